//! Where the dots of a glass lie in a frame.

use crate::pose::Pose;
use lcdrig_spec::Glass;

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
}
