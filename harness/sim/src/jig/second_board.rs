//! A second Pico on the module's bus, with wires to the header BUTTONS and to a serial port.
//!
//! Its level shifters are on only while the rig listens. At other times it could not reach the module, and is not run.

use crate::{
    shared::Shared,
    socket::{Drive, Socket},
};
use lcdrig_emulator::{I2c, Pads, Pico, Wiring};
use lcdrig_protocol::{
    CLOCK_NS,
    pins::{FIRST_LANE, lane},
};
use lcdrig_rig::{
    inputs::{Cable, Joint},
    lanes,
};
use lcdrig_spec::Bus;
use std::collections::VecDeque;

/// The rig hears the bus this much later, which is how it can know that nothing changes before then.
const ECHO_NS: u64 = 20_000;
/// The most by which an instruction ends late: it may wait for several lines of the flash.
const OVERRUN_NS: u64 = 512 * CLOCK_NS as u64;

#[derive(Default)]
struct Wires {
    /// What the chip has done to its pads, by its own clock, and the module has not yet been told.
    changes: Vec<(u64, Pads)>,
    inputs: u32,
    /// The pins of the buttons that are not pressed, which their pull-ups hold high.
    open_contacts: u32,
}

impl Wiring for Shared<Wires> {
    fn set_pads(&mut self, now_ns: u64, pads: Pads) {
        let mut wires = self.lock();
        wires.changes.push((now_ns, pads));
        wires.inputs = wires.inputs & !pads.outputs | pads.levels;
    }

    fn read_pads(&mut self, _: u64) -> (u32, Option<u64>) {
        let wires = self.lock();
        (wires.inputs | wires.open_contacts, None)
    }

    fn i2c(&mut self, _: u64, _: u8, _: I2c) -> bool {
        false
    }
}

/// Which GPIO is on which lane.
struct Lanes {
    gpios: Vec<(u16, u8)>,
    /// The lanes that are tied to a level, and those of them that are high.
    tied: [u16; 2],
}

impl Lanes {
    fn of(cable: &Cable, bus: Bus) -> Lanes {
        let Some(lines) = &cable.lines else {
            let used = 0..lane::DATA_DIRECTION.trailing_zeros() as u8;
            return Lanes { gpios: used.map(|index| (1 << index, FIRST_LANE + index)).collect(), tied: [0; 2] };
        };
        let (mut gpios, [mut tied, mut high]) = (Vec::new(), [0; 2]);
        for &(signal, joint) in lines {
            let lane = lanes::from_signals(bus, signal.bit());
            match joint {
                Joint::Gpio(gpio) => gpios.push((lane, gpio)),
                Joint::Level(is_high) => (tied, high) = (tied | lane, if is_high { high | lane } else { high }),
            }
        }
        Lanes { gpios, tied: [tied, high] }
    }

    /// The lanes that are driven, and their levels.
    fn driven_by(&self, pads: Pads) -> [u16; 2] {
        let lanes =
            |pins: u32| self.gpios.iter().fold(0, |all, &(lane, gpio)| all | (lane * (pins >> gpio & 1) as u16));
        [lanes(pads.outputs) | self.tied[0], lanes(pads.levels) | self.tied[1]]
    }

    fn at_pins(&self, lanes: u16) -> u32 {
        self.gpios.iter().fold(0, |all, &(lane, gpio)| all | u32::from(lanes & lane != 0) << gpio)
    }
}

pub struct SecondBoard {
    pub board: Pico,
    wires: Shared<Wires>,
    bus: Bus,
    lanes: Lanes,
    /// The GPIO at each pin of the header BUTTONS.
    buttons: Vec<u8>,
    pads: Pads,
    /// While it is connected, how far it has been run: by the bench's clock, and by its own.
    reached: Option<(u64, u64)>,
    /// The lines' levels, each from its time on. The first is what the rig hears now.
    history: VecDeque<(u64, u32)>,
}

impl SecondBoard {
    pub fn new(bus: Bus, cable: &Cable) -> SecondBoard {
        let wires = Shared::<Wires>::default();
        let board = Pico::new(wires.clone());
        board.wire_uart(cable.serial.0, cable.serial.1);
        let (lanes, buttons, pads) = (Lanes::of(cable, bus), cable.buttons.clone(), Pads::default());
        let second = SecondBoard { board, wires, bus, lanes, buttons, pads, reached: None, history: VecDeque::new() };
        second.press(0);
        second
    }

