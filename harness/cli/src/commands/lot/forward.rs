//! `lcdrig lot forward`

use crate::{
    database::DatabaseArgs,
    failure::{Exit, Failure},
    output,
    receiver::{self, ReceiverArgs},
};
use lcdrig_forward::Watch;
use lcdrig_lots::plural;

/// Hand each result and each closed lot to a program or an HTTP address, starting where the last call ended
#[derive(Debug, clap::Args)]
pub struct Args {
    /// An address to post each message to, or a program that reads it from its standard input
    #[arg(value_name = "URL|PROGRAM")]
    receiver: String,

    /// Go on for ever, and try again whatever fails
    #[arg(long, group = "mode")]
    follow: bool,

    /// Send nothing; print the first message that waits
    #[arg(long, group = "mode")]
    dry_run: bool,

    /// Give up the first message that waits, by its id
    #[arg(long, group = "mode", value_name = "ID")]
    skip: Option<String>,

    /// Give up every message that waits, so that the receiver gets only what happens from now on
    #[arg(long, group = "mode")]
    skip_all: bool,

    /// The simulated lots, in place of the real ones
    #[arg(long)]
    simulated: bool,

    #[command(flatten)]
    options: ReceiverArgs,
}

impl Args {
    pub fn run(self, database: &DatabaseArgs) -> Result<Exit, Failure> {
        let mut forwarder = self.options.forwarder(&self.receiver, database.existing()?, database, self.simulated)?;
        let (to, kind) = (forwarder.receiver.to_string(), if self.simulated { "simulated" } else { "real" });
        let messages = |count| format!("{} about {kind} lots", plural(count, "message"));
        if self.follow {
            output::print(&format!("Forwarding the {kind} lots to {to}.\n"));
            forwarder.follow(&Watch::default(), receiver::tell);
        } else if self.dry_run {
            let (count, first) = forwarder.waiting()?;
            first.iter().for_each(|message| output::print_json_text(&message.json));
            output::note(&format!("Waiting for {to}: {}.", messages(count)));
        } else if let Some(id) = &self.skip {
            forwarder.skip(id)?;
            output::print(&format!("The message {id} will not be sent to {to}.\n"));
        } else if self.skip_all {
            output::print(&format!("{} will not be sent to {to}.\n", messages(forwarder.skip_all()?)));
        } else {
            output::print(&format!("Forwarded {} to {to}.\n", messages(forwarder.send(|| ())?)));
        }
        if !self.simulated && forwarder.feed.has_passed_over_a_lot() {
            output::note("The database also has simulated lots, which need --simulated.");
        }
        Ok(Exit::Success)
    }
}
