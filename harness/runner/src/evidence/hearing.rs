//! What the rig heard of another host, as the module's lines.

use lcdrig_protocol::{CLOCK_NS, Sample};
use lcdrig_rig::{Hearing, lanes};
use lcdrig_spec::{Module, Signal};
use lcdrig_trace::Change;

/// The samples from the index `from` on, with a mark wherever some are missing. The very first is at time zero.
pub fn changes(module: &Module, Hearing { samples, .. }: &Hearing, from: usize) -> Vec<Change> {
    let time_of = |sample: &Sample| sample.clock.saturating_sub(samples[0].clock) as f64 * f64::from(CLOCK_NS);
    let (mut changes, mut time_ns) = (Vec::new(), samples[..from].last().map_or(0.0, time_of));
    for (index, sample) in samples.iter().enumerate().skip(from) {
        if sample.opens_window && index > 0 {
            changes.push(Change { time_ns, levels: 0, undefined: Change::NO_DATA });
        }
        // A window's start is known only to a microsecond.
        time_ns = time_ns.max(time_of(sample));
        changes.push(Change { time_ns, levels: lanes::to_signals(module.controller.bus, sample.lanes), undefined: 0 });
    }
    changes
}

/// The line that stops the controller, if one was low at the end.
pub fn held_low(module: &Module, samples: &[Sample]) -> Option<Signal> {
    let levels = samples.last().map_or(0, |last| lanes::to_signals(module.controller.bus, last.lanes));
    [Signal::Reset, Signal::Halt].into_iter().find(|line| module.signals() & !levels & line.bit() != 0)
}
