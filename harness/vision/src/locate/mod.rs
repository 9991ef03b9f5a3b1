//! Finds the grid in a picture of any content, or in a set of pictures with one pose.
//!
//! A four-sided region gives a rough grid ([`quads`]). Along each of its axes the dots' start and pitch are searched
//! ([`span`]), the grid is locked onto them ([`lock`]), and last it is moved by whole dots ([`shift`]).

mod beyond;
mod boundaries;
mod corners;
mod edges;
mod fit;
mod lettering;
mod letters;
mod lock;
mod margins;
mod offsets;
mod pitch;
mod placing;
mod profile;
mod quads;
mod regions;
mod scan;
mod search;
mod shift;
mod span;
mod wide;

pub(crate) use beyond::Beyond;
pub(crate) use lettering::{Lettering, first_reading};
pub(crate) use margins::Centring;
pub(crate) use placing::Placed;
pub(crate) use search::edges_of;
pub(crate) use wide::Wide;

use crate::{
    Frame, Grid, Shot, Trouble,
    maths::{best, distance},
};
use fit::Fit;
use lcdrig_spec::Module;
use lock::Locked;
use quads::{Activity, Quad};
use search::{Search, Start};
use std::{cell::LazyCell, iter::once_with};

/// How many regions are tried as the window.
const TRIES: usize = 5;
// Many things are plain rectangles, so a blank window counts only if the camera was aimed at it: it takes this share
// of the frame's width, and is this straight and this near to the sheet's shape.
const BLANK_WIDTH: f64 = 0.3;
const BLANK_STRAIGHTNESS: f64 = 0.85;
const BLANK_MISSHAPE: f64 = 0.15;
/// A window that the frame cuts has no shape to go by, so it must be straighter.
const CUT_STRAIGHTNESS: f64 = 0.9;
/// With this share of the patches in agreement, the dots are a better guide than the corners that a person gave.
const REFINING_SHARE: f64 = 0.6;

/// What a grid rests on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum GridBasis {
    /// The dots leave no doubt, or a person gave the corners.
    Certain,
    /// The best of several that fit the dots only fairly.
    Likely,
    /// A window of the right shape with no dots to be seen in it. The grid is where the sheet puts it.
    Window,
}

/// The frames must be of one size.
pub(crate) fn locate(module: &Module, shots: &[Shot]) -> Result<(Grid, GridBasis), Trouble> {
    let search = Search::new(module, shots).ok_or(Trouble::NotFound)?;
    let (frame, frames) = (&search.shot.frame, shots.iter().map(|shot| &shot.frame).collect::<Vec<_>>());
    let change = if shots.len() > 1 { Activity::of_change(&frames) } else { None };
    let detail = LazyCell::new(|| Activity::of_detail(frame));
    let changing = change.iter().flat_map(|change| search.as_dots(change.quad.as_ref()?));
    let windows = || once_with(|| search.windows()).flatten().take(TRIES);
    let others = once_with(|| detail.as_ref()?.quad.clone()).chain(once_with(|| Quad::whole(frame))).flatten();
    let starts = changing
        .map(|start| Start { changes: true, ..start })
        .chain(windows().filter_map(|quad| search.as_window(quad)))
        .chain(windows().filter_map(|quad| search.as_dots(quad)))
        .chain(others.flat_map(|quad| [search.as_window(&quad), search.as_dots(&quad)]).flatten());
    let change_is_cut = change.as_ref().is_some_and(|change| change.touches_border);
    // A change of exposure reaches the border too, but all round.
    let cut =
        change.as_ref().and_then(|change| change.quad.as_ref()).filter(|it| it.touches_border && !it.fills(frame));
    // Part of a pattern can take a grid of smaller dots that just fits the frame.
    let is_cropped = |grid: &Grid| runs_out(grid, frame) || cut.is_some_and(|cut| cut.pose.contains(grid.middle()));
    let mut fits: Vec<Fit> = Vec::new();
    for fit in starts.filter_map(|start| search.fit(&start)).filter(Fit::is_in_shape) {
        if fits.iter().any(|other| fit.is_window_of(other)) {
            continue;
        }
        let is_best = fits.iter().all(|other| !other.is_credible() || other.score() <= fit.score());
        let is_certain = fit.is_certain() && is_best;
        if (is_certain || fit.is_on_dots() && change_is_cut) && is_cropped(&fit.grid) {
            return Err(Trouble::Cropped);
        } else if is_certain {
            return Ok((fit.grid, GridBasis::Certain));
        }
        fits.push(fit);
    }
    if cut.is_some() {
        return Err(Trouble::Cropped);
    }
    if let Some(fit) = best(fits.iter().filter(|fit| fit.is_credible()), |fit| fit.score()) {
        let cropped = runs_out(&fit.grid, frame) || change_is_cut;
        return if cropped { Err(Trouble::Cropped.perhaps()) } else { Ok((fit.grid.clone(), GridBasis::Likely)) };
    }
    let is_cut = |quad: &Quad| {
        quad.touches_border && !quad.fills(frame) && quad.straightness > CUT_STRAIGHTNESS && quad.votes > 2
    };
    let cut_window = || detail.as_ref().is_some_and(|it| it.touches_border) && search.windows().iter().any(is_cut);
    match in_window(module, &search) {
        Some(grid) => Ok((grid, GridBasis::Window)),
        None if change_is_cut || change.is_none() && cut_window() => Err(Trouble::Cropped.perhaps()),
        None => Err(Trouble::NotFound),
    }
}

