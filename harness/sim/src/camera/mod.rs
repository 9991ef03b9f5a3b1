//! The simulated camera, and the faults that only it can see.

mod blemish;
mod faults;
mod plate;
mod pose;
mod profile;
mod render;
mod scene;

pub use blemish::{Blemish, Look};
pub use faults::FAULTS;
pub use pose::Pose;
pub use render::Renderer;
pub use scene::{Patch, Scene, Shadow};

use crate::{board::SharedBoard, fault::Fault, jig::SharedJig, socket::Light};
use image::{DynamicImage, GrayImage};
use lcdrig_rig::{Abilities, Camera, RigError};
use lcdrig_spec::{Bitmap, Measurement, Module};
use std::time::Duration;

/// What a single frame costs: the wait for a fresh exposure, and its transfer.
const FRAME_NS: u64 = 100_000_000;
const BURST_PERIOD: Duration = Duration::from_nanos(1_000_000_000 / 60);
const FLICKER_HZ: f64 = 7.0;

/// A calibrated grey camera under a hood, over the jig.
pub struct SimulatedCamera {
    module: Module,
    seed: u64,
    faults: Vec<Fault>,
    board: SharedBoard,
    jig: SharedJig,
    pixels_a_dot: f64,
    /// Made for the first frame, since many runs take none.
    renderer: Option<Renderer>,
    stale: Option<GrayImage>,
}

impl SimulatedCamera {
    pub fn new(module: &Module, seed: u64, faults: &[Fault], board: SharedBoard, jig: SharedJig) -> SimulatedCamera {
        SimulatedCamera {
            module: module.clone(),
            seed,
            faults: faults.to_vec(),
            board,
            jig,
            pixels_a_dot: Scene::BENCH_PIXELS_A_DOT,
            renderer: None,
            stale: None,
        }
    }

    /// The same camera with a finer or coarser sensor.
    pub fn with_pixels_a_dot(self, pixels_a_dot: f64) -> SimulatedCamera {
        SimulatedCamera { pixels_a_dot, renderer: None, ..self }
    }

    fn fault(&self, name: &str) -> Option<&Fault> {
        self.faults.iter().find(|fault| fault.name() == name)
    }

    /// What the faults leave of the backlight at this moment.
    fn backlight_left(&self, now_ns: u64) -> f32 {
        let share = |name| self.fault(name).map(|fault| fault.arguments[0] / 100.0);
        let dip = 0.5 + 0.5 * (std::f64::consts::TAU * FLICKER_HZ * now_ns as f64 / 1e9).sin();
        (share("backlight-dim").unwrap_or(1.0) * (1.0 - share("backlight-flicker").unwrap_or(0.0) * dip)) as f32
    }

    /// Lets `ns` pass, and exposes a frame at the end of it.
    fn expose(&mut self, ns: u64) -> (Duration, DynamicImage) {
        let now_ns = {
            let mut board = self.board.lock();
            board.pass_time(ns);
            board.now_ns()
        };
        let picture = self.stale.clone().unwrap_or_else(|| self.picture(now_ns));
        if self.fault("camera-stale").is_some() {
            self.stale = Some(picture.clone());
        }
        (Duration::from_nanos(now_ns), picture.into())
    }

    fn picture(&mut self, now_ns: u64) -> GrayImage {
        let light = {
            let mut jig = self.jig.lock();
            let (socket, at) = jig.socket(now_ns);
            socket.light(at)
        };
        let glass = &self.module.glass;
        let unlit = || Light { backlight: 0.0, ..Light::showing(&Bitmap::new(glass.columns, glass.rows)) };
        let mut light = light.unwrap_or_else(unlit);
        light.backlight *= self.backlight_left(now_ns);
        let renderer = self.renderer.get_or_insert_with(|| {
            let scene = Scene::bench_at(&self.module, self.seed, self.pixels_a_dot);
            Renderer::new(glass, &scene.with_faults(&self.module, &self.faults))
        });
        renderer.render(&light)
    }
}

impl Scene {
    /// Adds those of `faults` that are marks on the glass, shadows, or faults of the camera's set-up.
    pub fn with_faults(mut self, module: &Module, faults: &[Fault]) -> Scene {
        faults.iter().for_each(|fault| faults::apply(fault, module, &mut self));
        self
    }
}

impl Camera for SimulatedCamera {
    fn frame(&mut self) -> Result<DynamicImage, RigError> {
        Ok(self.expose(FRAME_NS).1)
    }

    fn abilities(&self) -> Abilities {
        // Where a sheet gives only a minimum, a typical backlight is taken to be half as bright again.
        let limit = self.module.limit("optical.luminance");
        let typical = limit.and_then(|limit| limit.typical().or(limit.window().min.map(|min| 1.5 * min)));
        let full_scale = typical.map(|nits| nits / Scene::BENCH_WHITE);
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
