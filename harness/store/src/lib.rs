//! The lots database of lcdrig: SQLite in a file, or PostgreSQL behind an outbox.
//!
//! It keeps histories and files, only ever adds to them, and checks each as it is read. The rules are those of
//! `lcdrig-lots`.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod backup;
mod cache;
mod chain;
mod connection;
mod courier;
mod error;
mod exchange;
mod feed;
mod folders;
mod location;
mod lots;
mod names;
mod outbox;
mod packed;
mod records;
mod results;
mod schema;
mod search;
mod store;
mod tables;
mod tls;
mod verify;

pub use error::Error;
pub use feed::{Bookmark, Feed, News};
pub use folders::{find_records, read_run, read_runs_for};
pub use location::Location;
pub use outbox::{Backlog, default_outbox};
pub use search::{LotPage, SerialHistory};
pub use store::Store;
pub use verify::{SoundHistory, Verified};
