//! The reading of a team's own check: from an instrument, a program or a person.

use super::session::Session;
use crate::{evidence::Taken, number, stop::Stop};
use lcdrig_record::{
    Check,
    own::{Origin, Query},
};
use lcdrig_rig::{RigError, RunError, Subject};
use lcdrig_spec::{Measurement, Unit};

/// How much of a program's output a message quotes.
const QUOTED: usize = 60;

impl Session<'_> {
    /// The inner error is that of the instrument or the program alone: the rest of the rig is sound.
    pub(crate) fn take_reading(&mut self, check: &Check) -> Result<Result<Taken, RigError>, Stop> {
        self.restore_lcd()?;
        self.settle()?;
        let taken = match &check.origin {
            Some(Origin::Instrument { name, reading }) => self.read_instrument(name, reading, &check.unit),
            Some(Origin::Program { name }) => self.read_gauge(name, check),
            Some(Origin::Number { question, .. }) => Ok(self.ask_for_number(check, question)),
            Some(Origin::YesOrNo { question, .. }) => Ok(self.ask_yes_or_no(check, question)),
            Some(Origin::Other) | None => Ok(Taken::Nothing),
        };
        if taken == Ok(Taken::Nothing) {
            self.check_cancelled()?;
        }
        // A reading of a module that had lost its power would blame the module for it.
        self.rig.link.confirm()?;
        self.charge("own readings");
        Ok(taken)
    }

    fn read_instrument(&mut self, name: &str, reading: &str, unit: &str) -> Result<Taken, RigError> {
        let Some(instrument) = self.rig.instruments.iter_mut().find(|it| it.setup.name == name) else {
            return Ok(Taken::Nothing);
        };
        let Measurement { value, uncertainty } = instrument.read(reading)?;
        let convert = |figure| Unit::convert(figure, instrument.setup.unit_of(reading)?, unit);
        let found = convert(value).zip(convert(uncertainty));
        Ok(found.map_or(Taken::Nothing, |(value, uncertainty)| Taken::Number(Measurement::new(value, uncertainty))))
    }

    fn read_gauge(&mut self, name: &str, check: &Check) -> Result<Taken, RigError> {
        let subject = Subject { part: &self.module.part, serial: self.serial.as_deref(), check: check.id.as_str() };
        let printed = self.rig.gauges.get_mut(name).map(|gauge| gauge.read(subject, &|| self.operator.cancelled()));
        let Some(printed) = printed.transpose()?.flatten() else { return Ok(Taken::Nothing) };
        let value = number::printed(&printed, &check.unit).map_err(|why| {
            let printed = printed.trim().chars().take(QUOTED).collect();
            RunError::NoReading { name: name.into(), printed, why: why.to_string() }
        })?;
        Ok(Taken::Number(Measurement::exact(value)))
    }

    /// Asks until `take` accepts an answer. Its refusal is shown with the next asking.
    fn ask_until(&self, mut query: Query, mut take: impl FnMut(&str) -> Result<Taken, String>) -> Taken {
        while let Some(answer) = self.operator.ask(&query) {
            match Some(answer.trim()).filter(|it| !it.is_empty()).map_or(Err("nothing was entered".into()), &mut take) {
                Ok(taken) => return taken,
                Err(hint) => query.hint = Some(hint),
            }
        }
        Taken::Nothing
    }

    fn ask_yes_or_no(&self, check: &Check, question: &str) -> Taken {
        let query = Query { check: check.label(), words: question.into(), unit: None, hint: None };
        self.ask_until(query, |answer| match answer.to_lowercase().as_str() {
            "y" | "yes" => Ok(Taken::Answer(true)),
            "n" | "no" => Ok(Taken::Answer(false)),
            _ => Err("answer yes or no".into()),
        })
    }

    /// Only an override takes a failure back, so a number outside the limits has to come twice, as a slip would not.
    fn ask_for_number(&self, check: &Check, question: &str) -> Taken {
        let query = Query { check: check.label(), words: question.into(), unit: Some(check.unit.clone()), hint: None };
        let mut last = None;
        self.ask_until(query, |answer| {
            if self.serial.as_deref().is_some_and(|serial| serial.eq_ignore_ascii_case(answer)) {
                return Err(format!("{answer} is the unit's serial; if it is the reading too, add a decimal point"));
            }
            let value = number::typed(answer, &check.unit).map_err(|why| format!("`{answer:.QUOTED$}` {why}"))?;
            if check.window().margin(value) < Some(0.0) && last.replace(value) != Some(value) {
                let reading = format!("{value} {}", check.unit);
                return Err(format!("{} is outside the limits; if it is right, enter it again", reading.trim_end()));
            }
            Ok(Taken::Number(Measurement::exact(value)))
        })
    }
}
