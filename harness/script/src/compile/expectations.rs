//! The statements that say what reads, the trace and the glass should be.

use super::{
    blocks::RESPONSES,
    bus::LONGEST_TIMING,
    compiler::{Compiled, Compiler},
    value::Value,
};
use crate::{
    plan::{Expectation, Kind, Settled, Step, TimingCheck},
    syntax::{Call, Expression, ExpressionKind},
    timing::Setting,
};
use lcdrig_protocol::Op;
use lcdrig_record::Check;
use lcdrig_spec::{Bitmap, TimingRow, Unit, Window};

impl Compiler<'_> {
    pub(super) fn expect_bytes(&mut self, call: &Call) -> Compiled {
        let ((rs, paced), mask) = (self.register(&call.subject().text, true), self.mask(call)?);
        self.emitter.expects = true;
        self.emit_runs(&call.arguments, |bytes| Op::Expect { rs, paced, mask, bytes })
    }

    /// A status read that no chip answers keeps whatever the lines were charged to.
    pub(super) fn expect_silence(&mut self, call: &Call) -> Compiled {
        self.emitter.expects = true;
        self.keep(call, "status", 1, 0xff, !self.target.deviation.is_some_and(|it| it.always_selected))
    }

    pub(super) fn expect_trace(&mut self, call: &Call) -> Compiled {
        let (module, argument) = (self.target.module, &call.arguments[0]);
        let name = if let ExpressionKind::Name(name) = &argument.kind { name.as_str() } else { "" };
        let Some(row) = TimingRow::from_name(name) else {
            let error = self.error(&argument.span, "this is not a row of the timing table");
            return Err(error.suggest(name, TimingRow::ALL.map(TimingRow::name)));
        };
        let time = |value: &Value| value.amount(Unit::NS, LONGEST_TIMING);
        let window = Window { min: self.option(call, "min", time)?, max: self.option(call, "max", time)? };
        // The value of a timing is its worst case, which says nothing about the other side.
        let (side, other) = if row == TimingRow::ReadDelay { ("max", window.min) } else { ("min", window.max) };
        if other.is_some() || (window == Window::default() && module.timing(row).is_none()) {
            return Err(
                self.error(&call.span, format!("{name} is judged by a `{side}`: the sheet's, or one given here"))
            );
        }
        let own = self.emitter.section.check.take_if(|check| check.id == *row.id());
        let is_own = own.is_some();
        let mut check = own.unwrap_or_else(|| Check::declare(module, row.id()).under(self.conditions()));
        // An added check's ids are looked at when it ends, since it may take this limit as its own.
        if !self.is_adding || self.emitter.section.kind == Kind::Loose {
            self.require_free(&check.id, &argument.span)?;
            self.require_new(&check, &argument.span)?;
        }
        if window != Window::default() {
            check = check.with_window(window, Unit::NS).of_team(&self.place());
        }
        let at_limit = self.bus.timing.rows.get(&row) == Some(&Setting::Limit) && window == Window::default();
        let section = &mut self.emitter.section;
        let check = if is_own { section.check.replace(check) } else { Some(check) };
        section.timings.push(TimingCheck { row, check, at_limit });
        Ok(())
    }

    /// A picture as large as the glass. As an area it must hold a dot, or what is expected of it could not fail.
    pub(super) fn whole_picture(&mut self, expression: &Expression, area: bool) -> Compiled<Bitmap> {
        let glass = &self.target.module.glass;
        self.argument(expression, |value| match value.picture()? {
            picture if (picture.columns(), picture.rows()) != (glass.columns, glass.rows) => Err(format!(
                "this is {value}, and the glass has {}x{}: use `place` or `tile`",
                glass.columns, glass.rows
            )),
            picture if area && !picture.dots().contains(&true) => Err("this area holds no dot of the glass".into()),
            picture => Ok(Bitmap::clone(picture)),
        })
    }

    fn look(&mut self, call: &Call, step: Step) -> Compiled {
        if self.bus.held != 0 {
            return Err(self.error(&call.span, "the glass shows nothing during a reset or halt"));
        }
        self.budget.spend_look(&step).map_err(|excess| self.refusal(&call.span, excess))?;
        self.step(call, step)
    }

    pub(super) fn expect_of_glass(&mut self, call: &Call, expectation: Expectation) -> Compiled {
        self.emitter.expects = true;
        let place = self.place();
        self.look(call, Step::Look(vec![(expectation, place)]))
    }

    pub(super) fn expect_ink(&mut self, call: &Call) -> Compiled {
        let area = self.whole_picture(&call.arguments[0], true)?;
        self.expect_of_glass(call, Expectation::Ink(area))
    }

    pub(super) fn expect_rom(&mut self, call: &Call) -> Compiled {
        let Some(cells) = self.target.module.glass.cells else {
            return Err(self.error(&call.span, "only a character module's ROM can be told by its letters"));
        };
        let letters = self.argument(&call.arguments[0], |text| match text.text()? {
            text if !text.trim().is_empty() && text.chars().count() <= cells.columns * cells.lines => {
                Ok(text.to_string())
            }
            _ => Err(format!("give 1 to {} characters, not all blank", cells.columns * cells.lines)),
        })?;
        self.expect_of_glass(call, Expectation::Rom(letters))
    }

    pub(super) fn expect_glyphs(&mut self, call: &Call) -> Compiled {
        let glass = &self.target.module.glass;
        let cells =
            glass.cells.map_or(glass.columns.div_ceil(self.target.module.settings.font_width), |cells| cells.columns)
                * (glass.rows / 8);
        let codes: Result<Vec<u8>, String> = self.spread(&call.arguments)?.iter().map(Value::byte).collect();
        match codes.map_err(|why| self.error(&call.span, why))? {
            codes if (1..=cells).contains(&codes.len()) => self.expect_of_glass(call, Expectation::Glyphs(codes)),
            _ => Err(self.error(&call.span, format!("the glass shows 1 to {cells} characters"))),
        }
    }

    pub(super) fn film(&mut self, call: &Call) -> Compiled {
        let section = &self.emitter.section;
        let is_response = section.check.as_ref().is_some_and(|check| RESPONSES.contains(&check.id));
        if !is_response || section.films() {
            let [rise, fall] = RESPONSES;
            return Err(self.error(&call.span, format!("`film` stands once in the check {rise} or {fall}")));
        }
        self.require_glass(&call.span)?;
        self.look(call, Step::Film)
    }

    pub(super) fn expect_response(&mut self, call: &Call) -> Compiled {
        let section = &self.emitter.section;
        if !section.films() || section.steps.iter().any(|step| matches!(step, Step::Look(_) | Step::Response)) {
            return Err(self.error(&call.span, "`expect response` follows `film`, and is its check's only picture"));
        }
        self.emitter.expects = true;
        self.look(call, Step::Response)
    }

    pub(super) fn photograph(&mut self, call: &Call) -> Compiled {
        if self.emitter.section.kind != Kind::Glass {
            return Err(
                self.error(&call.span, "`photograph` belongs in a `glass` block; elsewhere use `expect picture`")
            );
        }
        let picture = self.whole_picture(&call.arguments[0], false)?;
        let is_early = self.option(call, "early", Value::truth)? == Some(true);
        if is_early && picture.dots().iter().all(|&dot| dot == picture.dots()[0]) {
            return Err(self.error(&call.span, "light is measured on a plain picture, so it cannot be taken early"));
        }
        self.look(call, Step::Photograph(picture, if is_early { Settled::ForReading } else { Settled::Fully }))
    }
}
