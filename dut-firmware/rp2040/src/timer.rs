//! The microsecond timer (4.6), and sleep.

use crate::chip::{self, Block, put, timer};
use rp2040_hal::pac::{Interrupt, interrupt};

pub fn start() {
    chip::reset(Block::Timer);
    // The keep-alive must run out even if a debugger has left the other core stopped.
    put!(timer().dbgpause(), 0);
    put!(timer().inte(), 1);
    chip::unmask(Interrupt::TIMER_IRQ_0);
}

/// Reading the low word latches the high one. No interrupt handler reads either.
#[inline]
pub fn now_us() -> u64 {
    let low = timer().timelr().read().bits();
    u64::from(timer().timehr().read().bits()) << 32 | u64::from(low)
}

/// Sleeps for at least `us`, or until an interrupt has made `woken` true.
pub fn sleep(us: u32, woken: impl Fn() -> bool) {
    let now = || timer().timerawl().read().bits();
    let start = now();
    put!(timer().alarm0(), start.wrapping_add(us + 1));
    let mut asleep = true;
    while asleep {
        // An interrupt that comes after the test stays pending, and so ends the wait.
        cortex_m::interrupt::free(|_| {
            asleep = now().wrapping_sub(start) <= us && !woken();
            if asleep {
                cortex_m::asm::wfi();
            }
        });
    }
}

#[interrupt]
fn TIMER_IRQ_0() {
    put!(timer().intr(), 1);
}
