//! Things that lie over the glass. A wire is told from a defect in that it comes from outside, across the margin.

use super::sample::SIDES;
use crate::{Grid, colour::Colour, maths::oriented};

/// So many dots round a thing are spoilt by its blur and its shadow.
pub(super) const FRINGE: usize = 2;

/// A place where something crosses the margin.
pub(super) struct Crossing {
    pub colour: Colour,
    /// That of the margin on both sides of it.
    pub usual: Colour,
}

/// The dots within `reach` of one, itself included.
pub(crate) fn near([columns, rows]: [usize; 2], dot: usize, reach: usize) -> impl Iterator<Item = usize> {
    let span = move |at: usize, count: usize| at.saturating_sub(reach)..(at + reach + 1).min(count);
    span(dot / columns, rows)
        .flat_map(move |row| span(dot % columns, columns).map(move |column| row * columns + column))
}

/// Row by row, the dots under or beside something that crosses the margin. `seen` gives the colour at a pixel, `swing`
/// is the length of a dot's change of colour, `counts` says whether the thing that reaches a dot may be a wire, and
/// `is_under` whether a dot may lie under the same thing.
pub(super) fn wires(
    grid: &Grid,
    seen: impl Fn([f64; 2]) -> Option<Colour>,
    swing: f32,
    counts: impl Fn(usize, &Crossing) -> bool,
    is_under: impl Fn(usize, &Crossing) -> bool,
) -> Vec<bool> {
    let size = [grid.glass().columns, grid.glass().rows];
    let (mut under, mut hidden) = (vec![false; size[0] * size[1]], vec![false; size[0] * size[1]]);
    for (first, crossing) in crossings(grid, &seen, swing).into_iter().filter(|(dot, crossing)| counts(*dot, crossing))
    {
        let mut waiting: Vec<usize> = near(size, first, FRINGE).collect();
        while let Some(dot) = waiting.pop() {
            if !under[dot] && is_under(dot, &crossing) {
                under[dot] = true;
                near(size, dot, FRINGE).for_each(|other| hidden[other] = true);
                waiting.extend(near(size, dot, 1));
            }
        }
    }
    hidden
}

/// Each with the outermost dot beside it.
fn crossings(grid: &Grid, seen: &impl Fn([f64; 2]) -> Option<Colour>, swing: f32) -> Vec<(usize, Crossing)> {
    /// The margin is read at these shares of its width, and at least so many dots out.
    const SHARES: [f64; 2] = [0.3, 0.75];
    const LEAST_OUT: [f64; 2] = [1.0, 2.0];
    /// The margin's usual colour is that of a stretch of about so many dots, which is much wider than a wire.
    const STRETCH: usize = 32;
    /// A thing must differ from the margin by this share of the swing, and so many codes.
    const DIFFERS: [f32; 2] = [0.4, 10.0];
    /// It has a sharp edge within so many dots, which the glow of a lamp at the side has not.
    const TO_EDGE: usize = 6;
    /// It may cross at a slant, by so many dots along for each dot out.
    const SLANT: f64 = 3.0;
    let (rulers, mut found) = (grid.rulers(), Vec::new());
    let least = (DIFFERS[0] * swing).max(DIFFERS[1]);
    for (axis, far) in SIDES {
        let (along, across) = (rulers[axis], rulers[1 - axis]);
        let outs = [0, 1].map(|ring| (SHARES[ring] * across.margin).max(LEAST_OUT[ring]));
        let odd = |out: f64, past: usize| {
            let place = if far { across.length() + out } else { -out };
            let colour = |at: usize| seen(grid.at(oriented(axis, at as f64 + 0.5 - past as f64, place)));
            let line: Vec<Colour> = (0..along.length() as usize + 2 * past).map(colour).collect::<Option<_>>()?;
            let of_half = |half: usize| {
                let from = (half * STRETCH / 2).saturating_sub(STRETCH / 4).min(line.len().saturating_sub(STRETCH));
                Colour::median(line[from..].iter().take(STRETCH).copied())
            };
            let usual: Vec<Colour> = (0..line.len().div_ceil(STRETCH / 2)).map(of_half).collect();
            let has_edge = |at: usize| {
                let near = &line[at.saturating_sub(TO_EDGE)..(at + TO_EDGE + 1).min(line.len())];
                near.windows(3).any(|three| (three[0] - three[2]).length() > least)
            };
            let crossing = |at: usize| {
                let (colour, usual) = (line[at], usual[at / (STRETCH / 2)]);
                let is_odd = (colour - usual).length() > least && has_edge(at);
                is_odd.then_some((at as f64 + 0.5 - past as f64, Crossing { colour, usual }))
            };
            Some((0..line.len()).filter_map(crossing).collect::<Vec<_>>())
        };
        let Some(inner) = odd(outs[0], 1).filter(|inner| !inner.is_empty()) else { continue };
        let outer = odd(outs[1], (SHARES[1] * along.margin) as usize);
        for (at, crossing) in inner {
            let change = crossing.colour - crossing.usual;
            let goes_on = |(place, other): &(f64, Crossing)| {
                (place - at).abs() <= SLANT * (outs[1] - outs[0]) + 1.0
                    && (other.colour - other.usual).dot(change) > 0.0
            };
            if outer.as_ref().is_none_or(|outer| outer.iter().any(goes_on)) {
                let dot = (0..along.dots).find(|&dot| along.centre(dot) + 0.5 > at).unwrap_or(along.dots - 1);
                let [column, row] = oriented(axis, dot, if far { across.dots - 1 } else { 0 });
                found.push((row * grid.glass().columns + column, crossing));
            }
        }
    }
    found
}
