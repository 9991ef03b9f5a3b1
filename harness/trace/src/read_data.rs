//! When the module's data arrived in a read. A status may also move by itself in mid-strobe, which is no late arrival.

/// Lines that one driver turns on together cross their thresholds within this time of each other.
const SKEW_NS: f64 = 20.0;

/// Whether a status could go from `before` to `after` by itself: a flag or two flip, or a counter steps.
///
/// `lines` are the data lines in use. The top one may be a flag beside the counter.
pub(crate) fn status_may_move(before: u64, after: u64, lines: u64) -> bool {
    let changed = (before ^ after) & lines;
    if changed >> 32 != 0 {
        // A line began or ceased to be driven.
        return false;
    }
    let shift = lines.trailing_zeros();
    let steps = |counter: u64| {
        let step = ((after & counter) >> shift).wrapping_sub((before & counter) >> shift) & (counter >> shift);
        step == 1 || step == counter >> shift
    };
    changed.count_ones() <= 2 || steps(lines & 0xff) || steps(lines & 0x7f)
}

/// Follows the data lines through one strobe, in case it proves to be a status read.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StatusArrival {
    /// The lines before the strobe began.
    pub before: u64,
    /// NaN until the lines have changed in a way that only the start of driving explains.
    pub at_ns: f64,
}

impl StatusArrival {
    pub fn new(before: u64) -> StatusArrival {
        StatusArrival { before, at_ns: f64::NAN }
    }

    #[inline]
    pub fn change(&mut self, time_ns: f64, levels: u64, lines: u64) {
        let arrives = match self.at_ns.is_nan() {
            true => !status_may_move(self.before, levels, lines),
            false => time_ns - self.at_ns <= SKEW_NS,
        };
        if arrives {
            self.at_ns = time_ns;
        }
    }
}
