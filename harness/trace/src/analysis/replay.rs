//! Plays a capture's changes to the decoder and the controller.

use super::Part;
use crate::{Change, Decoder, Timing};
use lcdrig_chips::{Entry, Observer};
use lcdrig_spec::{MistakeKind, Module, Signal, TimingRow, Transfer, Verdict};
use std::ops::ControlFlow;

const HALTING: u32 = Signal::Reset.bit() | Signal::Halt.bit();

/// Is shown a capture as it is followed.
pub trait Watcher {
    /// One byte on the bus.
    fn byte(&mut self, _entry: &Entry) {}

    /// The screen may have changed: by a byte other than the status, a reset or a gap, or as the judged part begins.
    fn changed(&mut self, _at_ns: f64, _observer: &Observer) {}

    /// The next time at which to call [`Watcher::moment`].
    fn next_moment(&self) -> Option<f64> {
        None
    }

    /// `observer` has taken every strobe that ended up to the moment, and no other.
    fn moment(&mut self, _observer: &Observer) {}

    /// Whether to stop short of the end.
    fn has_had_enough(&self) -> bool {
        false
    }
}

impl Watcher for () {}

pub(super) struct Replay<'a> {
    module: &'a Module,
    part: Part,
    /// The part has not begun.
    is_early: bool,
    decoder: Decoder,
    observer: Observer,
    moment_ns: f64,
    /// The probed lines that stop the controller, and whether one of them is low.
    halting: u32,
    halted: bool,
    first_ns: f64,
    /// The start and the end of the last strobe, or NaN.
    last_ns: [f64; 2],
    /// A cycle and a gap between strobes under which the timing check fails.
    hasty_ns: [f64; 2],
    hasty_writes: u64,
    gaps: u64,
}

pub(super) struct Outcome {
    pub timing: Timing,
    pub observer: Observer,
    /// The writes while busy that are so because their cycle fails a timing check.
    pub hasty_writes: u64,
    pub gaps: u64,
    /// When the first strobe ended, and the last.
    pub traffic_ns: [f64; 2],
}

fn least_ns(module: &Module, row: TimingRow) -> f64 {
    module.timing(row).and_then(|limit| limit.window().min).unwrap_or(0.0)
}

