//! Faults of the display RAM, and of bytes on their way to and from it.

use crate::{case::Case, lab::Lab, suspect::Suspect};
use lcdrig_protocol::Bytes;
use lcdrig_record::experiments::ExperimentId as Id;
use lcdrig_script::Deviation;
use lcdrig_spec::{Argument, CauseKind::*, Module};
use std::{collections::BTreeMap, ops::Range};

/// Where experiments.lcd has a character module's CGRAM, of which five bits a byte are sure to read back.
const CGRAM: usize = 0x80;
/// From one of its chips to the next.
const CHIP_PITCH: usize = 0x100;
/// The most bytes that one statement stores or fetches.
const BLOCK_BYTES: usize = 2048;
/// Each stuck bit costs an experiment, and a few are enough to reject a module.
const MOST_CELLS: usize = 4;
/// A cell that can only fall may come up low, and then seems stuck. So a cell is tried from so many power-ons.
const POWER_ONS: usize = 4;

/// The stretches of addresses that one run of bytes can cover.
fn blocks(module: &Module) -> Vec<Range<usize>> {
    let cut =
        |run: Range<usize>| run.clone().step_by(BLOCK_BYTES).map(move |start| start..run.end.min(start + BLOCK_BYTES));
    let cgram =
        (0..module.chips()).map(|chip| chip * CHIP_PITCH + CGRAM).map(|at| at..at + module.controller.cgram_bytes);
    module.ram_runs().into_iter().chain(cgram).flat_map(cut).collect()
}

fn is_cgram(module: &Module, address: usize) -> bool {
    module.controller.cgram_bytes > 0 && address % CHIP_PITCH >= CGRAM
}

/// For each address, the bits that read back.
fn masks<'a>(lab: &Lab<'a>) -> impl Fn(usize) -> u8 + use<'a> {
    let (module, lost) = (lab.module, if lab.workaround.four_bit { 0 } else { lab.workaround.lost_lines });
    move |address| !lost & if is_cgram(module, address) { 0x1f } else { 0xff }
}

fn stores<'a>(blocks: impl IntoIterator<Item = &'a Range<usize>>, bytes: impl Fn(&Range<usize>) -> String) -> String {
    blocks.into_iter().map(|block| format!("store {}, {}\n", block.start, bytes(block))).collect()
}

/// Runs `writes`, and gives each byte of `blocks` by its address.
fn read_back(lab: &mut Lab, id: Id, title: &str, writes: &str, blocks: &[Range<usize>]) -> Option<BTreeMap<usize, u8>> {
    let fetches: String = blocks.iter().map(|block| format!("fetch {}, {}\n", block.start, block.len())).collect();
    let reads =
        lab.run(id, title, &format!("find_module\ninitialise\n{writes}{fetches}"), &Deviation::default())?.reads;
    let addresses = blocks.iter().cloned().flatten();
    let masked = |(address, byte): (usize, u8)| (address, byte & masks(lab)(address));
    (reads.len() == addresses.clone().count()).then(|| addresses.zip(reads).map(masked).collect())
}

/// Stuck bits and address lines, from two passes of unrelated bytes, one the opposite of the other.
pub fn cells(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let (module, blocks, mask) = (lab.module, blocks(lab.module), masks(lab));
    let mut pass = |not: &str| {
        let writes = stores(&blocks, |block| format!("{not}noise({}, {})", block.start, block.len()));
        read_back(lab, Id::WholeRam, "reading the whole RAM back", &writes, &blocks)
    };
    let (plain, inverse) = (pass("")?, pass("~")?);
    let written = |address: usize| Bytes::noise(address as u32) & mask(address);
    let wrong: Vec<usize> = plain
        .keys()
        .copied()
        .filter(|&at| plain[&at] != written(at) || inverse[&at] != !written(at) & mask(at))
        .collect();
    if wrong.len() > plain.len() / 16 {
        let aliases = |line: &usize| {
            let pairs = plain.keys().filter(|&&at| {
                at >> line & 1 == 0 && !is_cgram(module, at | 1 << line) && plain.contains_key(&(at | 1 << line))
            });
            let alike: Vec<bool> = pairs.map(|&at| plain[&at] == written(at | 1 << line)).collect();
            !alike.is_empty() && !alike.contains(&false)
        };
        let evidence = |line| format!("each byte is overwritten by the one {} addresses above it", 1 << line);
        let suspect = |line: usize| {
            let rest_are_right = wrong.iter().all(|at| at >> line & 1 == 0);
            Suspect::new(RamAddress.at([line]), evidence(line)).confirmed_if(rest_are_right)
        };
        return Some((0..16).filter(aliases).map(suspect).collect());
    }
    let mut suspects = Vec::new();
    let is_alone = wrong.len() == 1;
    for (address, bit) in wrong.into_iter().flat_map(|address| (0..8).map(move |bit| (address, bit))) {
        let level = plain[&address] >> bit & 1;
        // A bit that another one flips can look stuck in two passes, so it is tried by itself.
        if mask(address) >> bit & 1 == 0 || inverse[&address] >> bit & 1 != level || suspects.len() == MOST_CELLS {
            continue;
        }
        let opposite = if level == 1 { 0x00 } else { 0xff };
        let mut is_stuck = true;
        for times in 1..=POWER_ONS {
            let (writes, cell) = (format!("store {address}, {opposite}\n").repeat(times), address..address + 1);
            let read = read_back(lab, Id::OneCell, "trying one cell by itself", &writes, &[cell])?;
            is_stuck &= read[&address] >> bit & 1 == level;
        }
        if is_stuck {
            let cause = match is_cgram(module, address) {
                true => CgramStuck.at([address / CHIP_PITCH * module.controller.cgram_bytes + address % CGRAM, bit]),
                false => RamStuck.at([address, bit]),
            };
            suspects.push(
                Suspect::new(
                    cause,
                    format!("that bit reads {level} whatever is written, and the bytes around it are sound"),
                )
                .confirmed_if(is_alone),
            );
        }
    }
    Some(suspects)
}

