//! `lcdrig driver`

use crate::{
    failure::{Exit, Failure},
    job::Job,
    screens::ExpectArgs,
};
use lcdrig_record::Input;
use lcdrig_runner::{Driver, Exercise, Suite};
use lcdrig_script::plan::Expectation;
use lcdrig_spec::{FileLimit, Module, Quantity, Unit};
use std::{
    path::{Path, PathBuf},
    time::Duration,
};

const LONGEST_RUN_NS: f64 = 60e9;

/// Test your own firmware: flash it to a second board, and judge its bus cycles and its picture
#[derive(Debug, clap::Args)]
#[command(
    mut_arg("plan", |plan| plan.hide(true)),
    after_help = "Examples:\n  lcdrig driver hello.elf --module wh0802a --text Hello, --text 'bench!'\n  \
                  lcdrig driver menu.elf --module wg12864a --scenario menu.lcd --rig rig.toml"
)]
pub struct Args {
    /// The firmware
    elf: PathBuf,

    /// A part number, the start of one, or a module file
    #[arg(long)]
    module: String,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

    /// A script that works the firmware's buttons and other inputs, and expects its screens
    #[arg(long, value_name = "FILE", conflicts_with_all = ["run_for", "expect", "text", "except"])]
    scenario: Option<PathBuf>,

    /// How long the firmware runs before the glass is looked at
    #[arg(long, value_name = "TIME", default_value = "1s", value_parser = run_time)]
    run_for: Duration,

    #[command(flatten)]
    job: Job,

    #[command(flatten)]
    expected: ExpectArgs,
}

fn run_time(text: &str) -> Result<Duration, String> {
    match Quantity::parse_as(text, Unit::NS).map_err(|why| why.to_string())? {
        ns @ 1e6..=LONGEST_RUN_NS => Ok(Duration::from_nanos(ns as u64)),
        _ => Err("it is from 1ms to 60s".into()),
    }
}

fn read_elf(path: &Path) -> Result<Vec<u8>, Failure> {
    let bytes = FileLimit::FIRMWARE
        .read(path)
        .map_err(|error| Failure::input(format!("cannot read {}: {error}", path.display())))?;
    if !bytes.starts_with(b"\x7fELF\x01") {
        let failure = Failure::input(format!("{} is not a 32-bit ELF file", path.display()));
        return Err(failure.help("give the file that the linker wrote for the board, not a UF2, HEX or binary image"));
    }
    Ok(bytes)
}

/// `files` are those that `exercise` was made from.
fn suite(module: &Module, path: &Path, exercise: Exercise, files: Vec<Input>) -> Result<Suite, Failure> {
    let elf = read_elf(path)?;
    let sha256 = Some(lcdrig_spec::sha256(&elf));
    let inputs = [Input { kind: "firmware".into(), name: path.display().to_string(), sha256 }].into_iter().chain(files);
    Ok(Suite::for_driver(module, Driver { elf: elf.into(), exercise }, inputs.collect())?)
}

pub fn scenario(module: &Module, elf: &Path, file: &Path) -> Result<Suite, Failure> {
    let scenario = Suite::scenario(module, &super::script::read(file)?)?;
    let files = scenario.files.clone();
    suite(module, elf, Exercise::Scenario(scenario), files)
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let module = args.settings.named(&args.module)?;
    if let Some(file) = &args.scenario {
        return args.job.run(scenario(&module, &args.elf, file)?, None);
    }
    let screen = args.expected.one(&module)?;
    let files = screen.iter().filter_map(|screen| screen.input()).collect();
    let exercise = Exercise::Run { time: args.run_for, expected: screen.map(Expectation::from) };
    args.job.run(suite(&module, &args.elf, exercise, files)?, None)
}
