//! The Pico, as the engine sees it.

use crate::{
    chip::{self, Block},
    i2c, pins,
    player::{Player, Step},
    recorder,
    sampler::{self, Sampling},
    timer,
};
use lcdrig_engine::{Action, Board, Switches};
use lcdrig_protocol::{Trace, stream::Tables};

/// The host finds this text in the ELF, and holds it against the handshake. `ci/firmware` gives the stamp.
const BUILD: &str = concat!("lcdrig-rp2040 ", env!("LCDRIG_STAMP"));
const QUEUE_BYTES: usize = sampler::SPARE_BYTES - size_of::<Tables>();

pub struct Pico {
    player: Player,
    /// How many of a stream's words the engine has done with.
    released: u32,
}

impl Pico {
    pub fn start() -> Pico {
        [Block::BusControl, Block::Dma, Block::Testbench].into_iter().for_each(chip::reset);
        // The player's and the sampler's FIFOs last only a few clocks, so DMA goes before the processor.
        chip::bus_control().bus_priority().write(|w| w.dma_r().set_bit().dma_w().set_bit());
        let player = Player::start();
        pins::connect_lanes(false);
        sampler::start();
        i2c::start();
        Pico { player, released: 0 }
    }
}

impl Board for Pico {
    type Step = Step;

    fn build(&self) -> &'static str {
        BUILD
    }

    fn is_simulated(&self) -> bool {
        // An emulator may claim to be a chip. Then it gives itself away by a register that it lacks, which reads as ones.
        !chip::testbench().platform().read().asic().bit() || chip::ring_oscillator().status().read().bits() == u32::MAX
    }

    #[inline]
    fn now_us(&mut self) -> u64 {
        timer::now_us()
    }

    fn sleep_us(&mut self, us: u32) {
        timer::sleep(us, || false);
    }

    fn prepare(action: Action) -> Step {
        Step::new(action)
    }

    #[inline]
    fn queue(&mut self, steps: impl Iterator<Item = (Step, u16)>) {
        self.player.queue(steps);
    }

    #[inline]
    fn play(&mut self, reads: &mut [u8], trace: Option<&mut Trace>) {
        match trace {
            Some(trace) => sampler::window(trace, || self.player.play(reads)),
            None => self.player.play(reads),
        }
    }

    fn take_stall(&mut self) -> bool {
        self.player.take_stall()
    }

    fn listen(&mut self, trace: &mut Trace) {
        recorder::collect(trace);
    }

    fn start_sampling(&mut self) -> u64 {
        recorder::stop();
        sampler::stop();
        self.released = 0;
        sampler::run_ring(Sampling::Changes)
    }

    fn sampled(&mut self) -> (&[u32], &mut Tables) {
        // SAFETY: as for `spare`. The memory is aligned to words, and the tables may hold any bits.
        (sampler::batch(self.released), unsafe { &mut *sampler::spare().cast() })
    }

    fn release(&mut self, words: usize) -> bool {
        let is_intact = sampler::still_holds(self.released);
        self.released += words as u32;
        is_intact
    }

    fn stop_sampling(&mut self) {
        sampler::stop();
    }

    fn spare(&mut self) -> &mut [u8] {
        // SAFETY: its only other user is the recorder, which `start_sampling` stops.
        unsafe { core::slice::from_raw_parts_mut(sampler::spare().add(size_of::<Tables>()), QUEUE_BYTES) }
    }

    fn switch(&mut self, switches: Switches) {
        pins::switch(switches);
        if !switches.shifters {
            recorder::stop();
        }
    }

    #[inline]
    fn over_current(&mut self) -> bool {
        pins::over_current()
    }

    fn i2c(&mut self, address: u8, write: &[u8], read: &mut [u8]) -> bool {
        i2c::transfer(address, write, read)
    }
}
