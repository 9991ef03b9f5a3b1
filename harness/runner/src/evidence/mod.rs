//! What acquiring hands to judging: plain data, with no verdict in it.

mod eye;
mod frames;
mod hearing;
mod readout;
mod scenario;
mod tally;
mod traces;
pub mod wrong_read;

pub use eye::{Eye, Unasked, Viewing, turn_every_dot};
pub use frames::{Frames, Look};
pub use hearing::{changes, held_low};
pub use readout::{Press, PressFault, Readout, Taken, Trial};
pub use scenario::{Moment, Response, Sight, Unlit};
pub use tally::Tally;
pub use traces::{Levels, Sampling, Trace};

use lcdrig_spec::Measurement;
use lcdrig_vision::Transition;

/// What one pass through a section left.
#[derive(Default)]
pub struct SectionEvidence {
    pub tally: Tally,
    pub trace: Trace,
    /// The first, if the pins were watched for one.
    pub wrong_read: Option<wrong_read::WrongRead>,
    pub looks: Vec<Look>,
    /// It has a picture that a person judges, in place of `looks`.
    pub by_eye: bool,
    /// The voltages that a check of a level rests on.
    pub volts: Vec<Measurement>,
    /// How the dots turned, if the section films them and they were found.
    pub transition: Option<Transition>,
}
