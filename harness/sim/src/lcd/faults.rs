//! The faults that a module can have.

use super::{Specimen, broken, specimen::usual_lcd_volts};
use crate::fault::{Fault, Kind, Parameter, Parameter::*};
use lcdrig_spec::{Backlight, Bus, Family, Module, Pin, Signal, TimingRow, Unit};

/// The modules that may be in the socket by mistake.
const PARTS: [&str; 5] = ["wh0802a", "wg12864a", "wg19264d", "wg160128b", "wg320240b0"];
/// The rig drives a limit up to a clock and its uncertainty too generously, and may move the edge by a few clocks more.
const BEYOND_NS: f64 = 40.0;

const fn kind(name: &'static str, parameters: &'static [Parameter], description: &'static str) -> Kind {
    Kind { name, parameters, description, applies: |_| true, of_rig: false }
}

const fn only(applies: fn(&Module) -> bool, kind: Kind) -> Kind {
    Kind { applies, ..kind }
}

const fn percent(name: &'static str, failing: fn(&Module) -> f64) -> Parameter {
    Amount { name, unit: Unit::PERCENT, largest: 100.0, failing }
}

fn limit(module: &Module, id: &str) -> Option<f64> {
    let window = module.limit(id)?.window();
    window.max.or(window.min)
}

macro_rules! timing {
    ($name:literal, $row:ident, $description:literal) => {
        timing!($name, $row, $description, |module| limit(module, TimingRow::$row.id()).unwrap_or(0.0) + BEYOND_NS)
    };
    ($name:literal, $row:ident, $description:literal, $failing:expr) => {
        only(
            |module| module.timing(TimingRow::$row).is_some(),
            kind(
                $name,
                &[Amount { name: "TIME", unit: Unit::NS, largest: 100_000.0, failing: $failing }],
                $description,
            ),
        )
    };
}

macro_rules! response {
    ($name:literal, $id:literal, $description:literal) => {{
        const FAILING: fn(&Module) -> f64 = |module| 1.5 * limit(module, $id).unwrap_or(300.0);
        kind($name, &[Amount { name: "TIME", unit: Unit::MS, largest: 10_000.0, failing: FAILING }], $description)
    }};
}

fn is(module: &Module, family: Family) -> bool {
    module.controller.family() == family
}

fn has(module: &Module, signal: Signal) -> bool {
    module.signals() & signal.bit() != 0
}

fn has_outside_ram(module: &Module) -> bool {
    module.controller.bus() == Bus::RdWr
}

/// The lines that one driver chip serves, and the number of column drivers and of row drivers.
pub(super) fn drivers(module: &Module) -> (usize, [usize; 2]) {
    let glass = &module.glass;
    let lines = match module.controller.family() {
        Family::Hd44780 => return (40, [glass.columns.div_ceil(40), 0]),
        Family::Ks0108 => 64,
        Family::T6963c | Family::Ra8835 => 80,
    };
    (lines, [glass.columns.div_ceil(lines), glass.rows.div_ceil(lines)])
}

fn address_lines(module: &Module) -> std::ops::Range<usize> {
    0..match module.controller.family() {
        Family::Hd44780 => 7,
        Family::Ks0108 => 9,
        Family::T6963c | Family::Ra8835 => module.settings.ram_bytes.ilog2() as usize,
    }
}

/// Where a sheet gives no maximum, only a current that trips the jig's supply fails the module.
fn excess_current(module: &Module) -> f64 {
    module.limit("electrical.supply_current").and_then(|limit| limit.window().max).map_or(400.0, |most| 1.3 * most)
}

const SELECT: Parameter = Index("SELECT", |module| 1..module.selects() + 1);
const DRIVER: Parameter = Index("DRIVER", |module| 0..drivers(module).1.iter().sum());
const PART: Parameter = Name {
    name: "PART",
    choices: |module| (0..PARTS.len()).filter(|&part| !module.part.to_lowercase().starts_with(PARTS[part])).collect(),
    spell: |part| PARTS[part],
};
const INSTRUCTION: Parameter = Name { name: "INSTRUCTION", choices: broken::choices, spell: broken::name };
const CURRENT: Parameter = Amount { name: "CURRENT", unit: Unit::MA, largest: 5000.0, failing: excess_current };
const VOLTAGE: Parameter =
    Amount { name: "VOLTAGE", unit: Unit::V, largest: 60.0, failing: |module| (1.3 * usual_lcd_volts(module)).ceil() };

