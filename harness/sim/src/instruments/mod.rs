//! The outside instruments, at the level of their text. Each answers as its manual says, and measures the jig.

mod room;
mod scpi;
mod setups;

pub use room::Room;
pub use setups::setups;

use crate::{
    fault::{Fault, Faults},
    sheet::usual_nits,
};
use lcdrig_rig::instrument::{Instrument, InstrumentRole, InstrumentRole::*, Line, Setup};
use lcdrig_spec::{CauseKind, Module, Polarity};
use room::ROOM_AIR;
use scpi::{Error, Message, UNDEFINED};
use setups::{INVERTER, LAMP_SHUNT_OHMS, PROBE};
use std::{collections::VecDeque, io, time::Duration};

const OVERLOAD: &str = "9.9E37";
/// A DS1000Z's answer while it has no reading.
const NO_READING: &str = "measure error!";
/// What a message and a meter's reading take.
const MESSAGE_NS: u64 = 1_000_000;
const READING_NS: u64 = 100_000_000;
/// A shifter and its series resistor into a module and a probe, as the scope's bandwidth leaves it.
const EDGE_NS: f64 = 10.5;

/// `None` after a command that is no query.
type Reply = Result<Option<String>, Error>;

pub struct SimulatedInstrument {
    role: InstrumentRole,
    room: Room,
    faults: Vec<Fault>,
    errors: VecDeque<Error>,
    /// A supply's volts, or a chamber's humidity.
    setting: f64,
    /// The scope's trigger is on rising edges, and the strobes that there had been when its screen was cleared.
    trigger: (bool, u64),
    /// The measurement that the scope makes. The first query for another only switches that on.
    item: Option<usize>,
    /// The luminance of a typical backlight, and how far a dot has turned in the glass's light state.
    light: (f64, f32),
}

impl SimulatedInstrument {
    pub fn new(role: InstrumentRole, module: &Module, faults: &[Fault], room: Room) -> SimulatedInstrument {
        let light = (
            usual_nits(module).unwrap_or(0.0),
            if module.glass.polarity == Some(Polarity::Negative) { 1.0 } else { 0.0 },
        );
        let (faults, errors) = (faults.to_vec(), VecDeque::new());
        SimulatedInstrument { role, room, faults, errors, setting: 0.0, trigger: (true, 0), item: None, light }
    }

    /// Those of [`setups`], not yet started.
    pub fn all(module: &Module, faults: &[Fault], room: &Room) -> Vec<Instrument> {
        let open = |(setup, _): (Setup, _)| {
            let line = SimulatedInstrument::new(setup.role, module, faults, room.clone());
            Instrument::new(setup, Box::new(line))
        };
        setups(module).into_iter().map(open).collect()
    }

    /// Takes one line, and gives the line that it answers with, if any.
    pub fn answer(&mut self, text: &str) -> Option<String> {
        let (message, now_ns) = (Message::parse(text), self.room.board.pass_time(MESSAGE_NS));
        let model = match self.role {
            InverterSupply => "DP832",
            LampVoltmeter | LampAmmeter | SupplyAmmeter => "34461A",
            Oscilloscope => "DS1104Z",
            role => role.name(),
        };
        let answer = match self.role {
            _ if message.is("*IDN?") => Ok(Some(format!("lcdrig,simulated {model},0,{}", env!("CARGO_PKG_VERSION")))),
            _ if message.is("SYSTem:ERRor?") => Ok(Some(self.errors.pop_front().unwrap_or("+0,\"No error\"").into())),
            _ if message.is("*RST") => Ok(None),
            InverterSupply => self.supply(&message, now_ns),
            LampVoltmeter | LampAmmeter | SupplyAmmeter => self.meter(&message),
            Oscilloscope => self.scope(&message),
            LuminanceMeter => self.luminance(&message),
            Chamber => self.chamber(&message),
            Stylus => self.stylus(&message, now_ns),
            Meter => Err(UNDEFINED),
        };
        answer.unwrap_or_else(|error| {
            self.errors.push_back(error);
            None
        })
    }

