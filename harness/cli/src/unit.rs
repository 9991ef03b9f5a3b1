//! One unit through one suite: open the rig, run, and save the evidence. Every caller of the runner comes this way.

use crate::{
    bench::{Bench, simulated_screen},
    eye::Looking,
    failure::Failure,
};
use lcdrig_drivers::tape::{Conversation, Tape};
use lcdrig_record::{Problem, Record, RunFolder, SaveError, eye::Prompt};
use lcdrig_rig::Rig;
use lcdrig_runner::{Operator, Run, Stop, Suite};
use std::path::Path;

pub const DEFAULT_OUT: &str = "lcdrig-runs";
/// The copies of its inputs that a recorded run keeps.
pub const MODULE_COPY: &str = "module.toml";
pub const SCRIPT_COPY: &str = "script.lcd";
pub const ALSO_COPY: &str = "also.json";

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
        self.test_by(|rig, record| self.run(rig, record, self.operator))
    }

    /// The plain run of the suite.
    pub fn run(&self, rig: &mut Rig, record: Record, operator: &dyn Operator) -> Run {
        let simulated = simulated_screen(rig);
        let look = &|it: &Prompt| operator.look(&Prompt { simulated: simulated(&it.glass), ..it.clone() });
        self.suite.run(
            rig,
            record,
            &Looking { operator, inspector: operator.inspector(), look, ask: &|it| operator.ask(it) },
        )
    }

    /// Saves all that a replay needs.
    fn save(&self, conversation: &Conversation, folder: &RunFolder, record: &mut Record) -> Result<(), SaveError> {
        let unsaved =
            |cause| SaveError { path: folder.path().join(Conversation::FILE), cause: std::io::Error::other(cause) };
        for (file, description, bytes) in [
            (Conversation::FILE, "All that the rig said", &conversation.to_bytes().map_err(unsaved)?[..]),
            (MODULE_COPY, "The module file", self.suite.module().source.text().as_bytes()),
            (SCRIPT_COPY, "The script", self.suite.script().text().as_bytes()),
        ] {
            record.evidence.push(folder.add(file, description, bytes)?);
        }
        if let Some(added) = self.suite.added() {
            let json = added.and_then(|bundle| Ok(serde_json::to_vec(&bundle)?));
            let json = json.map_err(|cause| SaveError { path: folder.path().join(ALSO_COPY), cause })?;
            record.evidence.push(folder.add(ALSO_COPY, "The script of --also, with its files", &json)?);
        }
        Ok(())
    }

    /// As [`Unit::test`], with `job` in place of the plain run of the suite.
    pub fn test_by(&self, job: impl FnOnce(&mut Rig, Record) -> Run) -> Result<(Record, RunFolder), Failure> {
        self.bench.check_requirements(self.suite)?;
        let mut record =
            Record { serial: self.serial.map(String::from), rig: self.bench.info(), ..self.suite.record() };
        let folder = RunFolder::create(self.out, &record)?;
        let opened = self.bench.open(self.suite.module(), self.operator).and_then(|rig| {
            record.rig = rig.info.clone();
            self.bench.admit(&rig, self.suite, self.operator).map(|()| rig)
        });
        match opened {
            Ok(mut rig) => {
                let tape = self.bench.is_recorded.then(|| Tape::record(&mut rig));
                let mut run = job(&mut rig, record);
                let conversation = tape.map(|tape| tape.finish(&rig));
                drop(rig);
                let saved = run.save_evidence(&folder);
                record = run.record;
                if let Err(error) = self.bench.confirm(&record) {
                    Stop::from(error).end(&mut record);
                }
                let saved =
                    saved.and_then(|()| conversation.map_or(Ok(()), |said| self.save(&said, &folder, &mut record)));
                if let Err(error) = saved {
                    record.problem.get_or_insert(Problem::not_saved(&error));
                }
            }
            Err(error) => Stop::from(error).end(&mut record),
        }
        if self.operator.cancelled() {
            Stop::Aborted.end(&mut record);
        }
        record.conclude();
        crate::log::close(&mut record, &folder);
        Ok((record, folder))
    }
}
