//! The statements that expect a whole screen: a file, a picture, or lines of text.

use super::{
    compiler::{Compiled, Compiler},
    value::Value,
};
use crate::{
    plan::Expectation,
    syntax::{Call, Span},
};
use lcdrig_screens::{ExpectedScreen, Line, ScreenError};
use lcdrig_spec::SourceError;

impl Compiler<'_> {
    pub(super) fn expect_picture(&mut self, call: &Call) -> Compiled {
        let (glass, argument) = (&self.target.module.glass, &call.arguments[0]);
        let screen = match self.evaluate(argument)? {
            Value::Text(_) if call.option("flashing").is_some() => {
                return Err(self.error(&call.span, "a file holds a still picture, so it takes no `flashing`"));
            }
            Value::Text(name) => {
                let user = self.frame().source.clone();
                self.library.screen(&user, &name, glass).map_err(|error| self.unfit(&argument.span, &error))?
            }
            _ => ExpectedScreen::picture(self.whole_picture(argument, false)?),
        };
        self.expect_screen(call, screen)
    }

    pub(super) fn expect_text(&mut self, call: &Call) -> Compiled {
        let glass = &self.target.module.glass;
        if glass.cells.is_none() {
            return Err(self.error(&call.span, ScreenError::NoText).with_help("use `expect picture` or `expect ink`"));
        }
        let mut lines = Vec::new();
        for argument in &call.arguments {
            lines.push(self.argument(argument, |value| match value {
                Value::Like(line) => Ok(Line::clone(line)),
                _ => value.text().map(Line::literal),
            })?);
            if let Err(error @ ScreenError::TooMuchText { .. }) = ExpectedScreen::text(glass, lines.clone()) {
                return Err(self.unfit(&argument.span, &error));
            }
        }
        let screen = ExpectedScreen::text(glass, lines).map_err(|error| self.unfit(&call.span, &error))?;
        self.expect_screen(call, screen)
    }

    fn expect_screen(&mut self, call: &Call, mut screen: ExpectedScreen) -> Compiled {
        let mut area = |name| call.option(name).map(|area| self.whole_picture(area, true)).transpose();
        let (except, flashing) = (area("except")?, area("flashing")?);
        if let Some(area) = except {
            screen = screen.except(&self.target.module.glass, &area).map_err(|error| self.unfit(&call.span, &error))?;
        }
        if self.scenario.is_some() {
            return self.screen(call, screen);
        }
        self.expect_of_glass(call, Expectation::Screen { screen, flashing })
    }

    fn unfit(&self, span: &Span, error: &ScreenError) -> SourceError {
        error.remedy().into_iter().fold(self.error(span, error), SourceError::with_help)
    }
}
