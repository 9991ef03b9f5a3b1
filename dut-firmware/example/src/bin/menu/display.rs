//! Two KS0108s as a target for embedded-graphics.

use core::convert::Infallible;
use embedded_graphics::{pixelcolor::BinaryColor, prelude::*};
use lcdrig_example::bus::{self, Bus, FIRST_SELECT};

const CHIP_COLUMNS: usize = 64;
const COLUMNS: usize = 2 * CHIP_COLUMNS;
/// A page is eight rows, with a byte for each column.
const PAGES: usize = 8;
/// The driver never reads the status, so it waits for as long as the slowest controller is busy.
const BUSY_NS: u32 = 62_000;

const DISPLAY_ON: u8 = 0x3f;
const START_LINE: u8 = 0xc0;
const PAGE: u8 = 0xb8;
const COLUMN: u8 = 0x40;

type Frame = [[u8; COLUMNS]; PAGES];

pub struct Display {
    bus: Bus<true>,
    frame: Frame,
    /// What the controllers hold, once they have been written.
    sent: Option<Frame>,
}

impl Display {
    pub fn start() -> Display {
        Display { bus: Bus::start(bus::claim(), 0, BUSY_NS), frame: [[0; COLUMNS]; PAGES], sent: None }
    }

    /// Sends each chip the pages that have changed.
    pub fn flush(&mut self) {
        for chip in 0..COLUMNS / CHIP_COLUMNS {
            self.bus.steady = FIRST_SELECT << chip;
            let columns = || chip * CHIP_COLUMNS..(chip + 1) * CHIP_COLUMNS;
            for (page, bytes) in self.frame.iter().enumerate() {
                if self.sent.as_ref().is_none_or(|sent| sent[page][columns()] != bytes[columns()]) {
                    [PAGE | page as u8, COLUMN].into_iter().for_each(|command| self.bus.write(false, command));
                    bytes[columns()].iter().for_each(|&byte| self.bus.write(true, byte));
                }
            }
            if self.sent.is_none() {
                [START_LINE, DISPLAY_ON].into_iter().for_each(|command| self.bus.write(false, command));
            }
        }
        self.sent = Some(self.frame);
    }
}

impl OriginDimensions for Display {
    fn size(&self) -> Size {
        Size::new(COLUMNS as u32, 8 * PAGES as u32)
    }
}

impl DrawTarget for Display {
    type Color = BinaryColor;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<BinaryColor>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(Point { x, y }, colour) in pixels {
            if let Some(byte) = self.frame.get_mut(y as usize / 8).and_then(|page| page.get_mut(x as usize)) {
                *byte = *byte & !(1 << (y % 8)) | u8::from(colour.is_on()) << (y % 8);
            }
        }
        Ok(())
    }

    fn clear(&mut self, colour: BinaryColor) -> Result<(), Infallible> {
        self.frame = [[if colour.is_on() { 0xff } else { 0 }; COLUMNS]; PAGES];
        Ok(())
    }
}
