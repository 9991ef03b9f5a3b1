//! The lcdrig script language: from text to a plan. It knows no rig.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod also;
mod compile;
mod deviation;
mod library;
mod measure;
pub mod plan;
pub mod scenario;
mod syntax;
mod target;
#[cfg(test)]
mod tests;
pub mod timing;
pub mod touch;

pub use also::Also;
pub use compile::{Scope, compile, compile_more, compile_scenario, statement_names};
pub use deviation::Deviation;
pub use library::Library;
pub use measure::Measure;
pub use plan::Plan;
pub use syntax::Draft;
pub use target::{Bench, Target};
