//! `[port]`: what carries the link to the board.

pub mod serial;
pub mod tcp;
mod telnet;

use crate::{OpenOptions, error::OpenError, pico::Pico, route::Route};
use lcdrig_protocol::{
    BAUD, Reply, Request, Response,
    frame::{self, FRAME_BYTES, Receiver},
    usb,
};
use lcdrig_rig::{Port, RigError};
use serde::Deserialize;
use std::{
    fmt, fs, io,
    time::{Duration, Instant},
};

/// Longer than a board takes to finish a slice of a program and power down.
const POWER_DOWN_WITHIN: Duration = Duration::from_millis(300);

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PortSection {
    path: Route,
}

impl fmt::Display for PortSection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

fn real_path(path: &str) -> String {
    fs::canonicalize(path).map_or(path.into(), |real| real.display().to_string())
}

impl PortSection {
    /// The serial number of the board, if this is its own port under any name.
    pub fn board(&self) -> Option<String> {
        match &self.path {
            Route::Usb(serial) => Some(serial.clone()),
            Route::Serial(path) => {
                let path = real_path(path);
                let (_, port) = serial::on_usb().into_iter().find(|(other, _)| other.eq_ignore_ascii_case(&path))?;
                port.serial_number.filter(|serial| usb::is_board(port.vid, port.pid, serial))
            }
            Route::Socket(_) | Route::Rfc2217(_) => None,
        }
    }

    /// Names the bench, whichever alias of its port the rig file uses.
    pub fn bench(&self) -> String {
        match &self.path {
            Route::Usb(serial) => serial.clone(),
            Route::Serial(path) => self.board().unwrap_or_else(|| real_path(path)),
            Route::Socket(address) | Route::Rfc2217(address) => address.canonical(),
        }
    }

    pub fn open(&self, options: &OpenOptions) -> Result<Box<dyn Port>, RigError> {
        let port = match &self.path {
            Route::Serial(path) => return serial::open(path),
            Route::Usb(serial) => return Pico::board(serial, options)?.open_port(BAUD, options),
            Route::Socket(address) => tcp::raw(address),
            Route::Rfc2217(address) => tcp::rfc2217(address, BAUD),
        };
        port.map_err(|cause| OpenError::PortServer { port: self.to_string(), cause }.into())
    }
}

/// Lets a board that a killed host left on power down in order, since a reset would drop every supply at once.
///
/// A blank board does not answer, and a broken port is reported by the handshake that follows.
pub fn power_down(port: &mut dyn Port) {
    let mut bytes = [0; FRAME_BYTES];
    let Some(length) = frame::encode(0, &Request::Hello, &mut bytes) else { return };
    let deadline = Instant::now() + POWER_DOWN_WITHIN;
    let mut receiver = Receiver::new();
    let mut heard = port.send(&bytes[..length]).is_ok();
    while heard && Instant::now() < deadline {
        let count = port.receive(&mut bytes, deadline.saturating_duration_since(Instant::now())).unwrap_or(0);
        let is_off = |&byte: &u8| {
            receiver.push(byte) && matches!(receiver.take(), Ok((0, Response { reply: Reply::Hello { .. }, .. })))
        };
        heard = count > 0 && !bytes[..count].iter().any(is_off);
    }
}

/// Reads from a port that has a time-out, as [`Port::receive`] does.
pub fn receive(port: &mut impl io::Read, bytes: &mut [u8]) -> io::Result<usize> {
    loop {
        let read = port.read(bytes);
        return match read.as_ref().map_err(io::Error::kind) {
            Err(io::ErrorKind::Interrupted) => continue,
            Err(io::ErrorKind::TimedOut | io::ErrorKind::WouldBlock) => Ok(0),
            Ok(0) | Err(io::ErrorKind::BrokenPipe) => Err(io::Error::other("the port has vanished")),
            _ => read,
        };
    }
}
