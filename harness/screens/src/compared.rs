//! A screen that was judged: where it differs, and the file that would accept it.

use crate::{
    Comparison, ExpectedScreen, Line, SeenScreen,
    expected::{Content, has_ending},
    line::Part,
    picture_file,
    seen::{UNREAD, holds, touches},
};
use lcdrig_record::{Excerpt, Mark, Unacceptable};
use lcdrig_spec::{Bitmap, Cells};

#[derive(Debug, Clone)]
pub struct Compared {
    /// The label of the check that it counts towards.
    pub check: String,
    pub place: String,
    pub expected: ExpectedScreen,
    pub seen: SeenScreen,
    /// When it was seen, by a capture's clock.
    pub at_ns: Option<f64>,
}

impl Compared {
    pub fn comparison(&self) -> Comparison {
        self.expected.compare(&self.seen, &self.place)
    }

    /// How each dot fares, row by row, or each character for text.
    pub fn marks(&self) -> Vec<Vec<Mark>> {
        let Compared { expected, seen, .. } = self;
        match &*expected.content {
            Content::Dots { dots, .. } => (0..dots.rows())
                .map(|y| (0..dots.columns()).map(|x| expected.mark_of_dot(dots.get(x, y), seen, x, y)).collect())
                .collect(),
            Content::Text(_) => self.cells().map(|line| line.into_iter().map(|(_, mark)| mark).collect()).collect(),
            Content::Missing => Vec::new(),
        }
    }

    fn cells(&self) -> impl Iterator<Item = Vec<(Option<char>, Mark)>> {
        let lines = if let Content::Text(lines) = &*self.expected.content { &lines[..] } else { &[] };
        lines.iter().enumerate().map(|(index, line)| self.expected.cells(line, index, &self.seen))
    }

    /// The expected text, with its wildcards laid over what was seen and shown as U+FFFD.
    pub fn expected_text(&self) -> Option<Vec<String>> {
        let line = |cells: Vec<(Option<char>, Mark)>| cells.iter().map(|cell| cell.0.unwrap_or(UNREAD)).collect();
        Some(self.cells().map(line).collect::<Vec<String>>()).filter(|lines| !lines.is_empty())
    }

    /// All of a text, or the dots round those that are wrong or else unsure. `None` if it matches.
    pub fn excerpt(&self) -> Option<Excerpt> {
        /// Across and down: what fits a pull request's page, and what is shown round the differences.
        const MOST: [usize; 2] = [96, 32];
        const AROUND: [usize; 2] = [6, 3];
        let marks = self.marks();
        let places = |wanted: Mark| -> Vec<[usize; 2]> {
            let all = marks.iter().enumerate().flat_map(|(y, row)| row.iter().enumerate().map(move |it| (it, y)));
            all.filter(|((_, mark), _)| **mark == wanted).map(|((x, _), y)| [x, y]).collect()
        };
        let places = [Mark::Wrong, Mark::Unsure].into_iter().map(places).find(|places| !places.is_empty())?;
        let spelled = |marks: &[Mark]| marks.iter().map(|mark| mark.symbol()).collect();
        if let Some(expected) = self.expected_text() {
            let seen = (0..marks.len()).map(|line| String::from_iter(self.seen.line(line))).collect();
            let marks = marks.iter().map(|line| spelled(line)).collect();
            return Some(Excerpt { is_text: true, column: 0, row: 0, expected, seen, marks });
        }
        let dots = self.expected.dots()?;
        let [across, down] = [(0, dots.columns()), (1, dots.rows())].map(|(axis, size)| {
            let [least, most] =
                places.iter().fold([size, 0], |[least, most], at| [least.min(at[axis]), most.max(at[axis])]);
            // An excerpt that cannot hold all the differences still holds the first.
            let start =
                least.saturating_sub(AROUND[axis]).max((places[0][axis] + AROUND[axis]).saturating_sub(MOST[axis]));
            start..(most + AROUND[axis] + 1).min(start + MOST[axis]).min(size)
        });
        let cut = |all: &Bitmap| all.to_strings()[down.clone()].iter().map(|row| row[across.clone()].into()).collect();
        let marks = marks[down.clone()].iter().map(|row| spelled(&row[across.clone()])).collect();
        let (expected, seen) = (cut(dots), cut(&self.seen.dots));
        Some(Excerpt { is_text: false, column: across.start, row: down.start, expected, seen, marks })
    }

