//! Short experiments on a module, each from power-on.

use crate::{pace, workaround};
use lcdrig_record::{
    Problem, Verdict,
    experiments::{Drive, Experiment, ExperimentId, Notebook, Workaround},
};
use lcdrig_rig::{Rig, RunError, Shifters};
use lcdrig_runner::{Event, Operator, Stop, Suite, Unattended};
use lcdrig_script::{Deviation, timing::Setting};
use lcdrig_spec::{Group, Module, SourceError, TimingRow};

/// The times that experiments ask for are worked out for these on every rig, so that a saved run needs no rig to be
/// understood. What a time then was is read from the trace.
pub const SHIFTERS: Shifters = Shifters::SN74LVC8T245;

pub struct Lab<'a> {
    pub module: &'a Module,
    /// Without one, only the experiments in the notebook can be looked up.
    rig: Option<&'a mut Rig>,
    pub operator: &'a dyn Operator,
    /// The suite that the module failed, to be run again.
    pub suite: Option<&'a Suite>,
    /// It applies to every experiment.
    pub workaround: Workaround,
    pub notebook: Notebook,
    /// Why no more experiments can be made.
    pub stopped: Option<Stop>,
    pub bench_seconds: f64,
}

/// Stops when its operator does, and keeps the experiments' checks off the progress bar.
pub struct Quiet<'a>(pub &'a dyn Operator);

impl Operator for Quiet<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }

    fn confirm(&self, question: &str) -> Option<bool> {
        self.0.confirm(question)
    }
}

fn drive(deviation: &Deviation) -> Drive {
    let ns = |setting: &Setting| if let Setting::Ns(ns) = *setting { Some(ns) } else { None };
    let times_ns = deviation.timing.rows.iter().map(|(row, setting)| (row.name().into(), ns(setting))).collect();
    Drive {
        blind: deviation.blind,
        crossed: deviation.crossed,
        times_ns,
        read_width_ns: deviation.timing.read_width_ns,
        ..Drive::default()
    }
}

impl<'a> Lab<'a> {
    pub fn new(module: &'a Module, rig: &'a mut Rig, operator: &'a dyn Operator) -> Lab<'a> {
        Lab { rig: Some(rig), operator, ..Lab::without_rig(module, Notebook::default()) }
    }

    pub fn without_rig(module: &'a Module, notebook: Notebook) -> Lab<'a> {
        let (rig, suite, workaround, stopped, bench_seconds) = Default::default();
        Lab { module, rig, operator: &Unattended, suite, workaround, notebook, stopped, bench_seconds }
    }

    /// Makes some experiments with another workaround.
    pub fn trying<T>(&mut self, workaround: Workaround, experiments: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.workaround, workaround);
        let found = experiments(self);
        self.workaround = before;
        found
    }

    /// Every time far longer than the sheet asks.
    pub fn slowly(&self) -> Deviation {
        pace::slowly(self.module, SHIFTERS)
    }

    /// As slowly, and with no wait for the status.
    pub fn blindly(&self) -> Deviation {
        pace::blindly(self.module, SHIFTERS)
    }

    pub fn has_made(&self, id: ExperimentId) -> bool {
        self.notebook.experiments.iter().any(|made| made.id == id)
    }

    /// Makes an experiment, unless it has been made. `None` if it cannot be.
    pub fn run(&mut self, id: ExperimentId, title: &str, script: &str, deviation: &Deviation) -> Option<Experiment> {
        self.make(id, title, script, deviation, |module, deviation, shifters| {
            Suite::experiment(module, script, deviation, shifters)
        })
    }

    /// As [`Lab::run`], for an experiment that `script` only describes. `compile` is given the workaround.
    pub fn make(
        &mut self,
        id: ExperimentId,
        title: &str,
        script: &str,
        deviation: &Deviation,
        compile: impl FnOnce(&Module, &Deviation, Shifters) -> Result<Suite, SourceError>,
    ) -> Option<Experiment> {
        let drive = Drive { workaround: self.workaround.clone(), ..drive(deviation) };
        let is_same = |made: &&Experiment| (made.id, made.script.as_str(), &made.drive) == (id, script, &drive);
        if let Some(made) = self.notebook.experiments.iter().find(is_same) {
            return Some(made.clone());
        }
        let rig = self.rig.as_deref_mut().filter(|_| self.stopped.is_none())?;
        self.operator.event(Event::Doing(title));
        tracing::info!("experiment: {title}");
        let (module, deviation) = workaround::apply(&self.workaround, self.module, deviation);
        let suite = match compile(&module, &deviation, rig.shifters) {
            Ok(suite) => suite,
            Err(mistake) => {
                self.stopped = Some(RunError::Experiment { title: title.into(), cause: mistake.to_string() }.into());
                return None;
            }
        };
        let run = suite.run(rig, suite.record(), &Quiet(self.operator));
        let (brightness, record) = (run.brightness(), run.record);
        self.bench_seconds += record.bench_seconds;
        let looks = record.checks.iter().any(|check| check.id.is(Group::Pixel));
        let trouble = match record.problem {
            Some(Problem { verdict: Verdict::Error, message, .. }) if looks => Some(message),
            Some(problem) => {
                self.stopped = Some(problem.into());
                return None;
            }
            None => None,
        };
        self.notebook.experiments.push(Experiment {
            id,
            title: title.into(),
            script: script.into(),
            drive,
            checks: record.checks,
            reads: run.reads,
            screen: record.screen,
            defects: record.defects,
            brightness,
            trouble,
        });
        self.notebook.experiments.last().cloned()
    }

    /// Makes the experiment of [`pace::exchange`].
    pub fn exchange(&mut self, row: TimingRow, before: &str, setting: &str, usual: &Deviation) -> Option<Experiment> {
        let title = format!("the bus at another {}", row.name());
        self.run(ExperimentId::BusAtTiming, &title, &pace::exchange(before, setting, Some(row)), usual)
    }
}
