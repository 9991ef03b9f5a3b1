//! Which units and records a lot takes.

use crate::{Attempt, Entry, Error, Event, Lot, Need, Run, Serial, audit::rejudge, refuse};
use lcdrig_record::{Input, Record, Verdict, own::ALSO};
use lcdrig_spec::sha256;
use std::collections::{HashMap, HashSet};

impl Lot {
    /// Checks that the lot is open, and takes runs of this kind of rig.
    pub fn admit_rig(&self, simulated: bool) -> Result<(), Error> {
        self.ensure_open()?;
        match (simulated, self.opening().simulated) {
            (true, false) => refuse!("lot {} is a real lot, and a simulated run never counts in one", self.id()),
            (false, true) => refuse!("lot {} is a simulated lot, and takes no real runs", self.id()),
            _ => Ok(()),
        }
    }

    /// Checks that this unit may be tested. A second test of a unit has to be meant.
    pub fn admit(&self, serial: &Serial, retest: bool) -> Result<(), Error> {
        self.ensure_open()?;
        let (id, unit) = (self.id(), self.unit(serial).and_then(|unit| Some((unit, unit.number?))));
        if unit.is_none() && self.is_golden(serial) {
            refuse!("{serial} is a golden unit, which never counts in a lot");
        }
        if !self.listed.is_empty() && !self.listed.contains(&serial.key()) {
            refuse!("{serial} is not on the list of serials of lot {id}");
        }
        match unit {
            Some((unit, number)) if !retest && !matches!(unit.need, Some(Need::Reseat | Need::Retest)) => {
                refuse!("{} is already unit {number} of this lot ({})", unit.serial, unit.result())
            }
            None if self.tested() >= self.size() => {
                refuse!("all {} units of lot {id} have been tested, and {serial} is not one of them", self.tested())
            }
            _ => Ok(()),
        }
    }

    /// Checks that a record from elsewhere is of this lot's part, limits and kind of rig, and judges it again.
    pub fn admit_record(&self, record: &Record) -> Result<(), Error> {
        self.attempt(record, String::new())?;
        rejudge(record, &self.criteria.module()?)
    }

    /// Checks that the lot is open, and that these records are of units that it can hold.
    pub fn admit_runs(&self, runs: &[Run]) -> Result<(), Error> {
        let stored = self.units.iter().flat_map(|unit| &unit.tests).map(|test| test.attempt.record.as_str());
        let (held, mut given) = (stored.collect::<HashSet<_>>(), HashMap::new());
        let mut units: HashSet<String> = self.units[..self.tested()].iter().map(|unit| unit.key.clone()).collect();
        for Run { record, .. } in runs {
            let (serial, stored) =
                (record.serial.as_deref().map(Serial::new).transpose()?, sha256(record.to_json().as_bytes()));
            if let Some((first, _)) =
                given.insert(Attempt::run_of(record), (record, stored.clone())).filter(|it| it.1 != stored)
            {
                let [first, second] = [first, record].map(|it| it.serial.as_deref().unwrap_or("a unit with no serial"));
                refuse!("the records of {first} and {second} are of one run, which started at {}", record.started);
            }
            if serial.is_some() || !held.contains(stored.as_str()) {
                let key = serial.as_ref().map_or(stored, Serial::key);
                self.admit(&serial.unwrap_or_else(|| self.new_serial()), true)?;
                let tells =
                    record.verdict < Verdict::Error || record.checks.iter().any(|it| it.verdict == Verdict::Fail);
                units.extend(tells.then_some(key));
            }
        }
        match self.size() {
            size if units.len() > size => {
                refuse!("lot {} has {size} units, and these would make {}", self.id(), units.len())
            }
            _ => Ok(()),
        }
    }

    /// Checks that a record was made by this lot's limits, and reduces it. `stored` is its SHA-256.
    pub(crate) fn attempt(&self, record: &Record, stored: String) -> Result<Attempt, Error> {
        let (id, opening) = (self.id(), self.opening());
        if record.command != "run" {
            refuse!("only `lcdrig run` decides a unit, and this record is from `lcdrig {}`", record.command);
        }
        if record.module != opening.part {
            refuse!("the record is of a {}, and lot {id} is of {}", record.module, opening.part);
        }
        if record.rig.simulated != opening.simulated {
            let kind = |simulated| if simulated { "simulated" } else { "real" };
            refuse!("a {} run never counts in a {} lot", kind(record.rig.simulated), kind(opening.simulated));
        }
        for (kind, source) in self.criteria.sources() {
            let limits = Some(source.sha256());
            if !record.inputs.iter().any(|input| input.kind == kind && input.sha256 == limits) {
                refuse!(
                    "the record was judged by another {kind} file than the one that lot {id} was opened with; \
                     `lcdrig lot module {id} FILE.toml` saves the lot's own"
                );
            }
        }
        self.admit_script(record)?;
        Ok(Attempt::of(record, stored, &self.criteria, &opening.aqls()))
    }

    /// Checks that a record was made with the lot's script and its files, or with none if the lot has none.
    fn admit_script(&self, record: &Record) -> Result<(), Error> {
        let is_added = |input: &&Input| [ALSO, "bitmap", "text"].contains(&input.kind.as_str());
        let (id, mut added) = (self.id(), record.inputs.iter().filter(is_added));
        match (&self.criteria.script, added.next()) {
            (None, None) => Ok(()),
            (None, Some(script)) => {
                refuse!("the record has the checks of {}, and lot {id} was opened without", script.name)
            }
            (Some(fixed), Some(script))
                if script.sha256 == Some(fixed.script().sha256())
                    && added.all(|file| file.sha256.as_ref().is_some_and(|hash| fixed.has(&file.name, hash))) =>
            {
                Ok(())
            }
            (Some(fixed), _) => refuse!(
                "the record was not made with {} as lot {id} was opened with it; \
                 `lcdrig lot module {id} FILE.toml` saves the lot's own",
                fixed.name()
            ),
        }
    }

    /// The result of a run. It is kept even if the lot has closed meanwhile.
    pub fn result(&self, record: &Record, stored: String) -> Result<Event, Error> {
        let attempt = self.attempt(record, stored)?;
        let serial = match &record.serial {
            Some(serial) => Serial::new(serial)?,
            None => self.new_serial(),
        };
        Ok(Event::Tested { serial, attempt })
    }

    /// The serials among these new results that already have a run.
    pub fn repeated<'a>(&'a self, results: &'a [Entry]) -> Vec<&'a Serial> {
        let mut seen: HashSet<String> = self.units.iter().map(|unit| unit.key.clone()).collect();
        results.iter().filter_map(Entry::serial).filter(|serial| !seen.insert(serial.key())).collect()
    }
}
