//! What a person is shown in place of a camera: which pictures, and in what words.

use crate::evidence::turn_every_dot;
use lcdrig_record::Screen;
use lcdrig_script::plan::{Expectation, Place, Section, Step};
use lcdrig_spec::{Bitmap, Cells, Module, Pattern, Polarity};

const CHARACTERS: &str = "The module should show these characters. Their shapes may differ a little.";

/// Once every dot has been seen on and off, the opposite of an earlier pattern shows a person nothing new.
pub fn is_needless<'a>(pattern: &Bitmap, mut earlier: impl Iterator<Item = &'a Bitmap> + Clone) -> bool {
    let is_opposite = |other: &Bitmap| other.dots().iter().zip(pattern.dots()).all(|(one, two)| one != two);
    turn_every_dot(earlier.clone()) && earlier.any(is_opposite)
}

/// How many pictures these sections show.
pub fn count<'a>(sections: impl Iterator<Item = &'a Section>) -> usize {
    let (mut patterns, mut looks) = (Vec::new(), 0);
    for step in sections.flat_map(|section| &section.steps) {
        match step {
            Step::Photograph(pattern, _) if !is_needless(pattern, patterns.iter().copied()) => patterns.push(pattern),
            Step::Look(_) => looks += 1,
            _ => {}
        }
    }
    patterns.len() + looks
}

pub fn pattern_of(dots: &Bitmap) -> Option<Pattern> {
    Pattern::ALL.into_iter().find(|pattern| pattern.bitmap(dots.columns(), dots.rows()) == *dots)
}

fn screen(module: &Module, dots: &Bitmap, text: Option<&Vec<String>>, marked: Option<&Bitmap>) -> Screen {
    // A screen that has text, even none, is drawn with the gaps between its cells.
    Screen::new(dots, module.glass.cells.map(|_| text.cloned().unwrap_or_default()), marked)
}

pub fn of_pattern(module: &Module, dots: &Bitmap) -> (String, Screen) {
    let (on, off) = match module.glass.polarity {
        Some(Polarity::Positive) => (" (dark)", " (light)"),
        Some(Polarity::Negative) => (" (light)", " (dark)"),
        None => (" (dark or light, as this glass shows it)", ""),
    };
    let words = match pattern_of(dots) {
        Some(Pattern::AllOn) => format!("Every dot should be on{on}, with none missing or faint."),
        Some(Pattern::AllOff) => format!("Every dot should be off{off}, so a blank screen matches."),
        Some(_) => "Every other dot should be on, evenly, with no stripe and no ghost between them.".into(),
        None => "The module should show this test pattern.".into(),
    };
    (words, screen(module, dots, None, None))
}

/// All that a check expects of one screen. The dots that it leaves open are marked.
pub fn of_check(module: &Module, expected: &[(Expectation, Place)]) -> (String, Screen) {
    let blank = Bitmap::new(module.glass.columns, module.glass.rows);
    let (mut shown, mut text, mut areas, mut sentences) = (None, None::<Vec<String>>, Vec::new(), Vec::new());
    let has_ink = expected.iter().any(|(expectation, _)| matches!(expectation, Expectation::Ink(_)));
    for (expectation, _) in expected {
        match expectation {
            Expectation::Screen { screen, flashing } => {
                let lines = screen.example_text(&module.glass);
                let is_wild = |x: usize, y: usize| {
                    let cell =
                        lines.as_ref().and_then(|lines| lines[y / Cells::DOTS[1]].chars().nth(x / Cells::DOTS[0]));
                    cell == Some(char::REPLACEMENT_CHARACTER)
                };
                let free = Bitmap::from_fn(blank.columns(), blank.rows(), |x, y| screen.masks(x, y) || is_wild(x, y));
                if let Some(lines) = lines {
                    shown.get_or_insert_with(|| lcdrig_vision::draw_text(module, &lines));
                    text = Some(lines);
                    sentences.push(CHARACTERS);
                } else if let Some(dots) = screen.dots() {
                    shown = Some(dots.clone());
                    sentences.push(match *dots == blank && free == blank && flashing.is_none() {
                        true => "The screen should be blank.",
                        false => "The module should show this picture.",
                    });
                }
                sentences.extend(flashing.as_ref().map(|_| "The marked area should flash."));
                let is_free = free != blank && flashing.is_none() && !has_ink;
                sentences.extend(is_free.then_some("The marked area may show anything."));
                areas.extend(flashing.iter().cloned().chain([free]));
            }
            Expectation::Rom(letters) => {
                let (letters, across) = (Vec::from_iter(letters.chars()), module.glass.columns / Cells::DOTS[0]);
                let lines = text.insert(letters.chunks(across).map(String::from_iter).collect());
                shown.get_or_insert_with(|| lcdrig_vision::draw_text(module, lines));
                sentences.push(CHARACTERS);
            }
            Expectation::Ink(area) => {
                areas.push(area.clone());
                sentences.push("The marked area should be filled with characters, none of them blank or solid.");
            }
            // Only a camera can compare these with a golden unit's.
            Expectation::Glyphs(_) => {}
        }
    }
    sentences.dedup();
    sentences.extend(shown.is_none().then_some("The rest of the screen may show anything."));
    let marked = Bitmap::from_fn(blank.columns(), blank.rows(), |x, y| areas.iter().any(|area| area.get(x, y)));
    (sentences.join(" "), screen(module, &shown.unwrap_or(blank), text.as_ref(), Some(&marked)))
}
