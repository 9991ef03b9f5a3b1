//! The test of a team's own firmware: the rig listens to its bus cycles, and then looks at the glass.

use super::runner::Runner;
use crate::{
    declare,
    evidence::{self, Frames, Look, SectionEvidence, Unlit},
    judge,
    stop::Stop,
    suite::{Driver, Exercise},
};
use lcdrig_protocol::stream::TICK_CLOCKS;
use lcdrig_record::{CaptureInfo, Check, Verdict};
use lcdrig_rig::{Hearing, RunError};
use lcdrig_script::plan::Expectation;
use lcdrig_spec::CheckId;
use std::time::Duration;

impl Runner<'_, '_> {
    /// Stands in for the plain run of the suite, whose script only readies the camera.
    pub fn test_driver(&mut self, driver: &Driver) -> Result<CaptureInfo, Stop> {
        self.suite.played().map_or(Ok(()), |scenario| self.session.admit_scenario(scenario))?;
        self.session.doing("flashing the second board");
        self.session.second_board()?.load(&driver.elf)?;
        self.session.power_up()?;
        self.sections()?;
        if let Some(failed) = self.results.values().find(|check| check.verdict > Verdict::Pass) {
            let why = failed.message.as_ref().unwrap_or(&failed.title).clone();
            return Err(RunError::ModuleFails { id: failed.id.to_string(), why }.into());
        }
        self.session.power_down()?;

        let (time, expected) = match &driver.exercise {
            Exercise::Run { time, expected } => (*time, expected.clone()),
            Exercise::Scenario(scenario) => return self.play(scenario),
        };
        let (checks, heard) = self.hear(driver, time)?;
        checks.into_iter().for_each(|check| self.report(check));
        self.look_at_glass(expected)?;
        Ok(heard)
    }

    /// Listens at every clock. If the bus outruns that, it runs the firmware again, and has the board stream it.
    fn hear(&mut self, driver: &Driver, time: Duration) -> Result<(Vec<Check>, CaptureInfo), Stop> {
        let (module, shifters) = (self.suite.module(), self.session.rig.shifters);
        let mut hearing = Hearing::default();
        let listened = self.session.listen(time, &mut hearing);
        self.trace.samples.clone_from(&hearing.samples);
        listened?;
        let (finely_judged, heard) = judge::listening::judge(module, &hearing, 1, shifters)?;
        if hearing.gaps() == 0 || !self.session.rig.link.can_stream() {
            return Ok((finely_judged, heard));
        }
        let failed: Vec<Check> = finely_judged.into_iter().filter(|check| check.verdict == Verdict::Fail).collect();
        let mut bytes = Vec::new();
        let streamed = self.session.power_down().and_then(|()| {
            self.session.second_board()?.load(&driver.elf)?;
            self.session.stream(module, time, &mut bytes)
        });
        if let Err(stop) = streamed {
            // A failure outlasts a rig error.
            failed.into_iter().for_each(|check| self.report(check));
            return Err(stop);
        }
        let hearing = Hearing::of_stream(&bytes);
        let (mut checks, heard) = judge::listening::judge(module, &hearing, TICK_CLOCKS, shifters)?;
        judge::listening::keep_failures(&mut checks, failed);
        self.trace.keep(hearing, Some(&heard));
        Ok((checks, heard))
    }

    fn look_at_glass(&mut self, expected: Option<Expectation>) -> Result<(), Stop> {
        let (module, check) = (self.suite.module(), declare::expected_screen(self.suite.module()));
        let held = evidence::held_low(module, &self.trace.samples).map(Unlit::Held);
        let unseen = if let Some(unlit) = held.or(self.has_failed(&CheckId::BusHeard).then_some(Unlit::NotSetUp)) {
            // The last test pattern must not pass for the firmware's picture.
            self.session.frames = Frames::default();
            judge::scenario::unlit(module, check, unlit)
        } else if self.session.rig.camera.is_none() {
            check.skipped(RunError::NoCamera.to_string())
        } else {
            self.session.set_backlight(true)?;
            self.session.set_lcd(true)?;
            let shots = self.session.look("driver", false)?;
            if let Some(expectation) = expected {
                let looks = vec![Look { shots, expected: vec![(expectation, "the end of the run".into())] }];
                self.waiting.push((check, SectionEvidence { looks, ..SectionEvidence::default() }));
                return Ok(());
            }
            check.skipped("no picture was expected")
        };
        self.report(unseen);
        Ok(())
    }
}
