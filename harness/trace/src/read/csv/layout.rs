//! Works out from the top of a CSV file where its table starts, what its columns are, and how it tells time.

use super::cell::{self, Decimal, cells};
use crate::read::{
    CaptureError,
    error::{check_channels, excerpt},
    parse_rate, text,
};
use std::{
    ops::{ControlFlow, RangeInclusive},
    path::Path,
};

/// How much of the top is looked at.
const TOP_LINES: usize = 200;
const TOP_BYTES: usize = 4 << 20;
/// The comma comes last, since it may be a decimal one.
const DELIMITERS: [u8; 4] = [b';', b'\t', b'|', b','];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Clock {
    /// Each row is the next sample.
    Rows,
    /// The column counts samples, `step` for each, from `origin`.
    Samples { column: usize, step: i64, origin: i64 },
    /// The column holds times, in units of ten to the `power` picoseconds.
    Times { column: usize, power: i32 },
    /// The column holds dates and times.
    Dates { column: usize, origin_ns: i128 },
}

impl Clock {
    pub fn column(self) -> Option<usize> {
        match self {
            Clock::Rows => None,
            Clock::Samples { column, .. } | Clock::Times { column, .. } | Clock::Dates { column, .. } => Some(column),
        }
    }
}

#[derive(Debug)]
pub(super) struct Layout {
    pub delimiter: u8,
    pub first_line: u64,
    /// The number of columns, without nameless and empty ones at the end.
    pub width: usize,
    /// How many of the last columns hold notes or nothing, and so may be missing from a row.
    pub notes: usize,
    /// The column and name of each logic channel.
    pub channels: Vec<(usize, String)>,
    pub clock: Clock,
    pub rate_hz: Option<f64>,
}

/// What sigrok and DSView say in comments above the table.
#[derive(Debug, Default)]
struct Comments {
    names: Vec<String>,
    rate_hz: Option<f64>,
}

impl Comments {
    fn read(&mut self, line: &[u8]) {
        let line = text::decode(line).replace('"', "");
        let Some((key, value)) = line.trim_start_matches([';', '#', ' ', '\t', ',']).split_once(':') else { return };
        let (key, value) = (key.to_lowercase().replace(' ', ""), value.trim_end_matches([',', ';', '|', '\t', ' ']));
        if key.ends_with("samplerate") {
            self.rate_hz = parse_rate(value);
        } else if key.starts_with("channels") {
            self.names = value.split([',', ';', '|', '\t']).map(|name| name.trim().into()).collect();
        }
    }
}

/// The cells of a line, without empty ones at its end.
fn row(line: &[u8], delimiter: u8) -> Vec<&[u8]> {
    let mut row: Vec<&[u8]> = cells(line, delimiter).collect();
    row.truncate(row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    row
}

/// Whether a row is samples, and not a title or names. Names may be the numbers 0, 1, 2 and so on.
fn is_data(row: &[&[u8]]) -> bool {
    // The last of several columns may hold notes.
    is_samples(row)
        || row.len() > 3
            && row[row.len() - 1].first().is_some_and(u8::is_ascii_alphabetic)
            && is_samples(&row[..row.len() - 1])
}

fn is_value(cell: &[u8]) -> bool {
    cell::level(cell).is_some() || Decimal::parse(cell).is_some() || cell::date_ns(cell).is_some()
}

fn is_samples(row: &[&[u8]]) -> bool {
    let levels = row.iter().filter(|cell| cell::level(cell).is_some()).count();
    let counts_up = row.len() > 2 && row.iter().enumerate().all(|(index, cell)| *cell == index.to_string().as_bytes());
    row.len() >= 2 && levels > 0 && !counts_up && row.iter().all(|cell| cell.is_empty() || is_value(cell))
}

/// A line's number and bytes.
type TopLine = (u64, Vec<u8>);

/// The top lines, and the comments among them.
fn read_top(path: &Path) -> Result<(Vec<TopLine>, Comments), CaptureError> {
    let (mut lines, mut comments, mut bytes) = (Vec::new(), Comments::default(), 0);
    text::each_line(path, |line| {
        check_channels(
            DELIMITERS.iter().map(|&byte| memchr::memchr_iter(byte, line.bytes).count()).max().unwrap_or(0),
        )?;
        comments.read(line.bytes);
        if !cell::is_remark(line.bytes) {
            lines.push((line.number, line.bytes.to_vec()));
        }
        bytes += line.bytes.len();
        Ok(if lines.len() < TOP_LINES && bytes < TOP_BYTES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        })
    })?;
    match (bytes, &lines[..]) {
        (0, _) => Err(CaptureError::Empty),
        (_, []) => Err(CaptureError::NoSamples),
        _ => Ok((lines, comments)),
    }
}

