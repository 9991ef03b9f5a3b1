//! Why the rig could not finish a run. None of this says anything against the module.

use super::{Case, Finding};
use lcdrig_record::Verdict;
use lcdrig_vision::Trouble;

fn cause(message: &str, remedy: &str) -> String {
    let troubles = [
        (Trouble::Dark, "camera-dark"),
        (Trouble::BurntOut, "camera-burnt-out"),
        (Trouble::Blurred, "camera-blurred"),
        (Trouble::Cropped, "camera-cropped"),
        (Trouble::Stale(String::new()), "camera-stale"),
        (Trouble::NotFound, "camera-elsewhere"),
    ];
    if let Some((_, cause)) = troubles.into_iter().find(|(trouble, _)| trouble.remedy() == remedy) {
        return cause.into();
    }
    let between = |start: &str, end: &str| Some(message.split_once(start)?.1.split_once(end)?.0);
    let volts: Vec<f64> = message.split(' ').filter_map(|word| word.parse().ok()).collect();
    match (
        between("the adapter is for ", ", not for"),
        between("the jig's ", ",").and_then(|part| part.split_once('(')),
        &volts[..],
    ) {
        (Some("the loop-back test"), ..) => "adapter-wrong".into(),
        (Some(part), ..) => format!("wrong-module={}", part.split('-').next().unwrap_or(part).to_lowercase()),
        (_, Some((_, reference)), _) => format!("jig-part-missing={}", reference.to_lowercase()),
        (_, _, [found, set]) if message.starts_with("the jig gives") => {
            format!("jig-{}-gain={:.0}%", if message.contains("VDD") { "vdd" } else { "lcd" }, 100.0 * found / set)
        }
        _ if message.starts_with("no adapter") => "adapter-missing".into(),
        _ if message.starts_with("the adapter has no id") => "adapter-blank".into(),
        _ => "rig".into(),
    }
}

pub fn problem(case: Case) -> Vec<Finding> {
    let Some(problem) = case.0.problem.as_ref().filter(|problem| problem.verdict == Verdict::Error) else {
        return Vec::new();
    };
    let cause = cause(&problem.message, problem.remedy.as_deref().unwrap_or(""));
    let twins: &[&str] = match cause.as_str() {
        // An adapter is known to be there by its memory.
        "adapter-missing" => &["jig-part-missing=u40"],
        "camera-elsewhere" => &["camera-blurred", "camera-cropped"],
        "camera-cropped" => &["camera-elsewhere", "camera-burnt-out"],
        _ => &[],
    };
    let of_rig = !cause.starts_with("wrong-module");
    let findings = Finding::any_of([cause.as_str()].iter().chain(twins), &problem.message);
    findings.into_iter().map(|finding| Finding { of_rig, ..finding }).collect()
}
