//! The cells of a CSV row, and the levels and times in them.

/// Splits a row, and takes the blanks and quotes off each cell.
pub(super) fn cells(row: &[u8], delimiter: u8) -> impl Iterator<Item = &[u8]> {
    let mut quoted = false;
    let ends_cell = move |&byte: &u8| {
        quoted ^= byte == b'"';
        byte == delimiter && !quoted
    };
    row.split(ends_cell).map(|cell| match trim(cell) {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => trim(inner),
        cell => cell,
    })
}

/// Takes off blanks, and the no-break spaces that text from a web page has.
fn trim(cell: &[u8]) -> &[u8] {
    match cell.trim_ascii() {
        [0xc2, 0xa0, rest @ ..] | [rest @ .., 0xc2, 0xa0] => rest.trim_ascii(),
        cell => cell,
    }
}

/// Whether a line is a comment, or has nothing but delimiters.
pub(super) fn is_remark(line: &[u8]) -> bool {
    let line = line.trim_ascii_start();
    let is_comment = match line.strip_prefix(b"\"").unwrap_or(line) {
        // A row whose time is lost: an empty cell, or a spreadsheet's error such as #N/A.
        [b';' | b'#', next, .., b',' | b';' | b'\t', b'0' | b'1'] if *next != b' ' => false,
        [b';' | b'#', ..] => true,
        _ => false,
    };
    is_comment || line.iter().all(|byte| b",;|\t\" ".contains(byte))
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Level {
    Low,
    High,
    /// Logic 2 writes `X` where it has no samples.
    NoData,
}

#[inline]
pub(super) fn level(cell: &[u8]) -> Option<Level> {
    let is = |word: &[u8]| cell.eq_ignore_ascii_case(word);
    match cell {
        b"0" => Some(Level::Low),
        b"1" => Some(Level::High),
        b"X" | b"x" => Some(Level::NoData),
        [digit @ (b'0' | b'1'), b'.' | b',', zeros @ ..] if zeros.iter().all(|&zero| zero == b'0') => level(&[*digit]),
        _ if is(b"false") || is(b"low") || is(b"l") => Some(Level::Low),
        _ if is(b"true") || is(b"high") || is(b"h") => Some(Level::High),
        _ => None,
    }
}

/// A number as it was written: `digits` times ten to the `exponent`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Decimal {
    digits: i64,
    /// The place of its last digit.
    pub exponent: i32,
}

impl Decimal {
    /// Reads a number with a decimal point or comma, and perhaps an exponent.
    #[inline]
    pub fn parse(cell: &[u8]) -> Option<Decimal> {
        let (sign, rest) = match cell {
            [b'-', rest @ ..] | [0xe2, 0x88, 0x92, rest @ ..] => (-1, rest),
            [b'+', rest @ ..] | rest => (1, rest),
        };
        let (mut digits, mut exponent, mut any, mut in_fraction) = (0i64, 0i32, false, false);
        for (index, &byte) in rest.iter().enumerate() {
            match byte {
                b'0'..=b'9' if digits < i64::MAX / 10 - 1 => {
                    (digits, any) = (digits * 10 + i64::from(byte - b'0'), true);
                    exponent -= i32::from(in_fraction);
                }
                b'0'..=b'9' => exponent += i32::from(!in_fraction),
                b'.' | b',' if !in_fraction => in_fraction = true,
                b'e' | b'E' => {
                    exponent += i32::from(str::from_utf8(&rest[index + 1..]).ok()?.parse::<i16>().ok()?);
                    break;
                }
                _ => return None,
            }
        }
        any.then_some(Decimal { digits: sign * digits, exponent })
    }

    /// The number times ten to the `power`, rounded.
    #[inline]
    pub fn scaled(self, power: i32) -> Option<i64> {
        let shift = self.exponent + power;
        match 10i64.checked_pow(shift.unsigned_abs()) {
            Some(scale) if shift >= 0 => self.digits.checked_mul(scale),
            Some(scale) => Some(self.digits / scale + self.digits % scale * 2 / scale),
            None => (shift < 0 || self.digits == 0).then_some(0),
        }
    }

    /// The number, if it has no fraction.
    #[inline]
    pub fn whole(self) -> Option<i64> {
        let exact = self.exponent >= 0
            || 10i64.checked_pow(self.exponent.unsigned_abs()).is_some_and(|scale| self.digits % scale == 0);
        self.scaled(0).filter(|_| exact)
    }
}

/// Reads an ISO 8601 date and time, and gives its nanoseconds since 1970 and the number of its decimals.
pub(super) fn date_ns(cell: &[u8]) -> Option<(i128, usize)> {
    let text = str::from_utf8(cell).ok().filter(|text| text.contains(':'))?;
    let civil = || jiff::tz::Offset::UTC.to_timestamp(text.parse().ok()?).ok();
    let time = text.parse::<jiff::Timestamp>().ok().or_else(civil)?;
    let fraction = text.split_once(['.', ',']).map_or("", |(_, fraction)| fraction);
    Some((time.as_nanosecond(), fraction.bytes().take_while(u8::is_ascii_digit).count()))
}
