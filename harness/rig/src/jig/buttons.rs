//! The header of open-drain outputs that press a product's buttons.

use super::{Meters, parts::Drains};
use crate::{JigError, RigError, circuit::BUTTON_EXPANDER, inputs::BUTTON_PINS};

impl Meters {
    /// The expander outlasts a reset of the Pico, so an earlier host may have left one pressed.
    pub fn release_buttons(&self) -> Result<(), RigError> {
        Drains(BUTTON_EXPANDER).start(&self.link)
    }

    /// Pulls these pins of the header low, with pin 1 in bit 0, and lets the others go.
    pub fn press_buttons(&self, pins: u8) -> Result<(), RigError> {
        Drains(BUTTON_EXPANDER).pull_low(&self.link, pins)
    }

    /// Sees that the pressed `pins` are low. A pin that is let go floats, and says nothing.
    pub fn confirm_buttons(&self, pins: u8) -> Result<(), RigError> {
        match Drains(BUTTON_EXPANDER).levels(&self.link)? & pins {
            0 => Ok(()),
            high => Err(JigError::ButtonStuck { button: high.trailing_zeros() as u8 + 1 }.into()),
        }
    }

    /// Presses each button in turn, and sees that its pin goes low.
    pub fn try_buttons(&self) -> Result<(), RigError> {
        self.release_buttons()?;
        (0..BUTTON_PINS).try_for_each(|pin| {
            self.press_buttons(1 << pin)?;
            let confirmed = self.confirm_buttons(1 << pin);
            self.press_buttons(0).and(confirmed)
        })
    }
}
