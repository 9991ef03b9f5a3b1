//! Reads one photo by itself, in colour.
//!
//! No dot is seen in both states, so the photo must teach what off and on look like ([`look`]), and how much of its
//! neighbours a dot shows through blur, glow and shadow ([`spill`]). On a character module the ROM's glyphs help with
//! that lesson and with the text ([`letters`]), but each dot's state comes from its own colour alone. Whatever the
//! lesson does not explain is unsure ([`doubt`]).

mod doubt;
mod letters;
mod look;
mod spill;

use super::{Glyphs, Reading, Readout, levels::Levels, sample::Samples};
use crate::{Frame, Grid, colour::Colour, ink::Ink, locate, maths::usual};
use lcdrig_spec::{Bitmap, Glass, Module, Polarity};
use letters::Letters;
use look::Look;
use spill::Spill;

/// The lesson and the reading improve each other so many times.
const ROUNDS: usize = 5;

/// What the lesson makes of each dot, row by row.
struct Shown {
    /// About 0 for a dot that is off among others that are, and 1 for a usual dot that is on.
    levels: Vec<f32>,
    /// The variance of the levels of the strokes nearby.
    variances: Vec<f32>,
}

/// `taught` glyphs replace the built-in ones.
pub(crate) fn read(module: &Module, grid: &Grid, frame: &Frame, ink: &Ink, taught: &Glyphs) -> Readout {
    let (glass, by_luma) = (grid.glass(), Samples::new(grid, &[frame]));
    let blank = Readout::blank(module, &by_luma);
    let Some(mut on) = first_reading(grid, ink) else { return blank };
    let (mut look, mut spill) = (Look::new(grid, frame, &on), Spill::default());
    let mut letters = Letters::new(module, taught);
    let mut shown = Shown { levels: Vec::new(), variances: Vec::new() };
    let mut odds = Vec::new();
    for round in 0..ROUNDS {
        look.refit(glass, &on, &spill.levels(glass, &on));
        shown.levels = look.levels();
        spill = Spill::fit(glass, &on, &shown.levels);
        shown.variances = doubt::variances(glass, &on, &shown.levels, &spill);
        odds = spill.odds(glass, &shown);
        if round + 1 < ROUNDS {
            on = odds.iter().map(|&odds| odds > 0.0).collect();
            letters.iter_mut().for_each(|letters| letters.correct(&spill, &shown, &mut on));
        }
    }
    tracing::trace!(?spill, sigma = usual(&shown.variances).sqrt(), swing = ?look.usual_swing(), "read closely");
    let hidden = doubt::withhold(grid, frame, &look, &spill, &shown, &mut odds);
    let text = letters.map(|mut letters| letters.text(&spill, &shown, &odds, &hidden));
    let text = text.map(|text| super::redrawn::completed(module, &odds, text));
    let reading = Reading { text, ..Reading::of_dots(glass, &odds) };
    let polarity = if look.usual_swing().luma() > 0.0 { Polarity::Negative } else { Polarity::Positive };
    let light = |colour: Colour| Frame::linear()[usize::from(colour.luma() as u8)];
    let colours = [look.usual_off(), look.usual_off() + look.usual_swing()];
    let [off, on] = colours.map(light);
    let mut rough = doubt::rough(glass, &spill, &shown, &odds);
    doubt::beside_marks(grid, frame, &look).into_iter().for_each(|dot| rough[dot] = true);
    let bitmap = |dots: &[bool]| Bitmap::from_fn(glass.columns, glass.rows, |x, y| dots[y * glass.columns + x]);
    Readout {
        readings: vec![reading],
        polarity: Some(glass.polarity.unwrap_or(polarity)),
        light: [off.min(on), off.max(on)],
        hidden: bitmap(&hidden),
        rough: bitmap(&rough),
        colours: Some(colours),
        ..blank
    }
}

/// Which dots seem on before anything is learnt. `None` if none does.
fn first_reading(grid: &Grid, ink: &Ink) -> Option<Vec<bool>> {
    let polarity = grid.glass().polarity.filter(|_| ink.is_brightness());
    let suits = |(_, lighter): &(Vec<bool>, bool)| polarity.is_none_or(|it| (it == Polarity::Negative) == *lighter);
    if let Some((on, _)) = locate::first_reading(grid, &ink.frame).filter(suits) {
        return Some(on);
    }
    let (glass, samples) = (Glass { polarity, ..grid.glass().clone() }, Samples::new(grid, &[&ink.frame]));
    let states = Levels::new(&glass, &samples)?.states(&glass, &samples.dots[0]);
    Some(states.levels.iter().map(|&level| level > 0.5).collect::<Vec<_>>()).filter(|on| on.contains(&true))
}
