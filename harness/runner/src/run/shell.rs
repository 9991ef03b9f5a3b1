//! A script that is run as it is typed, on a module that stays on.

use super::runner::Runner;
use crate::{acquire::Session, operator::Operator, stop::Stop, suite::Suite};
use lcdrig_record::{Check, Screen, Verdict};
use lcdrig_rig::{Rig, RunError};
use lcdrig_script::Scope;
use lcdrig_spec::{Module, Source, SourceError};
use std::collections::BTreeMap;

/// The glass is tested first, since later frames are read by the grid that this finds.
const OPENING: &str = "find_module\ntest_glass\ninitialise\ndraw all_off\nlight_up\n";

#[derive(Debug, thiserror::Error)]
pub enum ShellError {
    /// Nothing of the line was run.
    #[error(transparent)]
    Mistake(#[from] SourceError),
    /// The module is off.
    #[error(transparent)]
    Stopped(#[from] Stop),
}

/// What came of some lines.
#[derive(Debug, Clone, Default)]
pub struct Answer {
    pub checks: Vec<Check>,
    pub reads: Vec<u8>,
    pub detected: BTreeMap<String, String>,
    /// What the camera sees now, or why it has nothing to show. `None` if the lines did nothing to the module.
    pub screen: Option<Result<Screen, String>>,
}

pub struct Shell<'s> {
    /// `None` once the rig has failed.
    session: Option<Session<'s>>,
    scope: Option<Scope>,
}

impl<'s> Shell<'s> {
    /// Powers the module up, and brings it to a blank, lit screen if it answers.
    pub fn open(
        module: &'s Module,
        rig: &'s mut Rig,
        operator: &'s dyn Operator,
    ) -> Result<(Shell<'s>, Answer), ShellError> {
        let mut session = Session::new(module, rig, operator);
        session.power_up().map_err(|stop| session.explain(stop))?;
        let mut shell = Shell { session: Some(session), scope: None };
        let answer = shell.run(&Source::new("start", OPENING))?;
        Ok((shell, answer))
    }

    /// The words that a line can use.
    pub fn words(&self) -> Vec<String> {
        self.scope.iter().flat_map(Scope::words).map(String::from).collect()
    }

    pub fn run(&mut self, lines: &Source) -> Result<Answer, ShellError> {
        let session = self.session.as_ref().ok_or(Stop::Aborted)?;
        let (suite, mut scopes) = Suite::typed(session.module, lines, session.rig.shifters, self.scope.as_ref())?;
        let mut session = self.session.take().ok_or(Stop::Aborted)?;
        session.frames.keep_tests();
        let mut runner = Runner::new(&suite, &mut session);
        runner.sections().map_err(|stop| runner.session.explain(stop))?;
        let acted = runner.variant().sections.iter().any(|section| !section.steps.is_empty());
        let screen = if acted { Some(runner.screen()?) } else { None };
        let unread = |check: Check| check.settled(Verdict::Error, "its frames could not be read");
        let result = |check: Check| runner.results.remove(&check.label()).unwrap_or_else(|| unread(check));
        let checks = suite.checks_of(suite.variant(&runner.picks)).into_iter().map(result).collect();
        self.scope = Some(scopes.swap_remove(suite.variant_index(&runner.picks)));
        let reads = session.reads.drain(..).flat_map(|(_, bytes)| bytes).collect();
        let detected = std::mem::take(&mut session.detected);
        self.session = Some(session);
        Ok(Answer { checks, reads, detected, screen })
    }
}

impl Runner<'_, '_> {
    /// Takes one more frame if the glass is driven, and reads all that there are.
    fn screen(&mut self) -> Result<Result<Screen, String>, Stop> {
        if self.session.rig.camera.is_none() {
            return Ok(Err(RunError::NoCamera.to_string()));
        }
        // Only the script knows when the controller scans again, so a voltage that a reset dropped stays off.
        let is_driven = self.session.rails().lcd;
        if is_driven {
            self.session.look("shell", false)?;
        }
        Ok(match self.read_frames() {
            Err(Stop::Aborted) => return Err(Stop::Aborted),
            Err(trouble) => Err(trouble.to_string()),
            _ if !is_driven => Err("the LCD voltage is off: `light_up` connects it".into()),
            Ok(glass) => glass
                .map(|glass| glass.screen.screen())
                .ok_or_else(|| "the grid is not known: `test_glass` finds it".into()),
        })
    }
}
