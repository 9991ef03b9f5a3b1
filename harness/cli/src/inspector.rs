//! Tests the units of lots, for `lot test` and for the station.

use crate::{
    bench::RigArgs,
    commands::golden,
    failure::Failure,
    job::PlanName,
    unit::{DEFAULT_OUT, Unit},
};
use lcdrig_lots::{Lot, Run, Serial};
use lcdrig_sim::bench::BoardKind;
use lcdrig_spec::Module;
use lcdrig_suite::{Operator, Suite};
use std::path::PathBuf;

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
        BoardKind::from_name(&self.rig.rig).is_some()
    }

    /// With golden files, one of them has to be of this module.
    pub fn suite(&self, module: &Module) -> Result<Suite, Failure> {
        let plain = || Suite::built_in(module, self.plan.into()).map_err(Failure::from);
        let with = |path: &PathBuf| plain().and_then(|suite| golden::read(path, |file| suite.with_golden(file)));
        self.golden.iter().map(with).reduce(Result::or).unwrap_or_else(plain)
    }

    /// Judges by the limits that the lot was opened with. Gives the run and the path of its saved record.
    pub fn test(&self, lot: &Lot, serial: &Serial, operator: &dyn Operator) -> Result<(Run, PathBuf), Failure> {
        let module = lot.criteria.module()?;
        let mut rig = self.rig.clone();
        if self.is_simulator() {
            // Each serial is a unit of its own, and the same one in a retest.
            let hash = lcdrig_spec::sha256(serial.key().as_bytes());
            rig.simulation.seed = rig.simulation.seed.or(u64::from_str_radix(&hash[..8], 16).ok());
        }
        let (suite, bench) = (self.suite(&module)?, rig.choose(&module)?);
        let unit = Unit { suite: &suite, bench: &bench, serial: Some(serial.as_str()), out: &self.out, operator };
        let (record, folder) = unit.test()?;
        let path = folder.save(&record)?;
        Ok((Run::read(&path).map_err(Failure::error)?, path))
    }
}
