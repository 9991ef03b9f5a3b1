//! What real glass adds to an ideal picture: shadows, glow, cells that show, and things that lie in front of it.

use super::{
    pose::Projection,
    scene::{Patch, Scene, between, generator, within},
    soften::Softened,
};
use crate::socket::Light;
use fastrand::Rng;
use lcdrig_spec::{Glass, Polarity};

/// Something long and straight in front of the glass.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Streak {
    pub ends_px: [[f64; 2]; 2],
    pub width_px: f64,
    /// As a share of the scene's white.
    pub light: f64,
}

/// The default is ideal glass.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RealGlass {
    /// How far a dot that is off has turned, so that unlit cells show.
    pub unlit: f64,
    /// Where a dot's shadow falls on the reflector, across and down.
    pub shadow_px: [f64; 2],
    /// The share of a dot's darkness that its shadow has.
    pub shadow: f64,
    /// The share of a lit dot's light that the glass scatters.
    pub glow: f64,
    /// In the wrinkles of a film, or in a cover. Each adds its light, most along its middle.
    pub reflections: Vec<Streak>,
    /// Each hides what is under it.
    pub wires: Vec<Streak>,
}

impl Scene {
    /// With shadows or glow as the polarity has it, and by chance a film, a burnt-out patch and a wire. The ranges are
    /// wide, and are not fitted to any photo.
    pub fn with_real_glass(mut self, glass: &Glass) -> Scene {
        let (rng, projection) = (&mut generator(self.seed ^ 0x91a55), Projection::new(glass, self.pose, self.size_px));
        let (dot, area) = (glass.dot_pitch_mm[0] * self.pose.pixels_a_mm, glass.active_area_mm());
        let at = |shares: [f64; 2]| projection.to_frame([shares[0] * area[0], shares[1] * area[1]]);
        let anywhere = |rng: &mut Rng| at([0; 2].map(|_| between(rng, -0.1, 1.1)));
        let (depth, wrinkles) = (between(rng, 0.05, 0.5), if rng.bool() { rng.usize(1..=4) } else { 0 });
        let reflection = |rng: &mut Rng| Streak {
            ends_px: [anywhere(rng), anywhere(rng)],
            width_px: between(rng, 1.0, 8.0) * dot,
            light: between(rng, 0.03, 0.5),
        };
        let wire = |rng: &mut Rng| {
            let (flips, cut) = ([rng.bool(), rng.bool()], between(rng, 0.05, 0.3));
            let ends = [[-1.0, cut + 1.0], [cut + 1.0, -1.0]].map(|[x, y]| [x * area[1] / area[0], y]);
            let ends_px = ends.map(|end| at([0, 1].map(|axis| if flips[axis] { 1.0 - end[axis] } else { end[axis] })));
            Streak { ends_px, width_px: between(rng, 0.8, 2.0) * self.pose.pixels_a_mm, light: between(rng, 0.01, 0.9) }
        };
        let is_positive = self.polarity == Polarity::Positive;
        self.real_glass = RealGlass {
            unlit: between(rng, 0.0, 0.12),
            shadow_px: [0; 2].map(|_| within(rng, 1.2) * dot),
            shadow: if is_positive { depth } else { 0.0 },
            glow: if is_positive { 0.0 } else { depth },
            reflections: (0..wrinkles).map(|_| reflection(rng)).collect(),
            wires: (rng.usize(..4) == 0).then(|| wire(rng)).into_iter().collect(),
        };
        if rng.usize(..4) == 0 {
            let width_px = between(rng, 0.2, 0.6) * area[1] * self.pose.pixels_a_mm;
            self.glare.push(Patch { centre_px: anywhere(rng), width_px, strength: between(rng, 0.5, 2.0) });
        }
        self
    }
}

impl Streak {
    /// In half widths.
    fn distance(&self, pixel: [f64; 2]) -> f64 {
        let [from, to] = self.ends_px;
        let (along, own) = ([to[0] - from[0], to[1] - from[1]], [pixel[0] - from[0], pixel[1] - from[1]]);
        let share = ((own[0] * along[0] + own[1] * along[1]) / (along[0].powi(2) + along[1].powi(2))).clamp(0.0, 1.0);
        2.0 * ((own[0] - share * along[0]).powi(2) + (own[1] - share * along[1]).powi(2)).sqrt() / self.width_px
    }
}

impl RealGlass {
    /// Whether it changes more than the level of each dot.
    pub(super) fn spreads(&self) -> bool {
        self.shadow > 0.0 || self.glow > 0.0 || !self.reflections.is_empty() || !self.wires.is_empty()
    }

    /// The transmission at rest, and the swing of dots and gaps together, that give a plain area these transmissions
    /// when off and when on. A sheet's contrast and luminance are those of real glass.
    pub(super) fn transmission(&self, [off, on]: [f64; 2]) -> [f64; 2] {
        const ROUNDS: usize = 20;
        (0..ROUNDS).fold([off, on - off], |[_, swing], _| {
            let [off, on] = [(off, self.unlit), (on, 1.0)].map(|(level, turned)| {
                let change = (swing * turned).abs();
                (level - self.glow * change) / (1.0 - self.shadow * change)
            });
            // Half a step at a time, or a strong glow would overshoot.
            let swing = (swing + (on - off) / (1.0 - self.unlit)) / 2.0;
            [off - self.unlit * swing, swing]
        })
    }

    pub(super) fn showing(&self, light: &Light) -> Light {
        let unlit = self.unlit as f32;
        Light { dots: light.dots.iter().map(|turned| unlit + (1.0 - unlit) * turned).collect(), ..light.clone() }
    }

    /// Changes the `levels` of a frame, in which the dots have made the change `turned`, and white is `white`.
    pub(super) fn apply(&self, levels: &mut [f32], turned: &[f32], [width, height]: [u32; 2], dot_px: f64, white: f32) {
        /// The standard deviations of a shadow's edge and of the glow, in dots.
        const SOFT: [f64; 2] = [0.25, 1.0];
        let (width, sigma) = (width as usize, SOFT[usize::from(self.glow > 0.0)] * dot_px);
        let soft = Softened::new(turned, [width, height as usize], sigma, 4.0 * white);
        let shift = if self.shadow > 0.0 { self.shadow_px } else { [0.0; 2] };
        let (shadow, glow) = (self.shadow as f32 / white, self.glow as f32);
        for (y, (levels, soft)) in levels.chunks_exact_mut(width).zip(soft.rows(shift)).enumerate() {
            for (level, soft) in levels.iter_mut().zip(soft) {
                *level = *level * (1.0 - shadow * soft).max(0.0) + glow * soft;
            }
            let pixel = |x: usize| [x as f64 + 0.5, y as f64 + 0.5];
            for reflection in &self.reflections {
                for (x, level) in levels.iter_mut().enumerate() {
                    let away = reflection.distance(pixel(x));
                    *level += if away < 3.0 { white * (reflection.light * (-away * away).exp2()) as f32 } else { 0.0 };
                }
            }
            for wire in &self.wires {
                for (x, level) in levels.iter_mut().enumerate() {
                    let cover = (0.5 + (1.0 - wire.distance(pixel(x))) * wire.width_px / 4.0).clamp(0.0, 1.0) as f32;
                    *level += cover * (white * wire.light as f32 - *level);
                }
            }
        }
    }
}
