//! One line of expected text, which may hold wildcards.

use crate::ScreenError;
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Character(char),
    /// `?`
    One,
    /// `*`
    Run,
}

/// Blanks fill it up to the width of the glass.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Line(pub(crate) Vec<Part>);

impl Line {
    /// Every character stands for itself.
    pub fn literal(text: &str) -> Line {
        Line(text.chars().map(Part::Character).collect())
    }

    /// `?` is any one character, and `*` any number of them. A backslash before either, or before itself, is literal.
    pub fn with_wildcards(text: &str) -> Result<Line, ScreenError> {
        let (mut parts, mut characters) = (Vec::new(), text.chars());
        while let Some(character) = characters.next() {
            parts.push(match character {
                '?' => Part::One,
                '*' if parts.last() == Some(&Part::Run) => continue,
                '*' => Part::Run,
                '\\' => {
                    Part::Character(characters.next().filter(|next| "?*\\".contains(*next)).ok_or(ScreenError::Escape)?)
                }
                _ => Part::Character(character),
            });
        }
        Ok(Line(parts))
    }

    /// The fewest cells that it takes.
    pub(crate) fn width(&self) -> usize {
        self.0.iter().filter(|&&part| part != Part::Run).count()
    }

    /// As a person would write it: with its wildcards if it has any, and else as it reads on the glass.
    pub(crate) fn spelled(&self, columns: usize) -> String {
        let plain = |part: &Part| if let Part::Character(character) = *part { Some(character) } else { None };
        match self.0.iter().map(plain).collect::<Option<String>>() {
            Some(text) => format!("{text:columns$}"),
            None => self.to_string(),
        }
    }

    /// The character that each of `columns` cells should show, or `None` under a wildcard. Each `*` takes as many
    /// cells as makes the sum of `cost` least, which is given a cell and the character laid on it.
    pub(crate) fn laid_out(&self, columns: usize, cost: impl Fn(usize, char) -> u64) -> Vec<Option<char>> {
        // For each number of cells, the cheapest way to fill them with the parts so far.
        let mut ways: Vec<Option<(u64, Vec<Option<char>>)>> = vec![None; columns + 1];
        ways[0] = Some((0, Vec::new()));
        let longer = |(sum, cells): &(u64, Vec<Option<char>>), wanted: Option<char>| {
            (sum + wanted.map_or(0, |wanted| cost(cells.len(), wanted)), [cells, &[wanted][..]].concat())
        };
        let parts = self.0.iter().map(|part| match *part {
            Part::Character(character) => (Some(character), false),
            Part::One => (None, false),
            Part::Run => (None, true),
        });
        for (wanted, repeats) in parts.chain([(Some(' '), true)]) {
            let mut next = if repeats { ways.clone() } else { vec![None; columns + 1] };
            for cell in 0..columns {
                let from = if repeats { &next[cell] } else { &ways[cell] };
                let Some(way) = from.as_ref().map(|way| longer(way, wanted)) else { continue };
                if next[cell + 1].as_ref().is_none_or(|known| way.0 <= known.0) {
                    next[cell + 1] = Some(way);
                }
            }
            ways = next;
        }
        ways.swap_remove(columns).expect("a line is no wider than the glass").1
    }
}

/// As [`Line::with_wildcards`] reads it.
impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|part| match part {
            Part::Character(special @ ('?' | '*' | '\\')) => write!(f, "\\{special}"),
            Part::Character(character) => write!(f, "{character}"),
            Part::One => f.write_str("?"),
            Part::Run => f.write_str("*"),
        })
    }
}