impl Layout {
    pub fn read(path: &Path, given_rate_hz: Option<f64>) -> Result<Layout, CaptureError> {
        let (lines, comments) = read_top(path)?;
        let splits = |line: &[u8]| DELIMITERS.into_iter().find(|&delimiter| is_data(&row(line, delimiter)));
        let found = lines.iter().enumerate().find_map(|(index, (_, line))| Some((index, splits(line)?)));
        let Some((start, delimiter)) = found else { return Err(no_table(&lines, &comments)) };
        let rows: Vec<Vec<&[u8]>> = lines[start..].iter().map(|(_, line)| row(line, delimiter)).collect();
        let (first_line, first) = &lines[start];
        let widths = rows[0].len()..=cells(first, delimiter).count();
        let mut names = header(&lines[..start], delimiter, widths, *first_line)?;
        let width = names.len().max(rows[0].len());
        // A table of sigrok's with no header row has a time column if it has one column more than names.
        if names.is_empty() && !comments.names.is_empty() && comments.names.len() + 1 == width {
            names = [vec!["Time".into()], vec![String::new(); width - 1]].concat();
        }
        names.resize(width, String::new());
        let clock = clock(&names, &rows, comments.rate_hz.or(given_rate_hz))?;
        let is_empty = |column: usize| rows.iter().all(|row| row.get(column).is_none_or(|cell| cell.is_empty()));
        let columns = (0..width).filter(|&column| Some(column) != clock.column() && !is_empty(column));
        let named_above =
            names.iter().any(|name| name.eq_ignore_ascii_case("logic")) || names.ends_with(&[String::new()]);
        let name = |index: usize, column: usize| match comments.names.get(index) {
            Some(name) if named_above => name.clone(),
            _ if named_above => index.to_string(),
            _ => names[column].clone(),
        };
        let is_analog = |column: usize| {
            rows[0].get(column).and_then(|cell| Decimal::parse(cell)).is_some_and(|number| number.whole().is_none())
        };
        let is_text = |column: usize| {
            rows.iter().all(|row| {
                row.get(column).is_none_or(|cell| cell::level(cell).is_none() && Decimal::parse(cell).is_none())
            })
        };
        let logic = columns.enumerate().filter(|&(_, column)| !is_analog(column) && !is_text(column));
        let channels = logic.map(|(index, column)| (column, name(index, column))).collect();
        let notes = (0..width).rev().take_while(|&column| clock.column() != Some(column) && is_text(column)).count();
        Ok(Layout { delimiter, first_line: *first_line, width, notes, channels, clock, rate_hz: comments.rate_hz })
    }
}

fn no_table(lines: &[TopLine], comments: &Comments) -> CaptureError {
    let heads_table = |line: &[u8]| line.to_ascii_lowercase().starts_with(b"time");
    match lines {
        [(_, only)] if heads_table(only) || comments.rate_hz.is_some() => CaptureError::NoSamples,
        [(_, first), .., (number, last)] if heads_table(first) => {
            let mut rows = DELIMITERS.into_iter().map(|delimiter| row(last, delimiter));
            rows.find_map(|row| slip(*number, &row)).unwrap_or(CaptureError::NoLogicChannels)
        }
        _ => CaptureError::WrongFormat("it is text with no table of logic levels"),
    }
}

/// The error of a row that would be samples, but for some cell.
fn slip(line: u64, row: &[&[u8]]) -> Option<CaptureError> {
    let cell = row.iter().find(|cell| !is_value(cell))?;
    let error = CaptureError::Line { line, message: format!("{} is not a level or a time", excerpt(cell)) };
    (row.iter().filter(|cell| cell::level(cell).is_some()).count() > 2).then_some(error)
}

/// The names in the line above the table, or none if nothing stands there but a title.
///
/// `widths` are those of the table's first row, without its empty last cells and with them.
fn header(
    above: &[TopLine],
    delimiter: u8,
    widths: RangeInclusive<usize>,
    first_line: u64,
) -> Result<Vec<String>, CaptureError> {
    let mut tables =
        above.iter().rev().map(|(number, line)| (*number, row(line, delimiter))).filter(|(_, row)| row.len() > 1);
    let Some((number, names)) = tables.next() else { return Ok(Vec::new()) };
    if !widths.contains(&names.len()) {
        let width = *widths.start();
        return Err(CaptureError::Unclear {
            message: format!(
                "line {first_line} has {width} cells, but the header in line {number} has {}",
                names.len()
            ),
            remedy: match width > names.len() {
                true => "if the times have decimal commas, save the file with semicolons between its cells".into(),
                false => "delete the names of the columns that are gone, or export the capture again".into(),
            },
        });
    }
    let decoded = |row: &[&[u8]]| row.iter().map(|cell| text::decode(cell)).collect::<Vec<String>>();
    let Some((_, upper)) = tables.find(|(_, row)| row.len() == names.len()) else { return Ok(decoded(&names)) };
    // A row of samples with a slip in it must not pass for the header.
    if let Some(error) = slip(number, &names) {
        return Err(error);
    }
    // Under the names there may be a row of units, which is the same for every channel. So is sigrok's only header.
    if names.len() < 3 || names[1].eq_ignore_ascii_case(b"logic") || names[2..].iter().any(|unit| *unit != names[1]) {
        return Ok(decoded(&names));
    }
    let with_unit = |(name, unit): (String, String)| match heading(&name) {
        Some(Heading::NoUnit) if heading(&format!("{name} {unit}")).is_some() => format!("{name} {unit}"),
        _ => name,
    };
    Ok(decoded(&upper).into_iter().zip(decoded(&names)).map(with_unit).collect())
}

