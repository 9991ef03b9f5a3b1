//! From a four-sided region to a grid that is fitted to the dots.

use super::{
    boundaries,
    fit::Fit,
    lock::{self, Locked, share},
    margins,
    pitch::{self, Pitch},
    profile::Profile,
    quads::{self, Quad},
    scan::Pyramid,
    shift::{self, Leeway},
    span,
};
use crate::{
    Frame, Grid, Shot,
    colour::Colour,
    grid::Ruler,
    maths::{best, distance},
};
use lcdrig_spec::{Bitmap, Module};
use std::cell::OnceCell;

/// A rough grid, and how many dots past it the picture may still be glass.
pub(super) struct Start {
    pub grid: Grid,
    pub beyond: [f64; 2],
    /// It is where the frames differ.
    pub changes: bool,
}

pub(super) struct Search<'a> {
    module: &'a Module,
    pub shot: &'a Shot,
    pub pyramid: Pyramid<'a>,
    windows: OnceCell<Vec<Quad>>,
    /// There is no other shot, so the grid's place will be doubted where it has to be.
    is_lone: bool,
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
    pub fn new(module: &'a Module, shots: &'a [Shot]) -> Option<Search<'a>> {
        /// A frame that is expected to be all edges counts so many times more, since noise is detail too.
        const EDGES_WEIGHT: f64 = 9.0;
        let weight = |shot: &Shot| 1.0 + EDGES_WEIGHT * shot.expected.as_ref().map_or(0.0, edges_of);
        let shot = best(shots, |shot| detail_of(&shot.frame) * weight(shot))?;
        let (pyramid, is_lone) = (Pyramid::new(&shot.frame), shots.len() == 1);
        Some(Search { module, shot, pyramid, windows: OnceCell::new(), is_lone })
    }

    /// A search of one shot, in which `window` is the only one.
    pub fn within(module: &'a Module, shot: &'a Shot, window: &Quad) -> Search<'a> {
        Search { module, shot, pyramid: Pyramid::new(&shot.frame), windows: vec![window.clone()].into(), is_lone: true }
    }

    pub fn windows(&self) -> &[Quad] {
        self.windows.get_or_init(|| self.ranked(quads::THRESHOLDS))
    }

    /// The regions that may be the window, likeliest first.
    pub fn ranked(&self, thresholds: &[u8]) -> Vec<Quad> {
        /// What straightness and shape count against the log of the votes.
        const FORM: f64 = 5.0;
        let [width, height] = self.module.glass.view_area_mm;
        let mut quads = quads::windows(&self.shot.frame, width / height, thresholds);
        let merit = |quad: &Quad| {
            let cut = if quad.touches_border { 2.0 } else { 0.0 };
            (quad.votes as f64).ln() + FORM * quad.straightness - FORM * quad.misshape([width, height]) - cut
        };
        quads.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        quads
    }

    pub fn as_window(&self, quad: &Quad) -> Option<Start> {
        /// The bezel's edge and its shadow take this share of the margin, up to so many dots.
        const BEZEL: [f64; 2] = [0.2, 1.5];
        let glass = &self.module.glass;
        let share = [0, 1].map(|axis| glass.active_area_mm()[axis] / glass.view_area_mm[axis]);
        let grid = Grid::new(glass.clone(), quad.pose.within(share.map(|share| [-share, share])));
        Start::new(grid, |ruler| ruler.margin - (BEZEL[0] * ruler.margin).min(BEZEL[1]))
    }

    pub fn as_dots(&self, quad: &Quad) -> Option<Start> {
        /// The share of the margin that is surely glass, if the region is only roughly the dots.
        const MARGIN: f64 = 0.7;
        /// A region of another shape is only a part of the dots.
        const MOST_MISSHAPE: f64 = 0.3;
        let grid = Grid::new(self.module.glass.clone(), quad.pose);
        let start = Start::new(grid, |ruler| (MARGIN * ruler.margin).max(2.0));
        start.filter(|_| quad.misshape(self.module.glass.active_area_mm()) < MOST_MISSHAPE)
    }

    /// The pixel at the centre of the window round a grid, if one is seen.
    fn window_centre(&self, grid: &Grid) -> Option<[f64; 2]> {
        /// The share of the margins by which its size may be out. More, and it could be the dots.
        const TOLERANCE: f64 = 0.6;
        let (view, dots) = (grid.glass().view_area_mm, grid.glass().active_area_mm());
        let surrounds = |quad: &&Quad| {
            let [from, to] = [[-1.0; 2], [1.0; 2]].map(|corner| grid.mm(quad.pose.pixel(corner)));
            (0..2).all(|axis| (to[axis] - from[axis] - view[axis]).abs() < TOLERANCE * (view[axis] - dots[axis]))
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
        /// So many dots past each end hold a cell that is a dot out.
        const BEYOND: f64 = 1.8;
        /// The share of agreement that the move may cost.
        const MOST_LOSS: f64 = 0.1;
        if locked.grid.glass().cells.is_none() || share(&locked.agreement) < 0.5 {
            return None;
        }
        let (view, rulers) = (self.pyramid.view(&locked.grid), locked.grid.rulers());
        let better = [0, 1].map(|axis| span::second_look(&Profile::new(&view, axis, BEYOND), rulers[axis]));
        if better.iter().all(Option::is_none) {
            return None;
        }
        let ends = [0, 1].map(|axis| better[axis].map_or([0.0, rulers[axis].length()], |span| span.ends()));
        let again = lock::lock(&self.pyramid.view(&locked.grid.spanning(rulers, ends)), self.module.generic);
        again.filter(|again| share(&again.agreement) > share(&locked.agreement) - MOST_LOSS)
    }

    /// The grid at the pitch that its edges show, and the axes whose length is still open. `None` if no pitch fits.
    fn at_pitch(&self, locked: &Locked) -> Option<(Grid, [bool; 2])> {
        let (mut grid, mut stretches) = (locked.grid.clone(), [false; 2]);
        // One axis after the other, since the edges of a slope move with both.
        for axis in (0..2).filter(|&axis| locked.agreement[axis].is_outline() && self.module.glass.cells.is_none()) {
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

    pub fn fit(&self, start: &Start) -> Option<Fit> {
        /// In lines. Solid cells say little of their spacing, and a wrong one shows in what it leaves out.
        const DOUBTFUL_SPILL: f64 = 0.3;
        let fit = self.fit_with(start, self.module.generic)?;
        let is_doubtful = self.module.generic && self.module.glass.cells.is_some() && fit.spill > DOUBTFUL_SPILL;
        best([Some(fit), is_doubtful.then(|| self.fit_with(start, false)).flatten()].into_iter().flatten(), Fit::score)
    }

    fn fit_with(&self, start: &Start, free_gaps: bool) -> Option<Fit> {
        /// In codes. A glass that varies less is blank.
        const LEAST_CONTRAST: f32 = 0.5;
        /// With a smaller share of the patches in agreement, the dots are not this module's.
        const LEAST_SHARE: f64 = 0.65;
        /// So many dots past the grid are always looked at, which shows a grid that is one out.
        const LEAST_BEYOND: f64 = 1.5;
        /// A grid is all that changes if its corners lie within so many dots of that region's.
        const NEAR: f64 = 2.5;
        let (rulers, view) = (start.grid.rulers(), self.pyramid.view(&start.grid));
        let [across, down] = [0, 1].map(|axis| {
            let profile = Profile::new(&view, axis, start.beyond[axis]);
            span::search(&profile, rulers[axis], free_gaps).filter(|_| profile.contrast > LEAST_CONTRAST)
        });
        let spans = [across?, down?];
        let spanned = start.grid.spanning(spans.map(|span| span.ruler), spans.map(|span| span.ends()));
        let mut locked = self.lock(&spanned)?;
        tracing::trace!(corners = ?spanned.corners(), "spanned");
        tracing::trace!(corners = ?locked.grid.corners(), agreement = ?locked.agreement, "locked");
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
        if agreement.iter().any(|axis| axis.share < LEAST_SHARE) || !shows_dots {
            return None;
        }
        let (grid, stretches) = pitched;
        let view = self.pyramid.view(&grid);
        let leeway = [0, 1].map(|axis| {
            let [from, to] = spans[axis].ends();
            let beyond = (start.beyond[axis] + from.min(rulers[axis].length() - to)).max(LEAST_BEYOND);
            Leeway { beyond, stretches: stretches[axis] }
        });
        let middle = start.grid.middle();
        let expected = self.shot.expected.as_ref().map(|bitmap| (&self.shot.frame, bitmap));
        let window = || self.window_centre(&grid).unwrap_or(middle);
        let (placed, spill) = shift::place(&view, leeway, contrast, window, expected)?;
        // What lies outside all that changes with the patterns is a mark on the glass, and no dots.
        let is_near = |(found, rough): (&[f64; 2], [f64; 2])| distance(*found, rough) < NEAR * grid.pixels_per_dot();
        let is_all = start.changes && placed.corners().iter().zip(start.grid.corners()).all(is_near);
        // If no place holds all that looks like content, some of that may be a wire or a reflection in the margin.
        let is_astray = self.is_lone && spill > 1.0;
        let framed = is_astray.then(|| margins::framed(&grid, &self.shot.frame, Colour::grey(contrast).length()));
        let (placed, spill) = match framed.flatten() {
            Some(framed) => (framed, 1.0),
            None => (placed, if is_all { spill.min(1.0) } else { spill }),
        };
        tracing::trace!(corners = ?placed.corners(), spill, "placed");
        Some(Fit { grid: placed, agreement, spill })
    }
}

impl Start {
    /// `None` if the dots would be too small to see.
    fn new(grid: Grid, beyond: impl Fn(Ruler) -> f64) -> Option<Start> {
        /// Pixels a dot. A region that gives more is a fit that ran away.
        const SCALES: std::ops::Range<f64> = 1.2..1e4;
        let beyond = grid.rulers().map(beyond);
        SCALES.contains(&grid.pixels_per_dot()).then_some(Start { grid, beyond, changes: false })
    }
}
