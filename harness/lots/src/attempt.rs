//! One run of the suite on one unit, reduced to what the rules of a lot need.

use crate::{Criteria, Question, criteria::is_asked_of_each_unit, trouble::Reach};
use lcdrig_record::{Check, Observation, Record, Verdict, own::Origin};
use lcdrig_spec::{Basis, CheckId, Group, sha256};
use serde::{Deserialize, Serialize};

/// A criterion that a unit did not meet, or that is in doubt.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Nonconformity {
    /// A check's id, or a question's key.
    pub key: String,
    pub title: String,
    pub aql: f64,
    /// The reading against its limit, or a person's note.
    pub detail: String,
    pub source: String,
    /// The limit is lcdrig's or the team's own, and not the sheet's. Entries of format 1 do not say.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub house: bool,
}

impl Nonconformity {
    /// True if the two are about one criterion.
    pub(crate) fn is_like(&self, other: &Nonconformity) -> bool {
        self.key == other.key && self.aql == other.aql
    }

    /// Adds those that are about a criterion that `held` lacks.
    pub(crate) fn add<'a>(held: &mut Vec<Nonconformity>, new: impl IntoIterator<Item = &'a Nonconformity>) {
        for finding in new {
            if !held.iter().any(|it| it.is_like(finding)) {
                held.push(finding.clone());
            }
        }
    }

    pub fn keys(list: &[Nonconformity], separator: &str) -> String {
        list.iter().map(|it| it.key.as_str()).collect::<Vec<_>>().join(separator)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Attempt {
    /// The SHA-256 under which the record is stored.
    pub record: String,
    pub verdict: Verdict,
    pub plan: Option<String>,
    /// Part of the suite was left out for no reason that the record gives.
    pub partial: bool,
    /// It failed as a module does that sits badly in its socket.
    pub poor_contact: bool,
    /// The module did not answer at all, as an empty socket would not.
    pub silent: bool,
    /// Why the run ended early.
    pub problem: Option<String>,
    pub failures: Vec<Nonconformity>,
    pub doubts: Vec<Nonconformity>,
    pub skipped: Vec<Question>,
    /// Of a run that the rig's trouble ended, the keys of the failures which that trouble cannot have caused.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firm: Vec<String>,
    /// The same for every copy of the run, whatever was edited. Absent in format 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub run: Option<String>,
}

/// The checks that one open pin of the connector fails.
const CONTACT_CHECKS: [CheckId; 4] = [CheckId::Status, CheckId::Data, CheckId::Select, CheckId::Reset];

impl Attempt {
    /// `classes` has the lot's AQLs, strictest first.
    pub(crate) fn of(record: &Record, stored: String, criteria: &Criteria, classes: &[f64]) -> Attempt {
        // The checks decide, whatever verdict a file claims. A waiver on the command line has no name and no reason.
        let mut judged = record.clone();
        judged.waive(&[]);
        judged.conclude();
        let class = |check: &Check| check.aql.filter(|aql| classes.contains(aql)).unwrap_or(classes[0]);
        let with = |verdict| record.checks.iter().filter(move |check| check.verdict == verdict);
        let found = |verdict| with(verdict).map(|check| nonconformity(check, class(check))).collect::<Vec<_>>();
        let failed = |id: CheckId| with(Verdict::Fail).any(|check| is_under(check, id.as_str()));

        // A checklist must not pass a unit in place of a team's own check. Only a retest or a named person settles that.
        let may_pass = judged.verdict < Verdict::Fail && record.verdict < Verdict::Error;
        let (unmade, left): (Vec<&Check>, Vec<_>) = with(Verdict::Skipped).partition(|check| check.own && may_pass);
        let mut skipped: Vec<Question> = left.into_iter().map(|check| question(check, class(check))).collect();
        let explained = skipped.iter().any(|it| it.each_unit) || !unmade.is_empty() || judged.verdict == Verdict::Fail;
        let declared = |start: &String| record.checks.iter().any(|check| is_under(check, start));
        for (item, _) in criteria.automatic.iter().filter(|(_, starts)| !starts.iter().any(declared)) {
            skipped.push(Question { skipped: Some("no check of the run covers it".into()), ..item.clone() });
        }
        let broken = with(Verdict::Error).next().map(|check| format!("{}: {}", check.id, describe(check)));
        let verdict = judged.verdict.max(if record.verdict >= Verdict::Error { record.verdict } else { Verdict::Info });
        let mut firm = Vec::new();
        if verdict >= Verdict::Error {
            let reach = Reach::of(record);
            firm.extend(with(Verdict::Fail).filter(|check| !reach.includes(check)).map(|check| check.id.to_string()));
            skipped.clear();
        }
        Attempt {
            record: stored,
            verdict,
            firm,
            run: Some(Attempt::run_of(record)),
            plan: record.plan.clone(),
            partial: record.filter.is_some() || judged.verdict == Verdict::Info || (!record.complete && !explained),
            poor_contact: CONTACT_CHECKS.into_iter().any(failed),
            silent: failed(CheckId::Status),
            problem: record.problem.as_ref().map(|problem| problem.message.clone()).or(broken),
            failures: found(Verdict::Fail),
            doubts: with(Verdict::Inconclusive).chain(unmade).map(|it| nonconformity(it, class(it))).collect(),
            skipped,
        }
    }

    /// What tells a run from every other: its part, and its start to the nanosecond.
    pub fn run_of(record: &Record) -> String {
        sha256(format!("run of {} at {}", record.module, record.started.as_nanosecond()).as_bytes())
    }

    /// False if the rig broke or the run was stopped, so that it proves nothing good about the unit.
    pub fn ran_to_its_end(&self) -> bool {
        self.verdict < Verdict::Error
    }

    /// False if the rig's trouble could have caused this failure of the run.
    pub fn stands(&self, failure: &Nonconformity) -> bool {
        self.verdict != Verdict::Error && (self.verdict != Verdict::Aborted || self.run.is_none())
            || self.firm.contains(&failure.key)
    }
}

/// True if `start` names the check, its group, or a kind of check that it is one of. A team's own is none of lcdrig's.
fn is_under(check: &Check, start: &str) -> bool {
    !check.own && check.id.as_str().starts_with(start)
}

fn title(check: &Check) -> String {
    if check.title.is_empty() { check.id.to_string() } else { check.title.clone() }
}

fn limits(check: &Check) -> String {
    let unit = &check.unit;
    match (check.min, check.max) {
        (Some(min), Some(max)) => format!("{} to {} {unit}", short(min), short(max)),
        (Some(min), None) => format!("at least {} {unit}", short(min)),
        (None, Some(max)) => format!("at most {} {unit}", short(max)),
        (None, None) => String::new(),
    }
    .trim_end()
    .into()
}

/// To three decimals, or to as many as leave it two figures.
fn short(number: f64) -> f64 {
    let scale = 10f64.powf((1.0 - number.abs().log10().floor()).clamp(3.0, 12.0));
    (number * scale).round() / scale
}

/// A check's reading against its limit, with its message and conditions.
pub fn describe(check: &Check) -> String {
    // A count of things that are wrong says less than the message that names them.
    let counted = check.max == Some(0.0) && check.message.is_some();
    let reading = check.value.filter(|_| !counted).map(|value| {
        let uncertainty = check.uncertainty.filter(|&u| u > 0.0).map(|u| format!(" ± {}", short(u)));
        let reading = format!("{}{} {}", short(value), uncertainty.unwrap_or_default(), check.unit);
        let limit = Some(limits(check)).filter(|limits| !limits.is_empty()).map(|limits| format!(", limit {limits}"));
        format!("{}{}", reading.trim_end(), limit.unwrap_or_default())
    });
    let conditions = Some(check.conditions.to_string()).filter(|conditions| !conditions.is_empty());
    // Where in a script it went wrong is for an engineer, who has the record.
    let message = match &check.observation {
        Some(Observation::Unmet(unmet)) => Some(format!("{unmet:#}")),
        _ => check.message.clone(),
    };
    [reading, message, conditions].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn nonconformity(check: &Check, aql: f64) -> Nonconformity {
    // A source is free text, and may name its basis itself.
    let basis = check.basis.map(|basis| basis.to_string()).filter(|basis| !check.source.contains(basis));
    let basis = basis.map(|basis| format!(" ({basis})")).unwrap_or_default();
    let source = format!("{}{basis}", check.source);
    let house = check.basis == Some(Basis::House);
    Nonconformity { key: check.id.to_string(), title: title(check), aql, detail: describe(check), source, house }
}

fn question(check: &Check, aql: f64) -> Question {
    let counted = check.id.is(Group::Cosmetic) || check.id.is(Group::Pixel);
    let limit = match (check.min, check.max) {
        _ if let Some(Origin::YesOrNo { question, expected, .. }) = &check.origin => {
            format!(": \"{question}\" {}", if *expected { "Yes" } else { "No" })
        }
        _ if check.origin.is_some() => format!(": {}", limits(check)),
        (None, Some(0.0)) => if counted { ": none" } else { "" }.into(),
        (None, Some(most)) if check.id.is(Group::Cosmetic) => format!(": at most {most}"),
        (None, None) => String::new(),
        _ => format!(": {}", limits(check)),
    };
    Question {
        key: check.id.to_string(),
        criterion: title(check) + &limit,
        aql,
        source: check.source.clone(),
        each_unit: check.own || is_asked_of_each_unit(&check.id),
        skipped: Some(check.message.clone().unwrap_or_default()),
    }
}