/// The grid that the sheet gives a whole window, whatever that holds.
pub(crate) fn by_window(module: &Module, shots: &[Shot]) -> Option<Grid> {
    in_window(module, &Search::new(module, shots)?)
}

fn in_window(module: &Module, search: &Search) -> Option<Grid> {
    let frame = &search.shot.frame;
    let whole = |quad: &&Quad| {
        let is_large = quad.width() > BLANK_WIDTH * frame.width().min(frame.height() * 2) as f64;
        let is_in_shape = quad.misshape(module.glass.view_area_mm) < BLANK_MISSHAPE;
        is_large && is_in_shape && !quad.touches_border && quad.straightness > BLANK_STRAIGHTNESS
    };
    let faint = || search.ranked(quads::FINE_THRESHOLDS).iter().find(whole).cloned();
    Some(search.as_window(&search.windows().iter().find(whole).cloned().or_else(faint)?)?.grid)
}

/// On how many sides of a grid the frame goes on for so many dots.
pub(crate) fn clear_sides(grid: &Grid, frame: &Frame, dots: f64) -> usize {
    let [width, height] = grid.lengths();
    let [x, y] = [width / 2.0, height / 2.0];
    let sides = [[-dots, y], [width + dots, y], [x, -dots], [x, height + dots]];
    sides.into_iter().filter(|&side| frame.contains(grid.at(side))).count()
}

/// Whether there could be more dots past the edge of the frame. A picture cut to the dots all round is whole.
pub(crate) fn runs_out(grid: &Grid, frame: &Frame) -> bool {
    /// So many dots of margin show that the content has ended.
    const ENDED: f64 = 2.0;
    clear_sides(grid, frame, ENDED) < 4 && clear_sides(grid, frame, 1.0) > 0
}

/// The shot that shows the most of the dots.
pub(crate) fn busiest<'a>(module: &'a Module, shots: &'a [Shot]) -> Option<&'a Shot> {
    Search::new(module, shots).map(|search| search.shot)
}

/// Improves a grid from corners that a person gave, where the dots show that it can be.
pub(crate) fn refine(module: &Module, shots: &[Shot], given: Grid) -> Grid {
    let refined =
        Search::new(module, shots).and_then(|search| lock::lock(&search.pyramid.view(&given), module.generic));
    let near =
        |grid: &Grid| (0..4).all(|at| distance(grid.corners()[at], given.corners()[at]) < given.pixels_per_dot());
    let is_better = |locked: &Locked| near(&locked.grid) && locked.agreement.iter().all(|it| it.share > REFINING_SHARE);
    refined.filter(is_better).map(|locked| locked.grid).unwrap_or(given)
}
