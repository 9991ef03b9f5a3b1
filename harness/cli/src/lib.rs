//! A hardware-in-the-loop test harness for parallel-bus LCD modules.
//!
//! The `lcdrig` program does the work. [`Trials`] runs suites and scripts under `cargo test`.

mod also;
mod bench;
mod commands;
mod database;
mod eye;
mod failure;
mod inspector;
mod interrupt;
mod job;
mod keys;
mod line_editor;
mod log;
mod module;
mod never_stale;
mod out_file;
mod output;
mod piped;
mod progress;
mod publish;
mod query;
mod receiver;
mod saved;
mod screens;
mod selection;
mod streams;
mod trials;
mod unit;
mod update;

pub use trials::Trials;

use std::process::ExitCode;

/// The command line. It is public only because the `lcdrig` program is a crate of its own.
#[doc(hidden)]
pub fn main() -> ExitCode {
    commands::execute(std::env::args_os().collect()).into()
}

/// The command line inside a test's process, with no terminal, no signals and no `-v`.
/// Gives the exit status, and what was written to standard output and to standard error.
#[doc(hidden)]
pub fn captured(arguments: &[&str]) -> (u8, [Vec<u8>; 2]) {
    log::start(0);
    console::set_colors_enabled(false);
    console::set_colors_enabled_stderr(false);
    streams::capture(|| commands::execute(["lcdrig"].iter().chain(arguments).map(Into::into).collect()).status())
}
