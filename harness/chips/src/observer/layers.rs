//! Follows the host of an RA8835.

use super::{
    Entry,
    FindingKind::*,
    entry::{Meaning, UNDEFINED},
    findings::{Log, span},
};
use crate::{
    Chip, Seen,
    ra8835::{Instruction, Ra8835},
};
use lcdrig_spec::{Module, Verdict};

const WAKING_NS: f64 = 3e6;

#[derive(Debug, Clone)]
pub struct Layers {
    pub chip: Ra8835<Seen>,
    ram_bytes: usize,
    /// When reset ended, until the first command.
    reset_ns: Option<f64>,
    /// Reset was seen, and no whole SYSTEM SET since.
    needs_set_up: bool,
}

/// More RAM may be fitted than the module is sure to have, so an address beyond that is no breach.
pub fn judge_address(at_ns: f64, address: u16, ram_bytes: usize, log: &mut Log) {
    if usize::from(address) >= ram_bytes {
        log.add(at_ns, UndefinedAddress, Verdict::Info, || {
            format!(
                "Address {address:#06x} lies beyond the {ram_bytes} bytes that the module is sure to have. Unless more \
                 are fitted, it reaches a lower address."
            )
        });
    }
}

impl Layers {
    pub fn new(module: &Module) -> Layers {
        let chip = Ra8835::new(module, Seen::default());
        Layers { chip, ram_bytes: module.settings.ram_bytes, reset_ns: None, needs_set_up: false }
    }

    pub fn reset(&mut self, at_ns: f64) {
        self.chip.reset();
        (self.reset_ns, self.needs_set_up) = (Some(at_ns), true);
    }

    #[inline]
    pub fn take(&mut self, entry: &Entry, log: &mut Log) -> Meaning {
        if entry.is_status() {
            return Meaning::Plain("status");
        }
        if entry.is_command() {
            return self.command(entry, log);
        }
        let (current, cursor) = (self.chip.current(), self.chip.cursor());
        if entry.read {
            self.chip.read();
        } else {
            self.chip.write(entry.byte);
        }
        let Some((instruction, index)) = current else { return Meaning::Data(None) };
        match (instruction, entry.read, instruction.parameters().get(index)) {
            (Instruction::MemoryWrite, false, _) => Meaning::Data(cursor),
            (Instruction::MemoryRead, true, _) => Meaning::Data(None),
            (Instruction::CursorRead, true, _) if index < 2 => Meaning::Plain(["cursor low", "cursor high"][index]),
            (_, false, Some(name)) => {
                self.parameter(entry.at_ns, instruction, index, log);
                Meaning::Parameter(name)
            }
            _ => {
                // The first byte too many stands for the rest.
                if entry.read || index <= instruction.parameters().len() {
                    let verb = if entry.read { "read" } else { "written" };
                    let message = || format!("A byte is {verb} after {instruction}, which has no use for it.");
                    log.fail(entry.at_ns, UndefinedInstruction, message);
                }
                Meaning::Plain("stray byte")
            }
        }
    }

    fn parameter(&mut self, at_ns: f64, instruction: Instruction, index: usize, log: &mut Log) {
        match (instruction, index, self.chip.system(), self.chip.cursor()) {
            (Instruction::SystemSet, 4, [_, _, _, Some(shown), Some(total), ..], _)
                if u16::from(total) < u16::from(shown) + 4 =>
            {
                log.fail(at_ns, Initialisation, || {
                    format!("TC/R is {total} and C/R is {shown}. Without 4 more for the retrace there is no picture.")
                });
            }
            (Instruction::SystemSet, 7, ..) => self.needs_set_up = false,
            (Instruction::CursorWrite, 1, _, Some(address)) => judge_address(at_ns, address, self.ram_bytes, log),
            _ => {}
        }
    }

    fn command(&mut self, entry: &Entry, log: &mut Log) -> Meaning {
        let (at_ns, byte) = (entry.at_ns, entry.byte.value());
        if let Some(waited_ns) = self.reset_ns.take().map(|reset_ns| at_ns - reset_ns)
            && let Some(verdict) = log.too_short(waited_ns, WAKING_NS)
        {
            log.add(at_ns, Initialisation, verdict, || {
                format!("The first command comes {} after reset, and the controller needs 3 ms.", span(waited_ns))
            });
        }
        let instruction = Instruction::decode(byte);
        match instruction {
            None => log.fail(at_ns, UndefinedInstruction, || format!("{byte:#04x} is no command of the RA8835.")),
            Some(Instruction::SystemSet) => {}
            Some(other) if std::mem::take(&mut self.needs_set_up) => log.fail(at_ns, Initialisation, || {
                format!("{other} comes after reset before SYSTEM SET has had its eight parameters.")
            }),
            Some(other) if self.chip.asleep() => log.fail(at_ns, Initialisation, || {
                format!(
                    "{other} is sent in sleep, and is lost. SYSTEM SET and its first parameter wake the controller."
                )
            }),
            Some(_) => {}
        }
        self.chip.command(byte);
        instruction.map_or(UNDEFINED, Meaning::Ra8835)
    }
}
