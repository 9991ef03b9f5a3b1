//! Lots as JSON, for programs.

use lcdrig_lots::{Entry, Event, Lot, Switch, Unit};
use lcdrig_record::Record;
use serde_json::{Value, json};

fn with(mut value: Value, fields: impl IntoIterator<Item = (&'static str, Value)>) -> Value {
    fields.into_iter().for_each(|(name, field)| value[name] = field);
    value
}

/// Short enough that a web server takes those of a large lot in one request.
fn outcome(unit @ Unit { serial, number, failures, overridden, .. }: &Unit) -> Value {
    let result = unit.result().to_string();
    json!({ "serial": serial, "number": number, "result": result, "failures": failures, "overridden": overridden })
}

/// Where a lot stands, without its units and what is left to do.
fn standing(lot: &Lot) -> Value {
    let fields = [
        ("decision", json!(lot.head.decision())),
        ("counts", json!(lot.counts())),
        ("remaining", json!(lot.remaining())),
        ("failures", json!(lot.failures)),
        ("overturned", json!(lot.is_overturned())),
    ];
    with(json!(lot.head), fields)
}

pub fn lot(lot: &Lot) -> Value {
    let unit = |unit: &Unit| with(json!(unit), [("result", unit.result().to_string().into())]);
    let fields = [
        ("picks", lot.picks().map(|pick| pick.to_string()).collect()),
        ("obstacles", json!(lot.obstacles())),
        ("questions", json!(lot.questions)),
        ("units", lot.units.iter().map(unit).collect()),
    ];
    with(standing(lot), fields)
}

/// What a factory's system is told of `entry`, which is the last that `lot` has taken in.
pub fn message(id: &str, lot: &Lot, entry: &Entry, record: Option<&Record>) -> Value {
    // A failure that arrives after the closing does not count in the lot, but the unit has failed all the same.
    let units = &lot.with_late().units;
    let is_about_all = matches!(entry.event, Event::Waived { .. } | Event::Closed(_));
    let units = units.iter().filter(|it| is_about_all || entry.serial() == Some(&it.serial));
    json!({
        "format": 1,
        "id": id,
        "kind": entry.kind(),
        "at": entry.at,
        "by": entry.by,
        "description": entry.describe(),
        "late": !lot.late.is_empty(),
        "serial": entry.serial(),
        "units": units.map(outcome).collect::<Value>(),
        "lot": standing(lot),
        "record": record,
    })
}

pub fn switching(classes: &[(f64, Switch)]) -> Value {
    let classes = classes.iter().map(|(aql, switch)| {
        let mut class = json!(switch);
        class["aql"] = (*aql).into();
        class
    });
    json!({ "classes": classes.collect::<Value>() })
}
