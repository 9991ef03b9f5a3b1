//! Tests the units of lots, for `lot test` and for the station.

use crate::{
    also::AlsoArgs,
    bench::{Bench, RigArgs},
    commands::golden,
    failure::Failure,
    job::PlanName,
    unit::{DEFAULT_OUT, Unit},
};
use lcdrig_lots::{Lot, Run, Serial};
use lcdrig_record::{
    Check, Record, RunFolder, SaveError, Verdict,
    eye::{Answer, ByEye, Prompt, Seen},
    own::Query,
};
use lcdrig_runner::{Event, Operator, Shell, ShellError, Stop, Suite};
use lcdrig_sim::fault::Fault;
use lcdrig_spec::{Bundle, Module, Source};
use lcdrig_station::{Screen, Tester};
use std::{cell::RefCell, path::PathBuf};

const PATTERNS: [(&str, &str); 4] = [
    ("all_on", "Every dot should be on"),
    ("all_off", "Every dot should be off"),
    ("checker", "Every other dot should be on"),
    ("checker_inverse", "Now the other dots should be on"),
];

#[derive(Debug, Clone, clap::Args)]
pub struct Inspector {
    /// Which checks to make
    #[arg(long, value_enum, default_value = "inspection")]
    plan: PlanName,

    /// The folder in which each run's own folder is made
    #[arg(long, value_name = "DIR", default_value = DEFAULT_OUT)]
    out: PathBuf,

    /// Hold each unit against a golden one, from `lcdrig golden`; give a file for each part
    #[arg(long, value_name = "FILE")]
    golden: Vec<PathBuf>,

    #[command(flatten)]
    pub rig: RigArgs,
}

impl Inspector {
    /// A rig file may lead to a simulated bench too, which only its record tells.
    pub fn is_simulator(&self) -> bool {
        self.rig.is_simulator()
    }

    /// With golden files, one of them has to be of this module.
    fn suite(&self, module: &Module, script: Option<&Bundle>) -> Result<Suite, Failure> {
        let plain = || Suite::built_in(module, self.plan.into())?.also_fixed(script).map_err(Failure::from);
        let with = |path: &PathBuf| plain().and_then(|suite| golden::read(path, |file| suite.with_golden(file)));
        self.golden.iter().map(with).reduce(Result::or).unwrap_or_else(plain)
    }

    fn bench(&self, module: &Module, serial: &Serial) -> Result<Bench, Failure> {
        let mut rig = self.rig.clone();
        if self.is_simulator() {
            // Each serial is a unit of its own, and the same one in a retest.
            let hash = lcdrig_spec::sha256(serial.key().as_bytes());
            rig.simulation.seed = rig.simulation.seed.or(u64::from_str_radix(&hash[..8], 16).ok());
        }
        rig.choose(module)
    }

    /// Judges by the limits that the lot was opened with. Gives the run, and the path of its record if that could
    /// be saved. A full disk must not cost the lot a result.
    pub fn test(
        &self,
        lot: &Lot,
        serial: &Serial,
        operator: &dyn Operator,
    ) -> Result<(Run, Result<PathBuf, SaveError>), Failure> {
        self.test_by(lot, serial, operator, |unit| unit.test())
    }

    fn test_by(
        &self,
        lot: &Lot,
        serial: &Serial,
        operator: &dyn Operator,
        test: impl FnOnce(&Unit) -> Result<(Record, RunFolder), Failure>,
    ) -> Result<(Run, Result<PathBuf, SaveError>), Failure> {
        let module = lot.criteria.module()?;
        let (suite, bench) = (self.suite(&module, lot.criteria.script.as_ref())?, self.bench(&module, serial)?);
        let unit = Unit { suite: &suite, bench: &bench, serial: Some(serial.as_str()), out: &self.out, operator };
        let (record, folder) = test(&unit)?;
        let path = folder.save(&record);
        let with_evidence = path.as_ref().ok().and_then(|path| lcdrig_store::read_run(path).ok());
        Ok((with_evidence.unwrap_or(Run { record, files: Vec::new() }), path))
    }

    /// Shows the unit to a person, pattern by pattern. It is powered down when this returns.
    fn light_up(&self, lot: &Lot, serial: &Serial, operator: &dyn Operator) -> Result<(), Failure> {
        let module = lot.criteria.module()?;
        let mut rig = self.bench(&module, serial)?.open(&module, operator)?;
        let mut show = || -> Result<(), ShellError> {
            let (mut shell, _) = Shell::open(&module, &mut rig, operator)?;
            for (pattern, words) in PATTERNS.iter().cycle() {
                shell.run(&Source::new("pattern", &format!("draw {pattern}\nlight_up\n")))?;
                if operator.confirm(&format!("{words}. Show the next pattern?")) != Some(true) {
                    break;
                }
            }
            Ok(())
        };
        match show() {
            Err(ShellError::Stopped(Stop::Aborted)) => Ok(()),
            shown => Ok(shown?),
        }
    }
}

