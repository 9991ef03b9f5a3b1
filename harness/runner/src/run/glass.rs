//! The reading of a run's frames, once all of them are taken.

use super::runner::Runner;
use crate::{judge, stop::Stop};
use lcdrig_record::{Check, Verdict};
use lcdrig_rig::RigError;
use lcdrig_screens::SeenScreen;
use lcdrig_spec::{CheckId, Group};
use lcdrig_vision::{Golden, Inspection, Options, ShotRole};
use std::sync::Arc;

/// What the frames showed.
pub struct Glass {
    pub inspection: Inspection,
    pub screen: SeenScreen,
    pub taught: Option<Arc<Golden>>,
}

impl Runner<'_, '_> {
    /// Judges the glass, and the checks that waited for their frames.
    pub fn read_frames(&mut self) -> Result<Option<Glass>, Stop> {
        if !self.session.frames.has_tests() {
            for (check, _) in std::mem::take(&mut self.waiting) {
                self.report(check.skipped("there are no test patterns to read its frames by"));
            }
            return Ok(None);
        }
        self.session.doing("reading the frames");
        let (inspected, waiting) = (self.inspect(), std::mem::take(&mut self.waiting));
        let (inspection, taught) = match inspected {
            Ok(inspected) => inspected,
            Err(trouble) => return self.give_up_frames(trouble).map(|()| None),
        };
        // The backlight was measured before anything was known of what lies over the glass.
        for check in self.results.values_mut() {
            inspection.obstruction.revise(check).into_iter().for_each(|revised| *check = revised);
        }
        let (module, golden) = (self.suite.module(), taught.as_deref().or(self.suite.golden.as_deref()));
        let polarity = judge::glass::polarity(module, &self.session.frames.shots, &inspection.readings);
        inspection.checks.iter().cloned().chain(polarity).for_each(|check| self.report(check));
        for (check, found) in waiting {
            self.screens.extend(judge::glass::screens(module, &check, &found, &inspection));
            self.report(judge::glass::looks(module, check, &found, &inspection, golden));
            for look in &found.looks {
                let (shot, frames) = (look.shots.start, &mut self.session.frames);
                look.expected
                    .iter()
                    .for_each(|(it, _)| frames.note_expected(shot, it, &inspection.readings[shot].dots));
            }
        }
        // Test patterns that were added to a script are not its picture.
        let shots = &self.session.frames.shots;
        let last = shots.iter().rposition(|shot| shot.role != ShotRole::Test).unwrap_or(shots.len() - 1);
        Ok(Some(Glass { screen: inspection.readings[last].seen(), inspection, taught }))
    }

    /// A unit that teaches is judged by what it taught, so that dust and a real ROM's glyphs do not count against it.
    fn inspect(&self) -> Result<(Inspection, Option<Arc<Golden>>), RigError> {
        let (module, frames, golden) = (self.suite.module(), &self.session.frames, self.suite.golden.clone());
        let (grid, hooded) = (frames.grid().cloned(), self.session.abilities().hooded);
        let options = Options { grid, hooded, golden, ..Options::default() };
        let inspection = judge::glass::inspect(module, &frames.shots, &options)?;
        let Some(grid) = inspection.grid.as_ref().filter(|_| self.suite.teaching) else {
            return Ok((inspection, None));
        };
        let glyphs = judge::glass::glyphs(module, &inspection, self.waiting.iter().flat_map(|(_, found)| &found.looks));
        let taught = Golden::learn(module, grid, &frames.shots, glyphs).map(Arc::new);
        Ok((lcdrig_vision::inspect(module, &frames.shots, &Options { golden: taught.clone(), ..options }), taught))
    }

    /// Frames that cannot be read are the rig's fault, unless the module is already known not to draw what it is sent.
    fn give_up_frames(&mut self, trouble: RigError) -> Result<(), Stop> {
        // What was measured through a camera that may be at fault is taken back.
        for check in self.checks_of(self.variant().sections.iter().filter(|section| section.needs_meter())) {
            self.results.remove(&check.label());
        }
        let spoils_glass = |check: &&Check| {
            check.verdict == Verdict::Fail && (check.id.is(Group::Function) || check.id == CheckId::Vee)
        };
        let Some(failed) = self.results.values().find(spoils_glass) else { return Err(trouble.into()) };
        let reason = format!("{} failed, and the frames could not be read: {trouble}", failed.id);
        self.skip(&self.variant().sections, &reason);
        Ok(())
    }
}
