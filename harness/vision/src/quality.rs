//! Whether the frames are good enough to judge a module by.

use crate::{
    Frame, Grid, Reading, Shot, Trouble,
    colour::Colour,
    locate::{GridBasis, clear_sides, edges_of},
    maths::{TINY, oriented, over_one_in, quantile},
    read::{Readout, SATURATED, ring_colours},
};
use lcdrig_spec::Bitmap;

/// With fewer pixels a dot, it is the pixels that blur the picture.
const COARSE: f64 = 2.5;

/// What is wrong with the frames before any grid is known.
pub(crate) fn of_frames(shots: &[Shot], dots: [usize; 2]) -> Result<(), Trouble> {
    /// A frame with this share of its pixels under this sRGB code holds little but noise.
    const DARK: (f32, f32) = (0.995, 20.0);
    let first = shots.first().ok_or(Trouble::NoFrames)?;
    if shots.iter().any(|shot| shot.frame.size() != first.frame.size()) {
        return Err(Trouble::MixedSizes);
    }
    let misfit = |shot: &&Shot| shot.expected.as_ref().is_some_and(|bitmap| [bitmap.columns(), bitmap.rows()] != dots);
    if let Some(shot) = shots.iter().find(misfit) {
        return Err(Trouble::BitmapSize(shot.name.clone()));
    }
    if shots.iter().all(|shot| code(&shot.frame, DARK.0) < DARK.1) { Err(Trouble::Dark) } else { Ok(()) }
}

/// An exposure that would explain why no grid was found.
pub(crate) fn of_exposure(shots: &[Shot]) -> Option<Trouble> {
    /// A frame is burnt out if only this share of it lies under this sRGB code.
    const BURNT_OUT: (f32, f32) = (0.6, 252.0);
    match () {
        () if is_underexposed(shots) => Some(Trouble::Dark),
        () if shots.iter().any(|shot| code(&shot.frame, BURNT_OUT.0) > BURNT_OUT.1) => Some(Trouble::BurntOut),
        () => None,
    }
}

/// Why no grid was found in one photo. `guess` is where the likeliest window would put it.
pub(crate) fn of_search(trouble: Trouble, shots: &[Shot], guess: Option<&Grid>) -> Trouble {
    let by_guess = |guess: &Grid| match () {
        () if shots[0].frame.light(guess.middle()) > SATURATED => Trouble::BurntOut,
        () if guess.pixels_per_dot() < COARSE => Trouble::Coarse,
        () => Trouble::NoDots,
    };
    match of_exposure(shots) {
        Some(Trouble::Dark) => Trouble::Dark,
        exposure => {
            exposure.or(guess.filter(|_| trouble == Trouble::NotFound).map(by_guess)).unwrap_or(trouble).perhaps()
        }
    }
}

/// Refuses one photo that shows too little. One that can be read in spite of a flaw gives that flaw, and cannot pass.
pub(crate) fn of_photo(grid: &Grid, basis: GridBasis, shot: &Shot, seen: &Readout) -> Result<Option<Trouble>, Trouble> {
    /// So many dots that are surely on, or so many letters, show that the grid lies on something that can be read.
    const LEAST_DOTS: usize = 30;
    const LEAST_LETTERS: usize = 4;
    let reading = &seen.readings[0];
    let sure = reading.dots.dots().iter().zip(reading.unsure.dots()).filter(|(on, unsure)| **on && !**unsure).count();
    let letters =
        reading.text.iter().flatten().flat_map(|line| line.chars()).filter(char::is_ascii_alphanumeric).count();
    let is_legible = basis != GridBasis::Window && (sure >= LEAST_DOTS || letters >= LEAST_LETTERS);
    // Only a picture of something drawn shows by itself how well it can be read.
    let is_drawn = !shot.expected.as_ref().is_some_and(crate::single::is_plain);
    let basis = if letters >= LEAST_LETTERS && is_legible { GridBasis::Certain } else { basis };
    if basis == GridBasis::Likely && seen.colours.is_some_and(|colours| !lies_on_glass(grid, &shot.frame, colours)) {
        return Err(Trouble::NoDots);
    }
    let shots = std::slice::from_ref(shot);
    let ink = crate::ink::Ink::new(&shot.frame, grid);
    match of_frames_read(grid, basis, shots, &[&ink.frame], seen) {
        Err(flaw @ (Trouble::BurntOut | Trouble::Blurred | Trouble::Coarse | Trouble::Dark))
            if is_legible && is_drawn =>
        {
            Ok(Some(flaw))
        }
        Err(Trouble::NotFound) => Err(Trouble::NoDots),
        // The flaw was measured through a grid that may lie on something else.
        Err(flaw @ (Trouble::BurntOut | Trouble::Blurred | Trouble::Coarse)) if basis == GridBasis::Likely => {
            Err(flaw.perhaps())
        }
        other => other.map(|()| None),
    }
}

