//! The record of one run, capture or photo.

use crate::{CaptureInfo, Check, Cycles, Defect, Diagnosis, Layout, Problem, Repeats, ScreenResult, eye::ByEye};
use jiff::Timestamp;
use lcdrig_spec::{Bitmap, Module, Source, Verdict};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What lcdrig found out about one module.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Record {
    /// The version of this format.
    pub schema: u32,
    /// Counts the times that the format has gained fields which stand for its messages. Absent before the first.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub revision: u32,
    /// The command that made the record: `run`, `script`, `diagnose`, `capture` or `photo`.
    pub command: String,
    /// The part number.
    pub module: String,
    pub serial: Option<String>,
    /// The first that applies of `aborted`, `error`, `fail`, `inconclusive` and `pass`.
    pub verdict: Verdict,
    /// False when a function, pixel or team's own check was skipped or filtered out, or the run ended before a check.
    pub complete: bool,
    #[schemars(with = "String")]
    pub started: Timestamp,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plan: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub filter: Option<String>,
    pub tool: Tool,
    pub rig: RigInfo,
    /// The module file, scripts, rig file, captures and photos that went in.
    pub inputs: Vec<Input>,
    /// From power on to power off, by the rig's clock.
    pub bench_seconds: f64,
    /// Where `bench_seconds` went.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub bench_seconds_by_use: BTreeMap<String, f64>,
    pub checks: Vec<Check>,
    /// What the run found out about things that the sheet leaves open.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub detected: BTreeMap<String, String>,
    /// What `capture` read, and the protocol mistakes in it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub capture: Option<CaptureInfo>,
    /// Who judged the glass, on a rig with no camera.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub by_eye: Option<ByEye>,
    /// The last picture.
    pub screen: Option<Screen>,
    /// Each screen that the user expected, in order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub screens: Vec<ScreenResult>,
    pub defects: Vec<Defect>,
    /// Likeliest first.
    pub diagnoses: Vec<Diagnosis>,
    /// The connector and the glass, for the drawings of a diagnosis.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub layout: Option<Layout>,
    /// A failing bus cycle beside a good one, from `diagnose` and `loop`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cycles: Option<Cycles>,
    /// How far `loop` got.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeats: Option<Repeats>,
    /// Why the run ended early.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub problem: Option<Problem>,
    /// Files in the record's folder.
    pub evidence: Vec<Evidence>,
}

fn is_zero(number: &u32) -> bool {
    *number == 0
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Tool {
    pub name: String,
    pub version: String,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
pub struct RigInfo {
    /// True when no physical module was tested.
    pub simulated: bool,
    #[serde(default)]
    pub name: String,
    /// The build that the board named in its handshake: a hash of the firmware's sources.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub firmware: Option<String>,
    /// What each part of the rig says about itself, such as `probe`, `port` and `camera`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub parts: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub instruments: Vec<InstrumentInfo>,
    /// The calibration of the jig and its camera, where the rig file states one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calibration: Option<Calibration>,
    /// Which simulated unit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// The faults put into a simulated unit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub faults: Vec<String>,
}

/// What the rig's owner states of its calibration. lcdrig cannot verify it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Calibration {
    /// The dates of the last calibration and of the next, written as `2027-03-01`.
    pub date: String,
    pub due: Option<String>,
    /// The laboratory or person that made it.
    pub by: Option<String>,
    /// The number of its certificate.
    pub certificate: Option<String>,
    /// The next was due before the day on which the rig was opened.
    pub overdue: bool,
}

impl Calibration {
    pub fn new(date: String, due: Option<String>, by: Option<String>, certificate: Option<String>) -> Calibration {
        Calibration { overdue: has_passed(due.as_deref()), date, due, by, certificate }
    }
}

fn has_passed(date: Option<&str>) -> bool {
    date.is_some_and(|date| *date < *Timestamp::now().strftime("%F").to_string())
}

/// An outside instrument.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct InstrumentInfo {
    /// What it is wired to, such as `lamp-voltmeter`.
    pub role: String,
    /// Its answer to `*IDN?`.
    pub identity: String,
    /// The dates of its last calibration and of its next, as the rig file gives them.
    pub calibrated: Option<String>,
    pub calibration_due: Option<String>,
    /// That date had passed when the rig was opened.
    pub overdue: bool,
}

