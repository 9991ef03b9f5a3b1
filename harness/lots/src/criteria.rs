//! What a lot is judged by. It is fixed when the lot opens.

use crate::{Error, Serial};
use lcdrig_spec::{Asked, Backlight, Bundle, CheckId, Group, Module, Source, rows};
use serde::{Deserialize, Serialize};

/// Something that a person judges.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Question {
    /// The sheet's item number, or the id of a check.
    pub key: String,
    pub criterion: String,
    pub aql: f64,
    pub source: String,
    /// Asked of each unit, and not once a lot.
    pub each_unit: bool,
    /// Why the rig did not judge it, where it is the rig's job.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub skipped: Option<String>,
}

impl Question {
    /// True if nobody can answer it by looking, so that it is never taken as met along with others.
    pub fn needs_instrument(&self) -> bool {
        !self.each_unit && self.skipped.is_some()
    }

    /// True if it is about the dots that the unit shows, which no camera has judged.
    pub fn is_of_the_picture(&self) -> bool {
        CheckId::from(self.key.as_str()).is(Group::Pixel)
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Criteria {
    pub description: String,
    pub module_file: String,
    /// The module file, with every limit.
    pub module_text: String,
    /// The inspection standard that the module file names, with the classes and the cosmetic limits.
    pub standard_file: String,
    pub standard_text: String,
    /// A team's script, whose checks are added to every run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub script: Option<Bundle>,
    /// The sheet gives no AQL, so the classes are a house setting.
    pub house_aql: bool,
    pub checklist: Vec<Question>,
    /// The sheet's items that checks judge, each with the starts of those checks' ids.
    pub automatic: Vec<(Question, Vec<String>)>,
    /// Every serial in the box, if they are known.
    pub serials: Vec<Serial>,
    /// The units to take, as places in the box or in `serials`, from 1. Empty if all are taken.
    pub picks: Vec<usize>,
}

/// True for checks that a person can make by eye on every unit. The rest need an instrument, and are asked once.
pub(crate) fn is_asked_of_each_unit(id: &CheckId) -> bool {
    id.is_essential() || id.is(Group::Cosmetic)
}

impl Criteria {
    pub(crate) fn of(module: &Module) -> Criteria {
        let lit = module.glass.backlight != Backlight::None;
        let (mut checklist, mut automatic) = (Vec::new(), Vec::new());
        for item in module.standard.items.iter().filter(|item| lit || !item.backlight) {
            let question = Question {
                key: item.number.clone(),
                criterion: item.criterion.clone(),
                aql: item.aql,
                source: item.source_in(&module.part),
                each_unit: item.asked == Some(Asked::Unit)
                    || item.checks.iter().any(|id| is_asked_of_each_unit(&id.as_str().into())),
                skipped: None,
            };
            match item.asked {
                Some(_) => checklist.push(question),
                None => automatic.push((question, item.checks.clone())),
            }
        }
        checklist.extend(sheet_rows(module));
        Criteria {
            description: module.description.clone(),
            module_file: module.source.name().into(),
            module_text: module.source.text().into(),
            standard_file: module.standard_source.as_ref().map_or("", Source::name).into(),
            standard_text: module.standard_source.as_ref().map_or("", Source::text).into(),
            script: None,
            house_aql: module.standard.house_aql,
            checklist,
            automatic,
            serials: Vec::new(),
            picks: Vec::new(),
        }
    }

    /// False if a pick lies outside a box of this size, or outside its list.
    pub(crate) fn has_picks_within(&self, size: usize) -> bool {
        (self.serials.is_empty() || self.serials.len() == size) && self.picks.iter().all(|it| (1..=size).contains(it))
    }

    /// The module file and its standard as they were when the lot opened, each with its kind in a record's inputs.
    pub fn sources(&self) -> [(&'static str, Source); 2] {
        let module = Source::new(&self.module_file, &self.module_text);
        [("module", module), ("standard", Source::new(&self.standard_file, &self.standard_text))]
    }

    /// The module that every unit of the lot is tested as.
    pub fn module(&self) -> Result<Module, Error> {
        let [(_, module), (_, standard)] = self.sources();
        Module::parse(&module, |_| Ok(standard.clone()))
            .map_err(|cause| Error::Unreadable(format!("a module file that this lcdrig cannot read: {cause}")))
    }
}

/// What the sheet asks outside its inspection table, and no rig can judge.
fn sheet_rows(module: &Module) -> Vec<Question> {
    let strictest = module.standard.classes().first().copied().unwrap_or_default();
    let once = |key: &CheckId, criterion: String, source: String| {
        let aql = module.standard.item_of(key).map_or(strictest, |item| item.aql);
        Question { key: key.to_string(), criterion, aql, source, each_unit: false, skipped: None }
    };
    let rows = rows::ALL.iter().filter_map(|row| {
        let rows::Purpose::Manual(why) = row.purpose else { return None };
        let limit = module.limit(&row.id)?;
        let condition = limit.condition.as_ref().map(|condition| format!(" ({condition})")).unwrap_or_default();
        let question = once(&row.id, format!("{}: {limit}{condition}", row.title), limit.source.clone());
        Some(Question { skipped: Some(why.into()), ..question })
    });
    // Winstar's sheets declare RoHS conformity only for parts with this mark in their code.
    let rohs = module.part.contains('#').then(|| {
        once(
            &"rohs".into(),
            "The label has the RoHS mark # in its part number".into(),
            format!("{} section 1", module.part),
        )
    });
    rows.chain(rohs).collect()
}
