//! The range of VDD and the input levels that a module works with, found on a slow bus.

use crate::{
    case::{Case, complaint},
    lab::Lab,
    pace,
    suspect::Suspect,
    workaround::with_limit,
};
use lcdrig_record::{Check, SizeBound, Verdict, experiments::ExperimentId as Id};
use lcdrig_rig::circuit::VDD_WITHIN;
use lcdrig_script::Deviation;
use lcdrig_spec::{CauseKind::*, CheckId, Limit, Window};

/// A search ends at a step of so many volts.
const FINEST: f64 = 0.02;

fn window(lab: &Lab, id: &CheckId) -> Window {
    lab.module.limit(id).map(Limit::window).unwrap_or_default()
}

fn to_millivolts(volts: f64) -> f64 {
    (volts * 1e3).round() / 1e3
}

/// Only a jig makes this measurement, and only a jig can set VDD.
pub fn can_set_vdd(lab: &mut Lab) -> Option<bool> {
    let made = lab.run(Id::BusAtLevel, "looking for a jig", "measure supply_short\n", &Deviation::default())?;
    Some(made.check(&CheckId::SupplyShort)?.verdict == Verdict::Pass)
}

fn works_at(lab: &mut Lab, volts: f64, attempt: usize) -> Option<bool> {
    let script = pace::exchange(&format!("# attempt {attempt}\nvdd {volts}V"), "", None);
    Some(lab.run(Id::BusAtLevel, "the bus at another VDD", &script, &lab.slowly())?.works())
}

/// The VDD between these two at which the module stops working. Nothing, if they do not behave so every time.
fn supply_edge(lab: &mut Lab, [good, bad]: [f64; 2]) -> Option<Vec<Suspect>> {
    for attempt in 1..=3 {
        if !works_at(lab, good, attempt)? || works_at(lab, bad, attempt)? {
            return Some(Vec::new());
        }
    }
    let (mut works, mut fails) = (good, bad);
    while (works - fails).abs() > FINEST {
        let volts = to_millivolts((works + fails) / 2.0);
        *if works_at(lab, volts, 1)? { &mut works } else { &mut fails } = volts;
    }
    let (is_low, usual) = (fails < works, lab.module.usual_vdd);
    let inside = if is_low { (works + FINEST).min(good) } else { (works - FINEST).max(good) };
    let cure = with_limit(&lab.workaround, &CheckId::Vdd, |it| {
        *if is_low { &mut it.min } else { &mut it.max } = Some(inside);
        if bad == usual {
            (it.min, it.typ, it.max) = (Some(good.min(inside)), Some(good), Some(good.max(inside)));
        }
    });
    let evidence = format!("on a slow bus the module works at {works:.2} V, and not at {fails:.2} V");
    let suspect = Suspect::new(if is_low { VddLow } else { VddHigh }, evidence);
    let suspect = suspect.sized((works + fails) / 2.0, (works - fails).abs() / 2.0 + VDD_WITHIN, "V");
    Some(vec![suspect.confirmed_if(true).cured_by(cure)])
}

/// Whether a module that fails at its usual supply works at an end of the sheet's range.
pub fn working_supply(case: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let (range, usual) = (window(lab, &CheckId::Vdd), lab.module.usual_vdd);
    if !case.carries_no_bytes() || lab.workaround.limits.contains_key(&CheckId::Vdd) || !can_set_vdd(lab)? {
        return Some(Vec::new());
    }
    for end in [range.max, range.min].into_iter().flatten().filter(|&end| end != usual) {
        let found = supply_edge(lab, [end, usual])?;
        if !found.is_empty() {
            return Some(found);
        }
    }
    Some(Vec::new())
}

