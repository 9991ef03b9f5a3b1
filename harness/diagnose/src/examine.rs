//! From a failed run to its causes. The sides of a module are examined in turn, each before those that it can spoil.
//! Where the rig can work round a fault, it tests the module again, and the examination starts afresh.

use crate::{
    behind, bus,
    case::{Case, aspect, complaint},
    doubt,
    lab::Lab,
    levels, lines, logic, measured, place, rig, sight, speed,
    suspect::Suspect,
    turning, words, workaround,
};
use lcdrig_record::{Aspect, Check, Defect, DefectKind, Diagnosis, Record, Verdict, experiments::Workaround};
use lcdrig_spec::{CauseKind::*, CheckId, Group};

/// A glass with many marks would otherwise bury the likeliest cause.
const MOST_CAUSES: usize = 8;
/// Each costs a run.
const MOST_WORKAROUNDS: usize = 3;
const NEAR_THE_LIMIT: &str = "; this is within the rig's uncertainty of the limit";

type Stage = fn(&Case, &mut Lab) -> Vec<Suspect>;

const STAGES: [(Aspect, Stage); 8] = [
    (Aspect::Lines, bus::examine),
    (Aspect::Timing, |case, lab| speed::examine(case, lab).unwrap_or_else(|| speed::guess(case))),
    (Aspect::Levels, levels::examine),
    (Aspect::Instructions, logic::instructions),
    (Aspect::Supplies, measured::supplies),
    (Aspect::Touch, measured::touch),
    (Aspect::Glass, sight::examine),
    (Aspect::Backlight, measured::light),
];

pub fn explain(record: &Record, lab: &mut Lab) -> Vec<Diagnosis> {
    let (mut case, is_doubtful) = (Case::of(record), record.verdict == Verdict::Inconclusive);
    if is_doubtful {
        let doubtful = case.checks.iter_mut().filter(|check| check.verdict == Verdict::Inconclusive && !check.waived);
        doubtful.for_each(|check| check.verdict = Verdict::Fail);
    }
    let of_rig = rig::problem(record);
    // A glass that is all dark, or very slow, looks to the camera like its own trouble.
    let may_be_the_glass = of_rig.iter().any(|it| it.is_any(&[CameraElsewhere, CameraBlurred, CameraStale]));
    let mut suspects = Vec::new();
    if record.verdict != Verdict::Aborted && case.failures().next().is_some() {
        suspects = examine(case, lab);
    } else if may_be_the_glass {
        suspects = examine(case, lab);
        suspects.retain(|suspect| suspect.cause.is(GlassDark) || lab.workaround != Default::default());
    }
    // A module that fails can upset the rig, as a dead backlight does the camera, so its own faults come first.
    suspects.retain(|suspect| !suspect.cause.is(Unknown) || record.problem.is_none());
    if !suspects.iter().any(|suspect| suspect.worked_round && suspect.cure.is_some()) {
        suspects.extend(of_rig);
    }
    for suspect in suspects.iter_mut().filter(|_| is_doubtful) {
        suspect.evidence += NEAR_THE_LIMIT;
        suspect.confirmed = false;
    }
    doubt::show(&mut suspects);
    // What rivals hide is told once.
    for at in (1..suspects.len()).rev() {
        if suspects[at].alike.contains(&suspects[at - 1].cause) && suspects[at].hides == suspects[at - 1].hides {
            (suspects[at].hides, suspects[at].worked_round) = (Vec::new(), false);
        }
    }
    let is_alone = suspects.len() == 1 && lab.stopped.is_none();
    suspects.into_iter().take(MOST_CAUSES).map(|suspect| words::describe(suspect, is_alone, lab.module)).collect()
}

