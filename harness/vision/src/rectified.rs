//! The glass straightened: linear light at evenly spaced points, a whole number of them to a dot.

use crate::{
    Frame, Grid,
    frame::{STRAIGHT, gain},
    maths::pieces,
};
use rayon::prelude::*;

/// Finer samples would show nothing that the sheets' tables ask about.
const FINEST_STEP_MM: f64 = 0.04;
/// The share of the window's margin that is sampled. The bezel's edge and its shadow hide the rest.
const MARGIN: f64 = 0.75;
/// Pixels from one sample to the next, and from one of its taps to the next: about as fine as a lens resolves.
const SAMPLE_PX: f64 = 1.35;
const TAP_PX: f64 = 1.6;

/// Indices into what is kept for each of the two pictures.
pub(crate) const IDLE: usize = 0;
pub(crate) const LIT: usize = 1;

/// Cuts a line of dots into the tiles over which the light is taken to be even.
pub(crate) fn tiles(dots: usize, pitch_mm: f64) -> Vec<std::ops::Range<usize>> {
    /// Smaller tiles would follow a blemish, and larger ones would not follow glare.
    const TILE_MM: f64 = 2.5;
    pieces(dots, ((TILE_MM / pitch_mm).ceil() as usize).max(3))
}

/// The samples along one side of the glass.
#[derive(Clone)]
pub(crate) struct Axis {
    pub len: usize,
    pub step_mm: f64,
    /// Samples from one dot to the next.
    pub per_dot: usize,
    /// The sample nearest to the centre of each dot.
    pub centres: Vec<usize>,
    start_mm: f64,
    /// Points of the frame that are averaged for one sample.
    taps: usize,
}

impl Axis {
    fn new(grid: &Grid, axis: usize, pixels_a_mm: f64) -> Axis {
        let glass = grid.glass();
        let (pitch, active) = (glass.dot_pitch_mm[axis], glass.active_area_mm()[axis]);
        let per_dot = ((pitch * pixels_a_mm / SAMPLE_PX).round().min(pitch / FINEST_STEP_MM) as usize).max(3);
        let step_mm = pitch / per_dot as f64;
        let first = glass.dot_size_mm[axis] / 2.0;
        let margin_mm = (MARGIN * (glass.view_area_mm[axis] - active) / 2.0).max(pitch);
        let before = ((first + margin_mm) / step_mm).ceil();
        let start_mm = first - before * step_mm;
        let dots = 0..[glass.columns, glass.rows][axis];
        let centres: Vec<usize> =
            dots.map(|dot| ((glass.dot_centre_mm(dot, dot)[axis] - start_mm) / step_mm).round() as usize).collect();
        let taps = ((step_mm * pixels_a_mm / TAP_PX).round() as usize).max(1);
        Axis { len: centres[centres.len() - 1] + before as usize + 1, step_mm, per_dot, centres, start_mm, taps }
    }

    /// From the first dot's edge.
    pub fn mm(&self, sample: f64) -> f64 {
        self.start_mm + sample * self.step_mm
    }

    /// The samples between two places.
    pub fn within(&self, from_mm: f64, to_mm: f64) -> std::ops::Range<usize> {
        let [from, to] =
            [from_mm, to_mm].map(|mm| (((mm - self.start_mm) / self.step_mm).ceil() as usize).min(self.len));
        from..to
    }

    /// The samples in the gap between two character cells, if this one lies at the edge of such a gap.
    pub fn gap_beside(&self, sample: usize) -> usize {
        let next = self.centres.partition_point(|&centre| centre < sample);
        let (Some(before), Some(&after)) = (next.checked_sub(1).map(|dot| self.centres[dot]), self.centres.get(next))
        else {
            return 0;
        };
        let is_at_edge = 4 * (sample - before).min(after - sample) >= self.per_dot;
        if is_at_edge { (after - before).saturating_sub(self.per_dot) } else { 0 }
    }

    /// How many samples from either end the margin is clear of both the bezel and the dots.
    pub fn in_margin(&self) -> usize {
        (self.centres[0] - self.per_dot / 2) * 2 / 5
    }

    fn tap_mm(&self, tap: usize) -> f64 {
        self.mm((tap as f64 + 0.5) / self.taps as f64 - 0.5)
    }
}

/// The glass with every dot off and with every dot on, each row by row.
#[derive(Clone)]
pub(crate) struct Rectified {
    pub axes: [Axis; 2],
    pub idle: Vec<f32>,
    /// Brought to the exposure of `idle`.
    pub lit: Vec<f32>,
    /// What `lit` was multiplied by for that.
    pub gain: f32,
    /// The size of a pixel where it is largest.
    pub pixel_mm: f64,
    /// The picture that was not taken. Its plane repeats the other.
    pub missing: Option<usize>,
}

