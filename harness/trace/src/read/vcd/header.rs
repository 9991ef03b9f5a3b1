//! The declarations at the start of a VCD file.

use crate::read::{
    CaptureError, Channel,
    error::{check_channels, excerpt},
    parse_rate,
    text::{self, Line},
};
use std::{collections::HashMap, ops::ControlFlow, path::Path};

/// The most bytes in one declaration that are looked at, and in a name with its scopes.
const LONGEST_NAME: usize = 1024;

/// A variable that is made of logic levels.
#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub code: Vec<u8>,
    /// The channel of its least significant bit. The other bits follow.
    pub first_channel: usize,
    pub width: usize,
}

#[derive(Debug, Default)]
pub(super) struct Header {
    pub channels: Vec<Channel>,
    pub variables: Vec<Variable>,
    /// The codes of the variables that hold real numbers or text.
    pub other_codes: Vec<Vec<u8>>,
    /// The code of the wire with which lcdrig marks its gaps.
    pub gap_code: Option<Vec<u8>>,
    pub step_fs: Option<u64>,
    pub rate_hz: Option<f64>,
    /// The writer is known to end each file with a time on a line of its own.
    pub ends_with_time: bool,
    /// The line that ends the header, and the words of it that belong to the header.
    pub end: Option<(u64, usize)>,
    scopes: Vec<String>,
    /// The code, name and depth of each variable, to drop the same wire as an inner scope sees it.
    declared: HashMap<(Vec<u8>, String), usize>,
}

impl Header {
    pub fn read(path: &Path) -> Result<Header, CaptureError> {
        let (mut header, mut words, mut kept) = (Header::default(), Vec::<Vec<u8>>::new(), 0);
        text::each_line(path, |line| {
            for (index, word) in super::words(line.bytes).enumerate() {
                if word == b"$end" {
                    if words.first().is_some_and(|keyword| keyword == b"$enddefinitions") {
                        header.end = Some((line.number, index + 1));
                        return Ok(ControlFlow::Break(()));
                    }
                    header.declare(&words, &line)?;
                    (words, kept) = (Vec::new(), 0);
                } else if kept < LONGEST_NAME && (!words.is_empty() || word.starts_with(b"$")) {
                    words.push(word[..word.len().min(LONGEST_NAME)].into());
                    kept += word.len();
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if header.end.is_none() {
            return Err(CaptureError::CutOff("it ends before `$enddefinitions`".into()));
        }
        Ok(header)
    }

    fn declare(&mut self, words: &[Vec<u8>], line: &Line) -> Result<(), CaptureError> {
        let Some((keyword, rest)) = words.split_first() else { return Ok(()) };
        let joined = text::decode(&rest.join(&b' '));
        match &keyword[..] {
            b"$timescale" => {
                let unreadable = || line.error(format_args!("{} is no time scale", excerpt(joined.as_bytes())));
                self.step_fs = Some(timescale_fs(&joined).ok_or_else(unreadable)?);
            }
            b"$comment" if joined.starts_with("Acquisition with") => {
                self.rate_hz = joined.rsplit_once(" at ").and_then(|(_, rate)| parse_rate(rate));
            }
            b"$version" => self.ends_with_time = joined.starts_with("libsigrok") || joined.starts_with("lcdrig"),
            b"$scope" => {
                let name = rest.get(1).map(|name| text::decode(name) + ".").unwrap_or_default();
                let path = self.scopes.last().cloned().unwrap_or_default() + &name;
                if path.len().max(self.scopes.len()) > LONGEST_NAME {
                    return Err(CaptureError::TooLarge(format!(
                        "its scopes nest beyond {LONGEST_NAME} bytes, the limit"
                    )));
                }
                self.scopes.push(path);
            }
            b"$upscope" => drop(self.scopes.pop()),
            b"$var" => self.declare_variable(rest, line)?,
            _ => {}
        }
        Ok(())
    }

    fn declare_variable(&mut self, words: &[Vec<u8>], line: &Line) -> Result<(), CaptureError> {
        let malformed = || line.error("a `$var` needs a type, a width, a code and a name");
        let [kind, width, code, name @ ..] = words else { return Err(malformed()) };
        let width: usize = text::decode(width).parse().map_err(|_| malformed())?;
        let marks_gaps = name.first().is_some_and(|name| name == crate::export::GAP.as_bytes());
        if marks_gaps {
            self.gap_code = Some(code.clone());
        }
        if marks_gaps || width == 0 || [&b"real"[..], b"realtime", b"shortreal", b"string"].contains(&&kind[..]) {
            self.other_codes.push(code.clone());
            return check_channels(self.other_codes.len());
        }
        let name = text::decode(&name.join(&b' '));
        let depth = self.scopes.len();
        let outermost = self.declared.entry((code.clone(), name.clone())).or_insert(usize::MAX);
        if *outermost <= depth {
            return Ok(());
        }
        *outermost = depth;
        check_channels(self.channels.len().saturating_add(width))?;
        self.variables.push(Variable { code: code.clone(), first_channel: self.channels.len(), width });
        let scope = self.scopes.last().cloned().unwrap_or_default();
        self.channels.extend(bit_names(&name, width).map(|name| Channel { name, scope: scope.clone() }));
        Ok(())
    }
}

fn timescale_fs(text: &str) -> Option<u64> {
    let text = text.replace(' ', "").to_lowercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
    let power = ["fs", "ps", "ns", "us", "ms", "s"].iter().position(|name| *name == unit.replace(['µ', 'μ'], "u"))?;
    let fs = number.parse::<f64>().ok()? * 1000f64.powi(power as i32);
    (1.0..=1e17).contains(&fs).then_some(fs.round() as u64)
}

/// The names of a variable's bits, from the least significant up: `DB [7:4]` gives `DB[4]` to `DB[7]`.
fn bit_names(name: &str, width: usize) -> impl Iterator<Item = String> {
    let range = name.strip_suffix(']').and_then(|name| name.rsplit_once('[')).and_then(|(stem, range)| {
        let (left, right) = range.split_once(':')?;
        Some((stem.trim(), left.trim().parse::<i32>().ok()?, right.trim().parse::<i32>().ok()?))
    });
    (0..width as i64).map(move |bit| match range {
        Some((stem, 0, 0)) if width == 1 => stem.into(),
        Some((stem, left, right)) => format!("{stem}[{}]", i64::from(right) + if left < right { -bit } else { bit }),
        None if width == 1 => name.replace(" [", "["),
        None => format!("{name}[{bit}]"),
    })
}
