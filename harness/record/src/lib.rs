//! The result of an lcdrig run, and its JSON Schema.
//!
//! This crate is internal to lcdrig: its items may change in any release. The JSON may only gain fields.

mod capture;
mod check;
pub mod comparison;
mod defect;
mod diagnosis;
mod exhibits;
pub mod experiments;
pub mod eye;
mod folder;
mod observation;
pub mod own;
mod problem;
mod record;
pub mod saved;
mod screens;
pub mod shmoo;
pub mod upgrade;

pub use capture::*;
pub use check::*;
pub use defect::*;
pub use diagnosis::*;
pub use exhibits::{Cycle, Cycles, Layout, Repeats};
pub use folder::*;
pub use lcdrig_spec::Verdict;
pub use observation::*;
pub use problem::*;
pub use record::*;
pub use screens::*;
