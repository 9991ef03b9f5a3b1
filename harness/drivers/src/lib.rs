//! Drivers for a real lcdrig bench: debug probe, serial port, camera, analyser.
//!
//! This crate is internal to lcdrig: its items may change in any release.
