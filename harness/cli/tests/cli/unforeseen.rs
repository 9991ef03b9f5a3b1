//! Faults that diagnosis does not know: each must fail the module, get no cause stated as sure, and show the doubt.

use crate::support::{MODULES, Scratch, full_sweep, items};
use fastrand::Rng;
use lcdrig_sim::fault::Kind;
use rayon::prelude::*;
use serde_json::Value;

#[test]
fn no_cause_is_stated_as_sure() {
    let mut rng = Rng::with_seed(std::env::var("LCDRIG_DRAW").map_or(0, |number| number.parse().unwrap()));
    let mut trials = Vec::new();
    for (number, kind) in Kind::unforeseen().enumerate() {
        // The sample tries each kind on one of the two modules that are quickest.
        for name in if full_sweep() { MODULES.repeat(2) } else { vec![MODULES[number % 2]] } {
            let fault = kind.draw(&lcdrig_fixtures::module(name).unwrap(), &mut rng);
            trials.push(format!("diagnose {name} --rig model --seed {} --fault {fault}", rng.u64(..10_000)));
        }
    }
    let judge = |command: &String| {
        let record = Scratch::new().run(&format!("{command} --json")).json();
        let found = items(&record["diagnoses"]);
        let has_rival = |it: &Value| it["alike"].as_array().is_some_and(|alike| alike.contains(&"unknown".into()));
        let cause = |it: &Value| format!("{} {}{}", it["certainty"], it["cause"], if has_rival(it) { "?" } else { "" });
        println!("{command}: {} {}", record["verdict"], Vec::from_iter(found.iter().map(cause)).join(", "));
        assert!(record["verdict"] != "pass" && found.iter().all(|it| it["certainty"] != "sure"), "{command}");
        [found[0]["cause"] == "unknown", has_rival(&found[0])]
    };
    let results: Vec<[bool; 2]> = trials.par_iter().map(judge).collect();
    let [first, rival] = [0, 1].map(|at| results.iter().filter(|result| result[at]).count());
    println!("of {}, `unknown` comes first in {first}, and is the first cause's rival in {rival}", trials.len());
    assert!(trials.len() >= 10 && 10 * (first + rival) >= 7 * trials.len());
}

#[test]
fn a_cause_that_leaves_something_unexplained_yields_to_unknown() {
    for (options, against) in [
        ("wh0802a --fault rows-crossed=10,12", "nearly all of the picture is where it belongs"),
        ("wg12864a --fault data-intermittent=5,10%", "against it, function."),
        ("wh0802a --seed 1458 --fault data-output-dead=1", "patterns that are written through that line show"),
    ] {
        let record = Scratch::new().run(&format!("diagnose {options} --rig model --json")).json();
        let found = &record["diagnoses"];
        assert_eq!(found[0]["cause"], "unknown", "{options}");
        // Of a fault that comes and goes, a run may fit no known cause at all.
        let nearest = found.get(1).map(|nearest| nearest["evidence"].as_str().unwrap());
        let is_shown = nearest.map_or(options.contains("intermittent"), |evidence| evidence.contains(against));
        assert!(is_shown, "{options}: {found}");
    }
}
