//! How much of each neighbour shows in a dot: through blur, the glow of a lit dot, a camera's sharpening, or the
//! shadow that a dot casts on the reflector, which falls to one side.

use super::Shown;
use crate::linear::Normal;
use lcdrig_spec::{Cells, Glass};

/// Across and down. A shadow may reach two dots.
const NEIGHBOURS: [[isize; 2]; 12] =
    [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1], [-2, 0], [2, 0], [0, -2], [0, 2]];
const TERMS: usize = NEIGHBOURS.len() + 1;

/// For a dot that is off and one that is on: what each neighbour that is on adds to its level, and last its level alone.
#[derive(Debug, Clone)]
pub(super) struct Spill([[f32; TERMS]; 2]);

impl Default for Spill {
    fn default() -> Spill {
        Spill([0.0, 1.0].map(|alone| std::array::from_fn(|term| if term == TERMS - 1 { alone } else { 0.0 })))
    }
}

/// The dots that touch each other: those of a character cell, or all of a graphic module's.
#[derive(Clone, Copy)]
pub(super) struct Blocks {
    size: [usize; 2],
    columns: usize,
}

impl Blocks {
    pub const CELL: Blocks = Blocks { size: Cells::DOTS, columns: Cells::DOTS[0] };

    pub fn of(glass: &Glass) -> Blocks {
        Blocks {
            size: if glass.cells.is_some() { Cells::DOTS } else { [glass.columns, glass.rows] },
            columns: glass.columns,
        }
    }

    /// How far each neighbour of a dot is on, and last a 1.
    #[inline]
    pub fn around(self, dot: usize, on: impl Fn(usize) -> f32) -> [f32; TERMS] {
        let place = [dot % self.columns % self.size[0], dot / self.columns % self.size[1]];
        let mut terms = [1.0; TERMS];
        for (term, [x, y]) in terms.iter_mut().zip(NEIGHBOURS) {
            let inside =
                place[0].wrapping_add_signed(x) < self.size[0] && place[1].wrapping_add_signed(y) < self.size[1];
            *term = if inside { on(dot.wrapping_add_signed(y * self.columns as isize + x)) } else { 0.0 };
        }
        terms
    }
}

pub(super) fn as_level(on: bool) -> f32 {
    f32::from(u8::from(on))
}

impl Spill {
    pub fn fit(glass: &Glass, on: &[bool], levels: &[f32]) -> Spill {
        /// So many dots' worth of belief that a neighbour adds nothing, which decides where the picture cannot.
        const BELIEF: f64 = 2.0;
        /// And this share of the commonest neighbour's. In a regular pattern, the few dots that a reflection has changed
        /// would otherwise teach that such a change is usual.
        const OF_COMMONEST: f64 = 0.03;
        /// A dot that misses by so much keeps half its weight, once there is a fit to miss.
        const OUTLIER: [f32; 2] = [1.0, 0.3];
        const MOST_DOTS: usize = 10_000;
        let (blocks, mut spill) = (Blocks::of(glass), Spill::default());
        for outlier in OUTLIER {
            let mut normals = [(); 2].map(|()| Normal::new(TERMS));
            for dot in (0..on.len()).step_by((on.len() / MOST_DOTS) | 1) {
                let around = blocks.around(dot, |other| as_level(on[other]));
                let weight = 1.0 / (1.0 + ((levels[dot] - spill.level(on[dot], &around)) / outlier).powi(2));
                let beyond = levels[dot] - as_level(on[dot]);
                normals[usize::from(on[dot])].add(&around.map(f64::from), f64::from(beyond), f64::from(weight));
            }
            spill = Spill::default();
            for (Normal { mut matrix, mut right }, terms) in normals.into_iter().zip(&mut spill.0) {
                let more = OF_COMMONEST * (0..NEIGHBOURS.len()).map(|term| matrix[term][term]).fold(0.0, f64::max);
                (0..NEIGHBOURS.len()).for_each(|term| matrix[term][term] += more);
                (0..TERMS).for_each(|term| matrix[term][term] += BELIEF);
                if let Some(cholesky) = matrix.cholesky() {
                    cholesky.solve(&mut right);
                    terms.iter_mut().zip(right).for_each(|(term, more)| *term += more as f32);
                }
            }
        }
        spill
    }

    /// The level that a dot shows in a state, among these neighbours.
    #[inline]
    pub fn level(&self, on: bool, around: &[f32; TERMS]) -> f32 {
        self.0[usize::from(on)].iter().zip(around).map(|(weight, on)| weight * on).sum()
    }

    /// The level that each dot shows, if these are on.
    pub fn levels(&self, glass: &Glass, on: &[bool]) -> Vec<f32> {
        let blocks = Blocks::of(glass);
        (0..on.len()).map(|dot| self.level(on[dot], &blocks.around(dot, |other| as_level(on[other])))).collect()
    }

    /// The log odds that each dot is on. Its neighbours only set the levels that it is held against, so a dot that is
    /// missing from a stroke is never filled in.
    pub fn odds(&self, glass: &Glass, shown: &Shown) -> Vec<f32> {
        /// A doubt about one dot passes to the next in each.
        const SWEEPS: usize = 4;
        /// However clean the picture, a dot must lie this far from half way to be sure.
        const HALF_WAY: f32 = 0.12;
        /// No blur that leaves dots legible brings the two states nearer than this, whatever glare has taught.
        const LEAST_APART: f32 = 0.3;
        let blocks = Blocks::of(glass);
        let mut chances: Vec<f32> = shown.levels.iter().map(|level| (2.0 * level - 0.5).clamp(0.0, 1.0)).collect();
        let mut odds = vec![0.0; chances.len()];
        for _ in 0..SWEEPS {
            for dot in 0..odds.len() {
                let (around, level) = (blocks.around(dot, |other| chances[other]), shown.levels[dot]);
                let [off, on] = [false, true].map(|on| self.level(on, &around));
                let of_neighbours = |weights: &[f32; TERMS]| -> f32 {
                    weights.iter().zip(&around).map(|(weight, chance)| weight * weight * chance * (1.0 - chance)).sum()
                };
                let variance = shown.variances[dot] + of_neighbours(&self.0[0]).max(of_neighbours(&self.0[1]));
                let apart = (on - off).max(LEAST_APART);
                odds[dot] = (level - on + apart / 2.0) * (apart / variance).min(crate::read::text::SURE / HALF_WAY);
                chances[dot] =
                    if odds[dot].abs() > 9.0 { as_level(odds[dot] > 0.0) } else { 1.0 / (1.0 + (-odds[dot]).exp()) };
            }
        }
        odds
    }
}