pub const FAULTS: &[Kind] = &[
    kind("data-stuck-high", &[Bit], "A data line is shorted to VDD"),
    kind("data-stuck-low", &[Bit], "A data line is shorted to ground"),
    kind("data-open", &[Bit], "A data line does not reach the controller"),
    kind("data-bridge", &[Bit, Bit], "Two data lines are joined, and high wins"),
    kind("data-swap", &[Bit, Bit], "Two data lines are crossed, which read-back cannot see"),
    kind("floating-bus", &[], "The module never drives the bus, which keeps its last value"),
    kind("read-marginal", &[Bit], "A bit reads high at random, in one read of sixteen"),
    kind("strobe-open", &[], "E or /WR does not reach the controller, which is never initialised"),
    kind("rs-stuck-high", &[], "The register select is high at the controller"),
    kind("rs-stuck-low", &[], "The register select is low at the controller"),
    kind("read-open", &[], "R/W or /RD does not reach the controller, and is high there"),
    only(has_outside_ram, kind("strobe-ringing", &[], "/WR rings, and a byte with seven or eight ones is taken twice")),
    only(|m| is(m, Family::Hd44780), kind("lost-nibble", &[], "On a 4-bit bus, one nibble in sixty is missed")),
    only(|m| m.selects() > 0, kind("select-stuck", &[SELECT], "A select is always active")),
    only(|m| m.selects() > 0, kind("select-dead", &[SELECT], "A select is never active")),
    only(|m| m.selects() > 0, kind("select-inverted", &[SELECT], "One select works at the wrong level")),
    only(|m| m.selects() > 1, kind("select-swap", &[SELECT, SELECT], "Two selects are crossed")),
    only(
        |m| is(m, Family::Ks0108) && m.settings.select_polarity.is_some(),
        kind("select-polarity", &[], "Every select works at the other level than the sheet's"),
    ),
    only(|m| has(m, Signal::Reset), kind("reset-stuck-low", &[], "The controller is held in reset")),
    only(|m| has(m, Signal::Reset), kind("reset-open", &[], "Reset does not reach the controller")),
    only(|m| has(m, Signal::Halt), kind("halt-stuck-low", &[], "The controller is halted")),
    only(|m| has(m, Signal::Halt), kind("halt-open", &[], "/HALT does not reach the controller")),
    kind("ram-stuck", &[Address, Bit], "A bit of display RAM is stuck, high or low by the seed"),
    kind("ram-coupled", &[Address, Bit, Address, Bit], "When the first bit rises, the second one flips"),
    kind("ram-address", &[Index("LINE", address_lines)], "An address line of the RAM is stuck low"),
    only(
        |m| is(m, Family::Hd44780),
        kind("cgram-stuck", &[Index("ADDRESS", |_| 0..64), Index("BIT", |_| 0..5)], "A bit of CGRAM is stuck"),
    ),
    kind("instruction-broken", &[INSTRUCTION], "The controller ignores one instruction, or one option of it"),
    timing!("read-delay", ReadDelay, "Read data arrives this late"),
    timing!("read-hold", ReadHold, "Read data is held only this long", |_| 0.0),
    timing!("cycle", Cycle, "The controller needs a cycle this long"),
    timing!("strobe-width", StrobeWidth, "The controller needs a strobe this long"),
    timing!("strobe-gap", StrobeGap, "The controller needs this long between strobes"),
    timing!("address-setup", AddressSetup, "The controller needs this address set-up time"),
    timing!("address-hold", AddressHold, "The controller needs this address hold time"),
    timing!("data-setup", DataSetup, "The controller needs this data set-up time"),
    timing!("data-hold", DataHold, "The controller needs this data hold time"),
    kind("dot-dead", &[Column, Row], "A dot never turns on"),
    kind("dot-stuck", &[Column, Row], "A dot never turns off"),
    kind("column-dead", &[Column], "A column never turns on"),
    kind("row-dead", &[Row], "A row never turns on"),
    kind("column-short", &[Index("COLUMN", |m| 0..m.glass.columns - 1)], "A column is shorted to the next"),
    kind("row-short", &[Index("ROW", |m| 0..m.glass.rows - 1)], "A row is shorted to the next"),
    kind("driver-dead", &[DRIVER], "A driver chip's band is blank; column drivers count first, then row drivers"),
    kind("zebra-contact", &[Column], "Up to six columns from this one are faint"),
    kind("faint-band", &[Column, percent("LOSS", |_| 35.0)], "Up to six columns from this one turn a little less"),
    kind("faint-row", &[Row, percent("LOSS", |_| 35.0)], "A row turns a little less than the rest"),
    only(
        |m| is(m, Family::T6963c),
        kind("font-strap", &[Index("DOTS", |_| 5..8)], "The controller is strapped for a narrower font"),
    ),
    only(
        has_outside_ram,
        kind("scan-stalled", &[Row], "The line timing is wrong, and one strong line is all that shows"),
    ),
    kind("v0-open", &[], "V0 does not reach the drivers, so the glass stays blank"),
    only(|m| m.pin_number(Pin::Vee).is_some(), kind("vee-dead", &[], "The negative supply gives nothing")),
    kind("lcd-voltage", &[VOLTAGE], "The glass has its best contrast at this VDD - V0"),
    kind("glass-faded", &[percent("LEFT", |_| 25.0)], "Driven dots turn only part of the way"),
    kind("glass-dark", &[percent("TURNED", |_| 85.0)], "Idle dots are partly turned, as after static damage"),
    kind("crosstalk", &[percent("TURNED", |_| 80.0)], "Idle dots turn with the share of their column that is driven"),
    response!("rise-time", "optical.rise_time", "Dots take this long to turn on"),
    response!("fall-time", "optical.fall_time", "Dots take this long to turn off"),
    only(|m| m.glass.backlight != Backlight::None, kind("backlight-dead", &[], "The backlight gives no light")),
    kind("supply-current", &[CURRENT], "The module draws this much from VDD"),
    kind("socket-empty", &[], "There is no module in the socket"),
    Kind { of_rig: true, ..kind("wrong-module", &[PART], "Another module is in the jig, on its own adapter") },
    only(|m| m.glass.polarity.is_some(), kind("wrong-glass", &[], "A sister part, with glass of the other polarity")),
    only(|m| is(m, Family::Hd44780), kind("wrong-rom", &[], "A sister part, with the other character ROM")),
];

