//! From a logic analyser's file to edges, bus cycles and timing.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod decoder;
mod export;
mod read_data;
mod timing;

pub use decoder::Decoder;
pub use export::VcdWriter;
pub use timing::{Accuracy, Anomaly, AnomalyKind, Reading, Statistics, Timing};
