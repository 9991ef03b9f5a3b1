//! The analogue side of one unit. A good one spans each window up to twice the jig's uncertainty from its limits.

use super::{
    faults::Faults,
    specimen::{span, usual_lcd_volts},
};
use crate::{
    fault::{Kind, Parameter::Amount},
    socket::{Electrics, Led, Touch},
};
use fastrand::Rng;
use lcdrig_spec::{Backlight, Limit, Module, Pin, Unit, Window};

/// The voltage at which the sheets give an LED's current.
const LED_VOLTS: f64 = 3.5;

fn window(module: &Module, id: &str) -> Window {
    module.limit(id).map(Limit::window).unwrap_or_default()
}

fn least(module: &Module, id: &str) -> f64 {
    window(module, id).min.unwrap_or_default()
}

fn most(module: &Module, id: &str) -> f64 {
    window(module, id).max.unwrap_or_default()
}

/// A fault that sets one value. A module can have it if its sheet has the row `$id`.
macro_rules! value {
    ($name:literal, $id:literal, $what:literal $unit:ident $largest:literal, $failing:expr, $description:literal) => {
        Kind {
            name: $name,
            parameters: &[Amount {
                name: $what,
                unit: Unit::$unit,
                largest: $largest,
                failing: |module| {
                    let failing: fn(f64, f64) -> f64 = $failing;
                    (failing(least(module, $id), most(module, $id)) * 100.0).round() / 100.0
                },
            }],
            description: $description,
            applies: |module| module.limit($id).is_some(),
            of_rig: false,
        }
    };
}

#[rustfmt::skip]
pub const FAULTS: &[Kind] = &[
    Kind { applies: |_| true, ..value!("supply-short", "", "RESISTANCE" OHM 1e6, |_, _| 2.0, "This resistance lies between VDD and ground") },
    value!("vdd-low", "electrical.vdd", "VOLTAGE" V 10.0, |least, _| least + 0.15, "The controller loses its data lines below this VDD"),
    value!("vdd-high", "electrical.vdd", "VOLTAGE" V 10.0, |_, most| most - 0.15, "The controller loses its data lines above this VDD"),
    value!("input-high", "electrical.input_high", "VOLTAGE" V 10.0, |least, _| least + 0.3, "A data line needs this voltage to be high"),
    value!("input-low", "electrical.input_low", "VOLTAGE" V 10.0, |_, most| most - 0.3, "A data line is low only below this voltage"),
    value!("output-high", "electrical.output_high", "VOLTAGE" V 5.0, |least, _| least - 0.2, "A data line is driven only this high"),
    value!("output-low", "electrical.output_low", "VOLTAGE" V 5.0, |_, most| most + 0.2, "A data line is driven only this low"),
    Kind {
        name: "vee-span",
        parameters: &[Amount { name: "VOLTAGE", unit: Unit::V, largest: 35.0, failing: |module| (0.9 * usual_lcd_volts(module)).floor() }],
        description: "The negative supply lies only this far below VDD",
        applies: |module| module.pin_number(Pin::Vee).is_some() && module.limit("electrical.lcd_voltage").is_some(),
        of_rig: false,
    },
    value!("led-voltage", "electrical.led_voltage", "VOLTAGE" V 10.0, |_, most| most + 0.2, "The LED has this voltage at its typical current"),
    value!("led-current", "electrical.led_current", "CURRENT" MA 1000.0, |_, most| 1.2 * most, "The LED takes this current at 3.5 V"),
    value!("lamp-voltage", "electrical.lamp_voltage", "VOLTAGE" V 1000.0, |_, most| 1.1 * most, "The lamp burns at this voltage"),
    value!("lamp-current", "electrical.lamp_current", "CURRENT" MA 9.0, |least, _| 0.9 * least, "The lamp takes this current from its inverter"),
    value!("touch-resistance-x", "touch.resistance_x", "RESISTANCE" OHM 1e9, |_, most| 1.2 * most, "The touch panel's X layer has this resistance"),
    value!("touch-resistance-y", "touch.resistance_y", "RESISTANCE" OHM 1e9, |_, most| 1.2 * most, "The touch panel's Y layer has this resistance"),
    value!("touch-insulation", "touch.insulation", "RESISTANCE" MEGOHM 1e6, |least, _| 0.5 * least, "This resistance lies between the touch panel's layers"),
    value!("touch-chatter", "touch.chatter", "TIME" MS 1000.0, |_, most| 1.5 * most, "The touch panel's contact bounces for this long"),
    value!("touch-linearity-x", "touch.linearity_x", "ERROR" PERCENT 20.0, |_, most| 2.0 * most, "A touch in the middle reads this far off along X"),
    value!("touch-linearity-y", "touch.linearity_y", "ERROR" PERCENT 20.0, |_, most| 2.0 * most, "A touch in the middle reads this far off along Y"),
    Kind {
        name: "touch-open",
        parameters: &[],
        description: "The touch panel's tail is broken",
        applies: |module| module.limit("touch.resistance_x").is_some(),
        of_rig: false,
    },
    Kind { applies: |_| true, ..value!("wears-out", "", "TIME" HOUR 10_000.0, |_, _| 0.0, "The controller loses its data lines after this long on the bench") },
];

