//! The last transfers, which both ends keep. Those that repeat earlier ones are sent as a distance and a count.

use super::{
    BATCH_WORDS,
    bytes::{Input, Output},
    control,
    familiar::MIXER,
};
use crate::frame::Damaged;

/// More than a picture of 320 by 240 dots.
const TRANSFERS: usize = 1 << 14;
/// After the ring comes room for the cycles of a batch, so that they can be written in one piece.
const SLACK: usize = BATCH_WORDS / 2 + 1;
/// A block's own transfers overwrite the oldest.
const FARTHEST: usize = TRANSFERS - BATCH_WORDS;

/// A byte up to this is a count of transfers. Their control lanes follow once, and then the data of each.
const LITERALS: usize = 64;
/// A count of transfers that are the same as those at the distance.
const COPY: u8 = 65;
const DISTANCE: u8 = 66;
const LEAST_COPY: usize = 4;

/// One transfer in this many is an *anchor*, which can be found again by the four that end with it.
const ANCHOR_STEP: usize = 16;
const ANCHOR_BITS: u32 = 10;
/// A search is slow, so bytes that are new get one only after this many groups of literals.
const SEARCH_STEP: u32 = 6;

pub struct History([u16; TRANSFERS + SLACK]);

impl History {
    pub const EMPTY: History = History([0; _]);

    #[inline(always)]
    pub fn at(&self, position: usize) -> u16 {
        self.0[position % TRANSFERS]
    }

    #[inline(always)]
    pub fn put(&mut self, position: usize, lanes: u16) {
        self.0[position % TRANSFERS] = lanes;
    }

    #[inline(always)]
    pub fn places(&mut self) -> &mut [u16] {
        &mut self.0
    }

    pub fn place_of(position: usize) -> usize {
        position % TRANSFERS
    }

    /// Moves `count` transfers from `place` on to their `position`. Mostly they are there already.
    pub fn keep(&mut self, place: usize, position: usize, count: usize) {
        if place != position % TRANSFERS || place + count > TRANSFERS {
            (0..count).for_each(|index| self.put(position + index, self.0[place + index]));
        }
    }

    /// The transfers from `position` to the end of the ring.
    #[inline(always)]
    fn onward(&self, position: usize) -> &[u16] {
        &self.0[position % TRANSFERS..TRANSFERS]
    }

    /// How many transfers from `position` on are as those `distance` before, short of `end` and of the ring's end.
    #[inline(never)]
    fn repeats(&self, position: usize, distance: usize, end: usize) -> usize {
        let (new, old) = (self.onward(position), self.onward(position - distance));
        let most = (end - position).min(new.len()).min(old.len());
        let (mut new, mut old) = (&new[..most], &old[..most]);
        while let (Some((ours, later)), Some((theirs, then))) =
            (new.split_first_chunk::<8>(), old.split_first_chunk::<8>())
            && (0..8).all(|index| ours[index] == theirs[index])
        {
            (new, old) = (later, then);
        }
        most - new.len() + new.iter().zip(old).take_while(|(ours, theirs)| ours == theirs).count()
    }

    #[inline(always)]
    fn anchor(&self, position: usize) -> usize {
        let data = (0..4).fold(0, |data, back| data << 8 ^ u32::from(self.at(position.wrapping_sub(back))));
        (data.wrapping_mul(MIXER) >> (32 - ANCHOR_BITS)) as usize
    }
}

/// The low half of each anchor's position. Any may be stale, so what it leads to is compared.
pub struct Anchors([u16; 1 << ANCHOR_BITS]);

impl Anchors {
    pub const EMPTY: Anchors = Anchors([0; _]);
}

/// How far one end has come. Positions count transfers from the stream's opening.
#[derive(Default)]
pub struct Packing {
    pub position: usize,
    /// Zero until one is found.
    distance: usize,
    /// The groups of literals since the last good copy.
    misses: u32,
}

impl Packing {
    /// Packs the transfers up to `end`, in three bytes each at most.
    pub fn pack(&mut self, history: &History, anchors: &mut Anchors, end: usize, out: &mut Output) {
        let start = self.position;
        while self.position < end {
            let same = if self.distance == 0 { 0 } else { history.repeats(self.position, self.distance, end) };
            if same >= LEAST_COPY {
                out.push(COPY);
                out.push_number(same as u32);
                self.position += same;
                self.misses = if same < ANCHOR_STEP { self.misses } else { 0 };
                continue;
            }
            self.misses += 1;
            let most = if self.misses > 2 { LITERALS } else { ANCHOR_STEP };
            // The first miss is most often a few changed bytes, after which the distance holds again.
            if self.misses % SEARCH_STEP == 2
                && let Some(distance) = self.search(history, anchors, end)
            {
                out.push(DISTANCE);
                out.push_number(distance as u32);
                self.distance = distance;
            } else {
                let new = history.onward(self.position);
                self.position += push_literals(&new[..new.len().min(most).min(end - self.position)], out);
            }
        }
        for position in (start.next_multiple_of(ANCHOR_STEP)..end).step_by(ANCHOR_STEP) {
            anchors.0[history.anchor(position)] = position as u16;
        }
    }

    fn search(&self, history: &History, anchors: &Anchors, end: usize) -> Option<usize> {
        let (start, end) = (self.position, Some(self.position + ANCHOR_STEP).filter(|&last| last <= end)?);
        (start..end).map(|at| usize::from((at as u16).wrapping_sub(anchors.0[history.anchor(at)]))).find(|&distance| {
            (1..=FARTHEST.min(start)).contains(&distance)
                && history.at(start) == history.at(start - distance)
                && history.repeats(start, distance, end) == ANCHOR_STEP
        })
    }

    pub fn unpack(&mut self, history: &mut History, mut input: Input) -> Result<(), Damaged> {
        let end = self.position + BATCH_WORDS;
        while let Ok([code]) = input.take() {
            let (count, control) = match code {
                DISTANCE => {
                    self.distance = input.number()? as usize;
                    continue;
                }
                COPY if (1..=self.position).contains(&self.distance) => (input.number()? as usize, None),
                count if usize::from(count) <= LITERALS => (count.into(), Some(input.take::<1>()?[0])),
                _ => return Err(Damaged),
            };
            if count > end - self.position {
                return Err(Damaged);
            }
            for position in self.position..self.position + count {
                let lanes = match control {
                    Some(control) => u16::from_le_bytes([input.take::<1>()?[0], control]),
                    None => history.at(position - self.distance),
                };
                history.put(position, lanes);
            }
            self.position += count;
        }
        Ok(())
    }
}

/// Writes those of `transfers` that have the control lanes of the first, and gives their number.
#[inline(never)]
fn push_literals(transfers: &[u16], out: &mut Output) -> usize {
    let (head, data) = out.bytes[out.length..][..2 + transfers.len()].split_at_mut(2);
    let (first, mut count) = (control(transfers[0].into()), 0);
    while count < transfers.len() && control(transfers[count].into()) == first {
        data[count] = transfers[count] as u8;
        count += 1;
    }
    (head[0], head[1]) = (count as u8, first);
    out.length += 2 + count;
    count
}
