//! The outside instruments, at the level of their text. Each answers as its manual says, and measures the jig.

mod room;
mod scpi;

pub use room::Room;

use crate::fault::{Fault, Kind, Parameter};
use lcdrig_rig::instrument::{Instrument, Line, Profile, Role, Setup};
use lcdrig_spec::{Backlight, Limit, Measurement, Module, Polarity, Unit};
use room::ROOM_AIR;
use scpi::{Error, Message, UNDEFINED};
use std::{collections::VecDeque, io, time::Duration};

const OVERLOAD: &str = "9.9E37";
/// What a message and a meter's reading take.
const MESSAGE_NS: u64 = 1_000_000;
const READING_NS: u64 = 100_000_000;
/// The lamp's voltage reaches its meter through a probe, and its current through a resistor in the return lead.
const PROBE: f64 = 100.0;
const LAMP_SHUNT_OHMS: f64 = 100.0;
const INVERTER: [f64; 2] = [12.0, 0.5];
/// A shifter and its series resistor into a module and a probe, as the scope's bandwidth leaves it.
const EDGE_NS: f64 = 10.5;

fn has_lamp(module: &Module) -> bool {
    module.glass.backlight == Backlight::Ccfl
}

fn has_edges(module: &Module) -> bool {
    module.limit("timing.strobe_rise").is_some() || module.limit("timing.strobe_fall").is_some()
}

const fn of_meter(name: &'static str, description: &'static str) -> Kind {
    Kind { name, parameters: &[], description, applies: |m| m.limit("electrical.lamp_voltage").is_some(), of_rig: true }
}

pub const FAULTS: &[Kind] = &[
    of_meter("meter-hangs", "The lamp's meters stop answering when asked for a reading"),
    of_meter("meter-nonsense", "The lamp's meters answer with something that is no number"),
    of_meter("meter-overload", "The lamp's meters answer 9.9E37"),
    of_meter("meter-error", "The lamp's meters give a reading, and queue an error"),
    Kind {
        name: "strobe-edges",
        parameters: &[Parameter::Amount { name: "TIME", unit: Unit::NS, largest: 200.0, failing: |_| 40.0 }],
        description: "Long leads make the strobe take this long to rise and to fall",
        applies: has_edges,
        of_rig: true,
    },
];

/// The instruments that a bench for `module` has, each with the name of its profile.
pub fn setups(module: &Module) -> Vec<(Setup, &'static str)> {
    let all = [
        (Role::InverterSupply, "rigol-dp800", has_lamp(module)),
        (Role::LampVoltmeter, "keysight-3446x", has_lamp(module)),
        (Role::LampAmmeter, "keysight-3446x", has_lamp(module)),
        (Role::Oscilloscope, "rigol-ds1000z", has_edges(module)),
        (Role::LuminanceMeter, "generic-luminance-meter", module.limit("optical.luminance").is_some()),
        (Role::Chamber, "generic-chamber", true),
        (Role::Stylus, "generic-stylus", module.limits.keys().any(|id| id.starts_with("touch."))),
    ];
    let setup = |(role, name, _): (Role, &'static str, bool)| {
        let source = lcdrig_fixtures::file(&format!("instruments/{name}.toml")).expect("the profile ships");
        let mut setup = Setup::new(role, Profile::parse(source).expect("a shipped profile is sound"));
        match role {
            Role::InverterSupply => setup.output = INVERTER,
            Role::LampVoltmeter => setup.scale = Measurement::new(PROBE, 0.02 * PROBE),
            Role::LampAmmeter => setup.scale = Measurement::new(1.0 / LAMP_SHUNT_OHMS, 0.001 / LAMP_SHUNT_OHMS),
            _ => {}
        }
        (setup, name)
    };
    all.into_iter().filter(|(.., wanted)| *wanted).map(setup).collect()
}

pub struct SimulatedInstrument {
    role: Role,
    room: Room,
    faults: Vec<Fault>,
    errors: VecDeque<Error>,
    /// A supply's volts, or a chamber's humidity.
    setting: f64,
    /// The scope's trigger is on rising edges, and the strobes that there had been when its screen was cleared.
    trigger: (bool, u64),
    /// The luminance of a typical backlight, and how far a dot has turned in the glass's light state.
    light: (f64, f32),
}

