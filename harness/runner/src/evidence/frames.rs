//! The frames of a run. They are read together once the module is off, since all of them help to find the grid.

use lcdrig_script::plan::{Expectation, Place};
use lcdrig_spec::{Bitmap, Module, Pattern, Polarity};
use lcdrig_vision::{Frame, Grid, Meter, Shot, ShotRole};
use std::ops::Range;

/// Some shots of one screen, and what a script expects of it. Only a flashing picture takes more than one.
pub struct Look {
    pub shots: Range<usize>,
    pub expected: Vec<(Expectation, Place)>,
}

#[derive(Default)]
pub struct Frames {
    pub shots: Vec<Shot>,
    /// The test patterns could not be written.
    pub spoilt: bool,
    /// What came of the search for the grid, if a measurement needed it before the run's end.
    grid: Option<Option<Grid>>,
}

impl Frames {
    pub fn add(&mut self, name: &str, frame: Frame, expected: Option<Bitmap>, role: ShotRole) {
        let name = format!("frame-{:02}-{name}", self.shots.len() + 1);
        self.shots.push(Shot { name, frame, expected, role });
    }

    /// Whether there are test patterns to read the other frames by.
    pub fn has_tests(&self) -> bool {
        !self.spoilt && self.shots.iter().any(|shot| shot.role == ShotRole::Test)
    }

    /// Searches the test patterns for the grid, once.
    pub fn locate(&mut self, module: &Module) {
        if !self.spoilt && self.grid.is_none() {
            self.grid = Some(lcdrig_vision::find_grid(module, &self.shots));
        }
    }

    pub fn grid(&self) -> Option<&Grid> {
        self.grid.as_ref()?.as_ref()
    }

    /// `None` unless [`Frames::locate`] has found dots.
    pub fn meter(&self) -> Option<Meter> {
        self.grid().map(Meter::new)
    }

    /// The test pattern that leaves all of the glass light.
    pub fn light_state(&self, module: &Module) -> Option<&Frame> {
        let light = module.glass.polarity? == Polarity::Negative;
        let is_light = |dots: &Bitmap| dots.dots().iter().all(|&on| on == light);
        self.shots.iter().find(|shot| shot.expected.as_ref().is_some_and(is_light)).map(|shot| &shot.frame)
    }

    /// Notes what a script expected of a frame, for the pictures. Nothing is expected of the dots that it left out.
    pub fn note_expected(&mut self, shot: usize, expectation: &Expectation, seen: &Bitmap) {
        if let Expectation::Screen { screen, flashing } = expectation
            && let Some(dots) = screen.dots()
        {
            let is_free = |x, y| screen.masks(x, y) || flashing.as_ref().is_some_and(|area| area.get(x, y));
            let dot = |x, y| if is_free(x, y) { seen.get(x, y) } else { dots.get(x, y) };
            self.shots[shot].expected = Some(Bitmap::from_fn(dots.columns(), dots.rows(), dot));
        }
    }

    /// Keeps only the last test of the glass, which later frames are read by.
    pub fn keep_tests(&mut self) {
        self.shots.retain(|shot| shot.role == ShotRole::Test);
        self.shots.drain(..self.shots.len().saturating_sub(Pattern::ALL.len()));
        if std::mem::take(&mut self.spoilt) {
            self.shots.clear();
        }
    }

    /// The mean grey level of each frame.
    pub fn brightness(&self) -> Vec<f64> {
        let mean =
            |pixels: &[u8]| pixels.iter().map(|&grey| u64::from(grey)).sum::<u64>() as f64 / pixels.len().max(1) as f64;
        self.shots.iter().map(|shot| mean(shot.frame.grey().as_raw())).collect()
    }
}
