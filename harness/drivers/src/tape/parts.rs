//! Each part of a rig, with the tape between it and the host. In a replay the part itself is missing.

use super::Tape;
use crate::error::ReplayError;
use image::DynamicImage;
use lcdrig_record::{Input, RigInfo};
use lcdrig_rig::{
    Abilities, Analyser, Camera, Gauge, Heard, Link, Rig, RigError, SecondBoard, Shifters, Subject, Tap,
    inputs::InputWiring,
    instrument::{Instrument, InstrumentRole, Line, Profile, Setup},
    jig::Circuit,
};
use lcdrig_spec::{Measurement, Source};
use serde::{Deserialize, Serialize};
use std::{io, sync::Arc, time::Duration};

/// What a rig is made of.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Equipment {
    info: RigInfo,
    inputs: Vec<Input>,
    shifters: Shifters,
    pub(super) circuit: Circuit,
    camera: Option<Abilities>,
    /// Its lines, sample period and uncertainty.
    analyser: Option<(u32, f64, f64)>,
    instruments: Vec<InstrumentSetup>,
    #[serde(default)]
    has_second_board: bool,
    #[serde(default)]
    pub(super) input_wiring: InputWiring,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    programs: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
struct InstrumentSetup {
    /// `None` for a team's own meter.
    role: Option<InstrumentRole>,
    name: Option<String>,
    unit: Option<String>,
    /// The profile's name and text.
    profile: [String; 2],
    channel: u32,
    scale: Measurement,
    output: [f64; 2],
    calibration: [Option<String>; 2],
}

impl Equipment {
    pub fn of(rig: &Rig) -> Equipment {
        let setup = |instrument: &Instrument| {
            let Setup { role, name, profile, channel, scale, unit, output, calibration } = instrument.setup.clone();
            let profile = [profile.source.name().into(), profile.source.text().into()];
            let role = Some(role).filter(|&role| role != InstrumentRole::Meter);
            InstrumentSetup { role, name: Some(name), unit, profile, channel, scale, output, calibration }
        };
        Equipment {
            info: rig.info.clone(),
            inputs: rig.inputs.clone(),
            shifters: rig.shifters,
            circuit: rig.circuit.clone(),
            camera: rig.camera.as_ref().map(|camera| camera.abilities()),
            analyser: rig.analyser.as_ref().map(|it| (it.lines(), it.sample_ns(), it.uncertainty_ns())),
            instruments: rig.instruments.iter().map(setup).collect(),
            has_second_board: rig.second_board.is_some(),
            input_wiring: rig.input_wiring.clone(),
            programs: rig.gauges.keys().cloned().collect(),
        }
    }

    pub fn stand_in(&self, tape: &Tape) -> Result<Rig, RigError> {
        let mut info = RigInfo { name: format!("replay of {}", self.info.name), ..self.info.clone() };
        info.simulated = true;
        let link = Link::replayed(info.firmware.as_deref().unwrap_or_default(), Arc::new(tape.clone()));
        let mut rig = Rig::new(info, link);
        (rig.inputs, rig.shifters, rig.circuit) = (self.inputs.clone(), self.shifters, self.circuit.clone());
        rig.camera =
            self.camera.map(|abilities| Box::new(Taped { tape: tape.clone(), part: None, facts: abilities }) as _);
        rig.analyser = self.analyser.map(|facts| Box::new(Taped { tape: tape.clone(), part: None, facts }) as _);
        rig.second_board =
            self.has_second_board.then(|| Box::new(Taped { tape: tape.clone(), part: None, facts: () }) as _);
        rig.input_wiring = self.input_wiring.clone();
        for InstrumentSetup { role, name, unit, profile: [file, text], channel, scale, output, calibration } in
            self.instruments.clone()
        {
            let profile = Profile::parse(Source::new(&file, &text));
            let profile = profile.map_err(|cause| ReplayError::Profile { cause: cause.to_string() })?;
            let usual = Setup::new(role.unwrap_or(InstrumentRole::Meter), profile);
            let (name, unit) = (name.unwrap_or(usual.name), unit.or(usual.unit));
            let line = Box::new(Taped::<dyn Line, _> { tape: tape.clone(), part: None, facts: name.clone() });
            let setup = Setup { name, channel, scale, unit, output, calibration, ..usual };
            rig.instruments.push(Instrument::new(setup, line));
        }
        rig.gauges = self.programs.iter().map(|name| taped_gauge(tape, name.clone(), None)).collect();
        Ok(rig)
    }
}

pub fn overhear(rig: &mut Rig, tape: &Tape) {
    let (equipment, tape) = (Equipment::of(rig), || tape.clone());
    rig.link.tap(Arc::new(tape()));
    rig.camera = equipment.camera.map(|facts| Box::new(Taped { tape: tape(), part: rig.camera.take(), facts }) as _);
    rig.analyser =
        equipment.analyser.map(|facts| Box::new(Taped { tape: tape(), part: rig.analyser.take(), facts }) as _);
    rig.second_board =
        rig.second_board.take().map(|board| Box::new(Taped { tape: tape(), part: Some(board), facts: () }) as _);
    for instrument in &mut rig.instruments {
        let taped = |part| Box::new(Taped { tape: tape(), part, facts: instrument.setup.name.clone() });
        let line = std::mem::replace(&mut instrument.line, taped(None));
        instrument.line = taped(Some(line));
    }
    let gauges = std::mem::take(&mut rig.gauges).into_iter();
    rig.gauges = gauges.map(|(name, gauge)| taped_gauge(&tape(), name, Some(gauge))).collect();
}