    /// These pins of the header BUTTONS are low from now on, with pin 1 in bit 0.
    pub fn press(&self, low: u8) {
        let open = self.buttons.iter().enumerate().filter(|(pin, _)| low >> pin & 1 == 0);
        self.wires.lock().open_contacts = open.fold(0, |all, (_, gpio)| all | 1 << gpio);
        self.board.sense_inputs();
    }

    pub fn is_connected(&self) -> bool {
        self.reached.is_some()
    }

    pub fn connect(&mut self, now_ns: u64, socket: &mut dyn Socket, connected: bool) {
        self.history.clear();
        self.reached = connected.then(|| (now_ns, self.board.now_ns()));
        self.pads = self.wires.lock().changes.drain(..).next_back().map_or(self.pads, |(_, pads)| pads);
        if connected { self.drive(now_ns, socket) } else { socket.drive(now_ns, Drive::default()) }
    }

    fn drive(&mut self, now_ns: u64, socket: &mut dyn Socket) {
        let [outputs, levels] = self.lanes.driven_by(self.pads);
        // Resistors hold the strobes at rest while the chip does not drive them.
        let resting = if self.bus == Bus::RdWr { lane::E_WR | lane::RW_RD | lane::CS1 | lane::CS2_HALT } else { 0 };
        let lines = lanes::to_signals(self.bus, outputs | !lane::DATA);
        let levels = lanes::to_signals(self.bus, levels | resting & !outputs) & lines;
        socket.drive(now_ns, Drive { lines, levels });
        self.sense(now_ns, socket);
    }

    fn sense(&mut self, now_ns: u64, socket: &mut dyn Socket) {
        let levels = socket.levels(now_ns);
        if self.history.back().is_none_or(|&(_, last)| last != levels) {
            self.history.push_back((now_ns, levels));
            self.wires.lock().inputs = self.lanes.at_pins(lanes::from_signals(self.bus, levels));
        }
    }

    /// Runs the chip and the module side by side, each as far as the next thing that the other does.
    pub fn run_to(&mut self, end_ns: u64, socket: &mut dyn Socket) {
        let Some((start_ns, own_ns)) = self.reached.filter(|&(start_ns, _)| start_ns < end_ns) else { return };
        // An instruction may have ended a little late. Beyond that, the debugger has run the chip, in no bench time.
        let own_ns = own_ns.max(self.board.now_ns().saturating_sub(OVERRUN_NS));
        let on_bench = |ns: u64| start_ns + ns.saturating_sub(own_ns);
        let mut now_ns = start_ns;
        while now_ns < end_ns {
            self.sense(now_ns, socket);
            let stop_ns = socket.next_change(now_ns).map_or(end_ns, |change_ns| change_ns.min(end_ns));
            let has_acted = || !self.wires.lock().changes.is_empty();
            let reached_ns = self.board.run_until(own_ns + stop_ns - start_ns, has_acted);
            let changes = std::mem::take(&mut self.wires.lock().changes);
            for (ns, pads) in changes {
                (now_ns, self.pads) = (on_bench(ns).clamp(now_ns, end_ns), pads);
                self.drive(now_ns, socket);
            }
            now_ns = on_bench(reached_ns).clamp(now_ns, stop_ns.max(now_ns));
        }
        self.reached = Some((end_ns, own_ns + end_ns - start_ns));
    }

    /// The lines as the rig hears them at `now_ns`, to which the board has been run, and until when that holds.
    /// `None` while it is not connected.
    pub fn heard(&mut self, now_ns: u64) -> Option<(u32, u64)> {
        while self.history.get(1).is_some_and(|&(from_ns, _)| from_ns + ECHO_NS <= now_ns) {
            self.history.pop_front();
        }
        let next_ns = self.history.get(1).map_or(now_ns, |&(from_ns, _)| from_ns);
        self.history.front().map(|&(_, levels)| (levels, next_ns + ECHO_NS))
    }
}
