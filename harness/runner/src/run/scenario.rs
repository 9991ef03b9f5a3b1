//! The test of a team's own firmware by a scenario.

use super::runner::Runner;
use crate::{
    acquire::Player,
    evidence::{Frames, Look, SectionEvidence, Sight},
    judge,
    stop::Stop,
};
use lcdrig_protocol::stream::TICK_CLOCKS;
use lcdrig_record::{CaptureInfo, Check, Verdict};
use lcdrig_screens::Compared;
use lcdrig_script::scenario::{Scenario, Screen};
use lcdrig_spec::CheckId;

impl Runner<'_, '_> {
    pub(super) fn play(&mut self, scenario: &Scenario) -> Result<CaptureInfo, Stop> {
        let (hearing, played) = Player::new(self.session).play(scenario);
        let judged = judge::listening::judge(self.suite.module(), &hearing, TICK_CLOCKS, self.session.rig.shifters);
        self.trace.keep(hearing, judged.as_ref().ok().map(|(_, heard)| heard));
        let (checks, heard) = judged.map_err(|error| played.as_ref().err().cloned().unwrap_or(error.into()))?;
        // A mistake outlasts a rig error. Silence does not, since the firmware may not have had its time.
        let stands = |check: &Check| played.is_ok() || check.verdict == Verdict::Fail && check.id != CheckId::BusHeard;
        checks.into_iter().filter(stands).for_each(|check| self.report(check));
        let seen = played?;
        if seen.iter().all(|(sight, _)| matches!(sight, Sight::Unlit(_))) {
            // The last test pattern must not pass for the firmware's picture.
            self.session.frames = Frames::default();
        }
        for (screen, (sight, response)) in scenario.screens().zip(seen) {
            self.take_sight(screen, sight);
            self.responses
                .extend(screen.wait.iter().map(|wait| (wait.response.clone(), response, screen.check.label())));
        }
        Ok(heard)
    }

    fn take_sight(&mut self, Screen { check, expected, place, .. }: &Screen, sight: Sight) {
        let (check, expected) = (check.clone(), expected.clone());
        match sight {
            Sight::Frames(shots) => {
                let looks = vec![Look { shots, expected: vec![(expected.into(), place.clone())] }];
                self.waiting.push((check, SectionEvidence { looks, ..SectionEvidence::default() }));
            }
            Sight::Bus(seen) => {
                let compared =
                    Compared { check: check.label(), place: place.to_string(), expected, seen: *seen, at_ns: None };
                self.report(lcdrig_trace::judge_screens(check, std::slice::from_ref(&compared)));
                self.screens.push(compared);
                self.session.detected.insert("screens".into(), "from the bus alone, since there is no camera".into());
            }
            Sight::Unlit(unlit) => self.report(judge::scenario::unlit(self.suite.module(), check, unlit)),
        }
    }

    /// A time counts only if its screen is right, so this comes after the frames are read.
    pub(super) fn judge_responses(&mut self) {
        for (check, response, screen) in std::mem::take(&mut self.responses) {
            if let Some(screen) = self.results.get(&screen) {
                self.report(judge::scenario::response(check, response, screen));
            }
        }
    }
}
