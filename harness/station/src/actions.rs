//! What the forms do. The rules are the lot's own.

use crate::{
    desk::Desk,
    reply::{Reply, act, file, serial},
};
use axum::{
    Extension, Json,
    extract::{Path, State},
};
use lcdrig_lots::{Author, Delivery, Error, ListOptions, Lot, Order, Ruling, Serial, SerialList};
use lcdrig_spec::Module;
use serde::Deserialize;
use std::{collections::HashMap, sync::Arc};

/// A form's fields, all of them text. One that was not sent is empty.
#[derive(Deserialize)]
pub struct Form(HashMap<String, String>);

impl std::ops::Index<&str> for Form {
    type Output = str;

    fn index(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }
}

pub type AtDesk = State<Arc<Desk>>;
pub type By = Extension<Author>;

pub fn screen_of(lot: &Lot) -> String {
    format!("/lots/{}", lot.id())
}

pub async fn find(State(desk): AtDesk, Json(form): Json<Form>) -> Reply {
    act(move || Ok(screen_of(&desk.store().lot(&form["lot"])?))).await
}

fn module<'a>(modules: &'a [Module], typed: &str) -> Result<&'a Module, Error> {
    let wanted = typed.trim().to_lowercase();
    let like: Vec<&Module> = modules.iter().filter(|it| it.part.to_lowercase().starts_with(&wanted)).collect();
    let exact = like.iter().find(|it| it.part.len() == wanted.len());
    exact.or(like.first().filter(|_| like.len() == 1)).copied().ok_or_else(|| {
        let parts: Vec<&str> = modules.iter().map(|it| it.part.as_str()).collect();
        Error::Refused(format!("`{typed}` does not name one of this station's parts: {}", parts.join(", ")))
    })
}

pub async fn open(State(desk): AtDesk, Extension(by): By, Json(form): Json<Form>) -> Reply {
    act(move || {
        let module = module(&desk.settings.modules, &form["part"])?;
        let size = form["size"].trim().parse();
        let size = size.map_err(|_| Error::Refused("the number of units has to be a whole number".into()))?;
        let list = file(&form["serials"])?.map(|bytes| SerialList::parse(&bytes, ListOptions::default()));
        let [supplier, order, date_code, note] = ["supplier", "order", "date_code", "note"].map(|it| form[it].into());
        let order = Order {
            delivery: Delivery { supplier, order, date_code, size, note },
            level: (&form["level"] != "all").then(|| form["level"].parse()).transpose().map_err(Error::Refused)?,
            severity: None,
            simulated: desk.settings.simulated,
            resubmits: Some(form["resubmits"].trim().to_string()).filter(|id| !id.is_empty()),
            serials: list.transpose()?.map(|list| list.serials).unwrap_or_default(),
        };
        Ok(screen_of(&desk.store().open_lot(module, &order, &by)?))
    })
    .await
}

pub async fn test(State(desk): AtDesk, Extension(by): By, Path(id): Path<String>, Json(form): Json<Form>) -> Reply {
    act(move || {
        // A serial is given only on request, or a stray Enter would count the unit in the socket twice.
        let serial = match &form["how"] {
            "unmarked" => None,
            "again" if form["serial"].is_empty() => Some(Serial::new(&form["last"])?),
            _ => Some(Serial::new(&form["serial"])?),
        };
        let lot = desk.store().lot(&id)?;
        desk.start(lot.id(), serial, &form["how"] == "again", by).map(|()| screen_of(&lot))
    })
    .await
}

pub async fn light_up(State(desk): AtDesk, Path(id): Path<String>, Json(form): Json<Form>) -> Reply {
    act(move || {
        let lot = desk.store().lot(&id)?;
        desk.light_up(lot, Serial::new(&form["serial"])?).map(|()| "#".into())
    })
    .await
}

pub async fn reply_to_run(State(desk): AtDesk, Json(form): Json<Form>) -> Reply {
    act(move || {
        let Some(progress) = &mut desk.bench().running else { return Ok(String::new()) };
        match &form["reply"] {
            "stop" => progress.cancelled = true,
            "yes" => progress.answer = Some(true),
            "no" => progress.answer = Some(false),
            other => return Err(Error::Refused(format!("`{other}` is no reply"))),
        }
        Ok(String::new())
    })
    .await
}

pub async fn empty(State(desk): AtDesk, Extension(by): By, Path(id): Path<String>, Json(form): Json<Form>) -> Reply {
    act(move || {
        let mut store = desk.store();
        let lot = store.lot(&id)?;
        store.add(&lot, [lot.empty_socket(&Serial::new(&form["serial"])?)?], &by).map(|()| screen_of(&lot))
    })
    .await
}

pub async fn overrule(State(desk): AtDesk, Extension(by): By, Path(id): Path<String>, Json(form): Json<Form>) -> Reply {
    act(move || {
        let mut store = desk.store();
        let (lot, serial, reason) = (store.lot(&id)?, serial(&form["serial"])?, &form["reason"]);
        let events = match &form["ruling"] {
            "waive" => {
                let doubts = serial.and_then(|serial| lot.unit(&serial)).into_iter().flat_map(|unit| &unit.doubts);
                doubts.map(|doubt| lot.waive(&doubt.key, reason)).collect::<Result<_, _>>()?
            }
            ruling @ ("pass" | "fail") => {
                let ruling = Ruling { serial, pass: ruling == "pass", reason: reason.into(), ..Ruling::default() };
                vec![lot.overrule(&ruling)?]
            }
            _ => return Err(Error::Refused("choose what the unit is to count as".into())),
        };
        store.add(&lot, events, &by).map(|()| screen_of(&lot))
    })
    .await
}

pub async fn close(State(desk): AtDesk, Extension(by): By, Path(id): Path<String>, Json(form): Json<Form>) -> Reply {
    let as_shown = move |lot: &Lot, summary| match lot.decision() {
        Some(decision) if decision.to_string() != form["decision"] => {
            Err(Error::Refused(format!("the lot has changed, and would now be {decision}; reload the page")))
        }
        _ => lot.close(summary, &form["note"]),
    };
    act(move || Ok(screen_of(&desk.store().close(&id, &by, as_shown)?))).await
}

pub async fn cancel(State(desk): AtDesk, Extension(by): By, Path(id): Path<String>, Json(form): Json<Form>) -> Reply {
    act(move || Ok(screen_of(&desk.store().close(&id, &by, |lot, summary| lot.cancel(summary, &form["reason"]))?)))
        .await
}
