//! The HD44780 and the ST7066U: character controllers.
//!
//! Sources: Hitachi HD44780U datasheet (1998), tables 5 and 6 and "Instruction Description"; Sitronix ST7066U
//! datasheet, instruction table.

use crate::{Bits, Chip, Font, Memory, Picture, on_off, picture::paint, unknown};
use lcdrig_spec::{Cells, Module};
use std::fmt;

/// Where the 64 bytes of CGRAM lie in the [`Memory`]. DDRAM lies at its two-line addresses.
pub const CGRAM: u16 = 0x80;
/// The cells of DDRAM on each of two lines.
const LINE: u8 = 40;
const SECOND_LINE: u8 = 0x40;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Instruction {
    Clear,
    Home,
    EntryMode { increment: bool, shift: bool },
    DisplayControl { display: bool, cursor: bool, blink: bool },
    Shift { display: bool, right: bool },
    FunctionSet { eight_bit: bool, two_lines: bool, tall: bool },
    CgramAddress(u8),
    DdramAddress(u8),
}

impl Instruction {
    /// `None` for 00, the one byte that is no instruction.
    #[inline]
    pub fn decode(byte: u8) -> Option<Instruction> {
        let bit = |n: u8| byte >> n & 1 != 0;
        Some(match byte.checked_ilog2()? {
            0 => Instruction::Clear,
            1 => Instruction::Home,
            2 => Instruction::EntryMode { increment: bit(1), shift: bit(0) },
            3 => Instruction::DisplayControl { display: bit(2), cursor: bit(1), blink: bit(0) },
            4 => Instruction::Shift { display: bit(3), right: bit(2) },
            5 => Instruction::FunctionSet { eight_bit: bit(4), two_lines: bit(3), tall: bit(2) },
            6 => Instruction::CgramAddress(byte & 0x3f),
            _ => Instruction::DdramAddress(byte & 0x7f),
        })
    }

    /// How long it keeps the chip busy with the oscillator at 270 kHz, in nanoseconds.
    #[inline]
    pub fn busy_ns(instruction: Option<Instruction>) -> f64 {
        if matches!(instruction, Some(Instruction::Clear | Instruction::Home)) { 1_520_000.0 } else { 37_000.0 }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let either = |flag: bool, yes, no| if flag { yes } else { no };
        match *self {
            Instruction::Clear => write!(f, "clear display"),
            Instruction::Home => write!(f, "return home"),
            Instruction::EntryMode { increment, shift } => {
                write!(f, "entry mode: {}, shift {}", either(increment, "increment", "decrement"), on_off(shift))
            }
            Instruction::DisplayControl { display, cursor, blink } => {
                write!(f, "display {}, cursor {}, blink {}", on_off(display), on_off(cursor), on_off(blink))
            }
            Instruction::Shift { display, right } => {
                write!(f, "shift {} {}", either(display, "display", "cursor"), either(right, "right", "left"))
            }
            Instruction::FunctionSet { eight_bit, two_lines, tall } => {
                let (bits, lines) = (either(eight_bit, "8", "4"), either(two_lines, "2 lines", "1 line"));
                write!(f, "function set: {bits}-bit, {lines}, {}", either(tall, "5x10", "5x8"))
            }
            Instruction::CgramAddress(address) => write!(f, "set CGRAM address {address:#04x}"),
            Instruction::DdramAddress(address) => write!(f, "set DDRAM address {address:#04x}"),
        }
    }
}

/// What one strobe amounts to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strobe {
    FirstNibble,
    Byte(u8),
    /// The function set that chose 4 bits, whole now that its second nibble has come. The chip may still be busy.
    Completion(u8),
}

/// The width of the bus, and the pairing of nibbles. It starts at 8 bits.
#[derive(Debug, Clone, Copy, Default)]
pub struct Interface {
    pub four_bit: bool,
    /// In the top four bits.
    pub first_nibble: Option<u8>,
    /// Winstar's sequence for the ST7066U works: one nibble 3, then whole function sets. Source: WH1602B-YYH-CTK#
    /// sheet, "Initializing of LCM".
    pub short_initialisation: bool,
    /// The strobes of function sets for 8 bits in a row.
    eights: u8,
    may_complete: bool,
}

impl Interface {
    pub fn new(short_initialisation: bool) -> Interface {
        Interface { short_initialisation, ..Interface::default() }
    }

