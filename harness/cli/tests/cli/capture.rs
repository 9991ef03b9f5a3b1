//! `lcdrig capture`

use crate::{
    support::{Ran, Scratch, check, corpus, items, lcdrig, program},
    transcript::Transcript,
};
use image::AnimationDecoder;
use insta::assert_snapshot;
use lcdrig_testkit::{Format, Host, Wave};
use serde_json::{Value, json};
use std::{fs, io::Cursor, process::Command};

/// "Hello" from 0 to about 0.1 ms, and "world" on the second line after 10 ms.
fn hello() -> Host {
    let mut host = Host::new(&lcdrig_fixtures::module("hd44780-16x2").unwrap());
    host.restless = true;
    [0x38, 0x0c, 0x01, 0x06].into_iter().for_each(|command| host.send(command, &[]));
    host.send(0x80, b"Hello");
    host.wait(10_000_000);
    host.send(0xc0, b"world, \"again\"");
    host
}

pub fn holding(wave: &Wave, format: Format) -> Scratch {
    let scratch = Scratch::new();
    wave.save_as(&scratch.path().join("bus"), format);
    scratch
}

const CAPTURE: &str = "capture bus --module hd44780-16x2";

/// The access and byte of each line of a saved listing.
fn listed(scratch: &Scratch) -> Vec<(String, u8)> {
    let text = fs::read_to_string(scratch.path().join("listing.csv")).unwrap();
    let rows = text.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    rows.map(|cells| (cells[1].into(), u8::from_str_radix(&cells[2][2..], 16).unwrap())).collect()
}

#[test]
fn a_capture_gives_a_record_and_saves_nothing_unasked() {
    let transcript = &Transcript::default();
    let scratch = holding(&hello().sampled(50_000_000), Format::SIGROK);
    let record = scratch.run(&format!("{CAPTURE} --json")).exits(0).json();
    assert_eq!(
        (&record["verdict"], &record["complete"], &record["rig"]["simulated"]),
        (&json!("pass"), &json!(true), &json!(false))
    );
    assert_eq!(record["screen"]["text"], json!(["Hello           ", "world, \"again\"  "]));
    assert_eq!(record["inputs"][1]["sha256"], lcdrig_spec::sha256(&fs::read(scratch.path().join("bus")).unwrap()));
    scratch.run(&format!("{CAPTURE} --list")).exits(0).noted_whole(transcript);
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
    assert_snapshot!(transcript);
}

