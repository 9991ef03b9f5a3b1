//! The bus of a fast host, coded so that it fits through the link.
//!
//! The board samples the lanes at every *tick*, and makes a *word* of each change. The words from the end of one strobe
//! to the end of the next are a *cycle*. A cycle is *familiar* if one has been sent that had the same changes at the
//! same ticks, apart from the values of the data, and that came after the same kind and width of strobe. Every time in
//! a timing table lies within that much of the bus, so a familiar cycle has no timing that the host has not measured.
//!
//! Any other cycle is sent word for word. Of a familiar one the board sends its *transfer*, which is the lanes just
//! before its strobe ends, and also when that was if a wait depends on it. Of a row of familiar status polls it sends
//! only the last. The host *redraws* those cycles, so that it can follow the controller.
//!
//! The stream is a row of blocks. Each has a *schedule* of what happened when, and then its transfers. Those are packed
//! apart from the times, since a redraw repeats its bytes but never its times.

mod bytes;
mod decoder;
mod encoder;
mod familiar;
mod history;
mod schedule;

pub use bytes::BLOCK_BYTES;
pub use decoder::{Decoder, Event, decode};
pub use encoder::{BATCH_WORDS, Encoder, Tables};

use serde::{Deserialize, Serialize};

/// The clocks from one sample to the next.
pub const TICK_CLOCKS: u32 = 5;
/// The lanes have surely been coded when they have been still for this long: a word's count has run out by then.
pub const FLUSHED_US: u32 = 5000;

/// The lengths of the schedule and of the packed transfers, in two bytes each, and then those two.
const BLOCK: u8 = 252;
/// The clock at which sampling starts, in eight bytes. Then the lanes that end a strobe, and their levels at rest.
const OPEN: u8 = 253;
/// The board has fallen behind, and stopped.
pub const LOST: u8 = 254;

/// The steps of a schedule. Numbers are in LEB128, and lanes in two bytes.
mod step {
    /// A byte below this is the ticks of a run of one transfer. From this on it is their high byte, before the low.
    pub const LONG: u8 = 220;
    /// A count of transfers, and the ticks until the last has ended.
    pub const RUN: u8 = 250;
    /// How many polls come before each transfer from now on, and the last two of them at most. A run of no transfers
    /// has them once.
    pub const POLLS: u8 = 251;
    /// The width of the strobe that ended the last run, and the lanes after it.
    pub const LAST_STROBE: u8 = 252;
    /// A count of words, and the ticks and the lanes of each.
    pub const WORDS: u8 = 253;
    /// The next transfer is that of the words before.
    pub const SKIP: u8 = 254;
    /// How many polls were left out.
    pub const FOLDED: u8 = 255;
}

/// All that the board has to know of a bus, in lanes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Coding {
    pub strobes: u16,
    /// The levels of the strobes between cycles.
    pub resting: u16,
    /// The lanes that make a strobe a read of the status, and their levels in it.
    pub poll_lanes: u16,
    pub poll_levels: u16,
    /// The bus may be four bits wide. A poll then takes two strobes, so strobes are left out only in pairs.
    pub pairs: bool,
    /// The lane of a select that is part of the strobe, and is high at rest. A host may pulse it instead.
    pub gate: u16,
    /// The lanes that mean something by themselves, such as reset. No cycle that changes one is familiar.
    pub steady: u16,
    /// The waits between transfers are judged. A transfer then has a time of its own, unless it follows a poll of its
    /// chip in which the lanes of `busy` were low. The others share the time of their run.
    pub judges_waits: bool,
    pub busy: u16,
}

impl Coding {
    /// The start of a stream, or of its part after [`LOST`].
    pub fn opening(self, clock: u64) -> [u8; 13] {
        let mut bytes = [OPEN; 13];
        bytes[1..9].copy_from_slice(&clock.to_le_bytes());
        bytes[9..].copy_from_slice([self.strobes | self.gate, self.resting()].map(u16::to_le_bytes).as_flattened());
        bytes
    }

    fn resting(self) -> u16 {
        self.resting | self.gate
    }
}

/// The most ticks from one word to the next. A word comes after this many even if nothing has changed.
pub const MOST_TICKS: u32 = 0x1_0001;

/// A word has the lanes below, and above them a count that falls with each tick since the word before.
pub fn word(ticks: u32, lanes: u16) -> u32 {
    0x1_0000_u32.saturating_sub(ticks) << 16 | u32::from(lanes)
}

#[inline]
fn ticks(word: u32) -> u32 {
    match word >> 16 {
        0 => MOST_TICKS,
        count => 0x1_0000 - count,
    }
}

/// The lanes of a word or a transfer, less the data.
#[inline]
fn control(word: u32) -> u8 {
    (word >> 8) as u8
}