impl<'a> Replay<'a> {
    pub fn new(
        module: &'a Module,
        part: Part,
        probed: u32,
        uncertainty_ns: Option<f64>,
        head: &[Transfer],
        moment_ns: Option<f64>,
    ) -> Replay<'a> {
        let observer = Observer::new(module, probed, uncertainty_ns, head);
        let mut decoder = Decoder::new(module, probed);
        decoder.set_four_bit(observer.four_bit());
        if let Some(polarity) = observer.select_polarity() {
            decoder.set_select_polarity(module, polarity);
        }
        let uncertainty_ns = uncertainty_ns.unwrap_or(f64::INFINITY);
        decoder.set_sample_period(module, uncertainty_ns);
        Replay {
            module,
            part,
            is_early: true,
            decoder,
            observer,
            first_ns: f64::INFINITY,
            moment_ns: moment_ns.unwrap_or(f64::INFINITY),
            halting: probed & HALTING,
            halted: false,
            last_ns: [f64::NAN; 2],
            hasty_ns: [TimingRow::Cycle, TimingRow::StrobeGap].map(|row| least_ns(module, row) - uncertainty_ns),
            hasty_writes: 0,
            gaps: 0,
        }
    }

    pub fn observer(&self) -> &Observer {
        &self.observer
    }

    pub fn take(&mut self, changes: &[Change], watcher: &mut impl Watcher) -> ControlFlow<()> {
        let [early, within] = self.part.split(changes);
        self.play(early, watcher);
        if let Some(first) = within.first().filter(|_| self.is_early) {
            self.begin(first.time_ns, watcher);
        }
        self.play(within, watcher);
        if watcher.has_had_enough() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Forgets what was found before the part, and keeps the state.
    #[cold]
    fn begin(&mut self, first_ns: f64, watcher: &mut impl Watcher) {
        self.decoder.forget_timing(self.module);
        self.observer.judge_from(first_ns);
        (self.is_early, self.first_ns, self.hasty_writes, self.gaps) = (false, f64::INFINITY, 0, 0);
        self.last_ns = [f64::NAN; 2];
        watcher.changed(first_ns, &self.observer);
    }

    fn play(&mut self, changes: &[Change], watcher: &mut impl Watcher) {
        let has_moment = changes.last().is_some_and(|last| last.time_ns > self.moment_ns);
        let may_be_plain = !has_moment && !self.halted && self.decoder.has_one_enable();
        let played = if may_be_plain { self.play_plain(changes, watcher) } else { 0 };
        for change in &changes[played..] {
            if change.time_ns > self.moment_ns {
                self.show_until(change.time_ns, watcher);
            }
            if let Some(transfer) = self.decoder.take(change) {
                self.cycle(transfer, watcher);
            }
            if self.halted || self.interrupts(change) {
                self.interruption(change, watcher);
            }
        }
    }

    /// The loop in which a long capture spends its time. It stops before an interruption, and says how far it came.
    #[inline(never)]
    fn play_plain(&mut self, changes: &[Change], watcher: &mut impl Watcher) -> usize {
        let mut rest = changes;
        while let Some((change, later)) = rest.split_first().filter(|(change, _)| !self.interrupts(change)) {
            if let Some(transfer) = self.decoder.take_plain(change) {
                self.cycle(transfer, watcher);
            }
            rest = later;
        }
        changes.len() - rest.len()
    }

    #[inline(always)]
    fn interrupts(&self, change: &Change) -> bool {
        !change.levels & self.halting | change.undefined != 0
    }

    #[inline(always)]
    fn cycle(&mut self, transfer: Transfer, watcher: &mut impl Watcher) {
        let strobe_ns = [transfer.start_ns.unwrap_or(f64::NAN), transfer.end_ns];
        let last_ns = std::mem::replace(&mut self.last_ns, strobe_ns);
        self.first_ns = self.first_ns.min(transfer.end_ns);
        let failures = |observer: &Observer| observer.count(MistakeKind::WriteWhileBusy, Verdict::Fail);
        let cycle_ns = self.decoder.cycle_ns(last_ns, strobe_ns);
        let is_hasty = cycle_ns < self.hasty_ns[0] || strobe_ns[0] - last_ns[1] < self.hasty_ns[1];
        let before = is_hasty.then(|| failures(&self.observer));
        self.observer.feed_to(transfer, |entry, observer| {
            if !self.is_early {
                watcher.byte(entry);
                if !entry.is_status() {
                    watcher.changed(entry.at_ns, observer);
                }
            }
        });
        if let Some(before) = before {
            self.hasty_writes += failures(&self.observer) - before;
        }
        self.decoder.set_four_bit(self.observer.four_bit());
    }

    #[cold]
    fn interruption(&mut self, change: &Change, watcher: &mut impl Watcher) {
        let halted = !(change.levels | change.undefined) & self.halting != 0;
        if change.undefined == Change::NO_DATA {
            self.observer.gap();
            self.gaps += 1;
        } else if change.undefined < Change::SAMPLED && std::mem::replace(&mut self.halted, halted) != halted {
            // A capture may end while the line is low, so the reset is taken at both its edges.
            self.observer.reset(change.time_ns);
        } else {
            return;
        }
        if !self.is_early {
            watcher.changed(change.time_ns, &self.observer);
        }
    }

    #[cold]
    fn show_until(&mut self, time_ns: f64, watcher: &mut impl Watcher) {
        while self.moment_ns < time_ns {
            watcher.moment(&self.observer);
            self.moment_ns = watcher.next_moment().unwrap_or(f64::INFINITY);
        }
    }

    pub fn finish(mut self, watcher: &mut impl Watcher) -> Outcome {
        if self.is_early {
            self.begin(self.part.from_ns, watcher);
        }
        self.show_until(f64::INFINITY, watcher);
        Outcome {
            timing: self.decoder.finish(),
            observer: self.observer,
            hasty_writes: self.hasty_writes,
            gaps: self.gaps,
            traffic_ns: if self.first_ns.is_finite() { [self.first_ns, self.last_ns[1]] } else { [0.0; 2] },
        }
    }
}
