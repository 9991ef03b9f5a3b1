//! A photo that was refused, with the best guess at where its dots are.

use super::{
    CAPTION, Picture,
    canvas::{Canvas, GREEN, WHITE},
    jpeg,
};
use crate::{Frame, Grid};

/// The longer side of the photo as it is drawn, and the least width, which holds the caption.
const SIDE: f64 = 1400.0;
const LEAST_WIDTH: u32 = 900;
/// The outline of a cropped glass is followed so far past the photo, as a share of its side.
const PAST: f64 = 0.3;

pub(super) fn picture(frame: &Frame, guess: &Grid) -> Picture {
    let (size, corners) = (frame.size().map(|side| side as f64), guess.corners());
    let [[left, right], [top, bottom]] = [0, 1].map(|axis| {
        let places = corners.map(|corner| corner[axis].clamp(-PAST * size[axis], (1.0 + PAST) * size[axis]));
        [places.into_iter().fold(0.0, f64::min), places.into_iter().fold(size[axis], f64::max)]
    });
    let (scale, caption) = (SIDE / (right - left).max(bottom - top), f64::from(CAPTION));
    let drawn = |[x, y]: [f64; 2]| [(x - left) * scale, (y - top) * scale + caption];
    let [width, height] = drawn([right, bottom]).map(|along| along as u32 + 2);
    let mut canvas = Canvas::new(width.max(LEAST_WIDTH), height);
    canvas.paint(CAPTION..height, |[x, y]| {
        let pixel = [(f64::from(x) + 0.5) / scale + left, (f64::from(y) + 0.5 - caption) / scale + top];
        if frame.contains(pixel) { frame.rgb(pixel).0.map(|code| code as u8) } else { [60; 3] }
    });
    outline(&mut canvas, guess, drawn);
    for (corner, name) in corners.into_iter().zip(["top left ", "", "", ""]) {
        let ([x, y], label) = (drawn(corner), format!("{name}{:.0},{:.0}", corner[0], corner[1]));
        let y = y + if corner[1] < guess.middle()[1] { -14.0 } else { 14.0 };
        canvas.label([x, y.clamp(caption + 10.0, f64::from(height).max(caption + 20.0) - 10.0)], 4.0, &label, GREEN);
    }
    let end = canvas.text([6.0, 5.0], "Green:", GREEN);
    canvas.text([end + 12.0, 5.0], "the best guess at the dot area, with the X,Y of its corners", WHITE);
    Picture {
        file: "best-guess.jpg".into(),
        description: "The photo that was refused, with the best guess at the dot area outlined in green".into(),
        bytes: jpeg(&canvas.into_image()),
    }
}

/// `drawn` gives the place on the canvas of a pixel of the frame.
pub(super) fn outline(canvas: &mut Canvas, grid: &Grid, drawn: impl Fn([f64; 2]) -> [f64; 2]) {
    let [width, height] = grid.glass().active_area_mm();
    // The dark border shows it on green glass.
    for (half, colour) in [(2.0, [0; 3]), (1.0, GREEN)] {
        for share in (0..=2000).map(|step| f64::from(step) / 2000.0) {
            for mm in [[share * width, 0.0], [share * width, height], [0.0, share * height], [width, share * height]] {
                let at = drawn(grid.pixel(mm));
                canvas.fill(at.map(|along| along - half), at.map(|along| along + half), colour);
            }
        }
    }
}
