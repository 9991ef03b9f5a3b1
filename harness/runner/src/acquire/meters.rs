//! What `measure` reads from the jig's meters and from outside instruments.

use super::{lcd_voltage, led, presses, session::Session};
use crate::{evidence::Readout, stop::Stop};
use lcdrig_protocol::{Bytes, Op};
use lcdrig_rig::{
    InstrumentFault, Program, RigError, RunError,
    instrument::InstrumentRole,
    jig::{Averaging, Axis, Draw, Jig},
};
use lcdrig_script::{Measure, timing::Overrides};
use lcdrig_spec::{CheckId, Measurement, Register};

/// Bursts of strobes that an oscilloscope is given to trigger on.
const ATTEMPTS: usize = 5;
/// A dead lamp leaves the inverter's full voltage across it, so less than this is the inverter's fault.
const LEAST_LAMP_VOLTS: f64 = 10.0;
/// The frames in a burst that looks for flicker: what the default plan has room for, and in full.
const BRIEF_BURST: usize = 5;
const BURST: usize = 60;
const UNREAD: Measurement = Measurement { value: f64::NAN, uncertainty: 0.0 };

fn scaled(found: Measurement, by: f64) -> Measurement {
    Measurement::new(by * found.value, by * found.uncertainty)
}

impl Session<'_> {
    /// A readout for each of `ids`, which are checks of `measure`. It leaves the rails as it found them.
    pub(crate) fn measure(&mut self, measure: Measure, ids: &[CheckId]) -> Result<Vec<Readout>, Stop> {
        self.restore_lcd()?;
        let readouts = self.read(measure, ids);
        self.charge("measuring");
        readouts
    }

    fn read(&mut self, measure: Measure, ids: &[CheckId]) -> Result<Vec<Readout>, Stop> {
        let each = |readout| vec![readout; ids.len()];
        match measure {
            // The test is made before every power-up.
            Measure::SupplyShort => Ok(each(Readout::Meter(self.power.short_ohms.unwrap_or(UNREAD)))),
            Measure::SupplyCurrent => self.supply_ma().map(Readout::Meter).map(each),
            Measure::Vee => self.vee(ids),
            Measure::Led => led::read(self, ids),
            Measure::LcdVoltage => lcd_voltage::read(self).map(each),
            Measure::TouchResistance => ids.iter().map(|id| self.touch_resistance(id)).collect(),
            Measure::TouchPresses => presses::read(self).map(each),
            Measure::Lamp => self.lamp(ids),
            Measure::StrobeEdges => ids.iter().map(|id| self.edge(*id == CheckId::StrobeRise)).collect(),
            Measure::LuminanceMeter => self.luminance().map(Readout::Meter).map(each),
            Measure::Light => Ok(ids.iter().map(|id| self.light(id)).collect()),
            Measure::FlickerBriefly => self.steadiness(ids, BRIEF_BURST),
            Measure::Flicker => self.steadiness(ids, BURST),
        }
    }

    fn supply_ma(&mut self) -> Result<Measurement, Stop> {
        if let Some(jig) = self.rig.jig() {
            return Ok(jig.supply(Averaging::Long)?.ma);
        }
        if let Some(starter) = self.rig.starter() {
            let Draw { volts, ma } = starter.meters.supply(Averaging::Long)?;
            // The limit is for the sheet's VDD, and this is USB's. The current follows it, at most in proportion.
            let half = (self.power.vdd / volts.value - 1.0) * ma.value / 2.0;
            return Ok(Measurement::new(ma.value + half, ma.uncertainty + half.abs()));
        }
        let role = InstrumentRole::SupplyAmmeter;
        let amps = self.instrument(role)?.read("dc_amps")?;
        self.rig.link.confirm()?;
        // The module runs, so a meter that reads nothing is not in its supply.
        if amps.value.abs() <= amps.uncertainty {
            return Err(RigError::Instrument { role: role.to_string(), fault: InstrumentFault::NoCurrent }.into());
        }
        Ok(scaled(Measurement::new(amps.value.abs(), amps.uncertainty), 1e3))
    }

    fn vee(&self, ids: &[CheckId]) -> Result<Vec<Readout>, Stop> {
        let meters = self.rig.meters().ok_or(RunError::NoJig)?;
        let (vee, vdd) = (meters.vee()?, meters.supply(Averaging::Brief)?.volts);
        let span = Measurement::new(vdd.value - vee.value, vdd.uncertainty + vee.uncertainty);
        Ok(ids
            .iter()
            .map(|id| Readout::Meter(if matches!(id, CheckId::Vee | CheckId::VeeRated) { vee } else { span }))
            .collect())
    }

    /// While nothing presses the panel.
    fn touch_resistance(&self, id: &CheckId) -> Result<Readout, Stop> {
        let jig = self.jig()?;
        let (ohms, most, ohms_a_unit) = match id {
            CheckId::TouchResistanceX => (jig.touch_resistance(Axis::X)?, Jig::MOST_TOUCH_OHMS, 1.0),
            CheckId::TouchResistanceY => (jig.touch_resistance(Axis::Y)?, Jig::MOST_TOUCH_OHMS, 1.0),
            _ => (jig.touch_insulation()?, Jig::MOST_INSULATION_OHMS, 1e6),
        };
        let found = Measurement::new(ohms.value / ohms_a_unit, ohms.uncertainty / ohms_a_unit);
        Ok(if ohms.value >= most { Readout::AtLeast(found) } else { Readout::Meter(found) })
    }

    fn lamp(&mut self, ids: &[CheckId]) -> Result<Vec<Readout>, Stop> {
        let was_on = self.rails().backlight;
        self.set_backlight(true)?;
        self.await_lamp()?;
        let mut read = |role| self.rig.instrument(role).map_or(Ok(UNREAD), |meter| meter.read("ac_volts"));
        let (volts, amps) = (read(InstrumentRole::LampVoltmeter)?, read(InstrumentRole::LampAmmeter)?);
        self.rig.link.confirm()?;
        if volts.value < LEAST_LAMP_VOLTS {
            return Err(RunError::InverterDead.into());
        }
        self.set_backlight(was_on)?;
        let doubt = volts.uncertainty * amps.value + volts.value * amps.uncertainty;
        let found = |id: &CheckId| match id {
            CheckId::LampVoltage => volts,
            CheckId::LampCurrent => scaled(amps, 1e3),
            _ => Measurement::new(volts.value * amps.value, doubt),
        };
        Ok(ids.iter().map(found).map(Readout::Meter).collect())
    }

    fn edge(&mut self, rising: bool) -> Result<Readout, Stop> {
        let (role, rs) =
            (InstrumentRole::Oscilloscope, self.module.controller.register(true, true) == Register::Control);
        let strobes = Op::Expect { rs, paced: false, mask: 0, bytes: Bytes::Fill { value: 0, count: 16 } };
        let bursts = [Op::Repeat { first: 1, last: 20 }, strobes, Op::Wait { us: 10_000 }, Op::End];
        let timing = Overrides::default().op(self.module, self.rig.shifters);
        let program: Program = [timing].into_iter().chain(bursts).collect();
        self.instrument(role)?.watch(rising)?;
        for _ in 0..ATTEMPTS {
            self.run(&program, "measuring")?;
            if let Some(seconds) = self.instrument(role)?.try_read(if rising { "rise" } else { "fall" })? {
                return Ok(Readout::Edge(scaled(seconds, 1e9)));
            }
        }
        Err(RigError::Instrument { role: role.to_string(), fault: InstrumentFault::NoStrobe }.into())
    }

    /// The glass has all its dots on. Its light state is that or the one without V0, whichever is brighter.
    fn luminance(&mut self) -> Result<Measurement, Stop> {
        let mut brightest = Measurement::exact(f64::NEG_INFINITY);
        for lcd in [false, true] {
            self.set_lcd(lcd)?;
            self.settle()?;
            let found = self.instrument(InstrumentRole::LuminanceMeter)?.read("luminance")?;
            brightest = if found.value > brightest.value { found } else { brightest };
        }
        self.rig.link.confirm()?;
        Ok(brightest)
    }
}
