//! Finds the grid of a character module by its text, where the picture is too soft or uneven to lock onto the dots.
//!
//! The gaps between cells give the columns, the best line of letters gives the rows, and then each letter pulls the
//! grid onto itself.

use super::{
    letters::Likeness,
    lock::{self, Pull},
    placing::Placed,
    scan::{Pyramid, RATE, View},
};
use crate::{
    Frame, Grid,
    grid::Ruler,
    maths::{best, median, quantile},
};
use lcdrig_spec::Cells;

/// A cell with this score holds a letter. It is a correlation of about 0.8.
pub(super) const LETTER: f64 = 0.3;
/// So many letters in step do not come by chance.
pub(super) const LEAST_LETTERS: usize = 3;
/// A cell shows something if it has this share of the contrast of the letters.
pub(super) const INKED: f32 = 0.5;

/// A grid, and how well its cells show letters.
#[derive(Clone)]
pub(crate) struct Lettering {
    pub grid: Grid,
    /// 1 if the dots are lighter than the glass in the picture that was searched, and otherwise -1.
    sign: f32,
    /// About the number of clear letters.
    pub score: f64,
}

pub(super) fn cell_centre(ruler: Ruler, cell: isize) -> f64 {
    cell as f64 * ruler.cell_pitch + ruler.cell as f64 / 2.0
}

pub(super) fn cell_count(ruler: Ruler) -> isize {
    (ruler.dots / ruler.cell) as isize
}

/// Line by line.
fn cell_centres(grid: &Grid) -> Vec<[f64; 2]> {
    let [across, down] = grid.rulers();
    let line = |line| (0..cell_count(across)).map(move |cell| [cell_centre(across, cell), cell_centre(down, line)]);
    (0..cell_count(down)).flat_map(line).collect()
}

pub(super) fn cells(view: &View) -> Vec<Likeness> {
    cell_centres(view.grid).into_iter().map(|at| Likeness::new(view, at, [1.0; 2])).collect()
}

/// 1 if the letters are lighter than the glass, and otherwise -1.
pub(super) fn sign(cells: &[Likeness]) -> Option<f32> {
    best([1.0, -1.0], |&sign| cells.iter().map(|cell| cell.score(sign)).sum())
}

/// The contrast of the cells that hold letters. `None` if too few do.
pub(super) fn letter_contrast(cells: &[Likeness], sign: f32) -> Option<f32> {
    let letters = || cells.iter().filter(|cell| cell.score(sign) > LETTER);
    (letters().count() >= LEAST_LETTERS).then(|| median(letters().map(Likeness::contrast)))
}

/// Row by row, which dots seem on, and whether those are the lighter ones. `None` unless the cells show text.
pub(crate) fn first_reading(grid: &Grid, ink: &Frame) -> Option<(Vec<bool>, bool)> {
    /// The share of the cells with something in them that must be letters. The rest may be signs or drawings.
    const LEAST_SHARE: f64 = 0.25;
    let ([width, height], glass) = (Cells::DOTS, grid.glass());
    let (columns, cells) = (glass.cells?.columns, cells(&Pyramid::new(ink).view(grid)));
    let sign = sign(&cells)?;
    let contrast = letter_contrast(&cells, sign)?;
    let letters = cells.iter().filter(|cell| cell.score(sign) > LETTER).count();
    if (letters as f64) < LEAST_SHARE * cells.iter().filter(|cell| cell.contrast() > INKED * contrast).count() as f64 {
        return None;
    }
    let mut on = vec![false; glass.columns * glass.rows];
    for (index, cell) in cells.iter().enumerate() {
        let glyph = (cell.score(sign) > LETTER).then(|| cell.glyph(sign));
        for (dot, step) in cell.dots(sign).enumerate() {
            let (x, y) = (dot % width, dot / width);
            on[(index / columns * height + y) * glass.columns + index % columns * width + x] =
                glyph.map_or(step > contrast / 2.0, |glyph| glyph[y] >> (width - 1 - x) & 1 == 1);
        }
    }
    Some((on, sign > 0.0))
}

/// Columns of cells, in the dots of a rough grid.
#[derive(Clone, Copy)]
struct Columns {
    /// The middle of the first gap, and from one gap to the next.
    first: f64,
    period: f64,
    score: f32,
}

/// How much the picture changes from top to bottom, at each place across the window. It is little in the gaps.
struct Busy {
    from: f64,
    values: Vec<f32>,
}

