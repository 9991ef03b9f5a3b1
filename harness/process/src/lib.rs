//! Runs a user's program to its end, with no shell, a time limit, and a limit on what it prints.
//!
//! This crate is internal to lcdrig: its items may change in any release.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    path::Path,
    process::{Child, Command, ExitStatus},
    thread,
    time::{Duration, Instant},
};

const MOST_MEBIBYTES: u64 = 16;
/// How much of the end of its standard error is looked at, in bytes.
const QUOTED: u64 = 300;
const LOOK_EVERY: Duration = Duration::from_millis(2);

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it cannot be run: {0}")]
    NotRun(#[from] io::Error),
    #[error("the interpreter that its first line names is missing, or that line ends as on Windows")]
    NoInterpreter,
    /// `said` is the last line of its standard error.
    #[error("it ended with {status}{}", said.as_ref().map(|line| format!(", and said: {line}")).unwrap_or_default())]
    Failed { status: ExitStatus, said: Option<String> },
    #[error("it had not ended after {} s", .0.as_secs_f64())]
    TimedOut(Duration),
    #[error("it printed more than {MOST_MEBIBYTES} MiB")]
    PrintsTooMuch,
    #[error("it was stopped")]
    Cancelled,
}

/// Gives its standard output. A program that has to be ended takes with it whatever it has started.
pub fn run(
    mut command: Command,
    input: &[u8],
    limit: Duration,
    cancelled: &dyn Fn() -> bool,
) -> Result<Vec<u8>, Error> {
    // Unlike a pipe, a file holds up neither side, and has the whole input even if lcdrig is killed.
    let [mut stdin, mut stdout, mut stderr] = [tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?];
    stdin.write_all(input).and_then(|()| stdin.rewind())?;
    command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let child = command.spawn().map_err(|cause| match Path::new(command.get_program()) {
        path if cause.kind() == io::ErrorKind::NotFound && path.is_absolute() && path.is_file() => Error::NoInterpreter,
        _ => cause.into(),
    })?;
    let (mut child, started) = (Running(child), Instant::now());
    let status = loop {
        let status = child.0.try_wait()?;
        match status {
            _ if stdout.metadata()?.len() + stderr.metadata()?.len() > MOST_MEBIBYTES << 20 => {
                return Err(Error::PrintsTooMuch);
            }
            Some(status) => break status,
            None if cancelled() => return Err(Error::Cancelled),
            None if started.elapsed() > limit => return Err(Error::TimedOut(limit)),
            None => thread::sleep(LOOK_EVERY),
        }
    };
    if status.success() {
        return Ok(end_of(&mut stdout, MOST_MEBIBYTES << 20)?);
    }
    let said = end_of(&mut stderr, QUOTED)?;
    let said = String::from_utf8_lossy(&said).trim().lines().last().map(String::from);
    Err(Error::Failed { status, said })
}

fn end_of(file: &mut File, most: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(most)))?;
    file.take(most).read_to_end(&mut bytes).map(|_| bytes)
}

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Once it has been waited for, its number may be another's.
        if !matches!(self.0.try_wait(), Ok(None)) {
            return;
        }
        #[cfg(unix)]
        nix::sys::signal::killpg(nix::unistd::Pid::from_raw(self.0.id() as i32), nix::sys::signal::SIGKILL).ok();
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    const LONG: Duration = Duration::from_secs(600);

    fn shell(script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        command
    }

    #[test]
    fn its_output_is_given_or_its_failure_is_named() {
        let input = vec![7; 1 << 20];
        assert!(run(shell("cat"), &input, LONG, &|| false).unwrap() == input);
        let why = |script, limit| run(shell(script), &input, limit, &|| false).unwrap_err().to_string();
        assert_eq!(why("echo 1; printf 'a\\nb\\n\\n' >&2; exit 3", LONG), "it ended with exit status: 3, and said: b");
        assert_eq!(why("yes", LONG), "it printed more than 16 MiB");
        assert_eq!(why("sleep 600", Duration::from_millis(10)), "it had not ended after 0.01 s");
    }

    #[test]
    fn what_it_has_started_ends_with_it() {
        let folder = tempfile::tempdir().unwrap();
        let mut command = shell("sleep 600 & echo $! > new; mv new id; wait");
        command.current_dir(folder.path());
        let id = || std::fs::read_to_string(folder.path().join("id"));
        assert!(matches!(run(command, &[], LONG, &|| id().is_ok()), Err(Error::Cancelled)));
        let stat = format!("/proc/{}/stat", id().unwrap().trim());
        let has_ended = |_| {
            thread::sleep(Duration::from_millis(10));
            std::fs::read_to_string(&stat).map_or(true, |stat| stat.contains(") Z "))
        };
        assert!((0..6000).any(has_ended));
    }
}
