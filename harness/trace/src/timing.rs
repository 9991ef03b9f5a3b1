//! What the cycles of a trace measured, and the verdict on each row of the timing table.

use lcdrig_record::Check;
use lcdrig_spec::{Measurement, Module, Promise, TimingRow, Window};

/// One row, measured on one cycle.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub value_ns: f64,
    /// When the measured interval begins. It ends `value_ns` later, which is earlier if that is negative.
    pub at_ns: f64,
}

/// One row, over all the cycles that measured it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Statistics {
    /// The first reading with the least margin.
    pub worst: Reading,
    pub count: u64,
    /// The longest reading less the shortest.
    pub spread_ns: f64,
}

/// How well a trace shows the module's pins.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Accuracy {
    /// Of a time between two edges: one sample period, and the skew between lines.
    pub uncertainty_ns: f64,
    /// From the sampler to the module and back, which lengthens the module's own timings.
    pub round_trip_ns: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AnomalyKind {
    /// A strobe far too short to be meant.
    Spike,
    /// A strobe of one sample, which may be a spike or only a short strobe. It is not counted, since its width fails.
    Blip,
    /// A break in a strobe far too short to be meant.
    Dropout,
    /// /RD and /WR low together.
    BothStrobes,
    /// A write that took an `x` or a `z`.
    UndefinedLevel,
}

impl AnomalyKind {
    fn is_a_length(self) -> bool {
        matches!(self, AnomalyKind::Spike | AnomalyKind::Dropout)
    }
}

/// Something on the lines that no bus cycle should have.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Anomaly {
    pub kind: AnomalyKind,
    pub at_ns: f64,
    pub length_ns: f64,
}

#[derive(Debug, Clone, Copy)]
struct Extremes {
    shortest: Reading,
    longest: Reading,
    /// A reading between these is neither.
    known_ns: [f64; 2],
    count: u64,
}

impl Extremes {
    #[cold]
    #[inline(never)]
    fn widen(&mut self, reading: Reading) {
        /// Less than any analyser resolves, and more than rounding: the first of equal readings stays the worst.
        const SAME_NS: f64 = 2e-4;
        self.count += 1;
        if reading.value_ns < self.known_ns[0] {
            (self.shortest, self.known_ns[0]) = (reading, reading.value_ns - SAME_NS);
        }
        if reading.value_ns > self.known_ns[1] {
            (self.longest, self.known_ns[1]) = (reading, reading.value_ns + SAME_NS);
        }
    }
}

/// Everything that a [`crate::Decoder`] measured.
#[derive(Debug, Clone)]
pub struct Timing {
    rows: [Extremes; TimingRow::ALL.len()],
    windows: [Window; TimingRow::ALL.len()],
    /// The strobes that ended.
    pub strobes: u64,
    /// The first [`Timing::KEPT_ANOMALIES`].
    pub anomalies: Vec<Anomaly>,
    pub anomaly_count: u64,
    length_count: u64,
    pub(crate) blip_count: u64,
    /// The first strobe was taken for floating pins, and its address set-up was not measured.
    pub(crate) floated: bool,
}

/// Differences of large times carry rounding errors, which must not tip a value over a guard band's edge.
pub(crate) fn to_picosecond(ns: f64) -> f64 {
    (ns * 1e3).round() / 1e3 + 0.0
}

impl Timing {
    pub const KEPT_ANOMALIES: usize = 100;

    pub(crate) fn new(module: &Module) -> Timing {
        let none = |value_ns| Reading { value_ns, at_ns: 0.0 };
        let known_ns = [f64::INFINITY, f64::NEG_INFINITY];
        let empty = Extremes { shortest: none(known_ns[0]), longest: none(known_ns[1]), known_ns, count: 0 };
        Timing {
            rows: [empty; TimingRow::ALL.len()],
            windows: TimingRow::ALL.map(|row| module.timing(row).map(|limit| limit.window()).unwrap_or_default()),
            strobes: 0,
            anomalies: Vec::new(),
            anomaly_count: 0,
            length_count: 0,
            blip_count: 0,
            floated: false,
        }
    }