    fn supply(&mut self, message: &Message, now_ns: u64) -> Reply {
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

    fn meter(&mut self, message: &Message) -> Reply {
        let is_ac = message.is("MEASure:VOLTage:AC?");
        if !is_ac && !message.is("MEASure:CURRent:DC?") {
            return Err(UNDEFINED);
        }
        let now_ns = self.room.board.pass_time(READING_NS);
        let mut jig = self.room.jig.lock();
        let is_lit = jig.supplies().backlight_ma > 0.0;
        let [volts, ma] = jig.electrics().lamp.filter(|_| is_lit).unwrap_or_default();
        let value = match (self.role, is_ac) {
            (LampVoltmeter, true) => 1.008 * volts / PROBE,
            (LampAmmeter, true) => 0.997 * jig.inverter_share() * ma / 1e3 * LAMP_SHUNT_OHMS,
            (SupplyAmmeter, false) => jig.socket(now_ns).0.supply_ma() / 1e3,
            _ => 0.0,
        };
        let has = |cause| Faults(&self.faults).has(cause);
        if has(CauseKind::MeterError) {
            self.errors.push_back("-240,\"Hardware error\"");
        }
        Ok(match () {
            () if has(CauseKind::MeterHangs) => None,
            () if has(CauseKind::MeterNonsense) => Some("\u{1b}[2J+2.7x".into()),
            () if has(CauseKind::MeterOverload) => Some(OVERLOAD.into()),
            () => Some(format!("{value:+.8E}")),
        })
    }

    fn scope(&mut self, message: &Message) -> Reply {
        let strobes = self.room.jig.lock().strobes;
        let channel =
            ["DISPlay", "PROBe", "COUPling", "BWLimit", "SCALe", "OFFSet"].map(|leaf| format!("CHANnel:{leaf}"));
        let others = ["TIMebase:MAIN:SCALe", "TIMebase:MAIN:OFFSet", "TRIGger:MODE", "TRIGger:SWEep", "RUN"];
        let trigger = ["TRIGger:EDGe:SOURce", "TRIGger:EDGe:LEVel"];
        if message.is("MEASure:ITEM?") {
            let item = message.choice(0, &["RTIMe", "FTIMe"])?;
            let is_on = self.item.replace(item) == Some(item);
            let is_shown = is_on && strobes > self.trigger.1 && self.trigger.0 == (item == 0);
            let seconds = Faults(&self.faults).amount(CauseKind::StrobeEdges).unwrap_or(EDGE_NS) / 1e9;
            return Ok(Some(if is_shown { format!("{seconds:e}") } else { NO_READING.into() }));
        } else if message.is("TRIGger:EDGe:SLOPe") {
            self.trigger.0 = message.choice(0, &["POSitive", "NEGative"])? == 0;
        } else if message.is("CLEar") {
            self.trigger.1 = strobes;
        } else if !channel.iter().map(String::as_str).chain(others).chain(trigger).any(|known| message.is(known)) {
            return Err(UNDEFINED);
        }
        Ok(None)
    }

    fn luminance(&mut self, message: &Message) -> Reply {
        if !message.is("MEASure:LUMinance?") {
            return Err(UNDEFINED);
        }
        let now_ns = self.room.board.pass_time(READING_NS);
        let share = self.room.jig.lock().light(now_ns).map_or(0.0, |light| {
            let dark = light.dots.iter().map(|dot| (dot - self.light.1).abs()).sum::<f32>() / light.dots.len() as f32;
            light.backlight * (1.0 - 0.75 * dark)
        });
        let percent = Faults(&self.faults).amount(CauseKind::BacklightDim).unwrap_or(100.0);
        Ok(Some(format!("{:.2}", self.light.0 * f64::from(share) * percent / 100.0)))
    }

    fn chamber(&mut self, message: &Message) -> Reply {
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

    fn stylus(&mut self, message: &Message, now_ns: u64) -> Reply {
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
