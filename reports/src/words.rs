//! Numbers, times and phrases as every report writes them.

use jiff::Timestamp;
use lcdrig_lots::{Lot, LotHead, Opening, plural};
use lcdrig_record::{Diagnosis, Record, Verdict, clock_time};
use lcdrig_spec::{Cause, CauseKind};

/// A number to four significant digits, without trailing zeros.
pub fn number(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (3.0 - value.abs().log10().floor()).clamp(0.0, 4.0) };
    let text = format!("{value:.*}", decimals as usize);
    let text = if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { &text };
    if text == "-0" { "0".into() } else { text.into() }
}

pub fn time(at: Timestamp) -> String {
    at.strftime("%Y-%m-%d %H:%M:%S").to_string()
}

/// A length of time in the unit that suits it.
fn duration(seconds: f64) -> String {
    let units = [(3600.0, "h"), (60.0, "min")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds >= 2.0 * size).unwrap_or((1.0, "s"));
    format!("{:.1} {unit}", seconds / size)
}

/// When the failure that ended a loop came.
pub fn when_it_failed(record: &Record) -> Option<String> {
    let repeats = record.repeats.as_ref().filter(|_| record.verdict == Verdict::Fail)?;
    let (run, began) = (repeats.good_runs + 1, time(repeats.last_started));
    let after =
        if run > 1 { format!(", after {} of good runs", duration(repeats.good_seconds)) } else { String::new() };
    let wrong = record.cycles.as_ref().and_then(|cycles| {
        record.checks.iter().filter(|it| it.id == cycles.check && it.verdict == Verdict::Fail).find_map(|it| it.at_ns)
    });
    let place = wrong.map(|ns| format!(" The wrong read is {} into trace.vcd.", clock_time(ns))).unwrap_or_default();
    Some(format!("It failed in run {run}, which began at {began} UTC{after}.{place}"))
}

/// What is said of a cause after its explanation, each with its label.
pub(crate) fn notes_on(found: &Diagnosis) -> Vec<(&'static str, String)> {
    let rival = |cause: &Cause| match cause.is(CauseKind::Unknown) {
        true => "a fault that lcdrig does not know".into(),
        false => cause.to_string(),
    };
    let alike: Vec<String> = found.alike.iter().map(rival).collect();
    let alike = (!alike.is_empty()).then(|| format!("nothing tells it from {}", alike.join(" or ")));
    let hidden: Vec<&str> = found.hides.iter().map(|aspect| aspect.name()).collect();
    let behind = match (found.worked_round, hidden.join(", ")) {
        (true, hidden) if hidden.is_empty() => Some("the rig worked round it, and tested the rest again".into()),
        (true, hidden) => Some(format!("the rig worked round it in part, and could not examine {hidden}")),
        (false, hidden) => (!hidden.is_empty()).then(|| format!("because of it, the rig could not examine {hidden}")),
    };
    let details = [
        ("Size", &found.size.as_ref().map(ToString::to_string)),
        ("Seen", &found.evidence),
        ("But", &alike),
        ("Test", &found.to_settle),
        ("Try", &found.remedy),
        ("Rest", &behind),
        ("Note", &found.warning),
    ];
    details.into_iter().filter_map(|(label, text)| Some((label, text.clone()?))).collect()
}

/// How a lot is sampled, in words.
pub fn inspection(opening: &Opening) -> String {
    opening.level.map_or("100 % inspection".into(), |level| format!("MIL-STD-105E, single sampling, level {level}"))
}

/// What a lot was closed as, or that it is open, and whether a failure has come since.
pub fn decision(head: &LotHead) -> String {
    let decision = head.decision().map_or("open".into(), |decision| decision.to_string());
    if head.late_failures > 0 { format!("{decision}, LATE FAILURE") } else { decision }
}

/// What to say of a lot that has had a failure since it was closed.
pub fn late_warning(lot: &Lot) -> Option<String> {
    const NAMED: usize = 5;
    let failures = lot.late_failures();
    let name = |it: &(Option<&lcdrig_lots::Serial>, _)| it.0.map_or("the lot as a whole".into(), ToString::to_string);
    let mut names: Vec<String> = failures.iter().map(name).collect();
    names.dedup();
    if names.len() > NAMED {
        names.splice(NAMED.., ["and more".into()]);
    }
    let advice = match lot.is_overturned() {
        true => "Counted, this would reject the lot. Hold the goods.",
        false => "The decision would be the same. Set what failed aside.",
    };
    let count = plural(lot.head.late_failures, "failed result");
    (!failures.is_empty()).then(|| format!("{count} arrived after the closing ({}). {advice}", names.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn numbers_keep_four_digits() {
        let printed = [0.0, 400.0, 1216.0, 3.041_59, 0.05, -0.000_01, 123_456.7].map(number);
        assert_eq!(printed, ["0", "400", "1216", "3.042", "0.05", "0", "123457"]);
    }
}
