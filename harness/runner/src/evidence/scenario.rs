//! What a scenario leaves of each of its screens.

use lcdrig_screens::SeenScreen;
use lcdrig_spec::Signal;
use std::ops::Range;

/// The earliest and the latest that something can have happened, in ns by the rig's clock.
pub type Moment = [f64; 2];

/// Why the LCD voltage stayed off. It would harm a glass that nothing scans.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Unlit {
    /// The firmware holds this line low.
    Held(Signal),
    NotSetUp,
    /// The trace has a gap, in which the controller may have been stopped.
    Unknown,
}

pub enum Sight {
    Frames(Range<usize>),
    /// There is no camera. This is what the controller holds, going by the bus.
    Bus(Box<SeenScreen>),
    Unlit(Unlit),
}

/// What a screen's time to come is worked out from.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Response {
    /// The last input, or the start of the firmware if that is later.
    pub cause: Moment,
    /// When the bus completed the screen, if it was then still there to be looked at.
    pub came: Option<Moment>,
}

impl Response {
    /// A screen that was there before its cause is no response to that.
    pub fn has_come(&self) -> bool {
        self.came.is_some_and(|[_, latest]| latest > self.cause[0])
    }
}
