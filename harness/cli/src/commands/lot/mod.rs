//! `lcdrig lot`

mod data;
mod forward;
mod judge;
mod module;
mod open;
mod plan;
mod show;
mod switching;
mod test;
mod verify;

use crate::{
    database::DatabaseArgs,
    failure::{Exit, Failure},
};

/// Inspect incoming lots by sampling plan, and keep their history
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  lcdrig lot plan --size 500\n  \
                        lcdrig lot open wg12864a --supplier Winstar --size 500\n  \
                        lcdrig lot test L0001 A0017 --rig bench.toml\n  \
                        lcdrig lot checklist L0001 A0017 --all-met\n  lcdrig lot close L0001")]
pub struct Args {
    #[command(subcommand)]
    command: Command,

    #[command(flatten)]
    database: DatabaseArgs,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Plan(plan::Args),
    Open(open::Args),
    List(show::List),
    Show(show::Show),
    History(show::History),
    Serial(show::OfSerial),
    Test(test::Args),
    Empty(test::Empty),
    Checklist(judge::Checklist),
    Waive(judge::Waive),
    Override(judge::Override),
    Close(judge::Close),
    Cancel(judge::Cancel),
    Switching(switching::Args),
    Module(module::Args),
    Import(data::Import),
    Forward(forward::Args),
    Verify(verify::Args),
    Backup(data::Backup),
    Restore(data::Restore),
    /// Send the results that wait for a PostgreSQL server
    Sync,
}

pub fn run(Args { command, database }: Args) -> Result<Exit, Failure> {
    match command {
        Command::Plan(args) => args.run(),
        Command::Open(args) => args.run(&database),
        Command::List(args) => args.run(&mut database.open()?),
        Command::Show(args) => args.run(&mut database.open()?),
        Command::History(args) => args.run(&mut database.open()?),
        Command::Serial(args) => args.run(&mut database.open()?),
        Command::Test(args) => args.run(&mut database.open()?),
        Command::Empty(args) => args.run(&mut database.open()?),
        Command::Checklist(args) => args.run(&mut database.open()?),
        Command::Waive(args) => args.run(&mut database.open()?),
        Command::Override(args) => args.run(&mut database.open()?),
        Command::Close(args) => args.run(&mut database.open()?),
        Command::Cancel(args) => args.run(&mut database.open()?),
        Command::Switching(args) => args.run(&mut database.open()?),
        Command::Module(args) => args.run(&mut database.open()?),
        Command::Import(args) => args.run(&mut database.open()?),
        Command::Forward(args) => args.run(&database),
        Command::Verify(args) => args.run(&mut database.open()?),
        Command::Backup(args) => args.run(&mut database.open()?),
        Command::Restore(args) => args.run(&mut database.open_or_create()?),
        Command::Sync => data::sync(&mut database.open()?),
    }
}
