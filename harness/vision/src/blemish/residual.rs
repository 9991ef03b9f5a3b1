//! What is left of both pictures once everything that runs along whole rows or columns is taken away.
//!
//! Dots, gaps, cells, dead lines, bands and shadows all do, so the pattern is learnt from the picture itself. That
//! forgives a lens, a sharpening filter or a grid that is a little off, which a drawn pattern would not.

use super::{background, lone};
use crate::{
    Grid,
    maths::{median, oriented, pieces, spread},
    rectified::{Axis, IDLE, LIT, Rectified},
};
use rayon::prelude::*;

/// The dots over which the lit pattern is taken to stay in one place.
const STRIP_DOTS: usize = 32;
/// The faintest mark that counts, as a share of a dot's swing.
pub(super) const FAINTEST: f32 = 0.15;
/// In standard deviations. Among millions of samples, normal noise does not reach it.
const ABOVE_NOISE: f32 = 6.5;
/// The standard deviation of normal noise over its median deviation.
const SIGMA_PER_MEDIAN: f32 = 1.4826;

/// Values are shares of a sound dot's swing, and positive towards the driven state.
pub(super) struct Residual {
    pub axes: [Axis; 2],
    pub planes: [Vec<f32>; 2],
    /// The standard deviation of a sample.
    pub noise: [f32; 2],
    /// The standard deviation of the image of a point.
    pub blur_mm: f64,
    pub pixel_mm: f64,
    /// The picture that was not taken, and so shows no mark.
    pub missing: Option<usize>,
    /// Driven dots are the light ones.
    pub negative: bool,
    faintest: f32,
    idle_profiles: [Vec<f32>; 2],
    lit_profiles: [Strips; 2],
}

/// Profiles along one axis, one for each strip of the other.
struct Strips {
    profiles: Vec<Vec<f32>>,
    /// For each sample of the other axis.
    strip_of: Vec<usize>,
}

impl Residual {
    /// `None` if the dots do not turn.
    pub fn new(grid: &Grid, mut rectified: Rectified, faintest: f32) -> Option<Residual> {
        let [level, swing] = background::levels(grid, &rectified)?;
        let width = rectified.axes[0].len;
        let rows = rectified.idle.par_chunks_mut(width).zip(rectified.lit.par_chunks_mut(width));
        rows.enumerate().with_min_len(64).for_each(|(y, (idle, lit))| {
            for ((idle, lit), (level, swing)) in idle.iter_mut().zip(lit).zip(level.row(y).zip(swing.row(y))) {
                let scale = 1.0 / swing;
                (*idle, *lit) = ((*idle - level) * scale, (*lit - level) * scale);
            }
        });
        if rectified.missing.is_some() {
            lone::draw(grid, &mut rectified);
        }
        let Rectified { axes, mut idle, mut lit, pixel_mm, missing, .. } = rectified;
        let taken = if missing.is_some() { 1 } else { 2 };
        let whole = |axis: usize| profile(&idle, &axes, axis, 0..axes[1 - axis].centres.len(), 21);
        let idle_profiles = [whole(0), whole(1)];
        for plane in [&mut idle, &mut lit].into_iter().take(taken) {
            for (row, down) in plane.chunks_mut(width).zip(&idle_profiles[1]) {
                row.iter_mut().zip(&idle_profiles[0]).for_each(|(value, across)| *value -= across + down);
            }
        }
        let lit_profiles = take_pattern(&mut lit, &axes);
        let blur_mm = (blur_mm(&axes[0], &lit_profiles[0]) + blur_mm(&axes[1], &lit_profiles[1])) / 2.0;
        let mut planes = [idle, lit];
        for plane in planes.iter_mut().take(taken) {
            mend_stuck_lines(plane, &axes, &idle_profiles, &lit_profiles);
        }
        let noise = planes.each_ref().map(|plane| noise(plane, &axes));
        let negative = swing.at(0, 0) > 0.0;
        Some(Residual {
            axes,
            planes,
            noise,
            blur_mm,
            pixel_mm,
            missing,
            negative,
            faintest,
            idle_profiles,
            lit_profiles,
        })
    }

