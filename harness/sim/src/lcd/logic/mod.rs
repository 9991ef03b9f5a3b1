//! The controllers in time: how long each is busy, what its status says, and what reset does.

mod hd44780;
mod ks0108;
mod ra8835;
mod t6963c;

use super::{Specimen, faults::Faults, port::Cycle};
use fastrand::Rng;
use lcdrig_chips::{Bits, Chip, Picture};
use lcdrig_spec::{Family, Module, Register};

/// Why a controller did not take a cycle.
pub type Refusal = &'static str;

const BUSY: Refusal = "an access while the controller was busy";
const IN_RESET: Refusal = "an access during reset";

pub trait Logic: Send {
    /// A cycle has ended.
    fn take(&mut self, cycle: Cycle) -> Result<(), Refusal>;

    /// What a read gives at its `end_ns` so far.
    fn output(&self, cycle: Cycle) -> Bits;

    /// The data lines that it uses.
    fn lines(&self) -> u8 {
        0xff
    }

    /// When the status may next change by itself.
    fn status_changes(&self, now_ns: u64) -> Option<u64>;

    /// Reset or /HALT has gone low, or both are high again.
    fn hold(&mut self, _now_ns: u64, _held: bool) {}

    /// Whether it drives the glass with alternating voltage.
    fn scans(&self) -> bool {
        true
    }

    /// How many rows from the top get too much voltage, because fewer rows are scanned than the glass has.
    fn overdriven_rows(&self) -> usize {
        0
    }

    /// The length of the shortest blink phase, if anything blinks.
    fn tick_ns(&self) -> Option<u64>;

    fn draw(&self, tick: u64, picture: &mut Picture);
}

/// A controller whose supply has just come on.
pub fn power_on(now_ns: u64, module: &Module, specimen: &Specimen, rng: &mut Rng, faults: Faults) -> Box<dyn Logic> {
    match module.controller.family() {
        Family::Hd44780 => Box::new(hd44780::Timed::new(now_ns, module, specimen, rng, faults)),
        Family::Ks0108 => Box::new(ks0108::Timed::new(module, specimen, rng, faults)),
        Family::T6963c => Box::new(t6963c::Timed::new(module, specimen, rng, faults)),
        Family::Ra8835 => Box::new(ra8835::Timed::new(module, specimen, rng, faults)),
    }
}

/// Hands a whole byte to a chip.
#[inline]
fn execute(chip: &mut impl Chip, cycle: Cycle) {
    match (cycle.read, cycle.register) {
        (false, Register::Control) => chip.command(cycle.byte),
        (false, Register::Data) => chip.write(Bits::of(cycle.byte)),
        (true, Register::Data) => chip.read(),
        (true, Register::Control) => {}
    }
}

fn is_status(cycle: Cycle) -> bool {
    cycle.read && cycle.register == Register::Control
}

/// The first of `times` that is still to come.
fn next(now_ns: u64, times: impl IntoIterator<Item = u64>) -> Option<u64> {
    times.into_iter().filter(|&time| time > now_ns).min()
}

/// A reset pin.
#[derive(Debug, Clone, Copy)]
struct ResetPin {
    least_ns: u64,
    low_since_ns: Option<u64>,
}

impl ResetPin {
    fn new(least_ns: u64) -> ResetPin {
        ResetPin { least_ns, low_since_ns: None }
    }

    fn is_low(self) -> bool {
        self.low_since_ns.is_some()
    }

    /// Says whether this ends a pulse that was long enough.
    fn set(&mut self, now_ns: u64, low: bool) -> bool {
        let since_ns = std::mem::replace(&mut self.low_since_ns, low.then_some(now_ns));
        since_ns.is_some_and(|since_ns| now_ns - since_ns >= self.least_ns)
    }
}
