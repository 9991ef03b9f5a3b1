//! How well a photo reads through one grid.

use crate::{
    Reading,
    locate::{GridBasis, Placed},
    read::Readout,
};

/// One way to lay the grid on the photo, and what the photo then shows.
pub(crate) struct Attempt {
    pub placed: Placed,
    pub basis: GridBasis,
    pub seen: Readout,
}

impl Attempt {
    pub fn reading(&self) -> &Reading {
        &self.seen.readings[0]
    }

    /// The characters that were read, and the cells that were not.
    pub fn characters(&self) -> [usize; 2] {
        let all = || self.reading().text.iter().flatten().flat_map(|line| line.chars());
        let unread = all().filter(|&it| it == char::REPLACEMENT_CHARACTER).count();
        [all().filter(char::is_ascii_alphanumeric).count(), unread]
    }

    /// The letters that tell for the grid. Solid cells all read as one letter through a grid that is half a cell out.
    pub fn telling_letters(&self) -> usize {
        /// So many letters may be read by chance in a drawing.
        const CHANCE: usize = 2;
        let (all, letters) = (|| self.reading().text.iter().flatten().flat_map(|it| it.chars()), self.characters()[0]);
        let counts = all().filter(char::is_ascii_alphanumeric).map(|letter| all().filter(|&it| it == letter).count());
        letters.saturating_sub(counts.filter(|count| 2 * count > letters).fold(CHANCE, usize::max))
    }

    /// Whether a letter that was read would lie outside the grid, if that moved by so many cells along an axis.
    pub fn leaves_out_a_letter(&self, axis: usize, by: isize) -> bool {
        let lines = self.reading().text.as_deref().unwrap_or_default();
        lines.iter().enumerate().any(|(line, text)| {
            let kept = by..by + [text.chars().count(), lines.len()][axis] as isize;
            let mut letters = text.chars().enumerate().filter(|(_, it)| it.is_ascii_alphanumeric());
            letters.any(|(cell, _)| !kept.contains(&([cell, line][axis] as isize)))
        })
    }

    /// The dots that are surely on, and those that are unsure.
    pub fn dots(&self) -> [usize; 2] {
        let dots = || self.reading().dots.dots().iter().zip(self.reading().unsure.dots());
        [dots().filter(|(on, unsure)| **on && !**unsure).count(), dots().filter(|(_, unsure)| **unsure).count()]
    }

    /// No other grid could read much better.
    pub fn is_clean(&self) -> bool {
        self.basis == GridBasis::Certain && self.has_clean_dots() && self.characters()[1] == 0
    }

    pub fn has_clean_dots(&self) -> bool {
        /// For each unsure dot, so many are surely on.
        const SURE_DOTS: usize = 20;
        let [on, unsure] = self.dots();
        on > SURE_DOTS * unsure
    }

    /// It is no use to look further.
    pub fn is_fair(&self) -> bool {
        const SURE_DOTS: usize = 4;
        const LETTERS: usize = 4;
        let [on, unsure] = self.dots();
        on > SURE_DOTS * unsure || self.characters()[0] >= LETTERS
    }

    /// Letters outweigh dots, since a grid that is a whole dot out reads its dots just as cleanly.
    pub fn merit(&self) -> f64 {
        /// What it counts that the grid is locked to the dots, against the share of them that read cleanly.
        const CERTAIN: f64 = 0.05;
        let [on, unsure] = self.dots().map(|count| count as f64);
        let basis = match self.basis {
            GridBasis::Certain => CERTAIN,
            GridBasis::Likely => 0.0,
            GridBasis::Window => -1.0,
        };
        self.telling_letters() as f64 + on / (on + unsure + 1.0) + basis
    }
}
