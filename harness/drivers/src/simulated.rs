//! A rig file with `[simulated]`. It joins a simulated rig to a team's firmware, meters and programs.

use crate::{
    inputs::InputsSection, instruments::InstrumentSection, own_parts::OwnParts, program::ProgramSection,
    rig_file::NEWEST_FORMAT,
};
use lcdrig_protocol::pins::{FIRST_LANE, lane};
use lcdrig_rig::inputs::{BUTTON_PINS, Cable, InputWiring, Joint};
use lcdrig_spec::{Signal, Source, SourceError};
use serde::{Deserialize, de::IgnoredAny};
use std::{collections::BTreeMap, fmt};
use toml::Spanned;

const GPIOS: u8 = 30;
/// Where UART0 can receive (RP2040 datasheet, 2.19.2). The emulator has no UART1.
const UART0_RX: [u8; 4] = [1, 13, 17, 29];

#[derive(Debug, Clone)]
pub struct SimulatedRigFile {
    pub source: Source,
    /// The rig is `model`, and not `emulated`.
    pub is_model: bool,
    pub cable: Cable,
    pub wiring: InputWiring,
    pub own_parts: OwnParts,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Sections {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    simulated: SimulatedSection,
    inputs: Option<InputsSection<Gpio, Spanned<Gpio>>>,
    #[serde(default)]
    meters: BTreeMap<String, InstrumentSection>,
    #[serde(default)]
    programs: BTreeMap<String, ProgramSection>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SimulatedSection {
    rig: Option<Kind>,
    pins: Option<BTreeMap<Spanned<String>, Spanned<String>>>,
}

#[derive(PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Emulated,
    Model,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(try_from = "toml::Value")]
struct Gpio(u8);

impl Gpio {
    fn named(name: &str) -> Option<Gpio> {
        let name = name.to_uppercase();
        let number = name.strip_prefix("GPIO").or(name.strip_prefix("GP"))?;
        number.parse().ok().filter(|&number| number < GPIOS).map(Gpio)
    }
}

impl TryFrom<toml::Value> for Gpio {
    type Error = &'static str;

    fn try_from(value: toml::Value) -> Result<Gpio, Self::Error> {
        value.as_str().and_then(Gpio::named).ok_or("on a simulated rig this is a GPIO, \"GP0\" to \"GP29\"")
    }
}

impl fmt::Display for Gpio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "GP{}", self.0)
    }
}

fn lines(
    source: &Source,
    pins: &BTreeMap<Spanned<String>, Spanned<String>>,
) -> Result<Vec<(Signal, Joint)>, SourceError> {
    let mut lines: Vec<(Signal, Joint)> = Vec::new();
    for (name, place) in pins {
        let Some(signal) = Signal::from_name(name.get_ref()) else {
            let error = source.error(name.span(), format!("`{}` is no line of an LCD's bus", name.get_ref()));
            return Err(error.suggest(name.get_ref(), Signal::ALL.map(Signal::name)));
        };
        let joint = match (place.get_ref().as_str(), Gpio::named(place.get_ref())) {
            (_, Some(Gpio(gpio))) => Joint::Gpio(gpio),
            (level @ ("high" | "low"), _) if signal.bit() & Signal::DATA == 0 => Joint::Level(level == "high"),
            _ => {
                let message =
                    "a line is on a GPIO, \"GP0\" to \"GP29\"; a control line may be tied \"high\" or \"low\"";
                return Err(source.error(place.span(), message));
            }
        };
        let clashes =
            |&&(other, its): &&(Signal, Joint)| other == signal || its == joint && matches!(its, Joint::Gpio(_));
        if let Some((other, _)) = lines.iter().find(clashes) {
            let why = if *other == signal { "is given twice".into() } else { format!("is on {} too", place.get_ref()) };
            return Err(source.error(name.span(), format!("{other} {why}")));
        }
        lines.push((signal, joint));
    }
    Ok(lines)
}

impl SimulatedRigFile {
    /// `None` if it is the file of a real bench.
    pub fn parse(source: &Source) -> Result<Option<SimulatedRigFile>, SourceError> {
        #[derive(Deserialize)]
        struct Head {
            simulated: Option<IgnoredAny>,
        }
        if source.parse_toml::<Head>(NEWEST_FORMAT)?.simulated.is_none() {
            return Ok(None);
        }
        let Sections { simulated, inputs, meters, programs, .. } = source.parse_toml(NEWEST_FORMAT)?;
        let lines = simulated.pins.map(|pins| lines(source, &pins)).transpose()?;
        let (mut cable, mut wiring) =
            (Cable { lines, buttons: Vec::new(), ..Cable::default() }, InputWiring::default());
        if let Some(inputs) = inputs {
            let mistake = |why: String| crate::inputs::mistake(source, why);
            let contacts = inputs.pins().map_err(mistake)?;
            if contacts.len() > BUTTON_PINS.into() {
                return Err(mistake(format!("these are {} contacts, and a rig has {BUTTON_PINS}", contacts.len())));
            }
            if let Some(serial) = &inputs.serial {
                let gpio = *serial.path.get_ref();
                if !UART0_RX.contains(&gpio.0) || contacts.contains(&gpio) {
                    let message = "the serial port goes to a free RX pin of UART0: GP1, GP13, GP17 or GP29";
                    return Err(source.error(serial.path.span(), message));
                }
                cable.serial = (gpio.0, serial.baud());
            }
            let mut taken = contacts.iter().chain(inputs.serial.iter().map(|serial| serial.path.get_ref()));
            if let Some(gpio) = taken.find(|gpio| is_on_bus(&cable, gpio.0)) {
                let help = "the bus is on GP2 to GP16, unless [simulated.pins] says where its lines are";
                return Err(mistake(format!("{gpio} is a line of the LCD's bus")).with_help(help));
            }
            wiring = inputs.wiring(|gpio| 1 + contacts.iter().take_while(|&&other| other != gpio).count() as u8);
            cable.buttons = contacts.iter().map(|gpio| gpio.0).collect();
        }
        Ok(Some(SimulatedRigFile {
            source: source.clone(),
            is_model: simulated.rig == Some(Kind::Model),
            cable,
            wiring,
            own_parts: OwnParts::new(&meters, &programs, source)?,
        }))
    }
}

fn is_on_bus(cable: &Cable, gpio: u8) -> bool {
    match &cable.lines {
        Some(lines) => lines.iter().any(|&(_, joint)| joint == Joint::Gpio(gpio)),
        None => u32::from(!lane::DATA_DIRECTION) << FIRST_LANE & 1 << gpio != 0,
    }
}
