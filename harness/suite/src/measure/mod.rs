//! What `measure NAME` can measure: checks that take a meter or a burst of frames, and not only the bus.

use crate::{Session, Stop};
use lcdrig_record::Check;
use lcdrig_rig::Rig;
use lcdrig_spec::Module;

#[derive(Debug)]
pub struct Measurement {
    /// The word after `measure`.
    pub name: &'static str,
    /// Declares its checks. On a module that it does not apply to there are none, and it is left out.
    pub checks: fn(&Module) -> Vec<Check>,
    /// What the rig lacks for one of those checks, if anything.
    pub missing: fn(&Module, &Check, &Rig) -> Option<String>,
    /// Is given the checks that the rig can make, and gives them back judged. It leaves the rails as it found them.
    pub run: fn(&mut Session, Vec<Check>) -> Result<Vec<Check>, Stop>,
}

pub const MEASUREMENTS: &[Measurement] = &[];
