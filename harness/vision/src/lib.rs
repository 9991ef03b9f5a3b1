//! From camera frames to the grid, dots, blemishes and photometry.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod aim;
mod attempt;
mod blemish;
mod colour;
mod dust;
mod frame;
mod golden;
mod grid;
mod ink;
mod inspect;
mod linear;
mod load;
mod locate;
mod maths;
mod movement;
mod obstruction;
mod options;
mod photometry;
pub mod photos;
pub mod pictures;
mod pixels;
mod pose;
mod quality;
mod read;
mod rectified;
mod set;
mod shot;
mod single;
mod slip;
mod surface;
mod trouble;
mod warp;

pub use aim::Aim;
pub use blemish::{Blemish, Doubt};
pub use frame::Frame;
pub use golden::{Golden, GoldenError};
pub use grid::Grid;
pub use inspect::{Inspection, declare, find_grid, inspect};
pub use load::{LoadError, read_file};
pub use obstruction::Obstruction;
pub use options::Options;
pub use photometry::{Meter, Transition, flicker};
pub use read::{Cell, Glyphs, Likeness, Reading, draw_text, rom_likeness};
pub use shot::{Shot, ShotRole};
pub use trouble::Trouble;
