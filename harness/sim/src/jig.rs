//! The circuit between the Pico's pins and the socket: level shifters and switched supplies.

use crate::{
    fault::Kind,
    socket::{Drive, Socket, Supplies},
};
use lcdrig_protocol::pins::{self, lane};
use lcdrig_rig::lanes;
use lcdrig_spec::{Bus, Limit, Module, Signal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub const FAULTS: &[Kind] = &[];

/// The shifters' delay towards the module, and back.
const OUT_NS: u64 = 3;
const BACK_NS: u64 = 3;
const OVER_CURRENT_MA: f64 = 250.0;

/// Nine bits at 400 kHz.
pub const I2C_BYTE_NS: u64 = 22_500;

/// The bytes between one start condition and the next, or the stop.
pub enum I2c<'a> {
    Write(&'a [u8]),
    Read(&'a mut [u8]),
}

/// The Pico's pads, one bit for each GPIO.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Pads {
    pub outputs: u32,
    pub levels: u32,
}

pub struct Jig {
    socket: Box<dyn Socket>,
    bus: Bus,
    /// What the adapter is set to give when all is on.
    settings: Supplies,
    supplies: Supplies,
    drive: Drive,
    pads: Pads,
    /// The lanes on the Pico's side. One that nothing drives keeps its level.
    lanes: u16,
    /// The latest time that the socket has been told.
    socket_ns: u64,
}

/// The jig, as the board and the camera share it.
#[derive(Clone)]
pub struct SharedJig(Arc<Mutex<Jig>>);

impl SharedJig {
    pub fn new(jig: Jig) -> SharedJig {
        SharedJig(Arc::new(Mutex::new(jig)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Jig> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Jig {
    /// A jig with the adapter for `module`, and `socket` plugged into that.
    pub fn new(module: &Module, socket: Box<dyn Socket>) -> Jig {
        let typical = |id: &str| module.limit(id).and_then(Limit::typical);
        let vdd = Limit::NOMINAL_VDD;
        let v0 = Some(vdd - typical("electrical.lcd_voltage").unwrap_or(vdd));
        let backlight_ma = typical("electrical.led_current").or(typical("electrical.lamp_current")).unwrap_or(20.0);
        Jig {
            socket,
            bus: module.controller.bus(),
            settings: Supplies { vdd, v0, backlight_ma },
            supplies: Supplies::default(),
            drive: Drive::default(),
            pads: Pads::default(),
            lanes: 0,
            socket_ns: 0,
        }
    }

    /// The socket, and the time to give it for `now_ns`.
    pub fn socket(&mut self, now_ns: u64) -> (&mut dyn Socket, u64) {
        self.socket_ns = self.socket_ns.max(now_ns);
        (&mut *self.socket, self.socket_ns)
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
        self.pads = pads;
        let outputs = (pads.outputs >> pins::FIRST_LANE) as u16;
        self.lanes = self.lanes & !outputs | (pads.levels >> pins::FIRST_LANE) as u16 & outputs;
        let supplies = Supplies {
            vdd: if self.is_high(pins::VDD_ENABLE) { self.settings.vdd } else { 0.0 },
            v0: self.settings.v0.filter(|_| self.is_high(pins::LCD_ENABLE)),
            backlight_ma: if self.is_high(pins::BACKLIGHT_ENABLE) { self.settings.backlight_ma } else { 0.0 },
        };
        if supplies != self.supplies {
            self.supplies = supplies;
            let (socket, at) = self.socket(now_ns);
            socket.supply(at, supplies);
        }
        let (outward, _) = self.directions();
        let lines = lanes::to_signals(self.bus, outward);
        let drive = Drive { lines, levels: lanes::to_signals(self.bus, self.lanes) & lines };
        if drive != self.drive {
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
                let levels = socket.levels(at);
                until = socket.next_change(at).map(|change| change + BACK_NS);
                let lanes = if inward == lane::DATA {
                    (levels & Signal::DATA) as u16
                } else {
                    lanes::from_signals(bus, levels)
                };
                self.lanes = self.lanes & !inward | lanes & inward;
            }
        }
        let others = self.pads.levels & self.pads.outputs & !(0xffff << pins::FIRST_LANE);
        (
            others
                | u32::from(self.lanes) << pins::FIRST_LANE
                | u32::from(!self.over_current()) << pins::OVER_CURRENT_N,
            until,
        )
    }

    /// Says whether a device acknowledged. This jig has none.
    pub fn i2c(&mut self, _now_ns: u64, _address: u8, _transfer: I2c) -> bool {
        false
    }

    pub fn over_current(&self) -> bool {
        self.socket.supply_ma() > OVER_CURRENT_MA
    }
}
