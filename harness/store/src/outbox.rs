//! A station's own file. It holds each result until the server has it, and a copy of the histories it has seen there.

use crate::{
    Error, Location,
    chain::{Head, LOST, Link, UNSENT},
    connection::{Connection, Database, Parameter::Text, Role},
    packed::Packed,
};
use serde::Serialize;
use std::{
    collections::{BTreeSet, HashSet},
    env, fs,
    path::{Path, PathBuf},
};

/// What a station holds that its server does not.
#[derive(Debug, Clone, PartialEq, Default, Serialize)]
pub struct Backlog {
    pub unsent: usize,
    /// Entries of lots that the server has lost, and whose numbers it has given to others.
    pub stranded: usize,
    /// Why the last exchange failed.
    pub trouble: Option<String>,
}

/// The folder of this user's outboxes. It is not the working folder, from which a station that starts elsewhere
/// would never send its results.
pub fn default_outbox() -> PathBuf {
    let variable = |name| env::var(name).ok().filter(|value| !value.trim().is_empty());
    let named = ["XDG_STATE_HOME", "LOCALAPPDATA"].into_iter().find_map(variable).map(PathBuf::from);
    named.or_else(|| Some(env::home_dir()?.join(".local/state"))).unwrap_or_default().join("lcdrig")
}

impl Database {
    /// Each server has a file of its own in `folder`. Several programs may use it at once.
    pub fn outbox(folder: &Path, server: &Location) -> Result<Database, Error> {
        fs::create_dir_all(folder).map_err(|cause| Error::database(folder.display(), cause))?;
        let name = format!("outbox-{}.db", server.tag());
        Database::new(Location::File(folder.join(name)), Role::Outbox)
    }

    /// Adds entries of one history to what is unsent.
    pub fn put(&mut self, links: &[Link], files: &[Packed]) -> Result<(), Error> {
        let Some(first) = links.first() else { return Ok(()) };
        self.transaction(|connection| {
            connection.insert_files(files)?;
            connection.take_out(links, LOST)?;
            connection.add(&format!("{UNSENT}{}", first.entry.stream), links)
        })
    }

    /// How many entries are filed under [`UNSENT`] or [`LOST`].
    pub fn count(&mut self, start: &str) -> Result<usize, Error> {
        let heads = self.with(|connection| connection.heads_under(start, None))?;
        Ok(heads.values().map(|head| head.length as usize).sum())
    }
}

impl Connection<'_> {
    pub fn add(&mut self, stream: &str, links: &[Link]) -> Result<(), Error> {
        let head = self.head(stream)?;
        self.extend(stream, head, links)
    }

    /// Removes a history from the outbox, and gives it.
    pub fn take(&mut self, stream: &str) -> Result<Vec<Link>, Error> {
        let (_, links) = self.history(stream)?;
        self.execute("DELETE FROM entries WHERE stream = $1", &[Text(stream)])?;
        self.execute("DELETE FROM heads WHERE stream = $1", &[Text(stream)])?;
        Ok(links)
    }

    /// Removes the entries that have the ids of `links` from the histories whose names start with `start`.
    pub fn take_out(&mut self, links: &[Link], start: &str) -> Result<(), Error> {
        let mut holders = BTreeSet::new();
        for link in links {
            holders.extend(self.texts("SELECT stream FROM entries WHERE id = $1", &[Text(&link.entry.id)])?);
        }
        let ids: HashSet<&str> = links.iter().map(|link| link.entry.id.as_str()).collect();
        for stream in holders.iter().filter(|stream| stream.starts_with(start)) {
            let mut kept = self.take(stream)?;
            kept.retain(|link| !ids.contains(link.entry.id.as_str()));
            self.extend(stream, Head::default(), &kept)?;
        }
        Ok(())
    }
}
