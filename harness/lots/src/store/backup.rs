//! Copies of a whole database. A backup is an SQLite file that lcdrig can use as it is.

use super::{
    Location, Store,
    database::{Database, File, insert_entry, insert_files},
};
use crate::{Entry, Error, error::refuse};
use sqlx::{Executor, Row, query};
use std::{fs, path::Path};

impl Store {
    /// Writes a new file, while stations go on working. Gives the number of entries.
    pub fn backup(&mut self, path: &Path) -> Result<usize, Error> {
        if path.exists() {
            refuse!("{} exists, and a backup overwrites nothing", path.display());
        }
        self.catch_up(None)?;
        let partial = path.with_added_extension(format!("{}.partial", &crate::random_hex()[..8]));
        let copied =
            Database::new(Location::File(partial.clone()), None).and_then(|mut to| copy(&mut self.main, &mut to));
        let failed =
            |cause: std::io::Error| Error::Database { place: path.display().to_string(), cause: cause.to_string() };
        copied.and_then(|count| fs::rename(&partial, path).map(|()| count).map_err(failed)).inspect_err(|_| {
            fs::remove_file(&partial).ok();
        })
    }

    /// Fills this database, which must be empty, from a backup. Gives the number of entries.
    pub fn restore(&mut self, path: &Path) -> Result<usize, Error> {
        if !path.is_file() {
            refuse!("there is no file {}", path.display());
        }
        if !self.main.texts("SELECT id FROM entries LIMIT 1", None)?.is_empty() {
            refuse!("{} holds lots already; restore into a new database", self.main.location);
        }
        copy(&mut Database::new(Location::File(path.into()), None)?, &mut self.main)
    }
}

/// Files are copied first and entries in one transaction, so that a copy that breaks off leaves no lot behind.
fn copy(from: &mut Database, to: &mut Database) -> Result<usize, Error> {
    // One statement sees one moment. Every file that these entries name was stored before them.
    let ids: Vec<i64> = from.with(async |connection| {
        let rows = query("SELECT seq FROM entries ORDER BY seq").fetch_all(connection).await?;
        rows.iter().map(|row| row.try_get(0)).collect()
    })?;
    for names in from.texts("SELECT sha256 FROM files", None)?.chunks(200) {
        let mut files: Vec<File> = Vec::new();
        for name in names {
            files.extend(from.file(name)?);
        }
        files.iter().try_for_each(|file| file.unpack().map(drop))?;
        to.with(async |connection| {
            connection.execute("BEGIN").await?;
            insert_files(connection, &files).await?;
            connection.execute("COMMIT").await.map(drop)
        })?;
    }
    to.begin()?;
    for page in ids.chunks(1000) {
        let entries = read_page(from, page)?;
        to.with(async |connection| {
            for (place, entry) in &entries {
                insert_entry(connection, entry, *place).await?;
            }
            Ok(())
        })?;
    }
    to.commit().map(|()| ids.len())
}

fn read_page(from: &mut Database, page: &[i64]) -> Result<Vec<(i64, Entry)>, Error> {
    let rows: Vec<(i64, i64, String)> = from.with(async |connection| {
        let sql = "SELECT seq, place, body FROM entries WHERE seq BETWEEN $1 AND $2 ORDER BY seq";
        let rows = query(sql).bind(page[0]).bind(page[page.len() - 1]).fetch_all(connection).await?;
        rows.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?, row.try_get(2)?))).collect()
    })?;
    let listed = rows.into_iter().filter(|(seq, ..)| page.binary_search(seq).is_ok());
    listed.map(|(_, place, body)| Ok((place, Entry::from_json(&body)?))).collect()
}
