//! The statements that set or expect a voltage, and `measure`.

use super::{
    compiler::{Compiled, Compiler, Frame},
    value::Value,
};
use crate::{
    Measure, Target,
    plan::{Awaited, Kind, Level, Section, Step},
    syntax::Call,
};
use lcdrig_protocol::pins::lane;
use lcdrig_spec::{Bus, Unit};

/// Below this the level shifters do not work.
const LEAST_VDD: f64 = 1.65;

impl Compiler<'_> {
    pub(super) fn vdd(&mut self, call: &Call) -> Compiled {
        let Target { module, bench, .. } = self.target;
        let volts = self.argument(&call.arguments[0], |value| {
            let Value::Amount(amount) = value else { return Err("expected a voltage, such as 4.5V".into()) };
            let volts = amount.to(Unit::V).map_err(|why| why.to_string())?;
            bench.refuses_vdd(module, volts).map_or(Ok(()), Err)?;
            if volts < LEAST_VDD { Err(format!("the level shifters need a VDD of {LEAST_VDD} V")) } else { Ok(volts) }
        })?;
        self.bus.vdd = (volts != bench.usual_vdd(module)).then_some(volts);
        if self.emitter.section.steps.is_empty() && !self.emitter.sweeping {
            self.emitter.section.vdd = self.bus.vdd;
            return Ok(());
        }
        self.step(call, Step::Vdd(self.bus.vdd))
    }

    /// The row of the check that `call` stands in, which must be one of `allowed`.
    fn level_of(&self, call: &Call, allowed: [Level; 2]) -> Compiled<Level> {
        let misplaced = format!("this belongs in the check {} or {}", allowed[0].id(), allowed[1].id());
        self.emitter.section.level().filter(|level| allowed.contains(level)).ok_or(self.error(&call.span, misplaced))
    }

    pub(super) fn level_limit(&mut self, call: &Call) -> Compiled {
        let level = self.level_of(call, [Level::InputHigh, Level::InputLow])?;
        self.step(call, Step::AtLimit(level))
    }

    pub(super) fn expect_level(&mut self, call: &Call) -> Compiled {
        let level = self.level_of(call, [Level::OutputHigh, Level::OutputLow])?;
        let (active, idle) = self.bus.select_lanes(self.target.module).unwrap_or_default();
        let register = if self.register("data", true).0 { lane::RS } else { 0 };
        let (rest, strobe, active) = match self.target.module.controller.bus {
            Bus::EStrobe if self.target.module.has_two_enables() => (lane::RESET | lane::RW_RD, active, 0),
            Bus::EStrobe => (lane::RESET | lane::RW_RD, lane::E_WR, active),
            Bus::RdWr => (lane::RESET | lane::CS2_HALT | lane::E_WR | lane::RW_RD, lane::RW_RD, active),
        };
        self.emitter.expects = true;
        let addressed = rest | register | active;
        self.step(call, Step::HoldRead(level, [rest | idle, addressed, addressed ^ strobe], self.target.sound_lines()))
    }

    pub(super) fn measure(&mut self, call: &Call) -> Compiled {
        self.require_top_level(&call.span)?;
        let name = call.subject();
        let Some((_, measure)) = Measure::NAMED.into_iter().find(|(word, _)| *word == name.text) else {
            let error = self.error(&name.span, format!("there is no measurement `{}`", name.text));
            return Err(error.suggest(&name.text, Measure::NAMED.map(|(word, _)| word)));
        };
        if self.is_adding {
            return Err(self.error(&call.span, "`measure` judges rows of the sheet, which is the suite's job"));
        }
        let is_same = |section: &Section| section.vdd == self.bus.vdd && section.measure() == Some(measure);
        if self.variant.sections.iter().any(is_same) {
            return Err(self.error(&name.span, format!("`{}` is already measured at this VDD", name.text)));
        }
        let awaited = call.option("during").map(|picture| self.awaited(picture)).transpose()?;
        if awaited.is_some() && !measure.leaves_picture() {
            return Err(
                self.error(&call.span, format!("`{}` would spoil a picture, so it takes no `during`", name.text))
            );
        }
        if !self.target.bench.measures(self.target.module, measure) {
            return Ok(());
        }
        if measure.looks() {
            self.require_glass(&call.span)?;
        }
        let before = self.bus.clone();
        self.start(Section::new(Kind::Measure, None));
        if let Some((definition, source)) = self.definitions.get(&format!("before_{}", name.text)).cloned() {
            let frame = Frame { source, span: definition.name.span.clone(), locals: Some(Default::default()) };
            self.within(frame, &definition.body)?;
        }
        match awaited {
            // Only a picture that is named can take the place of a preparation.
            Some(Awaited::AnyPicture) if !self.emitter.section.steps.is_empty() => {}
            Some(awaited) => self.step(call, Step::During(awaited))?,
            None => {}
        }
        self.step(call, Step::Measure(measure))?;
        self.bus = before;
        self.start(Section::new(Kind::Loose, None));
        Ok(())
    }
}
