//! Moves a grid that lies on the dots by whole dots or cells: as the bezel says, and then as the expected picture does.

use super::{Photo, is_plain};
use crate::{
    attempt::Attempt,
    locate::{Centring, GridBasis, Placed},
    maths::oriented,
};
use lcdrig_spec::Cells;

impl Photo<'_> {
    /// Only a character module that shows something has any.
    pub(super) fn centring(&self, Attempt { placed, seen, .. }: &Attempt, axis: usize) -> Centring {
        let swing = self.module.glass.cells.and(seen.colours).map(|[off, on]| (on - off).length());
        swing.map(|swing| Centring::of(&placed.grid, &self.shot.frame, axis, swing)).unwrap_or_default()
    }

    /// Moves character cells to the middle of their window, or doubts their place, unless that would leave out a letter.
    pub(super) fn centred(&self, mut attempt: Attempt) -> Attempt {
        for axis in 0..2 {
            let centring = self.centring(&attempt, axis);
            let (cells, size) = (centring.whole_cells(), Cells::DOTS[axis] as isize);
            let moves = (cells.min(0)..=cells.max(0)).filter(|&it| it != 0 && !attempt.leaves_out_a_letter(axis, it));
            let moves: Vec<[isize; 2]> = moves.map(|cells| oriented(axis, cells * size, 0)).collect();
            let clear = Some(oriented(axis, cells * size, 0)).filter(|by| centring.is_clear() && moves.contains(by));
            let rivals = attempt.placed.rivals.iter().copied().filter(|by| by[axis] == 0).collect();
            let placed = clear.map(|by| Placed { grid: attempt.placed.grid.shifted(by), rivals });
            match placed.and_then(|placed| self.attempt(placed, attempt.basis).ok()) {
                Some(moved) => attempt = moved,
                None => attempt.placed.rivals.extend(moves),
            }
        }
        attempt
    }

    /// Lets the expected picture choose among the placings that the photo leaves open, and which way is up.
    pub(super) fn settle(&self, mut attempt: Attempt) -> Attempt {
        /// The choice must leave this many times fewer dots wrong than any other. A few bad dots then cannot sway it.
        const CLEARLY: usize = 4;
        let Some(expected) = &self.shot.expected else { return attempt };
        if attempt.basis == GridBasis::Window || is_plain(expected) {
            attempt.placed.rivals.retain(|_| !is_plain(expected));
            return attempt;
        }
        // Text that was read has shown which way is up.
        let turns: &[bool] = if attempt.characters()[0] > 2 { &[false] } else { &[false, true] };
        let shifts = || [[0; 2]].into_iter().chain(attempt.placed.rivals.iter().copied());
        let choices = turns.iter().flat_map(|&turned| shifts().map(move |by| (turned, by)));
        let mut choices: Vec<_> =
            choices.map(|(turned, by)| (attempt.reading().misses(expected, by, turned), turned, by)).collect();
        choices.sort_by_key(|choice| choice.0);
        let (least, turned, by) = choices[0];
        let next = choices.iter().skip(1).find(|choice| choice.2 != by || turned);
        if next.is_none_or(|next| next.0 <= CLEARLY * least) {
            return attempt;
        }
        if !turned && by == [0; 2] {
            attempt.placed.rivals.clear();
            return attempt;
        }
        let grid = attempt.placed.grid.shifted(by);
        self.attempt(Placed::settled(if turned { grid.turned() } else { grid }), attempt.basis).unwrap_or(attempt)
    }
}
