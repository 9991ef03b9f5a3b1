//! The I2C parts of the jig or the starter board, and the amplifiers, shunts and dividers between them and the socket.
//! Its values come from the board's circuit file and the chips' datasheets, and none from the drivers.

use super::{
    adapter::Adapter,
    broken::Broken,
    feed::{Switches, V0Path},
    panel::Panel,
    parts::{self, Adc, Dac, Drains, Expander, Memory, Monitor},
    regulators::Regulators,
    usb_supplies::UsbSupplies,
    values::{self, Values},
};
use crate::{
    fault::Faults,
    socket::{Drive, Electrics, Supplies},
};
use fastrand::Rng;
use lcdrig_emulator::I2c;
use lcdrig_rig::jig::PARTS;
use lcdrig_spec::CauseKind::*;

/// The jig's LED has this at most.
const LED_SUPPLY_VOLTS: f64 = 4.8;
const SHIFTER_OHMS: f64 = 11.0;
/// The INA228's VBUS pin.
const MONITOR_OHMS: f64 = 1e6;
/// If VDD is told to fall by more than this at once, the shifters' supply lags that far above it.
const SUDDEN_FALL_VOLTS: f64 = 1.5;
const LAGGING_VOLTS: f64 = 0.1;
/// The starter board's amplifiers have no negative supply, and get this near to ground.
const LEAST_OUTPUT_VOLTS: f64 = 0.02;

/// An analogue stage: a gain near one, and an offset.
#[derive(Debug, Clone, Copy)]
struct Stage(f64, f64);

impl Stage {
    fn new(values: &Values, name: &str, gain: f64, offset: f64) -> Stage {
        Stage(values.near_one(name, gain), offset * values.spread(&format!("offset of {name}")))
    }

    fn of(self, value: f64) -> f64 {
        value * self.0 + self.1
    }
}

/// The state of the socket, as the circuit's meters meet it.
pub(super) struct Load {
    pub supplies: Supplies,
    pub supply_ma: f64,
    pub electrics: Electrics,
    /// As lanes: what the jig drives, and what the module does.
    pub host: Drive,
    pub module: Drive,
    pub celsius: f64,
}

enum Source {
    Jig(Box<Regulators>),
    Starter(UsbSupplies),
}

/// The socket meets each supply at the value that it is going to. The meters see it on its way there.
pub(super) struct Circuit {
    source: Source,
    switches: Switches,
    /// From this time on, GP27 is low.
    cut_ns: Option<u64>,
    dac: Dac,
    expanders: [Expander; 2],
    drains: Drains,
    monitors: [Monitor; 2],
    adcs: [Adc; 2],
    memory: Option<Memory>,
    pub panel: Panel,
    shunt: f64,
    /// What the board itself has on VDD, behind the shunt.
    own_ohms: f64,
    own_farads: f64,
    /// How far the load bank pulls a line from its shifter's level towards its own.
    bank_share: f64,
    /// The gains to the ADC: of a line, of 25 V, of Vee, and for VDD - V0 those of VDD and of V0.
    line_gain: f64,
    high_gain: f64,
    vee_gain: f64,
    lcd_gains: [f64; 2],
    /// What an OPA376 adds above 2 V.
    crossover: f64,
    /// The shunt and VBUS of each monitor.
    sensing: [[Stage; 2]; 2],
    conversion: Stage,
    thermometer: Stage,
    rng: Rng,
    missing: Vec<u8>,
    stuck_buttons: u8,
}

