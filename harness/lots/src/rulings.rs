//! What a named person may rule, with a reason: waivers, overrides, and the failure of a unit that cannot be tested.

use crate::{
    Error, Event, Lot, Need, Nonconformity, Question, Serial, Unit, findings::INCOMPLETE, refuse, text::reason,
};
use lcdrig_spec::CheckId;

/// An override of what a run or a checklist found.
#[derive(Debug, Clone, Default)]
pub struct Ruling {
    /// `None` for the lot's own checklist.
    pub serial: Option<Serial>,
    pub pass: bool,
    /// Which findings. If empty, the unit's doubts, or else its failures.
    pub keys: Vec<String>,
    /// The class of a failure that no check found. If `None`, the unit's doubts fail, or else it fails in the strictest.
    pub aql: Option<f64>,
    pub reason: String,
}

impl Lot {
    /// Sets aside an open question, or a check that the rig cannot decide, for the whole lot. No failure is waived.
    pub fn waive(&self, key: &str, why: &str) -> Result<Event, Error> {
        self.ensure_open()?;
        let of_units = self.units.iter().flat_map(|unit| &unit.questions);
        let asked = self.questions.iter().chain(of_units).chain(&self.criteria.checklist).cloned();
        let doubts = self.units.iter().flat_map(|unit| unit.doubts.iter().filter(|it| !unit.is_suspected_of(it)));
        let doubts = doubts.filter(|doubt| doubt.key != INCOMPLETE);
        let doubts = doubts.cloned().map(|Nonconformity { key, title, aql, source, .. }| {
            let skipped = Some("the rig could not decide it".into());
            Question { key, criterion: title, aql, source, each_unit: true, skipped }
        });
        match asked.chain(doubts).find(|question| question.key.eq_ignore_ascii_case(key)) {
            Some(question) => Ok(Event::Waived { question, reason: reason(why)? }),
            None => refuse!("`{key}` is neither a question nor an inconclusive check of lot {}", self.id()),
        }
    }

    /// Waives the items that `keys` names and, with `unmeasured`, each open question that needs an instrument.
    pub fn waive_all(&self, keys: &[String], unmeasured: bool, why: &str) -> Result<Vec<Event>, Error> {
        let open = self.questions.iter().filter(|it| unmeasured && it.needs_instrument()).map(|it| &it.key);
        open.filter(|key| !keys.contains(key)).chain(keys).map(|key| self.waive(key, why)).collect()
    }

    /// Fails a unit that cannot go into the socket. One with no serial is given one.
    pub fn reject_untested(&self, serial: Option<Serial>, reason: &str) -> Result<Event, Error> {
        let serial = serial.unwrap_or_else(|| self.new_serial());
        if let Some((unit, number)) = self.unit(&serial).and_then(|unit| Some((unit, unit.number?))) {
            refuse!("{serial} is already unit {number} of this lot ({}); override it instead", unit.result());
        }
        self.overrule(&Ruling { serial: Some(serial), reason: reason.into(), ..Ruling::default() })
    }

    pub fn overrule(&self, ruling: &Ruling) -> Result<Event, Error> {
        self.ensure_open()?;
        let reason = reason(&ruling.reason)?;
        // A unit that cannot go into the socket may be failed without a run.
        let new = ruling
            .serial
            .as_ref()
            .filter(|serial| !ruling.pass && self.unit(serial).is_none_or(|it| it.number.is_none()));
        let new = new.map(|serial| self.admit(serial, false).map(|()| Unit::new(serial.clone()))).transpose()?;
        let known = ruling.serial.as_ref().filter(|_| new.is_none()).map(|serial| self.known_unit(serial));
        let unit = known.transpose()?.or(new.as_ref());
        let (doubts, failures) = unit.map_or((&[][..], &self.failures[..]), |unit| (&unit.doubts, &unit.failures));
        let unseated = unit.filter(|unit| unit.need == Some(Need::Reseat)).and_then(Unit::last_sample);
        if let Some(unit) = unit.filter(|unit| ruling.pass && (unit.counted().is_none() || unseated.is_some())) {
            refuse!("{} cannot pass before a run of it counts; test it again", unit.serial);
        }
        let mut findings = match unseated {
            Some(test) => test.attempt.failures.clone(),
            None if !ruling.keys.is_empty() => named(&ruling.keys, &[doubts, failures].concat())?,
            None if ruling.aql.is_some() && !ruling.pass => Vec::new(),
            None if doubts.is_empty() && ruling.pass => failures.to_vec(),
            None => doubts.to_vec(),
        };
        if findings.is_empty() {
            if ruling.pass {
                refuse!("there is no failure or doubt to override");
            }
            let strictest = self.opening().classes[0].aql;
            if unit.is_some_and(|it| it.counted().is_none()) && ruling.aql.is_some_and(|aql| aql != strictest) {
                refuse!("a unit that no run has shown to work fails in class {strictest}");
            }
            findings.push(self.inspectors_failure(ruling.aql, &reason)?);
        }
        Ok(Event::Overridden { serial: ruling.serial.clone(), pass: ruling.pass, findings, reason })
    }

    fn inspectors_failure(&self, aql: Option<f64>, reason: &str) -> Result<Nonconformity, Error> {
        let Some(aql) = self.opening().aqls().into_iter().find(|&class| aql.is_none_or(|aql| aql == class)) else {
            refuse!("lot {} has no class with AQL {}", self.id(), aql.unwrap_or_default());
        };
        let (key, title) = (CheckId::Override.into(), "Failed by the inspector".into());
        Ok(Nonconformity { key, title, aql, detail: reason.into(), source: String::new(), house: false })
    }
}

fn named(keys: &[String], findings: &[Nonconformity]) -> Result<Vec<Nonconformity>, Error> {
    let names = |key: &String, finding: &Nonconformity| finding.key.eq_ignore_ascii_case(key.trim());
    match keys.iter().find(|key| !findings.iter().any(|finding| names(key, finding))) {
        Some(key) => refuse!("`{key}` is neither failed nor in doubt here"),
        None => Ok(findings.iter().filter(|finding| keys.iter().any(|key| names(key, finding))).cloned().collect()),
    }
}
