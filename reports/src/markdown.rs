//! Records as a summary for a pull request or a job's page.
//!
//! GitHub shows only pictures that a server holds, and no `data:` address. So screens are drawn in text.

use crate::{
    excerpt, terminal,
    text::{one_line, visible},
};
use lcdrig_record::{Check, Record, ScreenResult, Verdict};

/// Every summary starts with it, and it does not show.
pub const MARKDOWN_MARK: &str = "<!-- lcdrig -->";
/// A comment on GitHub holds 65,536 characters. This leaves room for what a job adds.
const MOST_CHARACTERS: usize = 60_000;
const LEFT_OUT: &str = "The rest is left out, to fit a comment. The record has it all.\n";

/// Each record comes with the path of its folder, if it has one.
pub fn markdown<'a>(records: impl IntoIterator<Item = (&'a Record, Option<&'a str>)>) -> String {
    let mut records: Vec<_> = records.into_iter().collect();
    // What is left out for its length is then the least alarming.
    records.sort_by_key(|(record, _)| std::cmp::Reverse(record.verdict));
    let (mut text, mut room) = (format!("{MARKDOWN_MARK}\n"), MOST_CHARACTERS);
    for block in records.into_iter().flat_map(|(record, folder)| blocks(record, folder)) {
        let Some(left) = room.checked_sub(block.chars().count() + 1) else { return text + LEFT_OUT };
        room = left;
        text += &(block + "\n");
    }
    text
}

/// For a command that has no result.
pub fn markdown_without_result(why: &str) -> String {
    format!("{MARKDOWN_MARK}\n### {} lcdrig: no result\n\n{}\n", sign(Verdict::Error), prose(why))
}

fn sign(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Pass => "✅",
        Verdict::Info | Verdict::Skipped => "➖",
        Verdict::Inconclusive => "❓",
        Verdict::Fail | Verdict::Error | Verdict::Aborted => "❌",
    }
}

/// A user's text, which must not become a link, a tag, a column or a mention of somebody.
fn prose(text: &str) -> String {
    let inert = |character| match character {
        '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '$' => format!("\\{character}"),
        '@' | '#' => format!("{character}&#8203;"),
        _ => character.into(),
    };
    visible(&one_line(text)).chars().map(inert).collect()
}

fn code(text: &str) -> String {
    if text.contains(['`', '|']) { prose(text) } else { format!("`{}`", visible(&one_line(text))) }
}

fn blocks(record: &Record, folder: Option<&str>) -> Vec<String> {
    let verdict = if record.verdict == Verdict::Info { "nothing judged".into() } else { record.verdict.to_string() };
    let incomplete = if record.complete { "" } else { ", incomplete" };
    let unit = prose(
        &[Some(&record.module), record.serial.as_ref()].into_iter().flatten().cloned().collect::<Vec<_>>().join(" "),
    );
    let mut blocks = vec![format!("### {} lcdrig: {verdict}{incomplete}, on {unit}\n", sign(record.verdict))];
    blocks.extend(record.rig.simulated.then(|| "Simulated: no physical module was tested.\n".into()));
    if let Some(problem) = &record.problem {
        let remedy = problem.remedy.as_ref().map(|remedy| format!(" To fix it: {}.", prose(remedy)));
        blocks.push(format!("The run ended early: {}.{}\n", prose(&problem.message), remedy.unwrap_or_default()));
    }
    let (wrong, rest): (Vec<&Check>, Vec<&Check>) = record.checks.iter().partition(|it| it.verdict > Verdict::Pass);
    blocks.extend((!wrong.is_empty()).then(|| table(&wrong)));
    let screens = record.screens.iter().filter(|screen| screen.verdict != Verdict::Pass);
    blocks.extend(screens.map(|it| screen(record, folder, it)));
    if !rest.is_empty() {
        let passed = rest.iter().filter(|check| check.verdict == Verdict::Pass).count();
        let others = if passed < rest.len() { format!(", {} not judged", rest.len() - passed) } else { String::new() };
        blocks.push(format!("<details><summary>{passed} passed{others}</summary>\n\n{}\n</details>\n", table(&rest)));
    }
    blocks
}

fn table(checks: &[&Check]) -> String {
    let row = |check: &&Check| {
        let verdict = if check.waived { "waived".into() } else { format!("{} {}", sign(check.verdict), check.verdict) };
        let cells = [&terminal::value(check), &terminal::limit(check), check.message.as_ref().unwrap_or(&check.title)];
        format!("| {} | {verdict} | {} |\n", code(&check.label()), cells.map(|cell| prose(cell)).join(" | "))
    };
    format!(
        "| Check | Verdict | Value | Limit | Note |\n|---|---|--:|--:|---|\n{}",
        checks.iter().map(row).collect::<String>()
    )
}

fn screen(record: &Record, folder: Option<&str>, screen: &ScreenResult) -> String {
    let mut text = format!("#### {}: {}\n", code(&screen.check), prose(&excerpt::headline(screen)));
    text.extend(screen.excerpt.iter().map(|excerpt| format!("\n```text\n{}```\n", excerpt::drawing(excerpt))));
    let saved = |file| excerpt::saved(record, folder, file).map(|path| code(&path));
    let picture = saved(screen.difference.as_ref()).or_else(|| saved(Some(&screen.seen)));
    text.extend(picture.map(|path| format!("\nThe whole screen is in {path}.\n")));
    if let (Some(file), Some(_)) = (&screen.file, &screen.replacement) {
        let by_hand = saved(screen.replacement.as_ref()).map(|new| format!(", or copy {new} to {}", code(file)));
        text +=
            &format!("\nIf the new screen is right, run the test with `--update`{}.\n", by_hand.unwrap_or_default());
    }
    text
}
