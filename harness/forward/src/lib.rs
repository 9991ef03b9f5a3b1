//! Hands what happens in the lots to a program or an HTTP address: at least once, and in order.
//!
//! The database is the queue. This crate only reads it, over a connection of its own, and keeps its place in a file,
//! so no test ever waits for a receiver.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod follow;
mod forwarder;
mod http;
mod place;
mod receiver;

pub use follow::{Trouble, Watch};
pub use forwarder::{Forwarder, Message};
pub use receiver::Receiver;

use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Store(#[from] lcdrig_store::Error),
    #[error("cannot use {}, which tells what has been forwarded: {cause}", path.display())]
    Place { path: PathBuf, cause: String },
    /// `waiting` counts this message too.
    #[error("{receiver} has not taken the message {id} ({about}): {cause}")]
    NotTaken { receiver: String, id: String, about: String, cause: String, waiting: usize },
}

impl From<lcdrig_lots::Error> for Error {
    fn from(error: lcdrig_lots::Error) -> Error {
        Error::Store(error.into())
    }
}
