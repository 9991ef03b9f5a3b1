//! Whether photos are of another module than the one that was named: a glass of another polarity or size.
//!
//! Each is shown by reading the photo as that other glass, and never by what was expected. A faulty unit of the right
//! kind reads best as what it is, so it is still judged.

use crate::{
    Grid, Inspection, Options, Reading, Shot, Trouble,
    attempt::Attempt,
    ink::Ink,
    inspect::Refusal,
    locate::{self, Beyond, GridBasis, Placed, Wide},
    maths::{best, median, oriented, over_one_in, spread},
    read,
    single::Photo,
};
use lcdrig_spec::{Bitmap, Cells, Glass, Module, Polarity};

/// The sizes that makers' catalogues have: in characters and lines, and in dots.
const CHARACTER_SIZES: &[[usize; 2]] =
    &[[8, 2], [16, 1], [16, 2], [16, 4], [20, 2], [20, 4], [24, 2], [40, 2], [40, 4]];
const GRAPHIC_SIZES: &[[usize; 2]] =
    &[[122, 32], [128, 64], [128, 128], [160, 128], [192, 64], [240, 64], [240, 128], [320, 240]];
/// Makers' margins differ by so many dots, and this share of the width.
const MARGINS: [f64; 2] = [5.0, 0.025];
/// The usual light of some dots is that of so many.
const DOTS: usize = 2000;
/// So many letters may be read by chance.
const CHANCE: usize = 2;

/// `found` is what the shots gave as the named module.
pub(crate) fn find(module: &Module, shots: &[Shot], options: &Options, found: &Inspection) -> Option<Refusal> {
    use Trouble::*;
    if matches!(found.trouble, Some(NoFrames | MixedSizes | BitmapSize(_) | Dark | Stale(_) | Corners | Moved(_))) {
        return None;
    }
    polarity(module, shots, options, found).or_else(|| size(module, shots, options, found))
}

fn polarity(module: &Module, shots: &[Shot], options: &Options, found: &Inspection) -> Option<Refusal> {
    /// More dots are surely on than a few specks or stuck dots would give.
    const LEAST_DOTS: usize = 30;
    let named = module.glass.polarity?;
    let is_blank = found.readings.iter().all(|reading| !reading.dots.dots().contains(&true));
    if let Some(grid) = found.grid.as_ref().filter(|_| is_blank)
        && let Some(seen) = shots.iter().find_map(|shot| by_all_dots(grid, shot).filter(|&seen| seen != named))
    {
        return Some(Refusal { trouble: Trouble::OtherPolarity(seen), guess: Some(Box::new(grid.clone())) });
    }
    let mut frames = shots.iter().zip(&found.readings);
    let suits = frames.find_map(|(shot, reading)| margin_looks_off(found.grid.as_ref()?, shot, reading));
    if suits == Some(true) && found.defects.is_empty() && !found.readings.iter().any(|it| over_one_in(20, &it.unsure)) {
        return None;
    }
    let open = Module { glass: Glass { polarity: None, ..module.glass.clone() }, ..module.clone() };
    let Inspection { grid, readings, .. } = crate::inspect(&open, shots, options);
    let grid = grid?;
    let seen = grid.glass().polarity.filter(|&seen| seen != named)?;
    // Dots that differ from the glass mostly in hue read the same either way, and do not show the polarity.
    let is_shown = shots.iter().zip(&readings).any(|(shot, reading)| {
        let on = reading.dots.dots().iter().zip(reading.unsure.dots()).filter(|(on, unsure)| **on && !**unsure);
        on.count() > LEAST_DOTS && Ink::new(&shot.frame, &grid).is_brightness()
    });
    is_shown.then(|| Refusal { trouble: Trouble::OtherPolarity(seen), guess: Some(Box::new(grid)) })
}

/// The light of the margin.
fn margin(grid: &Grid, shot: &Shot) -> f32 {
    median(read::ring(grid).map(|(_, pixel)| shot.frame.light(pixel)))
}

/// The polarity of a glass whose dots are all on, which seems blank as the other.
fn by_all_dots(grid: &Grid, shot: &Shot) -> Option<Polarity> {
    /// The ratio of the dots' light to the margin's, either way. Unlit cells and an uneven backlight give less.
    const CONTRAST: f32 = 1.8;
    let Glass { columns, rows, .. } = *grid.glass();
    let centres = spread(0..columns * rows, DOTS).map(|dot| grid.dot_centre(dot % columns, dot / columns));
    let (dots, margin) = (median(centres.map(|centre| shot.frame.light(centre))), margin(grid, shot));
    (dots > CONTRAST * margin)
        .then_some(Polarity::Negative)
        .or((margin > CONTRAST * dots).then_some(Polarity::Positive))
}

