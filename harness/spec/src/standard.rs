//! An inspection standard: the numbered criteria and reliability tests that several sheets share.

use crate::{CheckId, Cosmetic, HouseLimits, Source, SourceError};
use serde::Deserialize;

#[derive(Debug, Clone, PartialEq, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Standard {
    format: u32,
    /// True where the sheet gives no AQL, so that the classes are a house setting.
    #[serde(default)]
    pub house_aql: bool,
    #[serde(default)]
    pub items: Vec<Item>,
    #[serde(default)]
    pub groups: Vec<ItemGroup>,
    #[serde(default)]
    pub reliability: Vec<Reliability>,
    #[serde(default)]
    pub cosmetic: Cosmetic,
    #[serde(default)]
    pub house: HouseLimits,
}

/// One criterion of the inspection table.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Item {
    /// As the sheet numbers it.
    pub number: String,
    pub criterion: String,
    pub aql: f64,
    /// The starts of the ids of the checks that judge it.
    #[serde(default)]
    pub checks: Vec<String>,
    /// Set where a person judges it.
    pub asked: Option<Asked>,
    /// It does not apply to a module without a backlight.
    #[serde(default)]
    pub backlight: bool,
    /// Where the sheet has it, unless that is in the inspection table.
    pub source: Option<String>,
}

impl Item {
    /// Where the sheet of `part` has it.
    pub fn source_in(&self, part: &str) -> String {
        format!("{part} {}", self.source.clone().unwrap_or_else(|| format!("inspection item {}", self.number)))
    }
}

/// A heading of the checklist.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ItemGroup {
    pub title: String,
    /// Items' numbers. `6` also stands for `6.1` and `6.2`.
    pub items: Vec<String>,
}

/// How often a person is asked about an item.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Asked {
    Unit,
    Lot,
}

/// One row of the reliability table.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reliability {
    pub name: String,
    pub condition: String,
    /// What else the sheet asks, or where the condition departs from the print.
    pub note: Option<String>,
    /// The climates of one cycle. With none, a person applies the stress.
    #[serde(default)]
    pub holds: Vec<Hold>,
    pub cycles: Option<usize>,
    #[serde(default)]
    pub powered: bool,
    /// The LCD voltage stays at its value for 25 °C, and does not follow the temperature.
    #[serde(default)]
    pub fixed_lcd_voltage: bool,
    /// The test counts only if no dew forms on the module.
    #[serde(default)]
    pub no_condensation: bool,
}

impl Reliability {
    /// All that a person should know besides the condition, in whole sentences.
    pub fn notes(&self) -> Vec<String> {
        let fixed = self.fixed_lcd_voltage.then_some("The LCD voltage stays at its value for 25 °C");
        let dry = self.no_condensation.then_some("No condensation may form on the module");
        let notes = [fixed, dry, self.note.as_deref()].into_iter().flatten();
        notes.map(|note| format!("{}.", note.trim_end_matches('.'))).collect()
    }
}

/// A climate and how long it lasts, each with its unit.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hold {
    pub temperature: String,
    pub humidity: Option<String>,
    pub time: String,
}

impl Standard {
    pub fn parse(source: &Source) -> Result<Standard, SourceError> {
        source.parse_toml(1)
    }

    /// The AQL classes, strictest first.
    pub fn classes(&self) -> Vec<f64> {
        let mut classes: Vec<f64> = self.items.iter().map(|item| item.aql).collect();
        classes.sort_by(f64::total_cmp);
        classes.dedup();
        classes
    }

    /// The heading of the item with this number: the one that names it, or else its first part.
    pub fn group_of(&self, number: &str) -> Option<&str> {
        let naming = |number: &str| self.groups.iter().find(|group| group.items.iter().any(|it| it == number));
        naming(number).or_else(|| naming(number.split('.').next()?)).map(|group| group.title.as_str())
    }

    /// The item that a check counts under: the one that names the longest start of its id.
    pub fn item_of(&self, id: &CheckId) -> Option<&Item> {
        let starts = self.items.iter().flat_map(|item| item.checks.iter().map(move |start| (start, item)));
        starts
            .filter(|(start, _)| id.as_str().starts_with(*start))
            .rev()
            .max_by_key(|(start, _)| start.len())
            .map(|x| x.1)
    }
}
