//! Pictures for people: the straightened glass with its defects ringed, and expected dots against those seen.

mod canvas;
mod guess;
pub mod screens;

use crate::{Frame, Grid, Inspection, Reading, Shot, frame::STRAIGHT, shot};
use canvas::{AMBER, BLUE, Canvas, Colour, RED, VIOLET};
use image::{
    RgbImage,
    codecs::{jpeg::JpegEncoder, png::PngEncoder},
};
use lcdrig_record::Defect;
use lcdrig_spec::{Bitmap, Glass};

/// The pixels across a picture, unless that would leave a dot too few to draw it with its gap.
const WIDTH: f64 = 960.0;
const LEAST_A_DOT: f64 = 4.0;
/// Each pixel drawn is the mean of up to so many each way, for speed.
const MOST_TAPS: f64 = 3.0;
const CAPTION: u32 = 26;
/// More labels than this would hide the glass.
const MOST_LABELS: usize = 24;

/// A file of evidence.
pub struct Picture {
    pub file: String,
    pub description: String,
    pub bytes: Vec<u8>,
}

/// The glass with its defects, and the expected dots against those seen: of the first test and the first other shot
/// that differ, or else of the last test. Without a grid there is only the best guess at one, if there is any.
pub fn of(shots: &[Shot], inspection: &Inspection) -> Vec<Picture> {
    let Some(grid) = &inspection.grid else {
        let guess =
            shots.first().zip(inspection.guess.as_ref()).map(|(shot, guess)| guess::picture(&shot.frame, guess));
        return guess.into_iter().collect();
    };
    let expecting = || shots.iter().zip(&inspection.readings).filter(|(shot, _)| shot.expected.is_some());
    let differs = |(shot, reading): &(&Shot, &Reading)| shot.expected.as_ref() != Some(&reading.dots);
    let first_wrong = |test: bool| expecting().filter(|(shot, _)| shot.test().is_some() == test).find(differs);
    let mut compared: Vec<_> = [true, false].into_iter().filter_map(first_wrong).collect();
    if compared.is_empty() {
        compared.extend(expecting().next_back());
    }
    let plain_frames = [("all off", false), ("all on", true)].map(|(name, on)| Some((name, shot::plain(shots, on)?)));
    let mut frames: Vec<(&str, &Frame)> = plain_frames.into_iter().flatten().collect();
    if inspection.defects.is_empty() && frames.len() > 1 {
        frames.remove(0);
    }
    if frames.is_empty() {
        let shown = compared.first().map(|(shot, _)| *shot).or(shots.last());
        frames.extend(shown.map(|shot| (shot.name.as_str(), &shot.frame)));
    }
    let glass = || Picture {
        file: "glass.jpg".into(),
        description: "The glass, straightened, with any defect ringed".into(),
        bytes: jpeg(&straightened(grid, &frames, inspection)),
    };
    let compare = |(index, (shot, reading)): (usize, &(&Shot, &Reading))| {
        Some(Picture {
            file: if index == 0 { "expected-and-seen.png".into() } else { "expected-and-seen-2.png".into() },
            description: format!("The dots expected of {} and those seen, with any defect in colour", shot.name),
            bytes: png(&comparison(grid.glass(), shot.expected.as_ref()?, reading)),
        })
    };
    let (glass, rest) = rayon::join(glass, || compared.iter().enumerate().filter_map(compare).collect::<Vec<_>>());
    let alone = shots.first().zip(inspection.readings.first()).filter(|_| shots.len() == 1);
    let doubts = alone.map(|(shot, reading)| Picture {
        file: "reading.jpg".into(),
        description: "The photo above the dots that were read in it, with those that are unsure in colour".into(),
        bytes: jpeg(&as_read(grid, shot, reading, inspection)),
    });
    [glass].into_iter().chain(rest).chain(doubts).collect()
}

/// The window of a glass, drawn straight, below a caption.
struct Panel<'a> {
    glass: &'a Glass,
    per_mm: f64,
    size: [u32; 2],
    top: u32,
}

