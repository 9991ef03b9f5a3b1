//! `lcdrig lot import`, `backup`, `restore` and `sync`

use super::show;
use crate::{
    database::Who,
    failure::{Exit, Failure},
    output,
};
use lcdrig_lots::plural;
use lcdrig_runner::Suite;
use lcdrig_script::Plan;
use lcdrig_store::{Store, read_runs_for};
use std::path::PathBuf;

/// Add saved records to a lot, all of them or none
#[derive(Debug, clap::Args)]
pub struct Import {
    /// The lot's id or number
    lot: String,

    /// Records, their folders, or a folder of those
    #[arg(required = true, value_name = "RECORD")]
    records: Vec<PathBuf>,

    #[command(flatten)]
    who: Who,
}

impl Import {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        let lot = store.lot(&self.lot)?;
        let module = lot.criteria.module()?;
        let declared =
            |plan| Suite::built_in(&module, plan)?.also_fixed(lot.criteria.script.as_ref()).map(|it| it.record());
        let runs = read_runs_for(&lot, &self.records, &[declared(Plan::Inspection)?, declared(Plan::Full)?])?;
        let given = runs.len();
        let entries = store.import(&lot, runs, &self.who.author()?)?;
        for serial in lot.repeated(&entries) {
            output::note(&format!("{serial} has more than one run, and counts once"));
        }
        let known = given - entries.len();
        let known = if known > 0 { format!("; it had the other {known} already") } else { String::new() };
        output::print(&format!("Saved {} in lot {}{known}.\n", plural(entries.len(), "record"), lot.id()));
        show::after_change(store, &lot, None)
    }
}

/// Copy the whole database into a new SQLite file, while stations go on working
#[derive(Debug, clap::Args)]
pub struct Backup {
    /// The file to make; --db reads it as it is
    file: PathBuf,
}

impl Backup {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        let entries = store.backup(&self.file)?;
        output::print(&format!("Copied {entries} entries of {} to {}.\n", store.location(), self.file.display()));
        Ok(Exit::Success)
    }
}

/// Fill an empty database from a backup or another SQLite database
#[derive(Debug, clap::Args)]
pub struct Restore {
    /// The backup
    file: PathBuf,
}

impl Restore {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        let entries = store.restore(&self.file)?;
        output::print(&format!("Copied {entries} entries of {} to {}.\n", self.file.display(), store.location()));
        Ok(Exit::Success)
    }
}

pub fn sync(store: &mut Store) -> Result<Exit, Failure> {
    let backlog = store.sync_all()?;
    if let Some(trouble) = backlog.trouble {
        return Err(match backlog.unsent {
            0 => Failure::error(trouble),
            unsent => Failure::error(format!("{} yet to be sent: {trouble}", plural(unsent, "result"))),
        });
    }
    if backlog.stranded > 0 {
        let failure = Failure::error(format!(
            "{} entries belong to lots that the server has lost, and whose numbers it has given to others",
            backlog.stranded
        ));
        return Err(failure.help("open those lots again, and import their records from the runs' folders"));
    }
    output::print(&format!("{} has every result of this machine.\n", store.location()));
    Ok(Exit::Success)
}
