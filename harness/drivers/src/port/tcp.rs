//! The link through a serial server, such as ser2net.

use super::telnet::{self, Telnet};
use crate::route::Address;
use lcdrig_rig::Port;
use std::{
    io::{self, Write},
    net::TcpStream,
    time::{Duration, Instant},
};

/// A server that passes bytes as they are. Its port must already be set to the link's rate.
pub fn raw(address: &Address) -> io::Result<Box<dyn Port>> {
    Ok(Box::new(Raw(address.connect()?)))
}

pub fn rfc2217(address: &Address, baud: u32) -> io::Result<Box<dyn Port>> {
    let mut raw = Raw(address.connect()?);
    raw.send(&telnet::opening(baud))?;
    Ok(Box::new(Rfc2217 { raw, telnet: Telnet::default() }))
}

struct Raw(TcpStream);

impl Port for Raw {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn receive(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        // A socket takes no time-out of zero.
        self.0.set_read_timeout(Some(timeout.max(Duration::from_millis(1))))?;
        super::receive(&mut self.0, bytes)
    }
}

struct Rfc2217 {
    raw: Raw,
    telnet: Telnet,
}

impl Port for Rfc2217 {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.raw.send(&telnet::escape(bytes))
    }

    fn receive(&mut self, bytes: &mut [u8], timeout: Duration) -> io::Result<usize> {
        let deadline = Instant::now() + timeout;
        loop {
            let count = self.raw.receive(bytes, deadline.saturating_duration_since(Instant::now()))?;
            let (data, answers) = self.telnet.decode(&mut bytes[..count]);
            self.raw.send(&answers)?;
            if data > 0 || Instant::now() >= deadline {
                return Ok(data);
            }
        }
    }
}
