//! One line of the instruction listing.

use crate::{Bits, Font, hd44780, ks0108, ra8835, t6963c};
use lcdrig_spec::Register;
use std::fmt;

/// One byte on the bus. It displays as what the byte means.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    /// When its last strobe ended.
    pub at_ns: f64,
    pub read: bool,
    /// `None` if the register select was not probed.
    pub register: Option<Register>,
    pub byte: Bits,
    /// On a KS0108, one bit for each chip that is selected. Otherwise zero.
    pub chips: u8,
    pub(super) meaning: Meaning,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Meaning {
    Plain(&'static str),
    Hd44780(hd44780::Instruction),
    Ks0108(ks0108::Instruction),
    /// With the operands that it takes, as one number.
    T6963c(t6963c::Instruction, Option<u16>),
    Ra8835(ra8835::Instruction),
    Parameter(&'static str),
    /// Data, with its address.
    Data(Option<u16>),
    Character(Font, Option<u8>),
    Hd44780Status,
    Ks0108Status,
    Ready(bool),
}

pub(super) const UNDEFINED: Meaning = Meaning::Plain("undefined instruction");

impl Entry {
    pub(super) fn is_status(&self) -> bool {
        self.read && self.register == Some(Register::Control)
    }

    pub(super) fn is_command(&self) -> bool {
        !self.read && self.register == Some(Register::Control)
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (byte, verb) = (self.byte.value(), if self.read { "read" } else { "write" });
        let ready = |ready: bool| if ready { "ready" } else { "busy" };
        for chip in (0..3).filter(|chip| self.chips >> chip & 1 != 0) {
            write!(f, "CS{}{}", chip + 1, if self.chips >> chip > 1 { "+" } else { ": " })?;
        }
        match self.meaning {
            Meaning::Plain(text) => f.write_str(text),
            Meaning::Hd44780(instruction) => write!(f, "{instruction}"),
            Meaning::Ks0108(instruction) => write!(f, "{instruction}"),
            Meaning::Ra8835(instruction) => write!(f, "{instruction}"),
            Meaning::T6963c(instruction, None) => write!(f, "{instruction}"),
            Meaning::T6963c(instruction, Some(operand)) => write!(f, "{instruction}: {operand:#06x}"),
            Meaning::Parameter(name) => write!(f, "parameter {name}"),
            Meaning::Data(None) => write!(f, "{verb} data"),
            Meaning::Data(Some(address)) => write!(f, "{verb} data at {address:#06x}"),
            Meaning::Character(font, address) => {
                match font.character(byte) {
                    Some(character) => write!(f, "{verb} '{character}'")?,
                    None => write!(f, "{verb} character {byte:#04x}")?,
                }
                address.map_or(Ok(()), |address| write!(f, " at {address:#04x}"))
            }
            Meaning::Hd44780Status => write!(f, "status: {}, address {:#04x}", ready(byte < 0x80), byte & 0x7f),
            Meaning::Ks0108Status => {
                let on = crate::on_off(byte & ks0108::status::OFF == 0);
                let reset = if byte & ks0108::status::RESET != 0 { ", in reset" } else { "" };
                write!(f, "status: {}, display {on}{reset}", ready(byte & ks0108::status::BUSY == 0))
            }
            Meaning::Ready(is_ready) => write!(f, "status: {}", ready(is_ready)),
        }
    }
}
