//! Photos from files.

use crate::Frame;
use image::{
    DynamicImage, GrayImage, ImageDecoder, ImageError, ImageFormat, ImageReader, Limits, metadata::Orientation,
};
use lcdrig_spec::FileLimit;
use std::{
    error::Error,
    io::{self, Cursor},
    path::Path,
};
use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions},
};

const MAX_MEGAPIXELS: u64 = 64;
/// Finding the grid takes work for each row and column, however few pixels it has.
const LONGEST_SIDE: u32 = 20_000;
const FILE_LIMIT: FileLimit = FileLimit::new(256, "a picture");

/// Why a file gave no picture. The caller names the file.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("{0}")]
    Read(#[from] io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("it is {0} x {1} pixels, past the limit of {LONGEST_SIDE} a side")]
    TooLong(u32, u32),
    #[error("it is {0} x {1} pixels, past the limit of {MAX_MEGAPIXELS} megapixels")]
    TooLarge(u32, u32),
    #[error("it is in HEIC format, which is not supported")]
    Heic,
    #[error("it is in {0} format, which is not supported")]
    Unsupported(String),
    #[error("it is not a picture in a supported format")]
    Unknown,
    #[error("the file is cut off before the end of the picture")]
    CutOff,
    #[error("the file is damaged: {0}")]
    Damaged(String),
}

impl LoadError {
    /// What to try next.
    pub fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            LoadError::Read(cause) if cause.kind() != io::ErrorKind::FileTooLarge => return None,
            LoadError::Empty | LoadError::CutOff | LoadError::Damaged(_) => "copy or take the picture again",
            LoadError::Read(_) | LoadError::TooLong(..) | LoadError::TooLarge(..) => {
                "scale it down, as with `magick IN -resize 50% OUT.jpg`"
            }
            LoadError::Heic => {
                "convert it with `heif-convert IN.heic OUT.jpg` or `sips -s format jpeg IN.heic --out OUT.jpg`, \
                 or set the phone's camera to JPEG (on an iPhone, Most Compatible)"
            }
            LoadError::Unsupported(_) | LoadError::Unknown => {
                "give a JPEG, PNG, BMP, GIF or PNM file; `magick IN OUT.png` converts most others"
            }
        })
    }
}

impl From<ImageError> for LoadError {
    fn from(error: ImageError) -> LoadError {
        let is_cut_off = match &error {
            ImageError::IoError(cause) => cause.kind() == io::ErrorKind::UnexpectedEof,
            other => matches!(other.source().and_then(|it| it.downcast_ref()), Some(gif::DecodingError::UnexpectedEof)),
        };
        if is_cut_off { LoadError::CutOff } else { LoadError::Damaged(error.to_string()) }
    }
}

/// The bytes of a picture's file.
pub fn read_file(path: &Path) -> Result<Vec<u8>, LoadError> {
    Ok(FILE_LIMIT.read(path)?)
}

impl Frame {
    /// Decodes a file's bytes, and turns the picture as its EXIF orientation says.
    pub fn decode(bytes: &[u8]) -> Result<Frame, LoadError> {
        let (mut decoder, format) = open(bytes)?;
        let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
        if let Some(luma) = (format == ImageFormat::Jpeg).then(|| jpeg_luma(bytes)).flatten() {
            let bytes = bytes.to_vec();
            return Ok(Frame::deferring_colours(luma, orientation, move || Some(decode(&bytes).ok()?.into_rgb8())));
        }
        let mut image = DynamicImage::from_decoder(decoder)?;
        image.apply_orientation(orientation);
        Ok(Frame::new(image))
    }
}

fn decode(bytes: &[u8]) -> Result<DynamicImage, LoadError> {
    Ok(DynamicImage::from_decoder(open(bytes)?.0)?)
}

/// The luma plane alone. `None` for a JPEG that stores none, or that does not decode.
fn jpeg_luma(bytes: &[u8]) -> Option<GrayImage> {
    let options = DecoderOptions::default().set_max_width(usize::MAX).set_max_height(usize::MAX);
    let options = options.jpeg_set_out_colorspace(ColorSpace::Luma);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    decoder.decode_headers().ok()?;
    let (width, height) = decoder.dimensions().filter(|&(width, height)| width > 0 && height > 0)?;
    matches!(decoder.input_colorspace()?, ColorSpace::YCbCr | ColorSpace::Luma).then_some(())?;
    GrayImage::from_raw(width as u32, height as u32, decoder.decode().ok()?)
}

/// Reads the header of a picture that is whole and within the limit.
fn open(bytes: &[u8]) -> Result<(impl ImageDecoder, ImageFormat), LoadError> {
    let format = format_of(bytes)?;
    // The JPEG decoder fills what is missing with grey, and says nothing.
    if format == ImageFormat::Jpeg && !jpeg_is_whole(bytes) {
        return Err(LoadError::CutOff);
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    reader.limits(Limits::default());
    let decoder = reader.into_decoder()?;
    let (width, height) = decoder.dimensions();
    if u64::from(width) * u64::from(height) > MAX_MEGAPIXELS * 1_000_000 {
        return Err(LoadError::TooLarge(width, height));
    }
    if width.max(height) > LONGEST_SIDE {
        return Err(LoadError::TooLong(width, height));
    }
    Ok((decoder, format))
}

fn format_of(bytes: &[u8]) -> Result<ImageFormat, LoadError> {
    // The major brands of HEIF (ISO/IEC 23008-12) that phones write.
    const HEIC: [&[u8]; 6] = [b"ftypheic", b"ftypheix", b"ftyphevc", b"ftypheim", b"ftypmif1", b"ftypmsf1"];
    match image::guess_format(bytes) {
        Ok(format) if format.reading_enabled() => Ok(format),
        Ok(format) => Err(LoadError::Unsupported(format!("{format:?}").to_uppercase())),
        Err(_) if bytes.is_empty() => Err(LoadError::Empty),
        Err(_) if bytes.get(4..12).is_some_and(|brand| HEIC.contains(&brand)) => Err(LoadError::Heic),
        Err(_) => Err(LoadError::Unknown),
    }
}

/// Walks the markers (ITU-T T.81, annex B) to the end of the picture, past any thumbnail inside a segment.
fn jpeg_is_whole(bytes: &[u8]) -> bool {
    let mut rest = bytes;
    while let Some(at) = memchr::memchr(0xff, rest) {
        let skip = match rest[at + 1..] {
            [0xd9, ..] => return true,
            [0x00 | 0x01 | 0xd0..=0xd8 | 0xff, ..] => 1,
            [_, high, low, ..] => 2 + usize::from(u16::from_be_bytes([high, low])),
            _ => return false,
        };
        rest = rest.get(at + skip..).unwrap_or_default();
    }
    false
}
