//! Records made to order, and a lot to put them in.

use lcdrig_lots::{Answers, Author, Delivery, Error, Level, Location, Lot, Order, Ruling, Run, Serial, Store};
use lcdrig_record::{Check, Record, Verdict};
use lcdrig_spec::{Measurement, Module};
use std::{path::Path, sync::LazyLock};
use tempfile::TempDir;

pub static MODULE: LazyLock<Module> = LazyLock::new(|| lcdrig_fixtures::module("wg12864a").unwrap());

/// In class 0.65, and like poor contact.
pub const STATUS: &str = "function.status";
/// In class 0.65.
pub const CURRENT: &str = "electrical.supply_current";
/// In class 2.5.
pub const SPOTS: &str = "cosmetic.spots_large";

/// A run in which every check passes but those named.
pub fn run(serial: &str, others: &[(&str, Verdict)]) -> Run {
    let mut record = Record::new("run", &MODULE);
    (record.serial, record.plan) = (Some(serial.into()), Some("inspection".into()));
    for id in [STATUS, CURRENT, SPOTS] {
        let check = Check::declare(&MODULE, id);
        let check = match id {
            CURRENT => check.judged(Measurement::new(3.0, 0.1)),
            _ => check.counting("faults").judged(Measurement::exact(0.0)),
        };
        let other = others.iter().find(|(other, _)| *other == id);
        record.checks.push(other.map_or(check.clone(), |&(_, verdict)| check.settled(verdict, "made to order")));
    }
    record.conclude();
    Run { record, files: Vec::new() }
}

pub fn ann() -> Author {
    Author::new("Ann", "bench 1").unwrap()
}

pub fn serial(text: &str) -> Serial {
    Serial::new(text).unwrap()
}

pub fn order(size: usize) -> Order {
    let delivery = Delivery { supplier: "Acme".into(), size, ..Delivery::default() };
    Order { delivery, level: Some(Level::II), ..Order::default() }
}

pub fn sqlite(folder: &Path) -> Store {
    Store::open(Location::File(folder.join("lots.db")), folder).unwrap()
}

#[track_caller]
pub fn refused<T: std::fmt::Debug>(result: Result<T, Error>, why: &str) {
    match result {
        Err(Error::Refused(message)) if message.contains(why) => {}
        other => panic!("not refused for `{why}`: {other:?}"),
    }
}

/// A store, and the lot that was last opened in it.
pub struct Desk {
    pub store: Store,
    pub id: String,
    pub folder: TempDir,
}

impl Desk {
    pub fn new(order: &Order) -> Desk {
        let folder = tempfile::tempdir().unwrap();
        let mut desk = Desk { store: sqlite(folder.path()), id: String::new(), folder };
        desk.open(order);
        desk
    }

    pub fn open(&mut self, order: &Order) -> Lot {
        let lot = self.store.open_lot(&MODULE, order, &ann()).unwrap();
        self.id = lot.id().into();
        lot
    }

    pub fn lot(&mut self) -> Lot {
        self.store.lot(&self.id).unwrap()
    }

    pub fn save(&mut self, runs: &[Run]) -> Lot {
        let lot = self.lot();
        self.store.save(&lot, runs, &ann()).unwrap();
        self.lot()
    }

    pub fn test(&mut self, serial: &str, others: &[(&str, Verdict)]) -> Lot {
        self.save(&[run(serial, others)])
    }

    /// Fills the sample with good units, and answers every question as met.
    pub fn fill(&mut self) -> Lot {
        let lot = self.lot();
        let runs: Vec<Run> = (0..lot.remaining()).map(|n| run(&format!("good {}", lot.tested() + n), &[])).collect();
        let lot = self.save(&runs);
        let units = lot.units.iter().map(|unit| (Some(unit.serial.clone()), &unit.questions));
        let open = units.chain([(None, &lot.questions)]).filter(|(_, questions)| !questions.is_empty());
        let answers = open.map(|(serial, questions)| Answers {
            serial,
            met: questions.iter().map(|it| it.key.clone()).collect(),
            ..Answers::default()
        });
        self.store.answer(&lot, &answers.collect::<Vec<_>>(), &ann()).unwrap();
        self.lot()
    }

    pub fn overrule(&mut self, unit: &str, pass: bool, reason: &str) -> Result<Lot, Error> {
        let lot = self.lot();
        let ruling = Ruling { serial: Some(serial(unit)), pass, reason: reason.into(), ..Ruling::default() };
        self.store.add(&lot, [lot.overrule(&ruling)?], &ann()).map(|()| self.lot())
    }

    pub fn close(&mut self) -> Result<Lot, Error> {
        self.store.close(&self.id, &ann(), |lot, summary| lot.close(summary, ""))
    }
}

/// The units tested and the units defective, in classes 0.65 and 2.5.
pub fn counts(lot: &Lot) -> Vec<(usize, usize)> {
    lot.counts().iter().map(|count| (count.tested, count.defective)).collect()
}
