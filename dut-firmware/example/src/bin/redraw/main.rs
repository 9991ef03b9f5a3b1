//! Draws one picture again and again, as fast as the controller takes it. The tests of the stream use it.
#![no_std]
#![no_main]

use lcdrig_example::bus::{self, Bus, FIRST_SELECT, HALT, wait_ns};
use rp2040_hal::pac;

/// The tests find these in the ELF file by the mark, and change them.
#[derive(Clone, Copy)]
#[repr(C)]
struct Settings {
    mark: [u8; 16],
    /// 0 is the HD44780, 1 the KS0108, 2 the T6963C and 3 the RA8835.
    controller: u32,
    columns: u32,
    rows: u32,
    /// The waits before, during and after each strobe, as [`Bus::turns`].
    turns: [u32; 3],
    /// This redraw, counted from 1, starts with one cycle whose strobe has no wait.
    hasty_redraw: u32,
    /// These two are for the KS0108: whether to read the status before each byte, and the level that selects a chip.
    polls: u32,
    select_level: u32,
}

static SETTINGS: Settings = Settings {
    mark: *b"redraw settings:",
    controller: 1,
    columns: 128,
    rows: 64,
    turns: [9, 20, 18],
    hasty_redraw: 0,
    polls: 1,
    select_level: 1,
};

/// The picture's bytes, in the order in which they are sent. They follow no pattern, which is the most to stream.
fn byte(index: u32) -> u8 {
    (index.wrapping_mul(index).wrapping_mul(0x9e37_79b1) >> 24) as u8
}

impl Settings {
    fn bus<const E_STROBE: bool>(self, sio: pac::SIO, steady: u32) -> Bus<E_STROBE> {
        let mut bus = Bus::start(sio, steady, 0);
        bus.turns = self.turns;
        bus
    }

    /// Calls `redraw` for ever. Before the hasty one it makes the hasty cycle, which is a read of the status.
    fn repeat<const E_STROBE: bool>(self, mut bus: Bus<E_STROBE>, redraw: impl Fn(&mut Bus<E_STROBE>)) -> ! {
        let mut count = 0;
        loop {
            count += 1;
            if count == self.hasty_redraw {
                bus.turns[1] = 0;
                bus.poll(self.controller == 2, 0, 0);
                bus.turns = self.turns;
            }
            redraw(&mut bus);
        }
    }
}

fn hd44780(bus: Bus<true>, settings: Settings) -> ! {
    for ms in [50, 5, 1] {
        wait_ns(ms * 1_000_000);
        bus.write(false, 0x38);
    }
    wait_ns(1_000_000);
    let send = |bus: &Bus<true>, rs, byte| {
        bus.poll(false, 0x80, 0);
        bus.write(rs, byte);
    };
    [0x38, 0x08, 0x01, 0x06, 0x0c].into_iter().for_each(|command| send(&bus, false, command));
    settings.repeat(bus, |bus| {
        for (address, text) in [(0x80, b"Again,  "), (0xc0, b"again!  ")] {
            send(bus, false, address);
            text.iter().for_each(|&letter| send(bus, true, letter));
        }
    })
}

fn ks0108(sio: pac::SIO, settings: Settings) -> ! {
    let idle = if settings.select_level == 0 { 7 * FIRST_SELECT } else { 0 };
    settings.repeat(settings.bus::<true>(sio, idle), |bus| {
        for chip in 0..settings.columns / 64 {
            bus.steady = idle ^ FIRST_SELECT << chip;
            let send = |rs, byte| {
                if settings.polls != 0 {
                    bus.poll(false, 0x90, 0);
                }
                bus.write(rs, byte);
            };
            [0x3f, 0xc0].into_iter().for_each(|command| send(false, command));
            for page in 0..8 {
                [0xb8 | page as u8, 0x40].into_iter().for_each(|command| send(false, command));
                (0..64).for_each(|column| send(true, byte(512 * chip + 64 * page + column)));
            }
        }
    })
}

fn t6963c(bus: Bus<false>, settings: Settings, width: u8, bytes: u32) -> ! {
    let send = |bus: &Bus<false>, ready, is_command, byte| {
        bus.poll(true, ready, ready);
        bus.write(is_command, byte);
    };
    let command = |bus: &Bus<false>, code, operands: &[u8]| {
        operands.iter().for_each(|&operand| send(bus, 0x03, false, operand));
        send(bus, 0x03, true, code);
    };
    command(&bus, 0x42, &[0, 0]);
    command(&bus, 0x43, &[width, 0]);
    command(&bus, 0x80, &[]);
    command(&bus, 0x98, &[]);
    settings.repeat(bus, |bus| {
        command(bus, 0x24, &[0, 0]);
        command(bus, 0xb0, &[]);
        (0..bytes).for_each(|index| send(bus, 0x08, false, byte(index)));
        send(bus, 0x08, true, 0xb2);
    })
}

/// It has no busy flag.
fn ra8835(bus: Bus<false>, settings: Settings, width: u8, bytes: u32) -> ! {
    let command = |bus: &Bus<false>, code, parameters: &[u8]| {
        bus.write(true, code);
        parameters.iter().for_each(|&parameter| bus.write(false, parameter));
    };
    let last_row = (settings.rows - 1) as u8;
    command(&bus, 0x40, &[0x30, 0x87, 0x07, width - 1, width + 17, last_row, width, 0]);
    command(&bus, 0x44, &[0, 0, last_row, bytes as u8, (bytes >> 8) as u8, last_row, 0, 0]);
    command(&bus, 0x5a, &[0]);
    command(&bus, 0x5b, &[0x0c]);
    command(&bus, 0x4c, &[]);
    command(&bus, 0x59, &[0x04]);
    settings.repeat(bus, |bus| {
        command(bus, 0x46, &[0, 0]);
        command(bus, 0x42, &[]);
        (0..bytes).for_each(|index| bus.write(false, byte(index)));
    })
}

#[rp2040_hal::entry]
fn main() -> ! {
    lcdrig_example::start();
    let sio = bus::claim();
    // SAFETY: it is a static. The compiler must not take its value for known.
    let settings = unsafe { (&raw const SETTINGS).read_volatile() };
    let (width, bytes) = ((settings.columns / 8) as u8, settings.columns / 8 * settings.rows);
    match settings.controller {
        0 => hd44780(settings.bus(sio, 0), settings),
        1 => ks0108(sio, settings),
        2 => t6963c(settings.bus(sio, HALT), settings, width, bytes),
        _ => ra8835(settings.bus(sio, HALT), settings, width, bytes),
    }
}