impl InstrumentInfo {
    /// The dates are written as `2027-03-01`.
    pub fn new(role: &str, identity: String, [calibrated, calibration_due]: [Option<String>; 2]) -> InstrumentInfo {
        let overdue = has_passed(calibration_due.as_deref());
        InstrumentInfo { role: role.into(), identity, calibrated, calibration_due, overdue }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Input {
    /// `module`, `standard`, `script`, `also`, `rig`, `capture`, `photo`, or an expected `bitmap` or `text`.
    pub kind: String,
    pub name: String,
    /// Of a text file, the hash of its text as UTF-8 with Unix line ends.
    pub sha256: Option<String>,
}

impl Input {
    pub fn text(kind: &str, source: &Source) -> Input {
        Input { kind: kind.into(), name: source.name().into(), sha256: Some(source.sha256()) }
    }
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
pub struct Screen {
    /// A string a row, `1` for a driven dot, without the gaps between character cells.
    pub dots: Vec<String>,
    /// A string a line, on a character module.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub text: Option<Vec<String>>,
    /// Laid out as `dots`, `1` for a dot that is unknown or was read without confidence. Absent if there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unsure: Option<Vec<String>>,
}

impl Screen {
    pub fn new(dots: &Bitmap, text: Option<Vec<String>>, unsure: Option<&Bitmap>) -> Screen {
        let unsure = unsure.filter(|unsure| unsure.dots().contains(&true)).map(Bitmap::to_strings);
        Screen { dots: dots.to_strings(), text, unsure }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Evidence {
    /// The file's name in the record's folder.
    pub file: String,
    pub description: String,
    pub sha256: String,
}

#[derive(Debug, thiserror::Error)]
pub enum ReadError {
    #[error("not an lcdrig record: {0}")]
    Malformed(#[from] serde_json::Error),
    #[error("the record has schema {0}, and this lcdrig reads up to {newest}", newest = Record::SCHEMA)]
    Newer(u32),
}

impl Record {
    pub const SCHEMA: u32 = 1;
    /// Revision 1 has `checks[].observation` and `problem.kind`.
    pub const REVISION: u32 = 1;
    /// Its name in a run's folder.
    pub const FILE: &str = "record.json";

    /// An empty record, which is an error until [`Record::conclude`] says otherwise.
    pub fn new(command: &str, module: &Module) -> Record {
        let standard = module.standard_source.as_ref().map(|source| Input::text("standard", source));
        Record {
            schema: Self::SCHEMA,
            revision: Self::REVISION,
            command: command.into(),
            module: module.part.clone(),
            serial: None,
            verdict: Verdict::Error,
            complete: true,
            started: Timestamp::now(),
            plan: None,
            filter: None,
            tool: Tool { name: "lcdrig".into(), version: env!("CARGO_PKG_VERSION").into() },
            rig: RigInfo::default(),
            inputs: [Input::text("module", &module.source)].into_iter().chain(standard).collect(),
            bench_seconds: 0.0,
            bench_seconds_by_use: BTreeMap::new(),
            checks: Vec::new(),
            detected: BTreeMap::new(),
            capture: None,
            by_eye: None,
            screen: None,
            screens: Vec::new(),
            defects: Vec::new(),
            diagnoses: Vec::new(),
            layout: None,
            cycles: None,
            repeats: None,
            problem: None,
            evidence: Vec::new(),
        }
    }

    /// Waives the inconclusive checks that have one of these ids.
    pub fn waive(&mut self, ids: &[String]) {
        for check in &mut self.checks {
            check.waived = check.verdict == Verdict::Inconclusive && ids.iter().any(|id| check.id == id.as_str());
        }
    }

    /// Sets the verdict from the checks and the problem. With nothing judged it is `info`, never `pass`.
    pub fn conclude(&mut self) {
        let checks = self.checks.iter().map(|check| if check.waived { Verdict::Info } else { check.verdict });
        let problem = self.problem.iter().map(|problem| problem.verdict.max(Verdict::Error));
        let is_whole = self.checks.iter().all(Check::was_reached);
        let checks = checks.chain((!is_whole).then_some(Verdict::Error));
        self.verdict = checks.chain(problem).fold(Verdict::Info, Verdict::max);
        let missing = |check: &Check| matches!(check.verdict, Verdict::Skipped | Verdict::Error | Verdict::Aborted);
        self.complete &= is_whole && !self.checks.iter().any(|check| check.is_essential() && missing(check));
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a record has only string keys") + "\n"
    }

    pub fn from_json(text: &str) -> Result<Record, ReadError> {
        #[derive(Deserialize)]
        struct Header {
            schema: u32,
        }
        match serde_json::from_str::<Header>(text)?.schema {
            newer if newer > Self::SCHEMA => Err(ReadError::Newer(newer)),
            _ => Ok(serde_json::from_str(text)?),
        }
    }

    /// The JSON Schema of a record.
    pub fn json_schema() -> String {
        format!("{:#}\n", schemars::schema_for!(Record).as_value())
    }
}