/// What a unit needs of its host.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Needs {
    vdd: [f64; 2],
    /// A data line is high above the first and low below the second. Between them it is taken for the other.
    thresholds: [f64; 2],
    life_ns: f64,
}

impl Needs {
    pub fn new(module: &Module, seed: u64, faults: Faults) -> Needs {
        let rng = &mut Rng::with_seed(seed ^ 0x006e_6565_6473);
        let (vdd, high) =
            (window(module, "electrical.vdd"), window(module, "electrical.input_high").min.unwrap_or(2.0));
        let low = window(module, "electrical.input_low").max.unwrap_or(0.8);
        let mut value = |name, from, to| faults.amount(name).unwrap_or(span(rng, from, to));
        let (least_vdd, most_vdd) = (vdd.min.unwrap_or(3.0), vdd.max.unwrap_or(6.0));
        Needs {
            vdd: [value("vdd-low", 0.8 * least_vdd, least_vdd), value("vdd-high", most_vdd, 7.0)],
            thresholds: [value("input-high", (low + high) / 2.0, high), value("input-low", low, (low + high) / 2.0)],
            life_ns: faults.amount("wears-out").map_or(f64::MAX, |hours| hours * 3600e9),
        }
    }

    /// The data lines' levels as the controller takes them: the mask to keep, and then the bits to flip.
    pub fn misreading(&self, now_ns: u64, vdd: f64, [high, low]: [f64; 2]) -> (u8, u8) {
        let works = (self.vdd[0]..=self.vdd[1]).contains(&vdd) && (now_ns as f64) < self.life_ns;
        // The thresholds follow the supply down.
        match (works && high >= self.thresholds[0] * (vdd / Limit::NOMINAL_VDD).min(1.0), low <= self.thresholds[1]) {
            (true, true) => (0xff, 0),
            (false, _) => (0, 0),
            (true, false) => (0, 0xff),
        }
    }
}

