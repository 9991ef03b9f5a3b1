//! `[camera]`: what takes the frames.

pub mod remote;

use crate::network::Address;
use lcdrig_rig::{Camera, RigError};
use serde::Deserialize;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct CameraSection {
    /// Where `lcdrig bench` serves its camera.
    server: Address,
}

impl CameraSection {
    /// The camera, and how the record names it.
    pub fn open(&self) -> Result<(Box<dyn Camera>, String), RigError> {
        Ok((Box::new(remote::Client::connect(&self.server)?), self.server.to_string()))
    }
}
