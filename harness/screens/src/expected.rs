//! What a screen should show, and which of it is not judged.

use crate::{
    Line, ScreenError, SeenScreen, picture_file,
    seen::{UNREAD, holds, touches},
};
use lcdrig_record::{Check, Input};
use lcdrig_spec::{Basis, Bitmap, CheckId, FileLimit, Glass, Module, Source};
use std::{
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::Arc,
};

const PICTURE_LIMIT: FileLimit = FileLimit::new(16, "an expected screen");

#[derive(Debug, PartialEq)]
pub(crate) enum Content {
    /// `clear` has the transparent pixels.
    Dots { dots: Bitmap, clear: Option<Bitmap> },
    /// One for each line of the glass.
    Text(Vec<Line>),
    /// Its file is still to be made.
    Missing,
}

/// It always leaves something to judge.
#[derive(Debug, Clone, PartialEq)]
pub struct ExpectedScreen {
    pub(crate) content: Arc<Content>,
    /// The area that its user leaves out, besides its own mask.
    pub(crate) except: Option<Bitmap>,
    file: Option<(PathBuf, Option<String>)>,
}

pub(crate) fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

fn lines_of(glass: &Glass, mut lines: Vec<Line>) -> Result<Content, ScreenError> {
    let cells = glass.cells.ok_or(ScreenError::NoText)?;
    if lines.len() > cells.lines || lines.iter().any(|line| line.width() > cells.columns) {
        return Err(ScreenError::TooMuchText { lines: cells.lines, columns: cells.columns });
    }
    lines.resize(cells.lines, Line::default());
    Ok(Content::Text(lines))
}

/// The content of a file, and its hash.
fn load(
    path: &Path,
    glass: &Glass,
    fetch: impl FnOnce(FileLimit) -> io::Result<Vec<u8>>,
) -> Result<(Content, String), ScreenError> {
    if has_ending(path, "txt") {
        glass.cells.ok_or(ScreenError::NoText)?;
        let source = Source::decode("", &fetch(FileLimit::TEXT)?);
        let lines = source.text().trim_end().lines().map(|line| Line::with_wildcards(line.trim_end_matches(' ')));
        return Ok((lines_of(glass, lines.collect::<Result<_, _>>()?)?, source.sha256()));
    }
    let bytes = fetch(PICTURE_LIMIT)?;
    let (dots, clear) = picture_file::decode(&bytes, glass)?;
    Ok((Content::Dots { dots, clear }, lcdrig_spec::sha256(&bytes)))
}

impl ExpectedScreen {
    fn of(content: Content) -> ExpectedScreen {
        ExpectedScreen { content: content.into(), except: None, file: None }
    }

    /// `dots` is as large as the glass.
    pub fn picture(dots: Bitmap) -> ExpectedScreen {
        ExpectedScreen::of(Content::Dots { dots, clear: None })
    }

    /// Lines from the top. Those that are left out are blank.
    pub fn text(glass: &Glass, lines: Vec<Line>) -> Result<ExpectedScreen, ScreenError> {
        ExpectedScreen::of(lines_of(glass, lines)?).able_to_fail(glass)
    }

    /// A picture with one pixel a dot, or lines with wildcards if the name ends in `.txt`. A PNG, PBM or text file
    /// that does not exist gives a screen that nothing matches, and that can be made from what is seen.
    pub fn read(path: &Path, glass: &Glass) -> Result<ExpectedScreen, ScreenError> {
        ExpectedScreen::fetched(path, glass, |limit| limit.read(path))
    }

    /// As [`ExpectedScreen::read`], with the file's bytes from `fetch`.
    pub fn fetched(
        path: &Path,
        glass: &Glass,
        fetch: impl FnOnce(FileLimit) -> io::Result<Vec<u8>>,
    ) -> Result<ExpectedScreen, ScreenError> {
        let can_be_made = ["png", "pbm", "txt"].into_iter().any(|ending| has_ending(path, ending));
        let loaded = match load(path, glass, fetch) {
            Ok((content, sha256)) => Ok((content, Some(sha256))),
            Err(ScreenError::Read(cause)) if cause.kind() == ErrorKind::NotFound && can_be_made => {
                Ok((Content::Missing, None))
            }
            Err(error) => Err(error),
        };
        let screen = loaded.and_then(|(content, sha256)| {
            ExpectedScreen { file: Some((path.into(), sha256)), ..ExpectedScreen::of(content) }.able_to_fail(glass)
        });
        screen.map_err(|cause| ScreenError::File { path: path.into(), cause: cause.into() })
    }