impl Circuit {
    /// With `trimmed_volts` it is the starter board, whose trimmer has been turned to that.
    pub fn new(adapter: &Adapter, trimmed_volts: Option<f64>, seed: u64, faults: Faults) -> Circuit {
        let board = values::circuit(if trimmed_volts.is_some() { "starter" } else { "jig" });
        let values = &Values { circuits: [board, adapter.circuit], seed: seed ^ 0x006a_6967 };
        let path = V0Path::new(values, adapter.own_vee, faults);
        let source = match trimmed_volts {
            Some(volts) => Source::Starter(UsbSupplies::new(values, path, adapter.is_strapped, volts, faults)),
            None => Source::Jig(Box::new(Regulators::new(values, path, faults))),
        };
        let monitor = |name: &str| {
            [Stage::new(values, name, 0.0005, 1e-6), Stage::new(values, &format!("VBUS of {name}"), 0.0005, 2e-3)]
        };
        let shunt_fault = faults.all(JigShunt).map(|fault| fault.arguments[0] / 100.0).product::<f64>();
        let divider_ohms = trimmed_volts.map_or(f64::INFINITY, |_| values.of("R47") + values.of("R48"));
        let series_ohms = values.of("R100") + SHIFTER_OHMS;
        Circuit {
            source,
            switches: Switches::default(),
            cut_ns: None,
            dac: Dac::default(),
            expanders: Default::default(),
            drains: Drains::default(),
            monitors: Default::default(),
            adcs: Default::default(),
            memory: adapter.memory.as_deref().map(Memory::holding),
            panel: Panel::new(["R50", "R52", "R53"].map(|reference| values.of(reference))),
            shunt: values.shunt("R22") * shunt_fault,
            own_ohms: values::parallel(MONITOR_OHMS, divider_ohms),
            own_farads: values.fitted("C19").unwrap_or(0.0),
            bank_share: series_ohms / (series_ohms + values.of("R120") + SHIFTER_OHMS),
            line_gain: values.share("R12", "R13"),
            high_gain: values.share("R56", "R57"),
            vee_gain: -values.ratio("R38", "R37") * if Broken::VeeMeterLow.is_in(faults) { 0.9 } else { 1.0 },
            lcd_gains: [values.share("R47", "R48") * (1.0 + values.ratio("R36", "R35")), values.ratio("R36", "R35")],
            crossover: 3e-3 * values.spread("U21"),
            sensing: ["U12", "U13"].map(monitor),
            conversion: Stage::new(values, "ADC", 0.0012, 3e-4),
            thermometer: Stage::new(values, "U41's thermometer", 0.0, 0.1),
            rng: Rng::with_seed(values.seed),
            missing: faults.all(JigPartMissing).map(|fault| PARTS[fault.index(0)].address).collect(),
            stuck_buttons: if Broken::ButtonStuck.is_in(faults) { 1 << 2 } else { 0 },
        }
    }

    pub fn trim(&mut self, lcd_volts: f64) {
        if let Source::Starter(starter) = &mut self.source {
            starter.trimmed_volts = lcd_volts;
        }
    }

    fn jig(&self) -> Option<&Regulators> {
        if let Source::Jig(jig) = &self.source { Some(jig) } else { None }
    }

    /// Takes in the switches and the DAC. It gives the supplies, and the volts of a high and of a low on a data line.
    pub fn feed(
        &mut self,
        now_ns: u64,
        switches: Switches,
        electrics: &Electrics,
        supply_ma: f64,
    ) -> (Supplies, Option<[f64; 2]>) {
        self.switches = switches;
        if let Source::Jig(jig) = &mut self.source {
            jig.follow(now_ns, &self.dac, switches);
        }
        match &self.source {
            Source::Jig(jig) => {
                let (vdd, v0) =
                    (jig.vdd.target(), jig.is_v0_closed(switches).then(|| jig.v0(None, switches, electrics)));
                let lags = switches.bus && jig.vdd.at(now_ns) - vdd > SUDDEN_FALL_VOLTS;
                let swing = if lags { [vdd + LAGGING_VOLTS, 0.0] } else { self.swing(jig, vdd) };
                (Supplies { vdd, v0, backlight_ma: jig.led_ma.target() }, Some(swing))
            }
            Source::Starter(starter) => {
                let vdd = starter.vdd(switches, supply_ma);
                let v0 = starter.is_v0_closed(switches).then(|| starter.v0(vdd, switches, electrics));
                let backlight_ma = if switches.backlight { starter.led_ma(electrics) } else { 0.0 };
                (Supplies { vdd, v0, backlight_ma }, None)
            }
        }
    }

