//! Which dots a photo does not settle.

use super::{
    Shown,
    look::{self, Look},
    spill::{Blocks, Spill, as_level},
};
use crate::{
    Frame, Grid,
    colour::Colour,
    maths::quantile,
    read::{cover, field::Field, ring_colours, text::SURE},
};
use lcdrig_spec::Glass;

/// The variance of each dot's level, from how far the dots nearby lie towards the other state.
pub(super) fn variances(glass: &Glass, on: &[bool], levels: &[f32], spill: &Spill) -> Vec<f32> {
    /// Real misses have longer tails than normal ones, and a dot that was misread hides its own.
    const TAILS: f32 = 1.8;
    /// Plain areas are quieter than strokes, and must not vouch for them.
    const PLAIN_WEIGHT: f32 = 0.05;
    /// A variance needs much evidence, so its surroundings weigh this much.
    const INERTIA: f32 = 25.0;
    let (blocks, mut strokes, mut all) = (Blocks::of(glass), Field::over(glass), Field::over(glass));
    let evidence = |dot: usize| {
        let around = blocks.around(dot, |other| as_level(on[other]));
        let miss = (levels[dot] - spill.level(on[dot], &around)) * if on[dot] { -1.0 } else { 1.0 };
        let is_stroke = around[..4].contains(&as_level(!on[dot]));
        // Only a miss towards the other state could mislead. Half of all misses are such, hence the 2.
        (2.0 * miss.clamp(0.0, 0.6).powi(2), if is_stroke { 1.0 } else { PLAIN_WEIGHT })
    };
    let evidence: Vec<_> = (0..on.len()).map(evidence).collect();
    strokes.add_all(|dot| evidence[dot]);
    all.add_all(|dot| (evidence[dot].0, 1.0));
    strokes
        .values(INERTIA)
        .iter()
        .zip(all.values(INERTIA))
        .map(|(stroke, all)| TAILS * stroke.max(all) + 1e-4)
        .collect()
}

/// Takes the certainty from dots that look like neither state. Gives those that something seems to hide.
pub(super) fn withhold(
    grid: &Grid,
    frame: &Frame,
    look: &Look,
    spill: &Spill,
    shown: &Shown,
    odds: &mut [f32],
) -> Vec<bool> {
    /// The share of the swing by which a patch of the glass may differ from that all round it.
    const UNLIKE: f32 = 0.8;
    let glass = grid.glass();
    let on: Vec<bool> = odds.iter().map(|&odds| odds > 0.0).collect();
    let strange = strange(glass, look, &spill.levels(glass, &on), &shown.levels, &on);
    let crowded =
        |dot: usize| cover::near([glass.columns, glass.rows], dot, 1).filter(|&other| strange[other]).count() > 2;
    let (around, swing) = (surroundings(glass, look, &on), look.usual_swing().length());
    let is_under = |dot: usize, wire: &cover::Crossing| {
        let (seen, change) = (look.seen[dot], wire.colour - wire.usual);
        let is_changed = (seen - around[dot]).dot(change) > change.dot(change) / 2.0;
        let is_drawn = on[dot] && 2.0 * look.miss(dot, 1.0).length() < (seen - wire.colour).length();
        is_changed && !is_drawn && (seen - wire.colour).length() < change.length() / 2.0
    };
    let wires =
        cover::wires(grid, |pixel| frame.contains(pixel).then(|| frame.rgb(pixel)), swing, |_, _| true, is_under);
    // An opaque thing, or the image of a lamp, may have been taken for the glass itself.
    let unlike: Vec<bool> =
        look.off.iter().zip(&around).map(|(&off, &around)| (off - around).length() > UNLIKE * swing).collect();
    let (washed_out, burnt) = (washed_out(look), burnt_out(glass, look));
    tracing::trace!(counts = ?[&wires, &unlike, &strange, &washed_out].map(|all| all.iter().filter(|&&it| it).count()), "wires, unlike, strange, washed out");
    let hidden: Vec<bool> = (0..on.len()).map(|dot| wires[dot] || burnt[dot] || crowded(dot) || unlike[dot]).collect();
    let withheld = |odds: f32| odds.clamp(-SURE / 2.0, SURE / 2.0);
    for dot in (0..on.len()).filter(|&dot| hidden[dot] || strange[dot] || washed_out[dot]) {
        odds[dot] = withheld(odds[dot]);
    }
    for dot in beside_glare(grid, frame, look, &on).into_iter().chain(shapeless(glass, odds)) {
        odds[dot] = withheld(odds[dot]);
    }
    hidden
}

