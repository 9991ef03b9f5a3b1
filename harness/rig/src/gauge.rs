//! A team's own program that takes a reading.

use crate::RigError;

/// What a reading is of.
#[derive(Debug, Clone, Copy)]
pub struct Subject<'a> {
    pub part: &'a str,
    pub serial: Option<&'a str>,
    pub check: &'a str,
}

pub trait Gauge: Send {
    /// Runs the program to its end, and gives what it printed. `None` if it was cancelled first.
    fn read(&mut self, subject: Subject, cancelled: &dyn Fn() -> bool) -> Result<Option<String>, RigError>;
}
