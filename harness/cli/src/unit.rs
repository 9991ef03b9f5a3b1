//! One unit through one suite: open the rig, run, and save the evidence. Every caller of the runner comes this way.

use crate::{bench::Bench, failure::Failure};
use lcdrig_record::{Problem, Record, RunFolder, Verdict};
use lcdrig_rig::Rig;
use lcdrig_suite::{Operator, Run, Stop, Suite};
use std::path::Path;

pub const DEFAULT_OUT: &str = "lcdrig-runs";

pub struct Unit<'a> {
    pub suite: &'a Suite,
    pub bench: &'a Bench,
    pub serial: Option<&'a str>,
    /// The run's folder is made in this one.
    pub out: &'a Path,
    pub operator: &'a dyn Operator,
}

impl Unit<'_> {
    /// Gives the record, concluded and not yet saved, and the folder that holds its evidence.
    ///
    /// An `Err` means that nothing was powered. A rig that fails, or an operator who cancels, is in the record.
    pub fn test(&self) -> Result<(Record, RunFolder), Failure> {
        self.test_by(|rig, record| self.suite.run(rig, record, self.operator))
    }

    /// The same, with `job` in place of the plain run of the suite.
    pub fn test_by(&self, job: impl FnOnce(&mut Rig, Record) -> Run) -> Result<(Record, RunFolder), Failure> {
        self.bench.check_requirements(self.suite)?;
        let mut record =
            Record { serial: self.serial.map(String::from), rig: self.bench.info(), ..self.suite.record() };
        let folder = RunFolder::create(self.out, &record)?;
        let opened = self.bench.open(self.suite.module(), self.operator).and_then(|rig| {
            record.rig = rig.info.clone();
            self.bench.admit(&rig, self.suite).map(|()| rig)
        });
        match opened {
            Ok(mut rig) => {
                let mut run = job(&mut rig, record);
                drop(rig);
                let saved = run.save_evidence(&folder);
                record = run.record;
                if let Err(error) = self.bench.confirm(&record) {
                    Stop::from(error).end(&mut record);
                }
                if let Err(error) = saved {
                    let remedy = Some("check the folder's permissions and free space".into());
                    record.problem.get_or_insert(Problem {
                        verdict: Verdict::Error,
                        message: error.to_string(),
                        remedy,
                    });
                }
            }
            Err(error) => Stop::from(error).end(&mut record),
        }
        if self.operator.cancelled() {
            Stop::Aborted.end(&mut record);
        }
        record.conclude();
        Ok((record, folder))
    }
}
