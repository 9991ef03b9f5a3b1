//! Expected screens: masks, wildcards, `--update`, and what a failure gives a pull request.

use crate::{
    capture::holding,
    support::{Ran, Scratch, check, read_json},
    transcript::Transcript,
};
use image::RgbaImage;
use insta::assert_snapshot;
use lcdrig_testkit::{Format, Host};
use serde_json::json;
use std::fs;

const CAPTURE: &str = "capture bus --module hd44780-16x2";

fn host() -> Host {
    let mut host = Host::new(&lcdrig_fixtures::module("hd44780-16x2").unwrap());
    host.restless = true;
    host
}

fn set_up() -> Host {
    let mut host = host();
    [0x38, 0x0c, 0x01, 0x06].into_iter().for_each(|command| host.send(command, &[]));
    host
}

fn saved(host: &Host) -> Scratch {
    holding(&host.sampled(50_000_000), Format::SIGROK)
}

fn capture_of(text: &str, scratch: &Scratch) {
    let mut host = set_up();
    host.send(0x80, text.as_bytes());
    host.sampled(50_000_000).save_as(&scratch.path().join("bus"), Format::SIGROK);
}

fn picture(scratch: &Scratch, name: &str) -> RgbaImage {
    image::open(scratch.path().join(name)).unwrap().to_rgba8()
}

fn text(scratch: &Scratch, name: &str) -> String {
    fs::read_to_string(scratch.path().join(name)).unwrap()
}

#[test]
fn text_is_literal_unless_wildcards_are_asked_for() {
    let scratch = Scratch::new();
    capture_of("Go? 12:34", &scratch);
    for (options, line, status) in [
        ("", "Go? 12:34", 0),
        ("", "Go? ??:??", 1),
        ("", "Go?*", 1),
        ("--wildcards", r"Go\? ??:??", 0),
        ("--wildcards", "Go*", 0),
        ("--wildcards", "No*", 1),
        ("--except 20,0,25,8", "Go?", 0),
        ("--except 20,0,20,8", "Go?", 1),
    ] {
        scratch.run_with(&format!("{CAPTURE} {options} --text"), &[line]).exits(status);
    }
}

#[test]
fn what_a_capture_cannot_know_never_passes() {
    let transcript = &Transcript::default();
    let run = |host: &Host, options: &str| saved(host).run(&format!("{CAPTURE} --text Hi {options}"));
    let mut uncleared = host();
    [0x38, 0x0c, 0x02, 0x06].into_iter().for_each(|command| uncleared.send(command, &[]));
    uncleared.send(0x80, b"Hi");
    run(&uncleared, "").exits(3).noted(transcript);
    // The display may have been off all along.
    let mut late = host();
    late.send(0x01, &[]);
    late.send(0x80, b"Hi");
    run(&late, "").exits(3).noted(transcript);
    run(&late, "--assume-defaults").exits(0);
    let unaccepted = saved(&late);
    unaccepted.run(&format!("{CAPTURE} --expect new.png --update")).exits(3).noted(transcript);
    assert!(!unaccepted.path().join("new.png").exists());
    late.send(0x08, &[]);
    run(&late, "--assume-defaults").exits(1).noted(transcript);
    assert_snapshot!(transcript);
}

/// As a user does in an image editor.
fn erase_the_clock(scratch: &Scratch, file: &str) {
    let mut erased = picture(scratch, file);
    (25..50).for_each(|x| (0..8).for_each(|y| erased[(x, y)].0[3] = 0));
    erased.save(scratch.path().join(file)).unwrap();
}

#[test]
fn a_saved_screen_goes_back_in_and_an_update_keeps_its_mask() {
    let (transcript, scratch) = (&Transcript::default(), Scratch::new());
    let run = |options: &str| scratch.run(&format!("{CAPTURE} {options}"));
    capture_of("Menu 12:34", &scratch);
    run("--screen whole.png").exits(0);
    assert_eq!(picture(&scratch, "whole.png").dimensions(), (80, 16));
    run("--expect whole.png").exits(0);
    run("--expect screens/menu.png").exits(2).noted(transcript);
    run("--expect screens/menu.png --except 25,0,25,8 --update").exits(3).noted(transcript);
    capture_of("Menu 12:35", &scratch);
    run("--expect whole.png").exits(1);
    run("--expect screens/menu.png --except 25,0,25,8").exits(0);
    run("--expect screens/menu.png --except 25,0,20,8").exits(1);
    erase_the_clock(&scratch, "screens/menu.png");
    run("--expect screens/menu.png --update").exits(0).noted(transcript);
    capture_of("Main 12:36", &scratch);
    run("--expect screens/menu.png --update").exits(1).noted(transcript);
    run("--expect screens/menu.png").exits(0);
    let new = picture(&scratch, "screens/menu.png");
    assert!(new.enumerate_pixels().all(|(x, y, pixel)| (pixel.0[3] == 0) == ((25..50).contains(&x) && y < 8)));
    assert_snapshot!(transcript);
}

