//! Ways in which an experiment drives the bus otherwise than its script says.

use crate::timing::Overrides;
use lcdrig_protocol::{Bytes, Op, Poll, pins::lane};

/// A T6963C may take until the end of a scan line over a command.
const BLIND_COMMAND_US: u32 = 300;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Deviation {
    /// The status is read and never waited for, so that a module whose status is wrong is still written to.
    pub blind: bool,
    /// These two data lines are exchanged, which undoes a module that has them crossed.
    pub crossed: Option<[u8; 2]>,
    /// In place of the default timing.
    pub timing: Overrides,
    /// For each chip, the select that is used for it. Both count from 0.
    pub select_lines: Option<[u8; 3]>,
    /// The selects that are driven to the other level, one bit each.
    pub inverted_selects: u8,
    /// `expect silence` holds whoever answers.
    pub always_selected: bool,
    /// Bytes are read, and not compared.
    pub unchecked: bool,
    /// The data lines that are left out of every comparison and measurement, one bit each.
    pub lost_lines: u8,
    /// A script whose instructions and values take the place of those of the same name.
    pub stand_ins: String,
}

impl Deviation {
    /// The select lanes during a cycle and between cycles, in place of those that the script asks for.
    pub(crate) fn select(&self, (active, idle): (u16, u16)) -> (u16, u16) {
        let lines = self.select_lines.unwrap_or([0, 1, 2]).into_iter().enumerate();
        let chosen = lines.filter(|(chip, _)| (active ^ idle) & lane::CS1 << chip != 0);
        let idle = idle ^ (u16::from(self.inverted_selects) * lane::CS1);
        (idle ^ chosen.fold(0, |lanes, (_, line)| lanes | lane::CS1 << line), idle)
    }

    fn byte(&self, byte: u8) -> u8 {
        let pair = self.crossed.map_or(0, |[one, other]| 1 << one | 1 << other);
        if (byte & pair).count_ones() == 1 { byte ^ pair } else { byte }
    }

    /// What is left of a mask, or of a value that is polled for.
    fn believed(&self, bits: u8) -> u8 {
        self.byte(bits) & !self.lost_lines
    }

    pub(crate) fn poll(&self, poll: Poll) -> Poll {
        match self.blind {
            true => Poll { mask: 0, value: 0, ..poll },
            false => Poll { mask: self.believed(poll.mask), value: self.believed(poll.value), ..poll },
        }
    }

    /// Gives `emit` the ops that stand for `op`.
    ///
    /// Noise is not crossed, since it is only ever read back, which undoes a crossing. A sweep's counter cannot be.
    pub(crate) fn apply(
        &self,
        op: &Op,
        is_command: bool,
        emit: &mut dyn FnMut(&Op) -> Result<(), String>,
    ) -> Result<(), String> {
        let list: Vec<u8>;
        let crossed = match *op {
            Op::Write { bytes, .. } | Op::Expect { bytes, .. } => match bytes {
                Bytes::List(bytes) => {
                    list = bytes.iter().map(|&byte| self.byte(byte)).collect();
                    Bytes::List(&list)
                }
                Bytes::Fill { value, count } => Bytes::Fill { value: self.byte(value), count },
                Bytes::Noise { .. } | Bytes::Counter { .. } => bytes,
            },
            _ => Bytes::List(&[]),
        };
        match *op {
            Op::Poll(poll) => emit(&Op::Poll(self.poll(poll))),
            Op::Pace(poll) => emit(&Op::Pace(poll.map(|poll| self.poll(poll)))),
            Op::Strobe { rs, value } => emit(&Op::Strobe { rs, value: self.byte(value) }),
            Op::Write { rs, paced, .. } => emit(&Op::Write { rs, paced, bytes: crossed }),
            Op::Expect { rs, paced, mask, .. } => emit(&Op::Expect {
                rs,
                paced,
                mask: if self.unchecked { 0 } else { self.believed(mask) },
                bytes: crossed,
            }),
            _ => emit(op),
        }?;
        if self.blind && is_command { emit(&Op::Wait { us: BLIND_COMMAND_US }) } else { Ok(()) }
    }
}
