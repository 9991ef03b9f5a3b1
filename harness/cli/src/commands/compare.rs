//! `lcdrig compare`

use crate::{
    failure::{Exit, Failure},
    output, saved,
};
use lcdrig_record::{Verdict, comparison};
use lcdrig_reports::terminal;
use std::path::PathBuf;

/// Compare a run with a baseline or a golden unit. It fails if a margin has shrunk by more than both uncertainties
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  lcdrig compare baseline.json lcdrig-runs")]
pub struct Args {
    /// A record, its folder, or a folder of runs for the newest
    baseline: PathBuf,

    /// The run to hold against it, given in the same way
    other: PathBuf,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let ((_, baseline), (_, other)) = (saved::record(&args.baseline)?, saved::record(&args.other)?);
    if baseline.module != other.module {
        return Err(Failure::input(format!(
            "the records are of different modules: {} and {}",
            baseline.module, other.module
        )));
    }
    if baseline.verdict >= Verdict::Error || baseline.checks.iter().all(|check| check.value.is_none()) {
        return Err(Failure::input(format!(
            "the baseline is no measure of anything: its verdict is {}",
            baseline.verdict
        )));
    }
    if baseline.rig.simulated != other.rig.simulated {
        output::note("One of the two runs is simulated, and the other is not.");
    }
    let differences = comparison::compare(&baseline, &other);
    let regressed = other.verdict >= Verdict::Error || differences.iter().any(|difference| difference.is_regression());
    if args.json {
        let simulated = baseline.rig.simulated || other.rig.simulated;
        output::print_json(&serde_json::json!({
            "module": other.module, "regressed": regressed, "simulated": simulated, "checks": differences,
        }));
    } else {
        output::print(&terminal::comparison([&baseline, &other], &differences, output::width()));
    }
    Ok(if regressed { Exit::Fail } else { Exit::Success })
}
