//! The screen as a PNG or an animated GIF.

use crate::failure::Failure;
use image::{
    Delay, Frame, ImageError, ImageFormat, Rgba, RgbaImage,
    codecs::gif::{GifEncoder, Repeat},
};
use lcdrig_chips::Picture;
use lcdrig_spec::{Cells, Glass};
use std::{io::Cursor, time::Duration};

const ON: Rgba<u8> = Rgba([20, 28, 20, 255]);
const OFF: Rgba<u8> = Rgba([196, 212, 176, 255]);
const UNKNOWN: Rgba<u8> = Rgba([176, 160, 200, 255]);
const BETWEEN: Rgba<u8> = Rgba([208, 222, 190, 255]);

/// Squares about 640 pixels across in all, with a dot's room between character cells and around the edge.
fn draw(glass: &Glass, picture: &Picture) -> RgbaImage {
    let place = |axis: usize, dot: usize| (1 + dot + glass.cells.map_or(0, |_| dot / Cells::DOTS[axis])) as u32;
    let (across, down) = (place(0, glass.columns - 1) + 2, place(1, glass.rows - 1) + 2);
    let pitch = (660 / across).clamp(2, 8);
    let size = if pitch > 3 { pitch - 1 } else { pitch };
    let (mut image, dots, unknown) =
        (RgbaImage::from_pixel(across * pitch, down * pitch, BETWEEN), picture.dots(), picture.unknown());
    for (column, row) in (0..glass.rows).flat_map(|row| (0..glass.columns).map(move |column| (column, row))) {
        let colour = if unknown.get(column, row) { UNKNOWN } else { [OFF, ON][usize::from(dots.get(column, row))] };
        for pixel in 0..size * size {
            image.put_pixel(place(0, column) * pitch + pixel % size, place(1, row) * pitch + pixel / size, colour);
        }
    }
    image
}

fn unsaved(error: ImageError) -> Failure {
    Failure::error(format!("cannot encode the screen: {error}"))
}

pub fn png(glass: &Glass, picture: &Picture) -> Result<Vec<u8>, Failure> {
    let mut bytes = Cursor::new(Vec::new());
    draw(glass, picture).write_to(&mut bytes, ImageFormat::Png).map_err(unsaved)?;
    Ok(bytes.into_inner())
}

pub fn gif(glass: &Glass, frames: &[(Picture, Duration)]) -> Result<Vec<u8>, Failure> {
    let frame = |(picture, length): &(Picture, Duration)| {
        Frame::from_parts(draw(glass, picture), 0, 0, Delay::from_saturating_duration(*length))
    };
    let mut bytes = Vec::new();
    let mut encoder = GifEncoder::new(&mut bytes);
    encoder
        .set_repeat(Repeat::Infinite)
        .and_then(|()| encoder.encode_frames(frames.iter().map(frame)))
        .map_err(unsaved)?;
    drop(encoder);
    Ok(bytes)
}
