//! Saves a simulated 12-megapixel JPEG of each pattern, for the benchmark: `photos MODULE FOLDER`.

use image::codecs::jpeg::JpegEncoder;
use lcdrig_sim::{
    camera::{Renderer, Scene},
    socket::Light,
};
use lcdrig_spec::Pattern;
use std::{error::Error, path::Path};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, module, folder] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: photos MODULE FOLDER".into());
    };
    let module = lcdrig_fixtures::module(module)?;
    let mut renderer = Renderer::new(&module.glass, &Scene::random(&module, 1, [4000, 3000]));
    for pattern in Pattern::ALL {
        let picture = renderer.render_colour(&Light::showing(&pattern.bitmap(module.glass.columns, module.glass.rows)));
        let mut bytes = Vec::new();
        picture.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, 98))?;
        std::fs::write(Path::new(folder).join(format!("{}.jpg", pattern.name())), bytes)?;
    }
    Ok(())
}
