//! Where the dots of a glass lie in a frame.

use crate::{
    linear::{Matrix, Normal},
    maths::distance,
    pose::Pose,
    warp::Warp,
};
use lcdrig_spec::{Cells, Glass, Polarity};

/// The freedoms of a grid are the terms of its pose, the spacing of its cells across and down, and then its warp.
const RIGID: usize = Pose::TERMS + 2;

/// The freedoms that move one place along one axis: each one's index, and the dots that a unit of it moves the place.
pub(crate) type Sensitivity = [(usize, f64); Pose::TERMS + 5];

/// Glass millimetres, from the top left corner of the top left dot, to pixels and back.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid {
    glass: Glass,
    pose: Pose,
    warp: Warp,
    /// Two over the active area: the units of the pose in a millimetre.
    per_mm: [f64; 2],
}

impl Grid {
    pub(crate) fn new(glass: Glass, pose: Pose) -> Grid {
        Grid { per_mm: glass.active_area_mm().map(|side| 2.0 / side), glass, pose, warp: Warp::default() }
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
        let place = [mm[0] * self.per_mm[0] - 1.0, mm[1] * self.per_mm[1] - 1.0];
        let shift = self.warp.shift(place);
        self.pose.pixel([place[0] + shift[0], place[1] + shift[1]])
    }

    pub fn mm(&self, pixel: [f64; 2]) -> [f64; 2] {
        let place = self.pose.place(pixel);
        let shift = self.warp.shift(place);
        [0, 1].map(|axis| (place[axis] - shift[axis] + 1.0) / self.per_mm[axis])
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
        Pose::CORNERS.map(|corner| self.pixel([0, 1].map(|axis| (corner[axis] + 1.0) / self.per_mm[axis])))
    }

