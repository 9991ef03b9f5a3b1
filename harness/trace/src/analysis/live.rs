//! A bus that is followed while it is still being sampled.

use super::{
    Part,
    replay::{Replay, Watcher},
    run::HEAD_CHANGES,
};
use crate::{Change, Decoder};
use lcdrig_chips::Observer;
use lcdrig_screens::SeenScreen;
use lcdrig_spec::{Module, Transfer};

/// Knows what the controller holds so far. Mistakes and timing are for an [`super::Analysis`] of the whole.
pub struct Live<'a> {
    module: &'a Module,
    uncertainty_ns: f64,
    replay: Replay<'a>,
    /// `None` once the first cycles have settled the state that the bus started in.
    start: Option<Start>,
}

struct Start {
    scout: Decoder,
    changes: Vec<Change>,
    head: Vec<Transfer>,
}

/// The first and the last time at which the screen may have changed.
#[derive(Default)]
struct Changed(Option<[f64; 2]>);

impl Watcher for Changed {
    fn changed(&mut self, at_ns: f64, _: &Observer) {
        self.0.get_or_insert([at_ns; 2])[1] = at_ns;
    }
}

fn replay<'a>(module: &'a Module, uncertainty_ns: f64, head: &[Transfer]) -> Replay<'a> {
    Replay::new(module, Part::WHOLE, module.signals(), Some(uncertainty_ns), head, None)
}

impl<'a> Live<'a> {
    /// Every line of `module` is sampled, and `uncertainty_ns` is that of a time between two edges.
    pub fn new(module: &'a Module, uncertainty_ns: f64) -> Live<'a> {
        let start = Start { scout: Decoder::new(module, module.signals()), changes: Vec::new(), head: Vec::new() };
        Live { module, uncertainty_ns, replay: replay(module, uncertainty_ns, &[]), start: Some(start) }
    }

    /// Takes the next changes. If the screen may have changed in them, it gives the first and the last time of that.
    pub fn take(&mut self, changes: &[Change]) -> Option<[f64; 2]> {
        if let Some(start) = &mut self.start {
            let known = start.head.len();
            start.head.extend(changes.iter().filter_map(|change| start.scout.take(change)));
            if start.head.len() > known {
                self.replay = replay(self.module, self.uncertainty_ns, &start.head);
                let _ = self.replay.take(&start.changes, &mut ());
            }
            start.changes.extend_from_slice(changes);
        }
        self.start.take_if(|start| start.head.len() >= Observer::HEAD || start.changes.len() >= HEAD_CHANGES);
        let mut changed = Changed::default();
        let _ = self.replay.take(changes, &mut changed);
        changed.0
    }

    /// Whether any bus cycle has been seen.
    pub fn has_traffic(&self) -> bool {
        self.start.as_ref().is_none_or(|start| !start.head.is_empty())
    }

    /// Whether the controller is known to scan the glass while its reset and /HALT are high.
    pub fn scans(&self) -> bool {
        self.replay.observer().scans()
    }

    pub fn screen(&self) -> SeenScreen {
        super::seen_screen(self.module, self.replay.observer())
    }
}
