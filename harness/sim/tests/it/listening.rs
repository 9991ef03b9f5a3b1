//! The board listens to a host whose every edge is known, and whose clock is not the board's.

use crate::firmware::{Bench, MS, windows};
use lcdrig_protocol::{
    BusDrive, BusStyle, Bytes, CLOCK_NS, Op, Rails, Sample,
    pins::lane,
    stream::{Coding, TICK_CLOCKS},
};
use lcdrig_rig::{Hearing, lanes};
use lcdrig_spec::{Bus, Signal};

const E: u32 = Signal::E.bit();
const RS: u32 = Signal::Rs.bit();
const RW: u32 = Signal::Rw.bit();
const RESET: u32 = Signal::Reset.bit();
const TICK_NS: u64 = (TICK_CLOCKS * CLOCK_NS) as u64;

fn listen(bench: &Bench) {
    bench.link.power(Rails { vdd: true, bus: BusDrive::Listen(BusStyle::EStrobe), ..Rails::OFF }).unwrap();
}

/// Plays writes at the times that `at_ns` gives, and holds the trace of `programs` against them.
fn is_traced_whole(writes: u64, at_ns: fn(u64) -> u64, programs: &[u32]) {
    let (bench, _) = Bench::emulated(Bus::EStrobe);
    listen(&bench);
    let mut trace = bench.run(&[Op::Listen { us: 0 }]).trace;
    let start_ns = bench.board.lock().now_ns() + 5 * MS;
    let strobes = (0..writes).map(|index| (start_ns + at_ns(index), index as u32 & 0xff));
    let edges = strobes.flat_map(|(ns, data)| [(ns, data), (ns + 64, data | E), (ns + 520, data)]);
    let edges: Vec<(u64, u32)> = edges.skip(1).collect();
    bench.spy.seen().other_host = edges.clone();
    programs.iter().for_each(|&us| trace.extend(bench.run(&[Op::Listen { us }]).trace));

    let expected = edges
        .iter()
        .map(|&(ns, levels)| ((ns - edges[0].0) / u64::from(CLOCK_NS), lanes::from_signals(Bus::EStrobe, levels)));
    assert!(windows(&trace) == [expected.collect::<Vec<_>>()], "{} windows", windows(&trace).len());
    assert!(bench.spy.seen().drives.is_empty());
}

/// The handler has never run when the first edge comes, so from the flash it would start too late.
#[test]
fn a_listening_board_drives_nothing_and_samples_every_edge() {
    is_traced_whole(600, |index| index * index * 400 + index * 40_000, &[400_000]);
}

#[test]
fn edges_that_come_while_usb_is_served_are_sampled() {
    is_traced_whole(2000, |index| index * 49_000, &[5000; 20]);
}

/// A host that polls before each write.
#[derive(Clone, Copy)]
struct Host {
    cycle_ns: u64,
    polls: u64,
    /// One poll, by its place among all strobes, is only this wide.
    short_poll: Option<(u64, u64)>,
    /// Its bytes repeat after this many.
    picture: u64,
}

impl Host {
    fn edges(self, start_ns: u64, bytes: u64) -> Vec<(u64, u32)> {
        let (mut edges, mut data) = (Vec::new(), 0);
        for strobe in 0..bytes * (self.polls + 1) {
            let (ns, step) = (start_ns + strobe * self.cycle_ns, strobe % (self.polls + 1));
            let width_ns = self.short_poll.filter(|&(at, _)| at == strobe).map_or(self.cycle_ns / 2, |(_, ns)| ns);
            let (control, byte) = match self.polls - step {
                0 => (RS | RESET, Bytes::noise((strobe / (self.polls + 1) % self.picture) as u32).into()),
                1 => (RW | RESET, 0),
                _ => (RW | RESET, 0x80),
            };
            let rise_ns = ns + self.cycle_ns / 4;
            match control & RW {
                0 => edges.extend([(ns, control | byte), (rise_ns, control | byte | E)]),
                _ => edges.extend([
                    (ns, control | data),
                    (rise_ns, control | data | E),
                    (rise_ns + 100, control | byte | E),
                ]),
            }
            edges.push((rise_ns + width_ns, control | byte));
            data = byte;
        }
        edges
    }

