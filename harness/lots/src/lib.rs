//! Sampling plans, lots and the results database of lcdrig.
//!
//! This crate is internal to lcdrig: its items may change in any release.
