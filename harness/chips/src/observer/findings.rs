//! Mistakes in the use of the bus.

use lcdrig_spec::{Family, Verdict};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FindingKind {
    WhileBusy,
    MissingPoll,
    MissingDummyRead,
    LostNibble,
    Initialisation,
    UndefinedInstruction,
    UndefinedAddress,
    TwoChipsRead,
}

impl FindingKind {
    const COUNT: usize = FindingKind::TwoChipsRead as usize + 1;

    /// The mistakes that a host of this family can make.
    pub fn of(family: Family) -> &'static [FindingKind] {
        use FindingKind::*;
        match family {
            Family::Hd44780 => {
                &[WhileBusy, MissingDummyRead, LostNibble, Initialisation, UndefinedInstruction, UndefinedAddress]
            }
            Family::Ks0108 => &[WhileBusy, MissingDummyRead, Initialisation, UndefinedInstruction, TwoChipsRead],
            Family::T6963c => &[WhileBusy, MissingPoll, Initialisation, UndefinedInstruction, UndefinedAddress],
            Family::Ra8835 => &[Initialisation, UndefinedInstruction, UndefinedAddress],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            FindingKind::WhileBusy => "write-while-busy",
            FindingKind::MissingPoll => "missing-status-poll",
            FindingKind::MissingDummyRead => "missing-dummy-read",
            FindingKind::LostNibble => "lost-nibble",
            FindingKind::Initialisation => "faulty-initialisation",
            FindingKind::UndefinedInstruction => "undefined-instruction",
            FindingKind::UndefinedAddress => "undefined-address",
            FindingKind::TwoChipsRead => "two-chips-read",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Finding {
    pub at_ns: f64,
    pub kind: FindingKind,
    /// `Fail`; `Inconclusive` if the capture cannot prove it; `Info` if it is no breach of the datasheet.
    pub verdict: Verdict,
    pub message: String,
}

const VERDICTS: [Verdict; 3] = [Verdict::Fail, Verdict::Inconclusive, Verdict::Info];

/// How many findings are kept of each kind and verdict. The rest are only counted.
const KEPT: u64 = 20;

#[derive(Debug, Clone)]
pub struct Log {
    pub findings: Vec<Finding>,
    counts: [[u64; VERDICTS.len()]; FindingKind::COUNT],
    /// Of a time between two edges; `None` if the capture has no times.
    uncertainty_ns: Option<f64>,
    /// Nothing is held against the host for this cycle.
    pub muted: bool,
    /// Signs that the capture's start was guessed wrongly.
    pub doubts: u64,
}

impl Log {
    pub fn new(uncertainty_ns: Option<f64>) -> Log {
        Log { findings: Vec::new(), counts: Default::default(), uncertainty_ns, muted: false, doubts: 0 }
    }

    pub fn count(&self, kind: FindingKind, verdict: Verdict) -> u64 {
        VERDICTS.iter().position(|&other| other == verdict).map_or(0, |index| self.counts[kind as usize][index])
    }

    pub fn has_times(&self) -> bool {
        self.uncertainty_ns.is_some()
    }

    pub fn add(&mut self, at_ns: f64, kind: FindingKind, verdict: Verdict, message: impl FnOnce() -> String) {
        let Some(index) = VERDICTS.iter().position(|&other| other == verdict).filter(|_| !self.muted) else { return };
        let count = &mut self.counts[kind as usize][index];
        *count += 1;
        if *count <= KEPT {
            let place = self.findings.partition_point(|finding| finding.at_ns <= at_ns);
            self.findings.insert(place, Finding { at_ns, kind, verdict, message: message() });
        }
    }

    pub fn fail(&mut self, at_ns: f64, kind: FindingKind, message: impl FnOnce() -> String) {
        self.add(at_ns, kind, Verdict::Fail, message);
    }

    /// The verdict on a wait that is not surely as long as `least_ns`.
    #[inline]
    pub fn too_short(&self, waited_ns: f64, least_ns: f64) -> Option<Verdict> {
        let window = lcdrig_spec::Window { min: Some(least_ns), max: None };
        let uncertainty_ns = self.uncertainty_ns.filter(|uncertainty| waited_ns - uncertainty < least_ns)?;
        let verdict = lcdrig_spec::decide(lcdrig_spec::Measurement::new(waited_ns, uncertainty_ns), window);
        (verdict != Verdict::Pass).then_some(verdict)
    }
}

/// A span of time, to three figures or so.
pub fn span(ns: f64) -> String {
    let (value, unit) = match ns {
        ..1e3 => (ns, "ns"),
        ..1e6 => (ns / 1e3, "µs"),
        _ => (ns / 1e6, "ms"),
    };
    format!("{} {unit}", (value * 100.0).round() / 100.0)
}

/// A controller's work on its last access.
#[derive(Debug, Clone, Copy)]
pub struct Busy {
    pub since_ns: f64,
    /// What the datasheet has the host allow, and what the slowest chip may take.
    pub least_ns: f64,
    pub most_ns: f64,
    /// The status has been read since, and said busy.
    pub confirmed: bool,
}

impl Busy {
    /// Follows a status read.
    #[inline]
    pub fn polled(busy: &mut Option<Busy>, says_busy: bool) {
        *busy = busy.filter(|_| says_busy).map(|busy| Busy { confirmed: true, ..busy });
    }

    /// Judges an access at `at_ns`, which no status read has cleared.
    #[inline]
    pub fn judge(self, log: &mut Log, at_ns: f64) {
        let waited_ns = at_ns - self.since_ns;
        if !log.has_times() {
            return;
        }
        let unproved = if self.confirmed { Verdict::Inconclusive } else { Verdict::Info };
        let verdict = log.too_short(waited_ns, self.least_ns).or((waited_ns < self.most_ns).then_some(unproved));
        let Some(verdict) = verdict else { return };
        log.add(at_ns, FindingKind::WhileBusy, verdict, || {
            let status = if self.confirmed { "the status last said busy" } else { "the status was not read" };
            let [waited, least, most] = [waited_ns, self.least_ns, self.most_ns].map(span);
            format!(
                "This access comes {waited} after the one before, and {status}. The controller needs {least}, and a \
                 slow one {most}. It loses what it is sent while busy."
            )
        });
    }
}

/// The data reads since the output register went stale.
#[derive(Debug, Clone, Copy, Default)]
pub struct StaleReads {
    /// `None` while the register is fresh, or its state unknown.
    count: Option<u32>,
    first_ns: f64,
}

impl StaleReads {
    #[inline]
    pub fn read(&mut self, at_ns: f64) -> bool {
        let first = self.count == Some(0);
        self.first_ns = if first { at_ns } else { self.first_ns };
        self.count = self.count.map(|count| count.saturating_add(1));
        first
    }

    /// Another access ends the reads. Gives the time of the first, which was stale, and their number.
    #[inline]
    pub fn end(&mut self, stale: bool) -> Option<(f64, u32)> {
        let count = std::mem::replace(&mut self.count, stale.then_some(0));
        count.filter(|&count| count > 0).map(|count| (self.first_ns, count))
    }
}