fn led(module: &Module, rng: &mut Rng, faults: Faults) -> Led {
    let (volts, current) = (window(module, "electrical.led_voltage"), window(module, "electrical.led_current"));
    let ma = module.limit("electrical.led_current").and_then(Limit::typical).unwrap_or(20.0);
    let usual = Led { ma, volts: LED_VOLTS, resistive: 0.35, junction: 0.15 };
    // The voltage at the typical current, of a unit that takes `ma` at 3.5 V.
    let for_current = |ma: f64| 2.0 * LED_VOLTS - usual.volts_at(ma);
    let least = volts.min.map_or(3.35, |min| min + 0.015).max(current.max.map_or(0.0, |max| for_current(0.94 * max)));
    let most = volts.max.map_or(3.6, |max| max - 0.015).min(current.min.map_or(9.0, |min| for_current(1.06 * min)));
    let led = Led { volts: span(rng, least, most), ..usual };
    let led = match faults.amount("led-current") {
        // A unit whose voltage is right, and whose slope is not.
        Some(wanted) if wanted != ma => {
            let volts = LED_VOLTS + 0.08 * (ma - wanted).signum();
            let slope = (LED_VOLTS - volts) / (usual.volts_at(wanted.max(0.01)) - LED_VOLTS);
            Led { ma, volts, resistive: slope * usual.resistive, junction: slope * usual.junction }
        }
        Some(_) => usual,
        None => led,
    };
    Led { volts: faults.amount("led-voltage").unwrap_or(led.volts), ..led }
}

fn touch(module: &Module, rng: &mut Rng, faults: Faults) -> Touch {
    let mut value = |name, from, to| faults.amount(name).unwrap_or(span(rng, from, to));
    let ohms = [("touch-resistance-x", "touch.resistance_x"), ("touch-resistance-y", "touch.resistance_y")]
        .map(|(name, id)| value(name, 1.02 * least(module, id), 0.98 * most(module, id)));
    let bow = [("touch-linearity-x", "touch.linearity_x"), ("touch-linearity-y", "touch.linearity_y")]
        .map(|(name, id)| value(name, 0.0, most(module, id) - 1.0) / 100.0);
    Touch {
        ohms: if faults.has("touch-open") { [f64::INFINITY; 2] } else { ohms },
        insulation_ohms: 1e6 * value("touch-insulation", 1.04 * least(module, "touch.insulation"), 500.0),
        chatter_ms: value("touch-chatter", 0.5, most(module, "touch.chatter") - 3.5),
        bow,
        dots_mm: module.glass.active_area_mm(),
    }
}

pub(super) fn electrics(module: &Module, seed: u64, faults: Faults) -> Electrics {
    let rng = &mut Rng::with_seed(seed ^ 0x616e_616c_6f67);
    let (backlight, lit) = (module.glass.backlight, !faults.has("backlight-dead"));
    let led = (backlight == Backlight::Led && lit).then(|| led(module, rng, faults));
    let touch = module.limits.keys().any(|id| id.starts_with("touch.")).then(|| touch(module, rng, faults));
    let mut value = |name, from, to| faults.amount(name).unwrap_or(span(rng, from, to));
    let vdd = Limit::NOMINAL_VDD;
    let usual_vee = module.limit("electrical.vee").and_then(Limit::typical);
    let usual_span = vdd - usual_vee.unwrap_or((vdd - 1.2 * usual_lcd_volts(module)).min(-5.0));
    let vee = vdd - value("vee-span", 0.98 * usual_span, 1.02 * usual_span);
    let (lamp_volts, lamp_ma) = ("electrical.lamp_voltage", "electrical.lamp_current");
    let lamp = [
        value("lamp-voltage", 1.07 * least(module, lamp_volts), 0.94 * most(module, lamp_volts)),
        value("lamp-current", 1.02 * least(module, lamp_ma), 0.98 * most(module, lamp_ma)),
    ];
    let least_high = window(module, "electrical.output_high").min.unwrap_or(2.4);
    Electrics {
        short_ohms: faults.amount("supply-short").unwrap_or(f64::INFINITY),
        vee: module.pin_number(Pin::Vee).map(|_| if faults.has("vee-dead") { 0.0 } else { vee }),
        output_drop: vdd - value("output-high", least_high + 0.08, vdd - 0.02),
        output_low: value("output-low", 0.01, window(module, "electrical.output_low").max.unwrap_or(0.4) - 0.04),
        led,
        // An inverter with no load gives its full voltage.
        lamp: (backlight == Backlight::Ccfl).then_some(if lit { lamp } else { [900.0, 0.0] }),
        touch,
    }
}