fn examine(mut case: Case, lab: &mut Lab) -> Vec<Suspect> {
    let mut found: Vec<Suspect> = Vec::new();
    // The sides that have a cause for their failures.
    let mut explained: Vec<Aspect> = Vec::new();
    let mut stages = STAGES.iter();
    while let Some(&(side, stage)) = stages.next() {
        if found.iter().any(|suspect| suspect.hides.contains(&side)) {
            continue;
        }
        if side == Aspect::Supplies {
            measured::without_the_bus(&mut case, lab);
        }
        let mut suspects = stage(&case, lab);
        suspects.retain(|suspect| !found.iter().any(|known| known.is_same(suspect)));
        let may_go_on = found.iter().filter(|suspect| suspect.worked_round).count() < MOST_WORKAROUNDS;
        match may_go_on.then(|| work_round(&mut suspects, &case, lab)).flatten() {
            Some(again) => (case, stages) = (again, STAGES.iter()),
            None if !suspects.is_empty() => explained.push(side),
            None => {}
        }
        for mut suspect in suspects {
            suspect.confirmed &= suspect.cure.is_none() || suspect.worked_round;
            if suspect.is_any(&[RamStuck, RamCoupled, CgramStuck]) {
                explained.push(Aspect::Memory);
                explained.extend(forget_what_a_cell_shows(&suspect, &mut case, lab).then_some(Aspect::Glass));
            }
            if !found.iter().any(|known| known.is_same(&suspect)) {
                found.push(suspect);
            }
        }
    }
    explained.extend(found.iter().flat_map(|suspect| suspect.hides.clone()));
    // Bytes that go wrong spoil the pictures that are drawn with them.
    let is_spoilt =
        |check: &Check| check.id.is(Group::Function) && aspect(check) == Aspect::Glass && case.bus_failure().is_some();
    let left = case.failures().filter(|check| !explained.contains(&aspect(check)) && !is_spoilt(check));
    let seen: Vec<String> = left.take(3).map(complaint).collect();
    let near = near_their_limits(&case, &found, lab);
    behind::examine(&mut found, &case, lab);
    found.extend(near);
    if !seen.is_empty() {
        found.push(Suspect::new(Unknown, seen.join("; ")));
    }
    lab.trying(Workaround::default(), |lab| lines::blame_shorts(&mut found, lab));
    found
}

/// The measured values that may be out of their limits, in a module that has failed for other reasons.
fn near_their_limits(case: &Case, found: &[Suspect], lab: &mut Lab) -> Vec<Suspect> {
    use CheckId::*;
    let is_measured = |check: &Check| {
        matches!(aspect(check), Aspect::Supplies | Aspect::Touch)
            || matches!(check.id, ReadDelay | OutputHigh | OutputLow | RiseTime | FallTime)
            || matches!(check.id, Luminance | Uniformity | Flicker)
    };
    let is_hidden = |check: &Check| found.iter().any(|suspect| suspect.hides.contains(&aspect(check)));
    let is_near = |check: &&Check| {
        let has_a_value = check.value.is_some() && check.observation.is_none();
        check.verdict == Verdict::Inconclusive
            && !check.waived
            && has_a_value
            && is_measured(check)
            && !is_hidden(check)
    };
    let checks = case.checks.iter().filter(is_near).map(|check| Check { verdict: Verdict::Fail, ..check.clone() });
    let near = Case { checks: checks.collect(), defects: Vec::new(), screen: None, is_troubled: false };
    let stages: [Stage; 4] = [measured::supplies, measured::touch, levels::examine, measured::light];
    let suspects =
        stages.iter().flat_map(|stage| stage(&near, lab)).chain(speed::guess(&near)).chain(turning::measured(&near));
    let new = suspects.filter(|suspect| !found.iter().any(|known| known.is_same(suspect)));
    new.map(|it| Suspect { evidence: it.evidence + NEAR_THE_LIMIT, hides: Vec::new(), ..it }).collect()
}

/// Tests the module again with `cure`, and gives the results if it then does better.
fn helps(cure: &Workaround, is_confirmed: bool, case: &Case, lab: &mut Lab) -> Option<Case> {
    let again = lab.trying(cure.clone(), |lab| workaround::retest(case, lab))?;
    let is_mended = |check: &Check| !again.failures().any(|still| still.label() == check.label());
    let stops_as_early = again.failed(&CheckId::Status).is_some() && lab.workaround.limits == cure.limits;
    let is_better = match () {
        // Bytes that go wrong on the remaining lines too could not be examined further.
        () if cure.lost_lines != lab.workaround.lost_lines && !cure.write_only => !again.carries_no_bytes(),
        // What stops it now may be a fault of timing.
        () if stops_as_early => !cure.write_only && lab.trying(cure.clone(), speed::works_slowly),
        // A limit that has been proved is kept, even if a second fault spoils the same checks.
        () if is_confirmed && cure.limits != lab.workaround.limits && again.bus_failure().is_some() => true,
        () => case.failures().any(is_mended) || case.is_troubled && !again.is_troubled,
    };
    is_better.then_some(again)
}

