//! Expected screens: their masks, wildcards and files, and their comparison with what was seen.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod compare;
mod compared;
mod error;
mod expected;
mod line;
mod picture_file;
mod seen;
#[cfg(test)]
mod tests;

pub use compare::Comparison;
pub use compared::Compared;
pub use error::ScreenError;
pub use expected::ExpectedScreen;
pub use line::Line;
pub use picture_file::png;
pub use seen::SeenScreen;
