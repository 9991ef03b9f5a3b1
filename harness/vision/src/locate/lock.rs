//! Locks a rough grid onto the dots.
//!
//! Each patch of the glass tells how far its dots lie from the grid's, but only up to a whole dot. A smooth
//! correction is grown outwards from the surest patch, and takes in a patch once it can tell which dot that one means.

use super::scan::{View, phasors};
use crate::{Grid, grid::Ruler, robust::best};
use nalgebra::{Complex, SMatrix, SVector};
use std::{f64::consts::TAU, ops::Range};

const TERMS: usize = 9;
type Terms = SVector<f64, TERMS>;

/// The terms of a correction at a place from -1 to 1 along the axis and across it, and some dots from a cell's centre.
fn terms(along: f64, across: f64, in_cell: f64) -> Terms {
    let (u, v) = (along, across);
    Terms::from([1.0, u, v, u * v, u * u - 1.0, v * v - 1.0, u * (u * u - 1.0), u * (v * v - 1.0), in_cell])
}

struct Patch {
    terms: Terms,
    /// In dots.
    offset: f64,
    doubt: f64,
    /// Gaps may be lighter than dots or darker, so the offset of a ripple may be half a dot out.
    ripple: bool,
}

/// How well the dots agree with a grid along one axis.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Agreement {
    /// 1 if every patch agrees, and about 0 for a picture that has no such dots.
    pub share: f64,
    /// About the number of clear patches that agree.
    pub patches: f64,
}

struct Correction {
    terms: Terms,
    covariance: SMatrix<f64, TERMS, TERMS>,
    agreement: Agreement,
}

/// `trust` scales the errors that the grid is taken to have: 1 for a rough one.
pub(super) fn lock(view: &View, trust: f64, free_gaps: bool) -> Option<(Grid, [Agreement; 2])> {
    let rulers = view.grid.rulers();
    let [across, down] = [0, 1].map(|axis| {
        let (patches, ruler) = (measure(view, axis), rulers[axis]);
        let (near, bent) = (0.3 + 0.003 * ruler.length(), 0.1 + 0.0015 * rulers[0].length());
        let gap = if free_gaps && ruler.has_gaps() { 0.03 } else { 1e-6 };
        let usual = Terms::from([0.4, near, 2.0 * bent, 2.0 * bent, bent, bent, bent, bent, gap]) * trust;
        best([0.0, 0.5].into_iter().filter_map(|flip| grow(&patches, usual, flip)), |grown| grown.agreement.patches)
    });
    let corrections = [across?, down?];
    let spaced = [0, 1].map(|axis| match free_gaps && rulers[axis].has_gaps() {
        true => Ruler { cell_pitch: rulers[axis].cell_pitch / (1.0 + corrections[axis].terms[8]), ..rulers[axis] },
        false => rulers[axis],
    });
    let grid = view.grid.corrected(spaced, |place| {
        let before = [0, 1].map(|axis| {
            let half_cell = rulers[axis].cell as f64 / 2.0;
            (place[axis] - half_cell) * rulers[axis].cell_pitch / spaced[axis].cell_pitch + half_cell
        });
        let unit = [0, 1].map(|axis| 2.0 * before[axis] / rulers[axis].length() - 1.0);
        let at = [0, 1].map(|axis| terms(unit[axis], unit[1 - axis], 0.0));
        let moved = [0, 1].map(|axis| before[axis] + corrections[axis].terms.dot(&at[axis]));
        [moved, [0, 1].map(|axis| 0.01 + at[axis].dot(&(corrections[axis].covariance * at[axis])).sqrt())]
    })?;
    Some((grid, corrections.map(|correction| correction.agreement)))
}

/// Cuts `0..count` into nearly equal parts of about `size`.
fn parts(count: usize, size: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    let parts = count.div_ceil(size);
    (0..parts).map(move |part| part * count / parts..(part + 1) * count / parts)
}

