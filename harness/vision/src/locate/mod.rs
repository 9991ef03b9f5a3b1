//! Finds the grid in a picture of any content, or in a set of pictures with one pose.
//!
//! A four-sided region gives a rough grid ([`quads`]). Along each of its axes the dots' start and pitch are searched
//! ([`span`]), the grid is locked onto them ([`lock`]), and last it is moved by whole dots ([`shift`]).

mod boundaries;
mod fit;
mod lock;
mod patches;
mod pitch;
mod profile;
mod quads;
mod regions;
mod scan;
mod shift;
mod span;

use crate::{Frame, Grid, Shot, Trouble, grid::Ruler, robust::best};
use fit::Fit;
use lcdrig_spec::{Bitmap, Module};
use lock::Locked;
use pitch::Pitch;
use profile::Profile;
use quads::{Activity, Quad};
use regions::distance;
use scan::Pyramid;
use shift::Leeway;
use std::cell::OnceCell;

/// How many regions are tried as the window.
const TRIES: usize = 5;

/// What a grid rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Footing {
    /// The dots leave no doubt, or a person gave the corners.
    Certain,
    /// The best of several that fit the dots only fairly.
    Likely,
    /// A window of the right shape with no dots to be seen in it. The grid is where the sheet puts it.
    Window,
}

/// A rough grid, and how many dots past it the picture may still be glass.
struct Start {
    grid: Grid,
    beyond: [f64; 2],
    /// It is where the frames differ.
    changes: bool,
}

struct Search<'a> {
    module: &'a Module,
    shot: &'a Shot,
    pyramid: Pyramid<'a>,
    windows: OnceCell<Vec<Quad>>,
}

/// The frames must be of one size.
pub(crate) fn locate(module: &Module, shots: &[Shot]) -> Result<(Grid, Footing), Trouble> {
    let Some(search) = Search::new(module, shots) else { return Err(Trouble::NotFound) };
    let (frame, frames) = (&search.shot.frame, shots.iter().map(|shot| &shot.frame).collect::<Vec<_>>());
    let change = if shots.len() > 1 { Activity::of_change(&frames) } else { None };
    let detail = OnceCell::new();
    let detail = || detail.get_or_init(|| Activity::of_detail(frame)).as_ref();
    let either = |quad: &Quad| [search.as_window(quad), search.as_dots(quad)];
    let stages: [&dyn Fn() -> Vec<Option<Start>>; 4] = [
        &|| {
            change
                .iter()
                .flat_map(|change| &change.quad)
                .map(|quad| Some(Start { changes: true, ..search.as_dots(quad)? }))
                .collect()
        },
        &|| search.windows().iter().take(TRIES).map(|quad| search.as_window(quad)).collect(),
        &|| search.windows().iter().take(TRIES).map(|quad| search.as_dots(quad)).collect(),
        &|| {
            detail()
                .and_then(|detail| detail.quad.clone())
                .into_iter()
                .chain(Quad::whole(frame))
                .flat_map(|quad| either(&quad))
                .collect()
        },
    ];
    let cut = |activity: &Activity| activity.touches_border;
    let mut fits: Vec<Fit> = Vec::new();
    for fit in stages
        .iter()
        .flat_map(|stage| stage())
        .flatten()
        .filter_map(|start| search.fit(&start))
        .filter(Fit::is_in_shape)
    {
        if fits.iter().any(|other| fit.is_window_of(other)) {
            continue;
        }
        let is_best = fits.iter().all(|other| !other.is_credible() || other.score() <= fit.score());
        if fit.is_certain() && is_best
            || fit.is_on_dots() && change.as_ref().is_some_and(cut) && runs_out(&fit.grid, frame)
        {
            return if runs_out(&fit.grid, frame) { Err(Trouble::Cropped) } else { Ok((fit.grid, Footing::Certain)) };
        }
        fits.push(fit);
    }
    if let Some(fit) = best(fits.iter().filter(|fit| fit.is_credible()), |fit| fit.score()) {
        let cropped = runs_out(&fit.grid, frame) || change.as_ref().is_some_and(cut);
        return if cropped { Err(Trouble::Cropped) } else { Ok((fit.grid.clone(), Footing::Likely)) };
    }
    // Many things are plain rectangles, so a blank window counts only if the camera was aimed at it.
    let whole = |quad: &&Quad| {
        let width = distance(quad.pose.pixel([-1.0, 0.0]), quad.pose.pixel([1.0, 0.0]));
        let large = width > 0.3 * frame.width().min(frame.height() * 2) as f64;
        large && !quad.touches_border && quad.straightness > 0.85 && search.misshape(quad) < 0.15
    };
    let is_cut = |quad: &Quad| quad.touches_border && !quad.fills(frame) && quad.straightness > 0.9 && quad.votes > 2;
    let cut_window = || detail().is_some_and(cut) && search.windows().iter().any(is_cut);
    let faint = || search.ranked(quads::FINE_THRESHOLDS).iter().find(whole).cloned();
    match search.windows().iter().find(whole).cloned().or_else(faint).and_then(|quad| search.as_window(&quad)) {
        Some(start) => Ok((start.grid, Footing::Window)),
        None if change.as_ref().map_or_else(cut_window, cut) => Err(Trouble::Cropped),
        None => Err(Trouble::NotFound),
    }
}

