//! The emulated bench as a server, which outlives its hosts. It listens on 127.0.0.1 alone.

mod instruments;
mod journal;
mod link;
mod listen;
mod rig_file;

pub use journal::{Entry, Event};
pub use rig_file::ServedRigFile;

use crate::{bench::Simulation, board::SharedBoard, debug_wire::DebugWire, instruments::Room, unforeseen};
use journal::Journal;
use lcdrig_emulator::Pico;
use lcdrig_protocol::Connector;
use lcdrig_rig::{
    Swd,
    remote::{self, probe::Listed},
};
use lcdrig_spec::Module;
use link::LinkServer;
use listen::listen;
use std::{
    io::{self, BufReader, Read},
    sync::{Mutex, mpsc},
};

/// What carries the link.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Carrier {
    PseudoTerminal,
    Tcp,
}

/// A bench that is being served. It runs until the process ends.
pub struct Server {
    pub board: Pico,
    /// The sections of a rig file that reaches it.
    pub sections: String,
    pub journal: mpsc::Receiver<Entry>,
}

fn probe_of(board: &Pico, serial: &str) -> (Listed, Box<dyn Swd>) {
    (Listed { selector: format!("0000:0000:{serial}"), name: "emulated probe".into() }, Box::new(DebugWire::to(board)))
}

impl Server {
    /// Serves an emulated board with empty flash, whichever board `simulation` names.
    pub fn start(
        simulation: &Simulation,
        module: &Module,
        carrier: Carrier,
        connector: Connector,
    ) -> io::Result<Server> {
        let jig = simulation.jig(module, unforeseen::unit(module, simulation.seed, &simulation.faults));
        let (sender, entries) = mpsc::channel();
        let board = Pico::new(Journal::new(jig.clone(), sender.clone()));
        let shared = SharedBoard::new(board.clone());

        let link = LinkServer::start((board.clone(), connector), shared.clone(), jig.clone(), sender)?;
        let port = match carrier {
            Carrier::PseudoTerminal => link.on_pseudo_terminal()?,
            Carrier::Tcp => format!("socket://{}", listen(move |stream| link.on_socket(stream))?),
        };
        let probed = [(board.clone(), "rig"), (jig.lock().second_board(), "second")];
        let probes = move || probed.iter().map(|(board, serial)| probe_of(board, serial)).collect();
        let probes = listen(move |stream| remote::probe::serve(stream, probes()))?;
        let second = jig.lock().second_board();
        let serial = listen(move |stream| {
            BufReader::new(stream).bytes().try_for_each(|byte| byte.map(|byte| second.send_on_uart(&[byte])))
        })?;
        let instruments = instruments::serve(module, &simulation.faults, &Room::new(shared.clone(), jig.clone()))?;
        let camera = Mutex::new(simulation.camera(module, shared, jig));
        let camera = listen(move |stream| remote::camera::serve(stream, &camera))?;

        let circuit = if simulation.is_starter { "[jig]\ncircuit = \"starter\"\n\n" } else { "" };
        let sections = format!(
            "{circuit}[port]\npath = \"{port}\"\n\n\
             [probe]\nserver = \"{probes}\"\nselect = \"rig\"\n\n\
             [second_board]\nserver = \"{probes}\"\nselect = \"second\"\n\n\
             [inputs.serial]\npath = \"socket://{serial}\"\n\n\
             [camera]\nserver = \"{camera}\"\n{instruments}"
        );
        Ok(Server { board, sections, journal: entries })
    }
}
