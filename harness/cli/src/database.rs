//! The options of every command that uses the results database.

use crate::{failure::Failure, output};
use lcdrig_lots::{Author, plural};
use lcdrig_store::{Error, Location, Store, default_outbox};
use std::{env, path::PathBuf};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Database")]
pub struct DatabaseArgs {
    /// An SQLite file, or postgres://USER@HOST/NAME with the password in PGPASSWORD, ~/.pgpass or the URL
    #[arg(long, global = true, env = "LCDRIG_DB", hide_env_values = true, default_value = "lcdrig.db")]
    #[arg(value_name = "FILE|URL")]
    db: String,

    /// Where results wait while a PostgreSQL server is away [default: ~/.local/state/lcdrig]
    #[arg(long, global = true, env = "LCDRIG_OUTBOX", value_name = "DIR")]
    outbox: Option<PathBuf>,
}

impl DatabaseArgs {
    pub fn open_or_create(&self) -> Result<Store, Failure> {
        Ok(Store::open(Location::parse(&self.db)?, &self.outbox())?)
    }

    pub fn outbox(&self) -> PathBuf {
        self.outbox.clone().unwrap_or_else(default_outbox)
    }

    pub fn open(&self) -> Result<Store, Failure> {
        Ok(Store::open(self.existing()?, &self.outbox())?)
    }

    pub fn existing(&self) -> Result<Location, Failure> {
        match Location::parse(&self.db)? {
            Location::File(path) if !path.exists() => {
                let failure = Failure::input(format!("there is no database {}", path.display()));
                Err(failure.help("`lcdrig lot open` makes one; --db or LCDRIG_DB names another"))
            }
            location => Ok(location),
        }
    }
}

/// Says so if this machine holds results that the server lacks, or lacks what the server may hold.
pub fn note_backlog(store: &mut Store) -> Result<(), Failure> {
    let backlog = store.backlog()?;
    if let Some(trouble) = backlog.trouble {
        let waiting = plural(backlog.unsent, "result");
        output::note(&format!("Working from this machine's copy, with {waiting} yet to be sent: {trouble}"));
    }
    Ok(())
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// The name of whoever gives none.
pub fn login() -> String {
    ["USER", "USERNAME"].into_iter().find_map(variable).unwrap_or("unnamed".into())
}

#[derive(Debug, clap::Args)]
pub struct StationName {
    /// This station's name in the history [default: the host's name]
    #[arg(long, env = "LCDRIG_STATION", value_name = "NAME")]
    station: Option<String>,
}

impl StationName {
    pub fn get(&self) -> String {
        let host = || std::fs::read_to_string("/etc/hostname").ok().filter(|name| !name.trim().is_empty());
        let name = self.station.clone().or_else(host).or_else(|| variable("COMPUTERNAME"));
        name.map_or("station".into(), |name| name.trim().into())
    }
}

#[derive(Debug, clap::Args)]
pub struct Who {
    /// Your name in the history; an override, a waiver and a directive need it [default: your login]
    #[arg(long, env = "LCDRIG_OPERATOR", value_name = "NAME")]
    by: Option<String>,

    #[command(flatten)]
    station: StationName,
}

impl Who {
    pub fn author(&self) -> Result<Author, Failure> {
        Ok(Author::new(&self.by.clone().unwrap_or_else(login), &self.station.get())?)
    }

    /// For what a person answers for. A login may be shared, so it will not do.
    pub fn named(&self) -> Result<Author, Failure> {
        match self.by {
            Some(_) => self.author(),
            None => Err(Failure::input("this needs a name").help("add --by NAME")),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        match error.remedy() {
            _ if error.is_refusal() => Failure::input(error),
            Some(remedy) => Failure::error(error).help(remedy),
            None => Failure::error(error),
        }
    }
}

impl From<lcdrig_lots::Error> for Failure {
    fn from(error: lcdrig_lots::Error) -> Failure {
        Error::from(error).into()
    }
}