    /// Takes one reading, unless either time is NaN, which stands for an edge that was not seen.
    #[inline(always)]
    pub(crate) fn measure(&mut self, row: TimingRow, from_ns: f64, to_ns: f64) {
        let (extremes, value_ns) = (&mut self.rows[row as usize], to_ns - from_ns);
        if (extremes.known_ns[0]..=extremes.known_ns[1]).contains(&value_ns) {
            extremes.count += 1;
        } else if !value_ns.is_nan() {
            extremes.widen(Reading { value_ns, at_ns: from_ns });
        }
    }

    #[cold]
    pub(crate) fn note(&mut self, kind: AnomalyKind, from_ns: f64, to_ns: f64) {
        self.anomaly_count += u64::from(kind != AnomalyKind::Blip);
        self.blip_count += u64::from(kind == AnomalyKind::Blip);
        self.length_count += u64::from(kind.is_a_length());
        if self.anomalies.len() < Self::KEPT_ANOMALIES {
            self.anomalies.push(Anomaly { kind, at_ns: from_ns, length_ns: to_picosecond(to_ns - from_ns) });
        }
    }

    /// Drops the anomalies that rest on a length, for a capture whose times only count samples.
    pub(crate) fn forget_lengths(&mut self) {
        self.anomalies.retain(|anomaly| !anomaly.kind.is_a_length() && anomaly.kind != AnomalyKind::Blip);
        self.blip_count = 0;
        self.anomaly_count -= std::mem::take(&mut self.length_count);
    }

    /// Drops what has been measured since `earlier`, but keeps count of the strobes.
    pub(crate) fn go_back_to(&mut self, mut earlier: Timing) {
        (earlier.strobes, earlier.rows[TimingRow::StrobeWidth as usize].count) = (self.strobes, self.reached());
        *self = earlier;
    }

    /// The whole strobes that came while the module was selected and out of reset.
    pub(crate) fn reached(&self) -> u64 {
        self.rows[TimingRow::StrobeWidth as usize].count
    }

    /// `None` if no cycle measured the row.
    pub fn row(&self, row: TimingRow) -> Option<Statistics> {
        let Extremes { shortest, longest, count, .. } = self.rows[row as usize];
        let window = self.windows[row as usize];
        let longest_is_worst = match (window.margin(shortest.value_ns), window.margin(longest.value_ns)) {
            (Some(short), Some(long)) => long < short,
            _ => row == TimingRow::ReadDelay,
        };
        let worst = if longest_is_worst { longest } else { shortest };
        (count > 0).then(|| Statistics {
            worst: Reading { value_ns: to_picosecond(worst.value_ns), at_ns: to_picosecond(worst.at_ns) },
            count,
            spread_ns: to_picosecond(longest.value_ns - shortest.value_ns),
        })
    }

    /// Gives the declared `check` of a row its result. It is skipped if no cycle measured the row.
    pub fn judge(&self, check: Check, row: TimingRow, accuracy: Accuracy) -> Check {
        let Some(Statistics { worst, count, spread_ns }) = self.row(row) else {
            return check.skipped(unmeasured(row)).over(0);
        };
        let detour_ns = if row.promise() == Promise::Module { accuracy.round_trip_ns } else { 0.0 };
        let (value, uncertainty) = (to_picosecond(worst.value_ns - detour_ns), to_picosecond(accuracy.uncertainty_ns));
        Check { spread: Some(spread_ns), ..check }.judged(Measurement::new(value, uncertainty)).over(count)
    }
}

fn unmeasured(row: TimingRow) -> &'static str {
    match row {
        TimingRow::Cycle | TimingRow::StrobeGap => "no two strobes in a row were seen",
        TimingRow::StrobeWidth => "no whole strobe was seen",
        TimingRow::AddressSetup => "no address line changed before a strobe",
        TimingRow::AddressHold => "no address line changed after a strobe",
        TimingRow::DataSetup => "no data line changed before a write",
        TimingRow::DataHold => "no data line changed after a write",
        TimingRow::ReadDelay => "no read was seen to change the data lines",
        TimingRow::ReadHold => "no data line changed after a read",
    }
}
