//! Getting round the faults that have been found, and testing the module again.

use crate::{
    case::{Case, aspect},
    lab::{Lab, SHIFTERS},
    pace, stand_ins,
};
use lcdrig_record::{
    Aspect, Check, Verdict,
    experiments::{ExperimentId, Figures, Workaround},
};
use lcdrig_script::{Deviation, Library};
use lcdrig_spec::{Bound, CheckId, Group, Module, Polarity, SelectPolarity};
use std::{borrow::Cow, collections::BTreeSet};

/// The same workaround, with a row of the sheet changed.
pub fn with_limit(workaround: &Workaround, id: &CheckId, change: impl FnOnce(&mut Figures)) -> Workaround {
    let mut workaround = workaround.clone();
    let figures = workaround.limits.entry(id.clone()).or_default();
    change(figures);
    // A saved experiment is found by these, so they have to read back as they were written.
    for figure in [&mut figures.min, &mut figures.typ, &mut figures.max].into_iter().flatten() {
        *figure = (*figure * 1e3).round() / 1e3;
    }
    workaround
}

/// The module as it has turned out to be, and the way to drive its bus. Its ratings stay as they are.
pub fn apply<'a>(workaround: &Workaround, module: &'a Module, deviation: &Deviation) -> (Cow<'a, Module>, Deviation) {
    // Where the timing is not examined, it is slow enough for a module that has a fault of timing too.
    let deviation = match workaround {
        Workaround { write_only: true, .. } => pace::blindly(module, SHIFTERS),
        Workaround { four_bit: true, .. } if !deviation.blind => pace::slowly(module, SHIFTERS),
        _ => deviation.clone(),
    };
    let mut module = Cow::Borrowed(module);
    for (id, figures) in &workaround.limits {
        let Some(limit) = module.to_mut().limits.get_mut(id) else { continue };
        let fixed = |figure: Option<f64>| figure.map(|figure| Bound::fixed(figure, limit.unit));
        let [min, typ, max] = [figures.min, figures.typ, figures.max].map(fixed);
        (limit.min, limit.typ, limit.max) = (min.or(limit.min), typ.or(limit.typ), max.or(limit.max));
    }
    if let Some(volts) = moved_vdd(workaround) {
        module.to_mut().usual_vdd = volts;
        module.to_mut().limits.values_mut().for_each(|limit| limit.usual_vdd = volts);
    }
    if let Some(high) = workaround.selects_high {
        module.to_mut().settings.select_polarity = Some(if high { SelectPolarity::High } else { SelectPolarity::Low });
    }
    if workaround.other_polarity {
        let other = |polarity| if polarity == Polarity::Positive { Polarity::Negative } else { Polarity::Positive };
        module.to_mut().glass.polarity = module.glass.polarity.map(other);
    }
    let deviation = Deviation {
        crossed: deviation.crossed.or(workaround.crossed),
        select_lines: workaround.select_lines,
        inverted_selects: workaround.inverted_selects,
        always_selected: workaround.always_selected,
        unchecked: workaround.write_only,
        // The 4-bit bus does without them.
        lost_lines: if workaround.four_bit { 0 } else { workaround.lost_lines },
        stand_ins: stand_ins::of(workaround, &module),
        ..deviation
    };
    (module, deviation)
}

pub fn moved_vdd(workaround: &Workaround) -> Option<f64> {
    workaround.limits.get(&CheckId::Vdd)?.typ
}

/// What cannot be examined in this way.
pub fn leaves_out(workaround: &Workaround) -> &'static [Aspect] {
    use Aspect::*;
    match workaround {
        Workaround { write_only: true, .. } => &[Lines, Memory, Instructions, Timing, Levels],
        Workaround { four_bit: true, .. } => &[Instructions, Timing, Levels],
        _ if moved_vdd(workaround).is_some() => &[Levels],
        _ => &[],
    }
}

/// Whether a check still says something about the module.
pub fn is_telling(check: &Check, workaround: &Workaround) -> bool {
    use CheckId::*;
    let left_out = leaves_out(workaround);
    match check.id {
        Select if workaround.always_selected => false,
        // Its addresses are counted on the board, which cannot cross them.
        March if workaround.crossed.is_some() => false,
        // Nor can it cross the lines of each nibble.
        _ if workaround.crossed.is_some() && check.conditions.bus_width == Some(4) => false,
        // The jig's highs sag while it lifts the lows.
        InputLow if workaround.limits.contains_key(&InputHigh) => false,
        // It measures those lows on DB0.
        InputLow if workaround.lost_lines & 1 != 0 => false,
        Reset if workaround.without_reset => false,
        // The sheet gives them for its own glass.
        Luminance | LuminanceMeter | ChromaticityX | ChromaticityY if workaround.other_polarity => false,
        // The sheet gives them at its own VDD.
        SupplyCurrent | VeeSpan | VeeSpanRated => moved_vdd(workaround).is_none(),
        // They have been measured, and take long.
        RiseTime | FallTime | LcdVoltage => !workaround.limits.contains_key(&check.id),
        DrawnPicture | Text | Identity => !workaround.four_bit,
        Status | Data | Select | Address | Ram | March => !left_out.contains(&Aspect::Memory),
        _ if check.id.is(Group::Function) => !left_out.contains(&Aspect::Instructions),
        _ => !left_out.contains(&aspect(check)),
    }
}

/// Makes the checks again that the faults found so far may have spoilt, with the lab's workaround.
pub fn retest(case: &Case, lab: &mut Lab) -> Option<Case> {
    let (workaround, suite) = (lab.workaround.clone(), lab.suite);
    // A module that fails only at a limit has shown all else as it is.
    let is_at_a_limit = |check: &Check| matches!(aspect(check), Aspect::Timing | Aspect::Levels);
    let is_apart = |check: &Check| matches!(aspect(check), Aspect::Supplies | Aspect::Touch);
    let is_whole = case.is_troubled || !case.failures().all(|check| is_at_a_limit(check) || is_apart(check));
    let is_wanted = |check: &&Check| match check.verdict {
        Verdict::Pass | Verdict::Info if is_apart(check) => false,
        _ => is_whole || is_at_a_limit(check),
    };
    let wanted = case.checks.iter().filter(is_wanted).filter(|check| is_telling(check, &workaround));
    let ids: BTreeSet<CheckId> = wanted.map(|check| check.id.clone()).collect();
    let list: String = ids.iter().map(|id| format!("{id}\n")).collect();
    let title = "testing again, round what has been found";
    let made = lab.make(ExperimentId::Retest, title, &list, &Deviation::default(), |module, deviation, _| {
        let suite = suite.expect("a lab with a rig has the failed suite");
        let varied = suite.varied(module, suite.plan(), &Library::suite(module), deviation)?;
        let is_asked = |check: &&Check| ids.contains(&check.id) && is_telling(check, &workaround);
        let labels = varied.checks().iter().filter(is_asked).map(Check::label).collect();
        Ok(varied.only(labels))
    })?;
    let is_new = |check: &Check| made.checks.iter().any(|new| new.id == check.id);
    let kept = case.checks.iter().filter(|check| !is_new(check));
    let checks = made.checks.iter().chain(kept).filter(|check| is_telling(check, &workaround)).cloned().collect();
    let is_troubled = made.trouble.is_some();
    Some(match is_whole {
        true => Case { checks, defects: made.defects, screen: made.screen, is_troubled },
        false => Case { checks, is_troubled, ..case.clone() },
    })
}
