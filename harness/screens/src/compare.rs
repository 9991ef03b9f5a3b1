//! An expected screen held against one that was seen.

use crate::{
    ExpectedScreen, Line, SeenScreen,
    expected::Content,
    seen::{UNREAD, holds, touches},
};
use lcdrig_record::{Check, Discrepancy, Mark, Observation, Unmet, Verdict};
use lcdrig_spec::Cells;

/// The counts are of dots, or of characters for text.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Comparison {
    pub compared: u64,
    pub wrong: u64,
    pub unsure: u64,
    pub first: Option<Discrepancy>,
    /// Why it is unsure, if that is not for unsure dots.
    pub doubt: Option<Observation>,
}

impl Comparison {
    /// Nothing matches by no dots at all.
    pub fn verdict(&self) -> Verdict {
        match self {
            Comparison { wrong: 1.., .. } => Verdict::Fail,
            Comparison { unsure: 1.., .. } | Comparison { compared: 0, .. } => Verdict::Inconclusive,
            _ => Verdict::Pass,
        }
    }

    /// Adds another screen of the same check.
    pub fn add(&mut self, later: Comparison) {
        self.compared += later.compared;
        self.wrong += later.wrong;
        self.unsure += later.unsure;
        self.first = self.first.take().or(later.first);
        self.doubt = self.doubt.take().or(later.doubt);
    }

    /// Gives a check that is about nothing else its result.
    pub fn judge(self, check: Check) -> Check {
        let unmet = self.first.map(|first| Unmet::new(first, self.wrong, 0, 0));
        check.counted([self.compared, self.wrong, self.unsure], unmet, self.doubt)
    }

    fn count(&mut self, mark: Mark, discrepancy: impl FnOnce() -> Discrepancy) {
        self.compared += u64::from(mark != Mark::Unjudged);
        self.unsure += u64::from(mark == Mark::Unsure);
        if mark == Mark::Wrong {
            self.wrong += 1;
            self.first.get_or_insert_with(discrepancy);
        }
    }
}

impl ExpectedScreen {
    /// `place` says where this is expected, such as a script's line.
    pub fn compare(&self, seen: &SeenScreen, place: &str) -> Comparison {
        let mut all = Comparison::default();
        match &*self.content {
            Content::Dots { dots, .. } => {
                for (row, column) in (0..dots.rows()).flat_map(|y| (0..dots.columns()).map(move |x| (y, x))) {
                    let wrong_dot = || Discrepancy::WrongDot {
                        column,
                        row,
                        is_on: seen.dots.get(column, row),
                        place: place.into(),
                    };
                    all.count(self.mark_of_dot(dots.get(column, row), seen, column, row), wrong_dot);
                }
            }
            Content::Text(lines) => {
                for (index, line) in lines.iter().enumerate() {
                    let read = seen.line(index);
                    for (_, mark) in self.cells(line, index, seen) {
                        all.count(mark, || {
                            let (expected, read) = (line.spelled(read.len()), String::from_iter(&read));
                            Discrepancy::WrongText { line: index + 1, read, expected, place: place.into() }
                        });
                    }
                }
            }
            Content::Missing => {
                let file = self.file().map(|path| path.display().to_string()).unwrap_or_default();
                (all.compared, all.unsure, all.doubt) = (1, 1, Some(Observation::NoExpectedScreen { file }));
            }
        }
        match &seen.doubt {
            Some(doubt) => {
                Comparison { wrong: 0, unsure: all.compared, first: None, doubt: Some(doubt.clone()), ..all }
            }
            None => all,
        }
    }

    pub(crate) fn mark_of_dot(&self, wanted: bool, seen: &SeenScreen, column: usize, row: usize) -> Mark {
        match () {
            () if self.masks(column, row) || holds(seen.faulty.as_ref(), column, row) => Mark::Unjudged,
            () if seen.unsure.get(column, row) => Mark::Unsure,
            () if seen.dots.get(column, row) == wanted => Mark::Right,
            () => Mark::Wrong,
        }
    }

    /// For each cell of a line, the character that it should show unless it may show any, and how it fares.
    pub(crate) fn cells(&self, line: &Line, index: usize, seen: &SeenScreen) -> Vec<(Option<char>, Mark)> {
        /// More than a whole line of unsure cells.
        const WRONG: u64 = 1 << 16;
        let read = seen.line(index);
        let mark = |column: usize, wanted: char| {
            let is_in = |area| touches(area, column, index);
            match read[column] {
                _ if is_in(self.except.as_ref()) || is_in(seen.faulty.as_ref()) => Mark::Unjudged,
                found if (found != wanted || found == UNREAD) && is_in(Some(&seen.unsure)) => Mark::Unsure,
                found if found == wanted => Mark::Right,
                _ => Mark::Wrong,
            }
        };
        let cost = |column, wanted| match mark(column, wanted) {
            Mark::Wrong => WRONG,
            mark => u64::from(mark == Mark::Unsure),
        };
        let laid = line.laid_out(seen.dots.columns() / Cells::DOTS[0], cost).into_iter().enumerate();
        laid.map(|(column, wanted)| (wanted, wanted.map_or(Mark::Unjudged, |wanted| mark(column, wanted)))).collect()
    }
}
