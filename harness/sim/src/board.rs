//! What the two simulated boards have in common, and the link to either.

use crate::shared::Shared;
use lcdrig_emulator::Pico;
use lcdrig_protocol::Connector;
use lcdrig_rig::Port;
use std::{collections::VecDeque, io, sync::MutexGuard, time::Duration};

/// What a round trip through a probe's own USB port costs, besides the bytes on its UART.
const PROBE_NS: u64 = 1_000_000;

/// A board whose clock moves only when it is told to.
pub trait SimulatedBoard: Send {
    /// Sends `bytes` at the link's rate, runs until the firmware waits for more, and gives what it sent back.
    fn exchange(&mut self, connector: Connector, bytes: &[u8]) -> Vec<u8>;

    /// Lets time pass with the host silent. Timers still fire.
    fn pass_time(&mut self, ns: u64);

    fn now_ns(&self) -> u64;
}

impl SimulatedBoard for Pico {
    fn exchange(&mut self, connector: Connector, bytes: &[u8]) -> Vec<u8> {
        self.exchange_on(connector, bytes)
    }

    fn pass_time(&mut self, ns: u64) {
        Pico::pass_time(self, ns);
    }

    fn now_ns(&self) -> u64 {
        Pico::now_ns(self)
    }
}

/// A board, as the link and the camera share it.
#[derive(Clone)]
pub struct SharedBoard(Shared<Box<dyn SimulatedBoard>>);

impl SharedBoard {
    pub fn new(board: impl SimulatedBoard + 'static) -> SharedBoard {
        SharedBoard(Shared::new(Box::new(board)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Box<dyn SimulatedBoard>> {
        self.0.lock()
    }

    /// Lets time pass with the host silent, and gives the time after it.
    pub fn pass_time(&self, ns: u64) -> u64 {
        let mut board = self.lock();
        board.pass_time(ns);
        board.now_ns()
    }

    /// Sends `bytes` to the board, and gives the answer.
    pub fn round_trip(&self, connector: Connector, bytes: &[u8]) -> Vec<u8> {
        let mut board = self.lock();
        if connector == Connector::Uart {
            board.pass_time(PROBE_NS);
        }
        board.exchange(connector, bytes)
    }

    /// The host's end of the board's USB cable.
    pub fn port(&self) -> Box<dyn Port> {
        self.port_on(Connector::Usb)
    }

    pub fn port_on(&self, connector: Connector) -> Box<dyn Port> {
        Box::new(BoardPort { board: self.clone(), connector, received: VecDeque::new() })
    }
}

struct BoardPort {
    board: SharedBoard,
    connector: Connector,
    received: VecDeque<u8>,
}

impl Port for BoardPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.received.extend(self.board.round_trip(self.connector, bytes));
        Ok(())
    }

    fn receive(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        if self.received.is_empty() {
            self.board.pass_time(timeout.as_nanos() as u64);
        }
        io::Read::read(&mut self.received, bytes)
    }
}

/// A wire to the UART of a board whose clock something else moves. No wire leads back.
pub(crate) struct UartPort(pub Pico);

impl Port for UartPort {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.send_on_uart(bytes);
        Ok(())
    }

    fn receive(&mut self, _: &mut [u8], _: Duration) -> io::Result<usize> {
        Ok(0)
    }
}
