//! Why a set of frames says nothing about the module, and what to fix.

use crate::{
    Frame, Grid, Reading, Shot,
    locate::{Footing, edges_of},
    read::{SATURATED, Sighting},
    robust::quantile,
};
use lcdrig_spec::Bitmap;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Trouble {
    #[error("there is no picture")]
    NoFrames,
    #[error("the pictures are not all of one size")]
    MixedSizes,
    #[error("the bitmap expected of {0} is not of the module's size")]
    BitmapSize(String),
    #[error("the picture is too dark")]
    Dark,
    #[error("the picture is burnt out")]
    BurntOut,
    #[error("the picture is too blurred to tell one dot from the next")]
    Blurred,
    #[error("the picture has too few pixels to tell one dot from the next")]
    Coarse,
    #[error("the glass is cropped: part of it lies outside the picture")]
    Cropped,
    #[error("the picture of {0} is stale: it was taken before that pattern was shown")]
    Stale(String),
    #[error("no display of this module's shape and dots is in the picture")]
    NotFound,
    #[error("the corners do not run clockwise round the dot area")]
    Corners,
}

impl Trouble {
    pub fn remedy(&self) -> &'static str {
        match self {
            Trouble::NoFrames => "take at least one picture",
            Trouble::MixedSizes => "take them all with one camera, without moving it or the module",
            Trouble::BitmapSize(_) => "draw one pixel a dot, without the gaps between character cells",
            Trouble::Dark => "lengthen the exposure or add light, and check the lens cap and the backlight",
            Trouble::BurntOut => "shorten the exposure until the light parts of the glass are no longer pure white",
            Trouble::Blurred => "focus on the dots, and hold the camera still",
            Trouble::Coarse => "move closer or raise the resolution, to 3 or more pixels a dot",
            Trouble::Cropped => "aim the camera or move it back, until the whole window and some bezel show",
            Trouble::Stale(_) => {
                "take a new picture of each pattern; check that the camera is live and buffers no frames"
            }
            Trouble::NotFound => {
                "aim at the whole glass, upright and in focus, and check the module's name; or give the corners"
            }
            Trouble::Corners => "give them in pixels, in the order top left, top right, bottom right, bottom left",
        }
    }
}

/// What is wrong with the frames before any grid is known.
pub(crate) fn of_frames(shots: &[Shot], dots: [usize; 2]) -> Result<(), Trouble> {
    /// The sRGB code under which a frame holds little but noise.
    const DARK: f32 = 20.0;
    let first = shots.first().ok_or(Trouble::NoFrames)?;
    if shots.iter().any(|shot| shot.frame.size() != first.frame.size()) {
        return Err(Trouble::MixedSizes);
    }
    let misfit = |shot: &&Shot| shot.expected.as_ref().is_some_and(|bitmap| [bitmap.columns(), bitmap.rows()] != dots);
    if let Some(shot) = shots.iter().find(misfit) {
        return Err(Trouble::BitmapSize(shot.name.clone()));
    }
    if shots.iter().all(|shot| code(&shot.frame, 0.995) < DARK) { Err(Trouble::Dark) } else { Ok(()) }
}

/// An exposure that would explain why no grid was found.
pub(crate) fn of_exposure(shots: &[Shot]) -> Option<Trouble> {
    match () {
        () if shots.iter().all(|shot| code(&shot.frame, 0.99) < 45.0) => Some(Trouble::Dark),
        () if shots.iter().any(|shot| code(&shot.frame, 0.6) > 252.0) => Some(Trouble::BurntOut),
        () => None,
    }
}

/// The code that this share of a frame lies below.
fn code(frame: &Frame, share: f32) -> f32 {
    let rows = (0..frame.height()).step_by(frame.height() / 60 + 1);
    quantile(rows.flat_map(|y| frame.row(y).iter().step_by(frame.width() / 60 + 1)).map(|&code| f32::from(code)), share)
}

/// Whether all the dots are in the frame, and large enough.
pub(crate) fn of_grid(grid: &Grid, frame: &Frame) -> Result<(), Trouble> {
    let [across, down] = grid.rulers();
    let ends = |length: f64| [0.4, length / 2.0, length - 0.4];
    if !ends(across.length()).iter().all(|&x| ends(down.length()).iter().all(|&y| frame.contains(grid.at([x, y])))) {
        return Err(Trouble::Cropped);
    }
    if grid.pixels_per_dot() < 1.4 { Err(Trouble::Coarse) } else { Ok(()) }
}

