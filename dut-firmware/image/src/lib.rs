//! The built lcdrig firmware for the RP2040.
//!
//! This crate is internal to lcdrig: its items may change in any release.
