//! Spots, lines, scratches and bubbles: found in the all-off and all-on pictures, sized, and graded.

mod background;
mod blur;
mod classify;
mod dots;
mod grade;
mod lone;
mod mark;
mod region;
mod residual;
mod shape;

pub(crate) use grade::{NEEDS_BOTH, Resolution, declare, grade};
pub use mark::{Blemish, Doubt};

use crate::{Grid, rectified::Rectified};
use classify::blemishes;
use lcdrig_spec::Mark;
use residual::{FAINTEST, Residual};

/// Every mark that the pictures show. `None` if the dots do not turn, which leaves nothing to measure against.
pub(crate) fn find(grid: &Grid, rectified: Rectified) -> Option<(Vec<Blemish>, Resolution)> {
    Residual::new(grid, rectified, FAINTEST).map(|residual| (blemishes(grid, &residual), Resolution::of(&residual)))
}

/// The soft marks, down to fainter ones than [`find`] would report, since they may look darker on another unit.
pub(crate) fn find_shades(grid: &Grid, rectified: Rectified) -> Vec<Blemish> {
    const FAINTEST_SHADE: f32 = 0.6 * FAINTEST;
    let Some(residual) = Residual::new(grid, rectified, FAINTEST_SHADE) else { return Vec::new() };
    blemishes(grid, &residual).into_iter().filter(|mark| mark.mark == Mark::UnclearSpot).collect()
}
