//! What the models of all controllers have in common.

use crate::{Bits, Picture};

/// A controller takes whole bytes and knows no time. It starts with all its state unknown.
pub trait Chip {
    fn command(&mut self, byte: u8);

    /// A write to the data register.
    fn write(&mut self, byte: Bits);

    /// What a read of the data register gives.
    fn output(&self) -> Bits;

    /// The data register has been read.
    fn read(&mut self);

    /// The reset pin has been low; on an HD44780, the power has come on.
    fn reset(&mut self);

    /// Draws on a blank picture. `tick` counts the shortest blink phase, and at 0 nothing is blinked away.
    fn draw(&self, tick: u64, picture: &mut Picture);

    /// Whether the picture may depend on the tick.
    fn blinks(&self) -> bool;

    fn display_on(&self) -> Option<bool>;

    /// Whether it is known to scan the glass while its reset and /HALT are high. Most controllers always do.
    fn scans(&self) -> bool {
        true
    }

    /// The state that is unknown, and that [`Chip::draw`] takes to have its usual value.
    fn assumptions(&self) -> Vec<&'static str>;
}

pub fn on_off(on: bool) -> &'static str {
    if on { "on" } else { "off" }
}

pub fn ready_busy(ready: bool) -> &'static str {
    if ready { "ready" } else { "busy" }
}

/// The descriptions of the state that is not known.
pub fn unknown<const N: usize>(state: [(bool, &'static str); N]) -> Vec<&'static str> {
    state.into_iter().filter(|(known, _)| !known).map(|(_, assumption)| assumption).collect()
}
