//! `lcdrig diagnose`

use crate::{
    failure::{Exit, Failure},
    job::Job,
    saved,
};
use lcdrig_diagnose as diagnose;
use std::path::{Path, PathBuf};

/// Find out why a module fails: the causes, likeliest first, each with its evidence and where to look
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  lcdrig diagnose wg12864a --fault data-bridge=3,4\n  lcdrig diagnose --from lcdrig-runs"
)]
pub struct Args {
    /// A part number, the start of one, or a module file
    #[arg(required_unless_present = "from")]
    module: Option<String>,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

    /// Work from a saved run, with no rig: a record, its folder, or a folder of runs for the newest
    #[arg(long, value_name = "RUN")]
    from: Option<PathBuf>,

    #[command(flatten)]
    job: Job,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    if let Some(run) = &args.from {
        return from_saved(run, &args);
    }
    let module = args.settings.named(args.module.as_deref().unwrap_or_default())?;
    let (suite, full) = diagnose::suites(&module, args.job.plan.into())?;
    args.job.run_by(suite, None, |unit| {
        let job = |rig: &mut _, record| diagnose::with_exhibits(unit.suite, full.as_ref(), rig, record, unit.operator);
        let (mut record, folder) = unit.test_by(job)?;
        record.command = diagnose::COMMAND.into();
        diagnose::warn_of_repeats(&mut record, saved::newest_first(unit.out));
        Ok((record, folder))
    })
}

fn from_saved(run: &Path, args: &Args) -> Result<Exit, Failure> {
    let (path, mut record) = saved::record(run)?;
    let module = saved::module(&record, args.module.as_deref())?;
    let notebook = saved::notebook(&path, &record)?;
    diagnose::from_saved(&module, &mut record, notebook);
    let mut output = args.job.output.clone();
    output
        .allow_inconclusive
        .extend(record.checks.iter().filter(|check| check.waived).map(|check| check.id.to_string()));
    args.job.publish.finish(&output, &mut record, None, &[])
}
