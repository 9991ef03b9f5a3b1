//! Another board on the module's bus, for a team's own firmware.

use crate::RigError;

pub trait SecondBoard: Send {
    /// Flashes and verifies `elf`, and leaves the board stopped at its reset.
    fn load(&mut self, elf: &[u8]) -> Result<(), RigError>;

    fn start(&mut self) -> Result<(), RigError>;

    /// Stops the processor. Its pins keep their levels.
    fn stop(&mut self) -> Result<(), RigError>;

    /// Resets the chip, and leaves it stopped there.
    fn reset(&mut self) -> Result<(), RigError>;

    /// Hands `bytes` to the serial port that leads to the firmware. They may still be on their way afterwards.
    fn send(&mut self, bytes: &[u8]) -> Result<(), RigError>;
}
