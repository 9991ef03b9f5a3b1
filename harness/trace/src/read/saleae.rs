//! The binary export of Saleae Logic 2, versions 0 and 1: a file for each channel, of the times at which it flips.
//!
//! Saleae support, "Binary Export Format - Logic 2" and "Binary and CSV Export Formats - 2025 Update".

use super::{
    Capture, CaptureError, Change, Channel, Extent, Reader, Sink,
    error::{check_channels, check_size},
    timeline::{LATEST_PS, Timeline},
};
use std::{
    fs::File,
    io::{self, BufReader, Read},
    path::{Path, PathBuf},
};

pub(super) const MAGIC: &[u8] = b"<SALEAE>";

struct Export(Vec<PathBuf>);

/// Opens the channel at `path`, with the others in its folder.
pub(super) fn open_beside(path: &Path) -> Result<Capture, CaptureError> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut files = files_in(folder)?;
    if !files.iter().any(|file| file.file_name() == path.file_name()) {
        files = vec![path.into()];
    }
    open(files)
}

pub(super) fn open_folder(folder: &Path) -> Result<Capture, CaptureError> {
    match files_in(folder)? {
        files if files.is_empty() => Err(CaptureError::WrongFormat("it is a folder with no Logic 2 binary export")),
        files => open(files),
    }
}

fn files_in(folder: &Path) -> Result<Vec<PathBuf>, CaptureError> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_file() && path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("bin")) {
            let mut magic = Vec::new();
            File::open(&path)?.take(8).read_to_end(&mut magic)?;
            // A channel that is cut off before its first bytes must be reported, not overlooked.
            if magic == MAGIC || number(&path).is_some() {
                files.push(path);
            }
        }
    }
    files.sort_by_key(|path| (number(path), path.clone()));
    Ok(files)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

fn number(path: &Path) -> Option<u32> {
    stem(path).strip_prefix("digital_")?.parse().ok()
}

fn open(files: Vec<PathBuf>) -> Result<Capture, CaptureError> {
    check_channels(files.len())?;
    let (mut digital, mut rate_hz) = (Vec::new(), None::<f64>);
    for path in files {
        check_size(path.metadata()?.len())?;
        if let Some(track) = Track::open(&path)? {
            rate_hz = rate_hz.into_iter().chain(track.rate_hz).reduce(f64::min);
            digital.push(path);
        }
    }
    let name = |path: &PathBuf| number(path).map_or_else(|| stem(path), |number| format!("Channel {number}"));
    Ok(Capture {
        format: "Saleae Logic 2 binary",
        channels: digital.iter().map(name).map(Channel::named).collect(),
        rate_hz,
        reader: Box::new(Export(digital)),
    })
}

/// One channel's file, read an event ahead.
struct Track {
    name: String,
    file: BufReader<File>,
    version: u32,
    rate_hz: Option<f64>,
    chunks_left: u64,
    flips_left: u64,
    chunk_end_ps: i64,
    /// The time of the next event, and the level from then on: `None` where a chunk ends.
    next: Option<(i64, Option<bool>)>,
}

impl Track {
    /// `None` for an analog channel.
    fn open(path: &Path) -> Result<Option<Track>, CaptureError> {
        let mut track = Track {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            file: BufReader::with_capacity(64 << 10, File::open(path)?),
            version: 0,
            rate_hz: None,
            chunks_left: 1,
            flips_left: 0,
            chunk_end_ps: 0,
            next: None,
        };
        let magic: [u8; 8] = track.bytes()?;
        track.version = u32::from_le_bytes(track.bytes()?);
        if magic != MAGIC || track.version > 1 {
            return Err(CaptureError::Damaged(format!("{} is no Logic 2 export of version 0 or 1", track.name)));
        }
        if u32::from_le_bytes(track.bytes()?) != 0 {
            return Ok(None);
        }
        if track.version == 1 {
            track.chunks_left = u64::from_le_bytes(track.bytes()?);
        }
        track.next = track.open_chunk()?;
        Ok(Some(track))
    }

    fn bytes<const N: usize>(&mut self) -> Result<[u8; N], CaptureError> {
        let mut bytes = [0; N];
        self.file.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
            io::ErrorKind::UnexpectedEof => CaptureError::CutOff(format!("{} ends before its last edge", self.name)),
            _ => cause.into(),
        })?;
        Ok(bytes)
    }

    fn time_ps(&mut self) -> Result<i64, CaptureError> {
        let ps = (f64::from_le_bytes(self.bytes()?) * 1e12).round();
        let usable = (ps.abs() < LATEST_PS as f64).then_some(ps as i64);
        usable.ok_or_else(|| CaptureError::Damaged(format!("{} has a time of {} s", self.name, ps / 1e12)))
    }

    fn open_chunk(&mut self) -> Result<Option<(i64, Option<bool>)>, CaptureError> {
        let Some(left) = self.chunks_left.checked_sub(1) else { return Ok(None) };
        self.chunks_left = left;
        let level = u32::from_le_bytes(self.bytes()?) != 0;
        if self.version == 1 {
            self.rate_hz = Some(f64::from_le_bytes(self.bytes()?)).filter(|hz| (1.0..=1e12).contains(hz));
        }
        let begin_ps = self.time_ps()?;
        self.chunk_end_ps = self.time_ps()?;
        self.flips_left = u64::from_le_bytes(self.bytes()?);
        Ok(Some((begin_ps, Some(level))))
    }

    fn step(&mut self) -> Result<(), CaptureError> {
        self.next = match self.next {
            Some((_, Some(level))) if self.flips_left > 0 => {
                self.flips_left -= 1;
                Some((self.time_ps()?, Some(!level)))
            }
            Some((time_ps, Some(_))) => Some((self.chunk_end_ps.max(time_ps), None)),
            _ => self.open_chunk()?,
        };
        Ok(())
    }
}

impl Reader for Export {
    fn read(&self, routes: &[u32], rate_hz: Option<f64>, sink: Sink) -> Result<Extent, CaptureError> {
        let mut tracks = Vec::new();
        for (path, &route) in self.0.iter().zip(routes).filter(|(_, route)| **route != 0) {
            tracks.extend(Track::open(path)?.map(|track| (track, route)));
        }
        let mut timeline = Timeline::new(1, rate_hz, sink);
        let mut missing = routes.iter().fold(0, |all, route| all | route);
        while !timeline.stopped() {
            let events = tracks.iter_mut().filter_map(|(track, route)| Some((track.next?, track, *route)));
            let Some(((time_ps, level), track, route)) = events.min_by_key(|((time_ps, _), ..)| *time_ps) else {
                break;
            };
            timeline.advance(time_ps).map_err(|backwards| backwards.at(format_args!("in {}", track.name)))?;
            track.step()?;
            match level {
                Some(high) => {
                    timeline.levels = timeline.levels & !route | if high { route } else { 0 };
                    missing &= !route;
                }
                None if track.next.is_some() => missing |= route,
                None => {}
            }
            timeline.undefined = if missing == 0 { 0 } else { Change::NO_DATA };
        }
        timeline.finish()
    }
}
