//! From a logic analyser's file to edges, bus cycles and timing.
//!
//! This crate is internal to lcdrig: its items may change in any release.
