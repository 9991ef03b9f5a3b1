//! The decision rule: the one place where a measurement meets a limit.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// The outcome of a check or of a run. Later variants outrank earlier ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// This rig or input cannot make the check.
    Skipped,
    /// Measured, with no limit to judge it by.
    Info,
    /// Inside the limits by the uncertainty or more.
    Pass,
    /// Nearer to a limit than the uncertainty.
    Inconclusive,
    /// Outside the limits by more than the uncertainty.
    Fail,
    /// The rig is at fault, and nothing is known about the module.
    Error,
    /// Stopped by a signal or by the operator.
    Aborted,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// A value and the half-width of the interval that holds the true one, in the same unit.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Measurement {
    pub value: f64,
    pub uncertainty: f64,
}

impl Measurement {
    pub const fn new(value: f64, uncertainty: f64) -> Measurement {
        Measurement { value, uncertainty }
    }

    /// A count, or anything else that is known exactly.
    pub const fn exact(value: f64) -> Measurement {
        Measurement { value, uncertainty: 0.0 }
    }
}

/// The values that a limit allows. Both ends belong to it.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Window {
    pub min: Option<f64>,
    pub max: Option<f64>,
}

impl Window {
    pub const fn at_least(min: f64) -> Window {
        Window { min: Some(min), max: None }
    }

    pub const fn at_most(max: f64) -> Window {
        Window { min: None, max: Some(max) }
    }

    /// How far `value` lies inside the nearer limit; negative outside, and `None` with no limit.
    pub fn margin(self, value: f64) -> Option<f64> {
        [self.min.map(|min| value - min), self.max.map(|max| max - value)].into_iter().flatten().reduce(f64::min)
    }
}

/// Judges a measurement with a guard band of its own uncertainty on both sides of each limit.
pub fn decide(measured: Measurement, window: Window) -> Verdict {
    let Measurement { value, uncertainty } = measured;
    let numbers = [Some(value), Some(uncertainty), window.min, window.max];
    if numbers.into_iter().flatten().any(|number| !number.is_finite()) || uncertainty < 0.0 {
        return Verdict::Error;
    }
    // Decimal limits are not exact in binary; a value on the guard band's edge must not fall off it by rounding.
    let rounding = 4.0 * f64::EPSILON * value.abs();
    match window.margin(value) {
        None => Verdict::Info,
        Some(margin) if margin + rounding >= uncertainty => Verdict::Pass,
        Some(margin) if margin + rounding < -uncertainty => Verdict::Fail,
        Some(_) => Verdict::Inconclusive,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guard_bands_lie_on_both_sides_of_a_limit() {
        let at = |value| decide(Measurement::new(value, 8.0), Window { min: Some(100.0), max: Some(320.0) });
        assert_eq!([at(108.0), at(312.0)], [Verdict::Pass; 2]);
        assert_eq!([at(92.0), at(107.9), at(312.1), at(328.0)], [Verdict::Inconclusive; 4]);
        assert_eq!([at(91.9), at(328.1)], [Verdict::Fail; 2]);
        assert_eq!(decide(Measurement::new(4.95, 0.05), Window::at_most(5.0)), Verdict::Pass);
    }

    #[test]
    fn a_count_is_never_inconclusive() {
        assert_eq!(decide(Measurement::exact(0.0), Window::at_most(0.0)), Verdict::Pass);
        assert_eq!(decide(Measurement::exact(1.0), Window::at_most(0.0)), Verdict::Fail);
    }

    #[test]
    fn no_limit_is_information() {
        assert_eq!(decide(Measurement::exact(1.2), Window::default()), Verdict::Info);
    }

    #[test]
    fn a_reading_that_is_not_a_number_is_an_error() {
        for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
            for window in [Window::at_least(0.0), Window::at_most(0.0), Window::default()] {
                assert_eq!(decide(Measurement::exact(bad), window), Verdict::Error);
                assert_eq!(decide(Measurement::new(1.0, bad), window), Verdict::Error);
            }
            assert_eq!(decide(Measurement::exact(1.0), Window { min: Some(bad), max: Some(2.0) }), Verdict::Error);
        }
    }
}