/// Whether the margin, which is never driven, looks more like the dots that were read as off than like those that were
/// read as on. `None` unless the shot shows both.
fn margin_looks_off(grid: &Grid, shot: &Shot, reading: &Reading) -> Option<bool> {
    let (dots, columns) = (reading.dots.dots(), reading.dots.columns());
    let margin = margin(grid, shot);
    let [off, on] = [false, true].map(|on| {
        let own: Vec<usize> = (0..dots.len()).filter(|&dot| dots[dot] == on).collect();
        let centres = spread(0..own.len(), DOTS).map(|at| grid.dot_centre(own[at] % columns, own[at] / columns));
        (!own.is_empty()).then(|| (median(centres.map(|centre| shot.frame.light(centre))) - margin).abs())
    });
    Some(off? < on?)
}

/// The photo as the named module, and what speaks against that besides how poorly it reads.
struct Named {
    attempt: Attempt,
    beyond: Beyond,
    /// It may read cleanly, but only as no such glass would: with dots that are too small, or cells that touch.
    is_forced: bool,
}

fn size(module: &Module, shots: &[Shot], options: &Options, found: &Inspection) -> Option<Refusal> {
    let (shot, size) = (locate::busiest(module, shots)?, module.glass.size());
    let beyond = found.grid.as_ref().map_or(Beyond::Nothing, |grid| Beyond::of(grid, &shot.frame));
    // A picture may well be drawn at twice its size, as corners or what was expected then show.
    let is_meant = options.corners.is_some() || shots.iter().filter_map(Shot::test).any(is_doubled);
    let is_doubled = !is_meant && found.readings.iter().any(|reading| is_doubled(&reading.dots));
    let is_squeezed = found.grid.as_ref().is_some_and(Grid::is_squeezed)
        || !is_meant && found.readings.iter().any(|reading| is_stretched(&reading.dots));
    let is_odd = is_doubled || is_squeezed || beyond != Beyond::Nothing;
    if !is_odd && found.grid.is_some() && found.readings.iter().all(|it| !it.unsure.dots().contains(&true)) {
        return None;
    }
    // The gaps between dots that are all on can read as the off dots of a finer glass.
    if !is_odd && matches!(&found.readings[..], [reading] if is_nearly_all_on(&reading.dots)) {
        return None;
    }
    let attempt = |grid| Photo::new(module, shot, options).attempt(Placed::settled(grid), GridBasis::Certain).ok();
    let own = found.grid.clone().and_then(attempt);
    if !is_odd && own.as_ref().is_some_and(Attempt::has_clean_dots) {
        return None;
    }
    let (wide, around) = (Wide::new(module, shot), found.grid.as_ref().map(Grid::middle));
    let named = own.map(|attempt| {
        let is_forced = is_squeezed || is_doubled && wide.misfit(&attempt.placed.grid) > MARGINS[0];
        Named { attempt, beyond, is_forced }
    });
    let sizes = if module.glass.cells.is_some() { CHARACTER_SIZES } else { GRAPHIC_SIZES };
    let rivals = sizes.iter().filter(|&&other| other != size).filter_map(|&other| {
        let other = resized(module, other);
        let mut attempts = wide.for_other(&other, around).filter_map(|wide| filling(&other, shot, options, &wide));
        attempts.find(|rival| is_better(rival, named.as_ref()))
    });
    let (seen, grid) = match (best(rivals, Attempt::merit), beyond) {
        (Some(rival), _) if is_scribble(&rival) => {
            return Some(Refusal { trouble: Trouble::NoDots, guess: found.grid.clone().map(Box::new) });
        }
        (Some(rival), _) => (Some(rival.placed.grid.glass().size()), rival.placed.grid),
        // One column of them could be the module's own, with the grid a cell out.
        (None, Beyond::Letters(count)) if count > size[1] + CHANCE => (None, found.grid.clone()?),
        (None, _) => return None,
    };
    Some(Refusal { trouble: Trouble::OtherSize { named: size, seen }, guess: Some(Box::new(grid)) })
}

/// Whether character cells hold neither letters nor one pattern. A part of a faulty glass can read cleanly so, and
/// that speaks against the grid that was found, but tells no size.
fn is_scribble(rival: &Attempt) -> bool {
    /// A checker repeats after two cells.
    const PERIOD: usize = 2 * Cells::DOTS[0];
    let dots = &rival.reading().dots;
    let breaks =
        Bitmap::from_fn(dots.columns() - PERIOD, dots.rows(), |x, y| dots.get(x, y) != dots.get(x + PERIOD, y));
    rival.placed.grid.glass().cells.is_some() && rival.characters()[0] <= CHANCE && over_one_in(10, &breaks)
}

/// Along each axis: whether next to no edges lie at one place in every `period`, as when so many of the grid's dots
/// span one fewer of the glass's.
fn skips(dots: &Bitmap, period: usize) -> [bool; 2] {
    /// For each edge at that place, so many lie at each other.
    const OTHERS: usize = 20;
    /// They lie in so many places, which those of a dead band do not.
    const PLACES: usize = 8;
    [0, 1].map(|axis| {
        let (mut edges, [across, down]) = (vec![0; [dots.columns(), dots.rows()][axis]], oriented(axis, 1, 0));
        for (x, y) in (down..dots.rows()).flat_map(|y| (across..dots.columns()).map(move |x| (x, y))) {
            edges[[x, y][axis]] += usize::from(dots.get(x, y) != dots.get(x - across, y - down));
        }
        let mut sums: Vec<usize> = (0..period).map(|first| edges.iter().skip(first).step_by(period).sum()).collect();
        sums.sort_unstable();
        sums[1] > OTHERS * (sums[0] + 1) && edges.iter().filter(|&&count| count > 0).count() >= PLACES
    })
}

