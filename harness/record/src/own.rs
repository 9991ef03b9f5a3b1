//! A team's own measurements: where a reading comes from, and what a person is asked for one.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The kind of a record's inputs that `--also` added: first the script, then those that it uses.
pub const ALSO: &str = "also";

/// Where a check's reading comes from. A `name` is the rig file's, and `by` is who answered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Origin {
    /// `reading` is one of the instrument's profile.
    Instrument {
        name: String,
        reading: String,
    },
    Program {
        name: String,
    },
    /// A person typed the number.
    Number {
        question: String,
        by: Option<String>,
    },
    /// A person said yes or no. The check's value is 1 if that was not what is `expected`.
    YesOrNo {
        question: String,
        expected: bool,
        by: Option<String>,
    },
    /// A kind that a later release has added.
    #[serde(other)]
    Other,
}

impl Origin {
    pub fn by(&self) -> Option<&str> {
        match self {
            Origin::Number { by, .. } | Origin::YesOrNo { by, .. } => by.as_deref(),
            _ => None,
        }
    }

    pub fn is_a_number(&self) -> bool {
        !matches!(self, Origin::YesOrNo { .. })
    }
}

/// What a person is asked. They answer with a line of text.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Query {
    /// The label of the check.
    pub check: String,
    pub words: String,
    /// The unit of the number that is wanted. `None` asks for `yes` or `no`.
    pub unit: Option<String>,
    /// Why the last answer was not taken.
    pub hint: Option<String>,
}