/// The level that the inputs need, between the limit that `failed` drove them at and the supply's rail. Nothing, if
/// the failure does not come again on a slow bus, or comes with full levels too.
fn input_edge(lab: &mut Lab, failed: &Check) -> Option<Vec<Suspect>> {
    let (id, is_high) = (&failed.id, failed.id == CheckId::InputHigh);
    let moved = |lab: &Lab, volts: f64| {
        with_limit(&lab.workaround, id, |it| *if is_high { &mut it.min } else { &mut it.max } = Some(volts))
    };
    let script = format!("find_module\ncheck {id}\n  prepare_bytes\n  level limit\n  exchange_bytes\nend\n");
    let (title, deviation) = ("the bus at another input level", lab.slowly());
    let usual = lab.module.usual_vdd;
    for attempt in 1..=3 {
        let again = lab.run(Id::BusAtLevel, title, &format!("# attempt {attempt}\n{script}"), &deviation)?;
        if again.check(id)?.verdict != Verdict::Fail || !works_at(lab, usual, attempt)? {
            return Some(Vec::new());
        }
    }
    let (rail, limit) = if is_high { (usual, failed.min?) } else { (0.0, failed.max?) };
    let (mut near, mut far, mut fails, mut works) = (limit, rail, failed.value?, None);
    while (near - far).abs() > FINEST {
        let volts = to_millivolts((near + far) / 2.0);
        let made = lab.trying(moved(lab, volts), |lab| lab.run(Id::BusAtLevel, title, &script, &deviation))?;
        let check = made.check(id)?;
        match (check.verdict, check.value) {
            (Verdict::Fail, Some(level)) => (near, fails) = (volts, level),
            (Verdict::Pass, Some(level)) => (far, works) = (volts, Some((volts, level))),
            // The jig cannot come this near to the rail.
            _ => far = volts,
        }
    }
    let (kind, word) = if is_high { (InputHigh, "highs") } else { (InputLow, "lows") };
    let uncertainty = failed.uncertainty.unwrap_or(0.0);
    Some(vec![match works {
        Some((asked, level)) => {
            let evidence =
                format!("on a slow bus the module works with {word} of {level:.2} V, and not of {fails:.2} V");
            let between = (level - fails).abs() / 2.0;
            let suspect = Suspect::new(kind, evidence).sized((level + fails) / 2.0, between + uncertainty, "V");
            let margin = if is_high { FINEST } else { -FINEST };
            suspect.confirmed_if(true).cured_by(moved(lab, asked + margin))
        }
        None => {
            let evidence = format!("the module works with {word} at the rail, and not of {fails:.2} V");
            let bound = if is_high { SizeBound::AtLeast } else { SizeBound::AtMost };
            Suspect::new(kind, evidence).sized(fails, uncertainty, "V").bounded(Some(bound))
        }
    }])
}

/// Explains the checks of VDD and of the levels that failed on a module which otherwise works.
pub fn examine(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let (usual, mut suspects) = (lab.module.usual_vdd, Vec::new());
    for check in case.failures() {
        let bare = |kind| Suspect::new(kind, complaint(check));
        match check.id {
            CheckId::Vdd => {
                let volts = check.conditions.vdd.unwrap_or(usual);
                let guess = || vec![bare(if volts < usual { VddLow } else { VddHigh })];
                suspects.extend(supply_edge(lab, [usual, volts]).unwrap_or_else(guess));
            }
            // The value is what the rig drove. What the module needs lies somewhere beyond it.
            CheckId::InputHigh => suspects.extend(input_edge(lab, check).unwrap_or_else(|| vec![bare(InputHigh)])),
            // The jig's highs sag while it lifts the lows.
            CheckId::InputLow if case.failed(&CheckId::InputHigh).is_some() => {}
            CheckId::InputLow => suspects.extend(input_edge(lab, check).unwrap_or_else(|| vec![bare(InputLow)])),
            CheckId::OutputHigh => suspects.push(bare(OutputHigh).sized_by(check)),
            CheckId::OutputLow => suspects.push(bare(OutputLow).sized_by(check)),
            _ => {}
        }
    }
    suspects
}
