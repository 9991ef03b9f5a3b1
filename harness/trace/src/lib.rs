//! From a logic analyser's file to edges, bus cycles and timing.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod analysis;
mod channels;
mod decoder;
mod diagram;
mod export;
mod guess;
mod read;
mod read_data;
mod sampled;
mod serial;
mod timing;

pub use analysis::{
    Analysed, Analysis, AnalysisError, Discounted, Live, Part, Sighting, Watcher, judge_screens, seen_screen,
};
pub use channels::{ChannelMap, MapError};
pub use decoder::Decoder;
pub use diagram::timing_diagram;
pub use export::VcdWriter;
pub use read::{
    Capture, CaptureError, Change, Channel, Extent, LONGEST_LINE, MOST_BYTES, MOST_CHANNELS, Resolution, parse_rate,
    scan,
};
pub use timing::{Accuracy, Anomaly, AnomalyKind, Reading, Statistics, Timing};
