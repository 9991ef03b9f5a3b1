//! Reads each dot of each frame through a grid.

mod bezel;
pub(crate) mod close;
mod cover;
mod field;
mod ghost;
mod guess;
mod hidden;
mod leak;
mod levels;
mod redrawn;
mod rom;
mod sample;
mod text;
mod withhold;

use crate::{
    Frame, Grid,
    colour::Colour,
    maths::{oriented, usual},
};
pub(crate) use cover::near;
use ghost::{Ghost, ghost, shadow};
use lcdrig_record::Screen;
use lcdrig_screens::SeenScreen;
use lcdrig_spec::{Bitmap, Glass, Module, Polarity};
use levels::{Levels, States};
pub use rom::{Cell, Likeness, rom_likeness};
use sample::Samples;
pub(crate) use sample::{ring, ring_colours};
use text::SURE;
pub use text::{Glyphs, draw_text};

/// Linear light at sRGB code 252, above which a sensor is taken to be saturated.
pub(crate) const SATURATED: f32 = 0.973;
/// Log odds past which a chance rounds to 1, and those that a chance of 1 is taken for.
const CERTAIN: f32 = 17.0;
const MOST_ODDS: f32 = 30.0;
/// A saturated dot that is lighter than its light state by this share of the swing lies under glare.
const GLARE: f32 = 0.25;

/// What one frame shows.
#[derive(Debug, Clone, PartialEq)]
pub struct Reading {
    pub dots: Bitmap,
    /// The dots whose confidence is under 0.999.
    pub unsure: Bitmap,
    /// Row by row, from 0.5 to 1: the chance that a dot is read rightly.
    pub confidence: Vec<f32>,
    /// A string a line on a character module, with U+FFFD for a cell that is unsure or shows no glyph of the ROM.
    pub text: Option<Vec<String>>,
}

impl Reading {
    /// From the log odds that each dot is on.
    fn new(module: &Module, odds: &[f32]) -> Reading {
        Reading { text: text::read(module, odds, &Glyphs::new()), ..Reading::of_dots(&module.glass, odds) }
    }

    fn of_dots(&Glass { columns, rows, .. }: &Glass, odds: &[f32]) -> Reading {
        let chance = |odds: &f32| if odds.abs() > CERTAIN { 1.0 } else { 1.0 / (1.0 + (-odds.abs()).exp()) };
        Reading {
            dots: Bitmap::from_fn(columns, rows, |column, row| odds[row * columns + column] > 0.0),
            unsure: Bitmap::from_fn(columns, rows, |column, row| odds[row * columns + column].abs() < SURE),
            confidence: odds.iter().map(chance).collect(),
            text: None,
        }
    }

    /// The dot that would be at a column and row if the one at `by` were the first. Beyond the grid all are off.
    fn shifted(&self, [column, row]: [usize; 2], by: [isize; 2]) -> (bool, bool) {
        let (column, row) = (column.wrapping_add_signed(by[0]), row.wrapping_add_signed(by[1]));
        let is_inside = column < self.dots.columns() && row < self.dots.rows();
        (is_inside && self.dots.get(column, row), is_inside && self.unsure.get(column, row))
    }

    /// How many dots would differ from `expected` if the one at `by` were the first, and the glass perhaps `turned`.
    pub(crate) fn misses(&self, expected: &Bitmap, by: [isize; 2], turned: bool) -> usize {
        let (columns, last) = (expected.columns(), expected.dots().len() - 1);
        let differs = |&(dot, &on): &(usize, &bool)| {
            let dot = if turned { last - dot } else { dot };
            self.shifted([dot % columns, dot / columns], by).0 != on
        };
        expected.dots().iter().enumerate().filter(differs).count()
    }

