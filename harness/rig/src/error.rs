//! Why a rig cannot go on.

use std::fmt;

/// A fault of the rig. It says nothing about the module.
#[derive(Debug, Clone, PartialEq, thiserror::Error, serde::Serialize, serde::Deserialize)]
pub enum RigError {
    #[error("the link to the board failed: {0}")]
    Link(String),
    #[error("the board does not answer")]
    Silent,
    #[error("the board restarted during the run")]
    Restarted,
    #[error("the board cut the power, because it heard nothing from the host")]
    KeepAlive,
    /// The one error that the module may be the cause of.
    #[error("the board cut the power, because the module drew too much current")]
    OverCurrent,
    #[error("the board and the host disagree: {0}")]
    Protocol(String),
    /// The error of a driver, which knows its own remedy.
    #[error("{message}")]
    Part { message: String, remedy: String },
}

impl RigError {
    pub fn part(message: impl fmt::Display, remedy: impl fmt::Display) -> RigError {
        RigError::Part { message: message.to_string(), remedy: remedy.to_string() }
    }

    /// What to try next.
    pub fn remedy(&self) -> &str {
        match self {
            RigError::Link(_) => "check the probe's USB cable, and that no other program has the port open",
            RigError::Silent => "check that the board has power, and that its GP0 and GP1 go to the probe's RX and TX",
            RigError::Restarted => "check the board's power supply and USB cable, and run again",
            RigError::KeepAlive => "keep the host from sleeping or stalling during a run, and run again",
            RigError::OverCurrent => "look for a short in the module, its adapter or the socket",
            RigError::Protocol(_) => "run again with a probe in the rig file, so that the matching firmware is flashed",
            RigError::Part { remedy, .. } => remedy,
        }
    }
}
