//! What a `measure` statement found for one check.

use lcdrig_rig::jig::Draw;
use lcdrig_spec::Measurement;

/// A single value is in the unit of its check.
#[derive(Debug, Clone)]
pub enum Readout {
    Meter(Measurement),
    /// The meter is at the end of its range.
    AtLeast(Measurement),
    /// The rise or fall of the rig's own strobe.
    Edge(Measurement),
    /// The LED, driven with `set_ma`.
    Led {
        set_ma: f64,
        draw: Draw,
    },
    /// The first and the last two of the steps of `step_ma` by which the LED was taken towards `volts`.
    LedSteps {
        volts: f64,
        step_ma: f64,
        first: Draw,
        last: [Draw; 2],
    },
    /// The search for the best contrast, in rising order of voltage.
    Contrasts(Vec<Trial>),
    /// One for each cross, and how near to it the stylus comes.
    Presses {
        presses: Vec<Press>,
        placement_mm: f64,
    },
    PressFailed {
        fault: PressFault,
        by_machine: bool,
    },
    /// From a frame.
    Light(Measurement),
    /// The light in each frame of a burst.
    Burst(Vec<f64>),
    /// The light with the backlight on, and with it off.
    Backlight {
        on: f64,
        off: f64,
    },
    /// Part of the glass is pure white in the frame.
    Clipped,
    NoDots,
    NoLightState,
    NoPattern,
    NoOperator,
    /// The module is at this temperature, which is not the one that the sheet's figure is for.
    Celsius(f64),
}

/// What a team's own check was told.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Taken {
    /// In the check's unit, with the uncertainty that an instrument's profile gives.
    Number(Measurement),
    Answer(bool),
    Nothing,
}

#[derive(Debug, Clone, Copy)]
pub struct Trial {
    pub set_volts: f64,
    pub volts: Measurement,
    pub contrast: f64,
}

/// One press: where it was in mm, where the panel says it was, and how long the contact bounced as it made.
#[derive(Debug, Clone, Copy)]
pub struct Press {
    pub mm: [f64; 2],
    pub read: [Measurement; 2],
    pub chatter: Measurement,
}

/// Each has the name of its cross.
#[derive(Debug, Clone, thiserror::Error)]
pub enum PressFault {
    #[error("the layers touch while nothing presses them")]
    AlwaysClosed,
    #[error("no steady contact at {0}")]
    Unsteady(String),
    #[error("the contact broke too soon at {0}")]
    Broke(String),
    #[error("the contact stayed after {0}")]
    Stuck(String),
}
