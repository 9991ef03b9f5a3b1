//! The table of built-in statements, and those of them that do not drive the bus or expect anything.

use super::{
    compiler::{Compiled, Compiler},
    value::Value,
};
use crate::{
    plan::{Kind, Step},
    syntax::{Call, Expression, Word},
};
use lcdrig_spec::Unit;
use std::collections::BTreeSet;

struct BuiltIn {
    name: &'static str,
    /// The second words that it takes; empty for any or none.
    subjects: &'static [&'static str],
    /// The fewest and the most arguments.
    arguments: (usize, usize),
    options: &'static [&'static str],
    usage: &'static str,
    compile: fn(&mut Compiler, &Call) -> Compiled,
}

const NONE: (usize, usize) = (0, 0);
const OPTIONAL: (usize, usize) = (0, 1);
const ONE: (usize, usize) = (1, 1);
const SOME: (usize, usize) = (1, usize::MAX);
const WAITING: &[&str] = &["except", "within", "timeout"];
const REGISTERS: &[&str] = &["status", "data"];
const READING: &[&str] = &["min", "max", "uncertainty", "unit"];

macro_rules! built_ins {
    ($table:ident: $($name:literal $subjects:expr, $arguments:expr, $options:expr, $usage:literal => $method:ident;)*) => {
        const $table: &[BuiltIn] = &[$(BuiltIn {
            name: $name,
            subjects: $subjects,
            arguments: $arguments,
            options: $options,
            usage: $usage,
            compile: |compiler, call| compiler.$method(call),
        }),*];
    };
}

built_ins! {
    BUILT_INS:
    "command" &[], SOME, &[], "command BYTE, ..." => write;
    "data" &[], SOME, &[], "data BYTE, ..." => write;
    "pulse" &["command", "data"], ONE, &[], "pulse command|data BYTE" => pulse;
    "read" REGISTERS, OPTIONAL, &["charged"], "read status|data [COUNT] [charged BYTE]" => read;
    "discard" REGISTERS, OPTIONAL, &[], "discard status|data [COUNT]" => discard;
    "poll" &["status"], ONE, &["mask", "within"], "poll status BYTE [mask BYTE] [within TIME]" => poll;
    "pace" &["status"], ONE, &["mask", "within"], "pace status BYTE [mask BYTE] [within TIME]" => pace;
    "pace" &["off"], NONE, &[], "pace off" => pace;
    "wait" &[], ONE, &[], "wait TIME" => wait;
    "bus" &[], ONE, &[], "bus 8|4" => bus_width;
    "select" &[], SOME, &["active"], "select CHIP, ... [active \"high\"|\"low\"]" => select;
    "font_select" &[], ONE, &[], "font_select 6|8" => font;
    "reset" &[], ONE, &[], "reset low|high" => line;
    "halt" &[], ONE, &[], "halt low|high" => line;
    "timing" &[], OPTIONAL, &[], "timing ROW TIME|limit, or timing default" => timing;
    "lcd" &[], ONE, &[], "lcd on|off" => lcd;
    "backlight" &[], ONE, &[], "backlight on|off" => backlight;
    "vdd" &[], ONE, &[], "vdd VOLTAGE" => vdd;
    "level" &["limit"], NONE, &[], "level limit" => level_limit;
    "expect" &["level"], NONE, &[], "expect level" => expect_level;
    "expect" REGISTERS, SOME, &["mask"], "expect status|data BYTE, ... [mask BYTE]" => expect_bytes;
    "expect" &["silence"], NONE, &[], "expect silence" => expect_silence;
    "expect" &["trace"], ONE, &["min", "max"], "expect trace ROW [min TIME] [max TIME]" => expect_trace;
    "expect" &["picture"], ONE, &["except", "flashing"], "expect picture PICTURE|\"FILE\" [except AREA] [flashing AREA]" => expect_picture;
    "expect" &["text"], SOME, &["except"], "expect text LINE, ... [except AREA]" => expect_text;
    "expect" &["rom"], ONE, &[], "expect rom TEXT" => expect_rom;
    "expect" &["ink"], ONE, &[], "expect ink AREA" => expect_ink;
    "expect" &["glyphs"], SOME, &[], "expect glyphs CODE, ..." => expect_glyphs;
    "expect" &["response"], NONE, &[], "expect response" => expect_response;
    "expect" &["instrument"], (2, 2), READING, "expect instrument NAME, READING [min X] [max X] [uncertainty X] [unit UNIT]" => expect_reading;
    "expect" &["program"], ONE, READING, "expect program NAME [min X] [max X] uncertainty X [unit UNIT]" => expect_reading;
    "expect" &["number"], ONE, READING, "expect number QUESTION [min X] [max X] uncertainty X [unit UNIT]" => expect_reading;
    "expect" &["yes", "no"], ONE, &[], "expect yes|no QUESTION" => expect_answer;
    "source" &[], ONE, &[], "source \"TEXT\"" => source;
    "aql" &[], ONE, &[], "aql CLASS" => aql;
    "film" &[], NONE, &[], "film" => film;
    "photograph" &[], ONE, &["early"], "photograph PICTURE [early on|off]" => photograph;
    "measure" &[], NONE, &["during"], "measure NAME [during PICTURE]" => measure;
    "during" &[], ONE, &[], "during PICTURE" => during;
    "share" &[], ONE, &[], "share ID" => share;
    "refuse" &[], ONE, &[], "refuse \"REASON\"" => refuse;
    "needs" &[], NONE, &[], "needs ID" => needs;
    "use" &[], ONE, &[], "use \"FILE\"" => use_file;
}

