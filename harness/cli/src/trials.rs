//! Suites, scripts and scenarios as trials of `cargo test` and `cargo nextest`.

use crate::{
    bench::{DEFAULT_RIG, RigArgs},
    commands::{driver, script},
    failure::Failure,
    interrupt,
    progress::Signals,
    unit::{DEFAULT_OUT, Unit},
};
use lcdrig_record::{Check, Record, Verdict};
use lcdrig_reports::terminal;
use lcdrig_runner::{Plan, Suite};
use libtest_mimic::{Arguments, Completion, Failed, Trial};
use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    process::ExitCode,
    sync::{Arc, OnceLock},
};

/// A test program with one trial for each check. Give it a `[[test]]` with `harness = false`.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     lcdrig::Trials::new().suite("wg12864a").script("tests/menu.lcd", "wh0802a").run()
/// }
/// ```
///
/// `LCDRIG_RIG` chooses the rig, and the trials queue for it. `LCDRIG_REQUIRE=real` refuses a simulated one, and
/// `LCDRIG_PLAN=full` adds the slow checks. An inconclusive check fails its trial. One that the rig cannot make is ignored.
#[derive(Debug, Clone, Default)]
pub struct Trials {
    /// Each with its module.
    jobs: Vec<(String, Work)>,
    out: Option<PathBuf>,
    rig: Option<String>,
}

#[derive(Debug, Clone)]
enum Work {
    BuiltIn,
    Script(PathBuf),
    Scenario { file: PathBuf, firmware: PathBuf },
}

impl Trials {
    /// No trials yet.
    pub fn new() -> Trials {
        Trials::default()
    }

    /// Adds the built-in suite of a module, given by its part number or its file.
    #[must_use]
    pub fn suite(mut self, module: &str) -> Trials {
        self.jobs.push((module.into(), Work::BuiltIn));
        self
    }

    /// Adds a script for a module.
    #[must_use]
    pub fn script(mut self, file: impl AsRef<Path>, module: &str) -> Trials {
        self.jobs.push((module.into(), Work::Script(file.as_ref().into())));
        self
    }

    /// Adds a scenario for your own firmware, which is an ELF file that drives this module.
    #[must_use]
    pub fn scenario(mut self, file: impl AsRef<Path>, firmware: impl AsRef<Path>, module: &str) -> Trials {
        let work = Work::Scenario { file: file.as_ref().into(), firmware: firmware.as_ref().into() };
        self.jobs.push((module.into(), work));
        self
    }

    /// Uses this rig in place of `emulated`, unless `LCDRIG_RIG` names another.
    #[must_use]
    pub fn rig(self, rig: &str) -> Trials {
        Trials { rig: Some(rig.into()), ..self }
    }

    /// Saves the records under this folder, in place of `lcdrig-runs`.
    #[must_use]
    pub fn out(self, folder: impl AsRef<Path>) -> Trials {
        Trials { out: Some(folder.as_ref().into()), ..self }
    }

    /// Lists or runs the trials, as the program's arguments say. Return the result from `main`.
    #[must_use]
    pub fn run(self) -> ExitCode {
        crate::log::start(0);
        let arguments = Arguments::from_args();
        let trials = self.jobs.iter().map(|(module, work)| self.trials(module, work, &arguments));
        match interrupt::catch().and_then(|()| trials.collect::<Result<Vec<_>, _>>()) {
            Ok(trials) => libtest_mimic::run(&arguments, trials.into_iter().flatten().collect()).exit_code(),
            Err(failure) => failure.report().into(),
        }
    }