/// Judging asks more of a picture than reading does, since a flaw in it could hide a defect or look like one.
pub(crate) fn of_sighting(grid: &Grid, footing: Footing, shots: &[Shot], seen: &Sighting) -> Result<(), Trouble> {
    /// Linear light at sRGB code 30.
    const DIM: f32 = 0.013;
    let judging = shots.iter().any(|shot| shot.test().is_some());
    // A light state at full scale is harmless while the dark state shows that it is not far above it.
    let clipped = (seen.saturated > 0.25 || seen.light[1] > SATURATED) && seen.light[0] > 0.2;
    if seen.light[0] > 0.9 || (judging && clipped) {
        return Err(Trouble::BurntOut);
    }
    let is_dim = seen.light[1] < DIM && shots.iter().all(|shot| code(&shot.frame, 0.99) < 45.0);
    if is_dim && !(footing == Footing::Window && is_unlit(grid, &shots[0].frame)) {
        return Err(Trouble::Dark);
    }
    let blank = footing == Footing::Window || seen.polarity.is_none();
    let sharpness = sharpness(grid, shots, blank);
    if sharpness < if judging && !blank { 0.72 } else { 0.52 } {
        return Err(if grid.pixels_per_dot() < 2.5 { Trouble::Coarse } else { Trouble::Blurred });
    }
    let over =
        |bitmap: &Bitmap, share: usize| bitmap.dots().iter().filter(|&&dot| dot).count() > bitmap.dots().len() / share;
    let garbled = |shot: &Shot, read: &Bitmap| {
        let wrong = shot.test().map_or(0, |test| test.dots().iter().zip(read.dots()).filter(|(a, b)| a != b).count());
        wrong > read.dots().len() / 5 && edges_of(read) > 0.2
    };
    let foreign = |(shot, reading): (&Shot, &Reading)| match footing {
        Footing::Certain => false,
        // A grid of the wrong pitch can fit fairly, but its dots then fall between the real ones. Rubbish on the
        // right glass would have left no doubt of the grid.
        Footing::Likely => over(&reading.unsure, 4) || garbled(shot, &reading.dots),
        // A window with more in it than a few stuck dots, and yet no grid, is not this module's.
        Footing::Window => over(&reading.dots, 30),
    };
    if shots.iter().zip(&seen.readings).any(foreign) {
        return Err(Trouble::NotFound);
    }
    stale(shots, seen).map_or(Ok(()), |shot| Err(Trouble::Stale(shot.name.clone())))
}

/// Whether the window is darker than its bezel on every side, which no exposure makes a lit one.
fn is_unlit(grid: &Grid, frame: &Frame) -> bool {
    let rulers = grid.rulers();
    [(0, -1.0), (0, 1.0), (1, -1.0), (1, 1.0)].into_iter().all(|(axis, outwards): (usize, f64)| {
        let (along, across) = (rulers[axis], rulers[1 - axis]);
        let light = |past_edge: f64| -> f32 {
            let at = along.length() / 2.0 + outwards * (along.length() / 2.0 + along.margin + past_edge);
            let place = |dot: usize| if axis == 0 { [at, across.centre(dot)] } else { [across.centre(dot), at] };
            (0..across.dots).map(|dot| frame.light(grid.at(place(dot)))).sum()
        };
        light(2.0) > 1.05 * light(-2.0)
    })
}

/// The share of an edge's whole step that falls within one dot pitch: 0.79 for a Gaussian blur of 0.4 pitches, and
/// 0.52 for 0.7. A blank glass has no edge but that of its window.
fn sharpness(grid: &Grid, shots: &[Shot], blank: bool) -> f32 {
    const LINES: usize = 5;
    const RATE: usize = 2;
    let rulers = grid.rulers();
    let mut steps = Vec::new();
    for (axis, line) in (0..2).flat_map(|axis| (0..LINES).map(move |line| (axis, line))) {
        let (along, across) = (rulers[axis], rulers[1 - axis]);
        let beyond = if blank { along.margin + 4.0 } else { (0.6 * along.margin).min(2.5) };
        let (from, at) = (0.5 - (beyond + 0.5).round(), across.centre((2 * line + 1) * across.dots / (2 * LINES)));
        let place = |index: usize| from + index as f64 / RATE as f64;
        let pixel = |index: usize| grid.at(if axis == 0 { [place(index), at] } else { [at, place(index)] });
        let pixels: Vec<_> = (0..=((along.length() - 2.0 * from) * RATE as f64) as usize).map(pixel).collect();
        for shot in shots {
            let light: Vec<f32> = pixels.iter().map(|&pixel| shot.frame.light(pixel)).collect();
            let most = |apart: usize| {
                light.iter().zip(light.iter().skip(apart)).fold(0.0f32, |m, (a, b)| m.max((a - b).abs()))
            };
            steps.push([most(RATE), most(RATE).max(most(3 * RATE)).max(most(4 * RATE))]);
        }
    }
    let strong = 0.5 * quantile(steps.iter().map(|step| step[1]), 0.95);
    quantile(steps.iter().filter(|step| step[1] >= strong).map(|step| (step[0] + 1e-6) / (step[1] + 1e-6)), 0.7)
}

/// A frame that repeats another bit for bit, as no live sensor does, or a camera that runs a pattern behind.
fn stale<'a>(shots: &'a [Shot], seen: &Sighting) -> Option<&'a Shot> {
    let differ = |a: &Shot, b: &Shot| a.expected.is_some() && b.expected.is_some() && a.expected != b.expected;
    let repeats = |&at: &usize| {
        let same = |earlier: &Shot| earlier.frame.grey().as_raw() == shots[at].frame.grey().as_raw();
        shots[..at].iter().any(|earlier| differ(earlier, &shots[at]) && same(earlier))
    };
    let changes: Vec<usize> = (1..shots.len()).filter(|&at| differ(&shots[at - 1], &shots[at])).collect();
    let lags = |&at: &usize| shots[at - 1].expected.as_ref() == Some(&seen.readings[at].dots);
    let behind = changes.first().copied().filter(|_| changes.len() > 1 && changes.iter().all(lags));
    // A drawn picture has no noise, so two of a blank glass are rightly the same.
    let can_repeat = seen.noise == 0.0 && seen.polarity.is_none();
    (1..shots.len()).find(repeats).filter(|_| !can_repeat).or(behind).map(|at| &shots[at])
}
