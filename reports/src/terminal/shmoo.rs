//! A shmoo plot in characters.

use super::{colour, number};
use lcdrig_record::{
    Verdict,
    shmoo::{Cell, Line, Shmoo},
};

/// The width of the supplies' labels.
const MARGIN: usize = 9;
/// A time is written under every so many cells.
const TICK: usize = 8;

pub(crate) fn edge(line: &Line, shmoo: &Shmoo) -> String {
    match line.edge_ns {
        Some(ns) => format!("edge at {} ± {} ns", number(ns), number(shmoo.uncertainty_ns)),
        None if line.cells.contains(&Cell::Fail) => "fails at the longest time".into(),
        None => "works as far as the rig can go".into(),
    }
}

pub(crate) fn supply(line: &Line) -> String {
    line.vdd.map_or("VDD".into(), |volts| format!("{volts:.3} V"))
}

/// The cell that the sheet's limit is nearest to.
pub(crate) fn limit_cell(shmoo: &Shmoo) -> Option<usize> {
    let (limit, step) = (shmoo.limit_ns?, shmoo.times_ns.get(1)? - shmoo.times_ns[0]);
    shmoo.times_ns.iter().position(|ns| (ns - limit).abs() <= step / 2.0)
}

pub fn shmoo(shmoo: &Shmoo) -> String {
    let mut text = format!("{}, {} against VDD\n\n", shmoo.module, shmoo.timing);
    if let Some((cell, limit)) = limit_cell(shmoo).zip(shmoo.limit_ns) {
        text += &format!("{:1$}▼ limit, {2} ns\n", "", MARGIN + cell, number(limit));
    }
    for line in &shmoo.lines {
        let draw = |cell: &Cell| match cell {
            Cell::Pass => colour(Verdict::Pass).apply_to('█').to_string(),
            Cell::Fail => colour(Verdict::Fail).apply_to('×').to_string(),
            Cell::Unreached => colour(Verdict::Skipped).apply_to('·').to_string(),
        };
        text += &format!(
            "{:MARGIN$}{}  {}\n",
            supply(line),
            line.cells.iter().map(draw).collect::<String>(),
            edge(line, shmoo)
        );
    }
    let ticks: String =
        shmoo.times_ns.iter().step_by(TICK).map(|&ns| format!("{:TICK$}", format!("└{}", number(ns)))).collect();
    text += &format!(
        "{:MARGIN$}{} ns\n\n█ works   × fails   · the other limits keep the bus from this time\n",
        "",
        ticks.trim_end()
    );
    if shmoo.rig.simulated {
        text += "SIMULATED: no physical module was tested.\n";
    }
    text
}
