//! The screens and the reports.

pub mod finding;
pub mod lot;
pub mod reports;

use crate::{
    Settings,
    desk::Desk,
    state::{Ending, State},
    visit::Visit,
};
use axum::{
    Json,
    response::{Html, IntoResponse, Response},
};
use lcdrig_lots::{Answers, describe};
use lcdrig_record::{Check, Verdict, eye::Prompt};
use lcdrig_reports::html;
use lcdrig_store::Error;
use minijinja::{Environment, Value, context};
use std::sync::LazyLock;

macro_rules! templates {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../templates/", $name)))),*] };
}

static TEMPLATES: LazyLock<Environment> = LazyLock::new(|| {
    let mut templates = html::environment(&templates![
        "checklist.html",
        "claim.html",
        "closing.html",
        "count.html",
        "frame.html",
        "home.html",
        "lot.html",
        "new-lot.html",
        "parts.html",
        "rulings.html",
        "search.html",
        "serial-list.html",
        "serial.html",
        "sign-in.html",
        "testing.html",
        "trend-filter.html",
        "trouble.html",
        "units.html",
        "verdict.html"
    ]);
    templates.add_global("largest_photo", Answers::PHOTO_LIMIT.bytes());
    templates.add_global("quiet_before", Prompt::QUIET_BEFORE.as_millis());
    templates.add_global("quiet_after", Prompt::QUIET_AFTER.as_millis());
    templates
});

pub fn fragment(template: &str, context: Value) -> String {
    html::fill(&TEMPLATES, template, context)
}

pub fn screen(Visit { desk, by, .. }: &Visit, template: &str, context: Value) -> Response {
    let is_running = desk.bench().running.is_some();
    let mishap = mishap(&desk.state()).filter(|_| !is_running);
    let Settings { name, simulated, forwarding, .. } = &desk.settings;
    let frame = context! { by, mishap, simulated, station => name, unforwarded => forwarding.trouble() };
    Html(fragment(template, context! { ..context, ..frame })).into_response()
}

/// What went wrong with the last test, if it has ended. Every screen says so.
fn mishap(state: &State) -> Option<Value> {
    let test = state.test.as_ref()?;
    let (kind, cause) = match (&test.unsaved, &test.ending) {
        (Some(unsaved), _) => ("unsaved", unsaved.cause.as_ref()),
        (None, Ending::Unfinished) if !test.passed_over => ("interrupted", None),
        (None, Ending::Failed(cause)) if !test.passed_over => ("failed", Some(cause)),
        _ => return None,
    };
    let checks = test.unsaved.iter().flat_map(|unsaved| unsaved.run()).flat_map(|run| run.record.checks);
    let finding = |check: Check| context! { title => check.title, detail => describe(&check) };
    let failures: Value = checks.filter(|check| check.verdict == Verdict::Fail).map(finding).collect();
    Some(context! { kind, cause, failures, lot => test.lot.id, serial => test.serial })
}

pub fn trouble(visit: &Visit, error: &Error) -> Response {
    screen(visit, "trouble.html", context! { cause => error.to_string(), remedy => error.remedy() })
}

pub fn sign_in(desk: &Desk, next: &str) -> Response {
    let (station, simulated) = (&desk.settings.name, desk.settings.simulated);
    let context = context! { station, simulated, next, password => desk.settings.password.is_some() };
    Html(fragment("sign-in.html", context)).into_response()
}

pub fn progress(visit: &Visit) -> Result<Response, Error> {
    Ok(Json(visit.desk.bench().running.clone()).into_response())
}
