//! A lot's fields of the team's own.

use crate::{station::Station, support::Scratch, transcript::Transcript};
use insta::assert_snapshot;
use serde_json::json;

const OPEN: &str = "lot open wh0802a --supplier Acme --size 2 --simulated";

#[test]
fn a_lot_is_shown_and_found_by_its_fields() {
    let (scratch, transcript) = (Scratch::new(), &Transcript::default());
    scratch.run_with(OPEN, &["--field", " Work  order = WO=17", "--field", "Line=3"]).exits(0).noted(transcript);
    scratch.run_with(OPEN, &["--field", "Work order=WO=170"]).exits(0);
    for wrong in ["--field Line", "--field =3", "--field Line=3 --field LINE=4"] {
        scratch.run(&format!("{OPEN} {wrong}")).exits(2).noted(transcript);
    }
    assert_eq!(scratch.lot("1")["delivery"]["fields"], json!({ "Line": "3", "Work order": "WO=17" }));
    let found =
        |field| scratch.run(&format!("lot list --json --field {field}")).json()["lots"].as_array().unwrap().len();
    assert_eq!(["workorder=wo=17", "workorder", "line=4", "Line=WO=17"].map(found), [1, 2, 0, 0]);
    assert!(scratch.run("lot list").stdout.lines().last().unwrap().ends_with(" WO=170"));

    scratch.inspect("A1", "").exits(0);
    assert!(scratch.run("report lot 1").stdout.contains("<dt>Work order<dd>WO=17"));
    let csv = scratch.run("report lot 1 --format csv").stdout;
    assert!(csv.contains(",Line,Work order\r\n") && csv.ends_with(",3,WO=17\r\n"), "{csv}");
    assert_snapshot!(transcript);
}

#[test]
fn the_station_opens_no_lot_without_its_fields() {
    let scratch = Scratch::new();
    let mut station = Station::start(&scratch, "--field Job --field Line=3");
    let client = &mut station.client;
    client.sign_in("Ann", "");
    assert!(client.get("/lots").1.contains(r#"name="field Line" value="3""#));
    let mut order = json!({ "part": "wh0802a", "supplier": "Acme", "size": "2", "level": "II", "field Line": "4" });
    assert!(client.post("/lots", order.clone()).1.contains("the field `Job` needs a value"));
    order["field Job"] = "J-77".into();
    assert_eq!(client.post("/lots", order).0, 200);
    assert_eq!(scratch.lot("1")["delivery"]["fields"], json!({ "Job": "J-77", "Line": "4" }));
    let is_found = |text| client.get(&format!("/search?text={text}")).1.contains("Job&nbsp;J-77");
    assert_eq!(["j-77", "j-78"].map(is_found), [true, false]);
}
