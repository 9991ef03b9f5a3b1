//! From camera frames to the grid, dots, blemishes and photometry.
//!
//! This crate is internal to lcdrig: its items may change in any release.
