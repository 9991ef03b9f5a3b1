//! Amounts of light: contrast, faint bands, shadows, the backlight, and how they change over a burst.

mod bands;
mod burst;
mod glare;
mod levels;
mod meter;
mod patches;

pub(crate) use bands::{Stripes, faint_bands, shadows};
pub use burst::{Transition, flicker};
pub(crate) use glare::Glare;
pub(crate) use levels::DotLight;
pub use meter::Meter;
pub(crate) use patches::{Patches, Worst};
