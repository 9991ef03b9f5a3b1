//! The traffic of other people's driver libraries, against the pictures that those libraries meant to draw.

use crate::support::{Ran, Scratch, check, corpus, items, read_json};
use serde_json::{Value, json};
use std::{fs, path::Path};

/// For each case that must not pass, words of its note and the words that lcdrig then has to say.
const CAUSES: [(&str, &str); 2] = [
    ("nothing reaches the module", "nothing reached the module: /CE is high during every strobe"),
    ("does not fit the controller", "the traffic does not fit the T6963C"),
];

/// A string a row: the dots of a PBM file, or the lines of a text.
fn truth(path: &Path) -> (&'static str, Vec<String>) {
    if path.extension().is_some_and(|ending| ending == "txt") {
        return ("text", fs::read_to_string(path).unwrap().lines().map(String::from).collect());
    }
    let picture = image::open(path).unwrap().to_luma8();
    ("dots", picture.rows().map(|row| row.map(|pixel| if pixel.0[0] == 0 { '1' } else { '0' }).collect()).collect())
}

fn hold(case: &Value, ran: &Ran, folder: &Path) -> Result<(), String> {
    let field = |name: &str| case[name].as_str().unwrap();
    if field("expect") == "no pass" {
        let (_, cause) = CAUSES.iter().find(|(note, _)| field("note").contains(note)).expect("a known cause");
        let says = ran.stdout.contains(cause) || ran.stderr.contains(cause);
        return if ran.code != 0 && says { Ok(()) } else { Err(format!("exit {}: {}", ran.code, ran.stderr)) };
    }
    let record: Value = serde_json::from_str(&ran.stdout).map_err(|_| ran.stderr.clone())?;
    let (kind, rows) = truth(&folder.join(field("truth")));
    if record["screen"][kind] != Value::from(rows) {
        return Err(format!("the screen's {kind} are not the truth"));
    }
    // u8g2 never tells an RA8835 which way its cursor moves.
    let expected = check(&record, "pixel.expected");
    if expected["verdict"] != "pass" && expected["observation"]["assumptions"] != json!(["the cursor moves right"]) {
        return Err(expected.to_string());
    }
    let objects = |check: &&Value| match field("expect") {
        "picture, no failure" if check["verdict"] == "fail" => true,
        _ => check["id"] == "function.fits_controller" || check["id"] == "function.reaches_module",
    };
    items(&record["checks"]).iter().find(objects).map_or(Ok(()), |check| Err(check.to_string()))
}

#[test]
#[ignore = "needs the corpus"]
fn every_case_holds() {
    let folder = corpus().join("drivers");
    let (cases, scratch) = (read_json(&folder.join("cases.json")), Scratch::new());
    let broken = items(&cases).iter().filter_map(|case| {
        let [file, module] = ["file", "module"].map(|name| case[name].as_str().unwrap());
        let path = folder.join(file).display().to_string();
        let truth = case["truth"].as_str().filter(|_| case["expect"] != "no pass");
        let expect = truth.map(|truth| format!("--expect={}", folder.join(truth).display()));
        let flags = items(&case["flags"]).iter().map(|flag| flag.as_str().unwrap());
        let arguments: Vec<&str> = flags.chain([&*path]).chain(expect.as_deref()).collect();
        let ran = scratch.run_with(&format!("capture --module {module} --json"), &arguments);
        hold(case, &ran, &folder).err().map(|why| format!("{file}: {}", why.trim_end()))
    });
    let (broken, all) = (broken.collect::<Vec<_>>(), items(&cases).len());
    assert!(broken.is_empty(), "{} of {all} cases do not hold:\n{}", broken.len(), broken.join("\n"));
    assert!(all >= 28);
}
