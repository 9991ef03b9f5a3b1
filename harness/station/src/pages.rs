//! The screens and the reports.

use crate::{
    actions::{AtDesk, By},
    checklist,
    desk::Desk,
    reply::{blocking, serial, status},
    step::{self, Step},
};
use axum::{
    Extension, Json,
    extract::{Path, Query, State},
    http::header::{CONTENT_DISPOSITION, CONTENT_SECURITY_POLICY, CONTENT_TYPE},
    response::{Html, IntoResponse, Response},
};
use lcdrig_lots::{Author, Error, Event, Level, Lot, Role, Unit};
use lcdrig_reports::{self as reports, html};
use minijinja::{Environment, Value, context};
use serde::Deserialize;
use std::{collections::BTreeSet, sync::LazyLock};

static TEMPLATES: LazyLock<Environment> = LazyLock::new(|| {
    html::environment(&[
        ("frame.html", include_str!("../templates/frame.html")),
        ("parts.html", include_str!("../templates/parts.html")),
        ("sign-in.html", include_str!("../templates/sign-in.html")),
        ("home.html", include_str!("../templates/home.html")),
        ("new-lot.html", include_str!("../templates/new-lot.html")),
        ("lot.html", include_str!("../templates/lot.html")),
        ("verdict.html", include_str!("../templates/verdict.html")),
        ("steps.html", include_str!("../templates/steps.html")),
        ("count.html", include_str!("../templates/count.html")),
        ("trouble.html", include_str!("../templates/trouble.html")),
    ])
});

/// The most units that the count shows one by one.
const TILES: usize = 200;
const CLOSED_LOTS_SHOWN: usize = 15;

fn render(template: &str, context: Value) -> Response {
    let page = TEMPLATES.get_template(template).and_then(|template| template.render(context));
    Html(page.unwrap_or_else(|error| panic!("the built-in template {template} is broken: {error:#}"))).into_response()
}

fn screen(desk: &Desk, by: Option<&Author>, template: &str, context: Value) -> Result<Response, Error> {
    let settings = &desk.settings;
    Ok(render(template, context! { by, station => settings.name, simulated => settings.simulated, ..context }))
}

async fn show(work: impl FnOnce() -> Result<Response, Error> + Send + 'static) -> Response {
    let trouble = |error| (status(&error), render("trouble.html", context! { cause => format!("{error}") }));
    blocking(work).await.unwrap_or_else(|error| trouble(error).into_response())
}

pub async fn sign_in(State(desk): AtDesk) -> Response {
    show(move || screen(&desk, None, "sign-in.html", context! { password => desk.settings.password.is_some() })).await
}

pub async fn home(State(desk): AtDesk, Extension(by): By) -> Response {
    show(move || {
        let lots = desk.store().lots()?;
        let (open, closed): (Vec<_>, Vec<_>) = lots.iter().rev().partition(|head| head.closing.is_none());
        let lots: Vec<_> = open.into_iter().chain(closed.into_iter().take(CLOSED_LOTS_SHOWN)).collect();
        let backlog = desk.store().backlog()?;
        screen(&desk, Some(&by), "home.html", context! { lots, backlog })
    })
    .await
}

pub async fn new_lot(State(desk): AtDesk, Extension(by): By) -> Response {
    show(move || {
        let suppliers: BTreeSet<_> = desk.store().lots()?.into_iter().map(|it| it.opening.delivery.supplier).collect();
        let modules: Vec<_> = desk.settings.modules.iter().map(|it| (&it.part, &it.description)).collect();
        screen(&desk, Some(&by), "new-lot.html", context! { suppliers, modules, levels => Level::NAMES })
    })
    .await
}

#[derive(Deserialize)]
pub struct Choice {
    #[serde(default)]
    unit: String,
    step: Option<Step>,
}

pub async fn lot(State(desk): AtDesk, Extension(by): By, Path(id): Path<String>, Query(it): Query<Choice>) -> Response {
    show(move || screen(&desk, Some(&by), "lot.html", lot_screen(&desk, &by, &id, &it)?)).await
}

