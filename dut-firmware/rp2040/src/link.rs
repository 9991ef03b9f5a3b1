//! The UART (4.2). An interrupt empties its 32-byte FIFO, so a request can arrive while a program runs.

use crate::{
    chip::{self, Block, put, uart},
    pins, timer,
};
use core::sync::atomic::{
    AtomicU8, AtomicUsize,
    Ordering::{Acquire, Relaxed, Release},
};
use lcdrig_protocol::{
    BAUD,
    pins::{UART_RX, UART_TX},
};
use rp2040_hal::pac::{Interrupt, interrupt};

/// Room for a request and for several repeats of it.
const RING_BYTES: usize = 1024;
/// Half a FIFO's time on the wire.
const REFILL_US: u32 = 16 * 10 * 1_000_000 / BAUD;

static RING: [AtomicU8; RING_BYTES] = [const { AtomicU8::new(0) }; RING_BYTES];
/// How many bytes have gone into the ring, and out of it. Each has one writer.
static PUT: AtomicUsize = AtomicUsize::new(0);
static TAKEN: AtomicUsize = AtomicUsize::new(0);

pub struct Link(());

impl Link {
    pub fn start(peripheral_hz: u32) -> Link {
        chip::reset(Block::Uart);
        let sixty_fourths = (4 * peripheral_hz + BAUD / 2) / BAUD;
        put!(uart().uartibrd(), sixty_fourths / 64);
        put!(uart().uartfbrd(), sixty_fourths % 64);
        // SAFETY: 3 is the code for eight data bits.
        uart().uartlcr_h().write(|w| unsafe { w.wlen().bits(3) }.fen().set_bit());
        uart().uartimsc().write(|w| w.rxim().set_bit().rtim().set_bit());
        uart().uartcr().write(|w| w.uarten().set_bit().txe().set_bit().rxe().set_bit());
        pins::connect(UART_TX, pins::UART, 0);
        pins::connect(UART_RX, pins::UART, pins::PULL_UP);
        chip::unmask(Interrupt::UART0_IRQ);
        Link(())
    }

    pub fn has_bytes(&self) -> bool {
        PUT.load(Acquire) != TAKEN.load(Relaxed)
    }

    pub fn receive(&mut self) -> Option<u8> {
        let taken = TAKEN.load(Relaxed);
        let byte = self.has_bytes().then(|| RING[taken % RING_BYTES].load(Relaxed))?;
        TAKEN.store(taken.wrapping_add(1), Release);
        Some(byte)
    }

    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            while uart().uartfr().read().txff().bit() {
                timer::sleep(REFILL_US, || false);
            }
            put!(uart().uartdr(), byte.into());
        }
    }
}

/// A byte that is damaged or finds no room spoils its frame, which the host then sends again.
#[interrupt]
fn UART0_IRQ() {
    while !uart().uartfr().read().rxfe().bit() {
        let (byte, put) = (uart().uartdr().read().data().bits(), PUT.load(Relaxed));
        if put.wrapping_sub(TAKEN.load(Acquire)) < RING_BYTES {
            RING[put % RING_BYTES].store(byte, Relaxed);
            PUT.store(put.wrapping_add(1), Release);
        }
    }
}
