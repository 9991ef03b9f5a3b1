//! Bytes to samples, on the host.

use super::{
    BLOCK, LOST, OPEN, TICK_CLOCKS,
    bytes::Input,
    history::{History, Packing},
    step,
};
use crate::{Sample, frame::Damaged};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Sample(Sample),
    /// The start or the end of a familiar cycle's strobe. The levels in the strobe are true, but no time may be
    /// measured. Only the last strobe before a [`Event::Sample`] is as it was sampled.
    Redrawn(Sample),
    /// This many strobes of a polling loop were left out.
    Folded(u32),
    /// Nothing is known from here until a sample opens a window.
    Lost,
}

/// Familiar cycles: transfers with the same polls before each, or those polls alone.
#[derive(Clone, Copy, Default)]
struct Run {
    polls: usize,
    /// The last poll, and the one before it.
    last_polls: [u16; 2],
    transfers: usize,
    ticks: u32,
}

/// Decodes a stream as it arrives.
pub struct Decoder {
    /// The lanes that end a strobe, and their levels at rest.
    strobes: u16,
    resting: u16,
    clock: u64,
    /// `None` until the first word of a window.
    lanes: Option<u16>,
    history: History,
    packing: Packing,
    /// The position of the next transfer to be drawn.
    drawn: usize,
    /// The last run, and whether it still waits to be drawn. Its last strobe may yet be told.
    run: Run,
    is_waiting: bool,
}

/// Tells of all that a whole stream holds, in order.
pub fn decode(bytes: &[u8], tell: impl FnMut(Event)) -> Result<(), Damaged> {
    let mut decoder = Decoder::default();
    // A stream that was heard to its end closes with the words of a bus at rest.
    if decoder.take(bytes, tell)?.is_empty() && !decoder.is_waiting { Ok(()) } else { Err(Damaged) }
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder {
            strobes: 0,
            resting: 0,
            clock: 0,
            lanes: None,
            history: History::EMPTY,
            packing: Packing::default(),
            drawn: 0,
            run: Run::default(),
            is_waiting: false,
        }
    }
}

impl Decoder {
    /// Tells of the whole blocks that `rest` starts with. What is left has to come again, with what follows it.
    pub fn take<'a>(&mut self, mut rest: &'a [u8], mut tell: impl FnMut(Event)) -> Result<&'a [u8], Damaged> {
        loop {
            let mut input = Input(rest);
            match input.take() {
                Err(_) => break,
                Ok([LOST]) => {
                    self.draw(None, &mut tell);
                    tell(Event::Lost);
                }
                Ok([OPEN]) => {
                    let (Ok(clock), Ok(strobes), Ok(resting)) = (input.take(), input.half(), input.half()) else {
                        break;
                    };
                    *self = Decoder { clock: u64::from_le_bytes(clock), strobes, resting, ..Decoder::default() };
                }
                Ok([BLOCK]) => {
                    let Ok([mut schedule, transfers]) = block(&mut input) else { break };
                    self.packing.unpack(&mut self.history, transfers)?;
                    while let Ok([code]) = schedule.take() {
                        self.step(code, &mut schedule, &mut tell)?;
                    }
                }
                Ok(_) => return Err(Damaged),
            }
            rest = input.0;
        }
        Ok(rest)
    }

    fn step(&mut self, code: u8, input: &mut Input, tell: &mut impl FnMut(Event)) -> Result<(), Damaged> {
        match code {
            step::FOLDED => tell(Event::Folded(input.number()?)),
            step::LAST_STROBE => self.draw(Some((input.number()?, input.half()?)), tell),
            step::SKIP => self.drawn += 1,
            step::WORDS => {
                for _ in 0..input.take::<1>()?[0] {
                    self.clock = self.after(input.number()?.into());
                    let lanes = input.half()?;
                    let before = self.lanes.replace(lanes);
                    if before != Some(lanes) {
                        tell(Event::Sample(Sample { clock: self.clock, lanes, opens_window: before.is_none() }));
                    }
                }
            }
            step::POLLS => {
                self.draw(None, tell);
                self.run.polls = input.take::<1>()?[0].into();
                for poll in self.run.last_polls.iter_mut().take(self.run.polls) {
                    *poll = input.half()?;
                }
            }
            ..=step::RUN => {
                self.draw(None, tell);
                let (transfers, ticks) = match code {
                    step::RUN => (input.number()? as usize, input.number()?),
                    step::LONG.. => (1, u16::from_be_bytes([code - step::LONG, input.take::<1>()?[0]]).into()),
                    _ => (1, code.into()),
                };
                if transfers > self.packing.position.saturating_sub(self.drawn) {
                    return Err(Damaged);
                }
                (self.run, self.is_waiting) = (Run { transfers, ticks, ..self.run }, true);
            }
        }
        Ok(())
    }

    fn after(&self, ticks: u64) -> u64 {
        self.clock.saturating_add(ticks * u64::from(TICK_CLOCKS))
    }

    /// Spreads the waiting run evenly over its time. `last_strobe` is a width, and the lanes after it.
    fn draw(&mut self, last_strobe: Option<(u32, u16)>, tell: &mut impl FnMut(Event)) {
        if !core::mem::take(&mut self.is_waiting) {
            return;
        }
        let Run { polls, last_polls, transfers, ticks } = self.run;
        let (count, ticks) = ((polls * transfers.max(1) + transfers) as u64, u64::from(ticks));
        let room = last_strobe.map_or(ticks, |(width, _)| ticks.saturating_sub(u64::from(width) + 1));
        let mut last_end = 0;
        for (index, number) in (0..).zip(1..=count) {
            let within = match polls - index % (polls + 1) {
                0 => self.history.at(self.drawn + index / (polls + 1)),
                left => last_polls[(left - 1) % 2],
            };
            let end = if number == count { ticks } else { (ticks * number / count).min(room * number / (count - 1)) };
            let (start, after) = match last_strobe.filter(|_| number == count) {
                Some((width, after)) => (end.saturating_sub(width.into()), after),
                None => ((last_end + end) / 2, within & !self.strobes | self.resting),
            };
            for (ticks, lanes) in [(start, within), (end, after)] {
                tell(Event::Redrawn(Sample { clock: self.after(ticks), lanes, opens_window: false }));
            }
            (last_end, self.lanes) = (end, Some(after));
        }
        (self.clock, self.drawn) = (self.after(ticks), self.drawn + transfers);
    }
}

/// A block's schedule and its transfers.
fn block<'a>(input: &mut Input<'a>) -> Result<[Input<'a>; 2], Damaged> {
    let lengths = [input.half()?, input.half()?];
    Ok([input.part(lengths[0])?, input.part(lengths[1])?])
}
