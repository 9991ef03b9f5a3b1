//! What an adapter says of itself. It is read before any power comes on, since one pin is a logic input on one module
//! and -25 V on another.

use super::{ADAPTER_MEMORY, Jig, parts::Memory};
use crate::RigError;
use lcdrig_spec::{Module, Pin, sha256};

/// The letters, and the version of the layout.
const HEADER: &[u8] = b"LCD1";
const WIRING_BYTES: usize = 12;

/// The first bytes of an adapter's memory: the header, a digest of its wiring, and a name padded with zeros.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AdapterId {
    wiring: String,
    /// The part number that it was made for.
    pub name: String,
}

impl AdapterId {
    pub const BYTES: usize = 48;

    /// Modules with the same pins, bus, backlight, touch panel and dots share an adapter.
    pub fn of(module: &Module) -> AdapterId {
        let role = |pin: &Pin| match pin {
            Pin::Vss => "VSS",
            Pin::Vdd => "VDD",
            Pin::V0 => "V0",
            Pin::Vee => "VEE",
            Pin::LedAnode => "A",
            Pin::LedCathode => "K",
            Pin::FrameGround => "FG",
            Pin::NotConnected => "NC",
            Pin::Signal(signal) => signal.name(),
        };
        let pins: Vec<String> =
            module.pins.iter().map(|(number, (_, pin))| format!("{number}={}", role(pin))).collect();
        let (glass, touch) = (&module.glass, module.limits.keys().any(|id| id.starts_with("touch.")));
        let wiring = format!("{} {:?} {touch} {}x{}", pins.join(","), glass.backlight, glass.columns, glass.rows);
        AdapterId { wiring: sha256(wiring.as_bytes())[..WIRING_BYTES].into(), name: module.part.clone() }
    }

    pub fn loop_back() -> AdapterId {
        AdapterId { wiring: "loop-back-01".into(), name: "the loop-back test".into() }
    }

    pub fn fits(&self, other: &AdapterId) -> bool {
        self.wiring == other.wiring
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = [HEADER, self.wiring.as_bytes(), self.name.as_bytes()].concat();
        bytes.resize(Self::BYTES, 0);
        bytes
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<AdapterId> {
        let (wiring, name) = bytes.strip_prefix(HEADER)?.split_at_checked(WIRING_BYTES)?;
        let text = |bytes| String::from_utf8_lossy(bytes).replace(char::is_control, "");
        Some(AdapterId { wiring: text(wiring), name: text(name) })
    }
}

impl Jig {
    /// `None` if the adapter's memory holds no id.
    pub fn adapter(&self) -> Result<Option<AdapterId>, RigError> {
        let Some(bytes) = Memory(ADAPTER_MEMORY).read(&self.link, AdapterId::BYTES as u8)? else {
            return Err(match super::DAC.answers(&self.link)? {
                true => RigError::part("no adapter is plugged into the jig", "plug the module's adapter in"),
                false => RigError::part(
                    "the jig does not answer on I2C",
                    "switch on its 12 V supply; for a starter bench, put `circuit = \"starter\"` under [jig] in the \
                     rig file",
                ),
            });
        };
        Ok(AdapterId::from_bytes(&bytes))
    }

    pub fn require_adapter(&self, wanted: &AdapterId) -> Result<(), RigError> {
        match self.adapter()? {
            Some(found) if found.fits(wanted) => Ok(()),
            Some(found) if found.name == wanted.name => Err(RigError::part(
                format!("the adapter for {} was made from other pins than the module file has now", found.name),
                "compare its wiring with `lcdrig rig adapter MODULE`, and then store its id again with --write",
            )),
            Some(found) => Err(RigError::part(
                format!("the adapter is for {}, not for {}, so the power stayed off", found.name, wanted.name),
                format!("plug in the adapter for {}, or name the module that is in the jig", wanted.name),
            )),
            None => Err(RigError::part(
                "the adapter has no id, so the power stayed off",
                "check its wiring, and store its id with `lcdrig rig adapter MODULE --write`",
            )),
        }
    }

    pub fn write_adapter(&self, id: &AdapterId) -> Result<(), RigError> {
        self.adapter()?;
        Memory(ADAPTER_MEMORY).write(&self.link, &id.to_bytes())?;
        match self.adapter()?.is_some_and(|stored| stored.fits(id)) {
            true => Ok(()),
            false => {
                Err(RigError::part("the adapter did not keep its id", "close its WRITE jumper while storing the id"))
            }
        }
    }
}
