//! Finding things: the list of lots, its search, and the history of a serial.

use super::screen;
use crate::{
    new_lot::suppliers,
    step::Standing,
    visit::{Fields, Visit, encoded, screen_of},
};
use axum::response::Response;
use lcdrig_lots::{Entry, Event, Lot, LotHead, Selection, Serial, lot_id, refuse};
use lcdrig_reports as reports;
use lcdrig_store::Error;
use minijinja::{Value, context};

const PAGE: usize = 15;
/// The most lots with late failures that the first screen names.
const LATE: usize = 5;
const FILTERS: [&str; 7] = ["text", "supplier", "order", "part", "since", "until", "decision"];

/// The lots that the fields of a search name.
pub fn selection(form: &Fields) -> Result<Selection, Error> {
    let decision = form.given("decision").map(|word| match serde_json::from_value(word.into()) {
        Ok(decision) => Ok::<_, Error>(Some(decision)),
        Err(_) if word == "open" => Ok(None),
        Err(_) => refuse!("`{word}` is none of open, accepted, rejected, sorted and cancelled"),
    });
    let [text, supplier, order, part] =
        ["text", "supplier", "order", "part"].map(|it| form.given(it).map(String::from));
    let (since, until) = (form.date("since")?, form.date("until")?);
    Ok(Selection { text, supplier, order, part, since, until, decision: decision.transpose()?, ..Selection::default() })
}

/// What the fields of a search show, and its query for a link.
pub fn filters(visit @ Visit { form, .. }: &Visit) -> Result<Value, Error> {
    let given = FILTERS.iter().filter_map(|name| Some(format!("{name}={}", encoded(form.given(name)?))));
    let mut suppliers = suppliers(visit)?;
    suppliers.extend(form.given("supplier").map(String::from));
    Ok(context! {
        suppliers,
        query => given.collect::<Vec<_>>().join("&"),
        filter => Value::from_iter(FILTERS.map(|name| (name, form[name].trim()))),
    })
}

fn row(head: &LotHead) -> Value {
    context! { lot => head, decision => reports::decision(head) }
}

pub fn home(visit @ Visit { desk, .. }: &Visit) -> Result<Response, Error> {
    let lots = desk.store().lots()?;
    let (open, closed): (Vec<_>, Vec<_>) = lots.iter().rev().partition(|head| head.closing.is_none());
    let late: Vec<_> = closed.iter().filter(|head| head.late_failures > 0).take(LATE).map(|head| &head.id).collect();
    let rows: Value = open.iter().chain(closed.iter().take(PAGE)).map(|head| row(head)).collect();
    let backlog = desk.store().backlog()?;
    Ok(screen(visit, "home.html", context! { rows, late, backlog, total => lots.len() }))
}

/// Leads to the lot with this number, or else to the unit with this serial, or else to the lots that have this text.
pub fn find(Visit { desk, form, .. }: &Visit) -> Result<String, Error> {
    let (mut store, typed) = (desk.store(), form["lot"].trim());
    match lot_id(typed).map(|id| store.lot(&id)) {
        Some(Ok(lot)) => return Ok(screen_of(&lot)),
        Some(Err(error)) if !error.is_refusal() => return Err(error),
        _ => {}
    }
    if !store.serial_history(&Serial::new(typed)?)?.entries.is_empty() {
        return Ok(format!("/serials?serial={}", encoded(typed)));
    }
    match store.find_lots(&Selection { text: Some(typed.into()), ..Selection::default() }, 0, 1)?.total {
        0 => refuse!("there is no lot {typed} in {}, and no such unit, order or supplier", store.location()),
        _ => Ok(format!("/search?text={}", encoded(typed))),
    }
}

pub fn search(visit @ Visit { desk, form, .. }: &Visit) -> Result<Response, Error> {
    let page = form["page"].parse().unwrap_or(1_usize).max(1);
    let skipped = (page - 1).saturating_mul(PAGE);
    let found = desk.store().find_lots(&selection(form)?, skipped, PAGE)?;
    let backlog = desk.store().backlog()?;
    let context = context! {
        page,
        backlog,
        pages => found.total.div_ceil(PAGE),
        total => found.total,
        rows => found.lots.iter().map(row).collect::<Value>(),
        ..filters(visit)?
    };
    Ok(screen(visit, "search.html", context))
}

pub fn serial(visit @ Visit { desk, form, .. }: &Visit) -> Result<Response, Error> {
    let backlog = desk.store().backlog()?;
    let Some(serial) = form.given("serial").map(Serial::new).transpose()? else {
        return Ok(screen(visit, "serial.html", context! { backlog }));
    };
    let history = desk.store().serial_history(&serial)?;
    let in_lot = |lot: &Lot| {
        let late = lot.late_failures().iter().any(|(whose, _)| *whose == Some(&serial));
        let unit = lot.unit(&serial);
        let standing = if late { Standing::Fail } else { unit.map_or(Standing::NoResult, Standing::of) };
        context! { standing, late, number => unit.and_then(|unit| unit.number), ..row(&lot.head) }
    };
    let line = |entry: &Entry| {
        let record = match &entry.event {
            Event::Tested { attempt, .. } | Event::Golden { attempt, .. } => Some(&attempt.record),
            _ => None,
        };
        context! {
            record,
            at => entry.at,
            by => entry.by,
            what => entry.describe(),
            lot => (!matches!(entry.event, Event::Golden { .. })).then_some(&entry.stream),
            late => history.lots.iter().any(|lot| lot.late.iter().any(|late| late.id == entry.id)),
        }
    };
    let lots: Value = history.lots.iter().map(|lot| in_lot(lot)).collect();
    let lines: Value = history.entries.iter().map(line).collect();
    Ok(screen(visit, "serial.html", context! { backlog, serial, lots, lines }))
}
