//! Lots as text for the terminal.

use super::{Align, Table, colour, style, wrap};
use crate::words::{self, inspection, time};
use lcdrig_lots::{
    Decision, Entry, Level, Lot, LotHead, Nonconformity, Pick, Plan, Question, Serial, Switch, Unit, UnitResult,
};
use lcdrig_record::Verdict;
use std::collections::BTreeSet;

const AFTER_CLOSING: &str = " (after the closing; not counted)";

fn left(headings: &[&str]) -> Table {
    Table::new(&headings.iter().map(|&heading| (heading, Align::Left)).collect::<Vec<_>>())
}

/// The plans of a lot of `size`, of which there is at least one.
pub fn plans(size: usize, level: Level, plans: &[Plan], width: usize) -> String {
    let mut table = Table::new(&["AQL", "sample", "accept up to", "reject from"].map(|it| (it, Align::Right)));
    for plan in plans {
        let numbers = [plan.sample_size, plan.accept, plan.reject].map(|number| number.to_string());
        table.row([plan.aql.to_string()].into_iter().chain(numbers).collect());
    }
    let (Plan { letter, severity, .. }, table) = (plans[0], table.render(width));
    format!("A lot of {size}: level {level}, code letter {letter}, {severity} (MIL-STD-105E)\n\n{table}")
}

/// Where each AQL class stands under the switching rules.
pub fn switching(classes: &[(f64, Switch)], width: usize) -> String {
    let mut table = left(&["AQL", "next lot", "reduced", "lots since the last change"]);
    for (aql, switch) in classes {
        let (lots, rejected) = (switch.spell.len(), switch.rejected_in_last(usize::MAX));
        table.row(vec![
            aql.to_string(),
            if switch.stopped { "stopped".into() } else { switch.severity.to_string() },
            if switch.reduced_allowed { "allowed" } else { "not allowed" }.into(),
            format!("{lots}, {rejected} rejected; {} accepted in a row", switch.accepted_in_a_row()),
        ]);
    }
    table.render(width)
}

/// A line for each lot.
pub fn lots(lots: &[LotHead], width: usize) -> String {
    let own: BTreeSet<&str> = lots.iter().flat_map(|it| it.opening.delivery.fields.keys()).map(|it| &**it).collect();
    let mut headings = vec!["lot", "opened", "part", "supplier", "order", "date code", "size", "decision"];
    headings.extend(&own);
    let mut table = left(&headings);
    for head @ LotHead { id, opened, opening, .. } in lots {
        let decision = words::decision(head);
        let decision = if opening.simulated { format!("{decision} (simulated)") } else { decision };
        let (day, delivery) = (opened.strftime("%F").to_string(), &opening.delivery);
        let size = delivery.size.to_string();
        let cells =
            [id, &day, &opening.part, &delivery.supplier, &delivery.order, &delivery.date_code, &size, &decision];
        let fields = own.iter().map(|&name| delivery.fields.get(name).cloned().unwrap_or_default());
        table.row(cells.map(String::clone).into_iter().chain(fields).collect());
    }
    table.render(width)
}

