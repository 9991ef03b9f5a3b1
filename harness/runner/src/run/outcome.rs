//! The end of a run: its record, and the files of evidence beside it.

use super::{glass::Glass, runner::Runner};
use crate::{
    declare,
    evidence::{Frames, Readout, Sampling, Trace, wrong_read},
    judge,
    stop::Stop,
};
use image::{
    ExtendedColorType, ImageEncoder,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};
use lcdrig_protocol::CLOCK_NS;
use lcdrig_record::{Check, Cycle, Problem, Record, RunFolder, SaveError, Verdict};
use lcdrig_rig::{RigError, RunError};
use lcdrig_screens::Compared;
use lcdrig_spec::{CheckId, Module};
use lcdrig_vision::{Golden, pictures};
use std::io;

/// A finished run: its record, and the evidence that is not yet saved.
pub struct Run {
    pub record: Record,
    /// The bytes of the script's `read` statements.
    pub reads: Vec<u8>,
    /// More evidence: each file's name, description and content.
    pub files: Vec<(&'static str, &'static str, Vec<u8>)>,
    module: Module,
    /// The last screen is saved at one pixel a dot.
    keeps_screen: bool,
    screens: Vec<Compared>,
    frames: Frames,
    glass: Option<Glass>,
    trace: Trace,
}

impl Run {
    /// What the unit taught, if the suite was [`crate::Suite::teaching`] and the glass was seen.
    pub fn taught(&self) -> Option<&Golden> {
        self.glass.as_ref()?.taught.as_deref()
    }

    /// The mean grey level of each frame.
    pub fn brightness(&self) -> Vec<f64> {
        self.frames.brightness()
    }

    /// The names of the lines in a [`Cycle`].
    pub fn line_names(&self) -> Vec<String> {
        wrong_read::line_names(&self.module)
    }

    /// The pins round the worst case of a timing check, with `around_ns` more on each side.
    pub fn worst_cycle(&self, check: &Check, around_ns: f64, caption: String) -> Option<Cycle> {
        let (from_ns, ns) = check.at_ns.zip(check.value)?;
        let clock = |ns: f64| (ns / f64::from(CLOCK_NS)).round() as u64;
        let (shown, marked) = (clock(from_ns - around_ns)..clock(from_ns + ns + around_ns), [from_ns, from_ns + ns]);
        Some(wrong_read::cut(&self.module, &self.trace.samples, shown, marked.map(clock), caption))
    }

    /// Saves the frames and the trace, and names them in the record.
    pub fn save_evidence(&mut self, folder: &RunFolder) -> Result<(), SaveError> {
        let (evidence, shots) = (&mut self.record.evidence, &self.frames.shots);
        for (file, about, samples) in [
            ("trace.vcd", "The pins, as the board sampled them", &self.trace.samples),
            ("cycles.vcd", "Bus cycles, with the edges of those that repeat a timing redrawn", &self.trace.redrawn),
        ] {
            if !samples.is_empty() {
                evidence.push(folder.add(file, about, self.trace.to_vcd(&self.module, samples).as_bytes())?);
            }
        }
        for (file, about, bytes) in &self.files {
            evidence.push(folder.add(file, about, bytes)?);
        }
        let (results, mut all) = pictures::screens::of(&self.module, &self.screens);
        self.record.screens = results;
        if let Some(glass) = &self.glass {
            all.extend(self.keeps_screen.then(|| pictures::screens::last(&glass.screen)));
            all.extend(pictures::of(shots, &glass.inspection));
        }
        for picture in all {
            evidence.push(folder.add(&picture.file, &picture.description, &picture.bytes)?);
        }
        for shot in shots {
            let (file, grey, mut png) = (format!("{}.png", shot.name), shot.frame.grey(), Vec::new());
            PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Sub)
                .write_image(grey.as_raw(), grey.width(), grey.height(), ExtendedColorType::L8)
                .map_err(|cause| SaveError { path: folder.path().join(&file), cause: io::Error::other(cause) })?;
            evidence.push(folder.add(&file, "A frame, as the camera gave it", &png)?);
        }
        Ok(())
    }
}

