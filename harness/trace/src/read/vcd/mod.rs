//! Value Change Dumps (IEEE 1364, section 18), from analysers and from simulators.

mod header;

use super::{
    Capture, CaptureError, Change, Extent, Reader, Sink,
    error::excerpt,
    text::{self, Line},
    timeline::{LATEST_PS, Timeline},
};
use header::Header;
use std::{
    collections::HashMap,
    ops::ControlFlow,
    path::{Path, PathBuf},
};

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte <= b' ').filter(|word| !word.is_empty())
}

/// Whether one of the first lines opens a declaration. Some writers put a line of their own before it.
pub(super) fn is_vcd(path: &Path) -> Result<bool, CaptureError> {
    const KEYWORDS: [&[u8]; 6] = [b"$date", b"$version", b"$comment", b"$timescale", b"$scope", b"$var"];
    let mut found = false;
    text::each_line(path, |line| {
        found = words(line.bytes).next().is_some_and(|word| KEYWORDS.contains(&word));
        Ok(if found || line.number > 20 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    })?;
    Ok(found)
}

struct Dump {
    path: PathBuf,
    header: Header,
    step_fs: u64,
}

pub(super) fn open(path: &Path) -> Result<Capture, CaptureError> {
    let mut header = Header::read(path)?;
    let step_fs = header.step_fs.ok_or_else(|| CaptureError::Unclear {
        message: "the file does not say what unit its times are in".into(),
        remedy: "add a line such as `$timescale 1 ns $end` at its top".into(),
    })?;
    Ok(Capture {
        format: "VCD",
        channels: std::mem::take(&mut header.channels),
        rate_hz: header.rate_hz,
        reader: Box::new(Dump { path: path.into(), header, step_fs }),
    })
}

/// For each variable's code, the lines that each of its bits drives, from the least significant up.
struct Wires {
    /// By the byte of a code of one character, which is nearly every code in an analyser's file.
    short: Vec<Option<Vec<u32>>>,
    long: HashMap<Vec<u8>, Vec<u32>>,
}

impl Wires {
    fn new(header: &Header, routes: &[u32]) -> Wires {
        let mut long: HashMap<_, _> = header.other_codes.iter().map(|code| (code.clone(), Vec::new())).collect();
        for variable in &header.variables {
            let (bits, routes) = (long.entry(variable.code.clone()).or_default(), &routes[variable.first_channel..]);
            for (bit, route) in routes[..variable.width].iter().enumerate().filter(|(_, route)| **route != 0) {
                bits.resize(bits.len().max(bit + 1), 0);
                bits[bit] |= route;
            }
        }
        Wires { short: (0..=u8::MAX).map(|byte| long.remove(&[byte][..])).collect(), long }
    }

    #[inline]
    fn get(&self, code: &[u8]) -> Option<&[u32]> {
        match code {
            [byte] => self.short[usize::from(*byte)].as_deref(),
            _ => self.long.get(code).map(Vec::as_slice),
        }
    }
}

/// What the next word is.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Expecting {
    Anything,
    /// The code of the variable that takes the vector in [`Body::vector`].
    Code,
    EndOfComment,
}

struct Body<'a> {
    wires: Wires,
    gap_code: Option<&'a [u8]>,
    step_fs: u64,
    timeline: Timeline<'a>,
    expecting: Expecting,
    vector: Vec<u8>,
}

