//! Adding a team's script to a suite, and fixing that script so that it cannot change.

use crate::suite::{Suite, SuiteError};
use lcdrig_script::{Also, Plan};
use lcdrig_spec::{Bundle, Module, Source};
use std::sync::Arc;

const PLANS: [Plan; 2] = [Plan::Inspection, Plan::Full];

impl Suite {
    /// Adds the checks of `script`, which reads its files from the disk.
    pub fn also(self, script: &Source) -> Result<Suite, SuiteError> {
        self.adding(script.clone(), None)
    }

    /// Adds the checks of a script that was fixed, if there is one.
    pub fn also_fixed(self, bundle: Option<&Bundle>) -> Result<Suite, SuiteError> {
        let Some(bundle) = bundle else { return Ok(self) };
        self.adding(bundle.script(), Some(Arc::new(bundle.clone())))
    }

    fn adding(mut self, script: Source, fixed: Option<Arc<Bundle>>) -> Result<Suite, SuiteError> {
        let (before, name) = (self.checks(), script.name().to_string());
        let other_plan = if self.plan() == Plan::Full { Plan::Inspection } else { Plan::Full };
        let elsewhere = Suite::built_in(self.module(), other_plan)?.checks();
        let taken = before.iter().chain(&elsewhere).map(|check| check.id.clone()).collect();
        self.also = Some(Also { script, fixed, taken });
        let suite = self.compiled()?;
        if suite.checks().len() == before.len() { Err(SuiteError::ChecksNothing(name)) } else { Ok(suite) }
    }

    /// The added script with the files that this plan read for it.
    pub fn added(&self) -> Option<std::io::Result<Bundle>> {
        self.also.as_ref().map(|also| match &also.fixed {
            Some(fixed) => Ok(Bundle::clone(fixed)),
            None => Bundle::gather(&also.script, &self.loaded),
        })
    }

    /// Takes `script` off the disk with all that it reads in any plan, and sees that it works from there.
    pub fn fix(module: &Module, script: &Source) -> Result<Bundle, SuiteError> {
        let unfixed = |cause: String| SuiteError::Unfixed { script: script.name().into(), cause };
        let whole = |suite: Suite| match suite.record().inputs.into_iter().find(|input| input.sha256.is_none()) {
            Some(missing) => Err(unfixed(format!("there is no file {}", missing.name))),
            None => Ok(suite),
        };
        let mut files = Vec::new();
        for plan in PLANS {
            files.extend(whole(Suite::built_in(module, plan)?.also(script)?)?.loaded);
        }
        let bundle = Bundle::gather(script, &files).map_err(|cause| unfixed(cause.to_string()))?;
        for plan in PLANS {
            let again = Suite::built_in(module, plan)?.also_fixed(Some(&bundle));
            whole(again.map_err(|cause| unfixed(cause.to_string()))?)?;
        }
        Ok(bundle)
    }
}
