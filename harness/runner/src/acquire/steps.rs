//! The steps of one section of a plan, carried out on the rig.

use super::{camera::Film, session::Session};
use crate::{
    evidence::{Eye, Levels, Look, Sampling, SectionEvidence, wrong_read::WrongRead},
    stop::Stop,
};
use lcdrig_protocol::Op;
use lcdrig_record::Check;
use lcdrig_rig::{Findings, Program, RunError};
use lcdrig_script::plan::{BusStep, Level, Section, Step};
use lcdrig_spec::Measurement;

/// One pass through a section, while it is under way.
pub(crate) struct Pass {
    pub found: SectionEvidence,
    film: Option<Film>,
    lcd_before: bool,
}

impl Session<'_> {
    pub(crate) fn begin_pass(&mut self, section: &Section) -> Result<Pass, Stop> {
        self.set_vdd(section.vdd)?;
        Ok(Pass { found: SectionEvidence::default(), film: None, lcd_before: self.lcd_wanted })
    }

    /// Carries out one step, unless the pass has been cut short.
    ///
    /// With `watched`, the pins are sampled until a read goes wrong, even if no timing is to be judged.
    /// `answered` is called after each picture that a person was due to judge.
    pub(crate) fn step(
        &mut self,
        section: &Section,
        step: &Step,
        Pass { found, film, lcd_before }: &mut Pass,
        watched: bool,
        answered: &mut dyn FnMut(&Eye),
    ) -> Result<(), Stop> {
        if found.tally.cut_short {
            return Ok(());
        }
        let has_camera = self.rig.camera.is_some();
        match step {
            Step::Bus(step) => self.bus(step, !section.timings.is_empty(), watched, found)?,
            &Step::Lcd(on) => {
                self.lcd_wanted = on;
                self.set_lcd(on)?;
            }
            &Step::LcdVoltage(volts) => self.set_lcd_voltage(Some(volts)).map(drop)?,
            &Step::Backlight(on) => self.set_backlight(on)?,
            &Step::Vdd(volts) => self.set_vdd(volts)?,
            &Step::AtLimit(level) => found.volts.push(self.drive_at_limit(level)?),
            &Step::HoldRead(level, lanes, lines) => {
                let volts = self.hold_read(lanes, level)?.into_iter().enumerate();
                found.volts.extend(volts.filter(|(line, _)| lines >> line & 1 == 1).map(|(_, volts)| volts));
            }
            Step::Photograph(picture, settled) if has_camera => {
                self.restore_lcd()?;
                self.photograph(picture, *settled)?;
            }
            Step::Look(expected) if has_camera => {
                self.restore_lcd()?;
                let flashes = expected.iter().any(|it| it.0.flashes());
                let name = section.check.as_ref().map_or("script", |check| check.id.as_str());
                found.looks.push(Look { shots: self.look(name, flashes)?, expected: expected.clone() });
            }
            Step::Photograph(picture, _) => {
                self.show_pattern(picture)?;
                self.eye.iter().for_each(&mut *answered);
            }
            Step::Look(expected) if self.eye.is_some() => {
                self.show_check(section.check.as_ref().map_or("script".into(), Check::label), expected)?;
                self.eye.iter().for_each(&mut *answered);
                found.by_eye = true;
            }
            Step::Film => {
                self.restore_lcd()?;
                *film = Film::start(self)?;
            }
            Step::Response => film.iter_mut().try_for_each(|film| film.finish(self))?,
            Step::Look(_) | Step::During(_) | Step::Measure(_) | Step::Read { .. } => {}
        }
        if found.tally.cut_short {
            self.lcd_wanted = *lcd_before;
        }
        Ok(())
    }

    pub(crate) fn end_pass(&mut self, section: &Section, pass: Pass) -> Result<SectionEvidence, Stop> {
        let Pass { mut found, film, .. } = pass;
        match section.level() {
            Some(Level::Vdd) => found.volts.extend(self.power.measured_vdd),
            Some(Level::InputHigh | Level::InputLow) => self.jig()?.full_swing()?,
            _ => {}
        }
        Ok(SectionEvidence { transition: film.map(|film| film.transition), ..found })
    }

    fn bus(&mut self, step: &BusStep, timed: bool, watched: bool, found: &mut SectionEvidence) -> Result<(), Stop> {
        let watched = watched && !timed && found.tally.wrong == 0;
        let mut program: Program =
            timed.then_some(Op::Trace(true)).or(watched.then_some(Op::Watch)).into_iter().collect();
        let shift = program.len();
        program.append(&step.program);
        let (findings, capture) = if timed { self.run_timed(&program)? } else { (self.run(&program, "bus")?, None) };
        self.reads.extend(found.tally.add_program(step, shift, &findings)?);
        if watched {
            found.wrong_read = WrongRead::find(&program, &findings.outcome, &findings.trace);
        }
        if let Some((capture, analyser)) = capture.zip(self.rig.analyser.as_deref()) {
            match Sampling::of(analyser).confirm(self.module, &capture, &findings.trace) {
                Ok(()) => found.trace.captures.push(capture),
                // A faulty module can hold its own pins still.
                Err(_) if found.tally.wrong > 0 => {}
                Err(error) => return Err(error.into()),
            }
        }
        match findings.outcome.trace_overflowed && !watched {
            false => found.trace.samples.extend(findings.trace),
            // A module that stays busy fills the trace with polls, and has failed already.
            true if found.tally.wrong > 0 => {}
            true => return Err(RunError::TraceFull.into()),
        }
        Ok(())
    }

    /// Runs a traced program, with the analyser armed before it if the rig has one.
    fn run_timed(&mut self, program: &Program) -> Result<(Findings, Option<Levels>), Stop> {
        let operator = self.operator;
        if let Some(analyser) = &mut self.rig.analyser
            && !analyser.arm(&|| operator.cancelled())?
        {
            return Err(Stop::Aborted);
        }
        let findings = self.run(program, "timing")?;
        let Some(analyser) = &mut self.rig.analyser else { return Ok((findings, None)) };
        let capture = analyser.collect(&|| operator.cancelled())?.ok_or(Stop::Aborted)?;
        self.rig.link.confirm()?;
        self.charge("timing");
        Ok((findings, Some(capture)))
    }

    /// Drives the inputs at the limit of `level`'s row, and gives the voltage.
    fn drive_at_limit(&mut self, level: Level) -> Result<Measurement, Stop> {
        let (jig, vdd) = (self.jig()?, self.power.measured_vdd.map_or(self.power.vdd, |vdd| vdd.value));
        let window = self.module.limit(&level.id()).map(|limit| limit.window_at(self.power.vdd)).unwrap_or_default();
        let found = match level {
            Level::InputHigh => jig.weaken_highs(vdd, window.min.unwrap_or(vdd)),
            _ => jig.lift_lows(vdd, window.max.unwrap_or(0.0)),
        };
        self.charge("measuring");
        Ok(found?)
    }

    /// Measures each data line during one read.
    fn hold_read(&mut self, lanes: [u16; 3], level: Level) -> Result<Vec<Measurement>, Stop> {
        self.set_lcd(false)?;
        let found = self.jig()?.hold_read(lanes, level == Level::OutputLow);
        self.charge("measuring");
        Ok(found?)
    }
}
