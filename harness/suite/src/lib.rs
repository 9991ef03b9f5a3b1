//! The lcdrig script language and runner.
//!
//! This crate is internal to lcdrig: its items may change in any release.