#[test]
fn the_screen_is_shown_at_any_moment() {
    let transcript = &Transcript::default();
    let scratch = holding(&hello().sampled(50_000_000), Format::SIGROK);
    let record = scratch.run(&format!("{CAPTURE} --at 5ms --screen screen.png --json")).exits(0).json();
    assert_eq!(record["screen"]["text"], json!(["Hello           ", "                "]));
    let picture = image::open(scratch.path().join("screen.png")).unwrap().to_luma8();
    for (row, dots) in items(&record["screen"]["dots"]).iter().enumerate() {
        for (column, dot) in dots.as_str().unwrap().chars().enumerate() {
            assert_eq!(picture.get_pixel(column as u32, row as u32).0[0] < 100, dot == '1');
        }
    }
    scratch.run(&format!("{CAPTURE} --at 5s")).exits(2).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn out_saves_all_there_is_to_look_at() {
    let mut host = hello();
    host.times.width = 100;
    host.send(0x0c, &[]);
    let scratch = holding(&host.sampled(50_000_000), Format::SIGROK);
    let record = scratch.run(&format!("{CAPTURE} --out lcdrig-runs --json")).exits(1).json();
    let file = |name: &str| {
        let bytes = fs::read(scratch.records()[0].with_file_name(name)).unwrap();
        let evidence = record["evidence"].as_array().unwrap().iter().find(|evidence| evidence["file"] == name).unwrap();
        assert_eq!(evidence["sha256"], lcdrig_spec::sha256(&bytes));
        bytes
    };
    assert!(String::from_utf8(file("listing.csv")).unwrap().contains(",write,0x22,\"write '\"\"' at 0x47\"\n"));
    let diagram = String::from_utf8(file("timing.svg")).unwrap();
    assert!(
        diagram.find("Strobe width: fail, 100 ns ± 20 ns").unwrap() < diagram.find(": pass").unwrap()
            && diagram.contains("min 230 ns")
    );
    let frames = image::codecs::gif::GifDecoder::new(Cursor::new(file("screen.gif")))
        .unwrap()
        .into_frames()
        .collect_frames()
        .unwrap();
    assert!(frames.len() >= 3);
    assert!(*frames.last().unwrap().buffer() == image::load_from_memory(&file("screen-large.png")).unwrap().to_rgba8());
}

#[test]
fn unnamed_channels_get_a_map_that_works_as_printed() {
    let transcript = &Transcript::default();
    let mut wave = hello().sampled(50_000_000);
    wave.names = (0..wave.names.len()).map(|number| format!("D{}", (number + 3) % 11)).collect();
    let scratch = holding(&wave, Format::SIGROK);
    let refused = scratch.run(CAPTURE).exits(2).noted(transcript);
    let map = &refused.stderr[refused.stderr.find("--map").unwrap()..];
    scratch.run(&format!("{CAPTURE} {map}")).exits(0).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn an_inferred_rate_is_said_and_can_be_overridden() {
    let transcript = &Transcript::default();
    let scratch = holding(&hello().sampled(24_000_000), Format::Logic2Csv);
    scratch.run(CAPTURE).noted(transcript);
    let record = scratch.run(&format!("{CAPTURE} --sample-rate 4MHz --json")).exits(3).json();
    assert_eq!(
        (&check(&record, "timing.data_hold")["uncertainty"], &record["capture"]["rate_inferred"]),
        (&json!(250.0), &json!(false))
    );
    assert_snapshot!(transcript);
}

#[test]
fn bad_input_exits_2_with_its_cause() {
    let transcript = &Transcript::default();
    let scratch = holding(&hello().sampled(50_000_000), Format::SIGROK);
    let whole = fs::read(scratch.path().join("bus")).unwrap();
    scratch.run(&format!("{CAPTURE} --listing bus")).exits(2).noted(transcript);
    scratch.run(&format!("{CAPTURE} --screen a.jpg")).exits(2).noted(transcript);
    scratch.run(&format!("{CAPTURE} --map E=Q")).exits(2).noted(transcript);
    scratch.run(&format!("{CAPTURE} --screen bus/a.png")).exits(4).noted(transcript);
    let files: [&[u8]; 6] = [
        b"",
        &whole[..whole.len() / 2],
        b"\x89PNG\r\n",
        b"Time [s],SDA,SCL\n0.0,0,0\n0.1,1,0\n",
        b"Time [s],E,RS\n0.0,0,0\n0.1,0,1\n",
        b"Time [s],E,RS\n0.0,0,0\n0.2,1,0\n0.1,0,0\n",
    ];
    for bytes in files {
        scratch.write("bus", bytes);
        assert_eq!(scratch.run(&format!("{CAPTURE} --json")).exits(2).noted(transcript).stdout, "");
    }
    lcdrig("capture absent.sr --module wg12864a").exits(2).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
#[cfg(target_os = "linux")]
fn files_beyond_the_limits_are_refused_in_little_memory() {
    let transcript = &Transcript::default();
    let scratch = Scratch::new();
    let refuses = |file: &str| {
        let line = format!("ulimit -d 100000; exec $LCDRIG capture {file} --module wg12864a");
        let mut shell = Command::new("sh");
        Ran::of(shell.args(["-c", &line]).env("LCDRIG", program()).current_dir(scratch.path()))
            .exits(2)
            .noted(transcript);
    };
    // The rest of each file is a hole, which takes no room on the disk.
    let sparse = |name: &str, start: &str, bytes: u64| {
        fs::File::options().write(true).open(scratch.write(name, start)).unwrap().set_len(bytes).unwrap();
    };
    sparse("huge", "Time [s],E\n", 300 << 30);
    refuses("huge");
    sparse("long", &"0,1\n".repeat(200), 4 << 30);
    refuses("long");
    scratch.write("wide", "$timescale 1 ns $end $var wire 4000000000 ! DB $end $enddefinitions $end\n");
    refuses("wide");
    assert_snapshot!(transcript);
}

#[test]
fn the_trace_of_a_run_gives_the_module_s_timing_again() {
    let scratch = Scratch::new();
    let run = scratch.run("run wg12864a timing --rig model --fault read-delay=400ns --json").exits(1).json();
    let trace = scratch.records()[0].with_file_name("trace.vcd");
    let again = scratch.run(&format!("capture {} --module wg12864a --json", trace.display())).exits(1).json();
    let [run, again] = [&run, &again].map(|record| check(record, "timing.read_delay")["value"].as_f64().unwrap());
    assert_eq!(again - run, lcdrig_rig::Shifters::SN74LVC8T245.round_trip_ns + 4.0);
}

/// Checks one real capture against its truth file, and gives its record.
fn against_truth(file: &str, name: &str) -> Value {
    let truth: Value =
        serde_json::from_slice(&fs::read(corpus().join(format!("hd44780/hd44780-{name}.truth.json"))).unwrap())
            .unwrap();
    let (scratch, path, last) = (Scratch::new(), corpus().join("hd44780").join(file), &truth["final"]);
    let module = format!("hd44780-{}", last["geometry_assumed"].as_str().unwrap());
    let record =
        scratch.run(&format!("capture {} --module {module} --listing listing.csv --json", path.display())).json();

    // Until the switch to 4 bits, DB3-0 are unwired: the truth takes them as low, and the chip pulls them up.
    let (bytes, transactions) = (listed(&scratch), items(&truth["transactions"]));
    assert_eq!(bytes.len(), transactions.len(), "{file}");
    for ((access, byte), wanted) in bytes.iter().zip(transactions) {
        let wired = if wanted["strobes"].as_array().unwrap().len() == 2 { 0xff } else { 0xf0 };
        assert_eq!(
            (json!(u8::from(access == "write")), json!(byte & wired)),
            (wanted["rs"].clone(), wanted["byte"].clone()),
            "{file} {wanted}"
        );
    }

    let (screen, font) = (&record["screen"], lcdrig_chips::Font::of(&lcdrig_fixtures::module(&module).unwrap()));
    for (line, codes) in items(&last["codes"]).iter().enumerate() {
        let text: Vec<char> = screen["text"][line].as_str().unwrap().chars().collect();
        for (column, code) in codes.as_array().unwrap().iter().map(|code| code.as_u64().unwrap() as usize).enumerate() {
            assert!(!(0x20..0x7b).contains(&code) || text[column] == char::from(code as u8), "{file} {line} {column}");
            for row in 0..8 {
                let custom = || last["cgram"][code % 8 * 8 + row].as_u64().unwrap_or(0) as u8 & 0x1f;
                let dots = if code < 0x10 { custom() } else { font.glyph(code as u8)[row] }
                    * u8::from(last["display_on"] == true);
                assert_eq!(
                    screen["dots"][line * 8 + row].as_str().unwrap()[column * 5..][..5],
                    format!("{dots:05b}"),
                    "{file} {line} {column}"
                );
            }
        }
    }

    let rows =
        [("strobe_width", "width"), ("cycle", "cycle"), ("address_setup", "addr_setup"), ("address_hold", "addr_hold")];
    for (row, key) in rows.into_iter().chain([("data_setup", "data_setup"), ("data_hold", "data_hold")]) {
        let check = check(&record, &format!("timing.{row}"));
        assert_eq!(
            (&check["value"], &check["uncertainty"]),
            (&truth["timing_min"][key]["ns"], &truth["timing_uncertainty_ns"]),
            "{file} {row}"
        );
    }
    record
}

#[test]
#[ignore = "needs the corpus"]
fn real_captures_give_their_bytes_screens_and_timings() {
    for name in ["blink", "customcharacter", "font", "power", "reset-init-hello", "test_204"] {
        let record = against_truth(&format!("hd44780-{name}.sr"), name);
        // At 200 kHz a strobe is one sample, which may be any width.
        let verdict = if matches!(name, "font" | "power") { "inconclusive" } else { "pass" };
        assert_eq!([&record["verdict"], &check(&record, "timing.strobe_width")["verdict"]], [verdict; 2], "{name}");
    }
    for form in ["test_204.vcd", "test_204.csv", "test_204_labels_time.csv"] {
        against_truth(form, "test_204");
    }
}
