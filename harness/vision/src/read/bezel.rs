//! Wires that show where they cross the bezel. One of the glass's own colour shows nowhere else.

use super::{
    cover::{FRINGE, near},
    sample::SIDES,
};
use crate::{
    Grid,
    colour::Colour,
    maths::{distance, oriented},
};

/// The bezel is searched along lines so many mm outside the window, whose place is only roughly known.
const OUT_MM: [f64; 4] = [0.8, 2.0, 3.5, 5.0];
const LEAST_MARGIN_MM: f64 = 1.0;
/// The bezel shows again so far to each side of a wire that crosses it at a slant.
const FLANK_MM: f64 = 3.0;
/// A wire runs on for so far past the place where it was found.
const BEYOND_MM: f64 = 2.0;
const STEP_MM: f64 = 0.3;
/// The colour of a wire stays within this share of the swing, or so many codes.
const ALIKE: [f32; 2] = [0.25, 12.0];

/// Row by row, the dots under or beside a straight wire: one colour runs from the dot, across the margin, to a narrow
/// strip on the bezel. `seen` gives the colour at a pixel, and `swing` is the length of a dot's change of colour.
/// Only `suspects` are taken to lie under one.
pub(super) fn wires(
    grid: &Grid,
    seen: impl Fn([f64; 2]) -> Option<Colour>,
    swing: f32,
    suspects: impl Iterator<Item = usize>,
) -> Vec<bool> {
    let (glass, alike) = (grid.glass(), (ALIKE[0] * swing).max(ALIKE[1]));
    let (size, at) = ([glass.columns, glass.rows], |mm: [f64; 2]| seen(grid.pixel(mm)));
    let (strips, mut hidden) = (strips(grid, &at, 2.0 * alike), vec![false; size[0] * size[1]]);
    if strips.is_empty() {
        return hidden;
    }
    for dot in suspects {
        let centre = glass.dot_centre_mm(dot % size[0], dot / size[0]);
        let Some(own) = at(centre) else { continue };
        let leads_here = |&(place, colour): &([f64; 2], Colour)| {
            let is_alike = |other: Colour| (other - colour).length() < alike;
            is_alike(own) && {
                let length = distance(place, centre);
                let shares = (0..((length + BEYOND_MM) / STEP_MM) as u32)
                    .map(|step| (f64::from(step) * STEP_MM - BEYOND_MM) / length);
                let mut way = shares.map(|share| [0, 1].map(|axis| place[axis] + share * (centre[axis] - place[axis])));
                way.all(|mm| at(mm).is_none_or(is_alike))
            }
        };
        if strips.iter().any(leads_here) {
            near(size, dot, FRINGE).for_each(|other| hidden[other] = true);
        }
    }
    hidden
}

/// Whether anything of a colour lies just outside the window, near a place in mm. A mark on the glass ends at the bezel,
/// and a wire does not. With no bezel in the picture, it may.
pub(super) fn shows(
    grid: &Grid,
    seen: impl Fn([f64; 2]) -> Option<Colour>,
    mm: [f64; 2],
    is_alike: impl Fn(Colour) -> bool,
) -> bool {
    /// In widths of the margin and the bezel that the wire has crossed, perhaps at a slant.
    const NEAR: f64 = 3.0;
    let lines = SIDES.into_iter().flat_map(|side| OUT_MM[..2].iter().map(move |&out| (side, out)));
    let places = lines.flat_map(|(side, out)| {
        let near = NEAR * reach(grid, out)[1 - side.0];
        line(grid, side, out).filter(move |&place| distance(place, mm) < near)
    });
    let mut colours = places.filter_map(|place| seen(grid.pixel(place))).peekable();
    colours.peek().is_none() || colours.any(is_alike)
}

/// From the dots to so far outside the window, across and down.
fn reach(grid: &Grid, out: f64) -> [f64; 2] {
    let (area, view) = (grid.glass().active_area_mm(), grid.glass().view_area_mm);
    [0, 1].map(|axis| ((view[axis] - area[axis]) / 2.0).max(LEAST_MARGIN_MM) + out)
}

/// The places in mm along one side of the window and a little past its ends, so far outside it.
fn line(grid: &Grid, (axis, far): (usize, bool), out: f64) -> impl Iterator<Item = [f64; 2]> + use<> {
    let (area, reach) = (grid.glass().active_area_mm(), reach(grid, out));
    let (start, across) =
        (-reach[axis] - FLANK_MM, if far { area[1 - axis] + reach[1 - axis] } else { -reach[1 - axis] });
    let steps = 0..((area[axis] - 2.0 * start) / STEP_MM) as u32;
    steps.map(move |step| oriented(axis, start + f64::from(step) * STEP_MM, across))
}

/// The places round the window, in mm, whose colour differs by `least` from that on both sides of them.
fn strips(grid: &Grid, at: &impl Fn([f64; 2]) -> Option<Colour>, least: f32) -> Vec<([f64; 2], Colour)> {
    let (flank, mut found) = ((FLANK_MM / STEP_MM) as usize, Vec::new());
    for (side, out) in SIDES.into_iter().flat_map(|side| OUT_MM.map(|out| (side, out))) {
        let line: Vec<_> = line(grid, side, out).map(|place| (place, at(place))).collect();
        found.extend(line.windows(2 * flank + 1).filter_map(|stretch| {
            let (place, own) = (stretch[flank].0, stretch[flank].1?);
            let (before, after) = (own - stretch[0].1?, own - stretch[2 * flank].1?);
            (before.length().min(after.length()) > least && before.dot(after) > 0.0).then_some((place, own))
        }));
    }
    found
}
