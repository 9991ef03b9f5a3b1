//! Errors that come and go: bits that are misread now and then, and bytes that are taken twice.

use crate::{case::Case, lab::Lab, logic::blind_script, suspect::Suspect};
use lcdrig_record::experiments::{ExperimentId as Id, Workaround};
use lcdrig_spec::CauseKind::*;

/// The bytes that every controller takes in one run.
const LENGTH: usize = 32;

/// Stores bytes once, and reads them many times. What differs from pass to pass went wrong on its way out.
pub fn misreads(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    const PASSES: usize = 40;
    let script = format!(
        "find_module_blindly\nfor byte in 0x00, 0xFF\n  store 0, fill(byte, {LENGTH})\n  repeat {PASSES}\n    \
         fetch 0, {LENGTH}\n  end\nend\n"
    );
    let (title, script) = ("reading the same bytes again and again", blind_script(lab.module, &script));
    let reads = lab.run(Id::RepeatedReads, title, &script, &lab.blindly())?.reads;
    let (zeros, ones) = reads.split_at_checked(LENGTH * PASSES)?;
    let errors: Vec<u8> = zeros.iter().copied().chain(ones.iter().map(|read| !read)).collect();
    let (lines, times) = (errors.iter().fold(0, |any, bits| any | bits), errors.iter().filter(|&&it| it != 0).count());
    // A cell that has lost its bit would stay wrong.
    let recovers =
        |half: &[u8]| half.iter().zip(&half[LENGTH.min(half.len())..]).any(|(&now, &next)| now != 0 && next == 0);
    if lines.count_ones() != 1 || !errors.chunks(LENGTH * PASSES).any(recovers) || 4 * times > errors.len() {
        return Some(Vec::new());
    }
    let bit = lines.trailing_zeros() as usize;
    let evidence =
        format!("DB{bit} is wrong in {times} of {} reads, and right when the byte is read again", errors.len());
    let cure = Workaround { lost_lines: lines, ..lab.workaround.clone() };
    Some(vec![Suspect::new(ReadMarginal.at([bit]), evidence).cured_by(cure)])
}

/// How many bytes are there twice, if `read` is `written` with some of them doubled. No two neighbours are written alike.
fn doubled(written: &[u8], read: &[u8]) -> Option<usize> {
    let mut single = read.to_vec();
    single.dedup();
    written.starts_with(&single).then_some(read.len() - single.len())
}

/// A second edge on the strobe repeats a byte, and moves all later ones along. Lines that switch together provoke it.
pub fn doubled_bytes(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    const ROUNDS: u8 = 8;
    let bytes = |round: u8| Vec::from_iter((0..LENGTH as u8 / 2).flat_map(|at| [0xff, 0x10 * round + at]));
    let round = |round| format!("store 0, {:?}\nfetch 0, {LENGTH}\nfetch 0, {LENGTH}\n", bytes(round));
    let script = format!("find_module_blindly\n{}", String::from_iter((0..ROUNDS).map(round)));
    let script = blind_script(lab.module, &script);
    let reads = lab.run(Id::VariedBytes, "storing bytes that switch every line", &script, &lab.blindly())?.reads;
    let count = |(round, twice): (u8, &[u8])| {
        let (first, second) = twice.split_at(LENGTH);
        doubled(&bytes(round), first).filter(|_| first == second)
    };
    let counts: Option<Vec<usize>> = (0..ROUNDS).zip(reads.chunks_exact(2 * LENGTH)).map(count).collect();
    // No byte is taken more than twice, as it seems to be when the address does not step.
    let times: usize = counts.filter(|all| all.iter().all(|&count| count <= LENGTH / 2)).into_iter().flatten().sum();
    let evidence = format!("{times} bytes were stored twice, and those after them one address later");
    Some(Vec::from_iter((times > 0).then(|| Suspect::new(StrobeRinging, evidence))))
}
