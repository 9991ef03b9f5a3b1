//! Locks a rough grid onto the dots.
//!
//! Each patch of the glass tells how far its dots lie from the grid's, but only up to a whole dot. A correction of the
//! pose is grown outwards from the surest patch, and takes in a patch once it can tell which dot that one means.

use super::{
    patches::{self, Patch, Patches},
    scan::View,
};
use crate::{Grid, grid::Effect, robust::best};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// How well the dots agree with a grid along one axis.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Agreement {
    /// 1 if every patch agrees, and about 0 for a picture that has no such dots.
    pub share: f64,
    /// About the number of clear patches that agree.
    pub patches: f64,
    /// Those of them that are not at the outline.
    pub inner: f64,
}

pub(super) struct Locked {
    pub grid: Grid,
    pub agreement: [Agreement; 2],
    /// The gaps between the dots were seen.
    pub ripples: bool,
    /// How many dots its rim moved.
    moved: f64,
}

/// What is believed of a change to the grid before any patch is seen, as normal equations.
struct Prior {
    normal: DMatrix<f64>,
    pull: DVector<f64>,
}

struct Correction {
    change: DVector<f64>,
    covariance: DMatrix<f64>,
}

fn total(agreement: &[Agreement; 2]) -> f64 {
    agreement[0].patches + agreement[1].patches
}

impl Locked {
    pub fn share(&self) -> f64 {
        self.agreement[0].share.min(self.agreement[1].share)
    }
}

/// Locks with a pose alone, or with a warp as well where that brings in clearly more of the patches.
pub(super) fn lock(view: &View, free_gaps: bool) -> Option<Locked> {
    let rigid = settle(view, free_gaps)?;
    let inner = rigid.agreement[0].inner.min(rigid.agreement[1].inner);
    if !(0.3..0.93).contains(&rigid.share()) || inner < 8.0 {
        return Some(rigid);
    }
    let warped = settle(&view.through(&view.grid.warpable()), free_gaps);
    Some(warped.filter(|warped| warped.share() > (rigid.share() + 0.025).max(0.8)).unwrap_or(rigid))
}

/// Locks, and again from there if the grid moved so far that the patches were smeared.
fn settle(view: &View, free_gaps: bool) -> Option<Locked> {
    let locked = pass(view, &[0.3, 1.0], free_gaps)?;
    if locked.moved < 0.2 || locked.share() < 0.4 {
        Some(locked)
    } else {
        pass(&view.through(&locked.grid), &[0.3], free_gaps)
    }
}

/// Each of `slacks` is a guess at how wrong the grid is: 1 for a rough one. A later one must do clearly better.
fn pass(view: &View, slacks: &[f64], free_gaps: bool) -> Option<Locked> {
    let (grid, solid, ripple) = (view.grid, patches::solid(view), std::cell::LazyCell::new(|| patches::ripple(view)));
    let rim = rim(grid);
    let mut chosen: Option<(f64, Locked)> = None;
    for &slack in slacks {
        let prior = Prior::new(grid, &rim, slack, free_gaps)?;
        let mut correction = grow(&solid.clear, &prior)?;
        let (mut agreement, mut ripples) = (correction.agreement(&solid), false);
        let loose = rim.iter().any(|effect| correction.unknown(effect).sqrt() > 0.08);
        let hopeless = agreement.iter().any(|axis| axis.share < 0.25 && axis.patches > 4.0 * axis.share);
        if !hopeless && (loose || agreement.iter().any(|axis| axis.inner < 3.0 || axis.share < 0.85)) {
            // Gaps may be lighter than dots or darker, so their ripple may be half a dot out. It may also be a moiré,
            // so it counts only if the content agrees with it.
            let with_ripple = [0.0, 0.5].into_iter().filter_map(|flip| {
                let flipped = ripple.iter().map(|patch| Patch { offset: patch.offset + flip, ..*patch });
                let all = Patches { clear: flipped.chain(solid.clear.iter().copied()).collect(), ..solid };
                let correction = grow(&all.clear, &prior)?;
                Some((correction.agreement(&solid), correction.agreement(&all), correction))
            });
            let (of_solid, of_all, other) = best(with_ripple, |(solid, all, _)| 3.0 * total(solid) + total(all))?;
            let keeps = |axis: usize| of_solid[axis].patches > 0.85 * agreement[axis].patches - 1.0;
            let adds = |axis: usize| of_all[axis].inner > of_solid[axis].inner + 3.0;
            let helps = (0..2).any(|axis| adds(axis) || of_all[axis].share > agreement[axis].share);
            if helps && (0..2).all(|axis| keeps(axis) && of_all[axis].share > 0.8) {
                ripples = (0..2).all(adds);
                (correction, agreement) = (other, of_all);
            }
        }
        let moved = rim.iter().map(|effect| correction.moves(effect).abs()).fold(0.0, f64::max);
        let locked = Locked { grid: grid.changed(correction.change.as_slice())?, agreement, ripples, moved };
        if locked.share() > 0.9 && (ripples || !loose) {
            return Some(locked);
        }
        if chosen.as_ref().is_none_or(|(score, _)| total(&agreement) > 1.1 * score + 2.0) {
            chosen = Some((total(&agreement), locked));
        }
    }
    chosen.map(|(_, locked)| locked)
}

