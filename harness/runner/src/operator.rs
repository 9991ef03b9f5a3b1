//! Whoever started a run: told how it goes, asked what only a person knows, and free to stop it.

use lcdrig_record::{
    Check,
    eye::{Prompt, Seen},
    own::Query,
};

#[derive(Debug, Clone, Copy)]
pub enum Event<'a> {
    /// The run is about to make this many checks.
    Planned(usize),
    /// What is taking time now.
    Doing(&'a str),
    /// A check has its verdict.
    Checked(&'a Check),
}

pub trait Operator {
    fn event(&self, _event: Event) {}

    /// Asked often. Once it says so, the run powers the module down and ends as aborted.
    fn cancelled(&self) -> bool {
        false
    }

    /// Puts a question that is answered yes or no. `None` means that nobody is there to answer.
    fn confirm(&self, _question: &str) -> Option<bool> {
        None
    }

    /// The name of a person who is at hand to answer a script's questions, and to judge the glass with no camera.
    fn inspector(&self) -> Option<&str> {
        None
    }

    /// Shows that person a picture, and gives what they say of the module. After a `None` they are shown no more.
    fn look(&self, _prompt: &Prompt) -> Option<Seen> {
        None
    }

    /// Asks that person for a reading, and gives what they enter. `None` if they cannot tell, or have gone.
    fn ask(&self, _query: &Query) -> Option<String> {
        None
    }
}

/// Nobody.
#[derive(Debug, Clone, Copy)]
pub struct Unattended;

impl Operator for Unattended {}
