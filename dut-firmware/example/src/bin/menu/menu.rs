//! The user interface: what each control does, and what is drawn.

use crate::controls::Event;
use embedded_graphics::{
    mono_font::{MonoTextStyle, ascii::FONT_6X10},
    pixelcolor::BinaryColor::{self, Off, On},
    prelude::*,
    primitives::{PrimitiveStyle, Rectangle},
    text::{Baseline, Text},
};

const ITEMS: [&str; 3] = ["Volume", "Message", "About"];
const LOUDEST: u32 = 10;

#[derive(Clone, Copy, Default, PartialEq)]
struct Line {
    bytes: [u8; 20],
    length: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Menu {
    pub seconds: u32,
    item: usize,
    is_open: bool,
    volume: u32,
    message: Line,
}

/// Gathers the serial port's bytes into lines.
#[derive(Default)]
pub struct Inbox(Line);

impl Inbox {
    pub fn receive(&mut self, byte: u8, menu: &mut Menu) {
        let line = &mut self.0;
        match line.bytes.get_mut(line.length) {
            _ if byte == b'\n' => menu.message = core::mem::take(line),
            Some(free) if byte.is_ascii() && !byte.is_ascii_control() => (*free, line.length) = (byte, line.length + 1),
            _ => {}
        }
    }
}

impl Menu {
    pub fn take(&mut self, event: Event) {
        match (event, self.is_open, self.item) {
            (Event::Next, false, item) => self.item = (item + 1) % ITEMS.len(),
            (Event::Select, is_open, _) => self.is_open = !is_open,
            (Event::Home, ..) => (self.is_open, self.item) = (false, 0),
            (Event::Clockwise, true, 0) => self.volume = LOUDEST.min(self.volume + 1),
            (Event::Anticlockwise, true, 0) => self.volume = self.volume.saturating_sub(1),
            _ => {}
        }
    }

    pub fn draw<D: DrawTarget<Color = BinaryColor>>(&self, display: &mut D) -> Result<(), D::Error> {
        display.clear(Off)?;
        write(display, if self.is_open { ITEMS[self.item] } else { "Menu" }, [2, 1], On)?;
        let digit = |seconds_each: u32, base: u32| b'0' + (self.seconds / seconds_each % base) as u8;
        write(display, ascii(&[digit(600, 6), digit(60, 10), b':', digit(10, 6), digit(1, 10)]), [97, 1], On)?;
        fill(display, [0, 12], [128, 1])?;
        match (self.is_open, self.item) {
            (false, _) => (0..).zip(ITEMS).try_for_each(|(index, name)| {
                let (top, is_chosen) = (17 + 15 * index, index as usize == self.item);
                if is_chosen {
                    fill(display, [0, top], [128, 13])?;
                }
                write(display, name, [8, top + 2], if is_chosen { Off } else { On })
            }),
            (true, 0) => {
                let frame = Rectangle::new(Point::new(12, 30), Size::new(10 * LOUDEST + 4, 14));
                frame.into_styled(PrimitiveStyle::with_stroke(On, 1)).draw(display)?;
                fill(display, [14, 32], [10 * self.volume, 10])
            }
            (true, 1) => {
                write(display, "Received:", [if cfg!(feature = "label-out") { 5 } else { 4 }, 22], On)?;
                write(display, ascii(&self.message.bytes[..self.message.length]), [4, 38], On)
            }
            (true, _) => write(display, "An lcdrig example", [13, 32], On),
        }
    }
}

fn ascii(bytes: &[u8]) -> &str {
    core::str::from_utf8(bytes).unwrap_or_default()
}

fn write<D>(display: &mut D, text: &str, corner: [i32; 2], colour: BinaryColor) -> Result<(), D::Error>
where
    D: DrawTarget<Color = BinaryColor>,
{
    let style = MonoTextStyle::new(&FONT_6X10, colour);
    Text::with_baseline(text, corner.into(), style, Baseline::Top).draw(display).map(drop)
}

fn fill<D: DrawTarget<Color = BinaryColor>>(display: &mut D, corner: [i32; 2], size: [u32; 2]) -> Result<(), D::Error> {
    display.fill_solid(&Rectangle::new(corner.into(), size.into()), On)
}
