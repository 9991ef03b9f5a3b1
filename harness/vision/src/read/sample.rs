//! The light of each dot in each frame, and of the margin round the dots, which is never driven.

use crate::{Frame, Grid, colour::Colour, frame::gain, maths::median};
use rayon::prelude::*;

/// The side of the square that is averaged, in dot pitches.
pub(super) const APERTURE: f64 = 0.42;
// The margin is read at this share of its width, within these many dots: clear of the dots' blur and the bezel.
const OUT_SHARE: f64 = 0.4;
const OUT_DOTS: [f64; 2] = [0.8, 2.0];
/// For normal noise, the median difference of two samples, in standard deviations.
const MEDIAN_DIFFERENCE: f32 = 0.95;

/// The axis that each side runs along, and whether it is the far one.
pub(super) const SIDES: [(usize, bool); 4] = [(0, false), (0, true), (1, false), (1, true)];

/// A place in the margin.
pub(super) struct MarginSample {
    /// The index of the dot that it lies beside.
    pub dot: usize,
    pub light: f32,
}

/// Light is linear, and brought to the exposure of the first frame.
pub(super) struct Samples {
    /// For each frame, row by row.
    pub dots: Vec<Vec<f32>>,
    /// For each frame, what its light was multiplied by.
    pub gains: Vec<f32>,
    pub margin: Vec<MarginSample>,
    /// For the top, bottom, left and right: each outermost dot, and the light in each frame where one more would be.
    pub beside: [Vec<(usize, Vec<f32>)>; 4],
    /// The standard deviation of one sample.
    pub noise: f32,
}

impl Samples {
    pub fn new(grid: &Grid, frames: &[&Frame]) -> Samples {
        let (glass, [across, down]) = (grid.glass(), grid.rulers());
        let columns: Vec<f64> = (0..glass.columns).map(|column| across.centre(column)).collect();
        let row = |row: usize| columns.iter().map(move |&x| grid.at([x, down.centre(row)]));
        let centres: Vec<[f64; 2]> = (0..glass.rows).flat_map(row).collect();
        let ring: Vec<_> = ring(grid).filter(|(_, pixel)| frames[0].contains(*pixel)).collect();
        let side = (APERTURE * grid.pixels_per_dot()).round() as usize;
        let of_frame = |frame: &&Frame| -> (Vec<f32>, Vec<f32>) {
            let light = |place: [f64; 2]| if side < 3 { frame.light(place) } else { mean(frame, place, side) };
            (centres.iter().map(|&place| light(place)).collect(), ring.iter().map(|&(_, place)| light(place)).collect())
        };
        let (mut dots, rings): (Vec<_>, Vec<_>) = frames.par_iter().map(of_frame).unzip();
        let gain = |ring: &Vec<f32>| if ring.is_empty() { 1.0 } else { gain(&rings[0], ring, 16) };
        let gains: Vec<f32> = rings.iter().map(gain).collect();
        for (dots, gain) in dots.iter_mut().zip(&gains) {
            dots.iter_mut().for_each(|light| *light *= gain);
        }
        let steady = |at: usize| median(rings.iter().zip(&gains).map(|(ring, gain)| ring[at] * gain));
        let margin = ring.iter().enumerate().map(|(at, &(dot, _))| MarginSample { dot, light: steady(at) }).collect();
        let noise = median(rings[0].windows(2).map(|pair| (pair[0] - pair[1]).abs())) / MEDIAN_DIFFERENCE;
        let lights =
            |pixel: [f64; 2]| frames.iter().zip(&gains).map(|(frame, gain)| gain * frame.light(pixel)).collect();
        let beside = SIDES.map(|it| self::side(grid, it, 0.5).map(|(dot, pixel)| (dot, lights(pixel))).collect());
        Samples { dots, gains, margin, beside, noise }
    }
}

/// Each outermost dot, with the pixel in the margin beside it.
pub(crate) fn ring(grid: &Grid) -> impl Iterator<Item = (usize, [f64; 2])> {
    let out = |axis: usize| (OUT_SHARE * grid.rulers()[1 - axis].margin).clamp(OUT_DOTS[0], OUT_DOTS[1]);
    SIDES.map(|it| side(grid, it, out(it.0))).into_iter().flatten()
}

/// Those of the [`ring`] whose pixel is in the frame, each with its colour.
pub(crate) fn ring_colours(grid: &Grid, frame: &Frame) -> impl Iterator<Item = (usize, Colour)> {
    ring(grid).filter(|(_, pixel)| frame.contains(*pixel)).map(|(dot, pixel)| (dot, frame.rgb(pixel)))
}

/// Each dot along one side, with the pixel that lies `out` dots past its outer edge.
fn side(grid: &Grid, (axis, far): (usize, bool), out: f64) -> impl Iterator<Item = (usize, [f64; 2])> {
    let (along, across) = (grid.rulers()[axis], grid.rulers()[1 - axis]);
    let (line, place) = if far { (across.dots - 1, across.length() + out) } else { (0, -out) };
    (0..along.dots).map(move |dot| match axis {
        0 => (line * along.dots + dot, grid.at([along.centre(dot), place])),
        _ => (dot * across.dots + line, grid.at([place, along.centre(dot)])),
    })
}

/// The mean light of a square of pixels.
fn mean(frame: &Frame, centre: [f64; 2], side: usize) -> f32 {
    let (size, linear) = (frame.size(), Frame::linear());
    let side = side.min(size[0]).min(size[1]);
    let [left, top] = [0, 1].map(|axis| ((centre[axis] - side as f64 / 2.0 + 0.5) as usize).min(size[axis] - side));
    let row = |y: usize| frame.row(y)[left..left + side].iter().map(|&code| linear[usize::from(code)]).sum::<f32>();
    (top..top + side).map(row).sum::<f32>() / (side * side) as f32
}
