//! What a script is compiled for.

use crate::{Deviation, Measure, Plan, timing::Overrides};
use lcdrig_bus::Shifters;
use lcdrig_spec::Module;

/// All that the compiler asks about the bench that will carry the plan out.
pub trait Bench {
    fn shifters(&self) -> Shifters;

    /// The logic supply that the module gets unless the script sets another.
    fn usual_vdd(&self, module: &Module) -> f64;

    /// Why the module may not be given this logic supply, if it may not.
    fn refuses_vdd(&self, module: &Module, volts: f64) -> Option<String>;

    /// False if `measure` would judge nothing on this module.
    fn measures(&self, module: &Module, measure: Measure) -> bool;
}

#[derive(Clone, Copy)]
pub struct Target<'a> {
    pub module: &'a Module,
    pub plan: Plan,
    pub bench: &'a dyn Bench,
    /// `Some` for an experiment, which may also call what the suite and experiments.lcd define.
    pub deviation: Option<&'a Deviation>,
}

impl Target<'_> {
    pub(crate) fn usual_timing(&self) -> Overrides {
        self.deviation.map(|deviation| deviation.timing.clone()).unwrap_or_default()
    }

    /// The data lines that are believed, one bit each.
    pub(crate) fn sound_lines(&self) -> u8 {
        !self.deviation.map_or(0, |deviation| deviation.lost_lines)
    }
}