    /// `command` is whether the strobe writes the instruction register.
    #[inline]
    pub fn strobe(&mut self, command: bool, byte: u8) -> Strobe {
        if !self.four_bit {
            return Strobe::Byte(byte);
        }
        if std::mem::take(&mut self.may_complete) && command && byte & 0x30 == 0 {
            return Strobe::Completion(0x20 | byte >> 4);
        }
        let first = self.first_nibble.take();
        self.first_nibble = first.is_none().then_some(byte & 0xf0);
        first.map_or(Strobe::FirstNibble, |high| Strobe::Byte(high | byte >> 4))
    }

    /// The chip has carried out this instruction, or a data access.
    #[inline]
    pub fn executed(&mut self, instruction: Option<Instruction>) {
        let eights = std::mem::take(&mut self.eights);
        if let Some(Instruction::FunctionSet { eight_bit, .. }) = instruction {
            self.may_complete = self.short_initialisation && !eight_bit && !self.four_bit && eights == 1;
            self.eights = if eight_bit { eights.saturating_add(1 + u8::from(self.four_bit)) } else { 0 };
            self.four_bit = !eight_bit;
        }
    }
}

/// The address counter, and the RAM that it points into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Address {
    Ddram(u8),
    Cgram(u8),
}

#[derive(Debug, Clone)]
pub struct Hd44780<M> {
    pub memory: M,
    font: Font,
    /// Characters on a line of the glass, and lines.
    cells: [usize; 2],
    address: Option<Address>,
    increment: Option<bool>,
    entry_shift: Option<bool>,
    /// How many cells the display has moved left, out of 80.
    shift: Option<u8>,
    /// Display, cursor and blink.
    control: Option<[bool; 3]>,
    two_lines: Option<bool>,
    tall: bool,
    data_register: Bits,
}

impl<M: Memory> Hd44780<M> {
    pub fn new(module: &Module, memory: M) -> Hd44780<M> {
        Hd44780 {
            memory,
            font: Font::of(module),
            cells: [module.glass.columns / Cells::DOTS[0], module.glass.rows / Cells::DOTS[1]],
            address: None,
            increment: None,
            entry_shift: None,
            shift: None,
            control: None,
            two_lines: None,
            tall: false,
            data_register: Bits::UNKNOWN,
        }
    }

    pub fn address(&self) -> Option<Address> {
        self.address
    }

    pub fn two_lines(&self) -> Option<bool> {
        self.two_lines
    }

    fn in_two_lines(&self) -> bool {
        self.two_lines.unwrap_or(self.cells[1] > 1)
    }

    /// Whether a DDRAM address exists; `None` if that depends on a line count that is not known.
    pub fn defines(&self, address: u8) -> Option<bool> {
        let (in_one, in_two) = (address < 2 * LINE, address % SECOND_LINE < LINE);
        self.two_lines.map(|two| if two { in_two } else { in_one }).or((in_one == in_two).then_some(in_one))
    }

    /// The place of a DDRAM address among the 80 cells. An undefined address runs on into the next line.
    fn cell(&self, address: u8) -> u8 {
        let second = self.in_two_lines() && address >= SECOND_LINE;
        (if second { address - SECOND_LINE + LINE } else { address }) % (2 * LINE)
    }

    fn two_line_address(cell: u8) -> u8 {
        cell / LINE * SECOND_LINE + cell % LINE
    }

    fn location(&self) -> Option<u16> {
        Some(match self.address? {
            Address::Ddram(address) => Self::two_line_address(self.cell(address)).into(),
            Address::Cgram(address) => CGRAM + u16::from(address),
        })
    }

    fn step(&mut self, up: bool) {
        self.address = self.address.map(|address| match address {
            Address::Cgram(address) => Address::Cgram((address + if up { 1 } else { 63 }) % 64),
            Address::Ddram(address) => {
                let cell = (self.cell(address) + if up { 1 } else { 79 }) % 80;
                Address::Ddram(if self.in_two_lines() { Self::two_line_address(cell) } else { cell })
            }
        });
    }

    fn shift_display(&mut self, left: bool) {
        self.shift = Some((self.shift.unwrap_or(0) + if left { 1 } else { 79 }) % 80);
    }

    fn preload(&mut self) {
        self.data_register = self.memory.load(self.location());
    }

    fn home(&mut self) {
        (self.address, self.shift) = (Some(Address::Ddram(0)), Some(0));
    }

    /// The cell that a place on the glass shows. Lines 3 and 4 carry on from lines 1 and 2.
    fn shown_cell(&self, column: usize, line: usize) -> Option<u8> {
        let along = (column + line / 2 * self.cells[0]) as u8 + self.shift.unwrap_or(0);
        match self.in_two_lines() {
            true => Some(line as u8 % 2 * LINE + along % LINE),
            false => line.is_multiple_of(2).then_some(along % (2 * LINE)),
        }
    }

