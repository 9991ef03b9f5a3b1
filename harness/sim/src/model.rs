//! The `model` board: the firmware's engine, compiled for the host, on the simulated jig.

use crate::{
    board::SimulatedBoard,
    jig::{Jig, SharedJig},
};
use lcdrig_emulator::{I2C_BYTE_NS, I2c, Pads, UART_BYTE_NS, usb_request_starts_ns, usb_transfer_ns};
use lcdrig_engine::{Action, Board, Engine, Switches};
use lcdrig_protocol::{
    CLOCK_NS, Connector, Sample, Trace,
    pins::{self, lane},
    stream::{self, BATCH_WORDS, MOST_TICKS, TICK_CLOCKS, Tables},
};

const CLOCK: u64 = CLOCK_NS as u64;
/// Roughly what the processor spends on queueing a step, on starting a burst, and on reducing a sample to edges.
const STEP_NS: u64 = 25 * CLOCK;
const BURST_NS: u64 = 150 * CLOCK;
const REDUCE_NS: u64 = 4 * CLOCK;
/// And on a request, on framing a byte of it or of its reply, and on coding a word of a stream.
const REQUEST_NS: u64 = 4000 * CLOCK;
const FRAMING_NS: u64 = 50 * CLOCK;
const CODING_NS: u64 = 28 * CLOCK;
const TICK_NS: u64 = TICK_CLOCKS as u64 * CLOCK;
/// As on the Pico.
const RING_WORDS: usize = 8192;
const SPARE_BYTES: usize = 22 << 10;

pub struct ModelBoard {
    engine: Box<Engine<Hardware>>,
    pico: Hardware,
}

/// What the engine has in place of an RP2040.
struct Hardware {
    jig: SharedJig,
    now_ns: u64,
    pads: Pads,
    steps: Vec<(Action, u16)>,
    /// How far it has listened, and the lanes at that time.
    heard: Option<(u64, Option<u16>)>,
    ring: Ring,
    tables: Box<Tables>,
    spare: Vec<u8>,
}

/// The words of a stream.
#[derive(Default)]
struct Ring {
    words: Vec<u32>,
    /// The time and the lanes of the last word, and the time of the next sample that could differ.
    last: (u64, Option<u16>),
    next_ns: u64,
    has_lost: bool,
    is_sampling: bool,
}

impl ModelBoard {
    pub fn new(jig: SharedJig) -> ModelBoard {
        let pads = Pads { outputs: on_lanes(lane::DATA_DIRECTION), levels: 0 };
        let (ring, spare) = (Ring::default(), vec![0; SPARE_BYTES]);
        let pico = Hardware {
            jig,
            now_ns: 0,
            pads,
            steps: Vec::new(),
            heard: None,
            ring,
            tables: Box::new(Tables::EMPTY),
            spare,
        };
        ModelBoard { engine: Box::default(), pico }
    }
}

impl SimulatedBoard for ModelBoard {
    fn exchange(&mut self, connector: Connector, bytes: &[u8]) -> Vec<u8> {
        let carrying_ns = |bytes: usize| match connector {
            Connector::Usb => usb_transfer_ns(bytes),
            Connector::Uart => bytes as u64 * UART_BYTE_NS,
        };
        if connector == Connector::Usb {
            self.pass_time(usb_request_starts_ns(self.pico.now_ns) - self.pico.now_ns);
        }
        self.pass_time(carrying_ns(bytes.len()));
        let mut replies = Vec::new();
        for &byte in bytes {
            if self.engine.receive(connector, byte) {
                replies.extend(self.engine.answer(&mut self.pico, connector).unwrap_or_default());
            }
        }
        self.pico.now_ns += REQUEST_NS + (bytes.len() + replies.len()) as u64 * FRAMING_NS;
        self.pass_time(carrying_ns(replies.len()));
        replies
    }

    fn pass_time(&mut self, ns: u64) {
        let end = self.pico.now_ns + ns.next_multiple_of(CLOCK);
        while self.pico.now_ns < end {
            let rest_ns = self.engine.watch(&mut self.pico).map_or(ns, |us| u64::from(us) * 1000);
            self.pico.now_ns = end.min(self.pico.now_ns + rest_ns).max(self.pico.now_ns);
        }
    }

