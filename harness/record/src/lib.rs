//! The result of an lcdrig run, and its JSON Schema.
//!
//! This crate is internal to lcdrig: its items may change in any release. The JSON may only gain fields.

mod capture;
mod check;
pub mod comparison;
mod defect;
mod folder;
mod record;
pub mod shmoo;

pub use capture::{CaptureInfo, Finding, clock_time};
pub use check::{Check, Conditions};
pub use defect::{Defect, Symptom};
pub use folder::{RunFolder, SaveError, write_atomically};
pub use lcdrig_spec::Verdict;
pub use record::{Diagnosis, Evidence, Input, InstrumentInfo, Problem, ReadError, Record, RigInfo, Screen, Tool};
