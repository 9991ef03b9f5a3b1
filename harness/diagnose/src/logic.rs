//! Control lines, crossed lines and instructions: faults that show in what the controller makes of its bytes.

use crate::{
    case::{Case, any_broken, aspect, broken, complaint, named_after, pairs, unmet},
    doubt,
    lab::Lab,
    memory,
    suspect::Suspect,
};
use lcdrig_record::{
    Aspect, Check, Discrepancy, Unmet, Verdict,
    experiments::{ExperimentId as Id, Workaround},
};
use lcdrig_script::{Deviation, Library};
use lcdrig_spec::{CauseKind::*, CheckId, Feature, Module, Ram, Register, Signal};

/// The bit of the status that says a chip is in reset, where one does.
const RESET_STATUS: u8 = 0x10;
/// The data lines that make a character controller's command one that sets an address.
const ADDRESS_COMMANDS: u8 = 0xc0;

/// A script that starts without waiting for the module to answer. Only `find_module` can settle an open polarity.
pub fn blind_script(module: &Module, script: &str) -> String {
    script.replacen(
        "find_module_blindly",
        if module.has_open_polarity() { "find_module\ninitialise" } else { "initialise" },
        1,
    )
}

/// Read-back cannot see two crossed lines, but a counter can: it carries from bit to bit in the controller's order.
pub fn crossed(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let lines = lab.module.ram_runs()[0].len().ilog2().min(8);
    let last = (1 << lines) - 1;
    let reads: String = (0..lines).map(|line| format!("  expect_stored {0}, {0}\n", 1 << line)).collect();
    // A character module's counter is short, but it tells its upper lines apart by where a line of text ends.
    let upper = match lab.module.controller.has(Feature::AddressInStatus) {
        true => "  store 0x27, 0x41\n  expect_address 0x40\n  store 0x1F, 0x41\n  expect_address 0x20\n",
        false => "",
    };
    let script = format!(
        "find_module\ncheck function.counts\n  initialise\n  store 0, 0..{last}\n{reads}  expect_stored 0, 0..{last}\n{upper}end\n"
    );
    let mut counts = |crossed| {
        Some(
            lab.run(Id::Counting, "counting through the RAM", &script, &Deviation { crossed, ..lab.slowly() })?.works(),
        )
    };
    if counts(None)? {
        return Some(Vec::new());
    }
    for pair in pairs(8) {
        let crossed = Some(pair.map(|line| line as u8));
        if counts(crossed)? {
            let evidence = "the module counts and stores rightly only when the rig crosses these two lines too";
            let cure = Workaround { crossed, ..lab.workaround.clone() };
            return Some(vec![Suspect::new(DataSwap.at(pair), evidence).confirmed_if(true).cured_by(cure)]);
        }
    }
    Some(Vec::new())
}

/// The marks of known faults, which the family's experiments.lcd describes.
pub fn signatures(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let module = lab.module;
    // The polarity is known from which level is silent, even where the status is wrong.
    let polarity = "setup function.silent\n  detect select_polarity in select_polarities\n  pulse_reset\n  select 0\n  expect silence\nend\n";
    let script = format!("{}signatures\n", if module.controller.selects.is_per_chip() { polarity } else { "" });
    let made = lab.run(Id::Signatures, "looking for the marks of known faults", &script, &lab.blindly())?;
    let mut suspects = Vec::new();
    for check in made.checks.iter().filter(|check| check.verdict == Verdict::Pass && check.id.name() != "silent") {
        let name = check.id.name();
        let cause = name.strip_prefix("broken_").map_or_else(|| named_after(name), broken);
        // A likelier fault of a line breaks the instruction too.
        if cause.is(InstructionBroken) && suspects.iter().any(|it: &Suspect| !it.cause.is(InstructionBroken)) {
            continue;
        }
        let halted =
            (cause.is(ResetStuckLow) && module.signals() & Signal::Halt.bit() != 0).then(|| HaltStuckLow.into());
        suspects.extend([cause].into_iter().chain(halted).map(|cause| Suspect::new(cause, &check.title)));
    }
    // Some families cannot be tested without a reset, or what stands in for one.
    if Library::has_experiment(module, "reset_by_commands") {
        let cure = Workaround { without_reset: true, ..lab.workaround.clone() };
        suspects.iter_mut().filter(|it| it.cause.is(ResetOpen)).for_each(|it| it.cure = Some(cure.clone()));
    }
    Some(Suspect::rivals(suspects))
}

/// The faults of control lines whose marks a lost data line or a lost chip cannot leave by itself.
pub fn beside_wiring(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let lost = lab.workaround.lost_lines;
    let shows_reset = !lab.module.controller.has(Feature::ResetInStatus) || lost & RESET_STATUS == 0;
    let mut suspects = signatures(case, lab).unwrap_or_default();
    suspects.retain(|suspect| match suspect.cause.kind() {
        // A character controller's mark is a byte that these lines tell from an address that it was given.
        Some(RsStuckHigh) => lab.module.glass.cells.is_none() || lost & ADDRESS_COMMANDS == 0,
        // Where the RAM is outside, the mark is bytes of zero, which commands that go astray store too.
        Some(RsStuckLow) => lost == 0 || lab.module.controller.ram != Ram::Outside,
        Some(ResetStuckLow | HaltStuckLow) => shows_reset,
        Some(ReadOpen | ResetOpen) => lost == 0,
        _ => false,
    });
    if suspects.is_empty() { no_status(case, lab).unwrap_or_default() } else { Suspect::rivals(suspects) }
}

