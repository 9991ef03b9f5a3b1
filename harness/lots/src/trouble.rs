//! Which failures of a run the rig's own trouble could have caused.

use lcdrig_record::{Check, ProblemKind, Record, Verdict};
use lcdrig_spec::{CheckId, Group};

/// The checks that some trouble of the rig can falsify. Later variants include the earlier ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Reach {
    Nothing,
    /// What the camera and the lamp's meters judge.
    Light,
    Everything,
}

impl Reach {
    pub fn of(record: &Record) -> Reach {
        let of_check = |check: &Check| if Reach::Light.includes(check) { Reach::Light } else { Reach::Everything };
        // A check that the run never came to is no trouble of its own.
        let ended_early = |check: &&Check| record.problem.is_some() && check.value.is_none();
        let broken = record.checks.iter().filter(|check| check.verdict == Verdict::Error && !ended_early(check));
        // A team's instrument or program serves no check of the suite, and the rig was seen to be sound after it.
        let is_lost = |check: &Check| check.origin.is_some() && check.verdict == Verdict::Error && check.has_reported();
        let has_lost_a_reading = record.checks.iter().any(is_lost);
        let problem = record.problem.iter().map(|problem| match (&problem.kind, problem.verdict) {
            (_, Verdict::Aborted) => Reach::Nothing,
            _ if has_lost_a_reading => Reach::Nothing,
            (Some(kind), _) => Reach::of_problem(kind),
            (None, _) => Reach::Everything,
        });
        broken.map(of_check).chain(problem).max().unwrap_or(Reach::Nothing)
    }

    fn of_problem(kind: &ProblemKind) -> Reach {
        use ProblemKind::*;
        match kind {
            NotSaved | Unequipped => Reach::Nothing,
            Camera | Inverter | PictureDark | PictureBurntOut | PictureBlurred | PictureCropped | PictureStale
            | PictureElsewhere | PictureUnusable => Reach::Light,
            _ => Reach::Everything,
        }
    }

    pub fn includes(self, check: &Check) -> bool {
        use CheckId::*;
        let is_of_light = [Group::Pixel, Group::Optical, Group::Cosmetic].into_iter().any(|it| check.id.is(it))
            || matches!(check.id, Identity | Polarity | LampVoltage | LampCurrent | LampPower | LcdVoltage)
            || matches!(&check.observation, Some(lcdrig_record::Observation::Unmet(it)) if !it.first.is_on_the_bus());
        self == Reach::Everything || self == Reach::Light && is_of_light
    }
}
