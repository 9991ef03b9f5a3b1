//! Pictures with one value a dot, and the named test patterns.

/// Dots counted from the top left, without the gaps between character cells. `true` is a driven dot.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Bitmap {
    columns: usize,
    rows: usize,
    dots: Vec<bool>,
}

impl Bitmap {
    /// A picture with every dot off.
    pub fn new(columns: usize, rows: usize) -> Bitmap {
        Bitmap { columns, rows, dots: vec![false; columns * rows] }
    }

    /// A picture from a function of column and row.
    pub fn from_fn(columns: usize, rows: usize, mut dot: impl FnMut(usize, usize) -> bool) -> Bitmap {
        let mut dots = Vec::with_capacity(columns * rows);
        for row in 0..rows {
            dots.extend((0..columns).map(|column| dot(column, row)));
        }
        Bitmap { columns, rows, dots }
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn get(&self, column: usize, row: usize) -> bool {
        self.row(row)[column]
    }

    pub fn set(&mut self, column: usize, row: usize, on: bool) {
        self.dots[row * self.columns..][..self.columns][column] = on;
    }

    pub fn row(&self, row: usize) -> &[bool] {
        &self.dots[row * self.columns..][..self.columns]
    }

    /// Every dot, row by row.
    pub fn dots(&self) -> &[bool] {
        &self.dots
    }

    /// A string a row, `1` for a driven dot.
    pub fn to_strings(&self) -> Vec<String> {
        (0..self.rows).map(|row| self.row(row).iter().map(|&on| if on { '1' } else { '0' }).collect()).collect()
    }
}

/// The patterns that prove each dot both ways and each dot apart from its neighbours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pattern {
    AllOn,
    AllOff,
    /// The top left dot is on.
    Checker,
    CheckerInverse,
}

impl Pattern {
    pub const ALL: [Pattern; 4] = [Pattern::AllOn, Pattern::AllOff, Pattern::Checker, Pattern::CheckerInverse];

    pub fn name(self) -> &'static str {
        match self {
            Pattern::AllOn => "all-on",
            Pattern::AllOff => "all-off",
            Pattern::Checker => "checker",
            Pattern::CheckerInverse => "checker-inverse",
        }
    }

    pub fn from_name(name: &str) -> Option<Pattern> {
        Self::ALL.into_iter().find(|pattern| pattern.name().eq_ignore_ascii_case(&name.replace('_', "-")))
    }

    pub fn bitmap(self, columns: usize, rows: usize) -> Bitmap {
        Bitmap::from_fn(columns, rows, |column, row| match self {
            Pattern::AllOn => true,
            Pattern::AllOff => false,
            Pattern::Checker => (column + row) % 2 == 0,
            Pattern::CheckerInverse => (column + row) % 2 == 1,
        })
    }
}
