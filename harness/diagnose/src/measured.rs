//! Faults that are a measured value out of its limit. A meter of the jig could be at fault too, so none is sure.

use crate::{
    case::{Case, aspect, complaint, named_after},
    lab::Lab,
    suspect::{Suspect, size},
};
use lcdrig_record::{
    Aspect, Check, SizeBound, Verdict,
    experiments::{Experiment, ExperimentId as Id, Workaround},
};
use lcdrig_rig::circuit::TRIP_MA;
use lcdrig_script::Deviation;
use lcdrig_spec::{CauseKind::*, CheckId, Group};

/// Far above any sound touch panel, and near the most that the jig's LED drive gives.
const OPEN_OHMS: f64 = 50_000.0;
const OPEN_LED_VOLTS: f64 = 4.7;
/// A module that is plugged in draws more than this.
pub const LEAST_MA: f64 = 0.2;
/// Less than this is the meter's own noise.
const DEAD_LAMP_MA: f64 = 0.1;
/// A converter that gives nothing leaves Vee within a diode's drop or so of ground.
const DEAD_VEE: f64 = 1.0;
/// A backlight that gives less than this share of the light under the hood gives none.
const DEAD_LIGHT_PERCENT: f64 = 10.0;
const LIGHT: &[Aspect] = &[Aspect::Glass, Aspect::Backlight];

fn after_its_check(check: &Check) -> Suspect {
    let name = if check.id.is(Group::Touch) { check.id.as_str() } else { check.id.name() };
    Suspect::new(named_after(name), complaint(check)).sized_by(check)
}

fn meters(lab: &mut Lab, id: Id, title: &str, measures: &[&str]) -> Option<Experiment> {
    let measures: String = measures.iter().map(|measure| format!("measure {measure}\n")).collect();
    let script = format!("define before_supply_current\nend\ndefine before_touch_presses\nend\n{measures}");
    lab.trying(Workaround::default(), |lab| lab.run(id, title, &script, &Deviation::default()))
}

/// What the module draws, where the rig has a meter.
pub fn supply_ma(lab: &mut Lab) -> Option<f64> {
    let made = meters(lab, Id::SupplyCurrent, "measuring the supply current", &["supply_current"])?;
    made.check(&CheckId::SupplyCurrent)?.value
}

/// Makes the measurements that need no working bus, if a fault of the bus or its workaround has kept them from the run.
pub fn without_the_bus(case: &mut Case, lab: &mut Lab) {
    let is_measured = case.check(&CheckId::SupplyCurrent).is_some_and(|check| check.value.is_some());
    if is_measured || case.bus_failure().is_none() && lab.workaround.is_none() {
        return;
    }
    let mut measures = vec!["supply_short", "supply_current", "vee", "led", "lamp", "touch_resistance"];
    // No crosses show, so only a machine can make the presses.
    measures.extend(case.check(&CheckId::TouchChatter).map(|_| "touch_presses"));
    let made = meters(lab, Id::WithoutTheBus, "measuring what needs no bus", &measures);
    for new in made.into_iter().flat_map(|made| made.checks).filter(|check| check.verdict != Verdict::Skipped) {
        case.checks.retain(|check| check.id != new.id);
        case.checks.push(new);
    }
}

pub fn supplies(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    use Aspect::*;
    let all = [Lines, Memory, Instructions, Timing, Levels, Supplies, Glass, Backlight, Touch];
    let is_led_open = case.failed(&CheckId::LedVoltage).is_some_and(|it| it.value > Some(OPEN_LED_VOLTS));
    // The room's light may be enough to read the dots by.
    let unlit = if case.shows_its_patterns() { &[Backlight] } else { LIGHT };
    let mut suspects = Vec::new();
    for check in case.failures().filter(|check| aspect(check) == Supplies) {
        let value = check.value.unwrap_or(f64::NAN);
        let bare = |kind| Suspect::new(kind, complaint(check));
        suspects.push(match &check.id {
            CheckId::OverCurrent => {
                bare(SupplyCurrent).sized(TRIP_MA, 0.0, "mA").bounded(Some(SizeBound::AtLeast)).hiding(&all)
            }
            CheckId::SupplyShort => after_its_check(check).hiding(&all),
            CheckId::VeeSpan if value < lab.module.usual_vdd + DEAD_VEE => bare(VeeDead).hiding(LIGHT),
            CheckId::VeeSpan if !case.shows_its_patterns() => after_its_check(check).hiding(LIGHT),
            CheckId::VeeSpan => after_its_check(check).hiding(&[Backlight]),
            CheckId::VeeSpanRated => bare(VeeSpan).sized_by(check),
            CheckId::VeeRated => bare(VeeSpan),
            CheckId::LampCurrent if value < DEAD_LAMP_MA => bare(BacklightDead).hiding(unlit),
            CheckId::LedVoltage | CheckId::LedCurrent if is_led_open => bare(BacklightDead).hiding(unlit),
            // One shift of the LED's curve moves both of its rows.
            CheckId::LedCurrent if case.failed(&CheckId::LedVoltage).is_some() => continue,
            // The jig stops at the sheet's maximum, and an LED's curve only flattens from there.
            CheckId::LedCurrent if check.max.is_some_and(|most| value > most) => {
                after_its_check(check).bounded(Some(SizeBound::AtLeast))
            }
            CheckId::LampCurrent if !case.shows_its_patterns() => after_its_check(check).hiding(LIGHT),
            _ => after_its_check(check),
        });
    }
    // An inverter with no load gives its full voltage.
    if suspects.iter().any(|suspect| suspect.cause.is(BacklightDead)) {
        suspects.retain(|suspect| !suspect.cause.is(LampVoltage));
    }
    suspects
}