impl Busy {
    fn new(view: &View) -> Busy {
        /// The share of the margin that is looked at, and the dots between lines.
        const MARGIN: f64 = 0.6;
        const SPACING: f64 = 0.7;
        let [across, down] = view.grid.rulers();
        let (from, top) = (-across.margin, -MARGIN * down.margin);
        let (dots, lines) = ((across.length() - 2.0 * from) as usize, ((down.length() - 2.0 * top) / SPACING) as usize);
        let lines: Vec<_> = (0..lines).map(|line| view.line(0, top + line as f64 * SPACING, from, dots)).collect();
        let mut values = vec![0.0f32; dots * RATE];
        for (upper, lower) in lines.iter().zip(lines.iter().skip(2)) {
            let steps = upper.codes().iter().zip(lower.codes()).map(|(a, b)| (a - b).abs());
            values.iter_mut().zip(steps).for_each(|(sum, step)| *sum += step);
        }
        Busy { from, values }
    }

    fn at(&self, dots: f64) -> f32 {
        self.values.get(((dots - self.from) * RATE as f64) as usize).copied().unwrap_or(0.0)
    }

    fn end(&self) -> f64 {
        self.from + (self.values.len() / RATE) as f64
    }

    /// The middles of the gaps.
    fn gaps(&self, first: f64, period: f64) -> impl Iterator<Item = f64> {
        (0..((self.end() - first) / period) as usize).map(move |gap| first + gap as f64 * period)
    }

    /// The likeliest few, which differ from each other.
    fn columns(&self, ruler: Ruler) -> Vec<Columns> {
        /// The size of the cells over that which the window suggests, which may be the bezel or only the text.
        const SIZES: [f64; 2] = [0.68, 1.25];
        /// From one period that is tried to the next, the far end moves by so many dots.
        const DRIFT: f64 = 0.5;
        const KEPT: usize = 3;
        /// Two are alike if their far ends lie within so many dots.
        const ALIKE: f64 = 2.5;
        let periods = (0..).map(|step| ruler.cell_pitch * (SIZES[0] + f64::from(step) * DRIFT / ruler.length()));
        let of_period = |period: f64| {
            let of_phase = |phase: usize| {
                let first = self.from + phase as f64 / RATE as f64;
                let cell = |gap: f64| (1..6).map(|dot| self.at(gap + f64::from(dot) * period / 6.0)).sum::<f32>() / 5.0;
                // By the root, so that one bright thing beside the text cannot outweigh it.
                let rise = |gap: f64| cell(gap).sqrt() - self.at(gap).max(self.at(gap + period)).sqrt();
                let score = self.gaps(first, period).map(|gap| rise(gap).max(0.0)).sum::<f32>() * period as f32;
                Columns { first, period, score }
            };
            best((0..(period * RATE as f64) as usize).map(of_phase), |columns| f64::from(columns.score))
        };
        let mut all: Vec<Columns> =
            periods.take_while(|&period| period < SIZES[1] * ruler.cell_pitch).filter_map(of_period).collect();
        all.sort_by(|a, b| b.score.total_cmp(&a.score));
        let mut kept: Vec<Columns> = Vec::new();
        for columns in all {
            let differs = |other: &Columns| (other.period - columns.period).abs() * cell_count(ruler) as f64 > ALIKE;
            if kept.len() < KEPT && kept.iter().all(differs) {
                kept.push(columns);
            }
        }
        kept
    }

    /// The middles of the cells that hold the most.
    fn fullest(&self, Columns { first, period, .. }: Columns) -> Vec<f64> {
        const CELLS: usize = 8;
        let mut middles: Vec<f64> = self.gaps(first, period).map(|gap| gap + period / 2.0).collect();
        let held = |middle: f64| self.at(middle - 1.0) + self.at(middle + 1.0) - 2.0 * self.at(middle - period / 2.0);
        middles.sort_by(|&a, &b| held(b).total_cmp(&held(a)));
        middles.truncate(CELLS);
        middles
    }
}

