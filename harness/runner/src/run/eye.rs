//! Inspection by eye in a run: when it begins and ends, and the verdicts that it gives.

use super::runner::Runner;
use crate::{
    acquire::Pass,
    evidence::{Eye, Unasked},
    judge,
    operator::Event,
    prompt,
    stop::Stop,
    suite::Suite,
};
use lcdrig_record::{Check, Record, Verdict};
use lcdrig_script::plan::{Kind, Section, Step, Variant};
use lcdrig_spec::CheckId;

/// If one of these has failed, the controller may not be scanning. A person's look is long enough for DC to harm
/// the glass.
pub const NEEDED_TO_SCAN: [CheckId; 5] =
    [CheckId::Status, CheckId::Data, CheckId::Select, CheckId::Reset, CheckId::Halt];

impl Runner<'_, '_> {
    /// Has the operator stand in for the camera, if there is none and they can.
    pub fn begin_by_eye(&mut self) {
        let Some(by) = self.suite.inspector(self.session.rig, self.session.operator) else { return };
        let skipped: Vec<String> =
            self.suite.skipped(self.session.rig, true, true).iter().map(|it| it.label()).collect();
        let runs = |section: &&Section| self.checks_of([*section]).iter().any(|it| !skipped.contains(&it.label()));
        let steps = prompt::count(self.variant().sections.iter().filter(runs));
        self.session.eye = Some(Eye { by: by.into(), steps, ..Eye::default() });
    }

    /// Carries out steps of a section. A defect is reported as soon as it is entered, so that nothing can lose it.
    pub fn carry_out(&mut self, section: &Section, steps: &[Step], pass: &mut Pass) -> Result<(), Stop> {
        if let Some(id) = NEEDED_TO_SCAN.into_iter().find(|id| self.has_failed(id)) {
            self.session.end_looking(Unasked::Failed(id));
        } else if self.session.frames.spoilt {
            self.session.end_looking(Unasked::Unwritten);
        }
        let (suite, variant, operator, results) =
            (self.suite, self.variant(), self.session.operator, &mut self.results);
        let mut answered = |eye: &Eye| {
            for check in judge_all(suite, variant, eye).filter(|check| check.verdict == Verdict::Fail) {
                let earlier = results.get(&check.label()).filter(|earlier| earlier.verdict == Verdict::Fail);
                if earlier.is_none() {
                    operator.event(Event::Checked(&check));
                }
                if earlier.is_none_or(|earlier| earlier.by_eye) {
                    results.insert(check.label(), check);
                }
            }
        };
        steps.iter().try_for_each(|step| self.session.step(section, step, pass, suite.traces_failures, &mut answered))
    }

    /// Nothing passes by eye in a run that was not `whole`.
    pub fn finish_by_eye(&mut self, record: &mut Record, whole: bool) {
        let Some(eye) = self.session.eye.take() else { return };
        self.waiting.clear();
        for check in judge_all(self.suite, self.variant(), &eye) {
            if whole && self.is_open(&check) {
                self.report(check);
            }
        }
        (record.by_eye, record.defects) = (eye.for_record(), judge::eye::defects(self.suite.module(), &eye));
    }
}

/// Every check that the pictures so far bear on.
fn judge_all<'a>(suite: &'a Suite, variant: &'a Variant, eye: &'a Eye) -> impl Iterator<Item = Check> + 'a {
    variant.sections.iter().flat_map(move |section| {
        suite.reported(variant, section).into_iter().filter_map(move |check| {
            if section.kind == Kind::Glass {
                return judge::eye::can_judge(&check.id).then(|| judge::eye::glass(suite.module(), check, eye));
            }
            let own: Vec<_> = eye.viewings.iter().filter(|viewing| viewing.name == check.label()).cloned().collect();
            (!own.is_empty()).then(|| judge::eye::looks(check, &own, eye))
        })
    })
}
