//! The run that is to be explained.

use lcdrig_record::{
    Aspect, Check, Defect, DefectKind, Observation, Record, Screen, Symptom, Unmet, Verdict, experiments::Experiment,
};
use lcdrig_spec::{Argument, Cause, CauseKind, CheckId, Group};

/// The `command` of a diagnosis's record.
pub const COMMAND: &str = "diagnose";
/// More defects than this are a picture that is wrong, and no longer places on the glass.
const MOST_ORDERLY_DEFECTS: usize = 4;

/// What is known of the module: a run's results, and what later experiments have put in their place.
#[derive(Debug, Clone)]
pub struct Case {
    pub checks: Vec<Check>,
    pub defects: Vec<Defect>,
    pub screen: Option<Screen>,
    /// The run ended in an error, such as frames that could not be read.
    pub is_troubled: bool,
}

impl Case {
    pub fn of(record: &Record) -> Case {
        let Record { checks, defects, screen, .. } = record;
        let is_troubled = record.problem.is_some();
        // A reading that nobody took says nothing about the module.
        let checks = checks.iter().filter(|check| check.origin.is_none() || check.value.is_some()).cloned().collect();
        Case { checks, defects: defects.clone(), screen: screen.clone(), is_troubled }
    }

    pub fn of_experiment(made: Experiment) -> Case {
        Case { checks: made.checks, defects: made.defects, screen: made.screen, is_troubled: made.trouble.is_some() }
    }

    pub fn failures(&self) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(|check| check.verdict == Verdict::Fail)
    }

    pub fn failed(&self, id: &CheckId) -> Option<&Check> {
        self.failures().find(|check| check.id == *id)
    }

    pub fn check(&self, id: &CheckId) -> Option<&Check> {
        self.checks.iter().find(|check| check.id == *id)
    }

    pub fn passed(&self, id: &CheckId) -> bool {
        self.check(id).is_some_and(|check| check.verdict == Verdict::Pass)
    }

    /// A check that failed, or may have.
    pub fn doubted(&self, id: &CheckId) -> Option<&Check> {
        self.check(id).filter(|check| matches!(check.verdict, Verdict::Fail | Verdict::Inconclusive))
    }

    /// The first check that shows bytes going wrong on the full-width bus.
    pub fn bus_failure(&self) -> Option<&Check> {
        self.failures().find(|check| matches!(aspect(check), Aspect::Lines | Aspect::Memory))
    }

    /// Whether not even a few bytes came back as they were written.
    pub fn carries_no_bytes(&self) -> bool {
        self.failures().any(|check| matches!(check.id, CheckId::Status | CheckId::Data) && is_full_width(check))
    }

    /// Whether the test patterns showed as they were drawn, but for a few places.
    pub fn shows_its_patterns(&self) -> bool {
        let is_local = |defect: &Defect| {
            !matches!(defect.kind, DefectKind::Screen | DefectKind::Band) && defect.symptom != Some(Symptom::WrongState)
        };
        self.check(&CheckId::Contrast).is_some_and(|check| matches!(check.verdict, Verdict::Pass | Verdict::Info))
            && self.defects.len() <= MOST_ORDERLY_DEFECTS
            && self.defects.iter().all(is_local)
    }
}

fn is_full_width(check: &Check) -> bool {
    check.conditions == Default::default()
}

/// The reads or dots that were not as the check expected.
pub fn unmet(check: &Check) -> Option<&Unmet> {
    if let Some(Observation::Unmet(unmet)) = &check.observation { Some(unmet) } else { None }
}

/// The side of the module that a check's failure speaks of.
pub fn aspect(check: &Check) -> Aspect {
    use CheckId::*;
    let is_of_reads = unmet(check).is_some_and(|unmet| unmet.during.is_none() && unmet.first.is_on_the_bus());
    match (&check.id, check.id.group()) {
        _ if check.origin.is_some() => Aspect::Other,
        (Status | Data | Select, _) if is_full_width(check) => Aspect::Lines,
        (Address | Ram | March, _) if is_full_width(check) => Aspect::Memory,
        (Vdd | InputHigh | InputLow | OutputHigh | OutputLow, _) => Aspect::Levels,
        (Luminance | LuminanceMeter | Uniformity | Flicker | Backlight | ChromaticityX | ChromaticityY, _) => {
            Aspect::Backlight
        }
        (LcdVoltage, _) => Aspect::Glass,
        (_, Some(Group::Function)) if is_of_reads => Aspect::Instructions,
        (_, Some(Group::Function | Group::Pixel | Group::Optical | Group::Cosmetic)) => Aspect::Glass,
        (_, Some(Group::Timing)) => Aspect::Timing,
        (_, Some(Group::Electrical)) => Aspect::Supplies,
        (_, Some(Group::Touch)) => Aspect::Touch,
        _ => Aspect::Other,
    }
}

/// `instruction` is spelt as in the fault, or as in a check's id.
pub fn broken(instruction: &str) -> Cause {
    CauseKind::InstructionBroken.with(Argument::Name(instruction.replace('_', "-")))
}

pub fn any_broken(instructions: &[&str]) -> Vec<Cause> {
    instructions.iter().copied().map(broken).collect()
}

/// The cause that is spelt as `name`, a part of a check's id. A team's own check gives one that is not listed.
pub fn named_after(name: &str) -> Cause {
    name.replace(['.', '_'], "-").into()
}

/// Each pair of `0..count` once, in rising order.
pub fn pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(move |one| (one + 1..count).map(move |other| [one, other]))
}

/// To four significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// A check's failure, in words.
pub fn complaint(check: &Check) -> String {
    let side = |limit: Option<f64>, word: &str| limit.map(|limit| format!(", against a {word} of {limit}"));
    match (&check.message, check.value) {
        (Some(message), _) => format!("{} failed: {message}", check.label()),
        (None, Some(value)) => {
            let limit = side(check.max.filter(|&max| value > max), "maximum").or(side(check.min, "minimum"));
            format!("{} is {} {}{}", check.label(), rounded(value), check.unit, limit.unwrap_or_default())
        }
        (None, None) => format!("{} failed", check.label()),
    }
}
