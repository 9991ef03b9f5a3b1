//! The lcdrig firmware for the Raspberry Pi Pico. Section numbers are those of the RP2040 datasheet.
#![no_std]
#![no_main]

mod board;
mod chip;
mod i2c;
mod link;
mod pins;
mod player;
mod recorder;
mod sampler;
mod timer;

use board::Pico;
use lcdrig_engine::Engine;
use lcdrig_protocol::{KEEP_ALIVE_US, SLICE_US};
use link::Link;
use rp2040_hal::{Clock, Watchdog, clocks::init_clocks_and_plls, fugit::MicrosDurationU32, pac};

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

const CRYSTAL_HZ: u32 = 12_000_000;
/// A reset leaves the enables to their pull resistors, which switch everything off at once.
const WATCHDOG_US: u32 = 400_000;
const _: () = assert!(2 * SLICE_US < WATCHDOG_US && WATCHDOG_US < KEEP_ALIVE_US);
/// How often the engine looks at the current and the keep-alive, and how often the watchdog is fed with the power off.
const WATCH_US: u32 = 500;
const IDLE_US: u32 = WATCHDOG_US / 4;

#[rp2040_hal::entry]
fn main() -> ! {
    pins::start();
    let Some(mut chip) = pac::Peripherals::take() else { panic!() };
    let mut watchdog = Watchdog::new(chip.WATCHDOG);
    let resets = &mut chip.RESETS;
    let clocks =
        init_clocks_and_plls(CRYSTAL_HZ, chip.XOSC, chip.CLOCKS, chip.PLL_SYS, chip.PLL_USB, resets, &mut watchdog);
    let Ok(clocks) = clocks else { panic!() };
    watchdog.start(MicrosDurationU32::from_ticks(WATCHDOG_US));
    // It must also bite when a debugger has stopped a core.
    chip::watchdog().ctrl().modify(|_, w| w.pause_dbg0().clear_bit().pause_dbg1().clear_bit().pause_jtag().clear_bit());
    timer::start();
    let mut link = Link::start(clocks.peripheral_clock.freq().to_Hz());
    let mut board = Pico::start();
    let mut engine = Engine::default();
    loop {
        watchdog.feed();
        engine.watch(&mut board);
        let Some(byte) = link.receive() else {
            timer::sleep(if engine.is_powered() { WATCH_US } else { IDLE_US }, || link.has_bytes());
            continue;
        };
        if let Some(reply) = engine.receive(&mut board, byte) {
            link.send(reply);
        }
    }
}

/// Powers the module down in order, and restarts. The host then learns that the board has lost its session.
fn fail() -> ! {
    cortex_m::interrupt::disable();
    pins::power_down();
    cortex_m::peripheral::SCB::sys_reset()
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    fail()
}

#[cortex_m_rt::exception]
unsafe fn HardFault(_: &cortex_m_rt::ExceptionFrame) -> ! {
    fail()
}
