//! Pictures with one pixel a dot. Black is on, white is off, and a transparent pixel is not judged.

use crate::{ScreenError, seen::holds};
use image::{DynamicImage, ImageDecoder, ImageError, ImageReader, Rgba, RgbaImage, codecs::png::PngEncoder};
use lcdrig_spec::{Bitmap, Glass};
use std::io::Cursor;

/// Marks a dot that was unsure or unknown. A picture that has it is refused, so no guess can become an expectation.
const UNSURE: Rgba<u8> = Rgba([176, 160, 200, 255]);

/// The dots that are on, and those that are transparent if there are any.
pub(crate) fn decode(bytes: &[u8], glass: &Glass) -> Result<(Bitmap, Option<Bitmap>), ScreenError> {
    let refusal = |error| match error {
        ImageError::Unsupported(_) => ScreenError::Format,
        error => ScreenError::Damaged(error.to_string()),
    };
    let decoder = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?.into_decoder().map_err(refusal)?;
    let (found, dots) = (<[u32; 2]>::from(decoder.dimensions()).map(|side| side as usize), [glass.columns, glass.rows]);
    if found != dots {
        return Err(ScreenError::Size { found, dots });
    }
    let image = DynamicImage::from_decoder(decoder).map_err(refusal)?;
    if let unsure @ 1.. = image.to_rgba8().pixels().filter(|&&pixel| pixel == UNSURE).count() {
        return Err(ScreenError::Unsure(unsure));
    }
    let image = image.into_luma_alpha8();
    let is_low = |channel: usize, x: usize, y: usize| image.get_pixel(x as u32, y as u32).0[channel] < 128;
    let clear = Bitmap::from_fn(glass.columns, glass.rows, |x, y| is_low(1, x, y));
    let on = Bitmap::from_fn(glass.columns, glass.rows, |x, y| is_low(0, x, y) && !clear.get(x, y));
    Ok((on, Some(clear).filter(|clear| clear.dots().contains(&true))))
}

/// A PNG file that can serve as an expected screen, unless any dot is `unsure`.
pub fn png(dots: &Bitmap, clear: Option<&Bitmap>, unsure: Option<&Bitmap>) -> Vec<u8> {
    let image = RgbaImage::from_fn(dots.columns() as u32, dots.rows() as u32, |x, y| match (x as usize, y as usize) {
        (x, y) if holds(clear, x, y) => Rgba([255, 255, 255, 0]),
        (x, y) if holds(unsure, x, y) => UNSURE,
        (x, y) if dots.get(x, y) => Rgba([0, 0, 0, 255]),
        _ => Rgba([255; 4]),
    });
    let mut bytes = Vec::new();
    image.write_with_encoder(PngEncoder::new(&mut bytes)).expect("a screen fits a PNG file in memory");
    bytes
}

/// The plain form, a line for each row, whose changes show in a diff.
pub(crate) fn pbm(dots: &Bitmap) -> Vec<u8> {
    format!("P1\n{} {}\n{}\n", dots.columns(), dots.rows(), dots.to_strings().join("\n")).into_bytes()
}
