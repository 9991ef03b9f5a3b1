//! The executor of lcdrig bus programs, generic over the board.
//!
//! This crate is internal to lcdrig: its items may change in any release.
#![no_std]

mod board;
mod bus;
mod executor;
mod power;
mod server;
mod streamer;
mod waveform;

pub use board::{Action, BURST_CLOCKS, BURST_READS, BURST_STEPS, Board, Switches};
pub use server::Engine;
