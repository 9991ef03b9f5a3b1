//! Finds and reads what earlier runs saved.

use crate::failure::Failure;
use lcdrig_record::Record;
use lcdrig_spec::{Module, Source};
use serde::{Deserialize, de::DeserializeOwned};
use std::path::{Path, PathBuf};

const RECORD: &str = "record.json";

/// The records in the folders of `out`.
pub fn newest_first(out: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    let paths = std::fs::read_dir(out).into_iter().flatten().flatten().map(|folder| folder.path().join(RECORD));
    let mut dated: Vec<_> = paths.filter_map(|path| Some((path.metadata().ok()?.modified().ok()?, path))).collect();
    dated.sort();
    dated.into_iter().rev().map(|(_, path)| path)
}

fn text(path: &Path) -> Result<Source, Failure> {
    std::fs::read(path).map_err(|cause| unreadable(path, cause)).and_then(|bytes| match String::from_utf8(bytes) {
        Ok(text) => Ok(Source::new(&path.to_string_lossy(), text.trim_start_matches('\u{feff}'))),
        // A record that Windows PowerShell has redirected into a file is UTF-16.
        Err(_) => Source::read(path).map_err(|cause| unreadable(path, cause)),
    })
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::input(format!("cannot read {}: {cause}", path.display()))
}

pub fn read(path: &Path) -> Result<Record, Failure> {
    Record::from_json(text(path)?.text()).map_err(|cause| unreadable(path, cause))
}

/// The record that `run` means: a file, a run's folder, or the newest in a folder of runs.
pub fn record(run: &Path) -> Result<(PathBuf, Record), Failure> {
    let path = match run.join(RECORD) {
        _ if !run.is_dir() => run.to_path_buf(),
        path if path.exists() => path,
        _ => newest_first(run).next().ok_or_else(|| Failure::input(format!("{} holds no record", run.display())))?,
    };
    Ok((path.clone(), read(&path)?))
}

/// The module of a record: the one that the user names, or the shipped one with its part number.
pub fn module(record: &Record, named: Option<&str>) -> Result<Module, Failure> {
    let module = match named {
        Some(name) => lcdrig_fixtures::module(name)?,
        None => lcdrig_fixtures::module(&record.module).map_err(|_| {
            Failure::input(format!("the run is of {}, which lcdrig does not ship", record.module))
                .help("name its module file")
        })?,
    };
    match module.part == record.module {
        true => Ok(module),
        false => Err(Failure::input(format!("the run is of {}, not of {}", record.module, module.part))),
    }
}

/// A JSON file with a `format`, which is `newest` at most.
pub fn versioned<T: DeserializeOwned>(path: &Path, newest: u32) -> Result<T, Failure> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    let source = text(path)?;
    match serde_json::from_str::<Header>(source.text()).map_err(|cause| unreadable(path, cause))?.format {
        format if format > newest => Err(unreadable(path, format!("it has format {format}")).help("update lcdrig")),
        _ => serde_json::from_str(source.text()).map_err(|cause| unreadable(path, cause)),
    }
}
