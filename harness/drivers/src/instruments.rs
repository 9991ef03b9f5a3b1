//! `[jig]` and `[instruments.ROLE]`: the circuit behind the board, and SCPI instruments on a socket or a serial port.

use crate::{error::OpenError, route::Route};
use lcdrig_rig::{
    RigError,
    instrument::{Instrument, InstrumentRole, Kind, Line, Profile, Setup},
    jig::Circuit,
};
use lcdrig_spec::{Measurement, Quantity, Source, SourceError, Unit};
use serde::{
    Deserialize, Deserializer,
    de::{
        Error,
        value::{self, StrDeserializer},
    },
};
use std::{
    io::{self, Read, Write},
    net::TcpStream,
    path::Path,
    time::{Duration, Instant},
};
use toml::{Spanned, value::Date};

/// No reply that lcdrig asks for comes near this.
const LONGEST_REPLY: usize = 4096;
/// The most that CCFL inverters take.
const MOST_INVERTER_VOLTS: f64 = 24.0;
const MOST_INVERTER_AMPS: f64 = 2.0;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JigSection {
    circuit: CircuitName,
    wired_for: Option<String>,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum CircuitName {
    Full,
    Starter,
}

impl From<&JigSection> for Circuit {
    fn from(section: &JigSection) -> Circuit {
        match section.circuit {
            CircuitName::Full => Circuit::Jig,
            CircuitName::Starter => Circuit::Starter { wired_for: section.wired_for.clone() },
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InstrumentSection {
    profile: Spanned<String>,
    #[serde(deserialize_with = "plain_route")]
    path: Route,
    channel: Option<u32>,
    baud: Option<u32>,
    scale: Option<Spanned<f64>>,
    scale_tolerance: Option<Spanned<String>>,
    unit: Option<String>,
    volts: Option<Spanned<String>>,
    amps: Option<Spanned<String>>,
    calibrated: Option<Date>,
    calibration_due: Option<Date>,
}

/// Refuses RFC 2217, which only the link speaks.
fn plain_route<'de, D: Deserializer<'de>>(from: D) -> Result<Route, D::Error> {
    let text = String::deserialize(from)?;
    if text.is_empty() || text.split_once("://").is_some_and(|(scheme, _)| scheme != "socket") {
        return Err(D::Error::custom("an instrument is on a serial port, or at socket://HOST:PORT"));
    }
    text.try_into().map_err(D::Error::custom)
}

/// A shipped profile by its name, or a `.toml` file found from the rig file's folder.
fn profile(rig_file: &Source, name: &Spanned<String>) -> Result<Profile, SourceError> {
    let (span, name) = (name.span(), name.get_ref());
    if name.ends_with(".toml") {
        let path = Path::new(rig_file.name()).with_file_name(name);
        let unreadable = |cause| rig_file.error(span, format!("cannot read {}: {cause}", path.display()));
        return Profile::parse(Source::read(&path).map_err(unreadable)?);
    }
    Profile::parse(lcdrig_fixtures::file(&format!("instruments/{name}.toml")).ok_or_else(|| {
        let shipped: Vec<Source> = lcdrig_fixtures::files("instruments/").collect();
        let names = shipped.iter().map(|file| file.name().trim_start_matches("instruments/").trim_end_matches(".toml"));
        rig_file.error(span, format!("no profile `{name}` ships with lcdrig")).suggest(name, names)
    })?)
}

impl InstrumentSection {
    /// Reads its profile, and finds every mistake that needs no instrument to find.
    pub fn setup(&self, role: InstrumentRole, rig_file: &Source) -> Result<Setup, SourceError> {
        let mistake = |message: &str| rig_file.error(self.profile.span(), message);
        let mut setup = Setup::new(role, profile(rig_file, &self.profile)?);
        let is_own = role == InstrumentRole::Meter;
        // What a team's script names must not be able to put anything on the module.
        if is_own && matches!(setup.profile.kind(), Kind::Supply | Kind::Chamber | Kind::Stylus) {
            let mistake = mistake("this profile sets an output, and a meter only measures");
            return Err(mistake.with_help("write a profile with `kind = \"meter\"` that has only the queries"));
        }
        if self.unit.is_some() && !(is_own && self.scale.is_some()) {
            return Err(mistake("only a meter with a `scale` takes a `unit`"));
        }
        setup.unit = self.unit.clone().or(setup.unit);
        if !is_own && setup.profile.kind() != role.kind() {
            return Err(mistake(&format!("this profile is for another kind of instrument than the {role}")));
        }
        let amount = |text: &Spanned<String>, unit: Unit, most: f64| {
            let value = Quantity::parse_as(text.get_ref(), unit).map_err(|why| rig_file.error(text.span(), why))?;
            let beyond = || rig_file.error(text.span(), format!("this is 0 to {}", Quantity::new(most, unit)));
            (0.0..=most).contains(&value).then_some(value).ok_or_else(beyond)
        };
        match (&self.volts, &self.amps, role == InstrumentRole::InverterSupply) {
            (Some(volts), Some(amps), true) => {
                setup.output =
                    [amount(volts, Unit::V, MOST_INVERTER_VOLTS)?, amount(amps, Unit::A, MOST_INVERTER_AMPS)?];
            }
            (None, None, false) => {}
            _ => return Err(mistake("a supply has `volts` and `amps`, and no other instrument has")),
        }
        let is_scaled = is_own
            || matches!(
                role,
                InstrumentRole::LampVoltmeter | InstrumentRole::LampAmmeter | InstrumentRole::LuminanceMeter
            );
        match (&self.scale, &self.scale_tolerance) {
            (Some(scale), Some(tolerance)) if is_scaled && (1e-9..1e9).contains(scale.get_ref()) => {
                let scale = *scale.get_ref();
                setup.scale = Measurement::new(scale, scale * amount(tolerance, Unit::PERCENT, 50.0)? / 100.0);
            }
            (None, None) if !matches!(role, InstrumentRole::LampVoltmeter | InstrumentRole::LampAmmeter) => {}
            _ if is_scaled => {
                return Err(mistake("give a positive `scale` and its `scale_tolerance`, for the probe or shunt"));
            }
            _ => return Err(mistake(&format!("the {role} takes no `scale`"))),
        }
        setup.channel = self.channel.unwrap_or(1);
        setup.calibration = [self.calibrated, self.calibration_due].map(|date| date.map(|date| date.to_string()));
        Ok(setup)
    }

    /// As [`InstrumentSection::setup`], for a team's own instrument.
    pub fn meter(&self, name: &str, rig_file: &Source) -> Result<Setup, SourceError> {
        if InstrumentRole::deserialize(StrDeserializer::<value::Error>::new(name)).is_ok() {
            return Err(
                rig_file.error(self.profile.span(), format!("`{name}` is a role, and goes under [instruments]"))
            );
        }
        Ok(Setup { name: name.into(), ..self.setup(InstrumentRole::Meter, rig_file)? })
    }

    pub fn open(&self, setup: Setup) -> Result<Instrument, RigError> {
        let (line, place) = match &self.path {
            Route::Socket(address) | Route::Rfc2217(address) => {
                (address.connect().map(Lines::boxed), address.to_string())
            }
            Route::Serial(path) | Route::Usb(path) => {
                let builder = serialport::new(path, self.baud.unwrap_or(setup.profile.baud())).dtr_on_open(true);
                #[cfg(unix)]
                let builder = builder.exclusive(false);
                let port = builder.open().and_then(|port| port.clear(serialport::ClearBuffer::Input).map(|()| port));
                (port.map(Lines::boxed).map_err(io::Error::from), path.clone())
            }
        };
        let line = line.map_err(|cause| OpenError::Instrument { role: setup.name.clone(), place, cause })?;
        Ok(Instrument::new(setup, line))
    }
}

trait Stream: Read + Write + Send + 'static {
    fn wait_at_most(&mut self, time: Duration) -> io::Result<()>;
}

impl Stream for TcpStream {
    fn wait_at_most(&mut self, time: Duration) -> io::Result<()> {
        self.set_read_timeout(Some(time))
    }
}

impl Stream for Box<dyn serialport::SerialPort> {
    fn wait_at_most(&mut self, time: Duration) -> io::Result<()> {
        Ok(self.set_timeout(time)?)
    }
}

struct Lines<S>(S);

impl<S: Stream> Lines<S> {
    fn boxed(stream: S) -> Box<dyn Line> {
        Box::new(Lines(stream))
    }
}

impl<S: Stream> Line for Lines<S> {
    fn exchange(&mut self, message: &str, reply_within: Option<Duration>) -> io::Result<String> {
        self.0.wait_at_most(Duration::from_secs(5))?;
        self.0.write_all(format!("{message}\n").as_bytes())?;
        let Some(deadline) = reply_within.map(|time| Instant::now() + time) else { return Ok(String::new()) };
        let mut reply = Vec::new();
        while !reply.ends_with(b"\n") {
            // One deadline for the whole line, so that a trickle of bytes cannot hold the run.
            let left = deadline.saturating_duration_since(Instant::now());
            if left.is_zero() {
                return Err(io::ErrorKind::TimedOut.into());
            }
            if reply.len() > LONGEST_REPLY {
                return Err(io::Error::other("its answer has no end"));
            }
            self.0.wait_at_most(left)?;
            let mut bytes = [0; 256];
            let count = crate::port::receive(&mut self.0, &mut bytes)?;
            reply.extend(&bytes[..count]);
        }
        Ok(String::from_utf8_lossy(&reply).into_owned())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::{io::BufRead, net::TcpListener, thread};

    /// A meter that gives these answers to its readings in turn, a few bytes at a time. After the last it is silent.
    fn serve(stream: impl Read + Write, readings: &[&str]) {
        let (mut stream, mut readings, mut error) = (io::BufReader::new(stream), readings.iter(), "-101,\"Left over\"");
        let mut line = String::new();
        while stream.read_line(&mut line).is_ok_and(|count| count > 0) {
            let answer = match std::mem::take(&mut line).trim() {
                "*IDN?" => "Keysight Technologies,34461A,MY1,A.03",
                "SYST:ERR?" => std::mem::replace(&mut error, "+0,\"No error\""),
                "MEAS:VOLT:AC?" => match readings.next() {
                    Some(&"queue") => {
                        error = "-240,\"Hardware error\"";
                        "1.0"
                    }
                    Some(reading) => reading,
                    None => continue,
                },
                _ => continue,
            };
            let _ =
                format!("{answer}\r\n").as_bytes().chunks(7).try_for_each(|piece| stream.get_mut().write_all(piece));
        }
    }

    const READINGS: &[&str] = &["+2.78000000E+00", "+9.90000000E+37", "9.91E37", "NaN", "hello", "queue"];

    fn converse(path: &str) {
        let folder = tempfile::tempdir().unwrap();
        let shipped = lcdrig_fixtures::file("instruments/keysight-3446x.toml").unwrap();
        std::fs::write(folder.path().join("meter.toml"), shipped.text().replace("10 s", "2 s")).unwrap();
        let keys = format!("profile = 'meter.toml'\npath = '{path}'\nscale = 100\nscale_tolerance = '2 %'");
        let rig_file = Source::new(&folder.path().join("rig.toml").display().to_string(), &keys);
        let section: InstrumentSection = toml::from_str(&keys).unwrap();
        let mut meter = section.open(section.setup(InstrumentRole::LampVoltmeter, &rig_file).unwrap()).unwrap();

        assert_eq!(meter.start().unwrap(), "Keysight Technologies,34461A,MY1,A.03");
        let volts = meter.read("ac_volts").unwrap();
        // 0.6 % of the reading, 0.08 % of the 10 V range, and the probe's 2 %.
        assert!(
            (volts.value - 278.0).abs() < 1e-9 && (volts.uncertainty - (1.668 + 0.8 + 5.56)).abs() < 1e-9,
            "{volts:?}"
        );
        for complaint in ["overloaded", "overloaded", "`NaN`", "`hello`", "Hardware error", "within 2s", "within 2s"] {
            let error = meter.read("ac_volts").unwrap_err();
            assert!(error.to_string().contains(complaint) && !error.remedy().is_empty(), "{error}");
        }
    }

    #[test]
    fn a_meter_is_read_over_a_socket() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let path = format!("socket://{}", listener.local_addr().unwrap());
        thread::spawn(move || serve(listener.accept().unwrap().0, READINGS));
        converse(&path);
    }

    #[cfg(unix)]
    #[test]
    fn a_meter_is_read_over_a_pseudo_terminal() {
        use serialport::SerialPort;
        let (mut ours, theirs) = serialport::TTYPort::pair().unwrap();
        ours.set_timeout(Duration::from_secs(30)).unwrap();
        thread::spawn(move || serve(ours, READINGS));
        converse(&theirs.name().unwrap());
    }

    #[test]
    fn every_shipped_profile_opens_and_one_that_drops_a_value_does_not() {
        let profiles: Result<Vec<Profile>, _> = lcdrig_fixtures::files("instruments/").map(Profile::parse).collect();
        assert_eq!(profiles.unwrap().len(), 6);
        let supply = lcdrig_fixtures::file("instruments/rigol-dp800.toml").unwrap();
        for (old, new, complaint) in [
            ("{volts},", "30,", "must pass on {volts}"),
            ("{most_volts}", "{ovp}", "unknown"),
            ("off =", "of =", "needs `off`"),
            (", percent = 0.05, offset = 0.02", "", "no meter is exact"),
            ("3 s", "0 s", "time-out"),
        ] {
            let error = Profile::parse(Source::new("supply.toml", &supply.text().replace(old, new))).unwrap_err();
            assert!(error.to_string().contains(complaint), "{error}");
        }
    }
}
