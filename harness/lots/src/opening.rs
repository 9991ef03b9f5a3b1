//! Opening a lot: its delivery note, its plans and its random picks.

use crate::{
    Criteria, Error, Level, Plan, Serial, Series, Severity, Switch, refuse,
    text::{self, optional, required},
};
use lcdrig_spec::{Bundle, Module};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashSet};

/// What the delivery note says.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Delivery {
    pub supplier: String,
    pub order: String,
    pub date_code: String,
    pub size: usize,
    pub note: String,
    /// The team's own, from [`Field::by_name`](crate::Field::by_name).
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub fields: BTreeMap<String, String>,
}

/// A request to open a lot.
#[derive(Debug, Clone, Default)]
pub struct Order {
    pub delivery: Delivery,
    /// `None` for 100 % inspection.
    pub level: Option<Level>,
    /// In place of what the switching rules say. The delivery's note must give the reason.
    pub severity: Option<Severity>,
    pub simulated: bool,
    /// A team's script, whose checks count in the lot.
    pub script: Option<Bundle>,
    /// The rejected lot that this one submits again.
    pub resubmits: Option<String>,
    /// Every serial in the box, if they are known.
    pub serials: Option<Vec<Serial>>,
    /// The golden units that are known, of which none may be on that list.
    pub golden: Vec<Serial>,
    /// The same in each try of one request, so that only the first opens a lot.
    pub request: Option<String>,
}

/// One AQL class of a lot.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Class {
    pub aql: f64,
    pub sample_size: usize,
    /// `None` under 100 % inspection.
    pub plan: Option<Plan>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Opening {
    pub part: String,
    pub delivery: Delivery,
    pub simulated: bool,
    /// `None` for 100 % inspection.
    pub level: Option<Level>,
    /// The severity was chosen by hand, and not by the switching rules.
    pub severity_chosen: bool,
    pub resubmits: Option<String>,
    /// Strictest first.
    pub classes: Vec<Class>,
}

impl Opening {
    pub fn series(&self) -> Series {
        Series { supplier: self.delivery.supplier.clone(), part: self.part.clone(), simulated: self.simulated }
    }

    /// The AQL of each class, strictest first.
    pub(crate) fn aqls(&self) -> Vec<f64> {
        self.classes.iter().map(|class| class.aql).collect()
    }

    /// False if some class has another plan than the standard gives for this lot.
    pub(crate) fn has_standard_plans(&self) -> bool {
        let size = self.delivery.size;
        self.classes.iter().all(|class| match (self.level, class.plan) {
            (Some(level), Some(plan)) => {
                Plan::find(size, level, plan.severity, class.aql).is_ok_and(|due| due == plan)
                    && class.sample_size == plan.sample_size
            }
            (level, plan) => level.is_none() && plan.is_none() && class.sample_size == size,
        })
    }

    /// How many units are to be tested.
    pub fn sample_size(&self) -> usize {
        self.classes.iter().map(|class| class.sample_size).max().unwrap_or(0)
    }
}

impl Order {
    const LARGEST_LOT: usize = 100_000_000;

    /// The id of the entry that opens the lot, if the order can be tried again.
    pub fn entry_id(&self) -> Option<String> {
        let Order { delivery, level, severity, resubmits, serials, .. } = self;
        // A form that was filled in anew asks for another lot.
        let asked = serde_json::json!([delivery, level, severity, resubmits, serials]);
        self.request.as_ref().map(|request| lcdrig_spec::sha256(format!("open {request} {asked}").as_bytes()))
    }

    /// Works out the lot's plans and picks. `switch` tells where an AQL class of a series stands.
    pub fn open(&self, module: &Module, switch: impl Fn(&Series, f64) -> Switch) -> Result<(Opening, Criteria), Error> {
        let mut opening = Opening {
            part: module.part.clone(),
            delivery: self.checked_delivery()?,
            simulated: self.simulated,
            level: self.level,
            severity_chosen: self.severity.is_some(),
            resubmits: self.resubmits.clone(),
            classes: Vec::new(),
        };
        let (series, size) = (opening.series(), opening.delivery.size);
        for aql in module.standard.classes() {
            let switch = switch(&series, aql);
            if switch.stopped && self.level.is_some() {
                refuse!(
                    "sampling of {} from {} is stopped, after five lots were rejected on tightened inspection; \
                     inspect every unit, or record the supplier's corrective action with `lcdrig lot switching --resume`",
                    series.part,
                    series.supplier
                );
            }
            let severity = self.severity.unwrap_or(switch.severity);
            let plan = self.level.map(|level| Plan::find(size, level, severity, aql)).transpose()?;
            opening.classes.push(Class { aql, sample_size: plan.map_or(size, |plan| plan.sample_size), plan });
        }
        if opening.classes.is_empty() {
            refuse!("{} names no inspection standard, so it has no AQL classes to judge a lot by", module.part);
        }
        let criteria = Criteria {
            serials: self.serials.clone().unwrap_or_default(),
            picks: picks(&opening),
            script: self.script.clone(),
            ..Criteria::of(module)
        };
        Ok((opening, criteria))
    }

    fn checked_delivery(&self) -> Result<Delivery, Error> {
        let Delivery { supplier, order, date_code, size, note, fields } = &self.delivery;
        if !(1..=Self::LARGEST_LOT).contains(size) {
            refuse!("a lot has from 1 to {} units, not {size}", Self::LARGEST_LOT);
        }
        if let Some(serials) = &self.serials {
            if let Some(golden) = self.golden.iter().find(|golden| serials.contains(golden)) {
                refuse!("{golden} is a golden unit, which never counts in a lot; take it off the list of serials");
            }
            if serials.len() != *size {
                refuse!("the lot has {size} units, but its list has {}", text::plural(serials.len(), "serial"));
            }
        }
        let note = text::note(note)?;
        if self.severity.is_some() && note.is_empty() {
            refuse!("a severity that sets the switching rules aside needs its reason in the note");
        }
        Ok(Delivery {
            supplier: required("a supplier", supplier, 100)?,
            order: optional("an order number", order, 100)?,
            date_code: optional("a date code", date_code, 100)?,
            size: *size,
            note,
            fields: fields.clone(),
        })
    }
}

/// Each class's first units are a random sample of the whole box, and are sorted so that one pass finds them.
fn picks(opening: &Opening) -> Vec<usize> {
    let size = opening.delivery.size;
    let mut ends: Vec<usize> = opening.classes.iter().map(|class| class.sample_size).collect();
    ends.sort_unstable();
    if ends[0] == size {
        return Vec::new();
    }
    let mut taken = HashSet::new();
    let draws = std::iter::repeat_with(|| fastrand::usize(1..=size)).filter(|&place| taken.insert(place));
    let mut picks: Vec<usize> = draws.take(opening.sample_size()).collect();
    let mut start = 0;
    for end in ends {
        picks[start..end].sort_unstable();
        start = end;
    }
    picks
}
