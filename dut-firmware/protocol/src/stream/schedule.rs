//! Writes what familiar cycles came when, with the polls that say nothing new left out.

use super::{Coding, bytes::Output, control, familiar::Mark, history::History, step};

/// A strobe takes a tick, and so does the rest after it.
const LEAST_TICKS: u32 = 2;

#[derive(Default)]
pub struct Schedule {
    poll_lanes: u32,
    poll_levels: u32,
    pairs: bool,
    judges_waits: bool,
    busy: u32,
    /// How many transfers have gone into the history.
    pub transfers: usize,
    /// The run that may yet grow: its transfers and its ticks.
    run: (usize, u32),
    /// What the last [`step::POLLS`] said.
    told: (u32, u32),
    /// The polls since then: their number, the last two, and their ticks.
    polls: u32,
    last_polls: u32,
    ticks: u32,
    folded: u32,
}

impl Schedule {
    pub fn new(coding: Coding) -> Schedule {
        let Coding { pairs, judges_waits, busy, .. } = coding;
        let (poll_lanes, poll_levels) = (coding.poll_lanes.into(), coding.poll_levels.into());
        Schedule { poll_lanes, poll_levels, pairs, judges_waits, busy: busy.into(), ..Schedule::default() }
    }

    #[inline(always)]
    pub fn is_poll(&self, transfer: u32) -> bool {
        transfer & self.poll_lanes == self.poll_levels
    }

    /// Whether a cycle needs a mark: it may need a time of its own, or it ends a row of one chip's polls.
    pub fn marks(&self, before: u32, transfer: u32) -> bool {
        self.judges_waits && !self.is_poll(transfer) || self.is_poll(before) && before != transfer
    }

    /// Takes the cycles that have been written to `history`, at the place of the next transfer.
    pub fn take(&mut self, history: &mut History, mut marks: &[Mark], end: Mark, out: &mut Output) {
        let (first, mut last) = (History::place_of(self.transfers), Mark::START);
        while let Some(&mark) = marks.split_off_first() {
            let place = first + mark.cycles() - 1;
            let transfer = history.places()[place];
            self.take_unmarked(history, first + last.cycles(), place, mark.ticks() - last.ticks(), out);
            last = mark;
            if self.is_poll(transfer.into()) {
                self.change_chip(transfer, out);
                continue;
            }
            history.put(self.transfers, transfer);
            if self.needs_time(transfer.into()) {
                self.end_run(out);
                self.add(1, out);
                self.end_run(out);
                continue;
            }
            self.add(1, out);
            if self.judges_waits {
                let count = gather(history, first, marks, self.transfers, self.told.1 as u16, control(transfer.into()));
                last = marks.split_off(..count).and_then(<[Mark]>::last).copied().unwrap_or(mark);
                self.run = (self.run.0 + count, self.run.1 + last.ticks() - mark.ticks());
                self.folded += (last.cycles() - mark.cycles() - 2 * count) as u32;
                self.transfers += count;
            }
        }
        self.take_unmarked(history, first + last.cycles(), first + end.cycles(), end.ticks() - last.ticks(), out);
    }

    /// On a bus of four bits, the last poll may be the half of the status that has no busy flag.
    #[inline(always)]
    fn needs_time(&self, transfer: u32) -> bool {
        let is_other_chip = control((self.last_polls ^ transfer) & !self.poll_lanes) != 0;
        self.judges_waits && (self.pairs || self.polls == 0 || self.last_polls & self.busy != 0 || is_other_chip)
    }

    /// Takes the cycles in these places of `history`, which are transfers and then polls. `ticks` run to the end of the
    /// marked cycle that follows, if one does.
    #[inline(always)]
    fn take_unmarked(&mut self, history: &mut History, from: usize, to: usize, ticks: u32, out: &mut Output) {
        self.ticks += ticks;
        let cycles = &history.places()[from..to];
        match *cycles {
            [] => {}
            [first, ..] if self.is_poll(first.into()) => self.hold(cycles),
            _ => self.take_transfers(history, from, to, out),
        }
    }

