//! The results database: SQLite in a file, or PostgreSQL behind an outbox.

mod backup;
mod database;
mod dossier;
mod location;
mod lots;
mod outbox;

pub use dossier::Dossier;
pub use location::Location;

use crate::{Entry, Error};
use database::{Database, File};
use outbox::Outbox;
use serde::Serialize;
use std::path::Path;

/// What a station holds that its server does not.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Backlog {
    pub unsent: usize,
    /// Entries of lots that the server has lost, and whose numbers it has given to others.
    pub stranded: usize,
    /// Why the last exchange failed.
    pub trouble: Option<String>,
}

/// Every call blocks, and what a call has stored survives a power cut once it returns.
pub struct Store {
    main: Database,
    outbox: Option<Outbox>,
}

impl Store {
    /// Creates or migrates the database. A server may be away, and its outbox is a file in the folder `outbox`.
    pub fn open(location: Location, outbox: &Path) -> Result<Store, Error> {
        let mut main = Database::new(location, None)?;
        let outbox = main.is_server().then(|| Outbox::open(outbox, &main.location)).transpose()?;
        if outbox.is_none() {
            main.with(async |_| Ok(()))?;
        }
        let mut store = Store { main, outbox };
        match store.catch_up(None) {
            Ok(()) | Err(Error::Away { .. }) => Ok(store),
            Err(error) => Err(error),
        }
    }

    pub fn location(&self) -> &Location {
        &self.main.location
    }

    /// Sends what the server lacks, if it answers, and tells what is left.
    pub fn sync(&mut self) -> Result<Backlog, Error> {
        self.try_to_catch_up(None);
        self.backlog()
    }

    /// The same, after comparing every history that this station holds with the server's, as a restore calls for.
    pub fn sync_all(&mut self) -> Result<Backlog, Error> {
        let sql = "SELECT DISTINCT stream FROM entries WHERE place >= 0 ORDER BY stream";
        let streams = self.outbox.as_mut().map(|outbox| outbox.local.texts(sql, None)).transpose()?;
        streams.iter().flatten().all(|stream| self.try_to_catch_up(Some(stream)));
        self.sync()
    }

    pub fn backlog(&mut self) -> Result<Backlog, Error> {
        self.outbox.as_mut().map_or(Ok(Backlog::default()), Outbox::backlog)
    }

    fn catch_up(&mut self, stream: Option<&str>) -> Result<(), Error> {
        self.outbox.as_mut().map_or(Ok(()), |outbox| outbox.exchange(&mut self.main, stream))
    }

    /// False if the server is in trouble, which the backlog then tells.
    fn try_to_catch_up(&mut self, stream: Option<&str>) -> bool {
        !self.outbox.as_ref().is_some_and(Outbox::is_resting) && self.catch_up(stream).is_ok()
    }

    fn history(&mut self, stream: &str) -> Result<Vec<Entry>, Error> {
        self.try_to_catch_up(Some(stream));
        match &mut self.outbox {
            Some(outbox) => outbox.history(stream),
            None => self.main.entries("SELECT body FROM entries WHERE stream = $1 ORDER BY place", Some(stream)),
        }
    }

    /// The openings, closings and directives. With the server away, those of the lots that this station has seen.
    fn milestones(&mut self) -> Result<Vec<Entry>, Error> {
        let sql = "SELECT body FROM entries WHERE kind IN ('opened', 'closed', 'directed') ORDER BY seq";
        match (self.try_to_catch_up(None), &mut self.outbox) {
            (false, Some(outbox)) => outbox.local.entries(sql, None),
            _ => self.main.entries(sql, None),
        }
    }

    /// Stores entries of one stream, whatever others have added meanwhile and whether or not the server answers.
    fn append(&mut self, entries: &[Entry], files: &[File]) -> Result<(), Error> {
        match &mut self.outbox {
            Some(outbox) => outbox.put(entries, files)?,
            None => return self.main.append(entries, files, None).map(drop),
        }
        self.try_to_catch_up(None);
        Ok(())
    }

    /// A stored record, picture or summary.
    pub fn file(&mut self, sha256: &str) -> Result<Option<Vec<u8>>, Error> {
        let near = self.outbox.as_mut().map(|outbox| outbox.local.file(sha256)).transpose()?.flatten();
        let file = if near.is_some() { near } else { self.main.file(sha256)? };
        file.map(|file| file.unpack()).transpose()
    }
}
