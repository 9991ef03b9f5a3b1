//! Answers the host, and powers down when it falls silent.

use crate::{
    Board,
    bus::Results,
    executor::{Bench, Executor},
    power::Power,
    streamer::Streamer,
};
use lcdrig_protocol::{
    Buffer, BusDrive, BusStyle, CHUNK_BYTES, Connector, KEEP_ALIVE_US, KEPT_BYTES, Outcome, PROGRAM_BYTES, Rails,
    Refusal, Reply, Request, Response, Status, Trace, Trip, USB_CHUNK_BYTES,
    frame::{self, FRAME_BYTES, Receiver},
};

/// How long a request for the stream waits for a full reply.
const STREAM_WAIT_US: u64 = 4000;
/// The fastest changes fill the sampler's ring in 330 us.
const STREAM_WATCH_US: u32 = 100;
const WATCH_US: u32 = 500;

/// The firmware, less its board. It takes about 68 KB.
pub struct Engine<B: Board> {
    /// One for each [`Connector`], so that noise on one spoils nothing on the other.
    receivers: [Receiver; 2],
    session: Session<B>,
    /// The sequence number of the last request, and its reply.
    answered: Option<u16>,
    reply: ([u8; FRAME_BYTES], usize),
    complaint: [u8; FRAME_BYTES],
    heard_us: u64,
}

struct Session<B: Board> {
    open: bool,
    power: Power,
    executor: Executor<B>,
    program: [u8; PROGRAM_BYTES],
    program_length: usize,
    results: Results,
    streamer: Streamer,
}

impl<B: Board> Default for Engine<B> {
    fn default() -> Engine<B> {
        Engine {
            receivers: [Receiver::new(), Receiver::new()],
            session: Session {
                open: false,
                power: Power::new(),
                executor: Executor::new(BusStyle::EStrobe),
                program: [0; PROGRAM_BYTES],
                program_length: 0,
                results: Results { outcome: Outcome::default(), kept: [0; KEPT_BYTES], trace: Trace::new() },
                streamer: Streamer::new(),
            },
            answered: None,
            reply: ([0; FRAME_BYTES], 0),
            complaint: [0; FRAME_BYTES],
            heard_us: 0,
        }
    }
}

impl<B: Board> Engine<B> {
    /// Takes one byte, and says whether it ends a request. If so, call [`Engine::answer`] next.
    #[inline]
    pub fn receive(&mut self, connector: Connector, byte: u8) -> bool {
        self.receivers[connector as usize].push(byte)
    }

    /// Carries the request out, and gives the bytes to send back.
    ///
    /// It returns within [`lcdrig_protocol::SLICE_US`] and the time-out of one poll.
    #[inline(never)]
    pub fn answer(&mut self, board: &mut B, connector: Connector) -> Option<&[u8]> {
        let Ok((sequence, request)) = self.receivers[connector as usize].take::<Request>() else {
            return self.ask_again(board);
        };
        // A repeat is no keep-alive: it shows that the host does not hear the board.
        if self.answered != Some(sequence) || request == Request::Hello {
            let mut scratch = [0; USB_CHUNK_BYTES];
            let scratch = &mut scratch[..if connector == Connector::Usb { USB_CHUNK_BYTES } else { CHUNK_BYTES }];
            let reply = self.session.handle(board, request, scratch).unwrap_or_else(Reply::Refused);
            let response = Response { status: self.session.status(board), reply };
            self.reply.1 = frame::encode(sequence, &response, &mut self.reply.0)?;
            (self.answered, self.heard_us) = (Some(sequence), board.now_us());
        }
        Some(&self.reply.0[..self.reply.1])
    }

    /// The frame that makes the host send its request again at once.
    pub fn ask_again(&mut self, board: &mut B) -> Option<&[u8]> {
        let response = Response { status: self.session.status(board), reply: Reply::Damaged };
        let length = frame::encode(0, &response, &mut self.complaint)?;
        Some(&self.complaint[..length])
    }

    /// Cuts the power if the host is silent or the current too high, and carries a stream on. Gives the microseconds
    /// within which to call it again, or `None` while the module is off.
    pub fn watch(&mut self, board: &mut B) -> Option<u32> {
        if self.is_powered()
            && !self.session.power.guard(board)
            && board.now_us() - self.heard_us > u64::from(KEEP_ALIVE_US)
        {
            self.session.power.cut(board, Trip::HostSilent);
        }
        if !self.is_powered() {
            self.session.streamer.stop(board);
            return None;
        }
        Some(match self.session.streamer.pump(board) {
            true => 0,
            false if self.session.streamer.is_on() => STREAM_WATCH_US,
            false => WATCH_US,
        })
    }

    pub fn power_down(&mut self, board: &mut B) {
        self.session.power.off(board);
    }

    fn is_powered(&self) -> bool {
        self.session.power.rails() != Rails::OFF
    }
}

impl<B: Board> Session<B> {
    fn status(&self, board: &mut B) -> Status {
        Status { now_us: board.now_us(), rails: self.power.rails(), trip: self.power.trip }
    }

