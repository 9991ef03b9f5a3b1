//! The bytes of a block, as they are written and read.

use crate::frame::Damaged;

/// The most that one block takes.
pub const BLOCK_BYTES: usize = 5120;

pub struct Output<'a> {
    pub bytes: &'a mut [u8; BLOCK_BYTES],
    pub length: usize,
}

impl Output<'_> {
    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        self.bytes[self.length] = byte;
        self.length += 1;
    }

    #[inline(always)]
    pub fn push_half(&mut self, word: u32) {
        self.push(word as u8);
        self.push((word >> 8) as u8);
    }

    #[inline(always)]
    pub fn push_word(&mut self, ticks: u32, lanes: u32) {
        if ticks > 0x7f {
            self.push_number(ticks);
            return self.push_half(lanes);
        }
        self.bytes[self.length..self.length + 3].copy_from_slice(&[ticks as u8, lanes as u8, (lanes >> 8) as u8]);
        self.length += 3;
    }

    #[inline(never)]
    pub fn push_number(&mut self, mut number: u32) {
        while number > 0x7f {
            self.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.push(number as u8);
    }
}

pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn take<const N: usize>(&mut self) -> Result<[u8; N], Damaged> {
        let (&first, rest) = self.0.split_first_chunk().ok_or(Damaged)?;
        self.0 = rest;
        Ok(first)
    }

    pub fn part(&mut self, length: u16) -> Result<Input<'a>, Damaged> {
        self.0.split_off(..usize::from(length)).map(Input).ok_or(Damaged)
    }

    pub fn half(&mut self) -> Result<u16, Damaged> {
        self.take().map(u16::from_le_bytes)
    }

    pub fn number(&mut self) -> Result<u32, Damaged> {
        let (number, rest) = postcard::take_from_bytes(self.0).map_err(|_| Damaged)?;
        self.0 = rest;
        Ok(number)
    }
}
