//! Outside instruments, by SCPI (IEEE 488.2, and SCPI-99 volume 2, section 21.8 for the error queue).

mod profile;

pub use crate::instrument_role::InstrumentRole;
pub use profile::{Kind, Profile};

use crate::{
    InstrumentFault, RigError,
    ratings::{Celsius, Safe},
};
use lcdrig_spec::Measurement;
use std::{io, time::Duration};
use tracing::{debug, info};

/// SCPI's infinity is 9.9E37, and its "not a number" 9.91E37.
pub const OVERLOAD: f64 = 9.89e37;
/// What Rigol's oscilloscopes answer, in place of that or besides it, while they have nothing to measure.
const NO_READING: &str = "measure error!";
/// More entries than any error queue holds.
const MOST_ERRORS: usize = 64;

/// The lines of text to and from one instrument.
pub trait Line: Send {
    /// Sends one message. With `reply_within`, it gives the line that comes back, and otherwise an empty one.
    fn exchange(&mut self, message: &str, reply_within: Option<Duration>) -> io::Result<String>;
}

impl InstrumentRole {
    pub fn kind(self) -> Kind {
        match self {
            InstrumentRole::InverterSupply => Kind::Supply,
            InstrumentRole::LampVoltmeter | InstrumentRole::LampAmmeter | InstrumentRole::SupplyAmmeter => {
                Kind::Multimeter
            }
            InstrumentRole::Oscilloscope => Kind::Oscilloscope,
            InstrumentRole::LuminanceMeter => Kind::LuminanceMeter,
            InstrumentRole::Chamber => Kind::Chamber,
            InstrumentRole::Stylus => Kind::Stylus,
            InstrumentRole::Meter => Kind::Meter,
        }
    }
}

/// All that a rig file says of an instrument, but for how to reach it.
#[derive(Debug, Clone)]
pub struct Setup {
    pub role: InstrumentRole,
    /// The role's, or the one that a team gave it.
    pub name: String,
    pub profile: Profile,
    pub channel: u32,
    /// What a reading is multiplied by, for a probe or a shunt, and that factor's uncertainty.
    pub scale: Measurement,
    /// The unit of a scaled reading, where that is another than the profile's, as behind a shunt.
    pub unit: Option<String>,
    /// The volts that a supply gives, and its limit in amps.
    pub output: [f64; 2],
    /// The dates of its last calibration and of its next, as `2027-03-01`.
    pub calibration: [Option<String>; 2],
}

impl Setup {
    pub fn new(role: InstrumentRole, profile: Profile) -> Setup {
        let (name, scale) = (role.name().into(), Measurement::exact(1.0));
        let unit = (role == InstrumentRole::LampAmmeter).then(|| "A".into());
        Setup { role, name, profile, channel: 1, scale, unit, output: [0.0; 2], calibration: [None, None] }
    }

    /// `None` if the profile has no such reading, or gives it no unit.
    pub fn unit_of(&self, reading: &str) -> Option<&str> {
        let own = self.profile.unit_of(reading)?;
        Some(self.unit.as_deref().unwrap_or(own))
    }
}

pub struct Instrument {
    pub setup: Setup,
    pub line: Box<dyn Line>,
    /// After a time-out a late answer could pass for the next one, so no more is believed.
    lost: Option<RigError>,
}

/// A profile may unlock its instrument, as SCPI's `SYSTem:PASSword` and `CALibration:SECure` do.
fn loggable<'a>(command: &str, text: &'a str) -> &'a str {
    let command = command.to_ascii_uppercase();
    if ["PASS", "SEC", "LOGIN", "AUTH"].iter().any(|word| command.contains(word)) { "(withheld)" } else { text }
}

impl Instrument {
    pub fn new(setup: Setup, line: Box<dyn Line>) -> Instrument {
        Instrument { setup, line, lost: None }
    }

    fn error(&self, fault: InstrumentFault) -> RigError {
        RigError::Instrument { role: self.setup.name.clone(), fault }
    }

    fn nonsense(&self, query: &str, reply: &str) -> RigError {
        self.error(InstrumentFault::Nonsense { query: query.into(), reply: reply.into() })
    }

    fn exchange(&mut self, message: &str) -> Result<String, RigError> {
        let is_query = message.split_whitespace().next().is_some_and(|header| header.ends_with('?'));
        if let Some(lost) = self.lost.as_ref().filter(|_| is_query) {
            return Err(lost.clone());
        }
        let (role, timeout) = (self.setup.name.clone(), self.setup.profile.timeout);
        debug!(%role, command = loggable(message, message));
        let reply = self.line.exchange(message, is_query.then_some(timeout)).map_err(|cause| {
            let error = self.error(match cause.kind() {
                io::ErrorKind::TimedOut => InstrumentFault::Silent { command: message.into(), timeout },
                _ => InstrumentFault::Lost { command: message.into(), cause: cause.to_string() },
            });
            self.lost.insert(error).clone()
        })?;
        if is_query {
            debug!(%role, reply = loggable(message, reply.trim()));
        }
        Ok(reply.trim().into())
    }

