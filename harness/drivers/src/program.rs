//! `[programs.NAME]`: a team's own program that prints a reading.

use lcdrig_process::Error;
use lcdrig_record::{Problem, ProblemKind};
use lcdrig_rig::{Gauge, RigError, Subject};
use lcdrig_spec::{Quantity, Source, SourceError, Unit};
use serde::Deserialize;
use std::{
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};
use toml::Spanned;

const USUAL_SECONDS: f64 = 10.0;
/// The module is on all the while.
const MOST_SECONDS: f64 = 600.0;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProgramSection {
    command: Spanned<Vec<String>>,
    timeout: Option<Spanned<String>>,
}

#[derive(Debug, Clone)]
pub struct Program {
    pub name: String,
    pub file: PathBuf,
    arguments: Vec<String>,
    /// The rig file's, in which it runs.
    folder: PathBuf,
    timeout: Duration,
}

impl ProgramSection {
    pub fn program(&self, name: &str, rig_file: &Source) -> Result<Program, SourceError> {
        let mistake = |why: String| rig_file.error(self.command.span(), why);
        let Some((file, arguments)) = self.command.get_ref().split_first() else {
            return Err(mistake("a command is a list: the program, and then its arguments".into()));
        };
        let seconds = self.timeout.as_ref().map(|text| {
            let seconds = Quantity::parse_as(text.get_ref(), Unit::S).ok();
            let wrong = || rig_file.error(text.span(), format!("the time-out is 10 ms to {MOST_SECONDS} s"));
            seconds.filter(|seconds| (0.01..=MOST_SECONDS).contains(seconds)).ok_or_else(wrong)
        });
        let timeout = Duration::from_secs_f64(seconds.transpose()?.unwrap_or(USUAL_SECONDS));
        let mut folder = std::path::absolute(rig_file.name()).map_err(|cause| mistake(cause.to_string()))?;
        folder.pop();
        // A bare name is looked up in PATH.
        let file = if Path::new(file).components().count() > 1 { folder.join(file) } else { file.into() };
        Ok(Program { name: name.into(), file, arguments: arguments.into(), folder, timeout })
    }
}

impl Gauge for Program {
    fn read(&mut self, subject: Subject, cancelled: &dyn Fn() -> bool) -> Result<Option<String>, RigError> {
        let (name, mut command) = (self.name.clone(), Command::new(&self.file));
        command.args(&self.arguments).current_dir(&self.folder);
        command.env("LCDRIG_PART", subject.part).env("LCDRIG_CHECK", subject.check);
        command.env("LCDRIG_SERIAL", subject.serial.unwrap_or_default());
        tracing::info!(name, file = %self.file.display(), "running a program");
        let error = match lcdrig_process::run(command, &[], self.timeout, cancelled) {
            Ok(printed) => return Ok(Some(String::from_utf8_lossy(&printed).into())),
            Err(Error::Cancelled) => return Ok(None),
            Err(error) => error,
        };
        let remedy = match error {
            Error::NotRun(_) => "correct its `command` in the rig file: the program, then each argument by itself",
            Error::TimedOut(_) => "see what it waits for, or raise its `timeout` in the rig file",
            _ => "run it by hand in the rig file's folder, and mend it",
        };
        let message = format!("the program `{name}` gave no reading: {error}");
        Err(Problem::error(ProblemKind::Program { name }, message, remedy).into())
    }
}
