//! The rig file, which names the parts of a bench. Each section is declared beside its driver.

use crate::{
    OpenOptions, board,
    calibration::CalibrationSection,
    camera::CameraSection,
    error::LabgridError,
    inputs::{self, HeaderPin, InputsSection},
    instruments::{InstrumentSection, JigSection},
    labgrid::{self, LabgridSection},
    lock::Lock,
    own_parts::OwnParts,
    port::PortSection,
    probe::{ProbeSection, SecondBoardSection},
    program::ProgramSection,
    route::Route,
    shifters::ShiftersSection,
    sigrok::AnalyserSection,
};
use lcdrig_record::{Input, RigInfo};
use lcdrig_rig::{
    Rig, RigError,
    inputs::InputWiring,
    instrument::{InstrumentRole, Setup},
};
use lcdrig_spec::{Module, Source, SourceError};
use serde::{Deserialize, de::IgnoredAny};
use std::{collections::BTreeMap, io, path::Path};

pub(crate) const NEWEST_FORMAT: u32 = 1;

#[derive(Debug, Clone)]
pub struct RigFile {
    source: Source,
    sections: Sections,
    /// One for each instrument, in the order of their sections.
    setups: Vec<Setup>,
    own_parts: OwnParts,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct Sections {
    #[serde(rename = "format")]
    _format: IgnoredAny,
    name: Option<String>,
    calibration: Option<CalibrationSection>,
    labgrid: Option<LabgridSection>,
    port: PortSection,
    probe: Option<ProbeSection>,
    second_board: Option<SecondBoardSection>,
    inputs: Option<InputsSection<HeaderPin, Route>>,
    shifters: Option<ShiftersSection>,
    jig: Option<JigSection>,
    #[serde(default)]
    instruments: BTreeMap<InstrumentRole, InstrumentSection>,
    #[serde(default)]
    meters: BTreeMap<String, InstrumentSection>,
    #[serde(default)]
    programs: BTreeMap<String, ProgramSection>,
    camera: Option<CameraSection>,
    analyser: Option<AnalyserSection>,
}

/// Bad input, not a fault of the rig.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum RigFileError {
    #[error("cannot read the rig file {path}: {cause}")]
    #[diagnostic(help("a rig is `emulated`, `model` or the path of a rig file"))]
    Read { path: String, cause: io::Error },
    #[error(transparent)]
    #[diagnostic(transparent)]
    Invalid(#[from] SourceError),
}

impl RigFile {
    pub fn read(path: &Path) -> Result<RigFile, RigFileError> {
        Ok(RigFile::parse(RigFile::text(path)?)?)
    }

    pub fn text(path: &Path) -> Result<Source, RigFileError> {
        Source::read(path).map_err(|cause| RigFileError::Read { path: path.display().to_string(), cause })
    }

    pub fn parse(source: Source) -> Result<RigFile, SourceError> {
        #[derive(Deserialize)]
        struct Head {
            labgrid: Option<IgnoredAny>,
        }
        let sections = match source.parse_toml::<Head>(NEWEST_FORMAT)?.labgrid {
            Some(_) => labgrid::with_stand_ins(&source).parse_toml(NEWEST_FORMAT)?,
            None => source.parse_toml(NEWEST_FORMAT)?,
        };
        RigFile::of(source, sections)
    }

    fn of(source: Source, sections: Sections) -> Result<RigFile, SourceError> {
        sections.calibration.iter().try_for_each(|section| section.check(&source))?;
        sections
            .inputs
            .iter()
            .try_for_each(|section| section.pins().map(drop))
            .map_err(|why| inputs::mistake(&source, why))?;
        let setups = sections.instruments.iter().map(|(&role, section)| section.setup(role, &source));
        let own_parts = OwnParts::new(&sections.meters, &sections.programs, &source)?;
        Ok(RigFile { setups: setups.collect::<Result<_, _>>()?, own_parts, sections, source })
    }

    pub fn open(&self, module: &Module, options: &OpenOptions) -> Result<Rig, RigError> {
        let Some(labgrid) = &self.sections.labgrid else { return self.open_parts(module, options) };
        let lease = labgrid.take(options)?;
        let bad = |mistake: SourceError| LabgridError::BadResource {
            place: lease.place().into(),
            cause: mistake.to_string(),
        };
        let sections = lease.fill(&self.source)?.parse_toml(NEWEST_FORMAT).map_err(bad)?;
        let mut rig = RigFile { sections, ..self.clone() }.open_parts(module, options)?;
        rig.info.parts.insert("labgrid".into(), lease.place().into());
        rig.held.push(Box::new(lease));
        Ok(rig)
    }

    /// The serial number of the board, if the file names its own USB port.
    pub fn board(&self) -> Option<String> {
        self.sections.port.board()
    }

    pub fn input_wiring(&self) -> InputWiring {
        self.sections.inputs.as_ref().map(|section| section.wiring(|pin| pin.0)).unwrap_or_default()
    }

    pub fn has_probe(&self) -> bool {
        self.sections.probe.is_some()
    }

    pub fn has_camera(&self) -> bool {
        self.sections.camera.is_some()
    }

    /// Takes the bench, and sees that its board runs this host's firmware. No other part is opened.
    pub fn open_board(&self, options: &OpenOptions) -> Result<Rig, RigError> {
        let sections = &self.sections;
        let is_shared = options.usb.is_shared() || sections.port.board().is_none();
        let lock = is_shared.then(|| Lock::take(&sections.port.bench(), options)).transpose()?;
        let name = sections.name.as_deref().unwrap_or(self.source.name());
        let calibration = sections.calibration.clone().map(Into::into);
        let mut info = RigInfo { name: name.into(), calibration, ..RigInfo::default() };
        let link = board::connect(&sections.port, sections.probe.as_ref(), options, &mut info)?;
        let mut rig = Rig::new(info, link);
        rig.held.push(Box::new(lock));
        rig.inputs.push(Input::text("rig", &self.source));
        Ok(rig)
    }

    fn open_parts(&self, module: &Module, options: &OpenOptions) -> Result<Rig, RigError> {
        let (sections, mut rig) = (&self.sections, self.open_board(options)?);
        if let Some(section) = &sections.second_board {
            let mut board = section.board(rig.info.parts.get("probe").cloned());
            if let Some(serial) = sections.inputs.as_ref().and_then(|inputs| inputs.serial.clone()) {
                board = board.with_serial(move || serial.open());
            }
            rig.second_board = Some(Box::new(board));
        }
        rig.input_wiring = self.input_wiring();
        rig.circuit = sections.jig.as_ref().map(Into::into).unwrap_or_default();
        rig.confirm_circuit()?;
        for (section, setup) in sections.instruments.values().zip(&self.setups) {
            (options.progress)(&format!("starting the {}", setup.role));
            rig.attach(section.open(setup.clone())?)?;
        }
        self.own_parts.attach(&mut rig, options)?;
        if let Some(shifters) = sections.shifters {
            rig.shifters = shifters.into();
        }
        if let Some(section) = sections.camera.as_ref().filter(|_| !options.no_camera) {
            (options.progress)("starting the camera");
            let (camera, description) = section.open(module)?;
            rig.camera = Some(camera);
            rig.info.parts.insert("camera".into(), description);
        }
        if let Some(section) = &sections.analyser {
            let (analyser, description) = section.open(module)?;
            rig.analyser = Some(Box::new(analyser));
            rig.info.parts.insert("analyser".into(), description);
        }
        Ok(rig)
    }
}
