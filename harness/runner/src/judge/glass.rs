//! The glass by its test patterns, and then the checks that look at it.

use super::{
    screen::{self, Seen},
    section,
};
use crate::{
    declare,
    evidence::{Look, SectionEvidence},
};
use lcdrig_record::{Check, Problem, Verdict};
use lcdrig_rig::{RigError, RunError};
use lcdrig_screens::Compared;
use lcdrig_script::{Library, plan::Expectation};
use lcdrig_spec::{Measurement, Module, Polarity};
use lcdrig_vision::{Glyphs, Golden, Inspection, Options, Reading, Shot, ShotRole};

/// With this share of the dots the wrong way round, it is the glass and no defect.
const REVERSED: f64 = 0.9;
/// A blank glass of either polarity has half its dots wrong.
const UNTELLING: f64 = 0.4;

/// Frames that say nothing about the module are the rig's error.
pub fn inspect(module: &Module, shots: &[Shot], options: &Options) -> Result<Inspection, RigError> {
    let admitted = options.golden.iter().try_for_each(|golden| golden.admit(&shots[0].frame));
    admitted.map_err(|error| RunError::Golden { cause: error.to_string() })?;
    let inspection = lcdrig_vision::inspect(module, shots, options);
    match &inspection.trouble {
        Some(trouble) => Err(Problem::from(trouble).into()),
        None => Ok(inspection),
    }
}

/// The glyphs of the ROM that `looks` show.
pub fn glyphs<'a>(module: &Module, inspection: &Inspection, looks: impl Iterator<Item = &'a Look>) -> Glyphs {
    let mut glyphs = Glyphs::new();
    for look in looks {
        for (expectation, _) in &look.expected {
            let Expectation::Glyphs(codes) = expectation else { continue };
            let dots = &inspection.readings[look.shots.start].dots;
            glyphs.extend(codes.iter().enumerate().map(|(cell, &code)| (code, screen::cell(module, dots, cell))));
        }
    }
    glyphs
}

/// A check whose reads held, and whose looks are still to be compared.
pub fn looks(
    module: &Module,
    check: Check,
    found: &SectionEvidence,
    glass: &Inspection,
    golden: Option<&Golden>,
) -> Check {
    let mut tally = found.tally.clone();
    for look in &found.looks {
        let seen = Seen { module, readings: &glass.readings[look.shots.clone()], bad_dots: &glass.bad_dots, golden };
        look.expected.iter().for_each(|(expectation, place)| seen.compare(expectation, place, &mut tally));
    }
    match tally.compared == found.tally.compared && glass.checks.iter().any(|check| check.verdict == Verdict::Fail) {
        true => check.skipped("the glass failed wherever this check looks"),
        false => section::count(check, &tally),
    }
}

/// The screens of a check that the user expected, and not the built-in suite, with what was seen of each.
pub fn screens(module: &Module, check: &Check, found: &SectionEvidence, glass: &Inspection) -> Vec<Compared> {
    let mut screens = Vec::new();
    for look in &found.looks {
        let readings = &glass.readings[look.shots.clone()];
        for (expectation, place) in look.expected.iter().filter(|(_, place)| !Library::ships(place)) {
            let Expectation::Screen { screen, flashing } = expectation else { continue };
            let seen = Seen { module, readings, bad_dots: &glass.bad_dots, golden: None }.screen(screen, flashing);
            screens.push(Compared {
                check: check.label(),
                place: place.to_string(),
                expected: screen.clone(),
                seen,
                at_ns: None,
            });
        }
    }
    screens
}

pub fn polarity(module: &Module, shots: &[Shot], readings: &[Reading]) -> Option<Check> {
    let (mut reversed, mut all) = (0, 0);
    for (shot, reading) in shots.iter().zip(readings).filter(|(shot, _)| shot.role == ShotRole::Test) {
        let pairs = shot.expected.iter().flat_map(|expected| expected.dots()).zip(reading.dots.dots());
        reversed += pairs.filter(|(expected, read)| expected != read).count();
        all += reading.dots.dots().len();
    }
    let is_other = reversed as f64 > REVERSED * all as f64;
    if !is_other && reversed as f64 > UNTELLING * all as f64 {
        return Some(declare::polarity(module)?.skipped("too few dots turn to show the polarity"));
    }
    let check = declare::polarity(module)?.judged(Measurement::exact(is_other.into())).over(all as u64);
    let [seen, ordered] = match module.glass.polarity? {
        Polarity::Positive => ["negative", "positive"],
        Polarity::Negative => ["positive", "negative"],
    };
    let message = format!("this is a different module: its glass is {seen}, and that of {} is {ordered}", module.part);
    Some(if is_other { check.noting(message) } else { check })
}