fn taped_gauge(tape: &Tape, name: String, part: Option<Box<dyn Gauge>>) -> (String, Box<dyn Gauge>) {
    let facts = format!("program {name}");
    (name, Box::new(Taped { tape: tape.clone(), part, facts }))
}

/// `facts` are what the host knows of the part without asking it.
struct Taped<P: ?Sized, F> {
    tape: Tape,
    part: Option<Box<P>>,
    facts: F,
}

impl<P: ?Sized, F> Taped<P, F> {
    fn ask<T>(
        &mut self,
        name: &str,
        asked: &str,
        live: impl FnOnce(&mut P) -> Result<T, RigError>,
    ) -> Result<T, RigError>
    where
        T: Serialize + serde::de::DeserializeOwned,
    {
        let missing = || ReplayError::NoPart(name.into());
        self.tape.exchange(name, asked.into(), || live(self.part.as_deref_mut().ok_or_else(missing)?))?
    }
}

impl Tap for Tape {
    fn overhear(&self, request: String, live: &mut dyn FnMut() -> Heard) -> Result<Heard, RigError> {
        self.exchange("board", request, live)
    }

    fn may_be_asked(&self, request: &str) -> bool {
        let reel = self.lock();
        reel.position.is_none()
            || reel.conversation.exchanges.iter().any(|exchange| exchange.asked.starts_with(request))
    }
}

impl Taped<dyn Camera, Abilities> {
    fn take(
        &mut self,
        asked: &str,
        live: impl FnOnce(&mut (dyn Camera + 'static)) -> Result<(Duration, DynamicImage), RigError>,
    ) -> Result<(Duration, DynamicImage), RigError> {
        let tape = self.tape.clone();
        let (time, index) = self.ask("camera", asked, |camera| {
            let (time, frame) = live(camera)?;
            let frames = &mut tape.lock().conversation.frames;
            frames.push(frame);
            Ok((time, frames.len() - 1))
        })?;
        let frame = tape.lock().conversation.frames.get(index).cloned();
        Ok((time, frame.ok_or(ReplayError::NoFrame)?))
    }
}

impl Camera for Taped<dyn Camera, Abilities> {
    fn frame(&mut self) -> Result<DynamicImage, RigError> {
        Ok(self.take("a frame", |camera| Ok((Duration::ZERO, camera.frame()?)))?.1)
    }

    fn abilities(&self) -> Abilities {
        self.facts
    }

    fn burst_frame(&mut self) -> Result<(Duration, DynamicImage), RigError> {
        self.take("a frame of a burst", |camera| camera.burst_frame())
    }
}

impl Analyser for Taped<dyn Analyser, (u32, f64, f64)> {
    fn lines(&self) -> u32 {
        self.facts.0
    }

    fn sample_ns(&self) -> f64 {
        self.facts.1
    }

    fn uncertainty_ns(&self) -> f64 {
        self.facts.2
    }

    fn arm(&mut self, cancelled: &dyn Fn() -> bool) -> Result<bool, RigError> {
        self.ask("analyser", "arming", |analyser| analyser.arm(cancelled))
    }

    fn collect(&mut self, cancelled: &dyn Fn() -> bool) -> Result<Option<Vec<(f64, u32)>>, RigError> {
        self.ask("analyser", "its capture", |analyser| analyser.collect(cancelled))
    }
}

const SECOND_BOARD: &str = "second board";

impl SecondBoard for Taped<dyn SecondBoard, ()> {
    fn load(&mut self, elf: &[u8]) -> Result<(), RigError> {
        self.ask(SECOND_BOARD, &format!("the firmware {}", lcdrig_spec::sha256(elf)), |board| board.load(elf))
    }

    fn start(&mut self) -> Result<(), RigError> {
        self.ask(SECOND_BOARD, "a start", |board| board.start())
    }

    fn stop(&mut self) -> Result<(), RigError> {
        self.ask(SECOND_BOARD, "a stop", |board| board.stop())
    }

    fn reset(&mut self) -> Result<(), RigError> {
        self.ask(SECOND_BOARD, "a reset", |board| board.reset())
    }

    fn send(&mut self, bytes: &[u8]) -> Result<(), RigError> {
        self.ask(SECOND_BOARD, &format!("sending {}", bytes.escape_ascii()), |board| board.send(bytes))
    }
}

impl Gauge for Taped<dyn Gauge, String> {
    fn read(&mut self, subject: Subject, cancelled: &dyn Fn() -> bool) -> Result<Option<String>, RigError> {
        self.ask(&self.facts.clone(), subject.check, |gauge| gauge.read(subject, cancelled))
    }
}

impl Line for Taped<dyn Line, String> {
    fn exchange(&mut self, message: &str, reply_within: Option<Duration>) -> io::Result<String> {
        let said = self.ask(&self.facts.clone(), message, |line| {
            Ok(line
                .exchange(message, reply_within)
                .map_err(|cause| (cause.kind() == io::ErrorKind::TimedOut, cause.to_string())))
        });
        let kind = |timed_out| if timed_out { io::ErrorKind::TimedOut } else { io::ErrorKind::Other };
        said.map_err(io::Error::other)?.map_err(|(timed_out, cause)| io::Error::new(kind(timed_out), cause))
    }
}
