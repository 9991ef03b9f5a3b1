//! Takes the certainty from dots that were read, once more is known of what lies over them and where the grid is.

use super::{Reading, Readout, bezel, cover, text};
use crate::{
    Frame, Grid,
    maths::{best, oriented},
};
use lcdrig_spec::{Bitmap, Cells, Module};

impl Reading {
    /// Makes these dots unsure, and the characters that they are part of.
    fn doubt(&mut self, dots: &Bitmap) {
        for dot in (0..dots.dots().len()).filter(|&dot| dots.dots()[dot]) {
            self.doubt_dot(dot);
        }
        let [width, height] = Cells::DOTS;
        for (line, text) in self.text.iter_mut().flatten().enumerate() {
            let is_spoilt =
                |cell: usize| (0..height).any(|y| dots.row(line * height + y)[cell * width..][..width].contains(&true));
            *text =
                text.chars().enumerate().map(|(cell, it)| if is_spoilt(cell) { text::UNKNOWN } else { it }).collect();
        }
    }

    fn doubt_all(&mut self) {
        self.doubt(&Bitmap::from_fn(self.dots.columns(), self.dots.rows(), |_, _| true));
    }

    /// Makes all unsure if nearly all is, since the grid may then lie anywhere.
    pub(crate) fn doubt_remnant(&mut self) {
        /// Fewer than one dot in so many is sure.
        const FEW: usize = 4;
        if FEW * self.unsure.dots().iter().filter(|&&unsure| !unsure).count() < self.confidence.len() {
            self.doubt_all();
        }
    }

    fn doubt_dot(&mut self, dot: usize) {
        self.unsure.set(dot % self.dots.columns(), dot / self.dots.columns(), true);
        self.confidence[dot] = 0.5;
    }

    /// Makes unsure whatever would read otherwise if one of the `rivals` were the first dot.
    pub(crate) fn doubt_shifts(&mut self, rivals: &[[isize; 2]]) {
        self.doubt(&Bitmap::from_fn(self.dots.columns(), self.dots.rows(), |column, row| {
            rivals.iter().any(|&by| self.shifted([column, row], by) != (self.dots.get(column, row), false))
        }));
    }
}

impl Readout {
    /// Something lies over these dots as well.
    pub fn hide(&mut self, dots: impl IntoIterator<Item = [usize; 2]>) {
        let mut more = Bitmap::new(self.hidden.columns(), self.hidden.rows());
        for [column, row] in dots {
            more.set(column, row, more.get(column, row) || !self.hidden.get(column, row));
            self.hidden.set(column, row, true);
        }
        if more.dots().contains(&true) {
            self.readings.iter_mut().for_each(|reading| reading.doubt(&more));
        }
    }

    /// In one photo with something over the glass, which may have hidden where the dots end: another first dot, whole
    /// cells or dots away, with which far less would differ from `expected`.
    pub fn likelier_start(&self, module: &Module, expected: &Bitmap) -> Option<[isize; 2]> {
        /// So many times less.
        const FAR: usize = 2;
        const STEPS: isize = 2;
        if !self.hidden.dots().contains(&true) {
            return None;
        }
        let step = if module.glass.cells.is_some() { Cells::DOTS.map(|dots| dots as isize) } else { [1; 2] };
        let shifts = (-STEPS..=STEPS).flat_map(|x| (-STEPS..=STEPS).map(move |y| [x * step[0], y * step[1]]));
        let misses = |by: [isize; 2]| self.readings[0].misses(expected, by, false);
        shifts.min_by_key(|&by| misses(by)).filter(|&by| FAR * misses(by) < misses([0; 2]))
    }

    /// In one photo: hides the dots under a wire that shows on the bezel.
    pub fn hide_wires(&mut self, grid: &Grid, frame: &Frame) {
        let Some([off, on]) = self.colours else { return };
        let (columns, dots) = (self.hidden.columns(), 0..self.hidden.dots().len());
        let seen = |pixel: [f64; 2]| frame.contains(pixel).then(|| frame.rgb(pixel));
        let wires = bezel::wires(grid, seen, (on - off).length(), dots.clone());
        self.hide(dots.filter(|&dot| wires[dot]).map(|dot| [dot % columns, dot / columns]));
    }

    /// In one photo of a character module: makes unsure the dots round a speck that looks like a dot but lies between
    /// them, or just past the end of a line. Far from any letter the grid may be out, and a dot that is stuck on then
    /// falls there.
    pub fn doubt_specks(&mut self, grid: &Grid, frame: &Frame) {
        /// A speck has this share of the swing against the glass on each side of it, at one of these distances in dots.
        const LEAST: f32 = 0.55;
        const ASIDE: [f64; 2] = [1.5, 2.5];
        /// Within so many dots of one that is on, it may be that one's shadow.
        const SHADOW: usize = 2;
        /// So many half dots past each end are looked at, across and down.
        const PAST: [i32; 2] = [12, 2];
        let Some([off, on]) = self.colours.filter(|_| grid.glass().cells.is_some()) else { return };
        let (rulers, swing, reading) = (grid.rulers(), on - off, &mut self.readings[0]);
        let size = rulers.map(|ruler| ruler.dots);
        // Each half dot, with the dot that is nearest.
        let [across, down] = [0, 1].map(|axis| {
            let ruler = rulers[axis];
            let nearest = |at: f64| best(0..ruler.dots, |&dot| -(ruler.centre(dot) - at).abs()).unwrap_or(0);
            let places = (1 - PAST[axis]..=2 * ruler.length() as i32 + PAST[axis]).map(|half| f64::from(half) / 2.0);
            places.map(|at| (at, nearest(at))).collect::<Vec<_>>()
        });
        let level = |x: f64, y: f64| frame.rgb(grid.at([x, y])).dot(swing) / swing.dot(swing);
        let mut specks = Bitmap::new(size[0], size[1]);
        for (&(x, column), &(y, row)) in down.iter().flat_map(|down| across.iter().map(move |across| (across, down))) {
            let (dot, own) = (row * size[0] + column, level(x, y));
            let stands_out = |aside: f64| {
                let sides = [[-aside, 0.0], [aside, 0.0], [0.0, -aside], [0.0, aside]];
                sides.iter().all(|by| own - level(x + by[0], y + by[1]) > LEAST)
            };
            if ASIDE.into_iter().any(stands_out) && !cover::near(size, dot, SHADOW).any(|it| reading.dots.dots()[it]) {
                cover::near(size, dot, 1).for_each(|other| specks.set(other % size[0], other / size[0], true));
            }
        }
        reading.doubt(&specks);
    }

