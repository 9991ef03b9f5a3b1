//! UART0 (4.2), and the two wires to the host.

use crate::{CLOCK, NEVER, UART_BYTE_NS, bus::Write};
use lcdrig_protocol::pins::UART_RX;
use std::collections::VecDeque;

const FIFO_BYTES: usize = 32;

const ENABLE: u32 = 1;
const TRANSMIT: u32 = 1 << 8;
const RECEIVE: u32 = 1 << 9;
const EIGHT_BITS_WITH_FIFOS: u32 = 0x70;

/// Counts the frames in a stream, each of which ends with a zero.
#[derive(Default)]
pub struct Frames {
    open: bool,
    pub ended: usize,
}

impl Frames {
    pub fn count(bytes: &[u8]) -> usize {
        let mut frames = Frames::default();
        bytes.iter().for_each(|&byte| frames.push(byte));
        frames.ended
    }

    pub fn push(&mut self, byte: u8) {
        self.ended += usize::from(self.open && byte == 0);
        self.open = byte != 0;
    }
}

/// What is on its way to the board, and what has come back. It outlasts a reset.
pub struct Line {
    /// The GPIO that the host sends to, and how long a byte takes at its rate.
    pub rx_pin: u8,
    pub byte_clocks: u64,
    /// Each byte with the clock of its stop bit.
    out: VecDeque<(u64, u8)>,
    back: Vec<u8>,
    frames_out: Frames,
    frames_back: Frames,
}

impl Default for Line {
    /// As lcdrig's own link has it.
    fn default() -> Line {
        let (out, back, frames_out, frames_back) = Default::default();
        Line { rx_pin: UART_RX, byte_clocks: UART_BYTE_NS / CLOCK, out, back, frames_out, frames_back }
    }
}

impl Line {
    /// Gives the number of frames that these bytes end, and the clock by which the last has arrived.
    pub fn send(&mut self, now: u64, bytes: &[u8]) -> (usize, u64) {
        let mut arrival = self.out.back().map_or(now, |&(last, _)| last.max(now));
        for &byte in bytes {
            arrival += self.byte_clocks;
            self.out.push_back((arrival, byte));
            self.frames_out.push(byte);
        }
        self.frames_back.ended = 0;
        (std::mem::take(&mut self.frames_out.ended), arrival)
    }

    /// Since the last [`Line::send`].
    pub fn frames_back(&self) -> usize {
        self.frames_back.ended
    }

    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.back)
    }
}

#[derive(Default)]
pub struct Uart {
    /// The divisor's whole part and its 64ths, the line control, the control and the interrupt mask.
    whole: u32,
    fraction: u32,
    format: u32,
    control: u32,
    mask: u32,
    received: VecDeque<u8>,
    last_arrival: u64,
    sending: VecDeque<(u64, u8)>,
}

impl Uart {
    fn byte_clocks(&self) -> u64 {
        u64::from(64 * self.whole + self.fraction) * 16 * 10 / 64
    }

    /// Whether this direction is on, and set to the line's format and to its rate within 2 %.
    fn works(&self, direction: u32, line: &Line) -> bool {
        self.control & (ENABLE | direction) == ENABLE | direction
            && self.format == EIGHT_BITS_WITH_FIFOS
            && self.byte_clocks().abs_diff(line.byte_clocks) <= line.byte_clocks / 50
    }

    pub fn catch_up(&mut self, now: u64, line: &mut Line, [has_rx_pin, has_tx_pin]: [bool; 2]) {
        while let Some((arrival, byte)) = line.out.pop_front_if(|(arrival, _)| *arrival <= now) {
            if has_rx_pin && self.works(RECEIVE, line) && self.received.len() < FIFO_BYTES {
                self.received.push_back(byte);
                self.last_arrival = arrival;
            }
        }
        while let Some((_, byte)) = self.sending.pop_front_if(|(sent, _)| *sent <= now) {
            if has_tx_pin && self.works(TRANSMIT, line) {
                line.back.push(byte);
                line.frames_back.push(byte);
            }
        }
    }

    /// The receive time-out is 32 bits long.
    fn timeout(&self) -> u64 {
        if self.received.is_empty() { NEVER } else { self.last_arrival + self.byte_clocks() * 32 / 10 }
    }

    /// Those for a half-full receive FIFO and for its time-out. The others are not modelled.
    pub fn interrupts(&self, now: u64) -> u32 {
        (u32::from(self.received.len() >= FIFO_BYTES / 2) << 4 | u32::from(self.timeout() <= now) << 6) & self.mask
    }

    pub fn next_event(&self, now: u64, line: &Line) -> u64 {
        let first = |queue: &VecDeque<(u64, u8)>| queue.front().map_or(NEVER, |&(clock, _)| clock);
        let timeout = Some(self.timeout()).filter(|&timeout| timeout > now).unwrap_or(NEVER);
        first(&line.out).min(first(&self.sending)).min(timeout)
    }

    pub fn access(&mut self, now: u64, offset: u32, write: Option<Write>) -> u32 {
        let register = match (offset, write) {
            (0x00, None) => return self.received.pop_front().map_or(0, u32::from),
            (0x00, Some(write)) if self.sending.len() < FIFO_BYTES => {
                let start = self.sending.back().map_or(now, |&(sent, _)| sent);
                self.sending.push_back((start + self.byte_clocks(), write.value as u8));
                return 0;
            }
            (0x18, None) => {
                let (sending, received) = (self.sending.len(), self.received.len());
                let flags = [sending > 0, received == 0, sending == FIFO_BYTES, received == FIFO_BYTES, sending == 0];
                return (3..).zip(flags).map(|(bit, flag)| u32::from(flag) << bit).sum();
            }
            (0x40, None) => return self.interrupts(now),
            (0x24, _) => &mut self.whole,
            (0x28, _) => &mut self.fraction,
            (0x2c, _) => &mut self.format,
            (0x30, _) => &mut self.control,
            (0x38, _) => &mut self.mask,
            _ => return 0,
        };
        *register = write.map_or(*register, |write| write.over(*register) & 0xffff);
        *register
    }
}