/// How a change moves the corners, the middles of the sides and the centre, along each axis.
fn rim(grid: &Grid) -> Vec<Effect> {
    let [width, height] = grid.rulers().map(|ruler| ruler.length() - 0.5);
    let places = [0.5, width / 2.0, width].into_iter().flat_map(|x| [0.5, height / 2.0, height].map(|y| [x, y]));
    places.flat_map(|place| [0, 1].map(|axis| grid.effect(place, axis))).collect()
}

/// Adds an observation to the left side of the normal equations.
fn weigh(normal: &mut DMatrix<f64>, effect: &Effect, weight: f64) {
    let size = normal.nrows();
    for &(first, rate) in effect {
        let column = &mut normal.as_mut_slice()[first * size..][..size];
        effect.iter().for_each(|&(second, other)| column[second] += weight * rate * other);
    }
}

impl Prior {
    fn new(grid: &Grid, rim: &[Effect], slack: f64, free_gaps: bool) -> Option<Prior> {
        let (mut normal, pull) = grid.restraints(if free_gaps { 0.15 } else { 1e-6 })?;
        let doubt = slack * (0.7 + 0.005 * grid.rulers()[0].length());
        rim.iter().for_each(|effect| weigh(&mut normal, effect, doubt.powi(-2)));
        Some(Prior { normal, pull })
    }
}

impl Correction {
    fn moves(&self, effect: &Effect) -> f64 {
        effect.iter().map(|&(freedom, rate)| rate * self.change[freedom]).sum()
    }

    fn miss(&self, patch: &Patch) -> f64 {
        let miss = patch.offset - self.moves(&patch.effect);
        miss - miss.round()
    }

    /// The variance of the correction at a place.
    fn unknown(&self, effect: &Effect) -> f64 {
        let with = |column: &[f64]| effect.iter().map(|&(second, rate)| rate * column[second]).sum::<f64>();
        effect.iter().map(|&(first, rate)| rate * with(&self.covariance.as_slice()[first * self.change.len()..])).sum()
    }

    fn agreement(&self, all: &Patches) -> [Agreement; 2] {
        [0, 1].map(|axis| {
            let own = || all.clear.iter().filter(|patch| patch.axis == axis);
            let weight = |patch: &Patch| (0.06 / patch.doubt).powi(2).min(1.0);
            let agreeing = |patch: &Patch| weight(patch) * (TAU * self.miss(patch)).cos();
            let (patches, inner) = (own().map(agreeing).sum(), own().filter(|patch| patch.inner).map(agreeing).sum());
            Agreement {
                share: patches / (own().map(weight).sum::<f64>() + all.muddled[axis] as f64 + 0.5),
                patches,
                inner,
            }
        })
    }
}

fn grow(patches: &[Patch], prior: &Prior) -> Option<Correction> {
    let inverse = |normal: DMatrix<f64>| Some(normal.cholesky()?.inverse());
    let mut correction = Correction { change: 0.0 * &prior.pull, covariance: inverse(prior.normal.clone())? };
    let (mut waiting, mut taken): (Vec<&Patch>, Vec<&Patch>) = (patches.iter().collect(), Vec::new());
    let mut rounds_left = 3;
    // A patch is taken in when the correction at its place is known to so many dots. Each round asks a little less,
    // so that the rounds come to an end.
    let mut known: f64 = 0.15;
    while rounds_left > 0 {
        let before = taken.len();
        taken.extend(waiting.extract_if(.., |patch| correction.unknown(&patch.effect) < known * known));
        known += 0.005;
        if taken.len() == before {
            let doubt = |patch: &Patch| (0.02 + correction.unknown(&patch.effect)).sqrt() * patch.doubt;
            match best(0..waiting.len(), |&at| -doubt(waiting[at])) {
                Some(surest) => taken.push(waiting.swap_remove(surest)),
                None => rounds_left -= 1,
            }
        }
        let (mut normal, mut pull) = (prior.normal.clone(), &prior.pull - &prior.normal * &correction.change);
        for (index, patch) in taken.iter().enumerate() {
            let miss = correction.miss(patch);
            let expected = patch.doubt.powi(2) + if index < before { 0.0 } else { correction.unknown(&patch.effect) };
            let weight = patch.doubt.powi(-2) / (1.0 + miss * miss / (3.0 * expected)).powi(2);
            weigh(&mut normal, &patch.effect, weight);
            patch.effect.iter().for_each(|&(freedom, rate)| pull[freedom] += rate * weight * miss);
        }
        correction.covariance = inverse(normal)?;
        correction.change += &correction.covariance * pull;
    }
    Some(correction)
}
