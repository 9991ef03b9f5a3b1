//! Ways to break one instruction, which prove that the suite's check of it can fail.

use super::faults::Faults;
use lcdrig_spec::{Family, Family::*, Module, Register};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Damage {
    /// Commands from the first byte to the second do nothing.
    Ignored(u8, u8),
    /// Commands in this range lose these bits, or gain them.
    Without(u8, u8, u8),
    With(u8, u8, u8),
    /// The first parameter of this command loses these bits.
    Parameter(u8, u8),
    /// Data writes do nothing.
    Write,
    /// Reads of this register give zero.
    Read(Register),
}

use Damage::*;

const fn one(byte: u8) -> Damage {
    Ignored(byte, byte)
}

const ALL: &[(Family, &str, Damage)] = &[
    (Hd44780, "clear", one(0x01)),
    (Hd44780, "home", Ignored(0x02, 0x03)),
    (Hd44780, "entry-mode", Ignored(0x04, 0x07)),
    (Hd44780, "entry-decrement", With(0x04, 0x07, 0x02)),
    (Hd44780, "entry-shift", Without(0x04, 0x07, 0x01)),
    (Hd44780, "display-control", Ignored(0x08, 0x0f)),
    (Hd44780, "display-off", With(0x08, 0x0f, 0x04)),
    (Hd44780, "cursor", Without(0x08, 0x0f, 0x02)),
    (Hd44780, "blink", Without(0x08, 0x0f, 0x01)),
    (Hd44780, "cursor-left", Ignored(0x10, 0x13)),
    (Hd44780, "cursor-right", Ignored(0x14, 0x17)),
    (Hd44780, "shift-left", Ignored(0x18, 0x1b)),
    (Hd44780, "shift-right", Ignored(0x1c, 0x1f)),
    (Hd44780, "function-set", Ignored(0x20, 0x3f)),
    (Hd44780, "four-bit", With(0x20, 0x3f, 0x10)),
    (Hd44780, "one-line", With(0x20, 0x3f, 0x08)),
    (Hd44780, "cgram-address", Ignored(0x40, 0x7f)),
    (Hd44780, "ddram-address", Ignored(0x80, 0xff)),
    (Hd44780, "write", Write),
    (Hd44780, "read", Read(Register::Data)),
    (Hd44780, "status", Read(Register::Control)),
    (Ks0108, "display-off", one(0x3e)),
    (Ks0108, "display-on", one(0x3f)),
    (Ks0108, "column", Ignored(0x40, 0x7f)),
    (Ks0108, "page", Ignored(0xb8, 0xbf)),
    (Ks0108, "start-line", Ignored(0xc0, 0xff)),
    (Ks0108, "write", Write),
    (Ks0108, "read", Read(Register::Data)),
    (Ks0108, "status", Read(Register::Control)),
    (T6963c, "cursor-pointer", one(0x21)),
    (T6963c, "offset", one(0x22)),
    (T6963c, "address-pointer", one(0x24)),
    (T6963c, "text-home", one(0x40)),
    (T6963c, "text-area", one(0x41)),
    (T6963c, "graphic-home", one(0x42)),
    (T6963c, "graphic-area", one(0x43)),
    (T6963c, "mode-or", one(0x80)),
    (T6963c, "mode-xor", one(0x81)),
    (T6963c, "mode-and", one(0x83)),
    (T6963c, "mode-attribute", one(0x84)),
    (T6963c, "ram-font", Without(0x80, 0x8f, 0x08)),
    (T6963c, "display-mode", Ignored(0x90, 0x9f)),
    (T6963c, "graphics-off", With(0x90, 0x9f, 0x08)),
    (T6963c, "text-off", With(0x90, 0x9f, 0x04)),
    (T6963c, "cursor", Without(0x90, 0x9f, 0x02)),
    (T6963c, "blink", Without(0x90, 0x9f, 0x01)),
    (T6963c, "cursor-pattern", Ignored(0xa0, 0xa7)),
    (T6963c, "auto-write", one(0xb0)),
    (T6963c, "auto-read", one(0xb1)),
    (T6963c, "auto-reset", one(0xb2)),
    (T6963c, "write-increment", one(0xc0)),
    (T6963c, "read-increment", one(0xc1)),
    (T6963c, "write-decrement", one(0xc2)),
    (T6963c, "read-decrement", one(0xc3)),
    (T6963c, "write-stay", one(0xc4)),
    (T6963c, "read-stay", one(0xc5)),
    (T6963c, "peek", one(0xe0)),
    (T6963c, "copy", one(0xe8)),
    (T6963c, "bit-reset", Ignored(0xf0, 0xf7)),
    (T6963c, "bit-set", Ignored(0xf8, 0xff)),
    (T6963c, "status", Read(Register::Control)),
    (Ra8835, "system-set", one(0x40)),
    (Ra8835, "mwrite", one(0x42)),
    (Ra8835, "mread", one(0x43)),
    (Ra8835, "scroll", one(0x44)),
    (Ra8835, "csrw", one(0x46)),
    (Ra8835, "csrr", one(0x47)),
    (Ra8835, "csrdir-right", one(0x4c)),
    (Ra8835, "csrdir-left", one(0x4d)),
    (Ra8835, "csrdir-up", one(0x4e)),
    (Ra8835, "csrdir-down", one(0x4f)),
    (Ra8835, "sleep", one(0x53)),
    (Ra8835, "display-off", one(0x58)),
    (Ra8835, "display-on", one(0x59)),
    (Ra8835, "cursor", Parameter(0x59, 0x03)),
    (Ra8835, "hdot-scr", one(0x5a)),
    (Ra8835, "ovlay", one(0x5b)),
    (Ra8835, "ovlay-xor", Parameter(0x5b, 0x01)),
    (Ra8835, "ovlay-and", Parameter(0x5b, 0x02)),
    (Ra8835, "three-layers", Parameter(0x5b, 0x10)),
    (Ra8835, "cgram-adr", one(0x5c)),
    (Ra8835, "csrform", one(0x5d)),
];

pub fn choices(module: &Module) -> Vec<usize> {
    (0..ALL.len()).filter(|&index| ALL[index].0 == module.controller.family()).collect()
}

pub fn name(index: usize) -> &'static str {
    ALL[index].1
}

/// What is broken in one controller.
#[derive(Debug, Clone)]
pub struct Broken {
    damage: Vec<Damage>,
    /// The command that the next data write is the first parameter of.
    command: Option<u8>,
}

impl Broken {
    pub fn new(faults: Faults) -> Broken {
        Broken { damage: faults.all("instruction-broken").map(|fault| ALL[fault.index(0)].2).collect(), command: None }
    }

    /// What the controller makes of a written byte. No family has an instruction 00.
    pub fn written(&mut self, register: Register, byte: u8) -> Option<u8> {
        let command = std::mem::replace(&mut self.command, (register == Register::Control).then_some(byte));
        self.damage.iter().try_fold(byte, |byte, &damage| match (register, damage) {
            (Register::Control, Ignored(first, last)) if (first..=last).contains(&byte) => Some(0),
            (Register::Control, Without(first, last, bits)) if (first..=last).contains(&byte) => Some(byte & !bits),
            (Register::Control, With(first, last, bits)) if (first..=last).contains(&byte) => Some(byte | bits),
            (Register::Data, Parameter(of, bits)) if command == Some(of) => Some(byte & !bits),
            (Register::Data, Write) => None,
            _ => Some(byte),
        })
    }

    pub fn reads_zero(&self, register: Register) -> bool {
        self.damage.contains(&Read(register))
    }
}
