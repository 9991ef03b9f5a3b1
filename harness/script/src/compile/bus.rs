//! The statements that drive the bus or set it up.

use super::{
    compiler::{Compiled, Compiler},
    emitter::{BusState, runs},
    value::Value,
};
use crate::{
    Target,
    plan::{Kept, Step},
    syntax::{Call, Expression},
    timing::Setting,
};
use lcdrig_bus::{Program, lanes};
use lcdrig_protocol::{Bytes, KEPT_BYTES, Op, Poll};
use lcdrig_spec::{Feature, Promise, Quantity, Register, Signal, TimingRow, Unit};

const DEFAULT_POLL_US: f64 = 10_000.0;
const LONGEST_POLL: Quantity = Quantity::new(60.0, Unit::MS);
const LONGEST_WAIT: Quantity = Quantity::new(60.0, Unit::MINUTE);
/// Short enough that any mix of timings fits one window of the sampler.
pub const LONGEST_TIMING: Quantity = Quantity::new(40.0, Unit::US);

/// The ops that bring the bus to its settings. Every program starts with them.
fn settings(bus: &BusState, target: Target) -> Program {
    let lines = lanes::from_signals(target.module.controller.bus, Signal::Reset.bit() | Signal::Halt.bit());
    let ops = [
        Some(bus.timing.op(target.module, target.bench.shifters())),
        Some(Op::FourBit(bus.four_bit)),
        Some(Op::Pace(bus.pace.map(|poll| target.deviation.map_or(poll, |deviation| deviation.poll(poll))))),
        bus.select_lanes(target.module).map(|(active, idle)| Op::Select { active, idle }),
        Some(Op::Lines { mask: lines, levels: !bus.held }),
    ];
    ops.into_iter().flatten().collect()
}