fn runs(addresses: &[usize], blocks: &[Range<usize>]) -> Vec<Range<usize>> {
    let goes_on = |one: &usize, next: &usize| one + 1 == *next && blocks.iter().all(|block| block.start != *next);
    addresses.chunk_by(goes_on).map(|run| run[0]..run[run.len() - 1] + 1).collect()
}

/// A cell that changes when another is written. The RAM is cleared, one part is set, and the rest must stay clear.
pub fn coupled(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let (module, blocks) = (lab.module, blocks(lab.module));
    let all: Vec<usize> = blocks.iter().cloned().flatten().filter(|&address| !is_cgram(module, address)).collect();
    let fill =
        |addresses: &[usize], byte: u8| stores(&runs(addresses, &blocks), |run| format!("fill({byte}, {})", run.len()));
    // `set` is written with its opposite first, so each of the bits `moved` then goes to `level`.
    let victim_of = |lab: &mut Lab, set: &[usize], (level, moved): (u8, u8), watched: &[usize]| {
        // One watched cell may disturb another as it is cleared, but not when it is cleared again.
        let writes = fill(set, !level) + &fill(watched, 0).repeat(2) + &fill(set, !level ^ moved);
        let title = "looking for cells that disturb each other";
        let mut changed = read_back(lab, Id::CoupledCells, title, &writes, &runs(watched, &blocks))?;
        changed.retain(|_, byte| *byte != 0);
        Some(changed)
    };
    // Two different addresses differ in some bit.
    let halves = (0..=all[all.len() - 1].ilog2()).rev().flat_map(|line| [(line, 0), (line, 1)]);
    for ((line, side), level) in halves.flat_map(|half| [(half, 0xff), (half, 0x00)]) {
        let (mut aggressors, rest): (Vec<usize>, Vec<usize>) =
            all.iter().partition(|&&address| address >> line & 1 == side);
        let changed = victim_of(lab, &aggressors, (level, 0xff), &rest)?;
        let Some((&victim, &flipped)) = changed.first_key_value() else { continue };
        if changed.len() > 1 || flipped.count_ones() > 1 {
            break;
        }
        while aggressors.len() > 1 {
            let upper = aggressors.split_off(aggressors.len() / 2);
            if victim_of(lab, &aggressors, (level, 0xff), &[victim])?.is_empty() {
                aggressors = upper;
            }
        }
        let mut bits = Vec::new();
        for bit in 0..8 {
            bits.extend((!victim_of(lab, &aggressors, (level, 1 << bit), &[victim])?.is_empty()).then_some(bit));
        }
        // A cell that changes whichever bit is written does so by itself.
        let [bit] = bits[..] else { break };
        let cause = RamCoupled.at([aggressors[0], bit, victim, flipped.trailing_zeros() as usize]);
        let (cause, verb) = if level == 0 { (cause.with(low()), "clearing") } else { (cause, "setting") };
        let evidence = format!("{verb} the first bit alone changes the second, which was not written");
        return Some(vec![Suspect::new(cause, evidence).confirmed_if(true)]);
    }
    Some(Vec::new())
}

fn low() -> Argument {
    Argument::Name("low".into())
}
