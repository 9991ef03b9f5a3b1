//! A stream must be judged as all of its words would be.

use super::judge;
use crate::acquire::folding;
use lcdrig_protocol::{
    Bytes, Sample,
    pins::lane,
    stream::{self, BATCH_WORDS, BLOCK_BYTES, Encoder, MOST_TICKS, TICK_CLOCKS, Tables},
};
use lcdrig_record::{Check, Verdict};
use lcdrig_rig::{Hearing, Shifters, lanes};
use lcdrig_spec::{Bus, CheckId, Module, Promise, TimingRow};

const TICK_NS: u64 = 40;
const CYCLES: u32 = 4000;

/// The ns from the last strobe's end to the address, the data, the strobe's start, and its end.
type Times = [u64; 4];
const USUAL: Times = [307, 431, 853, 1511];
/// Each shortens one row of the timing table, and is otherwise as usual where it can be.
const HASTY: [Times; 7] = [
    [0, 431, 853, 1511],
    [307, 0, 853, 1511],
    [853, 431, 853, 1511],
    [307, 1471, 853, 1511],
    [307, 431, 853, 933],
    [307, 431, 500, 1511],
    [307, 431, 853, 1391],
];

/// A host that polls before most writes, and whose clock is not the board's.
#[derive(Clone, Copy)]
struct Host<'a> {
    module: &'a Module,
    /// It pulses the select within the strobe.
    pulses_gate: bool,
    seed: u32,
    hasty: Option<(u32, Times)>,
}

