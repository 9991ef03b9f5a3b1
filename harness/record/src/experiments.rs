//! The experiments of a diagnosis, as they are saved beside its record.

use crate::{Check, Defect, Screen, Verdict};
use lcdrig_spec::{CheckId, Group};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};
use std::collections::BTreeMap;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Notebook {
    pub format: u32,
    pub experiments: Vec<Experiment>,
}

/// What one experiment did and saw. Its id, script and drive tell it from the others.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Experiment {
    pub id: ExperimentId,
    /// For people. Its wording may change.
    pub title: String,
    pub script: String,
    pub drive: Drive,
    pub checks: Vec<Check>,
    #[serde(serialize_with = "to_hex", deserialize_with = "from_hex")]
    pub reads: Vec<u8>,
    pub screen: Option<Screen>,
    pub defects: Vec<Defect>,
    /// The mean grey level of each frame.
    pub brightness: Vec<f64>,
    /// Why its frames could not be read.
    pub trouble: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ExperimentId {
    ChargedLines,
    ChargedEmptySocket,
    SelectLevels,
    StuckSelect,
    BlindPatterns,
    WriteAfterReads,
    SupplyCurrent,
    BusAtTiming,
    RepeatedReads,
    Counting,
    Signatures,
    StatusBetweenBytes,
    OppositeBytes,
    WholeRam,
    OneCell,
    CoupledCells,
    CellWidth,
    ChipBars,
    GlassAtRest,
    BestVoltage,
    BusAtLevel,
    StatusBurst,
    VariedBytes,
    GlassAtVoltage,
    ResponseTime,
    PredictedPicture,
    WithoutTheBus,
    /// The checks of a suite that `script` lists.
    Retest,
    /// A check that failed, made once more.
    Repeat,
    AtLimits,
    PlainGlass,
    /// One that a later release has added.
    #[serde(other)]
    Other,
}

/// How the bus was driven otherwise than the script says.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Drive {
    /// The status was not waited for.
    pub blind: bool,
    /// These two data lines were exchanged.
    pub crossed: Option<[u8; 2]>,
    /// By the name of the timing row. `None` is the sheet's limit.
    pub times_ns: BTreeMap<String, Option<f64>>,
    pub read_width_ns: Option<f64>,
    #[serde(default, skip_serializing_if = "Workaround::is_none")]
    pub workaround: Workaround,
}

/// What the rig does otherwise than the sheet says, to get round the faults that have been found.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Workaround {
    /// Rows of the sheet, with the figures that this unit needs in place of the printed ones.
    pub limits: BTreeMap<CheckId, Figures>,
    /// These two data lines are exchanged.
    pub crossed: Option<[u8; 2]>,
    /// Whether a high level selects a chip, where the sheet leaves that open.
    pub selects_high: Option<bool>,
    /// For each chip, the select that is used for it. Both count from 0.
    pub select_lines: Option<[u8; 3]>,
    /// The selects that are driven to the other level, one bit each.
    pub inverted_selects: u8,
    /// A chip may answer while none is selected.
    pub always_selected: bool,
    /// Bytes are written slowly, and no read is believed.
    pub write_only: bool,
    pub four_bit: bool,
    /// The data lines that are not believed in a read, one bit each.
    pub lost_lines: u8,
    /// Commands do what a reset would.
    pub without_reset: bool,
    /// The glass is taken to have the other polarity than the sheet's.
    pub other_polarity: bool,
    /// How timing and levels are tested when the usual bytes do not come back.
    pub exchange: Option<Exchange>,
    /// How the glass is tested when no pattern can be drawn on it.
    pub plain: Option<Plain>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Exchange {
    /// Equal bytes, which come back even if one lands on another's address.
    EqualBytes,
    /// Commands whose effect shows in the status.
    Commands,
}

/// The ways to make every dot idle, and if it can be, every dot driven.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Plain {
    /// By one byte in all of the RAM.
    ByBytes,
    /// By an LCD voltage at which idle dots turn too, or else by `most_volts`.
    ByVoltage { most_volts: f64 },
    /// The LCD voltage stays off.
    Idle,
}

/// In the unit of the row. What is `None` stays as printed.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct Figures {
    pub min: Option<f64>,
    pub typ: Option<f64>,
    pub max: Option<f64>,
}

impl Workaround {
    pub fn is_none(&self) -> bool {
        *self == Workaround::default()
    }
}

fn to_hex<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&hex::encode_upper(bytes))
}

fn from_hex<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
    hex::decode(String::deserialize(deserializer)?).map_err(|_| Error::custom("the reads are not hexadecimal"))
}

impl Notebook {
    /// Format 2 has no workarounds, and format 3 fewer. Their releases chose other experiments.
    pub const FORMAT: u32 = 4;
    /// Its name in a run's folder.
    pub const FILE: &str = "experiments.json";

    pub fn to_json(&self) -> Vec<u8> {
        serde_json::to_vec_pretty(self).expect("a notebook has only string keys")
    }
}

impl Default for Notebook {
    fn default() -> Notebook {
        Notebook { format: Notebook::FORMAT, experiments: Vec::new() }
    }
}

impl Experiment {
    pub fn check(&self, id: &CheckId) -> Option<&Check> {
        self.checks.iter().find(|check| check.id == *id)
    }

    /// Whether its function checks passed.
    pub fn works(&self) -> bool {
        self.checks.iter().filter(|check| check.id.is(Group::Function)).all(|check| check.verdict == Verdict::Pass)
    }
}