impl SimulatedInstrument {
    pub fn new(role: Role, module: &Module, faults: &[Fault], room: Room) -> SimulatedInstrument {
        let limit = module.limit("optical.luminance");
        let nits = limit.and_then(Limit::typical).or(limit.and_then(|limit| Some(1.5 * limit.window().min?)));
        let light = (nits.unwrap_or(0.0), if module.glass.polarity == Some(Polarity::Negative) { 1.0 } else { 0.0 });
        let (faults, errors) = (faults.to_vec(), VecDeque::new());
        SimulatedInstrument { role, room, faults, errors, setting: 0.0, trigger: (true, 0), light }
    }

    /// Those of [`setups`], not yet started.
    pub fn all(module: &Module, faults: &[Fault], room: &Room) -> Vec<Instrument> {
        let open = |(setup, _): (Setup, _)| {
            let line = SimulatedInstrument::new(setup.role, module, faults, room.clone());
            Instrument::new(setup, Box::new(line))
        };
        setups(module).into_iter().map(open).collect()
    }

    fn fault(&self, name: &str) -> Option<f64> {
        self.faults
            .iter()
            .rfind(|fault| fault.name() == name)
            .map(|fault| fault.arguments.first().copied().unwrap_or(0.0))
    }

    fn pass(&self, ns: u64) -> u64 {
        let mut board = self.room.board.lock();
        board.pass_time(ns);
        board.now_ns()
    }

    /// Takes one line, and gives the line that it answers with, if any.
    pub fn answer(&mut self, text: &str) -> Option<String> {
        let (message, now_ns) = (Message::parse(text), self.pass(MESSAGE_NS));
        let model = match self.role {
            Role::InverterSupply => "DP832",
            Role::LampVoltmeter | Role::LampAmmeter | Role::SupplyAmmeter => "34461A",
            Role::Oscilloscope => "DS1104Z",
            role => role.name(),
        };
        let answer = match self.role {
            _ if message.is("*IDN?") => Ok(Some(format!("lcdrig,simulated {model},0,{}", env!("CARGO_PKG_VERSION")))),
            _ if message.is("SYSTem:ERRor?") => Ok(Some(self.errors.pop_front().unwrap_or("+0,\"No error\"").into())),
            _ if message.is("*RST") => Ok(None),
            Role::InverterSupply => self.supply(&message, now_ns),
            Role::LampVoltmeter | Role::LampAmmeter | Role::SupplyAmmeter => self.meter(&message),
            Role::Oscilloscope => self.scope(&message),
            Role::LuminanceMeter => self.luminance(&message),
            Role::Chamber => self.chamber(&message),
            Role::Stylus => self.stylus(&message, now_ns),
        };
        answer.unwrap_or_else(|error| {
            self.errors.push_back(error);
            None
        })
    }

    fn supply(&mut self, message: &Message, now_ns: u64) -> Result<Option<String>, Error> {
        let mut jig = self.room.jig.lock();
        if message.is("MEASure:VOLTage?") {
            return Ok(Some(format!("{:.4}", jig.inverter_share() * INVERTER[0])));
        } else if message.is("APPLy") {
            message.number(2, 0.0, 3.2)?;
            self.setting = message.number(1, 0.0, 32.0)?;
        } else if message.is("OUTPut") {
            jig.feed_inverter(now_ns, if message.switch(1)? { self.setting / INVERTER[0] } else { 0.0 });
        } else if message.is("OUTPut:OVP:VALue") {
            message.number(1, 0.01, 33.0)?;
        } else if message.is("OUTPut:OVP") {
            message.switch(1)?;
        } else {
            return Err(UNDEFINED);
        }
        Ok(None)
    }

    fn meter(&mut self, message: &Message) -> Result<Option<String>, Error> {
        let is_ac = message.is("MEASure:VOLTage:AC?");
        if !is_ac && !message.is("MEASure:CURRent:DC?") {
            return Err(UNDEFINED);
        }
        let now_ns = self.pass(READING_NS);
        let mut jig = self.room.jig.lock();
        let is_lit = jig.supplies().backlight_ma > 0.0;
        let [volts, ma] = jig.electrics().lamp.filter(|_| is_lit).unwrap_or_default();
        let value = match (self.role, is_ac) {
            (Role::LampVoltmeter, true) => 1.008 * volts / PROBE,
            (Role::LampAmmeter, true) => 0.997 * jig.inverter_share() * ma / 1e3 * LAMP_SHUNT_OHMS,
            (Role::SupplyAmmeter, false) => jig.socket(now_ns).0.supply_ma() / 1e3,
            _ => 0.0,
        };
        if self.fault("meter-error").is_some() {
            self.errors.push_back("-240,\"Hardware error\"");
        }
        let faulty =
            [("meter-hangs", None), ("meter-nonsense", Some("\u{1b}[2J+2.7x")), ("meter-overload", Some(OVERLOAD))];
        let faulty = faulty.into_iter().find(|(name, _)| self.fault(name).is_some());
        Ok(faulty.map_or(Some(format!("{value:+.8E}")), |(_, reply)| reply.map(String::from)))
    }