impl<'a> Panel<'a> {
    /// Some panels one below the other, and a canvas that holds them.
    fn stack(glass: &'a Glass, count: u32) -> (Canvas, Vec<Panel<'a>>) {
        let per_dot = (WIDTH / glass.view_area_mm[0] * glass.dot_pitch_mm[0]).round().max(LEAST_A_DOT);
        let per_mm = per_dot / glass.dot_pitch_mm[0];
        let size = glass.view_area_mm.map(|mm| (mm * per_mm).round() as u32);
        let panel = |index: u32| Panel { glass, per_mm, size, top: index * (size[1] + CAPTION) + CAPTION };
        (Canvas::new(size[0], count * (size[1] + CAPTION)), (0..count).map(panel).collect())
    }

    fn origin(&self) -> [f64; 2] {
        let margin = |axis: usize| (self.glass.view_area_mm[axis] - self.glass.active_area_mm()[axis]) / 2.0;
        [(margin(0) * self.per_mm).round(), (margin(1) * self.per_mm).round() + f64::from(self.top)]
    }

    fn place(&self, mm: [f64; 2]) -> [f64; 2] {
        let origin = self.origin();
        [0, 1].map(|axis| origin[axis] + mm[axis] * self.per_mm)
    }

    fn caption(&self, canvas: &mut Canvas, parts: &[(&str, Colour)]) {
        let start = [6.0, f64::from(self.top - CAPTION) + 5.0];
        parts.iter().fold(start, |at, (text, colour)| [canvas.text(at, text, *colour) + 18.0, at[1]]);
    }

    fn photograph(&self, canvas: &mut Canvas, grid: &Grid, frame: &Frame) {
        let origin = self.origin();
        let taps = (grid.pixels_per_mm([0.0; 2])[0] / self.per_mm).round().clamp(1.0, MOST_TAPS) as u32;
        let (within, share) = (|tap: u32| (f64::from(tap) + 0.5) / f64::from(taps), 1.0 / (taps * taps) as f32);
        canvas.shade(self.top..self.top + self.size[1], |y, codes| {
            for tap in 0..taps * taps {
                let node = |x: usize| {
                    let pixel = [x as f64 + within(tap % taps), f64::from(y) + within(tap / taps)];
                    grid.pixel([0, 1].map(|axis| (pixel[axis] - origin[axis]) / self.per_mm)).map(|at| at as f32)
                };
                for (start, codes) in (0..).step_by(STRAIGHT).zip(codes.chunks_mut(STRAIGHT)) {
                    let (mut at, to) = (node(start), node(start + STRAIGHT));
                    let step = [0, 1].map(|axis| (to[axis] - at[axis]) / STRAIGHT as f32);
                    for code in codes {
                        *code += share * frame.code(at);
                        at = [at[0] + step[0], at[1] + step[1]];
                    }
                }
            }
        });
    }

    fn dots(&self, canvas: &mut Canvas, colour: impl Fn(usize, usize) -> Colour) {
        let (glass, top) = (self.glass, f64::from(self.top));
        canvas.fill([0.0, top], [f64::from(self.size[0]), top + f64::from(self.size[1])], [236, 238, 230]);
        let side =
            glass.dot_size_mm.map(|mm| (mm * self.per_mm).min(glass.dot_pitch_mm[1] * self.per_mm - 1.0).floor());
        for (column, row) in (0..glass.rows).flat_map(|row| (0..glass.columns).map(move |column| (column, row))) {
            let centre = glass.dot_centre_mm(column, row);
            let from = self.place([0, 1].map(|axis| centre[axis] - glass.dot_size_mm[axis] / 2.0)).map(f64::round);
            canvas.fill(from, [from[0] + side[0], from[1] + side[1]], colour(column, row));
        }
    }