impl Compiler<'_> {
    /// The lanes of those of `signals` that the module has.
    pub(super) fn lanes(&self, signals: u32) -> u16 {
        lanes::from_signals(self.target.module.controller.bus, signals & self.target.module.signals())
    }

    fn try_emit(&mut self, op: &Op) -> Result<(), String> {
        let place = self.place();
        let is_command = matches!(*op, Op::Write { rs, .. } if rs == self.register("command", false).0);
        let mut emit = |op: &Op| self.emitter.op(op, &place, || settings(&self.bus, self.target));
        match self.target.deviation {
            Some(deviation) => deviation.apply(op, is_command, &mut emit),
            None => emit(op),
        }
    }

    pub(super) fn emit(&mut self, op: &Op) -> Compiled {
        let span = self.frame().span.clone();
        self.try_emit(op).map_err(|why| self.error(&span, why))
    }

    /// Emits a change of settings, unless the next program will start with it anyway.
    pub(super) fn emit_setting(&mut self, op: &Op) -> Compiled {
        if self.emitter.has_open_program() { self.emit(op) } else { Ok(()) }
    }

    /// Emits an op for each run of the arguments' bytes.
    pub(super) fn emit_runs(&mut self, arguments: &[Expression], op: impl Fn(Bytes) -> Op) -> Compiled {
        let values = self.values(arguments)?;
        let mut count = 0;
        for (value, argument) in values.iter().zip(arguments) {
            let counted = runs(std::slice::from_ref(value), |run| {
                count += run.count();
                Ok(())
            });
            counted.map_err(|why| self.error(&argument.span, why))?;
        }
        let span = self.frame().span.clone();
        if count == 0 {
            return Err(self.error(&span, "there is no byte here"));
        }
        runs(&values, |bytes| self.try_emit(&op(bytes))).map_err(|why| self.error(&span, why))
    }

    /// The level of RS for a register by its word in a script, and whether the controller must be ready first.
    pub(super) fn register(&self, word: &str, read: bool) -> (bool, bool) {
        let register = if word == "data" { Register::Data } else { Register::Control };
        (self.target.module.controller.register(read, true) == register, word != "status")
    }

    pub(super) fn write(&mut self, call: &Call) -> Compiled {
        let (rs, paced) = self.register(&call.name.text, false);
        // DC harms the glass, so the LCD voltage goes off before a command that stops the scan.
        if let Some(sleep) = self.target.module.controller.sleep_command.filter(|_| call.name.text == "command") {
            let mut sleeps = false;
            let scanned = runs(&self.values(&call.arguments)?, |run| {
                sleeps |= (0..run.count()).any(|index| run.get(index, 0) == sleep);
                Ok(())
            });
            if scanned.is_ok() && sleeps {
                self.step(call, Step::Lcd(false))?;
            }
        }
        self.emit_runs(&call.arguments, |bytes| Op::Write { rs, paced, bytes })
    }

    pub(super) fn pulse(&mut self, call: &Call) -> Compiled {
        let (rs, _) = self.register(&call.subject().text, false);
        let value = self.argument(&call.arguments[0], Value::byte)?;
        self.emit(&Op::Strobe { rs, value })
    }

    fn count(&mut self, call: &Call) -> Compiled<u16> {
        let count =
            call.arguments.first().map(|count| self.argument(count, |count| count.between(1, KEPT_BYTES as i64)));
        Ok(count.transpose()?.unwrap_or(1) as u16)
    }

    /// Reads `count` bytes for the host, with the lines charged to `charge` first. If `silent`, they should keep it.
    pub(super) fn keep(&mut self, call: &Call, register: &str, count: u16, charge: u8, silent: bool) -> Compiled {
        if self.emitter.sweeping {
            return Err(self.error(&call.span, "a sweep compares on the board, and keeps no bytes"));
        }
        let (rs, paced) = self.register(register, true);
        self.emit(&Op::Keep { rs, paced, floating: charge, count })?;
        let (place, mask) = (self.place(), self.target.sound_lines());
        self.emitter.keep(Kept { count: count.into(), floating: silent.then_some(charge), mask, place });
        Ok(())
    }

    pub(super) fn read(&mut self, call: &Call) -> Compiled {
        let count = self.count(call)?;
        let charge = self.option(call, "charged", Value::byte)?.unwrap_or(0xff);
        self.keep(call, &call.subject().text, count, charge, false)
    }

    pub(super) fn discard(&mut self, call: &Call) -> Compiled {
        let (rs, paced) = self.register(&call.subject().text, true);
        let count = self.count(call)?.into();
        self.emit(&Op::Expect { rs, paced, mask: 0, bytes: Bytes::Fill { value: 0, count } })
    }

    /// The bits that a read is compared in. No bits would make an expectation that cannot fail.
    pub(super) fn mask(&mut self, call: &Call) -> Compiled<u8> {
        Ok(self.option(call, "mask", |mask| mask.between(1, 0xff))?.unwrap_or(0xff) as u8)
    }

    fn condition(&mut self, call: &Call) -> Compiled<Poll> {
        let (value, mask) = (self.argument(&call.arguments[0], Value::byte)?, self.mask(call)?);
        if value & !mask != 0 {
            return Err(self.error(&call.arguments[0].span, "this has bits outside the mask, so it can never be read"));
        }
        let timeout = self.option(call, "within", |time| time.amount(Unit::US, LONGEST_POLL))?;
        Ok(Poll {
            rs: self.register("status", true).0,
            mask,
            value,
            timeout_us: timeout.unwrap_or(DEFAULT_POLL_US) as u16,
        })
    }

    pub(super) fn poll(&mut self, call: &Call) -> Compiled {
        let poll = self.condition(call)?;
        self.emitter.expects = true;
        self.emit(&Op::Poll(poll))
    }

    pub(super) fn pace(&mut self, call: &Call) -> Compiled {
        self.bus.pace = if call.subject().text == "off" { None } else { Some(self.condition(call)?) };
        self.emit_setting(&Op::Pace(self.bus.pace))
    }

    pub(super) fn wait(&mut self, call: &Call) -> Compiled {
        let us = self.argument(&call.arguments[0], |time| time.amount(Unit::US, LONGEST_WAIT))?;
        self.emit(&Op::Wait { us: us.ceil() as u32 })
    }

    pub(super) fn bus_width(&mut self, call: &Call) -> Compiled {
        let controller = self.target.module.controller;
        self.bus.four_bit = self.argument(&call.arguments[0], |width| match width.number()? {
            8 => Ok(false),
            4 if controller.has(Feature::FourBitBus) => Ok(true),
            other => Err(format!("the {controller} has no bus of {other} bits")),
        })?;
        self.emit_setting(&Op::FourBit(self.bus.four_bit))
    }

    pub(super) fn line(&mut self, call: &Call) -> Compiled {
        let signal = if call.name.text == "reset" { Signal::Reset } else { Signal::Halt };
        let mask = self.lanes(signal.bit());
        if mask == 0 {
            return Err(
                self.error(&call.name.span, format!("{} has no {} pin", self.target.module.part, call.name.text))
            );
        }
        let high = self.argument(&call.arguments[0], Value::truth)?;
        self.bus.held = self.bus.held & !mask | if high { 0 } else { mask };
        self.emit(&Op::Lines { mask, levels: !self.bus.held })
    }

    pub(super) fn timing(&mut self, call: &Call) -> Compiled {
        let (module, name) = (self.target.module, call.subject());
        let row = TimingRow::from_name(&name.text).filter(|row| row.promise() == Promise::Host);
        let time = |value: &Value| value.amount(Unit::NS, LONGEST_TIMING);
        match (name.text.as_str(), row, call.arguments.first()) {
            ("default", _, None) => self.bus.timing = self.target.usual_timing(),
            ("read_width", _, Some(value)) => self.bus.timing.read_width_ns = Some(self.argument(value, time)?),
            (_, Some(row), Some(value)) => {
                let setting = self.argument(value, |value| match value.text() {
                    Ok("limit") if module.timing(row).is_some() => Ok(Setting::Limit),
                    Ok("limit") => Err(format!("{} has no limit for {}", module.part, row.name())),
                    _ => time(value).map(Setting::Ns),
                })?;
                self.bus.timing.rows.insert(row, setting);
            }
            ("default" | "read_width", ..) | (_, Some(_), None) => {
                return Err(
                    self.error(&call.span, "write it as `timing ROW TIME`, `timing ROW limit` or `timing default`")
                );
            }
            _ => {
                let rows = TimingRow::ALL.into_iter().filter(|row| row.promise() == Promise::Host).map(TimingRow::name);
                let error = self.error(&name.span, format!("`{}` is not a timing that the host sets", name.text));
                return Err(error.suggest(&name.text, rows.chain(["read_width", "default"])));
            }
        }
        self.emit_setting(&self.bus.timing.op(module, self.target.bench.shifters()))
    }
}
