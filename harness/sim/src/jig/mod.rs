//! The circuit between the Pico's pins and the socket: level shifters, switched supplies, and the parts on I2C.

mod adapter;
pub(crate) mod broken;
mod circuit;
mod feed;
mod lag;
mod panel;
mod parts;
mod regulators;
mod second_board;
mod tracks;
mod usb_supplies;
mod values;

use crate::{
    fault::{Fault, Faults},
    shared::Shared,
    sheet::{usual_backlight_ma, usual_lcd_volts},
    socket::{Drive, Electrics, Light, Socket, Supplies, Surroundings},
};
pub use adapter::Adapter;
use circuit::{Circuit, Load};
use feed::Switches;
use lcdrig_emulator::{I2c, Pads, Pico, Wiring};
use lcdrig_protocol::pins::{self, lane};
use lcdrig_rig::{inputs::Cable, lanes};
use lcdrig_spec::{Bus, Limit, Module, Signal};
use second_board::SecondBoard;
use tracks::Tracks;

/// The shifters' delay towards the module, and back.
const OUT_NS: u64 = 3;
const BACK_NS: u64 = 3;
/// The limit of a breadboard's load switch.
const OVER_CURRENT_MA: f64 = 250.0;

pub struct Jig {
    socket: Box<dyn Socket>,
    bus: Bus,
    /// What a breadboard is set to give when all is on.
    settings: Supplies,
    /// `None` on a breadboard.
    circuit: Option<Circuit>,
    tracks: Tracks,
    /// The second board, once something has asked for it.
    second: Option<SecondBoard>,
    pub(crate) cable: Cable,
    /// The control lanes, if the load bank drives them.
    bank: Option<u16>,
    surroundings: Surroundings,
    inverter_share: f64,
    /// How often E has risen.
    pub(crate) strobes: u64,
    supplies: Supplies,
    drive: Drive,
    pads: Pads,
    /// The lanes on the Pico's side. One that nothing drives keeps its level.
    lanes: u16,
    /// The latest time that the socket has been told.
    socket_ns: u64,
    /// While it is set, it gathers the levels at the socket's pins with their times, as an analyser there sees them.
    pub tap: Option<Vec<(u64, u32)>>,
}

/// The jig, as the board and the camera share it.
pub type SharedJig = Shared<Jig>;

impl Wiring for SharedJig {
    fn set_pads(&mut self, now_ns: u64, pads: Pads) {
        self.lock().set_pads(now_ns, pads);
    }

    fn read_pads(&mut self, now_ns: u64) -> (u32, Option<u64>) {
        self.lock().read_pads(now_ns)
    }

    fn i2c(&mut self, now_ns: u64, address: u8, transfer: I2c) -> bool {
        self.lock().i2c(now_ns, address, transfer)
    }
}

impl Jig {
    /// A breadboard that is wired and trimmed for `module`, with `socket` plugged in. It has nothing on I2C.
    pub fn new(module: &Module, socket: Box<dyn Socket>) -> Jig {
        let vdd = Limit::NOMINAL_VDD;
        Jig {
            socket,
            bus: module.controller.bus,
            settings: Supplies {
                vdd,
                v0: Some(vdd - usual_lcd_volts(module)),
                backlight_ma: usual_backlight_ma(module),
            },
            circuit: None,
            tracks: Tracks::default(),
            second: None,
            cable: Cable::default(),
            bank: None,
            surroundings: Surroundings::USUAL,
            inverter_share: 1.0,
            strobes: 0,
            supplies: Supplies::default(),
            drive: Drive::default(),
            pads: Pads::default(),
            lanes: 0,
            socket_ns: 0,
            tap: None,
        }
    }

    /// Makes it the whole jig or the starter board, with `adapter` plugged in unless a fault says otherwise.
    pub fn with_circuit(self, adapter: Adapter, is_starter: bool, seed: u64, faults: &[Fault]) -> Jig {
        let trimmed_volts = self.settings.v0.filter(|_| is_starter).map(|v0| self.settings.vdd - v0);
        let circuit = Circuit::new(&adapter.with_faults(faults), trimmed_volts, seed, Faults(faults));
        Jig { circuit: Some(circuit), tracks: Tracks::new(Faults(faults)), ..self }
    }

    /// Turns the trimmer of a starter to this VDD - V0. It comes before [`Jig::with_circuit`].
    pub fn trimmed_to(self, lcd_volts: f64) -> Jig {
        Jig { settings: Supplies { v0: Some(self.settings.vdd - lcd_volts), ..self.settings }, ..self }
    }

    /// Turns a starter board's trimmer to this VDD - V0 while it runs.
    pub(crate) fn trim(&mut self, now_ns: u64, lcd_volts: f64) {
        self.circuit.iter_mut().for_each(|circuit| circuit.trim(lcd_volts));
        self.feed(now_ns);
    }

    /// Puts `other` under the Pico's pins, which is how an adapter is changed. The module has to be off.
    pub(crate) fn replace(&mut self, now_ns: u64, other: Jig) {
        let pads = std::mem::replace(self, other).pads;
        self.set_pads(now_ns, pads);
    }

