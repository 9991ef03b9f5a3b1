//! The check that a section of a script is about.

use super::meters::{self, rounded};
use crate::evidence::{Readout, SectionEvidence, Tally};
use lcdrig_record::{Check, Stage, Unmet, Verdict};
use lcdrig_script::plan::{Level, Section};
use lcdrig_spec::Measurement;
use lcdrig_vision::Transition;

/// `None` if the reads held, and the verdict has to wait until the frames are read.
pub fn judge(section: &Section, check: Check, found: &SectionEvidence) -> Option<Check> {
    Some(match (section.level(), found.tally.unmet()) {
        (Some(level), _) => voltage(check, level, &found.volts, &found.tally),
        (None, None) if section.films() => response(check, found.transition.as_ref()),
        (None, Some(unmet)) if section.films() => check.settled_by(Verdict::Fail, unmet),
        (None, None) if !found.looks.is_empty() || found.by_eye => return None,
        (None, _) => count(check, &found.tally),
    })
}

/// A module that went wrong before the measurement says nothing about the value.
pub fn unready(check: Check, unmet: Unmet) -> Check {
    check.settled_by(Verdict::Inconclusive, unmet.during(Stage::Preparation))
}

/// A check that counts wrong reads, dots or characters.
pub fn count(check: Check, tally: &Tally) -> Check {
    check.counted([tally.compared, tally.wrong, tally.unsure], tally.unmet(), tally.doubt.clone())
}

/// An output's level is the module's promise, and is measured. The supply and the inputs are the host's: the rig has
/// to keep them within the limit, and the module has to work.
fn voltage(check: Check, level: Level, volts: &[Measurement], tally: &Tally) -> Check {
    let is_hosts = !matches!(level, Level::OutputHigh | Level::OutputLow);
    let sign = if level == Level::OutputLow { -1.0 } else { 1.0 };
    // The worst line is the one nearest to a limit. With no limit, it is the weakest.
    let margin = |volts: f64| check.window().margin(volts).unwrap_or(sign * volts);
    let key = |found: &Measurement| if found.value.is_nan() { f64::NEG_INFINITY } else { margin(found.value) };
    let worst = volts.iter().copied().min_by(|a, b| key(a).total_cmp(&key(b)));
    let measured = check.clone().judged(rounded(worst.unwrap_or(Measurement::exact(f64::NAN))));
    match tally.unmet() {
        Some(unmet) if volts.is_empty() || !is_hosts => unready(check, unmet),
        _ if !is_hosts => measured,
        _ if measured.verdict != Verdict::Pass => {
            measured.settled(Verdict::Error, "the rig did not keep this voltage within the sheet's limit")
        }
        Some(unmet) => measured.settled_by(Verdict::Fail, unmet.during(Stage::VoltageLimit)),
        None => measured.over(tally.compared),
    }
}

fn response(check: Check, transition: Option<&Transition>) -> Check {
    let Some(transition) = transition else { return meters::judge(check, &Readout::NoDots) };
    match transition.time() {
        None => check.settled(Verdict::Fail, "the dots did not turn"),
        Some(time) if transition.is_over() => check.judged(time),
        Some(time) => check.judged(time).noting("the dots were still turning when the burst ended"),
    }
}
