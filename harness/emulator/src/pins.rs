//! The blocks that work clock by clock: PIO, DMA and the pins. They lag behind the core, and catch up when it looks.

use crate::{CLOCK, NEVER, Pads, Wiring, dma::Dma, gpio::Gpio, memory::Memory, pio::Pio};
use rp2040_emu::bus::sio::Sio;

const GPIO_IN: u32 = 0x004;
/// How far a running state machine may lag.
const LAG: u64 = 64;
/// After this many clocks with no change, the synchroniser and a sampler's shift register hold nothing older.
const FLUSHED: u64 = 72;

pub struct Pins {
    pub wiring: Box<dyn Wiring>,
    pub gpio: Gpio,
    pub sio: Sio,
    pub pio: [Pio; 2],
    pub dma: Dma,
    /// DMA gets the bus only at clocks that have none of these bits.
    pub dma_waits: u64,
    /// The next clock to be worked out.
    clock: u64,
    pads: Pads,
    /// The inputs, and the clock from which they may be out of date.
    inputs: u32,
    stale_from: u64,
    /// The inputs one and two clocks ago. PIO sees the older (3.5.6.3).
    synchroniser: [u32; 2],
    /// When an input or a register last changed.
    disturbed: u64,
    /// Only a sampler runs, and it sees nothing new.
    streaming: bool,
}

impl Pins {
    pub fn new(wiring: Box<dyn Wiring>) -> Pins {
        Pins {
            wiring,
            gpio: Gpio::new(),
            sio: Sio::new(),
            pio: Default::default(),
            dma: Dma::default(),
            dma_waits: 0,
            clock: 0,
            pads: Pads::default(),
            inputs: 0,
            stale_from: 0,
            synchroniser: [0; 2],
            disturbed: 0,
            streaming: false,
        }
    }

    pub fn next_event(&self) -> u64 {
        let lagging = if self.is_busy() && !self.streaming { self.clock + LAG } else { NEVER };
        lagging.min(self.stale_from.saturating_add(1))
    }

    /// Puts what the blocks ask for on the pads, after a register has changed.
    pub fn drive(&mut self) {
        (self.disturbed, self.streaming) = (self.clock, false);
        let sio = Pads { outputs: self.sio.gpio_oe, levels: self.sio.gpio_out };
        let pads = self.gpio.route([sio, self.pio[0].pads(), self.pio[1].pads()]);
        if std::mem::replace(&mut self.pads, pads) != pads {
            self.wiring.set_pads(self.clock * CLOCK, pads);
            self.stale_from = self.clock;
        }
    }

    /// Something outside has changed an input, at a time that it could not foretell.
    pub fn disturb(&mut self) {
        self.stale_from = self.stale_from.min(self.clock);
    }

    fn sense(&mut self) {
        let (levels, until_ns) = self.wiring.read_pads(self.clock * CLOCK);
        self.stale_from = until_ns.map_or(NEVER, |ns| ns.div_ceil(CLOCK).max(self.clock + 1));
        let inputs = self.gpio.sense(self.inputs, levels);
        if std::mem::replace(&mut self.inputs, inputs) != inputs {
            (self.disturbed, self.streaming) = (self.clock, false);
        }
    }

    pub fn access_sio(&mut self, offset: u32, value: Option<u32>) -> u32 {
        match value {
            None if offset == GPIO_IN => {
                self.sense();
                self.inputs
            }
            None => self.sio.read32(offset, 0),
            Some(value) => {
                self.sio.write32(offset, value, 0);
                self.drive();
                0
            }
        }
    }

    #[inline]
    fn is_busy(&self) -> bool {
        self.pio[0].awake
            || self.pio[1].awake
            || self.synchroniser != [self.inputs; 2]
            || self.dma.ready(&self.pio).is_some()
    }

    /// Works out every clock before `now`.
    #[inline]
    pub fn catch_up(&mut self, now: u64, memory: &mut Memory) {
        while self.clock < now {
            let calm_until = now.min(self.stale_from);
            if self.clock < calm_until && !self.is_busy() {
                self.clock = calm_until;
            } else if !(self.disturbed + FLUSHED < self.clock
                && self.clock + 8 < calm_until
                && self.stream(calm_until, memory))
            {
                self.tick(memory);
            }
        }
    }

    #[inline]
    fn tick(&mut self, memory: &mut Memory) {
        if let Some(channel) = self.dma.ready(&self.pio).filter(|_| self.clock & self.dma_waits == 0) {
            self.dma.transfer(channel, &mut self.pio, memory);
        }
        let [newer, older] = self.synchroniser;
        let mut moved = false;
        for pio in self.pio.iter_mut().filter(|pio| pio.awake) {
            let before = pio.pads();
            pio.step(older);
            moved |= pio.pads() != before;
        }
        if moved {
            self.drive();
        }
        if self.stale_from <= self.clock {
            self.sense();
        }
        if newer != older {
            self.pio.iter_mut().for_each(Pio::wake);
        }
        self.synchroniser = [self.inputs, newer];
        self.clock += 1;
    }

    /// Skips towards `end`, if all that happens until then is that DMA stores the same samples again and again,
    /// or that a sampler counts the time to the next change.
    fn stream(&mut self, end: u64, memory: &mut Memory) -> bool {
        let block = usize::from(self.pio[1].awake);
        if self.pio[1 - block].awake || self.dma.ready(&self.pio).is_some() {
            return false;
        }
        if let Some(clocks) = self.pio[block].count_down(end - self.clock) {
            (self.clock, self.streaming) = (self.clock + clocks, true);
            return true;
        }
        let Some(stream) = self.pio[block].stream() else { return false };
        let (line, most) = (8 * block + 4 + stream.machine, (end - self.clock) / stream.clocks_a_word);
        let words = self.dma.repeat(line, stream.last_word, most, memory);
        self.clock += words * stream.clocks_a_word;
        self.streaming = words > 0;
        self.streaming
    }
}
