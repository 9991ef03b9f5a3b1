//! What is taken from a capture as it is followed: the listing, and the screen at chosen moments.

use crate::failure::Failure;
use lcdrig_chips::{Entry, Observer, Picture};
use lcdrig_record::{CaptureInfo, SaveError};
use lcdrig_spec::Register;
use lcdrig_trace::Watcher;
use std::{
    fmt::{self, Write as _},
    fs::File,
    io::{self, BufWriter, StdoutLock, Write},
    path::{Path, PathBuf},
    time::Duration,
};

fn access(entry: &Entry) -> &'static str {
    match (entry.register, entry.read) {
        (Some(Register::Control), false) => "command",
        (Some(Register::Control), true) => "status",
        (_, false) => "write",
        (_, true) => "read",
    }
}

/// A byte in hexadecimal, with `?` for a digit whose lines were not all probed.
struct Hex<'a>(&'a Entry);

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let byte = self.0.byte;
        [4, 0].into_iter().try_for_each(|shift| match byte.known() >> shift & 15 {
            15 => write!(f, "{:X}", byte.value() >> shift & 15),
            _ => f.write_char('?'),
        })
    }
}

/// Prints the listing if it is wanted, and keeps the state at one moment.
pub struct Watch {
    at_ns: Option<f64>,
    kept: Option<Observer>,
    /// `None` too once its reader has gone away.
    terminal: Option<BufWriter<StdoutLock<'static>>>,
}

impl Watch {
    pub fn new(at_ns: Option<f64>, lists: bool) -> Watch {
        Watch { at_ns, kept: None, terminal: lists.then(|| BufWriter::new(io::stdout().lock())) }
    }

    /// The state at the moment, if one was asked for.
    pub fn finish(self) -> Option<Observer> {
        let _ = self.terminal.map(|mut terminal| writeln!(terminal));
        self.kept
    }
}

impl Watcher for Watch {
    #[inline]
    fn byte(&mut self, entry: &Entry) {
        if let Some(terminal) = &mut self.terminal
            && writeln!(terminal, "{:13.6} ms  {:7}  {}  {entry}", entry.at_ns / 1e6, access(entry), Hex(entry))
                .is_err()
        {
            self.terminal = None;
        }
    }

    fn next_moment(&self) -> Option<f64> {
        self.at_ns.filter(|_| self.kept.is_none())
    }

    fn moment(&mut self, observer: &Observer) {
        self.kept = Some(observer.clone());
    }
}

/// The listing as CSV, which may be too long to hold in memory.
pub struct Listing {
    path: PathBuf,
    file: io::Result<BufWriter<File>>,
    meaning: String,
}

impl Listing {
    pub fn create(path: &Path) -> Listing {
        let mut listing =
            Listing { path: path.into(), file: File::create(path).map(BufWriter::new), meaning: String::new() };
        listing.write(|file, _| writeln!(file, "time_s,access,byte,meaning"));
        listing
    }

    fn write(&mut self, line: impl FnOnce(&mut BufWriter<File>, &str) -> io::Result<()>) {
        if let Ok(file) = &mut self.file
            && let Err(cause) = line(file, &self.meaning)
        {
            self.file = Err(cause);
        }
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.file
            .and_then(|mut file| file.flush())
            .map_err(|cause| Failure::error(SaveError { path: self.path, cause }))
    }
}

impl Watcher for Listing {
    fn byte(&mut self, entry: &Entry) {
        self.meaning.clear();
        let _ = write!(self.meaning, "{entry}");
        if self.meaning.contains('"') {
            self.meaning = self.meaning.replace('"', "\"\"");
        }
        self.write(|file, meaning| {
            writeln!(file, "{:.9},{},0x{},\"{meaning}\"", entry.at_ns / 1e9, access(entry), Hex(entry))
        });
    }

    fn has_had_enough(&self) -> bool {
        self.file.is_err()
    }
}

/// The screen at even steps through the time in which the bus is busy.
pub struct Film {
    first_ns: f64,
    step_ns: f64,
    taken: u32,
    /// Each picture, and the steps that it lasts.
    frames: Vec<(Picture, u32)>,
}

impl Film {
    const STEPS: u32 = 400;
    /// Viewers play a shorter frame more slowly, and a longer one looks like the end.
    const SHORTEST: Duration = Duration::from_millis(20);
    const LONGEST: Duration = Duration::from_secs(3);

    pub fn new(info: &CaptureInfo) -> Film {
        let [first_ns, last_ns] = info.traffic_ns;
        let step_ns = (last_ns - first_ns) / f64::from(Self::STEPS - 2);
        Film { first_ns: first_ns - step_ns / 2.0, step_ns, taken: 0, frames: Vec::new() }
    }

    /// Each picture and how long to show it: as long as it lasted, or in slow motion if the capture is short.
    pub fn frames(self) -> Vec<(Picture, Duration)> {
        let step = Duration::from_nanos(self.step_ns as u64).clamp(Self::SHORTEST, Self::LONGEST);
        let mut frames: Vec<_> =
            self.frames.into_iter().map(|(picture, steps)| (picture, (step * steps).min(Self::LONGEST))).collect();
        frames.last_mut().into_iter().for_each(|last| last.1 = Self::LONGEST);
        frames
    }
}

impl Watcher for Film {
    fn next_moment(&self) -> Option<f64> {
        (self.taken < Self::STEPS).then(|| self.first_ns + f64::from(self.taken) * self.step_ns)
    }

    fn moment(&mut self, observer: &Observer) {
        self.taken += 1;
        match (observer.picture(), self.frames.last_mut()) {
            (picture, Some((last, steps))) if picture == *last => *steps += 1,
            (picture, _) => self.frames.push((picture, 1)),
        }
    }
}
