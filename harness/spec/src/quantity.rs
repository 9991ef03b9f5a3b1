//! Numbers with units, as people write them: `400ns`, `0.48 mm`, `9 mA`.

use std::{fmt, str::FromStr};

/// A unit of measurement. Units of one dimension convert to each other.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    symbol: &'static str,
    dimension: &'static str,
    /// The unit's size in the smallest unit of its dimension, so that conversions are exact.
    scale: f64,
}

macro_rules! units {
    ($($name:ident $symbol:literal $dimension:literal $scale:literal $($alias:literal)*;)*) => {
        impl Unit {
            $(pub const $name: Unit = Unit { symbol: $symbol, dimension: $dimension, scale: $scale };)*
        }
        const SPELLINGS: &[(&[&str], Unit)] = &[$((&[$symbol $(, $alias)*], Unit::$name)),*];
    };
}

units! {
    PS "ps" "a time" 1.0;
    NS "ns" "a time" 1e3;
    US "µs" "a time" 1e6 "us" "μs";
    MS "ms" "a time" 1e9;
    S "s" "a time" 1e12;
    MINUTE "min" "a time" 60e12;
    HOUR "h" "a time" 3600e12;
    HZ "Hz" "a frequency" 1.0;
    KHZ "kHz" "a frequency" 1e3;
    MHZ "MHz" "a frequency" 1e6;
    GHZ "GHz" "a frequency" 1e9;
    MV "mV" "a voltage" 1.0;
    V "V" "a voltage" 1e3 "Vrms";
    UA "µA" "a current" 1.0 "uA" "μA";
    MA "mA" "a current" 1e3 "mArms";
    A "A" "a current" 1e6;
    OHM "Ω" "a resistance" 1.0 "ohm";
    KOHM "kΩ" "a resistance" 1e3 "kohm";
    MEGOHM "MΩ" "a resistance" 1e6 "Mohm";
    W "W" "a power" 1.0;
    UM "µm" "a length" 1.0 "um" "μm";
    MM "mm" "a length" 1e3;
    CELSIUS "°C" "a temperature" 1.0 "degC";
    DEGREE "°" "an angle" 1.0 "deg";
    NIT "cd/m²" "a luminance" 1.0 "cd/m2";
    GRAM "g" "a force in grams" 1.0;
    PENCIL "H" "a pencil hardness" 1.0;
    PERCENT "%" "a percentage" 1.0;
    NONE "" "a plain number" 1.0;
}

impl Unit {
    pub fn symbol(self) -> &'static str {
        self.symbol
    }

    /// `value`, which is in the unit spelt `from`, in the one spelt `to`. A unit that is not known converts only to itself.
    pub fn convert(value: f64, from: &str, to: &str) -> Option<f64> {
        if from == to { Some(value) } else { Quantity::new(value, Unit::parse(from)?).to(Unit::parse(to)?).ok() }
    }

    fn parse(text: &str) -> Option<Unit> {
        let find = |same: &dyn Fn(&str) -> bool| SPELLINGS.iter().find(|(names, _)| names.iter().any(|n| same(n)));
        // Letter case is forgiven, except in a leading "m", where it tells milli from mega.
        let loosely = |name: &str| {
            name.eq_ignore_ascii_case(text)
                && (name == "MHz" || !name.starts_with(['m', 'M']) || name[..1] == text[..1])
        };
        find(&|name| name == text).or_else(|| find(&loosely)).map(|&(_, unit)| unit)
    }
}

/// A finite number and its unit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantity {
    pub value: f64,
    pub unit: Unit,
}

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum QuantityError {
    #[error("`{0}` does not start with a finite number")]
    Number(String),
    #[error("`{0}` has a comma: write a decimal point, and no thousands separator")]
    Comma(String),
    #[error("`{0}` is not a known unit")]
    Unit(String),
    #[error("`{found}` is {}, but {} is needed here{}", found.unit.dimension, wanted.dimension, example(*wanted))]
    Dimension { found: Quantity, wanted: Unit },
}

fn example(unit: Unit) -> String {
    if unit == Unit::NONE { String::new() } else { format!(", such as `10 {}`", unit.symbol) }
}

impl Quantity {
    pub const fn new(value: f64, unit: Unit) -> Quantity {
        Quantity { value, unit }
    }

    /// The value in `unit`, which must be of the same dimension.
    pub fn to(self, unit: Unit) -> Result<f64, QuantityError> {
        if self.unit.dimension != unit.dimension {
            return Err(QuantityError::Dimension { found: self, wanted: unit });
        }
        Ok(if self.unit == unit { self.value } else { self.value * self.unit.scale / unit.scale })
    }

    /// Reads `text` and gives its value in `unit`.
    pub fn parse_as(text: &str, unit: Unit) -> Result<f64, QuantityError> {
        text.parse::<Quantity>()?.to(unit)
    }
}

impl FromStr for Quantity {
    type Err = QuantityError;

    fn from_str(text: &str) -> Result<Quantity, QuantityError> {
        // Text copied from a PDF has a true minus sign.
        let text = text.trim().replace('−', "-");
        if text.contains(',') {
            return Err(QuantityError::Comma(text));
        }
        let end = text.find(|c: char| !(c.is_ascii_digit() || "+-.".contains(c))).unwrap_or(text.len());
        let value = text[..end].parse::<f64>().ok().filter(|value| value.is_finite());
        let value = value.ok_or_else(|| QuantityError::Number(text.clone()))?;
        let symbol = text[end..].trim();
        Ok(Quantity { value, unit: Unit::parse(symbol).ok_or_else(|| QuantityError::Unit(symbol.into()))? })
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let gap = if [Unit::NONE, Unit::DEGREE, Unit::PENCIL].contains(&self.unit) { "" } else { " " };
        write!(f, "{}{gap}{}", self.value, self.unit.symbol)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn converts_within_a_dimension() {
        assert_eq!(Quantity::parse_as("0.4us", Unit::NS), Ok(400.0));
        assert_eq!(Quantity::parse_as(" 9 mA", Unit::MA), Ok(9.0));
        assert_eq!(Quantity::parse_as("24mhz", Unit::HZ), Ok(24e6));
        assert_eq!(Quantity::parse_as("−20 °C", Unit::CELSIUS), Ok(-20.0));
    }

    #[test]
    fn refuses_what_it_would_have_to_guess() {
        for text in ["400", "400 mA", "NaN ns", "inf ns", "1,000 ns", "ns", "4 Ms", ""] {
            assert!(Quantity::parse_as(text, Unit::NS).is_err(), "{text}");
        }
        assert!(Quantity::parse_as("20 mohm", Unit::OHM).is_err());
    }
}
