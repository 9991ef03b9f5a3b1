//! Which time a module falls short in, and by how much. All times are made long, and then one at a time is shortened.

use crate::{
    case::{Case, aspect, complaint, unmet},
    lab::{Lab, SHIFTERS},
    pace,
    suspect::Suspect,
    workaround::with_limit,
};
use lcdrig_protocol::CLOCK_NS;
use lcdrig_record::{
    Aspect,
    experiments::{Experiment, ExperimentId as Id},
};
use lcdrig_spec::{CauseKind, CheckId, Edge, Feature, TimingRow, TimingRow::*};

/// A short gap or cycle leaves no room for long times within it, so those are cleared first.
const ORDER: [TimingRow; 7] = [DataHold, AddressHold, DataSetup, StrobeWidth, AddressSetup, StrobeGap, Cycle];
/// The search for an edge ends at a clock, or at this share of the time.
const FINEST: f64 = 0.02;
/// A controller that is slow is so on about all its data lines. Fewer than this are a fault of those lines.
const MOST_LINES: u32 = 6;

/// Exchanges a few bytes after the statements `setting`, and measures `row`. Each `attempt` is an experiment of its own.
fn exchange(lab: &mut Lab, row: TimingRow, setting: &str, attempt: usize) -> Option<Experiment> {
    lab.exchange(row, &format!("# attempt {attempt}"), setting, &lab.slowly())
}

/// Whether bytes come back as they were written, with every time long.
pub fn works_slowly(lab: &mut Lab) -> bool {
    exchange(lab, ReadDelay, "", 1).is_some_and(|made| made.works())
}

/// The statements that leave `row` as the only short time, and keep what the module is known to need.
fn only(lab: &Lab, row: TimingRow, ns: f64) -> String {
    let needed = |other: TimingRow| {
        let ns = lab.workaround.limits.get(other.id())?.min? + SHIFTERS.uncertainty_ns();
        let is_squeezed = row == Cycle && other != Cycle || row == StrobeGap && !matches!(other, StrobeWidth | Cycle);
        (is_squeezed && other != row).then(|| format!("\n  timing {} {}ns", other.name(), ns.ceil()))
    };
    let answer = lab.workaround.limits.get(ReadDelay.id()).and_then(|figures| figures.max).filter(|_| row == Cycle);
    let read =
        answer.map(|ns| format!("\n  timing read_width {}ns", ns + pace::read_width_ns(lab.module, SHIFTERS, 1.0)));
    pace::only(lab.module, SHIFTERS, row, ns) + &String::from_iter(ORDER.into_iter().filter_map(needed).chain(read))
}

/// A time that was asked for, and what the trace says it was.
#[derive(Clone, Copy)]
struct Tried {
    asked: f64,
    measured: f64,
    works: bool,
}

fn try_time(lab: &mut Lab, row: TimingRow, asked: f64, attempt: usize) -> Option<Tried> {
    let made = exchange(lab, row, &only(lab, row, asked), attempt)?;
    let measured = made.check(row.id()).and_then(|check| check.value);
    // A module that has lost its step may leave a trace with none of the cycles that were meant.
    let measured = measured.filter(|ns| made.works() || (ns - asked).abs() < 4.0 * f64::from(CLOCK_NS));
    Some(Tried { asked, measured: measured.unwrap_or(asked), works: made.works() })
}

/// The module's need of `row`, if that is more than the sheet's limit.
fn need(lab: &mut Lab, row: TimingRow, uncertainty_ns: f64) -> Option<Option<Suspect>> {
    let (module, clock) = (lab.module, f64::from(CLOCK_NS));
    let (mut fails, mut works) = (None, None);
    for ns in pace::from_limit_up(module, SHIFTERS, row) {
        let tried = try_time(lab, row, ns, 1)?;
        *if tried.works { &mut works } else { &mut fails } = Some(tried);
        if tried.works {
            break;
        }
    }
    let (Some(mut fails), Some(mut works)) = (fails, works) else { return Some(None) };
    let plainly_short = fails.asked;
    while works.asked - fails.asked > clock.max(FINEST * works.asked) {
        let tried = try_time(lab, row, ((fails.asked + works.asked) / 2.0).round(), 1)?;
        *if tried.works { &mut works } else { &mut fails } = tried;
    }
    // Errors that come at random would give an edge too, but not the same one again.
    for attempt in 2..=3 {
        if try_time(lab, row, plainly_short, attempt)?.works || !try_time(lab, row, works.asked, attempt)?.works {
            return Some(None);
        }
    }
    let (limit, name) = (pace::limit_ns(module, row)?, row.name().replace('_', " "));
    let evidence = format!(
        "with every other time long, the bus works with a {name} of {:.0} ns and fails at {:.0} ns; the sheet asks for \
         {limit} ns",
        works.measured, fails.measured
    );
    let enough = works.measured.max(works.asked);
    let mut cure = with_limit(&lab.workaround, row.id(), |it| it.min = Some(enough));
    if row == StrobeWidth && module.controller.has(Feature::CycleIncludesStrobe) {
        let cycle = cure.limits.get(Cycle.id()).map_or(pace::limit_ns(module, Cycle), |it| it.min);
        cure = with_limit(&cure, Cycle.id(), |it| it.min = cycle.map(|cycle| cycle + enough - limit));
    }
    // Such a chip's select is part of its strobe, and moves with the address. So a late address is a short strobe too.
    if row == StrobeWidth
        && module.controller.reference_edge(AddressSetup) == Edge::End
        && pace::limit_ns(module, AddressSetup).is_some_and(|setup| setup < enough)
    {
        cure = with_limit(&cure, AddressSetup.id(), |it| it.min = Some(enough));
    }
    let is_of_the_chip = !matches!(row, DataSetup | DataHold) || spoils_every_line(lab, row, plainly_short)?;
    let between = (works.measured - fails.measured).abs() / 2.0;
    let suspect = Suspect::new(CauseKind::of_timing(row), evidence);
    let suspect = suspect.sized((works.measured + fails.measured) / 2.0, between + uncertainty_ns, "ns");
    Some(Some(suspect.confirmed_if(is_of_the_chip).cured_by(cure)))
}

