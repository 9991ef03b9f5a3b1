//! How a camera maps a plane to its frame: a homography, then the lens.

use crate::{
    linear::{Matrix, Normal},
    maths::{oriented, turn},
};

/// What lenses do, as a standard deviation for each of their terms. It holds them where the points do not.
const USUAL_LENS: [f64; 4] = [0.05, 0.005, 0.003, 0.003];

/// A pixel of which one coordinate on the plane is known.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ControlPoint {
    pub pixel: [f64; 2],
    pub axis: usize,
    pub at: f64,
    /// The standard deviation of `at`.
    pub sigma: f64,
}

/// Maps a rectangle, as -1 to 1 on each axis, to pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pose {
    /// The homography by rows without its last 1, then the lens: two radial terms, and two that move their centre.
    terms: [f64; Pose::TERMS],
    /// The frame's centre and half its diagonal: the origin and the unit of the homography's result.
    centre: [f64; 2],
    radius: f64,
}

impl Pose {
    pub const TERMS: usize = 12;
    /// Clockwise from the top left.
    pub const CORNERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];

    /// With no lens distortion. `None` unless the corners run clockwise round a convex figure.
    pub fn from_corners(corners: [[f64; 2]; 4], frame: [usize; 2]) -> Option<Pose> {
        if !(0..4).all(|at| turn(corners[at], corners[(at + 1) % 4], corners[(at + 2) % 4]) > 0.0) {
            return None;
        }
        let centre = frame.map(|side| side as f64 / 2.0);
        let pose = Pose { terms: [0.0; Self::TERMS], centre, radius: centre[0].hypot(centre[1]) };
        let right = corners.map(|pixel| pose.normalised(pixel)).concat();
        let left = Matrix::from_fn(8, |row, column| {
            let ([u, v], seen) = (Self::CORNERS[row / 2], right[row]);
            let [across, down] = oriented(row % 2, [u, v, 1.0], [0.0; 3]);
            [across, down, [-u * seen, -v * seen, 0.0]][column / 3][column % 3]
        });
        pose.changed(&left.solve(&right)?)
    }

    pub fn contains(&self, pixel: [f64; 2]) -> bool {
        self.place(pixel).iter().all(|along| along.abs() < 1.0)
    }

    fn normalised(&self, pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| (pixel[axis] - self.centre[axis]) / self.radius)
    }

    fn homography(&self) -> [[f64; 3]; 3] {
        let h = &self.terms;
        [[h[0], h[1], h[2]], [h[3], h[4], h[5]], [h[6], h[7], 1.0]]
    }

    /// How far the lens moves a point.
    #[inline]
    fn bend(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (lens, square) = (&self.terms[8..], x * x + y * y);
        let radial = lens[0] + lens[1] * square;
        [(x * radial + lens[2]) * square, (y * radial + lens[3]) * square]
    }

    #[inline]
    pub fn pixel(&self, [u, v]: [f64; 2]) -> [f64; 2] {
        let h = &self.terms;
        let depth = 1.0 / (h[6] * u + h[7] * v + 1.0);
        let point = [(h[0] * u + h[1] * v + h[2]) * depth, (h[3] * u + h[4] * v + h[5]) * depth];
        let bend = self.bend(point);
        [0, 1].map(|axis| self.centre[axis] + (point[axis] + bend[axis]) * self.radius)
    }

    /// The inverse of [`Pose::pixel`].
    pub fn place(&self, pixel: [f64; 2]) -> [f64; 2] {
        let seen = self.normalised(pixel);
        let mut point = seen;
        for _ in 0..8 {
            let bend = self.bend(point);
            point = [seen[0] - bend[0], seen[1] - bend[1]];
        }
        let [a, b, c] = self.homography();
        let cross = |p: [f64; 3], q: [f64; 3]| [(1, 2), (2, 0), (0, 1)].map(|(i, j)| p[i] * q[j] - p[j] * q[i]);
        let [across, down, one] = [cross(b, c), cross(c, a), cross(a, b)];
        let volume = a[0] * across[0] + a[1] * across[1] + a[2] * across[2];
        let [x, y, z] =
            [0, 1, 2].map(|at| across[at] / volume * point[0] + down[at] / volume * point[1] + one[at] / volume);
        [x / z, y / z]
    }

    /// The pose near this one that agrees best with the points, by Gauss-Newton steps that discount outliers.
    pub fn fitted(mut self, points: &[ControlPoint]) -> Option<Pose> {
        /// In each step, the miss in standard deviations at which a point counts half. The first keeps them all.
        const SLACKS: [f64; 4] = [100.0, 8.0, 3.0, 2.0];
        for slack in SLACKS {
            let mut normal = self.prior(Self::TERMS);
            for point in points {
                let place = self.place(point.pixel);
                let (slope, miss) = (self.slope(place, point.axis), point.at - place[point.axis]);
                normal.add(&slope, miss, 1.0 / (point.sigma.powi(2) + (miss / slack).powi(2)));
            }
            normal.matrix.cholesky()?.solve(&mut normal.right);
            self = self.changed(&normal.right)?;
        }
        Some(self)
    }

    /// Equations for a change of so many unknowns, the terms first, that keep the lens usual.
    pub fn prior(&self, unknowns: usize) -> Normal {
        let mut normal = Normal::new(unknowns);
        for (term, usual) in (8..).zip(USUAL_LENS) {
            (normal.matrix[term][term], normal.right[term]) = (usual.powi(-2), -self.terms[term] * usual.powi(-2));
        }
        normal
    }

    pub fn changed(mut self, by: &[f64]) -> Option<Pose> {
        self.terms.iter_mut().zip(by).for_each(|(term, by)| *term += by);
        self.terms.iter().all(|term| term.is_finite()).then_some(self)
    }

    /// How one coordinate of the place under a fixed pixel changes with each term.
    pub fn slope(&self, place: [f64; 2], axis: usize) -> [f64; Self::TERMS] {
        const STEP: f64 = 1e-6;
        let here = self.pixel(place);
        let rate = |there: [f64; 2]| [(there[0] - here[0]) / STEP, (there[1] - here[1]) / STEP];
        let (across, down) =
            (rate(self.pixel([place[0] + STEP, place[1]])), rate(self.pixel([place[0], place[1] + STEP])));
        let area = across[0] * down[1] - across[1] * down[0];
        let inverse = [[down[1], -down[0]], [-across[1], across[0]]][axis];
        std::array::from_fn(|term| {
            let mut nudged = *self;
            nudged.terms[term] += STEP;
            let moved = rate(nudged.pixel(place));
            -(inverse[0] * moved[0] + inverse[1] * moved[1]) / area
        })
    }

    /// The pose of the rectangle between these ends on each axis.
    pub fn within(mut self, ends: [[f64; 2]; 2]) -> Pose {
        let [[x, width], [y, height]] = ends.map(|[from, to]| [(from + to) / 2.0, (to - from) / 2.0]);
        let rows = self.homography().map(|[a, b, c]| [a * width, b * height, a * x + b * y + c]);
        self.terms[..8].iter_mut().zip(rows.as_flattened()).for_each(|(term, own)| *term = own / rows[2][2]);
        self
    }
}
