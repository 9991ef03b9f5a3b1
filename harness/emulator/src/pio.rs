//! A PIO block (3), which sleeps while all its state machines are stalled.

use crate::Pads;
use crate::bus::Write;
use picoem_common::pio::PioBlock;

const DEBUG: u32 = 0x008;
const TX_FIFOS: u32 = 0x010;
const RX_FIFOS: u32 = 0x020;
/// A state machine's clock divider, then its execution control and its shift control.
const MACHINES: u32 = 0x0c8;
const MACHINE_STRIDE: u32 = 0x18;

/// Instructions (3.4). A jump takes its address in the lowest five bits.
const MOV_ISR_X: u16 = 0xa0c1;
const MOV_ISR_PINS: u16 = 0xa0c0;
const MOV_X_PINS: u16 = 0xa020;
const MOV_X_ISR: u16 = 0xa026;
const JMP_X_NOT_Y: u16 = 0x00a0;
const JMP_X_DOWN: u16 = 0x0040;

#[derive(Default)]
pub struct Pio {
    block: Box<PioBlock>,
    pub awake: bool,
    /// The outputs stay as they are while no machine runs. The library lets go of them.
    pads: Pads,
    /// The machines that have stalled on a full receive FIFO. The library keeps no such flags.
    overrun: u32,
    /// Those that have stalled on an empty transmit FIFO.
    underrun: u32,
}

/// A state machine that does nothing but sample the pins.
pub struct Stream {
    pub machine: usize,
    pub clocks_a_word: u64,
    pub last_word: u32,
}

impl Pio {
    pub fn pads(&self) -> Pads {
        self.pads
    }

    pub fn wake(&mut self) {
        self.awake = self.block.any_sm_enabled();
    }

    #[inline]
    pub fn step(&mut self, inputs: u32) {
        let stalls = self.block.sm.each_ref().map(|machine| machine.stall_cycles);
        self.block.step(inputs);
        if self.block.any_sm_enabled() {
            self.pads = Pads { outputs: self.block.pad_oe, levels: self.block.pad_out };
        }
        self.awake = false;
        for (index, machine) in self.block.sm.iter().enumerate().filter(|(_, machine)| machine.enabled()) {
            if machine.stall_cycles == stalls[index] {
                self.awake = true;
            } else if machine.rx_fifo_level() >= 4 && self.is_pushing(index) {
                self.overrun |= 1 << index;
            } else if self.is_pulling(index) {
                self.underrun |= 1 << index;
            }
        }
    }

    fn instruction(&self, machine: usize) -> u16 {
        self.block.instr_mem()[usize::from(self.block.sm[machine].pc())]
    }

    /// Whether the machine is at an `in` or a `push`.
    fn is_pushing(&self, machine: usize) -> bool {
        self.instruction(machine) & 0xe000 == 0x4000 || self.instruction(machine) & 0xe080 == 0x8000
    }

    /// Whether the machine is at an `out` or a `pull`.
    fn is_pulling(&self, machine: usize) -> bool {
        self.instruction(machine) & 0xe000 == 0x6000 || self.instruction(machine) & 0xe080 == 0x8080
    }

    /// Whether the FIFO that DMA's request line `line` stands for, 0 to 7, can take or give a word.
    #[inline]
    pub fn requests(&self, line: usize) -> bool {
        if line < 4 { self.block.tx_dreq(line) } else { self.block.rx_dreq(line - 4) }
    }

    /// The block's only running machine, if that repeats one `in pins` at every clock, and its FIFO is empty.
    pub fn stream(&mut self) -> Option<Stream> {
        let running = self.block.sm_enabled_mask();
        let machine = running.is_power_of_two().then_some(running.trailing_zeros() as usize)?;
        let instruction = self.instruction(machine);
        if instruction & 0xffe0 != 0x4000 || !self.block.sm[machine].rx_fifo_empty() {
            return None;
        }
        let [divider, execution, shift] =
            [0, 4, 8].map(|offset| self.block.read32(MACHINES + MACHINE_STRIDE * machine as u32 + offset));
        let state = &self.block.sm[machine];
        let (pc, bits) = (u32::from(state.pc()), u64::from(instruction & 0x1f));
        let wraps_on_itself = execution >> 7 & 0x3ff == pc << 5 | pc;
        let pushes_whole_words = shift & 0x01f1_0000 == 0x0001_0000 && bits.is_power_of_two();
        (divider == 1 << 16 && wraps_on_itself && pushes_whole_words).then(|| Stream {
            machine,
            clocks_a_word: 32 / bits,
            last_word: state.last_autopush_word,
        })
    }

    /// Skips up to `most` clocks, if the block's only running machine counts down in ISR until the pins change, and
    /// they have been still for a while. It gives the clocks that it skipped.
    pub fn count_down(&mut self, most: u64) -> Option<u64> {
        let running = self.block.sm_enabled_mask();
        let machine = running.is_power_of_two().then_some(running.trailing_zeros() as usize)?;
        let (start, count) = (self.block.sm[machine].pc().checked_sub(1)?, self.block.sm[machine].isr_value());
        let round: [u16; 5] = *self.block.instr_mem()[start.into()..].first_chunk()?;
        let leaves = JMP_X_NOT_Y | round[2] & 0x1f;
        if round != [MOV_ISR_X, MOV_X_PINS, leaves, MOV_X_ISR, JMP_X_DOWN | u16::from(start)] {
            return None;
        }
        let registers = MACHINES + MACHINE_STRIDE * machine as u32;
        let [divider, execution, pins] = [0, 4, 0x14].map(|offset| self.block.read32(registers + offset));
        let wraps_inside = (start..start + 4).contains(&((execution >> 12 & 0x1f) as u8));
        let rounds = (most / round.len() as u64).min(count.into());
        if divider != 1 << 16 || wraps_inside || rounds == 0 {
            return None;
        }
        // The library lets only an instruction set ISR, so one reads the new count as if it were on the pins.
        let as_pins = (count - rounds as u32).rotate_left(pins >> 15 & 0x1f);
        self.block.sm[machine].force_execute(MOV_ISR_PINS, &[0; 32], &mut 0, as_pins, &mut 0, &mut 0);
        Some(rounds * round.len() as u64)
    }

    #[inline]
    pub fn access(&mut self, offset: u32, write: Option<Write>) -> u32 {
        match (offset, write) {
            (DEBUG, None) => return self.overrun | self.underrun << 24,
            (DEBUG, Some(write)) => {
                self.overrun &= !write.value;
                self.underrun &= !(write.value >> 24);
            }
            (TX_FIFOS..RX_FIFOS, Some(write)) => self.block.write32(offset, write.value, 0),
            (_, Some(write)) => self.block.write32(offset, write.value, write.alias),
            (RX_FIFOS..0x030, None) => {
                self.wake();
                return self.block.read32(offset);
            }
            (_, None) => return self.block.read32(offset),
        }
        self.wake();
        0
    }
}
