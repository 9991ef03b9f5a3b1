//! The file that tells what one receiver has taken.

use crate::Error;
use lcdrig_record::write_atomically;
use lcdrig_spec::FileLimit;
use lcdrig_store::Bookmark;
use serde::{Deserialize, Serialize};
use std::{
    fmt::Display,
    fs::{self, File},
    io::ErrorKind,
    path::{Path, PathBuf},
};

const FORMAT: u32 = 1;
/// A lot takes about a hundred bytes.
const LIMIT: FileLimit = FileLimit::new(256, "a list of what was forwarded");

#[derive(Serialize, Deserialize)]
struct Stored<T> {
    format: u32,
    lots: T,
}

/// Only one program holds it at a time, so two that serve one receiver keep the order between them.
pub struct Place {
    path: PathBuf,
    pub bookmark: Bookmark,
    _lock: File,
}

impl Place {
    /// Waits until no other program holds it.
    pub fn take(path: &Path) -> Result<Place, Error> {
        let made = path.parent().map_or(Ok(()), fs::create_dir_all);
        let lock = made.and_then(|()| File::create(path.with_extension("lock")));
        let lock = lock.and_then(|lock| lock.lock().map(|()| lock)).map_err(|cause| unusable(path, cause))?;
        Ok(Place { path: path.into(), bookmark: Place::read(path)?, _lock: lock })
    }

    /// As it is at this moment, whoever holds it.
    pub fn read(path: &Path) -> Result<Bookmark, Error> {
        match LIMIT.read(path) {
            Ok(bytes) => parse(&bytes).map_err(|cause| unusable(path, cause)),
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Bookmark::default()),
            Err(cause) => Err(unusable(path, cause)),
        }
    }

    pub fn save(&self) -> Result<(), Error> {
        let json = serde_json::to_vec(&Stored { format: FORMAT, lots: &self.bookmark }).expect("its keys are strings");
        write_atomically(&self.path, &json).map_err(|error| unusable(&self.path, error.cause))
    }
}

fn parse(bytes: &[u8]) -> Result<Bookmark, String> {
    let damaged = |cause| format!("it is damaged ({cause}). Move it away, and everything is forwarded again");
    match serde_json::from_slice::<Stored<serde_json::Value>>(bytes).map_err(damaged)? {
        Stored { format, .. } if format > FORMAT => Err(format!("it has format {format}, from a newer lcdrig")),
        Stored { lots, .. } => serde_json::from_value(lots).map_err(damaged),
    }
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    Error::Place { path: path.into(), cause: cause.to_string() }
}
