//! Data lines that are stuck or bridged. A line that nothing drives keeps its charge, whatever the controller does.

use crate::{
    case::{complaint, pairs, unmet},
    lab::Lab,
    measured::{LEAST_MA, supply_ma},
    suspect::Suspect,
};
use lcdrig_record::{
    Check,
    experiments::{ExperimentId as Id, Workaround},
};
use lcdrig_script::Deviation;
use lcdrig_spec::{Argument, Cause, CauseKind::*, CheckId, Feature, Module, Pin, Selects, Signal};

/// More lines than this at one level are a chip that drives them.
const MOST_STUCK_LINES: usize = 4;
/// The lines that a 4-bit bus does without.
const LOW_LINES: usize = 4;

/// Each line high alone, then each low alone.
fn charges() -> impl Iterator<Item = u8> {
    (0..8).map(|bit| 1 << bit).chain((0..8).map(|bit| !(1 << bit)))
}

fn data_lines(cause: &Cause) -> impl Iterator<Item = usize> {
    (0..2).filter_map(|at| cause.index(at))
}

/// The data lines that these faults keep from being read, one bit each.
pub fn lost(suspects: &[Suspect]) -> u8 {
    let of_lines =
        suspects.iter().filter(|it| it.is_any(&[DataStuckHigh, DataStuckLow, DataOpen, DataBridge, ReadMarginal]));
    of_lines.flat_map(|suspect| data_lines(&suspect.cause)).fold(0, |all, line| all | 1 << line)
}

/// Such a line has one level in every read, so a bridge to it looks like a short to a supply.
fn lies_beside_a_control_line(module: &Module, bit: usize) -> bool {
    let is_control =
        |number: u8| matches!(module.pins.get(&number), Some((_, Pin::Signal(line))) if line.bit() & Signal::DATA == 0);
    module.pin_number(Pin::Signal(Signal::ALL[bit])).is_some_and(|pin| is_control(pin - 1) || is_control(pin + 1))
}

/// Lets the 4-bit bus work round these faults of data lines, if it does without all of them.
pub fn avoided(mut suspects: Vec<Suspect>, lab: &Lab) -> Vec<Suspect> {
    let is_low = |suspect: &Suspect| {
        suspect.is_any(&[DataStuckHigh, DataStuckLow, DataOpen, DataBridge])
            && data_lines(&suspect.cause).all(|line| line < LOW_LINES)
    };
    if lab.module.controller.has(Feature::FourBitBus) && suspects.iter().all(is_low) {
        let cure = Workaround { four_bit: true, lost_lines: lost(&suspects), ..lab.workaround.clone() };
        suspects.iter_mut().for_each(|suspect| suspect.cure = Some(cure.clone()));
    }
    suspects
}

fn examine(lab: &mut Lab, id: Id, title: &str) -> Option<Vec<Suspect>> {
    // A chip with no select, or with one of unknown polarity, is kept off the bus by a strobe too short to answer.
    let quiet = match lab.module.controller.selects {
        Selects::None | Selects::Enables { .. } => "",
        Selects::PerChip { .. } => "select 0 active high",
        Selects::One => "select 0",
    };
    // Both registers are read, since a line that is joined to the register select would seem stuck in one.
    let read = |register| charges().map(move |charge| format!("read {register} charged {charge}\n"));
    let script = format!("{quiet}\ntiming read_width 40ns\n{}", String::from_iter(read("status").chain(read("data"))));
    let reads = lab.run(id, title, &script, &Deviation::default())?.reads;
    let seen: Vec<(u8, u8)> = charges().chain(charges()).zip(reads).collect();
    let always = |bit: usize, level: u8| seen.iter().all(|(_, read)| read >> bit & 1 == level);
    let mut suspects = Vec::new();
    for (bit, level) in (0..8).flat_map(|bit| [(bit, 0), (bit, 1)]).filter(|&(bit, level)| always(bit, level)) {
        let (kind, name, other) =
            if level == 0 { (DataStuckLow, "low", "high") } else { (DataStuckHigh, "high", "low") };
        let evidence =
            format!("with no chip driving the bus, DB{bit} is {name} at once after the rig has charged it {other}");
        suspects
            .push(Suspect::new(kind.at([bit]), evidence).confirmed_if(!lies_beside_a_control_line(lab.module, bit)));
    }
    if suspects.len() > MOST_STUCK_LINES {
        return Some(Vec::new());
    }
    for [one, other] in pairs(8) {
        let is_joined = seen.iter().all(|(_, read)| read >> one & 1 == read >> other & 1);
        if is_joined && !always(one, 0) && !always(one, 1) {
            let evidence =
                format!("DB{one} and DB{other} are always at one level, even when the rig charges them apart");
            suspects.push(Suspect::new(DataBridge.at([one, other]), evidence).confirmed_if(true));
        }
    }
    let sound = !lost(&suspects);
    let rest_keep_their_charge = seen.iter().all(|(charge, read)| (charge ^ read) & sound == 0);
    suspects.iter_mut().for_each(|suspect| suspect.confirmed &= rest_keep_their_charge);
    Some(suspects)
}

