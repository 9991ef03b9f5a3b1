//! `lcdrig run`

use crate::{
    also::AlsoArgs,
    eye::NamedEyeArgs,
    failure::{Exit, Failure},
    job::Job,
};
use lcdrig_runner::Suite;

/// Inspect a module: flash, drive, capture, judge and record
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  lcdrig run wg12864a\n  lcdrig run wg12864a timing --fault read-delay=400ns\n  \
                        lcdrig run wh0802a --rig bench.toml --serial A0017")]
pub struct Args {
    /// A part number, the start of one, or a module file
    module: String,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

    /// Make only the checks that have this in their id
    filter: Option<String>,

    #[command(flatten)]
    also: AlsoArgs,

    #[command(flatten)]
    eye: NamedEyeArgs,

    #[command(flatten)]
    job: Job,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let module = args.settings.for_suite(&args.module)?;
    let suite = args.also.add_to(Suite::built_in(&module, args.job.plan.into())?)?;
    args.job.run_attended(suite, args.filter.as_deref(), &args.eye)
}
