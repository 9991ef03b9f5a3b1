//! The station's log. It has a binary of its own, since it takes the events of every thread.

use lcdrig_lots::{Lot, Run, Serial};
use lcdrig_station::{Screen, Settings, StateFolder, Tester, serve};
use lcdrig_store::{Location, Store};
use std::{
    fs,
    io::{Read, Write},
    net::{TcpListener, TcpStream},
    sync::Arc,
    thread,
    time::Duration,
};

struct NoRig;

impl Tester for NoRig {
    fn test(&self, _: &Lot, _: &Serial, _: Option<&str>, _: &dyn Screen) -> Result<Run, String> {
        Err("there is no rig".into())
    }

    fn light_up(&self, _: &Lot, _: &Serial, _: &dyn Screen) -> Result<(), String> {
        Err("there is no rig".into())
    }
}

#[test]
fn requests_are_logged_without_a_password_or_a_cookie() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("log");
    tracing_subscriber::fmt().with_max_level(tracing::Level::TRACE).with_writer(fs::File::create(&log).unwrap()).init();
    let (name, password) = ("bench".into(), Some("hush-right".into()));
    let settings = Settings {
        name,
        password,
        modules: vec![],
        fields: vec![],
        simulated: true,
        golden: vec![],
        shift: Duration::MAX,
        forwarding: Default::default(),
    };
    let store = Store::open(Location::File(folder.path().join("lots.db")), folder.path()).unwrap();
    let state = StateFolder::open(store.location(), folder.path(), &settings.name).unwrap();
    let (listener, running) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::new(()));
    let (address, alive) = (listener.local_addr().unwrap(), Arc::downgrade(&running));
    let station = thread::spawn(move || {
        serve(listener, settings, store, state, Box::new(NoRig), move || alive.strong_count() == 0)
    });
    let ask = |start: &str, cookie: &str, body: &str| {
        let (mut stream, mut reply) = (TcpStream::connect(address).unwrap(), String::new());
        let head = format!("Cookie: {cookie}\r\nContent-Type: application/json\r\nContent-Length: {}", body.len());
        write!(stream, "{start} HTTP/1.0\r\n{head}\r\n\r\n{body}")
            .and_then(|()| stream.read_to_string(&mut reply))
            .unwrap();
        reply
    };

    ask("POST /sign-in", "", r#"{"name": "hush-right", "password": "hush-wrong"}"#);
    let reply = ask("POST /sign-in", "", r#"{"name": "Ann", "password": "hush-right"}"#);
    let cookie = reply.split("set-cookie: ").nth(1).unwrap().split(';').next().unwrap();
    assert!(ask("GET /?password=hush-right", cookie, "").contains("There is no lot yet"));
    drop(running);
    station.join().unwrap().unwrap();

    let log = fs::read_to_string(log).unwrap();
    for request in [r#"path="/sign-in" status=401"#, r#"path="/sign-in" status=200"#, r#"path="/" status=200"#] {
        assert!(log.contains(request), "{log}");
    }
    assert!(!log.contains("hush") && !log.contains(cookie.split_once('=').unwrap().1), "{log}");
}
