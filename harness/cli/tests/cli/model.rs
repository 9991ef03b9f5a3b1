//! Runs on the `model` rig inside the test's own process, for sweeps of thousands.

use lcdrig_record::{Record, Verdict};
use lcdrig_sim::{
    bench::{BoardKind, Simulation},
    fault::Fault,
    lcd::{Lcd, Specimen},
};
use lcdrig_spec::Module;
use lcdrig_suite::{Suite, Unattended};

/// The five modules, or those of them that `LCDRIG_MODULES` names.
pub fn modules() -> Vec<Module> {
    let wanted = std::env::var("LCDRIG_MODULES").unwrap_or_else(|_| crate::runs::MODULES.join(" "));
    wanted.split_whitespace().map(|name| lcdrig_fixtures::module(name).unwrap()).collect()
}

/// Whatever the unit, the rig must do it no harm.
pub fn run(suite: &Suite, specimen: Specimen, faults: &[Fault]) -> Record {
    let module = suite.module();
    let simulation = Simulation { faults: faults.to_vec(), ..Simulation::new(BoardKind::Model, specimen.seed) };
    let (mut rig, jig) = simulation.open_with(module, Box::new(Lcd::of(module, specimen, faults))).unwrap();
    let record = suite.run(&mut rig, suite.record(), &Unattended).record;
    let breaches = jig.lock().socket(0).0.breaches();
    assert!(!faults.is_empty() || breaches.is_empty(), "{}: {breaches:?}", module.part);
    record
}

/// The verdict, and the first checks that did not pass.
pub fn outcome(record: &Record) -> String {
    let bad = record.checks.iter().filter(|check| check.verdict > Verdict::Pass).take(3);
    let checks =
        bad.map(|check| format!("{} {:?} {:?} {:?}", check.label(), check.verdict, check.value, check.message));
    let problem = record.problem.iter().map(|problem| problem.message.clone());
    format!("{:?}: {}", record.verdict, problem.chain(checks).collect::<Vec<_>>().join("; "))
}
