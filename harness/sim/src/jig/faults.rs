//! The faults of the jig itself.

use crate::fault::{Fault, Kind, Parameter};
use lcdrig_protocol::pins::lane;
use lcdrig_rig::jig::{LINE_NAMES, PARTS};
use lcdrig_spec::Unit;

const fn kind(name: &'static str, parameters: &'static [Parameter], description: &'static str) -> Kind {
    Kind { name, parameters, description, applies: |_| true, of_rig: true }
}

const GAIN: Parameter = Parameter::Amount { name: "GAIN", unit: Unit::PERCENT, largest: 200.0, failing: |_| 120.0 };
const PART: Parameter = Parameter::Name {
    name: "PART",
    choices: |_| (0..PARTS.len()).collect(),
    spell: |part| ["u10", "u11", "u12", "u13", "u14", "u15", "u16", "u41", "u40"][part],
};
const LINE: Parameter =
    Parameter::Name { name: "LINE", choices: |_| (0..LINE_NAMES.len()).collect(), spell: |line| LINE_NAMES[line] };

/// Those that any run notices.
pub const FAULTS: &[Kind] = &[
    kind("adapter-missing", &[], "No adapter is plugged into the jig"),
    kind("adapter-blank", &[], "The adapter's id has not been stored"),
    kind("adapter-wrong", &[], "The adapter is one for another module"),
    kind("jig-part-missing", &[PART], "A part of the jig does not answer on I2C"),
    kind("jig-vdd-gain", &[GAIN], "The jig gives this share of the VDD that is set"),
    kind("jig-lcd-gain", &[GAIN], "The jig gives this share of the LCD voltage that is set"),
];

/// Those that a run cannot tell from a fault of the module, which is why a rig is checked with the loop-back adapter.
pub const HIDDEN_FAULTS: &[Kind] = &[
    kind("jig-line-high", &[LINE], "A bus line is stuck high in the jig"),
    kind("jig-line-low", &[LINE], "A bus line is stuck low in the jig"),
    kind("jig-line-bridge", &[LINE, LINE], "Two bus lines are joined in the jig, and high wins"),
    kind("jig-shunt", &[GAIN], "The supply's shunt has this share of its value"),
];

/// What those faults do to the lanes.
#[derive(Debug, Clone, Default)]
pub(super) struct Tracks {
    high: u16,
    low: u16,
    bridges: Vec<u16>,
}

impl Tracks {
    pub fn new(faults: &[Fault]) -> Tracks {
        let lanes = |name: &'static str| {
            let named = faults.iter().filter(move |fault| fault.name() == name);
            named.map(|fault| fault.arguments.iter().fold(0, |lanes, &line| lanes | 1 << line as u16))
        };
        let all = |name| lanes(name).fold(0, |all, lanes| all | lanes);
        Tracks { high: all("jig-line-high"), low: all("jig-line-low"), bridges: lanes("jig-line-bridge").collect() }
    }

    #[inline]
    pub fn carry(&self, lanes: u16) -> u16 {
        let joined =
            self.bridges.iter().fold(lanes, |lanes, pair| if lanes & pair != 0 { lanes | pair } else { lanes });
        (joined | self.high) & !self.low & !lane::DATA_DIRECTION
    }
}
