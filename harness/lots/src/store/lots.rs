//! Lots in the store: opening, reading, adding to and closing them.

use super::{Store, database::File};
use crate::{
    Answers, Author, Decision, Directive, Entry, Error, Event, Lot, LotHead, Order, Run, Serial, Series, Summary,
    Switch, Unit, criteria, error::refuse, text::reason,
};
use lcdrig_record::{Record, Verdict};
use lcdrig_spec::Module;
use std::collections::HashMap;

impl Store {
    /// Needs the server, which numbers the lots and knows the supplier's history.
    pub fn open_lot(&mut self, module: &Module, order: &Order, by: &Author) -> Result<Lot, Error> {
        let mut order = order.clone();
        if let Some(id) = &mut order.resubmits {
            let head = self.lot(id)?.head;
            if head.opening.part != module.part || head.closing.is_none_or(|it| it.decision != Decision::Rejected) {
                refuse!("lot {id} is not a rejected lot of {}, so it cannot be submitted again", module.part);
            }
            *id = head.id;
        }
        loop {
            self.catch_up(None)?;
            let milestones = self.milestones()?;
            let (opening, criteria) = order.open(module, |series, aql| switch(&milestones, series, aql))?;
            let numbers = milestones.iter().filter_map(|entry| entry.stream.strip_prefix('L')?.parse::<usize>().ok());
            let id = lot_id(numbers.max().unwrap_or(0) + 1);
            let entries = [Event::Opened(opening), Event::Specified(criteria)].map(|event| Entry::new(&id, by, event));
            if self.main.append(&entries, &[], Some(0))? {
                return self.lot(&id);
            }
        }
    }

    /// A lot by its id or its number: `L0007`, `l7` or `7`.
    pub fn lot(&mut self, id: &str) -> Result<Lot, Error> {
        let history = match id.trim().trim_start_matches(['L', 'l']).parse() {
            Ok(number) => self.history(&lot_id(number))?,
            Err(_) => Vec::new(),
        };
        if history.is_empty() {
            self.catch_up(None)?;
            refuse!("there is no lot {id} in {}", self.location());
        }
        Lot::from_history(history)
    }

    /// Oldest first.
    pub fn lots(&mut self) -> Result<Vec<LotHead>, Error> {
        let (mut heads, mut closings) = (Vec::new(), HashMap::new());
        for Entry { stream: id, at: opened, event, .. } in self.milestones()? {
            match event {
                Event::Opened(opening) => heads.push(LotHead { id, opened, opening, closing: None }),
                Event::Closed(closing) => drop(closings.entry(id).or_insert(closing)),
                _ => {}
            }
        }
        Ok(heads.into_iter().map(|head| LotHead { closing: closings.remove(&head.id), ..head }).collect())
    }

    /// Stores the results of runs, all or none. Gives their entries, without those whose record was stored before.
    pub fn save(&mut self, lot: &Lot, runs: &[Run], by: &Author) -> Result<Vec<Entry>, Error> {
        let (mut entries, mut files) = (Vec::<Entry>::new(), Vec::new());
        for run in runs {
            let packed = pack(run);
            let entry = Entry::new(lot.id(), by, lot.result(&run.record, packed[0].sha256.clone())?);
            match self.lot_holding(&entry.id)? {
                Some(other) if other != lot.id() => refuse!("the record counts in lot {other} already"),
                None if entries.iter().all(|held| held.id != entry.id) => {
                    entries.push(entry);
                    files.extend(packed);
                }
                _ => {}
            }
        }
        self.append(&entries, &files).map(|()| entries)
    }

    /// Stores runs that were made without the lot, in the order in which they were made.
    pub fn import(&mut self, lot: &Lot, mut runs: Vec<Run>, by: &Author) -> Result<Vec<Entry>, Error> {
        runs.sort_by_key(|run| run.record.started);
        lot.admit_records(runs.iter().map(|run| &run.record))?;
        self.save(lot, &runs, by)
    }

    fn lot_holding(&mut self, entry: &str) -> Result<Option<String>, Error> {
        let sql = "SELECT stream FROM entries WHERE id = $1 AND kind = 'tested'";
        let online = self.try_to_catch_up(None);
        let Some(outbox) = &mut self.outbox else { return Ok(self.main.texts(sql, Some(entry))?.pop()) };
        let far = if online { self.main.texts(sql, Some(entry)).unwrap_or_default().pop() } else { None };
        Ok(far.or(outbox.local.texts(sql, Some(entry))?.pop()))
    }

    /// Stores events that actions of `lot` gave, all or none.
    pub fn add(&mut self, lot: &Lot, events: impl IntoIterator<Item = Event>, by: &Author) -> Result<(), Error> {
        self.append(&events.into_iter().map(|event| Entry::new(lot.id(), by, event)).collect::<Vec<_>>(), &[])
    }

    /// Stores checklists with their photos, all or none.
    pub fn answer(&mut self, lot: &Lot, answers: &[Answers], by: &Author) -> Result<(), Error> {
        let entries = answers.iter().map(|answers| Ok(Entry::new(lot.id(), by, lot.answer(answers)?)));
        let photos: Vec<File> = answers.iter().filter_map(|it| it.photo.as_deref()).map(File::pack).collect();
        self.append(&entries.collect::<Result<Vec<_>, Error>>()?, &photos)
    }

    /// Decides a lot on all that the server has. `how` is [`Lot::close`] or [`Lot::cancel`].
    pub fn close(
        &mut self,
        id: &str,
        by: &Author,
        how: impl Fn(&Lot, String) -> Result<Event, Error>,
    ) -> Result<Lot, Error> {
        loop {
            self.catch_up(None)?;
            let lot = self.lot(id)?;
            let summary = File::pack(&serde_json::to_vec(&self.summary(&lot)?).expect("a summary has no map"));
            let entry = Entry::new(lot.id(), by, how(&lot, summary.sha256.clone())?);
            if self.main.append(&[entry], &[summary], Some(lot.history.len()))? {
                return self.lot(id);
            }
        }
    }