/// What a column's name says of time.
enum Heading {
    /// In ten to this power picoseconds.
    Unit(i32),
    NoUnit,
    SampleNumber,
}

fn heading(name: &str) -> Option<Heading> {
    let name: String = name.to_lowercase().replace(['µ', 'μ'], "u").chars().filter(|c| c.is_alphanumeric()).collect();
    let units = [("ps", "pico"), ("ns", "nano"), ("us", "micro"), ("ms", "milli"), ("s", "")];
    let power = |unit: &str| {
        let long = unit.strip_suffix("seconds").or(unit.strip_suffix("sec"));
        units.iter().position(|&(short, prefix)| unit == short || long == Some(prefix)).map(|index| index as i32 * 3)
    };
    match ["timestamp", "time"].iter().find_map(|word| name.strip_prefix(word)) {
        Some("") => Some(Heading::NoUnit),
        Some(unit) => power(unit).map(Heading::Unit),
        None if name.ends_with("seconds") => power(&name).map(Heading::Unit),
        None => matches!(&*name, "sample" | "samples" | "samplenumber").then_some(Heading::SampleNumber),
    }
}

fn clock(names: &[String], rows: &[Vec<&[u8]>], rate_hz: Option<f64>) -> Result<Clock, CaptureError> {
    let column_of = |column: usize| rows.iter().filter_map(move |row| Decimal::parse(row.get(column)?));
    let named = names.iter().enumerate().find_map(|(column, name)| Some((column, heading(name)?)));
    let first_counts = column_of(0).any(|number| !matches!(number.whole(), Some(0 | 1))) && !names[0].is_empty();
    let has_fractions = column_of(0).any(|number| number.whole().is_none());
    let (column, heading) = match named {
        Some(named) => named,
        None if cell::date_ns(rows[0][0]).is_some() => (0, Heading::NoUnit),
        None if rate_hz.is_none() && (first_counts || has_fractions) => (0, Heading::NoUnit),
        None => return Ok(Clock::Rows),
    };
    if let Some((origin_ns, _)) = rows[0].get(column).and_then(|cell| cell::date_ns(cell)) {
        return Ok(Clock::Dates { column, origin_ns });
    }
    let whole: Option<Vec<i64>> = column_of(column).map(Decimal::whole).collect();
    // sigrok counts in the largest unit of which a sample takes one or more.
    let sigrok_power = rate_hz.filter(|_| whole.is_some()).map(|hz| (12.0 - hz.log10() + 1e-9) as i32 / 3 * 3);
    let power = match (heading, sigrok_power) {
        (Heading::SampleNumber, _) => return Ok(Clock::Samples { column, step: 1, origin: 0 }),
        (Heading::Unit(power), _) | (Heading::NoUnit, Some(power)) => power,
        // No analyser writes a millionth of any other unit.
        (Heading::NoUnit, None) if column_of(column).any(|number| number.exponent <= -6) => 12,
        (Heading::NoUnit, None) => {
            return Err(CaptureError::Unclear {
                message: format!("column {} holds times, but does not say in what unit", column + 1),
                remedy: "name it `Time [s]`, `Time [us]` or `Time [ns]`; for sigrok's, give --sample-rate".into(),
            });
        }
    };
    // libsigrok 0.5 adds up a period that it has cut to a whole number, so at 24 MHz its times are 1.6 % short.
    let step = rate_hz.map_or(0, |hz| (10f64.powi(12 - power) / hz + 1e-9) as i64);
    Ok(
        match whole.filter(|times| sigrok_power == Some(power) && step > 0 && times.iter().all(|time| time % step == 0))
        {
            Some(times) => Clock::Samples { column, step, origin: i64::from(times.first() == Some(&step)) },
            None => Clock::Times { column, power },
        },
    )
}
