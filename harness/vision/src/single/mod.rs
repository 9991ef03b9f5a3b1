//! Finds and reads the glass in one photo, where no dot is seen in both states.

mod first_dot;
mod search;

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
                found = photo.centred(found);
                found.placed.doubt_ends(&shot.frame, &found.seen.hidden);
            }
            found.seen.hide_wires(&found.placed.grid, &shot.frame);
            let likelier = shot.test().and_then(|expected| found.seen.likelier_start(module, expected));
            found.placed.rivals.extend(likelier.filter(|by| !found.placed.rivals.contains(by)));
            photo.settle(found)
        }
    };
    let is_lettered = attempt.telling_letters() > 0;
    let Attempt { placed: Placed { grid, rivals }, basis, mut seen } = attempt;
    tracing::debug!(?basis, corners = ?grid.corners(), ?rivals, "found the grid");
    let refusal = |trouble| Refusal { trouble, guess: Some(Box::new(grid.clone())) };
    let flaw = quality::of_photo(&grid, basis, shot, &seen).map_err(refusal)?;
    seen.hide_wires(&grid, &shot.frame);
    seen.doubt_islands();
    seen.doubt_specks(&grid, &shot.frame);
    if !is_lettered {
        seen.doubt_filled_gaps(&grid, &shot.frame);
    }
    seen.readings[0].doubt_shifts(&rivals);
    seen.readings[0].doubt_remnant();
    if let Some(expected) = shot.test() {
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
    // What is drawn has edges both ways, which the edge of some other thing does not.
    let edges = |[across, down]: [usize; 2]| {
        let differs = |x: usize, y: usize| read.dots.get(x, y) != read.dots.get(x + across, y + down);
        Bitmap::from_fn(expected.columns() - across, expected.rows() - down, differs)
    };
    let is_unfounded =
        basis == GridBasis::Likely && [[1, 0], [0, 1]].into_iter().any(|by| !over_one_in(100, &edges(by)));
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
}

pub(crate) fn is_plain(bitmap: &Bitmap) -> bool {
    bitmap.dots().windows(2).all(|pair| pair[0] == pair[1])
}
