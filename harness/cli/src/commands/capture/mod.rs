//! `lcdrig capture`

mod screens;

use crate::{
    failure::{Exit, Failure},
    out_file::OutFile,
    output::{self, Output},
    publish::Publish,
    streams::Stream,
};
use lcdrig_lots::Run;
use lcdrig_record::{Check, Evidence, Input, Problem, ProblemKind, Record, RunFolder, clock_time};
use lcdrig_reports::{html, screen_picture};
use lcdrig_rig::{Requirements, RunError};
use lcdrig_spec::{Quantity, Unit};
use lcdrig_trace::{Analysis, AnalysisError, Capture, Part, parse_rate, timing_diagram};
use lcdrig_vision::pictures::{self, Picture};
use std::{
    fmt::Display,
    fs::File,
    path::{Path, PathBuf},
    thread,
};

/// Decode and judge a logic analyser's capture of an LCD bus
#[derive(Debug, clap::Args)]
#[command(after_help = "It reads sigrok .sr and CSV, VCD, Saleae CSV and Logic 2 binary exports, and DSView .dsl, \
    also as .gz.\n\n\
    Examples:\n  lcdrig capture boot.sr --module hd44780-16x2 --list --report boot.html\n  \
    lcdrig capture digital.csv --module wg12864a --map E=8,RS=9 --at 1.5s --screen screen.png")]
pub struct Args {
    /// The analyser's file, or the folder of a Logic 2 binary export
    file: PathBuf,

    /// A part number, the start of one, a controller and a size such as hd44780-20x2, or a module file
    #[arg(long)]
    module: String,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

    /// The channels whose names are not those of their pins; PIN=none leaves one out
    #[arg(long, value_name = "PIN=CHANNEL,...", value_delimiter = ',')]
    map: Vec<String>,

    /// The analyser's rate, such as 24MHz, in place of what the file states or suggests
    #[arg(long, value_name = "RATE", value_parser = rate_hz)]
    sample_rate: Option<f64>,

    /// Print each instruction and data byte before the summary
    #[arg(long, conflicts_with = "json")]
    list: bool,

    /// Save each instruction and data byte as CSV
    #[arg(long, value_name = "FILE.csv")]
    listing: Option<PathBuf>,

    /// List and judge only from this time on; what comes before is still followed
    #[arg(long, value_name = "TIME", value_parser = time_ns, allow_hyphen_values = true)]
    from: Option<f64>,

    /// List and judge only up to this time
    #[arg(long, value_name = "TIME", value_parser = time_ns, allow_hyphen_values = true)]
    to: Option<f64>,

    /// Draw a capture that began after the initialisation, with the usual set-up in its place
    #[arg(long)]
    assume_defaults: bool,

    /// Show and judge the screen at this time, such as 12.5ms, and not at the end
    #[arg(long, value_name = "TIME", value_parser = time_ns, allow_hyphen_values = true)]
    at: Option<f64>,

    /// Save the screen at one pixel a dot, as --expect takes it
    #[arg(long, value_name = "FILE.png")]
    screen: Option<PathBuf>,

    /// Save the screen from start to end as an animation
    #[arg(long, value_name = "FILE.gif")]
    animation: Option<PathBuf>,

    /// Save the worst cycle of each timing row as a diagram
    #[arg(long, value_name = "FILE.svg")]
    diagram: Option<PathBuf>,

    /// Save a page on which to move through the waveform, the bytes and the screen
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,

    /// Save the record, with all five of those, in a new folder under this one
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    output: Output,

    /// Exit with 4 if a check whose id starts so is skipped, as when a line was not probed
    #[arg(long, value_name = "ID-PREFIX")]
    require: Vec<String>,

    #[command(flatten)]
    publish: Publish,

    #[command(flatten)]
    screens: screens::Args,
}

fn rate_hz(text: &str) -> Result<f64, &'static str> {
    parse_rate(text).ok_or("a rate is from 1 Hz to 1000 GHz, such as 24MHz")
}

fn time_ns(text: &str) -> Result<f64, String> {
    if text == "0" { Ok(0.0) } else { Quantity::parse_as(text, Unit::NS).map_err(|why| why.to_string()) }
}

