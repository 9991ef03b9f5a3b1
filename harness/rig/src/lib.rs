//! What an lcdrig bench offers, and the link to its firmware.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod analyser;
mod camera;
mod clock;
mod error;
pub mod instrument;
pub mod jig;
pub mod lanes;
mod link;
mod program;
pub mod ratings;
mod rig;
mod second_board;

pub use analyser::Analyser;
pub use camera::{Abilities, Camera};
pub use clock::Clock;
pub use error::RigError;
pub use link::{Heard, Link, Port, Tap};
pub use program::{Findings, Program};
pub use rig::{Rig, Shifters};
pub use second_board::SecondBoard;
