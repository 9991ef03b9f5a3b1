//! What a station knows that no lot's history does yet. It is kept in a folder of the station's own, so that it
//! outlasts a restart.

use crate::draft::Draft;
use base64::{Engine, prelude::BASE64_STANDARD};
use jiff::Timestamp;
use lcdrig_lots::{Author, Lot, Run, Serial, random_hex};
use lcdrig_record::{Record, write_atomically};
use lcdrig_spec::sha256;
use lcdrig_store::{Error, Location};
use serde::{Deserialize, Serialize};
use std::{
    fmt::Display,
    fs::{self, File, TryLockError},
    io::ErrorKind,
    path::{Path, PathBuf},
};

const FORMAT: u32 = 1;
const FILE: &str = "state.json";
const PHOTO: &str = "photo-";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct State {
    format: u32,
    /// Changes with each action, so that a page from before it can be told.
    pub turn: String,
    pub test: Option<LastTest>,
    pub drafts: Vec<Draft>,
}

/// A lot's number may be given again in a new database, so the time of its opening goes with it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct WhichLot {
    pub id: String,
    opened: Timestamp,
}

impl WhichLot {
    pub fn of(lot: &Lot) -> WhichLot {
        WhichLot { id: lot.id().into(), opened: lot.head.opened }
    }
}

/// The last test that was started. Its unit is the one in the socket, for all that the station can tell.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct LastTest {
    pub lot: WhichLot,
    pub serial: Serial,
    pub golden: bool,
    pub by: Author,
    pub ending: Ending,
    /// Its result, until the database has it. While it runs, this is what has failed so far.
    pub unsaved: Option<Unsaved>,
    /// The operator has since decided something, so this test is no longer the news.
    pub passed_over: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", tag = "kind", content = "cause")]
pub enum Ending {
    /// It is under way, or the station stopped in the middle of it.
    Unfinished,
    Finished,
    /// There is no result.
    Failed(String),
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Unsaved {
    /// As in record.json.
    record: String,
    /// The pictures of its defects, by name and in base 64.
    pictures: Vec<(String, String)>,
    /// Why the database has not taken it.
    pub cause: Option<String>,
}

impl Unsaved {
    pub fn of(run: &Run) -> Unsaved {
        let telling = Run::evidence_of_defects(&run.record);
        let files = run.files.iter().filter(|(name, _)| telling.iter().any(|evidence| evidence.file == *name));
        let pictures = files.map(|(name, bytes)| (name.clone(), BASE64_STANDARD.encode(bytes))).collect();
        Unsaved { record: run.record.to_json(), pictures, cause: None }
    }

    pub fn run(&self) -> Result<Run, String> {
        let record = Record::from_json(&self.record).map_err(|cause| cause.to_string())?;
        let decode = |(name, text): &(String, String)| Some((name.clone(), BASE64_STANDARD.decode(text).ok()?));
        Ok(Run { record, files: self.pictures.iter().filter_map(decode).collect() })
    }
}

impl State {
    fn new() -> State {
        State { format: FORMAT, turn: random_hex(), test: None, drafts: Vec::new() }
    }

    fn from_json(bytes: &[u8]) -> Result<State, String> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let damaged = |cause| format!("it is damaged ({cause}). Move it away, and test the last unit again");
        match serde_json::from_slice(bytes).map_err(damaged)? {
            Header { format } if format > FORMAT => Err(format!("it has format {format}, from a newer lcdrig")),
            _ => serde_json::from_slice(bytes).map_err(damaged),
        }
    }

    /// The last test, if it was of this lot.
    pub fn test_of(&self, lot: &Lot) -> Option<&LastTest> {
        self.test.as_ref().filter(|test| test.lot == WhichLot::of(lot))
    }

    pub fn is_in_socket(&self, lot: &Lot, serial: &Serial) -> bool {
        self.test_of(lot).is_some_and(|test| test.serial == *serial)
    }
}

/// The folder of one station's state. Only one program has it open at a time.
pub struct StateFolder {
    path: PathBuf,
    _lock: File,
}

impl StateFolder {
    pub fn open(database: &Location, outboxes: &Path, station: &str) -> Result<StateFolder, Error> {
        let path = database.folder("stations", outboxes).join(&sha256(station.to_lowercase().as_bytes())[..12]);
        let opened = fs::create_dir_all(&path).and_then(|()| File::create(path.join("lock")));
        let lock = opened.map_err(|cause| unusable(&path, cause))?;
        match lock.try_lock() {
            Ok(()) => Ok(StateFolder { path, _lock: lock }),
            Err(TryLockError::WouldBlock) => {
                lcdrig_lots::refuse!(
                    "a station named {station} is already running on {database}; give this one another --station"
                )
            }
            Err(TryLockError::Error(cause)) => Err(unusable(&path, cause)),
        }
    }

    pub(crate) fn read(&self) -> Result<State, Error> {
        let path = self.path.join(FILE);
        match fs::read(&path) {
            Ok(bytes) => State::from_json(&bytes).map_err(|cause| unusable(&path, cause)),
            Err(cause) if cause.kind() == ErrorKind::NotFound => {
                let state = State::new();
                self.write(&state).map(|()| state)
            }
            Err(cause) => Err(unusable(&path, cause)),
        }
    }

    /// Also removes the photos that no draft has any longer.
    pub(crate) fn write(&self, state: &State) -> Result<(), Error> {
        self.write_file(FILE, &serde_json::to_vec(state).expect("a state has only string keys"))?;
        let is_held = |hash: &str| state.drafts.iter().flat_map(|it| &it.photo).any(|photo| photo.sha256 == hash);
        for file in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if file.file_name().to_string_lossy().strip_prefix(PHOTO).is_some_and(|hash| !is_held(hash)) {
                fs::remove_file(file.path()).ok();
            }
        }
        Ok(())
    }

    /// Gives its SHA-256.
    pub(crate) fn keep_photo(&self, bytes: &[u8]) -> Result<String, Error> {
        let hash = sha256(bytes);
        self.write_file(&format!("{PHOTO}{hash}"), bytes).map(|()| hash)
    }

    pub(crate) fn photo(&self, hash: &str) -> Result<Vec<u8>, Error> {
        let path = self.path.join(format!("{PHOTO}{hash}"));
        fs::read(&path).map_err(|cause| unusable(&path, cause))
    }

    fn write_file(&self, name: &str, bytes: &[u8]) -> Result<(), Error> {
        write_atomically(&self.path.join(name), bytes).map_err(|error| unusable(&error.path, error.cause))
    }
}

fn unusable(path: &Path, cause: impl Display) -> Error {
    Error::Database { place: format!("of this station, {}", path.display()), cause: cause.to_string() }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = include_str!("../tests/samples/state-1.json");

    #[test]
    fn a_state_of_format_1_keeps_its_failures() {
        let state = State::from_json(SAMPLE.as_bytes()).unwrap();
        assert_eq!(state.drafts[0].failed, "7");
        let run = state.test.unwrap().unsaved.unwrap().run().unwrap();
        assert!(run.record.checks.iter().any(|check| check.verdict == lcdrig_record::Verdict::Fail));
    }

    #[test]
    fn a_newer_or_damaged_state_is_not_taken_for_an_empty_one() {
        let refusal = |text: &str| State::from_json(text.as_bytes()).unwrap_err();
        assert!(refusal(r#"{"format": 2}"#).contains("from a newer lcdrig"));
        assert!(refusal(&SAMPLE[..SAMPLE.len() / 2]).contains("it is damaged"));
    }
}
