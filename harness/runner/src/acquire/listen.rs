//! A team's own firmware on the second board: the rig powers the module, and listens.

use super::session::Session;
use crate::stop::Stop;
use lcdrig_protocol::{
    BusDrive, CHUNK_BYTES, Op,
    pins::lane,
    stream::{Coding, FLUSHED_US},
};
use lcdrig_rig::{Hearing, RunError, SecondBoard};
use lcdrig_spec::{Bus, Feature, Module, Register, Signal};
use lcdrig_trace::Analysis;
use std::time::Duration;

/// Short enough that a busy bus does not fill the board's trace.
const LISTEN_US: u32 = 5000;
/// Longer than the UART takes over all that the board can queue.
const DRAIN_US: u64 = 3_000_000;
/// DB7, on every controller whose host may wait instead.
const BUSY_FLAG: u16 = 0x80;

/// How the board tells the module's cycles, and its status polls among them.
pub(crate) fn folding(module: &Module) -> Coding {
    let controller = module.controller;
    let lanes_if = |has: bool, lanes: u16| if has { lanes } else { 0 };
    let is_rd_wr = controller.bus == Bus::RdWr;
    let strobes = lane::E_WR | lanes_if(is_rd_wr, lane::RW_RD) | lanes_if(module.has_two_enables(), lane::CS3);
    let status = lanes_if(controller.register(true, true) == Register::Control, lane::RS);
    Coding {
        strobes,
        resting: lanes_if(is_rd_wr, strobes),
        poll_lanes: lane::RS | lane::RW_RD | lanes_if(is_rd_wr, lane::E_WR),
        poll_levels: status | if is_rd_wr { lane::E_WR } else { lane::RW_RD },
        pairs: controller.has(Feature::FourBitBus),
        gate: lanes_if(is_rd_wr && controller.address_lines & Signal::Cs1.bit() == 0, lane::CS1),
        steady: lanes_if(module.signals() & Signal::Reset.bit() != 0, lane::RESET)
            | lanes_if(is_rd_wr, lane::CS2_HALT | lane::CS3),
        judges_waits: Analysis::judges_waits(module),
        // A controller that has to be polled is judged by its status alone.
        busy: lanes_if(!controller.has(Feature::NeedsPolling), BUSY_FLAG),
    }
}

impl Session<'_> {
    pub(crate) fn second_board(&mut self) -> Result<&mut dyn SecondBoard, Stop> {
        Ok(&mut **self.rig.second_board.as_mut().ok_or(RunError::NoSecondBoard)?)
    }

    /// Runs the second board for `time`, or until `hear` gives false.
    fn run_second_board(
        &mut self,
        time: Duration,
        mut hear: impl FnMut(&mut Self) -> Result<bool, Stop>,
    ) -> Result<(), Stop> {
        self.second_board()?.start()?;
        let end_us = self.rig.link.confirm()?.now_us + time.as_micros() as u64;
        let mut heard = Ok(true);
        while matches!(heard, Ok(true)) && self.rig.link.status().now_us < end_us {
            heard = hear(self);
        }
        let stopped = self.second_board()?.stop();
        heard.and(stopped.map_err(Stop::from))
    }

    /// Runs the second board for `time`, and traces the bus at every clock. If [`Session::stream`] could do better, it
    /// gives up at the first gap.
    pub(crate) fn listen(&mut self, time: Duration, hearing: &mut Hearing) -> Result<(), Stop> {
        self.power_up_as(BusDrive::Listen)?;
        self.doing("listening");
        let must_go_on = !self.rig.link.can_stream();
        let mut hear = |session: &mut Self, us| {
            let mut findings = session.run(&[Op::Listen { us }].into_iter().collect(), "listening")?;
            if let Some(first) = findings.trace.first_mut() {
                first.opens_window |= std::mem::replace(&mut hearing.is_cut_short, findings.outcome.trace_overflowed);
            }
            let has_gap = hearing.is_cut_short || findings.trace.iter().any(|sample| sample.opens_window);
            hearing.samples.extend(findings.trace);
            Ok(must_go_on || !has_gap)
        };
        hear(self, 0)?;
        self.run_second_board(time, |session| hear(session, LISTEN_US))?;
        hear(self, LISTEN_US).map(drop)
    }

    /// Runs the second board for `time`, and adds the board's stream of the bus to `bytes`.
    pub(crate) fn stream(&mut self, module: &Module, time: Duration, bytes: &mut Vec<u8>) -> Result<(), Stop> {
        self.power_up_as(BusDrive::Listen)?;
        self.doing("listening again, at a rate that suits a fast bus");
        self.rig.link.start_stream(folding(module))?;
        self.run_second_board(time, |session| session.more_of_stream().map(|more| bytes.extend(more)).map(|()| true))?;
        self.drain_stream(bytes)
    }

    pub(super) fn more_of_stream(&mut self) -> Result<Vec<u8>, Stop> {
        self.check_cancelled()?;
        let more = self.rig.link.stream()?;
        self.charge("listening");
        Ok(more)
    }

    /// Adds the rest of the stream to `bytes`, once the second board has stopped.
    pub(super) fn drain_stream(&mut self, bytes: &mut Vec<u8>) -> Result<(), Stop> {
        let stopped_us = self.rig.link.confirm()?.now_us;
        loop {
            let waited_us = self.rig.link.status().now_us - stopped_us;
            let more = self.more_of_stream()?;
            bytes.extend(&more);
            if more.len() < CHUNK_BYTES && waited_us > u64::from(FLUSHED_US) {
                return Ok(());
            }
            if waited_us > DRAIN_US {
                bytes.push(lcdrig_protocol::stream::LOST);
                return Ok(());
            }
        }
    }
}
