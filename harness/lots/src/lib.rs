//! Sampling plans, and the rules and history of a lot. Nothing here reads or writes a file or a database.
//!
//! A lot is its history: a list of [`Entry`] that only grows. [`Lot`] works out the counts and the decision from
//! that list alone, and each of its actions checks the rules and gives an [`Event`], of which [`Lot::entries`]
//! makes the entry to append.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod actions;
mod admission;
mod attempt;
mod audit;
mod checklist;
mod criteria;
mod decision;
mod dossier;
mod error;
mod field;
mod findings;
mod golden;
mod history;
mod late;
mod lot;
mod opening;
mod plan;
mod register;
mod replay;
mod rulings;
mod run;
mod serial_list;
mod summary;
mod switching;
mod text;
mod trouble;
mod unit;

pub use actions::Answers;
pub use attempt::{Attempt, Nonconformity, describe};
pub use audit::compare_with_plan;
pub use checklist::Tally;
pub use criteria::{Criteria, Question};
pub use decision::{Closing, Count, Decision};
pub use dossier::Dossier;
pub use error::Error;
pub use field::Field;
pub use history::{Author, Entry, Event};
pub use lot::{Lot, LotHead, Pick};
pub use opening::{Class, Delivery, Opening, Order};
pub use plan::{Level, Outcome, Plan, Severity};
pub use register::{Register, Selection, lot_id};
pub use rulings::Ruling;
pub use run::{Run, picture_type};
pub use serial_list::{ListOptions, PreviewColumn, SerialList};
pub use summary::{Measure, Summary};
pub use switching::{Directive, Series, Switch};
pub use text::{Serial, plural, random_hex};
pub use unit::{Need, RunEffect, Test, Unit, UnitResult};