/// Tells a slow controller from one slow line. Only bytes of data are hurried, so that no command goes astray.
fn spoils_every_line(lab: &mut Lab, row: TimingRow, short_ns: f64) -> Option<bool> {
    const BYTES: [u8; 6] = [0xff, 0x00, 0xff, 0x00, 0x55, 0xaa];
    let wrong_lines = |lab: &mut Lab, setting: &str| {
        let script = format!(
            "find_module\ninitialise\nstore 0, fill(0x3C, 8)\nstore 0, [0, 0]\n{setting}\ndata {BYTES:?}\n\
             timing default\nfetch 2, {}\n",
            BYTES.len()
        );
        let reads = lab.run(Id::VariedBytes, "hurrying only the data", &script, &lab.slowly())?.reads;
        Some(reads.iter().zip(BYTES).fold(0, |lines, (read, byte)| lines | (read ^ byte)).count_ones())
    };
    // Some controllers take no further bytes after those of a `store`, and then this tells nothing.
    Some(wrong_lines(lab, "")? == 0 && wrong_lines(lab, &only(lab, row, short_ns))? >= MOST_LINES)
}

/// The answer to a read, if it comes later than the sheet allows. `slow` is an exchange that has measured it.
fn late_answer(lab: &mut Lab, slow: &Experiment) -> Option<Suspect> {
    let known = lab.workaround.limits.get(ReadDelay.id()).and_then(|figures| figures.max);
    let (most, check) = (known.or(pace::limit_ns(lab.module, ReadDelay))?, slow.check(ReadDelay.id())?);
    let (ns, uncertainty) = check.value.zip(check.uncertainty).filter(|(ns, uncertainty)| ns - uncertainty > most)?;
    let script = format!(
        "find_module\ninitialise\ntiming read_width {}ns\nread status charged 0x00\nread status charged 0xFF\n",
        ns.floor()
    );
    let reads = lab.run(Id::StatusBurst, "reading just before the answer", &script, &lab.slowly())?.reads;
    let is_of_the_chip = matches!(reads[..], [low, high] if (!low & high).count_ones() >= MOST_LINES);
    let evidence =
        format!("reads work with a long strobe, and their data comes after {ns:.0} ns; the sheet allows {most} ns");
    let cure = with_limit(&lab.workaround, ReadDelay.id(), |it| it.max = Some(ns + 4.0 * uncertainty));
    Some(Suspect::new(CauseKind::ReadDelay, evidence).sized_by(check).confirmed_if(is_of_the_chip).cured_by(cure))
}

/// The times of the module's own that were measured outside their limits.
fn measured(case: &Case) -> Vec<Suspect> {
    let suspect = |row: TimingRow| {
        let check = case.failed(row.id()).filter(|check| unmet(check).is_none() && check.value.is_some())?;
        Some(Suspect::new(CauseKind::of_timing(row), complaint(check)).sized_by(check))
    };
    [ReadDelay, ReadHold].into_iter().filter_map(suspect).collect()
}

/// The times that the module falls short in. The gap and the cycle wait until the others have been worked round.
pub fn examine(case: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    // The checks of timing rest on these, and are not made without them.
    let is_untimed = [CheckId::Status, CheckId::Data, CheckId::ReadDelay].iter().any(|id| case.failed(id).is_some());
    if !is_untimed && !case.failures().any(|check| aspect(check) == Aspect::Timing) {
        return Some(Vec::new());
    }
    let slow = exchange(lab, ReadDelay, "", 1)?;
    if !slow.works() {
        return Some(Vec::new());
    }
    let mut found = Vec::from_iter(late_answer(lab, &slow));
    let cure = |found: &[Suspect]| found.last().and_then(|suspect| suspect.cure.clone());
    let uncertainty_ns = slow.check(ReadDelay.id()).and_then(|check| check.uncertainty).unwrap_or(0.0);
    for row in ORDER {
        let so_far = cure(&found).unwrap_or_else(|| lab.workaround.clone());
        let is_open = lab.module.timing(row).is_some() && !so_far.limits.contains_key(row.id());
        let has_room = found.is_empty() || !matches!(row, StrobeGap | Cycle);
        if is_open && has_room && (is_untimed || case.failed(row.id()).is_some()) {
            found.extend(lab.trying(so_far, |lab| need(lab, row, uncertainty_ns))?);
        }
    }
    let Some(all) = cure(&found) else { return Some(measured(case)) };
    Some(found.into_iter().map(|suspect| suspect.cured_by(all.clone())).collect())
}

/// What the checks alone say, when no experiment can be made.
pub fn guess(case: &Case) -> Vec<Suspect> {
    let failed: Vec<_> = ORDER.into_iter().filter_map(|row| Some((row, case.failed(row.id())?))).collect();
    let suspects = failed.into_iter().map(|(row, check)| Suspect::new(CauseKind::of_timing(row), complaint(check)));
    [measured(case), Suspect::rivals(suspects.collect())].concat()
}