impl Lettering {
    /// The best lines of text in the window round a rough grid, to within about a dot.
    pub(super) fn rough(view: &View) -> Option<Lettering> {
        /// The height of a dot over its width, as a share of the usual: each that is tried, from a steep view on.
        const HEIGHTS: [f64; 9] = [0.6, 0.67, 0.75, 0.83, 0.92, 1.02, 1.13, 1.25, 1.39];
        /// Lines are tried at every so many dots.
        const STEP: f64 = 0.5;
        let (rulers @ [across, down], busy) = (view.grid.rulers(), Busy::new(view));
        let mut found: Option<Lettering> = None;
        for columns in busy.columns(across) {
            let (fullest, width) = (busy.fullest(columns), columns.period / across.cell_pitch);
            for height in HEIGHTS.map(|height| height * width) {
                let top = height * down.cell as f64 / 2.0 - down.margin;
                let count = ((down.length() - 2.0 * top) / (STEP * height)) as usize;
                let place = |step: usize| top + step as f64 * STEP * height;
                let scores = |step: usize| {
                    let cells = fullest.iter().map(|&x| Likeness::new(view, [x, place(step)], [width, height]));
                    cells.fold([0.0; 2], |sums, cell| [sums[0] + cell.score(1.0), sums[1] + cell.score(-1.0)])
                };
                let scores: Vec<[f64; 2]> = (0..=count).map(scores).collect();
                for (which, sign) in [1.0, -1.0].into_iter().enumerate() {
                    let scores: Vec<f64> = scores.iter().map(|score| score[which]).collect();
                    let Some((first, apart, score)) = lines(&scores, down, STEP) else { continue };
                    if found.as_ref().is_some_and(|found| found.score >= score) {
                        continue;
                    }
                    let down = Ruler { cell_pitch: apart, ..down };
                    let length = width * across.length();
                    let start = columns.first + width * (across.cell_pitch - across.cell as f64) / 2.0;
                    let cells = (((across.length() - length) / 2.0 - start) / columns.period).round();
                    let (left, top) = (start + cells * columns.period, place(first) - height * down.cell as f64 / 2.0);
                    let ends = [[left, left + length], [top, top + height * down.length()]];
                    found = Some(Lettering { grid: view.grid.spanning([rulers[0], down], ends), sign, score });
                }
            }
        }
        found
    }

    /// From a grid that is already within about a dot.
    pub fn near(grid: &Grid, ink: &Frame, free_gaps: bool) -> Option<Lettering> {
        let sign = sign(&cells(&Pyramid::new(ink).view(grid)))?;
        Lettering { grid: grid.clone(), sign, score: 0.0 }.fitted(ink, free_gaps)
    }

    /// `None` if it turns out to hold no text.
    pub(super) fn fitted(mut self, ink: &Frame, free_gaps: bool) -> Option<Lettering> {
        /// In each round, a letter is looked for so many dots each way, in three steps.
        const REACHES: [f64; 5] = [1.2, 1.0, 0.7, 0.45, 0.3];
        let (pyramid, start) = (Pyramid::new(ink), self.grid.clone());
        let view = pyramid.view(&start);
        for reach in REACHES {
            self.grid = pulled(&view.through(&self.grid), self.sign, reach)?;
            for axis in (0..2).filter(|_| free_gaps) {
                let grids = [0.0, -0.5, -0.2, 0.2, 0.5].map(|more| respaced(&self.grid, axis, more * reach));
                self.grid = best(grids.into_iter().flatten(), |grid| score(&view.through(grid), self.sign))?;
            }
        }
        letter_contrast(&cells(&view.through(&self.grid)), self.sign)?;
        Some(Lettering { score: score(&view.through(&self.grid), self.sign), ..self })
    }

    /// Moved by whole cells so that it holds all the text, and lies in the middle of the window that `rough` does.
    pub(super) fn placed(&self, ink: &Frame, rough: &Grid) -> Placed {
        /// What it costs to leave a clear letter out, and to lie a whole cell off centre.
        const LEFT_OUT: f64 = 6.0;
        const OFF_CENTRE: f64 = 4.0;
        /// A shift that costs only so much more could be the right one.
        const RIVAL: f64 = 1.0;
        const REACH: [isize; 2] = [3, 1];
        let (pyramid, rulers) = (Pyramid::new(ink), self.grid.rulers());
        let view = pyramid.view(&self.grid);
        let contrast = letter_contrast(&cells(&view), self.sign).unwrap_or(f32::MAX);
        let [columns, lines] = [0, 1].map(|axis| -REACH[axis]..cell_count(rulers[axis]) + REACH[axis]);
        let letter = |cell: [isize; 2]| {
            let seen = Likeness::new(&view, [0, 1].map(|axis| cell_centre(rulers[axis], cell[axis])), [1.0; 2]);
            let is_letter =
                seen.score(self.sign) > LETTER && (INKED..1.0 / INKED).contains(&(seen.contrast() / contrast));
            is_letter.then_some((cell, seen.score(self.sign)))
        };
        let letters: Vec<_> = lines.flat_map(|y| columns.clone().map(move |x| [x, y])).filter_map(letter).collect();
        let middle = self.grid.dots(rough.middle());
        let costs = [0, 1].map(|axis| {
            let ruler = rulers[axis];
            let cost = |by: isize| {
                let outside = letters.iter().filter(|(cell, _)| !(by..by + cell_count(ruler)).contains(&cell[axis]));
                let off_centre = by as f64 + (ruler.length() / 2.0 - middle[axis]) / ruler.cell_pitch;
                LEFT_OUT * outside.map(|(_, score)| score).sum::<f64>() + OFF_CENTRE * off_centre.powi(2)
            };
            (-REACH[axis]..=REACH[axis]).map(|by| (by * ruler.cell as isize, cost(by))).collect()
        });
        Placed::cheapest(&self.grid, costs, RIVAL)
    }
}

