//! What kind of mark a region is, if it is one.

use super::{
    dots,
    mark::{Blemish, Doubt},
    region::{self, Region},
    residual::Residual,
    shape::Shape,
};
use crate::{
    Grid,
    rectified::{IDLE, LIT},
};
use lcdrig_spec::{Mark, Measurement};
use std::ops::Range;

/// A reflection adds about the same light to both pictures: its flux in the idle one over that in the lit one.
const EQUAL_FLUX: Range<f64> = 0.6..1.6;
/// In pixels or samples. Nothing shorter can be sized.
const SPECK: f64 = 0.9;
// The idle picture's share of a mark's flux, if it shows on driven dots alone, is grey, or dims both states.
const LIT_ONLY: f64 = 0.12;
const GREY: Range<f64> = 0.3..0.8;
const IN_BOTH: Range<f64> = 0.08..0.92;
/// In blurs. A narrower mark could look grey through the blur alone.
const LEAST_BUBBLE: f64 = 2.5;
// In one picture, a mark could be a bubble if it is shallower than this, yet so many blurs wide.
const LONE_BUBBLE_DEPTH: f64 = 0.6;
const LONE_BUBBLE_WIDTH: f64 = 4.0;
/// A smaller mark that adds light counts in full.
const LEAST_REFLECTION_MM: f64 = 1.5;
/// A thinner line may be a scratch, which is faint only through the blur.
const LEAST_STREAK_MM: f64 = 0.8;
/// The uncertainty of a line's length, beyond the blur at each end, as a share of it.
const LENGTH_UNCERTAINTY: f64 = 0.03;
/// As a share of the swing. Uneven light can make a fainter mark, and in the margin it is taken to have.
const FAINT: f64 = 0.3;
/// A dot that loses this share of the swing is read as off.
const DEAD_DOT: f64 = 0.6;

pub(super) fn blemishes(grid: &Grid, residual: &Residual) -> Vec<Blemish> {
    region::find(residual).iter().filter_map(|region| measure(grid, residual, region)).collect()
}

fn measure(grid: &Grid, residual: &Residual, region: &Region) -> Option<Blemish> {
    let shape = Shape::new(residual, region)?;
    let (flux, noise) = (shape.flux, f64::from(residual.noise[shape.plane]));
    let towards_light = if residual.negative { 1.0 } else { -1.0 };
    let lightens = |plane: usize| flux[plane] * towards_light > 0.0;
    // Beside the dots any mark looks the same in both pictures, so only the part on them can tell a reflection.
    let is_added = |flux: [f64; 2]| {
        flux.iter().all(|flux| flux * towards_light > 0.0) && EQUAL_FLUX.contains(&(flux[IDLE] / flux[LIT]))
    };
    let adds_light = is_added(flux) && is_added(shape.flux_on_dots);
    let is_speck = shape.length_mm < SPECK * residual.pixel_mm.max(residual.axes[0].step_mm);
    if is_speck || (adds_light && shape.soft) || is_edge_of_window(grid, residual, region, &shape) {
        return None;
    }
    // On reflective glass a dead dot takes its shadow with it, which softens its edge.
    let may_be_dots = !shape.soft || shape.peak > DEAD_DOT && idle_share(flux) < LIT_ONLY;
    if may_be_dots && dots::explain(&shape, grid, residual.blur_mm, noise) {
        return None;
    }
    let shape = shape.uncut(residual.blur_mm);
    let ([idle, lit], idle_share) = (shape.flux_on_dots, idle_share(shape.flux_on_dots));
    let is_resolved = shape.is_line() || shape.width_mm > LEAST_BUBBLE * residual.blur_mm;
    let mark = match idle_share {
        _ if shape.soft => Mark::UnclearSpot,
        ..LIT_ONLY => Mark::LitSpot,
        // A bubble's table is the loosest, so a mark must be plainly grey against both states, and wider than the blur.
        _ if GREY.contains(&idle_share) && idle > 0.0 && lit < 0.0 && is_resolved => Mark::Bubble,
        _ => Mark::Spot,
    };
    let dims_both = flux.iter().all(|flux| flux * towards_light < 0.0) && IN_BOTH.contains(&idle_share);
    let length_uncertainty =
        if shape.is_line() { 2.0 * residual.blur_mm + LENGTH_UNCERTAINTY * shape.length_mm } else { 0.0 };
    let is_shallow = shape.peak < LONE_BUBBLE_DEPTH && shape.width_mm > LONE_BUBBLE_WIDTH * residual.blur_mm;
    let (is_long, is_faint) = (shape.length_mm > LEAST_REFLECTION_MM, shape.soft || shape.peak < FAINT);
    // The pattern that is taken from each picture may hold more of a faint reflection in one than in the other.
    let is_wide_line = shape.is_line() && shape.width_mm > LEAST_STREAK_MM;
    let is_streak = is_wide_line && shape.peak < FAINT && lightens(IDLE) && lightens(LIT);
    Some(Blemish {
        mark,
        centre_mm: shape.centre_mm,
        dot: grid.nearest_dot(shape.centre_mm),
        length: Measurement::new(shape.length_mm, shape.uncertainty_mm.max(length_uncertainty)),
        width: Measurement::new(shape.width_mm, shape.uncertainty_mm),
        doubt: match residual.missing {
            None => (is_long && (adds_light || is_streak)).then_some(Doubt::Reflection),
            Some(_) if shape.soft => Some(Doubt::UnevenLight),
            // Driven dots alone are held against the margin, where glare makes them seem darker.
            Some(missing) if is_long && (missing == IDLE || lightens(IDLE)) => Some(Doubt::Reflection),
            Some(_) => is_shallow.then_some(Doubt::Bubble),
        },
        may_be_dust: shape.soft && dims_both,
        is_faint,
        covers: covered_dots(residual, region),
    })
}

fn idle_share([idle, lit]: [f64; 2]) -> f64 {
    idle.abs() / (idle.abs() + lit.abs())
}

/// Outside the dots, the bezel and the lamps at the backlight's edge make soft marks, and marks that run off the edge.
fn is_edge_of_window(grid: &Grid, residual: &Residual, region: &Region, shape: &Shape) -> bool {
    let at_border = |at: &[usize; 2]| (0..2).any(|axis| at[axis] == 0 || at[axis] + 1 == residual.axes[axis].len);
    !among_dots(grid, shape.centre_mm, shape.width_mm)
        && (shape.soft || shape.peak < FAINT || region.core.iter().any(at_border))
}

/// Whether the middle half of a mark reaches the dots.
pub(super) fn among_dots(grid: &Grid, centre_mm: [f64; 2], width_mm: f64) -> bool {
    let (area, reach) = (grid.glass().active_area_mm(), width_mm / 4.0);
    (0..2).all(|axis| (-reach..=area[axis] + reach).contains(&centre_mm[axis]))
}

fn covered_dots(residual: &Residual, region: &Region) -> Vec<[usize; 2]> {
    let dot_of = |axis: usize, sample: usize| {
        let (centres, reach) = (&residual.axes[axis].centres, residual.axes[axis].per_dot * 2 / 5);
        let dot = centres.partition_point(|&centre| centre + reach < sample);
        (dot < centres.len() && centres[dot] <= sample + reach).then_some(dot)
    };
    let mut dots: Vec<_> = region.core.iter().filter_map(|&[x, y]| Some([dot_of(0, x)?, dot_of(1, y)?])).collect();
    dots.sort_unstable();
    dots.dedup();
    dots
}