    fn code(&self, cell: u8) -> Option<u8> {
        self.memory.read(Self::two_line_address(cell).into()).whole()
    }

    /// The character codes on each line of the glass, whether or not the display is on.
    pub fn codes(&self) -> Vec<Vec<Option<u8>>> {
        let code = |column, line| self.shown_cell(column, line).map_or(Some(b' '), |cell| self.code(cell));
        (0..self.cells[1]).map(|line| (0..self.cells[0]).map(|column| code(column, line)).collect()).collect()
    }

    /// One row of a cell, with its cursor, in bits 4 to 0.
    fn cell_row(&self, cell: u8, row: usize, tall: bool, tick: u64) -> Bits {
        let glyph = match self.code(cell) {
            None => Bits::UNKNOWN,
            Some(code @ ..0x10) => {
                let first = u16::from(code & if tall { 6 } else { 7 }) * 8;
                self.memory.read(CGRAM + first + row as u16)
            }
            Some(code) => Bits::of(self.font.glyph(code).get(row).copied().unwrap_or(0)),
        };
        let [_, cursor, blink] = self.control.unwrap_or_default();
        let here = matches!(self.address, Some(Address::Ddram(address)) if self.cell(address) == cell);
        let covered = cursor && row == if tall { 10 } else { 7 } || blink && tick % 2 == 1;
        if here && covered { Bits::of(0x1f) } else { glyph }
    }
}

impl<M: Memory> Chip for Hd44780<M> {
    fn command(&mut self, byte: u8) {
        let Some(instruction) = Instruction::decode(byte) else { return };
        match instruction {
            Instruction::Clear => {
                (0..2 * LINE).for_each(|cell| self.memory.write(Self::two_line_address(cell).into(), Bits::of(b' ')));
                self.increment = Some(true);
                self.home();
            }
            Instruction::Home => self.home(),
            Instruction::EntryMode { increment, shift } => {
                (self.increment, self.entry_shift) = (Some(increment), Some(shift));
            }
            Instruction::DisplayControl { display, cursor, blink } => self.control = Some([display, cursor, blink]),
            Instruction::Shift { display: true, right } => self.shift_display(!right),
            Instruction::Shift { display: false, right } => {
                self.step(right);
                if !matches!(self.address, Some(Address::Cgram(_))) {
                    self.preload();
                }
            }
            Instruction::FunctionSet { two_lines, tall, .. } => (self.two_lines, self.tall) = (Some(two_lines), tall),
            Instruction::CgramAddress(address) => {
                self.address = Some(Address::Cgram(address));
                self.preload();
            }
            Instruction::DdramAddress(address) => {
                self.address = Some(Address::Ddram(address));
                self.preload();
            }
        }
    }

    fn write(&mut self, byte: Bits) {
        let increment = self.increment.unwrap_or(true);
        self.memory.store(self.location(), byte);
        // Nothing refills the register after a write, which is why the next read is stale.
        self.data_register = byte;
        if self.entry_shift == Some(true) && !matches!(self.address, Some(Address::Cgram(_))) {
            self.shift_display(increment);
        }
        self.step(increment);
    }

    fn output(&self) -> Bits {
        self.data_register
    }

    fn read(&mut self) {
        self.step(self.increment.unwrap_or(true));
        self.preload();
    }

    fn reset(&mut self) {
        [0x30, 0x08, 0x01, 0x06].into_iter().for_each(|byte| self.command(byte));
    }

    fn draw(&self, tick: u64, picture: &mut Picture) {
        if self.display_on() == Some(false) {
            return;
        }
        let tall = self.tall && !self.in_two_lines();
        for (row, dots) in picture.rows_mut().enumerate() {
            // A tall character's last three rows fall on the commons of the second line.
            let (line, row) = if tall && row % 16 < 11 { (row / 16 * 2, row % 16) } else { (row / 8, row % 8) };
            for column in 0..self.cells[0] {
                if let Some(cell) = self.shown_cell(column, line) {
                    paint(dots, column as isize * 5, 5, self.cell_row(cell, row, tall, tick).shifted(3));
                }
            }
        }
    }

    fn blinks(&self) -> bool {
        matches!(self.control, Some([true, _, true]))
    }

    fn display_on(&self) -> Option<bool> {
        self.control.map(|[display, ..]| display)
    }

    fn assumptions(&self) -> Vec<&'static str> {
        unknown([
            (self.control.is_some(), "the display is on, with no cursor"),
            (self.two_lines.is_some(), "the line mode suits the glass"),
            (self.increment.is_some(), "the address increments"),
            (self.shift.is_some(), "the display is not shifted"),
        ])
    }
}
