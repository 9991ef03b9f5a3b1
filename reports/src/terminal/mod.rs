//! A record as a summary for the terminal.

pub(crate) mod capture;
mod comparison;
mod lot;
mod paint;
mod prompt;
mod screen;
pub(crate) mod shmoo;
mod table;

pub use crate::words::number;
pub use comparison::comparison;
pub use lot::{history, lot, lots, plans, questions, serial_history, standing, switching};
pub use paint::{Styled, colour, for_terminal, style};
pub use prompt::prompt;
pub use screen::draw;
pub use shmoo::shmoo;
pub use table::{Align, Table, wrap};

use crate::text::one_line;
use lcdrig_record::{Certainty, Check, ProblemKind, Record, Verdict};
use lcdrig_spec::CheckId;

/// The most defects that the summary lists. The record has them all.
const DEFECTS_SHOWN: usize = 12;

/// Each check with its value, limit and margin, the screen, and the verdict last, for a terminal `width` wide.
pub fn summary(record: &Record, width: usize) -> String {
    let mut blocks = vec![heading(record)];
    blocks.extend(record.capture.as_ref().map(|info| capture::source(info, width)));
    blocks.push(checks(&record.checks, width));
    blocks.extend(record.capture.iter().flat_map(|info| capture::details(info, &record.checks, width)));
    blocks.extend(record.screen.as_ref().map(|screen| draw(screen, width)));
    blocks.extend([findings(record, width), conclusion(record, width)]);
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

fn heading(record: &Record) -> String {
    let mut parts = vec![style(&record.module).bold().to_string()];
    parts.extend(record.serial.as_ref().map(|serial| format!("serial {}", serial.escape_debug())));
    parts.extend(record.plan.as_ref().map(|plan| format!("{plan} plan")));
    parts.extend((!record.rig.name.is_empty()).then(|| format!("rig {}", record.rig.name)));
    parts.extend(record.rig.seed.map(|seed| format!("seed {seed}")));
    parts.extend(record.rig.faults.iter().map(|fault| format!("fault {fault}")));
    one_line(&parts.join(", ")) + "\n"
}

fn with_unit(text: String, check: &Check) -> String {
    format!("{text} {}", check.unit).trim_end().into()
}

/// What a check measured, such as `214 ± 13 ns`.
pub fn value(check: &Check) -> String {
    match (check.noted, check.value.filter(|&found| found > 0.0)) {
        (Some(noted), Some(_)) => format!("{}, {noted} noted", reading(check)),
        (Some(noted), None) => format!("{noted} noted"),
        (None, _) => reading(check),
    }
}

fn reading(check: &Check) -> String {
    match (check.value, check.uncertainty.filter(|&uncertainty| uncertainty > 0.0)) {
        (Some(value), Some(unsure)) if check.id == CheckId::Dots => format!("{value} bad, {unsure} unsure"),
        (Some(value), Some(uncertainty)) => with_unit(format!("{} ± {}", number(value), number(uncertainty)), check),
        (Some(value), None) => with_unit(number(value), check),
        (None, _) => String::new(),
    }
}

/// What a check allows, such as `≤ 320`.
pub fn limit(check: &Check) -> String {
    match (check.min, check.max, check.typical) {
        (Some(min), Some(max), _) => format!("{} to {}", number(min), number(max)),
        (Some(min), None, _) => format!("≥ {}", number(min)),
        (None, Some(max), _) => format!("≤ {}", number(max)),
        (None, None, Some(typical)) => format!("typ {}", number(typical)),
        (None, None, None) => String::new(),
    }
}

pub fn checks(checks: &[Check], width: usize) -> String {
    use Align::{Left, Right};
    let mut table =
        Table::new(&[("check", Left), ("verdict", Left), ("value", Right), ("limit", Right), ("margin", Right)]);
    for (index, check) in checks.iter().enumerate() {
        let verdict = if check.waived { "waived".into() } else { check.verdict.to_string() };
        let counted = check.max == Some(0.0) && (check.uncertainty == Some(0.0) || check.id == CheckId::Dots);
        let margin = check.margin().filter(|_| !counted).map(number).unwrap_or_default();
        let verdict = colour(check.verdict).apply_to(verdict + if check.by_eye { " by eye" } else { "" }).to_string();
        table.row(vec![check.label(), verdict, value(check), limit(check), margin]);
        // A reason that several checks in a row share stands once, under the last.
        let shared =
            checks.get(index + 1).is_some_and(|next| (next.verdict, &next.message) == (check.verdict, &check.message));
        if let Some(message) = check.message.as_ref().filter(|_| check.verdict != Verdict::Pass && !shared) {
            table.note(message);
        }
    }
    if checks.is_empty() { String::new() } else { table.render(width) }
}

fn detected(name: &str, value: &str) -> String {
    match name {
        "likeliest_corners" => format!("Best guess: --corners {value}"),
        "grid_leeway" => format!(
            "The picture does not show where the dots end, so all of it could be shifted by up to {value}. The dots \
             that this would change are unsure. --corners settles it."
        ),
        _ => format!("Detected {}: {value}", name.replace('_', " ")),
    }
}

fn findings(record: &Record, width: usize) -> String {
    let mut lines: Vec<String> = record.detected.iter().map(|(name, value)| detected(name, value)).collect();
    lines.extend(crate::words::when_it_failed(record));
    lines.extend(record.defects.iter().take(DEFECTS_SHOWN).map(|defect| format!("Defect: {}", defect.description)));
    if record.defects.len() > DEFECTS_SHOWN {
        lines.push(format!("... and {} more defects", record.defects.len() - DEFECTS_SHOWN));
    }
    let lines = lines.iter().map(|line| wrap(line, "", "  ", width));
    lines.chain(record.diagnoses.iter().zip(1..).map(|(found, rank)| cause(found, rank, width))).collect()
}

fn cause(found: &lcdrig_record::Diagnosis, rank: usize, width: usize) -> String {
    let side = if found.of_rig { ", a fault of the rig" } else { "" };
    let doubt = found.certainty.filter(|&it| it != Certainty::Unknown).map(|it| format!(" ({})", it.name()));
    let name = style(&found.cause).bold();
    let heading = format!("Cause {rank}: {name}{}{side}. {}", doubt.unwrap_or_default(), found.explanation);
    let details = crate::words::notes_on(found).into_iter();
    let details = details.map(|(label, text)| wrap(&text, &format!("  {:6}", format!("{label}:")), "        ", width));
    [wrap(&heading, "", "  ", width)].into_iter().chain(details).collect()
}

fn conclusion(record: &Record, width: usize) -> String {
    use Verdict::*;
    let mut text = String::new();
    if let Some(problem) = &record.problem {
        let is_refused = record.command == "photo" && problem.kind != Some(ProblemKind::NotSaved);
        let lead = if is_refused { "Refused" } else { "The run ended early" };
        text += &wrap(&format!("{lead}: {}.", problem.message), "", "", width);
        text.extend(problem.remedy.iter().map(|remedy| wrap(&format!("To fix it: {remedy}."), "", "", width)));
    }
    let (reached, unreached): (Vec<&Check>, Vec<_>) = record.checks.iter().partition(|check| check.was_reached());
    let count = |verdict| reached.iter().filter(|check| check.verdict == verdict && !check.waived).count();
    let tallies = [Pass, Fail, Inconclusive, Error, Aborted, Info, Skipped].map(|v| (count(v), v.to_string()));
    let waived = (record.checks.iter().filter(|check| check.waived).count(), "waived".into());
    let tallies =
        tallies.into_iter().chain([waived, (unreached.len(), "not reached".into())]).filter(|(count, _)| *count > 0);
    let mut details: Vec<String> = tallies.map(|(count, name)| format!("{count} {name}")).collect();
    if record.bench_seconds > 0.0 {
        details.push(format!("{:.1} s on the bench", record.bench_seconds));
    }
    let verdict =
        if record.verdict == Info { "NOTHING JUDGED".into() } else { record.verdict.to_string().to_uppercase() };
    text += &colour(record.verdict).bold().apply_to(verdict).to_string();
    if !record.complete {
        text += &style(", INCOMPLETE").yellow().bold().to_string();
    }
    text += &if details.is_empty() { "\n".into() } else { format!(": {}\n", details.join(", ")) };
    if let Some(by_eye) = record.by_eye.as_ref().filter(|by_eye| !by_eye.answers.is_empty()) {
        text += &format!("BY EYE: {} judged the glass, with no camera.\n", by_eye.by.replace(char::is_control, " "));
    }
    let own = record.rig.calibration.iter().filter(|it| it.overdue).map(|it| ("rig", &it.due));
    let instruments = record.rig.instruments.iter().filter(|it| it.overdue).map(|it| (&*it.role, &it.calibration_due));
    for (what, due) in own.chain(instruments) {
        let due = due.as_deref().unwrap_or_default();
        text += &format!("{}\n", style(format!("OVERDUE: the {what} was due for calibration on {due}.")).yellow());
    }
    if record.rig.simulated {
        text += &format!("{}\n", style("SIMULATED: no physical module was tested.").yellow());
    }
    text
}
