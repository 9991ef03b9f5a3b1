//! `lcdrig capture`

mod pictures;
mod watch;

use crate::{
    failure::{Exit, Failure},
    output::{self, Output},
};
use lcdrig_record::{Evidence, Input, Record, RunFolder, clock_time, write_atomically};
use lcdrig_spec::{Bus, Module, Quantity, Signal, Unit};
use lcdrig_trace::{Analysis, Capture, CaptureError, ChannelMap, Findings, list_channels, parse_rate, timing_diagram};
use std::{
    fs::File,
    path::{Path, PathBuf},
    thread,
};
use watch::{Film, Listing, Watch};

/// Decode and judge a logic analyser's capture of an LCD bus
#[derive(Debug, clap::Args)]
#[command(after_help = "It reads sigrok .sr and CSV, VCD, Saleae CSV and Logic 2 binary exports, and DSView .dsl.\n\n\
    Examples:\n  lcdrig capture boot.sr --module hd44780-16x2 --list\n  \
    lcdrig capture digital.csv --module wg12864a --map E=8,RS=9 --at 1.5s --screen screen.png")]
pub struct Args {
    /// The analyser's file, or the folder of a Logic 2 binary export
    file: PathBuf,

    /// A part number, the start of one, or a module file
    #[arg(long)]
    module: String,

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

    /// Show the screen at this time, such as 12.5ms, and not at the end
    #[arg(long, value_name = "TIME", value_parser = time_ns, allow_hyphen_values = true)]
    at: Option<f64>,

    /// Save the screen as a picture
    #[arg(long, value_name = "FILE.png")]
    screen: Option<PathBuf>,

    /// Save the screen from start to end as an animation
    #[arg(long, value_name = "FILE.gif")]
    animation: Option<PathBuf>,

    /// Save the worst cycle of each timing row as a diagram
    #[arg(long, value_name = "FILE.svg")]
    diagram: Option<PathBuf>,

    /// Save the record, with all four of those, in a new folder under this one
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    output: Output,
}

fn rate_hz(text: &str) -> Result<f64, &'static str> {
    parse_rate(text).ok_or("a rate is from 1 Hz to 1000 GHz, such as 24MHz")
}

fn time_ns(text: &str) -> Result<f64, String> {
    if text == "0" { Ok(0.0) } else { Quantity::parse_as(text, Unit::NS).map_err(|why| why.to_string()) }
}

impl Args {
    fn unreadable(&self, error: CaptureError) -> Failure {
        let failure = Failure::input(format!("cannot read {}: {error}", self.file.display()));
        match error.remedy() {
            Some(remedy) => failure.help(remedy),
            None => failure,
        }
    }

