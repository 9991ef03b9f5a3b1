//! Why a run ended early.

use crate::SaveError;
use lcdrig_spec::Verdict;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt::Display;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Problem {
    /// `error` or `aborted`.
    pub verdict: Verdict,
    /// A record of an early release has none.
    #[serde(flatten)]
    pub kind: Option<ProblemKind>,
    pub message: String,
    pub remedy: Option<String>,
}

/// What went wrong, for programs. A later release may add kinds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[rustfmt::skip]
pub enum ProblemKind {
    Aborted,
    NotSaved,
    /// A file, or a figure in one, cannot be used on this rig.
    UnusableInput,
    /// A setting lies outside the module's ratings.
    Interlock,
    /// The rig lacks a part that the run needs.
    Unequipped,
    /// The rig is not what `--require` asks for.
    Requirement,
    /// A starter bench is not known to be wired for the module.
    Wiring,
    /// The module is not at the temperature that it should be at.
    Climate,
    /// The job needs a module that works.
    ModuleUnfit,
    BenchLock,
    Labgrid,
    Replay,
    Port,
    Probe,
    Firmware,
    SecondBoard,
    Camera,
    Analyser,
    Inverter,
    Link,
    BoardSilent,
    BoardRestarted,
    KeepAlive,
    OverCurrent,
    Protocol,
    /// No part of the jig answers.
    JigSilent,
    /// The jig fails a test with the loop-back adapter.
    JigFaulty,
    /// `reference` is as in the parts list: `U14`.
    JigPartSilent { reference: String },
    JigPartFaulty { reference: String },
    /// The figures are in volts, and for the LED in mA.
    JigSupply { supply: JigSupply, set: f64, found: f64 },
    AdapterMissing,
    AdapterBlank,
    AdapterReadOnly,
    /// It was made from other pins than the module file has now.
    AdapterOutdated,
    AdapterLoopBack,
    /// `made_for` is a part number.
    AdapterWrong { made_for: String },
    /// `role` is as in the rig file: `lamp-voltmeter`.
    InstrumentSilent { role: String },
    InstrumentNonsense { role: String },
    InstrumentOverload { role: String },
    /// Its error queue holds an entry.
    InstrumentError { role: String },
    /// It is out of reach, or not wired or set up as it should be.
    InstrumentUnusable { role: String },
    /// A team's program gave no reading. `name` is as in the rig file.
    Program { name: String },
    PictureDark,
    PictureBurntOut,
    PictureBlurred,
    PictureCropped,
    PictureStale,
    /// No display of the module's shape is in it.
    PictureElsewhere,
    PictureUnusable,
    /// A kind that this release does not know.
    #[serde(other)]
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum JigSupply {
    Vdd,
    Lcd,
    Led,
    /// The DAC's 3 V.
    Reference,
    /// The 25 V of the touch panel's insulation test.
    Insulation,
}

impl Problem {
    pub fn error(kind: ProblemKind, message: impl Display, remedy: impl Display) -> Problem {
        let (message, remedy) = (message.to_string(), Some(remedy.to_string()));
        Problem { verdict: Verdict::Error, kind: Some(kind), message, remedy }
    }

    pub fn aborted() -> Problem {
        let message = "the run was stopped".into();
        Problem { verdict: Verdict::Aborted, kind: Some(ProblemKind::Aborted), message, remedy: None }
    }

    pub fn not_saved(error: &SaveError) -> Problem {
        Problem::error(ProblemKind::NotSaved, error, "check the folder's permissions and free space")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_figures_stand_beside_the_kind() {
        let problem =
            Problem::error(ProblemKind::JigSupply { supply: JigSupply::Led, set: 20.0, found: 3.5 }, "m", "r");
        let json = json!({ "verdict": "error", "kind": "jig-supply", "supply": "led", "set": 20.0, "found": 3.5,
                           "message": "m", "remedy": "r" });
        assert_eq!(serde_json::to_value(&problem).unwrap(), json);
        assert_eq!(serde_json::from_value::<Problem>(json).unwrap(), problem);
    }

    #[test]
    fn a_kind_that_is_absent_or_unknown_loads() {
        let kind = |json| serde_json::from_value::<Problem>(json).unwrap().kind;
        assert_eq!(kind(json!({ "verdict": "error", "message": "m" })), None);
        let later = json!({ "verdict": "error", "kind": "flood", "depth": 3, "message": "m" });
        assert_eq!(kind(later), Some(ProblemKind::Unknown));
    }
}
