//! Where a module works, over one timing and the logic supply.

use crate::{
    lab::Lab,
    pace::{self, limit_ns},
};
use lcdrig_protocol::CLOCK_NS;
use lcdrig_record::shmoo::{Cell, Line, Region, Shmoo};
use lcdrig_rig::{Rig, Shifters};
use lcdrig_runner::{Event, Operator, Stop, Suite};
use lcdrig_spec::{CheckId, Limit, Module, Promise, SourceError, TimingRow};

const MOST_TIMES: usize = 200;
/// What fits the width of a terminal.
const USUAL_TIMES: f64 = 40.0;
/// In place of the limit of a row that the sheet does not have.
const USUAL_LIMIT_NS: f64 = 400.0;
const USUAL_SUPPLIES: u8 = 5;

/// The times to try, in ns. What is `None` is chosen from the sheet's limit.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Sweep {
    pub from: Option<f64>,
    pub to: Option<f64>,
    pub step: Option<f64>,
}

#[derive(Debug, thiserror::Error)]
pub enum AxesError {
    #[error("{from} to {to} ns in steps of {step} ns is not 2 to {MOST_TIMES} times")]
    Times { from: f64, to: f64, step: f64 },
    #[error("--vdd: {}", .0.message())]
    Supply(SourceError),
}

/// The points of a plot.
#[derive(Debug, Clone, PartialEq)]
pub struct Axes {
    row: TimingRow,
    sweep: Sweep,
    times_ns: Vec<f64>,
    /// Highest first, as the plot shows them.
    supplies: Vec<f64>,
    /// The supplies were asked for, so a rig that cannot set them is refused.
    needs_supplies: bool,
}

impl Sweep {
    /// The times of a plot that has to show what happens at `around_ns`.
    fn times(self, around_ns: f64) -> Result<Vec<f64>, AxesError> {
        let to_clock = |ns: f64| (ns / f64::from(CLOCK_NS)).ceil() * f64::from(CLOCK_NS);
        let from = to_clock(self.from.unwrap_or(0.0));
        // A quarter more, and enough clocks above a short time to show that it is passed.
        let to = self.to.unwrap_or((1.25 * around_ns).max(around_ns + 10.0 * f64::from(CLOCK_NS)));
        let step = to_clock(self.step.unwrap_or((to - from) / USUAL_TIMES).max(1.0));
        let times = (0..=MOST_TIMES).map(|index| from + index as f64 * step);
        let times_ns: Vec<f64> = times.take_while(|&ns| ns <= to).collect();
        if (2..=MOST_TIMES).contains(&times_ns.len()) { Ok(times_ns) } else { Err(AxesError::Times { from, to, step }) }
    }
}

impl Axes {
    /// With no `supplies`, a few are spread across the sheet's range.
    pub fn new(module: &Module, row: TimingRow, sweep: Sweep, supplies: &[f64]) -> Result<Axes, AxesError> {
        let times_ns = sweep.times(limit_ns(module, row).unwrap_or(USUAL_LIMIT_NS))?;
        let needs_supplies = !supplies.is_empty();
        let window = module.limit(&CheckId::Vdd).map(Limit::window).unwrap_or_default();
        let mut supplies = match window.min.zip(window.max).filter(|_| !needs_supplies) {
            Some((min, max)) => {
                let volts = |step| min + (max - min) * f64::from(step) / f64::from(USUAL_SUPPLIES - 1);
                (0..USUAL_SUPPLIES).map(|step| (volts(step) * 1e3).round() / 1e3).collect()
            }
            None => supplies.to_vec(),
        };
        supplies.sort_by(|a, b| b.total_cmp(a));
        // What a script could not ask for is refused before the rig is opened.
        let script: String = supplies.iter().map(|volts| format!("vdd {volts}V\n")).collect();
        Suite::experiment(module, &script, &Default::default(), Shifters::SN74LVC8T245).map_err(AxesError::Supply)?;
        Ok(Axes { row, sweep, times_ns, supplies, needs_supplies })
    }
}

