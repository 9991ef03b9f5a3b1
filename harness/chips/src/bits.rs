//! A byte of which only some bits may be known, and memory made of such bytes.

use std::ops::{BitAnd, BitOr, BitXor, Not};

/// Eight bits in three-valued logic. A bit that is not known is 0 in [`Bits::value`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Bits {
    value: u8,
    known: u8,
}

impl Bits {
    pub const UNKNOWN: Bits = Bits { value: 0, known: 0 };
    pub const ZERO: Bits = Bits::of(0);

    #[inline]
    pub const fn of(value: u8) -> Bits {
        Bits { value, known: 0xff }
    }

    /// `value`, of which only the bits in `known` count.
    #[inline]
    pub const fn partly(value: u8, known: u8) -> Bits {
        Bits { value: value & known, known }
    }

    #[inline]
    pub fn value(self) -> u8 {
        self.value
    }

    #[inline]
    pub fn known(self) -> u8 {
        self.known
    }

    /// The byte, if all of it is known.
    #[inline]
    pub fn whole(self) -> Option<u8> {
        (self.known == 0xff).then_some(self.value)
    }

    /// Moves the bits up, or down if `places` is negative. Known zeros come in.
    #[inline]
    pub fn shifted(self, places: i32) -> Bits {
        let shift = |byte: u8| (u32::from(byte) << (8 + places) >> 8) as u8;
        Bits { value: shift(self.value), known: !shift(!self.known) }
    }
}

impl From<Option<u8>> for Bits {
    #[inline]
    fn from(byte: Option<u8>) -> Bits {
        byte.map_or(Bits::UNKNOWN, Bits::of)
    }
}

impl BitOr for Bits {
    type Output = Bits;

    #[inline]
    fn bitor(self, other: Bits) -> Bits {
        let value = self.value | other.value;
        Bits { value, known: self.known & other.known | value }
    }
}

impl BitAnd for Bits {
    type Output = Bits;

    #[inline]
    fn bitand(self, other: Bits) -> Bits {
        !(!self | !other)
    }
}

impl BitXor for Bits {
    type Output = Bits;

    #[inline]
    fn bitxor(self, other: Bits) -> Bits {
        Bits::partly(self.value ^ other.value, self.known & other.known)
    }
}

impl Not for Bits {
    type Output = Bits;

    #[inline]
    fn not(self) -> Bits {
        Bits::partly(!self.value, self.known)
    }
}

/// A controller's RAM.
pub trait Memory {
    fn read(&self, address: u16) -> Bits;

    fn write(&mut self, address: u16, byte: Bits);

    /// Something was written, and nobody knows where.
    fn forget(&mut self);

    /// Writes to an address that may be unknown.
    #[inline]
    fn store(&mut self, address: Option<u16>, byte: Bits) {
        match address {
            Some(address) => self.write(address, byte),
            None => self.forget(),
        }
    }

    /// Reads from an address that may be unknown.
    #[inline]
    fn load(&self, address: Option<u16>) -> Bits {
        address.map_or(Bits::UNKNOWN, |address| self.read(address))
    }
}

/// Memory that holds only what was seen to be written.
#[derive(Debug, Clone, Default)]
pub struct Seen(Vec<Bits>);

impl Memory for Seen {
    #[inline]
    fn read(&self, address: u16) -> Bits {
        self.0.get(usize::from(address)).copied().unwrap_or(Bits::UNKNOWN)
    }

    #[inline]
    fn write(&mut self, address: u16, byte: Bits) {
        let address = usize::from(address);
        if address >= self.0.len() {
            self.0.resize((address + 1).next_power_of_two(), Bits::UNKNOWN);
        }
        self.0[address] = byte;
    }

    fn forget(&mut self) {
        self.0.clear();
    }
}

/// A 16-bit number from its two bytes.
#[inline]
pub(crate) fn word(low: Option<u8>, high: Option<u8>) -> Option<u16> {
    Some(u16::from_le_bytes([low?, high?]))
}