#[test]
fn bad_expectations_are_refused_and_overwrite_nothing() {
    let (transcript, scratch) = (&Transcript::default(), Scratch::new());
    capture_of("Hi", &scratch);
    RgbaImage::new(80, 16).save(scratch.path().join("clear.png")).unwrap();
    RgbaImage::new(8, 16).save(scratch.path().join("small.png")).unwrap();
    scratch.write("long.txt", "seventeen letters\n");
    scratch.write("words.png", "words");
    for options in [
        "--expect clear.png",
        "--expect small.png --update",
        "--expect words.png",
        "--expect long.txt",
        "--expect all-off --expect all-on",
        "--expect all-off --except 0,0,80,16",
        "--expect all-off --except 80,0,1,1",
        "--expect all-off --update",
        "--except 0,0,1,1",
        "--wildcards --text * --text *",
        "--expect small.png --screen small.png",
        "--junit bus",
        "--require pixel.",
    ] {
        scratch.run(&format!("{CAPTURE} {options}")).exits(2).noted(transcript);
    }
    assert_eq!(picture(&scratch, "small.png").width(), 8);
    scratch.run(&format!("{CAPTURE} --text Hi --require pixel. --require real")).exits(0);
    let mut blind = host();
    blind.stop_polling();
    blind.send(0x0c, &[]);
    saved(&blind).run(&format!("{CAPTURE} --require timing.read")).exits(4).noted(transcript);
    assert_snapshot!(transcript);
}

#[test]
fn a_failure_is_attached_from_the_top_of_the_checkout_and_drawn_in_the_summary() {
    let scratch = Scratch::new();
    capture_of("Menu 12:34", &scratch);
    scratch.run(&format!("{CAPTURE} --expect menu.png --update")).exits(3);
    erase_the_clock(&scratch, "menu.png");
    capture_of("Mend 12:35", &scratch);
    fs::create_dir(scratch.path().join("sub")).unwrap();
    let line = "capture ../bus --module hd44780-16x2 --expect ../menu.png --out runs --junit j.xml --markdown s.md";
    Ran::of(scratch.command(line).current_dir(scratch.path().join("sub")).env("CI_PROJECT_DIR", scratch.path()))
        .exits(1);
    // GitLab's own expression, of which it takes the first match in a failed case's `system-out`.
    let junit = text(&scratch, "sub/j.xml");
    let case = &junit[junit.find("name=\"pixel.expected\"").unwrap()..];
    let tag = regex_lite::Regex::new(r"\[\[ATTACHMENT\|(.+?)\]\]").unwrap();
    let paths: Vec<String> =
        tag.captures_iter(&case[case.find("<system-out>").unwrap()..]).map(|it| it[1].into()).collect();
    let [difference, expected, seen] = &paths[..] else { panic!("{junit}") };
    assert!(difference.starts_with("sub/runs/") && case.contains("<failure"));
    let (expected, seen) = (picture(&scratch, expected), picture(&scratch, seen));
    let differing = expected.pixels().zip(seen.pixels()).filter(|(wanted, found)| wanted.0[3] > 0 && wanted != found);
    let record = read_json(&scratch.path().join(difference).with_file_name("record.json"));
    assert_eq!(json!(differing.count()), record["screens"][0]["wrong"]);
    assert!(picture(&scratch, difference).pixels().any(|pixel| pixel.0 == [60, 150, 255, 255]));
    let summary = text(&scratch, "sub/s.md");
    assert_eq!(scratch.run("report unit sub/runs --format md").exits(0).stdout, summary);
    assert_snapshot!(regex_lite::Regex::new(r"\d{8}-\d{6}").unwrap().replace_all(&summary, "[TIME]"));

    scratch.run(&format!("{CAPTURE} --expect none.png --markdown sub/s.md")).exits(2);
    assert!(text(&scratch, "sub/s.md").contains("no result"));
}

