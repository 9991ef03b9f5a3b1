//! Tests the units of lots, for `lot test` and for the station.

use crate::{
    bench::RigArgs,
    failure::Failure,
    job::PlanName,
    unit::{DEFAULT_OUT, Unit},
};
use lcdrig_lots::{Lot, Run, Serial};
use lcdrig_sim::bench::BoardKind;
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

    #[command(flatten)]
    pub rig: RigArgs,
}

impl Inspector {
    /// A rig file may lead to a simulated bench too, which only its record tells.
    pub fn is_simulator(&self) -> bool {
        BoardKind::from_name(&self.rig.rig).is_some()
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
        let (suite, bench) = (Suite::built_in(&module, self.plan.into())?, rig.choose(&module)?);
        let unit = Unit { suite: &suite, bench: &bench, serial: Some(serial.as_str()), out: &self.out, operator };
        let (record, folder) = unit.test()?;
        let path = folder.save(&record)?;
        Ok((Run::read(&path).map_err(Failure::error)?, path))
    }
}