    pub fn at(&self, plane: usize, [x, y]: [usize; 2]) -> f32 {
        self.planes[plane][y * self.axes[0].len + x]
    }

    pub fn mm(&self, sample: [usize; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.axes[axis].mm(sample[axis] as f64))
    }

    /// How much of a sample lies on dots that turn.
    pub fn on_dots(&self, [x, y]: [usize; 2]) -> f32 {
        let [across, down] = &self.lit_profiles;
        across.profiles[across.strip_of[y]][x] * down.profiles[down.strip_of[x]][y]
    }

    /// What a sample in the middle of a sound dot must pass to be part of a mark.
    pub fn threshold(&self, plane: usize) -> f32 {
        self.faintest.max(ABOVE_NOISE * self.noise[plane])
    }

    /// A sample's deviation over its own threshold, which is higher wherever the learnt pattern is less sure.
    pub fn strength(&self, [x, y]: [usize; 2]) -> f32 {
        /// A stripe that was taken away adds this multiple of its depth, past a depth that any glass has.
        const STRIPE: f32 = 1.2;
        const USUAL_STRIPE: f32 = 0.1;
        let stripe = STRIPE * ((self.idle_profiles[0][x] + self.idle_profiles[1][y]).abs() - USUAL_STRIPE).max(0.0);
        let gap = 0.5 * (1.0 - self.on_dots([x, y])).abs();
        let over = |plane: usize, doubt: f32| self.at(plane, [x, y]).abs() / (self.threshold(plane) + doubt);
        over(IDLE, stripe).max(over(LIT, stripe + gap))
    }
}

/// Along `axis`, the median over the centres of some `dots` of the other axis.
fn profile(plane: &[f32], axes: &[Axis; 2], axis: usize, dots: std::ops::Range<usize>, picks: usize) -> Vec<f32> {
    let [along, other] = oriented(axis, 1, axes[0].len);
    let lines = spread(dots, picks).map(|dot| axes[1 - axis].centres[dot] * other);
    let mut lines: Vec<Vec<f32>> =
        lines.map(|start| plane[start..].iter().step_by(along).take(axes[axis].len).copied().collect()).collect();
    // A bubble sort of whole lines at once has no branch, and is done once the middle line has settled.
    let middle = lines.len() / 2;
    for end in (middle..lines.len()).rev() {
        for first in 0..end {
            let (lower, upper) = lines.split_at_mut(first + 1);
            for (low, high) in lower[first].iter_mut().zip(&mut upper[0]) {
                (*low, *high) = (if *low < *high { *low } else { *high }, if *low < *high { *high } else { *low });
            }
        }
    }
    without_thin_lines(lines.swap_remove(middle), &axes[axis])
}

/// Keeps a scratch that runs along a row or column out of the pattern: it is much thinner than a dot.
fn without_thin_lines(mut profile: Vec<f32>, axis: &Axis) -> Vec<f32> {
    let (period, mut excess) = (axis.per_dot, vec![0.0; profile.len()]);
    let inner = axis.centres.windows(3).filter(|dots| dots[2] - dots[0] == 2 * period);
    let starts: Vec<usize> = inner.map(|dots| dots[1] - period / 2).collect();
    for phase in 0..period {
        // Between a dead line and the edge of the dots, a sound line stands out from both its neighbours.
        let usual = median(spread(0..starts.len(), 15).map(|dot| profile[starts[dot] + phase]));
        for at in starts.iter().map(|start| start + phase) {
            let (before, after) = (profile[at - period], profile[at + period]);
            excess[at] = profile[at] - profile[at].max(before.min(after).min(usual)).min(before.max(after).max(usual));
        }
    }
    for at in period..profile.len() - period {
        let near = &excess[at - period..=at + period];
        if excess[at].abs() > FAINTEST && near.iter().all(|other| other.abs() <= excess[at].abs()) {
            let wide = near.iter().filter(|other| other.abs() > excess[at].abs() / 2.0).count();
            if 2 * wide <= period {
                (at - wide..=at + wide).for_each(|sample| profile[sample] -= excess[sample]);
            }
        }
    }
    profile
}

