//! The RA8835's state.

use super::{
    instruction::{Direction, Instruction},
    scan::{Registers, Scan},
};
use crate::{Bits, Chip, Memory, Picture, chip::unknown};
use lcdrig_spec::Glass;

#[derive(Debug, Clone)]
pub struct Ra8835<M> {
    memory: M,
    registers: Registers,
    /// The command in force, and how many bytes have followed it.
    current: Option<(Instruction, usize)>,
    on: Option<bool>,
    asleep: bool,
    prefetched: Bits,
}

impl<M: Memory> Ra8835<M> {
    pub fn new(memory: M) -> Ra8835<M> {
        let registers = Registers::default();
        Ra8835 { memory, registers, current: None, on: None, asleep: false, prefetched: Bits::UNKNOWN }
    }

    /// The command in force, and how many bytes have followed it.
    #[inline]
    pub fn current(&self) -> Option<(Instruction, usize)> {
        self.current
    }

    pub fn asleep(&self) -> bool {
        self.asleep
    }

    #[inline]
    pub fn cursor(&self) -> Option<u16> {
        self.registers.cursor()
    }

    /// The parameters of SYSTEM SET.
    pub fn system(&self) -> [Option<u8>; 8] {
        self.registers.system
    }

    /// Gives the usual values to the registers that a picture needs, as far as they are unknown, and names them.
    pub fn assume_defaults(&mut self, glass: &Glass) -> Vec<String> {
        let (registers, mut assumed) = (&mut self.registers, Vec::new());
        if registers.system.contains(&None) {
            let (bytes, last_row) = (glass.columns.div_ceil(8) as u8, (glass.rows - 1) as u8);
            let usual = [0x30, 0x87, 0x07, bytes - 1, bytes + 3, last_row, bytes, 0];
            registers.system.iter_mut().zip(usual).for_each(|(register, usual)| _ = register.get_or_insert(usual));
            assumed.push(format!("a row has {bytes} bytes of 8 dots"));
        }
        // The attributes have two bits for the cursor, and then two for each block.
        let block = if registers.attributes[0].is_some_and(|attributes| attributes & 0x3c == 0x10) { 2 } else { 1 };
        let start = &mut registers.scroll[3 * (block - 1)..][..2];
        if start.contains(&None) {
            start.fill(Some(0));
            registers.overlay[0].get_or_insert(0x0c);
            registers.attributes[0] = Some(registers.attributes[0].unwrap_or(0x04) & (0x03 | 0x03 << (2 * block)));
            let kind =
                if block == 2 || registers.overlay[0].is_some_and(|it| it & 0x14 != 0) { "graphics" } else { "text" };
            assumed.push(format!("block {block} alone is shown, and holds {kind} from address 0"));
        }
        assumed
    }

    /// The address of the next access, after which the cursor moves on.
    #[inline]
    fn advance(&mut self) -> Option<u16> {
        let cursor = self.cursor()?;
        let step = match self.registers.direction.unwrap_or(Direction::Right) {
            Direction::Right => Some(1),
            Direction::Left => Some(u16::MAX),
            Direction::Up => self.registers.pitch().map(u16::wrapping_neg),
            Direction::Down => self.registers.pitch(),
        };
        self.registers.cursor = step.map_or([None; 2], |step| cursor.wrapping_add(step).to_le_bytes().map(Some));
        Some(cursor)
    }

    fn prefetch(&mut self) {
        let address = self.advance();
        self.prefetched = self.memory.load(address);
    }
}

impl<M: Memory> Chip for Ra8835<M> {
    fn command(&mut self, byte: u8) {
        // In sleep the oscillator stands still, and only SYSTEM SET starts it.
        let instruction = Instruction::decode(byte).filter(|&wanted| !self.asleep || wanted == Instruction::SystemSet);
        self.current = instruction.map(|instruction| (instruction, 0));
        match instruction {
            Some(Instruction::SystemSet) => self.on = Some(false),
            Some(Instruction::Display(on)) => self.on = Some(on),
            Some(Instruction::Sleep) => (self.asleep, self.on) = (true, Some(false)),
            Some(Instruction::CursorDirection(direction)) => self.registers.direction = Some(direction),
            Some(Instruction::MemoryRead) => self.prefetch(),
            _ => {}
        }
    }

    #[inline]
    fn write(&mut self, byte: Bits) {
        let Some((instruction, index)) = self.current else { return };
        self.current = Some((instruction, index + 1));
        self.asleep &= instruction != Instruction::SystemSet;
        let registers = &mut self.registers;
        let parameters: &mut [Option<u8>] = match instruction {
            Instruction::MemoryWrite => {
                let address = self.advance();
                return self.memory.store(address, byte);
            }
            Instruction::SystemSet => &mut registers.system,
            Instruction::Scroll => &mut registers.scroll,
            Instruction::CursorWrite => &mut registers.cursor,
            Instruction::CursorForm => &mut registers.cursor_form,
            Instruction::CgramAddress => &mut registers.cgram,
            Instruction::Display(_) => &mut registers.attributes,
            Instruction::DotScroll => &mut registers.dot_scroll,
            Instruction::Overlay => &mut registers.overlay,
            _ => return,
        };
        if let Some(parameter) = parameters.get_mut(index) {
            *parameter = byte.whole();
        }
    }

    fn output(&self) -> Bits {
        match self.current {
            Some((Instruction::MemoryRead, _)) => self.prefetched,
            Some((Instruction::CursorRead, index @ 0..2)) => self.registers.cursor[index].into(),
            _ => Bits::UNKNOWN,
        }
    }

    fn read(&mut self) {
        if let Some((instruction @ (Instruction::MemoryRead | Instruction::CursorRead), index)) = self.current {
            self.current = Some((instruction, index + 1));
            if instruction == Instruction::MemoryRead {
                self.prefetch();
            }
        }
    }

    fn reset(&mut self) {
        // The specification promises nothing about the registers, and has the host set them all.
        (self.registers, self.current, self.on, self.asleep) = (Registers::default(), None, Some(false), false);
    }

    fn draw(&self, tick: u64, picture: &mut Picture) {
        if self.on != Some(false) {
            match Scan::new(&self.registers, &self.memory, tick) {
                Some(scan) => picture.rows_mut().enumerate().for_each(|(row, dots)| scan.draw_row(row, dots)),
                None => picture.fill(Bits::UNKNOWN),
            }
        }
    }

    fn blinks(&self) -> bool {
        self.on != Some(false) && self.registers.attributes[0].is_some_and(|attributes| attributes & 0xaa != 0)
    }

    fn scans(&self) -> bool {
        !self.asleep && self.registers.system[0].is_some()
    }

    fn display_on(&self) -> Option<bool> {
        self.on
    }

    fn assumptions(&self) -> Vec<&'static str> {
        let registers = &self.registers;
        unknown([
            (self.on.is_some(), "the display is on"),
            (registers.attributes[0].is_some(), "blocks 1 and 2 are shown, with no cursor"),
            (registers.overlay[0].is_some(), "text lies over graphics"),
            (registers.dot_scroll[0].is_some(), "the picture is not scrolled sideways"),
            (registers.direction.is_some(), "the cursor moves right"),
        ])
    }
}
