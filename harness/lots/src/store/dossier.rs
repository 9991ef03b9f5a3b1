//! All that a report on a lot draws on.

use super::Store;
use crate::{Error, Event, Lot, Run, Summary};
use lcdrig_record::Verdict;
use std::collections::HashMap;

#[derive(Debug, Clone)]
pub struct Dossier {
    pub lot: Lot,
    pub summary: Summary,
    /// By the SHA-256 of their records.
    pub runs: HashMap<String, Run>,
    /// The photos of checklists, by their SHA-256.
    pub photos: HashMap<String, Vec<u8>>,
}

impl Store {
    pub fn dossier(&mut self, id: &str) -> Result<Dossier, Error> {
        let lot = self.lot(id)?;
        let (mut runs, mut photos) = (HashMap::new(), HashMap::new());
        for entry in &lot.history {
            match &entry.event {
                Event::Tested { attempt, .. } if attempt.verdict == Verdict::Pass => {
                    runs.insert(attempt.record.clone(), Run { record: self.record(&attempt.record)?, files: vec![] });
                }
                Event::Tested { attempt, .. } => drop(runs.insert(attempt.record.clone(), self.run(&attempt.record)?)),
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
