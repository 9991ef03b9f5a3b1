//! The faults that only the camera can see, and the faults of the camera itself.

use super::{Blemish, Look, Patch, Scene, Shadow, scene::between};
use crate::fault::{Fault, Kind, Parameter};
use lcdrig_spec::{Backlight, Module, Unit};

const fn mm(name: &'static str, largest: f64, failing: fn(&Module) -> f64) -> Parameter {
    Parameter::Amount { name, unit: Unit::MM, largest, failing }
}

const fn percent(name: &'static str, failing: fn(&Module) -> f64) -> Parameter {
    Parameter::Amount { name, unit: Unit::PERCENT, largest: 100.0, failing }
}

const fn of_module(name: &'static str, parameters: &'static [Parameter], description: &'static str) -> Kind {
    Kind { name, parameters, description, applies: |_| true, of_rig: false }
}

const fn of_rig(name: &'static str, parameters: &'static [Parameter], description: &'static str) -> Kind {
    Kind { of_rig: true, ..of_module(name, parameters, description) }
}

fn has_minimum(module: &Module, id: &str) -> bool {
    module.limit(id).is_some_and(|limit| limit.min.is_some())
}

fn has_backlight(module: &Module) -> bool {
    module.glass.backlight != Backlight::None
}

const SPOT: &[Parameter] = &[Parameter::Column, Parameter::Row, mm("SIZE", 5.0, |_| 0.8)];
const PATCH: &[Parameter] = &[Parameter::Column, Parameter::Row, mm("SIZE", 5.0, |_| 1.8)];
const LINE: &[Parameter] =
    &[Parameter::Column, Parameter::Row, mm("LENGTH", 30.0, |_| 4.0), mm("WIDTH", 1.0, |_| 0.15)];

pub const FAULTS: &[Kind] = &[
    of_module("spot", SPOT, "A spot on the idle glass: black on positive glass, white on negative"),
    of_module("spot-lit", SPOT, "A spot that shows only where the dots are driven"),
    of_module("spot-unclear", PATCH, "A faint spot with no sharp edge"),
    of_module("line", LINE, "A fibre that shows on the idle glass"),
    of_module("line-lit", LINE, "A line that shows only where the dots are driven"),
    of_module("scratch", LINE, "A scratch in the polariser, grey against both states"),
    of_module("bubble", PATCH, "A bubble under the polariser, grey against both states"),
    Kind {
        applies: has_backlight,
        ..of_module(
            "backlight-shadow",
            &[Parameter::Column, percent("DEPTH", |_| 45.0)],
            "A dark stripe, eight dots wide, down the backlight",
        )
    },
    Kind {
        applies: has_backlight,
        ..of_module("backlight-flicker", &[percent("DEPTH", |_| 20.0)], "The backlight dips seven times a second")
    },
    Kind {
        applies: |module| has_minimum(module, "optical.luminance"),
        ..of_module("backlight-dim", &[percent("LEFT", |_| 45.0)], "The backlight gives only part of its light")
    },
    Kind {
        applies: |module| has_minimum(module, "optical.uniformity"),
        ..of_module("backlight-uneven", &[percent("LOSS", |_| 55.0)], "The backlight fades towards the right edge")
    },
    of_rig("camera-dark", &[], "The exposure is far too short"),
    of_rig("camera-burnt-out", &[], "The exposure is far too long"),
    of_rig("camera-blurred", &[], "The camera is out of focus"),
    of_rig("camera-cropped", &[], "Part of the glass is outside the frame"),
    of_rig("camera-stale", &[], "The camera gives its first frame again and again"),
    of_rig("camera-elsewhere", &[], "The camera points beside the module"),
    of_rig("lens-dust", PATCH, "Dust on the lens, over this dot; only a golden unit tells it from a spot"),
];

/// Puts a fault into the scene, if it is one that stays the same from frame to frame.
pub(super) fn apply(fault: &Fault, module: &Module, scene: &mut Scene) {
    let (glass, amount) = (&module.glass, |position: usize| fault.arguments[position]);
    let place = || glass.dot_centre_mm(fault.index(0), fault.index(1));
    let round = |look| Blemish::round(look, place(), amount(2));
    let turn = between(&mut fastrand::Rng::with_seed(scene.seed), 0.0, std::f64::consts::PI);
    let line = |look| Blemish { width_mm: amount(3), turn, ..round(look) };
    match fault.name() {
        "spot" => scene.blemishes.push(round(Look::Idle)),
        "spot-lit" => scene.blemishes.push(round(Look::Lit)),
        "spot-unclear" => scene.blemishes.push(round(Look::Unclear)),
        "bubble" => scene.blemishes.push(round(Look::Grey)),
        "line" => scene.blemishes.push(line(Look::Idle)),
        "line-lit" => scene.blemishes.push(line(Look::Lit)),
        "scratch" => scene.blemishes.push(line(Look::Grey)),
        "backlight-shadow" => scene.shadows.push(Shadow {
            centre_mm: glass.dot_centre_mm(fault.index(0), 0)[0],
            width_mm: 8.0 * glass.dot_pitch_mm[0],
            depth: amount(1) / 100.0,
        }),
        "backlight-uneven" => scene.slope[0] = -amount(0) / (200.0 - amount(0)),
        "camera-dark" => scene.white *= 0.002,
        "camera-burnt-out" => scene.white *= 25.0,
        "camera-blurred" => scene.blur_px = 1.3 * glass.dot_pitch_mm[0] * scene.pose.pixels_a_mm,
        "camera-cropped" => scene.pose.centre_px[0] += 0.35 * f64::from(scene.size_px[0]),
        "camera-elsewhere" => {
            scene.pose.centre_px[1] += f64::from(scene.size_px[1]) + 2.0 * scene.pose.pixels_a_mm;
            scene.bench_top = 0.4;
        }
        "lens-dust" => {
            // Dust belongs to the camera, so its place in the frame does not follow the unit.
            let pixels_a_mm = f64::from(scene.size_px[0]) / Scene::bench_field_mm(glass)[0];
            let from_centre = |axis: usize| (place()[axis] - glass.active_area_mm()[axis] / 2.0) * pixels_a_mm;
            let centre_px = [0, 1].map(|axis| f64::from(scene.size_px[axis]) / 2.0 + from_centre(axis));
            scene.dust.push(Patch { centre_px, width_px: amount(2) * pixels_a_mm, strength: 0.3 });
        }
        _ => {}
    }
}