    #[inline(never)]
    fn take_transfers(&mut self, history: &mut History, from: usize, to: usize, out: &mut Output) {
        let count = history.places()[from..to].partition_point(|&cycle| !self.is_poll(cycle.into()));
        // How they shared the time with polls is not known. The last cycle needs room for its true width.
        let later = if from + count == to { 0 } else { self.ticks - LEAST_TICKS * count as u32 };
        history.keep(from, self.transfers, count);
        self.ticks -= later;
        self.add(count, out);
        self.ticks = later;
        self.hold(&history.places()[from + count..to]);
    }

    #[inline(never)]
    fn change_chip(&mut self, poll: u16, out: &mut Output) {
        let later = self.ticks - LEAST_TICKS * self.polls;
        self.ticks -= later;
        self.flush(out);
        self.ticks = later;
        self.hold(&[poll]);
    }

    #[inline(always)]
    fn hold(&mut self, polls: &[u16]) {
        self.polls += polls.len() as u32;
        match *polls {
            [] => {}
            [last] => self.last_polls = self.last_polls << 16 | u32::from(last),
            [.., before, last] => self.last_polls = u32::from(before) << 16 | u32::from(last),
        }
    }

    /// Adds the polls that are held to the run, and then `transfers` that have just gone into the history.
    #[inline(always)]
    fn add(&mut self, transfers: usize, out: &mut Output) {
        let kept = match self.polls {
            0 => (0, 0),
            polls @ 2.. if self.pairs => (2 + polls % 2, self.last_polls),
            _ => (1, self.last_polls & 0xffff),
        };
        if kept != self.told {
            self.tell_polls(kept, out);
        }
        self.run = (self.run.0 + transfers, self.run.1 + self.ticks);
        (self.folded, self.transfers) = (self.folded + self.polls - kept.0, self.transfers + transfers);
        (self.polls, self.ticks) = (0, 0);
    }

    #[inline(never)]
    fn tell_polls(&mut self, (count, lanes): (u32, u32), out: &mut Output) {
        self.end_run(out);
        out.push(step::POLLS);
        out.push(count as u8);
        [lanes, lanes >> 16].into_iter().take(count as usize).for_each(|lanes| out.push_half(lanes));
        self.told = (count, lanes);
    }

    fn end_run(&mut self, out: &mut Output) {
        match core::mem::take(&mut self.run) {
            (_, 0) => {}
            (1, ticks) if ticks < step::LONG.into() => out.push(ticks as u8),
            (1, ticks) if ticks >> 8 < (step::RUN - step::LONG).into() => {
                out.push(step::LONG + (ticks >> 8) as u8);
                out.push(ticks as u8);
            }
            (transfers, ticks) => {
                out.push(step::RUN);
                out.push_number(transfers as u32);
                out.push_number(ticks);
            }
        }
    }

    /// Writes all that is held.
    #[inline(never)]
    pub fn flush(&mut self, out: &mut Output) {
        self.end_run(out);
        if self.polls != 0 {
            self.add(0, out);
            self.end_run(out);
        }
    }

    /// Writes all but the polls that are held, since their loop may go on in the next block.
    pub fn end_block(&mut self, out: &mut Output) {
        self.end_run(out);
        if self.folded != 0 {
            out.push(step::FOLDED);
            out.push_number(core::mem::take(&mut self.folded));
        }
    }
}

/// The short way for a redraw. It moves the marked transfers to `position` and on, for as long as each comes after
/// `poll` and has the control lanes `lanes`, and gives their number. The marks count from the place `first`.
#[inline(never)]
fn gather(history: &mut History, first: usize, marks: &[Mark], position: usize, poll: u16, lanes: u8) -> usize {
    let (expected, mut next) = (u32::from(poll) << 8 | u32::from(lanes), position);
    for mark in marks {
        let Some(&[before, transfer]) =
            history.places().get(first + mark.cycles() - 2..).and_then(<[u16]>::first_chunk)
        else {
            break;
        };
        if u32::from(before) << 8 | u32::from(transfer) >> 8 != expected {
            break;
        }
        history.put(next, transfer);
        next += 1;
    }
    next - position
}