/// Tries the cure of the first suspect that has one. If the module then does better, it gives the new results.
fn work_round(suspects: &mut Vec<Suspect>, case: &Case, lab: &mut Lab) -> Option<Case> {
    let best = suspects.iter().find_map(|suspect| suspect.cure.clone())?;
    let is_confirmed = suspects.iter().all(|suspect| suspect.confirmed);
    // A line that is misread may be the one that says when the controller is ready.
    let is_misread = suspects.iter().all(|suspect| suspect.cause.is(ReadMarginal));
    let mut cures =
        [best.clone()].into_iter().chain(is_misread.then(|| Workaround { write_only: true, ..best.clone() }));
    let (mut again, cure) = cures.find_map(|cure| Some((helps(&cure, is_confirmed, case, lab)?, cure)))?;
    // Whatever else was suspected is looked at again.
    suspects.retain(|suspect| suspect.cure.as_ref() == Some(&best));
    for suspect in suspects {
        suspect.worked_round = true;
        suspect.confirmed &= !again.is_troubled;
        if suspect.confirmed {
            suspect.alike.clear();
        }
        suspect.hides = workaround::leaves_out(&cure).to_vec();
        if let Some(area) = place::area(&suspect.cause, lab.module).filter(|_| cure.write_only) {
            forget_the_lost_chip(area.column..area.column + area.columns, &mut again);
        }
    }
    lab.workaround = cure;
    Some(again)
}

/// The part of the glass whose chip cannot be reached shows nothing of use, and spoils the pictures and their light.
fn forget_the_lost_chip(columns: std::ops::Range<usize>, case: &mut Case) {
    let is_elsewhere = |defect: &Defect| match defect.column {
        Some(column) => !columns.contains(&column),
        None => defect.kind == DefectKind::FaintBand,
    };
    case.defects.retain(is_elsewhere);
    let has_defects = !case.defects.is_empty();
    case.checks.retain(|check| match check.id {
        CheckId::Dots => has_defects,
        CheckId::Flicker | CheckId::Backlight => true,
        _ => !matches!(aspect(check), Aspect::Glass | Aspect::Backlight),
    });
}

/// A bad cell shows as a bad dot, or as a wrong character. It says whether that may be all that the camera saw.
fn forget_what_a_cell_shows(cell: &Suspect, case: &mut Case, lab: &Lab) -> bool {
    let bit = cell.cause.index(if cell.cause.is(RamCoupled) { 3 } else { 1 });
    // A byte lies down the glass from its lowest bit, or across it from its highest.
    let has_that_bit =
        |dot: &Defect| [dot.row.map(|row| row % 8), dot.column.map(|column| 7 - column % 8)].contains(&bit);
    if lab.module.glass.cells.is_some() {
        let is_spoilt = |defect: &Defect| match cell.cause.index(if cell.cause.is(RamCoupled) { 2 } else { 0 }) {
            Some(address) if !cell.cause.is(CgramStuck) => {
                defect.column.is_some_and(|column| place::may_show(lab.module, address, column))
            }
            _ => true,
        };
        let is_of_dots = |kind: &DefectKind| matches!(kind, DefectKind::Dot | DefectKind::Column | DefectKind::Row);
        case.defects.retain(|defect| !(is_of_dots(&defect.kind) && is_spoilt(defect)));
    } else if let Some(at) = case.defects.iter().position(|it| it.kind == DefectKind::Dot && has_that_bit(it)) {
        case.defects.remove(at);
    }
    case.checks.retain(|check| aspect(check) != Aspect::Glass || !check.id.is(Group::Function));
    case.defects.is_empty()
}
