//! Follows the host of one to three KS0108.

use super::{
    Entry, FindingKind,
    entry::{Meaning, UNDEFINED},
    findings::{Busy, Log, StaleReads},
};
use crate::{
    Chip, Seen,
    ks0108::{Instruction, Ks0108, status},
};
use lcdrig_spec::{Module, SelectPolarity, Signal, Verdict};

/// One clock at the fastest, and three at the datasheet's 250 kHz.
const LEAST_BUSY_NS: f64 = 2_500.0;
const USUAL_BUSY_NS: f64 = 12_000.0;

#[derive(Debug, Clone)]
struct Column {
    chip: Ks0108<Seen>,
    busy: Option<Busy>,
    stale: StaleReads,
    /// The data writes in a row, now or last, and whether that run goes on.
    written: (u32, bool),
    /// The status last said so.
    in_reset: bool,
}

#[derive(Debug, Clone)]
pub struct Columns {
    columns: Vec<Column>,
    /// One bit a chip: the selects that were probed, and those that are active low.
    probed: u8,
    inverted: u8,
}

impl Columns {
    pub fn new(module: &Module, probed: u32, polarity: SelectPolarity) -> Columns {
        let column = |position| Column {
            chip: Ks0108::new(position, Seen::default()),
            busy: None,
            stale: StaleReads::default(),
            written: (0, false),
            in_reset: false,
        };
        Columns {
            columns: (0..module.selects()).map(column).collect(),
            probed: (probed >> Signal::Cs1 as u32) as u8 & 7,
            inverted: if polarity == SelectPolarity::Low { 7 } else { 0 },
        }
    }

    pub fn chips(&self) -> impl Iterator<Item = &dyn Chip> {
        self.columns.iter().map(|column| &column.chip as &dyn Chip)
    }

    pub fn reset(&mut self, at_ns: f64) {
        // A chip whose select was not probed may be switched on unseen.
        for (_, column) in self.columns.iter_mut().enumerate().filter(|(index, _)| self.probed >> index & 1 != 0) {
            column.chip.reset();
            column.busy = Some(Busy { since_ns: at_ns, least_ns: 0.0, most_ns: USUAL_BUSY_NS, confirmed: false });
        }
    }

    /// The chips that are known to be selected; `None` if the strobe is for none of them.
    #[inline]
    pub fn selected(&self, levels: u32, log: &mut Log) -> Option<u8> {
        let chips = ((levels >> Signal::Cs1 as u32) as u8 ^ self.inverted) & self.probed;
        let for_nobody = chips == 0 && self.probed.count_ones() as usize == self.columns.len();
        log.doubts += 4 * u64::from(for_nobody);
        (!for_nobody).then_some(chips)
    }

    #[inline]
    pub fn take(&mut self, entry: &Entry, log: &mut Log) -> Meaning {
        let (byte, several) = (entry.byte.value(), entry.chips.count_ones() > 1);
        // Hosts set up or clear all chips at once, but have no reason to pick two of three.
        log.doubts += u64::from(several && (entry.read || usize::from(entry.chips) + 1 != 1 << self.columns.len()));
        if several && entry.read {
            // Chips that were given the same commands have the same status, or nearly.
            let verdict = if entry.is_status() { Verdict::Info } else { Verdict::Fail };
            log.add(entry.at_ns, FindingKind::TwoChipsRead, verdict, || {
                "More than one chip is selected for a read, so they drive the data lines against each other.".into()
            });
        }
        let instruction = Instruction::decode(byte).filter(|_| entry.is_command());
        let mut meaning = match instruction {
            Some(instruction) => Meaning::Ks0108(instruction),
            None if entry.is_status() => Meaning::Ks0108Status,
            None if entry.is_command() => {
                let message = || format!("{byte:#04x} is no instruction of the KS0108.");
                log.fail(entry.at_ns, FindingKind::UndefinedInstruction, message);
                UNDEFINED
            }
            None => Meaning::Data(None),
        };
        // One mistake is one finding, however many chips it reaches.
        let mut busiest: Option<Busy> = None;
        let mut in_reset = false;
        for (_, column) in self.columns.iter_mut().enumerate().filter(|(index, _)| entry.chips >> index & 1 != 0) {
            if entry.is_status() {
                Busy::polled(&mut column.busy, byte & status::BUSY != 0);
                column.in_reset = byte & status::RESET != 0 && byte & 0x4f == 0;
                continue;
            }
            let busy =
                Busy { since_ns: entry.at_ns, least_ns: LEAST_BUSY_NS, most_ns: USUAL_BUSY_NS, confirmed: false };
            let before = std::mem::replace(&mut column.busy, Some(busy).filter(|_| !log.muted));
            busiest = before.filter(|busy| busiest.is_none_or(|other| busy.since_ns > other.since_ns)).or(busiest);
            in_reset |= std::mem::take(&mut column.in_reset);
            if column.access(entry, instruction, log) {
                meaning = Meaning::Plain("dummy read");
            }
        }
        if let Some(busy) = busiest {
            busy.judge(log, entry.at_ns);
        }
        if in_reset {
            log.add(entry.at_ns, FindingKind::Initialisation, Verdict::Inconclusive, || {
                "The status last said that the chip is in reset, when it takes no instruction.".into()
            });
        }
        meaning
    }
}

impl Column {
    /// Says whether this is the read that gives stale data.
    #[inline]
    fn access(&mut self, entry: &Entry, instruction: Option<Instruction>, log: &mut Log) -> bool {
        if entry.read {
            self.chip.read();
            return self.stale.read(entry.at_ns);
        }
        if !entry.is_command() || matches!(instruction, Some(Instruction::Column(_) | Instruction::Page(_))) {
            match self.stale.end(true) {
                Some((at_ns, 1)) => log.fail(at_ns, FindingKind::MissingDummyRead, || {
                    "This is the only read at its address, so it gives stale data. The first read after an address \
                     or a write only fills the output register."
                        .into()
                }),
                Some((at_ns, reads)) if reads == self.written.0 || reads == 64 => {
                    log.add(at_ns, FindingKind::MissingDummyRead, Verdict::Info, || {
                        let bytes = reads - 1;
                        format!("{reads} reads from here give {bytes} bytes, since the first read gives stale data.")
                    });
                }
                _ => {}
            }
        }
        if entry.is_command() {
            self.written.1 = false;
            self.chip.command(entry.byte.value());
        } else {
            self.written = (if self.written.1 { self.written.0.saturating_add(1) } else { 1 }, true);
            self.chip.write(entry.byte);
        }
        false
    }
}