/// Dots that lie further from their state, to either side, than those of clear glass do. A faint reflection makes such.
pub(super) fn rough(glass: &Glass, spill: &Spill, shown: &Shown, odds: &[f32]) -> Vec<bool> {
    /// This share of the swing, and so many times the miss that this share of all dots stays within.
    const LEAST: f32 = 0.2;
    const USUAL: (f32, f32) = (2.5, 0.8);
    let expected = spill.levels(glass, &odds.iter().map(|&odds| odds > 0.0).collect::<Vec<_>>());
    let misses = shown.levels.iter().zip(&expected).map(|(shown, expected)| (shown - expected).abs());
    let most = (USUAL.0 * quantile(misses.clone(), USUAL.1)).max(LEAST);
    misses.map(|miss| miss > most).collect()
}

/// The dots beside a place where the margin differs from that to each side. A faint wire may cross it there.
pub(super) fn beside_marks(grid: &Grid, frame: &Frame, look: &Look) -> Vec<usize> {
    /// By this share of the swing, from the margin beside so many dots each way.
    const LEAST: f32 = 0.25;
    const AROUND: usize = 8;
    let (size, least) = ([grid.glass().columns, grid.glass().rows], LEAST * look.usual_swing().length());
    let (dots, colours): (Vec<usize>, Vec<Colour>) = ring_colours(grid, frame).unzip();
    let differs = |&at: &usize| {
        let around = &colours[at.saturating_sub(AROUND)..(at + AROUND + 1).min(colours.len())];
        (colours[at] - Colour::median(around.iter().copied())).length() > least
    };
    (0..dots.len()).filter(differs).flat_map(|at| cover::near(size, dots[at], 1)).collect()
}

/// Dots of a hue that is neither state's, or far beyond their own state.
fn strange(glass: &Glass, look: &Look, expected: &[f32], levels: &[f32], on: &[bool]) -> Vec<bool> {
    /// A hue is strange if it lies so many standard deviations, and this share of the swing, from both states'.
    const DEVIATIONS: f32 = 5.0;
    const OF_SWING: f32 = 0.45;
    /// In swings: past off, and past on.
    const BEYOND: [f32; 2] = [0.6, 0.8];
    /// A dot that is pure white can go no further, so this share of that is enough.
    const CLIPPED: f32 = 0.5;
    let is_strange = |dot: usize| {
        let hue = look.miss(dot, levels[dot]);
        let is_odd_hue =
            hue.dot(look.trust.times(hue)) > DEVIATIONS.powi(2) && hue.length() > OF_SWING * look.swing[dot].length();
        let beyond = (levels[dot] - expected[dot]) * if on[dot] { 1.0 } else { -1.0 };
        is_odd_hue || beyond > BEYOND[usize::from(on[dot])] * if is_white(look.seen[dot]) { CLIPPED } else { 1.0 }
    };
    (0..glass.columns * glass.rows).map(is_strange).collect()
}

/// Dots whose two states would look nearly the same.
fn washed_out(look: &Look) -> Vec<bool> {
    /// This share of the usual swing, or so many codes, which a JPEG may smooth away.
    const LEAST: [f32; 2] = [0.35, 12.0];
    let least = (LEAST[0] * look.usual_swing().length()).max(LEAST[1]);
    look.swing.iter().map(|swing| swing.length() < least).collect()
}

fn is_white(colour: Colour) -> bool {
    /// In every channel.
    const WHITE: f32 = 248.0;
    colour.0.iter().all(|&code| code > WHITE)
}

