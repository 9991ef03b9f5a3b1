//! From a scene and the state of the dots to an 8-bit sRGB picture.

use super::{
    pixel_map::{Pixel, PixelMap, UNIT},
    pose::Projection,
    scene::Scene,
};
use crate::socket::Light;
use fastrand::Rng;
use image::{GrayImage, ImageBuffer, Luma, Rgb, RgbImage, imageops};
use lcdrig_spec::{Glass, Polarity};
use std::sync::LazyLock;

/// The steps of linear light up to full scale.
const LEVELS: usize = 8192;
/// How many places in the table of noise a row can start from.
const NOISE_STARTS: usize = 1 << 15;

/// For each step of linear light, its sRGB code (IEC 61966-2-1) in sixteenths.
static ENCODED: LazyLock<[i16; LEVELS]> = LazyLock::new(|| {
    std::array::from_fn(|level| {
        let light = (level as f64 + 0.5) / LEVELS as f64;
        let code = if light < 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
        (code * 255.0 * 16.0).round() as i16
    })
});

/// Takes any number of pictures of one scene.
pub struct Renderer {
    glass: Glass,
    scene: Scene,
    projection: Projection,
    map: PixelMap,
    /// In sixteenths of a code, with the half that rounds.
    noise: Vec<i16>,
    rng: Rng,
}

impl Renderer {
    pub fn new(glass: &Glass, scene: &Scene) -> Renderer {
        let projection = Projection::new(glass, scene.pose, scene.size_px);
        let mut rng = Rng::with_seed(scene.seed);
        // The sum of three uniform numbers is near enough to normal, with a standard deviation of a half.
        let mut normal = || 2.0 * (rng.f64() + rng.f64() + rng.f64() - 1.5);
        let noise = (0..NOISE_STARTS + scene.size_px[0] as usize)
            .map(|_| (16.0 * scene.noise * normal()).round() as i16 + 8)
            .collect();
        let map = PixelMap::new(glass, scene, &projection);
        Renderer { glass: glass.clone(), scene: scene.clone(), projection, map, noise, rng }
    }

    /// Where a point of the glass lies in the frame, whose top left pixel has its centre at 0.5, 0.5.
    pub fn to_frame(&self, mm: [f64; 2]) -> [f64; 2] {
        self.projection.to_frame(mm)
    }

    /// The corners of the dot area, clockwise from the top left.
    pub fn corners(&self) -> [[f64; 2]; 4] {
        let [width, height] = self.glass.active_area_mm();
        [[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]].map(|mm| self.to_frame(mm))
    }

    /// A grey picture, with fresh noise each time.
    pub fn render(&mut self, light: &Light) -> GrayImage {
        let [width, height] = self.scene.size_px;
        let (scale, ambient) = (self.scene.white as f32 * LEVELS as f32 / UNIT, self.scene.ambient as f32);
        let through = scale * (ambient + (1.0 - ambient) * light.backlight);
        let real = &self.scene.real_glass;
        let fours = fours(&real.showing(light), through * self.map.swing);
        let turned = |pixel: &Pixel| {
            let (four, dots) = (fours[pixel.dot as usize], pixel.dots.map(f32::from));
            (four[0] * dots[0] + four[2] * dots[2]) + (four[1] * dots[1] + four[3] * dots[3])
        };
        let at_rest = |pixel: &Pixel| scale * f32::from(pixel.fixed) + through * f32::from(pixel.rest);
        let level = |pixel: &Pixel| at_rest(pixel) + turned(pixel);
        let mut blurred = (self.map.blur_left_px > 0.3).then(|| {
            // The library holds floating-point pixels to the range 0 to 1.
            let range = 64.0 * LEVELS as f32;
            let sharp = self.map.pixels.iter().map(|pixel| level(pixel) / range).collect();
            let sharp = ImageBuffer::<Luma<f32>, Vec<f32>>::from_raw(width, height, sharp).expect("a level a pixel");
            let blurred = imageops::blur(&sharp, self.map.blur_left_px as f32).into_raw();
            blurred.into_iter().map(|level| level * range).collect::<Vec<_>>()
        });
        if real.spreads() {
            let turned: Vec<f32> = self.map.pixels.iter().map(turned).collect();
            let sharp = self.map.pixels.iter().zip(&turned).map(|(pixel, turned)| at_rest(pixel) + turned);
            let levels = blurred.get_or_insert_with(|| sharp.collect());
            let dot_px = self.glass.dot_pitch_mm[0] * self.scene.pose.pixels_a_mm;
            real.apply(levels, &turned, self.scene.size_px, dot_px, scale * UNIT);
        }
        let mut picture = GrayImage::new(width, height);
        let (width, encoded) = (width as usize, &*ENCODED);
        let mut levels = vec![0.0; width];
        for (y, codes) in picture.chunks_exact_mut(width).enumerate() {
            match &blurred {
                Some(blurred) => levels.copy_from_slice(&blurred[y * width..][..width]),
                None => levels.iter_mut().zip(&self.map.pixels[y * width..]).for_each(|(to, from)| *to = level(from)),
            }
            let noise = &self.noise[self.rng.usize(..NOISE_STARTS)..];
            for ((code, &level), &noise) in codes.iter_mut().zip(&levels).zip(noise) {
                let step = whole(level.clamp(0.0, (LEVELS - 1) as f32) - 0.499) % LEVELS;
                *code = (encoded[step].wrapping_add(noise) >> 4).clamp(0, 255) as u8;
            }
        }
        picture
    }

    /// A picture in the glass's own tint, as a phone takes it.
    pub fn render_colour(&mut self, light: &Light) -> RgbImage {
        let tint: [f32; 3] = match self.scene.polarity {
            Polarity::Positive => [0.95, 1.03, 0.8],
            Polarity::Negative => [0.85, 1.0, 1.25],
        };
        let colours: [Rgb<u8>; 256] = std::array::from_fn(|code| Rgb(tint.map(|gain| (gain * code as f32) as u8)));
        let grey = self.render(light);
        RgbImage::from_fn(grey.width(), grey.height(), |x, y| colours[usize::from(grey.get_pixel(x, y)[0])])
    }
}

/// Rounds a number of 0 to 65535 by the addition that leaves it in the low bits, which is faster than a cast.
fn whole(number: f32) -> usize {
    ((number + 12_582_912.0).to_bits() & 0xffff) as usize
}

/// For each dot: how far it and its neighbours to the right and below have turned, times `gain`.
fn fours(light: &Light, gain: f32) -> Vec<[f32; 4]> {
    let dot = |index: usize| light.dots.get(index).map_or(0.0, |turned| gain * turned);
    (0..light.dots.len()).map(|at| [at, at + 1, at + light.columns, at + light.columns + 1].map(dot)).collect()
}
