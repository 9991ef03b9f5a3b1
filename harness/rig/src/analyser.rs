//! A logic analyser on the module's own pins, beyond the level shifters.

use crate::RigError;

pub trait Analyser: Send {
    /// The lines that it samples, one `Signal::bit` each.
    fn lines(&self) -> u32;

    fn sample_ns(&self) -> f64;

    /// Of a time between two edges: a sample period, and the skew between channels.
    fn uncertainty_ns(&self) -> f64;

    /// Starts a capture, and returns once it is sampling. It gives false if `cancelled` ended the wait.
    fn arm(&mut self, cancelled: &dyn Fn() -> bool) -> Result<bool, RigError>;

    /// Waits for the capture's end, and gives its first levels and each change, with their times in ns.
    /// It gives `None` if `cancelled` ended the wait.
    fn collect(&mut self, cancelled: &dyn Fn() -> bool) -> Result<Option<Vec<(f64, u32)>>, RigError>;
}
