//! One pass over what waits for a receiver.

use crate::{Error, Receiver, place::Place};
use lcdrig_lots::refuse;
use lcdrig_spec::sha256;
use lcdrig_store::{Feed, Location, News};
use std::path::{Path, PathBuf};

pub struct Message {
    /// The same each time that it is sent.
    pub id: String,
    pub json: String,
    /// For people.
    about: String,
}

impl Message {
    fn of(News { lot, entry, record, .. }: &News) -> Message {
        // A run whose lot was lost may be imported into another, and is news again there.
        let id = sha256(format!("{} {}", lot.history[0].id, entry.id).as_bytes())[..32].to_string();
        let json = lcdrig_reports::json::message(&id, lot, entry, record.as_ref()).to_string() + "\n";
        let unit = entry.serial().map(|serial| format!(", {serial}")).unwrap_or_default();
        Message { id, json, about: format!("lot {}{unit}: {}", lot.id(), entry.kind()) }
    }
}

pub struct Forwarder {
    pub receiver: Receiver,
    pub feed: Feed,
    place: PathBuf,
}

impl Forwarder {
    /// It forwards the simulated lots or the real ones, never both.
    pub fn new(database: &Location, outboxes: &Path, receiver: Receiver, simulated: bool) -> Result<Forwarder, Error> {
        let name = format!("{}.json", &sha256(receiver.key().as_bytes())[..12]);
        let place = database.folder("forwarded", outboxes).join(name);
        Ok(Forwarder { receiver, feed: Feed::new(database.clone(), simulated)?, place })
    }

    /// Sends what waits now, and tells how many messages that was. It stops at the first that is not taken.
    pub fn send(&mut self, mut taken: impl FnMut()) -> Result<usize, Error> {
        let mut place = Place::take(&self.place)?;
        let lots = self.feed.waiting(&mut place.bookmark)?;
        for (sent, lot) in lots.iter().enumerate() {
            let news = self.feed.next(lot, &place.bookmark)?;
            let message = Message::of(&news);
            if let Err(cause) = self.receiver.hand(&message) {
                let (receiver, Message { id, about, .. }) = (self.receiver.to_string(), message);
                return Err(Error::NotTaken { receiver, id, about, cause, waiting: lots.len() - sent });
            }
            tracing::debug!(message.id, lot, "forwarded");
            place.bookmark.pass(&news);
            place.save()?;
            taken();
        }
        Ok(lots.len())
    }

    /// How many messages wait, and the first of them.
    pub fn waiting(&mut self) -> Result<(usize, Option<Message>), Error> {
        let mut bookmark = Place::read(&self.place)?;
        let lots = self.feed.waiting(&mut bookmark)?;
        let first = lots.first().map(|lot| self.feed.next(lot, &bookmark)).transpose()?;
        Ok((lots.len(), first.as_ref().map(Message::of)))
    }

    /// Gives up the first message that waits, if it has this id.
    pub fn skip(&mut self, id: &str) -> Result<(), Error> {
        let mut place = Place::take(&self.place)?;
        let lots = self.feed.waiting(&mut place.bookmark)?;
        let Some(lot) = lots.first() else { refuse!("no message waits for {}", self.receiver) };
        let news = self.feed.next(lot, &place.bookmark)?;
        let first = Message::of(&news);
        if first.id != id {
            refuse!("only the first message that waits can be skipped, and that is {} ({})", first.id, first.about);
        }
        place.bookmark.pass(&news);
        place.save()
    }

    /// Gives up all that wait, and tells how many they were.
    pub fn skip_all(&mut self) -> Result<usize, Error> {
        let mut place = Place::take(&self.place)?;
        let skipped = self.feed.pass_all(&mut place.bookmark)?;
        place.save().map(|()| skipped)
    }
}
