//! A run: it takes a suite's sections in order, has each acquired and judged, and writes the record.

mod driver;
mod eye;
mod glass;
mod outcome;
mod overlap;
mod own;
mod preview;
mod runner;
mod scenario;
mod shell;

pub use outcome::Run;
pub use preview::Preview;
pub use shell::{Answer, Shell, ShellError};

use crate::{
    acquire::Session,
    operator::{Event, Operator},
    stop::Stop,
    suite::Suite,
};
use jiff::Timestamp;
use lcdrig_record::{Record, Repeats, Verdict};
use lcdrig_rig::{Rig, RunError};
use lcdrig_spec::Group;
use runner::Runner;

impl Suite {
    /// Tests the module on `rig`. `record` comes from [`Suite::record`]. However it ends, the module is off after it.
    pub fn run(&self, rig: &mut Rig, record: Record, operator: &dyn Operator) -> Run {
        self.run_then(rig, record, operator, &mut |_| Ok(()))
    }

    /// Runs again and again until a run does not pass or `count` have, and gives the last.
    pub fn repeat(
        &self,
        rig: &mut Rig,
        record: Record,
        operator: &dyn Operator,
        waived: &[String],
        count: Option<u64>,
    ) -> Run {
        let (mut good_runs, mut good_seconds) = (0, 0.0);
        loop {
            let last_started = Timestamp::now();
            let mut run = self.run(rig, Record { command: "loop".into(), ..record.clone() }, operator);
            run.record.waive(waived);
            run.record.conclude();
            let passed = run.record.verdict <= Verdict::Pass;
            if passed {
                (good_runs, good_seconds) = (good_runs + 1, good_seconds + run.record.bench_seconds);
            }
            if !passed || Some(good_runs) == count {
                run.record.detected.insert("good_runs".into(), good_runs.to_string());
                run.record.repeats = Some(Repeats { good_runs, good_seconds, last_started });
                return run;
            }
        }
    }

    /// As [`Suite::run`], and if the module works, `then` has it before it is switched off.
    pub(crate) fn run_then(
        &self,
        rig: &mut Rig,
        mut record: Record,
        operator: &dyn Operator,
        then: &mut dyn FnMut(&mut Session) -> Result<(), Stop>,
    ) -> Run {
        record.rig = rig.info.clone();
        record.inputs.extend(rig.inputs.iter().cloned());
        let retimed = self.retimed(rig.shifters);
        let suite = retimed.as_ref().ok().and_then(Option::as_ref).unwrap_or(self);
        let mut session = Session::new(self.module(), rig, operator);
        session.is_judged_by_camera = session.rig.camera.is_some();
        session.serial = record.serial.clone();
        let mut runner = Runner::new(suite, &mut session);
        runner.begin_by_eye();
        operator.event(Event::Planned(record.checks.len()));
        let ended = match (&retimed, &suite.driver) {
            (Ok(_), Some(driver)) => runner.test_driver(driver).map(|heard| record.capture = Some(heard)),
            (Ok(_), None) => runner.session.power_up().and_then(|()| runner.sections()),
            (Err(mistake), _) => Err(RunError::Shifters { cause: mistake.to_string() }.into()),
        };
        let works =
            runner.results.values().all(|check| check.verdict <= Verdict::Pass || !check.id.is(Group::Function));
        let ended = ended.and_then(|()| if works { then(runner.session) } else { Ok(()) });
        let ended = ended.map_err(|stop| runner.session.explain(stop)).and(runner.session.power_down());
        runner.finish(record, ended)
    }
}
