//! Which dot is the first, on a grid that is locked to the dots but may be whole dots out.

use super::{profile::Profile, scan::View, span::off_centre};
use crate::{Frame, Grid, robust::best};
use lcdrig_spec::Bitmap;

/// Shifts that score within this of the best are told apart by the window and by the expected picture.
const TIE: f64 = 1.2;

pub(super) struct Placed {
    pub grid: Grid,
    /// The dots of content that lie outside the grid.
    pub spill: f64,
    /// From 0 to 4: how many sides of the dot area show as edges.
    pub outline: f64,
}

/// `beyond` is how far past the grid the picture may still be glass. `window` gives the pixel at the centre of the
/// window, and is asked only if the content leaves a doubt.
pub(super) fn place(
    view: &View,
    beyond: [f64; 2],
    window: impl Fn() -> [f64; 2],
    expected: Option<(&Frame, &Bitmap)>,
) -> Option<Placed> {
    let (grid, rulers) = (view.grid, view.grid.rulers());
    let profiles = [0, 1].map(|axis| Profile::new(view, axis, beyond[axis]));
    let ends = |axis: usize, shift: f64| [shift, shift + rulers[axis].length()];
    let [across, down] = [0, 1].map(|axis| {
        let (profile, ruler) = (&profiles[axis], rulers[axis]);
        let step = if ruler.has_gaps() { ruler.cell_pitch } else { 1.0 };
        let reach = (beyond[axis].max(1.0) / step) as i32;
        let score = |shift: f64| 0.5 * profile.outline(ends(axis, shift)) - profile.spill(ends(axis, shift));
        let mut scored: Vec<_> = (-reach..=reach).map(|at| f64::from(at) * step).map(|by| (by, score(by))).collect();
        let top = scored.iter().fold(f64::MIN, |top, scored| top.max(scored.1));
        scored.retain(|scored| scored.1 > top - TIE);
        scored
    });
    let centre = (across.len() * down.len() > 1).then(|| grid.dots(window()));
    let pairs = across.iter().flat_map(|across| down.iter().map(move |down| ([across.0, down.0], across.1 + down.1)));
    let (shift, _) = best(pairs, |&(shift, score)| {
        let Some(centre) = centre else { return score };
        let off = |axis: usize| off_centre(shift[axis] + rulers[axis].length() / 2.0 - centre[axis]);
        score - off(0) - off(1) + expected.map_or(0.0, |(frame, bitmap)| 0.25 * likeness(grid, shift, frame, bitmap))
    })?;
    Some(Placed {
        grid: grid.corrected(rulers, |place| [[place[0] + shift[0], place[1] + shift[1]], [0.01; 2]])?,
        spill: (0..2).map(|axis| profiles[axis].spill(ends(axis, shift[axis]))).sum(),
        outline: (0..2).map(|axis| profiles[axis].outline(ends(axis, shift[axis]))).sum(),
    })
}

/// From -1 to 1: whether neighbouring dots differ the way that the bitmap says.
fn likeness(grid: &Grid, shift: [f64; 2], frame: &Frame, bitmap: &Bitmap) -> f64 {
    let rulers = grid.rulers();
    let light = |column: usize, row: usize| {
        f64::from(frame.light(grid.at([rulers[0].centre(column) + shift[0], rulers[1].centre(row) + shift[1]])))
    };
    let (mut sum, mut total) = (0.0, 1e-9);
    for index in (0..bitmap.dots().len()).step_by((bitmap.dots().len() / 300) | 1) {
        let (column, row) = ((index % bitmap.columns()).max(1), index / bitmap.columns());
        if bitmap.get(column, row) != bitmap.get(column - 1, row) {
            let step = light(column, row) - light(column - 1, row);
            sum += if bitmap.get(column, row) { step } else { -step };
            total += step.abs();
        }
    }
    match grid.glass().polarity {
        Some(lcdrig_spec::Polarity::Positive) => -sum / total,
        Some(lcdrig_spec::Polarity::Negative) => sum / total,
        None => sum.abs() / total,
    }
}
