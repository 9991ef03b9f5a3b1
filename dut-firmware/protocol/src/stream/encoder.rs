//! Words to bytes, on the board.

use super::{
    BLOCK, Coding, MOST_TICKS,
    bytes::{BLOCK_BYTES, Output},
    familiar::{AMPLE_WORDS, CYCLE_WORDS, Cursor, Known, Mark, Rules, Strobe, Summary},
    history::{Anchors, History, Packing},
    schedule::Schedule,
    step, ticks,
};
use crate::pins::lane;

/// The most words that are coded at once.
pub const BATCH_WORDS: usize = 1024;
/// How many marks are found before their cycles are scheduled.
const MARKS: usize = 64;
const HEAD_BYTES: usize = 5;
/// A block ends when its schedule is this long. That leaves room for one more turn, and for the transfers.
const SCHEDULE_BYTES: usize = BLOCK_BYTES - (32 * MARKS + 5 * CYCLE_WORDS + 96) - 3 * (BATCH_WORDS / 2);

/// The encoder's large memory. It is all plain numbers, and may hold anything at the start.
pub struct Tables {
    known: Known,
    history: History,
    anchors: Anchors,
    marks: [Mark; MARKS],
}

impl Tables {
    pub const EMPTY: Tables =
        Tables { known: Known::EMPTY, history: History::EMPTY, anchors: Anchors::EMPTY, marks: [Mark::START; _] };
}

pub struct Encoder {
    coding: Coding,
    /// Its strobes are the bus's, or the gate if the host pulses that within them.
    rules: Rules,
    /// False until the tables have been cleared.
    has_begun: bool,
    last_word: u32,
    last_strobe: Strobe,
    was_familiar: bool,
    schedule: Schedule,
    packing: Packing,
}

impl Encoder {
    pub fn new(coding: Coding) -> Encoder {
        Encoder {
            coding,
            rules: Rules { strobes: coding.strobes.into(), nibbles: coding.pairs },
            has_begun: false,
            last_word: 0,
            last_strobe: Strobe::ODD,
            was_familiar: false,
            schedule: Schedule::new(coding),
            packing: Packing::default(),
        }
    }

    /// Codes whole cycles from the start of `words`, which are a batch at most. Gives the number of words that
    /// they had, and of bytes that they take.
    pub fn encode(&mut self, words: &[u32], tables: &mut Tables, bytes: &mut [u8; BLOCK_BYTES]) -> (usize, usize) {
        if !core::mem::replace(&mut self.has_begun, true) {
            tables.known.clear();
        }
        let out = &mut Output { bytes, length: HEAD_BYTES };
        let cursor = &mut Cursor { words, last_word: self.last_word, last_strobe: self.last_strobe };
        // The last few words take the slow way, so they are left to the next batch if there is sure to be one.
        let left = if words.len() == BATCH_WORDS { AMPLE_WORDS } else { 0 };
        while out.length < SCHEDULE_BYTES
            && cursor.words.len() > left
            && (self.follow(cursor, tables, out) || self.introduce(cursor, tables, out))
        {}
        (self.last_word, self.last_strobe) = (cursor.last_word, cursor.last_strobe);
        (words.len() - cursor.words.len(), self.finish(tables, out))
    }

    fn finish(&mut self, tables: &mut Tables, out: &mut Output) -> usize {
        self.schedule.end_block(out);
        let scheduled = out.length;
        if scheduled == HEAD_BYTES {
            return 0;
        }
        self.packing.pack(&tables.history, &mut tables.anchors, self.schedule.transfers, out);
        let length = core::mem::take(&mut out.length);
        out.push(BLOCK);
        out.push_half((scheduled - HEAD_BYTES) as u32);
        out.push_half((length - scheduled) as u32);
        length
    }

