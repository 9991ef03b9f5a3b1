//! `[probe]`: the debug probe that flashes the board.

mod flash;
pub mod remote;
mod second;
mod swd;

pub use flash::{Flashed, flash};
pub use second::ProbedBoard;
pub(crate) use second::SecondBoardSection;
pub use swd::{Swd, SwdRegister, from_swd};

use crate::network::Address;
use lcdrig_rig::RigError;
use probe_rs::probe::{
    DebugProbeInfo, DebugProbeSelector, Probe, WireProtocol,
    list::{Accessibility, Lister},
};
use serde::Deserialize;
use std::num::NonZeroU32;

const DEFAULT_KHZ: u32 = 4000;

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ProbeSection {
    /// `VID:PID`, `VID:PID:SERIAL` or a serial number. It may be left out while there is only one probe.
    select: Option<String>,
    speed_khz: Option<NonZeroU32>,
    /// Where `lcdrig bench` serves its probes. Without it, they are looked for on USB.
    server: Option<Address>,
}

/// A probe that could be opened.
#[derive(Debug, Clone, PartialEq)]
pub struct Listed {
    /// `VID:PID:SERIAL`.
    pub selector: String,
    pub name: String,
}

impl Listed {
    pub(crate) fn from_usb(info: &DebugProbeInfo) -> Listed {
        let selector = DebugProbeSelector { interface: None, ..info.into() };
        Listed { selector: selector.to_string(), name: info.identifier.clone() }
    }

    pub(crate) fn matches(&self, select: &str) -> bool {
        let fields: Vec<&str> = self.selector.splitn(3, ':').collect();
        let (ids, serial) = fields.split_at(fields.len().min(2));
        [&self.selector, &ids.join(":"), &serial.concat()].iter().any(|form| form.eq_ignore_ascii_case(select))
    }

    fn describe(&self) -> String {
        format!("{} ({})", self.selector, self.name)
    }
}

impl ProbeSection {
    /// The probe, and how the record names it.
    pub fn open(&self) -> Result<(Probe, String), RigError> {
        let (mut probe, listed) =
            self.server.as_ref().map_or_else(|| self.open_usb(), |server| self.open_at(server))?;
        let khz = self.speed_khz.map_or(DEFAULT_KHZ, NonZeroU32::get);
        probe.select_protocol(WireProtocol::Swd).and_then(|()| probe.set_speed(khz)).map_err(|cause| {
            let message = format!("the probe {} cannot do SWD at {khz} kHz: {cause}", listed.describe());
            RigError::part(message, "set another `speed_khz` under [probe], or use a Raspberry Pi Debug Probe")
        })?;
        Ok((probe, listed.describe()))
    }

    fn open_usb(&self) -> Result<(Probe, Listed), RigError> {
        let found = Lister::new().list_all_with_access();
        let mut listed: Vec<Listed> = found.iter().map(|item| Listed::from_usb(&item.info)).collect();
        let index = self.choose(&listed)?;
        let listed = listed.swap_remove(index);
        let probe = found[index].info.open().map_err(|cause| {
            let remedy = match found[index].accessibility {
                Accessibility::PermissionDenied => {
                    "install the rules that `lcdrig generate udev` prints, and plug it in again"
                }
                Accessibility::Accessible => "close any debugger that is using it, or plug it in again",
            };
            RigError::part(format!("cannot open the probe {}: {}", listed.describe(), flash::chain(&cause)), remedy)
        })?;
        Ok((probe, listed))
    }

    fn open_at(&self, server: &Address) -> Result<(Probe, Listed), RigError> {
        let unreachable = |cause| {
            let remedy = "start `lcdrig bench` again, and use the rig file that it writes";
            RigError::part(format!("cannot reach the probes at {server}: {cause}"), remedy)
        };
        let (client, mut listed) = server.connect().and_then(remote::Client::greet).map_err(unreachable)?;
        let index = self.choose(&listed)?;
        Ok((from_swd(client.take(index).map_err(unreachable)?), listed.swap_remove(index)))
    }

    fn choose(&self, listed: &[Listed]) -> Result<usize, RigError> {
        let wanted = |probe: &Listed| self.select.as_ref().is_none_or(|select| probe.matches(select));
        let matching: Vec<usize> = (0..listed.len()).filter(|&index| wanted(&listed[index])).collect();
        let all = listed.iter().map(Listed::describe).collect::<Vec<_>>().join(", ");
        let choose = format!("set `select` under [probe] in the rig file to one of: {all}");
        match (&matching[..], &self.select) {
            (&[index], _) => Ok(index),
            _ if listed.is_empty() => {
                Err(RigError::part("no debug probe is connected", "plug the probe in, with a cable that carries data"))
            }
            ([], Some(select)) => Err(RigError::part(format!("no connected probe is `{select}`"), choose)),
            _ => Err(RigError::part(format!("{} probes are connected, and none is chosen", matching.len()), choose)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn choose(select: Option<&str>, selectors: &[&str]) -> Result<usize, String> {
        let listed = selectors.iter().map(|&selector| Listed { selector: selector.into(), name: "probe".into() });
        let section = ProbeSection { select: select.map(Into::into), speed_khz: None, server: None };
        section.choose(&listed.collect::<Vec<_>>()).map_err(|error| error.to_string())
    }

    #[test]
    fn only_an_unambiguous_probe_is_chosen() {
        let three = ["2e8a:000c:E661", "2e8a:000c:E662", "0483:374b"];
        assert_eq!(choose(None, &three[..1]), Ok(0));
        assert_eq!(choose(Some("e662"), &three), Ok(1));
        assert_eq!(choose(Some("2E8A:000C:E661"), &three), Ok(0));
        assert_eq!(choose(Some("0483:374b"), &three), Ok(2));
        assert_eq!(choose(None, &[]), Err("no debug probe is connected".into()));
        assert_eq!(choose(Some("E66"), &three), Err("no connected probe is `E66`".into()));
        assert_eq!(choose(Some("2e8a:000c"), &three), Err("2 probes are connected, and none is chosen".into()));
    }
}
