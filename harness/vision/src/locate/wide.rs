//! The wider search for the glass in one photo: among more regions, in colour, and either way up.

use super::{
    edges,
    fit::Fit,
    lettering::Lettering,
    placing::Placed,
    quads::{self, Activity, Quad},
    runs_out,
    scan::Pyramid,
    search::{Search, Start},
};
use crate::{
    Frame, Grid, Shot,
    ink::Ink,
    maths::{best, distance},
};
use lcdrig_spec::Module;

/// How many regions are tried.
const TRIES: usize = 10;

pub(crate) struct Wide<'a> {
    module: &'a Module,
    shot: &'a Shot,
    /// The likeliest first, each with the grid that it would have as the window.
    windows: Vec<(Quad, Grid)>,
    /// The regions that reach the frame's border, the likeliest first.
    cut: Vec<Quad>,
}

/// The grid that the sheet gives a window.
fn window(module: &Module, shot: &Shot, quad: Quad) -> Option<(Quad, Grid)> {
    let Start { grid, .. } = Search::within(module, shot, &quad).as_window(&quad)?;
    Some((quad, grid))
}

impl<'a> Wide<'a> {
    pub fn new(module: &'a Module, shot: &'a Shot) -> Wide<'a> {
        /// What straightness, shape and being cut by the frame count against the log of the votes.
        const STRAIGHT: f64 = 5.0;
        const MISSHAPE: f64 = 3.0;
        const CUT: f64 = 1.5;
        /// Two regions are one window if their corners lie within this share of its width.
        const ALIKE: f64 = 0.025;
        let (frame, view @ [width, height]) = (&shot.frame, module.glass.view_area_mm);
        let merit = |quad: &Quad| {
            let cut = if quad.touches_border { CUT } else { 0.0 };
            (quad.votes as f64).ln() + STRAIGHT * quad.straightness - MISSHAPE * quad.misshape(view) - cut
        };
        let mut quads = quads::all_windows(frame, width / height);
        quads.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
        let cut = quads.iter().filter(|quad| quad.touches_border).cloned().collect();
        let mut windows: Vec<(Quad, Grid)> = Vec::new();
        let mut add = |quad: Quad, most: usize| {
            let Some((quad, grid)) = window(module, shot, quad) else { return };
            let differs = |(_, other): &(Quad, Grid)| {
                grid.corners().iter().zip(other.corners()).any(|(&a, b)| distance(a, b) > ALIKE * quad.width())
            };
            let is_in_frame = grid.corners().into_iter().all(|corner| frame.contains(corner));
            let is_convex = Grid::from_corners(&module.glass, grid.corners(), frame.size()).is_some();
            if windows.len() < most && is_in_frame && is_convex && windows.iter().all(differs) {
                windows.push((quad, grid));
            }
        };
        quads.into_iter().for_each(|quad| add(quad, TRIES));
        let others = [Activity::of_detail(frame).and_then(|detail| detail.quad), Quad::whole(frame)];
        others.into_iter().flatten().for_each(|quad| add(quad, usize::MAX));
        Wide { module, shot, windows, cut }
    }

    /// A search that has no window, and so only looks near a known grid.
    pub fn nowhere(module: &'a Module, shot: &'a Shot) -> Wide<'a> {
        Wide { module, shot, windows: Vec::new(), cut: Vec::new() }
    }

    /// A search for another module in each of the likeliest windows that is whole, has its shape, and holds a pixel.
    pub fn for_other<'b>(&'b self, module: &'b Module, around: Option<[f64; 2]>) -> impl Iterator<Item = Wide<'b>> {
        const WINDOWS: usize = 4;
        const MOST_MISSHAPE: f64 = 0.27;
        let quads = self.windows.iter().map(|(quad, _)| quad);
        let quads = quads.filter(move |quad| !quad.touches_border && around.is_none_or(|it| quad.pose.contains(it)));
        let quads = quads.take(WINDOWS).filter(|quad| quad.misshape(module.glass.view_area_mm) < MOST_MISSHAPE);
        let windows = quads.filter_map(|quad| window(module, self.shot, quad.clone()));
        windows.map(|window| Wide { windows: vec![window], ..Wide::nowhere(module, self.shot) })
    }

    /// A grid that lies on dots in a window which the frame cuts, and runs out of the frame.
    pub fn cropped(&self) -> Option<Grid> {
        const WINDOWS: usize = 4;
        /// How far the dots may lie from where the window puts them: so many, and this share of their width. A line of
        /// text is long, so a small error in the height of its window puts the far end further out.
        const MOST_MISFIT: f64 = 5.0;
        let stretch = if self.module.glass.cells.is_some() { 0.2 } else { 0.05 };
        let (frame, [width, height]) = (&self.shot.frame, self.module.glass.view_area_mm);
        let quads = self.cut.iter().flat_map(|quad| quad.completed(frame, width / height)).take(WINDOWS);
        quads.filter_map(|quad| window(self.module, self.shot, quad)).find_map(|(quad, rough)| {
            let wide = Wide { windows: vec![(quad, rough)], ..Wide::nowhere(self.module, self.shot) };
            let grid = match self.module.glass.cells {
                Some(_) => wide.by_text(None).map(|placed| placed.grid),
                None => wide.by_edges(None),
            }?;
            (wide.misfit(&grid) < MOST_MISFIT + stretch * grid.lengths()[0] && runs_out(&grid, frame)).then_some(grid)
        })
    }

    /// In dots: how far a grid, either way up, lies from where the nearest window puts it.
    pub fn misfit(&self, grid: &Grid) -> f64 {
        let away = |corners| grid.away_from(corners).min(grid.turned().away_from(corners));
        self.windows.iter().map(|(_, nominal)| away(nominal.corners())).fold(f64::INFINITY, f64::min)
    }

    /// The dots as the sheet puts them in the likeliest window, if any region is one.
    pub fn guess(&self) -> Option<&Grid> {
        self.windows.iter().find(|(quad, _)| !quad.fills(&self.shot.frame)).map(|(_, grid)| grid)
    }

    /// The grid of a character module's text. `known` is one that was found in another way, and may be wrong.
    pub fn by_text(&self, known: Option<&Grid>) -> Option<Placed> {
        /// The rough score of a line of clear letters, after which no more windows are tried, and the least worth a fit.
        const CLEAR: f64 = 4.0;
        const LEAST: f64 = 0.5;
        const FITTED: usize = 4;
        /// Many letters look the same upside down, so that must fit this much better.
        const UPRIGHT: f64 = 1.05;
        let (frame, mut inks, mut found) = (&self.shot.frame, Vec::<Ink>::new(), Vec::new());
        for (index, window) in self.windows.iter().map(|(_, grid)| grid).chain(known).enumerate() {
            let ink = Ink::new(frame, window);
            let pyramid = Pyramid::new(&ink.frame);
            for (rough, weight) in [(window.clone(), UPRIGHT), (window.turned(), 1.0)] {
                let lettering = Lettering::rough(&pyramid.view(&rough)).filter(|it| it.score > LEAST);
                tracing::trace!(index, corners = ?rough.corners(), score = lettering.as_ref().map(|it| it.score), "text");
                found.extend(lettering.map(|lettering| (lettering, rough, weight, inks.len())));
            }
            drop(pyramid);
            if found.last().is_some_and(|it| it.3 == inks.len()) {
                inks.push(ink);
            }
            if found.iter().any(|it| it.0.score > CLEAR) {
                break;
            }
        }
        found.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
        let fitted = found.into_iter().take(FITTED).filter_map(|(lettering, rough, weight, ink)| {
            let ink: &Frame = &inks[ink].frame;
            let placed = lettering.fitted(ink, self.module.generic)?.placed(ink, &rough);
            let again = Lettering::near(&placed.grid, ink, self.module.generic)?;
            tracing::trace!(corners = ?again.grid.corners(), again.score, "fitted text");
            Some((Placed { grid: again.grid, ..placed }, weight * again.score))
        });
        best(fitted, |it| it.1).map(|it| it.0)
    }

    /// The grid of a graphic module that brings its edges best into step. `known` was found in another way.
    pub fn by_edges(&self, known: Option<&Grid>) -> Option<Grid> {
        /// No more windows are tried after one with so much of its edges in step.
        const CLEAR: f64 = 0.7;
        /// A later window is less likely to be the true one, and so to be centred on the dots. It must be this much better.
        const BETTER: f64 = 1.15;
        let mut found: Option<(Grid, f64)> = None;
        for rough in self.windows.iter().map(|(_, grid)| grid).chain(known) {
            tracing::trace!(corners = ?rough.corners(), "window");
            let ink = Ink::new(&self.shot.frame, rough);
            let own = edges::grid(&Pyramid::new(&ink.frame).view(rough));
            found = own.filter(|own| found.as_ref().is_none_or(|found| own.1 > BETTER * found.1)).or(found);
            if found.as_ref().is_some_and(|found| found.1 > CLEAR) {
                break;
            }
        }
        found.map(|found| found.0)
    }

    /// The grid that locks best onto dots of any content.
    pub fn by_dots(&self) -> Option<Grid> {
        let mut fits: Vec<Fit> = Vec::new();
        for (quad, rough) in &self.windows {
            let frame = Ink::new(&self.shot.frame, rough).frame.into_owned();
            let shot = Shot { frame, name: String::new(), expected: None, role: self.shot.role };
            let search = Search::within(self.module, &shot, quad);
            tracing::trace!(corners = ?rough.corners(), "window");
            let starts = [search.as_window(quad), search.as_dots(quad)].into_iter().flatten();
            fits.extend(starts.filter_map(|start| search.fit(&start)).filter(Fit::is_credible));
            if fits.iter().any(Fit::is_certain) {
                break;
            }
        }
        best(fits, Fit::score).map(|fit| fit.grid)
    }
}
