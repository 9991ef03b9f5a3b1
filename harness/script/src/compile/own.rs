//! A team's own checks: who answers for their limits, and the readings that they take from outside the rig.

use super::{
    compiler::{Compiled, Compiler},
    value::Value,
};
use crate::{
    Library,
    plan::{Kind, Step},
    syntax::{Call, Span},
};
use lcdrig_record::{Check, own::Origin};
use lcdrig_spec::{CheckId, Group, Quantity, Unit};
use std::path::Path;

fn quantity(value: &Value) -> Result<Quantity, String> {
    match *value {
        Value::Amount(amount) => Ok(amount),
        Value::Number(number) => Ok(Quantity::new(number as f64, Unit::NONE)),
        _ => Err(format!("expected a number, such as 4.75V or 12.5, found {value}")),
    }
}

fn words(value: &Value) -> Result<String, String> {
    Some(value.text()?.trim()).filter(|text| !text.is_empty()).map(String::from).ok_or("this text is empty".into())
}

impl Compiler<'_> {
    /// No sheet answers for what a user's script expects, so its file is the source.
    pub(super) fn credited(&self, check: Check) -> Check {
        // Expectations outside any block belong to the whole script, whichever statement ends their section.
        let frame = if check.id == CheckId::Script { 0 } else { self.frames.len() - 1 };
        let (module, source) = (self.target.module, &self.frames[frame].source);
        if self.target.deviation.is_some() || Library::is_shipped(module, source) {
            return check;
        }
        let file = Path::new(source.name()).file_name().unwrap_or_default().to_string_lossy();
        let strictest = module.standard.classes().first().copied().filter(|_| self.is_adding);
        Check { aql: check.aql.or(strictest), ..check.of_team(&file) }
    }

    fn own_check(&mut self, call: &Call) -> Compiled<&mut Check> {
        let error = self.error(&call.span, "this belongs in a `check` whose limit is your own, and not the sheet's");
        self.emitter.section.check.as_mut().filter(|check| check.own).ok_or(error)
    }

    pub(super) fn source(&mut self, call: &Call) -> Compiled {
        let source = self.argument(&call.arguments[0], words)?;
        self.own_check(call).map(|check| check.source = source)
    }

    pub(super) fn aql(&mut self, call: &Call) -> Compiled {
        let classes = self.target.module.standard.classes();
        let aql = self.argument(&call.arguments[0], |value| match quantity(value)? {
            Quantity { value, unit: Unit::NONE } if classes.contains(&value) || classes.is_empty() => Ok(value),
            other => {
                let classes: Vec<String> = classes.iter().map(f64::to_string).collect();
                Err(format!("the module has no AQL class {other}, only {}", classes.join(" and ")))
            }
        })?;
        self.own_check(call).map(|check| check.aql = Some(aql))
    }

    pub(super) fn expect_answer(&mut self, call: &Call) -> Compiled {
        let (question, expected) = (self.argument(&call.arguments[0], words)?, call.subject().text == "yes");
        self.take_reading(call, Origin::YesOrNo { question, expected, by: None }, 0.0)
    }

    pub(super) fn expect_reading(&mut self, call: &Call) -> Compiled {
        let first = self.argument(&call.arguments[0], words)?;
        let origin = match call.subject().text.as_str() {
            "instrument" => Origin::Instrument { name: first, reading: self.argument(&call.arguments[1], words)? },
            "program" => Origin::Program { name: first },
            _ => Origin::Number { question: first, by: None },
        };
        let named = self.option(call, "unit", words)?;
        let limits = [self.option(call, "min", quantity)?, self.option(call, "max", quantity)?];
        let unit = match (&named, limits) {
            (_, [None, None]) => return Err(self.error(&call.span, "with no `min` or `max`, this could never fail")),
            (Some(unit), _) => unit.clone(),
            (None, [Some(min), Some(max)]) if min.unit != max.unit => {
                let error = self.error(&call.span, "`min` and `max` differ in their unit");
                return Err(error.with_help("write both in one unit, or say with `unit` which the reading is in"));
            }
            (None, [Some(limit), _] | [_, Some(limit)]) => limit.unit.symbol().into(),
        };
        let in_unit = |value: &Value| match quantity(value)? {
            bare if bare.unit == Unit::NONE && (named.is_some() || bare.value == 0.0) => Ok(bare.value),
            given => Unit::convert(given.value, given.unit.symbol(), &unit)
                .ok_or_else(|| format!("{given} does not go with the reading's unit, `{unit}`")),
        };
        let (min, max) = (self.option(call, "min", in_unit)?, self.option(call, "max", in_unit)?);
        let uncertainty = match self.option(call, "uncertainty", in_unit)? {
            Some(uncertainty) if uncertainty >= 0.0 => uncertainty,
            None if matches!(origin, Origin::Instrument { .. }) => 0.0,
            _ => {
                let error = self.error(&call.span, "this reading needs an `uncertainty` of 0 or more");
                return Err(error.with_help("give the most by which it can be wrong; only a count has 0"));
            }
        };
        if min.zip(max).is_some_and(|(min, max)| max - min < 2.0 * uncertainty) {
            let why = "no reading could pass: `max` has to lie above `min` by twice the uncertainty or more";
            return Err(self.error(&call.span, why));
        }
        let check = self.own_check(call)?;
        (check.min, check.max, check.unit) = (min, max, unit);
        self.take_reading(call, origin, uncertainty)
    }

    fn take_reading(&mut self, call: &Call, origin: Origin, uncertainty: f64) -> Compiled {
        if self.own_check(call)?.origin.replace(origin).is_some() {
            return Err(self.error(&call.span, "a check takes one reading; give this one a check of its own"));
        }
        if self.bus.held != 0 {
            return Err(self.error(&call.span, "no reading is taken during a reset or halt"));
        }
        self.emitter.expects = true;
        self.step(call, Step::Read { uncertainty })
    }

    /// Refuses a finished check that has a reading and would judge something else besides.
    pub(super) fn require_reading_alone(&self, span: &Span) -> Compiled {
        let section = &self.emitter.section;
        let is_plain = section.kind == Kind::Check && section.detects.is_none() && section.timings.is_empty();
        let has_reading = section.check.as_ref().is_some_and(|check| check.origin.is_some());
        if has_reading && !(is_plain && !section.looks() && section.reading().is_some()) {
            let error = self.error(span, "a reading is the last step of a `check`, and all that it judges");
            return Err(error.with_help("give pictures, traces and `detect` a check of their own"));
        }
        Ok(())
    }

    /// A team's `timing.` check that is no row of the sheet takes the limit of its one `expect trace` as its own.
    /// In a script that runs by itself, one that also expects reads has always made two checks, and still does.
    pub(super) fn adopt_trace(&mut self) {
        let may_adopt = (self.is_adding || !self.emitter.expects) && !self.emitter.section.looks();
        let section = &mut self.emitter.section;
        if let (Some(check), [timing]) = (&mut section.check, &mut section.timings[..])
            && may_adopt
            && check.own
            && check.id.is(Group::Timing)
            && let Some(traced) = timing.check.take_if(|traced| traced.own)
        {
            (check.min, check.max, check.unit) = (traced.min, traced.max, traced.unit);
            self.emitter.expects = true;
        }
    }
}