    /// Leaves out the dots that are on in `area`, and each character that has one of them.
    pub fn except(self, glass: &Glass, area: &Bitmap) -> Result<ExpectedScreen, ScreenError> {
        let both =
            Bitmap::from_fn(glass.columns, glass.rows, |x, y| area.get(x, y) || holds(self.except.as_ref(), x, y));
        ExpectedScreen { except: Some(both), ..self }.able_to_fail(glass)
    }

    fn able_to_fail(self, glass: &Glass) -> Result<ExpectedScreen, ScreenError> {
        let can_fail = match *self.content {
            Content::Text(_) => {
                // No line matches a screen of this.
                let text = Some(vec!["\n".repeat(glass.columns); glass.rows]);
                let blank = Bitmap::new(glass.columns, glass.rows);
                self.compare(&SeenScreen { dots: blank.clone(), unsure: blank, text, faulty: None, doubt: None }, "")
                    .wrong
                    > 0
            }
            _ => (0..glass.rows).any(|y| (0..glass.columns).any(|x| !self.masks(x, y))),
        };
        if can_fail { Ok(self) } else { Err(ScreenError::NeverFails) }
    }

    pub(crate) fn clear(&self) -> Option<&Bitmap> {
        if let Content::Dots { clear, .. } = &*self.content { clear.as_ref() } else { None }
    }

    /// Whether a dot is transparent, or in the area that is left out.
    pub fn masks(&self, column: usize, row: usize) -> bool {
        holds(self.clear(), column, row) || holds(self.except.as_ref(), column, row)
    }

    /// Its dots, if it is a picture. Those that are transparent are off.
    pub fn dots(&self) -> Option<&Bitmap> {
        if let Content::Dots { dots, .. } = &*self.content { Some(dots) } else { None }
    }

    /// Its lines as they could look, if it is text, with U+FFFD for each character that may be any.
    pub fn example_text(&self, glass: &Glass) -> Option<Vec<String>> {
        let (Content::Text(lines), Some(cells)) = (&*self.content, glass.cells) else { return None };
        let example = |(index, line): (usize, &Line)| {
            // Each `*` takes all the room, since nothing tells how much of it is free.
            let laid = line.laid_out(cells.columns, |_, _| 1).into_iter().enumerate();
            let is_free = |column| touches(self.except.as_ref(), column, index);
            laid.map(|(column, wanted)| wanted.filter(|_| !is_free(column)).unwrap_or(UNREAD)).collect()
        };
        Some(lines.iter().enumerate().map(example).collect())
    }

    /// Whether it looks drawn in black on no background, whose dots are then not judged.
    pub fn lacks_background(&self) -> bool {
        let Content::Dots { dots, clear: Some(clear) } = &*self.content else { return false };
        let count = |of: &Bitmap| of.dots().iter().filter(|&&dot| dot).count();
        count(dots) + count(clear) == dots.dots().len() && count(clear) > count(dots)
    }

    /// Whether its file is still to be made.
    pub fn is_missing(&self) -> bool {
        *self.content == Content::Missing
    }

    /// Where it is kept.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_ref().map(|(path, _)| path.as_path())
    }

    /// Its file, for a record.
    pub fn input(&self) -> Option<Input> {
        let (path, sha256) = self.file.clone()?;
        let kind = if has_ending(&path, "txt") { "text" } else { "bitmap" };
        Some(Input { kind: kind.into(), name: path.display().to_string(), sha256 })
    }

    /// Whether `input` is the file of an expected screen. It has no hash if it is still to be made.
    pub fn is_input(input: &Input) -> bool {
        ["text", "bitmap"].contains(&input.kind.as_str())
    }

    /// The check of a command that expects one screen.
    pub fn declare(module: &Module, command: &str) -> Check {
        let check = Check::declare(module, CheckId::ExpectedScreen).titled("The glass shows what is expected");
        Check { aql: None, source: format!("lcdrig {command}"), basis: Some(Basis::House), ..check.counting("wrong") }
    }
}
