//! Dust on the lens: a soft shade that stays in its place in the frame, whichever unit lies under it.

use crate::{Blemish, Grid, flat::Flat};
use serde::{Deserialize, Serialize};

/// The cells along a side of a speck's square.
const CELLS: usize = 15;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Dust {
    pub centre_px: [f64; 2],
    /// Of a square that holds all of the shade.
    pub side_px: f64,
    /// The thousandths of the light that are lost in each cell of the square.
    shade: [[i16; CELLS]; CELLS],
}

impl Dust {
    pub fn learn(grid: &Grid, flat: &Flat, mark: &Blemish) -> Dust {
        let side_px = 3.0 * mark.length.value * grid.pixels_per_mm(mark.centre_mm)[0];
        let mut dust = Dust { centre_px: grid.pixel(mark.centre_mm), side_px, shade: Default::default() };
        let samples = dust.samples(grid, flat);
        let around = light_around(flat, &samples);
        let mut cells = [[(0.0, 0.0); CELLS]; CELLS];
        for &(index, [x, y]) in &samples {
            let (sum, count) = &mut cells[y.round() as usize][x.round() as usize];
            (*sum, *count) = (*sum + 1.0 - flat.idle[index] / around, *count + 1.0);
        }
        dust.shade = cells.map(|row| row.map(|(sum, count): (f32, f32)| (1000.0 * sum / count.max(1.0)) as i16));
        dust
    }

    /// The samples in the square, each with its place in cells.
    fn samples(&self, grid: &Grid, flat: &Flat) -> Vec<(usize, [f32; 2])> {
        let centre = grid.mm(self.centre_px);
        let reach = 0.75 * self.side_px / grid.pixels_per_mm(centre)[0];
        let [across, down] = [0, 1].map(|axis| flat.axes[axis].within(centre[axis] - reach, centre[axis] + reach));
        let sample = |x: usize, y: usize| {
            let pixel = grid.pixel([flat.axes[0].mm(x as f64), flat.axes[1].mm(y as f64)]);
            let share = [0, 1].map(|axis| ((pixel[axis] - self.centre_px[axis]) / self.side_px + 0.5) as f32);
            let inside = share.iter().all(|share| (0.0..1.0).contains(share));
            inside.then(|| (flat.index(x, y), share.map(|share| share * (CELLS - 1) as f32)))
        };
        down.flat_map(|y| across.clone().filter_map(move |x| sample(x, y))).collect()
    }

    fn shade_at(&self, [x, y]: [f32; 2]) -> f32 {
        let (column, row) = ((x as usize).min(CELLS - 2), (y as usize).min(CELLS - 2));
        let along = |row: &[i16]| f32::from(row[column]) * (1.0 - x.fract()) + f32::from(row[column + 1]) * x.fract();
        (along(&self.shade[row]) * (1.0 - y.fract()) + along(&self.shade[row + 1]) * y.fract()) / 1000.0
    }

    /// Gives back the light that the dust took, so that a true spot under it still shows. A lens that has been
    /// cleaned since is left alone.
    pub fn wipe(&self, grid: &Grid, flat: &mut Flat) {
        let samples = self.samples(grid, flat);
        let around = light_around(flat, &samples);
        let (mut both, mut known) = (0.0, 0.0);
        for &(index, cell) in &samples {
            let shade = self.shade_at(cell);
            (both, known) = (both + shade * (1.0 - flat.idle[index] / around), known + shade * shade);
        }
        let is_there = both > 0.4 * known;
        for &(index, cell) in samples.iter().filter(|_| is_there) {
            let passed = (1.0 - self.shade_at(cell)).max(0.2);
            flat.idle[index] /= passed;
            flat.lit[index] /= passed;
        }
    }
}

/// The idle light along the sides of the square.
fn light_around(flat: &Flat, samples: &[(usize, [f32; 2])]) -> f32 {
    let is_outer = |cell: &[f32; 2]| cell.iter().any(|&along| along < 1.5 || along > CELLS as f32 - 2.5);
    crate::robust::median(samples.iter().filter(|(_, cell)| is_outer(cell)).map(|&(at, _)| flat.idle[at])).max(1e-4)
}