impl Args {
    fn refusal(&self, error: impl Into<AnalysisError>) -> Failure {
        match error.into() {
            AnalysisError::Read(error) => {
                let failure = Failure::input(format!("cannot read {}: {error}", self.file.display()));
                error.remedy().into_iter().fold(failure, Failure::help)
            }
            AnalysisError::Map(error) => Failure::input(&error).help(&error.remedy),
            error => Failure::input(error),
        }
    }

    fn part(&self) -> Result<Part, Failure> {
        let part = Part::new(self.from, self.to);
        for (option, time_ns) in [("--from", self.from), ("--at", self.at)] {
            if let Some(time_ns) = time_ns.filter(|&time_ns| time_ns > part.to_ns) {
                let [time, to] = [time_ns, part.to_ns].map(clock_time);
                return Err(Failure::input(format!("{option} {time} lies after --to {to}")));
            }
        }
        Ok(part)
    }

    /// Refuses a file to write that has the wrong ending, or that is the capture itself.
    fn check_targets(&self) -> Result<(), Failure> {
        let targets = [
            (&self.listing, "csv"),
            (&self.screen, "png"),
            (&self.animation, "gif"),
            (&self.diagram, "svg"),
            (&self.report, "html"),
        ];
        for (path, ending) in targets.into_iter().filter_map(|(path, ending)| Some((path.as_ref()?, ending))) {
            if path.canonicalize().is_ok_and(|path| self.file.canonicalize().is_ok_and(|capture| capture == path)) {
                return Err(Failure::input(format!("{} is the capture, and would be overwritten", path.display())));
            }
            if self.screens.names(path) {
                let failure =
                    Failure::input(format!("{} is the expected screen, and would be overwritten", path.display()));
                return Err(failure.help("--update rewrites it, and keeps its mask"));
            }
            if path.extension().is_some_and(|given| !given.eq_ignore_ascii_case(ending)) {
                let help = format!("name it {}", path.with_extension(ending).display());
                return Err(
                    Failure::input(format!("{} would hold {}", path.display(), ending.to_uppercase())).help(help)
                );
            }
        }
        Ok(())
    }
}

fn unencoded(error: impl Display) -> Failure {
    Failure::error(format!("cannot encode the screen: {error}"))
}

/// A folder has no hash.
fn hash(path: &Path) -> Option<String> {
    lcdrig_spec::sha256_of(File::open(path).ok()?).ok()
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    args.check_targets()?;
    let part = args.part()?;
    let [listing, screen_file, animation, diagram, report] =
        [&args.listing, &args.screen, &args.animation, &args.diagram, &args.report].map(OutFile::claim_any);
    let (listing, screen_file, animation, diagram, report) = (listing?, screen_file?, animation?, diagram?, report?);
    let module = args.settings.named(&args.module)?;
    let capture = Capture::open(&args.file, args.sample_rate).map_err(|error| args.refusal(error))?;
    let module = crate::module::as_captured(module, &capture, &args.map)?;
    let (expected, require) = (args.screens.read(&module)?, Requirements::new(&args.require));
    let declared = [Analysis::declare_all(&module), expected.checks()].concat();
    args.output.check_waivers(declared.iter().map(|check| check.id.as_str()))?;
    args.publish.admit(&expected.inputs)?;
    if let Some(prefix) = require.unmatched(&declared) {
        return Err(Failure::input(format!("--require {prefix}: no check of this capture has an id that starts so")));
    }
    let (capture, map) = capture.connect(&module, &args.map).map_err(|error| args.refusal(error))?;
    let analysis = Analysis::new(&module, &capture, &map).map_err(|error| args.refusal(error))?;
    let analysis = analysis.of_part(part).assuming_defaults(args.assume_defaults);

    let keeps_record = args.output.json || args.out.is_some() || args.report.is_some();
    let hashing =
        keeps_record.then(|| args.file.clone()).and_then(|path| thread::Builder::new().spawn(move || hash(&path)).ok());
    let (mut record, last) = analysis
        .record_and_screen(args.at, args.list.then_some(&mut Stream::Out))
        .map_err(|error| args.refusal(error))?;
    let sha256 = hashing.and_then(|thread| thread.join().ok()?);
    record.inputs.push(Input { kind: "capture".into(), name: args.file.display().to_string(), sha256 });
    let judged = record.capture.as_ref().map(|info| expected.judge(&analysis, info, &last)).transpose();
    let (checks, screens) = judged.map_err(|error| args.refusal(error))?.unwrap_or_default();
    let (results, pictures) = pictures::screens::of(&module, &screens);
    record.checks.extend(checks);
    record.inputs.extend(expected.inputs);
    record.screens = results;
    hold_to(&require, &declared, &mut record);

    let folder = args.out.as_ref().map(|out| RunFolder::create(out, &record)).transpose()?;
    let mut files = Files { folder: folder.as_ref(), evidence: Vec::new() };
    for file in files.targets(listing, "listing.csv")? {
        // The capture has been read once, so it fails now only if it has changed.
        file.save_by(|file| analysis.write_csv(file).map_err(std::io::Error::other)?)?;
        files.note(file.path(), "Each byte on the bus");
    }
    if let (Some(screen), Some(info)) = (&record.screen, &record.capture) {
        let Picture { file, description, bytes } = pictures::screens::last(&last);
        files.save(screen_file, &file, &description, || Ok(bytes))?;
        files.save(None, "screen-large.png", "The screen, rebuilt from the bus", || {
            screen_picture::png(&module.glass, screen).map_err(unencoded)
        })?;
        files.save(animation, "screen.gif", "The screen from start to end", || {
            let frames = analysis.animation(info).map_err(|error| args.refusal(error))?;
            screen_picture::gif(&module.glass, &frames).map_err(unencoded)
        })?;
    }
    for picture in &pictures {
        files.save(None, &picture.file, &picture.description, || Ok(picture.bytes.clone()))?;
    }
    files.save(diagram, "timing.svg", "The worst cycle of each timing row", || {
        Ok(timing_diagram(&module, &capture, &map, &record.checks).map_err(|error| args.refusal(error))?.into())
    })?;
    if report.is_some() || folder.is_some() {
        let data = analysis.viewer_data(&record).map_err(|error| args.refusal(error))?;
        files.save(None, html::VIEWER_DATA, "What the report's viewer shows", || Ok(data.clone()))?;
        let mut record = Record { evidence: files.evidence.clone(), ..record.clone() };
        record.waive(&args.output.allow_inconclusive);
        record.conclude();
        let run = Run { record, files: vec![(html::VIEWER_DATA.into(), data)] };
        files.save(report, "report.html", "The report, with a viewer", || Ok(html::unit(&run).into()))?;
    }
    record.evidence = files.evidence;
    args.publish.finish(&args.output, &mut record, folder.as_ref(), &pictures)
}

