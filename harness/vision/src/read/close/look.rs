//! The colours of a dot that is off and of one that is on, as they vary across the glass.

use crate::{
    Frame, Grid,
    colour::{Colour, Scatter},
    read::{
        field::{Field, OFF_INERTIA},
        sample::{APERTURE, ring},
    },
};
use lcdrig_spec::Glass;

/// The swing changes more slowly over the glass than its light, and a speck must not set its own.
const SWING_INERTIA: f32 = 6.0;
/// No dot moves a field by more than this share of the swing in one round.
const STEP: f32 = 0.35;
/// An off dot with this much spill in it says half as much about the glass as a clear one.
const SPILT: f32 = 0.2;
/// The margin differs from dots that are off, so it counts only where less than this share of them is, and this much.
const FEW_OFF: f32 = 0.2;
const MARGIN_WEIGHT: f32 = 0.3;

/// Each holds a colour for each dot, row by row.
pub(super) struct Look {
    pub seen: Vec<Colour>,
    pub off: Vec<Colour>,
    /// From off to on.
    pub swing: Vec<Colour>,
    /// Some dots, each with the colour of the margin beside it.
    margin: Vec<(usize, Colour)>,
    /// The inverse of the scatter that is left, which tells the directions of colour that are to be trusted.
    pub trust: Scatter,
}

/// A smooth field of colours, from a colour and a weight at each dot and at some more places.
pub(super) fn field(
    empty: impl Fn() -> Field,
    inertia: f32,
    evidence: &[(Colour, f32)],
    more: &[(usize, Colour)],
) -> Vec<Colour> {
    let [red, green, blue] = [0, 1, 2].map(|channel| {
        let mut field = empty();
        field.add_all(|dot| (evidence[dot].0.0[channel], evidence[dot].1));
        more.iter().for_each(|(dot, colour)| field.add(*dot, colour.0[channel], MARGIN_WEIGHT));
        field.values(inertia)
    });
    (0..evidence.len()).map(|dot| Colour([red[dot], green[dot], blue[dot]])).collect()
}

fn usual(colours: &[Colour]) -> Colour {
    Colour::median(colours.iter().step_by(7).copied())
}

impl Look {
    pub fn new(grid: &Grid, frame: &Frame, on: &[bool]) -> Look {
        let (glass, [across, down]) = (grid.glass(), grid.rulers());
        let taps = ((APERTURE * grid.pixels_per_dot()).round() as usize).clamp(1, 3);
        let aside = |tap: usize| APERTURE * grid.pixels_per_dot() * ((tap as f64 + 0.5) / taps as f64 - 0.5);
        let offsets: Vec<[f64; 2]> = (0..taps * taps).map(|tap| [aside(tap % taps), aside(tap / taps)]).collect();
        let mean = |[x, y]: [f64; 2]| {
            let sum = offsets.iter().fold(Colour::default(), |sum, by| sum + frame.rgb([x + by[0], y + by[1]]));
            sum * (1.0 / offsets.len() as f32)
        };
        let centre = |dot: usize| grid.at([across.centre(dot % glass.columns), down.centre(dot / glass.columns)]);
        let seen: Vec<Colour> = (0..on.len()).map(|dot| mean(centre(dot))).collect();
        let is_full = (on.iter().filter(|&&on| !on).count() as f32) < FEW_OFF * on.len() as f32;
        let margin = ring(grid).filter(|(_, pixel)| is_full && frame.contains(*pixel));
        let margin: Vec<_> = margin.map(|(dot, pixel)| (dot, mean(pixel))).collect();
        let offs: Vec<_> = seen.iter().zip(on).map(|(&seen, &on)| (seen, f32::from(u8::from(!on)))).collect();
        let off = field(|| Field::over(glass), OFF_INERTIA, &offs, &margin);
        let ons = (0..on.len()).filter(|&dot| on[dot]);
        let swing = vec![Colour::median(ons.map(|dot| seen[dot] - off[dot])); on.len()];
        Look { seen, off, swing, margin, trust: Scatter::of(std::iter::empty()).inverse(1.0) }
    }

    pub fn usual_off(&self) -> Colour {
        usual(&self.off)
    }

    pub fn usual_swing(&self) -> Colour {
        usual(&self.swing)
    }

    /// Of the lighter state.
    pub fn usual_light(&self) -> Colour {
        let swing = self.usual_swing();
        if swing.luma() > 0.0 { self.usual_off() + swing } else { self.usual_off() }
    }

    /// What is left of a dot's colour if it has this level.
    pub fn miss(&self, dot: usize, level: f32) -> Colour {
        self.seen[dot] - self.off[dot] - self.swing[dot] * level
    }

    /// `levels` are those that the dots should show, if `on` is right.
    pub fn refit(&mut self, glass: &Glass, on: &[bool], levels: &[f32]) {
        /// The least variance of any direction of colour: so many codes squared, and this share of the whole.
        const FLOOR: [f32; 2] = [2.0, 0.05];
        let (dots, most) = (0..on.len(), STEP * self.usual_swing().length());
        let of_off = |dot: usize| {
            let weight = if on[dot] { 0.0 } else { 1.0 / (1.0 + (levels[dot] / SPILT).powi(2)) };
            (self.miss(dot, levels[dot]).within(most), weight)
        };
        let margin: Vec<_> =
            self.margin.iter().map(|&(dot, seen)| (dot, (seen - self.off[dot]).within(most))).collect();
        let more = field(|| Field::over(glass), OFF_INERTIA, &dots.clone().map(of_off).collect::<Vec<_>>(), &margin);
        self.off.iter_mut().zip(more).for_each(|(off, more)| *off = *off + more);

        let ons = || dots.clone().filter(|&dot| on[dot]);
        let mean = ons().map(|dot| levels[dot]).sum::<f32>() / ons().count().max(1) as f32;
        let of_on = |dot: usize| {
            let miss = self.miss(dot, levels[dot] / mean).within(2.0 * most);
            (self.swing[dot] + miss, f32::from(u8::from(on[dot])))
        };
        if ons().next().is_some() {
            let swings = field(|| Field::over(glass), SWING_INERTIA, &dots.clone().map(of_on).collect::<Vec<_>>(), &[]);
            // Where the glass is nearly burnt out, a dot has no room to be as much lighter as it is elsewhere.
            let fit = |(swing, off): (Colour, &Colour)| {
                Colour([0, 1, 2].map(|channel| (off.0[channel] + swing.0[channel]).clamp(0.0, 255.0) - off.0[channel]))
            };
            self.swing = swings.into_iter().zip(&self.off).map(fit).collect();
        }
        let strokes = dots.clone().filter(|&dot| on[dot] || levels[dot].abs() > 0.02 || dot % 7 == 0);
        let scatter = Scatter::of(strokes.map(|dot| self.miss(dot, levels[dot]).within(2.0 * most)));
        self.trust = scatter.inverse(FLOOR[0] + FLOOR[1] * scatter.total());
    }

    /// Each dot's colour, measured along the direction that best tells on from off at its place.
    pub fn levels(&self) -> Vec<f32> {
        let level = |dot: usize| {
            let weights = self.trust.times(self.swing[dot]);
            self.miss(dot, 0.0).dot(weights) / self.swing[dot].dot(weights).max(crate::maths::TINY)
        };
        (0..self.seen.len()).map(|dot| level(dot).clamp(-3.0, 4.0)).collect()
    }
}
