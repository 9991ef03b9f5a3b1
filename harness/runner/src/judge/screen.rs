//! Expectations on the glass, held against what the camera read.

use crate::evidence::Tally;
use lcdrig_record::{Discrepancy, Observation};
use lcdrig_screens::{ExpectedScreen, SeenScreen};
use lcdrig_script::plan::{Expectation, Place};
use lcdrig_spec::{Bitmap, Cells, Module};
use lcdrig_vision::{Cell, Golden, Likeness, Reading};

/// What the frames of one look show.
pub struct Seen<'a> {
    pub module: &'a Module,
    pub golden: Option<&'a Golden>,
    pub readings: &'a [Reading],
    /// Dots that the test of the glass has already failed, or could not see. They say nothing about the controller.
    pub bad_dots: &'a Bitmap,
}

fn state(reading: &Reading, x: usize, y: usize) -> Option<bool> {
    (!reading.unsure.get(x, y)).then(|| reading.dots.get(x, y))
}

fn holds(area: &Option<Bitmap>, x: usize, y: usize) -> bool {
    area.as_ref().is_some_and(|area| area.get(x, y))
}

/// The rows of a character cell, with bit 0 rightmost. Cells count along the lines, and are as wide as the font on a
/// graphic module, where the last may reach past the glass.
pub fn cell(module: &Module, dots: &Bitmap, index: usize) -> [u8; 8] {
    let width = if module.glass.cells.is_some() { Cells::DOTS[0] } else { module.settings.font_width };
    let across = dots.columns().div_ceil(width);
    std::array::from_fn(|row| {
        let dots = &dots.row(index / across * 8 + row)[index % across * width..];
        (0..width).fold(0, |bits, at| bits << 1 | u8::from(dots.get(at) == Some(&true)))
    })
}

impl Seen<'_> {
    fn sound_dots(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..self.bad_dots.rows()).flat_map(|y| (0..self.bad_dots.columns()).map(move |x| (x, y)));
        all.filter(|&(x, y)| !self.bad_dots.get(x, y))
    }

    fn ever(&self, x: usize, y: usize, on: bool) -> bool {
        self.readings.iter().any(|reading| state(reading, x, y) == Some(on))
    }

    /// All the frames as one screen. In it a dot is as expected only if no frame says otherwise, or if it flashes
    /// where it should.
    pub fn screen(&self, expected: &ExpectedScreen, flashing: &Option<Bitmap>) -> SeenScreen {
        let mut seen = SeenScreen { faulty: Some(self.bad_dots.clone()), ..self.readings[0].seen() };
        let Some(dots) = expected.dots().filter(|_| self.readings.len() > 1 || flashing.is_some()) else { return seen };
        for (x, y) in self.sound_dots() {
            let on = dots.get(x, y);
            let (right, opposite) = (self.ever(x, y, on), self.ever(x, y, !on));
            seen.dots.set(x, y, on != if holds(flashing, x, y) { right != opposite } else { opposite });
            seen.unsure.set(x, y, !right && !opposite);
        }
        seen
    }

    pub fn compare(&self, expectation: &Expectation, place: &Place, tally: &mut Tally) {
        match expectation {
            Expectation::Screen { screen, flashing } => {
                let comparison = screen.compare(&self.screen(screen, flashing), place);
                tally.compared += comparison.compared;
                tally.unsure += comparison.unsure;
                tally.doubt = tally.doubt.take().or(comparison.doubt);
                let Some(first) = comparison.first else { return };
                tally.add_wrong(comparison.wrong, || match first {
                    Discrepancy::WrongDot { column, row, place, .. } if holds(flashing, column, row) => {
                        Discrepancy::SteadyDot { column, row, place }
                    }
                    first => first,
                });
            }
            Expectation::Ink(area) => {
                let dots: Vec<(usize, usize)> = self.sound_dots().filter(|&(x, y)| area.get(x, y)).collect();
                let has = |on| dots.iter().any(|&(x, y)| self.ever(x, y, on));
                let spoilt = dots.len() < area.dots().iter().filter(|&&inside| inside).count();
                if !spoilt || has(true) && has(false) {
                    tally.compared += 1;
                    let even = || Discrepancy::EvenArea { is_solid: has(true), place: place.to_string() };
                    tally.add_wrong((!has(true) || !has(false)).into(), even);
                }
            }
            Expectation::Rom(letters) => self.compare_rom(letters, place, tally),
            Expectation::Glyphs(codes) => self.compare_glyphs(codes, tally),
        }
    }

    fn compare_rom(&self, letters: &str, place: &Place, tally: &mut Tally) {
        let seen = |index| {
            let all = [&self.readings[0].dots, &self.readings[0].unsure, self.bad_dots];
            let [dots, unsure, bad] = all.map(|dots| cell(self.module, dots, index));
            Cell { dots, unsure, bad }
        };
        let cells: Vec<Cell> = (0..letters.chars().count()).map(seen).collect();
        let Some(likeness) = lcdrig_vision::rom_likeness(self.module, letters, &cells) else { return };
        tally.compared += cells.len() as u64;
        match likeness {
            Likeness::Same => {}
            Likeness::Doubtful => {
                tally.unsure += 1;
                tally.doubt = Some(Observation::UnsureRom { letters: letters.into() });
            }
            Likeness::Other => {
                tally.add_wrong(1, || Discrepancy::WrongRom { letters: letters.into(), place: place.to_string() });
            }
        }
    }

    fn compare_glyphs(&self, codes: &[u8], tally: &mut Tally) {
        let (Some(golden), reading) = (self.golden, &self.readings[0]) else { return };
        let is_other = tally.wrong == 0 && golden.has_other_rom(self.module);
        tally.add_wrong(is_other.into(), || Discrepancy::GoldenRom);
        for (index, code) in codes.iter().enumerate() {
            let Some(taught) = golden.glyphs().get(code) else { continue };
            let [seen, unsure, bad] = [&reading.dots, &reading.unsure, self.bad_dots]
                .map(|dots| u64::from_le_bytes(cell(self.module, dots, index)));
            let differs = (seen ^ u64::from_le_bytes(*taught)) & !unsure & !bad != 0;
            tally.compared += 1;
            tally.unsure += u64::from(!differs && unsure & !bad != 0);
            tally.add_wrong(differs.into(), || Discrepancy::WrongGlyph { code: *code });
        }
    }
}
