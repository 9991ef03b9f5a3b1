//! Whether one photo settles which dot is the first, and which others could be if it does not.

use super::Beyond;
use crate::{
    Frame, Grid,
    colour::Colour,
    maths::{best, median, oriented, quantile, spread},
};
use lcdrig_spec::{Bitmap, Cells};

/// A grid on the dots, which may still be whole dots out.
#[derive(Clone)]
pub(crate) struct Placed {
    pub grid: Grid,
    /// Other dots, by column and row, that could be the first.
    pub rivals: Vec<[isize; 2]>,
}

impl Placed {
    pub fn settled(grid: Grid) -> Placed {
        Placed { grid, rivals: Vec::new() }
    }

    /// For a grid that only the window has placed.
    pub fn within_a_dot(grid: Grid) -> Placed {
        Placed { grid, rivals: (0..9).map(|at| [at % 3 - 1, at / 3 - 1]).filter(|&by| by != [0; 2]).collect() }
    }

    /// From what each shift along each axis costs. One that costs less than `rival` more than the best is a rival,
    /// and the grid stays where it is unless it is no rival there.
    pub(super) fn cheapest(grid: &Grid, costs: [Vec<(isize, f64)>; 2], rival: f64) -> Placed {
        let [(x, across), (y, down)] = costs.map(|costs| {
            let (shift, least) = best(costs.iter().copied(), |it| -it.1).unwrap_or_default();
            let shift = if costs.iter().any(|it| it.0 == 0 && it.1 < least + rival) { 0 } else { shift };
            (shift, costs.iter().filter(|it| it.1 < least + rival).map(|it| it.0 - shift).collect::<Vec<_>>())
        });
        let rivals = down.iter().flat_map(|&y| across.iter().map(move |&x| [x, y])).filter(|&by| by != [0; 2]);
        Placed { grid: grid.shifted([x, y]), rivals: rivals.collect() }
    }

    /// On a character module: if the cells at one end all seem covered, they may lie on the bezel, and letters past
    /// the grid may belong in it.
    pub fn doubt_ends(&mut self, frame: &Frame, hidden: &Bitmap) {
        /// The share of a column of cells that is then hidden, and by how many cells the grid may be out.
        const COVERED: f64 = 0.7;
        const CELLS: isize = 3;
        /// A cover with more light than this is glare.
        const GLARE: f32 = 0.7;
        let width = Cells::DOTS[0];
        for (first, inwards) in [(0, 1), (hidden.columns() - width, -1)] {
            let dots = (0..hidden.rows()).flat_map(|row| (first..first + width).map(move |column| (column, row)));
            let count =
                dots.filter(|&(x, y)| hidden.get(x, y) && frame.light(self.grid.dot_centre(x, y)) < GLARE).count();
            if count as f64 > COVERED * (width * hidden.rows()) as f64 {
                self.rivals.extend((1..=CELLS).map(|cells| [inwards * cells * width as isize, 0]));
            }
        }
        if matches!(Beyond::of(&self.grid, frame), Beyond::Letters(_)) {
            self.rivals.extend([-1, 1].map(|cells| [cells * width as isize, 0]));
        }
        self.rivals.sort_unstable();
        self.rivals.dedup();
    }

    /// On a graphic module: by what is drawn up to the ends, and by the outline of the dots, which may show only in hue.
    pub fn by_outline(grid: &Grid, frame: &Frame, [off, on]: [Colour; 2]) -> Placed {
        /// What a line of content outside the grid costs.
        const SPILL: f64 = 2.0;
        /// What an edge at one end gains, which may be any edge, and what edges at both ends gain besides.
        const OUTLINE: [f64; 2] = [0.35, 1.5];
        /// Far from what is drawn, the grid may have stretched by a dot. An edge that near keeps this share.
        const STRETCHED: f64 = 0.75;
        /// What each dot costs that the grid moves from where the window put it.
        const MOVE: f64 = 0.15;
        const RIVAL: f64 = 0.55;
        let costs = [0, 1].map(|axis| {
            let ends = [false, true].map(|far| End::new(grid, frame, axis, far, off, on - off));
            let cost = |by: isize| {
                let [start, end] = [(&ends[0], -by), (&ends[1], by)].map(|(end, out)| {
                    let beside = STRETCHED * end.outline(out - 1).max(end.outline(out + 1));
                    (end.spill(out), end.outline(out), end.outline(out).max(beside))
                });
                let (one, both) = (start.1.max(end.1), start.1.min(end.2).max(end.1.min(start.2)));
                SPILL * (start.0 + end.0) - OUTLINE[0] * one - OUTLINE[1] * both + MOVE * by.abs() as f64
            };
            tracing::trace!(axis, costs = ?(-REACH..=REACH).map(cost).collect::<Vec<_>>(), "placed the grid");
            (-REACH..=REACH).map(|by| (by, cost(by))).collect()
        });
        Placed::cheapest(grid, costs, RIVAL)
    }
}

