//! The options of the commands that forward results.

use crate::{database::DatabaseArgs, failure::Failure, output};
use lcdrig_forward::{Error, Forwarder, Receiver, Trouble};
use lcdrig_lots::plural;
use lcdrig_store::Location;
use std::{path::PathBuf, time::Duration};

/// Each needs an argument with the id `receiver`.
#[derive(Debug, clap::Args)]
pub struct ReceiverArgs {
    /// A file of HTTP headers for the receiver, such as `Authorization: Bearer TOKEN`
    #[arg(long, value_name = "FILE", requires = "receiver")]
    receiver_headers: Option<PathBuf>,

    /// How long the receiver may take over one message
    #[arg(long, value_name = "SECONDS", default_value = "30", requires = "receiver")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..=3600))]
    receiver_timeout: u64,
}

impl ReceiverArgs {
    pub fn forwarder(
        &self,
        receiver: &str,
        location: Location,
        database: &DatabaseArgs,
        simulated: bool,
    ) -> Result<Forwarder, Failure> {
        let patience = Duration::from_secs(self.receiver_timeout);
        let receiver = Receiver::new(receiver, self.receiver_headers.as_deref(), patience)?;
        Ok(Forwarder::new(&location, &database.outbox(), receiver, simulated)?)
    }
}

pub fn tell(trouble: Option<&Trouble>) {
    match trouble {
        Some(trouble) => output::warn(&format!("{}. Nothing is lost, and it will be tried again.", trouble.cause)),
        None => output::note("Forwarding works again."),
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error {
            Error::Store(error) => error.into(),
            Error::Place { .. } => Failure::error(error),
            Error::NotTaken { waiting, .. } => Failure::error(error).help(format!(
                "the next call starts there, with {} to send; --skip gives up one that will never be taken",
                plural(waiting, "message")
            )),
        }
    }
}
