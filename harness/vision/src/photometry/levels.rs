//! The light of the dots in both states, and the contrast between them.

use crate::{
    frame::BLACK,
    maths::{median, oriented, rounded, spread},
    rectified::Rectified,
};
use lcdrig_spec::{Bitmap, Measurement};

/// The light of each dot, row by row, with every dot off and with every dot on.
pub(crate) struct DotLight {
    pub(super) size: [usize; 2],
    /// The light at which one frame or the other reaches the camera's full scale.
    pub(super) full_scale: f32,
    /// At the dot's centre.
    centres: Vec<[f32; 2]>,
    /// Of some dots all over the glass: the place, and the light of the dot and its gaps together.
    cells: Vec<([usize; 2], [f32; 2])>,
}

impl DotLight {
    pub fn new(rectified: &Rectified) -> DotLight {
        let [across, down] = &rectified.axes;
        let size = [across.centres.len(), down.centres.len()];
        let middle = rectified.axes.each_ref().map(|axis| (axis.per_dot / 2).saturating_sub(1) | 1);
        let mut centres = Vec::with_capacity(size[0] * size[1]);
        for row in 0..size[1] {
            centres.extend((0..size[0]).map(|column| rectified.dot(column, row, middle)));
        }
        let some = spread(0..size[1], 24).flat_map(|row| spread(0..size[0], 40).map(move |column| [column, row]));
        let cells = some.map(|dot| (dot, rectified.dot(dot[0], dot[1], [across.per_dot, down.per_dot]))).collect();
        DotLight { size, full_scale: rectified.gain.min(1.0), centres, cells }
    }

    /// The light state over the dark one, as a photometer sees many dots and their gaps together.
    ///
    /// Bad dots are left out while any sound part of the glass remains.
    pub fn contrast(&self, bad: Option<&Bitmap>) -> Measurement {
        let is_sound = |&&([column, row], _): &&([usize; 2], _)| !bad.is_some_and(|bad| bad.get(column, row));
        let mut cells: Vec<[f32; 2]> = self.cells.iter().filter(is_sound).map(|cell| cell.1).collect();
        if 10 * cells.len() < self.cells.len() {
            cells = self.cells.iter().map(|cell| cell.1).collect();
        }
        let ratio = median(cells.iter().map(|[idle, lit]| idle.max(BLACK) / lit.max(BLACK)));
        let dark = median(cells.iter().map(|[idle, lit]| idle.min(*lit).max(BLACK)));
        ratio_of(ratio.max(1.0 / ratio), dark)
    }

    pub(super) fn at(&self, axis: usize, line: usize, along: usize) -> [f32; 2] {
        let [column, row] = oriented(axis, line, along);
        self.centres[row * self.size[0] + column]
    }
}

fn ratio_of(ratio: f32, dark: f32) -> Measurement {
    /// A camera's curve departs from sRGB: by this share, and by this much more for each e-fold between two levels.
    const CURVE: [f64; 2] = [0.01, 0.06];
    /// Nor is its black level exact.
    const BLACK_ERROR: f32 = 0.25 * BLACK;
    let ratio = f64::from(ratio);
    rounded(ratio, ratio * (CURVE[0] + CURVE[1] * ratio.ln() + f64::from(BLACK_ERROR / dark)), 2)
}
