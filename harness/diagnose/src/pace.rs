//! Bus timings at which one row alone can be what fails.

use lcdrig_rig::Shifters;
use lcdrig_script::{
    Deviation,
    timing::{Overrides, SAMPLE_NS, Setting},
};
use lcdrig_spec::{Module, Promise, TimingRow};

/// How many times its limit each time is given, the slowest first. A module that needs more is as good as dead.
const FACTORS: [f64; 9] = [12.0, 8.0, 6.0, 4.0, 3.0, 2.0, 1.5, 1.25, 1.0];
/// So that a row whose limit is nothing, or which the sheet lacks, is slowed as well.
const LEAST_LIMIT_NS: f64 = 20.0;
/// From one strobe to the next. With a status read before each, two bytes are then further apart than any controller is
/// busy for.
const BLIND_GAP_NS: f64 = 40_000.0;

pub fn limit_ns(module: &Module, row: TimingRow) -> Option<f64> {
    module.timing(row).and_then(|limit| limit.window().min.or(limit.window().max))
}

/// Longer and longer times to try for `row`, from the shortest that the sheet allows.
pub fn from_limit_up(module: &Module, shifters: Shifters, row: TimingRow) -> impl Iterator<Item = f64> + use<> {
    let [shortest, longest] = [1.0, FACTORS[0]].map(|factor| times(module, shifters, row, factor));
    std::iter::successors(Some(shortest), move |&ns| (ns < longest).then(|| (1.4 * ns).ceil().min(longest)))
}

fn times(module: &Module, shifters: Shifters, row: TimingRow, factor: f64) -> f64 {
    let limit = limit_ns(module, row).unwrap_or(0.0);
    (limit + shifters.uncertainty_ns() + (factor - 1.0) * limit.max(LEAST_LIMIT_NS)).ceil()
}

/// A read strobe that gets the data from a module whose times are `factor` times its limits.
pub fn read_width_ns(module: &Module, shifters: Shifters, factor: f64) -> f64 {
    let answered = times(module, shifters, TimingRow::ReadDelay, factor) + shifters.round_trip_ns + SAMPLE_NS;
    answered.ceil().max(times(module, shifters, TimingRow::StrobeWidth, factor))
}

/// Every time within a cycle at `factor` times its limit. The cycle itself is not set.
fn slowed(module: &Module, shifters: Shifters, factor: f64) -> Overrides {
    let rows = TimingRow::ALL.into_iter().filter(|&row| row.promise() == Promise::Host && row != TimingRow::Cycle);
    Overrides {
        rows: rows.map(|row| (row, Setting::Ns(times(module, shifters, row, factor)))).collect(),
        read_width_ns: Some(read_width_ns(module, shifters, factor)),
    }
}

/// Either half of a cycle is made as long as the whole needs, so that shortening the other cannot break it.
fn with_long_halves(module: &Module, shifters: Shifters, mut timing: Overrides) -> Overrides {
    let cycle = times(module, shifters, TimingRow::Cycle, FACTORS[0]);
    for half in [TimingRow::StrobeWidth, TimingRow::StrobeGap] {
        timing.rows.insert(half, Setting::Ns(cycle.max(times(module, shifters, half, FACTORS[0]))));
    }
    Overrides { read_width_ns: Some(read_width_ns(module, shifters, FACTORS[0]).max(cycle)), ..timing }
}

/// Everything far slower than the sheet asks.
pub fn safe(module: &Module, shifters: Shifters) -> Overrides {
    with_long_halves(module, shifters, slowed(module, shifters, FACTORS[0]))
}

/// The bus at its [`safe`] timing.
pub fn slowly(module: &Module, shifters: Shifters) -> Deviation {
    Deviation { timing: safe(module, shifters), ..Deviation::default() }
}

/// So slowly that no status has to be waited for.
pub fn blindly(module: &Module, shifters: Shifters) -> Deviation {
    let mut deviation = Deviation { blind: true, ..slowly(module, shifters) };
    let cycle_ns = BLIND_GAP_NS + deviation.timing.read_width_ns.unwrap_or(0.0);
    deviation.timing.rows.insert(TimingRow::Cycle, Setting::Ns(cycle_ns));
    deviation
}

/// The script that writes a few bytes and reads them back after the statements `setting`, and measures `row` meanwhile.
///
/// `before` comes first, and the bytes' opposites are stored before the setting is made.
pub fn exchange(before: &str, setting: &str, row: Option<TimingRow>) -> String {
    let any = if row == Some(TimingRow::ReadDelay) { "max 40us" } else { "min 0ns" };
    let traced = row.map(|row| format!("expect trace {} {any}", row.name())).unwrap_or_default();
    format!(
        "{before}\nfind_module\ncheck function.point\n  prepare_bytes\n  {setting}\n  exchange_bytes\n  {traced}\nend\n"
    )
}

/// The statements that take the bus from [`safe`] to `row` at `ns`, with all else as slow as that leaves room for.
pub fn only(module: &Module, shifters: Shifters, row: TimingRow, ns: f64) -> String {
    let at = |factor| {
        let mut timing = slowed(module, shifters, factor);
        if row != TimingRow::Cycle {
            timing = with_long_halves(module, shifters, timing);
        }
        timing.rows.insert(row, Setting::Ns(ns));
        timing
    };
    let has_room = |timing: &Overrides| timing.makes(module, shifters, row);
    let timing = FACTORS.into_iter().map(at).find(has_room).unwrap_or_else(|| at(1.0));
    let statement = |(row, setting): (&TimingRow, &Setting)| match setting {
        Setting::Ns(ns) => format!("timing {} {ns}ns", row.name()),
        Setting::Limit => format!("timing {} limit", row.name()),
    };
    let read = timing.read_width_ns.map(|ns| format!("timing read_width {ns}ns"));
    timing.rows.iter().map(statement).chain(read).collect::<Vec<_>>().join("\n  ")
}
