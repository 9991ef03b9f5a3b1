//! Amounts of light: contrast, faint bands, shadows, the backlight, and how they change over a burst.

mod bands;
mod burst;
mod meter;
mod patches;

pub(crate) use bands::{Band, faint_bands, shadows};
pub use burst::{Transition, flicker};
pub use meter::Meter;
pub(crate) use patches::{Patches, Worst};

use crate::{
    flat::Flat,
    robust::{median, spread},
};
use lcdrig_spec::{Bitmap, Measurement};

/// Less light than this is lost in a camera's black level.
const BLACK: f32 = 0.002;

/// The light of each dot, row by row, with every dot off and with every dot on.
pub(crate) struct Levels {
    size: [usize; 2],
    /// At the dot's centre.
    centres: Vec<[f32; 2]>,
    /// Of some dots all over the glass: the place, and the light of the dot and its gaps together.
    cells: Vec<([usize; 2], [f32; 2])>,
}

impl Levels {
    pub fn new(flat: &Flat) -> Levels {
        let [across, down] = &flat.axes;
        let size = [across.centres.len(), down.centres.len()];
        let middle = flat.axes.each_ref().map(|axis| (axis.per_dot / 2).saturating_sub(1) | 1);
        let mut centres = Vec::with_capacity(size[0] * size[1]);
        for row in 0..size[1] {
            centres.extend((0..size[0]).map(|column| flat.dot(column, row, middle)));
        }
        let some = spread(0..size[1], 24).flat_map(|row| spread(0..size[0], 40).map(move |column| [column, row]));
        let cells = some.map(|dot| (dot, flat.dot(dot[0], dot[1], [across.per_dot, down.per_dot]))).collect();
        Levels { size, centres, cells }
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

    fn at(&self, axis: usize, line: usize, along: usize) -> [f32; 2] {
        let [column, row] = if axis == 0 { [line, along] } else { [along, line] };
        self.centres[row * self.size[0] + column]
    }
}

/// A camera's curve departs from sRGB by more the farther apart two levels are, and its black level is not exact.
fn ratio_of(ratio: f32, dark: f32) -> Measurement {
    let ratio = f64::from(ratio);
    rounded(ratio, ratio * (0.01 + 0.06 * ratio.ln() + f64::from(0.25 * BLACK / dark)), 2)
}

/// A measurement to so many decimals. The uncertainty is rounded up.
pub(crate) fn rounded(value: f64, uncertainty: f64, decimals: i32) -> Measurement {
    let scale = 10f64.powi(decimals);
    Measurement::new((value * scale).round() / scale, (uncertainty * scale).ceil() / scale)
}
