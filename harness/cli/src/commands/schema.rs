//! `lcdrig schema`

use crate::{
    failure::{Exit, Failure},
    output,
};

/// Print the JSON Schema of a record
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  lcdrig schema > record.schema.json")]
pub struct Args {}

pub fn run(_: Args) -> Result<Exit, Failure> {
    output::print(&lcdrig_record::Record::json_schema());
    Ok(Exit::Success)
}
