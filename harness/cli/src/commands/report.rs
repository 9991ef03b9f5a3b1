//! `lcdrig report`

use crate::{
    database::{DatabaseArgs, note_backlog},
    failure::{Exit, Failure},
    never_stale::{JUNIT, MARKDOWN},
    out_file::OutFile,
    output, publish, saved,
    selection::Which,
    streams::Stream,
};
use clap::ValueEnum;
use lcdrig_lots::{Run, Serial};
use lcdrig_reports::{Ask, ClaimRequest, Format, FormatError, html};
use lcdrig_store::{Store, find_records, read_run};
use std::path::PathBuf;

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
    format: Option<FormatName>,

    #[command(subcommand)]
    subject: Subject,

    #[command(flatten)]
    database: DatabaseArgs,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum FormatName {
    #[value(alias = "htm")]
    Html,
    Csv,
    Xlsx,
    #[value(alias = "xml")]
    Junit,
    #[value(alias = "md")]
    Markdown,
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
    /// A claim to the supplier of a rejected lot, to print and sign
    Claim(Claim),
    /// First-pass yield, defects, spread, Cpk and drift across lots
    Trends(Which),
}

/// What is left out can be filled in by pen.
#[derive(Debug, clap::Args)]
struct Claim {
    /// The lot's id or number
    lot: String,

    /// What you ask for: replace, credit, sort or report
    #[arg(long, value_name = "WHAT,...", value_delimiter = ',', value_parser = ask)]
    ask: Vec<Ask>,

    /// Your company
    #[arg(long, value_name = "NAME")]
    buyer: Option<String>,

    /// Who signs for it
    #[arg(long, value_name = "NAME")]
    signer: Option<String>,

    /// Your number for the claim
    #[arg(long, value_name = "TEXT")]
    reference: Option<String>,

    /// The day by which you want an answer
    #[arg(long, value_name = "YYYY-MM-DD")]
    reply_by: Option<jiff::civil::Date>,

    /// Anything else to say
    #[arg(long, value_name = "TEXT")]
    note: Option<String>,
}

fn ask(word: &str) -> Result<Ask, String> {
    let names = || format!("it is one of {}", Ask::ALL.map(|ask| ask.to_string()).join(", "));
    Ask::ALL.into_iter().find(|ask| ask.to_string() == word).ok_or_else(names)
}

impl Claim {
    fn request(&self) -> ClaimRequest {
        let texts = [&self.note, &self.buyer, &self.signer, &self.reference];
        let [note, buyer, signer, reference] = texts.map(|text| text.clone().unwrap_or_default());
        ClaimRequest { asks: self.ask.clone(), note, buyer, signer, reference, reply_by: self.reply_by }
    }
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let format = args.format()?;
    let file = OutFile::claim_any(&args.out)?;
    let kind = if format == Format::Markdown { MARKDOWN } else { JUNIT };
    kind.guard(args.out.as_deref().filter(|_| matches!(format, Format::Junit | Format::Markdown)), || {
        let bytes = render(&args, format)?;
        match &file {
            Some(file) => file.save(&bytes).map(|()| output::note(&format!("Saved {}", file.path().display())))?,
            None => output::print_exact(&bytes),
        }
        Ok(Exit::Success)
    })
}

fn render(args: &Args, format: Format) -> Result<Vec<u8>, Failure> {
    let bytes = match &args.subject {
        Subject::Unit { records } => {
            for folder in records {
                saved::require_newest_finished(folder)?;
                for run in saved::unfinished(folder) {
                    output::warn(&format!("{} is left out: that run saved no record", run.display()));
                }
            }
            let paths = find_records(records)?;
            let folder =
                |path: &PathBuf| publish::in_job(&if path.is_dir() { path.clone() } else { path.with_file_name("") });
            let runs = paths.iter().map(|path| {
                let run = read_run(path)?;
                Ok(if format == Format::Html { run } else { Run { files: Vec::new(), ..run } })
            });
            format.units(&runs.collect::<Result<Vec<_>, Failure>>()?, &Vec::from_iter(paths.iter().map(folder)))?
        }
        Subject::Lot { lot: id, serial } => from_store(&args.database, |store| match serial {
            Some(serial) => Ok(format.units(&[store.telling_run(id, &Serial::new(serial)?)?], &[])?),
            None => Ok(format.lot(&store.dossier(id)?)?),
        })?,
        Subject::Claim(_) if format != Format::Html => {
            return Err(
                Failure::input("a claim is an HTML page").help("end the name in .html; a browser prints it to PDF")
            );
        }
        Subject::Claim(claim) => from_store(&args.database, |store| {
            Ok(html::claim(&store.dossier(&claim.lot)?, &claim.request()).map_err(Failure::input)?.into_bytes())
        })?,
        Subject::Trends(which) => {
            from_store(&args.database, |store| match &store.summaries(&which.selection())?[..] {
                [] => Err(Failure::input("no lot is like that").help("`lcdrig lot list` shows the lots")),
                lots => Ok(format.trends(&lcdrig_reports::trends(lots))?),
            })?
        }
    };
    Ok(bytes)
}

impl Args {
    fn format(&self) -> Result<Format, Failure> {
        let extension = self.out.as_ref().and_then(|path| path.extension()).map(|it| it.to_string_lossy());
        let name = match (self.format, extension) {
            (Some(name), _) => name,
            (None, None) => FormatName::Html,
            (None, Some(extension)) => FormatName::from_str(&extension, true).map_err(|_| {
                let failure = Failure::input(format!("no report is a .{extension} file"));
                failure.help(
                    "end the name in .html, .csv, .xlsx, .xml or .md, or give --format; a browser prints HTML to PDF",
                )
            })?,
        };
        let format = match name {
            FormatName::Html => Format::Html,
            FormatName::Csv => Format::Csv,
            FormatName::Xlsx => Format::Xlsx,
            FormatName::Junit => Format::Junit,
            FormatName::Markdown => Format::Markdown,
        };
        if self.out.is_none() && Stream::Out.is_terminal() && matches!(format, Format::Html | Format::Xlsx) {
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

impl From<FormatError> for Failure {
    fn from(error: FormatError) -> Failure {
        match error {
            FormatError::NotOneRecord(_) => Failure::input(error).help("name one, or choose CSV, a workbook or JUnit"),
            _ => Failure::input(error),
        }
    }
}
