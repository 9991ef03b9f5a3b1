//! The link on a serial port, such as the Debug Probe's UART.

use lcdrig_protocol::BAUD;
use lcdrig_rig::{Port, RigError};
use serialport::{ClearBuffer, ErrorKind, SerialPort};
use std::{
    io::{self, Write},
    path::Path,
    time::Duration,
};

const SEND_WITHIN: Duration = Duration::from_secs(1);

struct Serial(Box<dyn SerialPort>);

pub fn open(path: &str) -> Result<Box<dyn Port>, RigError> {
    // Some USB bridges pass nothing on until DTR is set.
    let builder = serialport::new(path, BAUD).dtr_on_open(true);
    // A pseudo-terminal stays marked as exclusive after its user is killed, which would lock the next run out.
    #[cfg(unix)]
    let builder = builder.exclusive(!std::fs::canonicalize(path).is_ok_and(|real| real.starts_with("/dev/pts")));
    let port = builder.open().and_then(|port| port.clear(ClearBuffer::Input).map(|()| port));
    let port = port.map_err(|cause| {
        let remedy = match cause.kind() {
            ErrorKind::Io(io::ErrorKind::PermissionDenied) => {
                "add this user to the port's group (dialout or uucp), and log in again"
            }
            _ if cfg!(unix) && !Path::new(path).exists() => "plug the probe in, or correct `path` under [port]",
            _ => "check that it is a serial port, and close any other program that has it open",
        };
        RigError::part(format!("cannot open the port {path}: {cause}"), remedy)
    })?;
    Ok(Box::new(Serial(port)))
}

impl Port for Serial {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.set_timeout(SEND_WITHIN)?;
        self.0.write_all(bytes)
    }

    fn receive(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.0.set_timeout(timeout)?;
        super::receive(&mut self.0, bytes)
    }
}