    /// Lets the jig's guard or the starter's load switch see what the socket draws.
    pub fn watch(&mut self, now_ns: u64, supply_ma: f64) {
        let alerts = self.monitors[0].watch(supply_ma.min(self.most_supply_ma()) / 1e3 * self.shunt);
        self.cut_ns = match &self.source {
            _ if !self.switches.vdd => None,
            // It latches until VDD is switched off.
            Source::Jig(jig) => {
                self.cut_ns.or((alerts || jig.guard_acts(self.expanders[1].pin(1, 2))).then_some(now_ns))
            }
            Source::Starter(starter) => {
                (supply_ma > starter.most_supply_ma).then(|| self.cut_ns.unwrap_or(now_ns + starter.fault_delay_ns))
            }
        };
    }

    pub fn is_cut(&self, now_ns: u64) -> bool {
        self.cut_ns.is_some_and(|cut_ns| cut_ns <= now_ns)
    }

    fn most_supply_ma(&self) -> f64 {
        match &self.source {
            Source::Jig(jig) => jig.most_supply_ma,
            Source::Starter(starter) => starter.most_supply_ma,
        }
    }

    /// The control lanes as the load bank drives them, if it does.
    pub fn bank(&self) -> Option<u16> {
        (self.expanders[0].outputs(1) & 0x10 != 0).then(|| u16::from(self.expanders[0].outputs(0) & 0x7f) << 8)
    }

    fn swing(&self, jig: &Regulators, vdd: f64) -> [f64; 2] {
        let [shifters, bank] = jig.rails(vdd);
        let loaded = self.expanders[0].outputs(1) & 0x20 != 0;
        [shifters, 0.0].map(|volts| if loaded { volts + self.bank_share * (bank - volts) } else { volts })
    }

    /// The pins of the header BUTTONS that are pulled low, with pin 1 in bit 0.
    pub fn pressed(&self) -> u8 {
        self.drains.low() & !self.stuck_buttons
    }

    pub fn front_light(&self) -> bool {
        self.expanders[1].outputs(1) & 0x02 != 0
    }

    /// The multiplexer's output.
    fn line(&self, jig: &Regulators, load: &Load) -> f64 {
        let (vdd, input) = (load.supplies.vdd, self.expanders[0].outputs(1) & 15);
        let level = |drive: Drive, [high, low]: [f64; 2]| {
            (drive.lines >> input & 1 != 0).then_some(if drive.levels >> input & 1 != 0 { high } else { low })
        };
        let pulled = if self.expanders[0].outputs(0) & 0x80 != 0 { jig.rails(vdd)[1] } else { 0.0 };
        let own = [vdd - load.electrics.output_drop, load.electrics.output_low];
        if input == 15 {
            jig.rails(vdd)[0]
        } else {
            level(load.host, self.swing(jig, vdd)).or(level(load.module, own)).unwrap_or(pulled)
        }
    }

    /// The volts across the supply's shunt and at VDD.
    fn supply_at(&self, ns: u64, load: &Load) -> [f64; 2] {
        let settled = load.supplies.vdd;
        let (vdd, slope) = self.jig().map_or((settled, 0.0), |jig| (jig.vdd.at(ns), jig.vdd.slope(ns)));
        let ma = load.supply_ma * vdd / settled.max(1e-9);
        let amps = ma.min(self.most_supply_ma()) / 1e3 + vdd / self.own_ohms + self.own_farads * slope;
        [amps * self.shunt, vdd * (self.most_supply_ma() / ma).min(1.0)]
    }

    /// The volts across the LED's shunt and across the LED.
    fn led_at(&self, jig: &Regulators, ns: u64, load: &Load) -> [f64; 2] {
        let [ma, volts] = match load.electrics.led {
            _ if !jig.is_led_released(self.switches) => [jig.led_idle_ma, 0.0],
            Some(led) => {
                let ma = jig.led_ma.at(ns).min(led.ma_at(LED_SUPPLY_VOLTS));
                [ma, led.volts_at(ma)]
            }
            None => [0.0, LED_SUPPLY_VOLTS],
        };
        [ma / 1e3 * jig.led_shunt, volts]
    }

