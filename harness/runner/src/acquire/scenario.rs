//! A scenario on the rig: the firmware's inputs are worked while its bus is streamed.
//!
//! The LCD voltage is on only while the firmware is stopped, so that nothing can stop the controller under it.

use super::{arrival::Arrival, listen::folding, session::Session};
use crate::{
    evidence::{self, Moment, Response, Sight, Unlit},
    stop::Stop,
};
use lcdrig_protocol::{BusDrive, CHUNK_BYTES, CLOCK_NS, stream::TICK_CLOCKS};
use lcdrig_rig::{Hearing, Listener, RunError, jig::Meters};
use lcdrig_screens::ExpectedScreen;
use lcdrig_script::scenario::{Action, InputKind, Scenario, Screen};
use lcdrig_trace::Live;
use std::time::Duration;

/// After a press, so that the firmware's debouncing sees the button let go.
const RELEASED: Duration = Duration::from_millis(100);
/// What a USB adapter or a serial server may take to start on a line.
const SERIAL_DELAY_NS: f64 = 10e6;
/// The screen is compared once in this time while the bus is busy.
const COMPARED_EVERY_NS: f64 = 1e6;
/// A redraw is taken to be over after this long with no write, and is waited for no longer than the second time.
const AT_REST_NS: f64 = 20e6;
const LONGEST_REDRAW: Duration = Duration::from_millis(200);

pub(crate) struct Player<'p, 's> {
    session: &'p mut Session<'s>,
    listener: Listener,
    live: Live<'s>,
    /// How many of the samples `live` has taken.
    followed: usize,
    last_write_ns: f64,
    /// The board had no more of the stream to give.
    is_caught_up: bool,
    /// The next screen, if it is waited for.
    awaited: Option<(&'p ExpectedScreen, Arrival)>,
    cause: Moment,
    is_running: bool,
    /// The pins of the header BUTTONS that are low, with pin 1 in bit 0.
    low: u8,
}

impl<'p, 's> Player<'p, 's> {
    pub fn new(session: &'p mut Session<'s>) -> Player<'p, 's> {
        let live = Live::new(session.module, f64::from(TICK_CLOCKS * CLOCK_NS) + session.rig.shifters.skew_ns);
        let (listener, followed, last_write_ns, is_caught_up, awaited, cause, is_running, low) = Default::default();
        Player { session, listener, live, followed, last_write_ns, is_caught_up, awaited, cause, is_running, low }
    }

    /// Powers the module and plays `scenario`. It gives all that it heard, even if it ends early.
    pub fn play(mut self, scenario: &'p Scenario) -> (Hearing, Result<Vec<(Sight, Response)>, Stop>) {
        let played = self.actions(&scenario.actions);
        let stopped = if played.is_ok() { self.pause() } else { self.stop() };
        (self.listener.hearing, played.and_then(|seen| stopped.map(|()| seen)))
    }

    fn actions(&mut self, actions: &'p [Action]) -> Result<Vec<(Sight, Response)>, Stop> {
        self.session.power_up_as(BusDrive::Listen)?;
        self.session.rig.link.start_stream(folding(self.session.module))?;
        let mut seen = Vec::new();
        for until_screen in actions.split_inclusive(|action| action.screen().is_some()) {
            let screen = until_screen.last().and_then(Action::screen);
            self.session.doing(screen.map_or("the scenario's end", |screen| screen.check.id.as_str()));
            self.awaited = screen.filter(|it| it.wait.is_some()).map(|it| (&it.expected, Arrival::default()));
            self.compare([0.0; 2]);
            self.cause = self.resume()?;
            for action in until_screen {
                seen.extend(self.act(action)?);
            }
        }
        Ok(seen)
    }

