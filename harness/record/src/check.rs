//! One check: declared first, then given its result.

use crate::{Observation, Unmet, own::Origin};
use lcdrig_spec::{Basis, CheckId, Limit, Measurement, Module, Unit, Verdict, Window, decide, rows};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// What tells apart several checks with one id.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
pub struct Conditions {
    /// The logic supply, in V.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vdd: Option<f64>,
    /// The contrast input, in V.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub v0: Option<f64>,
    /// In °C.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub temperature: Option<f64>,
    /// In bits.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bus_width: Option<u8>,
}

impl fmt::Display for Conditions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.bus_width.map(|bits| format!("{bits}-bit")),
            self.vdd.map(|volts| format!("VDD {volts} V")),
            self.v0.map(|volts| format!("V0 {volts} V")),
            self.temperature.map(|celsius| format!("{celsius} °C")),
        ];
        f.pad(&parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
    }
}

/// A check is its id and its conditions.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Check {
    /// Starts with `function.`, `timing.`, `electrical.`, `pixel.`, `optical.`, `cosmetic.`, `touch.` or `manual.`
    #[schemars(with = "String")]
    pub id: CheckId,
    #[serde(default)]
    pub title: String,
    #[serde(default)]
    pub conditions: Conditions,
    pub verdict: Verdict,
    /// The worst case seen, in `unit`.
    pub value: Option<f64>,
    /// The true value lies within this distance of `value`.
    pub uncertainty: Option<f64>,
    pub unit: String,
    pub min: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub typical: Option<f64>,
    pub max: Option<f64>,
    /// Where the limit stands.
    pub source: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
    /// The AQL class that a failure counts under.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub aql: Option<f64>,
    /// How many bus cycles, reads or dots the value rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub count: Option<u64>,
    /// In a capture, the findings that `value` leaves out: they are in doubt, break no limit, or fail another check.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noted: Option<u64>,
    /// When the worst case began, or the first wrong read of a loop came, in ns by the capture's clock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_ns: Option<f64>,
    /// The largest reading less the smallest, in `unit`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub spread: Option<f64>,
    /// What went wrong, or why the check was skipped.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    /// What the message says, for programs, where it says more than the value does.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observation: Option<Observation>,
    /// The check is inconclusive, and the user chose to let that pass.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub waived: bool,
    /// A person judged it, whom the record's `by_eye` names. The value counts the pictures that showed the defect.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub by_eye: bool,
    /// A team's script sets its limit, which is a `house` one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub own: bool,
    /// Where the reading of a team's own measurement comes from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

impl Check {
    /// Declares a check, with the module's limit of the same id if it has one. It is an error until it reports.
    pub fn declare(module: &Module, id: impl Into<CheckId>) -> Check {
        let id = id.into();
        let (row, item) = (rows::find(&id), module.standard.item_of(&id));
        let limit = module.limit(&id);
        let check = Check {
            id,
            title: row.map_or("", |row| row.title).into(),
            conditions: Conditions::default(),
            verdict: Verdict::Error,
            value: None,
            uncertainty: None,
            unit: row.map_or("", |row| row.unit.symbol()).into(),
            min: None,
            typical: None,
            max: None,
            source: match item {
                Some(item) if item.number != "house" => format!("{} inspection item {}", module.part, item.number),
                _ => module.part.clone(),
            },
            basis: item.map(|item| if item.number == "house" { Basis::House } else { Basis::Sheet }),
            aql: item.map(|item| item.aql),
            count: None,
            noted: None,
            at_ns: None,
            spread: None,
            message: None,
            observation: None,
            waived: false,
            by_eye: false,
            own: false,
            origin: None,
        };
        let check = check.observed(Observation::NeverReported);
        match limit {
            Some(limit) => check.with_limit(limit),
            None => check,
        }
    }

    pub fn titled(self, title: &str) -> Check {
        Check { title: title.into(), ..self }
    }

    pub fn under(self, conditions: Conditions) -> Check {
        Check { conditions, ..self }
    }

    /// Takes its limit from a row of the sheet, at the supply of its conditions.
    pub fn with_limit(self, limit: &Limit) -> Check {
        let window = limit.window_at(self.conditions.vdd.unwrap_or(limit.usual_vdd));
        let check = self.with_window(window, limit.unit);
        Check { typical: limit.typical(), source: limit.source.clone(), basis: Some(limit.basis), ..check }
    }

    pub fn with_window(self, window: Window, unit: Unit) -> Check {
        Check { min: window.min, max: window.max, unit: unit.symbol().into(), ..self }
    }

    /// Makes it a count of things that are wrong, of which none is allowed. `things` is a plural.
    pub fn counting(self, things: &str) -> Check {
        Check { min: None, max: Some(0.0), unit: things.into(), ..self }
    }

