//! The chip on a board, with its flash, its USB port, its UART and its debug port.

use crate::{
    CLOCK, CLOCKS_A_MICROSECOND, DebugPort, UsbDevice, Wiring,
    chip::{Chip, SharedChip},
    memory::FLASH,
    usb_request_starts_ns,
};
use lcdrig_protocol::{Connector, SLICE_US};

/// Longer than a slice and its last poll.
const REPLY_WITHIN: u64 = 2 * SLICE_US as u64 * CLOCKS_A_MICROSECOND;

/// A Raspberry Pi Pico, whose clock moves only when it is told to. Clones are the same one.
#[derive(Clone)]
pub struct Pico(SharedChip);

impl Pico {
    /// A board with empty flash.
    pub fn new(wiring: impl Wiring + 'static) -> Pico {
        Pico(SharedChip::new(Chip::new(Box::new(wiring))))
    }

    pub fn debug_port(&self) -> DebugPort {
        DebugPort::new(self.0.clone())
    }

    /// A board that comes with `elf` in its flash, for tests that are not about flashing. `None` if it is no 32-bit ELF.
    pub fn holding(elf: &[u8], wiring: impl Wiring + 'static) -> Option<Pico> {
        const LOADABLE: usize = 1;
        let word = |at: usize| Some(u32::from_le_bytes(*elf.get(at..)?.first_chunk()?) as usize);
        let mut chip = Chip::new(Box::new(wiring));
        // System V ABI, "Program Header": e_phoff and e_phnum, and then p_type, p_offset, p_paddr and p_filesz.
        for header in (word(28)?..).step_by(32).take(word(44)? & 0xffff) {
            if word(header)? == LOADABLE
                && let Some(start) = word(header + 12)?.checked_sub(FLASH as usize)
            {
                let bytes = elf.get(word(header + 4)?..)?.get(..word(header + 16)?)?;
                (start..).zip(bytes).for_each(|(offset, &byte)| chip.bus.memory.program(offset, byte));
            }
        }
        Some(Pico(SharedChip::new(chip)))
    }

    /// From now on the lowest bit of the flash byte at `offset` holds the opposite of what is programmed.
    pub fn wear_flash(&self, offset: usize) {
        self.0.lock().bus.memory.wear(offset);
    }

    /// Resets the whole chip, as its RUN pin or a dip in its supply does.
    pub fn reset(&self) {
        self.0.lock().reset();
    }

    /// Whether the boot ROM waits for an image. It does so too once it has found none in the flash.
    pub fn is_in_bootsel(&self) -> bool {
        self.0.lock().bus.is_in_bootsel
    }

    /// Puts `bytes` in the flash, and leaves the rest as it is.
    pub fn write_flash(&self, offset: usize, bytes: &[u8]) {
        let memory = &mut self.0.lock().bus.memory;
        memory.erase(offset, bytes.len());
        (offset..).zip(bytes).for_each(|(offset, &byte)| memory.program(offset, byte));
    }

    pub fn set_flash_id(&self, unique_id: u64) {
        self.0.lock().bus.flash.unique_id = unique_id;
    }

    /// Makes it a chip of revision B1 on a busy hub, which has erratum E5.
    pub fn give_erratum_e5(&self) {
        self.0.lock().bus.host.sticks_in_reset = true;
    }

    /// Gives DMA the bus only once in this many clocks, as a busier master would.
    pub fn slow_dma(&self, clocks: u64) {
        self.0.lock().bus.pins.dma_waits = clocks.next_power_of_two() - 1;
    }

    /// How often the firmware has used a DMA channel without seeing that its abort had ended, against erratum E13.
    pub fn hasty_dma_uses(&self) -> u32 {
        self.0.lock().bus.pins.dma.hasty_uses
    }

    /// `None` until the host has enumerated the board.
    pub fn usb_device(&self) -> Option<UsbDevice> {
        self.pass_time(0);
        self.0.lock().bus.host.device().cloned()
    }

