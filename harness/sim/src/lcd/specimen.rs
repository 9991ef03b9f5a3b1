//! One good unit: where it lies within each tolerance, and what its board makes of the settings that a sheet leaves open.

use fastrand::Rng;
use lcdrig_chips::t6963c::STRAPS;
use lcdrig_rig::Shifters;
use lcdrig_spec::{Controller, Family, Limit, Module, Promise, SelectPolarity, TimingRow};

/// The uncertainty of a response time: one frame at 60 a second.
const RESPONSE_UNCERTAINTY_MS: f64 = 1000.0 / 60.0;
/// The uncertainty of the best LCD voltage.
const LCD_UNCERTAINTY_V: f64 = 0.05;

#[derive(Debug, Clone, PartialEq)]
pub struct Specimen {
    /// For what is random in one unit, such as its RAM at power-on.
    pub seed: u64,
    /// By [`TimingRow`]: the least that the unit needs of the host, or what it gives.
    pub timing_ns: [f64; TimingRow::ALL.len()],
    pub select_polarity: SelectPolarity,
    pub column_strap: usize,
    pub ram_bytes: usize,
    /// The controller's oscillator or crystal.
    pub clock_hz: f64,
    /// How long an HD44780 is busy after power-on.
    pub power_on_ms: f64,
    /// At the nominal VDD.
    pub supply_ma: f64,
    /// The VDD - V0 that gives the best contrast.
    pub lcd_volts: f64,
    /// From 10 % to 90 % of the way, for a dot that turns on, and for one that turns off.
    pub rise_ms: f64,
    pub fall_ms: f64,
}

/// A value from `low` to `high`. One unit in five lies at an end, since that is where false rejects happen.
pub(super) fn span(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low.min(high) + (high - low).max(0.0) * (1.25 * rng.f64() - 0.125).clamp(0.0, 1.0)
}

fn one_of<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn timing_ns(rng: &mut Rng, module: &Module, row: TimingRow) -> f64 {
    let guard = 2.0 * Shifters::SN74LVC8T245.uncertainty_ns();
    let window = module.timing(row).map(Limit::window).unwrap_or_default();
    let least = window.min.unwrap_or(0.0);
    match (row.promise(), row) {
        // Its crystal decides.
        (_, TimingRow::Cycle) if module.controller == Controller::Ra8835 => 0.0,
        (Promise::Host, _) => span(rng, 0.5 * least, least),
        (_, TimingRow::ReadDelay) => {
            let most = window.max.unwrap_or(150.0);
            span(rng, 0.3 * most, (most - guard).max(1.0))
        }
        _ => {
            let release = module.limit("timing.bus_release").and_then(|limit| limit.window().max);
            span(rng, least + guard, release.unwrap_or(least + guard + 40.0).max(least + guard))
        }
    }
    .round()
}

impl Specimen {
    pub fn new(module: &Module, seed: u64) -> Specimen {
        let rng = &mut Rng::with_seed(seed ^ 0x6c63_6420_756e_6974);
        let settings = &module.settings;
        let window = |id| module.limit(id).map(Limit::window).unwrap_or_default();
        let typical = |id| module.limit(id).and_then(Limit::typical);
        let mut response = |id| {
            let most = window(id).max.map_or(typical(id).unwrap_or(150.0), |most| most - 2.0 * RESPONSE_UNCERTAINTY_MS);
            span(rng, 0.7 * typical(id).unwrap_or(most), most)
        };
        let (rise_ms, fall_ms) = (response("optical.rise_time"), response("optical.fall_time"));

        let supply = "electrical.supply_current";
        let usual_ma = typical(supply).or(window(supply).max.map(|most| 0.6 * most)).unwrap_or(3.0);
        let most_ma = window(supply).max.map_or(1.25 * usual_ma, |most| 0.97 * most - 0.1);

        let (band, usual_volts) = (window("electrical.lcd_voltage"), usual_lcd_volts(module));
        let least_volts = band.min.map_or(0.985 * usual_volts, |least| least + 2.0 * LCD_UNCERTAINTY_V);
        let most_volts = band.max.map_or(1.015 * usual_volts, |most| most - 2.0 * LCD_UNCERTAINTY_V);

        let clock_hz = match module.controller.family() {
            Family::Hd44780 => span(rng, 190e3, 350e3),
            Family::Ks0108 => span(rng, 50e3, 400e3),
            Family::T6963c => settings.crystal_hz.unwrap_or(one_of(rng, &[3.58e6, 4e6, 4.608e6, 4.9152e6, 5.5e6])),
            Family::Ra8835 => settings.crystal_hz.unwrap_or(one_of(rng, &[8e6, 10e6, 12e6, 18e6])),
        };
        let straps: Vec<usize> = STRAPS.into_iter().filter(|strap| strap * 8 >= module.glass.columns).take(2).collect();
        let ram_sizes: Vec<usize> = (0..=16).map(|bits| 1 << bits).filter(|&size| size >= settings.ram_bytes).collect();
        Specimen {
            seed,
            timing_ns: TimingRow::ALL.map(|row| timing_ns(rng, module, row)),
            select_polarity: settings
                .select_polarity
                .unwrap_or(one_of(rng, &[SelectPolarity::Low, SelectPolarity::High])),
            column_strap: settings.column_strap.unwrap_or(one_of(rng, &straps)),
            ram_bytes: one_of(rng, &ram_sizes),
            clock_hz,
            power_on_ms: if module.controller == Controller::St7066u { span(rng, 10.0, 40.0) } else { 10.0 },
            supply_ma: span(rng, 0.75 * usual_ma, most_ma),
            lcd_volts: span(rng, least_volts, most_volts),
            rise_ms,
            fall_ms,
        }
    }

    /// The time that `clocks` of the controller take.
    pub(super) fn clocks_ns(&self, clocks: f64) -> u64 {
        (clocks * 1e9 / self.clock_hz) as u64
    }
}

/// Where a sheet gives no LCD voltage, the jig grounds V0.
pub(super) fn usual_lcd_volts(module: &Module) -> f64 {
    module.limit("electrical.lcd_voltage").and_then(Limit::typical).unwrap_or(Limit::NOMINAL_VDD)
}