/// Whether there could be more dots past the edge of the frame. A picture cut to the dots all round is whole.
fn runs_out(grid: &Grid, frame: &Frame) -> bool {
    let [width, height] = grid.rulers().map(|ruler| ruler.length());
    let sides = [[-1.0, height / 2.0], [width + 1.0, height / 2.0], [width / 2.0, -1.0], [width / 2.0, height + 1.0]];
    (1..4).contains(&sides.iter().filter(|&&side| frame.contains(grid.at(side))).count())
}

/// Improves a grid from corners that a person gave, where the dots show that it can be.
pub(crate) fn refine(module: &Module, shots: &[Shot], given: Grid) -> Grid {
    let refined =
        Search::new(module, shots).and_then(|search| lock::lock(&search.pyramid.view(&given), module.generic));
    let near =
        |grid: &Grid| (0..4).all(|at| distance(grid.corners()[at], given.corners()[at]) < given.pixels_per_dot());
    match refined {
        Some(Locked { grid, agreement, .. }) if near(&grid) && agreement.iter().all(|axis| axis.share > 0.6) => grid,
        _ => given,
    }
}

/// How much fine detail a frame has, from a few of its rows.
fn detail_of(frame: &Frame) -> f64 {
    let (rows, step) = ((0..frame.height()).step_by(frame.height() / 50 + 1), frame.width() / 600 + 1);
    let along = |row: &[u8]| row.iter().zip(&row[step..]).map(|(a, b)| u64::from(a.abs_diff(*b)).pow(2)).sum::<u64>();
    rows.map(|y| along(frame.row(y))).sum::<u64>() as f64
}

/// The share of a bitmap's dots that differ from the next.
pub(crate) fn edges_of(bitmap: &Bitmap) -> f64 {
    bitmap.dots().windows(2).filter(|pair| pair[0] != pair[1]).count() as f64 / bitmap.dots().len() as f64
}

