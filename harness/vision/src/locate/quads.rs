//! Four-sided things in a picture that may be the window in the bezel, or the dot area.

use super::{
    corners,
    regions::{Plane, Point, Region},
};
use crate::{
    Frame,
    maths::{best, distance, quantile},
    pose::{ControlPoint, Pose},
};

/// A window differs from its bezel by some threshold or other. Each step is about the same change of light.
pub(super) const THRESHOLDS: &[u8] = &[10, 14, 18, 23, 29, 36, 45, 55, 68, 84, 104, 128, 155, 185, 215, 240];
/// Glass with no backlight is nearly as dark as its bezel.
pub(super) const FINE_THRESHOLDS: &[u8] = &[12, 16, 20, 22, 25, 27, 31, 33, 35, 38, 40, 42, 48, 51, 59, 63];
/// The quantile that stands for the strongest part of a small picture.
const STRONGEST: f32 = 0.98;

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
    /// How far it is from the shape of a rectangle, as the log of the ratio of their aspects.
    pub fn misshape(&self, [width, height]: [f64; 2]) -> f64 {
        (self.width() / distance(self.pose.pixel([0.0, -1.0]), self.pose.pixel([0.0, 1.0])) * height / width).ln().abs()
    }

    pub fn width(&self) -> f64 {
        distance(self.pose.pixel([-1.0, 0.0]), self.pose.pixel([1.0, 0.0]))
    }

    /// Whether it is little but the frame's own border.
    pub fn fills(&self, frame: &Frame) -> bool {
        const MOST_OF_DIAGONAL: f64 = 0.95;
        let ([width, height], [from, to]) = (frame.size(), [[-1.0; 2], [1.0; 2]].map(|corner| self.pose.pixel(corner)));
        distance(from, to) > MOST_OF_DIAGONAL * (width as f64).hypot(height as f64)
    }

    /// If one side is the frame's border: each rectangle of this width over height that it could be a part of.
    pub fn completed(&self, frame: &Frame, aspect: f64) -> Vec<Quad> {
        /// In pixels of the small picture.
        const ON_BORDER: f64 = 3.0;
        let (near, corners) = (ON_BORDER * frame.small().1 as f64, Pose::CORNERS.map(|it| self.pose.pixel(it)));
        let borders = [(0, 0), (0, frame.width()), (1, 0), (1, frame.height())];
        let is_cut = |&side: &usize| {
            let ends = [corners[side], corners[(side + 1) % 4]];
            borders.iter().any(|&(axis, at)| ends.iter().all(|end| (end[axis] - at as f64).abs() < near))
        };
        let [side] = (0..4).filter(is_cut).collect::<Vec<_>>()[..] else { return Vec::new() };
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| corners[(side + step) % 4]);
        let complete = |is_end: bool| {
            let depth = distance(c, d) * if is_end { aspect } else { 1.0 / aspect };
            let extended = |from: Point, to: Point| {
                [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * depth / distance(from, to))
            };
            let (far_a, far_b) = (extended(d, a), extended(c, b));
            let corners = if is_end { [d, far_a, far_b, c] } else { [far_a, far_b, c, d] };
            let pose = Pose::from_corners(corners, frame.size()).filter(|_| depth > distance(d, a))?;
            Some(Quad { pose, ..self.clone() })
        };
        [true, false].into_iter().filter_map(complete).collect()
    }

    pub fn whole(frame: &Frame) -> Option<Quad> {
        let [width, height] = frame.size().map(|side| side as f64);
        let pose = Pose::from_corners([[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]], frame.size())?;
        Some(Quad { pose, straightness: 1.0, votes: 1, touches_border: true })
    }

    fn fit(region: &Region, corners: [Point; 4], frame: &Frame) -> Option<Quad> {
        /// Corners are rounded, over this share of half the shorter side.
        const ROUNDED: f64 = 0.12;
        /// The standard deviation of a point of the outline, in pixels of the small picture.
        const SIGMA: f64 = 0.6;
        /// A point on a side lies within so many of those, and this many more for each pixel of half the width.
        const SLACK: [f64; 2] = [2.0, 0.01];
        /// With less of its outline on the sides, a region is no quadrilateral.
        const LEAST_STRAIGHTNESS: f64 = 0.6;
        let scale = frame.small().1 as f64;
        let in_frame = |point: Point| point.map(|along| along * scale);
        let mut pose = Pose::from_corners(corners.map(in_frame), frame.size())?;
        let half_sides = [1, 3].map(|corner| distance(corners[0], corners[corner]) / 2.0);
        let controls = |pose: Pose| -> Vec<ControlPoint> {
            let points = region.outline.iter().step_by((region.outline.len() / 150) | 1);
            let control = |&point: &Point| {
                let place = pose.place(in_frame(point));
                let inside = [0, 1].map(|axis| (1.0 - place[axis].abs()) * half_sides[axis]);
                let axis = usize::from(inside[1] < inside[0]);
                let on_side = inside[1 - axis] > ROUNDED * half_sides[0].min(half_sides[1]);
                let (at, sigma) = (place[axis].signum(), SIGMA / half_sides[axis]);
                on_side.then_some(ControlPoint { pixel: in_frame(point), axis, at, sigma })
            };
            points.filter_map(control).collect()
        };
        let controls = controls(pose);
        pose = pose.fitted(&controls)?;
        let slack = SLACK[0] + SLACK[1] * half_sides[0];
        let on_side = |control: &&ControlPoint| {
            (pose.place(control.pixel)[control.axis] - control.at).abs() < slack * control.sigma
        };
        let straightness = controls.iter().filter(on_side).count() as f64 / controls.len().max(1) as f64;
        (straightness > LEAST_STRAIGHTNESS).then_some(Quad {
            pose,
            straightness,
            votes: 1,
            touches_border: region.touches_border,
        })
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
    /// Codes between a colour's channels. With less, the picture is as good as grey.
    const COLOURFUL: f32 = 50.0;
    /// The most misshape that a slanted view gives a window.
    const MOST_MISSHAPE: f64 = 0.45;
    let grey = grey(frame);
    let colourful = plane(frame, |[r, g, b]| r.max(g).max(b) - r.min(g).min(b));
    let mut searches = vec![(grey.clone(), true), (grey, false)];
    if quantile(colourful.values.iter().step_by(17).map(|&value| f32::from(value)), STRONGEST) > COLOURFUL {
        searches.extend([(plane(frame, |[r, g, b]| r.max(g).max(b)), true), (colourful, true)]);
    }
    let in_shape = |corners| (misshape(corners, aspect) <= MOST_MISSHAPE).then_some(corners);
    quads(frame, &searches, thresholds, Plane::AIMED_AT, in_shape)
}