fn is_nearly_all_on(dots: &Bitmap) -> bool {
    !over_one_in(10, &Bitmap::from_fn(dots.columns(), dots.rows(), |x, y| !dots.get(x, y)))
}

fn is_doubled(dots: &Bitmap) -> bool {
    skips(dots, 2).contains(&true)
}

/// Whether three dots were fitted to every two, along one axis only. Nothing is drawn so, but a 128x64 reads so as a 192x64.
fn is_stretched(dots: &Bitmap) -> bool {
    matches!(skips(dots, 3), [true, false] | [false, true])
}

/// A generic module with the same dots and margins.
fn resized(module: &Module, [across, down]: [usize; 2]) -> Module {
    let own = &module.glass;
    let cells = own.cells.map(|cells| Cells { columns: across, lines: down, ..cells });
    let [width, height] = cells.map_or([1, 1], |_| Cells::DOTS);
    let mut glass = Glass { columns: across * width, rows: down * height, cells, polarity: None, ..own.clone() };
    glass.view_area_mm =
        [0, 1].map(|axis| own.view_area_mm[axis] - own.active_area_mm()[axis] + glass.active_area_mm()[axis]);
    Module { glass, generic: true, ..module.clone() }
}

/// The photo as a module whose dots fill the one window of a search.
fn filling(module: &Module, shot: &Shot, options: &Options, wide: &Wide) -> Option<Attempt> {
    let photo = Photo::new(module, shot, options);
    let fills = |attempt: &Attempt| {
        let grid = &attempt.placed.grid;
        let misfit = wide.misfit(grid);
        tracing::trace!(size = ?grid.glass().size(), misfit, dots = ?attempt.dots(), "tried another size");
        // Cells whose dots are all reversed look like a smaller glass of the other polarity, but for its margin.
        let is_reversed =
            || grid.glass().cells.is_some() && margin_looks_off(grid, shot, attempt.reading()) == Some(false);
        misfit < MARGINS[0] + MARGINS[1] * grid.lengths()[0]
            && !is_reversed()
            && !grid.is_squeezed()
            && skips(&attempt.reading().dots, 2) != [true; 2]
            && !locate::runs_out(grid, &shot.frame)
            && !matches!(Beyond::of(grid, &shot.frame), Beyond::Letters(_))
    };
    let by_content = photo.by_content(wide, None).and_then(Result::ok).filter(fills);
    let by_dots = || photo.attempt_dots(wide.by_dots()?, GridBasis::Likely).ok().filter(fills);
    let by_dots = by_content.as_ref().is_none_or(|it| !it.is_fair()).then(by_dots).flatten();
    best(by_content.into_iter().chain(by_dots), Attempt::merit)
}

/// Whether the photo reads well as another glass, and clearly better than as the one that was named.
fn is_better(rival: &Attempt, named: Option<&Named>) -> bool {
    /// The other glass must leave so many times less unread or unsure.
    const CLEARLY: usize = 3;
    let ([letters, unread], [on, unsure]) = (rival.characters(), rival.dots());
    let Some(Named { attempt: own, beyond, is_forced }) = named else {
        return on > CLEARLY * unsure || letters > CHANCE + unread;
    };
    if own.is_fair() && leaves_out_much(&rival.placed.grid, own) {
        return false;
    }
    let ([own_letters, own_unread], [own_on, own_unsure]) = (own.characters(), own.dots());
    if letters <= CHANCE + unread {
        let is_clearer = CLEARLY * unsure * (own_on + 1) < own_unsure * on;
        return on > unsure && letters >= own_letters && (is_clearer || *is_forced && rival.is_fair());
    }
    let is_larger = rival.reading().dots.dots().len() > own.reading().dots.dots().len();
    let has_room = *beyond != Beyond::Nothing && is_larger && unread <= own_unread;
    letters > own_letters + CHANCE || letters >= own_letters && (has_room || CLEARLY * (unread + 1) <= own_unread)
}

/// Whether much of what was read lies outside a grid. A box that is drawn on the glass can pass for a smaller window.
fn leaves_out_much(grid: &Grid, read: &Attempt) -> bool {
    /// Of the dots that are surely on, more than one in so many.
    const MUCH: usize = 4;
    let (Reading { dots, unsure, .. }, own) = (read.reading(), &read.placed.grid);
    let is_out = |x, y| dots.get(x, y) && !unsure.get(x, y) && !grid.contains(own.dot_centre(x, y));
    let outside = Bitmap::from_fn(dots.columns(), dots.rows(), is_out);
    MUCH * outside.dots().iter().filter(|&&it| it).count() > read.dots()[0]
}
