//! Histories as chains of hashes, in the tables `entries` and `heads`. No entry is read without being checked.
//!
//! An entry's hash covers the hash before it and its own body, so a changed or lost entry shows. The head, in a table
//! of its own, tells where the history ends, so lost last entries show too, also where only an index has lost them.

use crate::{
    Error,
    connection::{
        Connection,
        Parameter::{self, *},
    },
};
use lcdrig_lots::Entry;
use lcdrig_spec::sha256;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How the names of the histories of golden units start.
pub const GOLDEN: &str = "golden ";
/// In an outbox, before the name of a history: what the server has yet to get.
pub const UNSENT: &str = "unsent ";
/// In an outbox, before the name of a lot: the server has lost it, and has given its number to another.
pub const LOST: &str = "lost ";

/// The most rows that one statement reads, so that a server that works is never silent for long.
const PAGE: usize = 200;

/// The end of a history. The default is that of an empty one.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Head {
    pub length: i64,
    /// How many entries there are up to and with the closing, or 0. A list of lots is held against it.
    pub closed: i64,
    pub hash: String,
}

pub type Heads = BTreeMap<String, Head>;

impl Head {
    pub fn add(&mut self, kind: &str, body: &str) {
        self.length += 1;
        self.hash = hash(&self.hash, body);
        if self.closed == 0 && kind == "closed" {
            self.closed = self.length;
        }
    }

    fn checksum(&self, stream: &str) -> String {
        sha256(format!("{stream}\n{}\n{}\n{}", self.length, self.closed, self.hash).as_bytes())
    }
}

fn hash(previous: &str, body: &str) -> String {
    sha256(format!("{previous}\n{body}").as_bytes())
}

/// True if an entry may be filed under this name.
pub fn belongs_to(stream: &str, entry: &Entry) -> bool {
    stream.strip_suffix(&entry.stream).is_some_and(|start| ["", UNSENT, LOST].contains(&start))
}

/// An entry with the very text that was hashed. It is copied as that text, whichever release wrote it.
#[derive(Debug, Clone)]
pub struct Link {
    pub entry: Entry,
    pub body: String,
}

impl From<Entry> for Link {
    fn from(entry: Entry) -> Link {
        Link { body: entry.to_json(), entry }
    }
}

/// A row of `entries`, of which only the position can be had unchecked.
pub struct Row {
    pub seq: i64,
    pub stream: String,
    pub place: i64,
    id: String,
    kind: String,
    body: String,
    hash: String,
    previous: String,
}

