//! In a set of frames, the dots that fail to change because of what lies in front of them, and not by their own fault.

use super::{SATURATED, bezel, cover, levels::Levels, sample::Samples};
use crate::{Frame, Grid, colour::Colour};

/// A dot that changes by less than this share of the swing needs an explanation.
const WEAK: f32 = 0.7;

/// Row by row. `light` is that of the usual dark and light state.
pub(super) fn hidden(grid: &Grid, frames: &[&Frame], samples: &Samples, levels: &Levels, light: [f32; 2]) -> Vec<bool> {
    /// Dots that do not change are evidence too, so a wire may be this much fainter than in a single photo.
    const FAINTER: f32 = 0.3;
    /// A burnt-out dot that changes by less than this may be dead, unless so many in its block of nine are burnt out.
    const STILL: f32 = 0.25;
    const PATCH: usize = 4;
    let is_weak = |dot: usize| levels.travel[dot] < WEAK;
    let (size, dots) = ([grid.glass().columns, grid.glass().rows], 0..levels.travel.len());
    // Where the light state is at full scale all over the glass, a dead dot is so too.
    let is_burnt = |dot: usize| {
        let mut frames = samples.dots.iter().zip(&samples.gains);
        // With its dark state lifted past half way, a dot that lacks its neighbours' shadows may reach full scale too.
        let is_lifted = levels.off[dot] + levels.swing[dot].min(0.0) > (light[0] + light[1]) / 2.0;
        light[1] < SATURATED && (is_weak(dot) || is_lifted) && frames.any(|(light, gain)| light[dot] > SATURATED * gain)
    };
    if samples.dots.len() < 2 || !dots.clone().any(|dot| is_weak(dot) || is_burnt(dot)) {
        return vec![false; dots.len()];
    }
    let code = |light: f32| Colour::grey(Frame::linear().partition_point(|&other| other < light) as f32);
    let is_under = |dot: usize, wire: &cover::Crossing| {
        let change = (wire.colour - wire.usual).length();
        !levels.is_own_reference(dot) && (code(samples.dots[0][dot]) - wire.colour).length() < change / 2.0
    };
    let grey = |frame: &Frame, pixel: [f64; 2]| frame.code(pixel.map(|at| at as f32));
    let seen = |pixel: [f64; 2]| frames[0].contains(pixel).then(|| Colour::grey(grey(frames[0], pixel)));
    let swing = (code(light[1]) - code(light[0])).length();
    let goes_on = |dot: usize, wire: &cover::Crossing| {
        let is_alike = |other: Colour| (other - wire.colour).length() < (wire.colour - wire.usual).length() / 3.0;
        bezel::shows(grid, seen, grid.glass().dot_centre_mm(dot % size[0], dot / size[0]), is_alike)
    };
    let in_margin = cover::wires(grid, seen, FAINTER * swing, goes_on, is_under);
    // A wire looks the same in every frame, so the darkest and the lightest of them stand in for its hue.
    let in_all = |pixel: [f64; 2]| {
        let codes = frames.iter().map(|frame| grey(frame, pixel));
        let [least, most] = [codes.clone().fold(f32::MAX, f32::min), codes.fold(0.0, f32::max)];
        frames[0].contains(pixel).then_some(Colour([least, (least + most) / 2.0, most]))
    };
    let on_bezel = bezel::wires(grid, in_all, swing, dots.clone().filter(|&dot| is_weak(dot)));
    let is_patch = |dot: usize| cover::near(size, dot, 1).filter(|&other| is_burnt(other)).count() >= PATCH;
    let is_glare = |dot: usize| is_burnt(dot) && (levels.travel[dot] > STILL || is_patch(dot));
    dots.map(|dot| is_weak(dot) && (in_margin[dot] || on_bezel[dot]) || is_glare(dot)).collect()
}