    /// Empties the error queue, and gives its first entry.
    fn take_errors(&mut self) -> Result<Option<String>, RigError> {
        let Some(query) = self.setup.profile.error_query().map(String::from) else { return Ok(None) };
        let mut first = None;
        for _ in 0..MOST_ERRORS {
            let reply = self.exchange(&query)?;
            match reply.split(',').next().and_then(|code| code.trim().parse::<i32>().ok()) {
                Some(0) => break,
                Some(_) => drop(first.get_or_insert(reply)),
                None => return Err(self.nonsense(&query, &reply)),
            }
        }
        Ok(first)
    }

    fn require_no_error(&mut self, after: &str) -> Result<(), RigError> {
        let Some(entry) = self.take_errors()? else { return Ok(()) };
        Err(self.error(InstrumentFault::Queued { command: after.into(), entry }))
    }

    fn filled(&self, template: &str, values: &[(&str, f64)]) -> String {
        let text = template.replace("{channel}", &self.setup.channel.to_string());
        values.iter().fold(text, |text, (name, value)| text.replace(&format!("{{{name}}}"), &format!("{value:.3}")))
    }

    /// Sends one of the profile's lists of commands. It stops at the first that is refused, so that an output does not
    /// come on at an earlier setting.
    fn act(&mut self, name: &str, values: &[(&str, f64)]) -> Result<(), RigError> {
        for template in self.setup.profile.commands(name).to_vec() {
            let command = self.filled(&template, values);
            self.exchange(&command)?;
            self.require_no_error(&command)?;
        }
        Ok(())
    }

    /// Asks who it is, and sets it up. A supply is switched off, since an earlier host may have died with it on.
    pub fn start(&mut self) -> Result<String, RigError> {
        let identity = self.exchange("*IDN?")?;
        if identity.is_empty() || identity.contains(char::is_control) || !self.setup.profile.describes(&identity) {
            return Err(self.nonsense("*IDN?", &identity));
        }
        info!(role = %self.setup.name, identity, "starting an instrument");
        self.take_errors()?;
        self.act("start", &[])?;
        self.act("off", &[]).map(|()| identity)
    }

    /// One of the profile's readings, scaled. `None` is an overload, or nothing to measure.
    pub fn try_read(&mut self, name: &str) -> Result<Option<Measurement>, RigError> {
        let reading = self.setup.profile.reading(name).cloned();
        let reading = reading.ok_or_else(|| self.error(InstrumentFault::NoSuchReading { reading: name.into() }))?;
        let query = self.filled(&reading.query, &[]);
        let reply = self.exchange(&query)?;
        if reply.eq_ignore_ascii_case(NO_READING) {
            // Whatever it queued with that must not be put down to the next query.
            return self.take_errors().map(|_| None);
        }
        let value = reply.parse::<f64>().ok().filter(|value| value.is_finite());
        let value = value.ok_or_else(|| self.nonsense(&query, &reply))?;
        self.require_no_error(&query)?;
        let scale = self.setup.scale;
        let uncertainty = reading.uncertainty(value) * scale.value + value.abs() * scale.uncertainty;
        Ok((value.abs() < OVERLOAD).then_some(Measurement::new(value * scale.value, uncertainty)))
    }

    pub fn read(&mut self, name: &str) -> Result<Measurement, RigError> {
        self.try_read(name)?.ok_or_else(|| self.error(InstrumentFault::Overload))
    }

    /// Switches a supply on at the rig file's setting, and sees that it gets there.
    pub fn switch_on(&mut self) -> Result<(), RigError> {
        let [volts, amps] = self.setup.output;
        info!(role = %self.setup.role, volts, amps, "switching a supply on");
        self.act("on", &[("volts", volts), ("amps", amps), ("most_volts", 1.1 * volts)])?;
        let mut found = 0.0;
        for _ in 0..20 {
            found = self.read("volts")?.value;
            if (found - volts).abs() <= 0.05 * volts {
                return Ok(());
            }
        }
        self.switch_off()?;
        Err(self.error(InstrumentFault::Output { set: volts, found }))
    }

    pub fn switch_off(&mut self) -> Result<(), RigError> {
        self.act("off", &[])
    }

    /// Makes an oscilloscope trigger on rising or on falling edges.
    pub fn watch(&mut self, rising: bool) -> Result<(), RigError> {
        self.act(if rising { "watch_rise" } else { "watch_fall" }, &[])
    }

    /// Sets a chamber. Moisture goes before the temperature changes, so that nothing condenses.
    pub fn set_climate(&mut self, celsius: Safe<Celsius>, humidity: Option<f64>) -> Result<(), RigError> {
        if humidity.is_none() {
            self.act("dry", &[])?;
        }
        info!(celsius = celsius.value(), humidity, "setting the chamber");
        self.act("temperature", &[("celsius", celsius.value())])?;
        humidity.map_or(Ok(()), |percent| self.act("humidity", &[("percent", percent)]))
    }

    /// Starts a stylus towards a place in mm from the top left of the dots, or lifts it.
    pub fn press(&mut self, place: Option<[f64; 2]>) -> Result<(), RigError> {
        match place {
            Some([x, y]) => self.act("press", &[("x", x), ("y", y)]),
            None => self.act("lift", &[]),
        }
    }
}

#[test]
fn a_command_that_unlocks_is_not_logged() {
    let logged =
        ["MEAS:VOLT:AC?", "syst:pass:cen 1234", "*RST;:CAL:SEC:STAT OFF,1234"].map(|text| loggable(text, text));
    assert_eq!(logged, ["MEAS:VOLT:AC?", "(withheld)", "(withheld)"]);
}