    /// Whether the end of something drawn would lie outside the grid if the dot at `by` were the first.
    pub(crate) fn cuts_off(&self, by: [isize; 2]) -> bool {
        let size = [self.dots.columns(), self.dots.rows()];
        let is_on = |[column, row]: [usize; 2]| self.dots.get(column, row) && !self.unsure.get(column, row);
        (0..2).filter(|&axis| by[axis] != 0).any(|axis| {
            let reach = by[axis].unsigned_abs().min(size[axis] - 1);
            let lines = if by[axis] > 0 { [reach - 1, reach] } else { [size[axis] - reach, size[axis] - reach - 1] };
            let goes_on = |along: usize| {
                let mut beside = along.saturating_sub(1)..(along + 2).min(size[1 - axis]);
                beside.any(|along| is_on(oriented(axis, lines[1], along)))
            };
            (0..size[1 - axis]).any(|along| is_on(oriented(axis, lines[0], along)) && goes_on(along))
        })
    }

    /// Reads the text again, by the glyphs of a real ROM.
    pub(crate) fn read_text_by(&mut self, module: &Module, taught: &Glyphs) {
        let odds =
            |(&on, &chance): (&bool, &f32)| (chance / (1.0 - chance)).ln().min(MOST_ODDS) * if on { 1.0 } else { -1.0 };
        let odds: Vec<f32> = self.dots.dots().iter().zip(&self.confidence).map(odds).collect();
        self.text = text::read(module, &odds, taught);
    }

    pub fn seen(&self) -> SeenScreen {
        SeenScreen {
            dots: self.dots.clone(),
            unsure: self.unsure.clone(),
            text: self.text.clone(),
            faulty: None,
            doubt: None,
        }
    }

    pub fn screen(&self) -> Screen {
        Screen::new(&self.dots, self.text.clone(), Some(&self.unsure))
    }
}

/// What a set of frames shows.
pub(crate) struct Readout {
    pub readings: Vec<Reading>,
    /// `None` if the glass is blank in every frame.
    pub polarity: Option<Polarity>,
    /// Row by row: how far each dot differs between the frames, as a share of a sound dot's swing.
    pub travel: Vec<f32>,
    /// The worst of each frame with a pattern whose off dots were also seen on.
    pub ghosts: Vec<Ghost>,
    /// The linear light of the dark and of the light state.
    pub light: [f32; 2],
    /// The greatest share of the dots that is saturated in any frame.
    pub saturated: f32,
    /// The standard deviation of a dot's light.
    pub noise: f32,
    /// The dots that something in front of the glass hides. They are unsure in every reading.
    pub hidden: Bitmap,
    /// In one photo, the dots whose colour is some way from that of the state that they were read in, or that
    /// lie beside a mark in the margin.
    pub rough: Bitmap,
    /// The usual colours of a dot that is off and of one that is on, if one photo was read in colour.
    pub colours: Option<[Colour; 2]>,
}

impl Readout {
    /// Of a glass with no dot on.
    fn blank(module: &Module, samples: &Samples) -> Readout {
        let off = Reading::new(module, &vec![-2.0 * SURE; samples.dots[0].len()]);
        Readout { readings: vec![off; samples.dots.len()], ..Readout::unread(&module.glass, samples) }
    }

    /// With no readings yet.
    fn unread(glass: &Glass, samples: &Samples) -> Readout {
        let (count, lights) = (glass.columns * glass.rows, samples.dots.iter().zip(&samples.gains));
        let saturated = lights.map(|(light, gain)| light.iter().filter(|&&light| light > SATURATED * gain).count());
        Readout {
            readings: Vec::new(),
            polarity: None,
            travel: vec![0.0; count],
            ghosts: Vec::new(),
            light: [usual(&samples.dots[0]); 2],
            saturated: saturated.max().unwrap_or(0) as f32 / count as f32,
            noise: samples.noise,
            hidden: Bitmap::new(glass.columns, glass.rows),
            rough: Bitmap::new(glass.columns, glass.rows),
            colours: None,
        }
    }
}

