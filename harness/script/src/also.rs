//! A team's script, whose checks are added to those of a suite.

use lcdrig_spec::{Bundle, CheckId, Source};
use std::{collections::BTreeSet, sync::Arc};

#[derive(Debug, Clone)]
pub struct Also {
    pub script: Source,
    /// It stands in for the disk, if the script was fixed.
    pub fixed: Option<Arc<Bundle>>,
    /// The ids that the suite has, in any plan.
    pub taken: BTreeSet<CheckId>,
}