/// The outermost dots that seem light where glare has burnt out the margin, since its edge may reach them.
fn beside_glare(grid: &Grid, frame: &Frame, look: &Look, on: &[bool]) -> Vec<usize> {
    let (size, is_negative) = ([grid.glass().columns, grid.glass().rows], look.usual_swing().luma() > 0.0);
    let has_room = !is_white(look.usual_light());
    let burnt = ring_colours(grid, frame).filter(|&(_, colour)| has_room && is_white(colour));
    burnt.flat_map(|(dot, _)| cover::near(size, dot, 1)).filter(|&dot| on[dot] == is_negative).collect()
}

/// The dots of patches that glare has turned pure white, with the halo round each.
fn burnt_out(glass: &Glass, look: &Look) -> Vec<bool> {
    /// A white dot is merely a light one if a dot so near is darker by this share of the swing.
    const TOLD_BY: (usize, f32) = (2, 0.6);
    let (size, swing, light) = ([glass.columns, glass.rows], look.usual_swing(), look.usual_light());
    let below_white = |colour: Colour| (Colour::grey(255.0) - colour).length();
    let is_dark = |dot: usize| below_white(look.seen[dot]) > TOLD_BY.1 * swing.length();
    let is_burnt = |&dot: &usize| is_white(look.seen[dot]) && !cover::near(size, dot, TOLD_BY.0).any(is_dark);
    let (mut halo, mut hidden) = (vec![false; look.seen.len()], vec![false; look.seen.len()]);
    let mut waiting: Vec<usize> = (0..halo.len()).filter(|_| !is_white(light)).filter(is_burnt).collect();
    while let Some(dot) = waiting.pop() {
        if below_white(look.seen[dot]) < below_white(light) / 2.0 && !std::mem::replace(&mut halo[dot], true) {
            cover::near(size, dot, cover::FRINGE).for_each(|other| hidden[other] = true);
            waiting.extend(cover::near(size, dot, 1));
        }
    }
    hidden
}

/// The colour of the glass in a wide area round each dot.
fn surroundings(glass: &Glass, look: &Look, on: &[bool]) -> Vec<Colour> {
    /// In dots.
    const TILE: usize = 16;
    /// Under a dot that is on, the glass is only inferred. That decides where no dot is off.
    const INFERRED: f32 = 0.02;
    let offs: Vec<_> = look.off.iter().zip(on).map(|(&off, &on)| (off, as_level(!on).max(INFERRED))).collect();
    look::field(|| Field::new([glass.columns, glass.rows], TILE), 1.0, &offs, &[])
}

/// The dots of patches that have no sharp outline. What is drawn has one, and a reflection or a shadow has none.
fn shapeless(glass: &Glass, odds: &[f32]) -> Vec<usize> {
    /// The share of a patch's outline that must lie between sure dots.
    const LEAST_SHARP: f32 = 0.25;
    /// A patch with a larger share of the dots is the ground itself: if it is off, and if it is on.
    const GROUND: [f32; 2] = [0.1, 0.5];
    let (mut visited, mut shapeless) = (vec![false; odds.len()], Vec::new());
    for first in 0..odds.len() {
        if std::mem::replace(&mut visited[first], true) {
            continue;
        }
        let (on, mut patch, mut next, mut outline, mut sharp) = (odds[first] > 0.0, vec![first], 0, 0.0, 0.0);
        while let Some(&dot) = patch.get(next) {
            next += 1;
            for other in cover::near([glass.columns, glass.rows], dot, 1) {
                if (odds[other] > 0.0) != on {
                    outline += 1.0;
                    sharp += as_level(odds[dot].abs().min(odds[other].abs()) >= SURE);
                } else if !std::mem::replace(&mut visited[other], true) {
                    patch.push(other);
                }
            }
        }
        if sharp < LEAST_SHARP * outline && (patch.len() as f32) < GROUND[usize::from(on)] * odds.len() as f32 {
            shapeless.extend(patch);
        }
    }
    shapeless
}