fn measure(view: &View, axis: usize) -> Vec<Patch> {
    const LINES: usize = 8;
    let rulers = view.grid.rulers();
    let (along, across) = (rulers[axis], rulers[1 - axis]);
    let size = |ruler: Ruler| if ruler.has_gaps() { ruler.cell } else { (ruler.dots / 14).max(8) };
    // The outline of a graphic module is an edge like any other, and half of its cue lies outside.
    let (outside, length) = if along.has_gaps() { (0, along.cell.div_ceil(2)) } else { (1, size(along)) };
    let mut patches = Vec::new();
    for band in parts(across.dots, size(across)) {
        let lines = band.clone().step_by(band.len().div_ceil(LINES));
        let middle = lines.clone().map(|line| across.centre(line)).sum::<f64>() / lines.len() as f64;
        for cell in 0..along.dots / along.cell {
            let (from, dots) = (cell as f64 * along.cell_pitch - outside as f64, along.cell + 2 * outside);
            let lines: Vec<_> = lines.clone().map(|line| view.line(axis, across.centre(line), from, dots)).collect();
            for ripple in [false, true] {
                let cues: Vec<_> = lines
                    .iter()
                    .map(|line| if ripple { phasors(line.ripple()) } else { phasors(line.centres()) })
                    .collect();
                for part in parts(dots, length) {
                    let Some((offset, doubt, dot)) = summed(&cues, part) else { continue };
                    let in_cell = if along.has_gaps() { dot - along.cell as f64 / 2.0 } else { 0.0 };
                    let terms =
                        terms(2.0 * (from + dot) / along.length() - 1.0, 2.0 * middle / across.length() - 1.0, in_cell);
                    patches.push(Patch { terms, offset, doubt, ripple });
                }
            }
        }
    }
    patches
}

/// The offset that a patch's phasors agree on, its standard deviation, and the place that it applies to.
fn summed(lines: &[Vec<Complex<f32>>], dots: Range<usize>) -> Option<(f64, f64, f64)> {
    let (mut sum, mut power, mut moment) = (Complex::new(0.0, 0.0), 0.0, 0.0);
    for (dot, phasor) in lines.iter().flat_map(|line| dots.clone().zip(&line[dots.clone()])) {
        sum += phasor;
        power += phasor.norm_sqr();
        moment += phasor.norm_sqr() * (dot as f32 + 0.5);
    }
    // Noise gives about 1. The constant keeps out the rounding of a picture that has no noise.
    let clarity = f64::from(sum.norm() / (power + (lines.len() * dots.len()) as f32).sqrt());
    (clarity > 1.6).then(|| (f64::from(sum.arg()) / TAU, 0.02 + 0.3 / clarity.powf(1.5), f64::from(moment / power)))
}

/// `usual` is the standard deviation of each term before any patch is seen. `flip` is added to each ripple.
fn grow(patches: &[Patch], usual: Terms, flip: f64) -> Option<Correction> {
    /// A patch is taken in when the correction at its place is known to so many dots.
    const KNOWN: f64 = 0.15;
    let prior = SMatrix::from_diagonal(&usual.map(|usual| usual.powi(-2)));
    let (mut terms, mut covariance) = (Terms::zeros(), SMatrix::from_diagonal(&usual.map(|usual| usual.powi(2))));
    let miss = |patch: &Patch, terms: &Terms| {
        let miss = patch.offset + if patch.ripple { flip } else { 0.0 } - patch.terms.dot(terms);
        miss - miss.round()
    };
    let (mut waiting, mut taken): (Vec<&Patch>, Vec<&Patch>) = (patches.iter().collect(), Vec::new());
    let mut rounds_left = 3;
    while rounds_left > 0 {
        let unknown = |patch: &Patch| patch.terms.dot(&(covariance * patch.terms));
        let before = taken.len();
        taken.extend(waiting.extract_if(.., |patch| unknown(patch) < KNOWN * KNOWN));
        if taken.len() == before {
            match best(0..waiting.len(), |&at| -(0.02 + unknown(waiting[at])).sqrt() * waiting[at].doubt) {
                Some(surest) => taken.push(waiting.swap_remove(surest)),
                None => rounds_left -= 1,
            }
        }
        let (mut normal, mut pull) = (prior, -prior * terms);
        for (index, patch) in taken.iter().enumerate() {
            let miss = miss(patch, &terms);
            let expected = patch.doubt.powi(2) + if index < before { 0.0 } else { unknown(patch) };
            let weight = patch.doubt.powi(-2) / (1.0 + miss * miss / (3.0 * expected)).powi(2);
            normal.ger(weight, &patch.terms, &patch.terms, 1.0);
            pull += patch.terms * (weight * miss);
        }
        covariance = normal.cholesky()?.inverse();
        terms += covariance * pull;
    }
    let weight = |patch: &Patch| (0.06 / patch.doubt).powi(2).min(1.0);
    let agreeing: f64 = patches.iter().map(|patch| weight(patch) * (TAU * miss(patch, &terms)).cos()).sum();
    let share = agreeing / (patches.iter().map(weight).sum::<f64>() + 0.5);
    Some(Correction { terms, covariance, agreement: Agreement { share, patches: agreeing } })
}
