//! What is asked of every database: appending, looking up an entry or a file, and the list of lots.

use crate::{
    Error,
    chain::{GOLDEN, Head, LOST, Link, UNSENT},
    connection::{Connection, Database, Parameter::*, one_of},
    packed::Packed,
};
use lcdrig_lots::{Entry, Register, lot_id};
use rayon::prelude::*;
use std::collections::{BTreeMap, HashSet};

/// A server gives a file in pieces of so many bytes, so that a large one is not taken for silence.
const PIECE: usize = 1 << 20;

pub fn is_lot(stream: &str) -> bool {
    lot_id(stream).is_some_and(|id| id == stream)
}

impl Database {
    /// Appends to one history, all or nothing, leaving out entries that are stored already.
    /// With `seen`, it does nothing and gives false unless that is the history's head.
    pub fn append(&mut self, links: &[Link], files: &[Packed], seen: Option<&Head>) -> Result<bool, Error> {
        let Some(Link { entry: Entry { stream, id, .. }, body }) = links.first() else { return Ok(true) };
        self.transaction(|connection| {
            connection.lock(stream)?;
            let head = connection.head(stream)?;
            if seen.is_some_and(|seen| *seen != head) {
                // The commit of an earlier try may have gone through although its answer was lost.
                return Ok(connection.find(&[id])?.is_some_and(|(_, stored)| stored.body == *body));
            }
            connection.insert_files(files)?;
            connection.extend(stream, head, links).map(|()| true)
        })
    }

    pub fn file_names(&mut self) -> Result<Vec<String>, Error> {
        self.with(|connection| connection.texts("SELECT sha256 FROM files", &[]))
    }

    /// A file that is checked against its name.
    pub fn file(&mut self, sha256: &str) -> Result<Option<Vec<u8>>, Error> {
        self.packed(sha256)?.map(|file| self.unpack(&file)).transpose()
    }

    pub fn needed_packed(&mut self, sha256: &str) -> Result<Packed, Error> {
        self.packed(sha256)?.ok_or_else(|| self.missing_file(sha256))
    }

    pub fn needed_file(&mut self, sha256: &str) -> Result<Vec<u8>, Error> {
        self.file(sha256)?.ok_or_else(|| self.missing_file(sha256))
    }

    pub fn missing_file(&self, sha256: &str) -> Error {
        self.damaged(format!("the file {sha256} is missing"))
    }

    pub fn unpack(&self, file: &Packed) -> Result<Vec<u8>, Error> {
        file.unpack().ok_or_else(|| self.changed_file(&file.sha256))
    }

    pub fn changed_file(&self, sha256: &str) -> Error {
        self.damaged(format!("the file {sha256} has been changed"))
    }

    /// Unpacks, checks and parses files, on every core.
    pub fn parse_all<T: Send>(
        &self,
        files: &[Packed],
        parse: impl Fn(&[u8]) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        let parsed: Vec<_> = files.par_iter().map(|file| file.unpack().map(|bytes| parse(&bytes))).collect();
        let checked =
            parsed.into_iter().zip(files).map(|(it, file)| it.ok_or_else(|| self.changed_file(&file.sha256))?);
        checked.collect()
    }

    pub fn packed(&mut self, sha256: &str) -> Result<Option<Packed>, Error> {
        let in_pieces = self.location.is_server();
        let mut zlib = Vec::new();
        loop {
            let mut rows: Vec<(Vec<u8>,)> = self.with(|connection| match in_pieces {
                true => connection.select(
                    "SELECT substr(zlib, $2::integer, $3::integer) FROM files WHERE sha256 = $1",
                    &[Text(sha256), Number(zlib.len() as i64 + 1), Number(PIECE as i64)],
                ),
                false => connection.select("SELECT zlib FROM files WHERE sha256 = $1", &[Text(sha256)]),
            })?;
            let Some((piece,)) = rows.pop() else { return Ok(None) };
            zlib.extend(&piece);
            if !in_pieces || piece.len() < PIECE {
                return Ok(Some(Packed { sha256: sha256.into(), zlib }));
            }
        }
    }
}

impl Connection<'_> {
    /// An entry with one of these ids, and the name under which it is filed.
    pub fn find(&mut self, ids: &[&str]) -> Result<Option<(String, Link)>, Error> {
        let (condition, ids) = one_of("id", ids);
        let row = self.rows(&condition, &ids)?.pop();
        row.map(|row| Ok((row.stream.clone(), self.checked(row)?))).transpose()
    }

    pub fn insert_files(&mut self, files: &[Packed]) -> Result<(), Error> {
        let sql = "INSERT INTO files (sha256, zlib) VALUES ($1, $2) ON CONFLICT (sha256) DO NOTHING";
        files.iter().try_for_each(|file| self.execute(sql, &[Text(&file.sha256), Bytes(&file.zlib)]).map(drop))
    }

    /// The openings, the closings, what came after a closing, and the directives. It needs a snapshot.
    ///
    /// They are found by their kind and held against the heads, so that neither can lose one unseen.
    pub fn register(&mut self) -> Result<Register, Error> {
        let mut heads = self.all_heads()?;
        heads.retain(|stream, _| !stream.starts_with(LOST));
        let (mut found, mut places) = (BTreeMap::new(), HashSet::new());
        for kind in ["opened", "closed", "directed"] {
            for row in self.rows_with("kind", kind)? {
                let Some(head) = heads.get(&row.stream).filter(|head| row.place < head.length) else {
                    if row.stream.starts_with(LOST) {
                        continue;
                    }
                    return Err(self.database.damaged(format!("the history of {} has lost its head", row.stream)));
                };
                let is_late = head.closed > 0 && row.place >= head.closed;
                if !is_late && !row.stream.starts_with(UNSENT) {
                    places.insert((row.stream.clone(), row.place));
                    found.insert(row.seq, self.checked(row)?.entry);
                }
            }
        }
        let mut entries: Vec<Entry> = found.into_values().collect();
        for (stream, head) in heads.iter().filter(|(it, _)| !it.starts_with(GOLDEN) && !it.starts_with(UNSENT)) {
            let mut wanted: Vec<i64> = if is_lot(stream) { vec![0] } else { (0..head.length).collect() };
            wanted.extend((head.closed > 0).then_some(head.closed - 1));
            if let Some(&place) = wanted.iter().find(|&&place| !places.contains(&(stream.clone(), place))) {
                return Err(self.missing(stream, place));
            }
            for place in (head.closed..head.length).filter(|_| head.closed > 0) {
                entries.push(self.link_at(stream, place)?.entry);
            }
        }
        for stream in heads.keys().filter(|stream| stream.starts_with(UNSENT)) {
            entries.extend(self.history(stream)?.1.into_iter().map(|link| link.entry));
        }
        Ok(Register(entries))
    }
}
