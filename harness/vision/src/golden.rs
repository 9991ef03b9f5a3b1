//! What a unit that is known to be good teaches: its contrast, its ROM's glyphs, and the dust on the lens.

use crate::{Frame, Grid, blemish, dust::Dust, flat::Flat, photometry::Levels};
use lcdrig_spec::Module;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// It belongs to one part number under one camera.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Golden {
    format: u32,
    module: String,
    /// The width and height of the camera's frames.
    frame: [usize; 2],
    contrast: f64,
    dust: Vec<Dust>,
    /// By code, the rows from the top, with bit 0 rightmost.
    glyphs: BTreeMap<u8, [u8; 8]>,
}

#[derive(Debug, thiserror::Error)]
pub enum GoldenError {
    #[error("not a golden unit's file: {0}")]
    Malformed(String),
    #[error("the file has format {0}, and this lcdrig reads up to {newest}", newest = Golden::FORMAT)]
    Newer(u32),
    #[error("the golden unit is a {golden}, not a {module}")]
    OtherModule { golden: String, module: String },
}

impl Golden {
    const FORMAT: u32 = 1;

    /// Dust on a lens is always out of focus, so only soft marks are learnt. Sharp ones are the unit's own.
    pub fn learn(module: &Module, grid: &Grid, all_off: &Frame, all_on: &Frame) -> Golden {
        let flat = Flat::new(grid, all_off, all_on);
        let marks = blemish::find_shades(grid, flat.clone());
        let dust = marks.iter().map(|mark| Dust::learn(grid, &flat, mark));
        Golden {
            format: Self::FORMAT,
            module: module.part.clone(),
            frame: [all_off.width(), all_off.height()],
            contrast: (Levels::new(&flat).contrast(None).value * 100.0).round() / 100.0,
            dust: dust.collect(),
            glyphs: BTreeMap::new(),
        }
    }

    pub fn with_glyphs(self, glyphs: BTreeMap<u8, [u8; 8]>) -> Golden {
        Golden { glyphs, ..self }
    }

    pub fn parse(text: &str, module: &Module) -> Result<Golden, GoldenError> {
        #[derive(Deserialize)]
        struct Header {
            format: u32,
        }
        let malformed = |cause: serde_json::Error| GoldenError::Malformed(cause.to_string());
        let golden: Golden = match serde_json::from_str::<Header>(text).map_err(malformed)?.format {
            newer if newer > Self::FORMAT => return Err(GoldenError::Newer(newer)),
            _ => serde_json::from_str(text).map_err(malformed)?,
        };
        if golden.module != module.part {
            return Err(GoldenError::OtherModule { golden: golden.module, module: module.part.clone() });
        }
        if golden.contrast < 1.0 || golden.dust.iter().any(|dust| dust.side_px < 1.0) {
            return Err(GoldenError::Malformed("a contrast or a speck's side is less than 1".into()));
        }
        Ok(golden)
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("numbers are good keys") + "\n"
    }

    pub fn contrast(&self) -> f64 {
        self.contrast
    }

    pub fn frame_size(&self) -> [usize; 2] {
        self.frame
    }

    /// Where each speck of dust lies in the frame.
    pub fn dust(&self) -> impl ExactSizeIterator<Item = [f64; 2]> {
        self.dust.iter().map(|dust| dust.centre_px)
    }

    pub fn glyphs(&self) -> &BTreeMap<u8, [u8; 8]> {
        &self.glyphs
    }

    pub(crate) fn wipe_dust(&self, grid: &Grid, frame: &Frame, flat: &mut Flat) {
        if self.frame == [frame.width(), frame.height()] {
            self.dust.iter().for_each(|dust| dust.wipe(grid, flat));
        }
    }
}