/// There is at least one frame, and all are of one size. The `covered` dots lie under a blemish, and do not count as
/// noise against their neighbours.
pub(crate) fn read(module: &Module, grid: &Grid, frames: &[&Frame], covered: &[[usize; 2]]) -> Readout {
    let (glass, samples) = (grid.glass(), Samples::new(grid, frames));
    let count = glass.columns * glass.rows;
    let lights = || samples.dots.iter().zip(&samples.gains);
    let Some(levels) = Levels::new(glass, &samples) else { return Readout::blank(module, &samples) };
    let mut readout = Readout::unread(glass, &samples);
    let [off, swing] = [&levels.off, &levels.swing].map(|field| usual(field));
    readout.light = [off + swing.min(0.0), off + swing.max(0.0)];
    let hidden = hidden::hidden(grid, frames, &samples, &levels, readout.light);
    readout.hidden = Bitmap::from_fn(glass.columns, glass.rows, |column, row| hidden[row * glass.columns + column]);
    for (frame, (light, gain)) in lights().enumerate() {
        let states = levels.states(glass, light);
        let (mut odds, scatter) = odds(glass, &states, levels.polarity, covered);
        // Glare can saturate a dot in either state, so that counts only where the dot is seen to change.
        let light_state = |dot: usize| levels.off[dot] + levels.swing[dot].max(0.0);
        for dot in (0..count).filter(|&dot| light[dot] > SATURATED * gain && !levels.is_own_reference(dot)) {
            if light[dot] - light_state(dot) > GLARE * levels.swing[dot].abs() {
                odds[dot] = odds[dot].clamp(-1.0, 1.0);
            }
        }
        (0..count).filter(|&dot| hidden[dot]).for_each(|dot| odds[dot] = odds[dot].clamp(-1.0, 1.0));
        readout.readings.push(Reading::new(module, &odds));
        let shadow = shadow(&samples, frame, &levels, &states);
        let ghosts =
            ghost(glass, &levels, light, &states, [scatter, shadow]).map(|(level, line)| Ghost { level, frame, line });
        readout.ghosts.extend(ghosts);
    }
    Readout { polarity: Some(levels.polarity), travel: levels.travel, ..readout }
}

/// The log odds that each dot is on, from how the levels around it scatter, and their usual standard deviation.
fn odds(glass: &Glass, states: &States, polarity: Polarity, covered: &[[usize; 2]]) -> (Vec<f32>, f32) {
    /// However clean the picture, a dot within this of half way is unsure.
    const HALF_WAY: f32 = 0.1;
    // A dot weighs this, and this multiple of its difference from its neighbours, up to this difference. Plain
    // areas are quieter than strokes, and must not vouch for them.
    const PLAIN_WEIGHT: f32 = 0.1;
    const STROKE_WEIGHT: f32 = 3.0;
    const FULL_STROKE: f32 = 0.3;
    /// A variance needs much evidence, so its surroundings weigh this much.
    const INERTIA: f32 = 30.0;
    /// A dot so many swings lighter or darker than the light state is under something else, such as glare.
    const TOO_LIGHT: f32 = 0.35;
    const TOO_DARK: f32 = 1.8;
    /// The share of its odds that it then loses for each further swing, and at the most.
    const DISTRUST: [f32; 2] = [4.0, 0.95];
    // Only a miss towards the other state could mislead. Half of all misses are such, hence the 2.
    let square = |level: f32| 2.0 * level.min(1.0 - level).max(0.0).powi(2);
    let mut field = field::Field::over(glass);
    let unlike = |dot: usize| (states.levels[dot].clamp(0.0, 1.0) - states.around[dot]).abs();
    let busy = |dot: usize| PLAIN_WEIGHT + STROKE_WEIGHT * unlike(dot).min(FULL_STROKE);
    field.add_all(|dot| (square(states.levels[dot]), busy(dot)));
    for dot in covered.iter().map(|[column, row]| row * glass.columns + column) {
        field.add(dot, square(states.levels[dot]), -busy(dot));
    }
    let variances = field.values(INERTIA);
    let odds = states.levels.iter().zip(&variances).map(|(&level, variance)| {
        let lighter = if polarity == Polarity::Negative { level - 1.0 } else { -level };
        let past = (DISTRUST[0] * (lighter - TOO_LIGHT).max(-lighter - TOO_DARK)).clamp(0.0, DISTRUST[1]);
        (level - 0.5).clamp(-0.5, 0.5) * (1.0 - past) / variance.max(HALF_WAY / SURE)
    });
    (odds.collect(), usual(&variances).sqrt())
}
