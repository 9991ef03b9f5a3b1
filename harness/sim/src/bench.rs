//! A whole simulated bench, put together as a rig.

use crate::{
    board::{SharedBoard, UartPort},
    camera::{Scene, SimulatedCamera},
    debug_wire::DebugWire,
    fault::Fault,
    instruments::{Room, SimulatedInstrument},
    jig::{Adapter, Jig, SharedJig},
    lcd,
    loop_back::LoopBack,
    model::ModelBoard,
    socket::{Light, Socket},
    unforeseen,
};
use lcdrig_emulator::Pico;
use lcdrig_record::RigInfo;
use lcdrig_rig::{Link, Port, Rig, RigError, inputs::Cable, jig::Circuit};
use lcdrig_spec::{Backlight, CheckId, Module};

/// Where a starter board's trimmer is left for its check.
pub(crate) const LOOP_BACK_LCD_VOLTS: f64 = 8.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BoardKind {
    /// The real firmware, on an emulated RP2040.
    Emulated,
    /// The firmware's engine, compiled for the host.
    Model,
}

impl BoardKind {
    pub const ALL: [BoardKind; 2] = [BoardKind::Emulated, BoardKind::Model];

    pub fn name(self) -> &'static str {
        match self {
            BoardKind::Emulated => "emulated",
            BoardKind::Model => "model",
        }
    }

    pub fn from_name(name: &str) -> Option<BoardKind> {
        BoardKind::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }
}

/// Which bench, and which unit is in its socket.
#[derive(Debug, Clone)]
pub struct Simulation {
    pub board: BoardKind,
    pub seed: u64,
    pub faults: Vec<Fault>,
    pub pixels_a_dot: f64,
    /// The glass has shadows or glow, and may lie under a film or a wire.
    pub is_real_glass: bool,
    /// The starter board stands in place of the jig.
    pub is_starter: bool,
    pub cable: Cable,
}

impl Simulation {
    /// A good unit under the usual camera.
    pub fn new(board: BoardKind, seed: u64) -> Simulation {
        Simulation {
            board,
            seed,
            faults: Vec::new(),
            pixels_a_dot: Scene::BENCH_PIXELS_A_DOT,
            is_real_glass: false,
            is_starter: false,
            cable: Cable::default(),
        }
    }

    pub fn info(&self) -> RigInfo {
        let faults = self.faults.iter().map(Fault::to_string).collect();
        RigInfo { simulated: true, name: self.board.name().into(), seed: Some(self.seed), faults, ..RigInfo::default() }
    }

    /// Opens a bench that needs no probe: one with the model board.
    pub fn open(&self, module: &Module) -> Result<Rig, RigError> {
        let bench = self.bench(module);
        bench.rig(Link::open(bench.board.port())?)
    }

    /// The same, with the adapter for `module` and whatever `socket` holds. Tests look into the jig.
    pub fn open_with(&self, module: &Module, socket: Box<dyn Socket>) -> Result<(Rig, SharedJig), RigError> {
        let bench = self.around(module, self.jig(module, socket));
        Ok((bench.rig(Link::open(bench.board.port())?)?, bench.jig))
    }

    pub fn bench<'a>(&'a self, module: &'a Module) -> SimulatedBench<'a> {
        self.around(module, self.jig(module, unforeseen::unit(module, self.seed, &self.faults)))
    }

    /// The bench with the loop-back adapter. `module` is any on the E-strobe bus.
    pub fn loop_back<'a>(&'a self, module: &'a Module) -> SimulatedBench<'a> {
        let jig = Jig::new(module, Box::new(LoopBack::default())).trimmed_to(LOOP_BACK_LCD_VOLTS);
        let jig = jig.with_circuit(Adapter::loop_back(), self.is_starter, self.seed, &self.faults);
        self.around(module, SharedJig::new(jig))
    }

    fn around<'a>(&'a self, module: &'a Module, jig: SharedJig) -> SimulatedBench<'a> {
        let pico = (self.board == BoardKind::Emulated).then(|| Pico::new(jig.clone()));
        let board = pico.clone().map_or_else(|| SharedBoard::new(ModelBoard::new(jig.clone())), SharedBoard::new);
        SimulatedBench { simulation: self, module, jig, board, pico }
    }

    pub(crate) fn jig(&self, module: &Module, socket: Box<dyn Socket>) -> SharedJig {
        // Another module comes on its own adapter.
        let adapter = Adapter::of(lcd::wrong_module(&self.faults).as_ref().unwrap_or(module));
        let mut jig = Jig::new(module, socket).with_circuit(adapter, self.is_starter, self.seed, &self.faults);
        jig.cable = self.cable.clone();
        SharedJig::new(jig)
    }

    pub(crate) fn camera(&self, module: &Module, board: SharedBoard, jig: SharedJig) -> SimulatedCamera {
        let mut camera = SimulatedCamera::new(module, self.seed, &self.faults, board, jig, self.pixels_a_dot);
        camera.is_real_glass = self.is_real_glass;
        // The starter's resistor is made for large backlights. It gives a small one twice what the jig does.
        if self.is_starter && module.glass.backlight == Backlight::Led && module.limit(&CheckId::LedCurrent).is_none() {
            camera.exposure = 0.5;
        }
        camera
    }
}

/// A bench that no host has spoken to yet.
pub struct SimulatedBench<'a> {
    pub(crate) simulation: &'a Simulation,
    pub(crate) module: &'a Module,
    pub(crate) jig: SharedJig,
    pub board: SharedBoard,
    /// The board, if it is the emulated one. Its flash is empty.
    pub pico: Option<Pico>,
}

/// The glass in the socket, for a person who has no module to look at.
#[derive(Clone)]
pub struct SimulatedGlass(SharedBoard, SharedJig);

impl SimulatedGlass {
    /// `None` if the socket holds no glass.
    pub fn light(&self) -> Option<Light> {
        let now_ns = self.0.lock().now_ns();
        self.1.lock().light(now_ns)
    }
}

impl SimulatedBench<'_> {
    pub fn glass(&self) -> SimulatedGlass {
        SimulatedGlass(self.board.clone(), self.jig.clone())
    }

    /// What connects a probe to the second board.
    pub fn second_board(&self) -> impl Fn() -> DebugWire + Send + use<> {
        let jig = self.jig.clone();
        move || DebugWire::to(&jig.lock().second_board())
    }

    /// What opens the serial port that leads to the second board.
    pub fn second_serial(&self) -> impl Fn() -> Result<Box<dyn Port>, RigError> + Send + use<> {
        let jig = self.jig.clone();
        move || Ok(Box::new(UartPort(jig.lock().second_board())))
    }

    /// `link` is the one to [`SimulatedBench::board`].
    pub fn rig(&self, link: Link) -> Result<Rig, RigError> {
        let mut rig = Rig::new(self.simulation.info(), link);
        if self.simulation.is_starter {
            rig.circuit = Circuit::Starter { wired_for: None };
            rig.identify_starter()?;
        }
        self.equip(&mut rig).map(|()| rig)
    }

    /// Gives a rig the bench's instruments, clock and camera.
    pub(crate) fn equip(&self, rig: &mut Rig) -> Result<(), RigError> {
        let SimulatedBench { simulation, module, jig, board, .. } = self;
        let room = Room::new(board.clone(), jig.clone());
        SimulatedInstrument::all(module, &simulation.faults, &room).into_iter().try_for_each(|one| rig.attach(one))?;
        rig.clock = Box::new(room);
        rig.camera = Some(Box::new(simulation.camera(module, board.clone(), jig.clone())));
        Ok(())
    }
}