    fn heard_by(self, bench: &Bench, pairs: bool, bytes: u64) -> Hearing {
        listen(bench);
        let (poll_lanes, poll_levels) = (lane::RS | lane::RW_RD | lane::E_WR, lane::RW_RD | lane::E_WR);
        let (strobes, steady, judges_waits) = (lane::E_WR, lane::RESET, self.polls > 0);
        let coding =
            Coding { strobes, poll_lanes, poll_levels, pairs, steady, judges_waits, busy: 0x80, ..Coding::default() };
        bench.link.start_stream(coding).unwrap();
        let edges = self.edges(bench.board.lock().now_ns() + MS, bytes);
        let end_us = edges.last().unwrap().0 / 1000 + 10_000;
        bench.spy.seen().other_host = edges;
        let mut stream = Vec::new();
        loop {
            let more = bench.link.stream().unwrap();
            stream.extend(&more);
            if more.len() < 100 && bench.link.status().now_us > end_us {
                return Hearing::of_stream(&stream);
            }
        }
    }
}

/// Each strobe's end and width in ns, and the lanes just before its end.
fn strobes(samples: &[Sample]) -> Vec<(u64, u64, u16)> {
    let (mut strobes, mut start_ns) = (Vec::new(), 0);
    for pair in samples.windows(2).filter(|pair| !pair[1].opens_window) {
        let ns = pair[1].clock * u64::from(CLOCK_NS);
        match [pair[0], pair[1]].map(|sample| sample.lanes & lane::E_WR != 0) {
            [false, true] => start_ns = ns,
            [true, false] => strobes.push((ns, ns - start_ns, pair[0].lanes)),
            _ => {}
        }
    }
    strobes
}

#[test]
fn a_stream_has_every_write_at_its_time_and_the_one_poll_that_was_short() {
    for pairs in [false, true] {
        streams_every_write(&Bench::emulated(Bus::EStrobe).0, pairs);
        streams_every_write(&Bench::model(Bus::EStrobe), pairs);
    }
}

pub fn streams_every_write(bench: &Bench, pairs: bool) {
    const BYTES: u64 = 2000;
    let host = Host { cycle_ns: 1013, polls: 12, short_poll: Some((13 * 1900 + 5, 300)), picture: BYTES };
    let hearing = host.heard_by(bench, pairs, BYTES);
    let (sampled, strobes) = (strobes(&hearing.sampled()), strobes(&hearing.samples));
    assert_eq!((hearing.gaps(), strobes.len() as u64 + hearing.folded), (0, 13 * BYTES));
    assert!(hearing.folded > 9 * BYTES && (!pairs || hearing.folded.is_multiple_of(2)));

    let writes: Vec<usize> = (0..strobes.len()).filter(|&index| strobes[index].2 & lane::RS != 0).collect();
    assert_eq!(writes.len() as u64, BYTES);
    for (byte, &index) in (0..).zip(&writes) {
        let (end_ns, _, lanes) = strobes[index];
        assert_eq!([lanes as u8, strobes[index - 1].2 as u8], [Bytes::noise(byte), 0]);
        // Polled writes share the time of their run, unless the status may have come in halves.
        let error_ns = (end_ns - strobes[writes[0]].0).abs_diff(u64::from(byte) * 13 * host.cycle_ns);
        assert!(error_ns <= if pairs { TICK_NS } else { 13 * host.cycle_ns }, "{byte}: {error_ns}");
    }
    let odd: Vec<u64> = sampled.iter().map(|it| it.1).filter(|ns| ns.abs_diff(host.cycle_ns / 2) > TICK_NS).collect();
    assert!(matches!(odd[..], [ns] if ns.abs_diff(300) <= TICK_NS), "{odd:?}");
}

fn data(samples: &[Sample]) -> Vec<u8> {
    strobes(samples).iter().map(|strobe| strobe.2 as u8).collect()
}

/// More bytes a second than USB carries, from a host whose edges drift through the samples.
#[test]
fn a_picture_that_is_redrawn_faster_than_the_link_comes_whole() {
    let host = Host { cycle_ns: 751, polls: 0, short_poll: None, picture: 9604 };
    let hearing = host.heard_by(&Bench::emulated(Bus::EStrobe).0, false, 60_000);
    assert_eq!(hearing.gaps(), 0);
    assert!(data(&hearing.samples).into_iter().eq((0..60_000).map(|index| Bytes::noise(index % 9604))));
}

#[test]
fn a_bus_that_outruns_the_board_or_the_link_leaves_gaps_and_no_false_byte() {
    const BYTES: u32 = 50_000;
    let all: Vec<u8> = (0..BYTES).map(Bytes::noise).collect();
    for cycle_ns in [351, 1009] {
        let host = Host { cycle_ns, polls: 0, short_poll: None, picture: BYTES.into() };
        let hearing = host.heard_by(&Bench::emulated(Bus::EStrobe).0, false, BYTES.into());
        assert!(hearing.gaps() > 0 && hearing.samples.len() > 1000, "{cycle_ns}");
        for bytes in hearing.samples.chunk_by(|_, next| !next.opens_window).map(data) {
            assert!(bytes.is_empty() || all.windows(bytes.len()).any(|run| run == bytes));
        }
    }
}
