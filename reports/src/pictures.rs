//! Pictures inside a page, so that the page is one file.

use base64::{Engine, prelude::BASE64_STANDARD};
use lcdrig_lots::Run;
use lcdrig_record::{Evidence, Record};
use serde::Serialize;
use std::fmt::Write;

/// The most defects that a map shows.
const MARKS: usize = 400;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Picture {
    /// A `data:` URL, of characters that are safe in an attribute.
    pub url: String,
    pub caption: String,
}

impl Picture {
    /// `None` unless the bytes are a PNG or JPEG file.
    pub(crate) fn of_file(bytes: &[u8], caption: &str) -> Option<Picture> {
        let kind = match bytes {
            [0x89, b'P', b'N', b'G', ..] => "png",
            [0xff, 0xd8, 0xff, ..] => "jpeg",
            _ => return None,
        };
        Some(Picture::new(kind, bytes, caption))
    }

    fn new(kind: &str, bytes: &[u8], caption: &str) -> Picture {
        Picture { url: format!("data:image/{kind};base64,{}", BASE64_STANDARD.encode(bytes)), caption: caption.into() }
    }

    /// A map of the dots with a ring or a frame round each defect. `None` if no defect has a place.
    pub(crate) fn of_defects(record: &Record) -> Option<Picture> {
        let dots = &record.screen.as_ref()?.dots;
        let (width, height) = (dots.first()?.len() as f64, dots.len() as f64);
        let (ring, mut marks, mut faults) = (width / 32.0 + 1.0, String::new(), String::new());
        for defect in record.defects.iter().take(MARKS).filter(|it| it.column.or(it.row).is_some()) {
            let span = |place: Option<usize>, all: f64| place.map_or((0.0, all), |place| (place as f64, 1.0));
            let ((x, across), (y, down)) = (span(defect.column, width), span(defect.row, height));
            write!(faults, "M{x} {y}h{across}v{down}h-{across}z").ok()?;
            if defect.column.and(defect.row).is_some() {
                write!(marks, "<circle cx='{}' cy='{}' r='{ring}'/>", x + 0.5, y + 0.5).ok()?;
            }
        }
        let (edge, line) = (ring + 1.0, ring / 5.0);
        let (across, down) = (width + 2.0 * edge, height + 2.0 * edge);
        let svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='{}' viewBox='-{edge} -{edge} {across} {down}' \
             style='background:#dfe5d3'><pattern id='dot' width='1' height='1' patternUnits='userSpaceOnUse'>\
             <rect x='.08' y='.08' width='.84' height='.84' fill='#b4bea6'/></pattern>\
             <rect width='{width}' height='{height}' fill='url(#dot)'/><path d='{faults}' fill='#c4101a'/>\
             <g fill='none' stroke='#c4101a' stroke-width='{line}'>{marks}</g></svg>",
            (640.0 * down / across).round()
        );
        (!faults.is_empty()).then(|| Picture::new("svg+xml", svg.as_bytes(), "Where the defects are"))
    }
}

fn frame(run: &Run, evidence: &Evidence) -> Option<Picture> {
    let (name, bytes) = run.files.iter().find(|(name, _)| *name == evidence.file)?;
    Picture::of_file(bytes, &format!("{} ({name})", evidence.description))
}

pub(crate) fn all_pictures(run: &Run) -> Vec<Picture> {
    let frames = run.record.evidence.iter().filter_map(|evidence| frame(run, evidence));
    Picture::of_defects(&run.record).into_iter().chain(frames).collect()
}

/// The map of a run's defects, and the frame in which the first of them shows.
pub fn defect_pictures(run: &Run) -> Vec<Picture> {
    let Some(first) = run.record.defects.first() else { return Vec::new() };
    let blemish = first.size_mm.is_some() && first.look.as_deref() != Some("lit");
    let pattern = if blemish || first.description.contains("stuck on") { "all-off" } else { "all-on" };
    let mut evidence: Vec<&Evidence> = run.record.evidence.iter().collect();
    evidence.sort_by_key(|it| !it.file.replace('_', "-").contains(pattern));
    Picture::of_defects(&run.record).into_iter().chain(evidence.iter().find_map(|it| frame(run, it))).collect()
}
