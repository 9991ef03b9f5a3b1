//! One pass over a capture.

use super::{
    Part,
    judge::{self, Analysed},
    replay::{Replay, Watcher},
};
use crate::{Capture, CaptureError, Change, ChannelMap, Decoder, Resolution, serial::Serial};
use lcdrig_chips::{Observer, family};
use lcdrig_record::Check;
use lcdrig_spec::Module;
use std::ops::ControlFlow;

/// The changes at the start that are held back, at most, until they have shown the state that the bus is in.
pub(super) const HEAD_CHANGES: usize = 500_000;
/// How many changes show the sample period well enough for the controller's waits, which are microseconds.
const PERIOD_CHANGES: usize = 50_000;

/// A capture that is ready to be followed, any number of times.
pub struct Analysis<'a> {
    pub(super) module: &'a Module,
    pub(super) capture: &'a Capture,
    pub(super) map: &'a ChannelMap,
    pub(super) part: Part,
    pub(super) assumes_defaults: bool,
    /// As far as the start of the capture shows it.
    uncertainty_ns: Option<f64>,
}

impl<'a> Analysis<'a> {
    /// Reads the start of the capture if its sample period has to be inferred.
    pub fn new(module: &'a Module, capture: &'a Capture, map: &'a ChannelMap) -> Result<Analysis<'a>, CaptureError> {
        let mut seen = 0;
        let is_enough = |changes: &[Change]| {
            seen += changes.len();
            if seen >= PERIOD_CHANGES { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let uncertainty_ns = match capture.rate_hz {
            Some(hz) => Some(1e9 / hz),
            None => capture.read(&map.routes(&capture.channels), is_enough)?.resolution.map(Resolution::uncertainty_ns),
        };
        let delay_ns = capture.reader.serial().and_then(Serial::port).map_or(0.0, |port| port.delay_ns);
        let uncertainty_ns = uncertainty_ns.map(|ns| ns + delay_ns);
        Ok(Analysis { module, capture, map, part: Part::WHOLE, assumes_defaults: false, uncertainty_ns })
    }

    /// Lists and judges only this part.
    pub fn of_part(self, part: Part) -> Analysis<'a> {
        Analysis { part, ..self }
    }

    /// Draws the screen with the usual set-up wherever the capture does not show the real one.
    pub fn assuming_defaults(self, assumes_defaults: bool) -> Analysis<'a> {
        Analysis { assumes_defaults, ..self }
    }

    /// The checks that [`Analysis::run`] reports, not yet judged.
    pub fn declare(module: &Module) -> Vec<Check> {
        judge::declare(module)
    }

    /// Whether the time from one write to the next can be a mistake, apart from the timing table.
    pub fn judges_waits(module: &Module) -> bool {
        family(module).least_busy_ns().is_some()
    }

    /// Follows the whole capture, and shows `watcher` each byte and the moments that it asks for.
    pub fn run(&self, watcher: &mut impl Watcher) -> Result<Analysed, CaptureError> {
        let (mut scout, mut held, mut head) = (Decoder::new(self.module, self.map.probed()), Vec::new(), Vec::new());
        let is_inner = self.capture.reader.serial().is_some_and(|serial| serial.port().is_none());
        let probed = self.map.probed() | if is_inner { Observer::SERIAL } else { 0 };
        let start =
            |head: &[_], moment_ns| Replay::new(self.module, self.part, probed, self.uncertainty_ns, head, moment_ns);
        let mut replay = None::<Replay>;
        let mut sink = |changes: &[Change]| {
            if let Some(replay) = &mut replay {
                return replay.take(changes, watcher);
            }
            held.extend_from_slice(changes);
            head.extend(changes.iter().filter_map(|change| scout.take(change)));
            if head.len() < Observer::HEAD && held.len() < HEAD_CHANGES {
                return ControlFlow::Continue(());
            }
            replay.insert(start(&head, watcher.next_moment())).take(&std::mem::take(&mut held), watcher)
        };
        let (extent, crossed) = match self.capture.reader.serial() {
            Some(serial) => serial.cross(self.part, &mut sink).map(|(extent, crossed)| (extent, Some(crossed)))?,
            None => (self.capture.read(&self.map.routes(&self.capture.channels), sink)?, None),
        };
        let mut replay = replay.unwrap_or_else(|| start(&head, watcher.next_moment()));
        let _ = replay.take(&held, watcher);
        Ok(judge::judge(self, replay.finish(watcher), extent, crossed))
    }
}
