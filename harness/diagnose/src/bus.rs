//! Why bytes go wrong: first the lines, then a timing and a supply at which the module works, and then its logic.

use crate::{
    case::{Case, aspect, complaint},
    doubt,
    lab::Lab,
    levels, lines, logic, memory, picture, selects, speed,
    suspect::Suspect,
    unsteady,
};
use lcdrig_record::{Aspect, experiments::Workaround};
use lcdrig_spec::{CauseKind::*, CheckId};

/// It gives `None` if it could not make its experiments.
type Examiner = fn(&Case, &mut Lab) -> Option<Vec<Suspect>>;

const EXAMINERS: &[Examiner] = &[
    speed::examine,
    selects::answers,
    levels::working_supply,
    logic::unreset,
    unsteady::misreads,
    unsteady::doubled_bytes,
    logic::crossed,
    memory::cells,
    logic::signatures,
    logic::no_status,
    memory::coupled,
];
/// What is left to look for once bytes pass on the lines that are not lost.
const OF_THE_RAM: &[Examiner] = &[memory::cells, memory::coupled];

pub fn examine(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let Some(failure) = case.bus_failure() else { return Vec::new() };
    // Data that goes too soon after a read spoils no byte on this rig.
    let spoils = |suspects: &Vec<Suspect>| suspects.iter().any(|suspect| !suspect.cause.is(ReadHold));
    let first_of =
        |examiners: &[Examiner], lab: &mut Lab| examiners.iter().find_map(|examine| examine(case, lab).filter(spoils));
    let mut suspects = match lab.workaround.lost_lines {
        0 => match lines::shorts(lab) {
            None => lines::guess(failure),
            Some(shorts) if shorts.is_empty() => {
                let found = first_of(EXAMINERS, lab).unwrap_or_else(|| logic::last_resort(failure, lab));
                with_control_lines(doubt::weighed(found, failure, case, lab), case, lab)
            }
            Some(shorts) => {
                let others = selects::answers_beside(lines::lost(&shorts), lab).unwrap_or_default();
                with_control_lines([shorts, others].concat(), case, lab)
            }
        },
        _ => first_of(OF_THE_RAM, lab).unwrap_or_default(),
    };
    if suspects.is_empty() {
        suspects.push(Suspect::new(Unknown, complaint(failure)));
    }
    // Read-back cannot see crossed selects, which would put a bad cell on the wrong chip.
    let is_a_cell = suspects.iter().all(|suspect| suspect.is_any(&[RamStuck, RamCoupled]));
    let may_be_crossed = is_a_cell && lab.module.chips() > 1 && case.failed(&CheckId::DrawnPicture).is_some();
    let swap = may_be_crossed.then(|| picture::select_swap(lab)).flatten();
    suspects.into_iter().map(|suspect| with_what_it_spoils(suspect, case)).chain(swap).collect()
}

/// The way to get a few bytes through in spite of `suspects`: on the lines and to a chip that they leave.
pub fn what_is_left(suspects: &[Suspect], lab: &Lab) -> Workaround {
    let cures = suspects.iter().filter(|it| !it.worked_round).filter_map(|it| it.cure.as_ref());
    let of_wiring = cures.into_iter().find(|cure| cure.limits == lab.workaround.limits);
    let mut left = Workaround { write_only: false, four_bit: false, ..of_wiring.unwrap_or(&lab.workaround).clone() };
    left.lost_lines |= lines::lost(suspects);
    selects::keep_to_one_chip(suspects, lab.module, &mut left);
    left
}

/// Behind a fault that loses a data line or a chip, looks for a dead control line too.
fn with_control_lines(mut suspects: Vec<Suspect>, case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let left = what_is_left(&suspects, lab);
    let is_wiring = |suspect: &Suspect| {
        suspect.is_any(&[DataStuckHigh, DataStuckLow, DataOpen, DataBridge, SelectStuck, SelectDead, SelectInverted])
    };
    let is_cut = left.lost_lines != 0 || left.select_lines != lab.workaround.select_lines;
    if !is_cut || !suspects.iter().all(is_wiring) {
        return suspects;
    }
    let control = lab.trying(left, |lab| logic::beside_wiring(case, lab));
    if control.is_empty() {
        return lines::avoided(suspects, lab);
    }
    suspects.extend(control);
    suspects.into_iter().map(|suspect| Suspect { cure: None, ..suspect }).collect()
}

fn with_what_it_spoils(mut suspect: Suspect, case: &Case) -> Suspect {
    use Aspect::*;
    let fails = |side: &Aspect| case.failures().any(|check| aspect(check) == *side);
    if suspect.is_any(&[RamStuck, RamCoupled, CgramStuck]) {
        // A bad cell spoils only the checks that store their bytes in it.
        let spoilt = [Instructions, Timing, Levels].into_iter().filter(|side| case.carries_no_bytes() || fails(side));
        suspect.hides.extend(spoilt);
        return suspect;
    }
    suspect = suspect.hiding(&[Lines, Memory, Instructions, Timing, Levels]);
    match suspect.cause.kind() {
        Some(SocketEmpty) => suspect.hiding(&[Supplies, Glass, Backlight, Touch]),
        _ if case.shows_its_patterns() => suspect,
        _ => suspect.hiding(&[Glass, Backlight]),
    }
}
