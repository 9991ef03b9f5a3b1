//! What a check saw, for programs. A check's message is made from it, for people.

use crate::eye::Seen;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::fmt;

/// What a check saw that its value does not say.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Observation {
    /// The check was declared, and has no result.
    NeverReported,
    /// The run ended before this check, which is `skipped`.
    NotReached,
    /// A script's expectations did not hold.
    Unmet(Unmet),
    /// The camera could not read this many of the dots or characters that are expected.
    UnsureDots { count: u64 },
    /// A capture does not show this many of the dots or characters that are expected.
    UnknownScreen { count: u64 },
    /// A capture does not show the set-up that decides what the glass shows of the RAM.
    UnknownSetUp { assumptions: Vec<String> },
    /// The file of an expected screen does not exist.
    NoExpectedScreen { file: String },
    /// The characters are like neither these `letters` nor those of another ROM.
    UnsureRom { letters: String },
    /// What a person said of a picture. `picture` is as in the record's `by_eye`.
    ByEye { seen: Seen, picture: String },
    /// A kind that a later release has added.
    #[serde(other)]
    Other,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Unmet {
    pub first: Discrepancy,
    /// The data lines that read high where they should be low. Empty unless one or two lines explain every wrong read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wrongly_high: Vec<u8>,
    /// Likewise, those that read low.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub wrongly_low: Vec<u8>,
    /// Absent when these expectations are themselves what the check is about.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub during: Option<Stage>,
}

/// What the rig was doing when the module went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Stage {
    /// Making the module ready for a measurement.
    Preparation,
    /// Running statements that belong to no check.
    BetweenChecks,
    /// Holding a supply or an input level at its limit.
    VoltageLimit,
    /// Holding a time at its limit.
    TimingLimit,
    /// One that a later release has added.
    #[serde(other)]
    Other,
}

/// One expectation that did not hold. `place` is the script's file and line, and `mask` has the bits compared.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Discrepancy {
    /// `byte` counts along the statement's bytes, and `sweep` is the counter of a sweep around it.
    WrongRead {
        read: u8,
        expected: u8,
        mask: u8,
        byte: u32,
        sweep: u32,
        place: String,
    },
    /// A poll ran out of time.
    StatusStuck {
        read: u8,
        expected: u8,
        mask: u8,
        place: String,
    },
    /// A chip drove the bus while none was selected.
    StrayAnswer {
        read: u8,
        place: String,
    },
    WrongDot {
        column: usize,
        row: usize,
        is_on: bool,
        place: String,
    },
    /// A dot that should flash does not.
    SteadyDot {
        column: usize,
        row: usize,
        place: String,
    },
    /// An area that should hold a glyph is solid or blank.
    EvenArea {
        is_solid: bool,
        place: String,
    },
    /// `line` counts from 1.
    WrongText {
        line: usize,
        read: String,
        expected: String,
        place: String,
    },
    /// The characters are not these `letters` in any drawing.
    WrongRom {
        letters: String,
        place: String,
    },
    /// The glyph is not the golden unit's.
    WrongGlyph {
        code: u8,
    },
    /// The golden unit has another character ROM than this part number.
    GoldenRom,
    /// A kind that a later release has added.
    #[serde(other)]
    Other,
}

impl Unmet {
    /// One wrong read blames no line, and nor do errors on more lines than a bridge or a swap takes.
    const MOST_LINES: u32 = 2;

    /// `wrong` things were wrong in all. `high` and `low` have a bit for each data line that was ever wrongly so.
    pub fn new(first: Discrepancy, wrong: u64, high: u8, low: u8) -> Unmet {
        let blames = wrong > 1 && (high | low).count_ones() <= Self::MOST_LINES;
        let lines = |bits: u8| (0..8u8).filter(|bit| blames && bits >> bit & 1 == 1).collect();
        Unmet { first, wrongly_high: lines(high), wrongly_low: lines(low), during: None }
    }

    pub fn during(self, stage: Stage) -> Unmet {
        Unmet { during: Some(stage), ..self }
    }
}

impl From<Unmet> for Observation {
    fn from(unmet: Unmet) -> Observation {
        Observation::Unmet(unmet)
    }
}

impl Discrepancy {
    /// Whether a read showed it, and not the camera.
    pub fn is_on_the_bus(&self) -> bool {
        matches!(self, Self::WrongRead { .. } | Self::StatusStuck { .. } | Self::StrayAnswer { .. })
    }
}

pub(crate) const UNLISTED: &str = "something that only a later lcdrig can describe";