impl Connection<'_> {
    pub fn head(&mut self, stream: &str) -> Result<Head, Error> {
        Ok(self.heads_where("stream = $1", &[Text(stream)])?.remove(stream).unwrap_or_default())
    }

    /// Of the histories whose names start with [`GOLDEN`], [`UNSENT`] or [`LOST`], and of `also`.
    pub fn heads_under(&mut self, start: &str, also: Option<&str>) -> Result<Heads, Error> {
        let (end, also) = (start.replace(' ', "!"), also.unwrap_or(start));
        self.heads_where("(stream >= $1 AND stream < $2) OR stream = $3", &[Text(start), Text(&end), Text(also)])
    }

    pub fn all_heads(&mut self) -> Result<Heads, Error> {
        self.heads_where("TRUE", &[])
    }

    fn heads_where(&mut self, condition: &str, parameters: &[Parameter]) -> Result<Heads, Error> {
        let sql = format!("SELECT stream, length, closed, hash, checksum FROM heads WHERE {condition}");
        let rows: Vec<(String, i64, i64, String, String)> = self.select(&sql, parameters)?;
        let checked = rows.into_iter().map(|(stream, length, closed, hash, checksum)| {
            let head = Head { length, closed, hash };
            match head.checksum(&stream) == checksum {
                true => Ok((stream, head)),
                false => Err(self.database.damaged(format!("the head of the history of {stream} has been changed"))),
            }
        });
        checked.collect()
    }

    pub fn set_head(&mut self, stream: &str, head: &Head) -> Result<(), Error> {
        let sql = "INSERT INTO heads (stream, length, closed, hash, checksum) VALUES ($1, $2, $3, $4, $5) \
                   ON CONFLICT (stream) DO UPDATE SET length = $2, closed = $3, hash = $4, checksum = $5";
        let checksum = head.checksum(stream);
        let row = [Text(stream), Number(head.length), Number(head.closed), Text(&head.hash), Text(&checksum)];
        self.execute(sql, &row).map(drop)
    }

    /// Adds an entry and moves `head` on, unless its id is stored already. The caller stores the head.
    pub fn insert(&mut self, stream: &str, head: &mut Head, Link { entry, body }: &Link) -> Result<(), Error> {
        let sql = "INSERT INTO entries (id, stream, place, kind, body, hash, serial) \
                   VALUES ($1, $2, $3, $4, $5, $6, $7) ON CONFLICT (id) DO NOTHING RETURNING id";
        let (mut next, kind) = (head.clone(), entry.kind());
        next.add(kind, body);
        let serial = entry.serial().map(|serial| serial.key()).unwrap_or_default();
        let (id, place) = (Text(&entry.id), Number(head.length));
        let row = [id, Text(stream), place, Text(kind), Text(body), Text(&next.hash), Text(&serial)];
        if !self.execute(sql, &row)?.is_empty() {
            *head = next;
        }
        Ok(())
    }

    /// Adds to a history whose head is `head`, leaving out the entries that are stored already.
    pub fn extend(&mut self, stream: &str, mut head: Head, links: &[Link]) -> Result<(), Error> {
        links.iter().try_for_each(|link| self.insert(stream, &mut head, link))?;
        if head.length > 0 { self.set_head(stream, &head) } else { Ok(()) }
    }

    /// A whole history. Like [`Connection::after`], it needs a transaction or a snapshot.
    pub fn history(&mut self, stream: &str) -> Result<(Head, Vec<Link>), Error> {
        Ok(self.after(stream, &Head::default())?.expect("every history starts with the empty one"))
    }

    /// The head of a history and what it has gained since `from`, or `None` if `from` is not a start of it.
    pub fn after(&mut self, stream: &str, from: &Head) -> Result<Option<(Head, Vec<Link>)>, Error> {
        let head = self.head(stream)?;
        if from.length > 0 && head.length <= from.length {
            return Ok((head == *from).then(|| (head, Vec::new())));
        }
        let (mut at, mut links) = (from.clone(), Vec::new());
        loop {
            let sought = [Text(stream), Number(at.length)];
            let rows = self.rows("stream = $1 AND place >= $2 ORDER BY place", &sought)?;
            let is_last = rows.len() < PAGE;
            for row in rows {
                if (row.stream.as_str(), row.place) != (stream, at.length) {
                    return Err(self.missing(stream, at.length));
                }
                if row.previous != at.hash && links.is_empty() && from.length > 0 {
                    return Ok(None);
                }
                at.add(&row.kind, &row.body);
                links.push(self.checked(row)?);
            }
            if is_last {
                break;
            }
        }
        match at == head {
            true => Ok(Some((head, links))),
            false if at.length < head.length => Err(self.missing(stream, at.length)),
            false => Err(self.database.damaged(format!("the history of {stream} does not end as its head says"))),
        }
    }

    pub fn link_at(&mut self, stream: &str, place: i64) -> Result<Link, Error> {
        let row = self.rows("stream = $1 AND place = $2", &[Text(stream), Number(place)])?.pop();
        self.checked(row.ok_or_else(|| self.missing(stream, place))?)
    }

    pub fn missing(&self, stream: &str, place: i64) -> Error {
        self.database.damaged(format!("entry {} of {stream} is missing", place.saturating_add(1)))
    }

    /// The rows that have this text in a column that has an index, in the order in which they were stored.
    pub fn rows_with(&mut self, column: &str, text: &str) -> Result<Vec<Row>, Error> {
        let mut rows: Vec<Row> = Vec::new();
        loop {
            let last = rows.last().map_or(0, |row| row.seq);
            let page = self.rows(&format!("{column} = $1 AND seq > $2 ORDER BY seq"), &[Text(text), Number(last)])?;
            let is_last = page.len() < PAGE;
            if page.last().is_some_and(|row| row.seq <= last) {
                return Err(self.database.damaged("its entries are out of order"));
            }
            rows.extend(page);
            if is_last {
                return Ok(rows);
            }
        }
    }

    /// One page of rows.
    pub fn rows(&mut self, condition: &str, parameters: &[Parameter]) -> Result<Vec<Row>, Error> {
        let sql = format!(
            "SELECT seq, stream, place, id, kind, body, hash, COALESCE((SELECT hash FROM entries AS earlier \
             WHERE earlier.stream = entries.stream AND earlier.place = entries.place - 1), '') \
             FROM entries WHERE {condition} LIMIT {PAGE}"
        );
        let row = |(seq, stream, place, id, kind, body, hash, previous)| Row {
            seq,
            stream,
            place,
            id,
            kind,
            body,
            hash,
            previous,
        };
        Ok(self.select(&sql, parameters)?.into_iter().map(row).collect())
    }

    /// The entry of a row, if the row is as it was stored.
    pub fn checked(
        &self,
        Row { stream, place, id, kind, body, hash: stored, previous, .. }: Row,
    ) -> Result<Link, Error> {
        let damaged = |how: &str| self.database.damaged(format!("entry {} of {stream} {how}", place.saturating_add(1)));
        if place > 0 && previous.is_empty() {
            return Err(self.missing(&stream, place - 1));
        }
        if hash(&previous, &body) != stored {
            return Err(damaged("has been changed"));
        }
        let entry = Entry::from_json(&body).map_err(|cause| damaged(&format!("cannot be read: {cause}")))?;
        match entry.id == id && entry.kind() == kind && belongs_to(&stream, &entry) {
            true => Ok(Link { entry, body }),
            false => Err(damaged("is filed under another name than its own")),
        }
    }
}
