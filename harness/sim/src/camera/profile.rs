//! The module along one axis, as a blurred pixel sees it. Everything on it is a rectangle, so two axes make a picture.

use lcdrig_spec::Glass;

const BEZEL_MM: f64 = 5.0;
const BOARD_MM: f64 = 10.0;

/// The shares of one pixel that lie on each thing.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shares {
    /// The first of the two dots that the pixel lies between.
    pub dot: u32,
    pub dots: [f32; 2],
    pub window: f32,
    pub bezel: f32,
    pub board: f32,
}

pub(super) struct Profile {
    start_mm: f32,
    steps_a_mm: f32,
    shares: Vec<Shares>,
    dot_centres_mm: Vec<f64>,
    dot_size_mm: f64,
}

/// The normal distribution function, to 0.0002.
pub(super) fn below(sigmas: f64) -> f64 {
    match sigmas {
        ..-5.0 => 0.0,
        5.0.. => 1.0,
        _ => 1.0 / (1.0 + (-1.5976 * sigmas - 0.070_566 * sigmas.powi(3)).exp()),
    }
}

impl Profile {
    pub fn new(glass: &Glass, axis: usize, blur_mm: f64) -> Profile {
        let count = [glass.columns, glass.rows][axis];
        let centres: Vec<f64> = (0..count).map(|dot| glass.dot_centre_mm(dot, dot)[axis]).collect();
        let (middle, window) = (glass.active_area_mm()[axis] / 2.0, glass.view_area_mm[axis]);
        let (reach, step) = (window / 2.0 + BOARD_MM + 5.0 * blur_mm, blur_mm / 16.0);
        let size = glass.dot_size_mm[axis];
        let shares_at = |at: f64| {
            let on = |centre: f64, width: f64| {
                (below((centre + width / 2.0 - at) / blur_mm) - below((centre - width / 2.0 - at) / blur_mm)) as f32
            };
            let dot = centres.partition_point(|&centre| centre <= at).clamp(1, count - 1) - 1;
            // The little that falls on the next dot out counts for its neighbour, so that no light is lost.
            let pair = |dots: [usize; 2]| dots.iter().filter_map(|&dot| centres.get(dot)).map(|&c| on(c, size)).sum();
            Shares {
                dot: dot as u32,
                dots: [pair([dot.wrapping_sub(1), dot]), pair([dot + 1, dot + 2])],
                window: on(middle, window),
                bezel: on(middle, window + 2.0 * BEZEL_MM),
                board: on(middle, window + 2.0 * BOARD_MM),
            }
        };
        let start = middle - reach;
        Profile {
            start_mm: start as f32,
            steps_a_mm: (1.0 / step) as f32,
            shares: (0..(2.0 * reach / step) as usize).map(|at| shares_at(start + (at as f64 + 0.5) * step)).collect(),
            dot_centres_mm: centres,
            dot_size_mm: size,
        }
    }

    #[inline]
    pub fn at(&self, mm: f32) -> &Shares {
        &self.shares[(((mm - self.start_mm) * self.steps_a_mm) as u32 as usize).min(self.shares.len() - 1)]
    }

    /// The dot that a point lies on, if it lies on any.
    pub fn dot_under(&self, mm: f64) -> Option<usize> {
        let dot = self.dot_centres_mm.partition_point(|&centre| centre + self.dot_size_mm / 2.0 < mm);
        self.dot_centres_mm.get(dot).filter(|&&centre| mm >= centre - self.dot_size_mm / 2.0).map(|_| dot)
    }
}
