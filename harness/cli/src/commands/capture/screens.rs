//! The screens that are expected of a capture.

use crate::{failure::Failure, screens::ExpectArgs};
use lcdrig_record::{Check, Input, Record};
use lcdrig_screens::{Compared, ExpectedScreen, SeenScreen};
use lcdrig_spec::Module;
use lcdrig_trace::{Analysis, judge_screens};

#[derive(Debug, clap::Args)]
#[group(id = "screens")]
pub struct Args {
    #[command(flatten)]
    pub expected: ExpectArgs,
}

pub struct Expected {
    /// Each with its check and its place.
    screens: Vec<(Check, ExpectedScreen, String)>,
    pub inputs: Vec<Input>,
}

impl Args {
    pub fn read(&self, module: &Module) -> Result<Expected, Failure> {
        let screen = self.expected.one(module)?;
        let inputs = screen.iter().filter_map(ExpectedScreen::input).collect();
        let one = |screen| (ExpectedScreen::declare(module, "capture"), screen, "the end of the capture".into());
        Ok(Expected { screens: screen.map(one).into_iter().collect(), inputs })
    }
}

impl Expected {
    pub fn checks(&self) -> Vec<Check> {
        self.screens.iter().map(|(check, ..)| check.clone()).collect()
    }

    /// Enters each screen's check in `record`, whose screen is `last`.
    pub fn judge(
        self,
        _args: &super::Args,
        _analysis: &Analysis,
        last: &SeenScreen,
        record: &mut Record,
    ) -> Result<Vec<Compared>, Failure> {
        record.inputs.extend(self.inputs);
        let at_ns = record.capture.as_ref().and_then(|info| info.screen_at_ns);
        let judged = self.screens.into_iter().map(|(check, expected, place)| {
            let screen = Compared { check: check.label(), place, expected, seen: last.clone(), at_ns };
            record.checks.push(judge_screens(check, std::slice::from_ref(&screen)));
            screen
        });
        Ok(judged.collect())
    }
}
