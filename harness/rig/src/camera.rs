//! The camera over the module.

use crate::RigError;
use image::DynamicImage;

pub trait Camera: Send {
    /// A frame whose exposure began after this call did.
    fn frame(&mut self) -> Result<DynamicImage, RigError>;
}
