//! A cause of a failure, and how far it can be trusted.

use lcdrig_spec::Cause;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::{fmt, ops::Not};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Diagnosis {
    /// Spelled as the `--fault` that would reproduce it, without its place where that is not known. `unknown` if
    /// nothing fits.
    pub cause: Cause,
    /// A record of an early release has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certainty: Option<Certainty>,
    /// What is wrong, and where to look.
    pub explanation: String,
    /// What was seen that points to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub evidence: Option<String>,
    /// What to try.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remedy: Option<String>,
    /// Its rivals: other causes that nothing seen tells from this one. `unknown` is one that lcdrig does not know.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub alike: Vec<Cause>,
    /// Of a likely cause, the one measurement that would settle it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to_settle: Option<String>,
    /// The first amount in `cause`, with its uncertainty.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size: Option<Size>,
    /// The numbers of the connector's pins that it concerns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pins: Vec<u8>,
    /// The part of the glass that it concerns.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub glass: Option<GlassArea>,
    /// The rig worked round it, and tested the module again.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub worked_round: bool,
    /// What could not be examined because of it, and may have a fault of its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hides: Vec<Aspect>,
    /// The rig is at fault, and not the module.
    #[serde(default, skip_serializing_if = "Not::not")]
    pub of_rig: bool,
    /// Why the rig is suspect all the same.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warning: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Certainty {
    /// An experiment confirmed it, and it explains all that failed.
    Sure,
    /// It fits what was seen.
    Likely,
    /// No known cause fits.
    #[serde(other)]
    Unknown,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Size {
    pub value: f64,
    /// The true size lies within this distance of `value`, unless there is a `bound`.
    pub uncertainty: f64,
    pub unit: String,
    /// The rig's range ends at `value`, and the true size lies on this side of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<SizeBound>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum SizeBound {
    AtLeast,
    AtMost,
}

/// A rectangle of dots. Columns and rows count from 0 at the top left.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct GlassArea {
    pub column: usize,
    pub row: usize,
    pub columns: usize,
    pub rows: usize,
    /// The driver chip that serves it. Column drivers count first, from 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub driver: Option<usize>,
}

/// A side of a module that can be examined, or be hidden by a fault, by itself.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Aspect {
    /// The data and control lines.
    Lines,
    Memory,
    Instructions,
    Timing,
    /// The range of VDD, and the logic levels.
    Levels,
    /// The supply current, the negative supply, and the backlight's voltage and current.
    Supplies,
    Glass,
    /// What only a pattern shows on the glass: shorts between lines, and crosstalk.
    Patterns,
    /// Its light.
    Backlight,
    Touch,
    /// One that a later release has added.
    #[serde(other)]
    Other,
}

impl Certainty {
    pub fn name(self) -> &'static str {
        match self {
            Certainty::Sure => "sure",
            Certainty::Likely => "likely",
            Certainty::Unknown => "unknown",
        }
    }
}

impl Aspect {
    /// As it stands in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Aspect::Lines => "the other lines",
            Aspect::Memory => "the RAM",
            Aspect::Instructions => "the instructions",
            Aspect::Timing => "the timing",
            Aspect::Levels => "the logic levels",
            Aspect::Supplies => "the supplies",
            Aspect::Glass => "the glass",
            Aspect::Patterns => "shorts and crosstalk on the glass",
            Aspect::Backlight => "the backlight's light",
            Aspect::Touch => "the touch panel",
            Aspect::Other => "something that only a later lcdrig can name",
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Size { value, uncertainty, unit, bound } = self;
        match bound {
            Some(SizeBound::AtLeast) => write!(f, "at least {value} {unit}"),
            Some(SizeBound::AtMost) => write!(f, "at most {value} {unit}"),
            None => write!(f, "{value} ± {uncertainty} {unit}"),
        }
    }
}
