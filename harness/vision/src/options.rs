//! What is known of the frames besides their pixels.

use crate::{Golden, Grid};
use lcdrig_spec::Bitmap;
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub struct Options {
    /// The corners of the dot area in pixels, clockwise from its top left. Without them the grid is searched for.
    pub corners: Option<[[f64; 2]; 4]>,
    /// What [`find_grid`](crate::find_grid) gave for some of the same frames, which saves a second search.
    pub grid: Option<Grid>,
    /// The module is under a hood, so that a slow change of contrast is its own and not the room's.
    pub hooded: bool,
    /// For each shot from the first, the dots of its expected bitmap that are not judged.
    pub masks: Vec<Bitmap>,
    /// What a good unit taught under the same camera.
    pub golden: Option<Arc<Golden>>,
}
