//! Following a host that is too fast to be traced at every clock.

use crate::{Link, RigError, link::unexpected};
use lcdrig_protocol::{
    Reply, Request, Sample,
    pins::lane,
    stream::{Decoder, Event, Folding},
};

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
}

/// Adds a stream to a [`Hearing`] as it arrives.
#[derive(Default)]
pub struct Listener {
    pub hearing: Hearing,
    decoder: Box<Decoder>,
    /// The start of a cycle whose end has not come.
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
        let rest = decoder.take(pending, |event| match event {
            Event::Sample(mut sample) if hearing.samples.len() < MOST_SAMPLES => {
                // A module that is being read may change the data lines by itself.
                let is_as_left = |last: &Sample| (last.lanes ^ sample.lanes) & !lane::DATA == 0;
                if std::mem::take(is_rejoining) && hearing.samples.last().is_some_and(is_as_left) {
                    sample.opens_window = hearing.is_cut_short;
                }
                hearing.samples.push(sample);
                hearing.is_cut_short = false;
            }
            Event::Folded(strobes) => hearing.folded += u64::from(strobes),
            Event::Sample(_) | Event::Lost => hearing.is_cut_short = true,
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
        let mut listener = Listener::default();
        listener.take(bytes);
        // The last bytes may end in the middle of a cycle, if the bus was still busy.
        listener.hearing.is_cut_short |= !listener.pending.is_empty();
        listener.hearing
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
    pub fn start_stream(&self, folding: Folding) -> Result<(), RigError> {
        self.ask(
            Request::StartStream(folding),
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
