//! Records, lots and trends as tables.

use crate::{
    Trend,
    table::{Cell, Table, cells},
    words::{decision, inspection, time},
};
use lcdrig_lots::{Dossier, Entry, Lot, Measure, Nonconformity, Unit};
use lcdrig_record::Record;

/// A row for each check of each record.
pub fn checks_table<'a>(records: impl IntoIterator<Item = &'a Record>) -> Table {
    let mut headings = cells!["Part", "Serial", "Started (UTC)", "Simulated", "Check", "Conditions", "Verdict"];
    headings.extend(cells!["Value", "Uncertainty", "Min", "Max", "Unit", "AQL", "Source", "Basis", "Message"]);
    let rows = records.into_iter().flat_map(|record| {
        record.checks.iter().map(move |it| {
            let mut row = cells![&record.module, record.serial.as_ref(), time(record.started), record.rig.simulated];
            row.extend(cells![
                it.id.as_str(),
                it.conditions.to_string(),
                it.verdict.to_string(),
                it.value,
                it.uncertainty
            ]);
            row.extend(cells![it.min, it.max, &it.unit, it.aql, &it.source]);
            row.extend(cells![it.basis.map(|basis| basis.to_string()), it.message.as_ref()]);
            row
        })
    });
    Table::new("Checks", headings, rows)
}

fn heading(measure: &Measure) -> String {
    let remarks: Vec<&str> = [&*measure.unit, &*measure.conditions].into_iter().filter(|it| !it.is_empty()).collect();
    if remarks.is_empty() { measure.id.to_string() } else { format!("{} ({})", measure.id, remarks.join(", ")) }
}

/// A row for each unit of a lot, with the readings of the run that counts.
pub fn units_table(dossier: &Dossier) -> Table {
    let Dossier { lot, summary, runs, .. } = dossier;
    let mut headings = cells!["Lot", "Simulated", "No.", "Serial", "Result", "In sample", "Failed", "In doubt"];
    headings.extend(cells!["Runs", "Overridden", "Tested (UTC)", "Operator", "Station"]);
    headings.extend(summary.measures.iter().map(|measure| Cell::from(heading(measure))));
    // After the readings, so that no column of an earlier release moves.
    headings.extend(cells!["Lot decision", "Failed after closing"]);
    let fields = &lot.opening().delivery.fields;
    headings.extend(fields.keys().map(Cell::from));
    let (with_late, late) = (lot.with_late(), lot.late_failures());
    let keys = |list: &[Nonconformity]| Nonconformity::keys(list, " ");
    let row = |unit: &Unit| {
        let test = unit.counted().or(unit.tests.last());
        let number = lot.unit(&unit.serial).and_then(|unit| unit.number);
        let in_sample = number.is_some_and(|number| number <= lot.opening().sample_size());
        let mut row =
            cells![lot.id(), lot.opening().simulated, number, unit.serial.as_str(), unit.result().to_string()];
        row.extend(cells![in_sample, keys(&unit.failures), keys(&unit.doubts), unit.tests.len(), unit.overridden]);
        row.extend(cells![test.map(|it| time(it.at)), test.map(|it| &it.by.name), test.map(|it| &it.by.station)]);
        let record = unit.counted().map(|test| &runs[&test.attempt.record].record);
        let readings = record.map(Measure::all_of).unwrap_or_default();
        let reading = |measure| readings.iter().find(|it| it.is_like(measure)).map(|it| it.values[0]);
        row.extend(summary.measures.iter().map(|measure| Cell::from(reading(measure))));
        let own = late.iter().filter(|(serial, _)| *serial == Some(&unit.serial));
        let own: Vec<Nonconformity> = own.map(|&(_, failure)| failure.clone()).collect();
        row.extend(cells![decision(&lot.head), keys(&own)]);
        row.extend(fields.values().map(Cell::from));
        row
    };
    let only_late = with_late.units.iter().filter(|unit| lot.unit(&unit.serial).is_none());
    Table::new("Units", headings, lot.units.iter().chain(only_late).map(row))
}

