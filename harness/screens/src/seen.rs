//! A screen as a camera or a capture gave it.

use lcdrig_record::{Observation, Screen};
use lcdrig_spec::{Bitmap, Cells};

/// In text, a cell that is unsure or shows no character of the ROM.
pub(crate) const UNREAD: char = char::REPLACEMENT_CHARACTER;

#[derive(Debug, Clone, PartialEq)]
pub struct SeenScreen {
    pub dots: Bitmap,
    /// The dots that could be on or off.
    pub unsure: Bitmap,
    /// A string a line on a character module, with U+FFFD for a cell that is unsure or shows no character.
    pub text: Option<Vec<String>>,
    /// The dots that a test of the glass has failed. They say nothing about what was drawn.
    pub faulty: Option<Bitmap>,
    /// Why the whole screen could be another. It then neither matches nor differs.
    pub doubt: Option<Observation>,
}

pub(crate) fn holds(area: Option<&Bitmap>, column: usize, row: usize) -> bool {
    area.is_some_and(|area| area.get(column, row))
}

/// Whether `area` has any dot of a character cell.
pub(crate) fn touches(area: Option<&Bitmap>, column: usize, line: usize) -> bool {
    let [width, height] = Cells::DOTS;
    area.is_some_and(|area| (0..height).any(|y| area.row(line * height + y)[column * width..][..width].contains(&true)))
}

impl SeenScreen {
    pub fn screen(&self) -> Screen {
        Screen::new(&self.dots, self.text.clone(), Some(&self.unsure))
    }

    /// The characters of one line, as many as the glass has cells.
    pub(crate) fn line(&self, line: usize) -> Vec<char> {
        let read = self.text.iter().flatten().nth(line).into_iter().flat_map(|text| text.chars());
        read.chain(std::iter::repeat(UNREAD)).take(self.dots.columns() / Cells::DOTS[0]).collect()
    }
}
