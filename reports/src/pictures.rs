//! Pictures inside a page, so that the page is one file.

use base64::{Engine, prelude::BASE64_STANDARD};
use lcdrig_lots::Run;
use lcdrig_record::Record;
use serde::Serialize;
use std::fmt::Write;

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
}

/// Up to `most` pictures of a run, those that show defects first. A run with none gets a drawing of its screen.
pub fn pictures(run: &Run, most: usize) -> Vec<Picture> {
    let mut evidence: Vec<_> = run.record.evidence.iter().collect();
    evidence.sort_by_key(|it| !format!("{} {}", it.file, it.description).to_lowercase().contains("defect"));
    let found = evidence.into_iter().filter_map(|evidence| {
        let (_, bytes) = run.files.iter().find(|(name, _)| *name == evidence.file)?;
        Picture::of_file(bytes, &evidence.description)
    });
    let found: Vec<Picture> = found.take(most).collect();
    if found.is_empty() { drawing(&run.record).into_iter().take(most).collect() } else { found }
}

/// The dots as they were read, with a ring or a frame round each defect.
fn drawing(record: &Record) -> Option<Picture> {
    let dots = &record.screen.as_ref()?.dots;
    let (width, height) = (dots.first()?.len() as f64, dots.len() as f64);
    let mut path = String::new();
    for (y, row) in dots.iter().enumerate() {
        let mut x = 0;
        for run in row.as_bytes().chunk_by(u8::eq) {
            if run[0] == b'1' {
                write!(path, "M{x} {y}.5h{}", run.len()).ok()?;
            }
            x += run.len();
        }
    }
    let (ring, mut marks) = (width / 40.0 + 1.0, String::new());
    for defect in &record.defects {
        let [x, y] = [defect.column, defect.row].map(|place| place.map(|place| place as f64 - 1.0));
        marks += &match (x, y) {
            (Some(x), Some(y)) => format!("<circle cx='{}' cy='{}' r='{ring}'/>", x + 1.5, y + 1.5),
            (Some(x), None) => format!("<rect x='{x}' y='-1' width='3' height='{}'/>", height + 2.0),
            (None, Some(y)) => format!("<rect x='-1' y='{y}' width='{}' height='3'/>", width + 2.0),
            (None, None) => continue,
        };
    }
    let (edge, line) = (ring + 1.0, ring / 5.0);
    let (across, down) = (width + 2.0 * edge, height + 2.0 * edge);
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='{}' viewBox='-{edge} -{edge} {across} {down}' \
         style='background:#d5dcc6'><path d='{path}' stroke='#27323a'/>\
         <g fill='none' stroke='#e01b24' stroke-width='{line}'>{marks}</g></svg>",
        (640.0 * down / across).round()
    );
    Some(Picture::new("svg+xml", svg.as_bytes(), "The last picture, drawn from the dots that were read"))
}