impl Host<'_> {
    /// The lanes, each from its tick on.
    fn changes(self) -> Vec<(u64, u16)> {
        let (coding, is_rd_wr) = (folding(self.module), self.module.controller.bus == Bus::RdWr);
        let (status, busy, ready) = match is_rd_wr {
            true => (coding.poll_levels & lane::RS, 0x20, 0x2b),
            false => (lane::RW_RD, 0x80, 0),
        };
        let gate = if self.pulses_gate { lane::CS1 } else { 0 };
        let mut lanes =
            coding.steady & lane::RESET | if is_rd_wr { lane::RW_RD | lane::E_WR | lane::CS2_HALT | gate } else { 0 };
        let (mut changes, mut end_ns, mut polls, mut written) = (vec![(1, lanes)], 100_000_000, 0, 0);
        for cycle in 0..CYCLES {
            let random = Bytes::noise(self.seed * CYCLES + cycle);
            let (address, data) = match polls {
                0 => (if is_rd_wr { 0 } else { lane::RS }, Bytes::noise(written % 300).into()),
                1 => (status, ready),
                _ => (status, busy),
            };
            let strobe = match is_rd_wr {
                true if polls > 0 => lane::RW_RD,
                false if self.module.has_two_enables() && written / 50 % 2 == 1 => lane::CS3,
                _ => lane::E_WR,
            };
            let select = if is_rd_wr { 0 } else { lane::CS1 << (written / 64 % 2) };
            let address_lanes = lane::RS | if is_rd_wr { 0 } else { lane::RW_RD | lane::CS1 | lane::CS2_HALT };
            let times = self.hasty.filter(|&(at, _)| at == cycle).map_or(USUAL, |(_, times)| times);
            let [address_ns, data_ns, start_ns, stop_ns] = times;
            let outer = if self.pulses_gate { strobe } else { 0 };
            let pulsed = if self.pulses_gate { gate } else { strobe };
            let mut edges = [
                (address_ns, (lanes ^ (address | select)) & address_lanes),
                (if polls > 0 { start_ns + 45 } else { data_ns }, (lanes ^ data) & lane::DATA),
                (start_ns - 90, outer),
                (start_ns, pulsed),
                (stop_ns, pulsed),
                (stop_ns + if self.pulses_gate { 90 } else { 0 }, outer),
            ];
            edges.sort_by_key(|&(ns, _)| ns);
            for (ns, flipped) in edges {
                lanes ^= flipped;
                let tick = ((end_ns + ns) / TICK_NS).max(changes[changes.len() - 1].0);
                changes.pop_if(|last| last.0 == tick);
                changes.push((tick, lanes));
            }
            end_ns += stop_ns;
            (polls, written) = match polls {
                0 => (if random == 0 { 0 } else { 2 + u32::from(random % 4) }, written + 1),
                _ => (polls - 1, written),
            };
        }
        changes.dedup_by_key(|&mut (_, lanes)| lanes);
        changes
    }

    /// What the words themselves say, and what their stream does.
    fn hearings(self) -> [Hearing; 2] {
        let (changes, mut words, mut last) = (self.changes(), Vec::new(), (0, 0));
        for &(tick, lanes) in &changes {
            let (rests, ticks) = ((tick - last.0 - 1) / u64::from(MOST_TICKS), (tick - last.0 - 1) as u32 % MOST_TICKS);
            words.extend((0..rests).map(|_| stream::word(MOST_TICKS, last.1)).chain([stream::word(ticks + 1, lanes)]));
            last = (tick, lanes);
        }
        words.push(stream::word(MOST_TICKS, last.1));
        let coding = folding(self.module);
        let (mut encoder, mut tables) = (Encoder::new(coding), Box::new(Tables::EMPTY));
        let (mut bytes, mut block, mut rest) = (coding.opening(0).to_vec(), [0; BLOCK_BYTES], &words[..]);
        for batch in (0..).map(|index| 1 + usize::from(Bytes::noise(index)) * BATCH_WORDS / 256) {
            let (taken, length) = encoder.encode(&rest[..batch.min(rest.len())], &mut tables, &mut block);
            bytes.extend(&block[..length]);
            rest = &rest[taken..];
            if rest.is_empty() {
                break;
            }
        }
        let sample = |&(tick, lanes)| Sample { clock: tick * u64::from(TICK_CLOCKS), lanes, opens_window: tick == 1 };
        [Hearing { samples: changes.iter().map(sample).collect(), ..Hearing::default() }, Hearing::of_stream(&bytes)]
    }

    /// Holds the stream against the words, and gives the checks.
    fn is_judged_alike(self) -> Vec<Check> {
        let (hearings, what) = (self.hearings(), (&self.module.part, self.pulses_gate, self.seed, self.hasty));
        assert!(hearings[1].sampled().len() < hearings[0].samples.len() / 8, "{what:?}");
        let [whole, streamed] = hearings.each_ref().map(|hearing| {
            let (checks, _) = judge(self.module, hearing, TICK_CLOCKS, Shifters::SN74LVC8T245).unwrap();
            let is_the_hosts =
                |id: &CheckId| TimingRow::ALL.iter().all(|row| row.promise() != Promise::Module || row.id() != id);
            Vec::from_iter(checks.into_iter().filter(|check| is_the_hosts(&check.id)))
        });
        for (whole, streamed) in whole.iter().zip(&streamed) {
            let finding = |check: &Check| (check.id.clone(), check.verdict, check.value, check.spread.and(check.at_ns));
            assert_eq!(finding(whole), finding(streamed), "{what:?}");
        }
        assert_eq!(whole[0].count, streamed[0].count, "{what:?}");
        let [written, told] = hearings.each_ref().map(|hearing| self.writes(hearing));
        assert!(written == told && written.len() > 500, "{what:?}");
        streamed
    }

    fn writes(self, hearing: &Hearing) -> Vec<u32> {
        let (module, mut decoder) = (self.module, lcdrig_trace::Decoder::new(self.module, self.module.signals()));
        let feed = |at: &Sample| decoder.feed(at.clock as f64, lanes::to_signals(module.controller.bus, at.lanes));
        hearing.samples.iter().filter_map(feed).filter(|cycle| !cycle.read).map(|cycle| cycle.levels).collect()
    }
}

#[test]
fn one_hasty_cycle_among_familiar_ones_measures_as_if_all_were_sent() {
    let names = ["wh0802a", "wg12864a", "wg160128b", "wg320240b0", "hd44780-40x4"];
    for (name, pulses_gate) in names.map(|name| (name, false)).into_iter().chain([("wg160128b", true)]) {
        let module = &lcdrig_fixtures::module(name).unwrap();
        let host = Host { module, pulses_gate, seed: 0, hasty: None };
        let timings = |checks: Vec<Check>| checks.into_iter().filter(|check| check.spread.is_some());
        assert!(timings(host.is_judged_alike()).all(|check| check.verdict == Verdict::Pass), "{name}");
        let mut caught = 0;
        for (seed, times) in (1..).zip(HASTY.repeat(6)) {
            let hasty = Some((CYCLES / 2 + 7 * u32::from(Bytes::noise(seed)), times));
            let checks = Host { seed, hasty, ..host }.is_judged_alike();
            caught += u32::from(timings(checks).any(|check| check.verdict != Verdict::Pass));
        }
        assert!(caught >= 6, "{name}: {caught}");
    }
}
