//! What is wrong at one place on the glass.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// Something wrong with the glass. Columns and rows count dots from 0 at the top left.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
pub struct Defect {
    /// `dot`, `row`, `column`, `spot`, `line`, `bubble`, and so on.
    pub kind: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub row: Option<usize>,
    /// Of a band or a stripe, the columns or rows that it takes, from `column` or `row` on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lines: Option<usize>,
    /// Of bad dots, what most of them do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub symptom: Option<Symptom>,
    /// Of a faint or shaded part, the swing or light that it has lost.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub loss_percent: Option<f64>,
    /// Of a blemish, the mean of its length and width.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub size_mm: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub length_mm: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub width_mm: Option<f64>,
    /// Of a spot or line that is not sharp on the idle glass: `lit` if it shows only on driven dots, `unclear` if it
    /// has no sharp edge, and `grey` for a scratch.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub look: Option<String>,
    /// Dust on the camera's lens would look the same.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub may_be_dust: bool,
    /// The defect in words, for people. Its wording may change.
    #[serde(default)]
    pub description: String,
}

/// How dots fail to show what they should.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Symptom {
    StuckOn,
    StuckOff,
    /// They turn, but not far enough.
    Faint,
    /// They turn, but not when they should.
    WrongState,
    /// No dot of the screen shows at all.
    Blank,
}