    /// Schedules familiar cycles from `cursor` on, and says whether more may follow.
    #[inline(never)]
    fn follow(&mut self, cursor: &mut Cursor, tables: &mut Tables, out: &mut Output) -> bool {
        if cursor.last_strobe == Strobe::ODD {
            return false;
        }
        let Tables { known, history, marks, .. } = tables;
        let transfers = &mut history.places()[History::place_of(self.schedule.transfers)..];
        let (marked, end) = known.follow(cursor, self.rules, transfers, marks);
        if end.cycles() == 0 {
            return false;
        }
        self.schedule.take(history, &marks[..marked], end, out);
        self.was_familiar = true;
        marked == MARKS || cursor.words.len() < AMPLE_WORDS
    }

    #[inline(always)]
    fn rests(&self, word: u32) -> bool {
        (word ^ u32::from(self.coding.resting())) & self.rules.strobes == 0
    }

    /// Sends the next cycle word for word, and learns it. It gives false if the words end before the cycle does.
    #[inline(never)]
    fn introduce(&mut self, cursor: &mut Cursor, tables: &mut Tables, out: &mut Output) -> bool {
        let (words, mut before, mut length) = (cursor.words, cursor.last_word, 0);
        let after = loop {
            let Some(&word) = words.get(length) else { return false };
            length += 1;
            let ends_strobe = (word ^ before) & self.rules.strobes != 0 && !self.rests(before);
            if ends_strobe || length == CYCLE_WORDS || ticks(word) == MOST_TICKS {
                break word;
            }
            before = word;
        };
        let (cycle, rest) = words.split_at(length);
        if core::mem::take(&mut self.was_familiar) {
            self.schedule.flush(out);
            out.push(step::LAST_STROBE);
            out.push_word(cursor.last_strobe.width(), cursor.last_word);
        }
        out.push(step::WORDS);
        out.push(length as u8);
        let (mut cycle_ticks, mut moved) = (0, 0);
        for &word in cycle {
            out.push_word(ticks(word), word);
            (cycle_ticks, moved) = (cycle_ticks + ticks(word), moved | word ^ cursor.last_word);
        }
        let strobe = self.strobe_of(cursor.last_word, cycle, moved & u32::from(self.coding.steady) == 0);
        // Without its transfer, the history would be out of step with the next redraw.
        if strobe != Strobe::ODD && !self.schedule.is_poll(before) {
            tables.history.put(self.schedule.transfers, before as u16);
            self.schedule.transfers += 1;
            out.push(step::SKIP);
        }
        let summary = Summary::new(strobe, cycle_ticks);
        if let Some(summary) = summary.filter(|_| cursor.last_strobe != Strobe::ODD) {
            let is_marked = self.schedule.marks(cursor.last_strobe.within(), strobe.within());
            tables.known.learn(*cursor, self.rules, summary, is_marked);
        }
        *cursor = Cursor { words: rest, last_word: after, last_strobe: strobe };
        true
    }

    /// The strobe of a cycle that its transfer describes in full. Any other is odd.
    fn strobe_of(&mut self, last_word: u32, cycle: &[u32], is_steady: bool) -> Strobe {
        let start = cycle.iter().position(|&word| !self.rests(word)).unwrap_or(cycle.len());
        let [first, ref within @ .., after] = cycle[start..] else { return Strobe::ODD };
        let moved = within.iter().fold(0, |moved, word| moved | word ^ first) & u32::from(!lane::DATA);
        let others = u32::from(self.coding.strobes | self.coding.gate) & !self.rules.strobes;
        if moved & others != 0 {
            self.rules.strobes = others;
        }
        // A strobe does not hold the level of reset, so that must always be the same.
        let is_running = !last_word & u32::from(self.coding.steady & lane::RESET) == 0;
        if moved != 0 || !is_steady || !is_running || !self.rests(last_word) || !self.rests(after) {
            return Strobe::ODD;
        }
        Strobe::new(cycle[start + 1..].iter().map(|&word| ticks(word)).sum(), first, after)
    }
}
