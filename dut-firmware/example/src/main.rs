//! Writes two lines to an HD44780 module through the `hd44780-driver` crate, on a 4-bit bus. See docs/drivers.md.
#![no_std]
#![no_main]

use cortex_m::asm;
use embedded_hal::{
    blocking::delay::{DelayMs, DelayUs},
    digital::v2::OutputPin,
};
use hd44780_driver::{Cursor, HD44780, error::Result as LcdResult};
use rp2040_hal::{Timer, gpio::Pins};

const SECOND_LINE: u8 = 0x40;
/// The ST7066U takes 40 ms to reset itself, and the crate waits for only 15.
const POWER_ON_MS: u8 = 50;
/// The longest that the controller can be busy after a strobe: the wait after the first one of all.
const BUSY_MS: u8 = 5;

/// The E line. The crate changes the data at once after a strobe, and starts the next one 100 us into a clear.
struct Strobe<Pin>(Pin, Timer);

impl<Pin: OutputPin> OutputPin for Strobe<Pin> {
    type Error = Pin::Error;

    fn set_high(&mut self) -> Result<(), Pin::Error> {
        // RS has to settle first.
        asm::delay(10);
        self.0.set_high()
    }

    fn set_low(&mut self) -> Result<(), Pin::Error> {
        self.0.set_low()?;
        self.1.delay_ms(BUSY_MS);
        Ok(())
    }
}

/// The crate's waits. It holds each strobe for 2 ms, which invites someone to trim that.
struct Waits(Timer);

impl DelayMs<u8> for Waits {
    #[inline(always)]
    fn delay_ms(&mut self, ms: u8) {
        if cfg!(feature = "short-strobe") && ms == 2 {
            (0..8).for_each(|_| asm::nop());
        } else {
            self.0.delay_ms(ms);
        }
    }
}

impl DelayUs<u16> for Waits {
    fn delay_us(&mut self, us: u16) {
        self.0.delay_us(us);
    }
}

fn greet(pins: Pins, mut timer: Timer) -> LcdResult<()> {
    // R/W is GP11, which its resistor holds low.
    let (rs, strobe) = (pins.gpio10.into_push_pull_output(), Strobe(pins.gpio12.into_push_pull_output(), timer));
    let (db4, db5) = (pins.gpio6.into_push_pull_output(), pins.gpio7.into_push_pull_output());
    let (db6, db7) = (pins.gpio8.into_push_pull_output(), pins.gpio9.into_push_pull_output());
    timer.delay_ms(POWER_ON_MS);
    let waits = &mut Waits(timer);
    let mut lcd = HD44780::new_4bit(rs, strobe, db4, db5, db6, db7, waits)?;
    lcd.set_cursor_visibility(Cursor::Invisible, waits)?;
    lcd.set_cursor_blink(hd44780_driver::CursorBlink::Off, waits)?;
    lcd.write_str("Hello,", waits)?;
    lcd.set_cursor_pos(SECOND_LINE, waits)?;
    lcd.write_str("bench!", waits)
}

#[rp2040_hal::entry]
fn main() -> ! {
    let board = lcdrig_example::start();
    assert!(greet(board.pins, board.timer).is_ok());
    loop {
        asm::wfi();
    }
}
