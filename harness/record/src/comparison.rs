//! Two records side by side: a run against its baseline, or a unit against a golden one.

use crate::{Check, Record, Verdict};
use serde::Serialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Change {
    /// Within the sum of the two uncertainties.
    Same,
    Better,
    /// It differs, and there is no limit to say which way is better.
    Moved,
    /// The margin has shrunk, or the verdict is worse.
    Worse,
    /// The baseline judged it, and the other record did not.
    Missing,
    /// Only the other record has it.
    New,
}

#[derive(Debug, Clone, Serialize)]
pub struct Difference<'a> {
    /// The check's id and conditions.
    pub check: String,
    pub change: Change,
    pub baseline: Option<&'a Check>,
    pub other: Option<&'a Check>,
}

impl Difference<'_> {
    pub fn is_regression(&self) -> bool {
        matches!(self.change, Change::Worse | Change::Missing)
    }
}

fn change(baseline: Option<&Check>, other: Option<&Check>) -> Change {
    let (before, after) = [baseline, other].map(|check| check.filter(|check| check.verdict != Verdict::Skipped)).into();
    let (before, after) = match (before, after) {
        (Some(before), Some(after)) => (before, after),
        (Some(_), None) => return Change::Missing,
        (None, Some(after)) if after.verdict > Verdict::Pass => return Change::Worse,
        (None, Some(_)) => return Change::New,
        (None, None) => return Change::Same,
    };
    let noise = before.uncertainty.unwrap_or(0.0) + after.uncertainty.unwrap_or(0.0);
    let (was, is) = (before.verdict.max(Verdict::Pass), after.verdict.max(Verdict::Pass));
    // Both margins are taken against the baseline's limit, so that a loosened limit hides nothing.
    let gained = after.deciding_value().and_then(|value| Some(before.window().margin(value)? - before.margin()?));
    match (gained, before.value.zip(after.value)) {
        _ if is > was || before.unit != after.unit => Change::Worse,
        (Some(gained), _) if gained < -noise => Change::Worse,
        (Some(gained), _) if gained > noise => Change::Better,
        _ if is < was => Change::Better,
        (None, Some((before, after))) if (after - before).abs() > noise => Change::Moved,
        _ => Change::Same,
    }
}

#[derive(Debug, Clone, Serialize)]
pub struct Comparison<'a> {
    pub module: &'a str,
    /// A check is worse or missing, or the other run did not finish.
    pub regressed: bool,
    /// Either run is.
    pub simulated: bool,
    /// Every check of either record, the baseline's first.
    pub checks: Vec<Difference<'a>>,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Incomparable {
    #[error("the records are of different modules: {0} and {1}")]
    Modules(String, String),
    #[error("the baseline is no measure of anything: its verdict is {0}")]
    Baseline(Verdict),
}

pub fn compare<'a>(baseline: &'a Record, other: &'a Record) -> Result<Comparison<'a>, Incomparable> {
    if baseline.module != other.module {
        return Err(Incomparable::Modules(baseline.module.clone(), other.module.clone()));
    }
    if baseline.verdict >= Verdict::Error || baseline.checks.iter().all(|check| check.value.is_none()) {
        return Err(Incomparable::Baseline(baseline.verdict));
    }
    let find = |record: &'a Record, label: &str| record.checks.iter().find(|check| check.label() == label);
    let added = other.checks.iter().filter(|check| find(baseline, &check.label()).is_none());
    let difference = |check: String| {
        let (baseline, other) = (find(baseline, &check), find(other, &check));
        Difference { change: change(baseline, other), check, baseline, other }
    };
    let checks: Vec<Difference> = baseline.checks.iter().chain(added).map(Check::label).map(difference).collect();
    let regressed = other.verdict >= Verdict::Error || checks.iter().any(Difference::is_regression);
    Ok(Comparison {
        module: &other.module,
        regressed,
        simulated: baseline.rig.simulated || other.rig.simulated,
        checks,
    })
}
