//! How a rig file says where a part is.

use serde::Deserialize;
use std::{
    fmt, io,
    net::{TcpStream, ToSocketAddrs},
    time::Duration,
};

const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Debug, Clone, Deserialize)]
#[serde(try_from = "String")]
pub enum Route {
    Serial(String),
    /// A USB device's own port, by its serial number.
    Usb(String),
    Socket(Address),
    Rfc2217(Address),
}

impl TryFrom<String> for Route {
    type Error = String;

    /// The schemes of the network are pySerial's.
    fn try_from(text: String) -> Result<Route, String> {
        match text.split_once("://") {
            None if text.is_empty() => Err("the port's path is empty".into()),
            None => Ok(Route::Serial(text)),
            Some(("usb", serial)) if !serial.is_empty() => Ok(Route::Usb(serial.to_uppercase())),
            Some(("socket", address)) => address.to_owned().try_into().map(Route::Socket),
            Some(("rfc2217", address)) => address.to_owned().try_into().map(Route::Rfc2217),
            Some(_) => Err("a port is a device, usb://SERIAL, socket://HOST:PORT or rfc2217://HOST:PORT".into()),
        }
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Route::Serial(path) => f.write_str(path),
            Route::Usb(serial) => write!(f, "usb://{serial}"),
            Route::Socket(address) => write!(f, "socket://{address}"),
            Route::Rfc2217(address) => write!(f, "rfc2217://{address}"),
        }
    }
}

/// `HOST:PORT`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct Address(String);

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Address, String> {
        match text.rsplit_once(':') {
            Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => Ok(Address(text)),
            _ => Err(format!("`{text}` is not HOST:PORT")),
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Address {
    /// A stream that sends at once, and never waits for ever.
    pub fn connect(&self) -> io::Result<TcpStream> {
        let mut outcome = Err(io::Error::other("the host has no address"));
        for address in self.0.to_socket_addrs()? {
            outcome = outcome.or_else(|_| TcpStream::connect_timeout(&address, PATIENCE));
        }
        let stream = outcome?;
        stream.set_nodelay(true)?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        Ok(stream)
    }

    /// The same text for every name of one host, as far as the resolver can tell.
    pub fn canonical(&self) -> String {
        let lowest = self.0.to_socket_addrs().ok().and_then(Iterator::min);
        lowest.map_or_else(|| self.0.clone(), |address| address.to_string())
    }
}