    /// In one photo of a character module: makes all unsure if much of a line of gaps between cells is drawn on, as
    /// strongly as the dots beside it. The grid is then a dot out, which only letters would show otherwise.
    pub fn doubt_filled_gaps(&mut self, grid: &Grid, frame: &Frame) {
        /// Such a gap has this share of the swing, and falls short of those dots by less than this share.
        const FILLED: [f32; 2] = [0.6, 0.1];
        /// More than one in so many.
        const MUCH: usize = 4;
        let (Some([off, on]), Some(cells)) = (self.colours, grid.glass().cells) else { return };
        let (rulers, swing, [width, height]) = (grid.rulers(), on - off, Cells::DOTS);
        // The gap before a dot along an axis, on one line of dots.
        let is_filled = |axis: usize, dot: usize, line: usize| {
            let colour = |at: f64| frame.rgb(grid.at(oriented(axis, at, rulers[1 - axis].centre(line))));
            let [before, after] = [dot - 1, dot].map(|dot| rulers[axis].centre(dot));
            let (level, step) =
                (|at| (colour(at) - off).dot(swing) / swing.dot(swing), ((after - before) / 2.0).min(1.0));
            level(before + step).max(level(after - step)) > FILLED[0].max(level(before).max(level(after)) - FILLED[1])
        };
        let is_much = |filled: Vec<bool>| MUCH * filled.iter().filter(|&&it| it).count() > filled.len();
        let along = |line: usize| {
            let gaps = (1..cells.columns).flat_map(|cell| (0..height).map(move |row| (cell, line * height + row)));
            is_much(gaps.map(|(cell, row)| is_filled(0, cell * width, row)).collect())
        };
        let above = |line: usize| is_much((0..rulers[0].dots).map(|x| is_filled(1, line * height, x)).collect());
        if grid.is_squeezed() || (0..cells.lines).any(along) || (1..cells.lines).any(above) {
            self.readings[0].doubt_all();
        }
    }

    /// In one photo: makes unsure the dots among many that are. There the look of the two states was learnt badly, and
    /// a reflection may have been taken for one of them.
    pub fn doubt_islands(&mut self) {
        /// More than so many are unsure within so many dots.
        const MOST_UNSURE: (usize, usize) = (8, 2);
        let reading = &mut self.readings[0];
        let (size, mut counts) = ([reading.dots.columns(), reading.dots.rows()], vec![0; reading.confidence.len()]);
        for dot in (0..counts.len()).filter(|&dot| reading.unsure.dots()[dot] && !self.hidden.dots()[dot]) {
            cover::near(size, dot, MOST_UNSURE.1).for_each(|other| counts[other] += 1);
        }
        (0..counts.len()).filter(|&dot| counts[dot] > MOST_UNSURE.0).for_each(|dot| reading.doubt_dot(dot));
    }

    /// In one photo: makes unsure each dot that differs from `expected` where those round it do not read cleanly.
    pub fn doubt_defects(&mut self, expected: &Bitmap) {
        /// How many may be unsure within so many dots of it.
        const MOST_UNSURE: (usize, usize) = (12, 8);
        /// And how many may be unsure or rough.
        const MOST_UNCLEAN: [(usize, usize); 2] = [(1, 1), (3, 3)];
        /// What misled there may have misled so many dots further, as a thin reflection does.
        const SAME_CAUSE: usize = 4;
        let Readout { readings, hidden, rough, .. } = self;
        let (size, unsure) = ([expected.columns(), expected.rows()], readings[0].unsure.dots().to_vec());
        let unclean: Vec<bool> = unsure.iter().zip(rough.dots()).map(|(unsure, rough)| unsure | rough).collect();
        let differing = (0..unsure.len()).filter(|&dot| readings[0].dots.dots()[dot] != expected.dots()[dot]);
        let is_doubtful = |&dot: &usize| {
            let is_over =
                |of: &[bool], (most, reach)| cover::near(size, dot, reach).filter(|&other| of[other]).count() > most;
            is_over(hidden.dots(), (0, cover::FRINGE))
                || is_over(&unsure, MOST_UNSURE)
                || MOST_UNCLEAN.into_iter().any(|limit| is_over(&unclean, limit))
        };
        let doubtful: Vec<usize> = differing.filter(is_doubtful).collect();
        for dot in doubtful.into_iter().flat_map(|dot| cover::near(size, dot, SAME_CAUSE)) {
            if readings[0].dots.dots()[dot] != expected.dots()[dot] {
                readings[0].doubt_dot(dot);
            }
        }
    }
}