/// The sheets of a lot's workbook.
pub fn lot_tables(dossier: &Dossier) -> Vec<Table> {
    let Dossier { lot, runs, .. } = dossier;
    let records = lot.units.iter().flat_map(|unit| &unit.tests).map(|test| &runs[&test.attempt.record].record);
    vec![delivery_table(dossier), plan_table(lot), units_table(dossier), checks_table(records), history_table(lot)]
}

fn delivery_table(Dossier { lot, head_hash, .. }: &Dossier) -> Table {
    let opening = lot.opening();
    let rows = [
        cells!["Decision", decision(&lot.head)],
        cells!["Simulated", opening.simulated],
        cells!["Part", &opening.part],
        cells!["Supplier", &opening.delivery.supplier],
        cells!["Order", &opening.delivery.order],
        cells!["Date code", &opening.delivery.date_code],
        cells!["Lot size", opening.delivery.size],
        cells!["Inspection", inspection(opening)],
        cells!["AQL classes from", if lot.criteria.house_aql { "a house setting" } else { "the sheet" }],
        cells!["Opened (UTC)", time(lot.head.opened)],
        cells!["Note", &opening.delivery.note],
        cells!["Head of the history", head_hash.as_ref()],
    ];
    let own = opening.delivery.fields.iter().map(|(name, value)| cells![name, value]);
    Table::new("Lot", cells!["Lot", lot.id()], rows.into_iter().chain(own))
}

fn plan_table(lot: &Lot) -> Table {
    let headings = cells!["AQL", "Severity", "Sample size", "Accept", "Reject", "Tested", "Defective", "Outcome"];
    let rows = lot.counts().into_iter().map(|count| {
        let (class, plan) = (count.class, count.class.plan);
        let outcome = count.outcome.map(|outcome| outcome.to_string());
        let mut row = cells![class.aql, plan.map(|plan| plan.severity.to_string()), class.sample_size];
        row.extend(cells![plan.map(|it| it.accept), plan.map(|it| it.reject), count.tested, count.defective, outcome]);
        row
    });
    Table::new("Plan", headings, rows)
}

fn history_table(lot: &Lot) -> Table {
    let row = |entry: &Entry, late: bool| {
        let serial = entry.serial().map(|serial| serial.as_str());
        cells![time(entry.at), &entry.by.name, &entry.by.station, serial, entry.describe(), late]
    };
    let rows = lot.history.iter().map(|entry| row(entry, false)).chain(lot.late.iter().map(|entry| row(entry, true)));
    Table::new("History", cells!["Time (UTC)", "Name", "Station", "Serial", "What", "After closing"], rows)
}

/// A row for each reading of each supplier's date code.
pub fn trends_table(trends: &[Trend]) -> Table {
    let mut headings = cells!["Part", "Simulated", "Supplier", "Date code", "Lots", "Rejected lots", "Tested"];
    headings.extend(cells!["First-pass yield (%)", "Reading", "Mean", "Min", "Max"]);
    let mut rows = Vec::new();
    for (trend, batch) in trends.iter().flat_map(|trend| trend.batches.iter().map(move |batch| (trend, batch))) {
        let total = batch.total;
        let mut start = cells![&trend.part, trend.simulated, &batch.supplier, &batch.date_code, total.lots];
        start.extend(cells![total.rejected_lots, total.tested, total.first_pass_percent]);
        let readings = trend.spreads.iter().zip(&batch.means).filter(|(_, mean)| mean.is_some());
        let mut ends: Vec<_> =
            readings.map(|(it, &mean)| cells![heading(&it.measure), mean, it.measure.min, it.measure.max]).collect();
        if ends.is_empty() {
            ends.push(vec![Cell::Empty; 4]);
        }
        rows.extend(ends.into_iter().map(|end| [start.clone(), end].concat()));
    }
    Table::new("Trends", headings, rows)
}