/// Whether the margin looks more like dots that are off than like those that are on. Round a grid that was fitted to the
/// bezel it does not.
fn lies_on_glass(grid: &Grid, frame: &Frame, [off, on]: [Colour; 2]) -> bool {
    /// The share of the swing that most of the margin stays under. A bezel's shadow may give it some.
    const MOST: f32 = 0.75;
    let seen = ring_colours(grid, frame).map(|(_, colour)| colour - off);
    let (drawn, clear): (Vec<_>, Vec<_>) = seen.partition(|seen| seen.dot(on - off) > MOST * (on - off).dot(on - off));
    drawn.len() <= clear.len()
}

fn is_underexposed(shots: &[Shot]) -> bool {
    /// The quantile that stands for the brightest part of a frame, and the sRGB code under which that is underexposed.
    const UNDEREXPOSED: (f32, f32) = (0.99, 45.0);
    shots.iter().all(|shot| code(&shot.frame, UNDEREXPOSED.0) < UNDEREXPOSED.1)
}

/// The code that this share of a frame lies below.
fn code(frame: &Frame, share: f32) -> f32 {
    let rows = (0..frame.height()).step_by(frame.height() / 60 + 1);
    quantile(rows.flat_map(|y| frame.row(y).iter().step_by(frame.width() / 60 + 1)).map(|&code| f32::from(code)), share)
}

/// Whether all the dots are in the frame, and large enough.
pub(crate) fn of_grid(grid: &Grid, frame: &Frame) -> Result<(), Trouble> {
    /// In dots from the end: a little short of the centre of the outermost dot.
    const INSET: f64 = 0.4;
    /// With fewer pixels a dot, each dot shares its pixels with its neighbours.
    const LEAST_PIXELS: f64 = 1.4;
    let [across, down] = grid.lengths();
    let ends = |length: f64| [INSET, length / 2.0, length - INSET];
    if !ends(across).iter().all(|&x| ends(down).iter().all(|&y| frame.contains(grid.at([x, y])))) {
        return Err(Trouble::Cropped);
    }
    if grid.pixels_per_dot() < LEAST_PIXELS { Err(Trouble::Coarse) } else { Ok(()) }
}

/// Judging asks more of a picture than reading does, since a flaw in it could hide a defect or look like one.
pub(crate) fn of_readout(grid: &Grid, basis: GridBasis, shots: &[Shot], seen: &Readout) -> Result<(), Trouble> {
    of_frames_read(grid, basis, shots, &shots.iter().map(|shot| &shot.frame).collect::<Vec<_>>(), seen)
}

