//! Which rig a command drives, and what it must be able to do.

use crate::failure::Failure;
use lcdrig_drivers::{
    Firmware, OpenOptions, RigFile, SimulatedRigFile,
    probe::{self, ProbedBoard},
    tape::Conversation,
};
use lcdrig_record::{Input, Record, RigInfo, Screen};
use lcdrig_rig::{Link, Requirements, Rig, RigError, inputs::InputWiring};
use lcdrig_runner::{Event, Operator, Suite};
use lcdrig_sim::{
    bench::{BoardKind, SimulatedBench, SimulatedGlass, Simulation},
    debug_wire::DebugWire,
    desk::Desk,
    fault::Fault,
};
use lcdrig_spec::{Bitmap, Glass, Module};
use std::{ops::Range, path::Path};

pub const DEFAULT_RIG: &str = "emulated";
const DEFAULT_SEED: u64 = 1;

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Rig")]
pub struct RigArgs {
    /// `emulated`, `model`, a rig file, or a recorded run's conversation.zip
    #[arg(long, env = "LCDRIG_RIG", default_value = DEFAULT_RIG, value_name = "RIG")]
    pub rig: String,

    /// Queue for a rig that another run holds
    #[arg(long)]
    pub wait: bool,

    /// `real` refuses a simulated rig; the start of a check's id refuses a rig that would skip those checks
    #[arg(long, value_name = "real|ID-PREFIX")]
    pub require: Vec<String>,

    /// Leave the rig's camera out, so that the glass is judged by eye or not at all
    #[arg(long)]
    pub no_camera: bool,

    #[command(flatten)]
    pub simulation: SimulationArgs,
}

#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub struct SimulationArgs {
    /// Which simulated unit: each varies within tolerance [default: 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// Put a fault into the simulated unit; `lcdrig faults MODULE` lists them
    #[arg(long, value_name = "NAME[=ARGS]")]
    pub fault: Vec<String>,

    /// The simulated camera's pixels a dot, 2 to 40 [default: 5]
    #[arg(long, value_name = "N")]
    pub camera_pixels: Option<f64>,

    /// Give the simulated glass dot shadows or glow and, as the seed has it, a film, glare or a wire
    #[arg(long)]
    pub real_glass: bool,

    /// Simulate the starter board in place of the jig
    #[arg(long)]
    pub starter: bool,
}

/// A rig that is chosen and not yet open.
#[derive(Debug, Clone)]
pub struct Bench {
    source: Source,
    wait: bool,
    no_camera: bool,
    require: Requirements,
    /// All that the rig says is to be saved.
    pub is_recorded: bool,
}

#[derive(Debug, Clone)]
enum Source {
    Replay(String, Box<Conversation>),
    /// With the rig file that names a team's firmware's wiring, meters and programs, if there is one.
    Simulated(Simulation, Option<Box<SimulatedRigFile>>),
    File(String, Box<RigFile>),
    /// A rig file that names the board of an emulated computer.
    Desk(String, Box<RigFile>, Box<Desk>),
}

impl RigArgs {
    pub fn named(rig: &str) -> RigArgs {
        RigArgs {
            rig: rig.into(),
            wait: false,
            require: Vec::new(),
            no_camera: false,
            simulation: SimulationArgs::default(),
        }
    }

    /// Finds every mistake that needs no rig to find. From here on, a signal powers the module down and saves the record.
    pub fn choose(&self, module: &Module) -> Result<Bench, Failure> {
        let source = match BoardKind::from_name(&self.rig) {
            Some(board) => Source::Simulated(self.simulation.of(board, module)?, None),
            None => self.file(module)?,
        };
        crate::interrupt::catch()?;
        let require = Requirements::new(&self.require);
        Ok(Bench { source, wait: self.wait, no_camera: self.no_camera, require, is_recorded: false })
    }

    /// Whether the rig is a simulated one, by its name or by its rig file.
    pub fn is_simulator(&self) -> bool {
        // A pipe can be read only once.
        let text = Some(Path::new(&self.rig)).filter(|path| path.is_file()).and_then(|path| RigFile::text(path).ok());
        BoardKind::from_name(&self.rig).is_some()
            || text.is_some_and(|text| matches!(SimulatedRigFile::parse(&text), Ok(Some(_))))
    }

