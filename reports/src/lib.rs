//! Renderers of lcdrig records and lots. They read nothing else.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod charts;
mod claim;
mod excerpt;
mod format;
pub mod html;
pub mod json;
mod junit;
mod markdown;
pub mod modules;
mod pictures;
mod places;
pub mod screen_picture;
mod statistics;
mod table;
mod tables;
pub mod terminal;
mod text;
mod trends;
mod viewer;
mod waveforms;
mod words;

pub use claim::{Ask, ClaimRequest, NothingToClaim, can_claim};
pub use format::{Format, FormatError};
pub use junit::{junit, junit_without_result};
pub use markdown::{MARKDOWN_MARK, markdown, markdown_without_result};
pub use pictures::{Picture, defect_pictures};
pub use screen_picture::prompt_png;
pub use text::inert_json;
pub use trends::{Trend, trends};
pub use words::{decision, late_warning};