    /// Pixels in a millimetre around a place on the glass, across and down.
    pub fn pixels_per_mm(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [[0.5, 0.0], [0.0, 0.5]].map(|[dx, dy]| distance(self.pixel([x - dx, y - dy]), self.pixel([x + dx, y + dy])))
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

    /// The width and height in dot pitches.
    pub(crate) fn lengths(&self) -> [f64; 2] {
        self.rulers().map(|ruler| ruler.length())
    }

    /// The pixel at the centre of the dots.
    pub(crate) fn middle(&self) -> [f64; 2] {
        self.at(self.lengths().map(|length| length / 2.0))
    }

    pub(crate) fn contains(&self, pixel: [f64; 2]) -> bool {
        self.pose.contains(pixel)
    }

    /// In dots: how far the furthest of some corners lies from its own.
    pub(crate) fn away_from(&self, corners: [[f64; 2]; 4]) -> f64 {
        let aways = self.corners().into_iter().zip(corners).map(|(own, other)| distance(own, other));
        aways.fold(0.0, f64::max) / self.pixels_per_dot()
    }

    pub(crate) fn with_polarity(mut self, polarity: Polarity) -> Grid {
        self.glass.polarity = Some(polarity);
        self
    }

    /// The grid of the same glass, upside down.
    pub(crate) fn turned(&self) -> Grid {
        Grid { pose: self.pose.within([[1.0, -1.0]; 2]), warp: self.warp.turned(), ..self.clone() }
    }

    /// The grid whose first dot is this one's dot at a column and row. On a character module those are whole cells.
    pub(crate) fn shifted(&self, by: [isize; 2]) -> Grid {
        let rulers = self.rulers();
        let ends = [0, 1].map(|axis| {
            let start = by[axis] as f64 * rulers[axis].cell_pitch / rulers[axis].cell as f64;
            [start, start + rulers[axis].length()]
        });
        self.spanning(rulers, ends)
    }

    /// Whether a generic module's cells were fitted with next to no gaps between them.
    pub(crate) fn is_squeezed(&self) -> bool {
        /// In dots. Makers leave half a dot or more.
        const LEAST_GAP: f64 = 0.3;
        self.rulers().iter().any(|ruler| ruler.has_gaps() && ruler.cell_pitch - (ruler.cell as f64) < LEAST_GAP)
    }

    /// The same grid, free to warp.
    pub(crate) fn warpable(&self) -> Grid {
        Grid { warp: Warp::still(self.per_mm[1] / self.per_mm[0]), ..self.clone() }
    }

    pub(crate) fn sensitivity(&self, dots: [f64; 2], axis: usize) -> Sensitivity {
        let rulers = self.rulers();
        let (ruler, place) = (rulers[axis], [0, 1].map(|axis| 2.0 * dots[axis] / rulers[axis].length() - 1.0));
        let (slope, half) = (self.pose.slope(place, axis), ruler.length() / 2.0);
        let mut others = [(0, 0.0); 5];
        if !self.warp.shifts.is_empty() {
            let shifts = self.warp.around(place, axis).map(|(shift, weight)| (RIGID + shift, weight * half));
            others[1..].copy_from_slice(&shifts);
        }
        if ruler.has_gaps() {
            // The ends stay where they are, so wider gaps leave narrower cells.
            let gaps = (ruler.dots / ruler.cell - 1) as f64;
            let cell = ((dots[axis] - ruler.cell as f64 / 2.0) / ruler.cell_pitch).round().clamp(0.0, gaps);
            others[0] = (Pose::TERMS + axis, cell - dots[axis] * gaps / ruler.length());
        }
        std::array::from_fn(|at| if at < Pose::TERMS { (at, -slope[at] * half) } else { others[at - Pose::TERMS] })
    }

    /// Normal equations that keep the lens and the warp usual, and the cells' spacing within `gap` dots of this one.
    pub(crate) fn prior(&self, gap: f64) -> Option<Normal> {
        /// As a share of half the width of the dots.
        const USUAL_WARP: f64 = 0.002;
        let shifts = &self.warp.shifts;
        let mut normal = self.pose.prior(RIGID + shifts.len());
        (Pose::TERMS..RIGID).for_each(|term| normal.matrix[term][term] = gap.powi(-2));
        let usual = |shift: usize| USUAL_WARP * self.per_mm[shift % 2] / self.per_mm[0];
        let covariance = Matrix::from_fn(shifts.len(), |a, b| self.warp.likeness(a, b) * usual(a) * usual(b));
        let weights = covariance.cholesky()?.inverse();
        for (shift, pull) in weights.times(shifts).into_iter().enumerate() {
            normal.matrix[RIGID + shift][RIGID..].copy_from_slice(&weights[shift]);
            normal.right[RIGID + shift] = -pull;
        }
        Some(normal)
    }

    /// `by` holds a step for each freedom.
    pub(crate) fn changed(&self, by: &[f64]) -> Option<Grid> {
        let pitches = [0, 1].map(|axis| self.rulers()[axis].cell_pitch + by[Pose::TERMS + axis]);
        let mut warp = self.warp.clone();
        warp.shifts.iter_mut().zip(&by[RIGID..]).for_each(|(shift, by)| *shift += by);
        Some(Grid { warp, ..Grid::new(self.spaced(pitches), self.pose.changed(by)?) })
    }

    /// The glass with cells so many dots apart.
    fn spaced(&self, pitches: [f64; 2]) -> Glass {
        let mut glass = self.glass.clone();
        if let Some(cells) = &mut glass.cells {
            cells.pitch_mm = [0, 1].map(|axis| pitches[axis] * glass.dot_pitch_mm[axis]);
        }
        glass
    }

    /// The grid with the cell spacing of `rulers`, whose dots start and end at these places of this one.
    pub(crate) fn spanning(&self, rulers: [Ruler; 2], ends: [[f64; 2]; 2]) -> Grid {
        let glass = self.spaced(rulers.map(|ruler| ruler.cell_pitch));
        let [across, down] = [0, 1].map(|axis| {
            let [from, to] = ends[axis];
            let (size, pitch) = (glass.dot_size_mm[axis], glass.dot_pitch_mm[axis]);
            let half_gap = (0.5 - size / pitch / 2.0) * (to - from) / rulers[axis].length();
            [from + half_gap, to - half_gap].map(|dots| ((dots - 0.5) * pitch + size / 2.0) * self.per_mm[axis] - 1.0)
        });
        Grid { warp: self.warp.clone(), ..Grid::new(glass, self.pose.within([across, down])) }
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
        let margin = (glass.view_area_mm[axis] - glass.active_area_mm()[axis]) / pitch / 2.0;
        Ruler { dots, cell, cell_pitch, margin }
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
