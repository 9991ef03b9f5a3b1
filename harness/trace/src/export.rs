//! A trace as a Value Change Dump (IEEE 1364), which PulseView, GTKWave and `lcdrig capture` open.

use lcdrig_spec::{Module, Signal};
use std::fmt::Write;

/// The wire that is high while nothing was sampled. A comment would do, but sigrok 0.5 stops reading at one.
pub(crate) const GAP: &str = "not_sampled";

/// Builds the text of a VCD file. Each line is a scalar, since sigrok 0.5 reads no vectors, and each value has a
/// row of its own, since GTKWave's vcd2fst reads no other layout.
#[derive(Debug)]
pub struct VcdWriter {
    text: String,
    lines: Vec<Signal>,
    step_ns: f64,
    /// The last time written, in steps, and the levels from then on.
    last: Option<(u64, u32)>,
    after_gap: bool,
}

impl VcdWriter {
    /// `probed` has the [`Signal::bit`] of each line to write. `sample_ns` is the sampler's period.
    pub fn new(module: &Module, probed: u32, sample_ns: f64) -> VcdWriter {
        let lines: Vec<Signal> =
            Signal::ALL.into_iter().filter(|line| probed & module.signals() & line.bit() != 0).collect();
        // PulseView holds a sample for each step, so the step is as long as keeps the times true.
        let steps = [(1000.0, "1 us"), (100.0, "100 ns"), (10.0, "10 ns"), (1.0, "1 ns")];
        let fits = |&(step_ns, _): &(f64, &str)| (sample_ns / step_ns).fract() == 0.0;
        let (step_ns, timescale) = steps.into_iter().find(fits).unwrap_or((0.1, "100 ps"));
        let mut text = format!(
            "$version lcdrig {} $end\n$comment\n  Acquisition with {count}/{count} channels at {} MHz\n$end\n\
             $timescale {timescale} $end\n$scope module lcd $end\n",
            env!("CARGO_PKG_VERSION"),
            1e3 / sample_ns,
            count = lines.len(),
        );
        for &line in &lines {
            let _ = writeln!(text, "$var wire 1 {} {} $end", code(line), line.name());
        }
        let _ = writeln!(text, "$var wire 1 ~ {GAP} $end");
        text += "$upscope $end\n$enddefinitions $end\n";
        VcdWriter { text, lines, step_ns, last: None, after_gap: false }
    }

    /// Takes the levels of all lines from `time_ns` on. A time that is no later than the last moves to just after it.
    pub fn feed(&mut self, time_ns: f64, levels: u32) {
        let known = self.last.filter(|_| !std::mem::take(&mut self.after_gap));
        let changed = known.map_or(u32::MAX, |(_, before)| before ^ levels);
        let mut lines = self.lines.iter().filter(|line| changed & line.bit() != 0).peekable();
        if lines.peek().is_none() {
            return;
        }
        let time = ((time_ns / self.step_ns).round() as u64).max(self.last.map_or(0, |(time, _)| time + 1));
        let _ = writeln!(self.text, "#{time}");
        for &line in lines {
            let _ = writeln!(self.text, "{}{}", u8::from(levels & line.bit() != 0), code(line));
        }
        if known.is_none() {
            self.text += "0~\n";
        }
        self.last = Some((time, levels));
    }

    /// Nothing was sampled before the next feed.
    pub fn gap(&mut self) {
        if let Some((time, _)) = self.last.filter(|_| !self.after_gap) {
            let _ = writeln!(self.text, "#{}\n1~", time + 1);
            (self.last, self.after_gap) = (Some((time + 1, 0)), true);
        }
    }

    /// The whole file. It runs on for a microsecond, since viewers drop the changes at the very last time.
    pub fn finish(self) -> String {
        let end = self.last.map_or(0, |(time, _)| time) + (1000.0 / self.step_ns) as u64;
        format!("{}#{end}\n", self.text)
    }
}

fn code(line: Signal) -> char {
    char::from(b'a' + line as u8)
}
