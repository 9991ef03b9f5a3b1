//! What lies between the camera and the glass, and what that leaves of a check's verdict.

use crate::{Blemish, photometry::Glare, read::near};
use lcdrig_record::{Check, Verdict};
use lcdrig_spec::{Bitmap, CheckId, Glass};

/// The dots that a wire, a film or glare spoils.
#[derive(Debug, Clone)]
pub struct Obstruction {
    /// Those that cannot be read, and are unsure in every reading.
    pub hidden: Bitmap,
    /// Those that a reflection lightens. They may still be read.
    pub glare: Bitmap,
    /// Those of them that it takes to full scale.
    clipped: Bitmap,
}

impl Obstruction {
    pub(crate) fn new(hidden: Bitmap, glare: Option<Glare>) -> Obstruction {
        let none = || Bitmap::new(hidden.columns(), hidden.rows());
        let (glare, clipped) = glare.map_or_else(|| (none(), none()), |glare| (glare.dots, glare.clipped));
        Obstruction { hidden, glare, clipped }
    }

    pub(crate) fn none(glass: &Glass) -> Obstruction {
        Obstruction::new(Bitmap::new(glass.columns, glass.rows), None)
    }

    pub(crate) fn is_none(&self) -> bool {
        !self.hidden.dots().contains(&true) && !self.glare.dots().contains(&true)
    }

    pub(crate) fn holds(&self, column: usize, row: usize) -> bool {
        self.hidden.get(column, row) || self.glare.get(column, row)
    }

    fn size(&self) -> [usize; 2] {
        [self.hidden.columns(), self.hidden.rows()]
    }

    /// `bad`, and the dots whose light cannot be measured.
    pub(crate) fn spoils_light(&self, bad: &Bitmap) -> Bitmap {
        Bitmap::from_fn(bad.columns(), bad.rows(), |column, row| bad.get(column, row) || self.holds(column, row))
    }

    /// `bad`, and the dots whose swing cannot be measured. Glare leaves that as it is, short of full scale.
    pub(crate) fn spoils_swing(&self, bad: &Bitmap, glass: &Glass) -> Bitmap {
        /// The grid is less sure beside dots that show nothing.
        const REACH_MM: f64 = 2.0;
        let reach = (REACH_MM / glass.dot_pitch_mm[0]).ceil() as usize;
        let (mut spoilt, [columns, _]) = (bad.clone(), self.size());
        for dot in (0..bad.dots().len()).filter(|&dot| self.hidden.dots()[dot] || self.clipped.dots()[dot]) {
            near(self.size(), dot, reach).for_each(|other| spoilt.set(other % columns, other / columns, true));
        }
        spoilt
    }

    /// Whether a mark could be the obstruction itself, or the bend that it gives the light that marks are held against.
    pub(crate) fn could_make(&self, mark: &Blemish, glass: &Glass) -> bool {
        const REACH_MM: f64 = 3.5;
        let (reach, [columns, _]) = ((REACH_MM / glass.dot_pitch_mm[0]).ceil() as usize, self.size());
        let mut around =
            mark.covers.iter().chain([&mark.dot]).flat_map(|[x, y]| near(self.size(), y * columns + x, reach));
        around.any(|dot| self.holds(dot % columns, dot / columns))
    }

    /// From a check of the `whole` glass, and the same check of the part that is `clear`. Only that part can fail it,
    /// and it passes only if nothing is hidden and the whole does.
    pub(crate) fn settle(&self, whole: Check, clear: Check) -> Check {
        match whole.verdict {
            _ if clear.verdict > Verdict::Pass => clear,
            Verdict::Fail | Verdict::Inconclusive => self.doubt(clear),
            Verdict::Pass if self.hidden.dots().contains(&true) => self.doubt(whole),
            _ => whole,
        }
    }

    /// What becomes of a check of the backlight that was measured through this. `None` if its verdict stands.
    pub fn revise(&self, check: &Check) -> Option<Check> {
        let [columns, rows] = self.size();
        let is_spoilt = match check.id {
            CheckId::Luminance | CheckId::ChromaticityX | CheckId::ChromaticityY => {
                (rows / 3..rows - rows / 3).any(|row| (columns / 3..columns - columns / 3).any(|x| self.holds(x, row)))
            }
            CheckId::Uniformity => !self.is_none(),
            // A reflection stays when the backlight is switched off, which can fail this but never pass it.
            CheckId::Backlight => check.verdict == Verdict::Fail && self.glare.dots().contains(&true),
            _ => false,
        };
        (is_spoilt && matches!(check.verdict, Verdict::Pass | Verdict::Fail)).then(|| self.doubt(check.clone()))
    }

    fn doubt(&self, check: Check) -> Check {
        let (cause, dots) = match self.hidden.dots().contains(&true) {
            true => ("a wire, a film or glare covers", &self.hidden),
            false => ("a film or a lamp is reflected in", &self.glare),
        };
        let all: Vec<usize> = (0..dots.dots().len()).filter(|&dot| dots.dots()[dot]).collect();
        let (count, middle) = (all.len(), all.get(all.len() / 2).copied().unwrap_or(0));
        let place = format!("column {}, row {}", middle % dots.columns(), middle / dots.columns());
        check.settled(Verdict::Inconclusive, format!("{cause} {count} dots, such as that at {place}: clear the view"))
    }
}
