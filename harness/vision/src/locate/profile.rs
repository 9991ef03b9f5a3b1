//! What a picture looks like along one axis of a rough grid, summed over the other.

use super::scan::{Line, RATE, View, phasors};
use crate::robust::{median, quantile};
use nalgebra::Complex;
use std::f32::consts::TAU;

/// Places are in the dots of the rough grid.
pub(super) struct Profile {
    from: f64,
    /// From 0 to 1: how much the picture changes along the other axis. It is nothing in margins and between cells,
    /// and blind to the sides of the window and their shadows.
    busy: Vec<f32>,
    /// The running sum of what is surely content, in dots.
    content: Vec<f32>,
    /// From 0 to 1: a straight edge, however faint, with a plain margin before it; and the same with one after it.
    outlines: [Vec<f32>; 2],
    /// About 1 at the centres of dots and -1 between them.
    centres: Vec<f32>,
    /// Both cues, by strips of lines.
    strips: [Vec<Vec<Complex<f32>>>; 2],
    /// How far `busy` rises above the noise, in codes.
    pub contrast: f32,
}

fn add(sums: &mut [f32], values: impl Iterator<Item = f32>) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
}

impl Profile {
    /// Looks `beyond` dots past each end of the grid.
    pub fn new(view: &View, axis: usize, beyond: f64) -> Profile {
        const STRIP: usize = 20;
        let rulers = view.grid.rulers();
        let (along, across) = (rulers[axis], rulers[1 - axis]);
        let dots = (along.length() + 2.0 * beyond).max(1.0) as usize;
        let from = (along.length() - dots as f64) / 2.0;
        // A spacing that is no whole number of dots cannot fall between the dots every time.
        let (spacing, past) = (if across.dots > 100 { 1.4 } else { 0.7 }, (0.5 * across.margin).clamp(1.0, 3.0));
        let count = ((across.length() + 2.0 * past) / spacing) as usize + 1;
        let lines: Vec<Line> = (0..count).map(|at| view.line(axis, at as f64 * spacing - past, from, dots)).collect();

        let [mut busy, mut faint, mut steps, mut centres] = [(); 4].map(|()| vec![0.0; dots * RATE]);
        for pair in lines.windows(2) {
            add(&mut busy, pair[0].codes().iter().zip(pair[1].codes()).map(|(a, b)| (a - b).powi(2)));
            add(&mut faint, pair[0].steps().map(|step| step / (step.abs() + 4.0) / count as f32));
            add(&mut steps, pair[0].steps());
        }
        let mut strips = [Vec::new(), Vec::new()];
        for strip in lines.chunks(STRIP) {
            let [mut peaks, mut ripple] = [(); 2].map(|()| vec![0.0; dots * RATE]);
            strip.iter().for_each(|line| add(&mut peaks, line.centres()));
            strip.iter().for_each(|line| add(&mut ripple, line.ripple()));
            add(&mut centres, peaks.iter().copied());
            strips[0].push(phasors(peaks.into_iter()));
            strips[1].push(phasors(ripple.into_iter()));
        }
        busy.iter_mut().for_each(|sum| *sum = (*sum / count as f32).sqrt());
        let (floor, most) = (quantile(busy.iter().copied(), 0.01), quantile(busy.iter().copied(), 1.0));
        let contrast = (quantile(busy.iter().copied(), 0.75) - floor).max(0.35 * (most - floor)).max(0.01);
        busy.iter_mut().for_each(|busy| *busy = ((*busy - floor) / contrast).clamp(0.0, 1.0));
        let content = busy.iter().scan(0.0, |sum, busy| {
            *sum += (busy - 0.3).max(0.0) / 0.7 / RATE as f32;
            Some(*sum)
        });
        let outlines = [-1, 1].map(|outwards| outline(&faint, &steps, outwards));
        Profile { from, content: content.collect(), busy, outlines, centres: combed(&centres), strips, contrast }
    }

