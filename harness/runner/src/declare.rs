//! The checks that no script spells out, with their limits. They are declared before the run.

use lcdrig_record::{Check, Conditions};
use lcdrig_rig::{jig::circuit::TRIP_MA, ratings::Ratings};
use lcdrig_script::{
    Measure,
    plan::{Kind, Section},
    scenario::Scenario,
};
use lcdrig_spec::{Basis, CheckId, Module, Pin, Unit, Window};
use lcdrig_trace::Analysis;

/// The temperature for which the sheets give their figures.
pub const SHEET_CELSIUS: f64 = 25.0;
/// Under a hood, a backlight that works gives far more of the light than this, in per cent.
const LEAST_BACKLIGHT_SHARE: f64 = 50.0;

/// The ratings that a module's own negative supply could break, each with its check.
pub const OWN_RATINGS: [(CheckId, CheckId, &str); 2] = [
    (CheckId::VeeRating, CheckId::VeeRated, "Vee is within its rating"),
    (CheckId::VeeSpanRating, CheckId::VeeSpanRated, "VDD - Vee is within its rating"),
];

pub fn of_section(module: &Module, section: &Section) -> Vec<Check> {
    let at_vdd = |check: Check| Check { conditions: Conditions { vdd: section.vdd, ..check.conditions }, ..check };
    match (section.kind, section.measure()) {
        (Kind::Glass, _) => lcdrig_vision::declare(module).into_iter().chain(polarity(module)).collect(),
        (_, Some(measure)) => of_measure(module, measure).into_iter().map(at_vdd).collect(),
        _ => section.check.iter().chain(section.timings.iter().flat_map(|timing| &timing.check)).cloned().collect(),
    }
}

/// None on a module that the measurement does not apply to.
pub fn of_measure(module: &Module, measure: Measure) -> Vec<Check> {
    use CheckId::*;
    let rows = |ids: &[CheckId]| -> Vec<Check> {
        ids.iter().filter(|id| module.limit(id).is_some()).map(|id| Check::declare(module, id)).collect()
    };
    let house = |id, title, window, unit, why| house(Check::declare(module, id).titled(title), window, unit, why);
    match measure {
        Measure::SupplyShort => vec![supply_short(module)],
        Measure::SupplyCurrent => vec![Check::declare(module, SupplyCurrent)],
        Measure::Vee if module.pin_number(Pin::Vee).is_none() => Vec::new(),
        Measure::Vee => {
            let span = module.limit(&LcdVoltage).map(|_| {
                let needed = Window::at_least(Ratings::of(module).usual_lcd_volts(SHEET_CELSIUS));
                house(VeeSpan, "VDD - Vee, which V0 is made from", needed, Unit::V, "the sheet's typical LCD voltage")
            });
            let rated = OWN_RATINGS.into_iter().filter_map(|(rating, id, title)| {
                Some(Check::declare(module, id).titled(title).with_limit(module.limit(&rating)?))
            });
            [Check::declare(module, Vee)].into_iter().chain(span).chain(rated).collect()
        }
        Measure::Led => rows(&[LedVoltage, LedCurrent]),
        // The sheet's figures are for a V0 that is on no pin.
        Measure::LcdVoltage if module.settings.compensated => {
            let unlimited = |check: Check| {
                let check = check.titled("VDD - Vadj that gives the best contrast");
                let why = "the sheet gives no figure for Vadj";
                Check { typical: None, ..self::house(check, Window::default(), Unit::V, why) }
            };
            rows(&[LcdVoltage]).into_iter().map(unlimited).collect()
        }
        Measure::LcdVoltage => rows(&[LcdVoltage]),
        Measure::TouchResistance => rows(&[TouchResistanceX, TouchResistanceY, TouchInsulation]),
        Measure::TouchPresses => rows(&[TouchChatter, TouchLinearityX, TouchLinearityY]),
        Measure::Lamp => rows(&[LampVoltage, LampCurrent, LampPower]),
        Measure::StrobeEdges => rows(&[StrobeRise, StrobeFall]),
        Measure::LuminanceMeter => {
            let by_meter = |check| Check { id: LuminanceMeter, title: "Backlight luminance, by meter".into(), ..check };
            rows(&[Luminance]).into_iter().map(by_meter).collect()
        }
        Measure::Light => rows(&[Luminance, Uniformity, ChromaticityX, ChromaticityY]),
        Measure::FlickerBriefly | Measure::Flicker if module.glass.backlight == lcdrig_spec::Backlight::None => {
            Vec::new()
        }
        Measure::FlickerBriefly | Measure::Flicker => {
            let (steady, lit) =
                (Window::at_most(module.standard.house.flicker), Window::at_least(LEAST_BACKLIGHT_SHARE));
            vec![
                house(Flicker, "Light lost in a flicker", steady, Unit::PERCENT, NO_FIGURE),
                house(Backlight, "Light that comes from the backlight", lit, Unit::PERCENT, NO_FIGURE),
            ]
        }
    }
}

pub const NO_FIGURE: &str = "the sheets give no figure";

/// Gives a check a limit that no sheet prints.
pub fn house(check: Check, window: Window, unit: Unit, why: &str) -> Check {
    Check { source: format!("lcdrig house limit: {why}"), basis: Some(Basis::House), ..check.with_window(window, unit) }
}

/// A short of less than this would trip the supply.
pub fn least_supply_ohms(module: &Module) -> f64 {
    (1e3 * Ratings::of(module).usual_vdd / TRIP_MA).round()
}

pub fn supply_short(module: &Module) -> Check {
    let check = Check::declare(module, CheckId::SupplyShort).titled("VDD to ground at 0.3 V, up to 1000 Ω");
    house(check, Window::at_least(least_supply_ohms(module)), Unit::OHM, "less would trip the supply")
}

/// A sister part fits the same adapter and answers alike, but its glass gives it away.
/// `None` for a generic module, which may have either polarity.
pub fn polarity(module: &Module) -> Option<Check> {
    let check = Check::declare(module, CheckId::Polarity).titled("The glass has the polarity ordered");
    module.glass.polarity.map(|_| check.counting("wrong"))
}

/// The checks of a team's own firmware. They are the firmware's mistakes, which count against no lot.
pub fn of_driver(module: &Module, scenario: Option<&Scenario>) -> Vec<Check> {
    let screens = scenario.map_or_else(|| vec![expected_screen(module)], |it| it.checks().cloned().collect());
    [bus_heard(module)].into_iter().chain(Analysis::declare(module)).chain(screens).collect()
}

fn of_firmware(module: &Module, id: CheckId, title: &str) -> Check {
    let check = Check::declare(module, id).titled(title);
    Check { aql: None, source: "lcdrig driver".into(), basis: Some(Basis::House), ..check }
}

pub fn bus_heard(module: &Module) -> Check {
    of_firmware(module, CheckId::BusHeard, "The firmware drives the bus, and all of it is heard").counting("gaps")
}

pub fn expected_screen(module: &Module) -> Check {
    lcdrig_screens::ExpectedScreen::declare(module, "driver")
}