impl<'a> Search<'a> {
    fn new(module: &'a Module, shots: &'a [Shot]) -> Option<Search<'a>> {
        let shot =
            best(shots, |shot| detail_of(&shot.frame) * (1.0 + 9.0 * shot.expected.as_ref().map_or(0.0, edges_of)))?;
        Some(Search { module, shot, pyramid: Pyramid::new(&shot.frame), windows: OnceCell::new() })
    }

    /// How far a region is from the shape of the window.
    fn misshape(&self, quad: &Quad) -> f64 {
        let [width, height] = self.module.glass.view_area_mm;
        (quad.aspect() * height / width).ln().abs()
    }

    fn windows(&self) -> &[Quad] {
        self.windows.get_or_init(|| self.ranked(quads::THRESHOLDS))
    }

    /// The regions that may be the window, likeliest first.
    fn ranked(&self, thresholds: &[u8]) -> Vec<Quad> {
        let [width, height] = self.module.glass.view_area_mm;
        let mut quads = quads::windows(&self.shot.frame, width / height, thresholds);
        let merit = |quad: &Quad| {
            let cut = if quad.touches_border { 2.0 } else { 0.0 };
            (quad.votes as f64).ln() + 5.0 * quad.straightness - 5.0 * self.misshape(quad) - cut
        };
        quads.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        quads
    }

    fn as_window(&self, quad: &Quad) -> Option<Start> {
        let glass = &self.module.glass;
        let share = [0, 1].map(|axis| glass.active_area_mm()[axis] / glass.view_area_mm[axis]);
        let grid = Grid::new(glass.clone(), quad.pose.within(share.map(|share| [-share, share])));
        Start::new(grid, |ruler| ruler.margin - (0.2 * ruler.margin).min(1.5))
    }

    fn as_dots(&self, quad: &Quad) -> Option<Start> {
        let [width, height] = self.module.glass.active_area_mm();
        let grid = Grid::new(self.module.glass.clone(), quad.pose);
        let start = Start::new(grid, |ruler| (0.7 * ruler.margin).max(2.0));
        start.filter(|_| (quad.aspect() * height / width).ln().abs() < 0.3)
    }

    /// The pixel at the centre of the window round a grid, if one is seen.
    fn window_centre(&self, grid: &Grid) -> Option<[f64; 2]> {
        let (view, dots) = (grid.glass().view_area_mm, grid.glass().active_area_mm());
        let surrounds = |quad: &&Quad| {
            let [from, to] = [[-1.0; 2], [1.0; 2]].map(|corner| grid.mm(quad.pose.pixel(corner)));
            (0..2).all(|axis| (to[axis] - from[axis] - view[axis]).abs() < 0.6 * (view[axis] - dots[axis]))
        };
        self.windows().iter().find(surrounds).map(|quad| quad.pose.pixel([0.0; 2]))
    }

    fn lock(&self, rough: &Grid) -> Option<Locked> {
        let locked = lock::lock(&self.pyramid.view(rough), self.module.generic)?;
        // Putting one axis right can be what shows up the other.
        Some(match self.look_again(&locked) {
            Some(again) => self.look_again(&again).unwrap_or(again),
            None => locked,
        })
    }

    /// Character cells that were locked a dot out show it, once the grid is straight, by what lies in their gaps.
    fn look_again(&self, locked: &Locked) -> Option<Locked> {
        if locked.grid.glass().cells.is_none() || locked.share() < 0.5 {
            return None;
        }
        let (view, rulers) = (self.pyramid.view(&locked.grid), locked.grid.rulers());
        let better = [0, 1].map(|axis| span::second_look(&Profile::new(&view, axis, 1.8), rulers[axis]));
        if better.iter().all(Option::is_none) {
            return None;
        }
        let ends = [0, 1].map(|axis| better[axis].map_or([0.0, rulers[axis].length()], |span| span.ends()));
        let again = lock::lock(&self.pyramid.view(&locked.grid.spanning(rulers, ends)), self.module.generic);
        again.filter(|again| again.share() > locked.share() - 0.1)
    }

    /// The grid at the pitch that its edges show, and the axes whose length is still open. `None` if no pitch fits.
    fn at_pitch(&self, locked: &Locked) -> Option<(Grid, [bool; 2])> {
        let (mut grid, mut stretches) = (locked.grid.clone(), [false; 2]);
        // One axis after the other, since the edges of a slope move with both.
        for axis in (0..2).filter(|&axis| locked.agreement[axis].inner < 2.0 && self.module.glass.cells.is_none()) {
            let (view, mut ends) = (self.pyramid.view(&grid), grid.rulers().map(|ruler| [0.0, ruler.length()]));
            match pitch::of_edges(&view, axis, boundaries::contrast(&view)) {
                Pitch::Untold => stretches[axis] = true,
                Pitch::Ends(found) => ends[axis] = found,
                Pitch::Foreign => return None,
            }
            grid = grid.spanning(grid.rulers(), ends);
        }
        Some((grid, stretches))
    }

    fn fit(&self, start: &Start) -> Option<Fit> {
        let fit = self.fit_with(start, self.module.generic)?;
        // Solid cells say little of their spacing, and a wrong one shows in what it leaves out.
        let is_doubtful = self.module.generic && self.module.glass.cells.is_some() && fit.spill > 0.3;
        best([Some(fit), is_doubtful.then(|| self.fit_with(start, false)).flatten()].into_iter().flatten(), Fit::score)
    }

    fn fit_with(&self, start: &Start, free_gaps: bool) -> Option<Fit> {
        /// In codes. A glass that varies less is blank.
        const LEAST_CONTRAST: f32 = 0.5;
        let (rulers, view) = (start.grid.rulers(), self.pyramid.view(&start.grid));
        let [across, down] = [0, 1].map(|axis| {
            let profile = Profile::new(&view, axis, start.beyond[axis]);
            span::search(&profile, rulers[axis], free_gaps).filter(|_| profile.contrast > LEAST_CONTRAST)
        });
        let spans = [across?, down?];
        let spanned = start.grid.spanning(spans.map(|span| span.ruler), spans.map(|span| span.ends()));
        let mut locked = self.lock(&spanned)?;
        let mut pitched = self.at_pitch(&locked)?;
        // A lock at the wrong pitch bends the grid to follow what is drawn, so it starts afresh at the right one.
        if let Some(again) = pitch::respanned(&spanned, &locked.grid, &pitched.0) {
            locked = self.lock(&again)?;
            pitched = self.at_pitch(&locked)?;
        }
        let Locked { grid, agreement, ripples, .. } = locked;
        let view = self.pyramid.view(&grid);
        let contrast = boundaries::contrast(&view);
        // An outline alone could be that of anything, unless it comes and goes with the patterns.
        let shows_dots = start.changes || ripples || boundaries::has_corners(&view, contrast);
        if agreement.iter().any(|axis| axis.share < Fit::LEAST_SHARE) || !shows_dots {
            return None;
        }
        let (grid, stretches) = pitched;
        let view = self.pyramid.view(&grid);
        let leeway = [0, 1].map(|axis| {
            let [from, to] = spans[axis].ends();
            let beyond = (start.beyond[axis] + from.min(rulers[axis].length() - to)).max(1.5);
            Leeway { beyond, stretches: stretches[axis] }
        });
        let middle = start.grid.at(rulers.map(|ruler| ruler.length() / 2.0));
        let expected = self.shot.expected.as_ref().map(|bitmap| (&self.shot.frame, bitmap));
        let window = || self.window_centre(&grid).unwrap_or(middle);
        let placed = shift::place(&view, leeway, contrast, window, expected)?;
        // What lies outside all that changes with the patterns is a mark on the glass, and no dots.
        let is_near = |(found, rough): (&[f64; 2], [f64; 2])| distance(*found, rough) < 2.5 * grid.pixels_per_dot();
        let is_all = start.changes && placed.grid.corners().iter().zip(start.grid.corners()).all(is_near);
        Some(Fit { grid: placed.grid, agreement, spill: if is_all { placed.spill.min(1.0) } else { placed.spill } })
    }
}

impl Start {
    /// `None` if the dots would be too small to see.
    fn new(grid: Grid, beyond: impl Fn(Ruler) -> f64) -> Option<Start> {
        (1.2..1e4).contains(&grid.pixels_per_dot()).then(|| Start {
            beyond: grid.rulers().map(beyond),
            grid,
            changes: false,
        })
    }
}
