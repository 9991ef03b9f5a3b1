//! Capture files, told apart by their content, and streamed as the changes of chosen channels.

mod archive;
mod csv;
mod dsview;
mod error;
mod period;
mod saleae;
mod sampled;
pub mod scan;
mod sigrok;
mod text;
mod timeline;
mod vcd;

pub use error::{CaptureError, LONGEST_LINE, MOST_BYTES, MOST_CHANNELS};

use std::{fs::File, io::Read, ops::ControlFlow, path::Path};

/// The routed lines from one moment on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Change {
    pub time_ns: f64,
    pub levels: u32,
    /// The lines that are `x` or `z`, and whose level is given as low; or [`Change::NO_DATA`].
    pub undefined: u32,
}

impl Change {
    /// The analyser recorded nothing from here to the next change.
    pub const NO_DATA: u32 = u32::MAX;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Channel {
    pub name: String,
    /// The scopes around it in a VCD file, each followed by a dot.
    pub scope: String,
}

impl Channel {
    fn named(name: impl Into<String>) -> Channel {
        Channel { name: name.into(), scope: String::new() }
    }
}

/// How finely a capture places its edges.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Resolution {
    pub period_ns: f64,
    /// The period is the common divisor of the timestamps, since nobody stated one.
    pub inferred: bool,
    /// What the timestamps were rounded to, or zero if they are exact.
    pub rounding_ns: f64,
}

/// What is known of a capture only when it has been read.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Extent {
    pub start_ns: f64,
    pub end_ns: f64,
    /// `None` for samples with no rate. Their times count one nanosecond a sample.
    pub resolution: Option<Resolution>,
}

impl Extent {
    fn of_samples(count: u64, rate_hz: Option<f64>) -> Extent {
        let resolution = rate_hz.map(|hz| Resolution { period_ns: 1e9 / hz, inferred: false, rounding_ns: 0.0 });
        Extent { start_ns: 0.0, end_ns: count as f64 * sample_ns(rate_hz), resolution }
    }
}

fn sample_ns(rate_hz: Option<f64>) -> f64 {
    rate_hz.map_or(1.0, |hz| 1e9 / hz)
}

/// Takes the changes in order, a batch at a time, and may stop the reading.
type Sink<'a> = &'a mut dyn FnMut(&[Change]) -> ControlFlow<()>;

/// The changes in a batch: few enough to stay in the processor's cache.
const BATCH: usize = 4096;

trait Reader {
    fn read(&self, routes: &[u32], rate_hz: Option<f64>, sink: Sink) -> Result<Extent, CaptureError>;
}

/// An open capture. It can be read any number of times, and none of it is held in memory.
pub struct Capture {
    /// The name of its format.
    pub format: &'static str,
    /// The logic channels.
    pub channels: Vec<Channel>,
    /// The sample rate that the file states, or the one that overrides it.
    pub rate_hz: Option<f64>,
    reader: Box<dyn Reader>,
}

impl Capture {
    /// Opens a file, or the folder of a Logic 2 binary export. `rate_hz` overrides what the file says.
    pub fn open(path: &Path, rate_hz: Option<f64>) -> Result<Capture, CaptureError> {
        let capture = if path.is_dir() { saleae::open_folder(path)? } else { open_file(path, rate_hz)? };
        error::check_channels(capture.channels.len())?;
        if capture.channels.is_empty() {
            return Err(CaptureError::NoLogicChannels);
        }
        Ok(Capture { rate_hz: rate_hz.or(capture.rate_hz), ..capture })
    }

    /// Streams the first levels and every change of them. `routes` has, for each channel, the bits that it drives.
    pub fn read(
        &self,
        routes: &[u32],
        mut sink: impl FnMut(&[Change]) -> ControlFlow<()>,
    ) -> Result<Extent, CaptureError> {
        assert_eq!(routes.len(), self.channels.len(), "each channel has a route");
        self.reader.read(routes, self.rate_hz, &mut sink)
    }
}

fn open_file(path: &Path, rate_hz: Option<f64>) -> Result<Capture, CaptureError> {
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(CaptureError::Unclear {
            message: "it is a pipe or a device, and a capture is read more than once".into(),
            remedy: "save the capture to a file first".into(),
        });
    }
    error::check_size(metadata.len())?;
    let mut head = Vec::new();
    File::open(path)?.take(512).read_to_end(&mut head)?;
    let starts = |magic: &[u8]| head.starts_with(magic);
    match () {
        _ if head.is_empty() => Err(CaptureError::Empty),
        _ if starts(b"PK\x03\x04") || starts(b"PK\x05\x06") => open_archive(path),
        _ if starts(saleae::MAGIC) => saleae::open_beside(path),
        _ if starts(b"\x7f") && memchr::memmem::find(&head, b"Data save").is_some() => Err(CaptureError::Closed {
            name: "Saleae Logic 1 session (.logicdata)",
            export: "open it in Logic 1, choose Options > Export data, and export CSV or VCD",
        }),
        _ if starts(b"\x1f\x8b") => Err(CaptureError::WrongFormat("it is compressed with gzip")),
        _ if starts(b"\x89PNG") || starts(b"\xff\xd8\xff") => Err(CaptureError::WrongFormat("it is a picture")),
        _ if text::is_binary(&head) => Err(CaptureError::WrongFormat("it is binary data")),
        _ if vcd::is_vcd(path)? => vcd::open(path),
        _ => csv::open(path, rate_hz),
    }
}

fn open_archive(path: &Path) -> Result<Capture, CaptureError> {
    let archive = archive::Archive::open(path)?;
    match () {
        _ if archive.has("metadata") => sigrok::open(archive),
        _ if archive.has("header") => dsview::open(archive),
        _ if archive.has("meta.json") => Err(CaptureError::Closed {
            name: "Saleae Logic 2 session (.sal)",
            export: "open it in Logic 2, choose File > Export Raw Data, and export CSV or binary",
        }),
        _ if archive.has("xl/workbook.xml") || archive.has("content.xml") => {
            Err(CaptureError::WrongFormat("it is a spreadsheet, which can be saved as CSV"))
        }
        _ => Err(CaptureError::WrongFormat("it is a zip archive of something else")),
    }
}

/// Reads a sample rate as people and analysers write it: `24 MHz`, `1,5 MHz`, `24M`, `500 kS/s`, `200000`.
pub fn parse_rate(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase().replace(',', ".");
    let text = ["hz", "sa/s", "s/s", "sps"].iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    let scaled = [('k', 1e3), ('m', 1e6), ('g', 1e9)];
    let (number, scale) =
        scaled.iter().find_map(|&(prefix, scale)| Some((text.strip_suffix(prefix)?, scale))).unwrap_or((text, 1.0));
    Some(number.trim().parse::<f64>().ok()? * scale).filter(|hz| (1.0..=1e12).contains(hz))
}