    fn file(&self, module: &Module) -> Result<Source, Failure> {
        let path = Path::new(&self.rig);
        let text = (!self.rig.to_lowercase().ends_with(".zip")).then(|| RigFile::text(path));
        if let Some(Ok(text)) = &text
            && let Some(file) = SimulatedRigFile::parse(text)?
        {
            let board = if file.is_model { BoardKind::Model } else { BoardKind::Emulated };
            let simulation = Simulation { cable: file.cable.clone(), ..self.simulation.of(board, module)? };
            return Ok(Source::Simulated(simulation, Some(Box::new(file))));
        }
        match text {
            _ if self.simulation.starter => {
                let failure = Failure::input("--starter is for a simulated rig");
                Err(failure.help("for a real one, put `circuit = \"starter\"` under [jig] in the rig file"))
            }
            _ if self.simulation.real_glass => Err(Failure::input("--real-glass is for a simulated rig")),
            _ if self.simulation != SimulationArgs::default() => {
                let failure = Failure::input("--seed, --fault and --camera-pixels are for a simulated rig");
                Err(failure.help(format!("the rig is `{}`; add --rig emulated or --rig model", self.rig)))
            }
            None => Ok(Source::Replay(self.rig.clone(), Box::new(Conversation::read(path).map_err(Failure::input)?))),
            Some(text) => Ok(Source::File(self.rig.clone(), Box::new(RigFile::parse(text?)?))),
        }
    }
}

impl SimulationArgs {
    pub fn of(&self, board: BoardKind, module: &Module) -> Result<Simulation, Failure> {
        self.with_faults(board, self.fault.iter().map(|text| Fault::parse(text, module)).collect::<Result<_, _>>()?)
    }

    pub fn with_faults(&self, board: BoardKind, faults: Vec<Fault>) -> Result<Simulation, Failure> {
        let seed = self.seed.unwrap_or(DEFAULT_SEED);
        let mut simulation = Simulation { faults, is_starter: self.starter, ..Simulation::new(board, seed) };
        if let Some(fault) = simulation.faults.iter().find(|fault| !fault.suits(self.starter)) {
            let bench = if self.starter { "starter board" } else { "jig" };
            return Err(Failure::input(format!("the {bench} cannot have the fault `{fault}`")));
        }
        simulation.is_real_glass = self.real_glass;
        simulation.pixels_a_dot = self.camera_pixels.unwrap_or(simulation.pixels_a_dot);
        match simulation.pixels_a_dot {
            2.0..=40.0 => Ok(simulation),
            other => Err(Failure::input(format!("--camera-pixels is 2 to 40, not {other}"))),
        }
    }
}

/// Flashes an emulated board and shakes hands with it, through the drivers of a real one.
pub fn open_simulated(bench: &SimulatedBench) -> Result<Rig, RigError> {
    let link = match &bench.pico {
        Some(pico) => {
            let firmware = Firmware::current()?;
            probe::flash(probe::from_swd(DebugWire::to(pico)), firmware.elf())?;
            firmware.connect(bench.board.port())?
        }
        None => Link::open(bench.board.port())?,
    };
    let second = ProbedBoard::pico(bench.second_board()).with_serial(bench.second_serial());
    let mut rig = Rig { second_board: Some(Box::new(second)), ..bench.rig(link)? };
    rig.held.push(Box::new(bench.glass()));
    Ok(rig)
}

/// What a person would see of the module on a simulated rig. A dot that is neither on nor off is marked unsure.
pub fn simulated_screen(rig: &Rig) -> impl Fn(&Glass) -> Option<Screen> + use<> {
    let simulated = rig.held.iter().find_map(|held| held.downcast_ref::<SimulatedGlass>()).cloned();
    move |glass| {
        let light = simulated.as_ref()?.light()?;
        let within = |turned: Range<f32>| {
            Bitmap::from_fn(light.columns, light.rows, |x, y| turned.contains(&light.dots[y * light.columns + x]))
        };
        Some(Screen::new(&within(0.5..f32::INFINITY), glass.cells.map(|_| Vec::new()), Some(&within(0.3..0.7))))
    }
}

impl Bench {
    /// The bench of a rig file, whose board is on this computer's USB or on that of `desk`.
    pub fn of_file(path: &Path, file: RigFile, desk: Option<Desk>, no_camera: bool) -> Bench {
        let (path, file) = (path.display().to_string(), Box::new(file));
        let source = match desk {
            Some(desk) => Source::Desk(path, file, Box::new(desk)),
            None => Source::File(path, file),
        };
        Bench { source, wait: false, no_camera, require: Requirements::new(&[]), is_recorded: false }
    }

