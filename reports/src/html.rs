//! Reports as one HTML file each, with nothing to fetch. Only a capture's has a script, for its viewer.

use crate::{
    Picture, Trend, defect_pictures,
    pictures::all_pictures,
    places, terminal,
    text::visible,
    waveforms,
    words::{self, inspection, time},
};
use lcdrig_lots::{Dossier, Entry, Event, Run, Unit, plural};
use lcdrig_record::Verdict;
use minijinja::{Environment, UndefinedBehavior, Value, context};
use std::sync::LazyLock;

pub use crate::{claim::claim, viewer::VIEWER_DATA};

pub(crate) static TEMPLATES: LazyLock<Environment> = LazyLock::new(|| {
    environment(&[
        ("report.css", include_str!("../templates/report.css")),
        ("page.html", include_str!("../templates/page.html")),
        ("parts.html", include_str!("../templates/parts.html")),
        ("charts.html", include_str!("../templates/charts.html")),
        ("unit.html", include_str!("../templates/unit.html")),
        ("exhibits.html", include_str!("../templates/exhibits.html")),
        ("capture.html", include_str!("../templates/capture.html")),
        ("viewer.css", include_str!("../viewer/viewer.css")),
        ("lot.html", include_str!("../templates/lot.html")),
        ("claim.html", include_str!("../templates/claim.html")),
        ("shmoo.html", include_str!("../templates/shmoo.html")),
        ("trends.html", include_str!("../templates/trends.html")),
    ])
});

/// Templates with the filters `figure`, `time`, `plural`, `shorten` and `query`. Those named `.html` escape every value.
pub fn environment(templates: &[(&'static str, &'static str)]) -> Environment<'static> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.add_filter("figure", |number: Option<f64>| number.map(words::number).unwrap_or_default());
    environment.add_filter("time", |text: &str| text.parse().map_or(text.into(), time));
    environment.add_filter("plural", |count: usize, noun: &str| plural(count, noun));
    environment.add_filter("shorten", |text: &str, most: usize| match text.char_indices().nth(most) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.into(),
    });
    environment.add_filter("query", |text: &str| text.bytes().map(|byte| format!("%{byte:02X}")).collect::<String>());
    environment.add_global("version", env!("CARGO_PKG_VERSION"));
    for (name, text) in templates {
        environment.add_template(name, text).expect("the templates are built in");
    }
    environment
}

/// Fills one of the templates of an [`environment`].
pub fn fill(templates: &Environment, template: &str, context: Value) -> String {
    let page = templates.get_template(template).and_then(|template| template.render(context));
    visible(
        &page.unwrap_or_else(|error| panic!("the built-in template {template} is broken: {error:#}")).replace('\r', ""),
    )
}

pub fn unit(run: &Run) -> String {
    let record = &run.record;
    let conditions: Vec<String> = record.checks.iter().map(|check| check.conditions.to_string()).collect();
    fill(
        &TEMPLATES,
        if record.capture.is_some() { "capture.html" } else { "unit.html" },
        context! {
            capture => crate::viewer::of(run),
            record,
            conditions,
            when => words::when_it_failed(record),
            notes => record.diagnoses.iter().map(words::notes_on).collect::<Vec<_>>(),
            places => places::of(record),
            panels => record.cycles.as_ref().map(waveforms::panels),
            pictures => all_pictures(run),
            simulated => record.rig.simulated,
        },
    )
}

pub fn shmoo(shmoo: &lcdrig_record::shmoo::Shmoo) -> String {
    use terminal::shmoo::{edge, supply};
    let line = |line: &lcdrig_record::shmoo::Line| context! { supply => supply(line), cells => line.cells, edge => edge(line, shmoo) };
    let lines: Vec<Value> = shmoo.lines.iter().map(line).collect();
    fill(&TEMPLATES, "shmoo.html", context! { shmoo, lines, simulated => shmoo.rig.simulated })
}

