//! `[second_board]`: the board that runs a team's own firmware, and its probe.

use super::{
    ProbeSection,
    flash::{RP2040, failed, program},
};
use crate::network::Address;
use lcdrig_rig::{RigError, SecondBoard};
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
        let open = move || match probe.open()? {
            (_, description) if Some(&description) == rig_probe.as_ref() => Err(RigError::part(
                format!("[second_board] selects {description}, which is the rig's own probe"),
                "give the serial number of the second board's probe",
            )),
            (probe, _) => Ok(probe),
        };
        ProbedBoard { chip: self.chip.as_deref().unwrap_or(RP2040).into(), ..ProbedBoard::pico(open) }
    }
}

/// Its probe is opened only when there is something to load.
pub struct ProbedBoard {
    chip: String,
    open: Box<dyn Fn() -> Result<Probe, RigError> + Send>,
    /// Closing it would halt and resume the core, and so stretch a bus cycle.
    session: Option<Session>,
}

impl ProbedBoard {
    pub fn pico(open: impl Fn() -> Result<Probe, RigError> + Send + 'static) -> ProbedBoard {
        ProbedBoard { chip: RP2040.into(), open: Box::new(open), session: None }
    }

    fn control<T>(&mut self, verb: &str, act: fn(&mut Core) -> Result<T, probe_rs::Error>) -> Result<(), RigError> {
        let unloaded = || RigError::part("the second board has no firmware", "load one first");
        let core = self.session.as_mut().ok_or_else(unloaded)?.core(0);
        core.and_then(|mut core| act(&mut core)).map(drop).map_err(|cause| of_second_board(failed(verb, &cause)))
    }
}

fn of_second_board(error: RigError) -> RigError {
    RigError::part(format!("second board: {error}"), error.remedy().replace("[probe]", "[second_board]"))
}

impl SecondBoard for ProbedBoard {
    fn load(&mut self, elf: &[u8]) -> Result<(), RigError> {
        self.session = None;
        let programmed = (self.open)().and_then(|probe| program(probe, &self.chip, elf));
        self.session = Some(programmed.map_err(of_second_board)?.0);
        self.control("reset", |core| core.reset_and_halt(HALT_WITHIN))
    }

    fn start(&mut self) -> Result<(), RigError> {
        self.control("start", |core| core.run())
    }

    fn stop(&mut self) -> Result<(), RigError> {
        self.control("stop", |core| core.halt(HALT_WITHIN))
    }
}
