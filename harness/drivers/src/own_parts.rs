//! `[meters.NAME]` and `[programs.NAME]`: what a team's own checks read, on a real rig or beside a simulated one.

use crate::{
    OpenOptions,
    instruments::InstrumentSection,
    program::{Program, ProgramSection},
};
use lcdrig_rig::{Rig, RigError, instrument::Setup};
use lcdrig_spec::{Source, SourceError};
use std::collections::BTreeMap;

#[derive(Debug, Clone)]
pub struct OwnParts {
    meters: Vec<(InstrumentSection, Setup)>,
    programs: Vec<Program>,
}

impl OwnParts {
    pub(crate) fn new(
        meters: &BTreeMap<String, InstrumentSection>,
        programs: &BTreeMap<String, ProgramSection>,
        rig_file: &Source,
    ) -> Result<OwnParts, SourceError> {
        let meters = meters.iter().map(|(name, section)| Ok((section.clone(), section.meter(name, rig_file)?)));
        let programs = programs.iter().map(|(name, section)| section.program(name, rig_file));
        Ok(OwnParts { meters: meters.collect::<Result<_, _>>()?, programs: programs.collect::<Result<_, _>>()? })
    }

    pub fn attach(&self, rig: &mut Rig, options: &OpenOptions) -> Result<(), RigError> {
        for (section, setup) in &self.meters {
            (options.progress)(&format!("starting the {}", setup.name));
            rig.attach(section.open(setup.clone())?)?;
        }
        for program in &self.programs {
            rig.info.parts.insert(format!("program {}", program.name), program.file.display().to_string());
            rig.gauges.insert(program.name.clone(), Box::new(program.clone()));
        }
        Ok(())
    }
}