fn lot_screen(desk: &Desk, by: &Author, id: &str, choice: &Choice) -> Result<Value, Error> {
    // Read before the lot, so that a test that has just ended is in one or the other.
    let (running, mishap) = {
        let bench = desk.bench();
        (bench.running.clone(), bench.mishap.clone())
    };
    let lot = desk.store().lot(id)?;
    let chosen = serial(&choice.unit)?.and_then(|serial| lot.unit(&serial));
    let (step, unit) = Step::next(&lot, &by.station, chosen, choice.step);
    let step = if step.starts_a_test() && desk.golden_is_due(&lot, by)? { Step::Golden } else { step };
    let questions = step.questions(&lot, unit);
    let keys: Vec<&str> = questions.iter().map(|question| question.key.as_str()).collect();
    let golden = desk.store().last_golden(&lot, &by.station)?.filter(|it| it.by == *by).and_then(|entry| {
        let Event::Golden { serial, attempt, .. } = entry.event else { return None };
        let latest =
            lot.history.iter().all(|it| it.by.station != by.station || it.serial().is_none() || it.at < entry.at);
        (latest && chosen.is_none()).then(|| context! { serial, attempt })
    });
    Ok(context! {
        step,
        running,
        mishap => mishap.filter(|mishap| mishap.job.lot == lot.id() && (chosen.is_none() || !mishap.job.is_test)),
        golden,
        golden_serials => desk.settings.golden,
        current => unit.map(|unit| unit_view(desk, &lot, unit)).transpose()?,
        questions => checklist::codes(&keys).into_iter().zip(&questions).collect::<Vec<_>>(),
        shown => keys.join("\n"),
        pick => lot.picks_left().first(),
        decision => lot.decision(),
        obstacles => lot.obstacles(),
        open_questions => lot.questions.len(),
        defective => lot.units.iter().filter(|unit| !unit.failures.is_empty()).count(),
        ..count_view(desk, &lot)?
    })
}

fn unit_view(desk: &Desk, lot: &Lot, unit: &Unit) -> Result<Value, Error> {
    let (standing, last) = (step::after_last_run(unit), unit.tests.last());
    let test = if matches!(standing, "none" | "reseat") { last } else { unit.telling() };
    // The server may be away with another station's record, and the screen does without it.
    let run = test.filter(|_| standing != "pass").and_then(|test| desk.store().run(&test.attempt.record).ok());
    Ok(context! {
        unit,
        standing,
        test,
        given_serial => unit.serial.as_str().starts_with(&format!("{}-", lot.id())),
        beyond => unit.number.is_some_and(|number| number > lot.opening().sample_size()),
        silent => last.is_some_and(|test| test.attempt.silent && test.role != Role::NoSample),
        remedy => run.as_ref().and_then(|run| run.record.problem.as_ref()?.remedy.as_ref()),
        pictures => run.as_ref().filter(|_| standing != "reseat").map(reports::defect_pictures).unwrap_or_default(),
    })
}

fn count_view(desk: &Desk, lot: &Lot) -> Result<Value, Error> {
    let tile =
        |unit: &Unit| context! { number => unit.number, serial => unit.serial, standing => step::standing(unit) };
    let (sample, size) = (lot.sample(), lot.opening().sample_size());
    let first = sample.len().saturating_sub(1) / TILES * TILES;
    let backlog = desk.store().backlog()?;
    Ok(context! {
        lot => lot.head,
        counts => lot.counts(),
        rejected => lot.is_rejected(),
        failures => lot.failures,
        tested => sample.len(),
        size,
        tiles => sample[first..].iter().map(tile).collect::<Value>(),
        blanks => (size.min(first + TILES)) - sample.len(),
        waiting => sample.iter().filter(|unit| unit.need.is_some()).map(tile).collect::<Value>(),
        backlog,
    })
}

/// The lot's count alone, which other stations change.
pub async fn count(State(desk): AtDesk, Path(id): Path<String>) -> Response {
    show(move || {
        let lot = desk.store().lot(&id)?;
        Ok(render("count.html", count_view(&desk, &lot)?))
    })
    .await
}

pub async fn progress(State(desk): AtDesk) -> Response {
    show(move || Ok(Json(desk.bench().running.clone()).into_response())).await
}

fn report(page: String) -> Response {
    let policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'";
    ([(CONTENT_SECURITY_POLICY, policy)], Html(page)).into_response()
}

pub async fn lot_report(State(desk): AtDesk, Path((id, format)): Path<(String, String)>) -> Response {
    show(move || {
        let dossier = desk.store().dossier(&id)?;
        let download = |kind: &str, bytes: Vec<u8>| {
            let name = format!("attachment; filename={}.{format}", dossier.lot.id());
            ([(CONTENT_TYPE, kind.to_string()), (CONTENT_DISPOSITION, name)], bytes).into_response()
        };
        match format.as_str() {
            "html" => Ok(report(html::lot(&dossier))),
            "csv" => Ok(download("text/csv; charset=utf-8", reports::units_table(&dossier).csv())),
            "xlsx" => match reports::workbook(&reports::lot_tables(&dossier)) {
                Ok(bytes) => Ok(download("application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", bytes)),
                Err(cause) => Err(Error::Refused(format!("no workbook can hold this lot: {cause}"))),
            },
            _ => Err(Error::Refused("a report is html, csv or xlsx".into())),
        }
    })
    .await
}

pub async fn unit_report(State(desk): AtDesk, Path(sha256): Path<String>) -> Response {
    show(move || Ok(report(html::unit(&desk.store().run(&sha256)?)))).await
}

pub async fn trends(State(desk): AtDesk) -> Response {
    show(move || {
        let lots = desk.store().summaries(|head| head.opening.simulated == desk.settings.simulated)?;
        Ok(report(html::trends(&reports::trends(&lots))))
    })
    .await
}