#[test]
fn a_script_keeps_its_screens_in_files_beside_it() {
    let (transcript, scratch) = (&Transcript::default(), Scratch::new());
    fs::create_dir(scratch.path().join("ui")).unwrap();
    let script = |second: &str| {
        let first = r#"check pixel.first
            clear_display
            data "Go? 12"
            expect text "Go? 12"
            expect text like("G*2"), like("*")
            expect picture "first.txt" except box(20, 0, 10, 8)
            expect picture "both.png""#;
        let second = format!("check pixel.second\nclear_display\ndata \"{second}\"\nexpect picture \"both.png\"");
        scratch.write("ui/menu.lcd", format!("start\n{first}\nend\n{second}\nend\n"));
    };
    let run = |options: &str| scratch.run(&format!("script ui/menu.lcd --module wh0802a --rig model {options}"));
    script("Other");
    run("").exits(2).noted(transcript);
    run("--update").exits(3).noted(transcript);
    assert_eq!(text(&scratch, "ui/first.txt"), "Go\\? 12\n\n");
    assert!(!scratch.path().join("ui/both.png").exists());
    script("Go? 12");
    run("--update").exits(3);
    let record = run("--json").exits(0).json();
    assert_eq!(check(&record, "pixel.second")["count"], 640);
    assert_eq!(record["screens"].as_array().unwrap().len(), 5);
    scratch.write("ui/first.txt", "Go!");
    run("--markdown s.md").exits(1);
    let summary = text(&scratch, "s.md");
    assert_snapshot!(format!("{transcript}\n{}", summary.split("```").nth(1).unwrap()));
}

#[test]
fn a_capture_shows_the_screens_of_a_scenario_in_their_order() {
    let expect =
        |(id, text)| format!("check pixel.{id}\npress next\nwait until text like(\"{text} ?\") within 1s\nend\n");
    let scenario = [("a", "Home"), ("b", "Menu"), ("c", "Item"), ("d", "Menu")].map(expect).concat();
    // Each text stays for its milliseconds, beside a digit that changes in every one of them.
    let run = |mut host: Host, texts: &[(&str, u8)], options: &str| {
        for (text, ms) in texts {
            host.send(0x80, text.as_bytes());
            for tick in 0..*ms {
                host.send(0x85, &[b'0' + tick % 10]);
                host.wait(1_000_000);
            }
        }
        let scratch = Scratch::new();
        host.sampled(50_000_000).save_as(&scratch.path().join("bus"), Format::Vcd);
        scratch.write("ui.lcd", &scenario);
        let record = scratch.run(&format!("{CAPTURE} --scenario ui.lcd --json {options}")).json();
        let line = |id| {
            let check = check(&record, &format!("pixel.{id}"));
            let ms = (check["at_ns"].as_f64().unwrap() / 1e6).round();
            format!("{id}: {} at {ms} ms {}\n", check["verdict"], check["message"].as_str().unwrap_or_default())
        };
        format!("{texts:?} {options}\n{}", ["a", "b", "c", "d"].map(line).concat())
    };
    let brief = [("Home", 30), ("Menu", 30), ("Item", 12), ("Menu", 1)];
    let mut late = host();
    late.send(0x01, &[]);
    // What the RAM holds until it is cleared is unknown, and no screen of the firmware's.
    let mut slow_to_clear = host();
    [0x38, 0x0c, 0x02, 0x06].into_iter().for_each(|command| slow_to_clear.send(command, &[]));
    slow_to_clear.wait(50_000_000);
    slow_to_clear.send(0x01, &[]);
    let runs = [
        run(set_up(), &[("Home", 22), ("Wait", 30), ("Menu", 22), ("Item", 22), ("Menu", 1)], ""),
        run(set_up(), &[("Home", 30), ("Manu", 30), ("Item", 30), ("Menu", 1)], ""),
        run(set_up(), &[("Item", 30), ("Home", 30), ("Menu", 30)], ""),
        run(set_up(), &brief, ""),
        run(set_up(), &brief, "--shown-for 10ms"),
        run(set_up(), &brief, "--shown-for 10ms --from 35ms"),
        run(slow_to_clear, &[("Hime", 30), ("Menu", 30), ("Item", 30), ("Menu", 1)], ""),
        run(late, &brief, "--shown-for 10ms"),
    ];
    assert_snapshot!(runs.join("\n"));
}

#[test]
fn a_capture_cannot_tell_when_an_input_came() {
    let verdicts = |texts: &[&str]| {
        let (mut host, scratch) = (set_up(), Scratch::new());
        for text in texts {
            host.send(0x80, text.as_bytes());
            host.wait(30_000_000);
        }
        host.sampled(50_000_000).save_as(&scratch.path().join("bus"), Format::Vcd);
        let second = "check pixel.b\npress next\nwait until text \"Home\" within 1s\nend\n";
        scratch.write("ui.lcd", format!("check pixel.a\nexpect text \"Home\"\nend\n{second}"));
        let record = scratch.run(&format!("{CAPTURE} --scenario ui.lcd --json")).json();
        assert_eq!(check(&record, "timing.b_response")["verdict"], "skipped");
        ["pixel.a", "pixel.b"].map(|id| check(&record, id)["verdict"].clone())
    };
    assert_eq!(verdicts(&["Home", "Menu"]), ["pass", "inconclusive"]);
    assert_eq!(verdicts(&["Home", "Menu", "Home"]), ["pass", "pass"]);
}
