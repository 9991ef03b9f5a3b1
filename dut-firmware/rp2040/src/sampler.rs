//! Samples the 16 lanes at every clock. DMA stores two samples a word, the earlier one in the low half.

use crate::{
    chip::{self, Block, dma, put, sampler_pio as pio},
    timer,
};
use core::{
    mem::MaybeUninit,
    sync::atomic::{Ordering, compiler_fence},
};
use lcdrig_engine::BURST_CLOCKS;
use lcdrig_protocol::{CLOCK_NS, Sample, Trace, pins::FIRST_LANE};

const CHANNEL: usize = 1;
/// A burst, and 64 us for an interrupt that delays its start or the stop.
const WORDS: usize = (BURST_CLOCKS as usize + 8000) / 2;
/// The largest ring that DMA can write, which must be aligned to its size.
const RING_BITS: u8 = 15;
pub const RING_WORDS: u32 = (1 << RING_BITS) / 4;
/// The state machine's bit in the control and status registers.
const MACHINE: u32 = 1;
const RESTART: u32 = MACHINE << 4;

#[unsafe(link_section = ".uninit.samples")]
static mut SAMPLES: MaybeUninit<[u32; WORDS]> = MaybeUninit::uninit();

fn samples() -> *mut u32 {
    (&raw mut SAMPLES).cast()
}

pub fn ring() -> *const u32 {
    (samples() as usize).next_multiple_of(1 << RING_BITS) as _
}

pub fn start() {
    chip::reset(Block::SamplerPio);
    put!(pio().instr_mem(0), pio::pio_asm!("in pins, 16").program.code[0].into());
    let machine = pio().sm(0);
    // SAFETY: the program is one instruction, and drives no pin.
    machine.sm_execctrl().write(|w| unsafe { w.wrap_top().bits(0) });
    machine.sm_pinctrl().write(|w| unsafe { w.in_base().bits(FIRST_LANE) });
    machine.sm_shiftctrl().write(|w| w.autopush().set_bit().fjoin_rx().set_bit());
}

/// Starts sampling, and gives the clock of the first sample, as far as the timer knows it.
fn run(buffer: *const u32, words: u32, ring_bits: u8) -> u64 {
    while !is_drained() {
        pio().rxf(0).read();
    }
    put!(pio().ctrl(), RESTART);
    put!(pio().fdebug(), MACHINE);
    let channel = dma().ch(CHANNEL);
    // SAFETY: the callers keep the channel inside `SAMPLES`. Chaining to itself means no chaining.
    channel.ch_read_addr().write(|w| unsafe { w.bits(pio().rxf(0).as_ptr() as u32) });
    channel.ch_write_addr().write(|w| unsafe { w.bits(buffer as u32) });
    put!(channel.ch_trans_count(), words);
    channel.ch_ctrl_trig().write(|w| {
        w.en().set_bit().data_size().size_word().incr_write().set_bit().treq_sel().pio1_rx0().ring_sel().set_bit();
        unsafe { w.ring_size().bits(ring_bits).chain_to().bits(CHANNEL as u8) }
    });
    let clock = timer::now_us() * u64::from(1000 / CLOCK_NS);
    put!(pio().ctrl(), MACHINE);
    clock
}

fn is_drained() -> bool {
    pio().fstat().read().rxempty().bits() & 1 != 0
}

/// Whether the FIFO has been full, so that samples are missing.
pub fn has_stalled() -> bool {
    pio().fdebug().read().bits() & MACHINE != 0
}

/// Fills the ring over and over, for 68 s. Gives the clock of the first sample.
pub fn run_ring() -> u64 {
    run(ring(), u32::MAX, RING_BITS)
}

/// How many words have gone into the ring.
#[inline]
pub fn ring_position() -> u32 {
    !dma().ch(CHANNEL).ch_trans_count().read().bits()
}

pub fn stop() {
    put!(pio().ctrl(), 0);
    while !is_drained() && dma().ch(CHANNEL).ch_ctrl_trig().read().busy().bit() {}
    put!(dma().chan_abort(), 1 << CHANNEL);
    while dma().chan_abort().read().bits() != 0 {}
    compiler_fence(Ordering::SeqCst);
}

/// Adds what the lanes do during `action` to `trace`, as one window.
pub fn window(trace: &mut Trace, action: impl FnOnce()) {
    let start = run(samples(), WORDS as u32, 0);
    action();
    stop();
    if has_stalled() {
        trace.spoil();
    }
    let length = (dma().ch(CHANNEL).ch_write_addr().read().bits() as usize - samples() as usize) / 4;
    // SAFETY: the channel has written these words, and has stopped.
    let words = unsafe { core::slice::from_raw_parts(samples(), length) };
    let Some(&first) = words.first() else { return trace.spoil() };
    trace.push(Sample { clock: start, lanes: first as u16, opens_window: true });
    changes(words, first as u16, |index, lanes| {
        trace.push(Sample { clock: start + index as u64, lanes, opens_window: false })
    });
}

/// Gives `changed` the index and value of each sample that differs from the one before.
#[inline]
pub fn changes(words: &[u32], mut last: u16, mut changed: impl FnMut(usize, u16)) {
    let mut rest = words;
    loop {
        let steady = u32::from(last) * 0x1_0001;
        // The lanes are steady nearly all the time, so this loop sets the speed.
        while let Some((eight, after)) = rest.split_first_chunk::<8>()
            && eight.iter().all(|&word| word == steady)
        {
            rest = after;
        }
        let Some(skipped) = rest.iter().position(|&word| word != steady) else { return };
        let (word, index) = (rest[skipped], 2 * (words.len() - rest.len() + skipped));
        for (half, lanes) in [(0, word as u16), (1, (word >> 16) as u16)] {
            if core::mem::replace(&mut last, lanes) != lanes {
                changed(index + half, lanes);
            }
        }
        rest = &rest[skipped + 1..];
    }
}
