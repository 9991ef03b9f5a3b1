//! A compiled scenario: what is done to a team's own firmware, and the screens that it has to show.

use crate::plan::Place;
use lcdrig_record::{Check, Input};
use lcdrig_screens::ExpectedScreen;
use lcdrig_spec::{Source, SourceError};
use std::{ops::Range, time::Duration};

#[derive(Debug, Clone, Default)]
pub struct Scenario {
    pub actions: Vec<Action>,
    /// The files that it was made from.
    pub files: Vec<Input>,
    /// The first mention of each input.
    pub(crate) mentions: Vec<Mention>,
}

/// Buttons and encoders go by their names in the rig file.
#[derive(Debug, Clone)]
pub enum Action {
    /// Holds the buttons down for this long, and lets them go.
    Press(Vec<String>, Duration),
    Hold(Vec<String>),
    Release(Vec<String>),
    /// Clockwise detents are positive. Each takes the time `each`.
    Turn {
        encoder: String,
        detents: i32,
        each: Duration,
    },
    Send(String),
    Reset,
    Wait(Duration),
    Screen(Box<Screen>),
}

#[derive(Debug, Clone)]
pub struct Screen {
    pub check: Check,
    pub expected: ExpectedScreen,
    pub place: Place,
    /// `None` if it has to be there already.
    pub wait: Option<Wait>,
}

#[derive(Debug, Clone)]
pub struct Wait {
    pub timeout: Duration,
    /// The check of the time that the screen takes to come, in ms.
    pub response: Check,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum InputKind {
    Button,
    Encoder,
    /// There is one at most, and its name is empty.
    SerialPort,
}

#[derive(Debug, Clone)]
pub(crate) struct Mention {
    pub kind: InputKind,
    pub name: String,
    pub source: Source,
    pub span: Range<usize>,
}

impl Action {
    pub fn screen(&self) -> Option<&Screen> {
        if let Action::Screen(screen) = self { Some(screen) } else { None }
    }
}

impl Scenario {
    /// In their order.
    pub fn screens(&self) -> impl Iterator<Item = &Screen> {
        self.actions.iter().filter_map(Action::screen)
    }

    /// Each screen's check, followed by that of its response time.
    pub fn checks(&self) -> impl Iterator<Item = &Check> {
        self.screens().flat_map(|screen| [&screen.check].into_iter().chain(screen.wait.iter().map(|it| &it.response)))
    }

    pub fn uses(&self, kind: InputKind) -> bool {
        self.mentions.iter().any(|mention| mention.kind == kind)
    }

    /// Refuses the first statement whose input is not among the names that `wired` gives for its kind.
    pub fn require_inputs<'a>(&self, wired: impl Fn(InputKind) -> Vec<&'a str>) -> Result<(), SourceError> {
        let is_unwired = |mention: &&Mention| !wired(mention.kind).contains(&mention.name.as_str());
        let Some(Mention { kind, name, source, span }) = self.mentions.iter().find(is_unwired) else { return Ok(()) };
        let (what, section) = match kind {
            InputKind::Button => (format!("button `{name}`"), "buttons"),
            InputKind::Encoder => (format!("encoder `{name}`"), "encoders"),
            InputKind::SerialPort => ("serial port to the firmware".into(), "serial"),
        };
        let help = format!("give --rig a rig file with [inputs.{section}]; with no hardware, one that has [simulated]");
        Err(source.error(span.clone(), format!("the rig has no {what}")).with_help(help).suggest(name, wired(*kind)))
    }
}