    /// Makes its limit a team's own, which stands in `source`.
    pub fn of_team(self, source: &str) -> Check {
        Check { own: true, source: source.into(), basis: Some(Basis::House), typical: None, ..self }
    }

    /// A run that leaves it out is not complete.
    pub fn is_essential(&self) -> bool {
        self.own || self.id.is_essential()
    }

    pub fn window(&self) -> Window {
        Window { min: self.min, max: self.max }
    }

    /// The value, unless it is within the limit and something else has decided against the check. A module that goes
    /// wrong while the rig keeps a limit has no margin, however well the rig kept it.
    pub fn deciding_value(&self) -> Option<f64> {
        let own = |value| decide(Measurement::new(value, self.uncertainty.unwrap_or(0.0)), self.window());
        let is_outside = |value| self.window().margin(value).is_some_and(|margin| margin < 0.0);
        self.value.filter(|&value| is_outside(value) || self.verdict <= own(value).max(Verdict::Pass))
    }

    /// How far [`Check::deciding_value`] lies inside the nearer limit.
    pub fn margin(&self) -> Option<f64> {
        self.window().margin(self.deciding_value()?)
    }

    /// False while the check is only declared.
    pub fn has_reported(&self) -> bool {
        self.observation != Some(Observation::NeverReported)
    }

    /// False if the run ended before this check.
    pub fn was_reached(&self) -> bool {
        self.observation != Some(Observation::NotReached)
    }

    /// Judges a measurement against the check's limit.
    pub fn judged(self, measured: Measurement) -> Check {
        let verdict = decide(measured, self.window());
        let Measurement { value, uncertainty } = measured;
        if verdict == Verdict::Error {
            return self.settled(verdict, format!("the reading is not a usable number: {value} ± {uncertainty}"));
        }
        Check { verdict, value: Some(value), uncertainty: Some(uncertainty), message: None, observation: None, ..self }
    }

    /// Judges a count of wrong reads, dots or characters. `doubt` says what is unsure, if that is not dots.
    pub fn counted(
        self,
        [compared, wrong, unsure]: [u64; 3],
        unmet: Option<Unmet>,
        doubt: Option<Observation>,
    ) -> Check {
        // Those that are unsure may all be right or all be wrong.
        let half = unsure as f64 / 2.0;
        let check = self.judged(Measurement::new(wrong as f64 + half, half)).over(compared);
        match unmet {
            Some(unmet) => check.observed(unmet),
            None if check.verdict == Verdict::Inconclusive => {
                check.observed(doubt.unwrap_or(Observation::UnsureDots { count: unsure }))
            }
            None => check,
        }
    }

    /// Notes how many things the value rests on. A value that rests on nothing cannot pass.
    pub fn over(self, count: u64) -> Check {
        let check = Check { count: Some(count), ..self };
        if count == 0 && check.verdict == Verdict::Pass {
            check.settled(Verdict::Error, "nothing was seen")
        } else {
            check
        }
    }

    /// Gives a verdict that no measurement decides, with its reason. It cannot be a pass.
    pub fn settled(self, verdict: Verdict, reason: impl Into<String>) -> Check {
        let verdict = if verdict == Verdict::Pass { Verdict::Error } else { verdict };
        Check { verdict, ..self }.noting(reason)
    }

    pub fn skipped(self, reason: impl Into<String>) -> Check {
        self.settled(Verdict::Skipped, reason)
    }

    pub fn noting(self, message: impl Into<String>) -> Check {
        Check { message: Some(message.into()), observation: None, ..self }
    }

    /// Notes what was seen, and makes the message from it.
    pub fn observed(self, seen: impl Into<Observation>) -> Check {
        let seen = seen.into();
        Check { message: Some(seen.to_string()), observation: Some(seen), ..self }
    }

    /// As [`Check::settled`], with what was seen as the reason.
    pub fn settled_by(self, verdict: Verdict, seen: impl Into<Observation>) -> Check {
        self.settled(verdict, "").observed(seen)
    }

    /// The id, and the conditions where it has any.
    pub fn label(&self) -> String {
        match self.conditions == Conditions::default() {
            true => self.id.to_string(),
            false => format!("{} ({})", self.id, self.conditions),
        }
    }
}

#[test]
fn a_check_that_fails_within_its_limit_has_no_margin() {
    let declared = r#"{"id": "timing.data_setup", "verdict": "error", "unit": "ns", "min": 200, "source": ""}"#;
    let measured = |ns| serde_json::from_str::<Check>(declared).unwrap().judged(Measurement::new(ns, 13.0));
    assert_eq!([216.0, 205.0, 150.0].map(|ns| measured(ns).margin()), [Some(16.0), Some(5.0), Some(-50.0)]);
    let failed = |ns| measured(ns).settled(Verdict::Fail, "the module read wrongly").margin();
    assert_eq!([216.0, 205.0, 150.0].map(failed), [None, None, Some(-50.0)]);
}
