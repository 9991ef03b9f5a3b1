//! Faults that the camera sees, and faults of the camera.

use super::{Case, Finding, complaint};
use crate::lab::Lab;
use lcdrig_record::{Check, Defect};
use lcdrig_spec::{Family, Module};
use lcdrig_vision::Trouble;

pub fn camera(case: Case, _: &mut Lab) -> Vec<Finding> {
    let Some(problem) = &case.0.problem else { return Vec::new() };
    let troubles = [
        (Trouble::Dark, "camera-dark"),
        (Trouble::BurntOut, "camera-burnt-out"),
        (Trouble::Blurred, "camera-blurred"),
        (Trouble::Cropped, "camera-cropped"),
        (Trouble::Stale(String::new()), "camera-stale"),
        (Trouble::NotFound, "camera-elsewhere"),
    ];
    let is_it = |(trouble, _): &(Trouble, &str)| problem.remedy.as_deref() == Some(trouble.remedy());
    troubles
        .into_iter()
        .filter(is_it)
        .map(|(_, cause)| Finding { of_rig: true, ..Finding::new(cause, &problem.message) })
        .collect()
}

/// The lines that one driver chip serves: 40 segments, a KS0108's 64, or a graphic driver's 80.
fn driver_lines(module: &Module) -> usize {
    match module.controller.family() {
        Family::Hd44780 => 40,
        Family::Ks0108 => 64,
        Family::T6963c | Family::Ra8835 => 80,
    }
}

fn numbers(defect: &Defect) -> Vec<f64> {
    defect.description.split([' ', ',']).filter_map(|word| word.parse().ok()).collect()
}

fn cause(defect: &Defect, module: &Module) -> Option<String> {
    let says = |words: &str| defect.description.contains(words);
    let (axis, line) = defect.column.map(|column| ("column", column)).or(defect.row.map(|row| ("row", row)))?;
    let place = format!("{line},{}", defect.row.unwrap_or(0));
    let look = defect.look.as_ref().map(|look| format!("-{look}")).unwrap_or_default();
    Some(match defect.kind.as_str() {
        "dot" if says("stuck on") => format!("dot-stuck={place}"),
        "dot" => format!("dot-dead={place}"),
        "column" | "band" if says("faint") && axis == "column" => format!("zebra-contact={line}"),
        "column" | "row" if says("wrong state") || says("stuck on") => format!("{axis}-short={line}"),
        "column" | "row" => format!("{axis}-dead={line}"),
        "band" if line % driver_lines(module) == 0 && numbers(defect).get(1)? - line as f64 > 8.0 => {
            let before = if axis == "row" { module.glass.columns.div_ceil(driver_lines(module)) } else { 0 };
            format!("driver-dead={}", before + line / driver_lines(module))
        }
        "band" => format!("zebra-contact={line}"),
        "faint-band" => {
            format!("faint-{}={line},{}%", if axis == "row" { "row" } else { "band" }, numbers(defect).last()?)
        }
        "shadow" => format!("backlight-shadow={line},{}%", numbers(defect).last()?),
        "spot" | "bubble" => format!("{}{look}={place},{}mm", defect.kind, defect.size_mm?),
        "line" => {
            let (name, sizes) =
                (if look == "-grey" { "scratch".into() } else { format!("line{look}") }, numbers(defect));
            format!("{name}={place},{}mm,{}mm", sizes.first()?, sizes.get(1)?)
        }
        _ => return None,
    })
}

pub fn defects(case: Case, lab: &mut Lab) -> Vec<Finding> {
    let mut findings = Vec::new();
    for defect in &case.0.defects {
        match cause(defect, lab.module) {
            Some(cause) => findings.push(Finding::new(cause, &defect.description)),
            None => findings.extend(Finding::any_of(["v0-open"], &defect.description)),
        }
    }
    findings
}

pub fn misplaced(_: Case, check: &Check, _: &mut Lab) -> Vec<Finding> {
    vec![Finding::new(super::UNKNOWN, complaint(check))]
}
