//! Renderers of lcdrig records and lots. They read nothing else.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod charts;
pub mod html;
mod junit;
mod pictures;
mod statistics;
mod table;
mod tables;
pub mod terminal;
mod trends;

pub use junit::{junit, junit_of_lot};
pub use pictures::{Picture, defect_pictures};
pub use table::{Table, workbook};
pub use tables::{checks_table, lot_tables, trends_table, units_table};
pub use trends::{Trend, trends};
