//! The buttons and the knob. An interrupt reads them every millisecond, so that a redraw misses nothing.

use core::sync::atomic::{AtomicU8, Ordering::Relaxed};
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::exception;
use rp2040_hal::Sio;

/// The GPIOs. Each contact pulls its pin low.
const NEXT: u32 = 17;
const SELECT: u32 = 18;
const KNOB: [u32; 2] = [19, 20];

const DEBOUNCE_MS: u32 = 5;
const LONG_PRESS_MS: u32 = 500;

#[derive(Clone, Copy)]
pub enum Event {
    Next,
    Select,
    /// `Next` has been held down.
    Home,
    Clockwise,
    Anticlockwise,
}

const EVENTS: [Event; 5] = [Event::Next, Event::Select, Event::Home, Event::Clockwise, Event::Anticlockwise];
/// How often each has happened. Only the interrupt writes them.
static COUNTS: [AtomicU8; EVENTS.len()] = [const { AtomicU8::new(0) }; EVENTS.len()];

fn count(event: Event) {
    let count = &COUNTS[event as usize];
    count.store(count.load(Relaxed).wrapping_add(1), Relaxed);
}

#[exception]
fn SysTick() {
    static mut HELD_MS: [u32; 2] = [0; 2];
    static mut KNOB_WAS: [bool; 2] = [false; 2];
    let levels = Sio::read_bank0();
    let is_closed = |gpio: u32| levels & 1 << gpio == 0;
    for (held_ms, (gpio, event)) in HELD_MS.iter_mut().zip([(NEXT, Event::Next), (SELECT, Event::Select)]) {
        *held_ms = if is_closed(gpio) { held_ms.saturating_add(1) } else { 0 };
        match (*held_ms, event) {
            (_, Event::Next) if cfg!(feature = "dead-button") => {}
            (DEBOUNCE_MS, _) => count(event),
            (LONG_PRESS_MS, Event::Next) => count(Event::Home),
            _ => {}
        }
    }
    // The contact that opens last at a detent tells the direction.
    let knob = KNOB.map(is_closed);
    match (core::mem::replace(KNOB_WAS, knob), knob) {
        ([false, true], [false, false]) => count(Event::Clockwise),
        ([true, false], [false, false]) => count(Event::Anticlockwise),
        _ => {}
    }
}

pub fn sleep_ms(ms: u32) {
    (0..ms).for_each(|_| cortex_m::asm::wfi());
}

pub struct Controls {
    taken: [u8; EVENTS.len()],
}

impl Controls {
    pub fn start(processor_hz: u32) -> Controls {
        let Some(cortex_m::Peripherals { SYST: mut tick, .. }) = cortex_m::Peripherals::take() else { panic!() };
        tick.set_clock_source(SystClkSource::Core);
        tick.set_reload(processor_hz / 1000 - 1);
        tick.clear_current();
        tick.enable_interrupt();
        tick.enable_counter();
        Controls { taken: [0; EVENTS.len()] }
    }

    pub fn next_event(&mut self) -> Option<Event> {
        let index = (0..EVENTS.len()).find(|&index| self.taken[index] != COUNTS[index].load(Relaxed))?;
        self.taken[index] = self.taken[index].wrapping_add(1);
        Some(EVENTS[index])
    }
}
