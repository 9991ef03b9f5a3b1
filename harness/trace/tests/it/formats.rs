//! Each reader gives back the waveform that was saved.

use crate::support::{module, read, read_bytes, seeded};
use lcdrig_spec::Signal;
use lcdrig_testkit::{Format, Wave};
use lcdrig_trace::{
    Change, VcdWriter,
    scan::{Method, Scanner},
};
use proptest::{collection::vec, prelude::*, sample::select};

fn wave(channels: usize, rate_hz: u64, steps: &[(u64, u32)]) -> Wave {
    let (mask, mut changes) = ((1 << channels) - 1, vec![(0, 0)]);
    for &(wait, flips) in steps {
        let (sample, levels) = changes[changes.len() - 1];
        changes.push((sample + wait, levels ^ (flips & mask).max(1)));
    }
    let samples = changes[changes.len() - 1].0 + 9;
    Wave { names: (0..channels).map(|number| format!("Channel {number}")).collect(), rate_hz, changes, samples }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_format_keeps_every_edge(
        channels in 2..26usize,
        rate_hz in select(vec![200_000, 12_000_000, 16_000_000, 24_000_000, 100_000_000, 500_000_000]),
        steps in vec((prop_oneof![1..4u64, 1..400u64], any::<u32>()), 1..300),
        chunk in 200..3000usize,
    ) {
        let (wave, folder) = (wave(channels, rate_hz, &steps), tempfile::tempdir().unwrap());
        for format in Format::ALL.into_iter().chain([Format::Sigrok2(chunk), Format::DsView(chunk)]) {
            let content = read(&wave.save(folder.path(), format)).unwrap();
            prop_assert_eq!(&content.names, &wave.names, "{:?}", format);
            prop_assert_eq!(&content.by_sample(1e9 / rate_hz as f64), &wave.changes, "{:?}", format);
        }
    }

    /// 24 MHz written to the nanosecond has a common divisor of 1 ns, and a smallest gap of many samples.
    #[test]
    fn the_rate_is_found_from_rounded_timestamps(
        rate_hz in select(vec![1_000_000, 6_250_000, 12_000_000, 16_000_000, 24_000_000, 48_000_000, 125_000_000]),
        steps in vec((7..400u64, any::<u32>()), 100..1500),
    ) {
        let (wave, folder) = (wave(3, rate_hz, &steps), tempfile::tempdir().unwrap());
        for format in [Format::Vcd, Format::Logic2Csv, Format::Logic2Binary(0)] {
            let resolution = read(&wave.save(folder.path(), format)).unwrap().extent.resolution.unwrap();
            prop_assert!(resolution.inferred);
            prop_assert!((resolution.period_ns * rate_hz as f64 / 1e9 - 1.0).abs() < 1e-4, "{:?} {:?}", format, resolution);
        }
    }
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn the_fast_searches_agree_with_the_plain_one(
        unit in prop_oneof![1..3usize, 1..10usize],
        runs in vec((prop_oneof![1..3usize, 1..150usize, 400..2500usize], any::<u8>(), 0..10usize), 0..60),
        bits in vec(0..80usize, 1..18),
    ) {
        let (mut sample, mut bytes) = (vec![0u8; unit], Vec::new());
        for (length, flips, place) in runs {
            sample[place % unit] ^= flips;
            bytes.extend(sample.repeat(length));
        }
        let bits: std::collections::BTreeSet<usize> = bits.into_iter().map(|bit| bit % (unit * 8)).collect();
        let scanner = Scanner::new(unit, bits.into_iter().enumerate().map(|(line, bit)| (bit, 1 << line)), 2.0);
        let [plain, words, fastest] = [Method::Plain, Method::Words, Method::Fastest].map(|method| {
            let mut changes = Vec::new();
            scanner.scan(method, &bytes, 1000, &mut changes);
            changes
        });
        prop_assert_eq!(&words, &plain);
        prop_assert_eq!(&fastest, &plain);
    }
}

#[test]
fn chunks_inflated_side_by_side_arrive_in_order() {
    let mut random = fastrand::Rng::with_seed(3);
    let steps: Vec<(u64, u32)> = (0..60_000).map(|_| (random.u64(1..80), random.u32(..))).collect();
    let (wave, folder) = (wave(17, 24_000_000, &steps), tempfile::tempdir().unwrap());
    for format in [Format::Sigrok2(300_001), Format::DsView(70_000)] {
        assert_eq!(read(&wave.save(folder.path(), format)).unwrap().by_sample(1e9 / 24e6), wave.changes);
    }
}

#[test]
fn a_vcd_has_vectors_and_undefined_levels() {
    let dump = "$timescale 10 ps $end $scope module tb $end $var reg 4 db DB [7:4] $end $var real 64 r t $end
        $var wire 1 ! E $end $upscope $end $enddefinitions $end
        #0 $dumpvars bx db 0! r0.5 r $end #100 b10 db #250 bz1 db 1! #400 b1100 db z! #500\n";
    let content = read_bytes(dump).unwrap();
    assert_eq!(content.names, ["DB[4]", "DB[5]", "DB[6]", "DB[7]", "E"]);
    let seen: Vec<_> = content.changes.iter().map(|change| (change.time_ns, change.levels, change.undefined)).collect();
    assert_eq!(seen, [(0.0, 0, 0xf), (1.0, 0x2, 0), (2.5, 0x11, 0xe), (4.0, 0xc, 0x10)]);
}

#[test]
fn an_exported_trace_keeps_its_rate_and_its_gaps() {
    let mut writer = VcdWriter::new(&module("wh0802a"), Signal::Rs.bit() | Signal::E.bit(), 8.0);
    writer.feed(0.0, 0);
    writer.feed(80.0, Signal::E.bit());
    writer.gap();
    writer.feed(4000.0, Signal::E.bit());
    let content = read_bytes(writer.finish()).unwrap();
    assert_eq!((&content.names[..], content.period_ns()), (&["RS".to_string(), "E".into()][..], 8.0));
    let seen: Vec<_> = content.changes.iter().map(|change| (change.time_ns, change.levels, change.undefined)).collect();
    assert_eq!(seen, [(0.0, 0, 0), (80.0, 2, 0), (81.0, 0, Change::NO_DATA), (4000.0, 2, 0)]);
}
