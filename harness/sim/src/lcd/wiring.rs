//! The lines between the connector and the controller. One that nothing drives keeps its level.

use super::faults::Faults;
use crate::socket::Drive;
use lcdrig_spec::{Bus, Family, Module, SelectPolarity, Signal};

/// How long the HD44780's weakest pull-up, 50 µA, takes to lift 30 pF over the threshold.
const PULL_UP_NS: u64 = 1500;

#[derive(Debug, Clone)]
pub struct Wiring {
    /// The levels at the connector, and at the controller's pins. There a select is high when it is active.
    pub outside: u32,
    pub inside: u32,
    pull_ups: u32,
    /// When the pull-ups will have lifted the lines that were last let go.
    lifted_ns: u64,
    settled_ns: u64,
    driven: u32,
    /// Lines that are shorted at the connector.
    shorted: Drive,
    /// Lines that the controller sees at one level, whatever the connector has.
    fixed: Drive,
    open: u32,
    inverted: u32,
    bridges: Vec<u32>,
    swaps: Vec<u32>,
}

fn apply(levels: u32, drive: Drive) -> u32 {
    levels & !drive.lines | drive.levels & drive.lines
}

/// Exchanges the two lines of `pair`.
fn cross(levels: u32, pair: &u32) -> u32 {
    if (levels & pair).count_ones() == 1 { levels ^ pair } else { levels }
}

impl Wiring {
    pub fn new(module: &Module, polarity: SelectPolarity, faults: Faults) -> Wiring {
        use Signal::*;
        let data = |name| faults.all(name).fold(0, |lines, fault| lines | 1 << fault.index(0));
        let select = |number: usize| Signal::SELECTS[number - 1].bit();
        let selects = |name| faults.all(name).fold(0, |lines, fault| lines | select(fault.index(0)));
        let pairs = |name| faults.all(name).map(|fault| 1 << fault.index(0) | 1 << fault.index(1));
        let when = |name, lines: u32| if faults.has(name) { lines } else { 0 };

        let absent = (Reset.bit() | Halt.bit()) & !module.signals();
        let high = absent
            | selects("select-stuck")
            | when("strobe-open", Wr.bit())
            | when("read-open", Rw.bit() | Rd.bit())
            | when("rs-stuck-high", Rs.bit())
            | when("reset-open", Reset.bit())
            | when("halt-open", Halt.bit());
        let low = selects("select-dead")
            | when("strobe-open", E.bit())
            | when("rs-stuck-low", Rs.bit())
            | when("reset-stuck-low", Reset.bit())
            | when("halt-stuck-low", Halt.bit());
        let all_selects = (1..=module.selects()).map(select).sum();
        let active_low = module.controller.bus() == Bus::RdWr || polarity == SelectPolarity::Low;
        let inverted = if active_low != faults.has("select-polarity") { all_selects } else { 0 };
        let crossed_selects = faults.all("select-swap").map(|fault| select(fault.index(0)) | select(fault.index(1)));
        let pulled = module.controller.family() == Family::Hd44780;
        Wiring {
            outside: 0,
            inside: 0,
            pull_ups: if pulled { Signal::DATA | Rs.bit() | Rw.bit() } else { 0 },
            lifted_ns: 0,
            settled_ns: 0,
            driven: 0,
            shorted: Drive { lines: data("data-stuck-high") | data("data-stuck-low"), levels: data("data-stuck-high") },
            fixed: Drive { lines: high | low, levels: high },
            open: data("data-open"),
            inverted: inverted ^ selects("select-inverted"),
            bridges: pairs("data-bridge").collect(),
            swaps: pairs("data-swap").chain(crossed_selects).collect(),
        }
    }

    /// Works out the levels from what the host and the controller drive. The host's shifters are the stronger.
    #[inline]
    pub fn settle(&mut self, now_ns: u64, host: Drive, controller: Drive) {
        let outward = |lines| self.swaps.iter().rev().fold(lines, cross);
        let output = Drive { lines: outward(controller.lines) & !self.open, levels: outward(controller.levels) };
        let driven = host.lines | output.lines;
        if self.driven & !driven != 0 {
            self.lifted_ns = now_ns + PULL_UP_NS;
        }
        (self.driven, self.settled_ns) = (driven, now_ns);
        let lifted = if now_ns >= self.lifted_ns { self.pull_ups & !self.open } else { 0 };
        let mut levels = apply(apply(self.outside | lifted, output), host);
        for &pair in &self.bridges {
            let deciding = if driven & pair == 0 { pair } else { driven & pair };
            levels = if levels & deciding != 0 { levels | pair } else { levels & !pair };
        }
        self.outside = apply(levels, self.shorted);
        let cut_off = Drive { lines: self.open, levels: apply(self.inside | self.pull_ups, controller) };
        self.inside = apply(apply(self.swaps.iter().fold(self.outside, cross) ^ self.inverted, cut_off), self.fixed);
    }

    /// When a pull-up next changes a level.
    pub fn lifts(&self) -> Option<u64> {
        let low = self.pull_ups & !(self.outside | self.driven | self.open | self.shorted.lines);
        (low != 0 && self.lifted_ns > self.settled_ns).then_some(self.lifted_ns)
    }
}
