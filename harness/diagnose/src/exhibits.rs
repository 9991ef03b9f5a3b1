//! What the report of a diagnosis draws: the module's layout, and a failing bus cycle beside a good one.

use crate::{lab::Quiet, pace};
use lcdrig_record::{Check, Cycle, Cycles, Layout, Observation, Record, Verdict};
use lcdrig_rig::Rig;
use lcdrig_runner::{Event, Operator, Run, Suite};
use lcdrig_spec::{Group, Module, Promise, TimingRow};

/// Diagnoses, and adds them. The cycles take a few more short runs, and are left out if those fail.
pub fn with_exhibits(
    suite: &Suite,
    full: Option<&Suite>,
    rig: &mut Rig,
    record: Record,
    operator: &dyn Operator,
) -> Run {
    let mut run = crate::diagnose(suite, full, rig, record, operator);
    add_exhibits(suite, rig, &mut run, operator);
    run
}

fn add_exhibits(suite: &Suite, rig: &mut Rig, run: &mut Run, operator: &dyn Operator) {
    let Some(first) = run.record.diagnoses.first().filter(|first| !first.of_rig) else { return };
    let row = TimingRow::from_name(&first.cause.name().replace('-', "_"));
    run.record.layout = Some(layout(suite.module()));
    if run.record.verdict != Verdict::Fail {
        return;
    }
    operator.event(Event::Doing("a failing cycle and a good one"));
    let mut sampler = Sampler { suite, rig, operator: &Quiet(operator), seconds: 0.0 };
    run.record.cycles = match row {
        Some(row) if row.promise() == Promise::Host => sampler.hosts_time(row),
        Some(row) => sampler.modules_time(row, run),
        None => run.record.checks.iter().find(|check| misread(check)).and_then(|check| sampler.wrong_read(check)),
    };
    run.record.bench_seconds += sampler.seconds;
    if sampler.seconds > 0.0 {
        run.record.bench_seconds_by_use.insert("exhibits".into(), sampler.seconds);
    }
}

fn layout(module: &Module) -> Layout {
    let last = module.pins.keys().copied().max().unwrap_or(0);
    let name = |number| module.pins.get(&number).map(|(name, _)| name.clone()).unwrap_or_default();
    Layout { pins: (1..=last).map(name).collect(), columns: module.glass.columns, rows: module.glass.rows }
}

fn misread(check: &Check) -> bool {
    let is_on_the_bus = matches!(&check.observation, Some(Observation::Unmet(unmet)) if unmet.first.is_on_the_bus());
    check.verdict == Verdict::Fail && check.id.is(Group::Function) && is_on_the_bus
}

struct Sampler<'a> {
    suite: &'a Suite,
    rig: &'a mut Rig,
    operator: &'a dyn Operator,
    seconds: f64,
}

impl Sampler<'_> {
    fn run(&mut self, suite: &Suite) -> Option<Run> {
        let run = suite.run(self.rig, suite.record(), self.operator);
        self.seconds += run.record.bench_seconds;
        run.record.problem.is_none().then_some(run)
    }

    /// Makes the check again, with the pins watched.
    fn wrong_read(&mut self, check: &Check) -> Option<Cycles> {
        self.run(&self.suite.clone().only([check.label()].into()).tracing_failures())?.record.cycles
    }

    /// Exchanges some bytes on a slow bus after the statements `setting`. With `row`, that is measured.
    fn exchange(&mut self, setting: &str, row: Option<TimingRow>) -> Option<Run> {
        let (module, shifters) = (self.suite.module(), self.rig.shifters);
        let (script, deviation) = (pace::exchange("", setting, row), pace::slowly(module, shifters));
        self.run(&Suite::experiment(module, &script, &deviation, shifters).ok()?.tracing_failures())
    }

    /// The shortest time that the sheet allows, at which the module fails, and a longer one at which it works.
    fn hosts_time(&mut self, row: TimingRow) -> Option<Cycles> {
        let (module, shifters) = (self.suite.module(), self.rig.shifters);
        let mut runs = pace::from_limit_up(module, shifters, row)
            .map_while(|ns| self.exchange(&pace::only(module, shifters, row, ns), Some(row)));
        let failing = runs.next().filter(|run| !works(run))?;
        let good = runs.find(works);
        let around_ns = good.as_ref().and_then(|run| measured(run, row)?.value).unwrap_or(0.0).max(200.0) / 2.0;
        let cut = |run: &Run, outcome: &str| worst(run, row, around_ns, outcome);
        Some(Cycles {
            check: row.id().clone(),
            lines: failing.line_names(),
            failing: cut(&failing, "which the sheet allows: the module fails")?,
            good: good.and_then(|run| cut(&run, "at which it works")),
        })
    }

    /// The cycle in which the run measured the time. A late answer is also shown where it does harm: in a short read.
    fn modules_time(&mut self, row: TimingRow, run: &Run) -> Option<Cycles> {
        let around_ns = measured(run, row)?.value?.max(200.0);
        let hasty = (row == TimingRow::ReadDelay).then(|| {
            let width_ns = pace::read_width_ns(self.suite.module(), self.rig.shifters, 1.0);
            self.exchange(&format!("timing read_width {width_ns}ns"), None)?.record.cycles
        });
        Some(match hasty.flatten() {
            Some(hasty) => {
                let slow = self.exchange("", Some(row)).filter(works);
                let good = slow.and_then(|run| worst(&run, row, around_ns, "in a read that is long enough for it"));
                Cycles { check: row.id().clone(), good, ..hasty }
            }
            None => {
                let failing = worst(run, row, around_ns, "which breaks the sheet's limit")?;
                Cycles { check: row.id().clone(), lines: run.line_names(), failing, good: None }
            }
        })
    }
}

fn works(run: &Run) -> bool {
    run.record.checks.iter().all(|check| !check.id.is(Group::Function) || check.verdict == Verdict::Pass)
}

fn measured(run: &Run, row: TimingRow) -> Option<&Check> {
    run.record.checks.iter().find(|check| check.id == *row.id())
}

fn worst(run: &Run, row: TimingRow, around_ns: f64, outcome: &str) -> Option<Cycle> {
    let check = measured(run, row)?;
    let caption = format!("A {} of {:.0} ns, {outcome}", row.name().replace('_', " "), check.value?);
    run.worst_cycle(check, around_ns, caption)
}