    /// What its file has to hold to match what was seen. Whatever is not judged stays as it is.
    /// An area that is left out never becomes the file's own mask, where it would outlast its removal unseen.
    /// `None` if it has no file.
    pub fn replacement(&self) -> Option<Result<Vec<u8>, Unacceptable>> {
        let path = self.expected.file()?;
        Some(match () {
            () if self.seen.doubt.is_some() => Err(Unacceptable::Unread),
            () if has_ending(path, "txt") => self.new_text(),
            () if has_ending(path, "png") => {
                self.new_dots().map(|dots| picture_file::png(&dots, self.expected.clear(), None))
            }
            () if has_ending(path, "pbm") && self.expected.clear().is_none() => {
                self.new_dots().map(|dots| picture_file::pbm(&dots))
            }
            () => Err(Unacceptable::Format),
        })
    }

    fn new_dots(&self) -> Result<Bitmap, Unacceptable> {
        let (Compared { expected, seen, .. }, mut is_read) = (self, true);
        let dots = Bitmap::from_fn(seen.dots.columns(), seen.dots.rows(), |x, y| {
            if expected.masks(x, y) {
                return expected.dots().unwrap_or(&seen.dots).get(x, y);
            }
            is_read &= !seen.unsure.get(x, y) && !holds(seen.faulty.as_ref(), x, y);
            seen.dots.get(x, y)
        });
        if is_read { Ok(dots) } else { Err(Unacceptable::Unread) }
    }

    fn new_text(&self) -> Result<Vec<u8>, Unacceptable> {
        let old = if let Content::Text(lines) = &*self.expected.content { Some(lines) } else { None };
        let lines = (0..self.seen.dots.rows() / Cells::DOTS[1]).map(|index| {
            let line = self.new_line(old.map(|lines| &lines[index]), index)?;
            Ok(format!("{}\n", line.to_string().trim_end_matches(' ')))
        });
        lines.collect::<Result<String, _>>().map(String::into_bytes)
    }

    fn new_line(&self, old: Option<&Line>, index: usize) -> Result<Line, Unacceptable> {
        let Compared { expected, seen, .. } = self;
        let holds = |line: &&Line| {
            expected.cells(line, index, seen).iter().all(|(_, mark)| matches!(mark, Mark::Right | Mark::Unjudged))
        };
        if let Some(old) = old.filter(holds) {
            return Ok(old.clone());
        }
        let parts = old.map_or(&[][..], |line| &line.0);
        let (fixed, rest) = parts.split_at(parts.iter().position(|&part| part == Part::Run).unwrap_or(parts.len()));
        if rest.len() > 1 {
            return Err(Unacceptable::Wildcard);
        }
        let mut read = seen.line(index);
        read.truncate(if rest.is_empty() { read.len() } else { fixed.len() });
        let part = |(column, found): (usize, char)| {
            let is_in = |area| touches(area, column, index);
            match fixed.get(column) {
                Some(Part::One) => Ok(Part::One),
                known if is_in(expected.except.as_ref()) => Ok(known
                    .copied()
                    .unwrap_or(Part::Character(if old.is_some() || found == UNREAD { ' ' } else { found }))),
                _ if is_in(seen.faulty.as_ref()) || found == UNREAD && is_in(Some(&seen.unsure)) => {
                    Err(Unacceptable::Unread)
                }
                _ if found == UNREAD => Err(Unacceptable::NoCharacter),
                _ => Ok(Part::Character(found)),
            }
        };
        let parts = read.into_iter().enumerate().map(part).chain(rest.iter().copied().map(Ok));
        parts.collect::<Result<_, _>>().map(Line)
    }
}