    /// Cuts the cable's data wires. The board keeps its power, which is the harder case for the module.
    pub fn unplug_usb(&self) {
        self.0.lock().bus.host.is_plugged = false;
        self.pass_time(0);
    }

    pub fn plug_usb(&self) {
        self.0.lock().bus.host.is_plugged = true;
    }

    pub fn is_plugged(&self) -> bool {
        self.0.lock().bus.host.is_plugged
    }

    /// Whether the host fetches what the board has to send.
    pub fn set_usb_reading(&self, reads: bool) {
        self.0.lock().bus.host.reads = reads;
    }

    /// Sets the serial port's rate, and runs until the board has taken that.
    pub fn set_usb_baud(&self, baud: u32) {
        let mut chip = self.0.lock();
        chip.bus.host.set_baud(baud);
        let deadline = chip.now() + REPLY_WITHIN;
        chip.run_until(deadline, |chip| chip.bus.host.has_sent());
    }

    /// Moves the wire to UART0 to this GPIO and rate.
    pub fn wire_uart(&self, rx_pin: u8, baud: u32) {
        let line = &mut self.0.lock().bus.line;
        (line.rx_pin, line.byte_clocks) = (rx_pin, 10 * 1_000_000 * CLOCKS_A_MICROSECOND / u64::from(baud));
    }

    /// Starts to send `bytes` to UART0. No time passes.
    pub fn send_on_uart(&self, bytes: &[u8]) {
        let bus = &mut self.0.lock().bus;
        bus.line.send(bus.now, bytes);
    }

    /// Tells the chip that its wiring has changed an input just now, so that an edge can wake it.
    pub fn sense_inputs(&self) {
        self.0.lock().bus.pins.disturb();
    }

    pub fn now_ns(&self) -> u64 {
        self.0.lock().now() * CLOCK
    }

    pub fn pass_time(&self, ns: u64) {
        let mut chip = self.0.lock();
        let end = chip.now() + ns.div_ceil(CLOCK);
        chip.run(end);
    }

    /// Runs to `end_ns`, or to the first event after which `done` holds, and gives the time that it reached.
    pub fn run_until(&self, end_ns: u64, done: impl Fn() -> bool) -> u64 {
        let mut chip = self.0.lock();
        chip.run_until(end_ns.div_ceil(CLOCK), |_| done());
        chip.now() * CLOCK
    }

    /// Sends `bytes` through USB, runs until each frame in them is answered, and gives what came back.
    pub fn exchange(&self, bytes: &[u8]) -> Vec<u8> {
        self.exchange_on(Connector::Usb, bytes)
    }

    pub fn exchange_on(&self, connector: Connector, bytes: &[u8]) -> Vec<u8> {
        let chip = &mut *self.0.lock();
        match connector {
            Connector::Usb => {
                // A program cannot open the port before it is there.
                chip.run_until(chip.now() + REPLY_WITHIN, |chip| chip.bus.host.device().is_some());
                chip.run(usb_request_starts_ns(chip.now() * CLOCK) / CLOCK);
                let requests = chip.bus.host.send(bytes);
                await_answers(chip, requests, |chip| chip.bus.host.frames_back());
                chip.bus.host.take()
            }
            Connector::Uart => {
                let (requests, arrived) = chip.bus.line.send(chip.bus.now, bytes);
                chip.run(arrived);
                await_answers(chip, requests, |chip| chip.bus.line.frames_back());
                chip.bus.line.take()
            }
        }
    }
}

/// The firmware sleeps in the middle of a request too, so only its answers show that it has finished.
fn await_answers(chip: &mut Chip, requests: usize, answered: fn(&Chip) -> usize) {
    for answers in 1..=requests {
        chip.run_until(chip.now() + REPLY_WITHIN, |chip| answered(chip) >= answers);
    }
}
