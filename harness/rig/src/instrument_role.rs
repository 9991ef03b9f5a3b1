//! The instruments that a bench can have.

use serde::{Deserialize, Serialize};
use std::fmt;

/// What an instrument is wired to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum InstrumentRole {
    InverterSupply,
    LampVoltmeter,
    LampAmmeter,
    SupplyAmmeter,
    Oscilloscope,
    LuminanceMeter,
    Chamber,
    Stylus,
    /// Whatever a team's script reads with it. The rig file gives it a name.
    #[serde(skip)]
    Meter,
}

impl InstrumentRole {
    pub fn name(self) -> &'static str {
        match self {
            InstrumentRole::InverterSupply => "inverter-supply",
            InstrumentRole::LampVoltmeter => "lamp-voltmeter",
            InstrumentRole::LampAmmeter => "lamp-ammeter",
            InstrumentRole::SupplyAmmeter => "supply-ammeter",
            InstrumentRole::Oscilloscope => "oscilloscope",
            InstrumentRole::LuminanceMeter => "luminance-meter",
            InstrumentRole::Chamber => "chamber",
            InstrumentRole::Stylus => "stylus",
            InstrumentRole::Meter => "meter",
        }
    }
}

impl fmt::Display for InstrumentRole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
