//! From camera frames to the grid, dots, blemishes and photometry.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod frame;
mod grid;
mod load;
mod pose;

pub use frame::Frame;
pub use grid::Grid;
pub use load::{LoadError, decode_bitmap, read_file};
