//! A mark that was found, and its defect in the record.

use super::shape::LINE_ASPECT;
use lcdrig_record::{Defect, DefectKind, Look};
use lcdrig_spec::{Mark, Measurement};

/// What else a mark could be, which would not count against the unit in the same way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Doubt {
    Reflection,
    UnevenLight,
    Bubble,
}

/// One mark on the glass. Lengths are in mm.
#[derive(Debug, Clone, PartialEq)]
pub struct Blemish {
    /// How it looks, whatever its shape.
    pub mark: Mark,
    /// From the top left corner of the dots.
    pub centre_mm: [f64; 2],
    /// The column and row of the dot under its centre.
    pub dot: [usize; 2],
    pub length: Measurement,
    pub width: Measurement,
    pub doubt: Option<Doubt>,
    /// It is soft and dims driven dots as well as idle ones, as dust on the lens does.
    pub may_be_dust: bool,
    /// It is so soft or shallow that a faint reflection could have made it.
    pub(crate) is_faint: bool,
    /// The dots that it hides enough of to spoil their reading.
    pub(crate) covers: Vec<[usize; 2]>,
}

impl Blemish {
    /// The mean of length and width, as the sheets size a spot.
    pub fn size(&self) -> Measurement {
        Measurement::new(
            (self.length.value + self.width.value) / 2.0,
            (self.length.uncertainty + self.width.uncertainty) / 2.0,
        )
    }

    pub fn is_line(&self) -> bool {
        self.length.value > LINE_ASPECT * self.width.value
    }

    pub(crate) fn defect(&self) -> Defect {
        let (kind, look, name) = match (self.is_line(), self.mark) {
            (true, Mark::Bubble) => (DefectKind::Line, Some(Look::Grey), "scratch"),
            (true, Mark::LitSpot) => (DefectKind::Line, Some(Look::Lit), "line on driven dots"),
            (true, _) => (DefectKind::Line, None, "line"),
            (false, Mark::Bubble) => (DefectKind::Bubble, None, "bubble"),
            (false, Mark::LitSpot) => (DefectKind::Spot, Some(Look::Lit), "spot on driven dots"),
            (false, Mark::UnclearSpot) => (DefectKind::Spot, Some(Look::Unclear), "unclear spot"),
            (false, _) => (DefectKind::Spot, None, "spot"),
        };
        let (size, [column, row]) = (self.size(), self.dot);
        let extent = match self.is_line() {
            true => {
                format!("{:.1} mm by {:.2} ± {:.2} mm", self.length.value, self.width.value, self.width.uncertainty)
            }
            false => format!("{:.2} ± {:.2} mm", size.value, size.uncertainty),
        };
        let doubt = match self.doubt {
            Some(Doubt::Reflection) => ", or a reflection",
            Some(Doubt::UnevenLight) => ", or uneven light",
            Some(Doubt::Bubble) => ", or a bubble",
            None if self.may_be_dust => ", or dust on the lens",
            None => "",
        };
        let mm = |measured: Measurement| Some((measured.value * 1000.0).round() / 1000.0);
        Defect {
            kind,
            column: Some(column),
            row: Some(row),
            size_mm: mm(size),
            size_uncertainty_mm: Some((size.uncertainty * 1000.0).ceil() / 1000.0),
            length_mm: mm(self.length),
            width_mm: mm(self.width),
            look,
            may_be_dust: self.may_be_dust && self.doubt.is_none(),
            description: format!("{name} of {extent} at column {column}, row {row}{doubt}"),
            ..Defect::default()
        }
    }
}