/// Shorts on the data lines.
pub fn shorts(lab: &mut Lab) -> Option<Vec<Suspect>> {
    examine(lab, Id::ChargedLines, "charging the data lines")
}

/// Finds out which shorts are the jig's: those that are there with the socket empty. No experiment can follow this.
pub fn blame_shorts(suspects: &mut [Suspect], lab: &mut Lab) -> Option<()> {
    let is_short = |suspect: &Suspect| suspect.is_any(&[DataStuckHigh, DataStuckLow, DataBridge]);
    let question = "A data line is shorted. To tell the jig from the module, take the module out. Is it out?";
    let without = match () {
        () if !suspects.iter().any(is_short) => return None,
        () if supply_ma(lab).is_some_and(|ma| ma < LEAST_MA) => suspects.to_vec(),
        () if lab.has_made(Id::ChargedEmptySocket) || lab.operator.confirm(question) == Some(true) => {
            examine(lab, Id::ChargedEmptySocket, "charging the data lines of the empty socket")?
        }
        () => return None,
    };
    for suspect in suspects.iter_mut().filter(|suspect| is_short(suspect)) {
        suspect.of_rig = without.iter().any(|other| other.cause == suspect.cause);
        suspect.evidence +=
            if suspect.of_rig { "; it is so with the socket empty" } else { "; the empty socket is sound" };
        if suspect.of_rig {
            suspect.cause = in_the_jig(&suspect.cause);
        }
    }
    Some(())
}

fn in_the_jig(short: &Cause) -> Cause {
    let kind = match short.kind() {
        Some(DataStuckHigh) => JigLineHigh,
        Some(DataStuckLow) => JigLineLow,
        Some(DataBridge) => JigLineBridge,
        _ => return short.clone(),
    };
    short.arguments.iter().map(|bit| Argument::Name(format!("db{bit}"))).fold(kind.into(), Cause::with)
}

/// What a failed check alone says, when no experiment can be made.
pub fn guess(failure: &Check) -> Vec<Suspect> {
    let (high, low): (&[u8], &[u8]) = unmet(failure).map_or((&[], &[]), |it| (&it.wrongly_high, &it.wrongly_low));
    let (kinds, lines): (&[_], &[u8]) = match (high, low, &failure.id) {
        (_, _, CheckId::Ram | CheckId::March) => (&[RamStuck, RamAddress, RamCoupled], &[]),
        ([_], [], _) => (&[DataStuckHigh, DataOpen, ReadMarginal], high),
        ([], [_], _) => (&[DataStuckLow, DataOpen], low),
        (pair @ [_, _], [], _) | ([], pair @ [_, _], _) => (&[DataBridge], pair),
        ([_, _], [_, _], _) => (&[DataSwap], high),
        ([_], [_], _) if high == low => (&[DataOpen], high),
        (_, _, CheckId::Select) => (&[SelectStuck, SelectDead], &[]),
        _ => (&[DataOpen, DataBridge, StrobeOpen, SocketEmpty], &[]),
    };
    let causes = kinds.iter().map(|kind| kind.at(lines.iter().copied().map(usize::from)));
    Suspect::any_of(causes, &format!("{}. Experiments on a rig would say more", complaint(failure)))
}
