//! How a station is set up.

use lcdrig_lots::{Error, Field, Serial, refuse};
use lcdrig_spec::{Module, Source};
use std::{path::Path, time::Duration};

const SHORTEST_PASSWORD: usize = 8;

pub struct Settings {
    /// The station's name in the history.
    pub name: String,
    /// The parts for which a lot can be opened.
    pub modules: Vec<Module>,
    /// What a new lot needs beside the delivery note, each with the value that is offered.
    pub fields: Vec<Field>,
    /// The lots that it opens and tests are simulated ones.
    pub simulated: bool,
    /// Needed unless the station listens on loopback.
    pub password: Option<String>,
    /// If there are any, one of these units must pass before a shift's first test of each part.
    pub golden: Vec<Serial>,
    pub shift: Duration,
    pub forwarding: lcdrig_forward::Watch,
}

impl Settings {
    pub fn read_password(path: &Path) -> Result<String, Error> {
        match Source::read(path).map(|file| file.text().trim().to_string()) {
            Ok(password) if password.chars().count() >= SHORTEST_PASSWORD => Ok(password),
            Ok(_) => refuse!("a password needs {SHORTEST_PASSWORD} characters or more"),
            Err(cause) => refuse!("cannot read {}: {cause}", path.display()),
        }
    }

    /// The module that a part number names, or the start of only one.
    pub(crate) fn module(&self, typed: &str) -> Result<&Module, Error> {
        let wanted = typed.trim().to_lowercase();
        let like: Vec<&Module> = self.modules.iter().filter(|it| it.part.to_lowercase().starts_with(&wanted)).collect();
        let exact = like.iter().find(|it| it.part.len() == wanted.len());
        exact.or(like.first().filter(|_| like.len() == 1)).copied().ok_or_else(|| {
            let parts: Vec<&str> = self.modules.iter().map(|it| it.part.as_str()).collect();
            Error::Refused(format!("`{typed}` does not name one of this station's parts: {}", parts.join(", ")))
        })
    }
}
