//! What the rig heard of another host, as the module's lines.

use lcdrig_protocol::{CLOCK_NS, Sample};
use lcdrig_rig::{Hearing, lanes};
use lcdrig_spec::{Module, Signal};
use lcdrig_trace::Change;

/// The samples from the index `from` on, with marks wherever some are missing or redrawn. The very first is at time zero.
pub fn changes(module: &Module, Hearing { samples, redrawn, .. }: &Hearing, from: usize) -> Vec<Change> {
    let time_of = |sample: &Sample| sample.clock.saturating_sub(samples[0].clock) as f64 * f64::from(CLOCK_NS);
    let (mut changes, mut time_ns) = (Vec::new(), samples[..from].last().map_or(0.0, time_of));
    let mut redrawn = redrawn[redrawn.partition_point(|range| range.end <= from)..].iter().peekable();
    for (index, sample) in samples.iter().enumerate().skip(from) {
        if sample.opens_window && index > 0 {
            changes.push(Change { time_ns, levels: 0, undefined: Change::NO_DATA });
        }
        // A window's start is known only to a microsecond.
        time_ns = time_ns.max(time_of(sample));
        let change = Change { time_ns, levels: lanes::to_signals(module.controller.bus, sample.lanes), undefined: 0 };
        if redrawn.peek().is_some_and(|range| range.start.max(from) == index) {
            changes.push(Change { undefined: Change::REDRAWN, ..change });
        }
        changes.push(change);
        if redrawn.next_if(|range| range.end == index + 1).is_some() {
            changes.push(Change { undefined: Change::SAMPLED, ..change });
        }
    }
    changes
}

/// The line that stops the controller, if one was low at the end.
pub fn held_low(module: &Module, samples: &[Sample]) -> Option<Signal> {
    let levels = samples.last().map_or(0, |last| lanes::to_signals(module.controller.bus, last.lanes));
    [Signal::Reset, Signal::Halt].into_iter().find(|line| module.signals() & !levels & line.bit() != 0)
}
