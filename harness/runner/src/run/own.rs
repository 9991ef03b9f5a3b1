//! A team's own measurement in a run.

use super::{eye::NEEDED_TO_SCAN, runner::Runner};
use crate::{judge, stop::Stop};
use lcdrig_record::{Check, Verdict};
use lcdrig_script::plan::Section;

impl Runner<'_, '_> {
    /// Prepares the module as the section says, and takes the reading.
    pub fn take_reading(&mut self, section: &Section, check: Check, uncertainty: f64) -> Result<(), Stop> {
        let (check, ended) = if let Some(id) = NEEDED_TO_SCAN.into_iter().find(|id| self.has_failed(id)) {
            (check.skipped(format!("{id} failed, so the module is not left on for a reading")), Ok(()))
        } else if let Some(unmet) = self.steps(section)?.tally.unmet() {
            (judge::section::unready(check, unmet), Ok(()))
        } else {
            match self.session.take_reading(&check)? {
                Ok(taken) => (judge::own::judge(check, taken, uncertainty, self.session.operator.inspector()), Ok(())),
                Err(error) => (check.settled(Verdict::Error, error.to_string()), Err(error.into())),
            }
        };
        self.report(check);
        ended
    }
}