    /// The trials of one suite. Those that the arguments leave in share one run.
    fn trials(&self, name: &str, work: &Work, arguments: &Arguments) -> Result<Vec<Trial>, Failure> {
        let module = crate::module::named(name)?;
        let plan = match variable("LCDRIG_PLAN").as_deref() {
            None | Some("inspection") => Plan::Inspection,
            Some("full") => Plan::Full,
            Some(other) => return Err(Failure::input(format!("LCDRIG_PLAN is `inspection` or `full`, not `{other}`"))),
        };
        let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let of_file = |file| format!("{}::{}", stem(Path::new(name)), stem(file));
        let (suite, prefix) = match work {
            Work::BuiltIn => (Suite::built_in(&module, plan)?, stem(Path::new(name))),
            Work::Script(file) => (Suite::from_script(&module, plan, &script::read(file)?)?, of_file(file)),
            Work::Scenario { file, firmware } => (driver::scenario(&module, firmware, file)?, of_file(file)),
        };
        let trial_name =
            |check: &Check| format!("{prefix}::{}", check.label().replace(" (", "@").replace([' ', ')'], ""));
        let is_chosen = |check: &&Check| !arguments.is_filtered_out(&Trial::test(trial_name(check), || Ok(())));
        let checks = suite.checks();
        let chosen: BTreeSet<String> = checks.iter().filter(is_chosen).map(Check::label).collect();
        let out = self.out.clone().unwrap_or_else(|| DEFAULT_OUT.into());
        // Each screen of a scenario rests on all that came before it.
        let suite = if matches!(work, Work::Scenario { .. }) { suite } else { suite.only(chosen) };
        let rig = variable("LCDRIG_RIG").or(self.rig.clone()).unwrap_or_else(|| DEFAULT_RIG.into());
        let shared = Arc::new(Shared { suite, rig, out, result: OnceLock::new() });
        let trial = |check: &Check| {
            let (shared, label) = (shared.clone(), check.label());
            Trial::ignorable_test(trial_name(check), move || shared.outcome(&label))
        };
        Ok(checks.iter().map(trial).collect())
    }
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

struct Shared {
    suite: Suite,
    rig: String,
    out: PathBuf,
    /// The record and where it is saved.
    result: OnceLock<Result<(Record, PathBuf), String>>,
}

impl Shared {
    fn run(&self) -> Result<(Record, PathBuf), Failure> {
        let named = RigArgs::named(&self.rig);
        let rig = RigArgs { wait: true, require: variable("LCDRIG_REQUIRE").into_iter().collect(), ..named };
        let bench = rig.choose(self.suite.module())?;
        let (record, folder) =
            Unit { suite: &self.suite, bench: &bench, serial: None, out: &self.out, operator: &Signals }.test()?;
        let path = folder.save(&record)?;
        Ok((record, path))
    }

    fn outcome(&self, label: &str) -> Result<Completion, Failed> {
        let ran = self.result.get_or_init(|| self.run().map_err(|failure| failure.to_string())).as_ref();
        let judged = ran.map_err(String::clone).and_then(|(record, path)| {
            judge(record, label).map_err(|why| format!("{why}\nrecord: {}", path.display()))
        });
        judged.map_err(|why| terminal::for_terminal(&why, false).into())
    }
}

fn describe(check: &Check) -> String {
    let measured = check.value.map(|_| format!(", {} against {}", terminal::value(check), terminal::limit(check)));
    let message = check.message.as_ref().map(|message| format!(": {message}"));
    format!("{}: {}{}{}", check.label(), check.verdict, measured.unwrap_or_default(), message.unwrap_or_default())
}

fn judge(record: &Record, label: &str) -> Result<Completion, String> {
    let check = record.checks.iter().find(|check| check.label() == label).ok_or("the run did not make this check")?;
    // A skip that a failure caused must not read as harmless: the failed check may have no trial in this run.
    let other_fault = record.checks.iter().find(|other| other.verdict > Verdict::Pass);
    match (check.verdict, other_fault, &record.problem) {
        (Verdict::Skipped, None, None) => {
            Ok(Completion::ignored_with(terminal::for_terminal(check.message.as_deref().unwrap_or("skipped"), false)))
        }
        (_, _, Some(problem)) => Err([Some(&problem.message), problem.remedy.as_ref()]
            .into_iter()
            .flatten()
            .cloned()
            .collect::<Vec<_>>()
            .join("\n")),
        (Verdict::Pass | Verdict::Info, ..) => Ok(Completion::Completed),
        (Verdict::Skipped, Some(other), _) => Err(format!("{}\n{}", describe(check), describe(other))),
        _ => Err(describe(check)),
    }
}
