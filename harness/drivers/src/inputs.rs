//! `[inputs]`: the buttons, encoders and serial port through which a scenario works a team's own firmware.

use crate::{error::OpenError, port, route::Route};
use lcdrig_rig::{
    Port, RigError,
    inputs::{BUTTON_PINS, Cable, Encoder, InputWiring},
};
use lcdrig_spec::{Source, SourceError};
use serde::Deserialize;
use std::{collections::BTreeMap, fmt, num::NonZeroU32};

/// A `Pin` is what a contact is wired to, and a `Path` what the serial port is.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InputsSection<Pin, Path> {
    #[serde(default = "BTreeMap::new")]
    buttons: BTreeMap<String, Pin>,
    #[serde(default = "BTreeMap::new")]
    encoders: BTreeMap<String, EncoderSection<Pin>>,
    pub serial: Option<SerialSection<Path>>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct EncoderSection<Pin> {
    a: Pin,
    b: Pin,
    edges: Option<Edges>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(try_from = "i64")]
struct Edges(u8);

impl TryFrom<i64> for Edges {
    type Error = &'static str;

    fn try_from(edges: i64) -> Result<Edges, Self::Error> {
        if matches!(edges, 1 | 2 | 4) { Ok(Edges(edges as u8)) } else { Err("an encoder has 1, 2 or 4 edges a detent") }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SerialSection<Path> {
    pub path: Path,
    baud: Option<NonZeroU32>,
    ending: Option<String>,
}

impl<Path> SerialSection<Path> {
    pub fn baud(&self) -> u32 {
        self.baud.map_or(Cable::default().serial.1, NonZeroU32::get)
    }
}

impl<Pin: Copy + PartialEq + fmt::Display, Path> InputsSection<Pin, Path> {
    /// The pin of each contact. It is an error if two share one.
    pub fn pins(&self) -> Result<Vec<Pin>, String> {
        let of_encoders = self.encoders.iter().flat_map(|(name, encoder)| [(name, &encoder.a), (name, &encoder.b)]);
        let all: Vec<(&String, &Pin)> = self.buttons.iter().chain(of_encoders).collect();
        for (index, (name, pin)) in all.iter().enumerate() {
            if let Some((other, _)) = all[..index].iter().find(|(_, earlier)| earlier == pin) {
                return Err(format!("`{other}` and `{name}` are both on {pin}"));
            }
        }
        Ok(all.into_iter().map(|(_, &pin)| pin).collect())
    }

    /// `on_header` gives the pin of the header BUTTONS that leads to a contact's pin.
    pub fn wiring(&self, on_header: impl Fn(Pin) -> u8) -> InputWiring {
        let encoder = |section: &EncoderSection<Pin>| Encoder {
            pins: [section.a, section.b].map(&on_header),
            edges: section.edges.map_or(4, |edges| edges.0),
        };
        InputWiring {
            buttons: self.buttons.iter().map(|(name, &pin)| (name.clone(), on_header(pin))).collect(),
            encoders: self.encoders.iter().map(|(name, section)| (name.clone(), encoder(section))).collect(),
            line_ending: self.serial.as_ref().map(|serial| serial.ending.clone().unwrap_or_else(|| "\n".into())),
        }
    }
}

/// A pin of the header BUTTONS.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct HeaderPin(pub u8);

impl TryFrom<toml::Value> for HeaderPin {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<HeaderPin, String> {
        let pin = (1..=BUTTON_PINS).find(|&pin| value.as_integer() == Some(pin.into()));
        pin.map(HeaderPin)
            .ok_or_else(|| format!("on a real bench this is a pin of the header BUTTONS, 1 to {BUTTON_PINS}"))
    }
}

impl fmt::Display for HeaderPin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "pin {}", self.0)
    }
}

impl SerialSection<Route> {
    pub fn open(&self) -> Result<Box<dyn Port>, RigError> {
        let baud = self.baud();
        let open = |path: &str| port::serial::open_at(path, baud).map_err(std::io::Error::from);
        let opened = match &self.path {
            Route::Serial(path) => open(path),
            Route::Usb(serial) => port::serial::of_usb_device(serial).and_then(|path| open(&path)),
            Route::Socket(address) => port::tcp::raw(address),
            Route::Rfc2217(address) => port::tcp::rfc2217(address, baud),
        };
        opened.map_err(|cause| OpenError::FirmwarePort { cause: format!("{}: {cause}", self.path) }.into())
    }
}

/// A mistake that lies between the entries of `[inputs]`.
pub fn mistake(source: &Source, why: String) -> SourceError {
    let start = source.text().find("[inputs").unwrap_or(0);
    source.error(start..start + source.text()[start..].find(']').map_or(0, |end| end + 1), why)
}