    fn read(&self, values: &[f32], at: f64) -> f64 {
        let index = ((at - self.from) * RATE as f64 - 0.5).clamp(0.0, (values.len() - 1) as f64);
        let (before, share) = (index as usize, index.fract() as f32);
        f64::from(values[before] + share * (values[(before + 1).min(values.len() - 1)] - values[before]))
    }

    /// The first and last place that it covers.
    pub fn extent(&self) -> [f64; 2] {
        [self.from, self.from + (self.busy.len() / RATE) as f64]
    }

    pub fn busy(&self, at: f64) -> f64 {
        self.read(&self.busy, at)
    }

    pub fn centre(&self, at: f64) -> f64 {
        self.read(&self.centres, at)
    }

    /// The dots of content that lie outside a span.
    pub fn spill(&self, [start, end]: [f64; 2]) -> f64 {
        let up_to = |at: f64| self.read(&self.content, at - 0.5 / RATE as f64);
        up_to(start - 0.2) + up_to(f64::INFINITY) - up_to(end + 0.2)
    }

    /// From 0 to 2: how clearly the two ends of a span show as edges.
    pub fn outline(&self, [start, end]: [f64; 2]) -> f64 {
        self.read(&self.outlines[0], start) + self.read(&self.outlines[1], end)
    }

    /// For each pitch, from 0 to 1, how well the cues repeat with it. All are low if none stands out.
    pub fn repeats(&self, pitches: &[f64]) -> Vec<f32> {
        /// Short enough that what is left of the perspective does not matter.
        const TILE: usize = 64;
        let mut sums = vec![0.0; pitches.len()];
        for strips in &self.strips {
            let tiles: Vec<_> = strips
                .iter()
                .flat_map(|strip| strip.chunks(strip.len().div_ceil(strip.len().div_ceil(TILE))))
                .collect();
            let power = |&pitch: &f64| {
                let turn = Complex::from_polar(1.0, -TAU * (1.0 / pitch - 1.0) as f32);
                let share = |tile: &&[Complex<f32>]| {
                    let sum = tile.iter().fold(Complex::new(0.0, 0.0), |sum, phasor| sum * turn + phasor);
                    sum.norm_sqr() / (tile.iter().map(Complex::norm_sqr).sum::<f32>() + 1.0)
                };
                tiles.iter().map(share).sum::<f32>() / tiles.len() as f32
            };
            add(&mut sums, pitches.iter().map(power));
        }
        let (usual, most) = (median(sums.iter().copied()), quantile(sums.iter().copied(), 1.0));
        sums.iter().map(|sum| (sum - usual).max(0.0) / (most - usual).max(2.0 * usual + 0.01)).collect()
    }
}

/// `faint` counts the lines that step the same way, and `steps` tells where the step is steepest.
fn outline(faint: &[f32], steps: &[f32], outwards: isize) -> Vec<f32> {
    let at = |index: usize| {
        let margin = index.saturating_add_signed(outwards * (3 * RATE / 2) as isize).min(faint.len() - 1);
        let strength = (faint[index] - faint[margin]).abs().min(faint[index].abs());
        let nearby = &steps[index.saturating_sub(RATE * 3 / 4)..(index + RATE * 3 / 4 + 1).min(steps.len())];
        let steepest = nearby.iter().fold(0.01, |most: f32, step| most.max(step * steps[index].signum()));
        strength / (strength + 0.1) * (steps[index] / steepest).powi(4)
    };
    (0..faint.len()).map(at).collect()
}

/// Each value less those half a dot to each side, as a share of the usual value.
fn combed(values: &[f32]) -> Vec<f32> {
    let (half, last) = (RATE / 2, values.len() - 1);
    let comb = |at: usize| values[at] - 0.5 * (values[at.saturating_sub(half)] + values[(at + half).min(last)]);
    let usual = quantile((0..=last).map(|at| comb(at).abs()), 0.8).max(0.2 * quantile((0..=last).map(comb), 1.0)) + 1.0;
    (0..=last).map(|at| (comb(at) / usual).clamp(-1.0, 1.0)).collect()
}
