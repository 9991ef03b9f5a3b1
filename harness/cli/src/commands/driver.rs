//! `lcdrig driver`

use crate::{
    failure::{Exit, Failure},
    job::Job,
    screens::ExpectArgs,
};
use lcdrig_record::Input;
use lcdrig_runner::{Driver, Suite};
use lcdrig_script::plan::Expectation;
use lcdrig_spec::{FileLimit, Quantity, Unit};
use std::{
    path::{Path, PathBuf},
    time::Duration,
};

const LONGEST_RUN_NS: f64 = 60e9;

/// Test your own firmware: flash it to a second board, and judge its bus cycles and its picture
#[derive(Debug, clap::Args)]
#[command(
    mut_arg("plan", |plan| plan.hide(true)),
    after_help = "Example:\n  lcdrig driver hello.elf --module wh0802a --text Hello, --text 'bench!'"
)]
pub struct Args {
    /// The firmware
    elf: PathBuf,

    /// A part number, the start of one, or a module file
    #[arg(long)]
    module: String,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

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

pub fn run(args: Args) -> Result<Exit, Failure> {
    let (module, elf) = (args.settings.named(&args.module)?, read_elf(&args.elf)?);
    let sha256 = Some(lcdrig_spec::sha256(&elf));
    let mut inputs = vec![Input { kind: "firmware".into(), name: args.elf.display().to_string(), sha256 }];
    let screen = args.expected.one(&module)?;
    inputs.extend(screen.iter().filter_map(|screen| screen.input()));
    let expected = screen.map(Expectation::from);
    args.job.run(Suite::for_driver(&module, Driver { elf: elf.into(), run_for: args.run_for, expected }, inputs)?, None)
}
