//! `--also`: a team's script, whose checks are added to the suite's.

use crate::{commands::script, failure::Failure};
use lcdrig_runner::Suite;
use lcdrig_spec::{Bundle, Module};
use std::path::PathBuf;

#[derive(Debug, Clone, clap::Args)]
pub struct AlsoArgs {
    /// Add the checks of this script of your own; a lot keeps it as it is when the lot opens
    #[arg(long, value_name = "SCRIPT")]
    also: Option<PathBuf>,
}

impl AlsoArgs {
    pub fn add_to(&self, suite: Suite) -> Result<Suite, Failure> {
        let Some(path) = &self.also else { return Ok(suite) };
        Ok(suite.also(&script::read(path)?)?)
    }

    /// The script as it is now, for a lot of `module` to keep.
    pub fn fix(&self, module: &Module) -> Result<Option<Bundle>, Failure> {
        self.also.as_ref().map(|path| Ok(Suite::fix(module, &script::read(path)?)?)).transpose()
    }

    pub fn name(&self) -> Option<String> {
        self.also.as_ref().map(|path| path.display().to_string())
    }
}
