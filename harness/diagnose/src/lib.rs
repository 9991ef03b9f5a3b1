//! Experiments on a failing module, and the causes that fit them.
//!
//! This crate is internal to lcdrig: its items may change in any release. It knows a rig only by the traits of
//! `lcdrig-rig`, and a run only by the typed fields of its record.

mod behind;
mod bus;
mod case;
mod doubt;
mod examine;
mod exhibits;
mod glass;
mod lab;
mod levels;
mod lines;
mod logic;
mod measured;
mod memory;
mod pace;
mod picture;
mod place;
mod repeats;
mod rig;
mod selects;
mod settle;
pub mod shmoo;
mod sight;
mod speed;
mod stand_ins;
mod suspect;
#[cfg(test)]
mod tests;
mod turning;
mod unsteady;
mod words;
mod workaround;

pub use case::COMMAND;
pub use exhibits::with_exhibits;
pub use repeats::warn_of_repeats;

use lab::Lab;
use lcdrig_record::{Diagnosis, Record, Verdict, experiments::Notebook};
use lcdrig_rig::Rig;
use lcdrig_runner::{Operator, Plan, Run, Suite, SuiteError};
use lcdrig_spec::Module;

/// The suites that a diagnosis runs: the plan asked for, and the full plan to go on with if that is another.
pub fn suites(module: &Module, plan: Plan) -> Result<(Suite, Option<Suite>), SuiteError> {
    let full = (plan != Plan::Full).then(|| Suite::built_in(module, Plan::Full)).transpose()?;
    Ok((Suite::built_in(module, plan)?, full))
}

/// Runs `suite`, then the full plan if that passes, and finds out why the module fails.
pub fn diagnose(suite: &Suite, full: Option<&Suite>, rig: &mut Rig, record: Record, operator: &dyn Operator) -> Run {
    let (serial, started) = (record.serial.clone(), record.started);
    let mut run = suite.run(rig, record, operator);
    let (mut seconds, mut made) = (0.0, suite);
    if let Some(full) = full.filter(|_| run.record.verdict == Verdict::Pass) {
        (seconds, made) = (run.record.bench_seconds, full);
        run = full.run(rig, Record { serial, started, ..full.record() }, operator);
    }
    let mut lab = Lab::new(suite.module(), rig, operator);
    lab.suite = Some(made);
    run.record.command = COMMAND.into();
    run.record.diagnoses = examine::explain(&run.record, &mut lab);
    for (purpose, seconds) in [("first run", seconds), ("experiments", lab.bench_seconds)] {
        if seconds > 0.0 {
            run.record.bench_seconds += seconds;
            run.record.bench_seconds_by_use.insert(purpose.into(), seconds);
        }
    }
    if !lab.notebook.experiments.is_empty() {
        run.files.push((Notebook::FILE, "Each experiment of the diagnosis, and what it saw", lab.notebook.to_json()));
    }
    lab.stopped.iter().for_each(|stop| stop.end(&mut run.record));
    run
}

/// Gives a saved run the causes that it shows, with whatever experiments were saved beside it.
pub fn from_saved(module: &Module, record: &mut Record, notebook: Notebook) {
    record.upgrade();
    // An earlier release chose other experiments, which answer none of today's questions. What it made of them stands.
    let is_older = notebook.format < Notebook::FORMAT && !notebook.experiments.is_empty();
    let kept = |old: &Diagnosis| match old.certainty {
        Some(_) => old.clone(),
        None => words::describe(old.into(), false, module),
    };
    record.diagnoses = match is_older && !record.diagnoses.is_empty() {
        true => record.diagnoses.iter().map(kept).collect(),
        false => examine::explain(record, &mut Lab::without_rig(module, notebook)),
    };
}
