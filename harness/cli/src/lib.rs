//! A hardware-in-the-loop test harness for parallel-bus LCD modules.
//!
//! This crate is internal to lcdrig: its items may change in any release.