    /// Marks the outermost dots of each patch.
    fn outline(&self, canvas: &mut Canvas, holds: impl Fn(usize, usize) -> bool) {
        let Glass { columns, rows, .. } = *self.glass;
        for (x, y) in (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y))).filter(|&(x, y)| holds(x, y)) {
            let beside = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
            if beside.into_iter().any(|(x, y)| x >= columns || y >= rows || !holds(x, y)) {
                let centre = self.place(self.glass.dot_centre_mm(x, y));
                canvas.fill(centre.map(|at| at - 2.0), centre.map(|at| at + 2.0), VIOLET);
            }
        }
    }

    fn ring(&self, canvas: &mut Canvas, mm: [f64; 2], size_mm: f64, label: Option<&str>) {
        let (centre, radius) = (self.place(mm), size_mm / 2.0 * self.per_mm + 9.0);
        canvas.ring(centre, radius, RED);
        label.iter().for_each(|label| canvas.label(centre, radius + 4.0, label, RED));
    }

    /// A row or column is marked in the margin at both ends, so that it can still be seen.
    fn mark(&self, canvas: &mut Canvas, defect: &Defect, labelled: bool) {
        let mm = self.glass.dot_centre_mm(defect.column.unwrap_or(0), defect.row.unwrap_or(0));
        let (axis, label) = match (defect.column, defect.row) {
            (Some(column), Some(row)) => {
                let label = format!("{} {column},{row}", defect.kind);
                return self.ring(canvas, mm, self.glass.dot_pitch_mm[1], labelled.then_some(&label));
            }
            (Some(line), None) => (0, format!("{} {line}", defect.kind)),
            (None, Some(line)) => (1, format!("{} {line}", defect.kind)),
            (None, None) => return,
        };
        for (end, outward) in [(0.0, -1.0), (self.glass.active_area_mm()[1 - axis], 1.0)] {
            let mut at = mm;
            at[1 - axis] = end;
            let (mut from, mut to) = (self.place(at).map(|along| along - 1.5), self.place(at).map(|along| along + 1.5));
            from[1 - axis] += 10.0 * outward - 5.0;
            to[1 - axis] += 10.0 * outward + 5.0;
            canvas.fill(from, to, RED);
            if labelled && outward < 0.0 {
                canvas.label([to[0], to[1] + 8.0], 12.0, &label, RED);
            }
        }
    }
}

/// The glass as each of some named frames shows it, straightened, with each defect ringed and each blemish sized,
/// and an outline round whatever lies over it.
fn straightened(grid: &Grid, frames: &[(&str, &Frame)], inspection: &Inspection) -> RgbImage {
    let Inspection { defects, blemishes, obstruction, .. } = inspection;
    let (mut canvas, panels) = Panel::stack(grid.glass(), frames.len() as u32);
    let labelled = defects.len() <= MOST_LABELS;
    for (panel, (name, frame)) in panels.iter().zip(frames) {
        panel.photograph(&mut canvas, grid, frame);
        let legend = if obstruction.is_none() { "" } else { "a wire, a film or glare" };
        panel.caption(&mut canvas, &[(name, canvas::WHITE), (legend, VIOLET)]);
        panel.outline(&mut canvas, |column, row| obstruction.holds(column, row));
        defects
            .iter()
            .filter(|defect| defect.size_mm.is_none())
            .for_each(|defect| panel.mark(&mut canvas, defect, labelled));
        for blemish in blemishes {
            let label = match blemish.is_line() {
                true => format!("line {:.1} x {:.2} mm", blemish.length.value, blemish.width.value),
                false => format!("{} {:.2} mm", blemish.defect().kind, blemish.size().value),
            };
            panel.ring(&mut canvas, blemish.centre_mm, blemish.length.value, labelled.then_some(&label));
        }
    }
    canvas.into_image()
}