    fn buffered(&self, volts: f64) -> f64 {
        volts + if volts > 2.0 { self.crossover } else { 0.0 }
    }

    /// The inputs of the main ADC.
    fn main_inputs(&self, now_ns: u64, load: &Load) -> [f64; 4] {
        let lcd = |vdd: f64, v0: f64| self.lcd_gains[0] * vdd - self.lcd_gains[1] * v0;
        let vee = self.vee_gain * load.electrics.vee.unwrap_or(0.0);
        match &self.source {
            Source::Jig(jig) => {
                let (vtop, v0) = (jig.vtop(jig.vdd.at(now_ns)), jig.v0(Some(now_ns), self.switches, &load.electrics));
                [self.buffered(self.line(jig, load) * self.line_gain), lcd(vtop, v0), vee, jig.reference]
            }
            Source::Starter(starter) => {
                let lcd = lcd(load.supplies.vdd, starter.v0(load.supplies.vdd, self.switches, &load.electrics));
                [0.0, lcd.max(LEAST_OUTPUT_VOLTS), vee.max(LEAST_OUTPUT_VOLTS), 0.0]
            }
        }
    }

    /// Says whether a part acknowledged.
    pub fn i2c(&mut self, now_ns: u64, address: u8, transfer: I2c, load: &Load) -> bool {
        let (noise, conversion) = (2.0 * self.rng.f64() - 1.0, self.conversion);
        let converted = |volts: f64| conversion.of(volts.min(3.3)) + 2e-4 * noise;
        let sensed =
            |[shunt, bus]: [f64; 2], stages: [Stage; 2]| [stages[0].of(shunt) + 3e-6 * noise, stages[1].of(bus)];
        let relays = self.expanders[1].outputs(0);
        match (address, &self.source) {
            _ if self.missing.contains(&address) => return false,
            (0x20, Source::Jig(_)) => self.expanders[0].transfer(transfer, 0, 0),
            (0x21, Source::Jig(jig)) => {
                let (high, changed) = self.panel.sense(now_ns, relays, load.electrics.touch);
                self.expanders[1].transfer(transfer, u8::from(high) | u8::from(jig.has_12_volts) << 3, changed.into());
            }
            (0x22, source) => {
                let strap = matches!(source, Source::Starter(starter) if !starter.is_strapped);
                // The buttons' pins float.
                self.drains.transfer(transfer, self.rng.u8(..) & 0x3f | u8::from(strap) << 7, self.stuck_buttons);
            }
            (0x40, _) => {
                let inputs = self.supply_at(self.monitors[0].sampled_ns(now_ns), load);
                self.monitors[0].transfer(now_ns, transfer, sensed(inputs, self.sensing[0]));
            }
            (0x41, Source::Jig(jig)) => {
                let inputs = self.led_at(jig, self.monitors[1].sampled_ns(now_ns), load);
                self.monitors[1].transfer(now_ns, transfer, sensed(inputs, self.sensing[1]));
            }
            (0x48, _) => {
                let inputs = self.main_inputs(now_ns, load);
                self.adcs[0].transfer(now_ns, transfer, |input| converted(inputs[input]));
            }
            (0x49, Source::Jig(jig)) => {
                let [x, y] = self.panel.volts(now_ns, relays, load.electrics.touch, jig.reference);
                let inputs = [x, y, Panel::HIGH_VOLTS * self.high_gain, 0.0].map(|volts| self.buffered(volts));
                self.adcs[1].transfer(now_ns, transfer, |input| converted(inputs[input]));
            }
            (0x4a, Source::Jig(_)) => self.dac.transfer(transfer),
            (0x4b, _) if self.memory.is_some() => parts::thermometer(transfer, self.thermometer.of(load.celsius)),
            (0x50, _) => return self.memory.as_mut().is_some_and(|memory| memory.transfer(now_ns, transfer)),
            _ => return false,
        }
        true
    }
}
