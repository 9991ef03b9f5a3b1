//! JUnit and Markdown files that are never stale. From the start of a command until its result, such a file says that
//! there is none, so a job that is killed shows as an error.

use crate::{
    failure::{Exit, Failure},
    out_file::OutFile,
};
use lcdrig_reports::{MARKDOWN_MARK, junit_without_result, markdown_without_result};
use lcdrig_spec::FileLimit;
use std::{ffi::OsString, fs::File, io::Read, path::Path};

const UNFINISHED: &str = "lcdrig has not finished: it was killed, or is still running";

#[derive(Clone, Copy)]
pub struct Kind {
    /// The long option that names the file.
    pub option: &'static str,
    /// Stands near the start of such a file if lcdrig wrote it.
    mark: &'static str,
    without_result: fn(&str) -> String,
}

pub const JUNIT: Kind =
    Kind { option: "junit", mark: "<testsuites name=\"lcdrig\"", without_result: junit_without_result };
pub const MARKDOWN: Kind = Kind { option: "markdown", mark: MARKDOWN_MARK, without_result: markdown_without_result };

/// The words of a command line, with each `--option=value` as two.
fn words(arguments: &[OsString]) -> Vec<&str> {
    let words = arguments.iter().filter_map(|word| word.to_str());
    words.flat_map(|word| word.splitn(1 + usize::from(word.starts_with('-')), '=')).collect()
}

impl Kind {
    /// Does `work`, which saves its result at `path`. If it fails without one, the file says why.
    pub fn guard(self, path: Option<&Path>, work: impl FnOnce() -> Result<Exit, Failure>) -> Result<Exit, Failure> {
        let Some(file) = path.map(OutFile::claim).transpose()?.filter(|file| !file.is_stream()) else { return work() };
        let unfinished = (self.without_result)(UNFINISHED).into_bytes();
        file.save(&unfinished)?;
        let ended = work();
        if FileLimit::TEXT.read(file.path()).is_ok_and(|now| now == unfinished) {
            match &ended {
                // If this fails too, the file still shows an error.
                Err(failure) => drop(file.save((self.without_result)(&failure.to_string()).as_bytes())),
                Ok(_) => drop(OutFile::claim(file.path())?),
            }
        }
        ended
    }

    /// Refuses a file that the command line also names for something else, since it is emptied before all else.
    pub fn check_unshared(self, path: Option<&Path>, arguments: &[OsString]) -> Result<(), Failure> {
        let Some(path) = path.filter(|path| !OutFile::over(path).is_stream()) else { return Ok(()) };
        let real = path.canonicalize().ok();
        let is_same =
            |word: &&str| Path::new(word) == path || real.is_some() && Path::new(word).canonicalize().ok() == real;
        // The first two words are the program and its command.
        match words(arguments).into_iter().skip(2).filter(is_same).count() {
            ..=1 => Ok(()),
            _ => Err(Failure::input(format!(
                "--{}: {} is named twice, and would be overwritten",
                self.option,
                path.display()
            ))),
        }
    }
}

/// Marks the files of a command line that does not parse. What its words mean is then only a guess, so nothing
/// but a file of lcdrig's own is touched.
pub fn mark_misuse(arguments: &[OsString], mistake: &str) {
    for pair in words(arguments).windows(2).filter(|pair| ["--junit", "--markdown", "--out", "-o"].contains(&pair[0])) {
        let (path, mut head) = (Path::new(pair[1]), Vec::new());
        let is_read = path.is_file() && File::open(path).and_then(|file| file.take(100).read_to_end(&mut head)).is_ok();
        let is_own = |kind: &Kind| is_read && String::from_utf8_lossy(&head).contains(kind.mark);
        if let Some(kind) = [JUNIT, MARKDOWN].into_iter().find(is_own) {
            // The mistake itself is what the user has to hear of.
            let _ = OutFile::claim(path).and_then(|file| file.save((kind.without_result)(mistake).as_bytes()));
        }
    }
}
