//! Tables of levels: the CSV of sigrok, DSView and Saleae Logic 1 and 2, also after a spreadsheet has saved them.

mod cell;
mod layout;

use super::{
    Capture, CaptureError, Change, Channel, Extent, Reader, Sink,
    error::excerpt,
    sample_ns,
    text::{self, Line},
    timeline::{LATEST_PS, Timeline},
};
use cell::{Decimal, Level};
use layout::{Clock, Layout};
use std::{
    ops::ControlFlow,
    path::{Path, PathBuf},
};

struct Table {
    path: PathBuf,
    layout: Layout,
}

pub(super) fn open(path: &Path, rate_hz: Option<f64>) -> Result<Capture, CaptureError> {
    let layout = Layout::read(path, rate_hz)?;
    Ok(Capture {
        format: "CSV",
        channels: layout.channels.iter().map(|(_, name)| Channel::named(name)).collect(),
        rate_hz: layout.rate_hz,
        reader: Box::new(Table { path: path.into(), layout }),
    })
}

/// The reading of one table.
struct Rows<'a> {
    layout: &'a Layout,
    /// The lines that each column drives.
    routes: Vec<u32>,
    sample_ps: f64,
    timeline: Timeline<'a>,
    count: i64,
    /// The last row without its leading time. Most rows of a table of samples repeat it.
    last_cells: Vec<u8>,
    /// The lines that have changed at the present time.
    changed: u32,
}

/// A row's levels, and its undefined lines.
type Lines = (u32, u32);

impl Rows<'_> {
    #[inline]
    fn row(&mut self, line: &Line) -> Result<(), CaptureError> {
        let (time, lines) = match self.plain_row(line.bytes) {
            Some(row) => row,
            None if cell::is_remark(line.bytes) => return Ok(()),
            None => self.any_row(line)?,
        };
        let Some(time_ps) = self.time_ps(time) else {
            return Err(line.error(format_args!("{} is not a time like those above it", excerpt(time))));
        };
        let later = self.timeline.advance(time_ps).map_err(|back| back.at(format_args!("at line {}", line.number)))?;
        let changed = if self.count == 0 { 0 } else { self.timeline.levels ^ lines.0 };
        if !later && self.changed & changed != 0 {
            return Err(CaptureError::Unclear {
                message: format!("line {}: a channel changes twice at the time {}", line.number, excerpt(time)),
                remedy: "the times have lost digits, as when a spreadsheet saves them: use the analyser's own file"
                    .into(),
            });
        }
        self.changed = if later { changed } else { self.changed | changed };
        (self.timeline.levels, self.timeline.undefined) = lines;
        self.count += 1;
        Ok(())
    }

    /// Reads a row as analysers write it: any time comes first, and then single digits with no quotes.
    #[inline]
    fn plain_row<'l>(&mut self, row: &'l [u8]) -> Option<(&'l [u8], Lines)> {
        let delimiter = self.layout.delimiter;
        let (time, rest, routes) = match self.layout.clock.column() {
            None => (&row[..0], row, &self.routes[..]),
            Some(0) if matches!(row, [b'0'..=b'9' | b'-', ..]) => {
                let end = memchr::memchr(delimiter, row)?;
                (row[..end].trim_ascii_end(), &row[end + 1..], &self.routes[1..])
            }
            Some(_) => return None,
        };
        if rest == self.last_cells && !rest.is_empty() {
            return Some((time, (self.timeline.levels, 0)));
        }
        // Logic 1 has a space before each level.
        let padding = usize::from(rest.first() == Some(&b' '));
        if rest.len() + 1 != routes.len() * (2 + padding) {
            return None;
        }
        let (mut levels, mut plain) = (0, true);
        for (cell, route) in rest.chunks(2 + padding).zip(routes) {
            levels |= route * u32::from(cell[padding] & 1);
            plain &= cell[padding] | 1 == b'1' && (padding == 0 || cell[0] == b' ');
            plain &= cell.get(padding + 1).is_none_or(|&next| next == delimiter);
        }
        plain.then(|| rest.clone_into(&mut self.last_cells)).map(|()| (time, (levels, 0)))
    }

    fn any_row<'l>(&mut self, line: &Line<'l>) -> Result<(&'l [u8], Lines), CaptureError> {
        self.last_cells.clear();
        let (mut time, mut levels, mut undefined, mut width) = (&line.bytes[..0], 0, 0, 0);
        for (column, cell) in cell::cells(line.bytes, self.layout.delimiter).enumerate() {
            if !cell.is_empty() {
                width = column + 1;
            }
            match (self.routes.get(column).copied().unwrap_or(0), cell::level(cell)) {
                _ if Some(column) == self.layout.clock.column() => time = cell,
                (0, _) | (_, Some(Level::Low)) => {}
                (route, Some(Level::High)) => levels |= route,
                (_, Some(Level::NoData)) => undefined = Change::NO_DATA,
                (_, None) => {
                    return Err(line.error(format_args!(
                        "column {} has {}, and not 0 or 1",
                        column + 1,
                        excerpt(cell)
                    )));
                }
            }
        }
        if !(width..=width + self.layout.notes).contains(&self.layout.width) {
            return Err(line.error(format_args!("the row has {width} of {} cells", self.layout.width)));
        }
        Ok((time, (levels, undefined)))
    }

    #[inline]
    fn time_ps(&mut self, cell: &[u8]) -> Option<i64> {
        let of_sample = |number: i64| (number as f64 * self.sample_ps + 0.5) as i64;
        let (time_ps, last_place) = match self.layout.clock {
            Clock::Rows => (of_sample(self.count), 0),
            Clock::Samples { step, origin, .. } => {
                let count = Decimal::parse(cell)?.whole().filter(|count| count % step == 0)?;
                (of_sample((count / step).checked_sub(origin)?), 0)
            }
            Clock::Times { power, .. } => {
                let time = Decimal::parse(cell)?;
                (time.scaled(power)?, time.exponent + power)
            }
            Clock::Dates { origin_ns, .. } => {
                let (ns, decimals) = cell::date_ns(cell)?;
                (i64::try_from((ns - origin_ns) * 1000).ok()?, 12 - decimals as i32)
            }
        };
        self.timeline.step_ps = self.timeline.step_ps.min(10i64.pow(last_place.clamp(0, 12) as u32));
        Some(time_ps).filter(|ps| (-LATEST_PS..LATEST_PS).contains(ps))
    }
}

impl Reader for Table {
    fn read(&self, routes: &[u32], rate_hz: Option<f64>, sink: Sink) -> Result<Extent, CaptureError> {
        let layout = &self.layout;
        let counts_samples = matches!(layout.clock, Clock::Rows | Clock::Samples { .. });
        let sample_ps = sample_ns(rate_hz) * 1e3;
        let mut rows = Rows {
            layout,
            routes: vec![0; layout.width],
            sample_ps,
            timeline: Timeline::new(i64::MAX, if counts_samples { Some(1e12 / sample_ps) } else { rate_hz }, sink),
            count: 0,
            last_cells: Vec::new(),
            changed: 0,
        };
        layout.channels.iter().zip(routes).for_each(|((column, _), route)| rows.routes[*column] = *route);
        text::each_line(&self.path, |line| {
            if line.number >= layout.first_line {
                rows.row(&line)?;
            }
            Ok(if rows.timeline.stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        let extent = rows.timeline.finish()?;
        Ok(Extent { resolution: extent.resolution.filter(|_| rate_hz.is_some() || !counts_samples), ..extent })
    }
}
