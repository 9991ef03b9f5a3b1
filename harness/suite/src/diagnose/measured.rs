//! Faults that are a measured value out of its limit. Each is named after its check.

use super::{Case, Finding, complaint};
use crate::{compile::Twist, lab::Lab};
use lcdrig_record::Check;

/// To four significant digits.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

fn named(name: &str, check: &Check) -> Finding {
    let amount = check.value.map(|value| format!("={}{}", rounded(value), check.unit)).unwrap_or_default();
    Finding::new(format!("{name}{amount}"), complaint(check))
}

fn after_its_check(check: &Check) -> Finding {
    let name = check.id.trim_start_matches("electrical.").trim_start_matches("optical.");
    named(&name.replace(['.', '_'], "-"), check)
}

/// What the module draws, where the rig has a meter.
pub fn supply_ma(lab: &mut Lab) -> Option<f64> {
    let script = "define before_supply_current\nend\nmeasure supply_current\n";
    lab.run("measuring the supply current", script, &Twist::blind())?.check("electrical.supply_current")?.value
}

pub fn supply(case: Case) -> Vec<Finding> {
    let tripped = case.failed("electrical.over_current").map(|check| Finding::new("supply-current", complaint(check)));
    case.failed("electrical.supply_current").map(after_its_check).or(tripped).into_iter().collect()
}

pub fn electrical(case: Case) -> Vec<Finding> {
    let is_electrical = |check: &&Check| {
        let is_own = ["electrical.", "touch.", "timing.strobe_rise", "timing.strobe_fall"]
            .iter()
            .any(|start| check.id.starts_with(start));
        is_own && !["electrical.supply_current", "electrical.over_current"].contains(&check.id.as_str())
    };
    supply(case).into_iter().chain(case.failures().filter(is_electrical).map(after_its_check)).collect()
}

pub fn optical(case: Case, _: &mut Lab) -> Vec<Finding> {
    let mut findings = Vec::new();
    for check in case.failures() {
        findings.push(match check.id.as_str() {
            "optical.rise_time" | "optical.fall_time" => after_its_check(check),
            "optical.flicker" => named("backlight-flicker", check),
            "optical.uniformity" => Finding::new("backlight-uneven", complaint(check)),
            "optical.luminance" => Finding::new("backlight-dim", complaint(check)),
            _ => continue,
        });
    }
    findings
}
