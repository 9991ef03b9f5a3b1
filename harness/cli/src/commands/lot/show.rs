//! `lcdrig lot list`, `show` and `history`

use crate::{
    database::note_backlog,
    failure::{Exit, Failure},
    output,
};
use lcdrig_lots::{Lot, Serial, Store};
use lcdrig_reports::terminal;
use serde_json::json;

/// List the lots
#[derive(Debug, clap::Args)]
pub struct List {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl List {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        let lots = store.lots()?;
        match self.json {
            true => output::print_json(&json!({ "lots": lots })),
            false => output::print(&terminal::lots(&lots, output::width())),
        }
        note_backlog(store).map(|()| Exit::Success)
    }
}

/// Show where a lot stands, and what is left to do
#[derive(Debug, clap::Args)]
pub struct Show {
    /// The lot's id or number
    lot: String,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Show {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        print(&store.lot(&self.lot)?, self.json);
        note_backlog(store).map(|()| Exit::Success)
    }
}

pub fn print(lot: &Lot, as_json: bool) {
    if !as_json {
        return output::print(&terminal::lot(lot, output::width()));
    }
    let units = lot.units.iter().map(|unit| {
        let mut value = json!(unit);
        value["result"] = unit.result().into();
        value
    });
    let mut value = json!(lot.head);
    for (name, field) in [
        ("decision", json!(lot.head.closing.as_ref().map(|closing| closing.decision))),
        ("counts", json!(lot.counts())),
        ("remaining", json!(lot.remaining())),
        ("picks", json!(lot.picks().collect::<Vec<_>>())),
        ("obstacles", json!(lot.obstacles())),
        ("questions", json!(lot.questions)),
        ("failures", json!(lot.failures)),
        ("units", units.collect()),
    ] {
        value[name] = field;
    }
    output::print_json(&value);
}

/// Tells where the lot stands after a change to it, or to one of its units.
pub fn after_change(store: &mut Store, lot: &Lot, serial: Option<&Serial>) -> Result<Exit, Failure> {
    output::print(&terminal::standing(&store.lot(lot.id())?, serial, output::width()));
    note_backlog(store).map(|()| Exit::Success)
}

/// List all that was done to a lot, by whom and when
#[derive(Debug, clap::Args)]
pub struct History {
    /// The lot's id or number
    lot: String,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl History {
    pub fn run(self, store: &mut Store) -> Result<Exit, Failure> {
        let lot = store.lot(&self.lot)?;
        match self.json {
            true => output::print_json(&json!({ "history": lot.history, "late": lot.late })),
            false => output::print(&terminal::history(&lot, output::width())),
        }
        note_backlog(store).map(|()| Exit::Success)
    }
}
