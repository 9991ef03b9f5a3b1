//! Finds and reads the glass in one photo, where no dot is seen in both states. The quick search comes first, and the
//! wider one only if that leaves a doubt.

use crate::{
    Glyphs, Grid, Options, Reading, Shot, Trouble,
    attempt::Attempt,
    ink::Ink,
    inspect::{Found, Refusal},
    locate::{self, GridBasis, Lettering, Placed, Wide},
    maths::{best, distance, over_one_in},
    quality, read,
};
use lcdrig_spec::{Bitmap, Module};

pub(crate) struct Photo<'a> {
    module: &'a Module,
    shot: &'a Shot,
    taught: Glyphs,
}

pub(crate) fn locate_and_read(module: &Module, shot: &Shot, options: &Options) -> Result<Found, Refusal> {
    let photo = Photo::new(module, shot, options);
    let attempt = match options.corners {
        Some(corners) => photo.at_corners(corners)?,
        None => {
            let mut found = photo.search()?;
            if module.glass.cells.is_some() {
                found.placed.doubt_ends(&shot.frame, &found.seen.hidden);
            }
            found.seen.hide_wires(&found.placed.grid, &shot.frame);
            let likelier = shot.test().and_then(|expected| found.seen.likelier_start(module, expected));
            found.placed.rivals.extend(likelier.filter(|by| !found.placed.rivals.contains(by)));
            photo.settle(found)
        }
    };
    let Attempt { placed: Placed { grid, rivals }, basis, mut seen } = attempt;
    tracing::debug!(?basis, corners = ?grid.corners(), ?rivals, "found the grid");
    let refusal = |trouble| Refusal { trouble, guess: Some(Box::new(grid.clone())) };
    let flaw = quality::of_photo(&grid, basis, shot, &seen).map_err(refusal)?;
    seen.hide_wires(&grid, &shot.frame);
    seen.readings[0].doubt_shifts(&rivals);
    if let Some(expected) = shot.test() {
        seen.doubt_specks(&grid, &shot.frame);
        seen.doubt_defects(expected);
        let is_shaky = !rivals.is_empty() && over_one_in(8, &seen.readings[0].unsure);
        let excuse = flaw.clone().or(is_shaky.then_some(Trouble::NoDots));
        excuse_a_wrong_picture(&seen.readings[0], expected, basis, excuse).map_err(refusal)?;
    }
    Ok(Found { grid, basis, seen, flaw, rivals })
}

/// A reading that is wrong on a large scale is the photo's fault, if that has an `excuse`, or if nothing but a likely
/// grid says that there is a glass.
fn excuse_a_wrong_picture(
    read: &Reading,
    expected: &Bitmap,
    basis: GridBasis,
    excuse: Option<Trouble>,
) -> Result<(), Trouble> {
    let wrong = Bitmap::from_fn(expected.columns(), expected.rows(), |x, y| {
        read.dots.get(x, y) != expected.get(x, y) && !read.unsure.get(x, y)
    });
    let is_unfounded = basis == GridBasis::Likely && !over_one_in(100, &read.dots);
    excuse.or(is_unfounded.then_some(Trouble::NoDots)).filter(|_| over_one_in(100, &wrong)).map_or(Ok(()), Err)
}

