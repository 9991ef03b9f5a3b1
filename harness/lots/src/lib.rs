//! Sampling plans, lots and the results database of lcdrig.
//!
//! A lot is its history: a list of [`Entry`] that only grows. [`Lot`] works out the counts and the decision from
//! that list alone, and [`Store`] keeps the lists.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod actions;
mod attempt;
mod checklist;
mod criteria;
mod error;
mod history;
mod lot;
mod opening;
mod plan;
mod serial_list;
mod store;
mod summary;
mod switching;
mod text;
mod unit;

pub use actions::{Answers, Ruling};
pub use attempt::{Attempt, Finding, Run, describe};
pub use checklist::Tally;
pub use criteria::{Criteria, Question};
pub use error::Error;
pub use history::{Author, Closing, Entry, Event};
pub use lot::{Count, Decision, Lot, LotHead};
pub use opening::{Class, Delivery, Opening, Order};
pub use plan::{Level, Outcome, Plan, Severity};
pub use serial_list::{ListOptions, SerialList};
pub use store::{Backlog, Dossier, Location, Store};
pub use summary::{Measure, Summary};
pub use switching::{Directive, Series, Switch};
pub use text::{Serial, plural, random_hex};
pub use unit::{Need, Role, Test, Unit};
