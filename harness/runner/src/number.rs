//! A reading as a program prints it or a person types it: `12.5`, `+1.25E1` or `12500 µm`.

use lcdrig_rig::instrument::OVERLOAD;
use lcdrig_spec::Unit;

/// Its message follows the text that was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Unusable {
    #[error("is not one number")]
    NoNumber,
    #[error("is an instrument's sign for an overload")]
    Overload,
    #[error("has a comma that may part the thousands; write a decimal point")]
    Comma,
    #[error("is not in a unit that converts to `{0}`")]
    Unit(String),
}

/// In `unit`, which is also that of a bare number.
pub fn printed(text: &str, unit: &str) -> Result<f64, Unusable> {
    // Windows PowerShell starts its output with a byte-order mark.
    let text = text.trim_start_matches('\u{feff}').trim().replace('−', "-");
    let is_numeral = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
    let longest = text.find(|c| !is_numeral(c)).unwrap_or(text.len());
    let (value, rest) = text.split_at(text[..longest].trim_end_matches(['e', 'E']).len());
    let value = value.parse::<f64>().ok().filter(|value| value.is_finite()).ok_or(Unusable::NoNumber)?;
    match rest.trim() {
        _ if value.abs() >= OVERLOAD => Err(Unusable::Overload),
        "" => Ok(value),
        given if given != unit && given.contains(|c: char| c.is_whitespace() || c == ',') => Err(Unusable::NoNumber),
        given if given.starts_with(|c: char| c.is_ascii_digit()) && given != unit => Err(Unusable::NoNumber),
        given => Unit::convert(value, given, unit).ok_or_else(|| Unusable::Unit(unit.into())),
    }
}

/// As [`printed`], and a comma is a decimal one where it can be nothing else.
pub fn typed(text: &str, unit: &str) -> Result<f64, Unusable> {
    let Some((whole, fraction)) = text.trim().split_once(',') else { return printed(text, unit) };
    let (digits, decimals) =
        (whole.trim_start_matches(['+', '-', '−']), fraction.bytes().take_while(u8::is_ascii_digit));
    let may_be_thousands = (1..=3).contains(&digits.len()) && !digits.starts_with('0') && decimals.count() == 3;
    if may_be_thousands { Err(Unusable::Comma) } else { printed(&format!("{whole}.{fraction}"), unit) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_prints_one_number() {
        for text in ["12.5\r\n", "+1.25E+01", "12.5mm", "12500 um", "\u{feff}12.5"] {
            assert_eq!(printed(text, "mm"), Ok(12.5), "{text}");
        }
        assert_eq!(printed("3 N m", "N m"), Ok(3.0));
        for text in ["", "NaN", "inf", "1e999", "12,5", "12.5\n12.6", "1 2", "ok 12.5", "1.2.3", "-", "12 mm\nerror"] {
            assert_eq!(printed(text, "mm"), Err(Unusable::NoNumber), "{text}");
        }
        for text in ["12.5 V", "0.5 in", "0x10", "12e"] {
            assert_eq!(printed(text, "mm"), Err(Unusable::Unit("mm".into())), "{text}");
        }
        assert_eq!(["9.9E37", "-9.91e37"].map(|text| printed(text, "")), [const { Err(Unusable::Overload) }; 2]);
    }

    #[test]
    fn a_persons_comma_is_never_guessed_at() {
        let taken = ["12,5", "0,125", "1234,125", "-1,25 g"].map(|text| typed(text, "g"));
        assert_eq!(taken, [12.5, 0.125, 1234.125, -1.25].map(Ok));
        for text in ["1,250", "-12,500 g", "1,250.5", "1.250,5", "1,2,3", "1, 2"] {
            assert!(typed(text, "g").is_err(), "{text}");
        }
    }
}
