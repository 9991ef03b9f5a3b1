//! What off and on look like at each dot. It never looks at what the pictures are expected to show.
//!
//! From a first guess, both are fitted as smooth fields. A dot that is seen in both states is its own reference,
//! which no shadow or glare can mislead.

use super::{
    field::{Field, OFF_INERTIA},
    guess::{Guess, guess},
    leak::{Leak, around},
    sample::Samples,
};
use crate::maths::{median, usual};
use lcdrig_spec::{Glass, Polarity};

/// A dot that turns less than this share of what its neighbours do is not working.
const WORKING: f32 = 0.5;
/// The glass is blank if the fit leaves less than this share of the least swing that the guess asked for.
const KEPT_SWING: f32 = 0.6;
/// A larger leak misleads the first reading of the neighbours, so it is undone in several rounds.
const LARGE_LEAK: f32 = 0.2;
/// The swing changes more slowly over the glass than the light does.
const SWING_INERTIA: f32 = 10.0;
/// The least share of the light that a shadow is taken to leave. A darker dot is not scaled up further.
const DEEPEST_SHADE: f32 = 0.4;

pub(super) struct Levels {
    /// The light of each dot when off.
    pub off: Vec<f32>,
    /// What each gains when it turns on. It is negative on positive glass.
    pub swing: Vec<f32>,
    /// How far each dot differs between the frames, as a share of its neighbours' swing.
    pub travel: Vec<f32>,
    pub leak: Leak,
    pub polarity: Polarity,
}

/// One frame.
pub(super) struct States {
    /// 0 for off and 1 for on, with the leak undone.
    pub levels: Vec<f32>,
    /// The share of each dot's neighbours that are on.
    pub around: Vec<f32>,
}

fn state(level: f32) -> f32 {
    f32::from(u8::from(level > 0.5))
}

impl Levels {
    /// `None` if the glass is blank in every frame.
    pub fn new(glass: &Glass, samples: &Samples) -> Option<Levels> {
        let Guess { off, swing, polarity, least } = guess(glass, samples)?;
        let travel = vec![0.0; off.len()];
        let mut levels = Levels { off, swing, travel, leak: Leak::default(), polarity };
        for _ in 0..if samples.dots.len() > 2 { 3 } else { 10 } {
            levels.refit(glass, samples);
        }
        if median(levels.swing.iter().step_by(7).map(|swing| swing.abs())) < KEPT_SWING * least {
            return None;
        }
        if samples.dots.len() > 1 {
            if levels.are_unlit_cells(samples) {
                return None;
            }
            levels.refer_to_self(glass, samples);
            levels.leak = Leak::default();
            levels.leak = levels.fit_leak(samples, &levels.all_states(glass, samples));
        }
        Some(levels)
    }

    /// Whether what was taken for dots that are on is only the cells of a blank glass, which show a little: nearly all
    /// seem on in every frame, and barely differ from the margin.
    fn are_unlit_cells(&self, samples: &Samples) -> bool {
        /// Working glass has a greater ratio of its light state to its dark one.
        const MOST_RATIO: f32 = 1.5;
        const NEARLY_ALL: f32 = 0.9;
        let (off, swing) = (usual(&self.off), usual(&self.swing));
        let seems_on = |&dot: &usize| samples.dots.iter().all(|light| self.level(light, dot) > 0.5);
        let share = |count: usize| count as f32 / self.off.len() as f32;
        off + swing.max(0.0) < MOST_RATIO * (off + swing.min(0.0))
            && share((0..self.off.len()).filter(seems_on).count()) > NEARLY_ALL
    }

    pub fn is_own_reference(&self, dot: usize) -> bool {
        self.travel[dot] > WORKING
    }

    /// From 0 for off to 1 for on, with the leak left in.
    pub fn level(&self, light: &[f32], dot: usize) -> f32 {
        (light[dot] - self.off[dot]) / self.swing[dot]
    }