built_ins! {
    OF_SCENARIOS:
    "press" &[], SOME, &["for"], "press BUTTON, ... [for TIME]" => buttons;
    "hold" &[], SOME, &[], "hold BUTTON, ..." => buttons;
    "release" &[], SOME, &[], "release BUTTON, ..." => buttons;
    "turn" &[], (2, 2), &["each"], "turn ENCODER, DETENTS [each TIME]" => turn;
    "send" &[], ONE, &[], "send \"LINE\"" => send;
    "reset" &[], NONE, &[], "reset" => reset_firmware;
    "wait" &[], ONE, &[], "wait TIME" => let_run;
    "wait until" &["picture"], ONE, WAITING, "wait until picture PICTURE [except AREA] [within TIME] [timeout TIME]" => expect_picture;
    "wait until" &["text"], SOME, WAITING, "wait until text LINE, ... [except AREA] [within TIME] [timeout TIME]" => expect_text;
    "expect" &["picture"], ONE, &["except"], "expect picture PICTURE [except AREA]" => expect_picture;
    "expect" &["text"], SOME, &["except"], "expect text LINE, ... [except AREA]" => expect_text;
    "refuse" &[], ONE, &[], "refuse \"REASON\"" => refuse;
    "use" &[], ONE, &[], "use \"FILE\"" => use_file;
}

/// Statements that a script of format 1 may already use as names of its own instructions, which then prevail.
const YIELDING: &[&str] = &["during", "share", "source", "aql"];

/// The words that start a built-in statement, some more than once.
pub fn names() -> impl Iterator<Item = &'static str> {
    BUILT_INS.iter().map(|built_in| built_in.name)
}

impl Call {
    pub(super) fn subject(&self) -> &Word {
        self.subject.as_ref().unwrap_or(&self.name)
    }

    pub(super) fn option(&self, name: &str) -> Option<&Expression> {
        self.options.iter().find(|(option, _)| option.text == name).map(|(_, value)| value)
    }
}