    /// The socket, and the time to give it for `now_ns`.
    pub fn socket(&mut self, now_ns: u64) -> (&mut dyn Socket, u64) {
        if let Some(tap) = &mut self.tap {
            let mut next_ns = Some(self.socket_ns);
            while let Some(at_ns) = next_ns.filter(|&at_ns| at_ns < now_ns) {
                tap.push((at_ns, self.socket.levels(at_ns)));
                next_ns = self.socket.next_change(at_ns);
            }
        }
        self.socket_ns = self.socket_ns.max(now_ns);
        if let Some(second) = &mut self.second {
            second.run_to(self.socket_ns, &mut *self.socket);
        }
        (&mut *self.socket, self.socket_ns)
    }

    pub(crate) fn light(&mut self, now_ns: u64) -> Option<Light> {
        let (socket, at) = self.socket(now_ns);
        socket.light(at)
    }

    /// The board for a team's own firmware.
    pub fn second_board(&mut self) -> Pico {
        self.second.get_or_insert_with(|| SecondBoard::new(self.bus, &self.cable)).board.clone()
    }

    /// The second board's shifters are on while the rig's own are on and point away from the module.
    fn gate_second_board(&mut self, now_ns: u64) {
        let listening = || self.directions().1 & lane::RS != 0;
        let Some(connected) = self.second.as_ref().map(SecondBoard::is_connected).filter(|&now| now != listening())
        else {
            return;
        };
        let (_, at) = self.socket(now_ns);
        self.second.iter_mut().for_each(|second| second.connect(at, &mut *self.socket, !connected));
    }

    pub fn supplies(&self) -> Supplies {
        self.supplies
    }

    fn is_high(&self, gpio: u8) -> bool {
        self.pads.outputs & self.pads.levels & 1 << gpio != 0
    }

    /// The lanes that the shifters drive towards the module, and towards the Pico.
    fn directions(&self) -> (u16, u16) {
        if self.pads.outputs & !self.pads.levels & 1 << pins::BUS_ENABLE_N == 0 {
            return (0, 0);
        }
        let shifted = !lane::DATA_DIRECTION;
        let data = if self.lanes & lane::DATA_DIRECTION != 0 { lane::DATA } else { 0 };
        let control = if self.is_high(pins::CONTROL_DIRECTION) { shifted & !lane::DATA } else { 0 };
        (data | control, shifted & !(data | control))
    }

    /// The Pico has changed its pads.
    pub fn set_pads(&mut self, now_ns: u64, pads: Pads) {
        let before = std::mem::replace(&mut self.pads, pads);
        let outputs = (pads.outputs >> pins::FIRST_LANE) as u16;
        self.lanes = self.lanes & !outputs | (pads.levels >> pins::FIRST_LANE) as u16 & outputs;
        self.gate_second_board(now_ns);
        let enables = 1 << pins::VDD_ENABLE | 1 << pins::LCD_ENABLE | 1 << pins::BACKLIGHT_ENABLE;
        if (before.outputs & before.levels ^ pads.outputs & pads.levels) & enables != 0 {
            // When a reset drops every pin at once, the shifters let go long before VDD has drained.
            if self.directions() == (0, 0) {
                self.drive_lines(now_ns);
            }
            self.feed(now_ns);
        }
        self.drive_lines(now_ns);
    }

    /// Brings the supplies in line with the switches and the DAC.
    fn feed(&mut self, now_ns: u64) {
        let [vdd, lcd, backlight] =
            [pins::VDD_ENABLE, pins::LCD_ENABLE, pins::BACKLIGHT_ENABLE].map(|pin| self.is_high(pin));
        let switches = Switches { vdd, lcd, backlight, bus: self.directions() != (0, 0) };
        let fixed = Supplies {
            vdd: if vdd { self.settings.vdd } else { 0.0 },
            v0: self.settings.v0.filter(|_| lcd),
            backlight_ma: if backlight { self.settings.backlight_ma } else { 0.0 },
        };
        let (mut supplies, mut swing) = (fixed, None);
        if let Some(circuit) = &mut self.circuit {
            let electrics = self.socket.electrics();
            (supplies, swing) = circuit.feed(now_ns, switches, &electrics, self.socket.supply_ma());
            if electrics.lamp.is_some() {
                supplies.backlight_ma = fixed.backlight_ma * self.inverter_share;
            }
            self.bank = circuit.bank().filter(|_| vdd);
        }
        // The inputs follow VDD, so they fall before it and rise after it.
        if supplies.vdd < self.supplies.vdd {
            self.surround(now_ns, Surroundings { swing, ..self.surroundings });
        }
        if supplies != self.supplies {
            self.supplies = supplies;
            let (socket, at) = self.socket(now_ns);
            socket.supply(at, supplies);
        }
        self.surround(now_ns, Surroundings { swing, ..self.surroundings });
        self.circuit.iter_mut().for_each(|circuit| circuit.watch(now_ns, self.socket.supply_ma()));
    }

