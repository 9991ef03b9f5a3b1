//! The link on a serial port: the board's own, or a probe's UART.

use crate::error::OpenError;
use lcdrig_protocol::BAUD;
use lcdrig_rig::{Port, RigError};
use serialport::{ClearBuffer, SerialPort, SerialPortType, UsbPortInfo};
use std::{
    io::{self, Write},
    path::Path,
    time::Duration,
};

const SEND_WITHIN: Duration = Duration::from_secs(1);

struct Serial(Box<dyn SerialPort>);

/// Each serial port of a USB device, with its path.
pub fn on_usb() -> Vec<(String, UsbPortInfo)> {
    // Without this folder the library panics.
    if cfg!(target_os = "linux") && !Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let on_usb = |port: serialport::SerialPortInfo| match port.port_type {
        // macOS lists each port twice, and this name of it waits for a carrier.
        SerialPortType::UsbPort(usb) if !port.port_name.starts_with("/dev/tty.") => Some((port.port_name, usb)),
        _ => None,
    };
    serialport::available_ports().unwrap_or_default().into_iter().filter_map(on_usb).collect()
}

/// The path of the first serial port of the USB device with this serial number.
pub fn of_usb_device(serial: &str) -> io::Result<String> {
    let is_it = |port: &UsbPortInfo| port.serial_number.as_ref().is_some_and(|its| its.eq_ignore_ascii_case(serial));
    let first = on_usb().into_iter().filter(|(_, port)| is_it(port)).map(|(path, _)| path).min();
    first.ok_or_else(|| io::Error::other("no USB serial port has this serial number"))
}

pub fn open(path: &str) -> Result<Box<dyn Port>, RigError> {
    let is_missing = cfg!(unix) && !Path::new(path).exists();
    Ok(open_at(path, BAUD).map_err(|cause| OpenError::SerialPort { path: path.into(), is_missing, cause })?)
}

pub fn open_at(path: &str, baud: u32) -> serialport::Result<Box<dyn Port>> {
    // Some USB bridges pass nothing on until DTR is set.
    let builder = serialport::new(path, baud).dtr_on_open(true);
    // A pseudo-terminal stays marked as exclusive after its user is killed, which would lock the next run out.
    #[cfg(unix)]
    let builder = builder.exclusive(!std::fs::canonicalize(path).is_ok_and(|real| real.starts_with("/dev/pts")));
    let port = builder.open()?;
    port.clear(ClearBuffer::Input)?;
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