    fn scope(&mut self, message: &Message) -> Result<Option<String>, Error> {
        let strobes = self.room.jig.lock().strobes();
        let channel =
            ["DISPlay", "PROBe", "COUPling", "BWLimit", "SCALe", "OFFSet"].map(|leaf| format!("CHANnel:{leaf}"));
        let others = ["TIMebase:MAIN:SCALe", "TIMebase:MAIN:OFFSet", "TRIGger:MODE", "TRIGger:SWEep", "RUN"];
        let trigger = ["TRIGger:EDGe:SOURce", "TRIGger:EDGe:LEVel"];
        if message.is("MEASure:ITEM?") {
            let is_shown = strobes > self.trigger.1 && self.trigger.0 == (message.choice(0, &["RTIMe", "FTIMe"])? == 0);
            let seconds = self.fault("strobe-edges").unwrap_or(EDGE_NS) / 1e9;
            return Ok(Some(if is_shown { format!("{seconds:e}") } else { OVERLOAD.into() }));
        } else if message.is("TRIGger:EDGe:SLOPe") {
            self.trigger.0 = message.choice(0, &["POSitive", "NEGative"])? == 0;
        } else if message.is("CLEar") {
            self.trigger.1 = strobes;
        } else if !channel.iter().map(String::as_str).chain(others).chain(trigger).any(|known| message.is(known)) {
            return Err(UNDEFINED);
        }
        Ok(None)
    }

    fn luminance(&mut self, message: &Message) -> Result<Option<String>, Error> {
        if !message.is("MEASure:LUMinance?") {
            return Err(UNDEFINED);
        }
        let now_ns = self.pass(READING_NS);
        let mut jig = self.room.jig.lock();
        let (socket, at) = jig.socket(now_ns);
        let share = socket.light(at).map_or(0.0, |light| {
            let dark = light.dots.iter().map(|dot| (dot - self.light.1).abs()).sum::<f32>() / light.dots.len() as f32;
            light.backlight * (1.0 - 0.75 * dark)
        });
        Ok(Some(format!(
            "{:.2}",
            self.light.0 * f64::from(share) * self.fault("backlight-dim").unwrap_or(100.0) / 100.0
        )))
    }

    fn chamber(&mut self, message: &Message) -> Result<Option<String>, Error> {
        let mut air = self.room.air();
        if let Some(index) = ["MEASure:TEMPerature?", "MEASure:HUMidity?"].iter().position(|query| message.is(query)) {
            return Ok(Some(format!("{:.1}", air.now[index])));
        } else if message.is("SOURce:TEMPerature") {
            air.wanted[0] = message.number(0, -70.0, 150.0)?;
        } else if message.is("SOURce:HUMidity") {
            self.setting = message.number(0, 10.0, 98.0)?;
        } else if message.is("SOURce:HUMidity:STATe") {
            air.wanted[1] = if message.switch(0)? { self.setting } else { ROOM_AIR[1] };
        } else if !message.is("OUTPut") {
            return Err(UNDEFINED);
        } else if !message.switch(0)? {
            air.wanted = ROOM_AIR;
        }
        Ok(None)
    }

    fn stylus(&mut self, message: &Message, now_ns: u64) -> Result<Option<String>, Error> {
        let place = match message.is("STYLus:PRESs") {
            true => Some([message.number(0, 0.0, 300.0)?, message.number(1, 0.0, 300.0)?]),
            false if message.is("STYLus:LIFT") => None,
            false => return Err(UNDEFINED),
        };
        self.room.jig.lock().press(now_ns, place);
        Ok(None)
    }
}

impl Line for SimulatedInstrument {
    fn exchange(&mut self, message: &str, reply_within: Option<Duration>) -> io::Result<String> {
        let answer = self.answer(message);
        reply_within.map_or(Ok(String::new()), |_| answer.ok_or(io::ErrorKind::TimedOut.into()))
    }
}
