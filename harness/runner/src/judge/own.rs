//! A team's own measurements.

use super::meters::rounded;
use crate::evidence::Taken;
use lcdrig_record::{Check, Verdict, own::Origin};
use lcdrig_spec::Measurement;

/// `uncertainty` is the script's, and `person` is who was there to answer.
pub fn judge(mut check: Check, taken: Taken, uncertainty: f64, person: Option<&str>) -> Check {
    if let Some(Origin::Number { by, .. } | Origin::YesOrNo { by, .. }) = &mut check.origin {
        *by = person.map(String::from);
    }
    match (taken, check.origin.clone()) {
        (Taken::Number(found), Some(Origin::Instrument { .. })) => {
            check.judged(rounded(Measurement::new(found.value, found.uncertainty + uncertainty)))
        }
        // What was printed or typed is recorded as it came.
        (Taken::Number(found), _) => check.judged(Measurement::new(found.value, uncertainty)),
        (Taken::Answer(said), Some(Origin::YesOrNo { question, expected, .. })) => {
            let check = check.judged(Measurement::exact(u8::from(said != expected).into()));
            check.noting(format!("the answer to \"{question}\" was {}", if said { "yes" } else { "no" }))
        }
        _ => unmade(check, "the question was not answered"),
    }
}

/// The team asked for this reading, so a run without it is no pass, as it would be if the check were skipped.
pub fn unmade(check: Check, why: impl Into<String>) -> Check {
    check.settled(Verdict::Inconclusive, why)
}
