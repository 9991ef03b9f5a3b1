//! The screen, enlarged for people, as a PNG or an animated GIF.

use image::{
    Delay, Frame, ImageError, ImageFormat, Rgba, RgbaImage,
    codecs::gif::{GifEncoder, Repeat},
};
use lcdrig_record::Screen;
use lcdrig_spec::{Cells, Glass, Polarity};
use std::{io::Cursor, time::Duration};

/// The colours of a dot that is off, of one that is on, and of the room between dots.
type Palette = [Rgba<u8>; 3];

const DARK_ON_LIGHT: Palette = [Rgba([196, 212, 176, 255]), Rgba([20, 28, 20, 255]), Rgba([208, 222, 190, 255])];
const LIGHT_ON_DARK: Palette = [Rgba([28, 44, 120, 255]), Rgba([236, 242, 255, 255]), Rgba([20, 32, 100, 255])];
const UNKNOWN: Rgba<u8> = Rgba([176, 160, 200, 255]);

/// Squares about 640 pixels across in all, with a dot's room between character cells and around the edge.
fn draw(glass: &Glass, screen: &Screen, [off, on, between]: Palette) -> RgbaImage {
    let place = |axis: usize, dot: usize| (1 + dot + glass.cells.map_or(0, |_| dot / Cells::DOTS[axis])) as u32;
    let (across, down) = (place(0, glass.columns - 1) + 2, place(1, glass.rows - 1) + 2);
    let pitch = (660 / across).clamp(2, 8);
    let size = if pitch > 3 { pitch - 1 } else { pitch };
    let mut image = RgbaImage::from_pixel(across * pitch, down * pitch, between);
    for (column, row) in (0..glass.rows).flat_map(|row| (0..glass.columns).map(move |column| (column, row))) {
        let is_set = |rows: &[String]| rows.get(row).and_then(|row| row.as_bytes().get(column)) == Some(&b'1');
        let is_unknown = screen.unsure.as_deref().is_some_and(is_set);
        let colour = if is_unknown { UNKNOWN } else { [off, on][usize::from(is_set(&screen.dots))] };
        for pixel in 0..size * size {
            image.put_pixel(place(0, column) * pitch + pixel % size, place(1, row) * pitch + pixel / size, colour);
        }
    }
    image
}

pub fn png(glass: &Glass, screen: &Screen) -> Result<Vec<u8>, ImageError> {
    encode(&draw(glass, screen, DARK_ON_LIGHT))
}

/// A picture to compare a module with by eye, so in the polarity of its glass.
pub fn prompt_png(glass: &Glass, screen: &Screen) -> Result<Vec<u8>, ImageError> {
    encode(&draw(glass, screen, if glass.polarity == Some(Polarity::Negative) { LIGHT_ON_DARK } else { DARK_ON_LIGHT }))
}

fn encode(image: &RgbaImage) -> Result<Vec<u8>, ImageError> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png)?;
    Ok(bytes.into_inner())
}

pub fn gif(glass: &Glass, frames: &[(Screen, Duration)]) -> Result<Vec<u8>, ImageError> {
    let frame = |(screen, length): &(Screen, Duration)| {
        Frame::from_parts(draw(glass, screen, DARK_ON_LIGHT), 0, 0, Delay::from_saturating_duration(*length))
    };
    let mut bytes = Vec::new();
    let mut encoder = GifEncoder::new(&mut bytes);
    encoder.set_repeat(Repeat::Infinite).and_then(|()| encoder.encode_frames(frames.iter().map(frame)))?;
    drop(encoder);
    Ok(bytes)
}
