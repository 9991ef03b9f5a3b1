//! `lcdrig lot open`

use super::show;
use crate::{
    database::{DatabaseArgs, Who},
    failure::{Exit, Failure},
    output,
};
use lcdrig_lots::{Delivery, Field, Level, ListOptions, Order, Serial, SerialList, Severity};
use std::path::PathBuf;

/// Open a lot, fix its limits, and draw its random sample
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A part number, the start of one, or a module file
    module: String,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

    /// The switching rules follow each supplier and part
    #[arg(long, value_name = "NAME")]
    supplier: String,

    /// The units in the lot [default: the length of --serials]
    #[arg(long, value_name = "N", required_unless_present = "serials")]
    size: Option<usize>,

    /// The purchase order
    #[arg(long, value_name = "TEXT")]
    order: Option<String>,

    /// The date code on the modules
    #[arg(long, value_name = "TEXT")]
    date_code: Option<String>,

    /// A field of your own, such as a work order; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    field: Vec<Field>,

    /// S-1 to S-4, I, II or III
    #[arg(long, default_value = "II")]
    level: Level,

    /// Inspect every unit, and sort the good from the bad
    #[arg(long, conflicts_with_all = ["level", "severity"])]
    every_unit: bool,

    /// normal, tightened or reduced, in place of what the switching rules say; give the reason in --note
    #[arg(long, requires = "note")]
    severity: Option<Severity>,

    /// A remark for the report
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,

    /// The rejected lot that this one submits again
    #[arg(long, value_name = "LOT")]
    resubmits: Option<String>,

    /// A lot for practice, which takes simulated runs and no others
    #[arg(long)]
    simulated: bool,

    /// Every serial in the box, as text or CSV; the sample is drawn from them
    #[arg(long, value_name = "FILE")]
    serials: Option<PathBuf>,

    /// The heading or number of the serials' column, or several numbers such as 2,4
    #[arg(long, requires = "serials")]
    column: Option<String>,

    /// The list's encoding, such as gbk, if it is guessed wrongly
    #[arg(long, requires = "serials")]
    encoding: Option<String>,

    #[command(flatten)]
    also: crate::also::AlsoArgs,

    /// Print JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    who: Who,
}

impl Args {
    pub fn run(self, database: &DatabaseArgs) -> Result<Exit, Failure> {
        let (module, serials) = (self.settings.for_suite(&self.module)?, self.serials()?);
        let delivery = Delivery {
            supplier: self.supplier,
            order: self.order.unwrap_or_default(),
            date_code: self.date_code.unwrap_or_default(),
            size: self.size.or(serials.as_ref().map(Vec::len)).unwrap_or(0),
            note: self.note.unwrap_or_default(),
            fields: Field::by_name(self.field)?,
        };
        let Args { severity, simulated, resubmits, .. } = self;
        let level = (!self.every_unit).then_some(self.level);
        let order = Order { delivery, level, severity, simulated, resubmits, serials, ..Order::default() };
        let order = Order { script: self.also.fix(&module)?, ..order };
        let lot = database.open_or_create()?.open_lot(&module, &order, &self.who.author()?)?;
        show::print(&lot, self.json);
        Ok(Exit::Success)
    }

    fn serials(&self) -> Result<Option<Vec<Serial>>, Failure> {
        let Some(path) = &self.serials else { return Ok(None) };
        let unreadable = |cause: String| Failure::input(format!("cannot read {}: {cause}", path.display()));
        let bytes = SerialList::LIMIT.read(path).map_err(|cause| unreadable(cause.to_string()))?;
        let options = ListOptions { column: self.column.as_deref(), encoding: self.encoding.as_deref() };
        let list = SerialList::parse(&bytes, options).map_err(|cause| unreadable(cause.to_string()))?;
        list.notes.iter().for_each(|note| output::note(&format!("{}: {note}", path.display())));
        Ok(Some(list.serials))
    }
}
