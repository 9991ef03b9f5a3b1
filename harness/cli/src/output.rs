//! How every command that makes a record ends: waive, conclude, save, print.

use crate::{
    failure::{Exit, Failure},
    log,
    streams::Stream,
};
use lcdrig_record::{Problem, Record, RunFolder};
use lcdrig_reports::terminal;
use std::io::Write;

#[derive(Debug, Clone, Default, clap::Args)]
pub struct Output {
    /// Print the record as JSON, and nothing else, on standard output
    #[arg(long)]
    pub json: bool,

    /// Let this check pass if it is inconclusive; the record says so
    #[arg(long, value_name = "ID")]
    pub allow_inconclusive: Vec<String>,
}

/// Writes to standard output. If that fails, the command goes on, and ends with an error.
pub fn print(text: &str) {
    let _ = Stream::Out.write_all(text.as_bytes());
}

/// Writes a line to standard error.
pub fn note(text: &str) {
    let _ = writeln!(Stream::Err, "{text}");
}

/// Writes a line to standard error, about something that is allowed and likely a mistake.
pub fn warn(text: &str) {
    note(&format!("{} {text}", terminal::style("warning:").yellow().bold()));
}

/// Writes a file's content to standard output, byte for byte unless that is a terminal.
pub fn print_exact(bytes: &[u8]) {
    match Stream::Out.is_terminal() {
        true => print(&String::from_utf8_lossy(bytes).replace("\r\n", "\n")),
        false => drop(Stream::Out.write_exact(bytes)),
    }
}

pub fn print_json(value: &serde_json::Value) {
    print_json_text(&format!("{value:#}\n"));
}

pub fn print_json_text(json: &str) {
    let _ = Stream::Out.write_exact(lcdrig_reports::inert_json(json).as_bytes());
}

/// The columns that text may take.
pub fn width() -> usize {
    console::Term::stdout()
        .size_checked()
        .filter(|_| Stream::Out.is_terminal())
        .map_or(120, |(_, columns)| columns.into())
}

impl Output {
    /// Refuses a waiver that names none of `ids`, since it would silently do nothing.
    pub fn check_waivers<'a>(&self, ids: impl Iterator<Item = &'a str> + Clone) -> Result<(), Failure> {
        let Some(unknown) = self.allow_inconclusive.iter().find(|waived| !ids.clone().any(|id| id == *waived)) else {
            return Ok(());
        };
        let failure = Failure::input(format!("--allow-inconclusive: no check has the id `{unknown}`"));
        Err(match lcdrig_spec::nearest(unknown, ids) {
            Some(id) => failure.help(format!("did you mean `{id}`?")),
            None => failure,
        })
    }

    /// Concludes the record, saves it in `folder` if there is one, and prints it.
    ///
    /// A record that cannot be saved is still printed, as an error.
    pub fn finish(&self, record: &mut Record, folder: Option<&RunFolder>) -> Result<Exit, Failure> {
        record.waive(&self.allow_inconclusive);
        record.conclude();
        folder.into_iter().for_each(|folder| log::close(record, folder));
        let saved = folder.map(|folder| folder.save(record)).transpose();
        if let Err(error) = &saved {
            record.problem.get_or_insert(Problem { remedy: None, ..Problem::not_saved(error) });
            record.conclude();
        }
        match self.json {
            true => print_json_text(&record.to_json()),
            false => print(&terminal::summary(record, width())),
        }
        if let Some(problem) = record.problem.as_ref().filter(|_| self.json && saved.is_ok()) {
            note(&format!("{}: {}", problem.verdict, problem.message));
            problem.remedy.iter().for_each(|remedy| note(&format!("help: {remedy}")));
        }
        if let Some(path) = saved? {
            note(&format!("Saved {}", path.display()));
        }
        Ok(record.verdict.into())
    }
}