/// The rig of a station, where a simulated unit may be given a fault by its serial.
pub struct StationRig {
    inspector: Inspector,
    also: AlsoArgs,
    /// A unit, its fault, and whether only its first run has it.
    faults: Vec<(Serial, String, bool)>,
}

impl StationRig {
    /// Finds a mistake in the rig's options now, and not when an operator tests the first unit.
    /// `always` and `once` hold pairs of a serial and its fault.
    pub fn new(
        inspector: &Inspector,
        also: &AlsoArgs,
        modules: &[Module],
        always: &[String],
        once: &[String],
    ) -> Result<Self, Failure> {
        let suits_some = |check: &dyn Fn(&Module) -> Result<(), Failure>| {
            modules
                .iter()
                .map(check)
                .reduce(|first, next| first.or_else(|failure| next.map_err(|_| failure)))
                .transpose()
        };
        suits_some(&|module| inspector.rig.choose(module).and(inspector.suite(module, None)).map(drop))?;
        suits_some(&|module| also.fix(module).map(drop))?;
        let mut faults = Vec::new();
        for (pairs, once) in [(always, false), (once, true)] {
            for [serial, fault] in pairs.as_chunks().0 {
                if !inspector.is_simulator() {
                    return Err(Failure::input("--faulty and --faulty-once are for a simulated rig"));
                }
                suits_some(&|module| Ok(Fault::parse(fault, module).map(drop)?))?;
                faults.push((Serial::new(serial)?, fault.clone(), once));
            }
        }
        Ok(StationRig { inspector: inspector.clone(), also: also.clone(), faults })
    }

    /// The bench with this unit in its socket.
    fn holding(&self, lot: &Lot, serial: &Serial) -> Inspector {
        let (mut inspector, is_new) = (self.inspector.clone(), lot.unit(serial).is_none());
        let faults = self.faults.iter().filter(|(unit, _, once)| unit == serial && (is_new || !once));
        inspector.rig.simulation.fault.extend(faults.map(|(_, fault, _)| fault.clone()));
        inspector
    }
}

impl Tester for StationRig {
    fn test(&self, lot: &Lot, serial: &Serial, by: Option<&str>, screen: &dyn Screen) -> Result<Run, String> {
        let operator = AtStation { screen, inspector: by, so_far: RefCell::default() };
        let tested = self.holding(lot, serial).test_by(lot, serial, &operator, |unit| {
            unit.test_by(|rig, record| {
                operator.so_far.replace(Some(record.clone()));
                unit.run(rig, record, &operator)
            })
        });
        tested.map(|(run, _)| run).map_err(|why| why.to_string())
    }

    fn light_up(&self, lot: &Lot, serial: &Serial, screen: &dyn Screen) -> Result<(), String> {
        let operator = AtStation { screen, inspector: None, so_far: RefCell::default() };
        self.holding(lot, serial).light_up(lot, serial, &operator).map_err(|why| why.to_string())
    }

    fn script_name(&self) -> Option<String> {
        self.also.name()
    }

    fn fix_script(&self, module: &Module) -> Result<Option<Bundle>, String> {
        self.also.fix(module).map_err(|why| why.to_string())
    }
}

struct AtStation<'a> {
    screen: &'a dyn Screen,
    /// Who judges the glass where there is no camera.
    inspector: Option<&'a str>,
    /// The record of the test that is under way, with the checks that have reported.
    so_far: RefCell<Option<Record>>,
}

impl AtStation<'_> {
    /// Hands each failure on at once, so that it outlasts a power cut in the rest of the test.
    fn note(&self, check: &Check) {
        let Some(record) = &mut *self.so_far.borrow_mut() else { return };
        match record.checks.iter_mut().find(|declared| declared.label() == check.label()) {
            Some(declared) => *declared = check.clone(),
            None => record.checks.push(check.clone()),
        }
        if check.verdict == Verdict::Fail {
            let mut aborted = record.clone();
            Stop::Aborted.end(&mut aborted);
            self.screen.failed_so_far(aborted);
        }
    }
}

impl Operator for AtStation<'_> {
    fn event(&self, event: Event) {
        match event {
            Event::Planned(checks) => self.screen.planned(checks),
            Event::Doing(what) => self.screen.doing(what),
            Event::Checked(check) => {
                self.note(check);
                self.screen.checked();
            }
        }
    }

    fn cancelled(&self) -> bool {
        self.screen.cancelled()
    }

    fn confirm(&self, question: &str) -> Option<bool> {
        self.screen.confirm(question)
    }

    fn inspector(&self) -> Option<&str> {
        self.inspector
    }

    fn look(&self, prompt: &Prompt) -> Option<Seen> {
        let seen = self.screen.look(prompt)?;
        if let (Some(record), Some(by)) = (&mut *self.so_far.borrow_mut(), self.inspector) {
            let by_eye = record.by_eye.get_or_insert_with(|| ByEye { by: by.into(), answers: Vec::new() });
            by_eye.answers.push(Answer { picture: format!("picture {}", prompt.step), seen });
        }
        Some(seen)
    }

    fn ask(&self, query: &Query) -> Option<String> {
        self.screen.enter(query)
    }
}
