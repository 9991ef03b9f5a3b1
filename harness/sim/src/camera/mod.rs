//! The simulated camera.

mod blemish;
mod faults;
mod pixel_map;
mod pose;
mod profile;
mod real_glass;
mod render;
mod scene;
mod soften;

pub use blemish::{Blemish, Look};
pub use pose::Pose;
pub use real_glass::{RealGlass, Streak};
pub use render::Renderer;
pub use scene::{Patch, Scene, Shadow};

use crate::{
    board::SharedBoard,
    fault::{Fault, Faults},
    jig::SharedJig,
    sheet::usual_nits,
    socket::Light,
};
use image::{DynamicImage, GrayImage};
use lcdrig_rig::{Abilities, Camera, RigError};
use lcdrig_spec::{Bitmap, CauseKind::*, Measurement, Module};
use std::time::Duration;

/// What a single frame costs: the wait for a fresh exposure, and its transfer.
const FRAME_NS: u64 = 100_000_000;
const BURST_PERIOD: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// A calibrated grey camera under a hood, over the jig.
pub struct SimulatedCamera {
    module: Module,
    seed: u64,
    faults: Vec<Fault>,
    board: SharedBoard,
    jig: SharedJig,
    pixels_a_dot: f64,
    /// As a share of the exposure for the module's usual backlight.
    pub(crate) exposure: f32,
    /// It sees what [`Scene::with_real_glass`] adds.
    pub(crate) is_real_glass: bool,
    /// Made for the first frame, since many runs take none.
    renderer: Option<Renderer>,
    stale: Option<GrayImage>,
}

impl SimulatedCamera {
    pub fn new(
        module: &Module,
        seed: u64,
        faults: &[Fault],
        board: SharedBoard,
        jig: SharedJig,
        pixels_a_dot: f64,
    ) -> Self {
        let (module, faults) = (module.clone(), faults.to_vec());
        SimulatedCamera {
            module,
            seed,
            faults,
            board,
            jig,
            pixels_a_dot,
            exposure: 1.0,
            is_real_glass: false,
            renderer: None,
            stale: None,
        }
    }

    /// What the faults leave of the backlight at this moment.
    fn backlight_left(&self, now_ns: u64) -> f32 {
        let share = |cause| Faults(&self.faults).all(cause).next().map(|fault| fault.arguments[0] / 100.0);
        let hz = Faults(&self.faults).all(BacklightFlicker).next().map_or(0.0, |fault| fault.option(0));
        let dip = 0.5 + 0.5 * (std::f64::consts::TAU * hz * now_ns as f64 / 1e9).sin();
        (share(BacklightDim).unwrap_or(1.0) * (1.0 - share(BacklightFlicker).unwrap_or(0.0) * dip)) as f32
    }

    /// Lets `ns` pass, and exposes a frame at the end of it.
    fn expose(&mut self, ns: u64) -> (Duration, DynamicImage) {
        let now_ns = self.board.pass_time(ns);
        let picture = self.stale.clone().unwrap_or_else(|| self.picture(now_ns));
        if Faults(&self.faults).has(CameraStale) {
            self.stale = Some(picture.clone());
        }
        tracing::debug!(width = picture.width(), height = picture.height(), "took a frame");
        (Duration::from_nanos(now_ns), picture.into())
    }

    fn picture(&mut self, now_ns: u64) -> GrayImage {
        let glass = &self.module.glass;
        let unlit = || Light { backlight: 0.0, ..Light::showing(&Bitmap::new(glass.columns, glass.rows)) };
        let mut light = self.jig.lock().light(now_ns).unwrap_or_else(unlit);
        light.backlight *= self.exposure * self.backlight_left(now_ns);
        let renderer = self.renderer.get_or_insert_with(|| {
            let scene = Scene::bench_at(&self.module, self.seed, self.pixels_a_dot);
            let scene = if self.is_real_glass { scene.with_real_glass(glass) } else { scene };
            Renderer::new(glass, &scene.with_faults(&self.module, &self.faults))
        });
        renderer.render(&light)
    }
}

impl Camera for SimulatedCamera {
    fn frame(&mut self) -> Result<DynamicImage, RigError> {
        Ok(self.expose(FRAME_NS).1)
    }

    fn abilities(&self) -> Abilities {
        let full_scale = usual_nits(&self.module).map(|nits| nits / Scene::BENCH_WHITE);
        Abilities {
            frame_period: Some(BURST_PERIOD),
            locked: true,
            hooded: true,
            full_scale_nits: full_scale.map(|nits| Measurement::new(nits, 0.03 * nits)),
            true_colour: false,
        }
    }

    fn burst_frame(&mut self) -> Result<(Duration, DynamicImage), RigError> {
        Ok(self.expose(BURST_PERIOD.as_nanos() as u64))
    }
}
