//! What a person gets from an analyser's file: a record, a listing and an animation, or why there is none.

use super::{
    connect::without_cycles,
    judge::Analysed,
    objections::{fits_controller, misfit, reaches_module},
    run::Analysis,
    screens::seen_screen,
    watch::{Animation, CsvListing, Watch, screen},
};
use crate::{CaptureError, MapError};
use lcdrig_chips::{Observer, Picture};
use lcdrig_record::{CaptureInfo, Check, Record, Screen, clock_time};
use lcdrig_screens::SeenScreen;
use lcdrig_spec::Module;
use std::{
    io::{self, Write},
    time::Duration,
};

#[derive(Debug, thiserror::Error)]
pub enum AnalysisError {
    #[error(transparent)]
    Read(#[from] CaptureError),
    #[error(transparent)]
    Map(#[from] MapError),
    #[error(
        "{option} {} lies outside the capture, which runs from {} to {}",
        clock_time(*at_ns), clock_time(*start_ns), clock_time(*end_ns)
    )]
    Outside { option: &'static str, at_ns: f64, start_ns: f64, end_ns: f64 },
    #[error("the capture has no bus cycle from {} to {}", clock_time(.0[0]), clock_time(.0[1]))]
    Idle([f64; 2]),
    #[error("the capture has no times, so nothing tells how long a screen shows; give --sample-rate")]
    Untimed,
}

impl Analysis<'_> {
    /// The checks that a record may have.
    pub fn declare_all(module: &Module) -> Vec<Check> {
        [reaches_module(module), fits_controller(module)].into_iter().chain(Analysis::declare(module)).collect()
    }

    /// The checks, and the screen at `at_ns` or else at the end. Each byte is listed on `listing` as it is decoded.
    pub fn record(&self, at_ns: Option<f64>, listing: Option<&mut dyn Write>) -> Result<Record, AnalysisError> {
        self.record_and_screen(at_ns, listing).map(|(record, _)| record)
    }

    /// As [`Analysis::record`], with that screen as it is held against an expected one.
    pub fn record_and_screen(
        &self,
        at_ns: Option<f64>,
        listing: Option<&mut dyn Write>,
    ) -> Result<(Record, SeenScreen), AnalysisError> {
        let Analysis { module, capture, map, part, .. } = *self;
        let (record, mut watch) = (Record::new("capture", module), Watch::new(at_ns, listing));
        let Analysed { mut checks, mut info, observer, reached } = self.run(&mut watch)?;
        let (kept, [start_ns, end_ns]) = (watch.finish(), [info.start_ns, info.end_ns]);
        let outside = |option, at_ns| AnalysisError::Outside { option, at_ns, start_ns, end_ns };
        match at_ns {
            _ if part.from_ns > end_ns => return Err(outside("--from", part.from_ns)),
            _ if part.to_ns < start_ns => return Err(outside("--to", part.to_ns)),
            Some(at_ns) if !(start_ns..=end_ns).contains(&at_ns) => return Err(outside("--at", at_ns)),
            _ => {}
        }
        let objection = match (reached, info.judged_ns) {
            (1.., _) => misfit(module, &observer),
            (0, None) => Some(self.unreached(&observer)?.ok_or_else(|| without_cycles(module, capture, map))?),
            (0, Some(part_ns)) => Some(self.unreached(&observer)?.ok_or(AnalysisError::Idle(part_ns))?),
        };
        checks.splice(..0, objection);
        let shown = kept.as_ref().unwrap_or(&observer);
        info.screen_at_ns = at_ns.or(Some(part.to_ns).filter(|&to_ns| to_ns < end_ns));
        let screen = self.screen(shown, &mut info.notes);
        Ok((Record { checks, screen: Some(screen), capture: Some(info), ..record }, self.seen(shown)))
    }

    /// Adds what the screen rests on to `notes`.
    fn screen(&self, observer: &Observer, notes: &mut Vec<String>) -> Screen {
        let (assuming, assumed) = observer.assuming_defaults();
        let shown = if self.assumes_defaults { &assuming } else { observer };
        if self.assumes_defaults && !assumed.is_empty() {
            notes.push(format!("As --assume-defaults asks, the screen is drawn as if {}.", assumed.join("; ")));
        }
        notes.extend(shown.notes());
        let picture = shown.picture();
        if !self.assumes_defaults && !assumed.is_empty() && assuming.picture() != picture {
            let offer = "The capture does not show the initialisation. --assume-defaults draws the screen as if";
            notes.push(format!("{offer} {}.", assumed.join("; ")));
        }
        screen(&picture, shown.text())
    }

    /// What the glass shows of `observer`.
    pub(super) fn picture(&self, observer: &Observer) -> Picture {
        if self.assumes_defaults { observer.assuming_defaults().0.picture() } else { observer.picture() }
    }

    pub(super) fn seen(&self, observer: &Observer) -> SeenScreen {
        match self.assumes_defaults {
            true => SeenScreen { doubt: None, ..seen_screen(self.module, &observer.assuming_defaults().0) },
            false => seen_screen(self.module, observer),
        }
    }

    /// Writes each byte as a row of CSV. The inner result is that of the writing.
    pub fn write_csv(&self, file: impl Write) -> Result<io::Result<()>, CaptureError> {
        let mut listing = CsvListing::new(file);
        self.run(&mut listing)?;
        Ok(listing.finish())
    }

    /// Each screen, and how long to show it. `info` is from an earlier pass over the capture.
    pub fn animation(&self, info: &CaptureInfo) -> Result<Vec<(Screen, Duration)>, CaptureError> {
        let mut animation = Animation::new(self, info);
        self.run(&mut animation)?;
        Ok(animation.frames())
    }
}
