//! `lcdrig driver` with a firmware that redraws without a break, at a pace that each test sets.

use crate::support::{MODULES, Ran, Scratch, check, full_sweep, items};
use serde_json::Value;

const ELF: &[u8] = include_bytes!("../../../../dut-firmware/example/built/redraw.elf");
const MARK: &[u8] = b"redraw settings:";
const STREAM_HZ: f64 = 25e6;
/// For the firmware's crystal, and for an HD44780's own reset.
const START_MS: u32 = 150;

/// The settings of `dut-firmware/example/src/bin/redraw`.
#[derive(Clone, Copy)]
struct Redraw {
    module: &'static str,
    /// The waits before, during and after each strobe. A turn takes 32 ns on the emulator.
    turns: [u32; 3],
    hasty_redraw: u32,
    polls: bool,
}

impl Redraw {
    /// The first step whose shortest cycle keeps to the sheet. The T6963C has no limit, and gets a cycle in 0.95 us.
    fn at_full_speed(module: &'static str) -> Redraw {
        let turns = match module {
            "wh0802a" => [5, 14, 12],
            "wg160128b" => [3, 4, 12],
            "wg320240b0" => [1, 1, 6],
            _ => [6, 13, 6],
        };
        Redraw { module, turns, hasty_redraw: 0, polls: true }
    }

    fn pausing(self, after: u32) -> Redraw {
        Redraw { turns: [self.turns[0], self.turns[1], after], ..self }
    }

    fn run_for(self, ms: u32, options: &str) -> Value {
        self.run(&format!("--run-for {}ms {options}", START_MS + ms)).json()
    }

    /// The controller's number, the columns, the rows, and the level that selects a chip.
    fn layout(self) -> [u32; 4] {
        match self.module {
            "wh0802a" => [0; 4],
            "wg12864a" => [1, 128, 64, 1],
            "wg19264d" => [1, 192, 64, 0],
            "wg160128b" => [2, 160, 128, 0],
            _ => [3, 320, 240, 0],
        }
    }

    fn picture(self) -> String {
        let [controller, columns, rows, _] = self.layout();
        let byte = |index: u32| index.wrapping_mul(index).wrapping_mul(0x9e37_79b1) >> 24;
        let dot = |x: u32, y: u32| match controller {
            1 => byte(x / 64 * 512 + y / 8 * 64 + x % 64) >> (y % 8) & 1,
            _ => byte((y * columns + x) / 8) >> (7 - x % 8) & 1,
        };
        let dots: String = (0..rows * columns).map(|at| format!("{}\n", dot(at % columns, at / columns))).collect();
        format!("P1\n{columns} {rows}\n{dots}")
    }

    fn run(self, options: &str) -> Ran {
        let ([controller, columns, rows, select_level], mut elf) = (self.layout(), ELF.to_vec());
        let Redraw { turns: [before, during, after], hasty_redraw, .. } = self;
        let settings =
            [controller, columns, rows, before, during, after, hasty_redraw, self.polls.into(), select_level];
        let at = elf.windows(MARK.len()).position(|bytes| bytes == MARK).unwrap() + MARK.len();
        elf[at..][..4 * settings.len()].copy_from_slice(settings.map(u32::to_le_bytes).as_flattened());
        let scratch = Scratch::new();
        scratch.write("redraw.elf", elf);
        scratch.write("picture.pbm", self.picture());
        let expected = if controller == 0 { "--text Again, --text again!" } else { "--expect picture.pbm" };
        scratch.run(&format!("driver redraw.elf --module {} {expected} --json {options}", self.module))
    }
}

fn verdicts<'a, const N: usize>(record: &'a Value, ids: [&str; N]) -> [&'a str; N] {
    ids.map(|id| check(record, id)["verdict"].as_str().unwrap())
}

#[test]
fn a_polling_driver_is_streamed_whole_and_passes() {
    let record = Redraw::at_full_speed("wh0802a").pausing(15).run("--run-for 170ms").exits(0).json();
    assert_eq!(record["capture"]["sample_rate_hz"], STREAM_HZ);
    let ids = ["function.bus_heard", "function.write_while_busy", "pixel.expected", "timing.read_hold"];
    assert_eq!(verdicts(&record, ids), ["pass", "pass", "pass", "info"]);
    // Some polls were folded, and they count as heard.
    assert!(check(&record, "function.bus_heard")["count"].as_u64() > record["capture"]["cycles"].as_u64());
}

