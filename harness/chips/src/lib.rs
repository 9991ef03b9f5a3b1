//! LCD controllers: their instructions, their state, and what their RAM puts on the glass.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod font;

pub use font::Font;