pub fn touch(case: &Case, _: &mut Lab) -> Vec<Suspect> {
    let open = |id| case.failed(id).filter(|check| check.value > Some(OPEN_OHMS));
    if let Some(check) = open(&CheckId::TouchResistanceX).and(open(&CheckId::TouchResistanceY)) {
        return vec![Suspect::new(TouchOpen, complaint(check))];
    }
    case.failures().filter(|check| check.id.is(Group::Touch)).map(after_its_check).collect()
}

/// Idle dots that follow their column. `found` are the glass's other faults, some of which look the same.
pub fn crosstalk(case: &Case, found: &[Suspect]) -> Option<Suspect> {
    let check =
        case.failed(&CheckId::Ghosting).filter(|_| found.iter().all(|it| !it.is_any(&[ColumnShort, RowShort])))?;
    // A checker pattern drives half of each column. The check gives the worst column, which lies above the rest.
    let (value, uncertainty) = check.value.zip(check.uncertainty)?;
    let suspect = Suspect::new(Crosstalk, complaint(check));
    // Dots that turn half way are taken for driven ones, and then the figure says nothing.
    Some(if value < 50.0 { suspect.sized(2.0 * value, 2.0 * uncertainty + value / 5.0, "%") } else { suspect })
}

/// The default plan's burst is too short to hold both the top and the bottom of a slow flicker.
fn flicker(check: &Check, lab: &mut Lab) -> Suspect {
    let script = "find_module\ntest_glass\nmeasure flicker\n";
    let is_brief = check.count.is_some_and(|frames| frames < 30);
    let made = is_brief.then(|| lab.run(Id::ResponseTime, "filming the backlight", script, &Deviation::default()));
    let longer = made.flatten().and_then(|made| made.check(&CheckId::Flicker).cloned());
    let check = longer.as_ref().filter(|longer| longer.value > check.value).unwrap_or(check);
    Suspect::new(BacklightFlicker, complaint(check)).sized_by(check)
}

/// A flicker is measured beside the dots, so no fault of theirs hides it.
pub fn steadiness(case: &Case, lab: &mut Lab) -> Option<Suspect> {
    case.failed(&CheckId::Flicker).map(|check| flicker(check, lab))
}

pub fn light(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    // The rest of the light leaks in from the room.
    let own = case.check(&CheckId::Backlight).and_then(|check| check.value).map_or(1.0, |percent| percent / 100.0);
    let mut suspects = Vec::new();
    for check in case.failures().filter(|check| aspect(check) == Aspect::Backlight) {
        let bare = |kind| Suspect::new(kind, complaint(check));
        let (value, uncertainty) = (check.value.unwrap_or(0.0), check.uncertainty.unwrap_or(0.0));
        suspects.push(match (&check.id, check.typical) {
            (CheckId::Flicker, _) => flicker(check, lab),
            (CheckId::Uniformity, _) => {
                // The outer areas lie a sixth of the way in, and the fade is taken to go on to the edges.
                let evenness = value / 100.0;
                bare(BacklightUneven).sized(600.0 * (1.0 - evenness) / (5.0 - evenness), 1.5 * uncertainty, "%")
            }
            (CheckId::Backlight, _) if case.doubted(&CheckId::Luminance).is_some() && value > DEAD_LIGHT_PERCENT => {
                continue;
            }
            (CheckId::Backlight, _) => bare(BacklightDead),
            (CheckId::Luminance | CheckId::LuminanceMeter, _) if 100.0 * own <= DEAD_LIGHT_PERCENT => {
                bare(BacklightDead)
            }
            (CheckId::Luminance | CheckId::LuminanceMeter, Some(typical)) => {
                let stray = (1.0 - own) * value;
                bare(BacklightDim).sized(
                    100.0 * own * value / typical,
                    100.0 * (uncertainty + stray / 2.0) / typical,
                    "%",
                )
            }
            // With no typical value there is nothing to give a share of.
            (CheckId::Luminance | CheckId::LuminanceMeter, None) => {
                Suspect { size: Some(size(value, uncertainty, &check.unit)), ..bare(BacklightDim) }
            }
            _ => after_its_check(check),
        });
    }
    // A light that dips is dim on average, and one that is uneven is dim in places.
    if suspects.iter().any(|suspect| suspect.is_any(&[BacklightFlicker, BacklightUneven])) {
        suspects.retain(|suspect| !suspect.cause.is(BacklightDim));
    }
    suspects
}