/// As [`windows`], but also those that are small, seen steeply, on their side, crossed by a wire, or told from the rest only by hue.
pub(super) fn all_windows(frame: &Frame, aspect: f64) -> Vec<Quad> {
    /// That of a view from 60° aside.
    const MOST_MISSHAPE: f64 = 0.7;
    /// Half the width of a wire is under one part in so many of the picture's.
    const WIRE: usize = 70;
    let grey = grey(frame);
    let unwired = grey.clone().opened(grey.size[0].max(grey.size[1]) / WIRE + 1);
    let mut searches = vec![(grey.clone(), true), (grey, false), (unwired, true)];
    if frame.has_colour() {
        let hues: [fn([u8; 3]) -> u8; 4] = [
            |[r, g, b]| r.max(g).max(b),
            |[r, g, b]| r.max(g).max(b) - r.min(g).min(b),
            |[r, _, b]| b.saturating_sub(r),
            |[_, g, b]| g.saturating_sub(b),
        ];
        searches.extend(hues.map(|hue| (plane(frame, hue), true)));
    }
    let in_shape = |corners @ [a, b, c, d]: [Point; 4]| {
        let lying = best([[b, c, d, a], corners], |&corners| -misshape(corners, aspect))?;
        (misshape(lying, aspect) <= MOST_MISSHAPE).then_some(lying)
    };
    quads(frame, &searches, THRESHOLDS, Plane::FAR_OFF, in_shape)
}

fn misshape(corners: [Point; 4], aspect: f64) -> f64 {
    let side = |index: usize| distance(corners[index], corners[(index + 1) % 4]);
    ((side(0) + side(2)) / (side(1) + side(3)) / aspect).ln().abs()
}

/// The regions above or below each threshold in each plane that fill `least` of it, and whose corners `in_shape` keeps.
fn quads(
    frame: &Frame,
    searches: &[(Plane, bool)],
    thresholds: &[u8],
    least: f64,
    in_shape: impl Fn([Point; 4]) -> Option<[Point; 4]>,
) -> Vec<Quad> {
    /// Two thresholds gave one region if its corners lie within so many pixels, and this share of its width.
    const ALIKE: [f64; 2] = [2.0, 0.015];
    /// No other threshold is tried after one that is so straight.
    const STRAIGHT_ENOUGH: f64 = 0.97;
    let mut groups: Vec<Vec<(Region, [Point; 4])>> = Vec::new();
    for (plane, above) in searches {
        for region in
            thresholds.iter().flat_map(|&threshold| plane.regions(least, |value| (value > threshold) == *above))
        {
            let Some(corners) = corners::of(&region.outline).and_then(&in_shape) else { continue };
            let near = ALIKE[0] + ALIKE[1] * distance(corners[0], corners[1]);
            let alike = |other: &[Point; 4]| (0..4).all(|at| distance(corners[at], other[at]) < near);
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
            if fits.last().is_none_or(|quad: &Quad| quad.straightness < STRAIGHT_ENOUGH) {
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
        /// The share of the strongest at which the outline is drawn: about half way up a blurred edge.
        const EDGE: f32 = 0.45;
        let reach = plane.size[0].max(plane.size[1]) / 70 + 1;
        let plane = plane.closed(reach);
        let strong = quantile(plane.values.iter().step_by(7).map(|&value| f32::from(value)), STRONGEST);
        let threshold = (EDGE * strong) as u8;
        let regions =
            if strong < LEAST { Vec::new() } else { plane.regions(Plane::AIMED_AT, |value| value > threshold) };
        let region = regions.into_iter().max_by_key(|region| region.outline.len())?;
        let quad = corners::of(&region.outline).and_then(|corners| Quad::fit(&region, corners, frame));
        Some(Activity { quad, touches_border: region.touches_border })
    }
}