/// The grid may be so many dots out.
const REACH: isize = 5;
/// So many lines are looked at on each side of an end.
const DEPTH: isize = REACH + 3;

/// The lines of dots at one end of an axis, from the inside outwards.
struct End {
    lines: Vec<Vec<Colour>>,
    /// The usual colour of a dot that is off, and from that to one that is on.
    off: Colour,
    swing: Colour,
}

impl End {
    fn new(grid: &Grid, frame: &Frame, axis: usize, far: bool, off: Colour, swing: Colour) -> End {
        const MOST_DOTS: usize = 160;
        let rulers = grid.rulers();
        let line = |out: isize| {
            let place = if far { rulers[axis].length() + out as f64 + 0.5 } else { -(out as f64) - 0.5 };
            let dots = spread(0..rulers[1 - axis].dots, MOST_DOTS);
            dots.map(|dot| frame.rgb(grid.at(oriented(axis, place, rulers[1 - axis].centre(dot))))).collect()
        };
        End { lines: (-DEPTH..DEPTH).map(line).collect(), off, swing }
    }

    /// Line 0 is the first outside the grid.
    fn line(&self, out: isize) -> &[Colour] {
        &self.lines[(out + DEPTH) as usize]
    }

    /// From each dot of the line before to that of this one.
    fn steps(&self, out: isize) -> impl Iterator<Item = Colour> + Clone {
        self.line(out).iter().zip(self.line(out - 1)).map(|(&own, &inner)| own - inner)
    }

    /// As a share of the swing.
    fn level(&self, step: Colour) -> f32 {
        step.dot(self.swing) / self.swing.dot(self.swing).max(1.0)
    }

    /// About how many lines with something drawn on them are left out if the end moves `out`.
    fn spill(&self, out: isize) -> f64 {
        /// A dot is on if it has this share of the swing, and so many such make a whole line of content.
        const ON: f32 = 0.6;
        const DOTS_A_LINE: f64 = 4.0;
        let content = |out: isize| {
            // It must stand out from one of the two places beyond too, which uneven light does not.
            let is_on = |&(at, &own): &(usize, &Colour)| {
                let stands_out = |beyond: isize| self.level(own - self.line(out + beyond)[at]) > ON;
                self.level(own - self.off) > ON && (stands_out(1) || stands_out(2))
            };
            // A wire that crosses the margin makes a few such dots, so a full line counts for more.
            let count = self.line(out).iter().enumerate().filter(is_on).count() as f64;
            (count / DOTS_A_LINE).min(1.0) + 2.0 * count / self.line(out).len() as f64
        };
        (out..(out + 1).max(1)).map(content).sum()
    }

    /// From 0 to 1: how clearly the dots end if the end moves `out`.
    fn outline(&self, out: isize) -> f64 {
        /// An edge counts half at so many codes, or so many times its noise.
        const HALF: [f32; 2] = [1.5, 3.0];
        /// An edge of this share of the swing may be that of something drawn, and keeps this share of its worth.
        const DRAWN: [f32; 2] = [0.5, 0.5];
        let step = Colour::median(self.steps(out));
        let along = |out: isize| self.steps(out).map(move |other| other.dot(step.unit()));
        let beside = median(along(out - 1)).max(median(along(out + 1))).max(0.0);
        let sharp = (step.length() - beside).max(0.0);
        let scatter = quantile(along(out), 0.75) - quantile(along(out), 0.25);
        let noise = scatter / (self.line(out).len() as f32).sqrt();
        let worth = if self.level(step).abs() > DRAWN[0] { DRAWN[1] } else { 1.0 };
        f64::from(worth * sharp / (sharp + HALF[0].max(HALF[1] * noise)))
    }
}
