//! Runs a plan on a rig: `acquire` touches the rig and decides nothing, and `judge` decides and touches nothing.
//!
//! This crate is internal to lcdrig: its items may change in any release. It knows a rig only by the traits of
//! `lcdrig-rig`.

mod acquire;
mod also;
mod declare;
mod evidence;
mod judge;
pub mod ledger;
pub mod loop_back;
mod means;
mod number;
mod operator;
mod prompt;
mod run;
pub mod soak;
mod stop;
mod suite;
pub mod trimmer;

pub use acquire::Session;
pub use lcdrig_script::Plan;
pub use operator::{Event, Operator, Unattended};
pub use run::{Answer, Preview, Run, Shell, ShellError};
pub use stop::Stop;
pub use suite::{Driver, Exercise, Suite, SuiteError};
