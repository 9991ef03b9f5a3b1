//! The statements of a scenario, which works a firmware's inputs and leaves the bus to it.

use super::{
    compiler::{Compiled, Compiler},
    value::Value,
};
use crate::{
    plan::Step,
    scenario::{Action, InputKind, Mention, Scenario, Screen, Wait},
    syntax::{Call, Expression, ExpressionKind, Span, Statement, Word},
};
use lcdrig_record::Check;
use lcdrig_screens::ExpectedScreen;
use lcdrig_spec::{Basis, CheckId, Group, Quantity, Unit, Window};
use std::time::Duration;

/// A finger's press, which outlasts the usual debouncing of up to 50 ms.
const PRESS: Duration = Duration::from_millis(100);
/// A knob that is turned briskly.
const DETENT: Duration = Duration::from_millis(40);
/// How long a screen is waited for, beyond its limit.
const PATIENCE: Duration = Duration::from_secs(2);
const LONGEST_TIME: Quantity = Quantity::new(60e3, Unit::MS);
const MOST_DETENTS: i64 = 1000;

/// A scenario as far as it has been compiled.
#[derive(Default)]
pub struct Unfinished {
    pub scenario: Scenario,
    /// The open block's check, until its screen has taken it.
    check: Option<Check>,
    is_in_check: bool,
    held: Vec<String>,
    /// What a response is timed from, in words. `None` before the first input or screen.
    cause: Option<String>,
}

fn time(value: &Value) -> Result<Duration, String> {
    value.amount(Unit::MS, LONGEST_TIME).map(|ms| Duration::from_secs_f64(ms / 1e3))
}

