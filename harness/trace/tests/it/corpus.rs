//! Other people's files, read as sigrok-cli reads them.

use crate::support::{Content, module, read};
use lcdrig_spec::Signal;
use lcdrig_trace::{Capture, CaptureError, ChannelMap, VcdWriter};
use std::{
    io::Read,
    path::{Path, PathBuf},
    process::Command,
};

fn corpus(file: &str) -> PathBuf {
    Path::new(&std::env::var_os("LCDRIG_CORPUS").expect("LCDRIG_CORPUS must name the corpus folder")).join(file)
}

fn sigrok(path: &Path, input: &str, arguments: &[&str]) -> Vec<u8> {
    let mut command = Command::new("sigrok-cli");
    command.arg("-i").arg(path).args(["-I", input].iter().filter(|_| !input.is_empty())).args(arguments);
    let output = command.output().expect("sigrok-cli must be on the PATH");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Holds our names and edges against sigrok-cli's raw samples. `input` is its input format, if it needs one.
#[track_caller]
fn same_as_sigrok(path: &Path, input: &str) {
    let (ours, shown) = (read(path).unwrap(), String::from_utf8(sigrok(path, input, &["--show"])).unwrap());
    let number = |key: &str| shown.lines().find_map(|line| line.strip_prefix(key)?.parse::<usize>().ok());
    let (unit, period_ns) =
        (number("Logic unitsize: ").unwrap(), number("Samplerate: ").map_or(1.0, |hz| 1e9 / hz as f64));
    let theirs: Vec<&str> =
        shown.lines().filter_map(|line| line.strip_prefix("- ")?.strip_suffix(": logic")).take(unit * 8).collect();
    // sigrok-cli also lists the channels that were switched off, under their numbers.
    let bits: Vec<usize> =
        ours.names.iter().map(|name| theirs.iter().position(|theirs| theirs == name).expect(name)).collect();
    assert!(
        theirs
            .iter()
            .enumerate()
            .all(|(bit, name)| bits.contains(&bit) || *name == bit.to_string() || *name == "not_sampled"),
        "{theirs:?}"
    );
    // Text about the rate may come before the samples, and analog readings after them.
    let raw = sigrok(path, input, &["-O", "binary"]);
    let start = if raw.starts_with(b"META") { raw.iter().position(|&byte| byte == b'\n').unwrap() + 1 } else { 0 };
    let raw = &raw[start..][..number("Logic sample count: ").unwrap() * unit];
    let levels = |sample: &[u8]| {
        bits.iter().take(31).rev().fold(0, |all, bit| all << 1 | u32::from(sample[bit / 8] >> (bit % 8) & 1))
    };
    let first = (ours.extent.start_ns / period_ns).round() as u64;
    let mut runs: Vec<(u64, &[u8])> = Vec::new();
    for (number, sample) in (first..).zip(raw.chunks(unit)) {
        if runs.last().is_none_or(|last| last.1 != sample) {
            runs.push((number, sample));
        }
    }
    let mut changes: Vec<(u64, u32)> = runs.into_iter().map(|(number, sample)| (number, levels(sample))).collect();
    changes.dedup_by_key(|change| change.1);
    // It drops what a VCD file says at its very last time.
    // It also shows the last levels through a gap.
    let sampled =
        ours.changes.iter().copied().filter(|change| change.undefined != lcdrig_trace::Change::NO_DATA).collect();
    let mut ours = Content { changes: sampled, ..ours }.by_sample(period_ns);
    ours.pop_if(|last| last.0 == first + (raw.len() / unit) as u64);
    ours.dedup_by_key(|change| change.1);
    assert!(ours.len() > 1 && ours == changes, "{path:?}: {} changes against {}", ours.len(), changes.len());
}

#[test]
#[ignore = "needs the corpus and sigrok-cli"]
fn sessions_and_dumps_have_the_edges_that_sigrok_finds() {
    let sessions =
        "v1_no_samplerate v1_unit1 v1_unit2 v2_mixed_analog v2_unit2_multichunk v2_unit2_unchunked v2_unit4 v2_unit5";
    sessions.split(' ').for_each(|name| same_as_sigrok(&corpus(&format!("formats/sr_{name}.sr")), ""));
    for (name, input) in [("chronovu", "vcd"), ("libsigrok", "vcd:downsample=125"), ("unnamed_scope", "vcd")] {
        same_as_sigrok(&corpus(&format!("formats/vcd_{name}.vcd")), input);
    }
}

#[test]
#[ignore = "needs sigrok-cli"]
fn sigrok_reads_an_exported_trace() {
    let (module, mut random) = (module("wg160128b"), fastrand::Rng::with_seed(1));
    let mut writer = VcdWriter::new(&module, module.signals(), 8.0);
    for step in 0..200 {
        if step % 50 == 9 {
            writer.gap();
        }
        writer.feed(f64::from(step) * 40.0, random.u32(..));
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(file.path(), writer.finish()).unwrap();
    same_as_sigrok(file.path(), "vcd");
}

#[test]
#[ignore = "needs the corpus"]
fn the_forms_of_one_capture_agree() {
    let edges = |file: &str, period_ns: f64| read(&corpus(file)).unwrap().by_sample(period_ns);
    for form in ["digital_iso.csv", "digital_0.bin", ""] {
        assert_eq!(
            edges(&format!("formats/saleae2/{form}"), 20.0),
            edges("formats/saleae2/digital.csv", 20.0),
            "{form}"
        );
    }
    assert_eq!(read(&corpus("formats/saleae2/digital.csv")).unwrap().period_ns(), 20.0);
    for form in ["test_204.vcd", "test_204.csv", "test_204_labels_time.csv"] {
        assert_eq!(edges(&format!("hd44780/{form}"), 2000.0), edges("hd44780/hd44780-test_204.sr", 2000.0), "{form}");
    }
}

/// The samples at which one channel flips.
fn flips(content: &Content, channel: usize) -> Vec<u64> {
    let changes = content.by_sample(content.period_ns());
    changes.windows(2).filter(|pair| (pair[0].1 ^ pair[1].1) >> channel & 1 != 0).map(|pair| pair[1].0).collect()
}

#[test]
#[ignore = "needs the corpus"]
fn dsview_sessions_have_the_edges_of_their_bits() {
    for (file, channels, blocks) in [("formats/dsview_protocol.dsl", 16, 1), ("formats/dsview_uart.dsl", 3, 24)] {
        let (content, mut zip) =
            (read(&corpus(file)).unwrap(), zip::ZipArchive::new(std::fs::File::open(corpus(file)).unwrap()).unwrap());
        assert_eq!(content.names.len(), channels);
        let mut bytes = Vec::new();
        (0..blocks).for_each(|block| drop(zip.by_name(&format!("L-0/{block}")).unwrap().read_to_end(&mut bytes)));
        let bit = |sample: usize| bytes[sample / 8] >> (sample % 8) & 1;
        let busy =
            (0..bytes.len()).filter(|&at| !matches!(bytes[at], 0 | 0xff) || at > 0 && bytes[at - 1] != bytes[at]);
        let plain =
            busy.flat_map(|at| at * 8..at * 8 + 8).filter(|&sample| sample > 0 && bit(sample) != bit(sample - 1));
        let plain: Vec<u64> = plain.map(|sample| sample as u64).collect();
        assert!(!plain.is_empty() && flips(&content, 0) == plain, "{file}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_other_files_are_read_or_refused_for_a_true_reason() {
    let refusal = |file: &str| read(&corpus(file)).unwrap_err();
    assert!(matches!(refusal("formats/sr_v2_analog_only.sr"), CaptureError::NoLogicChannels));
    assert!(refusal("formats/saleae1.logicdata").to_string().contains(".logicdata"));
    assert!(refusal("formats/saleae2/cap4.sal").to_string().contains(".sal"));
    for file in ["formats/vcd_icarus.vcd", "formats/vcd_vectors.vcd"] {
        let content = read(&corpus(file)).unwrap();
        assert!(content.names.iter().any(|name| name.ends_with("[1]")) && content.changes.len() > 20, "{file}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn real_traffic_gives_away_its_channels() {
    let module = module("hd44780-16x2");
    for name in ["blink", "customcharacter", "font", "power", "reset-init-hello", "test_204"] {
        let capture = Capture::open(&corpus(&format!("hd44780/hd44780-{name}.sr")), None).unwrap();
        let mut named = ChannelMap::new(&module, &capture.channels, &[]).unwrap();
        named.0.remove(&Signal::Rw);
        assert_eq!(ChannelMap::default().guess(&module, &capture).unwrap(), Some(named), "{name}");
    }
}