    pub fn states(&self, glass: &Glass, light: &[f32]) -> States {
        let shown: Vec<f32> = light.iter().zip(&self.off).zip(&self.swing).map(|((l, o), s)| (l - o) / s).collect();
        let mut states = States { levels: shown.clone(), around: Vec::new() };
        for _ in 0..if self.leak.into_off + self.leak.into_on > LARGE_LEAK { 3 } else { 1 } {
            let likely: Vec<f32> = states.levels.iter().map(|level| (2.0 * level - 0.5).clamp(0.0, 1.0)).collect();
            states.around = around(glass, &likely);
            states.levels = shown.iter().zip(&states.around).map(|(&shown, &n)| self.leak.undone(shown, n)).collect();
        }
        states
    }

    fn all_states(&self, glass: &Glass, samples: &Samples) -> Vec<States> {
        samples.dots.iter().map(|light| self.states(glass, light)).collect()
    }

    fn fit_leak(&self, samples: &Samples, states: &[States]) -> Leak {
        let dots = (0..self.off.len()).step_by((self.off.len() / 4000) | 1);
        Leak::fit(samples.dots.iter().zip(states).flat_map(|(light, states)| {
            dots.clone().map(|dot| [self.level(light, dot), state(states.levels[dot]), states.around[dot]])
        }))
    }

    fn refit(&mut self, glass: &Glass, samples: &Samples) {
        /// No dot moves a field by more than this share of the swing in one round.
        const STEP: f32 = 0.25;
        let states = self.all_states(glass, samples);
        self.leak = self.fit_leak(samples, &states);
        let mut sums = vec![[0.0f32; 4]; self.off.len()];
        for (light, states) in samples.dots.iter().zip(&states) {
            for (dot, sum) in sums.iter_mut().enumerate() {
                let on = state(states.levels[dot]);
                let miss = (self.level(light, dot) - self.leak.shown(on, states.around[dot])).clamp(-STEP, STEP);
                *sum = [sum[0] + (1.0 - on) * miss, sum[1] + 1.0 - on, sum[2] + on * miss, sum[3] + on];
            }
        }
        let frames = samples.dots.len() as f32;
        let mean = |sum: f32, count: f32| sum / count.max(1.0);
        let mut field = Field::over(glass);
        field.add_all(|dot| (mean(sums[dot][0], sums[dot][1]), sums[dot][1] / frames));
        let off = field.values(OFF_INERTIA);
        let mut field = Field::over(glass);
        field.add_all(|dot| (mean(sums[dot][2], sums[dot][3]) - off[dot], sums[dot][3] / frames));
        for (dot, more) in field.values(SWING_INERTIA).into_iter().enumerate() {
            self.off[dot] += off[dot] * self.swing[dot];
            self.swing[dot] *= 1.0 + more;
        }
    }

    fn refer_to_self(&mut self, glass: &Glass, samples: &Samples) {
        for dot in 0..self.off.len() {
            let lights = samples.dots.iter().map(|light| light[dot]);
            let (least, most) = lights.fold((f32::MAX, 0.0f32), |(least, most), l| (least.min(l), most.max(l)));
            let (off, swing) = (self.off[dot], self.swing[dot]);
            // Glare leaves the difference between the states as it is, and a shadow leaves their ratio.
            let shade = ((most + least) / (2.0 * off + swing)).clamp(DEEPEST_SHADE, 1.0);
            self.travel[dot] = (most - least) / swing.abs() / shade;
            if self.is_own_reference(dot) {
                (self.off[dot], self.swing[dot]) =
                    if swing > 0.0 { (least, most - least) } else { (most, least - most) };
            }
        }
        for dot in 0..self.off.len() {
            if self.is_own_reference(dot) {
                continue;
            }
            let near = |at: usize, count: usize| at.saturating_sub(1)..(at + 2).min(count);
            let rows = near(dot / glass.columns, glass.rows);
            let block =
                rows.flat_map(|row| near(dot % glass.columns, glass.columns).map(move |x| row * glass.columns + x));
            let working: Vec<usize> = block.filter(|&other| self.is_own_reference(other)).collect();
            if working.len() > 1 {
                self.off[dot] = median(working.iter().map(|&other| self.off[other]));
                self.swing[dot] = median(working.iter().map(|&other| self.swing[other]));
            }
        }
    }
}
