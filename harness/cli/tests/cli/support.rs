//! Runs the program in a scratch folder.

use serde_json::Value;
use std::{
    path::{Path, PathBuf},
    process::{Command, Output, Stdio},
};
use tempfile::TempDir;

/// Whether sweeps run at full size.
pub fn full_sweep() -> bool {
    std::env::var("LCDRIG_SWEEP").is_ok_and(|size| size == "full")
}

pub fn corpus() -> PathBuf {
    std::env::var_os("LCDRIG_CORPUS").expect("LCDRIG_CORPUS must name the corpus folder").into()
}

/// A folder that the program runs in, removed afterwards.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::write(&path, content).unwrap();
        path
    }

    /// The program with `line`, split at spaces, as its arguments.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lcdrig"));
        command.args(line.split_whitespace()).current_dir(self.path()).stdin(Stdio::null());
        for name in ["RIG", "DB", "OPERATOR", "STATION", "PASSWORD_FILE"] {
            command.env_remove(format!("LCDRIG_{name}"));
        }
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    /// The records saved in the default output folder.
    pub fn records(&self) -> Vec<PathBuf> {
        let folders = std::fs::read_dir(self.path().join("lcdrig-runs")).into_iter().flatten();
        folders.map(|folder| folder.unwrap().path().join("record.json")).filter(|path| path.exists()).collect()
    }
}

/// Runs the program in a scratch folder of its own.
pub fn lcdrig(line: &str) -> Ran {
    Scratch::new().run(line)
}

#[derive(Debug)]
pub struct Ran {
    /// -1 if a signal killed it.
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Ran {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let ran = Ran {
            code: output.status.code().unwrap_or(-1),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        };
        assert!(!ran.stderr.contains("panicked"), "{}", ran.stderr);
        ran
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, code: i32) -> Ran {
        assert_eq!(self.code, code, "stdout:\n{}\nstderr:\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that either stream holds `text`, wherever a long path has made its lines wrap.
    #[track_caller]
    pub fn says(self, text: &str) -> Ran {
        let unwrapped =
            |stream: &str| stream.split_whitespace().filter(|&word| word != "│").collect::<Vec<_>>().join(" ");
        assert!(
            [&self.stdout, &self.stderr].iter().any(|stream| stream.contains(text) || unwrapped(stream).contains(text)),
            "no `{text}` in:\n{}{}",
            self.stdout,
            self.stderr
        );
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|why| panic!("{why}:\n{}{}", self.stdout, self.stderr))
    }
}

/// The first check of a record with this id.
#[track_caller]
pub fn check<'a>(record: &'a Value, id: &str) -> &'a Value {
    record["checks"]
        .as_array()
        .unwrap()
        .iter()
        .find(|check| check["id"] == id)
        .unwrap_or_else(|| panic!("no check {id}"))
}
