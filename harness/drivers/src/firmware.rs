//! The firmware that belongs with this host.

use lcdrig_rig::{Link, Port, RigError};
use std::{borrow::Cow, env, fs, path::Path};

/// Names another ELF to use in place of the built-in one.
const OVERRIDE: &str = "LCDRIG_FIRMWARE";

/// An ELF for the rig's board, and the build that it names in its handshake.
pub struct Firmware {
    elf: Cow<'static, [u8]>,
    build: String,
}

impl Firmware {
    /// The built-in image, or the one that `LCDRIG_FIRMWARE` names.
    pub fn current() -> Result<Firmware, RigError> {
        let Some(path) = env::var_os(OVERRIDE).filter(|path| !path.is_empty()) else {
            let build = lcdrig_image::build_in(lcdrig_image::ELF).unwrap_or_default().into();
            return Ok(Firmware { elf: lcdrig_image::ELF.into(), build });
        };
        let bad = |why: String| {
            let message = format!("{OVERRIDE} names {}, which {why}", Path::new(&path).display());
            RigError::part(message, format!("unset {OVERRIDE}, or point it at an ELF that ci/firmware built"))
        };
        let elf = fs::read(&path).map_err(|cause| bad(format!("cannot be read: {cause}")))?;
        let build = lcdrig_image::build_in(&elf).ok_or_else(|| bad("is not an lcdrig firmware".into()))?.into();
        Ok(Firmware { elf: elf.into(), build })
    }

    pub fn elf(&self) -> &[u8] {
        &self.elf
    }

    /// Shakes hands with a board, which must be running this build.
    pub fn connect(&self, port: Box<dyn Port>) -> Result<Link, RigError> {
        let link = Link::open(port)?;
        if link.build() != self.build {
            return Err(RigError::Protocol(format!("it runs `{}`, and the host needs `{}`", link.build(), self.build)));
        }
        Ok(link)
    }
}
