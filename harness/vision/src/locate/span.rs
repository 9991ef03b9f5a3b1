//! Where the dots start and end along one axis, to a fraction of a dot.

use super::profile::Profile;
use crate::grid::Ruler;

/// How far the dots may be from the size that the rough grid gives them.
const SIZE_RANGE: f64 = 0.13;

/// In the dots of the rough grid.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub start: f64,
    pub pitch: f64,
    pub ruler: Ruler,
    pub score: f64,
}

impl Span {
    pub fn ends(&self) -> [f64; 2] {
        [self.start, self.start + self.pitch * self.ruler.length()]
    }
}

/// What it costs for the dots to lie so many dots from the centre of the window.
pub(super) fn off_centre(dots: f64) -> f64 {
    0.25 * ((1.0 + dots * dots / 1.5).sqrt() - 1.0)
}

/// The best span. With `free_gaps`, the spacing of character cells is searched too.
pub(super) fn search(profile: &Profile, nominal: Ruler, free_gaps: bool) -> Option<Span> {
    within(profile, nominal, free_gaps, SIZE_RANGE)
}

/// The best span of character cells near a grid that is locked to the dots, if it is a dot or more from that one.
pub(super) fn second_look(profile: &Profile, ruler: Ruler) -> Option<Span> {
    let own = Span { start: 0.0, pitch: 1.0, ruler, score: 0.0 };
    let span = within(profile, ruler, false, 1.5 / ruler.length())?;
    let moved = span.start.abs().max((span.ends()[1] - ruler.length()).abs()) > 0.6;
    // Each cell adds its evidence, and there are few lines of text.
    let margin = (0.06 * (ruler.dots / ruler.cell) as f64).min(1.0);
    (moved && span.score > cells(profile, &own) - profile.spill(own.ends()) + margin).then_some(span)
}

/// `range` is the share by which the size may differ from the nominal one.
fn within(profile: &Profile, nominal: Ruler, free_gaps: bool, range: f64) -> Option<Span> {
    let steps = (range * nominal.length().max(40.0) * 4.0) as i32;
    let sizes: Vec<f64> = (-steps..=steps).map(|step| 1.0 + range * f64::from(step) / f64::from(steps)).collect();
    let repeats = if nominal.has_gaps() { vec![0.0; sizes.len()] } else { profile.repeats(&sizes) };
    let gaps: &[f64] = if free_gaps && nominal.has_gaps() { &[0.3, 0.5, 0.7, 0.9, 1.1, 1.4, 1.8] } else { &[] };
    let spaced = gaps.iter().map(|gap| Ruler { cell_pitch: nominal.cell as f64 + gap, ..nominal });
    let ([first, last], middle) = (profile.extent(), nominal.length() / 2.0);
    let mut best: Option<Span> = None;
    for ruler in spaced.chain([nominal]) {
        for (&size, &repeats) in sizes.iter().zip(&repeats) {
            let length = size * nominal.length();
            let unusual = 0.5 * ((size - 1.0) / 0.08).powi(2) + (ruler.cell_pitch - nominal.cell_pitch).powi(2);
            for step in 0..=((last - first - length + 1.0) * 5.0).floor() as i32 {
                let start = first - 0.5 + f64::from(step) / 5.0;
                let mut span = Span { start, pitch: length / ruler.length(), ruler, score: 0.0 };
                span.score = 3.0 * f64::from(repeats) - unusual - off_centre(start + length / 2.0 - middle);
                span.score += match ruler.has_gaps() {
                    // Glow at the window's end can pass for a cell, and no module is mounted a whole cell off centre.
                    true => cells(profile, &span) - 0.04 * (start + length / 2.0 - middle).powi(2),
                    false => profile.outline(span.ends()),
                };
                span.score -= profile.spill(span.ends());
                best = Some(span).filter(|span| best.is_none_or(|best| span.score > best.score)).or(best);
            }
        }
    }
    best
}

/// How well character cells fit: content on their dots, and none between them.
fn cells(profile: &Profile, Span { start, pitch, ruler, .. }: &Span) -> f64 {
    /// Text leaves the eighth row of a cell to the cursor.
    const INKED: usize = 7;
    let mut score = 0.0;
    for cell in 0..ruler.dots / ruler.cell {
        let at = |dots: f64| start + pitch * (cell as f64 * ruler.cell_pitch + dots);
        for dot in 0..ruler.cell {
            let centre = at(dot as f64 + 0.5);
            // The gap between two solid cells stands out as a dot does, but nothing happens along it.
            let busy = profile.busy(centre);
            score += 0.5 * profile.centre(centre) * (0.2 + busy).min(1.0) + busy * if dot < INKED { 0.4 } else { 0.2 };
        }
        if cell > 0 {
            score -= profile.busy(at((ruler.cell as f64 - ruler.cell_pitch) / 2.0));
        }
    }
    score
}