    fn now_ns(&self) -> u64 {
        self.pico.now_ns
    }
}

fn on_lanes(lanes: u16) -> u32 {
    u32::from(lanes) << pins::FIRST_LANE
}

/// One window of the sampler.
struct Window<'a> {
    trace: &'a mut Trace,
    last: Option<u16>,
}

impl Window<'_> {
    /// Samples at every clock from `from_ns` to just before `to_ns`, skipping those at which nothing can change.
    fn sample(&mut self, jig: &mut Jig, from_ns: u64, to_ns: u64) {
        let mut now_ns = from_ns;
        while now_ns < to_ns {
            let (levels, until) = jig.read_pads(now_ns);
            let lanes = (levels >> pins::FIRST_LANE) as u16;
            if self.last != Some(lanes) {
                self.trace.push(Sample { clock: now_ns / CLOCK, lanes, opens_window: self.last.is_none() });
                self.last = Some(lanes);
            }
            now_ns = until.map_or(to_ns, |until| until.next_multiple_of(CLOCK).max(now_ns + CLOCK));
        }
    }
}

impl Board for Hardware {
    type Step = Action;

    fn build(&self) -> &'static str {
        concat!("model ", env!("CARGO_PKG_VERSION"))
    }

    fn is_simulated(&self) -> bool {
        true
    }

    fn now_us(&mut self) -> u64 {
        // Looking at the clock takes time, or a loop that only does that would never end.
        self.now_ns += 10 * CLOCK;
        self.now_ns / 1000
    }

    fn sleep_us(&mut self, us: u32) {
        self.now_ns += u64::from(us) * 1000;
    }

    fn prepare(action: Action) -> Action {
        action
    }

    fn queue(&mut self, steps: impl Iterator<Item = (Action, u16)>) {
        self.steps.extend(steps);
    }

    fn play(&mut self, reads: &mut [u8], trace: Option<&mut Trace>) {
        let mut jig = self.jig.lock();
        let mut window = trace.map(|trace| Window { trace, last: None });
        let traced = window.is_some();
        let mut pass = |jig: &mut Jig, now_ns: &mut u64, clocks: u16| {
            let end = *now_ns + u64::from(clocks) * CLOCK;
            if let Some(window) = &mut window {
                window.sample(jig, *now_ns, end);
            }
            *now_ns = end;
        };
        self.now_ns += BURST_NS + self.steps.len() as u64 * STEP_NS;
        let opened_ns = self.now_ns;
        pass(&mut jig, &mut self.now_ns, 8);
        let mut reads = reads.iter_mut();
        for (action, lanes) in self.steps.drain(..) {
            self.pads.levels = self.pads.levels & !on_lanes(!0) | on_lanes(lanes);
            jig.set_pads(self.now_ns, self.pads);
            let data = on_lanes(lane::DATA);
            match action {
                Action::Hold(clocks) => pass(&mut jig, &mut self.now_ns, clocks),
                Action::Sample => {
                    if let Some(read) = reads.next() {
                        *read = (jig.read_pads(self.now_ns).0 >> pins::FIRST_LANE) as u8;
                    }
                    pass(&mut jig, &mut self.now_ns, 3);
                }
                Action::Drive | Action::Release => {
                    pass(&mut jig, &mut self.now_ns, 2);
                    self.pads.outputs = self.pads.outputs & !data | if action == Action::Drive { data } else { 0 };
                    jig.set_pads(self.now_ns, self.pads);
                    pass(&mut jig, &mut self.now_ns, 1);
                }
            }
        }
        pass(&mut jig, &mut self.now_ns, 8);
        if traced {
            self.now_ns += (self.now_ns - opened_ns) / CLOCK * REDUCE_NS;
        }
    }

    fn take_stall(&mut self) -> bool {
        false
    }

    fn listen(&mut self, trace: &mut Trace) {
        let mut jig = self.jig.lock();
        // The socket cannot go back to a time that the camera has taken it past.
        let socket_ns = jig.socket(0).1;
        let unbroken = self.heard.filter(|&(until_ns, _)| until_ns >= socket_ns);
        let (from_ns, last) = unbroken.unwrap_or((self.now_ns - CLOCK, None));
        let mut window = Window { trace, last };
        window.sample(&mut jig, from_ns, self.now_ns);
        self.heard = Some((self.now_ns, window.last));
    }

    fn start_sampling(&mut self) -> u64 {
        self.heard = None;
        self.ring =
            Ring { last: (self.now_ns, None), next_ns: self.now_ns + TICK_NS, is_sampling: true, ..Ring::default() };
        self.now_ns / CLOCK
    }

    fn sampled(&mut self) -> (&[u32], &mut Tables) {
        let (mut jig, ring) = (self.jig.lock(), &mut self.ring);
        // The socket cannot go back to a time that the camera has taken it past.
        ring.has_lost |= jig.socket(0).1 > ring.next_ns;
        while ring.next_ns < self.now_ns && !ring.has_lost {
            let (levels, until) = jig.read_pads(ring.next_ns);
            let (lanes, ticks) = ((levels >> pins::FIRST_LANE) as u16, ((ring.next_ns - ring.last.0) / TICK_NS) as u32);
            if ring.last.1 != Some(lanes) || ticks >= MOST_TICKS {
                ring.words.push(stream::word(ticks, lanes));
                ring.last = (ring.next_ns, Some(lanes));
            }
            let run_out_ns = ring.last.0 + u64::from(MOST_TICKS) * TICK_NS;
            let calm_ns = until.unwrap_or(self.now_ns).min(run_out_ns).saturating_sub(ring.next_ns);
            ring.next_ns += calm_ns.max(1).next_multiple_of(TICK_NS);
        }
        (&ring.words[..ring.words.len().min(BATCH_WORDS)], &mut self.tables)
    }

    fn release(&mut self, words: usize) -> bool {
        self.now_ns += words as u64 * CODING_NS;
        let is_intact = self.ring.words.len() < RING_WORDS && !self.ring.has_lost;
        self.ring.words.drain(..words);
        is_intact
    }

    fn stop_sampling(&mut self) {
        self.ring.is_sampling = false;
    }

    fn spare(&mut self) -> &mut [u8] {
        &mut self.spare
    }

    fn switch(&mut self, switches: Switches) {
        self.heard = self.heard.filter(|_| switches.shifters);
        let direct = [
            (pins::VDD_ENABLE, switches.vdd),
            (pins::BUS_ENABLE_N, !switches.shifters),
            (pins::LCD_ENABLE, switches.lcd),
            (pins::BACKLIGHT_ENABLE, switches.backlight),
            (pins::CONTROL_DIRECTION, switches.host),
        ];
        for (gpio, high) in direct {
            self.pads.outputs |= 1 << gpio;
            self.pads.levels = self.pads.levels & !(1 << gpio) | u32::from(high) << gpio;
        }
        let control = on_lanes(!(lane::DATA | lane::DATA_DIRECTION));
        self.pads.outputs = self.pads.outputs & !control | if switches.host { control } else { 0 };
        self.now_ns += 50 * CLOCK;
        self.jig.lock().set_pads(self.now_ns, self.pads);
    }

    fn over_current(&mut self) -> bool {
        self.jig.lock().is_cut(self.now_ns)
    }

    fn i2c(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> bool {
        self.now_ns += (2 + write.len() + read.len()) as u64 * I2C_BYTE_NS;
        // The transfer takes the socket to this time, and the sampler has gone on meanwhile.
        if self.ring.is_sampling {
            self.sampled();
        }
        let mut jig = self.jig.lock();
        let mut transfer = |transfer| jig.i2c(self.now_ns, address, transfer);
        // The RP2040 cannot send an address alone, so its firmware reads a byte instead.
        let mut unwanted = [0];
        let read = if write.is_empty() && read.is_empty() { &mut unwanted } else { read };
        (write.is_empty() || transfer(I2c::Write(write))) && (read.is_empty() || transfer(I2c::Read(read)))
    }
}
