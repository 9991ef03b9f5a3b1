//! A menu with two buttons, a knob, a serial port and a clock, on a 128x64 KS0108 module. See docs/scenarios.md.
#![no_std]
#![no_main]

mod controls;
mod display;
mod menu;

use controls::Controls;
use display::Display;
use lcdrig_example::Board;
use menu::{Inbox, Menu};
use rp2040_hal::{
    Clock,
    fugit::RateExtU32,
    uart::{DataBits, StopBits, UartConfig, UartPeripheral},
};

#[rp2040_hal::entry]
fn main() -> ! {
    let Board { pins, timer, clocks, mut resets, uart } = lcdrig_example::start();
    let _buttons = (pins.gpio17.into_pull_up_input(), pins.gpio18.into_pull_up_input());
    let _knob = (pins.gpio19.into_pull_up_input(), pins.gpio20.into_pull_up_input());
    let serial = UartPeripheral::new(uart, (pins.gpio0.into_function(), pins.gpio1.into_function()), &mut resets);
    let format = UartConfig::new(115_200.Hz(), DataBits::Eight, None, StopBits::One);
    let Ok(serial) = serial.enable(format, clocks.peripheral_clock.freq()) else { panic!() };

    let mut controls = Controls::start(clocks.system_clock.freq().to_Hz());
    let (mut display, mut menu, mut inbox, mut drawn) = (Display::start(), Menu::default(), Inbox::default(), None);
    loop {
        while let Some(event) = controls.next_event() {
            menu.take(event);
        }
        let mut byte = [0];
        while serial.read_raw(&mut byte).is_ok() {
            inbox.receive(byte[0], &mut menu);
        }
        menu.seconds = timer.get_counter().duration_since_epoch().to_secs() as u32;
        if drawn.replace(menu) != Some(menu) {
            if cfg!(feature = "slow-redraw") {
                controls::sleep_ms(150);
            }
            let Ok(()) = menu.draw(&mut display);
            display.flush();
        }
        controls::sleep_ms(1);
    }
}
