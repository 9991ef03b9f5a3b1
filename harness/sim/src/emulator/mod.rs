//! The `emulated` board: the real firmware, flashed through probe-rs, on an emulated RP2040.
//!
//! The processor, PIO and SIO are rp2040-emu's. The other blocks are modelled here, because they have to say when they
//! next act: that is what lets idle time be skipped. Section numbers are those of the RP2040 datasheet.

mod bus;
mod chip;
mod clocks;
mod debug;
mod dma;
mod gpio;
mod guest;
mod i2c;
mod memory;
mod pins;
mod pio;
mod rom;
mod timer;
mod uart;

pub(crate) use guest::Guest;

use crate::{
    board::{SharedBoard, SimulatedBoard},
    jig::{I2c, Pads, SharedJig},
};
use chip::{Chip, SharedChip};
use lcdrig_drivers::{
    Firmware,
    probe::{self, Swd},
};
use lcdrig_protocol::{CLOCK_NS, SLICE_US};
use lcdrig_rig::{Link, RigError};

/// The chip always runs at 125 MHz, however its PLL is set.
const CLOCK: u64 = CLOCK_NS as u64;
const CLOCKS_A_MICROSECOND: u64 = 1000 / CLOCK;
/// The clock of something that will not happen.
const NEVER: u64 = u64::MAX;
/// Longer than a slice and its last poll.
const REPLY_WITHIN: u64 = 2 * SLICE_US as u64 * CLOCKS_A_MICROSECOND;

/// What a chip's pins are soldered to. See [`crate::jig::Jig`] for the meaning of each method.
pub(crate) trait Wiring: Send {
    fn set_pads(&mut self, now_ns: u64, pads: Pads);

    fn read_pads(&mut self, now_ns: u64) -> (u32, Option<u64>);

    fn i2c(&mut self, now_ns: u64, address: u8, transfer: I2c) -> bool;
}

impl Wiring for SharedJig {
    fn set_pads(&mut self, now_ns: u64, pads: Pads) {
        self.lock().set_pads(now_ns, pads);
    }

    fn read_pads(&mut self, now_ns: u64) -> (u32, Option<u64>) {
        self.lock().read_pads(now_ns)
    }

    fn i2c(&mut self, now_ns: u64, address: u8, transfer: I2c) -> bool {
        self.lock().i2c(now_ns, address, transfer)
    }
}

/// A Pico. Clones are the same one.
#[derive(Clone)]
pub struct EmulatedBoard {
    chip: SharedChip,
}

impl EmulatedBoard {
    /// A board with empty flash.
    pub fn new(jig: SharedJig) -> EmulatedBoard {
        EmulatedBoard::wired_to(jig)
    }

    pub(crate) fn wired_to(wiring: impl Wiring + 'static) -> EmulatedBoard {
        EmulatedBoard { chip: SharedChip::new(Chip::new(Box::new(wiring))) }
    }

    /// The wire of a debug probe.
    pub fn swd(&self) -> impl Swd + 'static {
        debug::DebugPort::new(self.chip.clone())
    }

    /// Flashes this host's firmware and shakes hands, as the drivers do with a real board.
    pub fn start(&self) -> Result<(SharedBoard, Link), RigError> {
        let firmware = Firmware::current()?;
        probe::flash(probe::from_swd(self.swd()), firmware.elf())?;
        let board = SharedBoard::new(self.clone());
        let link = firmware.connect(board.port())?;
        Ok((board, link))
    }

    /// From now on the lowest bit of the flash byte at `offset` holds the opposite of what is programmed.
    pub fn wear_flash(&self, offset: usize) {
        self.chip.lock().bus.memory.wear(offset);
    }

    /// Resets the whole chip, as its RUN pin or a dip in its supply does.
    pub fn reset(&self) {
        self.chip.lock().reset();
    }
}

impl SimulatedBoard for EmulatedBoard {
    fn exchange(&mut self, bytes: &[u8]) -> Vec<u8> {
        let mut chip = self.chip.lock();
        let now = chip.now();
        let (requests, arrived) = chip.bus.line.send(now, bytes);
        chip.run(arrived);
        // The firmware sleeps in the middle of a request too, so only its answers show that it has finished.
        for answers in 1..=requests {
            let deadline = chip.now() + REPLY_WITHIN;
            chip.run_until(deadline, |chip| chip.bus.line.frames_back() >= answers);
        }
        chip.bus.line.take()
    }

    fn pass_time(&mut self, ns: u64) {
        let mut chip = self.chip.lock();
        let end = chip.now() + ns.div_ceil(CLOCK);
        chip.run(end);
    }

    fn now_ns(&self) -> u64 {
        self.chip.lock().now() * CLOCK
    }
}
