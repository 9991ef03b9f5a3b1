//! Four-sided things in a picture that may be the window in the bezel, or the dot area.

use super::regions::{Plane, Point, Region, distance};
use crate::{
    Frame,
    pose::{Mark, Pose},
    robust::{best, quantile},
};

/// A window differs from its bezel by some threshold or other. Each step is about the same change of light.
pub(super) const THRESHOLDS: &[u8] = &[10, 14, 18, 23, 29, 36, 45, 55, 68, 84, 104, 128, 155, 185, 215, 240];
/// Glass with no backlight is nearly as dark as its bezel.
pub(super) const FINE_THRESHOLDS: &[u8] = &[12, 16, 20, 22, 25, 27, 31, 33, 35, 38, 40, 42, 48, 51, 59, 63];

#[derive(Debug, Clone)]
pub(super) struct Quad {
    pub pose: Pose,
    /// The share of the region's outline that lies on the four sides.
    pub straightness: f64,
    /// How many thresholds gave it. A sharp edge stays put over many.
    pub votes: usize,
    pub touches_border: bool,
}

impl Quad {
    /// Width over height.
    pub fn aspect(&self) -> f64 {
        let side = |from, to| distance(self.pose.pixel(from), self.pose.pixel(to));
        side([-1.0, 0.0], [1.0, 0.0]) / side([0.0, -1.0], [0.0, 1.0])
    }

    /// Whether it is little but the frame's own border.
    pub fn fills(&self, frame: &Frame) -> bool {
        let ([width, height], [from, to]) = (frame.size(), [[-1.0; 2], [1.0; 2]].map(|corner| self.pose.pixel(corner)));
        distance(from, to) > 0.95 * (width as f64).hypot(height as f64)
    }

    pub fn whole(frame: &Frame) -> Option<Quad> {
        let [width, height] = frame.size().map(|side| side as f64);
        let pose = Pose::from_corners([[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]], frame.size())?;
        Some(Quad { pose, straightness: 1.0, votes: 1, touches_border: true })
    }

    fn fit(region: &Region, corners: [Point; 4], frame: &Frame) -> Option<Quad> {
        let scale = frame.small().1 as f64;
        let in_frame = |point: Point| point.map(|along| along * scale);
        let mut pose = Pose::from_corners(corners.map(in_frame), frame.size())?;
        let half_sides = [1, 3].map(|corner| distance(corners[0], corners[corner]) / 2.0);
        let marks = |pose: Pose| -> Vec<Mark> {
            let points = region.outline.iter().step_by((region.outline.len() / 150) | 1);
            let mark = |&point: &Point| {
                let place = pose.place(in_frame(point));
                let inside = [0, 1].map(|axis| (1.0 - place[axis].abs()) * half_sides[axis]);
                let axis = usize::from(inside[1] < inside[0]);
                // Corners are rounded.
                let on_side = inside[1 - axis] > 0.12 * half_sides[0].min(half_sides[1]);
                let (at, doubt) = (place[axis].signum(), 0.6 / half_sides[axis]);
                on_side.then_some(Mark { pixel: in_frame(point), axis, at, doubt })
            };
            points.filter_map(mark).collect()
        };
        let marks = marks(pose);
        pose = pose.fitted(&marks)?;
        let slack = 2.0 + 0.01 * half_sides[0];
        let on_side = |mark: &&Mark| (pose.place(mark.pixel)[mark.axis] - mark.at).abs() < slack * mark.doubt;
        let straightness = marks.iter().filter(on_side).count() as f64 / marks.len().max(1) as f64;
        (straightness > 0.6).then_some(Quad { pose, straightness, votes: 1, touches_border: region.touches_border })
    }
}

fn plane(frame: &Frame, value: impl Fn([u8; 3]) -> u8) -> Plane {
    let colours = frame.colours().0;
    let values = colours.as_chunks::<3>().0.iter().map(|&colour| value(colour)).collect();
    Plane { size: [colours.width() as usize, colours.height() as usize], values }
}

fn grey(frame: &Frame) -> Plane {
    let small = frame.small().0;
    Plane { size: [small.width() as usize, small.height() as usize], values: small.to_vec() }
}

