//! The pins over time, as the board sampled them and as a logic analyser saw them.

use lcdrig_protocol::{CLOCK_NS, Sample, stream::TICK_CLOCKS};
use lcdrig_record::CaptureInfo;
use lcdrig_rig::{Analyser, Hearing, RunError, lanes};
use lcdrig_spec::{Module, Signal};
use lcdrig_trace::{Decoder, Timing, VcdWriter};

/// One capture: its first levels and each change, with their times in ns.
pub type Levels = Vec<(f64, u32)>;

/// A line that the board saw move this often cannot have slipped between an analyser's samples.
const SURE_EDGES: usize = 8;

/// How much of a stream is saved with its redrawn cycles: some 4 MB.
const REDRAWN_SAMPLES: usize = 200_000;

#[derive(Debug, Clone, Default)]
pub struct Trace {
    pub samples: Vec<Sample>,
    /// What the analyser saw of each traced program.
    pub captures: Vec<Levels>,
    /// Part of a stream, with the cycles that were redrawn.
    pub redrawn: Vec<Sample>,
    pub is_streamed: bool,
}

/// What an analyser can see.
#[derive(Debug, Clone, Copy)]
pub struct Sampling {
    /// One [`Signal::bit`] each.
    pub lines: u32,
    pub period_ns: f64,
    pub uncertainty_ns: f64,
}

fn levels(module: &Module, sample: &Sample) -> (f64, u32) {
    let levels = lanes::to_signals(module.controller.bus, sample.lanes);
    (sample.clock as f64 * f64::from(CLOCK_NS), levels & module.signals())
}

impl Trace {
    /// The timing by the board's samples.
    pub fn timing(&self, module: &Module, four_bit: bool) -> Timing {
        let mut decoder = Decoder::new(module, module.signals());
        decoder.set_four_bit(four_bit);
        for sample in &self.samples {
            if sample.opens_window {
                decoder.gap();
            }
            let (time_ns, levels) = levels(module, sample);
            decoder.feed(time_ns, levels);
        }
        decoder.finish()
    }

    /// Keeps all that a stream sampled, and its cycles round the first mistake or else from its start.
    pub fn keep(&mut self, hearing: Hearing, heard: Option<&CaptureInfo>) {
        (self.samples, self.is_streamed) = (hearing.sampled(), true);
        let Some(&first) = hearing.samples.first().filter(|_| !hearing.redrawn.is_empty()) else { return };
        let at_ns = heard.and_then(|heard| heard.mistakes.first()).map_or(0.0, |mistake| mistake.at_ns);
        let clock = first.clock + (at_ns / f64::from(CLOCK_NS)) as u64;
        let start = hearing.samples.partition_point(|sample| sample.clock < clock).saturating_sub(REDRAWN_SAMPLES / 2);
        self.redrawn = hearing.samples.into_iter().skip(start).take(REDRAWN_SAMPLES).collect();
        if start > 0 {
            self.redrawn[0].opens_window = true;
            self.redrawn.insert(0, first);
        }
    }

    /// Some of its samples as a value change dump, whose time starts at the first of them.
    pub fn to_vcd(&self, module: &Module, samples: &[Sample]) -> String {
        let clocks = if self.is_streamed { TICK_CLOCKS } else { 1 };
        let mut writer = VcdWriter::new(module, module.signals(), f64::from(clocks * CLOCK_NS));
        let (start_ns, mut last_ns) = (samples.first().map_or(0.0, |first| levels(module, first).0), 0.0_f64);
        for sample in samples {
            let (time_ns, levels) = levels(module, sample);
            last_ns = last_ns.max(time_ns - start_ns);
            if sample.opens_window {
                writer.gap();
            }
            writer.feed(last_ns, levels);
        }
        writer.finish()
    }
}

impl Sampling {
    pub fn of(analyser: &dyn Analyser) -> Sampling {
        Sampling { lines: analyser.lines(), period_ns: analyser.sample_ns(), uncertainty_ns: analyser.uncertainty_ns() }
    }

    /// An analyser that lacks a line may miss the worst cycle. It can fail a row, but not pass one.
    pub fn sees_all(self, module: &Module) -> bool {
        module.signals() & !self.lines & !(Signal::Reset.bit() | Signal::Halt.bit() | Signal::Fs.bit()) == 0
    }

    pub fn timing<'a>(self, module: &Module, four_bit: bool, captures: impl IntoIterator<Item = &'a Levels>) -> Timing {
        let mut decoder = Decoder::new(module, self.lines);
        decoder.set_four_bit(four_bit);
        for capture in captures {
            decoder.gap();
            capture.iter().for_each(|&(time_ns, levels)| _ = decoder.feed(time_ns, levels));
        }
        decoder.finish()
    }

    /// Sees that the analyser caught all that the board did.
    pub fn confirm(self, module: &Module, capture: &Levels, trace: &[Sample]) -> Result<(), RunError> {
        let boards: Levels = trace.iter().map(|sample| levels(module, sample)).collect();
        let edges = |levels: &[(f64, u32)], line: Signal| {
            levels.windows(2).filter(|pair| (pair[0].1 ^ pair[1].1) & line.bit() != 0).count()
        };
        let is_dead = |&line: &Signal| {
            self.lines & line.bit() != 0 && edges(capture, line) == 0 && edges(&boards, line) >= SURE_EDGES
        };
        let lines: Vec<_> =
            Signal::ALL.into_iter().filter(is_dead).map(|line| module.signal_name(line).into()).collect();
        match [capture, &boards].map(|levels| self.timing(module, false, [levels]).strobes) {
            [0, made] if made > 0 => Err(RunError::CaptureDead { made }),
            [seen, made] if seen < made => Err(RunError::CaptureShort { seen, made }),
            _ if !lines.is_empty() => Err(RunError::CaptureLacksLines { lines }),
            _ => Ok(()),
        }
    }

    /// The captures one after another, without the idle time before each.
    pub fn to_vcd(self, module: &Module, captures: &[Levels]) -> String {
        const IDLE_NS: f64 = 10_000.0;
        let (mut writer, mut end_ns) = (VcdWriter::new(module, self.lines, self.period_ns), 0.0);
        for capture in captures {
            let (start_ns, first_ns) = (end_ns, capture.get(1).map_or(0.0, |&(time_ns, _)| time_ns));
            writer.gap();
            for &(time_ns, levels) in capture {
                let time_ns = start_ns + (time_ns - first_ns + IDLE_NS).max(0.0);
                writer.feed(time_ns, levels);
                end_ns = time_ns + IDLE_NS;
            }
        }
        writer.finish()
    }
}