impl<'a> Photo<'a> {
    pub fn new(module: &'a Module, shot: &'a Shot, options: &Options) -> Photo<'a> {
        let taught = options.golden.as_ref().map(|golden| golden.glyphs().clone()).unwrap_or_default();
        Photo { module, shot, taught }
    }

    pub fn attempt(&self, placed: Placed, basis: GridBasis) -> Result<Attempt, Trouble> {
        quality::of_grid(&placed.grid, &self.shot.frame)?;
        let ink = Ink::new(&self.shot.frame, &placed.grid);
        let seen = read::close::read(self.module, &placed.grid, &self.shot.frame, &ink, &self.taught);
        let attempt = Attempt { placed, basis, seen };
        tracing::trace!(?basis, corners = ?attempt.placed.grid.corners(), dots = ?attempt.dots(), merit = attempt.merit(), "read");
        Ok(attempt)
    }

    /// For a grid that was found by its dots, or by its window alone.
    pub fn attempt_dots(&self, grid: Grid, basis: GridBasis) -> Result<Attempt, Trouble> {
        if basis == GridBasis::Window {
            return self.attempt(Placed::within_a_dot(grid), basis);
        }
        let attempt = self.attempt(Placed::settled(grid), basis)?;
        let Some(colours) = attempt.seen.colours.filter(|_| self.module.glass.cells.is_none()) else {
            return Ok(attempt);
        };
        let placed = Placed::by_outline(&attempt.placed.grid, &self.shot.frame, colours);
        let moved = distance(placed.grid.corners()[0], attempt.placed.grid.corners()[0]) / placed.grid.pixels_per_dot();
        let mut attempt = if moved < 0.5 { Attempt { placed, ..attempt } } else { self.attempt(placed, basis)? };
        attempt.placed.rivals.retain(|&by| !attempt.seen.readings[0].cuts_off(by));
        Ok(attempt)
    }

    /// The grid pulled onto the letters, if it has any.
    fn by_letters(&self, grid: &Grid) -> Option<Grid> {
        self.module.glass.cells?;
        Lettering::near(grid, &Ink::new(&self.shot.frame, grid).frame, self.module.generic).map(|it| it.grid)
    }

    fn at_corners(&self, corners: [[f64; 2]; 4]) -> Result<Attempt, Trouble> {
        /// In dots. The corners that a person gave may be out by so much.
        const NEAR: f64 = 2.0;
        /// A grid as far from them as this is taken only if it reads so much better.
        const ROUGH: (f64, f64) = (8.0, 0.1);
        let frame = &self.shot.frame;
        let given = Grid::from_corners(&self.module.glass, corners, frame.size()).ok_or(Trouble::Corners)?;
        quality::of_grid(&given, frame)?;
        let inked = Shot {
            frame: Ink::new(frame, &given).frame.into_owned(),
            name: String::new(),
            expected: None,
            ..*self.shot
        };
        let is_near = |grid: &Grid| grid.away_from(corners) < NEAR;
        let grids =
            [self.by_letters(&given).filter(is_near), Some(locate::refine(self.module, &[inked], given.clone()))];
        let attempts = grids.into_iter().flatten().map(|grid| self.attempt(Placed::settled(grid), GridBasis::Certain));
        let near = best(attempts.flatten(), Attempt::merit).ok_or(Trouble::Cropped)?;
        if near.is_clean() || near.dots()[1] == 0 {
            return Ok(near);
        }
        let found = self.by_content(&Wide::nowhere(self.module, self.shot), Some(&given)).and_then(Result::ok);
        let is_better =
            |it: &Attempt| it.placed.grid.away_from(corners) < ROUGH.0 && it.merit() > near.merit() + ROUGH.1;
        // Corners through which little can be read may not be those of the dots.
        let basis = if near.is_fair() { GridBasis::Certain } else { GridBasis::Likely };
        Ok(found.filter(is_better).unwrap_or(Attempt { basis, ..near }))
    }

    /// By the letters of a character module, or by the edges of what a graphic one shows.
    pub fn by_content(&self, wide: &Wide, known: Option<&Grid>) -> Option<Result<Attempt, Trouble>> {
        match self.module.glass.cells {
            Some(_) => wide.by_text(known).map(|placed| self.attempt(placed, GridBasis::Likely)),
            None => wide.by_edges(known).map(|grid| self.attempt_dots(grid, GridBasis::Likely)),
        }
    }

    fn search(&self) -> Result<Attempt, Refusal> {
        let shots = std::slice::from_ref(self.shot);
        let quick = locate::locate(self.module, shots).and_then(|(grid, basis)| self.attempt_dots(grid, basis));
        if quick.as_ref().is_ok_and(Attempt::is_clean) {
            return Ok(quick?);
        }
        let wide = Wide::new(self.module, self.shot);
        let known = quick.as_ref().ok().filter(|quick| quick.basis != GridBasis::Window);
        let mut others = Vec::from_iter(self.by_content(&wide, known.map(|known| &known.placed.grid)));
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
        let found = best(attempts, Attempt::merit);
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
        if whole.is_some_and(|whole| !is_near(NEAR_EDGE.0 * whole.placed.grid.lengths()[0])) {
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

    /// Lets the expected picture choose among the placings that the photo leaves open, and which way is up.
    fn settle(&self, mut attempt: Attempt) -> Attempt {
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

pub(crate) fn is_plain(bitmap: &Bitmap) -> bool {
    bitmap.dots().windows(2).all(|pair| pair[0] == pair[1])
}