impl Rectified {
    /// The frames are of one size.
    pub fn new(grid: &Grid, idle: &Frame, lit: &Frame) -> Rectified {
        let [width, height] = grid.glass().active_area_mm();
        let middle = grid.pixels_per_mm([width / 2.0, height / 2.0]);
        let corners = [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]];
        let coarsest = corners.into_iter().flat_map(|mm| grid.pixels_per_mm(mm)).fold(f64::INFINITY, f64::min);
        let axes = [0, 1].map(|axis| Axis::new(grid, axis, middle[axis]));
        let blank = || vec![0.0; axes[0].len * axes[1].len];
        let mut rectified =
            Rectified { idle: blank(), lit: blank(), axes, gain: 1.0, pixel_mm: 1.0 / coarsest, missing: None };
        let (across, down) = (&rectified.axes[0], &rectified.axes[1]);
        let rows = rectified.idle.par_chunks_mut(across.len).zip(rectified.lit.par_chunks_mut(across.len));
        rows.enumerate().with_min_len(32).for_each_init(Vec::new, |taps, (row, (idle_row, lit_row))| {
            let share = 1.0 / (across.taps * down.taps) as f32;
            for tap in row * down.taps..(row + 1) * down.taps {
                read_line(grid, [idle, lit], across, down.tap_mm(tap), taps);
                for offset in 0..across.taps {
                    let samples = idle_row.iter_mut().zip(lit_row.iter_mut());
                    for ((idle, lit), tap) in samples.zip(taps[offset..].iter().step_by(across.taps)) {
                        *idle += share * tap[0];
                        *lit += share * tap[1];
                    }
                }
            }
        });
        let gain = rectified.exposure_ratio();
        rectified.lit.iter_mut().for_each(|light| *light *= gain);
        Rectified { gain, ..rectified }
    }

    /// From one picture alone, in which every dot is `on` or every dot is off.
    pub fn lone(grid: &Grid, frame: &Frame, on: bool) -> Rectified {
        Rectified { missing: Some(if on { IDLE } else { LIT }), ..Rectified::new(grid, frame, frame) }
    }

    pub fn index(&self, x: usize, y: usize) -> usize {
        y * self.axes[0].len + x
    }

    /// The margin around the dots never changes, so it shows how exposure or backlight did between the frames.
    fn exposure_ratio(&self) -> f32 {
        let [across, down] = &self.axes;
        let (left, top) = (across.in_margin(), down.in_margin());
        let along = (left..across.len - left).flat_map(|x| [(x, top), (x, down.len - 1 - top)]);
        let beside = (top..down.len - top).flat_map(|y| [(left, y), (across.len - 1 - left, y)]);
        let (idle, lit): (Vec<_>, Vec<_>) =
            along.chain(beside).map(|(x, y)| self.index(x, y)).map(|at| (self.idle[at], self.lit[at])).unzip();
        gain(&idle, &lit, 32)
    }

    /// The idle and the lit light over a square of `side` samples on a dot.
    pub fn dot(&self, column: usize, row: usize, side: [usize; 2]) -> [f32; 2] {
        let (left, top) = (self.axes[0].centres[column] - side[0] / 2, self.axes[1].centres[row] - side[1] / 2);
        [&self.idle, &self.lit].map(|plane| {
            let rows = (top..top + side[1]).map(|y| plane[self.index(left, y)..][..side[0]].iter().sum::<f32>());
            rows.sum::<f32>() / (side[0] * side[1]) as f32
        })
    }
}

/// The light of both frames at each tap of a line across the glass.
fn read_line(grid: &Grid, frames: [&Frame; 2], across: &Axis, y_mm: f64, taps: &mut Vec<[f32; 2]>) {
    /// Adding 1.5 × 2²³ rounds, and leaves the whole number in the low bits: a cast would not vectorise.
    const ROUNDER: f32 = 12_582_912.0;
    /// Taken off first, so that it rounds down.
    const NEARLY_HALF: f32 = 0.499_99;
    /// Keeps a tap short of the last pixel, so that there is one after it.
    const INSET: f32 = 1.001;
    let (width, height, linear) = (frames[0].width(), frames[0].height(), Frame::linear());
    let codes = frames.map(|frame| &frame.grey().as_raw()[..]);
    let last = [width, height].map(|side| (side as f32 - INSET).max(0.0));
    let node = |tap: usize| grid.pixel([across.tap_mm(tap), y_mm]).map(|along| along as f32 - 0.5);
    taps.clear();
    let mut from = node(0);
    for start in (0..across.len * across.taps).step_by(STRAIGHT) {
        let to = node(start + STRAIGHT);
        let (mut corner, mut part) = ([[0u32; STRAIGHT]; 2], [[0f32; STRAIGHT]; 2]);
        for axis in 0..2 {
            let step = (to[axis] - from[axis]) / STRAIGHT as f32;
            for tap in 0..STRAIGHT {
                let at = (from[axis] + step * tap as f32).max(0.0).min(last[axis]);
                let whole = (at - NEARLY_HALF) + ROUNDER;
                (corner[axis][tap], part[axis][tap]) = (whole.to_bits() & 0x3f_ffff, at - (whole - ROUNDER));
            }
        }
        taps.extend((0..STRAIGHT).map(|tap| {
            let at = (corner[1][tap] as usize).wrapping_mul(width).wrapping_add(corner[0][tap] as usize);
            codes.map(|codes| {
                let pair = |at: usize| match codes.get(at..at.wrapping_add(2)) {
                    Some(&[left, right]) => {
                        let left = linear[usize::from(left)];
                        left + (linear[usize::from(right)] - left) * part[0][tap]
                    }
                    _ => 0.0,
                };
                let upper = pair(at);
                upper + (pair(at.wrapping_add(width)) - upper) * part[1][tap]
            })
        }));
        from = to;
    }
}