    /// Refuses a file to write that has the wrong ending, or that is the capture itself.
    fn check_targets(&self) -> Result<(), Failure> {
        let targets = [(&self.listing, "csv"), (&self.screen, "png"), (&self.animation, "gif"), (&self.diagram, "svg")];
        for (path, ending) in targets.into_iter().filter_map(|(path, ending)| Some((path.as_ref()?, ending))) {
            if path.canonicalize().is_ok_and(|path| self.file.canonicalize().is_ok_and(|capture| capture == path)) {
                return Err(Failure::input(format!("{} is the capture, and would be overwritten", path.display())));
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

    /// Refuses the capture for `cause`, with the map that its traffic suggests.
    fn unmapped(&self, module: &Module, capture: &Capture, map: &ChannelMap, cause: &str) -> Failure {
        let channels = &capture.channels;
        let failure = Failure::input(format!("{cause}; the channels are {}", list_channels(channels)));
        let guess = map.guess(module, capture).and_then(|guess| match guess {
            None if *map != ChannelMap::default() => ChannelMap::default().guess(module, capture),
            guess => Ok(guess),
        });
        match guess {
            Ok(Some(guess)) => failure.help(format!(
                "the traffic suggests this map; check it against the wiring, and add it:\n{}",
                map_option(&guess, module, capture)
            )),
            Ok(None) => failure.help("name the channels after the pins, or give --map PIN=CHANNEL,..."),
            Err(error) => self.unreadable(error),
        }
    }

    fn channels(&self, module: &Module, capture: &Capture) -> Result<ChannelMap, Failure> {
        let map = ChannelMap::new(module, &capture.channels, &self.map)
            .map_err(|why| Failure::input(&why).help(&why.remedy))?;
        if !map.has_strobe(module) {
            return Err(self.unmapped(module, capture, &map, &format!("no channel is the strobe {}", strobe(module))));
        }
        Ok(map)
    }
}

fn strobe(module: &Module) -> &str {
    module.signal_name(if module.controller.bus() == Bus::EStrobe { Signal::E } else { Signal::Wr })
}

/// `--map` as it is typed in a shell. A pin that a channel's name would give, and that the map lacks, is left out.
fn map_option(map: &ChannelMap, module: &Module, capture: &Capture) -> String {
    let mut text = map.spelled(&capture.channels);
    let pairs: Vec<String> = text.split(',').map(String::from).collect();
    let read_back = ChannelMap::new(module, &capture.channels, &pairs).unwrap_or_default();
    text.extend(read_back.0.keys().filter(|line| !map.0.contains_key(line)).map(|line| format!(",{line}=none")));
    let is_plain = text.chars().all(|c| c.is_ascii_alphanumeric() || "=,_/.-".contains(c));
    if is_plain { format!("--map {text}") } else { format!("--map \"{text}\"") }
}

/// A folder has no hash.
fn hash(path: &Path) -> Option<String> {
    lcdrig_spec::sha256_of(File::open(path).ok()?).ok()
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let module = lcdrig_fixtures::module(&args.module)?;
    args.output.check_waivers(Analysis::declare(&module).iter().map(|check| &*check.id))?;
    args.check_targets()?;
    let capture = Capture::open(&args.file, args.sample_rate).map_err(|error| args.unreadable(error))?;
    let map = args.channels(&module, &capture)?;
    let analysis = Analysis::new(&module, &capture, &map).map_err(|error| args.unreadable(error))?;

    let mut record = Record::new("capture", &module);
    let keeps_record = args.output.json || args.out.is_some();
    let hashing =
        keeps_record.then(|| args.file.clone()).and_then(|path| thread::Builder::new().spawn(move || hash(&path)).ok());
    let mut watch = Watch::new(args.at, args.list);
    let Findings { checks, mut info, observer } = analysis.run(&mut watch).map_err(|error| args.unreadable(error))?;
    let shown = watch.finish().unwrap_or(observer);
    if info.cycles == 0 {
        let cause = format!("the capture has no bus cycle, since {} never pulses for this module", strobe(&module));
        return Err(args.unmapped(&module, &capture, &ChannelMap::default(), &cause));
    }
    if let Some(at_ns) = args.at.filter(|at_ns| !(info.start_ns..=info.end_ns).contains(at_ns)) {
        let [at, start, end] = [at_ns, info.start_ns, info.end_ns].map(clock_time);
        return Err(Failure::input(format!("--at {at} lies outside the capture, which runs from {start} to {end}")));
    }
    info.screen_at_ns = args.at;
    info.notes.extend(shown.notes());
    let is_blind = map.probed() & 0xf0 != 0xf0 || map.probed() & Signal::Rs.bit() == 0;
    if is_blind
        && map.0.len() < capture.channels.len()
        && let Ok(Some(guess)) = map.guess(&module, &capture)
    {
        info.notes.push(format!("The traffic suggests {}", map_option(&guess, &module, &capture)));
    }
    let picture = shown.picture();
    record.screen = Some(lcdrig_record::Screen::new(&picture.dots(), shown.text(), Some(&picture.unknown())));
    let sha256 = hashing.and_then(|thread| thread.join().ok()?);
    record.inputs.push(Input { kind: "capture".into(), name: args.file.display().to_string(), sha256 });
    record.checks = checks;

    let folder = args.out.as_ref().map(|out| RunFolder::create(out, &record)).transpose()?;
    let mut files = Files { folder: folder.as_ref(), evidence: Vec::new() };
    for path in files.targets(&args.listing, "listing.csv") {
        let mut listing = Listing::create(&path);
        analysis.run(&mut listing).map_err(|error| args.unreadable(error))?;
        listing.finish()?;
        files.note(&path, "Each byte on the bus");
    }
    files.save(&args.screen, "screen.png", "The screen, rebuilt from the bus", || {
        pictures::png(&module.glass, &picture)
    })?;
    files.save(&args.animation, "screen.gif", "The screen from start to end", || {
        let mut film = Film::new(&info);
        analysis.run(&mut film).map_err(|error| args.unreadable(error))?;
        pictures::gif(&module.glass, &film.frames())
    })?;
    files.save(&args.diagram, "timing.svg", "The worst cycle of each timing row", || {
        timing_diagram(&module, &capture, &map, &record.checks)
            .map(String::into_bytes)
            .map_err(|error| args.unreadable(error))
    })?;
    (record.evidence, record.capture) = (files.evidence, Some(info));
    args.output.finish(&mut record, folder.as_ref())
}

/// The things to look at, each saved where the user named it and in the record's folder.
struct Files<'a> {
    folder: Option<&'a RunFolder>,
    evidence: Vec<Evidence>,
}

impl Files<'_> {
    fn targets(&self, named: &Option<PathBuf>, name: &str) -> Vec<PathBuf> {
        named.iter().cloned().chain(self.folder.map(|folder| folder.path().join(name))).collect()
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
        named: &Option<PathBuf>,
        name: &str,
        description: &str,
        make: impl FnOnce() -> Result<Vec<u8>, Failure>,
    ) -> Result<(), Failure> {
        let targets = self.targets(named, name);
        let bytes = if targets.is_empty() { Vec::new() } else { make()? };
        for path in targets {
            write_atomically(&path, &bytes).map_err(Failure::error)?;
            self.note(&path, description);
        }
        Ok(())
    }
}
