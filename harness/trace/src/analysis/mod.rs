//! A capture from its edges to its verdicts: bus cycles, instructions, screen, timing and findings.

mod judge;
mod replay;

pub use replay::Watcher;

use crate::{Capture, CaptureError, ChannelMap, Decoder, Resolution};
use lcdrig_chips::Observer;
use lcdrig_record::{CaptureInfo, Check};
use lcdrig_spec::{Module, Transfer};
use replay::Replay;
use std::ops::ControlFlow;

/// How many changes show the sample period well enough for the controller's waits, which are microseconds.
const HEAD_CHANGES: usize = 100_000;

/// A capture that is ready to be followed, any number of times.
pub struct Analysis<'a> {
    module: &'a Module,
    capture: &'a Capture,
    map: &'a ChannelMap,
    /// Before the first cycle.
    observer: Observer,
    /// As far as the start of the capture shows it.
    uncertainty_ns: Option<f64>,
    /// When the first strobe ended.
    first_ns: Option<f64>,
}

/// All that a capture showed.
#[derive(Debug, Clone)]
pub struct Findings {
    pub checks: Vec<Check>,
    /// Its notes are on the file and the probes. The observer has those on the screen.
    pub info: CaptureInfo,
    /// After the last cycle.
    pub observer: Observer,
}

/// Each of two edges lies up to a period before its sample, and a rounded timestamp adds half its step.
fn uncertainty_ns(resolution: Resolution) -> f64 {
    resolution.period_ns + resolution.rounding_ns
}

impl<'a> Analysis<'a> {
    /// Reads the start of the capture, for the state that the bus is in there.
    pub fn new(module: &'a Module, capture: &'a Capture, map: &'a ChannelMap) -> Result<Analysis<'a>, CaptureError> {
        let (mut decoder, mut head, mut seen) = (Decoder::new(module, map.probed()), Vec::<Transfer>::new(), 0);
        let extent = capture.read(&map.routes(&capture.channels), |changes| {
            head.extend(changes.iter().filter_map(|change| decoder.take(change)));
            seen += changes.len();
            let is_enough = head.len() >= Observer::HEAD && (capture.rate_hz.is_some() || seen >= HEAD_CHANGES);
            if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        let uncertainty_ns = extent.resolution.map(uncertainty_ns);
        let observer = Observer::new(module, map.probed(), uncertainty_ns, &head);
        Ok(Analysis {
            module,
            capture,
            map,
            observer,
            uncertainty_ns,
            first_ns: head.first().map(|first| first.end_ns),
        })
    }

    pub fn has_cycles(&self) -> bool {
        self.first_ns.is_some()
    }

    /// The checks that [`Analysis::run`] reports, not yet judged.
    pub fn declare(module: &Module) -> Vec<Check> {
        judge::declare(module)
    }

    /// Follows the whole capture, and shows `watcher` each byte and the moments that it asks for.
    pub fn run(&self, watcher: &mut impl Watcher) -> Result<Findings, CaptureError> {
        let mut replay = Replay::new(self, watcher.next_moment());
        let extent =
            self.capture.read(&self.map.routes(&self.capture.channels), |changes| replay.take(changes, watcher))?;
        Ok(judge::findings(self, replay.finish(watcher), extent))
    }
}
