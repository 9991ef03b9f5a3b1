//! The bus cycles of a team's own firmware, as the rig heard them.

#[cfg(test)]
mod tests;

use crate::{declare, evidence::changes};
use lcdrig_protocol::CLOCK_NS;
use lcdrig_record::{CaptureInfo, Check, Verdict};
use lcdrig_rig::{Hearing, RigError, Shifters};
use lcdrig_spec::{CheckId, Measurement, MistakeKind, Module, Promise, TimingRow};
use lcdrig_trace::{Analysis, Capture};

/// The lanes were sampled once in `sample_clocks`.
pub fn judge(
    module: &Module,
    hearing: &Hearing,
    sample_clocks: u32,
    shifters: Shifters,
) -> Result<(Vec<Check>, CaptureInfo), RigError> {
    let (capture, map) =
        Capture::sampled(module, changes(module, hearing, 0), (sample_clocks * CLOCK_NS).into(), shifters.skew_ns);
    let findings = Analysis::new(module, &capture, &map).and_then(|analysis| analysis.run(&mut ()));
    let findings = findings.map_err(|error| RigError::Protocol(error.to_string()))?;
    let gaps = hearing.gaps();
    // A strobe that selects no chip is not timed, and does not count.
    let timed = findings.checks.iter().find(|check| check.id == CheckId::StrobeWidth);
    let cycles = timed.map_or(findings.info.cycles, |width| width.count.unwrap_or(0));
    let check = declare::bus_heard(module);
    let heard = match (cycles, gaps) {
        (0, 0) => check.settled(Verdict::Fail, "no bus cycle reached the module; check the pins, or run for longer"),
        (_, 0) => check.judged(Measurement::exact(0.0)).over(cycles + hearing.folded),
        _ => check.settled(Verdict::Inconclusive, format!("the bus outran the rig: the trace has {gaps} gaps")),
    };
    Ok((
        [heard].into_iter().chain(findings.checks.into_iter().map(excuse_the_module).map(doubt_short_waits)).collect(),
        findings.info,
    ))
}

/// No firmware can change how soon the module answers a read, so doubt about that is not the firmware's.
fn excuse_the_module(check: Check) -> Check {
    let is_the_modules = TimingRow::ALL.iter().any(|row| row.promise() == Promise::Module && *row.id() == check.id);
    if !is_the_modules || check.verdict != Verdict::Inconclusive {
        return check;
    }
    let message = "the samples are too far apart to judge this, and it is the module's timing, not the firmware's";
    Check { verdict: Verdict::Info, message: Some(message.into()), ..check }
}

/// A firmware has to drive any unit that the datasheet allows, and not only one with a fast oscillator.
fn doubt_short_waits(check: Check) -> Check {
    match check.noted {
        Some(count) if check.id == MistakeKind::WriteWhileBusy.check() && check.verdict == Verdict::Pass => {
            let why = format!("{count} accesses come too soon for a slow controller; wait longer, or read the status");
            check.settled(Verdict::Inconclusive, why)
        }
        _ => check,
    }
}

/// What failed in an `earlier` run of the same firmware stays failed, since that was sampled more finely.
pub fn keep_failures(checks: &mut [Check], earlier: Vec<Check>) {
    for failed in earlier.into_iter().filter(|check| check.verdict == Verdict::Fail) {
        if let Some(check) = checks.iter_mut().find(|check| check.id == failed.id && check.verdict != Verdict::Fail) {
            *check = failed;
        }
    }
}
