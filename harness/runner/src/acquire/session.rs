//! A module on a rig, and the clock that its time there is charged to.

use super::settling::Settling;
use crate::{
    evidence::{Eye, Frames},
    operator::{Event, Operator},
    stop::Stop,
};
use lcdrig_protocol::Op;
use lcdrig_rig::{
    Findings, Program, Rig, RunError,
    instrument::{Instrument, InstrumentRole},
    jig::Jig,
    ratings::Ratings,
};
use lcdrig_script::plan::Place;
use lcdrig_spec::{Measurement, Module};
use std::{collections::BTreeMap, time::Duration};

/// What the supplies are set to, and what was measured on the way.
pub(crate) struct Power {
    pub ratings: Ratings,
    /// The VDD that was asked for, and what it measures.
    pub vdd: f64,
    pub measured_vdd: Option<Measurement>,
    /// From VDD to ground, before full power.
    pub short_ohms: Option<Measurement>,
    pub celsius: Option<f64>,
    /// VDD - V0, once it has been set.
    pub lcd_volts: Option<f64>,
    /// It has been measured with its switch closed.
    pub is_lcd_proved: bool,
}

impl Power {
    pub fn new(module: &Module) -> Power {
        let ratings = Ratings::of(module);
        Power {
            vdd: ratings.usual_vdd,
            ratings,
            measured_vdd: None,
            short_ohms: None,
            celsius: None,
            lcd_volts: None,
            is_lcd_proved: false,
        }
    }

    /// VDD - V0 as the sheet gives it for the module's temperature.
    pub fn usual_lcd_volts(&self) -> f64 {
        self.ratings.usual_lcd_volts(self.celsius.unwrap_or(crate::declare::SHEET_CELSIUS))
    }
}

/// Dropping it powers the module down.
pub struct Session<'a> {
    pub module: &'a Module,
    pub rig: &'a mut Rig,
    pub operator: &'a dyn Operator,
    /// What was found out about things that the sheet leaves open, for the record.
    pub detected: BTreeMap<String, String>,
    /// The unit's, for a team's programs.
    pub(crate) serial: Option<String>,
    pub(crate) frames: Frames,
    /// `Some` while a person stands in for the camera.
    pub(crate) eye: Option<Eye>,
    /// The bytes of the script's `read` statements, in their order.
    pub(crate) reads: Vec<(Place, Vec<u8>)>,
    /// The script has the LCD voltage on. A reset drops it until the next frame needs it.
    pub(super) lcd_wanted: bool,
    pub(crate) power: Power,
    pub(super) settling: Settling,
    /// A camera's frames will decide about the module, and nobody will set the contrast meanwhile.
    pub(crate) is_judged_by_camera: bool,
    /// While the module is on, the time on the rig's clock up to which `seconds` are counted.
    pub(super) charged_us: Option<u64>,
    seconds: BTreeMap<String, f64>,
}

impl<'a> Session<'a> {
    pub fn new(module: &'a Module, rig: &'a mut Rig, operator: &'a dyn Operator) -> Session<'a> {
        Session {
            module,
            rig,
            operator,
            detected: BTreeMap::new(),
            power: Power::new(module),
            settling: Settling::default(),
            serial: None,
            frames: Frames::default(),
            eye: None,
            reads: Vec::new(),
            lcd_wanted: false,
            is_judged_by_camera: false,
            charged_us: None,
            seconds: BTreeMap::new(),
        }
    }

    pub fn doing(&self, what: &str) {
        self.operator.event(Event::Doing(what));
    }

    pub fn check_cancelled(&self) -> Result<(), Stop> {
        if self.operator.cancelled() { Err(Stop::Aborted) } else { Ok(()) }
    }

    /// Puts the time since the last charge down to `purpose`.
    pub fn charge(&mut self, purpose: &str) {
        let now_us = self.rig.link.status().now_us;
        if let Some(since_us) = self.charged_us.as_mut().map(|charged_us| std::mem::replace(charged_us, now_us)) {
            *self.seconds.entry(purpose.into()).or_default() += now_us.saturating_sub(since_us) as f64 / 1e6;
        }
    }

    /// The time for which the module has been on, by what it was used for.
    pub fn seconds(&self) -> &BTreeMap<String, f64> {
        &self.seconds
    }

    pub(crate) fn jig(&self) -> Result<Jig, Stop> {
        Ok(self.rig.jig().ok_or(RunError::NoJig)?)
    }

    pub(crate) fn instrument(&mut self, role: InstrumentRole) -> Result<&mut Instrument, Stop> {
        Ok(self.rig.instrument(role).ok_or(RunError::NoInstrument(role))?)
    }

    pub fn run(&mut self, program: &Program, purpose: &str) -> Result<Findings, Stop> {
        let findings = self.rig.link.run(program, &|| self.operator.cancelled());
        self.charge(purpose);
        findings?.ok_or(Stop::Aborted)
    }

    /// Waits by the rig's clock.
    pub fn wait(&mut self, time: Duration, purpose: &str) -> Result<(), Stop> {
        let us = u32::try_from(time.as_micros()).unwrap_or(u32::MAX);
        self.run(&[Op::Wait { us }].into_iter().collect(), purpose).map(drop)
    }
}
