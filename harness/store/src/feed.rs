//! What has happened in the lots, an entry at a time and in the order of storing, for a reader who keeps a place.
//!
//! The place is one head for each lot. A single row number would not do: PostgreSQL may show a row after one with a
//! higher number, and a restore numbers the rows anew.

use crate::{
    Error, Location,
    cache::Cache,
    chain::{Head, Heads},
    connection::{Database, Parameter::*, Role},
    records::parse_record,
    tables::is_lot,
};
use lcdrig_lots::{Entry, Event, Lot};
use lcdrig_record::Record;
use serde::{Deserialize, Serialize};

/// The entries that open a lot, which are no news.
const OPENING: i64 = 2;
/// How many lots stay in memory between two of their entries.
const KEPT: usize = 6;

/// How far each lot has been read.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Bookmark(Heads);

impl Bookmark {
    pub fn pass(&mut self, news: &News) {
        self.0.insert(news.lot.id().into(), news.head.clone());
    }
}

pub struct News<'a> {
    /// As it stood with this entry.
    pub lot: &'a Lot,
    pub entry: &'a Entry,
    /// Of a test.
    pub record: Option<Record>,
    head: &'a Head,
}

/// A lot up to one of its entries, with the heads before and after that.
struct Reading {
    lot: Lot,
    before: Head,
    after: Head,
}

/// It has a connection of its own, and holds no lock between calls.
pub struct Feed {
    database: Database,
    simulated: bool,
    /// The lots that were found to be of the other kind.
    others: Heads,
    cache: Cache,
    readings: Vec<Reading>,
}

impl Feed {
    /// Of the simulated lots, or of the real ones.
    pub fn new(location: Location, simulated: bool) -> Result<Feed, Error> {
        let database = Database::new(location, Role::Lots)?;
        Ok(Feed { database, simulated, others: Heads::new(), cache: Cache::default(), readings: Vec::new() })
    }

    /// A lot's id for each entry beyond the bookmark. A history that no longer starts with what was read of it, as
    /// after a restore, loses its mark and is read again.
    pub fn waiting(&mut self, bookmark: &mut Bookmark) -> Result<Vec<String>, Error> {
        let mut waiting = self.database.snapshot(|connection| {
            let mut waiting = Vec::new();
            for (id, head) in connection.all_heads()? {
                let is_known = [&bookmark.0, &self.others].iter().any(|heads| heads.get(&id) == Some(&head));
                if !is_lot(&id) || head.length <= OPENING || is_known {
                    continue;
                }
                let opening = connection.link_at(&id, 0)?.entry.event;
                if !matches!(opening, Event::Opened(it) if it.simulated == self.simulated) {
                    self.others.insert(id, head);
                    continue;
                }
                if let Some(Head { length, hash, .. }) = bookmark.0.get(&id) {
                    let sql = "SELECT hash FROM entries WHERE stream = $1 AND place = $2";
                    if connection.texts(sql, &[Text(&id), Number(length - 1)])? != [hash.as_str()] {
                        bookmark.0.remove(&id);
                    }
                }
                let read = bookmark.0.get(&id).map_or(OPENING, |mark| mark.length);
                let sql = "SELECT seq FROM entries WHERE stream = $1 AND place >= $2";
                let rows: Vec<(i64,)> = connection.select(sql, &[Text(&id), Number(read)])?;
                if rows.len() as i64 != head.length - read {
                    let cause = format!("the history of {id} is not as long as its head says");
                    return Err(connection.database.damaged(cause));
                }
                waiting.extend(rows.into_iter().map(|(seq,)| (seq, id.clone())));
            }
            Ok(waiting)
        })?;
        waiting.sort_unstable();
        Ok(waiting.into_iter().map(|(_, id)| id).collect())
    }

    /// True if [`Feed::waiting`] has passed over a lot for being real, or for being simulated.
    pub fn has_passed_over_a_lot(&self) -> bool {
        !self.others.is_empty()
    }

    /// The entry that follows the bookmark in a lot that [`Feed::waiting`] has named.
    pub fn next(&mut self, id: &str, bookmark: &Bookmark) -> Result<News<'_>, Error> {
        let from = bookmark.0.get(id);
        let held = self.readings.iter().position(|it| it.lot.id() == id).map(|at| self.readings.remove(at));
        let reading = match held {
            Some(reading) if Some(&reading.before) == from => reading,
            held => {
                let held = held.filter(|reading| Some(&reading.after) == from).map(|it| (it.lot, it.after));
                let (lot, before) = held.map_or_else(|| self.replay(id, from), Ok)?;
                self.read_on(lot, before)?
            }
        };
        self.readings.truncate(KEPT - 1);
        self.readings.insert(0, reading);
        let Reading { lot, after: head, .. } = &self.readings[0];
        let entry = lot.late.last().or(lot.history.last()).expect("a lot has its opening");
        let record = match &entry.event {
            Event::Tested { attempt, .. } => Some(parse_record(&self.database.needed_file(&attempt.record)?)?),
            _ => None,
        };
        Ok(News { lot, entry, record, head })
    }

    /// Moves the bookmark past all that waits, and tells how many entries that was.
    pub fn pass_all(&mut self, bookmark: &mut Bookmark) -> Result<usize, Error> {
        let heads = self.database.with(|connection| connection.all_heads())?;
        let waiting = self.waiting(bookmark)?;
        bookmark.0.extend(heads.into_iter().filter(|(id, _)| waiting.contains(id)));
        Ok(waiting.len())
    }

    /// The lot up to a mark, or as it was opened.
    fn replay(&mut self, id: &str, mark: Option<&Head>) -> Result<(Lot, Head), Error> {
        let (_, mut links) = self.database.snapshot(|connection| connection.history(id))?;
        links.truncate(mark.map_or(OPENING, |mark| mark.length) as usize);
        let mut head = Head::default();
        links.iter().for_each(|link| head.add(link.entry.kind(), &link.body));
        if mark.is_some_and(|mark| *mark != head) {
            return Err(Error::database(&self.database.location, format!("lot {id} was replaced while it was read")));
        }
        let lot = Lot::from_history(links.into_iter().map(|link| link.entry).collect(), &[]);
        Ok((lot.map_err(|error| self.database.contradiction(id, error))?, head))
    }

    fn read_on(&mut self, mut lot: Lot, before: Head) -> Result<Reading, Error> {
        let link = self.database.snapshot(|connection| {
            self.cache.read_golden(connection)?;
            connection.link_at(lot.id(), before.length)
        })?;
        let (mut after, golden) = (before.clone(), lot.opening().golden_serials(self.cache.golden_entries()));
        after.add(link.entry.kind(), &link.body);
        lot.extend([link.entry], &golden);
        Ok(Reading { lot, before, after })
    }
}
