//! The frames of a run. They are read together once the module is off, since all of them help to find the grid.

use super::{Runner, Session, Stop, sights::Seen, tally::Tally};
use crate::steps::{Place, Sight};
use image::{
    ExtendedColorType, ImageEncoder,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};
use lcdrig_record::{Check, Evidence, Record, RunFolder, SaveError, Verdict};
use lcdrig_rig::RigError;
use lcdrig_spec::Bitmap;
use lcdrig_vision::{Options, Reading, Role, Shot};
use std::{io, ops::Range, time::Duration};

/// With their exposures, these span the slowest blink of any of the controllers.
const FLASH_FRAMES: usize = 12;
const FLASH_PAUSE: Duration = Duration::from_millis(50);

/// The shots of each look, and what is expected of them.
pub type Looks = Vec<(Range<usize>, Vec<(Sight, Place)>)>;

#[derive(Default)]
pub struct Album {
    shots: Vec<Shot>,
    /// Checks whose reads held, and whose frames are still to be read.
    waiting: Vec<(Check, Tally, Looks)>,
    /// The test patterns could not be written.
    spoilt: bool,
}

impl Album {
    fn take(&mut self, session: &mut Session, name: &str, expected: Option<Bitmap>) -> Result<(), Stop> {
        let role = if expected.is_some() { Role::Test } else { Role::Read };
        let name = format!("frame-{:02}-{name}", self.shots.len() + 1);
        self.shots.push(Shot { name, frame: session.frame()?, expected, role });
        Ok(())
    }

    /// Takes a frame that tests the glass.
    pub fn photograph(&mut self, session: &mut Session, picture: &Bitmap) -> Result<(), Stop> {
        let is_it = |pattern: &lcdrig_spec::Pattern| pattern.bitmap(picture.columns(), picture.rows()) == *picture;
        let name = lcdrig_spec::Pattern::ALL.into_iter().find(is_it).map_or("pattern", |pattern| pattern.name());
        session.settle()?;
        self.take(session, name, Some(picture.clone()))
    }

    /// Takes the frames that a script's expectations are held against.
    pub fn look(&mut self, session: &mut Session, name: &str, flashes: bool) -> Result<Range<usize>, Stop> {
        let first = self.shots.len();
        session.settle()?;
        self.take(session, name, None)?;
        for _ in 1..if flashes { FLASH_FRAMES } else { 1 } {
            session.wait(FLASH_PAUSE, "settling")?;
            self.take(session, name, None)?;
        }
        if flashes {
            self.shots[first..].iter_mut().for_each(|shot| shot.role = Role::Moving);
        }
        Ok(first..self.shots.len())
    }

    pub fn await_reading(&mut self, check: Check, tally: Tally, looks: Looks) {
        self.waiting.push((check, tally, looks));
    }

    pub fn awaits(&self, check: &Check) -> bool {
        self.waiting.iter().any(|(waiting, ..)| waiting.label() == check.label())
    }

    /// Keeps only the last test of the glass, which later frames are read by.
    pub fn keep_tests(&mut self) {
        self.shots.retain(|shot| shot.role == Role::Test);
        self.shots.drain(..self.shots.len().saturating_sub(lcdrig_spec::Pattern::ALL.len()));
        self.waiting.clear();
        if std::mem::take(&mut self.spoilt) {
            self.shots.clear();
        }
    }

    pub fn spoil(&mut self) {
        self.spoilt = true;
    }

    pub fn save(&self, folder: &RunFolder, evidence: &mut Vec<Evidence>) -> Result<(), SaveError> {
        for shot in &self.shots {
            let (file, grey, mut png) = (format!("{}.png", shot.name), shot.frame.grey(), Vec::new());
            PngEncoder::new_with_quality(&mut png, CompressionType::Fast, FilterType::Sub)
                .write_image(grey.as_raw(), grey.width(), grey.height(), ExtendedColorType::L8)
                .map_err(|cause| SaveError { path: folder.path().join(&file), cause: io::Error::other(cause) })?;
            evidence.push(folder.add(&file, "A frame, as the camera gave it", &png)?);
        }
        Ok(())
    }
}

impl Runner<'_, '_> {
    /// Judges the glass, and the checks that waited for their frames.
    pub(super) fn read_frames(&mut self, record: &mut Record) -> Result<(), Stop> {
        let waiting = std::mem::take(&mut self.album.waiting);
        if self.album.spoilt || !self.album.shots.iter().any(|shot| shot.role == Role::Test) {
            for (check, ..) in waiting {
                self.report(check.skipped("there are no test patterns to read its frames by"));
            }
            return Ok(());
        }
        self.session.doing("reading the frames");
        let inspection = lcdrig_vision::inspect(self.suite.module(), &self.album.shots, &Options::default());
        if let Some(trouble) = &inspection.trouble {
            return Err(RigError::part(trouble, trouble.remedy()).into());
        }
        let glass_failed = inspection.checks.iter().any(|check| check.verdict == Verdict::Fail);
        inspection.checks.iter().for_each(|check| self.report(check.clone()));
        for (check, mut tally, looks) in waiting {
            let before = tally.compared;
            for (shots, sights) in looks {
                let readings: Vec<&Reading> = inspection.readings[shots].iter().collect();
                let seen = Seen { readings: &readings, bad_dots: &inspection.bad_dots };
                sights.iter().for_each(|(sight, place)| seen.compare(sight, place, &mut tally));
            }
            self.report(match tally.compared == before && glass_failed {
                true => check.skipped("the glass failed wherever this check looks"),
                false => tally.judge(check),
            });
        }
        // Test patterns that were added to a script are not its picture.
        let last =
            self.album.shots.iter().rposition(|shot| shot.role != Role::Test).unwrap_or(self.album.shots.len() - 1);
        record.screen = Some(inspection.readings[last].screen());
        record.defects = inspection.defects;
        Ok(())
    }
}
