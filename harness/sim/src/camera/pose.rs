//! Where the glass lies in the frame. A pixel covers the unit square from its own coordinates.

use lcdrig_spec::Glass;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pose {
    /// Where the centre of the glass would lie behind a perfect lens.
    pub centre_px: [f64; 2],
    /// At the centre of the glass.
    pub pixels_a_mm: f64,
    /// Clockwise, in radians.
    pub turn: f64,
    /// The share by which the glass is farther away with each mm across and down.
    pub tilt: [f64; 2],
    /// Barrel distortion: the share by which a corner of the frame shows a point from farther out.
    pub distortion: f64,
}

/// Maps between the frame, and mm from the top left corner of the dots.
pub(super) struct Projection {
    pose: Pose,
    sin_cos: (f64, f64),
    half_frame: [f64; 2],
    half_dots: [f64; 2],
}

impl Projection {
    pub fn new(glass: &Glass, pose: Pose, size_px: [u32; 2]) -> Projection {
        Projection {
            pose,
            sin_cos: pose.turn.sin_cos(),
            half_frame: size_px.map(|side| f64::from(side) / 2.0),
            half_dots: glass.active_area_mm().map(|mm| mm / 2.0),
        }
    }

    /// The squared distance from the centre of the frame, which is 1 in its corners.
    pub fn off_axis(&self, px: [f64; 2]) -> f64 {
        let [x, y] = self.half_frame;
        ((px[0] - x).powi(2) + (px[1] - y).powi(2)) / (x * x + y * y)
    }

    pub fn to_glass(&self, px: [f64; 2]) -> [f64; 2] {
        let (Pose { centre_px, pixels_a_mm, tilt, distortion, .. }, (sin, cos)) = (self.pose, self.sin_cos);
        let stretch = 1.0 + distortion * self.off_axis(px);
        let [x, y] = [0, 1].map(|axis| {
            (self.half_frame[axis] + (px[axis] - self.half_frame[axis]) * stretch - centre_px[axis]) / pixels_a_mm
        });
        let flat = [x * cos + y * sin, y * cos - x * sin];
        // Beyond the horizon there is only more bench top.
        let depth = (1.0 - tilt[0] * flat[0] - tilt[1] * flat[1]).max(0.05);
        [0, 1].map(|axis| flat[axis] / depth + self.half_dots[axis])
    }

    pub fn to_frame(&self, mm: [f64; 2]) -> [f64; 2] {
        let (Pose { centre_px, pixels_a_mm, tilt, distortion, .. }, (sin, cos)) = (self.pose, self.sin_cos);
        let [x, y] = [0, 1].map(|axis| mm[axis] - self.half_dots[axis]);
        let scale = pixels_a_mm / (1.0 + tilt[0] * x + tilt[1] * y);
        let ideal = [centre_px[0] + scale * (x * cos - y * sin), centre_px[1] + scale * (x * sin + y * cos)];
        (0..8).fold(ideal, |guess, _| {
            let stretch = 1.0 + distortion * self.off_axis(guess);
            [0, 1].map(|axis| self.half_frame[axis] + (ideal[axis] - self.half_frame[axis]) / stretch)
        })
    }
}
