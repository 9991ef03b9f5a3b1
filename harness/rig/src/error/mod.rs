//! Why a rig cannot go on. A variant holds its figures, and is the one place where its message and remedy are spelt.

mod instrument;
mod interlock;
mod jig;
mod run;

pub use instrument::InstrumentFault;
pub use interlock::Refused;
pub use jig::{JigError, PartFault};
pub use run::RunError;

use lcdrig_record::{Problem, ProblemKind, Verdict};
use miette::Diagnostic;

/// A fault of the rig. It says nothing about the module.
///
/// Stored conversations hold the variants that the link, a camera or an analyser gives, so their spelling is fixed.
#[derive(Debug, Clone, PartialEq, thiserror::Error, Diagnostic, serde::Serialize, serde::Deserialize)]
pub enum RigError {
    #[error("the link to the board failed: {0}")]
    #[diagnostic(help("check the USB cable, and that no other program has the port open"))]
    Link(String),
    #[error("the board does not answer")]
    #[diagnostic(help(
        "check that the board has power and lcdrig's firmware; behind a probe, its GP0 and GP1 go to the RX and TX"
    ))]
    Silent,
    #[error("the board restarted during the run")]
    #[diagnostic(help("check the board's power supply and USB cable, and run again"))]
    Restarted,
    #[error("the board cut the power, because it heard nothing from the host")]
    #[diagnostic(help("keep the host from sleeping or stalling during a run, and run again"))]
    KeepAlive,
    /// The one error that the module may be the cause of.
    #[error("the board cut the power, because the module drew too much current")]
    #[diagnostic(help("look for a short in the module, its adapter or the socket"))]
    OverCurrent,
    #[error("the board and the host disagree: {0}")]
    #[diagnostic(help(
        "name the board's own USB port or a probe in the rig file, so that lcdrig can update its firmware"
    ))]
    Protocol(String),
    #[error("the board could not keep the bus's timing: an edge came late")]
    #[diagnostic(help("close any debugger that is reading the board's memory, and run again"))]
    Stalled,
    #[error("this camera takes no bursts")]
    #[diagnostic(help("use a USB camera"))]
    NoBursts,
    /// An error whose type this crate cannot know: that of a driver or a picture, or the problem in a record.
    #[error("{message}")]
    #[diagnostic(help("{remedy}"))]
    #[serde(rename = "Part")]
    Reported { kind: Option<ProblemKind>, message: String, remedy: String },
    #[error(transparent)]
    #[diagnostic(transparent)]
    #[serde(skip)]
    Jig(#[from] JigError),
    #[error("the {role} {fault}")]
    #[diagnostic(forward(fault))]
    #[serde(skip)]
    Instrument { role: String, fault: InstrumentFault },
    #[error(transparent)]
    #[diagnostic(help("correct the value, or the ratings in the module file"))]
    #[serde(skip)]
    Interlock(#[from] Refused),
    #[error(transparent)]
    #[diagnostic(transparent)]
    #[serde(skip)]
    Run(#[from] RunError),
}

fn remedy(error: &impl Diagnostic) -> String {
    error.help().map(|help| help.to_string()).unwrap_or_default()
}

impl RigError {
    /// From the error type of a driver.
    pub fn reported(kind: ProblemKind, error: &impl Diagnostic) -> RigError {
        Problem::error(kind, error, remedy(error)).into()
    }

    /// What to try next.
    pub fn remedy(&self) -> String {
        remedy(self)
    }

    /// `None` if it comes from a record or a conversation of an early release.
    pub fn kind(&self) -> Option<ProblemKind> {
        Some(match self {
            RigError::Link(_) => ProblemKind::Link,
            RigError::Silent => ProblemKind::BoardSilent,
            RigError::Restarted => ProblemKind::BoardRestarted,
            RigError::KeepAlive => ProblemKind::KeepAlive,
            RigError::OverCurrent => ProblemKind::OverCurrent,
            RigError::Protocol(_) | RigError::Stalled => ProblemKind::Protocol,
            RigError::NoBursts => ProblemKind::Camera,
            RigError::Reported { kind, .. } => kind.clone()?,
            RigError::Jig(error) => error.kind(),
            RigError::Instrument { role, fault } => fault.kind(role.clone()),
            RigError::Interlock(_) => ProblemKind::Interlock,
            RigError::Run(error) => error.kind(),
        })
    }
}

impl From<&RigError> for Problem {
    fn from(error: &RigError) -> Problem {
        let (message, remedy) = (error.to_string(), Some(error.remedy()));
        Problem { verdict: Verdict::Error, kind: error.kind(), message, remedy }
    }
}

impl From<Problem> for RigError {
    fn from(Problem { kind, message, remedy, .. }: Problem) -> RigError {
        RigError::Reported { kind, message, remedy: remedy.unwrap_or_default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lcdrig_record::JigSupply;

    #[test]
    fn a_supply_that_is_astray_is_named_with_its_figures() {
        let problem = Problem::from(&JigError::LedCurrent { set: 20.0, found: 3.456 }.into());
        assert_eq!(problem.kind, Some(ProblemKind::JigSupply { supply: JigSupply::Led, set: 20.0, found: 3.46 }));
        assert_eq!(problem.message, "the jig gives the LED 3.5 mA where 20.0 mA was set");
        assert_eq!(Problem::from(&RigError::from(problem.clone())), problem);
    }

    #[test]
    fn an_instrument_is_named_and_its_fault_gives_the_remedy() {
        let fault = InstrumentFault::Lost { command: "*IDN?".into(), cause: "reset".into() };
        let expected = Problem::error(
            ProblemKind::InstrumentUnusable { role: "chamber".into() },
            "the chamber was lost at `*IDN?`: reset",
            "check its cable and its remote settings, or switch it off and on",
        );
        assert_eq!(Problem::from(&RigError::Instrument { role: "chamber".into(), fault }), expected);
    }
}