    fn surround(&mut self, now_ns: u64, surroundings: Surroundings) {
        if std::mem::replace(&mut self.surroundings, surroundings) != surroundings {
            let (socket, at) = self.socket(now_ns);
            socket.surround(at, surroundings);
        }
    }

    /// What the jig drives, as lanes. The shifters are stronger than the load bank.
    #[inline]
    fn driven_lanes(&self) -> (u16, u16) {
        let (outward, _) = self.directions();
        let (weak, levels) = self.bank.map_or((0, 0), |levels| (!(lane::DATA | lane::DATA_DIRECTION), levels));
        (outward | weak, self.tracks.carry(self.lanes & outward | levels & !outward))
    }

    #[inline]
    fn drive_lines(&mut self, now_ns: u64) {
        let (driven, levels) = self.driven_lanes();
        let lines = lanes::to_signals(self.bus, driven);
        let drive = Drive { lines, levels: lanes::to_signals(self.bus, levels) & lines };
        if drive != self.drive {
            self.strobes += u64::from(drive.levels & !self.drive.levels & Signal::E.bit() != 0);
            self.drive = drive;
            let (socket, at) = self.socket(now_ns + OUT_NS);
            socket.drive(at, drive);
        }
    }

    /// The level at each of the Pico's pads, and the time before which that holds unless the Pico acts.
    pub fn read_pads(&mut self, now_ns: u64) -> (u32, Option<u64>) {
        let inward = self.directions().1 & !(self.pads.outputs >> pins::FIRST_LANE) as u16;
        let mut until = None;
        if inward != 0 {
            let (bus, seen_ns) = (self.bus, now_ns.saturating_sub(BACK_NS));
            if seen_ns < self.socket_ns {
                // What the Pico has just done is still on its way there and back.
                until = Some(self.socket_ns + BACK_NS);
            } else {
                let (socket, at) = self.socket(seen_ns);
                let (mut levels, mut change) = (socket.levels(at), socket.next_change(at));
                if let Some((heard, next)) = self.second.as_mut().and_then(|second| second.heard(at)) {
                    (levels, change) = (heard, Some(next));
                }
                until = change.map(|change| change + BACK_NS);
                let lanes = if inward == lane::DATA {
                    (levels & Signal::DATA) as u16
                } else {
                    lanes::from_signals(bus, levels)
                };
                self.lanes = self.lanes & !inward | self.tracks.carry(lanes) & inward;
            }
        }
        let others = self.pads.levels & self.pads.outputs & !(0xffff << pins::FIRST_LANE);
        (
            others
                | u32::from(self.lanes) << pins::FIRST_LANE
                | u32::from(!self.is_cut(now_ns)) << pins::OVER_CURRENT_N,
            until,
        )
    }

    /// Says whether a device acknowledged.
    pub fn i2c(&mut self, now_ns: u64, address: u8, transfer: I2c) -> bool {
        let (lines, levels) = self.driven_lanes();
        let (socket, at) = self.socket(now_ns);
        let module = Drive { levels: socket.levels(at) & Signal::DATA, lines: socket.driven() & Signal::DATA };
        let load = Load {
            supply_ma: socket.supply_ma(),
            electrics: socket.electrics(),
            supplies: self.supplies,
            host: Drive { lines: lines.into(), levels: levels.into() },
            module,
            celsius: self.surroundings.celsius,
        };
        let acknowledged = self.circuit.as_mut().is_some_and(|circuit| circuit.i2c(now_ns, address, transfer, &load));
        if let Some((second, circuit)) = self.second.as_ref().zip(self.circuit.as_ref()) {
            second.press(circuit.pressed());
        }
        self.feed(now_ns);
        self.drive_lines(now_ns);
        acknowledged
    }

    /// Whether GP27 is low.
    pub fn is_cut(&self, now_ns: u64) -> bool {
        self.circuit
            .as_ref()
            .map_or_else(|| self.socket.supply_ma() > OVER_CURRENT_MA, |circuit| circuit.is_cut(now_ns))
    }

    pub fn electrics(&self) -> Electrics {
        self.socket.electrics()
    }

    pub fn front_light(&self) -> bool {
        self.circuit.as_ref().is_some_and(Circuit::front_light)
    }

    /// The air round the module, and the time that the bench's clock has leapt over.
    pub fn set_climate(&mut self, now_ns: u64, celsius: f64, aged_ns: u64) {
        self.surround(now_ns, Surroundings { celsius, aged_ns, ..self.surroundings });
    }

    /// Gives the lamp's inverter this share of its proper supply.
    pub fn feed_inverter(&mut self, now_ns: u64, share: f64) {
        self.inverter_share = share;
        self.feed(now_ns);
    }

    pub fn inverter_share(&self) -> f64 {
        self.inverter_share
    }

    /// Presses the touch panel at a place in mm from the top left of the dots, or lets it go.
    pub fn press(&mut self, now_ns: u64, place: Option<[f64; 2]>) {
        self.circuit.iter_mut().for_each(|circuit| circuit.panel.press(now_ns, place));
    }
}
