//! The station, over HTTP and in a browser.

use crate::{support::Scratch, transcript::Transcript};
use insta::assert_snapshot;
use serde_json::{Value, json};
use std::{
    io::{self, BufRead, BufReader, Read, Write},
    net::TcpStream,
    process::{Child, Stdio},
    time::Duration,
};

/// A station of the test's own, on a free port of the loopback address.
pub struct Station {
    pub child: Child,
    pub client: Client,
}

#[derive(Clone)]
pub struct Client {
    host: String,
    cookie: String,
}

impl Station {
    pub fn start(scratch: &Scratch, options: &str) -> Station {
        let line = format!("station --rig model --module wh0802a --listen 127.0.0.1:0 {options}");
        let mut child = scratch.command(&line).stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Station { child, client: Client { host: line.split('/').nth(2).unwrap().into(), cookie: String::new() } }
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

impl Client {
    /// The status and the whole reply. A body makes it a POST.
    fn ask(&self, path: &str, headers: &[&str], body: Option<Value>) -> io::Result<(u16, String)> {
        let (method, body) = body.map_or(("GET", String::new()), |body| ("POST", body.to_string()));
        let usual = [format!("Host: {}", self.host), "Content-Type: application/json".into()];
        let unchanged = |line: &&String| !headers.iter().any(|header| header.starts_with(&line[..4]));
        let lines = usual.iter().filter(unchanged).map(String::as_str).chain(headers.iter().copied());
        let lines: String = lines.map(|line| format!("{line}\r\n")).collect();
        let (cookie, length) = (&self.cookie, body.len());
        let head = format!("{method} {path} HTTP/1.1\r\n{lines}Cookie: {cookie}\r\nContent-Length: {length}\r\n");
        let (mut stream, mut reply) = (TcpStream::connect(&self.host)?, String::new());
        stream.write_all(format!("{head}Connection: close\r\n\r\n{body}").as_bytes())?;
        stream.read_to_string(&mut reply)?;
        Ok((reply.get(9..12).and_then(|status| status.parse().ok()).ok_or(io::ErrorKind::UnexpectedEof)?, reply))
    }

    pub fn get(&self, path: &str) -> (u16, String) {
        self.ask(path, &[], None).unwrap()
    }

    pub fn post(&self, path: &str, body: Value) -> (u16, String) {
        self.ask(path, &[], Some(body)).unwrap()
    }

    pub fn sign_in(&mut self, name: &str, password: &str) -> u16 {
        let (status, reply) = self.post("/sign-in", json!({ "name": name, "password": password }));
        self.cookie = reply.split("set-cookie: ").nth(1).and_then(|it| it.split(';').next()).unwrap_or("").into();
        status
    }

    /// Scans a unit of the first lot. Gives the refusal, or the screen that follows the test.
    pub fn scan(&self, serial: &str) -> io::Result<String> {
        let (status, reply) = self.ask("/lots/1/test", &[], Some(json!({ "serial": serial })))?;
        while status == 200 && !self.ask("/progress", &[], None)?.1.ends_with("null") {
            std::thread::sleep(Duration::from_millis(20));
        }
        if status == 200 { Ok(self.ask("/lots/1", &[], None)?.1) } else { Ok(reply) }
    }
}

fn with_a_lot(options: &str) -> (Scratch, Station) {
    let scratch = Scratch::new();
    scratch.run("lot open wh0802a --supplier Confidential --size 50 --simulated").exits(0);
    scratch.write("password", "open sesame\n");
    let station = Station::start(&scratch, options);
    (scratch, station)
}

#[test]
fn another_sites_page_can_neither_start_a_test_nor_read_results() {
    let (scratch, mut station) = with_a_lot("");
    let client = &mut station.client;
    client.sign_in("Ann", "");
    let strangers = ["Origin: http://other.example", "Origin: null", "Sec-Fetch-Site: cross-site"];
    for header in strangers.into_iter().chain(["Sec-Fetch-Site: same-site", "Host: other.example"]) {
        assert_eq!(client.ask("/lots/1/test", &[header], Some(json!({ "serial": "A1" }))).unwrap().0, 403, "{header}");
        let (status, reply) = client.ask("/lots/1/report.html", &[header], None).unwrap();
        assert!(status == 403 && !reply.contains("Confidential"), "{header}");
    }
    // A plain form is all that a page can send without asking first.
    let form = client.ask("/lots/1/test", &["Content-Type: text/plain"], Some(json!({ "serial": "A1" })));
    assert_eq!(form.unwrap().0, 415);
    assert!(client.get("/progress").1.ends_with("null") && scratch.records().is_empty());
    for path in ["/", "/lots/1/report.html"] {
        let reply = client.get(path).1;
        assert!(reply.contains("Confidential") && reply.contains("frame-ancestors 'none'"), "{reply}");
    }
}

#[test]
fn beyond_loopback_there_is_a_login() {
    let transcript = &Transcript::default();
    let (scratch, mut station) = with_a_lot("--password-file password");
    scratch.run("station --listen 0.0.0.0:0").exits(2).noted(transcript);
    let client = &mut station.client;
    let is_shut = |client: &Client| {
        let pages = ["/", "/lots/1", "/lots/1/count", "/lots/1/report.csv", "/records/0", "/trends", "/progress"];
        pages.iter().all(|path| client.get(path).0 == 303) && client.post("/lots/1/test", json!({})).0 == 401
    };
    assert!(client.sign_in("Ann", "guess") == 401 && is_shut(client));
    assert!(client.sign_in("Ann", "open sesame") == 200 && client.get("/").1.contains("Confidential"));
    client.post("/sign-out", json!({}));
    assert!(is_shut(client));
    assert_snapshot!(transcript);
}

#[test]
fn each_shift_starts_with_the_golden_unit() {
    let (scratch, mut station) = with_a_lot("--golden-unit GOLD --golden-unit SPOILT --faulty SPOILT dot-dead=3,3");
    let client = &mut station.client;
    client.sign_in("Ann", "");
    assert!(client.scan("A1").unwrap().contains("has to pass first"));
    assert!(client.scan("SPOILT").unwrap().contains("Check the rig"));
    assert!(client.scan("A1").unwrap().contains("has to pass first"));
    assert!(client.scan("gold").unwrap().contains("Rig ready"));
    assert!(client.scan("A1").unwrap().contains("Look it over"));
    client.sign_in("Ben", "");
    assert!(client.scan("A2").unwrap().contains("has to pass first"));
    assert_eq!(scratch.lot("1")["units"].as_array().unwrap().len(), 1);
}

#[test]
fn a_rig_error_and_a_result_that_was_not_saved_are_no_sample() {
    let (scratch, mut station) = with_a_lot("--faulty A1 camera-dark");
    station.client.sign_in("Ann", "");
    assert!(station.client.scan("A1").unwrap().contains("No result"));
    std::fs::remove_dir_all(scratch.path().join("lcdrig-runs")).unwrap();
    scratch.write("lcdrig-runs", "");
    assert!(station.client.scan("A2").unwrap().contains("Not saved"));
    assert_eq!(scratch.lot("1")["counts"][0]["tested"], 0);
}

#[test]
fn a_program_is_not_kept_waiting_for_a_persons_eye() {
    let (scratch, mut station) = with_a_lot("--no-camera");
    let client = &mut station.client;
    client.sign_in("Ann", "");
    assert_eq!(client.post("/lots/1/test", json!({ "serial": "A1" })).0, 200);
    let mut progress = String::new();
    while !progress.ends_with("null") {
        progress = client.get("/progress").1;
        assert!(!progress.contains(r#""look":{"#), "a picture waits for an answer");
    }
    assert!(client.get("/lots/1").1.contains("Nobody has seen its picture"));
    assert_eq!(scratch.lot("1")["units"][0]["result"], "open");
}

/// The page now sends more fields than release 32d4522 knew. A program sends only these.
#[test]
fn the_forms_of_the_previous_release_take_a_lot_to_its_end() {
    let scratch = Scratch::new();
    let mut station = Station::start(&scratch, "--faulty-once A2 socket-empty");
    station.client.sign_in("Ann", "");
    let client = &station.client;
    let send = |path: &str, form: Value| {
        let (status, reply) = client.post(path, form);
        assert!(status == 200 && reply.ends_with(r#"{"go":"/lots/L0001"}"#), "{path}: {reply}");
    };
    let shown = |questions: &Value| {
        let keys = questions.as_array().unwrap().iter().map(|it| it["key"].as_str().unwrap());
        keys.collect::<Vec<_>>().join("\n")
    };
    let order = json!({ "part": "wh0802a", "supplier": "Example", "size": "2", "level": "II", "serials": "" });
    send("/lots", order.clone());
    send("/find", json!({ "lot": "1" }));
    client.scan("A1").unwrap();
    let items = shown(&scratch.lot("1")["units"][0]["questions"]);
    send("/lots/1/checklist", json!({ "serial": "A1", "shown": items, "failed": "7" }));
    send("/lots/1/override", json!({ "serial": "A1", "ruling": "pass", "reason": "on the film" }));
    client.scan("A2").unwrap();
    send("/lots/1/empty", json!({ "serial": "A2" }));
    send("/lots/1/override", json!({ "serial": "A2", "ruling": "fail", "reason": "bent pins" }));
    let lot = scratch.lot("1");
    send("/lots/1/checklist", json!({ "serial": "A2", "shown": shown(&lot["units"][1]["questions"]) }));
    send("/lots/1/checklist", json!({ "shown": shown(&lot["questions"]), "note": "no gauge" }));
    send("/lots/1/close", json!({ "decision": "rejected" }));
    let lot = scratch.lot("1");
    assert_eq!([&lot["units"][0]["result"], &lot["units"][1]["result"]], ["pass", "fail"]);
    let record = format!("/records/{}", lot["units"][0]["tests"][0]["attempt"]["record"].as_str().unwrap());
    let reports = ["/lots/1/report.html", "/lots/1/report.csv", &record, "/trends"];
    for path in ["/", "/lots", "/lots/1", "/lots/1/count", "/station.css", "/station.js"].into_iter().chain(reports) {
        assert_eq!(client.get(path).0, 200, "{path}");
    }
    assert_eq!(client.post("/lots", order).0, 200);
    assert_eq!(client.post("/lots/2/cancel", json!({ "reason": "opened twice" })).0, 200);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs Chromium, PostgreSQL, nginx, and Python's playwright and pytest"]
fn the_page_works_in_a_browser() {
    let tests = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/python/station");
    let mut pytest = std::process::Command::new("python3");
    pytest.args(["-B", "-m", "pytest", "-p", "no:cacheprovider", "--tb=short", tests]);
    crate::support::Ran::of(pytest.env("LCDRIG_PROGRAM", crate::support::program())).exits(0);
}