    fn handle<'a>(&mut self, board: &mut B, request: Request, scratch: &'a mut [u8]) -> Result<Reply<'a>, Refusal> {
        match request {
            Request::Hello => {
                self.set_rails(board, Rails::OFF)?;
                (self.open, self.power.trip) = (true, None);
                Ok(Reply::Hello { build: board.build(), simulated: board.is_simulated() })
            }
            Request::Power(Rails::OFF) => self.set_rails(board, Rails::OFF),
            _ if !self.open => Err(Refusal::NoSession),
            Request::Power(_) | Request::Run { .. } | Request::Continue | Request::StartStream(_) | Request::Stream
                if self.power.trip.is_some() =>
            {
                Err(Refusal::Tripped)
            }
            Request::KeepAlive => Ok(Reply::Done),
            Request::Power(rails) => self.set_rails(board, rails),
            Request::Load { offset, bytes } => self.load(offset, bytes).map(|()| Reply::Done),
            Request::Run { offset, bytes } => {
                self.streamer.stop(board);
                self.load(offset, bytes)?;
                self.executor.start(&mut self.results);
                self.run_slice(board)
            }
            Request::Continue => self.run_slice(board),
            Request::Fetch { buffer, offset } => {
                let all = match buffer {
                    Buffer::Kept => &self.results.kept[..usize::from(self.results.outcome.kept_bytes)],
                    Buffer::Trace => self.results.trace.bytes(),
                };
                let rest = all.get(usize::from(offset)..).unwrap_or_default();
                let length = rest.len().min(scratch.len());
                scratch[..length].copy_from_slice(&rest[..length]);
                Ok(Reply::Bytes(&scratch[..length]))
            }
            Request::I2c { address, write, read } => {
                let read = scratch[..CHUNK_BYTES].get_mut(..usize::from(read)).ok_or(Refusal::BadProgram)?;
                if board.i2c(address, write, read) { Ok(Reply::Bytes(read)) } else { Err(Refusal::NoAcknowledge) }
            }
            Request::StartStream(coding) if matches!(self.power.rails().bus, BusDrive::Listen(_)) => {
                self.executor.abandon();
                self.streamer.start(board, coding);
                Ok(Reply::Done)
            }
            Request::Stream if self.streamer.is_on() => self.stream(board, scratch).map(Reply::Bytes),
            Request::StartStream(_) | Request::Stream => Err(Refusal::Rails),
        }
    }

    fn stream<'a>(&mut self, board: &mut B, scratch: &'a mut [u8]) -> Result<&'a [u8], Refusal> {
        let deadline = board.now_us() + STREAM_WAIT_US;
        loop {
            if self.power.guard(board) {
                return Err(Refusal::Tripped);
            }
            // Nothing is coded while a reply is framed, so the sampler's ring is emptied first, or the reply is short.
            let (is_behind, is_late) = (self.streamer.pump(board), board.now_us() >= deadline);
            if is_behind && is_late {
                return Ok(self.streamer.take(board, &mut scratch[..CHUNK_BYTES]));
            } else if is_behind {
                continue;
            } else if is_late || self.streamer.queued() >= scratch.len() {
                return Ok(self.streamer.take(board, scratch));
            }
            board.sleep_us(STREAM_WATCH_US);
        }
    }

    fn set_rails(&mut self, board: &mut B, rails: Rails) -> Result<Reply<'static>, Refusal> {
        let same_bus = rails.bus == self.power.rails().bus;
        // The LCD voltage is safe only while the controller scans the glass.
        let scanning = same_bus
            && match rails.bus {
                BusDrive::Off => false,
                BusDrive::Host(_) => self.executor.bus.is_running(),
                BusDrive::Listen(_) => true,
            };
        if (rails.bus != BusDrive::Off && !rails.vdd) || (rails.lcd && !scanning) {
            return Err(Refusal::Rails);
        }
        self.executor.abandon();
        self.streamer.stop(board);
        if let (BusDrive::Host(style), false) = (rails.bus, same_bus) {
            self.executor = Executor::new(style);
        }
        self.power.set(board, rails, |board| self.executor.bus.set_lines(board, 0, 0, None));
        Ok(Reply::Done)
    }

    fn load(&mut self, offset: u16, bytes: &[u8]) -> Result<(), Refusal> {
        self.executor.abandon();
        let range = usize::from(offset)..usize::from(offset) + bytes.len();
        self.program.get_mut(range.clone()).ok_or(Refusal::BadProgram)?.copy_from_slice(bytes);
        self.program_length = range.end;
        Ok(())
    }

    fn run_slice(&mut self, board: &mut B) -> Result<Reply<'static>, Refusal> {
        if self.power.rails().bus == BusDrive::Off {
            return Err(Refusal::Rails);
        }
        let mut bench = Bench { board, power: &mut self.power, results: &mut self.results };
        let outcome = self.executor.run_slice(&self.program[..self.program_length], &mut bench)?;
        Ok(outcome.map_or(Reply::Running, Reply::Finished))
    }
}