impl Compiler<'_> {
    fn unfinished(&mut self) -> &mut Unfinished {
        self.scenario.as_mut().expect("only a scenario has these statements")
    }

    /// Compiles the blocks that mean something else in a scenario, or nothing. It gives `None` for the others.
    pub(super) fn block_of_scenario(&mut self, statement: &Statement) -> Option<Compiled> {
        let (word, span) = match statement {
            Statement::Check { id, title, setup: false, body } => return Some(self.check_of_screen(id, title, body)),
            Statement::Check { id, .. } => ("setup", &id.span),
            Statement::Glass { span, .. } => ("glass", span),
            Statement::Sweep { name, .. } => ("sweep", &name.span),
            Statement::Detect { name, .. } => ("detect", &name.span),
            _ => return None,
        };
        Some(Err(self.error(span, format!("`{word}` has no place in a scenario, where the firmware drives the bus"))))
    }

    fn check_of_screen(&mut self, id: &Word, title: &str, body: &[Statement]) -> Compiled {
        let check_id = CheckId::from(id.text.as_str());
        if self.unfinished().is_in_check {
            return Err(self.error(&id.span, "this cannot stand inside another `check`"));
        }
        if check_id.name().is_empty() || !check_id.is(Group::Pixel) {
            let error = self.error(&id.span, format!("`{}` is not the id of a screen", id.text));
            return Err(error.with_help("in a scenario an id starts with `pixel.`, as in `pixel.home`"));
        }
        let is_own = !matches!(check_id, CheckId::Other(_));
        if is_own || self.unfinished().scenario.screens().any(|screen| screen.check.id == check_id) {
            let whose = if is_own { "lcdrig has its own" } else { "there is already a" };
            return Err(self.error(&id.span, format!("{whose} check {check_id}")));
        }
        let title = if title.is_empty() { format!("The screen `{}` shows", check_id.name()) } else { title.into() };
        let check = Check::declare(self.target.module, check_id).titled(&title).counting("wrong");
        let open = self.unfinished();
        (open.check, open.is_in_check) = (Some(check), true);
        self.statements(body)?;
        if self.unfinished().check.is_some() {
            let error = self.error(&id.span, "this check expects nothing, so it could never fail");
            return Err(error.with_help("add an `expect` or a `wait until`"));
        }
        self.unfinished().is_in_check = false;
        Ok(())
    }

    fn act(&mut self, action: Action, cause: String) -> Compiled {
        let open = self.unfinished();
        open.scenario.actions.push(action);
        open.cause = Some(cause);
        Ok(())
    }

    fn mention(&mut self, kind: InputKind, name: &str, span: &Span) {
        let (source, span) = (self.frame().source.clone(), span.clone());
        let mentions = &mut self.unfinished().scenario.mentions;
        if !mentions.iter().any(|known| known.kind == kind && known.name == name) {
            mentions.push(Mention { kind, name: name.into(), source, span });
        }
    }

    /// A bare word is a name, unless it is a variable that holds one.
    fn input(&mut self, kind: InputKind, argument: &Expression) -> Compiled<String> {
        let name = match (&argument.kind, self.evaluate(argument)) {
            (_, Ok(Value::Text(name))) => name.to_string(),
            (ExpressionKind::Name(word), _) => word.clone(),
            (_, value) => return value.and(Err(self.error(&argument.span, "expected the name of an input"))),
        };
        self.mention(kind, &name, &argument.span);
        Ok(name)
    }

    pub(super) fn buttons(&mut self, call: &Call) -> Compiled {
        let (verb, mut names) = (call.name.text.as_str(), Vec::new());
        for argument in &call.arguments {
            let name = self.input(InputKind::Button, argument)?;
            let is_held = self.unfinished().held.contains(&name);
            if is_held != (verb == "release") {
                let state = if is_held { "is already held" } else { "is not held" };
                return Err(self.error(&argument.span, format!("`{name}` {state}")));
            }
            names.push(name);
        }
        let cause = format!("the {} of {}", if verb == "release" { verb } else { "press" }, names.join(" and "));
        let down = self.option(call, "for", time)?.unwrap_or(PRESS);
        let held = &mut self.unfinished().held;
        let action = match verb {
            "hold" => {
                held.extend(names.iter().cloned());
                Action::Hold(names)
            }
            "release" => {
                held.retain(|name| !names.contains(name));
                Action::Release(names)
            }
            _ => Action::Press(names, down),
        };
        self.act(action, cause)
    }

    pub(super) fn turn(&mut self, call: &Call) -> Compiled {
        let encoder = self.input(InputKind::Encoder, &call.arguments[0])?;
        let detents =
            self.argument(&call.arguments[1], |count| match count.between(-MOST_DETENTS, MOST_DETENTS)? {
                0 => Err("this would not turn it".into()),
                detents => Ok(detents as i32),
            })?;
        let (each, cause) =
            (self.option(call, "each", time)?.unwrap_or(DETENT), format!("the last detent of {encoder}"));
        self.act(Action::Turn { encoder, detents, each }, cause)
    }

    pub(super) fn send(&mut self, call: &Call) -> Compiled {
        let line = self.argument(&call.arguments[0], |line| line.text().map(String::from))?;
        self.mention(InputKind::SerialPort, "", &call.name.span);
        self.act(Action::Send(line), "the start of the serial line".into())
    }

    pub(super) fn reset_firmware(&mut self, _: &Call) -> Compiled {
        self.act(Action::Reset, "the reset".into())
    }

    pub(super) fn let_run(&mut self, call: &Call) -> Compiled {
        let time = self.argument(&call.arguments[0], time)?;
        self.unfinished().scenario.actions.push(Action::Wait(time));
        Ok(())
    }

    /// `expect` and `wait until`.
    pub(super) fn screen(&mut self, call: &Call, expected: ExpectedScreen) -> Compiled {
        let Some(check) = self.unfinished().check.take() else {
            let error = self.error(&call.span, "each screen of a scenario needs a `check` of its own");
            return Err(error.with_help("put it between `check pixel.NAME` and `end`"));
        };
        self.budget.spend_look(&Step::Look(Vec::new())).map_err(|excess| self.refusal(&call.span, excess))?;
        let place = self.place();
        let house = |check: Check| Check { aql: None, source: place.to_string(), basis: Some(Basis::House), ..check };
        let wait = (call.name.text != "expect").then(|| self.wait_for(call, &check.id)).transpose()?;
        let wait = wait.map(|wait| Wait { response: house(wait.response), ..wait });
        let (cause, check) = (format!("the look at {}", check.id), house(check));
        self.act(Action::Screen(Box::new(Screen { check, expected, place, wait })), cause)
    }

    fn wait_for(&mut self, call: &Call, screen: &CheckId) -> Compiled<Wait> {
        let limit = self.option(call, "within", |value| value.amount(Unit::MS, LONGEST_TIME))?;
        let least = Duration::from_secs_f64(limit.unwrap_or(0.0) / 1e3);
        let timeout = self.option(call, "timeout", |value| match time(value)? {
            timeout if timeout > least => Ok(timeout),
            _ => Err(format!("a timeout has to be longer than {least:?}")),
        })?;
        let cause = self.unfinished().cause.clone().unwrap_or_else(|| "the firmware's start".into());
        let response = Check::declare(self.target.module, Group::Timing.id(&format!("{}_response", screen.name())))
            .titled(&format!("From {cause} to the bus write that completes {screen}"))
            .with_window(Window { min: None, max: limit }, Unit::MS);
        Ok(Wait { timeout: timeout.unwrap_or(least + PATIENCE), response })
    }
}
