//! What can still be examined behind a fault that leaves no way to test the whole module again.

use crate::{
    bus,
    case::{Case, aspect},
    glass,
    lab::Lab,
    levels, measured, sight, speed,
    stand_ins::OVERDRIVE,
    suspect::Suspect,
    turning::{self, MANY_DEFECTS},
    workaround::{is_telling, moved_vdd},
};
use lcdrig_record::{
    Aspect, Check, DefectKind, Symptom, Verdict,
    experiments::{Exchange, ExperimentId as Id, Plain, Workaround},
};
use lcdrig_runner::Suite;
use lcdrig_script::{Deviation, Library};
use lcdrig_spec::{CauseKind::*, Cells, CheckId, Feature, Polarity, Source};

/// With less than this many times the sheet's voltage, the idle dots of a sound glass may not stir.
const LEAST_OVERDRIVE: f64 = 1.04;
/// The checks of timing and levels rest on this one.
const EXCHANGE: &str = "find_module\ncheck function.data\n  prepare_bytes\n  exchange_bytes\nend\n";

/// Adds the faults that those `found` hide, and takes what could be examined off their lists.
pub fn examine(found: &mut Vec<Suspect>, case: &Case, lab: &mut Lab) {
    if found.iter().any(|it| it.is_any(&[SupplyShort, SocketEmpty]) || it.hides.contains(&Aspect::Supplies)) {
        return;
    }
    let hides = |found: &[Suspect], side| found.iter().any(|suspect| suspect.hides.contains(&side));
    let mut more = Vec::new();
    // Errors that nothing explains could pass for those of a limit.
    let is_understood = !found.iter().any(|it| it.cause.is(Unknown) || it.unexplained.is_some());
    let left = bus::what_is_left(found, lab);
    if is_understood && (hides(found, Aspect::Timing) || hides(found, Aspect::Levels) && moved_vdd(&left).is_none()) {
        let (suspects, examined) = lab.trying(left, |lab| limits(case, lab)).unwrap_or_default();
        uncover(found, &examined, None);
        more.extend(suspects);
    }
    if hides(found, Aspect::Glass) {
        for plain in ways_to_see(found, case, lab) {
            let way = Workaround { plain: Some(plain), ..lab.workaround.clone() };
            let Some(suspects) = lab.trying(way, |lab| plain_glass(case, lab)) else { continue };
            match plain {
                Plain::Idle => uncover(found, &[Aspect::Glass], Some(Aspect::Glass)),
                _ => uncover(found, &[Aspect::Glass, Aspect::Backlight], Some(Aspect::Patterns)),
            }
            more.extend(suspects);
            break;
        }
    }
    if hides(found, Aspect::Backlight) && !found.iter().any(|it| it.is_any(&[BacklightDead, LampCurrent])) {
        more.extend(measured::steadiness(case, lab));
    }
    for suspect in more {
        if !found.iter().any(|known| known.is_same(&suspect)) {
            // The module cannot be made to pass, so no cure is proved.
            found.push(Suspect { confirmed: false, cure: None, ..suspect });
        }
    }
}

/// These sides have been examined, all but `rest`.
fn uncover(found: &mut [Suspect], sides: &[Aspect], rest: Option<Aspect>) {
    for suspect in found.iter_mut().filter(|suspect| suspect.hides.iter().any(|side| sides.contains(side))) {
        suspect.hides.retain(|side| !sides.contains(side));
        suspect.hides.extend(rest);
        suspect.hides.sort();
        if !std::mem::replace(&mut suspect.worked_round, true) {
            suspect.cure = None;
        }
    }
}

fn at_limits(tests: &str, deviation: &Deviation, lab: &mut Lab) -> Option<Case> {
    let (script, workaround) = (format!("{EXCHANGE}{tests}\n"), lab.workaround.clone());
    let title = "the limits of the bus, on what is left of it";
    let made = lab.make(Id::AtLimits, title, &script, deviation, |module, deviation, shifters| {
        let suite = Suite::experiment(module, &script, deviation, shifters)?;
        let labels = suite.checks().iter().filter(|check| is_telling(check, &workaround)).map(Check::label).collect();
        Ok(suite.only(labels))
    });
    made.map(Case::of_experiment)
}

/// The faults of timing and levels, and which of the two could be examined. Both need a few bytes to get through.
fn limits(case: &Case, lab: &mut Lab) -> Option<(Vec<Suspect>, Vec<Aspect>)> {
    let commands = Library::has_experiment(lab.module, "exchange_commands").then_some(Some(Exchange::Commands));
    for exchange in [None, Some(Exchange::EqualBytes)].into_iter().chain(commands) {
        let found =
            lab.trying(Workaround { exchange, ..lab.workaround.clone() }, |lab| match speed::works_slowly(lab) {
                true => limits_by_exchange(lab),
                false => Some((levels::working_supply(case, lab).filter(|suspects| !suspects.is_empty())?, Vec::new())),
            });
        if let Some((suspects, examined)) = found {
            // Commands alone can show a fault, but they leave too much untried to rule one out.
            return Some((suspects, if exchange == Some(Exchange::Commands) { Vec::new() } else { examined }));
        }
    }
    None
}

