//! Where the marks of a chart go, in percent of its plot. The templates draw them.

use crate::statistics::Statistics;
use serde::Serialize;

/// A range of values that holds both the readings and their limits.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    low: f64,
    high: f64,
}

impl Axis {
    pub fn around(values: impl IntoIterator<Item = f64>) -> Axis {
        let ends = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), ends);
        let margin = if high > low { 0.08 * (high - low) } else { 0.1 * low.abs().max(1.0) };
        Axis { low: low - margin, high: high + margin }
    }

    pub fn mark(self, value: f64) -> Mark {
        Mark { at: (1e3 * (value - self.low) / (self.high - self.low)).round() / 10.0, value }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Mark {
    pub at: f64,
    pub value: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Histogram {
    /// The readings within the limits and outside them, in bins of equal width.
    pub bins: Vec<[usize; 2]>,
    pub tallest: usize,
    pub min: Option<Mark>,
    pub max: Option<Mark>,
    pub mean: Mark,
}

impl Histogram {
    const BINS: usize = 40;

    pub fn of(lots: &[&[f64]], statistics: &Statistics, min: Option<f64>, max: Option<f64>) -> Histogram {
        let axis = Axis::around([statistics.lowest, statistics.highest].into_iter().chain(min).chain(max));
        let mut bins = vec![[0; 2]; Self::BINS];
        for &value in lots.iter().copied().flatten() {
            let bin = (Self::BINS as f64 * (value - axis.low) / (axis.high - axis.low)) as usize;
            let outside = min.is_some_and(|min| value < min) || max.is_some_and(|max| value > max);
            bins[bin.min(Self::BINS - 1)][usize::from(outside)] += 1;
        }
        let tallest = bins.iter().map(|[inside, outside]| inside + outside).max().unwrap_or(1);
        let mark = |value| axis.mark(value);
        Histogram { bins, tallest, min: min.map(mark), max: max.map(mark), mean: mark(statistics.mean) }
    }
}

/// The mean reading of each date code, with a line for each supplier.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Drift {
    /// For each supplier: a date code's place among all of them, and its mean.
    pub lines: Vec<Vec<(usize, Mark)>>,
    pub min: Option<Mark>,
    pub max: Option<Mark>,
    /// The lowest and the highest mean.
    pub ends: [Mark; 2],
}

impl Drift {
    pub fn of(lines: &[Vec<(usize, f64)>], min: Option<f64>, max: Option<f64>) -> Drift {
        let means = || lines.iter().flatten().map(|&(_, mean)| mean);
        let axis = Axis::around(means().chain(min).chain(max));
        let mark = |value| axis.mark(value);
        Drift {
            lines: lines.iter().map(|line| line.iter().map(|&(code, mean)| (code, mark(mean))).collect()).collect(),
            min: min.map(mark),
            max: max.map(mark),
            ends: [means().fold(f64::INFINITY, f64::min), means().fold(f64::NEG_INFINITY, f64::max)].map(mark),
        }
    }
}