    fn act(&mut self, action: &Action) -> Result<Option<(Sight, Response)>, Stop> {
        match action {
            Action::Press(buttons, down) => {
                let pins = self.pins(buttons)?;
                self.cause = self.pull_low(self.low | pins)?;
                self.listen_for(*down)?;
                self.pull_low(self.low & !pins)?;
                self.listen_for(RELEASED)?;
            }
            Action::Hold(buttons) => self.cause = self.pull_low(self.low | self.pins(buttons)?)?,
            Action::Release(buttons) => self.cause = self.pull_low(self.low & !self.pins(buttons)?)?,
            Action::Turn { encoder, detents, each } => {
                let wired = self.session.rig.input_wiring.encoders.get(encoder);
                let encoder = *wired.ok_or_else(|| RunError::NoInput(encoder.clone()))?;
                for edge in (0..detents.abs()).flat_map(|_| 0..encoder.edges) {
                    let moment = self.pull_low(encoder.turned(self.low, *detents > 0))?;
                    // A firmware may count a detent at any of its edges.
                    if edge == 0 {
                        self.cause = moment;
                    }
                    self.listen_for(*each / encoder.edges.into())?;
                }
            }
            Action::Send(line) => {
                let line =
                    format!("{line}{}", self.session.rig.input_wiring.line_ending.as_deref().unwrap_or_default());
                let [before, after] = self.timed(|session| Ok(session.second_board()?.send(line.as_bytes())?))?;
                self.cause = [before, after + SERIAL_DELAY_NS];
            }
            Action::Reset => {
                self.await_rest()?;
                self.pause()?;
                self.session.second_board()?.reset()?;
                self.cause = self.resume()?;
            }
            Action::Wait(time) => self.listen_for(*time)?,
            Action::Screen(screen) => return self.screen(screen).map(Some),
        }
        Ok(None)
    }

    fn now_ns(&self) -> f64 {
        1e3 * self.session.rig.link.status().now_us as f64
    }

    fn after(&self, time: Duration) -> f64 {
        self.now_ns() + time.as_nanos() as f64
    }

    /// Does something that the board does not see, between two readings of its clock.
    fn timed(&mut self, deed: impl FnOnce(&mut Session) -> Result<(), Stop>) -> Result<Moment, Stop> {
        self.session.rig.link.confirm()?;
        let before = self.now_ns();
        deed(self.session)?;
        self.session.rig.link.confirm()?;
        Ok([before, self.now_ns()])
    }

    fn pins(&self, buttons: &[String]) -> Result<u8, Stop> {
        buttons.iter().try_fold(0, |pins, name| {
            let pin = self.session.rig.input_wiring.buttons.get(name).ok_or_else(|| RunError::NoInput(name.clone()))?;
            Ok(pins | 1 << (pin - 1))
        })
    }

    fn pull_low(&mut self, pins: u8) -> Result<Moment, Stop> {
        let (header, before) = (self.session.button_header()?, self.now_ns());
        header.press_buttons(pins)?;
        let moment = [before, self.now_ns()];
        // A line that does not go low would pass for a dead button of the firmware's.
        if pins & !std::mem::replace(&mut self.low, pins) != 0 {
            header.confirm_buttons(pins)?;
        }
        Ok(moment)
    }

    fn resume(&mut self) -> Result<Moment, Stop> {
        self.is_running = true;
        self.timed(|session| Ok(session.second_board()?.start()?))
    }

    fn stop(&mut self) -> Result<(), Stop> {
        if std::mem::take(&mut self.is_running) { Ok(self.session.second_board()?.stop()?) } else { Ok(()) }
    }

    /// Stops the firmware, and hears all that it has done.
    fn pause(&mut self) -> Result<(), Stop> {
        if self.is_running {
            self.stop()?;
            let mut rest = Vec::new();
            self.session.drain_stream(&mut rest)?;
            self.follow(&rest);
        }
        Ok(())
    }

    fn listen_until(&mut self, end_ns: f64, is_done: impl Fn(&Self) -> bool) -> Result<(), Stop> {
        while self.now_ns() < end_ns && !is_done(self) {
            let bytes = self.session.more_of_stream()?;
            self.is_caught_up = bytes.len() < CHUNK_BYTES;
            self.follow(&bytes);
        }
        Ok(())
    }