/// `frames` are those of the shots, in the shade of grey in which they were read.
fn of_frames_read(
    grid: &Grid,
    basis: GridBasis,
    shots: &[Shot],
    frames: &[&Frame],
    seen: &Readout,
) -> Result<(), Trouble> {
    /// Linear light at sRGB code 30.
    const DIM: f32 = 0.013;
    /// With this share of the dots saturated, so is the light state.
    const MANY_SATURATED: f32 = 0.25;
    /// The most light of the dark state: to judge by when the light state is saturated, and to read at all.
    const MOST_DARK_STATE: [f32; 2] = [0.2, 0.9];
    /// The least [`sharpness`] to judge by, and to read.
    const LEAST_SHARPNESS: [f32; 2] = [0.72, 0.52];
    /// The share of dots that differ from the next in rubbish, and in no plain picture.
    const BUSY: f64 = 0.2;
    let judging = shots.iter().any(|shot| shot.test().is_some());
    // A light state at full scale is harmless while the dark state shows that it is not far above it.
    let clipped = (seen.saturated > MANY_SATURATED || seen.light[1] > SATURATED) && seen.light[0] > MOST_DARK_STATE[0];
    if seen.light[0] > MOST_DARK_STATE[1] || (judging && clipped) {
        return Err(Trouble::BurntOut);
    }
    let is_dim = seen.light[1] < DIM && is_underexposed(shots);
    if is_dim && !(basis == GridBasis::Window && is_unlit(grid, &shots[0].frame)) {
        return Err(Trouble::Dark);
    }
    let blank = basis == GridBasis::Window || seen.polarity.is_none();
    let sharpness = sharpness(grid, frames, blank);
    if sharpness < if judging && !blank { LEAST_SHARPNESS[0] } else { LEAST_SHARPNESS[1] } {
        return Err(if grid.pixels_per_dot() < COARSE { Trouble::Coarse } else { Trouble::Blurred });
    }
    let garbled = |shot: &Shot, read: &Bitmap| {
        let wrong = shot.test().map_or(0, |test| test.dots().iter().zip(read.dots()).filter(|(a, b)| a != b).count());
        wrong > read.dots().len() / 5 && edges_of(read) > BUSY
    };
    // With no margin in sight, the grid may have been fitted to a part of the glass.
    if clear_sides(grid, frames[0], 1.0) == 0
        && shots.iter().zip(&seen.readings).any(|(shot, it)| garbled(shot, &it.dots))
    {
        return Err(Trouble::Cropped.perhaps());
    }
    let foreign = |(shot, reading): (&Shot, &Reading)| match basis {
        GridBasis::Certain => false,
        // A grid of the wrong pitch can fit fairly, but its dots then fall between the real ones. Rubbish on the
        // right glass would have left no doubt of the grid.
        GridBasis::Likely => over_one_in(4, &reading.unsure) || garbled(shot, &reading.dots),
        // A window with more in it than a few stuck dots, and yet no grid, is not this module's.
        // Test patterns that are all off or all on show that it is, whatever another frame holds.
        GridBasis::Window => {
            let off = Bitmap::from_fn(reading.dots.columns(), reading.dots.rows(), |x, y| !reading.dots.get(x, y));
            let is_mixed = over_one_in(30, &reading.dots) && (!judging || over_one_in(30, &off));
            is_mixed && (shot.test().is_some() || shots.iter().all(|shot| shot.test().is_none()))
        }
    };
    if shots.iter().zip(&seen.readings).any(foreign) {
        return Err(Trouble::NotFound);
    }
    stale(shots, seen).map_or(Ok(()), |shot| Err(Trouble::Stale(shot.name.clone())))
}

/// Whether the window is darker than its bezel on every side, which no exposure makes a lit one.
fn is_unlit(grid: &Grid, frame: &Frame) -> bool {
    /// The bezel must be this much lighter, which noise does not make it.
    const LIGHTER: f32 = 1.05;
    let rulers = grid.rulers();
    [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].into_iter().all(|(axis, outwards): (usize, f64)| {
        let (along, across) = (rulers[axis], rulers[1 - axis]);
        let light = |past_edge: f64| -> f32 {
            let at = along.length() / 2.0 + outwards * (along.length() / 2.0 + along.margin + past_edge);
            let place = |dot: usize| oriented(axis, at, across.centre(dot));
            (0..across.dots).map(|dot| frame.light(grid.at(place(dot)))).sum()
        };
        light(2.0) > LIGHTER * light(-2.0)
    })
}

