//! The commands, a file each. Each has its `Args`, and `run(args) -> Result<Exit, Failure>`.

mod bench;
mod capture;
mod compare;
mod diagnose;
pub mod driver;
mod faults;
mod generate;
pub mod golden;
mod lot;
mod modules;
mod photo;
mod preview;
mod repeat;
mod replay;
mod report;
mod rig;
mod run;
mod schema;
pub mod script;
mod shell;
mod shmoo;
mod soak;
mod station;

use crate::{
    failure::{Exit, Failure},
    never_stale::{self, JUNIT, Kind, MARKDOWN},
    output,
    streams::{self, Stream},
};
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::{ffi::OsString, path::PathBuf};

/// Tests parallel-bus LCD modules against their spec sheets
#[derive(Debug, Parser)]
#[command(name = "lcdrig", version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Log each step on standard error; -vv adds each command to an instrument and each frame
    #[arg(short, long, global = true, action = clap::ArgAction::Count, help_heading = "Log")]
    verbose: u8,
}

const EXIT_STATUS: &str = "Exit status: 0 pass, 1 fail, 2 bad usage or input, 3 inconclusive, \
                           4 rig error or record not saved, 128 + signal aborted.";

#[derive(Debug, Subcommand)]
enum Command {
    Run(run::Args),
    Script(script::Args),
    Diagnose(diagnose::Args),
    Shell(shell::Args),
    Shmoo(shmoo::Args),
    Loop(repeat::Args),
    Compare(compare::Args),
    Replay(replay::Args),
    Modules(modules::Args),
    Faults(faults::Args),
    Capture(capture::Args),
    Photo(photo::Args),
    Driver(driver::Args),
    Soak(soak::Args),
    Rig(rig::Args),
    Bench(bench::Args),
    Lot(lot::Args),
    Station(station::Args),
    Report(report::Args),
    Preview(preview::Args),
    Golden(golden::Args),
    Schema(schema::Args),
    Generate(generate::Args),
}

/// Does what a command line says, from parsing it to the exit status.
pub fn execute(arguments: Vec<OsString>) -> Exit {
    let parsed = Cli::command().try_get_matches_from(&arguments);
    let ended = match parsed.and_then(|matches| Ok((Cli::from_arg_matches(&matches)?, matches))) {
        Ok((cli, matches)) => {
            let own = matches.subcommand().map(|(_, own)| own);
            let path = |kind: Kind| own?.try_get_one::<PathBuf>(kind.option).ok()?.map(PathBuf::as_path);
            let checked =
                [JUNIT, MARKDOWN].into_iter().try_for_each(|kind| kind.check_unshared(path(kind), &arguments));
            checked.and_then(|()| JUNIT.guard(path(JUNIT), || MARKDOWN.guard(path(MARKDOWN), || cli.run())))
        }
        Err(answer) => Ok(show_usage(&answer, &arguments)),
    };
    let exit = ended.unwrap_or_else(|failure| failure.report());
    match streams::lost_output() {
        Some(cause) => Failure::error(format!("cannot write to standard output: {cause}")).report(),
        None => exit,
    }
}

/// Prints the help, the version, or a mistake in the command line.
fn show_usage(answer: &clap::Error, arguments: &[OsString]) -> Exit {
    let text = answer.to_string();
    let (stream, exit) = if answer.use_stderr() { (Stream::Err, Exit::BadInput) } else { (Stream::Out, Exit::Success) };
    if answer.use_stderr() {
        never_stale::mark_misuse(arguments, text.lines().next().unwrap_or_default().trim_start_matches("error: "));
    }
    // clap's own colours are kept, unless it might quote an escape code among them.
    let is_plain = |argument: &OsString| !argument.to_string_lossy().contains(char::is_control);
    if stream.is_terminal() && arguments.iter().all(is_plain) {
        let _ = answer.print();
    } else if answer.use_stderr() {
        output::note(text.trim_end());
    } else {
        output::print(&text);
    }
    exit
}

impl Cli {
    fn run(self) -> Result<Exit, Failure> {
        crate::log::start(self.verbose);
        match self.command {
            Command::Run(args) => run::run(args),
            Command::Script(args) => script::run(args),
            Command::Diagnose(args) => diagnose::run(args),
            Command::Shell(args) => shell::run(args),
            Command::Shmoo(args) => shmoo::run(args),
            Command::Loop(args) => repeat::run(args),
            Command::Replay(args) => replay::run(args),
            Command::Compare(args) => compare::run(args),
            Command::Generate(args) => generate::run(args),
            Command::Modules(args) => modules::run(args),
            Command::Faults(args) => faults::run(args),
            Command::Capture(args) => capture::run(args),
            Command::Photo(args) => photo::run(args),
            Command::Driver(args) => driver::run(args),
            Command::Soak(args) => soak::run(args),
            Command::Rig(args) => rig::run(args),
            Command::Bench(args) => bench::run(args),
            Command::Lot(args) => lot::run(args),
            Command::Station(args) => station::run(args),
            Command::Report(args) => report::run(args),
            Command::Preview(args) => preview::run(args),
            Command::Golden(args) => golden::run(args),
            Command::Schema(args) => schema::run(args),
        }
    }
}
