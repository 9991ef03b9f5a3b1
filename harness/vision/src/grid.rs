//! Where the dots of a glass lie in a frame.

use crate::pose::{Mark, Pose};
use lcdrig_spec::{Cells, Glass, Polarity};

/// Glass millimetres, from the top left corner of the top left dot, to pixels and back.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    glass: Glass,
    pose: Pose,
    /// Two over the active area: the units of the pose in a millimetre.
    per_mm: [f64; 2],
}

impl Grid {
    pub(crate) fn new(glass: Glass, pose: Pose) -> Grid {
        Grid { per_mm: glass.active_area_mm().map(|side| 2.0 / side), glass, pose }
    }

    /// From the corners of the dot area in a frame of this width and height, with no lens distortion.
    /// `None` unless they run clockwise round a convex figure.
    pub fn from_corners(glass: &Glass, corners: [[f64; 2]; 4], frame: [usize; 2]) -> Option<Grid> {
        Some(Grid::new(glass.clone(), Pose::from_corners(corners, frame)?))
    }

    /// The module's glass. On a generic module its polarity and cell spacing are those found in the picture.
    pub fn glass(&self) -> &Glass {
        &self.glass
    }

    #[inline]
    pub fn pixel(&self, mm: [f64; 2]) -> [f64; 2] {
        self.pose.pixel([mm[0] * self.per_mm[0] - 1.0, mm[1] * self.per_mm[1] - 1.0])
    }

    pub fn mm(&self, pixel: [f64; 2]) -> [f64; 2] {
        let place = self.pose.place(pixel);
        [0, 1].map(|axis| (place[axis] + 1.0) / self.per_mm[axis])
    }

    /// The centre of a dot, in pixels.
    pub fn dot_centre(&self, column: usize, row: usize) -> [f64; 2] {
        self.pixel(self.glass.dot_centre_mm(column, row))
    }

    /// The column and row of the dot whose centre is nearest to a place on the glass.
    pub fn nearest_dot(&self, mm: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| {
            let away = |&dot: &usize| (self.glass.dot_centre_mm(dot, dot)[axis] - mm[axis]).abs();
            let dots = 0..[self.glass.columns, self.glass.rows][axis];
            dots.min_by(|a, b| away(a).total_cmp(&away(b))).unwrap_or(0)
        })
    }

    /// The corners of the dot area in pixels, clockwise from its top left.
    pub fn corners(&self) -> [[f64; 2]; 4] {
        Pose::CORNERS.map(|corner| self.pose.pixel(corner))
    }

    /// Pixels in a millimetre around a place on the glass, across and down.
    pub fn pixels_per_mm(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [[0.5, 0.0], [0.0, 0.5]].map(|[dx, dy]| {
            let (from, to) = (self.pixel([x - dx, y - dy]), self.pixel([x + dx, y + dy]));
            (to[0] - from[0]).hypot(to[1] - from[1])
        })
    }

    /// Pixels from one dot to the next at the centre of the glass, the lesser of across and down.
    pub fn pixels_per_dot(&self) -> f64 {
        let [across, down] = self.pixels_per_mm(self.per_mm.map(|per_mm| 1.0 / per_mm));
        (across * self.glass.dot_pitch_mm[0]).min(down * self.glass.dot_pitch_mm[1])
    }

    /// The pixel at a place given in dots, as a [`Ruler`] counts them.
    #[inline]
    pub(crate) fn at(&self, dots: [f64; 2]) -> [f64; 2] {
        let Glass { dot_pitch_mm: pitch, dot_size_mm: size, .. } = self.glass;
        self.pixel([0, 1].map(|axis| (dots[axis] - 0.5) * pitch[axis] + size[axis] / 2.0))
    }

    /// The inverse of [`Grid::at`].
    pub(crate) fn dots(&self, pixel: [f64; 2]) -> [f64; 2] {
        let (Glass { dot_pitch_mm: pitch, dot_size_mm: size, .. }, mm) = (&self.glass, self.mm(pixel));
        [0, 1].map(|axis| (mm[axis] - size[axis] / 2.0) / pitch[axis] + 0.5)
    }

    pub(crate) fn rulers(&self) -> [Ruler; 2] {
        [0, 1].map(|axis| Ruler::of(&self.glass, axis))
    }

    pub(crate) fn with_polarity(mut self, polarity: Polarity) -> Grid {
        self.glass.polarity = Some(polarity);
        self
    }

    /// A corrected grid, with the cell spacing of `rulers`. For a place on it, `was` gives that place on this grid,
    /// and the standard deviation of each coordinate, all in dots.
    pub(crate) fn corrected(&self, rulers: [Ruler; 2], was: impl Fn([f64; 2]) -> [[f64; 2]; 2]) -> Option<Grid> {
        let mut glass = self.glass.clone();
        if let Some(cells) = &mut glass.cells {
            cells.pitch_mm = [0, 1].map(|axis| rulers[axis].cell_pitch * glass.dot_pitch_mm[axis]);
        }
        let mut grid = Grid::new(glass, self.pose);
        let Glass { dot_pitch_mm: pitch, dot_size_mm: size, .. } = grid.glass;
        let places = (0..9).flat_map(|across| (0..5).map(move |down| [f64::from(across) / 8.0, f64::from(down) / 4.0]));
        let marks = places.flat_map(|share| {
            let place = [0, 1].map(|axis| share[axis] * rulers[axis].length());
            let [before, doubt] = was(place);
            [0, 1].map(|axis| Mark {
                pixel: self.at(before),
                axis,
                at: ((place[axis] - 0.5) * pitch[axis] + size[axis] / 2.0) * grid.per_mm[axis] - 1.0,
                doubt: doubt[axis] * pitch[axis] * grid.per_mm[axis],
            })
        });
        grid.pose = self.pose.fitted(&marks.collect::<Vec<_>>())?;
        Some(grid)
    }
}

/// One axis of a glass, measured in dot pitches. The first dot's centre is at 0.5.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ruler {
    pub dots: usize,
    /// The dots of a character cell. A graphic module is one cell.
    pub cell: usize,
    pub cell_pitch: f64,
    /// From the dots to the edge of the window.
    pub margin: f64,
}

impl Ruler {
    pub fn of(glass: &Glass, axis: usize) -> Ruler {
        let (dots, pitch) = ([glass.columns, glass.rows][axis], glass.dot_pitch_mm[axis]);
        let (cell, cell_pitch) = match glass.cells {
            Some(cells) => (Cells::DOTS[axis], cells.pitch_mm[axis] / pitch),
            None => (dots, dots as f64),
        };
        Ruler {
            dots,
            cell,
            cell_pitch,
            margin: (glass.view_area_mm[axis] - glass.active_area_mm()[axis]) / pitch / 2.0,
        }
    }

    pub fn has_gaps(&self) -> bool {
        self.cell < self.dots
    }

    pub fn centre(&self, dot: usize) -> f64 {
        (dot / self.cell) as f64 * self.cell_pitch + (dot % self.cell) as f64 + 0.5
    }

    pub fn length(&self) -> f64 {
        self.centre(self.dots - 1) + 0.5
    }
}
