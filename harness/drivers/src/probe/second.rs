//! `[second_board]`: the board that runs a team's own firmware, and its probe.

use super::{
    ProbeSection,
    flash::{RP2040, failed, program},
    from_swd,
};
use crate::{
    error::{OpenError, ProbeError},
    route::Address,
};
use lcdrig_rig::{Port, RigError, RunError, SecondBoard, Swd};
use probe_rs::{Core, Session, probe::Probe};
use serde::Deserialize;
use std::{num::NonZeroU32, time::Duration};

const HALT_WITHIN: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SecondBoardSection {
    /// As probe-rs names it.
    chip: Option<String>,
    select: String,
    speed_khz: Option<NonZeroU32>,
    server: Option<Address>,
}

impl SecondBoardSection {
    /// `rig_probe` is how the record names the rig's own probe.
    pub fn board(&self, rig_probe: Option<String>) -> ProbedBoard {
        let probe =
            ProbeSection { select: Some(self.select.clone()), speed_khz: self.speed_khz, server: self.server.clone() };
        let section = Some(probe.clone());
        let open = move || match probe.open()? {
            (_, probe) if Some(&probe) == rig_probe.as_ref() => Err(ProbeError::RigsOwn { probe }),
            (probe, _) => Ok(probe),
        };
        ProbedBoard {
            chip: self.chip.as_deref().unwrap_or(RP2040).into(),
            open: Box::new(open),
            section,
            session: None,
            serial: None,
        }
    }
}

/// Its probe is opened only when there is something to load.
pub struct ProbedBoard {
    chip: String,
    open: Box<dyn Fn() -> Result<Probe, ProbeError> + Send>,
    /// Where its probe can be looked for again, after a failure.
    section: Option<ProbeSection>,
    /// Closing it would halt and resume the core, and so stretch a bus cycle.
    session: Option<Session>,
    serial: Option<Serial>,
}

/// It is opened for the first line after each reset, since it may be a USB port that the firmware itself makes.
struct Serial {
    open: Box<dyn Fn() -> Result<Box<dyn Port>, RigError> + Send>,
    port: Option<Box<dyn Port>>,
}

impl ProbedBoard {
    /// An RP2040 at the end of the wire that `connect` gives.
    pub fn pico<W: Swd + 'static>(connect: impl Fn() -> W + Send + 'static) -> ProbedBoard {
        ProbedBoard {
            chip: RP2040.into(),
            open: Box::new(move || Ok(from_swd(connect()))),
            section: None,
            session: None,
            serial: None,
        }
    }

    /// Gives it the serial port that `open` opens.
    pub fn with_serial(self, open: impl Fn() -> Result<Box<dyn Port>, RigError> + Send + 'static) -> ProbedBoard {
        ProbedBoard { serial: Some(Serial { open: Box::new(open), port: None }), ..self }
    }

    fn explain(&mut self, error: ProbeError) -> RigError {
        self.session = None;
        match &self.section {
            Some(section) => section.explain(error, false).of_second_board(),
            None => error.of_second_board(),
        }
    }

    fn control<T>(
        &mut self,
        verb: &'static str,
        act: fn(&mut Core) -> Result<T, probe_rs::Error>,
    ) -> Result<(), RigError> {
        tracing::info!("second board: {verb}");
        let unloaded = || ProbeError::Unloaded.of_second_board();
        let core = self.session.as_mut().ok_or_else(unloaded)?.core(0);
        let done = core.and_then(|mut core| act(&mut core)).map(drop);
        done.map_err(|cause| self.explain(failed(verb, &cause)))
    }
}

impl SecondBoard for ProbedBoard {
    fn load(&mut self, elf: &[u8]) -> Result<(), RigError> {
        self.session = None;
        let programmed = (self.open)().and_then(|probe| program(probe, &self.chip, elf));
        self.session = Some(programmed.map_err(|error| self.explain(error))?.0);
        self.reset()
    }

    fn reset(&mut self) -> Result<(), RigError> {
        self.serial.iter_mut().for_each(|serial| serial.port = None);
        self.control("reset", |core| core.reset_and_halt(HALT_WITHIN))
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), RigError> {
        let Serial { open, port } = self.serial.as_mut().ok_or_else(|| RunError::NoInput("send".into()))?;
        let opened = port.take().map_or_else(open, Ok)?;
        port.insert(opened).send(bytes).map_err(|cause| OpenError::FirmwarePort { cause: cause.to_string() }.into())
    }

    fn start(&mut self) -> Result<(), RigError> {
        self.control("start", |core| core.run())
    }

    fn stop(&mut self) -> Result<(), RigError> {
        self.control("stop", |core| core.halt(HALT_WITHIN))
    }
}