/// One photo in colour above its dots, which say why they are unsure if they are.
fn as_read(grid: &Grid, shot: &Shot, reading: &Reading, inspection: &Inspection) -> RgbImage {
    let (mut canvas, panels) = Panel::stack(grid.glass(), 2);
    let (photo, origin) = (&panels[0], panels[0].origin());
    canvas.paint(photo.top..photo.top + photo.size[1], |pixel| {
        let mm = [0, 1].map(|axis| (f64::from(pixel[axis]) + 0.5 - origin[axis]) / photo.per_mm);
        shot.frame.rgb(grid.pixel(mm)).0.map(|code| code as u8)
    });
    photo.caption(&mut canvas, &[(&shot.name, canvas::WHITE)]);
    let unclear = if inspection.leeway == [0; 2] { "unsure" } else { "unsure, or perhaps shifted" };
    panels[1].caption(&mut canvas, &[("as read", canvas::WHITE), ("under glare or a wire", VIOLET), (unclear, AMBER)]);
    panels[1].dots(&mut canvas, |column, row| {
        let on = reading.dots.get(column, row);
        let doubt = if inspection.obstruction.hidden.get(column, row) { VIOLET } else { AMBER };
        if reading.unsure.get(column, row) { doubt.map(|code| if on { code / 3 * 2 } else { code }) } else { plain(on) }
    });
    canvas.into_image()
}

fn plain(on: bool) -> Colour {
    if on { [32, 36, 40] } else { [216, 220, 208] }
}

/// The expected dots above those that were seen, with each difference in colour.
fn comparison(glass: &Glass, expected: &Bitmap, reading: &Reading) -> RgbImage {
    let (seen, unsure) = (&reading.dots, &reading.unsure);
    let (mut canvas, panels) = Panel::stack(glass, 2);
    panels[0].caption(&mut canvas, &[("expected", canvas::WHITE)]);
    panels[0].dots(&mut canvas, |column, row| plain(expected.get(column, row)));
    panels[1].caption(&mut canvas, &[("seen", canvas::WHITE), ("missing", RED), ("extra", BLUE), ("unsure", AMBER)]);
    panels[1].dots(&mut canvas, |column, row| match (expected.get(column, row), seen.get(column, row)) {
        _ if unsure.get(column, row) => AMBER,
        (true, false) => RED,
        (false, true) => BLUE,
        (on, _) => plain(on),
    });
    let wrong = expected.dots().iter().zip(seen.dots()).enumerate().filter(|(_, (expected, seen))| expected != seen);
    if wrong.clone().count() <= MOST_LABELS {
        for (index, _) in wrong {
            let mm = glass.dot_centre_mm(index % glass.columns, index / glass.columns);
            panels[1].ring(&mut canvas, mm, glass.dot_pitch_mm[1], None);
        }
    }
    canvas.into_image()
}

/// The whole frame at a size for the screen, with the dots outlined if they were found, and what is at full scale
/// in red, as a JPEG file.
pub fn viewfinder(frame: &Frame, grid: Option<&Grid>) -> Vec<u8> {
    let by = frame.width().div_ceil(1600);
    let mut canvas = Canvas::new(frame.width().div_ceil(by) as u32, frame.height().div_ceil(by) as u32);
    canvas.paint(0..u32::MAX, |[x, y]| match frame.row(y as usize * by)[x as usize * by] {
        254.. => RED,
        code => [code; 3],
    });
    if let Some(grid) = grid {
        guess::outline(&mut canvas, grid, |pixel| pixel.map(|along| along / by as f64));
    }
    jpeg(&canvas.into_image())
}

/// For a drawing.
fn png(picture: &RgbImage) -> Vec<u8> {
    encoded(|bytes| picture.write_with_encoder(PngEncoder::new(bytes)))
}

/// For a photograph, whose noise would make a PNG ten times as large.
fn jpeg(picture: &RgbImage) -> Vec<u8> {
    encoded(|bytes| picture.write_with_encoder(JpegEncoder::new_with_quality(bytes, 85)))
}

fn encoded(encode: impl FnOnce(&mut Vec<u8>) -> image::ImageResult<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(&mut bytes).expect("a picture of a few megapixels fits either format");
    bytes
}
