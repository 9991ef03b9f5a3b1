//! A question of a team's script, at the terminal.

use crate::{
    eye::{PATIENCE, TICK},
    keys::Keys,
    output,
    streams::Stream,
};
use lcdrig_record::own::Query;
use std::{io::Write, time::Instant};

const SKIP: &str = "skip";

/// Waits for a line. What was typed before the question is thrown away, so that it answers nothing.
pub fn ask(query: &Query, cancelled: &dyn Fn() -> bool) -> Option<String> {
    let mut keys = Keys::open().ok()?;
    let wanted = match query.unit.as_deref() {
        None => "y or n".into(),
        Some("") => "a number".into(),
        Some(unit) => format!("a number in {unit}"),
    };
    output::note(&match &query.hint {
        Some(hint) => format!("Not taken: {hint}."),
        None => format!("\n{}: {}", query.check, query.words),
    });
    write!(Stream::Err, "Enter {wanted}, or `{SKIP}`: ").ok()?;
    let line = line(&mut keys, cancelled);
    writeln!(Stream::Err).ok()?;
    line.filter(|line| !line.trim().eq_ignore_ascii_case(SKIP))
}

fn line(keys: &mut Keys, cancelled: &dyn Fn() -> bool) -> Option<String> {
    let (start, mut line, terminal) = (Instant::now(), String::new(), console::Term::stderr());
    while !cancelled() && start.elapsed() < PATIENCE {
        match keys.next(TICK).ok()? {
            None => {}
            Some('\n' | '\r') => return Some(line),
            Some('\u{8}' | '\u{7f}') => line.pop().map_or(Ok(()), |_| terminal.clear_chars(1)).ok()?,
            Some(key) => {
                // Any other key stays in sight and spoils the line: left out, it would turn µA into A.
                let key = if key == ' ' || key.is_ascii_graphic() { key } else { '?' };
                line.push(key);
                write!(Stream::Err, "{key}").ok()?;
            }
        }
    }
    None
}
