//! Drivers for a real lcdrig bench: debug probe, serial port, camera, analyser.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod board;
mod calibration;
mod camera;
mod error;
pub mod find;
mod firmware;
mod inputs;
mod instruments;
mod labgrid;
mod lock;
mod options;
mod own_parts;
pub mod pico;
mod port;
pub mod probe;
mod program;
mod rig_file;
mod route;
mod shifters;
mod sigrok;
mod simulated;
pub mod tape;

pub use firmware::Firmware;
pub use options::OpenOptions;
pub use own_parts::OwnParts;
pub use rig_file::{RigFile, RigFileError};
pub use simulated::SimulatedRigFile;