pub fn lot(dossier: &Dossier) -> String {
    let Dossier { lot, summary, .. } = dossier;
    let pair = (lot.head.clone(), summary.clone());
    let entries =
        |wanted: &dyn Fn(&Entry) -> bool| lot.history.iter().filter(|it| wanted(it)).map(line).collect::<Value>();
    let routine = |entry: &Entry| match &entry.event {
        Event::Tested { attempt, serial } => {
            attempt.verdict == Verdict::Pass && lot.unit(serial).is_some_and(|unit| unit.tests.len() == 1)
        }
        Event::Answered { serial, failed, note, .. } => serial.is_some() && failed.is_empty() && note.is_empty(),
        _ => false,
    };
    let notable =
        |it: &&Unit| !it.failures.is_empty() || !it.doubts.is_empty() || it.overridden || !it.photos.is_empty();
    let listed = lot.units.iter().map(|unit| {
        context! { number => unit.number, serial => unit.serial, result => unit.result().to_string(), picked => lot.was_picked(&unit.serial) }
    });
    let of_the_lot = lot.history.iter().filter_map(|entry| match &entry.event {
        Event::Answered { serial: None, photo, .. } => photo.as_ref(),
        _ => None,
    });
    let first = lot.units.iter().find_map(Unit::counted).map(|test| &dossier.runs[&test.attempt.record].record);
    let context = context! {
        lot => lot.head,
        simulated => lot.opening().simulated,
        inspection => inspection(lot.opening()),
        description => lot.criteria.description,
        script => lot.criteria.script.as_ref().map(|it| (it.name(), it.script().sha256())),
        house_aql => lot.criteria.house_aql,
        sources => lot.criteria.sources().map(|(kind, source)| (kind, source.sha256())),
        rig => first.map(|record| &record.rig),
        counts => lot.counts(),
        obstacles => if lot.head.closing.is_some() { Vec::new() } else { lot.obstacles() },
        failures => lot.failures,
        photos => photos(dossier, of_the_lot),
        defective => lot.defective(),
        sample_size => lot.opening().sample_size(),
        cases => lot.units.iter().filter(notable).map(|unit| case(dossier, unit)).collect::<Value>(),
        units => listed.collect::<Value>(),
        checklist => lot.checklist(),
        waivers => entries(&|entry| matches!(entry.event, Event::Waived { .. })),
        closed => entries(&|entry| matches!(entry.event, Event::Closed(_))),
        history => entries(&|entry| !routine(entry)),
        late => lot.late.iter().map(line).collect::<Value>(),
        late_warning => words::late_warning(lot),
        head_hash => dossier.head_hash,
        trend => Trend::of(&[&pair]),
    };
    fill(&TEMPLATES, "lot.html", context)
}

fn line(entry: &Entry) -> Value {
    let waiver = match &entry.event {
        Event::Waived { question, reason } => context! { question, reason },
        _ => context! {},
    };
    context! { at => entry.at, by => entry.by, serial => entry.serial(), what => entry.describe(), ..waiver }
}

pub(crate) fn photos<'a>(dossier: &Dossier, names: impl IntoIterator<Item = &'a String>) -> Vec<Picture> {
    let files = names.into_iter().filter_map(|name| dossier.photos.get(name));
    files.filter_map(|bytes| Picture::of_file(bytes, "Photo from the checklist")).collect()
}

/// What a claim about one unit rests on.
fn case(dossier: &Dossier, unit: &Unit) -> Value {
    let test = unit.telling();
    let run = test.map(|test| &dossier.runs[&test.attempt.record]);
    let mut shown = run.map(defect_pictures).unwrap_or_default();
    shown.extend(photos(dossier, &unit.photos));
    let entries = dossier.lot.history.iter().filter(|it| it.serial() == Some(&unit.serial));
    let overrides = entries.filter(|it| matches!(it.event, Event::Overridden { .. }));
    context! {
        unit,
        result => unit.result().to_string(),
        test,
        defects => run.map(|run| &run.record.defects[..]).unwrap_or_default(),
        diagnosis => run.and_then(|run| run.record.diagnoses.first()),
        overrides => overrides.map(line).collect::<Value>(),
        pictures => shown,
    }
}

pub fn trends(trends: &[Trend]) -> String {
    fill(&TEMPLATES, "trends.html", context! { trends, simulated => trends.iter().any(|trend| trend.simulated) })
}