/// Learns the lit pattern as a profile across times a profile down, and subtracts it.
fn take_pattern(lit: &mut [f32], axes: &[Axis; 2]) -> [Strips; 2] {
    const PICKS: usize = 13;
    /// Dead dots have no level to divide by.
    const LEAST_LEVEL: f32 = 0.25;
    let strips = axes.each_ref().map(|axis| pieces(axis.centres.len(), STRIP_DOTS));
    let [across, mut down] = [0, 1].map(|axis| {
        let (other, strips) = (&axes[1 - axis], &strips[1 - axis]);
        let strip_of =
            |sample| strips[1..].partition_point(|dots| other.centres[dots.start] <= sample + other.per_dot / 2);
        Strips {
            profiles: strips.iter().map(|dots| profile(lit, axes, axis, dots.clone(), PICKS)).collect(),
            strip_of: (0..other.len).map(strip_of).collect(),
        }
    });
    // Both profiles hold the level of a dot's centre, which their product must hold only once.
    for (columns, profile) in strips[0].iter().zip(&mut down.profiles) {
        let centre = |across: &Vec<f32>| median(spread(columns.clone(), PICKS).map(|dot| across[axes[0].centres[dot]]));
        let centres: Vec<f32> = across.profiles.iter().map(centre).collect();
        profile.iter_mut().zip(&across.strip_of).for_each(|(value, &strip)| *value /= centres[strip].max(LEAST_LEVEL));
    }
    let runs: Vec<usize> = down.strip_of.chunk_by(|a, b| a == b).map(<[usize]>::len).collect();
    for (y, row) in lit.chunks_mut(axes[0].len).enumerate() {
        let mut start = 0;
        for (&len, down) in runs.iter().zip(&down.profiles) {
            let (pattern, down) = (&across.profiles[across.strip_of[y]][start..], down[y]);
            row[start..start + len].iter_mut().zip(pattern).for_each(|(value, across)| *value -= across * down);
            start += len;
        }
    }
    [across, down]
}

/// A line that is stuck on was taken away along its whole length, and is dark only on its dots.
fn mend_stuck_lines(plane: &mut [f32], axes: &[Axis; 2], idle_profiles: &[Vec<f32>; 2], lit_profiles: &[Strips; 2]) {
    for axis in 0..2 {
        let along = &lit_profiles[1 - axis];
        for (line, &taken) in idle_profiles[axis].iter().enumerate().filter(|(_, taken)| **taken > FAINTEST) {
            for (at, on_dots) in along.profiles[along.strip_of[line]].iter().enumerate() {
                let value = &mut plane[if axis == 0 { at * axes[0].len + line } else { line * axes[0].len + at }];
                let mended = *value + taken * (1.0 - on_dots);
                *value = if mended.abs() < value.abs() { mended } else { *value };
            }
        }
    }
}

/// From the steepness of the outer edges of the dots.
fn blur_mm(axis: &Axis, strips: &Strips) -> f64 {
    /// In samples squared. The samples cannot show a sharper edge.
    const LEAST_VARIANCE: f64 = 0.16;
    let (first, last) = (axis.centres[0], axis.centres[axis.centres.len() - 1]);
    let steepest = |edge: &[f32]| edge.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
    let edges = |profile: &Vec<f32>| {
        steepest(&profile[first - axis.per_dot..=first]).max(steepest(&profile[last..=last + axis.per_dot]))
    };
    let step = f64::from(median(strips.profiles.iter().map(edges)));
    // A difference of two samples is itself a blur, of one step's width.
    let samples = (1.0 / (std::f64::consts::TAU * step * step) - 1.0 / 12.0).max(LEAST_VARIANCE).sqrt();
    axis.step_mm * samples.min(axis.per_dot as f64 / 2.0)
}

fn noise(plane: &[f32], axes: &[Axis; 2]) -> f32 {
    let [across, down] = axes.each_ref().map(|axis| spread(axis.centres[0]..axis.centres[axis.centres.len() - 1], 61));
    let deviations = down.flat_map(|y| across.clone().map(move |x| plane[y * axes[0].len + x].abs()));
    SIGMA_PER_MEDIAN * median(deviations)
}
