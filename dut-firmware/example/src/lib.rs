//! What the examples share: the Pico's start-up, and a bus for the graphic modules.
#![no_std]

pub mod bus;

use rp2040_hal::{
    Sio, Timer, Watchdog,
    clocks::{ClocksManager, init_clocks_and_plls},
    gpio::Pins,
    pac,
};

#[unsafe(link_section = ".boot2")]
#[used]
static BOOT2: [u8; 256] = rp2040_boot2::BOOT_LOADER_W25Q080;

const CRYSTAL_HZ: u32 = 12_000_000;

/// A Pico that runs at 125 MHz.
pub struct Board {
    pub pins: Pins,
    pub timer: Timer,
    pub clocks: ClocksManager,
    pub resets: pac::RESETS,
    pub uart: pac::UART0,
}

/// Call it once.
pub fn start() -> Board {
    let Some(mut chip) = pac::Peripherals::take() else { panic!() };
    let (mut watchdog, resets) = (Watchdog::new(chip.WATCHDOG), &mut chip.RESETS);
    let clocks =
        init_clocks_and_plls(CRYSTAL_HZ, chip.XOSC, chip.CLOCKS, chip.PLL_SYS, chip.PLL_USB, resets, &mut watchdog);
    let Ok(clocks) = clocks else { panic!() };
    let pins = Pins::new(chip.IO_BANK0, chip.PADS_BANK0, Sio::new(chip.SIO).gpio_bank0, resets);
    let timer = Timer::new(chip.TIMER, resets, &clocks);
    Board { pins, timer, clocks, resets: chip.RESETS, uart: chip.UART0 }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    cortex_m::asm::udf()
}
