//! Whether the camera or the module moved between the frames of a set. The bezel shows that, whatever the dots do.

use crate::{
    Frame, Grid, Shot,
    maths::{best, median, oriented, spread},
};

/// The first shot that is out of place against the first of all.
pub(crate) fn moved<'a>(grid: &Grid, shots: &'a [Shot]) -> Option<&'a Shot> {
    /// In dots and in pixels. A smaller move leaves each dot's middle on the dot.
    const MOST: [f64; 2] = [0.3, 1.0];
    let most = MOST[0].max(MOST[1] / grid.pixels_per_dot());
    let edges = |shot: &Shot| [0, 1].map(|axis| [false, true].map(|far| edge(grid, &shot.frame, axis, far)));
    let first = edges(shots.first()?);
    // Another exposure moves a blurred edge too, but the two of a pair in opposite ways.
    let has_moved = |(own, first): (&[Option<f64>; 2], &[Option<f64>; 2])| {
        let [start, end] = [0, 1].map(|side| own[side].zip(first[side]).map_or(0.0, |(own, first)| own - first));
        start.min(end) > most || start.max(end) < -most
    };
    shots[1..].iter().find(|shot| edges(shot).iter().zip(&first).any(has_moved))
}

/// The place along an axis of the strongest edge past one end of the dots, if there is one.
fn edge(grid: &Grid, frame: &Frame, axis: usize, far: bool) -> Option<f64> {
    const LANES: usize = 7;
    /// In dots: the first place past the end, from one to the next, and how far past the margin the last lies.
    const PLACES: [f64; 3] = [1.0, 0.25, 5.0];
    /// In codes from one place to the next.
    const FAINTEST: f32 = 2.0;
    let (along, across) = (grid.rulers()[axis], grid.rulers()[1 - axis]);
    let place = |index: f64| {
        let out = PLACES[0] + PLACES[1] * index;
        if far { along.length() + out } else { -out }
    };
    let code = |index: usize| {
        let pixel = |lane: usize| grid.at(oriented(axis, place(index as f64), across.centre(lane)));
        median(spread(0..across.dots, LANES).map(|lane| frame.code(pixel(lane).map(|at| at as f32))))
    };
    let codes: Vec<f32> = (0..((along.margin + PLACES[2]) / PLACES[1]) as usize).map(code).collect();
    let steps: Vec<f32> = codes.windows(2).map(|pair| (pair[1] - pair[0]).abs()).collect();
    let peak = best(0..steps.len(), |&at| f64::from(steps[at])).filter(|&peak| steps[peak] > FAINTEST)?;
    let weight = |at: &usize| f64::from(steps[*at] - steps[peak] / 2.0);
    let is_steep = |at: &usize| weight(at) > 0.0;
    let steep = (0..peak).rev().take_while(is_steep).chain((peak..steps.len()).take_while(is_steep));
    let [moment, sum] = steep.fold([0.0; 2], |[moment, sum], at| [moment + weight(&at) * at as f64, sum + weight(&at)]);
    Some(place(moment / sum))
}