/// A chip that is never reset starts differently each time, which would mislead the later experiments.
pub fn unreset(case: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let mut suspects =
        if lab.module.controller.has(Feature::ResetInStatus) { signatures(case, lab)? } else { Vec::new() };
    suspects.retain(|suspect| suspect.cause.is(ResetOpen));
    Some(suspects)
}

/// A status with bits that no status has is the data register.
pub fn no_status(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let controller = &lab.module.controller;
    // A chip with RAM of its own has a signature for this.
    if controller.ram != Ram::Outside {
        return Some(Vec::new());
    }
    let script = "initialise\nstore 0, noise(1, 16)\nfetch 0, 16\nread status 8\ndata 0x00\nread status 8\n";
    let (fixed, usual) = controller.constant_status;
    let cause = if controller.register(true, true) == Register::Data { RsStuckHigh } else { RsStuckLow };
    let reads = lab.run(Id::StatusBetweenBytes, "reading the status between bytes", script, &lab.blindly())?.reads;
    let is_data = reads.get(16..)?.iter().any(|status| (status ^ usual) & fixed & !lab.workaround.lost_lines != 0);
    Some(Vec::from_iter(is_data.then(|| Suspect::new(cause, "a status read gives bytes that are no status"))))
}

/// The lines are sound and the module answers, yet nothing above has explained its bytes.
pub fn last_resort(failure: &Check, lab: &mut Lab) -> Vec<Suspect> {
    let script = blind_script(
        lab.module,
        "find_module_blindly\nfor byte in 0x00, 0xFF\n  store 0, fill(byte, 8)\n  fetch 0, 8\nend\n",
    );
    let Some(made) = lab
        .run(Id::OppositeBytes, "storing opposite bytes", &script, &lab.blindly())
        .filter(|made| made.reads.len() == 16)
    else {
        return Vec::new();
    };
    let (zeros, ones) = made.reads.split_at(8);
    let is_stored = zeros == [0x00; 8] && ones == [0xff; 8];
    // The line whose loss stops writes, and leaves reads.
    let no_writes = if lab.module.signals() & Signal::Wr.bit() != 0 { StrobeOpen } else { ReadOpen };
    let (suspects, has_reset) = (&lab.module.controller.suspects, lab.module.signals() & Signal::Reset.bit() != 0);
    match (suspects.address.filter(|_| failure.id == CheckId::Status), is_stored) {
        (Some([_, read]), true) => {
            vec![Suspect::new(broken(read), "bytes are stored and read, and the cursor's address reads wrong")]
        }
        (Some([set, _]), false) => Suspect::any_of(
            [no_writes.into(), ResetStuckLow.into(), broken(set)],
            "the status is driven, and no command has any effect",
        ),
        (None, true) => Vec::new(),
        (None, false) if zeros == ones => {
            Suspect::any_of(any_broken(suspects.unwritten_ram), "the RAM reads the same whatever is written")
        }
        (None, false) if has_reset && [zeros, ones].iter().all(|reads| reads.iter().any(|&read| read != reads[0])) => {
            vec![Suspect::new(ResetStuckLow, "the bus is driven, but equal bytes read as unrelated ones")]
        }
        (None, false) => {
            Suspect::any_of(any_broken(suspects.misread_ram), "the cursor is set and read, and stored bytes read wrong")
        }
    }
}

fn has_one_wrong_bit(check: &Check) -> bool {
    let is_one_bit = |unmet: &Unmet| matches!(unmet.first, Discrepancy::WrongRead { read, expected, mask, .. } if ((read ^ expected) & mask).count_ones() == 1);
    check.value == Some(1.0) && unmet(check).is_some_and(is_one_bit)
}

/// Checks of single instructions and lines whose reads went wrong, while bytes are sound.
pub fn instructions(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let found = |suspects: Option<Vec<Suspect>>| suspects.filter(|suspects| !suspects.is_empty());
    let mut suspects = Vec::new();
    for check in case.failures().filter(|check| aspect(check) == Aspect::Instructions) {
        let one = |cause| vec![Suspect::new(cause, complaint(check))];
        suspects.extend(match &check.id {
            // Crossed lines can leave whole bytes intact, and spoil only nibbles.
            _ if check.conditions.bus_width == Some(4) => {
                found(crossed(case, lab)).or_else(|| found(signatures(case, lab))).unwrap_or_else(|| one(LostNibble))
            }
            CheckId::Reset => found(signatures(case, lab)).unwrap_or_else(|| one(ResetOpen)),
            CheckId::Halt => one(HaltOpen),
            id => {
                // One bit of a small RAM that is wrong after a write may have been disturbed by it.
                let is_small = lab.module.controller.ram != Ram::Outside;
                let cell = (is_small && has_one_wrong_bit(check)).then(|| found(memory::coupled(case, lab)));
                let suspects = || vec![Suspect::new(broken(id.name()), complaint(check))];
                cell.flatten().unwrap_or_else(|| doubt::weighed(suspects(), check, case, lab))
            }
        });
    }
    if let Some(swap) = suspects.iter().find(|suspect| suspect.cure.is_some()) {
        return vec![swap.clone()];
    }
    // The check of reset leans on other instructions.
    suspects.sort_by_key(|suspect| suspect.cause.is(ResetOpen));
    let hidden: &[Aspect] = if case.shows_its_patterns() { &[] } else { &[Aspect::Glass, Aspect::Backlight] };
    // No picture is drawn with a reset, a halt or the 4-bit bus.
    let spares_pictures = |suspect: &Suspect| suspect.is_any(&[ResetOpen, HaltOpen, LostNibble, RamCoupled]);
    suspects.into_iter().map(|it| if spares_pictures(&it) { it } else { it.hiding(hidden) }).collect()
}