/// From the score of a line of text at each `step` dots down the window: the first line's step, the dots from one line
/// to the next, and the score of all.
fn lines(scores: &[f64], ruler: Ruler, step: f64) -> Option<(usize, f64, f64)> {
    /// Dots between lines, and what it costs to differ from the usual gap by one.
    const GAPS: [f64; 4] = [0.5, 1.0, 1.5, 2.0];
    const ODD_GAP: f64 = 0.05;
    /// What it costs to lie a dot from the middle of the window.
    const OFF_CENTRE: f64 = 0.03;
    let count = cell_count(ruler) as usize;
    let of_gap = |gap: f64| {
        let pitch = ruler.cell as f64 + gap;
        let apart = (pitch / step).round() as usize;
        let spare = scores.len().saturating_sub(apart * (count - 1));
        (0..spare).map(move |first| {
            let sum: f64 = scores[first..].iter().step_by(apart).take(count).sum();
            let off_centre = (first as f64 - (spare - 1) as f64 / 2.0).abs() * step;
            (first, pitch, sum - ODD_GAP * (pitch - ruler.cell_pitch).abs() - OFF_CENTRE * off_centre)
        })
    };
    best(GAPS.into_iter().flat_map(of_gap), |lines| lines.2)
}

fn score(view: &View, sign: f32) -> f64 {
    cells(view).iter().map(|cell| cell.score(sign)).sum()
}

/// The grid with gaps that are `more` dots wider, and its cells' centres where they were.
fn respaced(grid: &Grid, axis: usize, more: f64) -> Option<Grid> {
    /// In dots.
    const GAPS: std::ops::Range<f64> = 0.1..2.6;
    let (mut rulers, mut ends) = (grid.rulers(), grid.lengths().map(|length| [0.0, length]));
    let (ruler, cell) = (&mut rulers[axis], Cells::DOTS[axis] as f64);
    let size = ruler.cell_pitch / (ruler.cell_pitch + more);
    ruler.cell_pitch += more;
    let start = (1.0 - size) * cell / 2.0;
    ends[axis] = [start, start + size * ruler.length()];
    (more == 0.0 || GAPS.contains(&(ruler.cell_pitch - cell))).then(|| grid.spanning(rulers, ends))
}

/// The grid after each letter has said where, within `reach`, it looks most like one.
fn pulled(view: &View, sign: f32, reach: f64) -> Option<Grid> {
    const STEPS: i32 = 3;
    /// A clear letter is placed to so many dots.
    const SIGMA: f64 = 0.12;
    /// Cells with less than this share of the contrast of the fullest are blank.
    const BLANK: f32 = 0.15;
    let (grid, cells) = (view.grid, cells(view));
    let least = BLANK * quantile(cells.iter().map(Likeness::contrast), 0.9);
    let steps = || (-STEPS..=STEPS).map(|step| reach * f64::from(step) / f64::from(STEPS));
    let mut pulls = Vec::new();
    for (at, _) in cell_centres(grid).into_iter().zip(&cells).filter(|(_, cell)| cell.contrast() > least) {
        let score = |by: [f64; 2]| Likeness::new(view, [at[0] + by[0], at[1] + by[1]], [1.0; 2]).score(sign);
        let scores: Vec<_> = steps().flat_map(|y| steps().map(move |x| [x, y])).map(|by| (by, score(by))).collect();
        let top = scores.iter().fold(0.0, |top: f64, it| top.max(it.1));
        // The middle of the peak, which is flat where a dot has many pixels.
        let weight = |score: f64| (score - 0.8 * top).max(0.0);
        let total: f64 = scores.iter().map(|it| weight(it.1)).sum();
        for axis in (0..2).filter(|_| top > LETTER / 2.0) {
            let offset = scores.iter().map(|(by, score)| by[axis] * weight(*score)).sum::<f64>() / total;
            pulls.push(Pull { rates: grid.sensitivity(at, axis), offset, weight: (top / SIGMA).powi(2) });
        }
    }
    lock::pulled(grid, &pulls, 1.0)
}