impl Compiler<'_> {
    pub(super) fn is_reserved(word: &str) -> bool {
        names().any(|name| name == word) && !YIELDING.contains(&word)
    }

    pub(super) fn built_in(&mut self, call: &Call) -> Compiled {
        let (name, subject) = (&call.name, call.subject());
        let table = if self.scenario.is_some() { OF_SCENARIOS } else { BUILT_INS };
        let forms = || table.iter().filter(|built_in| built_in.name == name.text);
        let Some(form) =
            forms().find(|form| form.subjects.is_empty() || form.subjects.contains(&subject.text.as_str()))
        else {
            return Err(if forms().next().is_some() {
                let error = self.error(&subject.span, format!("`{}` cannot follow `{}`", subject.text, name.text));
                error.suggest(&subject.text, forms().flat_map(|form| form.subjects).copied())
            } else if self.scenario.is_some() {
                let error = self.error(&name.span, format!("`{}` is no statement of a scenario", name.text));
                let known = || table.iter().map(|form| form.name).chain(self.definitions.keys().map(String::as_str));
                match names().any(|of_scripts| of_scripts == name.text) {
                    true => {
                        error.with_help("the firmware drives the bus; a scenario works its inputs and expects screens")
                    }
                    false => error.suggest(&name.text, BTreeSet::from_iter(known())),
                }
            } else if OF_SCENARIOS.iter().any(|form| form.name == name.text) {
                let error = self.error(&name.span, format!("`{}` belongs in a scenario", name.text));
                error.with_help("run this file with `lcdrig driver FIRMWARE --scenario FILE`")
            } else {
                let controller = self.target.module.controller;
                let error = self.error(
                    &name.span,
                    format!("`{}` is no statement, and no instruction of the {controller}", name.text),
                );
                error.suggest(
                    &name.text,
                    names().map(|name| -> &str { name }).chain(self.definitions.keys().map(String::as_str)),
                )
            });
        };
        let usage = format!("write it as `{}`", form.usage);
        for (index, (option, _)) in call.options.iter().enumerate() {
            let repeated = call.options[..index].iter().any(|(earlier, _)| earlier.text == option.text);
            if repeated || !form.options.contains(&option.text.as_str()) {
                return Err(self.error(&option.span, format!("`{}` is out of place", option.text)).with_help(usage));
            }
        }
        if !(form.arguments.0..=form.arguments.1).contains(&call.arguments.len()) {
            return Err(self.error(&call.span, usage));
        }
        (form.compile)(self, call)
    }

    /// Ends the compiling of a script that does not suit the module.
    fn refuse(&mut self, call: &Call) -> Compiled {
        let reason = self.argument(&call.arguments[0], |reason| reason.text().map(String::from))?;
        Err(self.error(&call.name.span, format!("{}: {reason}", self.target.module.part)))
    }

    /// The value of an option, if the call has it.
    pub(super) fn option<T>(
        &mut self,
        call: &Call,
        name: &str,
        convert: impl FnOnce(&Value) -> Result<T, String>,
    ) -> Compiled<Option<T>> {
        call.option(name).map(|value| self.argument(value, convert)).transpose()
    }

    pub(super) fn step(&mut self, call: &Call, step: Step) -> Compiled {
        self.emitter.step(step).map_err(|why| self.error(&call.span, why))
    }

    fn lcd(&mut self, call: &Call) -> Compiled {
        let is_experiment = self.target.deviation.is_some();
        let step = self.argument(&call.arguments[0], |value| match value {
            Value::Amount(volts) if is_experiment => {
                volts.to(Unit::V).map(Step::LcdVoltage).map_err(|why| why.to_string())
            }
            _ => value.truth().map(Step::Lcd),
        })?;
        if matches!(step, Step::Lcd(true)) && self.bus.held != 0 {
            return Err(self.error(&call.span, "the LCD voltage stays off during a reset or halt: DC harms the glass"));
        }
        self.step(call, step)
    }

    fn backlight(&mut self, call: &Call) -> Compiled {
        let on = self.argument(&call.arguments[0], Value::truth)?;
        self.step(call, Step::Backlight(on))
    }

    fn needs(&mut self, call: &Call) -> Compiled {
        let id = call.subject();
        let earlier =
            || self.variant.sections.iter().filter_map(|section| section.check.as_ref()).map(|check| check.id.as_str());
        if !earlier().any(|earlier| earlier == id.text) {
            return Err(self
                .error(&id.span, format!("no check `{}` comes before this", id.text))
                .suggest(&id.text, earlier()));
        }
        if self.emitter.section.kind != Kind::Check {
            return Err(self.error(&call.span, "`needs` belongs in a `check`"));
        }
        self.emitter.section.needs.push(id.text.as_str().into());
        Ok(())
    }

    fn use_file(&mut self, call: &Call) -> Compiled {
        let user = self.frame().source.clone();
        let name = self.argument(&call.arguments[0], |name| name.text().map(String::from))?;
        let source = self.library.read(&user, &name).map_err(|why| self.error(&call.arguments[0].span, why))?;
        self.file(&source)
    }
}
