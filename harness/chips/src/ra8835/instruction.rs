//! The RA8835's commands.

use std::fmt;

/// How the cursor moves after each memory access.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Right,
    Left,
    Up,
    Down,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Instruction {
    SystemSet,
    MemoryWrite,
    MemoryRead,
    Scroll,
    CursorWrite,
    CursorRead,
    CursorDirection(Direction),
    Sleep,
    Display(bool),
    DotScroll,
    Overlay,
    CgramAddress,
    CursorForm,
}

impl Instruction {
    #[inline]
    pub fn decode(byte: u8) -> Option<Instruction> {
        Some(match byte {
            0x40 => Instruction::SystemSet,
            0x42 => Instruction::MemoryWrite,
            0x43 => Instruction::MemoryRead,
            0x44 => Instruction::Scroll,
            0x46 => Instruction::CursorWrite,
            0x47 => Instruction::CursorRead,
            0x4c => Instruction::CursorDirection(Direction::Right),
            0x4d => Instruction::CursorDirection(Direction::Left),
            0x4e => Instruction::CursorDirection(Direction::Up),
            0x4f => Instruction::CursorDirection(Direction::Down),
            0x53 => Instruction::Sleep,
            0x58 | 0x59 => Instruction::Display(byte == 0x59),
            0x5a => Instruction::DotScroll,
            0x5b => Instruction::Overlay,
            0x5c => Instruction::CgramAddress,
            0x5d => Instruction::CursorForm,
            _ => return None,
        })
    }

    /// The names of the parameters that may follow it. Trailing ones may be left off.
    pub fn parameters(self) -> &'static [&'static str] {
        match self {
            Instruction::SystemSet => &["options", "WF, FX", "FY", "C/R", "TC/R", "L/F", "AP low", "AP high"],
            Instruction::Scroll => &[
                "SAD1 low",
                "SAD1 high",
                "SL1",
                "SAD2 low",
                "SAD2 high",
                "SL2",
                "SAD3 low",
                "SAD3 high",
                "SAD4 low",
                "SAD4 high",
            ],
            Instruction::CursorWrite | Instruction::CgramAddress => &["address low", "address high"],
            Instruction::Display(_) => &["blocks and cursor"],
            Instruction::DotScroll => &["dots"],
            Instruction::Overlay => &["layers"],
            Instruction::CursorForm => &["width", "shape and height"],
            _ => &[],
        }
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match *self {
            Instruction::SystemSet => "SYSTEM SET",
            Instruction::MemoryWrite => "MWRITE",
            Instruction::MemoryRead => "MREAD",
            Instruction::Scroll => "SCROLL",
            Instruction::CursorWrite => "CSRW",
            Instruction::CursorRead => "CSRR",
            Instruction::CursorDirection(to) => {
                ["CSRDIR right", "CSRDIR left", "CSRDIR up", "CSRDIR down"][to as usize]
            }
            Instruction::Sleep => "SLEEP IN",
            Instruction::Display(true) => "DISP ON",
            Instruction::Display(false) => "DISP OFF",
            Instruction::DotScroll => "HDOT SCR",
            Instruction::Overlay => "OVLAY",
            Instruction::CgramAddress => "CGRAM ADR",
            Instruction::CursorForm => "CSRFORM",
        })
    }
}
