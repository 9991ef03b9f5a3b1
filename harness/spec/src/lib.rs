//! Quantities, limits, the decision rule and the description of an LCD module.
//!
//! This crate is internal to lcdrig: its items may change in any release.

mod bitmap;
mod bundle;
mod cause;
mod check_id;
mod controller;
mod cosmetic;
mod file_limit;
mod glass;
mod limit;
mod mistake;
mod module;
mod module_file;
mod pins;
mod quantity;
pub mod rows;
mod source;
mod standard;
mod timing;
mod verdict;

pub use bitmap::{Bitmap, Pattern};
pub use bundle::Bundle;
pub use cause::*;
pub use check_id::*;
pub use controller::{Bus, Controller, Family, Feature, Ram, ScreenFormat, Selects, Suspects};
pub use cosmetic::{Cosmetic, HouseLimits, Mark, SizeClass, Sizes, Spacing};
pub use file_limit::FileLimit;
pub use glass::{Backlight, Cells, Glass, Polarity};
pub use limit::{Basis, Bound, Limit};
pub use mistake::{Mistake, MistakeKind};
pub use module::{Module, Rom, SelectPolarity, Settings};
pub use pins::{Pin, Register, Signal, Transfer};
pub use quantity::{Quantity, QuantityError, Unit};
pub use source::{Source, SourceError, nearest, sha256, sha256_of};
pub use standard::{Asked, Hold, Item, Reliability, Standard};
pub use timing::{Edge, Promise, TimingRow};
pub use verdict::{Measurement, Verdict, Window, decide};
