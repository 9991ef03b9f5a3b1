//! Bytes to samples, on the host.

use super::{CYCLE_WORDS, FOLDED, LOST, NEW_SHAPE, OPEN, SHAPES, TICK_CLOCKS, ticks};
use crate::{Sample, frame::Damaged, pins::lane};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Sample(Sample),
    /// This many strobes of a polling loop were left out.
    Folded(u32),
    /// Nothing is known from here until a sample opens a window.
    Lost,
}

/// Each word, and whether the data lanes change in it.
type Shape = [Option<(u32, bool)>; CYCLE_WORDS];

/// A new shape of the most words.
const LONGEST_STEP: usize = 3 + 4 * CYCLE_WORDS;

/// Decodes a stream as it arrives.
pub struct Decoder {
    shapes: [Shape; SHAPES],
    clock: u64,
    /// `None` until the first word of a window.
    lanes: Option<u16>,
}

impl Default for Decoder {
    fn default() -> Decoder {
        Decoder { shapes: [[None; CYCLE_WORDS]; SHAPES], clock: 0, lanes: None }
    }
}

impl Decoder {
    /// Tells of all that `bytes` hold whole, in order, and gives the rest, which has to come again with what follows it.
    pub fn take<'a>(&mut self, mut bytes: &'a [u8], mut tell: impl FnMut(Event)) -> Result<&'a [u8], Damaged> {
        while !bytes.is_empty() {
            let Decoder { ref mut shapes, clock, lanes } = *self;
            if bytes.len() < LONGEST_STEP && (Reader { bytes, tell: drop, shapes, clock, lanes }).step().is_err() {
                break;
            }
            let mut reader = Reader { bytes, tell: &mut tell, shapes, clock, lanes };
            reader.step()?;
            (bytes, self.clock, self.lanes) = (reader.bytes, reader.clock, reader.lanes);
        }
        Ok(bytes)
    }
}

/// Tells of all that a whole stream holds, in order.
pub fn decode(bytes: &[u8], tell: impl FnMut(Event)) -> Result<(), Damaged> {
    if Decoder::default().take(bytes, tell)?.is_empty() { Ok(()) } else { Err(Damaged) }
}

struct Reader<'a, 's, F> {
    bytes: &'a [u8],
    tell: F,
    shapes: &'s mut [Shape; SHAPES],
    clock: u64,
    lanes: Option<u16>,
}

impl<F: FnMut(Event)> Reader<'_, '_, F> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Damaged> {
        let (&first, rest) = self.bytes.split_first_chunk().ok_or(Damaged)?;
        self.bytes = rest;
        Ok(first)
    }

    fn number(&mut self) -> Result<u32, Damaged> {
        let (number, rest) = postcard::take_from_bytes(self.bytes).map_err(|_| Damaged)?;
        self.bytes = rest;
        Ok(number)
    }

    fn pass(&mut self, ticks: u32) {
        self.clock = self.clock.saturating_add(u64::from(ticks) * u64::from(TICK_CLOCKS));
    }

    fn data(&self) -> u8 {
        self.lanes.unwrap_or(0) as u8
    }

    fn sample(&mut self, word: u32, data: u8) {
        self.pass(ticks(word));
        let lanes = word as u16 & !lane::DATA | u16::from(data);
        let before = self.lanes.replace(lanes);
        if before != Some(lanes) {
            (self.tell)(Event::Sample(Sample { clock: self.clock, lanes, opens_window: before.is_none() }));
        }
    }

    fn step(&mut self) -> Result<(), Damaged> {
        match self.take()? {
            [OPEN] => (self.clock, self.lanes) = (u64::from_le_bytes(self.take()?), None),
            [LOST] => (self.tell)(Event::Lost),
            [FOLDED] => {
                let (strobes, ticks) = (self.number()?, self.number()?);
                self.pass(ticks);
                (self.tell)(Event::Folded(strobes));
            }
            [NEW_SHAPE] => {
                let [number, length] = self.take()?.map(usize::from);
                let mut shape = [None; CYCLE_WORDS];
                for place in shape.get_mut(..length).ok_or(Damaged)? {
                    let word = u32::from_le_bytes(self.take()?);
                    *place = Some((word, word as u8 != self.data()));
                    self.sample(word, word as u8);
                }
                *self.shapes.get_mut(number).ok_or(Damaged)? = shape;
            }
            [number] => {
                let shape = Some(self.shapes[usize::from(number)]).filter(|shape| shape[0].is_some());
                for (word, data_changes) in shape.ok_or(Damaged)?.into_iter().flatten() {
                    let [data] = if data_changes { self.take()? } else { [self.data()] };
                    self.sample(word, data);
                }
            }
        }
        Ok(())
    }
}
