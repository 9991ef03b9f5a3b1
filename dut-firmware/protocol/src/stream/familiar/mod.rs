//! Tells familiar cycles from new ones. [`Known::follow`] sets the fastest bus that the board can keep up with.

#[cfg(all(target_arch = "arm", target_os = "none"))]
mod thumb;

use super::control;

pub const MIXER: u32 = 0x9e37_79b1;
const PLACE_BITS: u32 = 11;
/// A search goes on into the extra places, and the last is always empty.
const PLACES: usize = (1 << PLACE_BITS) + 32;
/// In a fuller table a search takes too long.
const MOST_KNOWN: usize = (1 << PLACE_BITS) * 3 / 4;

/// A cycle that has more words is cut into several, none of which is familiar.
pub const CYCLE_WORDS: usize = 32;
/// With this many words left, [`Known::follow`] stops only at a new cycle or for lack of marks.
pub const AMPLE_WORDS: usize = CYCLE_WORDS + 8;

const TICK_BITS: u32 = 11;
const WIDTH_BITS: u32 = 9;
/// The control lanes below reset.
const CONTROL_BITS: u32 = 6;
const COUNT_BITS: u32 = 10;

/// All of a strobe that bears on the timing of the next cycle: its width, and the control lanes in it and after it.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Strobe(u32);

fn low_control(word: u32) -> u32 {
    u32::from(control(word)) % (1 << CONTROL_BITS)
}

impl Strobe {
    /// No cycle after this one is familiar.
    pub const ODD: Strobe = Strobe(0);

    pub fn new(width: u32, within: u32, after: u32) -> Strobe {
        let lanes = low_control(within) << CONTROL_BITS | low_control(after);
        if width < 1 << WIDTH_BITS { Strobe((lanes << WIDTH_BITS | width) << TICK_BITS) } else { Strobe::ODD }
    }

    pub fn width(self) -> u32 {
        (self.0 >> TICK_BITS) % (1 << WIDTH_BITS)
    }

    /// The control lanes in it, less reset and those above.
    pub fn within(self) -> u32 {
        self.0 >> (32 - CONTROL_BITS) << 8
    }
}

/// A cycle's length in ticks, and below that its strobe.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Summary(u32);

impl Summary {
    pub fn new(strobe: Strobe, ticks: u32) -> Option<Summary> {
        (strobe != Strobe::ODD && ticks < 1 << TICK_BITS).then_some(Summary((strobe.0 | ticks).rotate_right(TICK_BITS)))
    }
}

/// The end of a cycle: the ticks and the cycles since [`Known::follow`] began.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Mark(u32);

impl Mark {
    pub const START: Mark = Mark(0);

    #[inline(always)]
    pub fn ticks(self) -> u32 {
        self.0 >> COUNT_BITS
    }

    #[inline(always)]
    pub fn cycles(self) -> usize {
        self.0 as usize % (1 << COUNT_BITS)
    }
}

/// How far the words have been read.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub words: &'a [u32],
    pub last_word: u32,
    pub last_strobe: Strobe,
}

/// How words are cut into cycles and compared.
#[derive(Clone, Copy)]
pub struct Rules {
    /// The lanes whose changes start and end a strobe.
    pub strobes: u32,
    /// A change of the low data lanes differs from one of the high, since only the high may be in use.
    pub nibbles: bool,
}

impl Rules {
    /// Hashes the words up to the second change of a strobe, and gives the one before the last too.
    #[inline(always)]
    fn scan(self, cursor: &mut Cursor) -> Option<(u32, u32)> {
        let (mut hash, mut edges) = (cursor.last_strobe.0.wrapping_mul(MIXER), 0);
        loop {
            let word = *cursor.words.split_off_first()?;
            let before = core::mem::replace(&mut cursor.last_word, word);
            let add_stillness = |hash: u32, lanes: u32| hash << 1 | u32::from((before ^ word) & lanes == 0);
            hash = hash.swap_bytes() ^ word >> 8;
            hash =
                if self.nibbles { add_stillness(add_stillness(hash, 0x0f), 0xf0) } else { add_stillness(hash, 0xff) };
            hash = hash.wrapping_mul(MIXER);
            edges += u32::from((before ^ word) & self.strobes != 0);
            if edges == 2 {
                return Some((hash, before));
            }
        }
    }
}

/// The cycles that have been sent. A new one has the hash of a known one a few times in a million at most.
pub struct Known {
    /// Each hash, with its lowest bit flipped if the cycle gets a mark; or zero.
    places: [[u32; 2]; PLACES],
    count: usize,
}

fn home(hash: u32) -> usize {
    (hash >> (32 - PLACE_BITS)) as usize
}

impl Known {
    pub const EMPTY: Known = Known { places: [[0; 2]; PLACES], count: 0 };

    pub fn clear(&mut self) {
        self.places.as_flattened_mut().fill(0);
        self.count = 0;
    }

    /// Adds the cycle at `cursor`, or starts afresh if there is no room.
    pub fn learn(&mut self, mut cursor: Cursor, rules: Rules, summary: Summary, is_marked: bool) {
        let Some((hash, _)) = rules.scan(&mut cursor) else { return };
        match self.places[home(hash)..PLACES - 1].iter_mut().find(|place| place[0] == 0) {
            Some(place) if self.count < MOST_KNOWN => {
                *place = [hash ^ u32::from(is_marked), summary.0];
                self.count += 1;
            }
            _ => self.clear(),
        }
    }

    /// Moves `cursor` past familiar cycles, one at least if there is any. Gives the number of marks, and the end.
    ///
    /// `transfers` gets that of each cycle. It must have a place for every two words, and one more.
    pub fn follow(
        &self,
        cursor: &mut Cursor,
        rules: Rules,
        transfers: &mut [u16],
        marks: &mut [Mark],
    ) -> (usize, Mark) {
        #[cfg(all(target_arch = "arm", target_os = "none"))]
        if cursor.words.len() >= AMPLE_WORDS {
            return self.follow_quickly(cursor, rules, transfers, marks);
        }
        let (mut ahead, mut marked, mut end) = (*cursor, 0, Mark::START);
        while marked < marks.len()
            && let Some((hash, transfer)) = rules.scan(&mut ahead)
            && let Some(&[found, summary]) =
                self.places[home(hash)..].iter().take_while(|place| place[0] != 0).find(|place| place[0] ^ hash <= 1)
        {
            transfers[end.cycles()] = transfer as u16;
            end.0 += summary >> (32 - TICK_BITS) << COUNT_BITS | 1;
            if found != hash {
                (marks[marked], marked) = (end, marked + 1);
            }
            ahead.last_strobe = Strobe(summary << TICK_BITS);
            *cursor = ahead;
        }
        (marked, end)
    }
}
