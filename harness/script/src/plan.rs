//! A compiled script: sections of steps, ready to run.

use crate::Measure;
use lcdrig_bus::Program;
use lcdrig_record::Check;
use lcdrig_screens::ExpectedScreen;
use lcdrig_spec::{Bitmap, CheckId, TimingRow};
use std::{fmt, sync::Arc};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub enum Plan {
    /// Every automatic check that decides a unit.
    #[default]
    Inspection,
    /// The slow ones too.
    Full,
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Plan::Full { "full" } else { "inspection" })
    }
}

/// A script compiled for one value of each setting that it detects.
#[derive(Debug, Clone)]
pub struct Variant {
    pub sections: Vec<Section>,
    /// In the order of the `detect` statements.
    pub choices: Vec<Choice>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Choice {
    pub index: usize,
    pub of: usize,
    pub value: String,
}

/// Where a statement stands, as `file:line`.
pub type Place = Arc<str>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A `check` block.
    Check,
    /// A `setup` block, which runs whatever the filter.
    Setup,
    /// A `glass` block, which runs whenever any picture is to be read.
    Glass,
    /// One `measure` statement.
    Measure,
    /// Statements outside any block, which run whatever the filter.
    Loose,
}

/// One block of a script. Each starts by setting the bus up, so that any check may be left out.
#[derive(Debug, Clone)]
pub struct Section {
    pub kind: Kind,
    /// The check that the section's expectations on reads and pictures count towards.
    pub check: Option<Check>,
    /// Checks that are judged from the section's trace.
    pub timings: Vec<TimingCheck>,
    /// The ids of checks that must not have failed.
    pub needs: Vec<CheckId>,
    /// The setting that the section finds out.
    pub detects: Option<String>,
    /// The logic supply at its start, unless that is the typical one.
    pub vdd: Option<f64>,
    /// The index of the section whose frame it judges. Without that frame, it draws as that section does.
    pub shares: Option<usize>,
    pub steps: Vec<Step>,
}

/// A row of the sheet that a `check` block judges by a voltage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Vdd,
    InputHigh,
    InputLow,
    OutputHigh,
    OutputLow,
}

impl Level {
    pub fn id(self) -> CheckId {
        match self {
            Level::Vdd => CheckId::Vdd,
            Level::InputHigh => CheckId::InputHigh,
            Level::InputLow => CheckId::InputLow,
            Level::OutputHigh => CheckId::OutputHigh,
            Level::OutputLow => CheckId::OutputLow,
        }
    }

    pub fn from_id(id: &CheckId) -> Option<Level> {
        use Level::*;
        [Vdd, InputHigh, InputLow, OutputHigh, OutputLow].into_iter().find(|level| level.id() == *id)
    }
}

#[derive(Debug, Clone)]
pub struct TimingCheck {
    pub row: TimingRow,
    /// `None` if it is the section's own check.
    pub check: Option<Check>,
    /// The script drove this row at its limit, which the trace has to confirm.
    pub at_limit: bool,
}

#[derive(Debug, Clone)]
pub enum Step {
    Bus(BusStep),
    /// Connects or disconnects the LCD voltage.
    Lcd(bool),
    /// Sets VDD - V0, as only an experiment may.
    LcdVoltage(f64),
    Backlight(bool),
    /// Sets the logic supply, or puts it back to the typical one.
    Vdd(Option<f64>),
    /// Drives the inputs at the limit of this row until the section ends.
    AtLimit(Level),
    /// Holds a data read open. The lanes are those at rest, addressed, and strobed, and the bits are the lines that count.
    HoldRead(Level, [u16; 3], u8),
    /// Waits for the glass, takes a frame, and expects all of these of it.
    Look(Vec<(Expectation, Place)>),
    /// Takes a frame that tests the glass itself.
    Photograph(Bitmap, Settled),
    /// The steps after it leave the picture alone, and may be put off until the glass is waited for.
    During(Awaited),
    /// Starts a burst of frames, which goes on through the bus steps after it.
    Film,
    /// Ends the burst once the dots have turned. The section's check is the time that they took.
    Response,
    Measure(Measure),
    /// Takes the reading of the section's check from its `origin`. The uncertainty adds to an instrument's own.
    Read {
        uncertainty: f64,
    },
}

/// How far the dots must have turned for a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Settled {
    /// So far that their light can be measured.
    Fully,
    /// Nine tenths of the way, which is what a response time means, and enough to tell on from off.
    ForReading,
}

