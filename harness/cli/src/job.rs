//! The options that every command which runs a suite shares.

use crate::{
    bench::RigArgs,
    eye::{NamedEyeArgs, Person},
    failure::{Exit, Failure},
    output::{self, Output},
    progress::Console,
    publish::Publish,
    unit::{DEFAULT_OUT, Unit},
};
use lcdrig_reports::terminal::{self, Align, Table};
use lcdrig_runner::{Plan, Suite};
use std::path::PathBuf;

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum PlanName {
    /// Every automatic check that decides a unit
    Inspection,
    /// The slow checks too
    Full,
}

impl From<PlanName> for Plan {
    fn from(name: PlanName) -> Plan {
        match name {
            PlanName::Inspection => Plan::Inspection,
            PlanName::Full => Plan::Full,
        }
    }
}

#[derive(Debug, clap::Args)]
pub struct Job {
    /// Which checks to make
    #[arg(long, value_enum, default_value = "inspection")]
    pub plan: PlanName,

    /// The unit's serial number, for the record
    #[arg(long, value_name = "S")]
    pub serial: Option<String>,

    /// The folder in which the run's own folder is made
    #[arg(long, value_name = "DIR", default_value = DEFAULT_OUT)]
    pub out: PathBuf,

    #[command(flatten)]
    pub publish: Publish,

    /// Hold the unit against a golden one, from `lcdrig golden`
    #[arg(long, value_name = "FILE")]
    pub golden: Option<PathBuf>,

    /// Save all that the rig says, for `lcdrig replay`
    #[arg(long)]
    pub record: bool,

    /// List the checks, and run nothing
    #[arg(long)]
    pub list: bool,

    #[command(flatten)]
    pub output: Output,

    #[command(flatten)]
    pub rig: RigArgs,
}

impl Job {
    pub fn run(&self, suite: Suite, filter: Option<&str>) -> Result<Exit, Failure> {
        self.run_by(suite, filter, |unit| unit.test())
    }

    /// As [`Job::run`], and a person at the terminal stands in for a camera that the rig lacks.
    pub fn run_attended(&self, suite: Suite, filter: Option<&str>, eye: &NamedEyeArgs) -> Result<Exit, Failure> {
        self.run_with(eye.person(self.output.json)?, suite, filter, |unit| unit.test())
    }

    /// `test` takes the unit from the bench to its record.
    pub fn run_by(
        &self,
        suite: Suite,
        filter: Option<&str>,
        test: impl FnOnce(&Unit) -> Result<(lcdrig_record::Record, lcdrig_record::RunFolder), Failure>,
    ) -> Result<Exit, Failure> {
        self.run_with(None, suite, filter, test)
    }

    fn run_with(
        &self,
        person: Option<Person>,
        suite: Suite,
        filter: Option<&str>,
        test: impl FnOnce(&Unit) -> Result<(lcdrig_record::Record, lcdrig_record::RunFolder), Failure>,
    ) -> Result<Exit, Failure> {
        let suite = match filter {
            Some(filter) => suite.filtered(filter)?,
            None => suite,
        };
        let suite = match &self.golden {
            Some(path) => crate::commands::golden::read(path, |file| suite.with_golden(file))?,
            None => suite,
        };
        if self.list {
            return Ok(self.list(&suite));
        }
        self.output.check_waivers(suite.checks().iter().map(|check| check.id.as_str()))?;
        self.publish.admit(&suite.record().inputs)?;
        let (bench, console) = (self.rig.choose(suite.module())?.recorded(self.record), Console::with(person));
        let serial = self.serial.as_deref().map(str::trim).filter(|serial| !serial.is_empty());
        let (mut record, folder) =
            test(&Unit { suite: &suite, bench: &bench, serial, out: &self.out, operator: &console })?;
        drop(console);
        self.publish.finish(&self.output, &mut record, Some(&folder), &[])
    }

    fn list(&self, suite: &Suite) -> Exit {
        let checks = suite.checks();
        if self.output.json {
            let entry = |check: &lcdrig_record::Check| {
                serde_json::json!({
                    "id": check.id, "conditions": check.conditions, "title": check.title, "unit": check.unit,
                    "min": check.min, "max": check.max, "source": check.source,
                })
            };
            output::print_json(&serde_json::json!({ "checks": checks.iter().map(entry).collect::<Vec<_>>() }));
            return Exit::Success;
        }
        let mut table =
            Table::new(&[("check", Align::Left), ("limit", Align::Right), ("", Align::Left), ("title", Align::Left)]);
        for check in checks {
            table.row(vec![check.label(), terminal::limit(&check), check.unit, check.title]);
        }
        output::print(&table.render(output::width()));
        Exit::Success
    }
}
