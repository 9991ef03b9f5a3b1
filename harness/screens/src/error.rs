//! Why something cannot serve as an expected screen.

use std::{io, path::PathBuf};

#[derive(Debug, thiserror::Error)]
pub enum ScreenError {
    #[error("cannot read {}: {cause}", path.display())]
    File { path: PathBuf, cause: Box<ScreenError> },
    #[error("{0}")]
    Read(#[from] io::Error),
    #[error("it is no PNG or PBM picture")]
    Format,
    #[error("the file is damaged: {0}")]
    Damaged(String),
    #[error("the bitmap is {} x {} pixels, and the module has {} x {} dots", found[0], found[1], dots[0], dots[1])]
    Size { found: [usize; 2], dots: [usize; 2] },
    #[error("{0} of its dots were unsure or unknown when it was saved")]
    Unsure(usize),
    #[error("only a character module's text can be read")]
    NoText,
    #[error("the glass shows {lines} lines of {columns} characters")]
    TooMuchText { lines: usize, columns: usize },
    #[error("only ?, * and \\ follow a backslash in a line with wildcards")]
    Escape,
    #[error("nothing of the screen is left to judge, so this could never fail")]
    NeverFails,
}

impl ScreenError {
    /// What to try next.
    pub fn remedy(&self) -> Option<&'static str> {
        Some(match self {
            ScreenError::File { cause, .. } => return cause.remedy(),
            ScreenError::Read(_) | ScreenError::TooMuchText { .. } => return None,
            ScreenError::Format => "give a PNG or PBM file with one pixel a dot, or lines of text in a .txt file",
            ScreenError::Damaged(_) => "restore the file, or delete it and make it anew with --update",
            ScreenError::Size { .. } => "draw one pixel a dot, without the gaps between character cells",
            ScreenError::Unsure(_) => "paint the violet pixels black or white, or make them transparent",
            ScreenError::NoText => "expect a picture",
            ScreenError::Escape => "write a backslash itself twice",
            ScreenError::NeverFails => "mask only what changes, such as a clock",
        })
    }
}
