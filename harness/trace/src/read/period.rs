//! The sample period behind a run of timestamps.
//!
//! It is their greatest common divisor, unless they were rounded: 24 MHz written to the nanosecond has a divisor of
//! 1 ns, which would claim forty times the true precision. So a rate of three digits whose samples round to every
//! timestamp is preferred where its period is longer.

use std::collections::BTreeSet;

/// The timestamps that a new candidate is tried against.
const KEPT: usize = 1024;
/// A period of few rounding steps fits a regular waveform by chance, so it needs this many different intervals.
const FINE_STEPS: f64 = 10.0;
const FINE_INTERVALS: usize = 24;
/// The rates tried are 100 to 999 times 10 Hz, 100 Hz, and so on up to 10 GHz.
const RATES: usize = 900 * 7;

/// A candidate period, and how far the timestamps lie from its multiples, counted from the first of them.
#[derive(Debug, Clone, Copy)]
struct Grid {
    rate: usize,
    period_ps: f64,
    /// The first timestamp's own distance from a multiple.
    phase_ps: f64,
    lowest_ps: f64,
    highest_ps: f64,
}

impl Grid {
    fn new(rate: usize, first_ps: i64) -> Grid {
        let period_ps = 1e11 / ((100 + rate % 900) as f64 * 10f64.powi((rate / 900) as i32));
        Grid { rate, period_ps, phase_ps: off_grid(first_ps, period_ps), lowest_ps: 0.0, highest_ps: 0.0 }
    }

    #[inline]
    fn admits(&mut self, since_first_ps: i64, step_ps: f64) -> bool {
        let off_ps = off_grid(since_first_ps, self.period_ps);
        (self.lowest_ps, self.highest_ps) = (self.lowest_ps.min(off_ps), self.highest_ps.max(off_ps));
        // Rounding spreads them by less than a step, or by just one where ties about a true zero go both ways.
        let noise_ps = 0.001 * step_ps + 1e-15 * since_first_ps as f64;
        self.highest_ps - self.lowest_ps < 0.998 * step_ps + noise_ps
            || (self.phase_ps + self.highest_ps).max(-self.phase_ps - self.lowest_ps) <= step_ps / 2.0 + noise_ps
    }
}

#[inline]
fn off_grid(time_ps: i64, period_ps: f64) -> f64 {
    let periods = time_ps as f64 / period_ps;
    time_ps as f64 - (periods + 0.5f64.copysign(periods)) as i64 as f64 * period_ps
}

#[derive(Debug, Default)]
pub(super) struct PeriodFinder {
    kept: Vec<i64>,
    last_ps: i64,
    divisor_ps: u64,
    search: Search,
}

#[derive(Debug, Default, Clone, Copy)]
enum Search {
    #[default]
    Collecting,
    Fits(Grid),
    Exhausted,
}

impl PeriodFinder {
    /// Takes the next timestamp, of a file that writes them in steps of `step_ps`.
    #[inline]
    pub fn push(&mut self, time_ps: i64, step_ps: i64) {
        if !self.kept.is_empty() {
            let mut rest = time_ps.abs_diff(self.last_ps);
            while let Some(remainder @ 1..) = rest.checked_rem(self.divisor_ps) {
                (rest, self.divisor_ps) = (self.divisor_ps, remainder);
            }
            if self.divisor_ps == 0 {
                self.divisor_ps = rest;
            }
        }
        self.last_ps = time_ps;
        let step_ps = self.true_step_ps(step_ps);
        let from = match &mut self.search {
            Search::Exhausted => return,
            Search::Fits(grid) => match grid.admits(time_ps - self.kept[0], step_ps as f64) {
                true => return,
                false => Some(grid.rate + 1),
            },
            Search::Collecting => (self.kept.len() + 1 == KEPT).then_some(0),
        };
        self.kept.push(time_ps);
        if let Some(rate) = from {
            self.search = self.first_fit(rate, step_ps as f64);
        }
    }

    /// The step that the times were rounded to, which is longer than the file's if it pads them with zeros.
    #[inline]
    pub fn true_step_ps(&self, step_ps: i64) -> i64 {
        if matches!(self.divisor_ps, 10 | 100 | 1000) { step_ps.max(self.divisor_ps as i64) } else { step_ps }
    }

    #[cold]
    fn first_fit(&self, from_rate: usize, step_ps: f64) -> Search {
        let Some(&first_ps) = self.kept.first() else { return Search::Exhausted };
        let intervals: BTreeSet<i64> = self.kept.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let least_steps = if intervals.len() < FINE_INTERVALS { FINE_STEPS } else { 2.0 };
        let grids = (from_rate..RATES).map(|rate| Grid::new(rate, first_ps));
        let mut coarse = grids.take_while(|grid| grid.period_ps >= least_steps * step_ps);
        // The latest timestamp is the one that the last candidate failed on, so it goes first.
        let fits =
            |mut grid: Grid| self.kept.iter().rev().all(|time| grid.admits(time - first_ps, step_ps)).then_some(grid);
        coarse.find_map(fits).map_or(Search::Exhausted, Search::Fits)
    }

    /// The period in picoseconds, which is `step_ps` if the timestamps are too few to tell.
    pub fn period_ps(&self, step_ps: i64) -> f64 {
        let divisor_ps = (self.divisor_ps as f64).max(step_ps as f64);
        let search = match self.search {
            Search::Collecting if self.divisor_ps > 0 => self.first_fit(0, step_ps as f64),
            search => search,
        };
        match search {
            Search::Fits(grid) if grid.period_ps > divisor_ps + step_ps as f64 => grid.period_ps,
            _ => divisor_ps,
        }
    }
}