impl fmt::Display for Observation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Observation::NeverReported => f.write_str("the check never reported"),
            Observation::NotReached => f.write_str("the run ended before this check"),
            Observation::Unmet(unmet) => write!(f, "{unmet}"),
            Observation::UnsureDots { count } => {
                write!(f, "the camera could not read {count} of the dots or characters that are judged")
            }
            Observation::UnknownScreen { count } => {
                write!(f, "the capture does not show {count} of the dots or characters that are judged")
            }
            Observation::UnknownSetUp { assumptions } => {
                let assumptions = assumptions.join("; ");
                write!(f, "the capture does not show that {assumptions}. --assume-defaults takes that for granted")
            }
            Observation::NoExpectedScreen { file } => write!(f, "there was no file {file} to compare the screen with"),
            Observation::ByEye { seen, picture } => write!(f, "{seen}, judged by eye in the picture {picture}"),
            Observation::UnsureRom { letters } => {
                write!(f, "the characters are only roughly like {letters:?}; look at the module or its frame")
            }
            Observation::Other => f.write_str(UNLISTED),
        }
    }
}

/// The alternate form, `{:#}`, names no place in a script.
impl fmt::Display for Unmet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let stage = match self.during {
            Some(Stage::Preparation) => "the module could not be made ready: ",
            Some(Stage::BetweenChecks) => "the module stopped answering: ",
            Some(Stage::VoltageLimit) => "the module does not work at this voltage: ",
            Some(Stage::TimingLimit) => "the module does not work with this timing at its limit: ",
            Some(Stage::Other) | None => "",
        };
        f.write_str(stage)?;
        self.first.fmt(f)?;
        for (lines, level) in [(&self.wrongly_high, "high"), (&self.wrongly_low, "low")] {
            if !lines.is_empty() {
                let names: Vec<String> = lines.iter().map(|line| format!("DB{line}")).collect();
                write!(f, "; {} wrongly {level}", names.join(", "))?;
            }
        }
        Ok(())
    }
}

/// `0x3F`, or the bits with an `x` for each that is not compared.
fn pattern(value: u8, mask: u8) -> String {
    let bit = |bit: u8| if mask >> bit & 1 == 0 { 'x' } else { char::from(b'0' + (value >> bit & 1)) };
    if mask == 0xff { format!("{value:#04X}") } else { format!("0b{}", (0..8).rev().map(bit).collect::<String>()) }
}

impl fmt::Display for Discrepancy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_plain = f.alternate();
        let at = |words: &str, place: &String| if is_plain { String::new() } else { format!("{words} {place}") };
        match self {
            Self::WrongRead { read, expected, mask, byte, sweep, place } => {
                let byte = if *byte > 0 { format!(", byte {byte}") } else { String::new() };
                let sweep = if *sweep > 0 { format!(", sweep at {sweep:#X}") } else { String::new() };
                write!(
                    f,
                    "read {read:#04X} for {}{}",
                    pattern(*expected, *mask),
                    at(" at", &format!("{place}{byte}{sweep}"))
                )
            }
            Self::StatusStuck { read, expected, mask, place } => {
                write!(
                    f,
                    "the status stayed {read:#04X} and never became {}{}",
                    pattern(*expected, *mask),
                    at(" at", place)
                )
            }
            Self::StrayAnswer { read, place } => {
                write!(f, "read {read:#04X} where no chip should answer{}", at(", at", place))
            }
            Self::WrongDot { column, row, is_on, place } => {
                let state = if *is_on { "on" } else { "off" };
                write!(f, "the dot at column {column}, row {row} is {state}{}", at(", against the picture at", place))
            }
            Self::SteadyDot { column, row, place } => {
                write!(
                    f,
                    "the dot at column {column}, row {row} does not flash{}",
                    at(", against the picture at", place)
                )
            }
            Self::EvenArea { is_solid, place } => {
                write!(f, "the area{} is {}", at(" at", place), if *is_solid { "solid" } else { "blank" })
            }
            Self::WrongText { line, read, expected, place } if expected.trim().is_empty() => {
                write!(f, "line {line} reads {read:?}{}, but with no text given it must be blank", at(" at", place))
            }
            Self::WrongText { line, read, expected, place } => {
                write!(f, "line {line} reads {read:?} for {expected:?}{}", at(" at", place))
            }
            Self::WrongRom { letters, place } => {
                write!(f, "the characters are not {letters:?}{}, so the ROM is another", at(" at", place))
            }
            Self::WrongGlyph { code } => write!(f, "the glyph of code {code:#04X} is not the golden unit's"),
            Self::GoldenRom => f.write_str("the golden unit's ROM is not the one of this part number"),
            Self::Other => f.write_str(UNLISTED),
        }
    }
}

#[test]
fn an_operator_is_told_of_another_rom_without_a_place_in_a_script() {
    let found = Discrepancy::WrongRom { letters: "→←".into(), place: "suite.lcd:7".into() };
    assert_eq!(format!("{found:#}"), r#"the characters are not "→←", so the ROM is another"#);
    assert!(found.to_string().contains(" at suite.lcd:7,"));
}