impl Body<'_> {
    #[inline]
    fn word(&mut self, word: &[u8], line: &Line) -> Result<(), CaptureError> {
        match (self.expecting, word) {
            (Expecting::Anything, [b'#', digits @ ..]) => return self.time(digits, line),
            (Expecting::Anything, [b'b' | b'B' | b'r' | b'R' | b's' | b'S', digits @ ..]) => {
                digits.clone_into(&mut self.vector);
                self.expecting = Expecting::Code;
            }
            (Expecting::Anything, [b'$', keyword @ ..]) if keyword == b"comment" => {
                self.expecting = Expecting::EndOfComment;
            }
            (Expecting::Anything, [b'$', ..]) => {}
            // Some writers put a space between a level and its code.
            (Expecting::Anything, [_]) => {
                word.clone_into(&mut self.vector);
                self.expecting = Expecting::Code;
            }
            (Expecting::Anything, [b'1', code @ ..]) if self.gap_code == Some(code) => {
                self.timeline.undefined = Change::NO_DATA
            }
            (Expecting::Anything, _) => return set(&mut self.timeline, &self.wires, &word[1..], &word[..1], line),
            (Expecting::Code, code) => {
                self.expecting = Expecting::Anything;
                return set(&mut self.timeline, &self.wires, code, &self.vector, line);
            }
            (Expecting::EndOfComment, b"$end") => self.expecting = Expecting::Anything,
            (Expecting::EndOfComment, _) => {}
        }
        Ok(())
    }

    #[inline]
    fn time(&mut self, digits: &[u8], line: &Line) -> Result<(), CaptureError> {
        let digit = |steps: u64, byte: &u8| {
            steps.checked_mul(10)?.checked_add(u64::from(Some(byte.wrapping_sub(b'0')).filter(|digit| *digit < 10)?))
        };
        let steps = digits.iter().try_fold(0, digit).filter(|_| !digits.is_empty());
        let time_ps = steps.and_then(|steps| match self.step_fs % 1000 {
            0 => steps.checked_mul(self.step_fs / 1000),
            _ => u64::try_from((u128::from(steps) * u128::from(self.step_fs) + 500) / 1000).ok(),
        });
        let Some(time_ps) = time_ps.filter(|&ps| ps < LATEST_PS as u64) else {
            return Err(line.error(format_args!("{} is not a time of up to 50 days", excerpt(digits))));
        };
        match self.timeline.advance(time_ps as i64) {
            Ok(_) => Ok(()),
            Err(_) if line.unfinished => Err(line.error("a time lacks its last digits")),
            Err(backwards) => Err(backwards.at(format_args!("at line {}", line.number))),
        }
    }
}

#[inline]
fn set(timeline: &mut Timeline, wires: &Wires, code: &[u8], value: &[u8], line: &Line) -> Result<(), CaptureError> {
    let Some(routes) = wires.get(code) else {
        return Err(line.error(format_args!("no variable has the code {}", excerpt(code))));
    };
    if timeline.undefined == Change::NO_DATA {
        timeline.undefined = 0;
    }
    for (bit, &route) in routes.iter().enumerate() {
        // A short vector is widened with zeros, or with its first digit if that is `x` or `z`.
        let digit = match value.len().checked_sub(bit + 1) {
            Some(index) => value[index],
            None => value.first().map_or(b'?', |&first| if matches!(first, b'1' | b'h' | b'H') { b'0' } else { first }),
        };
        // The letters beyond x and z are those of VHDL's std_logic.
        let (high, undefined) = match digit {
            b'0' | b'1' => (u32::from(digit & 1), 0),
            b'l' | b'L' => (0, 0),
            b'h' | b'H' => (1, 0),
            b'x' | b'X' | b'z' | b'Z' | b'u' | b'U' | b'w' | b'W' | b'-' => (0, 1),
            _ => return Err(line.error(format_args!("{} is not a logic level", excerpt(value)))),
        };
        timeline.levels = timeline.levels & !route | (route * high);
        timeline.undefined = timeline.undefined & !route | (route * undefined);
    }
    Ok(())
}

impl Reader for Dump {
    fn read(&self, routes: &[u32], rate_hz: Option<f64>, sink: Sink) -> Result<Extent, CaptureError> {
        let mut timeline = Timeline::new((self.step_fs / 1000).max(1) as i64, rate_hz, sink);
        timeline.undefined = routes.iter().fold(0, |all, route| all | route);
        let wires = Wires::new(&self.header, routes);
        let mut body = Body {
            wires,
            gap_code: self.header.gap_code.as_deref(),
            step_fs: self.step_fs,
            timeline,
            expecting: Expecting::Anything,
            vector: Vec::new(),
        };
        let (header_line, header_words) = self.header.end.unwrap_or_default();
        text::each_line(&self.path, |line| {
            if line.number > header_line {
                words(line.bytes).try_for_each(|word| body.word(word, &line))?;
            } else if line.number == header_line {
                words(line.bytes).skip(header_words).try_for_each(|word| body.word(word, &line))?;
            }
            if line.unfinished && self.header.ends_with_time && words(line.bytes).count() > 1 {
                return Err(line.error("its closing time is still to come"));
            }
            Ok(if body.timeline.stopped() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        })?;
        if body.expecting != Expecting::Anything && !body.timeline.stopped() {
            return Err(CaptureError::CutOff("it ends in the middle of a value or a comment".into()));
        }
        body.timeline.finish()
    }
}
