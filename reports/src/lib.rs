//! Renderers of lcdrig records and lots.
//!
//! This crate is internal to lcdrig: its items may change in any release.
