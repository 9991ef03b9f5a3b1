//! All that a report on a lot draws on.

use super::Store;
use crate::{Error, Event, Lot, Run, Summary};
use std::collections::HashMap;

/// In bytes. It keeps a lot's report small enough to send by mail; a unit's own report has all its pictures.
const PICTURES: usize = 12 << 20;

#[derive(Debug, Clone)]
pub struct Dossier {
    pub lot: Lot,
    pub summary: Summary,
    /// By the SHA-256 of their records. Runs with a defect have the pictures that show it, up to a total size.
    pub runs: HashMap<String, Run>,
    /// The photos of checklists, by their SHA-256.
    pub photos: HashMap<String, Vec<u8>>,
}

impl Store {
    pub fn dossier(&mut self, id: &str) -> Result<Dossier, Error> {
        let lot = self.lot(id)?;
        let (mut runs, mut photos, mut room) = (HashMap::new(), HashMap::new(), PICTURES);
        for entry in &lot.history {
            match &entry.event {
                Event::Tested { attempt, .. } => {
                    let (record, mut files) = (self.record(&attempt.record)?, Vec::new());
                    for picture in Run::evidence_of_defects(&record).into_iter().filter(|_| room > 0) {
                        files.extend(self.file(&picture.sha256)?.map(|bytes| (picture.file.clone(), bytes)));
                    }
                    room = room.saturating_sub(files.iter().map(|(_, bytes)| bytes.len()).sum());
                    runs.insert(attempt.record.clone(), Run { record, files });
                }
                Event::Answered { photo: Some(photo), .. } => {
                    photos.extend(self.file(photo)?.map(|bytes| (photo.clone(), bytes)));
                }
                _ => {}
            }
        }
        let summary = match lot.head.closing {
            Some(_) => self.summary_of(&lot.head)?,
            None => Summary::of(&lot, |sha256| Ok(runs[sha256].record.clone()))?,
        };
        Ok(Dossier { lot, summary, runs, photos })
    }
}
