//! An open bench.

use crate::{
    Analyser, Camera, Clock, Gauge, JigError, Link, RigError, SecondBoard, Shifters,
    clock::WallClock,
    inputs::InputWiring,
    instrument::{Instrument, InstrumentRole},
    jig::{Circuit, Jig, Meters, Starter},
};
use lcdrig_record::{Input, InstrumentInfo, RigInfo};
use std::{any::Any, collections::BTreeMap};

/// A bench, held by one session. Dropping it powers the module down and frees the bench.
pub struct Rig {
    /// For the record alone: nothing may decide by it.
    pub info: RigInfo,
    /// The rig file, if there is one.
    pub inputs: Vec<Input>,
    pub link: Link,
    pub shifters: Shifters,
    pub circuit: Circuit,
    pub camera: Option<Box<dyn Camera>>,
    pub analyser: Option<Box<dyn Analyser>>,
    pub second_board: Option<Box<dyn SecondBoard>>,
    pub input_wiring: InputWiring,
    /// Added by [`Rig::attach`].
    pub instruments: Vec<Instrument>,
    /// A team's programs, by their names in the rig file.
    pub gauges: BTreeMap<String, Box<dyn Gauge>>,
    pub clock: Box<dyn Clock>,
    /// Whatever must live as long as the session, such as its lock. It is dropped after the link.
    pub held: Vec<Box<dyn Any + Send>>,
}

impl Rig {
    /// A rig with only a board and its jig.
    pub fn new(mut info: RigInfo, link: Link) -> Rig {
        info.firmware = Some(link.build().into());
        info.simulated |= link.simulated;
        Rig {
            info,
            inputs: Vec::new(),
            link,
            shifters: Shifters::SN74LVC8T245,
            circuit: Circuit::Jig,
            camera: None,
            analyser: None,
            second_board: None,
            input_wiring: InputWiring::default(),
            instruments: Vec::new(),
            gauges: BTreeMap::new(),
            clock: Box::new(WallClock),
            held: Vec::new(),
        }
    }

    /// Starts an instrument, and names it for the record.
    pub fn attach(&mut self, mut instrument: Instrument) -> Result<(), RigError> {
        let (identity, setup) = (instrument.start()?, &instrument.setup);
        self.info.simulated |= identity.starts_with("lcdrig,");
        self.info.instruments.push(InstrumentInfo::new(&setup.name, identity, setup.calibration.clone()));
        self.inputs.push(Input::text("instrument", &setup.profile.source));
        self.inputs.dedup();
        self.instruments.push(instrument);
        Ok(())
    }

    pub fn has(&self, role: InstrumentRole) -> bool {
        self.instruments.iter().any(|instrument| instrument.setup.role == role)
    }

    pub fn instrument(&mut self, role: InstrumentRole) -> Option<&mut Instrument> {
        self.instruments.iter_mut().find(|instrument| instrument.setup.role == role)
    }

    /// What the parts on I2C say that the bench is. Where none answers, it can only be a breadboard.
    pub fn sense_circuit(&self) -> Result<Circuit, RigError> {
        Ok(match () {
            () if Jig::is_there(&self.link)? => Circuit::Jig,
            () if Starter::is_there(&self.link)? => Circuit::StarterBoard,
            () => Circuit::Starter { wired_for: None },
        })
    }

    /// Refuses a bench that is not the one that its rig file names.
    pub fn confirm_circuit(&mut self) -> Result<(), RigError> {
        match (self.circuit == Circuit::Jig, self.sense_circuit()?) {
            (true, Circuit::Jig) => Ok(()),
            (true, Circuit::StarterBoard) => Err(JigError::IsStarter.into()),
            (true, Circuit::Starter { .. }) => Err(JigError::Silent.into()),
            (false, Circuit::Jig) => Err(JigError::IsJig.into()),
            (false, _) => self.identify_starter(),
        }
    }

    /// A rig file calls both starters by one name. This asks the hardware which it is.
    pub fn identify_starter(&mut self) -> Result<(), RigError> {
        if matches!(self.circuit, Circuit::Starter { .. }) && Starter::is_there(&self.link)? {
            self.circuit = Circuit::StarterBoard;
            self.info.parts.insert("circuit".into(), "starter board".into());
        }
        Ok(())
    }

    /// `None` on the jig, and on a breadboard.
    pub fn starter(&self) -> Option<Starter> {
        (self.circuit == Circuit::StarterBoard).then(|| Starter::new(self.link.clone()))
    }

    /// `None` on a breadboard.
    pub fn meters(&self) -> Option<Meters> {
        self.jig().as_deref().cloned().or_else(|| Some(self.starter()?.meters))
    }

    /// `None` on either starter.
    pub fn jig(&self) -> Option<Jig> {
        (self.circuit == Circuit::Jig).then(|| Jig::new(self.link.clone()))
    }
}
