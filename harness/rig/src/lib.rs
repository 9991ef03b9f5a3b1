//! What an lcdrig bench offers, and the link to its firmware.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod analyser;
mod camera;
pub mod circuit;
mod clock;
mod error;
mod gauge;
pub mod inputs;
pub mod instrument;
mod instrument_role;
pub mod jig;
mod link;
mod program;
pub mod ratings;
pub mod remote;
mod requirements;
mod rig;
mod second_board;
mod stream;
mod swd;
pub mod usb;
pub mod wiring;

pub use analyser::Analyser;
pub use camera::{Abilities, Camera};
pub use clock::Clock;
pub use error::{InstrumentFault, JigError, PartFault, RigError, RunError};
pub use gauge::{Gauge, Subject};
pub use lcdrig_bus::{Program, Shifters, lanes};
pub use link::{Heard, Link, Port, Tap};
pub use program::Findings;
pub use requirements::Requirements;
pub use rig::Rig;
pub use second_board::SecondBoard;
pub use stream::{Hearing, Listener};
pub use swd::{Swd, SwdFault, SwdRegister};
