//! Where a screen differs from the expected one, drawn in text, which shows wherever a picture cannot.

use crate::text::{one_line, visible};
use lcdrig_record::{Excerpt, Mark, Record, ScreenResult, Verdict, clock_time};

/// The screens of a check that did not match.
pub(crate) fn unmatched<'a>(record: &'a Record, label: &'a str) -> impl Iterator<Item = &'a ScreenResult> {
    record.screens.iter().filter(move |screen| screen.check == label && screen.verdict != Verdict::Pass)
}

/// The path of a file of evidence, if that was saved in `folder`.
pub(crate) fn saved(record: &Record, folder: Option<&str>, file: Option<&String>) -> Option<String> {
    let file = file.filter(|file| record.evidence.iter().any(|evidence| evidence.file == **file))?;
    Some(format!("{}/{file}", folder?.trim_end_matches('/')))
}

/// Such as `12 dots differ from menu.png`.
pub(crate) fn headline(screen: &ScreenResult) -> String {
    let Some(excerpt) = &screen.excerpt else { return "the screen could not be compared".into() };
    let thing = if excerpt.is_text { "character" } else { "dot" };
    let against = screen.file.as_deref().unwrap_or("the expected screen");
    let time = screen.at_ns.map(|ns| format!(", at {}", clock_time(ns))).unwrap_or_default();
    match (screen.wrong, screen.unsure) {
        (0, 1) => format!("1 {thing} is in doubt against {against}{time}"),
        (0, count) => format!("{count} {thing}s are in doubt against {against}{time}"),
        (1, _) => format!("1 {thing} differs from {against}{time}"),
        (count, _) => format!("{count} {thing}s differ from {against}{time}"),
    }
}

/// No line of it starts with anything that was on the screen.
pub(crate) fn drawing(excerpt: &Excerpt) -> String {
    let grid = |rows: &[String]| -> Vec<Vec<char>> { rows.iter().map(|row| row.chars().collect()).collect() };
    let (expected, seen, marks) = (grid(&excerpt.expected), grid(&excerpt.seen), grid(&excerpt.marks));
    let at = |grid: &[Vec<char>], x: usize, y: usize| grid.get(y).and_then(|row| row.get(x)).copied().unwrap_or(' ');
    let mark = |x, y| Mark::from_symbol(at(&marks, x, y));
    let (columns, rows, step) = (marks.first().map_or(0, Vec::len), marks.len(), if excerpt.is_text { 1 } else { 2 });
    let panel = |title: &str, character: &dyn Fn(usize, usize) -> char| {
        let line = |y| format!("│{}│\n", one_line(&(0..columns).map(|x| character(x, y)).collect::<String>()));
        let (lines, rule): (String, _) = ((0..rows).step_by(step).map(line).collect(), "─".repeat(columns));
        format!("{title}\n┌{rule}┐\n{lines}└{rule}┘\n")
    };
    // A character stands for two dots, one above the other.
    let has = |x, y, wanted| (y..y + step).any(|y| mark(x, y) == wanted);
    let blocks =
        |is_on: &dyn Fn(usize) -> bool, y| [' ', '▀', '▄', '█'][usize::from(is_on(y)) + 2 * usize::from(is_on(y + 1))];
    let plain =
        |grid: &[Vec<char>], x, y| if excerpt.is_text { at(grid, x, y) } else { blocks(&|y| at(grid, x, y) == '1', y) };
    let difference = |x, y| match () {
        () if has(x, y, Mark::Wrong) => {
            if excerpt.is_text {
                '█'
            } else {
                blocks(&|y| mark(x, y) == Mark::Wrong, y)
            }
        }
        () if has(x, y, Mark::Unsure) => '?',
        () if has(x, y, Mark::Unjudged) => '░',
        () => ' ',
    };
    let is_free = |x, y| (y..rows.min(y + step)).all(|y| mark(x, y) == Mark::Unjudged);
    let uses = |wanted: Mark| marks.iter().flatten().any(|&symbol| symbol == wanted.symbol());
    let key = [(Mark::Unsure, ", ? is unsure"), (Mark::Unjudged, ", ░ is not judged")];
    let key: String = key.into_iter().filter(|(mark, _)| uses(*mark)).map(|(_, words)| words).collect();
    let (Excerpt { column, row, .. }, last) =
        (excerpt, |first: &usize, count: usize| (first + count).saturating_sub(1));
    let area = format!(", columns {column} to {}, rows {row} to {}", last(column, columns), last(row, rows));
    let title = format!("expected{}", if excerpt.is_text { "" } else { &area });
    let panels = [
        panel(&title, &|x, y| if is_free(x, y) { '░' } else { plain(&expected, x, y) }),
        panel("seen", &|x, y| plain(&seen, x, y)),
        panel(&format!("difference{key}"), &difference),
    ];
    visible(&panels.concat())
}