impl Runner<'_, '_> {
    pub fn finish(mut self, mut record: Record, mut ended: Result<(), Stop>) -> Run {
        let (module, mut tripped, mut glass) = (self.suite.module(), None, None);
        self.finish_by_eye(&mut record, ended.is_ok() && !self.session.operator.cancelled());
        if ended == Err(RigError::OverCurrent.into()) {
            (tripped, ended) = (self.blame_over_current(), Ok(()));
        }
        if ended.is_ok() {
            ended = self.read_frames().map(|read| glass = read).and(self.session.check_cancelled());
            self.judge_responses();
        }
        if let Some(glass) = &glass {
            (record.screen, record.defects) = (Some(glass.screen.screen()), glass.inspection.defects.clone());
        }
        let declared = self.suite.checks_of(self.variant());
        let result = |check: Check| self.results.remove(&check.label()).unwrap_or(check);
        record.checks = tripped.into_iter().chain(declared.into_iter().map(result)).collect();
        self.place_wrong_reads(&mut record);
        record.detected.append(&mut self.session.detected);
        for (place, bytes) in &self.session.reads {
            let text = record.detected.entry(format!("read at {place}")).or_default();
            bytes.iter().for_each(|byte| *text += &format!("{}{byte:02X}", if text.is_empty() { "" } else { " " }));
        }
        let to_microsecond = |seconds: f64| (seconds * 1e6).round() / 1e6;
        record.bench_seconds = to_microsecond(self.session.seconds().values().sum::<f64>() + 0.0);
        record.bench_seconds_by_use =
            self.session.seconds().iter().map(|(purpose, &s)| (purpose.clone(), to_microsecond(s))).collect();
        match ended {
            Ok(()) => record.problem = self.nothing_judged(&record),
            Err(stop) => stop.end(&mut record),
        }
        record.conclude();
        let analyser = self.session.rig.analyser.as_deref().filter(|_| !self.trace.captures.is_empty());
        let dump = analyser.map(|analyser| Sampling::of(analyser).to_vcd(module, &self.trace.captures).into_bytes());
        Run {
            record,
            reads: self.session.reads.drain(..).flat_map(|(_, bytes)| bytes).collect(),
            files: Vec::from_iter(dump.map(|dump| ("analyser.vcd", "The pins, as the logic analyser saw them", dump))),
            module: module.clone(),
            keeps_screen: self.suite.draws_for_user(),
            frames: std::mem::take(&mut self.session.frames),
            screens: self.screens,
            glass,
            trace: self.trace,
        }
    }

    /// Says where in the saved trace each check's wrong read lies, and keeps the first for the report.
    fn place_wrong_reads(&self, record: &mut Record) {
        let (module, samples) = (self.suite.module(), &self.trace.samples);
        for (label, read) in &self.wrong_reads {
            let Some(check) = record.checks.iter_mut().find(|check| check.label() == *label) else { continue };
            let clocks = read.clock().saturating_sub(samples.first().map_or(0, |first| first.clock));
            check.at_ns.get_or_insert(clocks as f64 * f64::from(CLOCK_NS));
            record.cycles.get_or_insert_with(|| read.cycles(module, &check.id, samples));
        }
    }

    /// A trip of the supply fails the module. It gives the check that says so, unless the plan has one.
    fn blame_over_current(&mut self) -> Option<Check> {
        let module = self.suite.module();
        let check = Check::declare(module, CheckId::OverCurrent).titled("The module does not trip the supply");
        let mut tripped = Some(check.settled(Verdict::Fail, RigError::OverCurrent.to_string()));
        let judged = |ohms| judge::meters::judge(declare::supply_short(module), &Readout::Meter(ohms));
        if let Some(short) = self.session.power.short_ohms.map(judged).filter(|short| short.verdict == Verdict::Fail) {
            let is_declared = self.suite.checks_of(self.variant()).iter().any(|check| check.id == short.id);
            tripped = (!is_declared).then(|| short.clone());
            self.report(short);
        }
        (self.session.frames, self.waiting) = Default::default();
        self.skip(&self.variant().sections, "the module drew too much current, so it could not be tested");
        tripped
    }

    /// A run in which only the set-up was judged has not done what it was asked to.
    fn nothing_judged(&self, record: &Record) -> Option<Problem> {
        let counts = |check: &Check| {
            check.verdict > Verdict::Pass
                || check.verdict != Verdict::Skipped && self.suite.is_asked_for(self.variant(), check)
        };
        let is_idle = !self.suite.is_experiment() && !record.checks.iter().any(counts);
        is_idle.then(|| Problem::from(&RigError::from(RunError::NothingJudged)))
    }
}
