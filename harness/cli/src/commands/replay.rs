//! `lcdrig replay`

use super::script;
use crate::{
    eye::Looking,
    failure::{Exit, Failure},
    job::Job,
    output, saved,
    unit::{ALSO_COPY, MODULE_COPY, SCRIPT_COPY, Unit},
};
use lcdrig_diagnose as diagnose;
use lcdrig_drivers::tape::{Conversation, Recorded};
use lcdrig_record::{
    Record,
    own::{Origin, Query},
};
use lcdrig_runner::{Plan, Suite};
use lcdrig_spec::{Bundle, FileLimit};
use std::{
    cell::RefCell,
    path::{Path, PathBuf},
};

/// Make a run that was saved with --record again, with no hardware
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  lcdrig run wg12864a --record\n  lcdrig replay lcdrig-runs --out replays")]
pub struct Args {
    /// A record, its folder, or a folder of runs for the newest
    run: PathBuf,

    /// Use this script in place of the recorded one
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,

    /// Use this module in place of the recorded module file
    #[arg(long)]
    module: Option<String>,

    #[command(flatten)]
    job: Job,
}

/// The script that `--also` added to the run whose record is at `path`.
fn added(path: &Path, recorded: &Record) -> Result<Option<Bundle>, Failure> {
    let Some(copy) = recorded.evidence.iter().find(|it| it.file == ALSO_COPY) else { return Ok(None) };
    let path = path.with_file_name(&copy.file);
    let bundle = FileLimit::RECORD.read(&path).and_then(|json| Ok(serde_json::from_slice(&json)?));
    bundle.map(Some).map_err(|cause| Failure::input(format!("cannot read {}: {cause}", path.display())))
}

fn answer(recorded: &Record, query: &Query) -> Option<String> {
    let check = recorded.checks.iter().find(|check| check.label() == query.check)?;
    Some(match (check.origin.as_ref()?, check.value?, query.unit.as_ref()) {
        (&Origin::YesOrNo { expected, .. }, wrong, None) => {
            if expected == (wrong == 0.0) { "yes" } else { "no" }.into()
        }
        (Origin::Number { .. }, value, Some(unit)) if *unit == check.unit => format!("{value:+e}"),
        _ => return None,
    })
}

pub fn run(mut args: Args) -> Result<Exit, Failure> {
    let (path, recorded) = saved::record(&args.run)?;
    let Some(run) = Recorded::of(&recorded) else {
        return Err(Failure::input(format!("{} was not recorded", path.display())).help("make the run with --record"));
    };
    if recorded.command == "driver" {
        let tape = path.with_file_name(Conversation::FILE);
        let failure = Failure::input(format!("{} holds no copy of the firmware that it tested", path.display()));
        return Err(failure.help(format!("give the same `lcdrig driver` command again, with --rig {}", tape.display())));
    }
    let copy = |kind, file| script::read(&path.with_file_name(file)).map(|copy| run.input(kind, copy));
    let module = match &args.module {
        Some(name) => crate::module::named(name)?,
        None => lcdrig_fixtures::parse_module(&copy("module", MODULE_COPY)?)?,
    };
    let source = match &args.script {
        Some(file) => script::read(file)?,
        None => copy("script", SCRIPT_COPY)?,
    };
    let is_diagnosis = recorded.command == "diagnose";
    let began_in_full = run.began_in_full();
    let plan = if began_in_full { Plan::Full } else { Plan::Inspection };
    let full =
        (is_diagnosis && !began_in_full).then(|| Suite::from_script(&module, Plan::Full, &source)).transpose()?;
    args.job.rig.rig = path.with_file_name(Conversation::FILE).to_string_lossy().into();
    args.job.serial = recorded.serial.clone();
    args.job
        .output
        .allow_inconclusive
        .extend(recorded.checks.iter().filter(|check| check.waived).map(|check| check.id.to_string()));
    let suite = Suite::from_script(&module, plan, &source)?.also_fixed(added(&path, &recorded)?.as_ref())?;
    args.job.run_by(suite, recorded.filter.as_deref(), |unit| {
        let (mut record, folder) = match is_diagnosis {
            true => unit.test_by(|rig, record| {
                diagnose::with_exhibits(unit.suite, full.as_ref(), rig, record, unit.operator)
            })?,
            false => {
                // What a person said is said again.
                let answers = RefCell::new(recorded.by_eye.iter().flat_map(|by_eye| &by_eye.answers));
                let answerer = recorded.checks.iter().find_map(|check| check.origin.as_ref()?.by());
                let inspector = recorded.by_eye.as_ref().map(|by_eye| by_eye.by.as_str()).or(answerer);
                let ask = &|query: &_| answer(&recorded, query);
                let look = &|_: &_| answers.borrow_mut().next().map(|answer| answer.seen);
                Unit { operator: &Looking { operator: unit.operator, inspector, look, ask }, ..*unit }.test()?
            }
        };
        record.command = recorded.command.clone();
        output::note(if run.agrees_with(&record) {
            "The replay gave the recorded checks and values."
        } else {
            "The replay did not give the recorded checks and values."
        });
        Ok((record, folder))
    })
}