fn limits_by_exchange(lab: &mut Lab) -> Option<(Vec<Suspect>, Vec<Aspect>)> {
    let timed = at_limits("test_timing", &Deviation::default(), lab)?;
    let mut suspects = speed::examine(&timed, lab)?;
    if moved_vdd(&lab.workaround).is_some() {
        return Some((suspects, vec![Aspect::Timing]));
    }
    let levelled = at_limits("test_supply_and_levels", &lab.slowly(), lab)?;
    suspects.extend(levels::examine(&levelled, lab));
    let is_unproved = |check: &Check| check.verdict == Verdict::Inconclusive && check.value.is_none();
    let levels = (!levelled.checks.iter().any(is_unproved)).then_some(Aspect::Levels);
    Some((suspects, [Aspect::Timing].into_iter().chain(levels).collect()))
}

/// How the glass may yet be made to show something, the way that shows the most first.
fn ways_to_see(found: &[Suspect], case: &Case, lab: &Lab) -> Vec<Plain> {
    let hiding = || found.iter().filter(|suspect| suspect.hides.contains(&Aspect::Glass));
    let is_of_the_ram = |suspect: &Suspect| {
        suspect.cause.is(RamAddress) || suspect.hides.contains(&Aspect::Memory) && case.passed(&CheckId::Data)
    };
    if hiding().all(is_of_the_ram) {
        return vec![Plain::ByBytes, Plain::Idle];
    }
    // DC harms the glass, so it gets a voltage only if the controller scans with no command, and nothing may stop it.
    let leaves_the_scan = |suspect: &Suspect| {
        let is_of_logic = suspect.hides.contains(&Aspect::Lines) || suspect.is_any(&[InstructionBroken, FontStrap]);
        is_of_logic && suspect.unexplained.is_none() && !suspect.is_any(&[Unknown, ResetStuckLow, HaltStuckLow])
    };
    let controller = lab.module.controller;
    let follows_v0 = controller.sleep_command.is_none() && !controller.has(Feature::OwnLcdSupply);
    let voltages = turning::voltages(case, lab).filter(|_| follows_v0 && hiding().all(leaves_the_scan));
    let most = voltages.filter(|[_, usual, most]| *most >= LEAST_OVERDRIVE * usual).map(|[_, _, most]| most);
    most.map(|most_volts| Plain::ByVoltage { most_volts }).into_iter().chain([Plain::Idle]).collect()
}

/// The faults that plain pictures show. `None` if the camera saw something else than those.
fn plain_glass(before: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let (suite, script) = (lab.suite, "format 1\nfind_module\ntest_glass\ntest_light\n");
    let title = "looking at the glass with no pattern";
    let made = lab.make(Id::PlainGlass, title, script, &lab.slowly(), |module, deviation, _| {
        let suite = suite.expect("a lab with a rig has the failed suite");
        suite.varied(module, suite.plan(), &Source::new("experiment", script), deviation)
    })?;
    let mut case = Case::of_experiment(made);
    if case.is_troubled || case.screen.is_none() || case.defects.len() > MANY_DEFECTS {
        return None;
    }
    if lab.workaround.plain == Some(Plain::Idle) {
        case.defects.retain(|defect| matches!(defect.kind, DefectKind::Spot | DefectKind::Line));
        return Some(glass::defects(&case, lab.module));
    }
    let glass = &lab.module.glass;
    let overdrive = turning::overdrive(lab);
    // A character controller that is not set up may drive only its first line.
    let is_cut = overdrive.is_some() && glass.cells.is_some();
    let second_line = (DefectKind::Band, Some(Cells::DOTS[1]), Some(Symptom::StuckOff));
    case.defects.retain(|defect| !is_cut || (defect.kind.clone(), defect.row, defect.symptom) != second_line);
    // The light of negative glass is that of its driven dots.
    let is_dim = glass.polarity == Some(Polarity::Negative) && overdrive.is_some_and(|times| times < OVERDRIVE);
    let is_of_light =
        |check: &Check| matches!(check.id, CheckId::Luminance | CheckId::ChromaticityX | CheckId::ChromaticityY);
    case.checks.retain(|check| !is_dim || !is_of_light(check));
    case.checks.extend(before.checks.iter().filter(|check| aspect(check) == Aspect::Supplies).cloned());
    let mut suspects = sight::examine(&case, lab);
    match suspects.iter().any(|suspect| suspect.hides.contains(&Aspect::Backlight)) {
        true => suspects.extend(measured::steadiness(&case, lab)),
        false => suspects.extend(measured::light(&case, lab)),
    }
    Some(suspects)
}
