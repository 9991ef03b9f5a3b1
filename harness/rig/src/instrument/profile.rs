//! An instrument's commands and accuracy, as a data file.

use lcdrig_spec::{Quantity, Source, SourceError, Unit};
use serde::{Deserialize, de::IgnoredAny};
use std::{collections::BTreeMap, time::Duration};
use toml::Spanned;

const NEWEST_FORMAT: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Supply,
    Multimeter,
    Oscilloscope,
    LuminanceMeter,
    Chamber,
    Stylus,
    /// Any instrument of a team's own that only measures.
    Meter,
}

/// The units of the readings that lcdrig itself asks for.
const UNITS: [(&str, &str); 8] = [
    ("volts", "V"),
    ("ac_volts", "V"),
    ("dc_amps", "A"),
    ("rise", "s"),
    ("fall", "s"),
    ("luminance", "cd/m²"),
    ("celsius", "°C"),
    ("humidity", "%"),
];

/// A list of commands that a profile must have, and the values that it must pass on.
type Action = (&'static str, &'static [&'static str]);

impl Kind {
    fn actions(self) -> &'static [Action] {
        match self {
            Kind::Supply => &[("on", &["volts", "amps"]), ("off", &[])],
            Kind::Multimeter | Kind::LuminanceMeter | Kind::Meter => &[],
            Kind::Oscilloscope => &[("watch_rise", &[]), ("watch_fall", &[])],
            Kind::Chamber => &[("temperature", &["celsius"]), ("humidity", &["percent"]), ("dry", &[])],
            Kind::Stylus => &[("press", &["x", "y"]), ("lift", &[])],
        }
    }

    fn readings(self) -> &'static [&'static str] {
        match self {
            Kind::Supply => &["volts"],
            Kind::Multimeter => &["ac_volts", "dc_amps"],
            Kind::Oscilloscope => &["rise", "fall"],
            Kind::LuminanceMeter => &["luminance"],
            Kind::Chamber => &["celsius", "humidity"],
            Kind::Stylus | Kind::Meter => &[],
        }
    }
}

/// One query, and the accuracy of its answer: a share of the reading, a share of its range, and an offset.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Reading {
    pub query: String,
    unit: Option<String>,
    #[serde(default)]
    percent: f64,
    #[serde(default)]
    percent_of_range: f64,
    #[serde(default)]
    ranges: Vec<f64>,
    #[serde(default)]
    offset: f64,
}

impl Reading {
    pub fn uncertainty(&self, value: f64) -> f64 {
        // An autoranging meter may stay in the next range up while the reading is over a tenth of that.
        let fitting = self.ranges.iter().copied().filter(|&range| range <= 10.0 * value.abs());
        let range = fitting.reduce(f64::max).or(self.ranges.iter().copied().reduce(f64::min)).unwrap_or(0.0);
        (self.percent * value.abs() + self.percent_of_range * range) / 100.0 + self.offset
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    kind: Spanned<Kind>,
    /// Its answer to `*IDN?` holds one of these.
    identity: Vec<String>,
    timeout: Spanned<String>,
    baud: Option<u32>,
    /// The query that takes one entry off the error queue.
    errors: Option<String>,
    #[serde(default)]
    commands: BTreeMap<String, Spanned<Vec<String>>>,
    #[serde(default)]
    readings: BTreeMap<String, Spanned<Reading>>,
}

#[derive(Debug, Clone)]
pub struct Profile {
    pub source: Source,
    pub timeout: Duration,
    keys: Keys,
}

impl Profile {
    pub fn parse(source: Source) -> Result<Profile, SourceError> {
        let keys: Keys = source.parse_toml(NEWEST_FORMAT)?;
        let seconds = Quantity::parse_as(keys.timeout.get_ref(), Unit::S).ok().filter(|s| (0.01..=120.0).contains(s));
        let seconds = seconds.ok_or_else(|| source.error(keys.timeout.span(), "the time-out is 10 ms to 120 s"))?;
        let kind = *keys.kind.get_ref();
        let needed = kind.actions().iter().map(|(name, _)| ("commands", *name, keys.commands.contains_key(*name)));
        let mut needed =
            needed.chain(kind.readings().iter().map(|name| ("readings", *name, keys.readings.contains_key(*name))));
        if let Some((table, name, _)) = needed.find(|(.., present)| !present) {
            return Err(
                source.error(keys.kind.span(), format!("an instrument of this kind needs `{name}` under [{table}]"))
            );
        }
        for (name, commands) in &keys.commands {
            let actions = || kind.actions().iter().copied().chain([("start", &[][..])]);
            let Some((_, values)) = actions().find(|(known, _)| known == name) else {
                let error = source.error(commands.span(), format!("an instrument of this kind has no `{name}`"));
                return Err(error.suggest(name, actions().map(|(known, _)| known)));
            };
            let text = commands.get_ref().concat();
            if let Some(value) = values.iter().find(|value| !text.contains(&format!("{{{value}}}"))) {
                return Err(source.error(commands.span(), format!("these commands must pass on {{{value}}}")));
            }
            let known = values.iter().chain(if name == "on" { &["channel", "most_volts"][..] } else { &["channel"] });
            if known.fold(text, |text, value| text.replace(&format!("{{{value}}}"), "")).contains(['{', '\n']) {
                return Err(
                    source.error(commands.span(), "a command here has a line break, or a {value} that is unknown")
                );
            }
        }
        for reading in keys.readings.values() {
            let Reading { percent, percent_of_range, offset, ranges, .. } = reading.get_ref();
            let is_sound =
                [percent, percent_of_range, offset].into_iter().chain(ranges).all(|x| (0.0..1e9).contains(x));
            if !is_sound || reading.get_ref().uncertainty(1.0) == 0.0 {
                return Err(
                    source.error(reading.span(), "a reading needs a positive `percent` or `offset`: no meter is exact")
                );
            }
        }
        Ok(Profile { source, timeout: Duration::from_secs_f64(seconds), keys })
    }

    pub fn kind(&self) -> Kind {
        *self.keys.kind.get_ref()
    }

    /// For a serial port.
    pub fn baud(&self) -> u32 {
        self.keys.baud.unwrap_or(9600)
    }

    pub(super) fn describes(&self, identity: &str) -> bool {
        let identity = identity.to_lowercase();
        self.keys.identity.is_empty() || self.keys.identity.iter().any(|part| identity.contains(&part.to_lowercase()))
    }

    pub(super) fn error_query(&self) -> Option<&str> {
        self.keys.errors.as_deref()
    }

    pub(super) fn commands(&self, name: &str) -> &[String] {
        self.keys.commands.get(name).map_or(&[], |commands| commands.get_ref())
    }

    pub(super) fn unit_of(&self, name: &str) -> Option<&str> {
        let usual = UNITS.into_iter().find(|(known, _)| *known == name).map(|(_, unit)| unit);
        self.reading(name)?.unit.as_deref().or(usual)
    }

    pub(super) fn reading(&self, name: &str) -> Option<&Reading> {
        self.keys.readings.get(name).map(Spanned::get_ref)
    }
}
