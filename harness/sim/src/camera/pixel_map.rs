//! What each pixel sees of a scene, worked out once so that a frame costs little.

use super::{
    blemish::Blemish,
    pose::Projection,
    profile::{Profile, below},
    scene::{Patch, Scene},
};
use lcdrig_spec::{Glass, Polarity};

/// A pixel's amounts of light count in steps of 1 / `UNIT` of the scene's white.
pub(super) const UNIT: f32 = 16384.0;
/// Place and light change so slowly that they are worked out only at every so many pixels of a row.
const STRIDE: usize = 8;
const BEZEL: f32 = 0.025;
const BOARD: f32 = 0.09;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Pixel {
    /// The top left of the four dots around it.
    pub dot: u32,
    /// The light that does not pass through the glass.
    pub fixed: u16,
    /// The light through the glass with every dot at rest.
    pub rest: u16,
    /// The light that falls on each of the four dots.
    pub dots: [u16; 4],
}

pub(super) struct PixelMap {
    pub pixels: Vec<Pixel>,
    /// What a dot's transmission gains by turning; the light state transmits 1.
    pub swing: f32,
    /// The blur that is too wide for four dots to hold.
    pub blur_left_px: f64,
}

struct Painter<'a> {
    glass: &'a Glass,
    scene: &'a Scene,
    projection: &'a Projection,
    profiles: [Profile; 2],
    blur_px: f64,
    rest: f32,
    swing: f32,
}

impl Patch {
    fn at(&self, px: [f64; 2]) -> f64 {
        let squared = (px[0] - self.centre_px[0]).powi(2) + (px[1] - self.centre_px[1]).powi(2);
        self.strength * (-4.0 * squared / self.width_px.powi(2).max(1e-9)).exp2()
    }
}

/// The transmission at rest and its swing, such that dots and gaps together have the scene's contrast.
fn transmission(glass: &Glass, scene: &Scene) -> (f32, f32) {
    let fill: f64 = (0..2).map(|axis| glass.dot_size_mm[axis] / glass.dot_pitch_mm[axis]).product();
    let [rest, swing] = scene.real_glass.transmission(match scene.polarity {
        Polarity::Positive => [1.0, 1.0 / scene.contrast],
        Polarity::Negative => [1.0 / scene.contrast, 1.0],
    });
    (rest as f32, (swing / fill).max(-0.98 * rest) as f32)
}

impl PixelMap {
    pub fn new(glass: &Glass, scene: &Scene, projection: &Projection) -> PixelMap {
        let pixels_a_dot = scene.pose.pixels_a_mm * glass.dot_pitch_mm[0].min(glass.dot_pitch_mm[1]);
        let blur_px = scene.blur_px.min(pixels_a_dot / 5.0).max(0.45);
        let profiles = [0, 1].map(|axis| Profile::new(glass, axis, blur_px / scene.pose.pixels_a_mm));
        let (rest, swing) = transmission(glass, scene);
        let painter = Painter { glass, scene, projection, profiles, blur_px, rest, swing };
        let [width, height] = scene.size_px.map(|side| side as usize);
        let mut pixels = Vec::with_capacity(width * height);
        (0..height).for_each(|y| painter.paint_row(y, &mut pixels));
        scene.blemishes.iter().for_each(|blemish| painter.paint_blemish(blemish, &mut pixels));
        scene.dust.iter().for_each(|dust| painter.paint_dust(dust, &mut pixels));
        PixelMap { pixels, swing, blur_left_px: (scene.blur_px.powi(2) - blur_px.powi(2)).max(0.0).sqrt() }
    }
}

