//! The bus of a fast host, coded so that it fits through the link.
//!
//! The board samples the lanes at every *tick*, and makes a *word* of each change. The words from the end of one strobe
//! to the end of the next are a *cycle*, and a cycle less the values of its data is a *shape*. A host's cycles have few
//! shapes, so each is sent whole once, and then by its number. Nothing is lost by that.
//!
//! A status poll is left out if it has a shape that has been sent, and the same status as the poll before, and such a
//! poll follows it. So the first and the last poll of a loop are always sent, and so is every poll with new timing.

mod decoder;
mod encoder;

pub use decoder::{Decoder, Event, decode};
pub use encoder::Encoder;

use serde::{Deserialize, Serialize};

/// The clocks from one sample to the next.
pub const TICK_CLOCKS: u32 = 5;
/// The lanes have surely been coded when they have been still for this long: a word's count has run out by then.
pub const FLUSHED_US: u32 = 5000;

/// A cycle that has more words is cut into several.
const CYCLE_WORDS: usize = 16;
/// A byte below this is the number of a shape. One byte follows for each change of the data lanes in it.
const SHAPES: usize = 252;
/// The shape's number, the count of its words, and the words.
const NEW_SHAPE: u8 = 252;
/// How many strobes were left out, and how many ticks they took, each in LEB128.
const FOLDED: u8 = 253;
/// The board has fallen behind, and stopped.
pub const LOST: u8 = 254;
/// The clock at which sampling starts, in eight bytes.
const OPEN: u8 = 255;

/// How to tell cycles and polls, in lanes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Folding {
    pub strobes: u16,
    /// The levels of the strobes between cycles.
    pub resting: u16,
    /// The lanes that make a strobe a read of the status, and their levels in it.
    pub poll_lanes: u16,
    pub poll_levels: u16,
    /// A poll may take two strobes, so strobes are left out only in pairs.
    pub pairs: bool,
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

/// The start of a stream, or of its part after [`LOST`].
pub fn opening(clock: u64) -> [u8; 9] {
    let mut bytes = [OPEN; 9];
    bytes[1..].copy_from_slice(&clock.to_le_bytes());
    bytes
}