/// A record leaves out the checks that its probes could never make, and a requirement is not met by that either.
fn hold_to(require: &Requirements, declared: &[Check], record: &mut Record) {
    let absent = require.unmatched(&record.checks).and_then(|prefix| {
        let check = declared.iter().find(|check| check.id.as_str().starts_with(prefix))?;
        Some(check.clone().skipped("the lines that it needs were not probed"))
    });
    record.checks.extend(absent);
    if let Err(RunError::RequiredSkipped { id, why, .. }) = require.confirm(record) {
        let remedy = "probe the lines that it needs and capture such cycles, or require less";
        record.problem =
            Some(Problem::error(ProblemKind::Requirement, format!("--require: {id} was skipped: {why}"), remedy));
    }
}

/// The things to look at, each saved where the user named it and in the record's folder.
struct Files<'a> {
    folder: Option<&'a RunFolder>,
    evidence: Vec<Evidence>,
}

impl Files<'_> {
    fn targets(&self, named: Option<OutFile>, name: &str) -> Result<Vec<OutFile>, Failure> {
        let kept = OutFile::claim_any(&self.folder.map(|folder| folder.path().join(name)))?;
        Ok(named.into_iter().chain(kept).collect())
    }

    fn note(&mut self, path: &Path, description: &str) {
        match self.folder.and_then(|folder| path.strip_prefix(folder.path()).ok()) {
            Some(file) => {
                let (file, sha256) = (file.display().to_string(), hash(path).unwrap_or_default());
                self.evidence.push(Evidence { file, description: description.into(), sha256 });
            }
            None => output::note(&format!("Saved {}", path.display())),
        }
    }

    fn save(
        &mut self,
        named: Option<OutFile>,
        name: &str,
        description: &str,
        make: impl FnOnce() -> Result<Vec<u8>, Failure>,
    ) -> Result<(), Failure> {
        let targets = self.targets(named, name)?;
        let bytes = if targets.is_empty() { Vec::new() } else { make()? };
        for file in targets {
            file.save(&bytes)?;
            self.note(file.path(), description);
        }
        Ok(())
    }
}
