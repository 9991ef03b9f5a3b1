//! Samples the 16 lanes, and has DMA store the samples.

use crate::{
    chip::{self, Block, dma, put, sampler_pio as pio},
    timer,
};
use core::{
    mem::MaybeUninit,
    sync::atomic::{Ordering, compiler_fence},
};
use lcdrig_engine::BURST_CLOCKS;
use lcdrig_protocol::{CLOCK_NS, Sample, Trace, pins::FIRST_LANE, stream::BATCH_WORDS};
use rp2040_hal::pac::Interrupt;

const CHANNEL: usize = 1;
/// A burst, and 64 us for an interrupt that delays its start or the stop.
const WORDS: usize = (BURST_CLOCKS as usize + 8000) / 2;
/// The largest ring that DMA can write, which must be aligned to its size.
const RING_BITS: u8 = 15;
pub const RING_WORDS: u32 = (1 << RING_BITS) / 4;
/// The state machine's bit in the control and status registers.
const MACHINE: u32 = 1;
const RESTART: u32 = MACHINE << 4;

/// After the ring comes room for a copy of its start, and then what is spare while it runs.
const SPARE_AT: usize = RING_WORDS as usize + BATCH_WORDS;
pub const SPARE_BYTES: usize = 4 * (WORDS - SPARE_AT);
/// How many words DMA may have counted and not yet stored, or the reverse.
const IN_FLIGHT: u32 = 4;

/// The addresses at which the loop that looks for changes starts and ends.
const LOOK: u32 = 6;
const LAST: u32 = 14;

/// Each is the address of its program.
#[derive(Clone, Copy)]
pub enum Sampling {
    /// Two samples a word, the earlier one in the low half.
    EveryClock = 0,
    /// The words of a [`lcdrig_protocol::stream`].
    Changes = 1,
}

#[unsafe(link_section = ".samples")]
static mut SAMPLES: MaybeUninit<[u32; WORDS]> = MaybeUninit::uninit();

fn samples() -> *mut u32 {
    (&raw mut SAMPLES).cast()
}

pub fn ring() -> *const u32 {
    samples()
}

pub fn spare() -> *mut u8 {
    samples().wrapping_add(SPARE_AT).cast()
}

pub fn start() {
    chip::reset(Block::SamplerPio);
    // Every way from one look to the next takes five clocks. Y has the pins at the last change, ISR the count, and
    // OSR what that starts from.
    let assembled = pio::pio_asm!(
        "    in pins, 16",
        "public changes:",
        "    mov osr, ~null",
        "    out null, 16",
        "    mov y, ~null",
        "    mov x, osr",
        "count:",
        "    mov isr, x",
        "public look:",
        "    mov x, pins",
        "    jmp x!=y change",
        "    mov x, isr",
        "    jmp x-- count",
        "    nop",
        "    mov x, pins [1]",
        "change:",
        "    in x, 16",
        "    mov y, x",
        "public last:",
        "    mov isr, osr",
    );
    let at = assembled.public_defines;
    assert!([at.changes, at.look, at.last].map(|start| start as u32) == [Sampling::Changes as u32, LOOK, LAST]);
    for (address, &instruction) in assembled.program.code.iter().enumerate() {
        put!(pio().instr_mem(address), instruction.into());
    }
    let machine = pio().sm(0);
    // SAFETY: the programs drive no pin.
    machine.sm_pinctrl().write(|w| unsafe { w.in_base().bits(FIRST_LANE) });
    machine.sm_shiftctrl().write(|w| w.autopush().set_bit().fjoin_rx().set_bit());
}

/// Starts sampling, and gives the clock of the first sample, as far as the timer knows it.
fn run(sampling: Sampling, buffer: *const u32, words: u32, ring_bits: u8) -> u64 {
    while !is_drained() {
        pio().rxf(0).read();
    }
    let (machine, start) = (pio().sm(0), sampling as u32);
    let (bottom, top, bits) = match sampling {
        Sampling::EveryClock => (start, start, 0),
        Sampling::Changes => (LOOK, LAST, 16),
    };
    // SAFETY: the addresses are the program's.
    machine.sm_execctrl().write(|w| unsafe { w.wrap_bottom().bits(bottom as u8).wrap_top().bits(top as u8) });
    machine.sm_shiftctrl().modify(|_, w| unsafe { w.push_thresh().bits(bits) }.in_shiftdir().bit(bits == 0));
    put!(pio().ctrl(), RESTART);
    // A jump's code is its address.
    put!(machine.sm_instr(), start);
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

/// Fills the ring over and over, for 68 s at least. Gives the clock of the first sample.
pub fn run_ring(sampling: Sampling) -> u64 {
    run(sampling, ring(), u32::MAX, RING_BITS)
}

/// The ring's words from `position` on, in one piece.
pub fn batch(position: u32) -> &'static [u32] {
    let (offset, length) = ((position % RING_WORDS) as usize, ((ring_position() - position) as usize).min(BATCH_WORDS));
    compiler_fence(Ordering::SeqCst);
    // SAFETY: all lies before `SPARE_AT`. If the sampler comes round meanwhile, `still_holds` says so.
    unsafe {
        let round = (offset + length).saturating_sub(RING_WORDS as usize);
        samples().add(RING_WORDS as usize).copy_from_nonoverlapping(ring(), round);
        core::slice::from_raw_parts(ring().add(offset), length)
    }
}

/// Whether the ring has every word from `position` on.
pub fn still_holds(position: u32) -> bool {
    compiler_fence(Ordering::SeqCst);
    ring_position() - position < RING_WORDS - IN_FLIGHT && !has_stalled()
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
    // The abort's own flag clears while transfers are still under way (erratum E13).
    while dma().ch(CHANNEL).ch_ctrl_trig().read().busy().bit() {}
    compiler_fence(Ordering::SeqCst);
}

/// Adds what the lanes do during `action` to `trace`, as one window.
pub fn window(trace: &mut Trace, action: impl FnOnce()) {
    let mut start = 0;
    // A run of USB packets could outlast the room for samples.
    chip::without(Interrupt::USBCTRL_IRQ, || {
        start = run(Sampling::EveryClock, samples(), WORDS as u32, 0);
        action();
        stop();
    });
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
