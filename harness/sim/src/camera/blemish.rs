//! Marks on the glass, as shapes that replace what the dots under them show.

/// What a mark looks like.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Look {
    /// It looks driven whatever the dots do, so it shows on the idle glass: black on positive, white on negative.
    Idle,
    /// It never turns, so it shows only where the dots are driven.
    Lit,
    /// It spoils the polariser, so it is grey against both states.
    Grey,
    /// It shows on the idle glass, at part strength and with no sharp edge.
    Unclear,
}

/// A bar with round ends, which is a disc when it is as wide as it is long.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Blemish {
    pub look: Look,
    /// From the top left corner of the dots.
    pub centre_mm: [f64; 2],
    pub length_mm: f64,
    /// An unclear mark is measured at half its strength.
    pub width_mm: f64,
    /// Clockwise from the rows, in radians.
    pub turn: f64,
}

impl Blemish {
    pub fn round(look: Look, centre_mm: [f64; 2], size_mm: f64) -> Blemish {
        Blemish { look, centre_mm, length_mm: size_mm, width_mm: size_mm, turn: 0.0 }
    }

    /// Points that tile the mark, each with the area in mm² that it hides. They lie at most `step_mm` apart.
    pub(super) fn samples(&self, step_mm: f64) -> Vec<([f64; 2], f64)> {
        let (length, width) = (self.length_mm.max(self.width_mm), self.length_mm.min(self.width_mm));
        if width < 1e-3 {
            return Vec::new();
        }
        let step = width / (width / step_mm).ceil().max(if length > 2.0 * width { 4.0 } else { 24.0 });
        let fringe = if self.look == Look::Unclear { width } else { step };
        let reach = |mm: f64| ((mm / 2.0 + fringe) / step).ceil() as i32;
        let (sin, cos) = self.turn.sin_cos();
        let mut samples = Vec::new();
        for along in (-reach(length)..reach(length)).map(|index| (f64::from(index) + 0.5) * step) {
            for across in (-reach(width)..reach(width)).map(|index| (f64::from(index) + 0.5) * step) {
                let distance = (along.abs() - (length - width) / 2.0).max(0.0).hypot(across);
                let cover = match self.look {
                    Look::Unclear => 0.45 * 0.5f64.powf((2.0 * distance / width).powi(2)),
                    _ => ((width / 2.0 - distance) / step + 0.5).clamp(0.0, 1.0),
                };
                if cover > 1e-3 {
                    let [x, y] = self.centre_mm;
                    samples
                        .push(([x + along * cos - across * sin, y + along * sin + across * cos], cover * step * step));
                }
            }
        }
        samples
    }

    /// How far the mark has turned, on the scale of a dot.
    pub(super) fn turned(&self) -> f64 {
        match self.look {
            Look::Idle | Look::Unclear => 1.0,
            Look::Lit => 0.0,
            Look::Grey => 0.5,
        }
    }
}
