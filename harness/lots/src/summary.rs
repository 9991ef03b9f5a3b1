//! The limits, records and readings of one lot. It is stored when the lot closes, and trends are made from it.

use crate::{Error, Lot};
use lcdrig_record::{Check, Conditions, Record};
use lcdrig_spec::{Basis, CheckId, Group, Promise, TimingRow};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One limit, and what the lot's units measured against it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Measure {
    pub id: CheckId,
    pub conditions: String,
    pub title: String,
    pub unit: String,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub source: String,
    pub basis: Option<Basis>,
    pub values: Vec<f64>,
}

impl Measure {
    /// The readings of a record, each with one value. A count of things that are wrong is no reading.
    pub fn all_of(record: &Record) -> Vec<Measure> {
        let is_count = |it: &Check| match &it.origin {
            Some(origin) => !origin.is_a_number(),
            None => (it.min, it.max) == (None, Some(0.0)) || it.id.is(Group::Cosmetic),
        };
        let readings = record.checks.iter().filter(|check| !is_count(check));
        let measures = readings.filter_map(|check| {
            let values = vec![check.value?];
            // V0 and the temperature differ from unit to unit, and do not make another check.
            let conditions = Conditions { v0: None, temperature: None, ..check.conditions }.to_string();
            let Check { id, title, unit, min, max, source, basis, .. } = check.clone();
            Some(Measure { id, conditions, title, unit, min, max, source, basis, values })
        });
        measures.collect()
    }

    /// False for what the rig sets and the module only has to put up with, such as a set-up time.
    pub fn is_the_modules(&self) -> bool {
        use CheckId::*;
        let driven = matches!(self.id, Vdd | InputHigh | InputLow | StrobeWidth | StrobeGap | StrobeRise | StrobeFall);
        !driven && !TimingRow::ALL.iter().any(|row| *row.id() == self.id && row.promise() == Promise::Host)
    }

    /// True if the two are readings of one thing against one limit.
    pub fn is_like(&self, other: &Measure) -> bool {
        (&self.id, &self.conditions, self.min, self.max) == (&other.id, &other.conditions, other.min, other.max)
            && self.unit == other.unit
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    format: u32,
    /// The units that have a result.
    pub tested: usize,
    /// Those that passed with no retest or override.
    pub first_pass: usize,
    /// How many units failed each criterion, by its key and title.
    pub defects: Vec<(String, String, usize)>,
    pub measures: Vec<Measure>,
    /// The SHA-256 of every record of the lot.
    pub records: Vec<String>,
}

impl Summary {
    const FORMAT: u32 = 1;

    /// `read` gives a record by its SHA-256.
    pub fn of<E>(lot: &Lot, mut read: impl FnMut(&str) -> Result<Record, E>) -> Result<Summary, E> {
        let units: Vec<_> = lot.units.iter().filter(|it| it.counted().is_some() || !it.failures.is_empty()).collect();
        let mut defects = BTreeMap::new();
        for failure in units.iter().flat_map(|unit| &unit.failures) {
            *defects.entry((failure.key.clone(), failure.title.clone())).or_insert(0) += 1;
        }
        let mut summary = Summary {
            format: Self::FORMAT,
            tested: units.len(),
            first_pass: units.iter().filter(|unit| unit.first_findings.is_empty()).count(),
            defects: defects.into_iter().map(|((key, title), units)| (key, title, units)).collect(),
            measures: Vec::new(),
            records: lot.units.iter().flat_map(|unit| &unit.tests).map(|test| test.attempt.record.clone()).collect(),
        };
        for test in units.iter().filter_map(|unit| unit.counted()) {
            for measure in Measure::all_of(&read(&test.attempt.record)?) {
                match summary.measures.iter_mut().find(|held| held.is_like(&measure)) {
                    Some(held) => held.values.extend(measure.values),
                    None => summary.measures.push(measure),
                }
            }
        }
        Ok(summary)
    }

    pub fn to_json(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("a summary has no map")
    }

    pub fn from_json(bytes: &[u8]) -> Result<Summary, Error> {
        match serde_json::from_slice::<Summary>(bytes) {
            Ok(summary) if summary.format <= Self::FORMAT => Ok(summary),
            Ok(_) => Err(Error::Unreadable("a lot that a newer lcdrig closed; update this one".into())),
            Err(cause) => Err(Error::Unreadable(format!("a damaged summary: {cause}"))),
        }
    }
}
