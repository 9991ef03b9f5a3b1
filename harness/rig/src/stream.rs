//! Following a host that is too fast to be traced at every clock.

use crate::{Link, RigError, link::unexpected};
use lcdrig_protocol::{
    Reply, Request, Sample,
    pins::lane,
    stream::{self, Coding, Decoder, Event},
};
use std::ops::Range;

/// With all that is made of them, this many samples take about 500 MB.
const MOST_SAMPLES: usize = 8 << 20;

/// What the board has heard of another host.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Hearing {
    pub samples: Vec<Sample>,
    /// The end of the samples is missing.
    pub is_cut_short: bool,
    /// The strobes of polling loops that are left out of the samples. Each had the timing of one that is there.
    pub folded: u64,
    /// The samples that are [`Event::Redrawn`].
    pub redrawn: Vec<Range<usize>>,
}

/// Adds a stream to a [`Hearing`] as it arrives.
#[derive(Default)]
pub struct Listener {
    pub hearing: Hearing,
    decoder: Box<Decoder>,
    /// The start of a block whose end has not come.
    pending: Vec<u8>,
    is_damaged: bool,
    is_rejoining: bool,
}

impl Listener {
    pub fn take(&mut self, bytes: &[u8]) {
        if self.is_damaged {
            return;
        }
        let Listener { hearing, decoder, pending, is_rejoining, .. } = self;
        pending.extend(bytes);
        let rest = decoder.take(pending, |mut event| {
            if let Event::Sample(sample) = &mut event {
                // A module that is being read may change the data lines by itself.
                let is_as_left = |last: &Sample| (last.lanes ^ sample.lanes) & !lane::DATA == 0;
                if std::mem::take(is_rejoining) && hearing.samples.last().is_some_and(is_as_left) {
                    sample.opens_window = hearing.is_cut_short;
                }
            }
            hearing.take(event);
        });
        self.is_damaged = rest.is_err();
        hearing.is_cut_short |= self.is_damaged;
        *pending = rest.unwrap_or_default().to_vec();
    }

    /// This stream has ended, and the other host stays stopped until the next has begun. So nothing lies between them.
    pub fn rejoin(&mut self) {
        let mut hearing = std::mem::take(&mut self.hearing);
        hearing.is_cut_short |= !self.pending.is_empty();
        *self = Listener { hearing, is_rejoining: true, ..Listener::default() };
    }
}

impl Hearing {
    pub fn of_stream(bytes: &[u8]) -> Hearing {
        let mut hearing = Hearing::default();
        let decoded = stream::decode(bytes, |event| hearing.take(event));
        // The last bytes may end in the middle of a block, if the bus was still busy.
        hearing.is_cut_short |= decoded.is_err();
        hearing
    }

    fn take(&mut self, event: Event) {
        let index = self.samples.len();
        match event {
            Event::Folded(strobes) => self.folded += u64::from(strobes),
            Event::Sample(sample) | Event::Redrawn(sample) if index < MOST_SAMPLES => {
                self.samples.push(sample);
                self.is_cut_short = false;
                match (event, self.redrawn.last_mut()) {
                    (Event::Redrawn(_), Some(range)) if range.end == index => range.end += 1,
                    (Event::Redrawn(_), _) => self.redrawn.push(index..index + 1),
                    _ => {}
                }
            }
            Event::Sample(_) | Event::Redrawn(_) | Event::Lost => self.is_cut_short = true,
        }
    }

    /// The samples as the board made them, with a gap wherever some are redrawn.
    pub fn sampled(&self) -> Vec<Sample> {
        let (mut sampled, mut from) = (Vec::new(), 0);
        for range in &self.redrawn {
            sampled.extend(&self.samples[from..range.start]);
            from = range.end;
            if self.samples.get(from).is_some_and(|next| !next.opens_window) {
                sampled.push(Sample { opens_window: true, ..self.samples[from - 1] });
            }
        }
        sampled.extend(&self.samples[from..]);
        sampled
    }

    pub fn gaps(&self) -> usize {
        self.samples.iter().skip(1).filter(|sample| sample.opens_window).count() + usize::from(self.is_cut_short)
    }
}

impl Link {
    /// False in the replay of a run that made no stream, such as one from before boards could.
    pub fn can_stream(&self) -> bool {
        self.may_ask("StartStream")
    }

    /// The board must be listening.
    pub fn start_stream(&self, coding: Coding) -> Result<(), RigError> {
        self.ask(
            Request::StartStream(coding),
            |reply| if reply == Reply::Done { Ok(()) } else { Err(unexpected(reply)) },
        )
    }

    /// The stream's next bytes. It takes a few milliseconds.
    pub fn stream(&self) -> Result<Vec<u8>, RigError> {
        self.ask(Request::Stream, |reply| match reply {
            Reply::Bytes(bytes) => Ok(bytes.to_vec()),
            other => Err(unexpected(other)),
        })
    }
}
