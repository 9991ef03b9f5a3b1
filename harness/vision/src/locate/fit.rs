//! A grid that was fitted from one start, and how far it is to be believed.

use super::{lock::Agreement, regions::distance};
use crate::Grid;

pub(super) struct Fit {
    pub grid: Grid,
    pub agreement: [Agreement; 2],
    /// The lines of content that it leaves out.
    pub spill: f64,
}

impl Fit {
    pub const LEAST_SHARE: f64 = 0.65;

    fn share(&self) -> f64 {
        self.agreement[0].share.min(self.agreement[1].share)
    }

    fn patches(&self) -> f64 {
        self.agreement[0].patches.min(self.agreement[1].patches)
    }

    pub fn is_on_dots(&self) -> bool {
        self.share() > 0.85 && self.patches() > 8.0
    }

    /// No other start could do better.
    pub fn is_certain(&self) -> bool {
        self.is_on_dots() && self.spill < 1.0
    }

    pub fn is_credible(&self) -> bool {
        self.patches() > 2.0 && self.spill < 1.9
    }

    /// Along some axis, only its outline was locked onto.
    fn is_outline(&self) -> bool {
        self.agreement.iter().any(|axis| axis.inner < 2.0)
    }

    /// Whether it is the window round `other`, taken for the dots.
    pub fn is_window_of(&self, other: &Fit) -> bool {
        let size = |fit: &Fit| distance(fit.grid.corners()[0], fit.grid.corners()[2]);
        self.is_outline() && other.is_credible() && (1.03..1.4).contains(&(size(self) / size(other)))
    }

    /// Whether a camera that faces the glass could see it so. Any two edges fit an outline, so that gets less leeway.
    pub fn is_in_shape(&self) -> bool {
        let (corners, [width, height]) = (self.grid.corners(), self.grid.glass().active_area_mm());
        let [top, right, bottom, left] = [0, 1, 2, 3].map(|at| distance(corners[at], corners[(at + 1) % 4]));
        let keystone = (top / bottom).ln().abs().max((left / right).ln().abs());
        let stretch = ((top + bottom) / (left + right) * height / width).ln().abs();
        keystone.max(stretch) < if self.is_outline() { 0.25 } else { 0.5 }
    }

    pub fn score(&self) -> f64 {
        let of_axis = |axis: &Agreement| axis.share.powi(2) * axis.patches.max(0.0).ln_1p();
        self.agreement.iter().map(of_axis).sum::<f64>() - 0.5 * self.spill
    }
}
