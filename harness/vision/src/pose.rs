//! How a camera maps a plane to its frame: a homography, then the lens.

use nalgebra::{Matrix3, SMatrix, SVector};

/// What lenses do, as a standard deviation for each of their terms. It holds them where the marks do not.
const USUAL_LENS: [f64; 4] = [0.05, 0.005, 0.003, 0.003];

/// A pixel of which one coordinate on the plane is known.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    pub pixel: [f64; 2],
    pub axis: usize,
    pub at: f64,
    /// The standard deviation of `at`.
    pub doubt: f64,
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
        let turns_right = |at: usize| {
            let [a, b, c] = [at, at + 1, at + 2].map(|index| corners[index % 4]);
            (b[0] - a[0]) * (c[1] - b[1]) - (b[1] - a[1]) * (c[0] - b[0]) > 0.0
        };
        if !(0..4).all(turns_right) {
            return None;
        }
        let centre = frame.map(|side| side as f64 / 2.0);
        let mut pose = Pose { terms: [0.0; Self::TERMS], centre, radius: centre[0].hypot(centre[1]) };
        let (mut left, mut right) = (SMatrix::<f64, 8, 8>::zeros(), SVector::<f64, 8>::zeros());
        for (index, ([u, v], pixel)) in Self::CORNERS.into_iter().zip(corners).enumerate() {
            let [x, y] = pose.normalised(pixel);
            left.row_mut(2 * index).copy_from_slice(&[u, v, 1.0, 0.0, 0.0, 0.0, -u * x, -v * x]);
            left.row_mut(2 * index + 1).copy_from_slice(&[0.0, 0.0, 0.0, u, v, 1.0, -u * y, -v * y]);
            (right[2 * index], right[2 * index + 1]) = (x, y);
        }
        pose.terms[..8].copy_from_slice(left.lu().solve(&right)?.as_slice());
        pose.terms.iter().all(|term| term.is_finite()).then_some(pose)
    }

    fn normalised(&self, pixel: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| (pixel[axis] - self.centre[axis]) / self.radius)
    }

    fn homography(&self) -> Matrix3<f64> {
        let h = &self.terms;
        Matrix3::new(h[0], h[1], h[2], h[3], h[4], h[5], h[6], h[7], 1.0)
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
        let inverse = self.homography().try_inverse().unwrap_or_default();
        let place = inverse * SVector::from([point[0], point[1], 1.0]);
        [place.x / place.z, place.y / place.z]
    }

    /// The pose near this one that agrees best with the marks, by Gauss-Newton steps that discount outliers.
    pub fn fitted(mut self, marks: &[Mark]) -> Option<Pose> {
        for slack in [100.0, 8.0, 3.0, 2.0] {
            let mut normal = SMatrix::<f64, { Self::TERMS }, { Self::TERMS }>::zeros();
            let mut pull = SVector::<f64, { Self::TERMS }>::zeros();
            for (term, back, usual) in self.restraints() {
                normal[(term, term)] = usual.powi(-2);
                pull[term] = back * usual.powi(-2);
            }
            for mark in marks {
                let place = self.place(mark.pixel);
                let (slope, miss) = (self.slope(place, mark.axis), mark.at - place[mark.axis]);
                let weight = 1.0 / (mark.doubt.powi(2) + (miss / slack).powi(2));
                normal += slope * slope.transpose() * weight;
                pull += slope * (miss * weight);
            }
            self = self.changed(normal.cholesky()?.solve(&pull).as_slice())?;
        }
        Some(self)
    }

    /// Each term of the lens, the change that would make it zero, and how far from zero it usually is.
    pub fn restraints(self) -> impl Iterator<Item = (usize, f64, f64)> {
        (8..).zip(USUAL_LENS).map(move |(term, usual)| (term, -self.terms[term], usual))
    }

    pub fn changed(mut self, by: &[f64]) -> Option<Pose> {
        self.terms.iter_mut().zip(by).for_each(|(term, by)| *term += by);
        self.terms.iter().all(|term| term.is_finite()).then_some(self)
    }

    /// How one coordinate of the place under a fixed pixel changes with each term.
    pub fn slope(&self, place: [f64; 2], axis: usize) -> SVector<f64, { Self::TERMS }> {
        const STEP: f64 = 1e-6;
        let here = self.pixel(place);
        let rate = |there: [f64; 2]| [(there[0] - here[0]) / STEP, (there[1] - here[1]) / STEP];
        let (across, down) =
            (rate(self.pixel([place[0] + STEP, place[1]])), rate(self.pixel([place[0], place[1] + STEP])));
        let area = across[0] * down[1] - across[1] * down[0];
        let inverse = [[down[1], -down[0]], [-across[1], across[0]]][axis];
        SVector::from_fn(|term, _| {
            let mut nudged = *self;
            nudged.terms[term] += STEP;
            let moved = rate(nudged.pixel(place));
            -(inverse[0] * moved[0] + inverse[1] * moved[1]) / area
        })
    }

    /// The pose of the rectangle between these ends on each axis.
    pub fn within(mut self, ends: [[f64; 2]; 2]) -> Pose {
        let [[x, width], [y, height]] = ends.map(|[from, to]| [(from + to) / 2.0, (to - from) / 2.0]);
        let homography = self.homography() * Matrix3::new(width, 0.0, x, 0.0, height, y, 0.0, 0.0, 1.0);
        self.terms[..8].copy_from_slice(&(homography / homography[8]).transpose().as_slice()[..8]);
        self
    }
}
