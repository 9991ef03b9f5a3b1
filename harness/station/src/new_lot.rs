//! Opening a lot, and the preview of its list of serials.

use crate::{
    pages::{fragment, screen},
    visit::{Fields, Visit, file, screen_of},
};
use axum::response::Response;
use lcdrig_lots::{Delivery, Error::Refused, Field, Level, ListOptions, Order, SerialList, random_hex, refuse};
use lcdrig_store::Error;
use minijinja::{Value, context};
use std::collections::BTreeSet;

/// The most notes on a list that its preview shows.
const NOTES: usize = 5;

pub fn suppliers(Visit { desk, .. }: &Visit) -> Result<BTreeSet<String>, Error> {
    Ok(desk.store().lots()?.into_iter().map(|it| it.opening.delivery.supplier).collect())
}

pub fn page(visit @ Visit { desk, .. }: &Visit) -> Result<Response, Error> {
    let modules: Vec<_> = desk.settings.modules.iter().map(|it| (&it.part, &it.description)).collect();
    let context = context! {
        modules,
        suppliers => suppliers(visit)?,
        fields => desk.settings.fields,
        script => desk.tester.script_name(),
        levels => Level::NAMES,
        request => random_hex(),
        largest => SerialList::LIMIT.bytes(),
    };
    Ok(screen(visit, "new-lot.html", context))
}

fn options(form: &Fields) -> ListOptions<'_> {
    ListOptions { column: form.given("column"), encoding: form.given("encoding") }
}

/// The list's columns, and what would be taken from the one that is chosen.
pub fn preview(Visit { form, .. }: &Visit) -> Result<String, Error> {
    let bytes = file(&form["serials"])?.unwrap_or_default();
    let columns = SerialList::preview(&bytes, form.given("encoding")).unwrap_or_default();
    let column = |it: &lcdrig_lots::PreviewColumn| {
        context! { number => it.number, heading => it.heading, first => it.first, filled => it.filled }
    };
    let read = match SerialList::parse(&bytes, options(form)) {
        Ok(SerialList { serials, notes }) => context! {
            count => serials.len(),
            first => serials.first(),
            last => serials.last(),
            more_notes => notes.len().saturating_sub(NOTES),
            notes => notes.iter().take(NOTES).collect::<Value>(),
        },
        Err(refusal) => context! { refusal => refusal.to_string() },
    };
    let columns: Value = columns.iter().map(column).collect();
    let chosen: Vec<&str> = form["column"].split_terminator(',').collect();
    Ok(fragment("serial-list.html", context! { columns, chosen, ..read }))
}

pub fn open(Visit { desk, by, form, .. }: &Visit) -> Result<String, Error> {
    desk.store().check_name()?;
    let module = desk.settings.module(&form["part"])?;
    let Ok(size) = form["size"].trim().parse() else { refuse!("the number of units has to be a whole number") };
    // A file with nothing in it has only its name.
    let list = file(&form["serials"])?.or(form.given("serials_name").map(|_| Vec::new()));
    let [supplier, order, date_code, note] = ["supplier", "order", "date_code", "note"].map(|it| form[it].into());
    let filled = |Field { name, .. }: &Field| Field::new(name, &form[&format!("field {name}")]);
    let fields = Field::by_name(desk.settings.fields.iter().map(filled).collect::<Result<_, _>>()?)?;
    let order = Order {
        delivery: Delivery { supplier, order, date_code, size, note, fields },
        level: (&form["level"] != "all").then(|| form["level"].parse()).transpose().map_err(Refused)?,
        severity: None,
        script: desk.tester.fix_script(module).map_err(Refused)?,
        simulated: desk.settings.simulated,
        resubmits: form.given("resubmits").map(String::from),
        serials: list.map(|bytes| SerialList::parse(&bytes, options(form))).transpose()?.map(|list| list.serials),
        golden: desk.settings.golden.clone(),
        request: form.given("request").map(String::from),
    };
    let lot = desk.store().open_lot(module, &order, by)?;
    Ok(screen_of(&lot))
}
