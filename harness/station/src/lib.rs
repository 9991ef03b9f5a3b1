//! The operator's web page of lcdrig.
//!
//! This crate is internal to lcdrig: its items may change in any release.
