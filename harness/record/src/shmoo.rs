//! A shmoo plot: whether a module works at each time of one timing row and each logic supply.

use crate::RigInfo;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shmoo {
    /// The version of this format.
    pub schema: u32,
    pub module: String,
    pub rig: RigInfo,
    /// The id of the row.
    pub timing: String,
    /// The sheet's.
    pub limit_ns: Option<f64>,
    pub uncertainty_ns: f64,
    /// In rising order.
    pub times_ns: Vec<f64>,
    pub lines: Vec<Line>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Line {
    /// In volts; `None` on a rig with a fixed supply.
    pub vdd: Option<f64>,
    /// One for each time.
    pub cells: Vec<Cell>,
    /// The last time at which the module still worked, as the trace measured it. `None` if the plot holds no edge.
    pub edge_ns: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Cell {
    Pass,
    Fail,
    /// The rig could not make this time without breaking another limit.
    Unreached,
}
