//! Drivers by other people, as an outside check on the simulated module. docs/faults.md lists their mistakes.

use crate::breadboard::{Breadboard, module};
use hd44780_embedded_hal::{
    FnsetLines, Hd44780, Hd44780Trait,
    characters::CustomFont5x8,
    interface::{InterfaceTrait, gpio},
    types::DisplayTypeFont5x8,
};
use lcdrig_chips::Font;
use lcdrig_sim::lcd::Specimen;
use lcdrig_spec::{Bitmap, Module, Signal::*};

const BUSY: &str = "an access while the controller was busy";
const HEART: [u8; 8] = [0x00, 0x0a, 0x1f, 0x1f, 0x0e, 0x04, 0x00, 0x00];

/// The dots of these lines, in cells `pitch` dots wide. Code 0 is [`HEART`].
fn lettering(module: &Module, pitch: usize, lines: &[&str]) -> Bitmap {
    Bitmap::from_fn(module.glass.columns, module.glass.rows, |x, y| {
        let code = lines.get(y / 8).and_then(|line| line.as_bytes().get(x / pitch)).copied().unwrap_or(b' ');
        let glyph = if code == 0 { HEART } else { Font::of(module).glyph(code) };
        x % pitch < 5 && glyph[y % 8] >> (4 - x % pitch) & 1 != 0
    })
}

/// A WH0802A whose power has been on for `powered_ms`.
fn character_module(clock_hz: f64, powered_ms: u64) -> (Module, Breadboard) {
    let module = module("wh0802a");
    let board = Breadboard::new(&module, Specimen { clock_hz, power_on_ms: 40.0, ..Specimen::new(&module, 1) }, &[]);
    board.wait(powered_ms * 1_000_000);
    (module, board)
}

fn write_with_hd44780_embedded_hal(interface: impl InterfaceTrait) -> [u8; 3] {
    let mut display = Hd44780::new(interface, DisplayTypeFont5x8::new(2, 8, FnsetLines::Two));
    display.init().unwrap();
    display.print_str("I ").unwrap();
    display.print_bytes(&[0]).unwrap();
    display.create_char(CustomFont5x8::Char0, HEART).unwrap();
    display.position(1, 2).unwrap();
    display.print_str("Rust").unwrap();
    display.ping().unwrap();
    display.position(1, 3).unwrap();
    let mut read = [0; 3];
    display.read_data(&mut read).unwrap();
    read
}

fn hd44780_embedded_hal(board: &Breadboard, bits: u8) -> [u8; 3] {
    let ([rs, rw, e], light) = ([Rs, Rw, E].map(|line| board.pin(line)), board.unconnected());
    let [d0, d1, d2, d3, d4, d5, d6, d7] = [Db0, Db1, Db2, Db3, Db4, Db5, Db6, Db7].map(|line| board.open_drain(line));
    let delay = board.clone();
    if bits == 4 {
        return write_with_hd44780_embedded_hal(gpio::Gpio4BitModeInterface::new(
            rs, rw, e, light, d4, d5, d6, d7, delay,
        ));
    }
    let interface = gpio::Gpio8BitModeInterface::new(rs, rw, e, light, d0, d1, d2, d3, d4, d5, d6, d7, delay);
    write_with_hd44780_embedded_hal(interface)
}

#[test]
fn hd44780_embedded_hal_writes_and_reads_on_both_buses() {
    for bits in [4, 8] {
        let (module, board) = character_module(270e3, 40);
        assert_eq!(&hd44780_embedded_hal(&board, bits), b"ust");
        assert_eq!(board.glass(&module, 0.5), lettering(&module, 5, &["I \0", "  Rust"]), "{bits} bits");
        assert_eq!(board.mistakes(), [""; 0]);
    }
}

#[test]
fn hd44780_embedded_hal_waits_too_little_after_clear_for_a_slow_oscillator() {
    let (module, board) = character_module(190e3, 40);
    hd44780_embedded_hal(&board, 4);
    assert_eq!(board.mistakes(), [BUSY]);
    assert_ne!(board.glass(&module, 0.5), lettering(&module, 5, &["I \0", "  Rust"]));
}

fn hd44780_driver(board: &Breadboard, bits: u8) {
    use hd44780_driver::{Cursor, HD44780, bus::DataBus};
    fn write(mut display: HD44780<impl DataBus>, delay: &mut Breadboard) {
        display.set_cursor_visibility(Cursor::Invisible, delay).unwrap();
        display.write_str("Hello,", delay).unwrap();
        display.set_cursor_pos(0x41, delay).unwrap();
        display.write_str("world", delay).unwrap();
    }
    let [rs, e, d0, d1, d2, d3, d4, d5, d6, d7] =
        [Rs, E, Db0, Db1, Db2, Db3, Db4, Db5, Db6, Db7].map(|line| board.pin(line));
    let delay = &mut board.clone();
    match bits {
        4 => write(HD44780::new_4bit(rs, e, d4, d5, d6, d7, delay).unwrap(), delay),
        _ => write(HD44780::new_8bit(rs, e, d0, d1, d2, d3, d4, d5, d6, d7, delay).unwrap(), delay),
    }
}

#[test]
fn hd44780_driver_writes_on_both_buses() {
    for bits in [4, 8] {
        let (module, board) = character_module(270e3, 40);
        hd44780_driver(&board, bits);
        assert_eq!(board.glass(&module, 0.5), lettering(&module, 5, &["Hello,", " world"]), "{bits} bits");
        assert_eq!(board.mistakes(), [""; 0]);
    }
}

#[test]
fn hd44780_driver_waits_too_little_after_clear_and_after_power_on() {
    for (clock_hz, powered_ms) in [(190e3, 40), (270e3, 0)] {
        let (_, board) = character_module(clock_hz, powered_ms);
        hd44780_driver(&board, 4);
        assert_eq!(board.mistakes(), [BUSY]);
    }
}

#[test]
fn ra8835a_puts_text_and_dots_on_the_glass() {
    let module = module("wg320240b0");
    for seed in 1..=4 {
        let board = Breadboard::new(&module, Specimen::new(&module, seed), &[]);
        let [a0, wr, rd, cs, reset] = [Rs, Wr, Rd, Cs1, Reset].map(|line| board.pin(line));
        let config = ra8835a::Config::new(8, 8, 320, 240).unwrap();
        let mut display = ra8835a::RA8835A::new(board.clone(), a0, wr, rd, cs, reset, board.clone(), config).unwrap();
        display.write_text_at("Hello", 16, 8).unwrap();
        let mut expected = lettering(&module, 8, &["", "  Hello"]);
        // The last two share a byte, which the driver reads back.
        for (x, y) in [(319, 239), (100, 50), (101, 50)] {
            display.set_pixel(x, y, true).unwrap();
            expected.set(x.into(), y.into(), true);
        }
        // It has both layers flash fifteen times a second or more, so the glass turns only half way.
        let (glass, turned) = (board.glass(&module, 0.25), board.turned());
        assert!(glass == expected, "seed {seed}");
        assert!(turned.iter().all(|&turned| turned < 0.75));
        assert_eq!(board.mistakes(), [""; 0]);
    }
}
