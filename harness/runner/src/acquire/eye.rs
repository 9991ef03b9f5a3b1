//! A person in place of the camera. The module stays as it is while they look, and the link keeps the board awake.

use super::session::Session;
use crate::{
    evidence::{Unasked, Viewing},
    prompt,
    stop::Stop,
};
use lcdrig_record::{
    Screen,
    eye::{Prompt, Seen},
};
use lcdrig_script::plan::{Expectation, Place};
use lcdrig_spec::Bitmap;

impl Session<'_> {
    pub(super) fn show_pattern(&mut self, dots: &Bitmap) -> Result<(), Stop> {
        if self.eye.as_ref().is_none_or(|eye| prompt::is_needless(dots, eye.patterns())) {
            return Ok(());
        }
        // With every dot off, a blank screen is the very picture.
        let is_as_due = |seen| seen == Seen::Blank && !dots.dots().contains(&true);
        let seen = self.ask(prompt::of_pattern(self.module, dots))?;
        let seen = seen.map(|seen| if is_as_due(seen) { Seen::Matches } else { seen });
        let name = prompt::pattern_of(dots).map_or("pattern", |pattern| pattern.name()).into();
        self.note(Viewing { name, pattern: Some(dots.clone()), seen });
        Ok(())
    }

    pub(super) fn show_check(&mut self, label: String, expected: &[(Expectation, Place)]) -> Result<(), Stop> {
        // Nobody can say that the glass matches a picture that does not exist.
        let is_missing =
            expected.iter().any(|it| matches!(&it.0, Expectation::Screen { screen, .. } if screen.is_missing()));
        let seen = if is_missing { Err(Unasked::NoAnswer) } else { self.ask(prompt::of_check(self.module, expected))? };
        self.note(Viewing { name: label, pattern: None, seen });
        Ok(())
    }

    /// No more pictures are shown. The first reason stands.
    pub(crate) fn end_looking(&mut self, why: Unasked) {
        if let Some(eye) = &mut self.eye {
            eye.ended.get_or_insert(why);
        }
    }

    fn note(&mut self, viewing: Viewing) {
        match &viewing.seen {
            Ok(Seen::Blank) => self.end_looking(Unasked::Blank),
            Err(why) => self.end_looking(why.clone()),
            Ok(_) => {}
        }
        if let Some(eye) = &mut self.eye {
            eye.viewings.push(viewing);
        }
    }

    fn ask(&mut self, (mut words, picture): (String, Screen)) -> Result<Result<Seen, Unasked>, Stop> {
        let Some(eye) = &self.eye else { return Ok(Err(Unasked::NoAnswer)) };
        if let Some(why) = &eye.ended {
            return Ok(Err(why.clone()));
        }
        let step = eye.viewings.len() + 1;
        if step == 1 && self.rig.jig().is_none() {
            words += " If the whole screen is faint or blank, set the contrast first.";
        }
        let is_named = |kind: &Seen| kind.is_of_the_glass() && eye.answered().any(|(_, seen)| seen == *kind);
        let named: Vec<String> = Seen::ALL.into_iter().filter(is_named).map(|kind| kind.to_string()).collect();
        if !named.is_empty() {
            words += &format!(" Leave aside what you have already entered: {}.", named.join(", "));
        }
        let (steps, glass) = (eye.steps.max(step), self.module.glass.clone());
        self.restore_lcd()?;
        self.settle()?;
        let seen = self.operator.look(&Prompt { step, steps, words, glass, picture, simulated: None });
        if seen.is_none() {
            self.check_cancelled()?;
        }
        // An answer about a module that had lost its power would blame the module for it.
        self.rig.link.confirm()?;
        self.charge("looking");
        Ok(seen.ok_or(Unasked::NoAnswer))
    }
}
