//! `lcdrig report`

use crate::{
    database::{DatabaseArgs, note_backlog},
    failure::{Exit, Failure},
    output,
};
use clap::ValueEnum;
use lcdrig_lots::{LotHead, Run, Serial, Store};
use lcdrig_reports::{self as reports, Table, html};
use std::{
    io::{IsTerminal, Write},
    path::PathBuf,
};

/// Report on a unit, a lot, or the trends across lots
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  lcdrig report unit lcdrig-runs/20260105-091500_WG12864A-TFH-N_A0017 -o A0017.html\n  \
                        lcdrig report lot L0001 -o L0001.xlsx\n  lcdrig report trends --part wg12864a -o trends.html"
)]
pub struct Args {
    /// The file to write [default: standard output]
    #[arg(short, long, global = true, value_name = "FILE")]
    out: Option<PathBuf>,

    /// The form of the report [default: by the file's extension, or else html]
    #[arg(long, global = true, value_enum)]
    format: Option<Format>,

    #[command(subcommand)]
    subject: Subject,

    #[command(flatten)]
    database: DatabaseArgs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Format {
    #[value(alias = "htm")]
    Html,
    Csv,
    Xlsx,
    #[value(alias = "xml")]
    Junit,
}

#[derive(Debug, clap::Subcommand)]
enum Subject {
    /// The checks and pictures of saved records
    Unit {
        /// Records, their folders, or a folder of those; HTML takes one
        #[arg(required = true, value_name = "RECORD")]
        records: Vec<PathBuf>,
    },
    /// A lot with its decision and evidence, or one of its units
    Lot {
        /// The lot's id or number
        lot: String,
        /// Report on this unit alone
        serial: Option<String>,
    },
    /// First-pass yield, defects, spread, Cpk and drift across lots
    Trends(Selection),
}

#[derive(Debug, clap::Args)]
struct Selection {
    /// Only parts whose number starts so
    #[arg(long, value_name = "PART")]
    part: Option<String>,

    /// Only this supplier's lots
    #[arg(long, value_name = "NAME")]
    supplier: Option<String>,

    /// Only lots opened on or after this day (UTC)
    #[arg(long, value_name = "YYYY-MM-DD")]
    since: Option<jiff::civil::Date>,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let format = args.format()?;
    let bytes = match &args.subject {
        Subject::Unit { records } => {
            let runs = Run::find(records)?.into_iter().map(|path| {
                let run = Run::read(&path)?;
                Ok(if format == Format::Html { run } else { Run { files: Vec::new(), ..run } })
            });
            units(&runs.collect::<Result<Vec<_>, Failure>>()?, format)?
        }
        Subject::Lot { lot: id, serial } => from_store(&args.database, |store| match serial {
            Some(serial) => units(&[store.telling_run(id, &Serial::new(serial)?)?], format),
            None => lot(store, id, format),
        })?,
        Subject::Trends(selection) => from_store(&args.database, |store| trends(store, selection, format))?,
    };
    match &args.out {
        Some(path) => {
            output::save(path, &bytes)?;
            output::note(&format!("Saved {}", path.display()));
        }
        None => match std::io::stdout().write_all(&bytes).and_then(|()| std::io::stdout().flush()) {
            Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => {
                return Err(Failure::error(format!("cannot write the report: {cause}")));
            }
            _ => {}
        },
    }
    Ok(Exit::Success)
}

impl Args {
    fn format(&self) -> Result<Format, Failure> {
        let extension = self.out.as_ref().and_then(|path| path.extension()).map(|it| it.to_string_lossy());
        let format = match (self.format, extension) {
            (Some(format), _) => format,
            (None, None) => Format::Html,
            (None, Some(extension)) => Format::from_str(&extension, true).map_err(|_| {
                let failure = Failure::input(format!("no report is a .{extension} file"));
                failure
                    .help("end the name in .html, .csv, .xlsx or .xml, or give --format; a browser prints HTML to PDF")
            })?,
        };
        if self.out.is_none() && std::io::stdout().is_terminal() && matches!(format, Format::Html | Format::Xlsx) {
            return Err(Failure::input("this report is not for a terminal").help("name a file with --out"));
        }
        Ok(format)
    }
}

fn from_store(
    database: &DatabaseArgs,
    render: impl FnOnce(&mut Store) -> Result<Vec<u8>, Failure>,
) -> Result<Vec<u8>, Failure> {
    let mut store = database.open()?;
    let bytes = render(&mut store)?;
    note_backlog(&mut store).map(|()| bytes)
}

fn workbook(tables: &[Table]) -> Result<Vec<u8>, Failure> {
    reports::workbook(tables).map_err(|cause| Failure::input(format!("no workbook can hold this: {cause}")))
}

fn units(runs: &[Run], format: Format) -> Result<Vec<u8>, Failure> {
    let records = runs.iter().map(|run| &run.record);
    match (format, runs) {
        (Format::Html, [run]) => Ok(html::unit(run).into()),
        (Format::Html, _) => {
            let failure = Failure::input(format!("an HTML report is of one record, and these are {}", runs.len()));
            Err(failure.help("name one, or choose CSV, a workbook or JUnit"))
        }
        (Format::Csv, _) => Ok(reports::checks_table(records).csv()),
        (Format::Xlsx, _) => workbook(&[reports::checks_table(records)]),
        (Format::Junit, _) => Ok(reports::junit(records).into()),
    }
}

fn lot(store: &mut Store, id: &str, format: Format) -> Result<Vec<u8>, Failure> {
    let dossier = store.dossier(id)?;
    match format {
        Format::Html => Ok(html::lot(&dossier).into()),
        Format::Csv => Ok(reports::units_table(&dossier).csv()),
        Format::Xlsx => workbook(&reports::lot_tables(&dossier)),
        Format::Junit => Ok(reports::junit_of_lot(&dossier.lot).into()),
    }
}

fn trends(store: &mut Store, selection: &Selection, format: Format) -> Result<Vec<u8>, Failure> {
    let Selection { part, supplier, since } = selection;
    let wanted = |head: &LotHead| {
        part.as_ref().is_none_or(|part| head.opening.part.to_lowercase().starts_with(&part.trim().to_lowercase()))
            && supplier.as_ref().is_none_or(|supplier| head.opening.series().is_from(supplier))
            && since.is_none_or(|since| jiff::tz::Offset::UTC.to_datetime(head.opened).date() >= since)
    };
    let lots = store.summaries(wanted)?;
    if lots.is_empty() {
        return Err(Failure::input("no lot is like that").help("`lcdrig lot list` shows the lots"));
    }
    let trends = reports::trends(&lots);
    match format {
        Format::Html => Ok(html::trends(&trends).into()),
        Format::Csv => Ok(reports::trends_table(&trends).csv()),
        Format::Xlsx => workbook(&[reports::trends_table(&trends)]),
        Format::Junit => Err(Failure::input("trends have no verdict, so they have no JUnit form")),
    }
}