/// The share of an edge's whole step that falls within one dot pitch: 0.79 for a Gaussian blur of 0.4 pitches, and
/// 0.52 for 0.7. A blank glass has no edge but that of its window.
fn sharpness(grid: &Grid, frames: &[&Frame], blank: bool) -> f32 {
    const LINES: usize = 5;
    const RATE: usize = 2;
    /// On a blank glass, the lines run so many dots past the edge of the window.
    const PAST_WINDOW: f64 = 4.0;
    /// On any other they stop short of it: at this share of the margin, or so many dots.
    const IN_MARGIN: [f64; 2] = [0.6, 2.5];
    /// The quantiles that stand for the greatest step, and for the sharpest of the strong ones.
    const GREATEST: f32 = 0.95;
    const SHARPEST: f32 = 0.7;
    let rulers = grid.rulers();
    let mut steps = Vec::new();
    for (axis, line) in (0..2).flat_map(|axis| (0..LINES).map(move |line| (axis, line))) {
        let (along, across) = (rulers[axis], rulers[1 - axis]);
        let beyond = if blank { along.margin + PAST_WINDOW } else { (IN_MARGIN[0] * along.margin).min(IN_MARGIN[1]) };
        let (from, at) = (0.5 - (beyond + 0.5).round(), across.centre((2 * line + 1) * across.dots / (2 * LINES)));
        let place = |index: usize| from + index as f64 / RATE as f64;
        let pixel = |index: usize| grid.at(oriented(axis, place(index), at));
        let pixels: Vec<_> = (0..=((along.length() - 2.0 * from) * RATE as f64) as usize).map(pixel).collect();
        for frame in frames {
            let light: Vec<f32> = pixels.iter().map(|&pixel| frame.light(pixel)).collect();
            let most = |apart: usize| {
                light.iter().zip(light.iter().skip(apart)).fold(0.0f32, |m, (a, b)| m.max((a - b).abs()))
            };
            steps.push([most(RATE), most(RATE).max(most(3 * RATE)).max(most(4 * RATE))]);
        }
    }
    let strong = 0.5 * quantile(steps.iter().map(|step| step[1]), GREATEST);
    quantile(steps.iter().filter(|step| step[1] >= strong).map(|step| (step[0] + TINY) / (step[1] + TINY)), SHARPEST)
}

/// A frame that repeats another bit for bit, as no live sensor does, or a camera that runs a pattern behind.
fn stale<'a>(shots: &'a [Shot], seen: &Readout) -> Option<&'a Shot> {
    let differ = |a: &Shot, b: &Shot| a.expected.is_some() && b.expected.is_some() && a.expected != b.expected;
    let repeats = |&at: &usize| {
        let same = |earlier: &Shot| earlier.frame.grey().as_raw() == shots[at].frame.grey().as_raw();
        shots[..at].iter().any(|earlier| differ(earlier, &shots[at]) && same(earlier))
    };
    let changes: Vec<usize> = (1..shots.len()).filter(|&at| differ(&shots[at - 1], &shots[at])).collect();
    let lags = |&at: &usize| shots[at - 1].expected.as_ref() == Some(&seen.readings[at].dots);
    let behind = changes.first().copied().filter(|_| changes.len() > 1 && changes.iter().all(lags));
    // A drawn picture has no noise, so two of a blank glass are rightly the same.
    let can_repeat = seen.noise == 0.0 && seen.polarity.is_none();
    (1..shots.len()).find(repeats).filter(|_| !can_repeat).or(behind).map(|at| &shots[at])
}
