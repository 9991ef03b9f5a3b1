//! From camera frames to the grid, dots, blemishes and photometry.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod frame;
mod grid;
mod inspect;
mod load;
mod locate;
mod pixels;
mod pose;
mod read;
mod robust;
mod trouble;

pub use frame::Frame;
pub use grid::Grid;
pub use inspect::{Inspection, Options, Role, Shot, declare, inspect};
pub use load::{LoadError, decode_bitmap, read_file};
pub use read::Reading;
pub use trouble::Trouble;
