//! Searches a photo for the glass. The quick search comes first, and the wider one only if that leaves a doubt.

use super::Photo;
use crate::{
    Grid, Trouble,
    attempt::Attempt,
    inspect::Refusal,
    locate::{self, GridBasis, Wide},
    maths::best,
    quality,
};

impl Photo<'_> {
    pub(super) fn search(&self) -> Result<Attempt, Refusal> {
        let shots = std::slice::from_ref(self.shot);
        let quick = locate::locate(self.module, shots).and_then(|(grid, basis)| self.attempt_dots(grid, basis));
        if quick.as_ref().is_ok_and(Attempt::is_clean) {
            return Ok(quick?);
        }
        let wide = Wide::new(self.module, self.shot);
        let known = quick.as_ref().ok().filter(|quick| quick.basis != GridBasis::Window);
        let mut others = Vec::from_iter(self.by_content(&wide, known.map(|known| &known.placed.grid)));
        // A grid that was fitted to letters must read some, to displace one that is locked to the dots.
        if self.module.glass.cells.is_some() && known.is_some_and(|known| known.basis == GridBasis::Certain) {
            others.retain(|other| other.as_ref().is_ok_and(|other| other.telling_letters() > 0));
        }
        if !known.into_iter().chain(others.iter().flatten()).any(Attempt::is_fair) {
            others.extend(wide.by_dots().map(|grid| self.attempt_dots(grid, GridBasis::Likely)));
        }
        let (mut attempts, mut trouble) = (Vec::new(), Trouble::NotFound);
        let cropping = quick.as_ref().err().filter(|it| [Trouble::Cropped, Trouble::Cropped.perhaps()].contains(it));
        let cropping = cropping.cloned();
        for outcome in [quick].into_iter().chain(others) {
            match outcome {
                Ok(attempt) => attempts.push(attempt),
                Err(cause) => trouble = cause,
            }
        }
        // The noise of a blank window can pass for edges.
        if attempts.iter().any(|it| it.basis == GridBasis::Window && it.dots() == [0; 2]) {
            attempts.retain(|it| it.basis != GridBasis::Likely || it.dots()[0] > 0 || it.characters()[0] > 0);
        }
        // Of two that read alike the last is taken, and dots place a grid more finely than letters do.
        let found = best(attempts.into_iter().rev(), Attempt::merit);
        let on_dots = found.as_ref().filter(|found| found.basis != GridBasis::Window);
        if let Some(refusal) = self.cropped(&wide, on_dots, cropping) {
            return Err(refusal);
        }
        found.ok_or_else(|| {
            let guess = wide.guess().cloned();
            let trouble = quality::of_search(trouble, shots, guess.as_ref());
            Refusal { trouble, guess: guess.map(Box::new) }
        })
    }

    /// A grid that was `found` inside the frame may have been fitted to a part of a cropped glass. `hint` is what the
    /// quick search made of that.
    fn cropped(&self, wide: &Wide, found: Option<&Attempt>, hint: Option<Trouble>) -> Option<Refusal> {
        /// Such a grid ends within this share of its width of the frame's edge, and mostly within so many dots.
        const NEAR_EDGE: (f64, f64) = (0.3, 10.0);
        /// A window that the frame cuts may put whole dots so far out.
        const SAME_PLACE: f64 = 14.0;
        let (frame, grid) = (&self.shot.frame, found.map(|found| &found.placed.grid));
        let is_near = |dots: f64| grid.is_none_or(|grid| locate::clear_sides(grid, frame, dots) < 4);
        let whole = found.filter(|found| found.is_fair() && !locate::runs_out(&found.placed.grid, frame));
        let is_framed = |whole: &Attempt| {
            (0..2).map(|axis| self.centring(whole, axis)).all(|it| it.is_clear() && it.whole_cells() == 0)
        };
        if whole.is_some_and(|whole| !is_near(NEAR_EDGE.0 * whole.placed.grid.lengths()[0]) || is_framed(whole)) {
            return None;
        }
        let stands = |cut: &Grid| {
            whole.is_some_and(|whole| {
                let own = &whole.placed.grid;
                let away = own.away_from(cut.corners()).min(own.turned().away_from(cut.corners()));
                away < SAME_PLACE && whole.characters()[1] == 0
                    || !own.contains(cut.middle()) && !cut.contains(own.middle())
            })
        };
        let (trouble, guess) = match wide.cropped().filter(|cut| !stands(cut)) {
            Some(cut) => (Trouble::Cropped, Some(cut)),
            None => (hint.filter(|_| whole.is_none() && is_near(NEAR_EDGE.1))?, grid.or(wide.guess()).cloned()),
        };
        Some(Refusal { trouble, guess: guess.map(Box::new) })
    }
}