    fn listen_for(&mut self, time: Duration) -> Result<(), Stop> {
        self.listen_until(self.after(time), |_| false)
    }

    fn await_rest(&mut self) -> Result<(), Stop> {
        let is_at_rest = |it: &Self| it.is_caught_up && it.now_ns() > it.last_write_ns.max(it.cause[1]) + AT_REST_NS;
        self.listen_until(self.after(LONGEST_REDRAW), is_at_rest)
    }

    fn follow(&mut self, bytes: &[u8]) {
        self.listener.take(bytes);
        let hearing = &self.listener.hearing;
        let changes = evidence::changes(self.session.module, hearing, self.followed);
        let zero_ns = hearing.samples.first().map_or(0.0, |first| first.clock as f64 * f64::from(CLOCK_NS));
        self.followed = hearing.samples.len();
        let slot = |time_ns: f64| (time_ns / COMPARED_EVERY_NS) as u64;
        for changes in changes.chunk_by(|one, next| slot(one.time_ns) == slot(next.time_ns)) {
            if let Some(writes) = self.live.take(changes).map(|writes| writes.map(|ns| zero_ns + ns)) {
                self.last_write_ns = writes[1];
                self.compare(writes);
            }
        }
    }

    fn compare(&mut self, writes: Moment) {
        if let Some((expected, arrival)) = &mut self.awaited {
            arrival.note(writes, expected.compare(&self.live.screen(), "").verdict());
        }
    }

    fn response(&self) -> Response {
        Response { cause: self.cause, came: self.awaited.as_ref().and_then(|(_, arrival)| arrival.came()) }
    }

    /// Leaves the firmware stopped.
    fn screen(&mut self, screen: &Screen) -> Result<(Sight, Response), Stop> {
        let end_ns = self.after(screen.wait.as_ref().map_or(Duration::ZERO, |wait| wait.timeout));
        let is_over = |it: &Self| it.response().has_come() || it.now_ns() >= end_ns;
        // A screen may be only a stage of a redraw, and be gone again by the time that the firmware has stopped.
        loop {
            self.listen_until(end_ns, is_over)?;
            self.await_rest()?;
            if is_over(self) {
                self.pause()?;
                if is_over(self) {
                    return Ok((self.look(screen.check.id.as_str())?, self.response()));
                }
                self.resume()?;
            }
        }
    }

    fn unlit(&self) -> Option<Unlit> {
        let hearing = &self.listener.hearing;
        match evidence::held_low(self.session.module, &hearing.samples) {
            _ if hearing.is_cut_short => Some(Unlit::Unknown),
            Some(line) => Some(Unlit::Held(line)),
            None if self.live.has_traffic() && self.live.scans() => None,
            None => Some(if hearing.gaps() > 0 { Unlit::Unknown } else { Unlit::NotSetUp }),
        }
    }

    fn look(&mut self, name: &str) -> Result<Sight, Stop> {
        if let Some(unlit) = self.unlit() {
            return Ok(Sight::Unlit(unlit));
        }
        if self.session.rig.camera.is_none() {
            return Ok(Sight::Bus(self.live.screen().into()));
        }
        self.session.set_backlight(true)?;
        self.session.set_lcd(true)?;
        let shots = self.session.look(name, false)?;
        self.session.set_lcd(false)?;
        // Switching the rails has ended the stream.
        self.session.rig.link.start_stream(folding(self.session.module))?;
        self.listener.rejoin();
        Ok(Sight::Frames(shots))
    }
}

impl Session<'_> {
    fn button_header(&self) -> Result<Meters, Stop> {
        Ok(self.rig.meters().ok_or(RunError::NoButtons)?)
    }

    /// Refuses a bench that cannot press the buttons of `scenario`.
    pub(crate) fn admit_scenario(&self, scenario: &Scenario) -> Result<(), Stop> {
        let has_contacts = scenario.uses(InputKind::Button) || scenario.uses(InputKind::Encoder);
        if has_contacts { self.button_header().map(drop) } else { Ok(()) }
    }
}
