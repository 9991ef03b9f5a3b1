//! What the reader of every format gives.

use super::error::CaptureError;
use crate::serial::Serial;
use std::ops::ControlFlow;

/// The routed lines from one moment on.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Change {
    pub time_ns: f64,
    pub levels: u32,
    /// The lines that are `x` or `z`, and whose level is given as low; or one of the marks below.
    pub undefined: u32,
}

impl Change {
    /// The analyser recorded nothing from here to the next change.
    pub const NO_DATA: u32 = u32::MAX;
    /// From here the cycles are true, but their edges are not as they were sampled, and measure nothing.
    pub const REDRAWN: u32 = u32::MAX - 1;
    /// The edges are as they were sampled again, and so were those of a strobe that ends now.
    pub const SAMPLED: u32 = u32::MAX - 2;
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Channel {
    pub name: String,
    /// The scopes around it in a VCD file, each followed by a dot.
    pub scope: String,
}

impl Channel {
    pub(crate) fn named(name: impl Into<String>) -> Channel {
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

impl Resolution {
    /// Each of two edges lies up to a period before its sample, and a rounded timestamp adds half its step.
    pub(crate) fn uncertainty_ns(self) -> f64 {
        self.period_ns + self.rounding_ns
    }
}

impl Extent {
    pub(crate) fn of_samples(count: u64, rate_hz: Option<f64>) -> Extent {
        let resolution = rate_hz.map(|hz| Resolution { period_ns: 1e9 / hz, inferred: false, rounding_ns: 0.0 });
        Extent { start_ns: 0.0, end_ns: count as f64 * sample_ns(rate_hz), resolution }
    }
}

pub(crate) fn sample_ns(rate_hz: Option<f64>) -> f64 {
    rate_hz.map_or(1.0, |hz| 1e9 / hz)
}

/// Takes the changes in order, a batch at a time, and may stop the reading.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&[Change]) -> ControlFlow<()>;

/// The changes in a batch: few enough to stay in the processor's cache.
pub(crate) const BATCH: usize = 4096;

pub(crate) trait Reader {
    fn read(&self, routes: &[u32], rate_hz: Option<f64>, sink: Sink) -> Result<Extent, CaptureError>;

    /// The serial bus, if the channels are the pins behind one.
    fn serial(&self) -> Option<&Serial> {
        None
    }
}

/// An open capture. It can be read any number of times, and none of it is held in memory.
pub struct Capture {
    /// The name of its format.
    pub format: &'static str,
    /// The logic channels.
    pub channels: Vec<Channel>,
    /// The sample rate that the file states, or the one that overrides it.
    pub rate_hz: Option<f64>,
    pub(crate) reader: Box<dyn Reader>,
}

impl Capture {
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

/// Reads a sample rate as people and analysers write it: `24 MHz`, `1,5 MHz`, `24M`, `500 kS/s`, `200000`.
pub fn parse_rate(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase().replace(',', ".");
    let text = ["hz", "sa/s", "s/s", "sps"].iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    let scaled = [('k', 1e3), ('m', 1e6), ('g', 1e9)];
    let (number, scale) =
        scaled.iter().find_map(|&(prefix, scale)| Some((text.strip_suffix(prefix)?, scale))).unwrap_or((text, 1.0));
    Some(number.trim().parse::<f64>().ok()? * scale).filter(|hz| (1.0..=1e12).contains(hz))
}