/// The wait that a section's steps may be carried out in.
#[derive(Debug, Clone)]
pub enum Awaited {
    AnyPicture,
    Picture(Bitmap),
}

impl Awaited {
    /// Whether `step` begins with such a wait.
    pub fn is_in(&self, step: &Step) -> bool {
        match (self, step) {
            (Awaited::AnyPicture, Step::Photograph(..) | Step::Look(_)) => true,
            (Awaited::Picture(awaited), Step::Photograph(dots, _)) => dots == awaited,
            (Awaited::Picture(awaited), Step::Look(expected)) => expected
                .iter()
                .any(|(it, _)| matches!(it, Expectation::Screen { screen, .. } if screen.dots() == Some(awaited))),
            _ => false,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct BusStep {
    pub program: Program,
    /// Where each op starts, and the statement that made it.
    pub places: Vec<(usize, Place)>,
    /// What the kept bytes are for, in order.
    pub kept: Vec<Kept>,
}

#[derive(Debug, Clone)]
pub struct Kept {
    pub count: usize,
    /// Nothing should drive the bus, so each byte should read as this. Otherwise the bytes are only reported.
    pub floating: Option<u8>,
    /// The lines that are compared with it.
    pub mask: u8,
    pub place: Place,
}

/// An expectation on the glass.
#[derive(Debug, Clone)]
pub enum Expectation {
    /// The glass shows this, except that the dots in `flashing` are seen both on and off.
    Screen { screen: ExpectedScreen, flashing: Option<Bitmap> },
    /// The cells from the top left show these characters, in any drawing that tells the module's ROM from others.
    Rom(String),
    /// Some of the dots in this area are on and some are off, as in a letter whose exact shape no sheet gives.
    Ink(Bitmap),
    /// The cells from the top left show these codes of the ROM, as the golden unit does.
    Glyphs(Vec<u8>),
}

impl Expectation {
    /// The frames taken of dots that flash. With their exposures, they span the slowest blink of any controller.
    pub const FLASH_FRAMES: usize = 12;

    pub fn flashes(&self) -> bool {
        matches!(self, Expectation::Screen { flashing: Some(_), .. })
    }
}

impl From<ExpectedScreen> for Expectation {
    fn from(screen: ExpectedScreen) -> Expectation {
        Expectation::Screen { screen, flashing: None }
    }
}

impl Section {
    pub fn new(kind: Kind, check: Option<Check>) -> Section {
        let (timings, needs, detects, vdd, shares, steps) = Default::default();
        Section { kind, check, timings, needs, detects, vdd, shares, steps }
    }

    /// The waits that its steps may be carried out in, in their order.
    pub fn waits(&self) -> impl Iterator<Item = &Awaited> {
        self.steps.iter().filter_map(|step| if let Step::During(awaited) = step { Some(awaited) } else { None })
    }

    pub fn measure(&self) -> Option<Measure> {
        if let [.., Step::Measure(measure)] = self.steps[..] { Some(measure) } else { None }
    }

    /// The check, and the uncertainty that the script gives, if it ends with a reading from outside the rig.
    pub fn reading(&self) -> Option<(&Check, f64)> {
        if let [.., Step::Read { uncertainty }] = self.steps[..] {
            Some((self.check.as_ref()?, uncertainty))
        } else {
            None
        }
    }

    pub fn level(&self) -> Option<Level> {
        Level::from_id(&self.check.as_ref()?.id)
    }

    /// It sets or measures a voltage.
    pub fn needs_jig(&self) -> bool {
        self.vdd.is_some() || self.level().is_some() || self.steps.iter().any(|step| matches!(step, Step::Vdd(_)))
    }

    pub fn looks(&self) -> bool {
        self.needs_meter() || self.steps.iter().any(|step| matches!(step, Step::Look(_)))
    }

    /// It has to know where the glass is while it runs.
    pub fn needs_meter(&self) -> bool {
        self.films() || self.measure().is_some_and(Measure::looks)
    }

    pub fn films(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Film))
    }

    pub fn needs_golden(&self) -> bool {
        let has_glyphs = |expected: &[(Expectation, Place)]| {
            expected.iter().any(|(expectation, _)| matches!(expectation, Expectation::Glyphs(_)))
        };
        self.steps.iter().any(|step| matches!(step, Step::Look(expected) if has_glyphs(expected)))
    }
}