impl Painter<'_> {
    /// At a point of the frame: mm across and down, the light behind the glass, the room's light, and glare.
    fn node(&self, px: [f64; 2], half_dots: [f64; 2]) -> [f32; 5] {
        let (scene, mm) = (self.scene, self.projection.to_glass(px));
        let lens = 1.0 - scene.vignette * self.projection.off_axis(px);
        let from_centre = |axis: usize| 2.0 * (mm[axis] - half_dots[axis]) / self.glass.view_area_mm[axis];
        let mut behind = lens * (1.0 + scene.slope[0] * from_centre(0) + scene.slope[1] * from_centre(1)).max(0.0);
        for shadow in &scene.shadows {
            let inside = shadow.width_mm / 2.0 - (mm[0] - shadow.centre_mm).abs();
            behind *= 1.0 - shadow.depth * below(inside / 0.4);
        }
        let glare: f64 = scene.glare.iter().map(|glare| glare.at(px) / scene.white).sum();
        let unit = f64::from(UNIT);
        [mm[0], mm[1], behind * unit, lens * unit, glare * unit].map(|value| value as f32)
    }

    fn paint_row(&self, y: usize, pixels: &mut Vec<Pixel>) {
        let (width, columns) = (self.scene.size_px[0] as usize, self.glass.columns as u32);
        let half_dots = self.glass.active_area_mm().map(|mm| mm / 2.0);
        let node = |x: usize| self.node([x as f64 + 0.5, y as f64 + 0.5], half_dots);
        let bench_top = self.scene.bench_top as f32;
        let mut from = node(0);
        for x in (0..width).step_by(STRIDE) {
            let to = node(x + STRIDE);
            pixels.extend((0..STRIDE.min(width - x) as u8).map(|step| {
                let part = f32::from(step) / STRIDE as f32;
                let at = |index: usize| from[index] + (to[index] - from[index]) * part;
                let (across, down, behind) = (self.profiles[0].at(at(0)), self.profiles[1].at(at(1)), at(2));
                let window = across.window * down.window;
                let (bezel, board) = (across.bezel * down.bezel, across.board * down.board);
                let around = BEZEL * (bezel - window) + BOARD * (board - bezel) + bench_top * (1.0 - board);
                let on = |column: usize, row: usize| (behind * across.dots[column] * down.dots[row]) as u16;
                Pixel {
                    dot: down.dot.wrapping_mul(columns).wrapping_add(across.dot),
                    fixed: (around * at(3) + at(4)) as u16,
                    rest: (behind * window * self.rest) as u16,
                    dots: [on(0, 0), on(1, 0), on(0, 1), on(1, 1)],
                }
            }));
            from = to;
        }
    }

    /// The pixels within `reach` of a point, as their indices and centres.
    fn around(&self, px: [f64; 2], reach: f64) -> impl Iterator<Item = (usize, [f64; 2])> {
        let size = self.scene.size_px.map(|side| side as usize);
        let span = move |axis: usize| (px[axis] - reach) as usize..((px[axis] + reach + 1.0) as usize).min(size[axis]);
        span(1).flat_map(move |y| span(0).map(move |x| (y * size[0] + x, [x as f64 + 0.5, y as f64 + 0.5])))
    }

    /// Spreads each piece of the mark over the pixels that see it, in place of the dot that it hides.
    fn paint_blemish(&self, blemish: &Blemish, pixels: &mut [Pixel]) {
        let (columns, half_dots) = (self.glass.columns, self.glass.active_area_mm().map(|mm| mm / 2.0));
        let step_mm = (self.blur_px / self.scene.pose.pixels_a_mm).min(0.02);
        let [centre, right, down] = [[0.0, 0.0], [0.1, 0.0], [0.0, 0.1]]
            .map(|[x, y]| self.projection.to_frame([blemish.centre_mm[0] + x, blemish.centre_mm[1] + y]));
        let pixels_a_mm2 =
            100.0 * ((right[0] - centre[0]) * (down[1] - centre[1]) - (right[1] - centre[1]) * (down[0] - centre[0]));
        let spread = 2.0 * self.blur_px.powi(2);
        let mut hidden = std::collections::BTreeMap::<usize, (f64, [f64; 4])>::new();
        for (mm, area) in blemish.samples(step_mm) {
            let px = self.projection.to_frame(mm);
            let light = f64::from(self.node(px, half_dots)[2]) * area * pixels_a_mm2 / (std::f64::consts::PI * spread);
            let dot = self.profiles[0].dot_under(mm[0]).zip(self.profiles[1].dot_under(mm[1]));
            for (index, at) in self.around(px, 3.2 * self.blur_px) {
                let share = light * (-((at[0] - px[0]).powi(2) + (at[1] - px[1]).powi(2)) / spread).exp();
                let (all, dots) = hidden.entry(index).or_default();
                *all += share;
                if let Some((column, row)) = dot {
                    let first = pixels[index].dot as usize;
                    dots[usize::from(column > first % columns) + 2 * usize::from(row > first / columns)] += share;
                }
            }
        }
        for (index, (all, dots)) in hidden {
            let pixel = &mut pixels[index];
            pixel.rest = (f64::from(pixel.rest) + all * blemish.turned() * f64::from(self.swing)) as u16;
            pixel.dots = [0, 1, 2, 3].map(|dot| pixel.dots[dot].saturating_sub(dots[dot] as u16));
        }
    }

    fn paint_dust(&self, dust: &Patch, pixels: &mut [Pixel]) {
        for (index, at) in self.around(dust.centre_px, 1.5 * dust.width_px) {
            let (pixel, passed) = (&mut pixels[index], 1.0 - dust.at(at));
            let dim = |light: u16| (f64::from(light) * passed) as u16;
            *pixel =
                Pixel { dot: pixel.dot, fixed: dim(pixel.fixed), rest: dim(pixel.rest), dots: pixel.dots.map(dim) };
        }
    }
}