/// The delivery, each unit that has not plainly passed, the counts, and the decision or what is left to do.
pub fn lot(lot: &Lot, width: usize) -> String {
    let (opening, delivery) = (lot.opening(), &lot.opening().delivery);
    let mut heading = format!("Lot {}: {} of {} from {}", lot.id(), delivery.size, opening.part, delivery.supplier);
    let own = delivery.fields.iter().map(|(name, value)| (name.as_str(), value));
    for (name, value) in [("order", &delivery.order), ("date code", &delivery.date_code)].into_iter().chain(own) {
        heading.extend((!value.is_empty()).then(|| format!(", {name} {value}")));
    }
    let house = if lot.criteria.house_aql { "; the AQL classes are a house setting" } else { "" };
    let mut blocks = vec![format!("{}\n{}{house}\n", style(heading).bold(), inspection(opening))];
    if let Some(script) = &lot.criteria.script {
        blocks[0] +=
            &format!("With the checks of {}, as it was when the lot opened\n", crate::text::one_line(script.name()));
    }
    let notable = lot.units.iter().filter(|it| it.result() != UnitResult::Pass);
    blocks.push(notable.map(|it| unit(it, width)).collect());
    blocks.push(findings("The lot does not meet", &lot.failures, "", width));
    let picks = lot.picks_left();
    if lot.head.closing.is_none() && !picks.is_empty() {
        let bare = |pick: &Pick| if let Pick::Place(place) = pick { place.to_string() } else { pick.to_string() };
        let picks: Vec<_> = picks.iter().map(bare).collect();
        let how = if lot.criteria.serials.is_empty() { "Count through the box, and take" } else { "Take" };
        blocks.push(wrap(&format!("{how}, in this order: {}", picks.join(", ")), "", "  ", width));
    }
    blocks.push(standing(lot, None, width));
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

fn findings(lead: &str, findings: &[Nonconformity], indent: &str, width: usize) -> String {
    let line = |it: &Nonconformity| {
        let detail = if it.detail.is_empty() { &it.title } else { &it.detail };
        wrap(&format!("{lead} {} (AQL {}): {detail}", it.key, it.aql), indent, "    ", width)
    };
    findings.iter().map(line).collect()
}

fn unit(unit: &Unit, width: usize) -> String {
    let number = unit.number.map(|number| format!("Unit {number}, ")).unwrap_or_default();
    let (failed, doubted) =
        (findings("failed", &unit.failures, "  ", width), findings("in doubt", &unit.doubts, "  ", width));
    format!("{number}{}: {}\n{failed}{doubted}", unit.serial, unit.result())
}

/// One unit if it is named, then the counts, and the decision or what is left to do.
pub fn standing(lot: &Lot, serial: Option<&Serial>, width: usize) -> String {
    let mut text = serial.and_then(|serial| lot.unit(serial)).map(|it| unit(it, width) + "\n").unwrap_or_default();
    let mut table = left(&["AQL", "severity", "tested", "defective", "accept up to", "reject from", "outcome"]);
    for count in lot.counts() {
        let (plan, none) = (count.class.plan, || "-".to_string());
        table.row(vec![
            count.class.aql.to_string(),
            plan.map_or("every unit".into(), |plan| plan.severity.to_string()),
            format!("{} of {}", count.tested, count.class.sample_size),
            count.defective.to_string(),
            plan.map_or_else(none, |plan| plan.accept.to_string()),
            plan.map_or_else(none, |plan| plan.reject.to_string()),
            count.outcome.map_or_else(none, |outcome| outcome.to_string()),
        ]);
    }
    text += &(table.render(width) + "\n" + &conclusion(lot, width));
    if let Some(warning) = words::late_warning(lot) {
        text += &format!(
            "{}\n",
            colour(Verdict::Fail)
                .bold()
                .apply_to(wrap(&format!("LATE FAILURE: {warning}"), "", "  ", width).trim_end())
        );
    }
    if !lot.late.is_empty() {
        text += "Entries arrived after the closing, and do not count; `lcdrig lot history` lists them.\n";
    }
    if lot.opening().simulated {
        text += &format!("{}\n", style("SIMULATED: no physical module was tested.").yellow());
    }
    text
}

fn conclusion(lot: &Lot, width: usize) -> String {
    const SHOWN: usize = 6;
    match (lot.decision(), &lot.head.closing) {
        (Some(decision), Some(_)) => {
            let like = match decision {
                Decision::Accepted | Decision::Sorted => Verdict::Pass,
                Decision::Rejected => Verdict::Fail,
                Decision::Cancelled => Verdict::Info,
            };
            format!("{}\n", colour(like).bold().apply_to(decision.to_string().to_uppercase()))
        }
        (Some(decision), None) => format!("`lcdrig lot close {}` closes the lot as {decision}.\n", lot.id()),
        (None, _) => {
            let mut obstacles = lot.obstacles();
            if obstacles.len() > SHOWN + 1 {
                let hidden = obstacles.len() - SHOWN;
                obstacles.splice(SHOWN - 2..SHOWN - 2 + hidden, [format!("and so on for {hidden} more units")]);
            }
            "Left to do:\n".to_string() + &obstacles.iter().map(|it| wrap(it, "  ", "    ", width)).collect::<String>()
        }
    }
}

/// The open questions of a checklist.
pub fn questions(questions: &[Question], width: usize) -> String {
    let widest = questions.iter().map(|question| question.key.len()).max().unwrap_or(0);
    let line = |it: &Question| {
        let why = it.skipped.as_ref().map(|why| format!(" Not judged by the rig: {why}.")).unwrap_or_default();
        let text = format!("{} (AQL {}).{why}", it.criterion, it.aql);
        wrap(&text, &format!("{:widest$}  ", it.key), &" ".repeat(widest + 2), width)
    };
    if questions.is_empty() { "No question is open.\n".into() } else { questions.iter().map(line).collect() }
}

/// A line for each entry.
pub fn history(lot: &Lot, width: usize) -> String {
    let mut table = left(&["time (UTC)", "name", "station", "serial", "what"]);
    let mut add = |entry: &Entry, remark: &str| {
        let serial = entry.serial().map(Serial::to_string).unwrap_or_default();
        let Entry { at, by, .. } = entry;
        table.row(vec![time(*at), by.name.clone(), by.station.clone(), serial, entry.describe() + remark]);
    };
    lot.history.iter().for_each(|entry| add(entry, ""));
    lot.late.iter().for_each(|entry| add(entry, AFTER_CLOSING));
    table.render(width)
}

/// How a serial stands in each of its lots, and a line for each of its entries.
pub fn serial_history(serial: &Serial, lots: &[&Lot], entries: &[Entry], width: usize) -> String {
    let mut text = String::new();
    for lot in lots {
        let (opening, decision) = (lot.opening(), words::decision(&lot.head));
        let heading = format!("Lot {}: {} from {}, {decision}", lot.id(), opening.part, opening.delivery.supplier);
        let standing = lot.with_late().unit(serial).map(|it| unit(it, width)).unwrap_or_default();
        text += &format!("{}\n{standing}\n", style(heading).bold());
    }
    let mut table = left(&["time (UTC)", "lot", "name", "station", "what"]);
    for entry @ Entry { at, by, .. } in entries {
        let lot = lots.iter().find(|lot| lot.id() == entry.stream);
        let is_late = lot.is_some_and(|lot| lot.late.iter().any(|it| it.id == entry.id));
        let what = entry.describe() + if is_late { AFTER_CLOSING } else { "" };
        table.row(vec![time(*at), lot.map_or("-", |lot| lot.id()).into(), by.name.clone(), by.station.clone(), what]);
    }
    text + &table.render(width)
}
