//! The blocks that shape a run: `check`, `setup`, `glass`, `detect` and `sweep`.

use super::{
    compiler::{Compiled, Compiler, Frame},
    emitter::Emitter,
    value::{Counter, Value},
};
use crate::{
    plan::{Choice, Kind, Level, Section, Step},
    syntax::{Expression, Span, Statement, Word},
};
use lcdrig_protocol::Op;
use lcdrig_record::{Check, Conditions};
use lcdrig_spec::{CheckId, Feature, Group, TimingRow, Window};

/// The rows of a sheet that `film` and `expect response` judge.
pub const RESPONSES: [CheckId; 2] = [CheckId::RiseTime, CheckId::FallTime];
/// The instruction that takes the frames of the four test patterns.
const GLASS_TEST: &str = "test_glass";

impl Compiler<'_> {
    /// The conditions of a check that starts here.
    pub(super) fn conditions(&self) -> Conditions {
        let has_widths = self.target.module.controller.has(Feature::FourBitBus);
        Conditions {
            bus_width: (has_widths && self.bus.four_bit).then_some(4),
            vdd: self.bus.vdd,
            ..Conditions::default()
        }
    }

    /// Ends the current section and starts `next`.
    pub(super) fn start(&mut self, next: Section) {
        let next = Section { vdd: self.bus.vdd, ..next };
        let Emitter { mut section, expects, .. } = std::mem::replace(&mut self.emitter, Emitter::new(next));
        if section.kind == Kind::Loose && expects {
            let declared = Check::declare(self.target.module, CheckId::Script).titled("The script's expectations hold");
            section.check = Some(self.credited(declared.counting("wrong")));
        }
        if section.kind != Kind::Loose || !section.steps.is_empty() || !section.timings.is_empty() {
            self.variant.sections.push(section);
        }
    }

    pub(super) fn require_top_level(&self, span: &Span) -> Compiled {
        match self.emitter.section.kind == Kind::Loose && !self.emitter.sweeping {
            true => Ok(()),
            false => Err(self.error(span, "this cannot stand inside a `check`, `setup`, `glass` or `sweep` block")),
        }
    }

    /// Refuses a check that the script already has.
    pub(super) fn require_new(&self, check: &Check, span: &Span) -> Compiled {
        let sections = self.variant.sections.iter().chain([&self.emitter.section]);
        let mut earlier =
            sections.flat_map(|s| s.check.iter().chain(s.timings.iter().flat_map(|timing| &timing.check)));
        match earlier.any(|other| other.label() == check.label()) || check.id == CheckId::Script {
            true => Err(self.error(span, format!("there is already a check {}", check.label()))),
            false => Ok(()),
        }
    }

    /// Compiles `body` as a section of its own, and gives it back unfinished.
    fn section(&mut self, section: Section, body: &[Statement]) -> Compiled {
        let before = self.bus.clone();
        self.start(section);
        self.statements(body)?;
        // A check may be left out, so nothing that it sets may outlast it.
        if self.emitter.section.kind != Kind::Setup {
            self.bus = before;
        }
        Ok(())
    }

    pub(super) fn check(&mut self, id: &Word, title: &str, setup: bool, body: &[Statement]) -> Compiled {
        self.require_top_level(&id.span)?;
        let check_id = CheckId::from(id.text.as_str());
        if check_id.name().is_empty() || !Group::OF_CHECKS.into_iter().any(|group| check_id.is(group)) {
            let help = format!("an id starts with one of: {}.", Group::OF_CHECKS.map(Group::name).join(". "));
            return Err(self.error(&id.span, format!("`{}` is not a check's id", id.text)).with_help(help));
        }
        self.require_free(&check_id, &id.span)?;
        let (module, row) = (self.target.module, TimingRow::from_name(&id.text));
        // A suite serves a whole family, whose sheets do not all have every row.
        let level = Level::from_id(&check_id);
        let is_response = RESPONSES.contains(&check_id);
        let is_row = level.is_some() || is_response;
        if row.is_some_and(|row| module.timing(row).is_none()) || is_row && module.limit(&check_id).is_none() {
            return Ok(());
        }
        if row.is_none() && !is_row && module.limit(&check_id).is_some() {
            return Err(self.error(&id.span, format!("{} is a row of the sheet, which `measure` judges", id.text)));
        }
        let mut check = Check::declare(module, &check_id).under(self.conditions());
        if let Some(limit) = module.limit(&check_id).filter(|_| level.is_some()) {
            check = check.with_limit(limit);
            // An output cannot pass its own rail, and a sound one lies nearer to that than any meter can prove. So a
            // second bound that only names the rail is left out. Every other bound is judged.
            let vdd = check.conditions.vdd.unwrap_or(self.target.bench.usual_vdd(module));
            match (level, limit.window_at(vdd)) {
                (Some(Level::OutputHigh), Window { min: Some(_), max: Some(max) }) if max >= vdd => check.max = None,
                (Some(Level::OutputLow), Window { min: Some(min), max: Some(_) }) if min <= 0.0 => check.min = None,
                _ => {}
            }
        } else if row.is_none() && !is_response {
            check = self.credited(check.counting("wrong"));
        }
        if !title.is_empty() {
            check = check.titled(title);
        }
        self.require_new(&check, &id.span)?;
        self.budget.spend_check().map_err(|excess| self.refusal(&id.span, excess))?;
        self.section(Section::new(if setup { Kind::Setup } else { Kind::Check }, Some(check)), body)?;
        self.require_picture_kept(&id.span)?;
        self.require_reading_alone(&id.span)?;
        self.adopt_trace();
        for check in self.emitter.section.timings.iter().flat_map(|timing| &timing.check) {
            self.require_free(&check.id, &id.span)?;
        }
        let traced = self.emitter.section.timings.iter().any(|timing| timing.check.is_none());
        let measures =
            self.emitter.section.steps.iter().any(|step| matches!(step, Step::AtLimit(_) | Step::HoldRead(..)));
        match row {
            None if !measures && level.is_some_and(|level| level != Level::Vdd) => {
                return Err(self
                    .error(&id.span, "this check needs `level limit` for an input, or `expect level` for an output"));
            }
            Some(row) if !traced => {
                return Err(self.error(&id.span, format!("this check needs `expect trace {}`", row.name())));
            }
            None if is_response && !matches!(self.emitter.section.steps.last(), Some(Step::Response)) => {
                return Err(self.error(&id.span, "this check has to end with `expect response`"));
            }
            None if !self.emitter.expects => {
                let error = self.error(&id.span, "this check expects nothing, so it could never fail");
                return Err(error.with_help("add an `expect` or a `poll`"));
            }
            _ => self.start(Section::new(Kind::Loose, None)),
        }
        Ok(())
    }

    fn has_glass(&self) -> bool {
        self.variant.sections.iter().any(|section| section.kind == Kind::Glass)
    }

    pub(super) fn require_glass(&self, span: &Span) -> Compiled {
        match self.has_glass() {
            true => Ok(()),
            false => Err(self.error(span, "the glass has to be found first").with_help("put `test_glass` before this")),
        }
    }

    pub(super) fn glass(&mut self, span: &Span, body: &[Statement]) -> Compiled {
        self.require_top_level(span)?;
        if self.has_glass() {
            return Err(self.error(span, "a script tests the glass once"));
        }
        self.section(Section::new(Kind::Glass, None), body)?;
        let section = &self.emitter.section;
        if self.emitter.expects || !section.timings.is_empty() {
            return Err(self.error(span, "a `glass` block takes photographs; expectations belong in a `check`"));
        }
        if !section.steps.iter().any(|step| matches!(step, Step::Photograph(..))) {
            return Err(self.error(span, "this `glass` block has no `photograph`"));
        }
        self.start(Section::new(Kind::Loose, None));
        Ok(())
    }

    pub(super) fn detect(&mut self, name: &Word, values: &[Expression]) -> Compiled {
        let section = &self.emitter.section;
        let has_begun = !section.steps.is_empty() || section.detects.is_some() || section.shares.is_some();
        if section.check.is_none() || has_begun {
            return Err(self.error(&name.span, "`detect` is the first statement of a `setup` or a `check`"));
        }
        let values = self.spread(values)?;
        let index = self.picks.get(self.variant.choices.len()).copied().unwrap_or(0);
        let value = values.get(index).ok_or_else(|| self.error(&name.span, "there is no value to try"))?;
        self.variant.choices.push(Choice { index, of: values.len(), value: value.to_string() });
        self.emitter.section.detects = Some(name.text.clone());
        self.globals.insert(name.text.clone(), value.clone());
        Ok(())
    }

    pub(super) fn sweep(&mut self, name: &Word, range: &Expression, body: &[Statement]) -> Compiled {
        self.frame().span = range.span.clone();
        if self.emitter.sweeping {
            return Err(self.error(&name.span, "a sweep cannot hold another; make the outer one a `for`"));
        }
        let (first, last) = self.argument(range, |range| match Self::ends(range)? {
            (first @ 0..=0xffff, last @ 0..=0xffff) => Ok((first as u16, last as u16)),
            _ => Err("a sweep counts within 0..0xFFFF".into()),
        })?;
        self.emit(&Op::Repeat { first, last })?;
        self.emitter.sweeping = true;
        self.bind(name, Value::Counter(Counter { top: first.max(last), shift: 0, mask: !0, set: 0 }));
        self.statements(body)?;
        self.emit(&Op::End)?;
        self.emitter.sweeping = false;
        self.bind(name, Value::Number(last.into()));
        Ok(())
    }

    /// Ends the script. One that looks at the glass and never tests it gets the test patterns, to read its frames by.
    pub(super) fn finish(&mut self) -> Compiled {
        self.start(Section::new(Kind::Loose, None));
        if self.has_glass() || !self.variant.sections.iter().any(Section::looks) {
            return Ok(());
        }
        let (definition, source) = self.definitions[GLASS_TEST].clone();
        self.within(Frame { source, span: 0..0, locals: Some(Default::default()) }, &definition.body)
    }
}