/// Tries each time at each supply, every point from power-on.
pub fn plot(module: &Module, rig: &mut Rig, operator: &dyn Operator, axes: &Axes) -> Result<Shmoo, Stop> {
    let is_fixed = axes.supplies.is_empty() || !axes.needs_supplies && rig.jig().is_none();
    let supplies = if is_fixed { vec![None] } else { axes.supplies.iter().copied().map(Some).collect() };
    let (info, shifters, row) = (rig.info.clone(), rig.shifters, axes.row);
    let mut plotter = Plotter { lab: Lab::new(module, rig, operator), shifters, row };
    let mut times_ns = axes.times_ns.clone();
    if axes.sweep.to.is_none() {
        let needed_ns = supplies.iter().filter_map(|&vdd| plotter.working_time(vdd)).fold(0.0, f64::max);
        let longer = axes.sweep.times(needed_ns).ok().filter(|longer| longer.last() > times_ns.last());
        times_ns = longer.unwrap_or(times_ns);
    }
    let lines = supplies.into_iter().map_while(|vdd| plotter.line(&times_ns, vdd)).collect();
    let between_ns = if row.promise() == Promise::Host { (times_ns[1] - times_ns[0]) / 2.0 } else { 0.0 };
    let shmoo = Shmoo {
        schema: 1,
        module: module.part.clone(),
        rig: info,
        timing: row.id().to_string(),
        limit_ns: limit_ns(module, row),
        uncertainty_ns: shifters.uncertainty_ns() + between_ns,
        times_ns,
        lines,
    };
    plotter.lab.stopped.map_or(Ok(shmoo), Err)
}

/// Whether the bus worked at one timing, and what the trace says that timing was.
#[derive(Debug, Clone, Copy)]
struct Point {
    works: bool,
    ns: Option<f64>,
}

/// Its methods give `None` once the lab has stopped.
struct Plotter<'a> {
    lab: Lab<'a>,
    shifters: Shifters,
    row: TimingRow,
}

impl Plotter<'_> {
    /// The module is set up on a slow bus, and only the row's time is then changed, to `ns` if that is given.
    fn point(&mut self, vdd: Option<f64>, ns: Option<f64>) -> Option<Point> {
        let (module, supply) = (self.lab.module, vdd.map(|volts| format!("vdd {volts}V")).unwrap_or_default());
        let setting = ns.map(|ns| pace::only(module, self.shifters, self.row, ns)).unwrap_or_default();
        let made = self.lab.exchange(self.row, &supply, &setting, &pace::slowly(module, self.shifters))?;
        Some(Point { works: made.works(), ns: made.check(self.row.id()).and_then(|check| check.value) })
    }

    /// A time at which the module works, from its limit up. `None` if there is none.
    fn working_time(&mut self, vdd: Option<f64>) -> Option<f64> {
        let slow = self.point(vdd, None).filter(|slow| slow.works)?;
        if self.row.promise() == Promise::Module {
            return slow.ns;
        }
        let mut times = pace::from_limit_up(self.lab.module, self.shifters, self.row);
        times.find(|&ns| self.point(vdd, Some(ns)).is_some_and(|point| point.works))
    }

    fn line(&mut self, times_ns: &[f64], vdd: Option<f64>) -> Option<Line> {
        self.lab.operator.event(Event::Doing(&vdd.map_or("the rig's supply".into(), |volts| format!("VDD {volts} V"))));
        let slow = self.point(vdd, None)?;
        if self.row.promise() == Promise::Module {
            return Some(self.measured_line(times_ns, vdd, slow));
        }
        let cells: Vec<Cell> = times_ns.iter().map(|&ns| self.cell(vdd, ns)).collect::<Option<_>>()?;
        let regions = Region::all(times_ns, &cells);
        let edge_ns = regions.last().and_then(|region| region.from_ns);
        Some(Line { vdd, cells, edge_ns, fails_when_slow: !slow.works && regions.is_empty(), regions })
    }

    fn cell(&mut self, vdd: Option<f64>, ns: f64) -> Option<Cell> {
        let point = self.point(vdd, Some(ns))?;
        // The other rows, which stay within their limits, can keep the bus from getting down to this time.
        let is_reached = point.ns.is_none_or(|measured| measured <= ns + 2.0 * f64::from(CLOCK_NS));
        Some(match point.works {
            true if is_reached => Cell::Pass,
            true => Cell::Unreached,
            false => Cell::Fail,
        })
    }

    /// The module's own time is measured once. A cell says whether a host that relied on its time would read well.
    fn measured_line(&self, times_ns: &[f64], vdd: Option<f64>, slow: Point) -> Line {
        let (edge_ns, is_delay) = (slow.ns.filter(|_| slow.works), self.row == TimingRow::ReadDelay);
        let holds = |ns: f64| edge_ns.is_some_and(|edge| if is_delay { ns >= edge } else { ns <= edge });
        let otherwise = if slow.works && edge_ns.is_none() { Cell::Unreached } else { Cell::Fail };
        let cells: Vec<Cell> = times_ns.iter().map(|&ns| if holds(ns) { Cell::Pass } else { otherwise }).collect();
        let region = Region { from_ns: edge_ns.filter(|_| is_delay), to_ns: edge_ns.filter(|_| !is_delay) };
        let regions = cells.contains(&Cell::Pass).then_some(region).into_iter().collect();
        Line { vdd, cells, edge_ns, regions, fails_when_slow: !slow.works }
    }
}
