//! Two records side by side.

use super::{Align, Table, colour, number, value};
use lcdrig_record::{
    Check, Record, Verdict,
    comparison::{Change, Difference},
};

fn result(check: Option<&Check>) -> String {
    match check {
        Some(check) if check.verdict == Verdict::Pass => value(check),
        Some(check) => format!("{} {}", colour(check.verdict).apply_to(check.verdict), value(check)).trim_end().into(),
        None => String::new(),
    }
}

/// Counts that are the same in both records are only counted.
pub fn comparison(records: [&Record; 2], differences: &[Difference], width: usize) -> String {
    use Align::{Left, Right};
    let mut text = String::new();
    for (role, record) in ["Baseline", "Other"].into_iter().zip(records) {
        let serial =
            record.serial.as_ref().map(|serial| format!(", serial {}", serial.escape_debug())).unwrap_or_default();
        let simulated = if record.rig.simulated { ", SIMULATED" } else { "" };
        let time = record.started.strftime("%Y-%m-%d %H:%M:%S UTC");
        text += &format!("{role:8}  {}{serial}, {time}: {}{simulated}\n", record.module, record.verdict);
    }
    let mut table =
        Table::new(&[("check", Left), ("baseline", Right), ("other", Right), ("margin", Right), ("change", Left)]);
    let is_measured = |check: &Check| check.uncertainty.is_some_and(|uncertainty| uncertainty > 0.0);
    for row in differences.iter().filter(|row| row.change != Change::Same || row.other.is_some_and(is_measured)) {
        let gained = || Some(row.baseline?.window().margin(row.other?.deciding_value()?)? - row.baseline?.margin()?);
        let gained = gained().map(|gained| format!("{}{}", if gained > 0.0 { "+" } else { "" }, number(gained)));
        let verdict = if row.is_regression() { Verdict::Fail } else { Verdict::Info };
        let change = colour(verdict).apply_to(format!("{:?}", row.change).to_lowercase()).to_string();
        table.row(vec![row.check.clone(), result(row.baseline), result(row.other), gained.unwrap_or_default(), change]);
    }
    let worse = differences.iter().filter(|row| row.is_regression()).count();
    let conclusion = match worse {
        0 if records[1].verdict >= Verdict::Error => {
            colour(Verdict::Fail).apply_to("WORSE: the other run ended early".to_string())
        }
        0 => colour(Verdict::Pass).apply_to(format!("NO WORSE: {} checks compared", differences.len())),
        _ => colour(Verdict::Fail).apply_to(format!("WORSE: {worse} of {} checks", differences.len())),
    };
    format!("{text}\n{}\n{conclusion}\n", table.render(width))
}
