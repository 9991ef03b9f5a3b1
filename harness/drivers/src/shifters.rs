//! `[shifters]`: the delays of level shifters other than the jig's own.

use lcdrig_rig::Shifters;
use lcdrig_spec::{Quantity, Unit};
use serde::Deserialize;

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ShiftersSection {
    round_trip: Delay,
    skew: Delay,
}

/// In nanoseconds.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "String")]
struct Delay(f64);

impl TryFrom<String> for Delay {
    type Error = String;

    fn try_from(text: String) -> Result<Delay, String> {
        let ns = Quantity::parse_as(&text, Unit::NS).map_err(|why| why.to_string())?;
        if (0.0..=200.0).contains(&ns) { Ok(Delay(ns)) } else { Err("a shifter's delay is 0 to 200 ns".into()) }
    }
}

impl From<ShiftersSection> for Shifters {
    fn from(section: ShiftersSection) -> Shifters {
        Shifters { round_trip_ns: section.round_trip.0, skew_ns: section.skew.0 }
    }
}