    pub fn recorded(self, is_recorded: bool) -> Bench {
        Bench { is_recorded, ..self }
    }

    /// What the record says of a rig that did not open.
    pub fn info(&self) -> RigInfo {
        match &self.source {
            Source::Simulated(simulation, _) => simulation.info(),
            Source::Replay(path, _) | Source::Desk(path, ..) => {
                RigInfo { name: path.clone(), simulated: true, ..RigInfo::default() }
            }
            Source::File(path, _) => RigInfo { name: path.clone(), ..RigInfo::default() },
        }
    }

    fn input_wiring(&self) -> InputWiring {
        match &self.source {
            Source::Simulated(_, file) => file.as_ref().map(|file| file.wiring.clone()).unwrap_or_default(),
            Source::File(_, file) | Source::Desk(_, file, _) => file.input_wiring(),
            Source::Replay(_, conversation) => conversation.input_wiring(),
        }
    }

    /// Refuses an input of `suite` that the rig lacks, and a requirement that none of its checks could meet.
    pub fn check_requirements(&self, suite: &Suite) -> Result<(), Failure> {
        suite.require_inputs(&self.input_wiring())?;
        let Some(prefix) = self.require.unmatched(&suite.checks()) else { return Ok(()) };
        let failure = Failure::input(format!("--require {prefix}: no check of this run has an id that starts so"));
        Err(failure.help("give `real`, or the start of an id that --list shows"))
    }

    pub fn open(&self, module: &Module, operator: &dyn Operator) -> Result<Rig, RigError> {
        let (cancelled, progress) = (&|| operator.cancelled(), &|what: &str| operator.event(Event::Doing(what)));
        let interrupted = || crate::interrupt::signal().is_some();
        progress("opening the rig");
        let (wait, no_camera) = (self.wait, self.no_camera);
        let options = OpenOptions { wait, no_camera, cancelled, interrupted, progress, ..OpenOptions::default() };
        let mut rig = match &self.source {
            Source::Simulated(simulation, file) => open_simulated(&simulation.bench(module)).and_then(|mut rig| {
                rig.input_wiring = self.input_wiring();
                rig.inputs.extend(file.iter().map(|file| Input::text("rig", &file.source)));
                file.iter().try_for_each(|file| file.own_parts.attach(&mut rig, &options)).map(|()| rig)
            }),
            Source::File(_, file) => file.open(module, &options),
            Source::Desk(_, file, desk) => {
                let rig = file.open(module, &OpenOptions { usb: &desk.usb, ..options });
                rig.and_then(|mut rig| desk.equip(&mut rig).map(|()| rig))
            }
            Source::Replay(_, conversation) => conversation.play(),
        }?;
        rig.camera.take_if(|_| self.no_camera);
        Ok(rig)
    }

    /// Opens the rig for a command that runs no suite.
    pub fn open_for_hand(&self, module: &Module, operator: &dyn Operator) -> Result<Rig, Failure> {
        if let Some(prefix) = self.require.prefixes.first() {
            return Err(Failure::input(format!("--require {prefix}: this command has no checks to require")));
        }
        let rig = self.open(module, operator)?;
        self.require.admit(&rig.info, &[]).map_err(RigError::from)?;
        Ok(rig)
    }

    pub fn confirm(&self, record: &Record) -> Result<(), RigError> {
        Ok(self.require.confirm(record)?)
    }

    /// Refuses a rig that is not what `--require` asks for.
    pub fn admit(&self, rig: &Rig, suite: &Suite, operator: &dyn Operator) -> Result<(), RigError> {
        Ok(self.require.admit(&rig.info, &suite.skipped_on(rig, operator))?)
    }
}

#[test]
fn a_board_that_holds_the_build_is_not_flashed_again() {
    let module = lcdrig_fixtures::module("wg19264d").unwrap();
    let pico = Simulation::new(BoardKind::Emulated, 1).bench(&module).pico.unwrap();
    let flash = || probe::flash(probe::from_swd(DebugWire::to(&pico)), Firmware::current().unwrap().elf());
    assert_eq!([flash(), flash()], [Ok(probe::Flashed::Written), Ok(probe::Flashed::AlreadyHeld)]);
    pico.wear_flash(0x2345);
    assert!(flash().unwrap_err().to_string().contains("failed verification"));
}
