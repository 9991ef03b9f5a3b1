//! The spread of readings, and how well it fits their limits.

use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Statistics {
    pub count: usize,
    pub mean: f64,
    pub lowest: f64,
    pub highest: f64,
    /// The sample standard deviation of all readings.
    pub deviation: Option<f64>,
    /// From the deviation within lots, pooled.
    pub cpk: Option<f64>,
    /// From the deviation of all readings, which takes in the drift between lots.
    pub ppk: Option<f64>,
}

impl Statistics {
    /// `lots` has the readings of each lot, and at least one reading in all.
    pub fn of(lots: &[&[f64]], min: Option<f64>, max: Option<f64>) -> Statistics {
        let all = || lots.iter().copied().flatten().copied();
        let count = all().count();
        let mean = all().sum::<f64>() / count as f64;
        let squares = |values: &[f64], mean: f64| values.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
        let overall: f64 = lots.iter().map(|lot| squares(lot, mean)).sum();
        let within: f64 = lots.iter().map(|lot| squares(lot, lot.iter().sum::<f64>() / lot.len() as f64)).sum();
        let deviation = |squares: f64, freedom: usize| (freedom > 0).then(|| (squares / freedom as f64).sqrt());
        let margin = lcdrig_spec::Window { min, max }.margin(mean);
        // Readings that are all alike leave a deviation of rounding errors, which is no basis for an index.
        let index = |sigma: Option<f64>| Some(margin? / (3.0 * sigma.filter(|&sigma| sigma > 1e-9 * mean.abs())?));
        Statistics {
            count,
            mean,
            lowest: all().fold(f64::INFINITY, f64::min),
            highest: all().fold(f64::NEG_INFINITY, f64::max),
            deviation: deviation(overall, count - 1),
            cpk: index(deviation(within, count - lots.len())),
            ppk: index(deviation(overall, count - 1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cpk_ignores_the_drift_between_lots_and_ppk_does_not() {
        // Each lot has a deviation of 1, all six readings one of √5.6, and the mean lies 6 from the nearer limit.
        let statistics = Statistics::of(&[&[1.0, 2.0, 3.0], &[5.0, 6.0, 7.0]], Some(-20.0), Some(10.0));
        assert_eq!((statistics.mean, statistics.cpk), (4.0, Some(2.0)));
        assert!((statistics.ppk.unwrap() - 2.0 / 5.6_f64.sqrt()).abs() < 1e-12);
    }

    #[test]
    fn there_is_no_index_without_a_spread_or_a_limit() {
        assert_eq!(Statistics::of(&[&[0.1; 7]], None, Some(5.0)).cpk, None);
        assert_eq!(Statistics::of(&[&[3.0]], None, Some(5.0)).cpk, None);
        assert_eq!(Statistics::of(&[&[3.0, 4.0]], None, None).cpk, None);
    }
}