/// Regions that are lighter, darker or more colourful than what surrounds them, with about this width over height.
pub(super) fn windows(frame: &Frame, aspect: f64, thresholds: &[u8]) -> Vec<Quad> {
    let grey = grey(frame);
    let colourful = plane(frame, |[r, g, b]| r.max(g).max(b) - r.min(g).min(b));
    let mut searches = vec![(grey.clone(), true), (grey, false)];
    if quantile(colourful.values.iter().step_by(17).map(|&value| f32::from(value)), 0.98) > 50.0 {
        searches.extend([(plane(frame, |[r, g, b]| r.max(g).max(b)), true), (colourful, true)]);
    }
    let mut groups: Vec<Vec<(Region, [Point; 4])>> = Vec::new();
    for (plane, above) in &searches {
        for region in thresholds.iter().flat_map(|&threshold| plane.regions(|value| (value > threshold) == *above)) {
            let Some(corners) = region.corners() else { continue };
            let side = |index: usize| distance(corners[index], corners[(index + 1) % 4]);
            if ((side(0) + side(2)) / (side(1) + side(3)) / aspect).ln().abs() > 0.45 {
                continue;
            }
            let alike = |other: &[Point; 4]| (0..4).all(|at| distance(corners[at], other[at]) < 2.0 + 0.015 * side(0));
            match groups.iter_mut().find(|group| alike(&group[group.len() / 2].1)) {
                Some(group) => group.push((region, corners)),
                None => groups.push(vec![(region, corners)]),
            }
        }
    }
    let fit = |group: &Vec<(Region, [Point; 4])>| {
        let mut fits = Vec::new();
        for (region, corners) in
            [2, 1, 3].map(|quarter| &group[quarter * group.len() / 4]).into_iter().take(group.len())
        {
            if fits.last().is_none_or(|quad: &Quad| quad.straightness < 0.97) {
                fits.extend(Quad::fit(region, *corners, frame));
            }
        }
        Some(Quad { votes: group.len(), ..best(fits, |quad| quad.straightness)? })
    };
    groups.iter().filter_map(fit).collect()
}

/// The largest region where something happens.
pub(super) struct Activity {
    pub quad: Option<Quad>,
    pub touches_border: bool,
}

impl Activity {
    /// Where the frames of a set differ.
    pub fn of_change(frames: &[&Frame]) -> Option<Activity> {
        let mut lightest = grey(frames.first()?);
        let mut darkest = lightest.values.clone();
        for frame in &frames[1..] {
            let values = grey(frame).values;
            lightest.values.iter_mut().zip(&values).for_each(|(most, &value)| *most = value.max(*most));
            darkest.iter_mut().zip(&values).for_each(|(least, &value)| *least = value.min(*least));
        }
        lightest.values.iter_mut().zip(darkest).for_each(|(most, least)| *most -= least);
        Activity::of(lightest, frames[0])
    }

    /// Where one frame has fine detail.
    pub fn of_detail(frame: &Frame) -> Option<Activity> {
        let (grey, scale) = (grey(frame), frame.small().1);
        let [width, height] = grey.size;
        let detail = (0..width * height).map(|index| {
            let (x, y, mean) = (index % width, index / width, grey.values[index]);
            let neighbour = grey.values[(y + 1).min(height - 1) * width + (x + 1).min(width - 1)];
            mean.abs_diff(neighbour).max(mean.abs_diff(frame.row(y * scale)[x * scale]))
        });
        Activity::of(Plane { size: grey.size, values: detail.collect() }, frame)
    }

    fn of(plane: Plane, frame: &Frame) -> Option<Activity> {
        /// In codes. Below it there is only noise.
        const LEAST: f32 = 12.0;
        let reach = plane.size[0].max(plane.size[1]) / 70 + 1;
        let plane = plane.closed(reach);
        let strong = quantile(plane.values.iter().step_by(7).map(|&value| f32::from(value)), 0.98);
        let threshold = (0.45 * strong) as u8;
        let regions = if strong < LEAST { Vec::new() } else { plane.regions(|value| value > threshold) };
        let region = regions.into_iter().max_by_key(|region| region.outline.len())?;
        let quad = region.corners().and_then(|corners| Quad::fit(&region, corners, frame));
        Some(Activity { quad, touches_border: region.touches_border })
    }
}
