//! Lots from the command line.

use crate::support::{Ran, Scratch, lcdrig};
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// Markup, quotes, a way out of a folder, a formula and Chinese.
pub const AWKWARD: &str = "=1+1<img src=x>\"';--../../液晶";

impl Scratch {
    /// `line`, and then arguments that may hold spaces.
    pub fn run_with(&self, line: &str, more: &[&str]) -> Ran {
        self.command(line).args(more).output().unwrap().into()
    }

    pub fn lot(&self, id: &str) -> Value {
        self.run(&format!("lot show {id} --json")).exits(0).json()
    }

    /// Tests a unit of the first lot, and answers its checklist as met.
    pub fn inspect(&self, serial: &str, options: &str) -> Ran {
        let ran = self.run_with(&format!("lot test 1 --rig model {options}"), &[serial]);
        self.run_with("lot checklist 1 --all-met", &[serial]).exits(0);
        ran
    }
}

#[test]
fn every_plan_of_the_standard_is_right() {
    let mut wanted: BTreeMap<String, Vec<Vec<f64>>> = BTreeMap::new();
    for row in include_str!("../samples/sampling-plans.csv").lines().skip(1) {
        let cells: Vec<&str> = row.split(',').collect();
        let line = format!("lot plan --size {} --level {} --severity {} --json", cells[0], cells[1], cells[2]);
        wanted.entry(line).or_default().push(cells[3..].iter().map(|cell| cell.parse().unwrap()).collect());
    }
    assert_eq!(wanted.values().flatten().count(), 540);
    for (line, plans) in wanted {
        let numbers = |plan: &Value| ["aql", "sample_size", "accept", "reject"].map(|it| plan[it].as_f64().unwrap());
        let printed: Vec<_> = lcdrig(&line).exits(0).json()["plans"].as_array().unwrap().iter().map(numbers).collect();
        assert_eq!(plans, printed, "{line}");
    }
    lcdrig("lot plan --size 1").exits(2).says("start at 2 units");
    lcdrig("lot plan --size 500 --level IV").exits(2).says("S-1, S-2");
}

#[test]
fn a_lot_goes_from_its_delivery_note_to_its_decision() {
    let scratch = Scratch::new();
    scratch.run("lot list").exits(2).says("there is no database");
    scratch.write("box.csv", "Pos;Serial\r\n1;A1\r\n2;A2\r\n3;A3\r\n");
    scratch.run("lot open wh0802a --supplier Acme --serials box.csv --simulated").exits(0).says("test 3 more units");
    scratch.run("lot test 1 B1 --rig model").exits(2).says("not on the list");

    scratch.run("lot test 1 A1 --rig model --fault socket-empty").exits(1).says("reseat A1");
    scratch.run("lot empty 1 A1").exits(0).says("0 of 3");
    scratch.run("lot test 1 A1 --rig model --fault data-open=3").exits(1).says("reseat A1");
    scratch.inspect("A1", "").exits(0);
    scratch.run_with("lot test 1 --rig model", &[" a 1 "]).exits(2).says("A1 is already unit 1");
    scratch.inspect("A2", "--fault dot-dead=3,3").exits(1);
    scratch.run("lot test 1 A2 --rig model --retest").exits(0).says("A2: fail");
    scratch.run("lot override 1 A2 --pass --reason dust").exits(2).says("needs a name");
    scratch.run("lot override 1 A2 --pass --reason dust --by Ann").exits(0).says("A2: pass");
    scratch.run("lot close 1").exits(2).says("test 1 more unit");
    scratch.inspect("A3", "").exits(0);

    scratch.run("lot checklist 1").exits(0).says("The packaging is as specified");
    scratch.run("lot checklist 1 --met 12.99").exits(2).says("not an item");
    scratch.run("lot checklist 1 --all-met").exits(0);
    scratch.run("lot close 1").exits(2).says("answer or waive");
    scratch.run("lot waive 1 --unmeasured --reason no-gauge --by Ann").exits(0).says("closes the lot as accepted");
    assert_eq!(scratch.run("lot close 1 --json").exits(0).json()["decision"], "accepted");
    scratch.run("lot test 1 A3 --rig model --retest").exits(2).says("was closed as accepted");
    scratch.run("lot history 1").exits(0).says("overrode pixel.dots to pass: dust").says("the socket was empty");
    scratch.run("report lot 1").exits(0).says("no-gauge").says("dust").says("Simulated");
    scratch.run("lot switching wh0802a --supplier acme --simulated").exits(0).says("1 accepted in a row");

    scratch.run("lot backup copy.db").exits(0);
    scratch.run("lot restore copy.db --db new.db").exits(0);
    assert_eq!(scratch.lot("1 --db new.db"), scratch.lot("1"));
}

#[test]
fn a_simulated_run_never_counts_in_a_real_lot() {
    let scratch = Scratch::new();
    scratch.run("lot open wh0802a --supplier Acme --size 50").exits(0);
    scratch.run("lot test 1 A1 --rig model").exits(2).says("never counts");
    scratch.run("run wh0802a --rig model --serial A1").exits(0);
    scratch.run("lot import 1 lcdrig-runs").exits(2).says("never counts").says("record.json");
    assert_eq!(scratch.lot("1")["units"], json!([]));
}

#[test]
fn saved_records_are_imported_once() {
    let scratch = Scratch::new();
    scratch.run("lot open wh0802a --supplier Acme --size 50 --simulated").exits(0);
    scratch.run("run wh0802a --rig model --serial A1 --fault dot-dead=3,3").exits(1);
    scratch.run("run wh0802a --rig model --serial a1").exits(0);
    scratch.run("lot import 1 lcdrig-runs").exits(0).says("Saved 2 records").says("more than one run");
    scratch.run("lot import 1 lcdrig-runs").exits(0).says("Saved 0 records");
    let counts = &scratch.lot("1")["counts"][0];
    assert_eq!([&counts["tested"], &counts["defective"]], [1, 1]);
    scratch.run("lot checklist 1 A1 --all-met").exits(0);
    scratch.run("lot close 1").exits(1).says("REJECTED");
}

#[test]
fn a_lot_keeps_the_limits_that_it_was_opened_with() {
    let scratch = Scratch::new();
    let files = [
        scratch.write("module.toml", include_str!("../samples/module-1.toml")),
        scratch.write("standard-1.toml", include_str!("../samples/standard-1.toml")),
    ];
    scratch.run("lot open module.toml --supplier Acme --size 50 --simulated").exits(0);
    scratch.write("standard-1.toml", include_str!("../samples/standard-1.toml").replace("allowed = 0", "allowed = 9"));
    scratch.run("run module.toml --rig model --serial A1").exits(0);
    scratch.run("lot import 1 lcdrig-runs").exits(2).says("another standard file");
    files.iter().for_each(|file| std::fs::remove_file(file).unwrap());
    scratch.run("lot test 1 A1 --rig model").exits(0);
}

#[test]
fn a_database_password_reaches_no_message() {
    // The port is the test's own, and nothing answers there once it is let go.
    let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let scratch = Scratch::new();
    for line in ["lot open wh0802a --supplier Acme --size 50", "lot show 1", "lot sync", "lot show --help", "lot shw"] {
        let url = format!("postgres://lcdrig:hush-hush@127.0.0.1:{port}/lots");
        let ran = Ran::from(scratch.command(line).env("LCDRIG_DB", url).env("LCDRIG_OUTBOX", "out").output().unwrap());
        let text = ran.stdout + &ran.stderr;
        assert!(!text.is_empty() && !text.contains("hush"), "{text}");
    }
}
