//! A hardware-in-the-loop test harness for parallel-bus LCD modules.
//!
//! The `lcdrig` program does the work. [`Trials`] runs suites and scripts under `cargo test`.

mod bench;
mod commands;
mod database;
mod failure;
mod inspector;
mod interrupt;
mod job;
mod line_editor;
mod output;
mod progress;
mod saved;
mod trials;
mod unit;

pub use trials::Trials;

use clap::Parser;
use std::process::ExitCode;

/// The command line. It is public only because the `lcdrig` program is a crate of its own.
#[doc(hidden)]
pub fn main() -> ExitCode {
    match commands::Cli::parse().run() {
        Ok(exit) => exit.into(),
        Err(failure) => failure.report().into(),
    }
}
