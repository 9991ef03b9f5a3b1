//! The four corners of an outline.

use super::regions::Point;
use crate::maths::{best, distance, turn};

/// Clockwise from the top left.
pub(super) fn of(outline: &[Point]) -> Option<[Point; 4]> {
    let farthest = |score: &dyn Fn(Point) -> f64| best(outline.iter().copied(), |&point| score(point));
    let mut corners = [*outline.first()?; 4];
    corners[2] = farthest(&|point| distance(point, corners[0]))?;
    corners[0] = farthest(&|point| distance(point, corners[2]))?;
    for index in [1, 3, 0, 2, 1, 3] {
        corners[index] = farthest(&|point| turn(corners[(index + 3) % 4], point, corners[(index + 1) % 4]))?;
    }
    let mut corners = mended(outline, corners).unwrap_or(corners);
    let rightwards = |&first: &usize| {
        let (from, to) = (corners[first], corners[(first + 1) % 4]);
        (to[0] - from[0]) / distance(from, to).max(1.0)
    };
    let first = best(0..4, rightwards)?;
    corners.rotate_left(first);
    Some(corners)
}

/// A window has five sides if a wire cuts off a corner, or glare adds one. This gives the four that are its own.
/// `corners` are the points of the outline that enclose the most.
fn mended(outline: &[Point], corners: [Point; 4]) -> Option<[Point; 4]> {
    /// With less [`skew`] than this they need no mending, and mending must leave less than this share of it.
    const LEAST_SKEW: f64 = 0.15;
    const BETTER: f64 = 0.6;
    /// The fifth corner must add this share of the area, which a rounded corner or a bowed side does not.
    const LEAST_AREA: f64 = 0.015;
    if skew(corners) < LEAST_SKEW {
        return None;
    }
    let adds = |&(side, point): &(usize, Point)| turn(corners[side], point, corners[(side + 1) % 4]);
    let (side, fifth) = best((0..4).flat_map(|side| outline.iter().map(move |&point| (side, point))), adds)?;
    let area = turn(corners[0], corners[1], corners[2]) + turn(corners[2], corners[3], corners[0]);
    if adds(&(side, fifth)) < LEAST_AREA * area {
        return None;
    }
    let mut five = corners.to_vec();
    five.insert(side + 1, fifth);
    let choices = (0..5).flat_map(|first| {
        let [a, b, c, d, e] = std::array::from_fn(|step| five[(first + step) % 5]);
        [Some([a, b, c, d]), meeting([a, b], [d, c]).map(|corner| [a, corner, d, e])]
    });
    best(choices.flatten(), |&choice| -skew(choice)).filter(|&choice| skew(choice) < BETTER * skew(corners))
}

/// In radians: how far the opposite sides are from parallel, both pairs together.
fn skew(corners: [Point; 4]) -> f64 {
    let heading = |from: usize, to: usize| (corners[to][1] - corners[from][1]).atan2(corners[to][0] - corners[from][0]);
    [heading(0, 1) - heading(3, 2), heading(1, 2) - heading(0, 3)].map(|apart| apart.cos().acos()).iter().sum()
}

/// Where two sides would meet, if each ran on past its second point.
fn meeting([a, b]: [Point; 2], [c, d]: [Point; 2]) -> Option<Point> {
    let along = turn(c, a, d) / (turn(c, a, d) - turn(c, b, d));
    (along.is_finite() && along > 1.0).then(|| [0, 1].map(|axis| a[axis] + along * (b[axis] - a[axis])))
}
