//! Whether a cause accounts for all that was seen. One that does not yields to `unknown`, and one that was only
//! inferred has `unknown` as a rival.

use crate::{
    case::{Case, unmet},
    lab::Lab,
    suspect::Suspect,
};
use lcdrig_record::{Check, Discrepancy, Verdict, experiments::ExperimentId};
use lcdrig_script::{Deviation, Library};
use lcdrig_spec::{CauseKind, CauseKind::*, CheckId};

/// These are inferred from what the controller fails to do, which other faults may keep it from too. Each is there all
/// the time, and treats all data lines alike.
const INFERRED: &[CauseKind] =
    &[StrobeOpen, ReadOpen, RsStuckHigh, RsStuckLow, ResetStuckLow, HaltStuckLow, SelectDead, InstructionBroken];
/// With the run that failed. Bytes that are read at random may be right by chance, so one of them may differ.
const RUNS: usize = 4;

/// The statement and the byte at which a check first went wrong.
fn place(check: &Check) -> Option<(&str, u32, u32)> {
    match &unmet(check)?.first {
        Discrepancy::WrongRead { place, byte, sweep, .. } => Some((place, *byte, *sweep)),
        Discrepancy::StatusStuck { place, .. } | Discrepancy::StrayAnswer { place, .. } => Some((place, 0, 0)),
        _ => None,
    }
}

fn repeated(failure: &Check, run: usize, lab: &mut Lab) -> Option<Check> {
    let (suite, is_usual, label) = (lab.suite, lab.workaround.is_none(), failure.label());
    let (title, about) = ("making the check again", format!("{label}, run {run}"));
    let made = lab.make(ExperimentId::Repeat, title, &about, &Deviation::default(), |module, deviation, _| {
        let suite = suite.expect("a lab with a rig has the failed suite");
        let whole = if is_usual {
            suite.clone()
        } else {
            suite.varied(module, suite.plan(), &Library::suite(module), deviation)?
        };
        Ok(whole.only([label.clone()].into()))
    })?;
    made.checks.into_iter().find(|check| check.label() == label)
}

/// How a failure comes and goes, if it does.
fn unsteadiness(failure: &Check, lab: &mut Lab) -> Option<String> {
    let mut runs = vec![failure.clone()];
    for run in 2..=RUNS {
        runs.push(repeated(failure, run, lab)?);
    }
    let passes = runs.iter().filter(|check| check.verdict == Verdict::Pass).count();
    let has_a_usual_place = |one: &Check| runs.iter().filter(|other| place(other) == place(one)).count() >= RUNS - 1;
    match passes {
        0 if runs.iter().any(has_a_usual_place) => None,
        0 => Some(format!("{} goes wrong at another place from run to run", failure.label())),
        _ => Some(format!("{} passes in {passes} of {RUNS} runs", failure.label())),
    }
}

/// The data lines that all wrong bytes are wrong on, if those are few.
fn few_lines(failure: &Check) -> Option<String> {
    let unmet = unmet(failure).filter(|_| failure.id == CheckId::Data)?;
    let is_wrong = |line: &u8| unmet.wrongly_high.contains(line) || unmet.wrongly_low.contains(line);
    let lines: Vec<String> = (0..8).filter(is_wrong).map(|line| format!("DB{line}")).collect();
    (!lines.is_empty()).then(|| format!("bytes go wrong only on {}", lines.join(" and ")))
}

/// Notes what the suspects for `failure` leave unexplained.
pub fn weighed(mut suspects: Vec<Suspect>, failure: &Check, case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let unexplained = match () {
        // The status is then read from the RAM, which comes up at random.
        () if suspects.iter().all(|it| it.is_any(&[RsStuckHigh, RsStuckLow])) => None,
        () if suspects.iter().all(|it| it.is_any(INFERRED)) => {
            few_lines(failure).or_else(|| unsteadiness(failure, lab))
        }
        () if suspects.iter().all(|it| it.cause.is(DataOpen)) => match case.passed(&CheckId::Dots) {
            true => Some("patterns that are written through that line show as they should".into()),
            false => None,
        },
        () => None,
    };
    suspects.iter_mut().for_each(|suspect| suspect.unexplained = unexplained.clone());
    suspects
}

/// Puts `unknown` before the first suspect that leaves something unexplained, and among the rivals of those in doubt.
pub fn show(suspects: &mut Vec<Suspect>) {
    let first = suspects.iter().position(|suspect| suspect.unexplained.is_some());
    let unknown = first.map(|at| Suspect {
        hides: suspects[at].hides.clone(),
        worked_round: suspects[at].worked_round,
        ..Suspect::new(Unknown, "the nearest known cause is the next one, which does not explain all that was seen")
    });
    for suspect in suspects.iter_mut() {
        let is_uncured = suspect.cure.is_some() && !suspect.worked_round;
        if let Some(unexplained) = &suspect.unexplained {
            suspect.evidence += &format!("; against it, {unexplained}");
            suspect.confirmed = false;
        }
        if !suspect.confirmed && (suspect.unexplained.is_some() || suspect.is_any(INFERRED) || is_uncured) {
            suspect.alike.push(Unknown.into());
        }
    }
    if let Some((at, unknown)) = first.zip(unknown) {
        suspects.insert(at, unknown);
    }
}
