//! Forwarding to a factory's system, which here is a server or a program of the test's own.

use crate::{
    station::Station,
    support::{Ran, Scratch, full_sweep, items, sample},
    transcript::Transcript,
};
use insta::assert_snapshot;
use serde_json::{Value, json};
use socket2::{Domain, Socket, Type};
use std::{
    fs,
    io::{BufRead, BufReader, Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    process::{Command, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::Duration,
};

const OPEN: &str = "lot open wh0802a --supplier Acme --simulated --field Job=J7 --every-unit --size";

/// What the server does with a message.
#[derive(Clone, Copy, PartialEq)]
enum Mood {
    Takes,
    /// It takes the message, and answers only once its mood has changed.
    Slow,
    /// It does not take it.
    Answers(&'static str),
}

struct Heard {
    mood: Mood,
    /// The head of each request, in lower case.
    heads: Vec<String>,
    taken: Vec<Value>,
}

/// Its port is its own from the start, and refuses connections until [`Server::start`].
struct Server {
    socket: Socket,
    heard: Arc<Mutex<Heard>>,
}

impl Server {
    fn stopped() -> Server {
        let socket = Socket::new(Domain::IPV4, Type::STREAM, None).unwrap();
        socket.bind(&SocketAddr::from(([127, 0, 0, 1], 0)).into()).unwrap();
        Server { socket, heard: Arc::new(Mutex::new(Heard { mood: Mood::Takes, heads: vec![], taken: vec![] })) }
    }

    fn url(&self) -> String {
        format!("http://{}/secret-path?secret-query", self.socket.local_addr().unwrap().as_socket().unwrap())
    }

    fn start(&self, mood: Mood) {
        self.turn(mood);
        self.socket.listen(16).unwrap();
        let (listener, heard) = (TcpListener::from(self.socket.try_clone().unwrap()), self.heard.clone());
        thread::spawn(move || listener.incoming().flatten().for_each(|stream| answer(stream, &heard).unwrap_or(())));
    }

    fn turn(&self, mood: Mood) {
        self.heard.lock().unwrap().mood = mood;
    }

    fn requests(&self) -> usize {
        self.heard.lock().unwrap().heads.len()
    }

    /// What it has taken, less the repeats, each of which must be the message before it once more.
    fn messages(&self) -> Vec<Value> {
        let mut messages = self.heard.lock().unwrap().taken.clone();
        messages.dedup();
        messages
    }
}

fn answer(mut stream: TcpStream, heard: &Mutex<Heard>) -> Option<()> {
    let (mut reader, mut head) = (BufReader::new(&stream), String::new());
    while !head.ends_with("\r\n\r\n") {
        reader.read_line(&mut head).ok().filter(|&length| length > 0)?;
    }
    let head = head.to_lowercase();
    let mut body = vec![0; head.split("content-length: ").nth(1)?.lines().next()?.parse().ok()?];
    reader.read_exact(&mut body).ok()?;
    let mut now = heard.lock().unwrap();
    now.heads.push(head);
    let status = if let Mood::Answers(status) = now.mood { status } else { "204 No Content" };
    if matches!(now.mood, Mood::Takes | Mood::Slow) {
        now.taken.push(serde_json::from_slice(&body).unwrap());
    }
    drop(now);
    while heard.lock().unwrap().mood == Mood::Slow {
        thread::sleep(Duration::from_millis(20));
    }
    write!(stream, "HTTP/1.1 {status}\r\nLocation: /login\r\nConnection: close\r\n\r\nno such job").ok()
}

#[track_caller]
fn until(mut holds: impl FnMut() -> bool) {
    let has_come = (0..2400).any(|_| {
        thread::sleep(Duration::from_millis(50));
        holds()
    });
    assert!(has_come, "it never came about");
}

/// Each as its kind, and the units that it tells of.
fn gist(messages: &[Value]) -> Vec<String> {
    let line = |message: &Value| {
        let units = message["units"].as_array().unwrap().iter().map(|it| format!(" {} {}", it["serial"], it["result"]));
        format!("{}{}", message["kind"], units.collect::<String>()).replace('"', "")
    };
    messages.iter().map(line).collect()
}

fn with_two_messages() -> Scratch {
    let scratch = Scratch::new();
    scratch.run(&format!("{OPEN} 2")).exits(0);
    scratch.inspect("A1", "").exits(0);
    scratch
}

#[test]
fn each_result_arrives_though_the_receiver_is_stopped_slow_or_broken_and_the_station_is_killed() {
    let (scratch, server) = (Scratch::new(), Server::stopped());
    scratch.run(&format!("{OPEN} 4")).exits(0);
    let start = || {
        let options = format!("--forward {} --receiver-timeout 3600 --faulty A2 dot-dead=3,3", server.url());
        let mut station = Station::start(&scratch, &options);
        station.client.sign_in("Ann", "");
        station
    };
    let shows = |station: &Station, words: &str| station.client.get("/lots/1").1.contains(words);

    let station = start();
    station.client.scan("A1").unwrap();
    until(|| shows(&station, "they are kept (1 so far)"));
    assert!(!shows(&station, "secret"));
    drop(station);

    server.start(Mood::Slow);
    let station = start();
    until(|| server.requests() == 1);
    // Both tests end while the receiver holds the first message.
    assert!(station.client.scan("A2").unwrap().contains("stuck off"));
    assert!(station.client.scan("A3").unwrap().contains("The rig found no fault"));
    assert_eq!(server.requests(), 1);
    drop(station);

    server.turn(Mood::Answers("500 Internal Server Error"));
    let station = start();
    station.client.scan("A4").unwrap();
    until(|| shows(&station, "500 Internal Server Error"));
    server.turn(Mood::Takes);
    for serial in ["A1", "A2", "A4"] {
        scratch.run(&format!("lot checklist 1 {serial} --all-met")).exits(0);
    }
    scratch.run("lot checklist 1 A3 --all-met --failed 7").exits(0);
    scratch.run("lot checklist 1 --all-met").exits(0);
    scratch.run("lot waive 1 --unmeasured --reason no-gauge --by Ann").exits(0);
    scratch.run("lot close 1").exits(0);
    until(|| server.messages().last().is_some_and(|it| it["kind"] == "closed"));
    assert!(!shows(&station, "not reaching"));

    let (messages, history) = (server.messages(), scratch.run("lot history 1 --json").json());
    let times = |list: &[Value]| list.iter().map(|it| it["at"].clone()).collect::<Vec<_>>();
    assert_eq!(times(&messages), times(&items(&history["history"])[2..]));
    assert_eq!(server.heard.lock().unwrap().taken.len(), messages.len() + 1, "the slow one came twice");
    let ids: std::collections::HashSet<_> = messages.iter().map(|it| it["id"].as_str().unwrap()).collect();
    assert_eq!(ids.len(), messages.len());
    let tested = ["A1 open", "A2 fail", "A3 open", "A4 open"].map(|it| format!("tested {it}"));
    let answered = [" A1 pass", " A2 fail", " A4 pass", " A3 fail", ""].map(|it| format!("answered{it}"));
    let ended = ["waived", "closed"].map(|it| format!("{it} A1 pass A2 fail A3 fail A4 pass"));
    let mut told = gist(&messages);
    // Each item that is waived has an entry.
    told.dedup();
    assert_eq!(told, [&tested[..], &answered, &ended].concat());
    let (failed, closed) = (&messages[1], messages.last().unwrap());
    assert_eq!([&failed["record"]["verdict"], &failed["lot"]["decision"]], [&json!("fail"), &Value::Null]);
    assert_eq!([&closed["lot"]["decision"], &closed["lot"]["delivery"]["fields"]["Job"]], ["sorted", "J7"]);
    assert_eq!(closed["units"][1]["failures"][0]["key"], "pixel.dots");
}

#[test]
fn forwarders_that_are_killed_at_any_moment_keep_the_order_between_them() {
    let (scratch, server) = (with_two_messages(), Server::stopped());
    server.start(Mood::Takes);
    let (line, kills) = (format!("lot forward {} --simulated", server.url()), if full_sweep() { 100 } else { 5 });
    for round in 0..kills {
        let ruling = |it| format!("lot override 1 A1 {it} --by Ann --reason round-{round}");
        ["--fail", "--pass"].into_iter().for_each(|it| drop(scratch.run(&ruling(it)).exits(0)));
        let before = server.requests();
        let mut pair =
            [(); 2].map(|()| scratch.command(&format!("{line} --follow")).stdout(Stdio::null()).spawn().unwrap());
        while server.requests() == before {
            assert!(pair[0].try_wait().unwrap().is_none());
            thread::sleep(Duration::from_micros(200));
        }
        thread::sleep(Duration::from_micros(fastrand::u64(..8000)));
        pair.iter_mut().for_each(|child| assert!(child.kill().and_then(|()| child.wait()).is_ok()));
    }
    scratch.run(&line).exits(0);
    let rounds = (0..kills).flat_map(|_| ["overridden A1 fail", "overridden A1 pass"]);
    assert_eq!(gist(&server.messages())[2..], rounds.collect::<Vec<_>>());
    println!("{kills} kills, {} messages in {} requests", server.messages().len(), server.requests());
}

#[test]
fn only_a_success_counts_as_taken() {
    let (scratch, server, transcript) = (with_two_messages(), Server::stopped(), &Transcript::default());
    let forward = |options: &str| scratch.run(&format!("lot forward {} {options}", server.url()));
    forward("").exits(0).noted(transcript);
    forward("--simulated").exits(4).noted(transcript);
    server.start(Mood::Answers("302 Found"));
    forward("--simulated").exits(4).noted(transcript);
    server.turn(Mood::Slow);
    forward("--simulated --receiver-timeout 1").exits(4).noted(transcript);
    server.turn(Mood::Answers("422 Unprocessable Entity"));
    forward("--simulated").exits(4).noted(transcript);

    let first = forward("--simulated --dry-run").exits(0).json();
    forward("--simulated --skip 12").exits(2).noted(transcript);
    forward(&format!("--simulated --skip {}", first["id"].as_str().unwrap())).exits(0).noted(transcript);
    server.turn(Mood::Takes);
    scratch.write("headers", "\u{feff}Authorization: Bearer hush\r\n\r\n");
    forward("--simulated --receiver-headers headers").exits(0).noted(transcript);
    assert_eq!(gist(&server.messages()), ["tested A1 open", "answered A1 pass"]);
    let (id, head) = (server.messages()[1]["id"].clone(), server.heard.lock().unwrap().heads.pop().unwrap());
    let key = format!("idempotency-key: {}\r", id.as_str().unwrap());
    for line in ["post /secret-path?secret-query ", "authorization: bearer hush\r", "type: application/json", &key] {
        assert!(head.contains(line), "{head}");
    }

    scratch.inspect("A2", "").exits(0);
    forward("--simulated --skip-all").exits(0).noted(transcript);
    forward("--simulated").exits(0).noted(transcript);
    scratch.write("headers", "Bearer hush\n");
    forward("--receiver-headers headers").exits(2).noted(transcript);
    for slip in [server.url().replace("://", "://ann:hush@"), server.url().replace("http", "ftp"), "absent.sh".into()] {
        scratch.run(&format!("lot forward {slip}")).exits(2).noted(transcript);
    }
    let ids = regex_lite::Regex::new("[0-9a-f]{32}").unwrap();
    assert_snapshot!(ids.replace_all(&transcript.to_string(), "[ID]"));
}

#[cfg(unix)]
fn write_program(scratch: &Scratch, lines: &str) {
    // A file that this process had open for writing may still be open in a child that another test is starting.
    let mut shell = Command::new("sh");
    shell.args(["-c", r#"printf '%s\n' "$0" > take && chmod +x take"#, lines]);
    Ran::of(shell.current_dir(scratch.path())).exits(0);
}

#[test]
#[cfg(unix)]
fn a_program_takes_a_message_by_exiting_with_0() {
    let (scratch, transcript) = (with_two_messages(), &Transcript::default());
    let forward = "lot forward take --simulated";
    for (lines, options) in [("echo 'no such job' >&2; exit 3", ""), ("sleep 600", " --receiver-timeout 1")] {
        write_program(&scratch, &format!("#!/bin/sh\n{lines}"));
        scratch.run(&format!("{forward}{options}")).exits(4).noted(transcript);
    }
    write_program(&scratch, "#!/bin/sh\r");
    scratch.run(forward).exits(4).noted(transcript);
    write_program(&scratch, "#!/bin/sh\ncat >> taken; echo $LCDRIG_MESSAGE_ID >> ids");
    scratch.run(forward).exits(0).noted(transcript);
    scratch.run("lot forward lcdrig-runs/../take --simulated").exits(0).noted(transcript);
    let read = |name: &str| fs::read_to_string(scratch.path().join(name)).unwrap();
    let taken: Vec<Value> = read("taken").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(gist(&taken), ["tested A1 open", "answered A1 pass"]);
    assert!(read("ids").lines().eq(taken.iter().map(|it| it["id"].as_str().unwrap())));
    let ids = regex_lite::Regex::new("[0-9a-f]{32}").unwrap();
    assert_snapshot!(ids.replace_all(&transcript.to_string(), "[ID]"));
}

/// The sample tells that the first message of the sample database has been taken.
#[test]
fn the_place_of_format_1_is_kept_and_a_damaged_one_is_not_taken_for_none() {
    let (scratch, server) = (Scratch::new(), Server::stopped());
    scratch.write("lcdrig.db", fs::read(sample("open-lot-1.db")).unwrap());
    let forward = |options: &str| scratch.run(&format!("lot forward {} --simulated {options}", server.url()));
    let first = forward("--dry-run").exits(0).json();
    forward(&format!("--skip {}", first["id"].as_str().unwrap())).exits(0);
    let second = forward("--dry-run").exits(0).stdout;
    let files = fs::read_dir(scratch.path().join("lcdrig.db.forwarded")).unwrap().map(|file| file.unwrap().path());
    let place = files.max_by_key(|path| fs::metadata(path).unwrap().len()).unwrap();
    forward("--skip-all").exits(0);
    fs::copy(sample("forwarded-1.json"), &place).unwrap();
    assert_eq!(forward("--dry-run").exits(0).stdout, second);
    assert_eq!(first["id"], "6bcd60a4f96720d4e928e952380ed0c2", "receivers hold this id");
    for (text, why) in [("{", "it is damaged"), (r#"{"format": 2, "lots": 0}"#, "from a newer lcdrig")] {
        fs::write(&place, text).unwrap();
        assert!(forward("").exits(4).stderr.contains(why));
    }
}

#[test]
#[ignore = "needs openssl and Python"]
fn an_https_receiver_needs_a_certificate_that_is_trusted() {
    let scratch = with_two_messages();
    let script = r#"set -e
        key='-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2'
        openssl req -x509 $key -subj /CN=ca -keyout ca.key -out ca.pem
        openssl req -x509 $key -subj /CN=receiver -CA ca.pem -CAkey ca.key -keyout key.pem -out receiver.pem \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"#;
    Ran::of(Command::new("sh").args(["-c", script]).current_dir(scratch.path())).exits(0);
    let mut python = Command::new("python3");
    python.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/python/receiver.py")).current_dir(scratch.path());
    let mut server = python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines().map(Result::unwrap);
    let line = format!("lot forward https://127.0.0.1:{} --simulated", lines.next().unwrap());
    assert!(scratch.run(&line).exits(4).stderr.contains("certificate"));
    Ran::of(scratch.command(&line).env("SSL_CERT_FILE", "ca.pem")).exits(0);
    server.wait().unwrap();
    assert_eq!(lines.collect::<Vec<_>>(), ["tested", "answered"]);
}
