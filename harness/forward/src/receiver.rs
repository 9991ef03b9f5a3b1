//! Where the messages go.

use crate::{Message, http::Address};
use lcdrig_lots::{Error, refuse};
use std::{
    fmt,
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

pub struct Receiver(Kind);

enum Kind {
    Address(Box<Address>),
    Program { path: PathBuf, patience: Duration },
}

impl Receiver {
    /// `text` is an address or a program's file. No error repeats an address, which may hold a secret.
    pub fn new(text: &str, headers: Option<&Path>, patience: Duration) -> Result<Receiver, Error> {
        if text.contains("://") {
            return Ok(Receiver(Kind::Address(Box::new(Address::new(text, headers, patience)?))));
        }
        // One program is one receiver from any folder, and stays so if it is a link that comes to lead elsewhere.
        let path = std::path::absolute(text).ok().filter(|path| path.is_file());
        let Some(path) = path.and_then(|it| Some(it.parent()?.canonicalize().ok()?.join(it.file_name()?))) else {
            refuse!("there is no program's file {text}, and an address starts with http:// or https://")
        };
        if headers.is_some() {
            refuse!("headers are for an address, and {text} is a program");
        }
        Ok(Receiver(Kind::Program { path, patience }))
    }

    /// What tells it from every other receiver.
    pub(crate) fn key(&self) -> String {
        match &self.0 {
            Kind::Address(address) => address.url.to_string(),
            Kind::Program { path, .. } => path.display().to_string(),
        }
    }

    /// The error is why it has not said that it has the message.
    pub(crate) fn hand(&self, message: &Message) -> Result<(), String> {
        match &self.0 {
            Kind::Address(address) => address.post(message),
            Kind::Program { path, patience } => {
                let mut command = Command::new(path);
                command.env("LCDRIG_MESSAGE_ID", &message.id);
                let ran = lcdrig_process::run(command, message.json.as_bytes(), *patience, &|| false);
                ran.map(drop).map_err(|cause| cause.to_string())
            }
        }
    }
}

impl fmt::Display for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            // Many services put their secret in the path.
            Kind::Address(address) => f.write_str(&address.url.origin().ascii_serialization()),
            Kind::Program { path, .. } => path.display().fmt(f),
        }
    }
}
