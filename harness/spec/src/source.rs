//! Text files that people write, and mistakes shown at their line and column.

use crate::FileLimit;
use miette::{Diagnostic, LabeledSpan, NamedSource, SourceCode};
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use std::{
    fmt,
    io::{self, Read},
    ops::Range,
    path::Path,
    sync::Arc,
};

/// The SHA-256 of `bytes` in hexadecimal.
pub fn sha256(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// As [`sha256`], for a file of any size.
pub fn sha256_of(mut reader: impl Read) -> io::Result<String> {
    let (mut hash, mut buffer) = (Sha256::new(), vec![0; 64 << 10]);
    while let count @ 1.. = reader.read(&mut buffer)? {
        hash.update(&buffer[..count]);
    }
    Ok(hex::encode(hash.finalize()))
}

/// The candidate that `word` is most likely a misspelling of, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let scored = candidates.into_iter().map(|name| (strsim::damerau_levenshtein(&word, &name.to_lowercase()), name));
    scored.min().filter(|&(distance, _)| distance <= word.len().div_ceil(3)).map(|(_, name)| name)
}

/// A module, rig or script file, decoded and with Unix line ends.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    name: Arc<str>,
    text: Arc<str>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Source {
        Source { name: name.into(), text: text.replace("\r\n", "\n").replace('\r', "\n").into() }
    }

    /// Reads a file in UTF-8, UTF-16 or Windows-1252, as editors on any system save it.
    pub fn read(path: &Path) -> io::Result<Source> {
        Source::read_within(path, FileLimit::TEXT)
    }

    /// As [`Source::read`], for a file that a program wrote.
    pub fn read_within(path: &Path, limit: FileLimit) -> io::Result<Source> {
        Ok(Source::decode(&path.display().to_string(), &limit.read(path)?))
    }

    /// As [`Source::read`], for a file that is in memory.
    pub fn decode(name: &str, bytes: &[u8]) -> Source {
        // A byte-order mark overrides this guess.
        let encoding = match bytes[..] {
            [first, 0, ..] if first != 0 => encoding_rs::UTF_16LE,
            [0, second, ..] if second != 0 => encoding_rs::UTF_16BE,
            _ if std::str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
            _ => encoding_rs::WINDOWS_1252,
        };
        Source::new(name, &encoding.decode(bytes).0)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Names the text, whichever way it was encoded.
    pub fn sha256(&self) -> String {
        sha256(self.text.as_bytes())
    }

    /// The line and column of a byte offset, both counted from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }

    /// A mistake at the bytes `span` of this text.
    pub fn error(&self, span: Range<usize>, message: impl fmt::Display) -> SourceError {
        let (line, column) = self.position(span.start);
        let code = NamedSource::new(&*self.name, self.text.clone());
        SourceError(Box::new(Mistake { code, span, line, column, message: message.to_string(), help: None }))
    }

    /// Parses TOML whose `format` key must be 1 to `newest`.
    pub fn parse_toml<T: DeserializeOwned>(&self, newest: u32) -> Result<T, SourceError> {
        #[derive(serde::Deserialize)]
        struct Header {
            format: Option<toml::Spanned<u32>>,
        }
        let located = |error: toml::de::Error| self.error(error.span().unwrap_or(0..0), error.message().trim());
        let Some(format) = toml::from_str::<Header>(&self.text).map_err(located)?.format else {
            let help = format!("start the file with `format = {newest}`");
            return Err(self.error(0..0, "the file does not name its format").with_help(help));
        };
        if !(1..=newest).contains(format.get_ref()) {
            let message = format!("format {} is unknown to this lcdrig, which reads up to {newest}", format.get_ref());
            return Err(self.error(format.span(), message).with_help("update lcdrig"));
        }
        toml::from_str(&self.text).map_err(located)
    }
}

/// A mistake in a [`Source`].
#[derive(Debug, Clone)]
pub struct SourceError(Box<Mistake>);

#[derive(Debug, Clone)]
struct Mistake {
    code: NamedSource<Arc<str>>,
    span: Range<usize>,
    line: usize,
    column: usize,
    message: String,
    help: Option<String>,
}

impl SourceError {
    /// Adds what to try next.
    pub fn with_help(mut self, help: impl Into<String>) -> SourceError {
        self.0.help = Some(help.into());
        self
    }

    /// Suggests the candidate nearest to a misspelt `word`, or else lists the candidates if they are few.
    pub fn suggest<'a>(self, word: &str, candidates: impl IntoIterator<Item = &'a str>) -> SourceError {
        let candidates: Vec<&str> = candidates.into_iter().collect();
        match nearest(word, candidates.iter().copied()) {
            Some(name) => self.with_help(format!("did you mean `{name}`?")),
            None if (1..=24).contains(&candidates.len()) => self.with_help(format!("known: {}", candidates.join(", "))),
            None => self,
        }
    }

    /// What is wrong, without where.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn line(&self) -> usize {
        self.0.line
    }

    pub fn column(&self) -> usize {
        self.0.column
    }
}

impl fmt::Display for SourceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}: {}", self.0.code.name(), self.0.line, self.0.column, self.0.message)
    }
}

impl std::error::Error for SourceError {}

impl Diagnostic for SourceError {
    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.0.help.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        /// A longer line would fill the screen, and is no text that a person wrote.
        const LONGEST_SHOWN: usize = 1000;
        let Mistake { code, span, line, .. } = &*self.0;
        let mut shown = code.inner().lines().skip(line.saturating_sub(2)).take(3);
        (span.len() <= 4 * LONGEST_SHOWN && shown.all(|line| line.len() <= LONGEST_SHOWN)).then_some(code)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(std::iter::once(LabeledSpan::underline(self.0.span.clone()))))
    }
}
