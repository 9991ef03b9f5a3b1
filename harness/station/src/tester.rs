//! What the station needs of a rig, and what it offers one.

use lcdrig_lots::{Lot, Run, Serial};
use lcdrig_record::{
    Record,
    eye::{Prompt, Seen},
    own::Query,
};
use lcdrig_spec::{Bundle, Module};

pub trait Tester: Send + Sync {
    /// Runs the suite on the unit in the socket. `by` names the operator, if one is at the screen to judge by eye.
    /// An `Err` says why there is no record.
    fn test(&self, lot: &Lot, serial: &Serial, by: Option<&str>, screen: &dyn Screen) -> Result<Run, String>;

    /// Powers the unit, and shows it pattern by pattern for as long as the operator asks for the next.
    fn light_up(&self, lot: &Lot, serial: &Serial, screen: &dyn Screen) -> Result<(), String>;

    /// The name of the team's script whose checks each new lot gets, if there is one.
    fn script_name(&self) -> Option<String> {
        None
    }

    /// That script as it is now, for a new lot of `module` to keep.
    fn fix_script(&self, _module: &Module) -> Result<Option<Bundle>, String> {
        Ok(None)
    }
}

/// The operator's screen while the rig is at work.
pub trait Screen {
    /// The run is about to make this many checks.
    fn planned(&self, checks: usize);

    /// What is taking time now.
    fn doing(&self, what: &str);

    /// One more check has its verdict.
    fn checked(&self);

    /// A check has failed. If the test never gives its own record, this one of an aborted run is saved in its place.
    fn failed_so_far(&self, record: Record);

    /// True once the rig is to power the unit down and stop.
    fn cancelled(&self) -> bool;

    /// Waits for a yes or a no. `None` means that the work was cancelled.
    fn confirm(&self, question: &str) -> Option<bool>;

    /// Shows a test pattern's picture, and waits for what the operator sees on the module.
    fn look(&self, prompt: &Prompt) -> Option<Seen>;

    /// Waits for the answer to a question of a team's script. `None` if there is none to be had.
    fn enter(&self, query: &Query) -> Option<String>;
}