#[test]
fn a_driver_that_outruns_the_stream_is_inconclusive() {
    let record = Redraw::at_full_speed("wg160128b").pausing(1).run("--run-for 110ms").exits(3).json();
    assert_eq!(verdicts(&record, ["function.bus_heard", "pixel.expected"]), ["inconclusive", "pass"]);
}

/// A KS0108 is busy for up to three clocks of up to 20 us, and this unit's clock is among the slowest.
#[test]
fn a_wait_in_which_a_slow_controller_loses_bytes_does_not_pass() {
    for (after, expected) in [(1270, ["inconclusive", "fail"]), (2520, ["pass", "pass"])] {
        let redraw = Redraw { polls: false, ..Redraw::at_full_speed("wg12864a").pausing(after) };
        let record = redraw.run("--run-for 200ms --rig model").json();
        assert_eq!(verdicts(&record, ["function.write_while_busy", "pixel.expected"]), expected, "{after}");
    }
}

/// The mean rate of a run that was heard whole for `ms`, and the shortest cycle in it.
fn rate(record: &Value, ms: u32) -> String {
    let [start_ns, end_ns] = [0, 1].map(|end| record["capture"]["traffic_ns"][end].as_f64().unwrap());
    let cycles = check(record, "function.bus_heard")["count"].as_f64().unwrap();
    assert!(end_ns - start_ns >= f64::from(ms) * 1e6);
    let shortest = items(&record["checks"]).iter().find(|check| check["id"] == "timing.cycle");
    let shortest = shortest.map_or(String::new(), |check| format!(", the shortest {} ns", check["value"]));
    format!("{:.0} cycles a second{shortest}", cycles * 1e9 / (end_ns - start_ns))
}

#[test]
fn full_speed_redraws_leave_no_gap() {
    let (modules, ms) = if full_sweep() { (&MODULES[..], 2000) } else { (&["wg160128b", "wg320240b0"][..], 10) };
    for &module in modules {
        let record = Redraw::at_full_speed(module).run_for(ms, "");
        // A timing at its limit cannot be told from one just beyond.
        for check in items(&record["checks"]) {
            let may_doubt = check["id"].as_str().unwrap().starts_with("timing.") && check["verdict"] == "inconclusive";
            let is_good = matches!(check["verdict"].as_str(), Some("pass" | "info" | "skipped"));
            assert!(is_good || may_doubt, "{module}: {check}");
        }
        assert_eq!(verdicts(&record, ["function.bus_heard", "pixel.expected"]), ["pass", "pass"], "{module}");
        println!("{module} at full speed: {}", rate(&record, ms));
    }
}

/// On this unit a redraw takes some 40 ms.
#[test]
fn one_short_strobe_among_good_cycles_fails() {
    let (hasty_redraw, ms, after_ns) = if full_sweep() { (48, 2000, 1.5e9) } else { (3, 40, 1e8) };
    let redraw = Redraw { turns: [6, 14, 9], hasty_redraw, ..Redraw::at_full_speed("wg12864a") };
    let record = redraw.run_for(ms, "");
    assert_eq!(verdicts(&record, ["function.bus_heard", "timing.strobe_width"]), ["pass", "fail"]);
    let width = check(&record, "timing.strobe_width");
    assert!(width["at_ns"].as_f64().unwrap() > after_ns && width["value"].as_f64().unwrap() < 200.0, "{width}");
    println!("one strobe of {} ns among {}, at {} ns", width["value"], width["count"], width["at_ns"]);
}

/// Prints the most bus cycles a second that are heard whole for 2 s, whatever the sheet allows.
#[test]
fn the_highest_rate_that_is_heard_whole() {
    let (modules, ms) = if full_sweep() { (&MODULES[..], 2000) } else { (&["wg320240b0"][..], 10) };
    for &module in modules {
        let full_speed = Redraw::at_full_speed(module);
        let heard_whole = |after, ms| {
            let record = full_speed.pausing(after).run_for(ms, "--no-camera");
            (check(&record, "function.bus_heard")["verdict"] == "pass").then_some(record)
        };
        let pauses: Vec<u32> = (1..=full_speed.turns[2]).collect();
        // The board's memory carries a short run over a rate that a long one cannot keep up.
        let first = pauses.partition_point(|&after| full_sweep() && heard_whole(after, 50).is_none());
        let record = pauses[first..].iter().find_map(|&after| heard_whole(after, ms)).expect(module);
        println!("{module} at most: {}", rate(&record, ms));
    }
}