/// The faults that are put into one unit.
#[derive(Clone, Copy)]
pub(super) struct Faults<'a>(pub &'a [Fault]);

impl<'a> Faults<'a> {
    pub fn all(self, name: &'static str) -> impl Iterator<Item = &'a Fault> {
        self.0.iter().filter(move |fault| fault.name() == name)
    }

    pub fn has(self, name: &'static str) -> bool {
        self.all(name).next().is_some()
    }

    /// The first argument of the last fault of this name.
    pub fn amount(self, name: &'static str) -> Option<f64> {
        self.all(name).last().map(|fault| fault.arguments[0])
    }

    /// The other module that is in the socket.
    pub fn stranger(self) -> Option<Module> {
        lcdrig_fixtures::module(PARTS[self.amount("wrong-module")? as usize]).ok()
    }

    /// Applies the faults that only move a value out of its tolerance.
    pub fn move_values(self, specimen: &mut Specimen) {
        for row in TimingRow::ALL {
            let named = self.0.iter().rfind(|fault| fault.name().replace('-', "_") == row.name());
            specimen.timing_ns[row as usize] = named.map_or(specimen.timing_ns[row as usize], |f| f.arguments[0]);
        }
        let values = [
            ("supply-current", &mut specimen.supply_ma),
            ("lcd-voltage", &mut specimen.lcd_volts),
            ("rise-time", &mut specimen.rise_ms),
            ("fall-time", &mut specimen.fall_ms),
        ];
        for (name, value) in values {
            *value = self.amount(name).unwrap_or(*value);
        }
    }
}
