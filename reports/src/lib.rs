//! Renderers of lcdrig records and lots. They read nothing else.
//!
//! This crate is internal to lcdrig: its items may change in any release.

pub mod terminal;
