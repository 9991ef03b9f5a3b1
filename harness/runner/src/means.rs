//! Which checks a rig has no means to make, and why.

use crate::{evidence::Sampling, judge, operator::Operator, suite::Suite};
use lcdrig_record::{Check, own::Origin};
use lcdrig_rig::{Abilities, Rig, RunError, circuit::LEAST_BUS_VDD, instrument::InstrumentRole};
use lcdrig_script::{
    Measure,
    plan::{Kind, Section},
};
use lcdrig_spec::{CheckId, Unit};

const NO_JIG: &str = "a breadboard has no meters, and its supplies are fixed";
const FIXED: &str = "the starter board's supplies are fixed, and it has no meter for this";
const UNREGULATED_LED: &str = "the starter board does not give the backlight the sheet's current";
const NO_BURSTS: &str = "the camera takes no bursts";

impl Suite {
    /// Those of [`Suite::checks`] that this rig and its operator cannot make, each with the reason.
    pub fn skipped_on(&self, rig: &Rig, operator: &dyn Operator) -> Vec<Check> {
        self.skipped(rig, self.inspector(rig, operator).is_some(), operator.inspector().is_some())
    }

    /// Who stands in for the camera. Nobody can for a golden unit, or in the test of a firmware.
    pub(crate) fn inspector<'a>(&self, rig: &Rig, operator: &'a dyn Operator) -> Option<&'a str> {
        operator.inspector().filter(|_| rig.camera.is_none() && !self.teaching && self.driver.is_none())
    }

    pub(crate) fn skipped(&self, rig: &Rig, by_eye: bool, is_attended: bool) -> Vec<Check> {
        let variant = self.variant(&[]);
        let of_section = |section| {
            let skipped = move |check: Check| {
                let why =
                    self.obstacle(section, &check, rig, by_eye).or_else(|| lack_of_origin(&check, rig, is_attended))?;
                Some(if check.origin.is_some() { judge::own::unmade(check, why) } else { check.skipped(why) })
            };
            self.reported(variant, section).into_iter().filter_map(skipped)
        };
        variant.sections.iter().flat_map(of_section).collect()
    }

    fn obstacle(&self, section: &Section, check: &Check, rig: &Rig, by_eye: bool) -> Option<String> {
        let analyser = rig.analyser.as_deref().map(Sampling::of).filter(|analyser| analyser.sees_all(self.module()));
        let uncertainty = analyser.map_or(f64::INFINITY, |it| it.uncertainty_ns).min(rig.shifters.uncertainty_ns());
        let needs_camera = section.kind == Kind::Glass || section.looks() && section.check.as_ref() == Some(check);
        let suits_an_eye = match section.kind {
            Kind::Glass => judge::eye::can_judge(&check.id),
            _ => !section.needs_meter() && !section.needs_golden(),
        };
        let has_glyphs = self.teaching || self.golden.as_ref().is_some_and(|golden| !golden.glyphs().is_empty());
        if section.needs_jig() && rig.jig().is_none() {
            lack_of_jig(rig)
        } else if section.vdd.is_some_and(|volts| volts < LEAST_BUS_VDD) {
            Some(RunError::VddTooLow.to_string())
        } else if let Some(measure) = section.measure() {
            lack_of_meter(measure, &check.id, rig)
        } else if needs_camera && rig.camera.is_none() && !(by_eye && suits_an_eye) {
            Some(RunError::NoCamera.to_string())
        } else if section.films() && rig.camera.as_ref().is_some_and(|it| it.abilities().frame_period.is_none()) {
            Some(NO_BURSTS.into())
        } else if section.needs_golden() && !has_glyphs {
            Some("it needs a golden unit's glyphs; see `lcdrig golden`".into())
        } else if check.id == CheckId::ReadHold
            && !self.is_experiment()
            && check.min.is_some_and(|min| min <= uncertainty)
        {
            Some(format!("its minimum is within this rig's uncertainty of {uncertainty} ns"))
        } else {
            None
        }
    }
}

fn lack_of_origin(check: &Check, rig: &Rig, is_attended: bool) -> Option<String> {
    match check.origin.as_ref()? {
        Origin::Instrument { name, reading } => {
            let Some(instrument) = rig.instruments.iter().find(|it| it.setup.name == *name) else {
                return Some(format!("the rig file names no meter `{name}`"));
            };
            let Some(unit) = instrument.setup.unit_of(reading) else {
                return Some(format!("the profile of the {name} has no reading `{reading}` with a unit"));
            };
            let other = || format!("the {name} reads `{reading}` in `{unit}`, and the limit is in `{}`", check.unit);
            Unit::convert(1.0, unit, &check.unit).is_none().then(other)
        }
        Origin::Program { name } => {
            (!rig.gauges.contains_key(name)).then(|| format!("the rig file names no program `{name}`"))
        }
        _ => (!is_attended).then(|| "nobody was at a terminal or a station to answer".into()),
    }
}

fn lack_of_jig(rig: &Rig) -> Option<String> {
    rig.jig().is_none().then(|| if rig.starter().is_some() { FIXED } else { NO_JIG }.into())
}

fn lack_of_meter(measure: Measure, id: &CheckId, rig: &Rig) -> Option<String> {
    let (jig, meters) = (lack_of_jig(rig), rig.meters().is_none().then(|| NO_JIG.into()));
    let camera = rig.camera.is_none().then(|| RunError::NoCamera.to_string());
    let instrument = |role| (!rig.has(role)).then(|| RunError::NoInstrument(role).to_string());
    let is_brightness = matches!(id, CheckId::Luminance | CheckId::LuminanceMeter);
    match measure {
        _ if is_brightness && rig.starter().is_some() => Some(UNREGULATED_LED.into()),
        Measure::SupplyShort | Measure::Led | Measure::TouchResistance | Measure::TouchPresses => jig,
        Measure::Vee => meters,
        Measure::SupplyCurrent => meters.filter(|_| !rig.has(InstrumentRole::SupplyAmmeter)),
        Measure::LcdVoltage => jig.or(camera),
        Measure::Lamp => {
            let voltmeter = instrument(InstrumentRole::LampVoltmeter).filter(|_| *id != CheckId::LampCurrent);
            voltmeter.or(instrument(InstrumentRole::LampAmmeter).filter(|_| *id != CheckId::LampVoltage))
        }
        Measure::StrobeEdges => instrument(InstrumentRole::Oscilloscope),
        Measure::LuminanceMeter => instrument(InstrumentRole::LuminanceMeter),
        Measure::Light | Measure::FlickerBriefly | Measure::Flicker => {
            camera.or_else(|| lack_of_camera(id, rig.camera.as_ref()?.abilities()).map(String::from))
        }
    }
}

fn lack_of_camera(id: &CheckId, can: Abilities) -> Option<&'static str> {
    use CheckId::*;
    Some(match id {
        Flicker if can.frame_period.is_none() => NO_BURSTS,
        Flicker | Backlight | Luminance if !can.locked => "the camera's exposure is not locked",
        Flicker => return None,
        _ if !can.hooded => "the camera has no hood to keep the room's light out",
        Luminance if can.full_scale_nits.is_none() => "the camera is not calibrated for luminance",
        ChromaticityX | ChromaticityY if !can.true_colour => "the camera is not calibrated for colour",
        _ => return None,
    })
}
