//! The screens that a user expected, each with what became of it.

use crate::Verdict;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ScreenResult {
    /// The check that it counts towards: its id, and its conditions if it has any.
    pub check: String,
    /// Where it was expected, such as a script's file and line.
    pub place: String,
    /// Of this screen alone.
    pub verdict: Verdict,
    /// Dots, or characters for text.
    pub wrong: u64,
    pub unsure: u64,
    /// When it was seen, in ns by the capture's clock.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at_ns: Option<f64>,
    /// The user's file that holds the expected screen.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    /// What was seen, at one pixel a dot. This and the next three name files of `evidence`, if any was saved.
    pub seen: String,
    /// What was expected, at one pixel a dot. Absent if it matched, as are the rest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<String>,
    /// A picture for people: expected, seen, and their difference.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub difference: Option<String>,
    /// What `--update` puts in `file`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replacement: Option<String>,
    /// Why `file` has no replacement.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unacceptable: Option<Unacceptable>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub excerpt: Option<Excerpt>,
    /// Its picture is mostly transparent and otherwise black, so that a solid screen would match.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_background: bool,
}

/// Why a screen that was seen cannot become the expected one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Unacceptable {
    /// A dot that would be judged is unsure, unknown or faulty.
    Unread,
    /// A cell shows a glyph that is no character.
    NoCharacter,
    /// A line that differs has a `*` before its end.
    Wildcard,
    /// The file is neither PNG nor PBM nor text.
    Format,
    /// One that a later release has added.
    #[serde(other)]
    Other,
}

impl fmt::Display for Unacceptable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Unacceptable::Unread => "some of the screen was unsure, unknown or on faulty dots",
            Unacceptable::NoCharacter => "a cell shows no character of the ROM; put a ? there, or expect a picture",
            Unacceptable::Wildcard => "a line that differs has a * before its end, so it has to be edited by hand",
            Unacceptable::Format => "only .png, .pbm and .txt files are written",
            Unacceptable::Other => crate::observation::UNLISTED,
        })
    }
}

/// The part of a screen that differs. The lists have a string a row, with a character for each dot or cell.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Excerpt {
    /// It holds the characters of the whole glass, with U+FFFD for a wildcard or an unread cell. Else `1` is a driven dot.
    pub is_text: bool,
    /// Its top left dot.
    pub column: usize,
    pub row: usize,
    pub expected: Vec<String>,
    pub seen: Vec<String>,
    /// `.` is right, `!` wrong, `?` unsure, and `x` not judged.
    pub marks: Vec<String>,
}

/// How one dot or character fares.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Right,
    Wrong,
    Unsure,
    /// It is masked, or the glass is faulty there.
    Unjudged,
}

impl Mark {
    /// As in an [`Excerpt`].
    pub fn symbol(self) -> char {
        ['.', '!', '?', 'x'][self as usize]
    }

    pub fn from_symbol(symbol: char) -> Mark {
        [Mark::Wrong, Mark::Unsure, Mark::Unjudged].into_iter().find(|it| it.symbol() == symbol).unwrap_or(Mark::Right)
    }
}