    pub fn summary(&mut self, lot: &Lot) -> Result<Summary, Error> {
        match &lot.head.closing {
            Some(_) => self.summary_of(&lot.head),
            None => Summary::of(lot, |sha256| self.record(sha256)),
        }
    }

    /// Reads no history if the lot is closed.
    pub fn summary_of(&mut self, head: &LotHead) -> Result<Summary, Error> {
        match &head.closing {
            Some(closing) => Summary::from_json(&self.needed_file(&closing.summary)?),
            None => self.lot(&head.id).and_then(|lot| self.summary(&lot)),
        }
    }

    /// The lots that are `wanted`, oldest first.
    pub fn summaries(&mut self, wanted: impl Fn(&LotHead) -> bool) -> Result<Vec<(LotHead, Summary)>, Error> {
        self.lots()?.into_iter().filter(wanted).map(|head| self.summary_of(&head).map(|it| (head, it))).collect()
    }

    /// The run that stands for a unit of a lot.
    pub fn telling_run(&mut self, id: &str, serial: &Serial) -> Result<Run, Error> {
        let lot = self.lot(id)?;
        match lot.unit(serial).and_then(Unit::telling) {
            Some(test) => self.run(&test.attempt.record),
            None => refuse!("{serial} has not been tested in lot {}", lot.id()),
        }
    }

    fn needed_file(&mut self, sha256: &str) -> Result<Vec<u8>, Error> {
        self.file(sha256)?.ok_or_else(|| Error::Unreadable(format!("no copy of the file {sha256}")))
    }

    pub fn record(&mut self, sha256: &str) -> Result<Record, Error> {
        let bytes = self.needed_file(sha256)?;
        Record::from_json(&String::from_utf8_lossy(&bytes))
            .map_err(|cause| Error::Unreadable(format!("a record that cannot be read: {cause}")))
    }

    /// A record with as much of its evidence as is stored.
    pub fn run(&mut self, sha256: &str) -> Result<Run, Error> {
        let (record, mut files) = (self.record(sha256)?, Vec::new());
        for evidence in &record.evidence {
            files.extend(self.file(&evidence.sha256)?.map(|bytes| (evidence.file.clone(), bytes)));
        }
        Ok(Run { record, files })
    }

    /// Where each AQL class of a series stands.
    pub fn switching(&mut self, module: &Module, series: &Series) -> Result<Vec<(f64, Switch)>, Error> {
        self.catch_up(None)?;
        let milestones = self.milestones()?;
        Ok(criteria::classes(module).into_iter().map(|aql| (aql, switch(&milestones, series, aql))).collect())
    }

    pub fn direct(&mut self, series: &Series, directive: Directive, why: &str, by: &Author) -> Result<(), Error> {
        if !self.lots()?.iter().any(|head| head.opening.series() == *series) {
            refuse!("there is no lot of {} from {}", series.part, series.supplier);
        }
        let event = Event::Directed { series: series.clone(), directive, reason: reason(why)? };
        self.main.append(&[Entry::new("switching", by, event)], &[], None).map(drop)
    }

    /// Stores the run of a golden unit. It belongs to the station, and to no lot.
    pub fn save_golden(&mut self, lot: &Lot, serial: &Serial, run: &Run, by: &Author) -> Result<(), Error> {
        let files = pack(run);
        let attempt = lot.attempt(&run.record, files[0].sha256.clone())?;
        let event = Event::Golden { part: lot.opening().part.clone(), serial: serial.clone(), attempt };
        self.append(&[Entry::new(&golden_stream(lot, &by.station), by, event)], &files)
    }

    /// The last run of a golden unit of this lot's part at a station.
    pub fn last_golden(&mut self, lot: &Lot, station: &str) -> Result<Option<Entry>, Error> {
        Ok(self.history(&golden_stream(lot, station))?.pop())
    }
}

fn lot_id(number: usize) -> String {
    format!("L{number:04}")
}

fn golden_stream(lot: &Lot, station: &str) -> String {
    format!("golden {}{} at {station}", lot.opening().part, if lot.opening().simulated { " simulated" } else { "" })
}

/// The record, then its evidence. That of a pass is left in the run's folder, since no claim needs it.
fn pack(run: &Run) -> Vec<File> {
    // In the form of record.json, so that a report's hash is that of the file.
    let record = run.record.to_json().into_bytes();
    let evidence = run.files.iter().filter(|_| run.record.verdict != Verdict::Pass).map(|(_, bytes)| &bytes[..]);
    std::iter::once(&record[..]).chain(evidence).map(File::pack).collect()
}

/// Plays back the first submissions of a series in the order in which they were closed.
fn switch(milestones: &[Entry], series: &Series, aql: f64) -> Switch {
    let (mut switch, mut first_submissions) = (Switch::default(), Vec::new());
    for entry in milestones {
        match &entry.event {
            Event::Opened(opening) if opening.resubmits.is_none() && opening.series() == *series => {
                first_submissions.push(&entry.stream);
            }
            Event::Closed(it) if it.decision != Decision::Cancelled && first_submissions.contains(&&entry.stream) => {
                let count = it.counts.iter().find(|count| count.class.aql == aql);
                if let Some((plan, outcome)) = count.and_then(|count| count.class.plan.zip(count.outcome)) {
                    switch.after_lot(plan.severity, outcome);
                }
            }
            Event::Directed { series: theirs, directive, .. } if theirs == series => switch.after_directive(*directive),
            _ => {}
        }
    }
    switch
}
