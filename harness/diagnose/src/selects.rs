//! Who answers a status read, at each level of the selects and on which data lines.

use crate::{
    case::Case,
    lab::{Lab, SHIFTERS},
    levels,
    measured::{LEAST_MA, supply_ma},
    pace,
    suspect::Suspect,
};
use lcdrig_record::{
    Defect, DefectKind, Symptom, Verdict,
    experiments::{ExperimentId as Id, Workaround},
};
use lcdrig_script::{Deviation, timing::Overrides};
use lcdrig_spec::{Bus, CauseKind::*, CheckId, Feature, Module, Pin, SelectPolarity, Selects, Signal};

/// Enough that a line which is driven at random does not keep its charge by chance.
const READS: usize = 12;
/// As long a read as a pull-up of 50 µA leaves the charge of a line of 30 pF alone.
const PULLED_READ_NS: f64 = 1200.0;

/// The statement that puts `levels` on the selects during a cycle, one bit a select.
fn select(module: &Module, levels: usize) -> String {
    let high: Vec<String> =
        (0..module.selects()).filter(|line| levels >> line & 1 == 1).map(|line| (line + 1).to_string()).collect();
    match module.controller.selects {
        // Here `levels` is the chip, from 0.
        _ if module.has_two_enables() => format!("select {}", levels + 1),
        _ if module.settings.encoded_selects => {
            ["select 1 active high", "select 2 active high", "select 2 active low", "select 0 active high"][levels]
                .into()
        }
        Selects::None | Selects::Enables { .. } => String::new(),
        Selects::One => format!("select {}", 1 - levels),
        Selects::PerChip { .. } => {
            format!("select 0{} active high", high.iter().map(|chip| format!(", {chip}")).collect::<String>())
        }
    }
}

/// The levels at which the sheet has no select active: one, or two where it leaves the polarity open.
fn idle_levels(module: &Module) -> Vec<usize> {
    let all = (1 << module.selects()) - 1;
    match module.settings.select_polarity {
        _ if module.controller.selects == Selects::One => vec![all],
        Some(SelectPolarity::High) => vec![0],
        Some(SelectPolarity::Low) => vec![all],
        None => vec![all, 0],
    }
}

pub fn answers(_: &Case, lab: &mut Lab) -> Option<Vec<Suspect>> {
    answers_beside(0, lab)
}

/// The same, when the data lines with a bit in `shorted` say nothing.
pub fn answers_beside(shorted: u8, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let module = lab.module;
    // After a reset all chips hold the same status, so two that answer together do not fight.
    let mut script =
        String::from(if module.pin_number(Pin::Signal(Signal::Reset)).is_some() { "pulse_reset\n" } else { "" });
    script += "pace off\n";
    for levels in 0..if module.has_two_enables() { 2 } else { 1 << module.selects() } {
        script += &format!(
            "{}\nread status {READS} charged 0x00\nread status {READS} charged 0xFF\n",
            select(module, levels)
        );
    }
    // Pull-ups would lift a line that is left alone for long, and pass for an answer.
    let mut timing = pace::safe(module, SHIFTERS);
    if module.controller.has(Feature::PullUps) {
        timing = Overrides { read_width_ns: Some(PULLED_READ_NS), ..Overrides::default() };
    }
    let title = "reading the status at each level of the selects";
    let reads = lab.run(Id::SelectLevels, title, &script, &Deviation { timing, ..Deviation::default() })?.reads;
    let undriven = |reads: &[u8]| {
        !reads[..READS].iter().fold(0, |any, read| any | read)
            & reads[READS..].iter().fold(0xff, |all, read| all & read)
    };
    let undriven: Vec<u8> = reads.chunks_exact(2 * READS).map(undriven).collect();
    let answered: Vec<bool> = undriven.iter().map(|lines| (lines | shorted).count_ones() < 6).collect();
    if !answered.contains(&true) {
        return silent(shorted == 0, lab);
    }
    let open = undriven.iter().fold(0xff, |all, lines| all & lines);
    let is_open = |bit: &usize| open >> bit & 1 == 1;
    let evidence = |bit| {
        format!("in a status read DB{bit} keeps whichever level it was charged to, while the other lines are driven")
    };
    let mut suspects: Vec<Suspect> =
        (0..8).filter(is_open).map(|bit| Suspect::new(DataOpen.at([bit]), evidence(bit))).collect();
    if module.selects() > 0 {
        let mut found = wiring(lab, &answered)?;
        if let Some(first) = found.first_mut() {
            *first = with_cure(first.clone(), lab);
        }
        suspects.extend(found);
    } else if let Some(silent) = answered.iter().position(|answers| !answers) {
        let evidence = format!("chip {} answers no read, and the other one does", silent + 1);
        suspects.push(Suspect::new(SelectDead.at([silent + 1]), evidence));
    }
    Some(suspects)
}

fn has_chips_apart(module: &Module) -> bool {
    module.controller.selects.is_per_chip() && !module.settings.encoded_selects && module.chips() > 1
}

/// Sends every chip's bytes to one that can still be read by itself, if one of `suspects` keeps the others from that.
pub fn keep_to_one_chip(suspects: &[Suspect], module: &Module, workaround: &mut Workaround) {
    let lost = suspects.iter().find(|it| it.is_any(&[SelectStuck, SelectDead]) && has_chips_apart(module));
    let Some((cause, select)) = lost.and_then(|it| Some((&it.cause, it.cause.index(0)?))) else { return };
    let line = if cause.is(SelectStuck) { select - 1 } else { select % module.chips() };
    workaround.select_lines = Some([line as u8; 3]);
    workaround.always_selected |= cause.is(SelectStuck);
}

/// How the rig gets round a fault of the selects. One that loses a chip leaves only the others' part of the glass.
fn with_cure(suspect: Suspect, lab: &mut Lab) -> Suspect {
    let (module, mut cure) = (lab.module, lab.workaround.clone());
    // A jig can show all of the glass by its LCD voltage, which is worth more.
    let has_others = has_chips_apart(module) && levels::can_set_vdd(lab) == Some(false);
    match (suspect.cause.kind(), suspect.cause.index(0)) {
        (Some(SelectInverted), Some(select)) => cure.inverted_selects ^= 1 << (select - 1),
        (Some(SelectPolarity), _) => cure.inverted_selects ^= (1 << module.selects()) - 1,
        (Some(SelectStuck), _) if module.controller.selects == Selects::One => cure.always_selected = true,
        (Some(SelectStuck), _) if has_others => (cure.always_selected, cure.write_only) = (true, true),
        (Some(SelectDead), _) if has_others => cure.write_only = true,
        _ => return suspect,
    }
    let is_undone = suspect.is_any(&[SelectInverted, SelectPolarity]);
    suspect.confirmed_if(is_undone).cured_by(cure)
}

/// Holds who answered against each fault that a select can have.
fn wiring(lab: &mut Lab, answered: &[bool]) -> Option<Vec<Suspect>> {
    let (count, idles) = (lab.module.selects(), idle_levels(lab.module));
    let (reached, is_encoded) = (lab.module.selected_chips(), lab.module.settings.encoded_selects);
    let fits = |active: &dyn Fn(usize) -> usize| {
        let answers = |levels: usize| reached[active(levels)] != 0;
        idles.iter().any(|idle| answered.iter().enumerate().all(|(levels, &answer)| answer == answers(levels ^ idle)))
    };
    if fits(&|chips| chips) {
        return Some(Vec::new());
    }
    if !answered.contains(&false) && !is_encoded {
        return stuck(lab, &idles);
    }
    let silent: Vec<String> = (0..answered.len())
        .filter(|&levels| !answered[levels])
        .map(|levels| (0..count).map(|line| if levels >> line & 1 == 1 { "H" } else { "L" }).collect())
        .collect();
    let evidence = match silent.is_empty() {
        true => "a chip answers at every level of the selects".into(),
        false => format!("no chip answers with the selects, from the first on, at {}", silent.join(" or ")),
    };
    let mut causes = Vec::new();
    for line in 0..count {
        causes.extend(fits(&|chips| chips & !(1 << line)).then(|| SelectDead.at([line + 1])));
        causes.extend(fits(&|chips| chips | (1 << line)).then(|| SelectStuck.at([line + 1])));
        causes.extend(fits(&|chips| chips ^ (1 << line)).then(|| SelectInverted.at([line + 1])));
    }
    causes.extend((count > 1 && fits(&|chips| chips ^ ((1 << count) - 1))).then(|| SelectPolarity.into()));
    causes.extend((is_encoded && fits(&|chips| chips >> 1 | (chips & 1) << 1)).then(|| SelectSwap.at([1, 2])));
    Some(Suspect::any_of(causes, &evidence))
}

/// Some chip answers at every level. It alone obeys while none should be selected.
fn stuck(lab: &mut Lab, idles: &[usize]) -> Option<Vec<Suspect>> {
    let (module, count) = (lab.module, lab.module.selects());
    let evidence = "a chip answers at every level of the selects";
    if !module.controller.selects.is_per_chip() {
        return Some(vec![Suspect::new(SelectStuck.at([1]), evidence)]);
    }
    for &idle in idles {
        let mut script = String::from("pulse_reset\npace off\n");
        for (others, alone) in [("display_off", "display_on"), ("display_on", "display_off")] {
            let all = idle ^ ((1 << count) - 1);
            script += &format!("{}\n{others}\n{}\n{alone}\n", select(module, all), select(module, idle));
            // Where two chips answer, they disagree on one line for one read.
            script.extend((0..count).map(|line| format!("{}\nread status\n", select(module, idle ^ (1 << line)))));
        }
        let reads =
            lab.run(Id::StuckSelect, "finding the chip that is always selected", &script, &lab.blindly())?.reads;
        let is_alone = |line: &usize| reads.get(*line) == Some(&0x00) && reads.get(count + line) == Some(&0x20);
        if let [line] = (0..count).filter(is_alone).collect::<Vec<_>>()[..] {
            let evidence = format!("{evidence}, and chip {} obeys commands while none is selected", line + 1);
            // No level is silent, so no later run could find the polarity by itself.
            lab.workaround.selects_high = module.has_open_polarity().then_some(idle == 0);
            return Some(vec![Suspect::new(SelectStuck.at([line + 1]), evidence)]);
        }
    }
    Some(Suspect::any_of((1..=count).map(|chip| SelectStuck.at([chip])), evidence))
}

/// Reads four rows of dots and then writes one. It lands on the fifth row only if the reads reached the controller.
fn hears_reads(lab: &mut Lab) -> Option<bool> {
    let script = "test_glass\ninitialise\ndraw all_off\nfetch 0, 4 * characters\nstore_on fill(0xFF, characters)\nexpect picture all_off\n";
    let rows = lab.run(Id::WriteAfterReads, "writing after unanswered reads", script, &lab.blindly())?.screen?.dots;
    rows.iter().position(|row| 2 * row.matches('1').count() > row.len()).map(|row| row > 0)
}

/// Nothing drives the bus. The supply says whether a module is there, and if the lines `can_draw`, the glass says
/// whether it hears.
fn silent(can_draw: bool, lab: &mut Lab) -> Option<Vec<Suspect>> {
    let module = lab.module;
    let drawn = supply_ma(lab);
    if let Some(ma) = drawn.filter(|&ma| ma < LEAST_MA) {
        return Some(vec![Suspect::new(SocketEmpty, format!("nothing answers, and the socket draws {ma:.2} mA"))]);
    }
    let mut seen = None;
    // A controller that has to be polled stalls now and then when it cannot be, so it is given several chances.
    let needs_polling = module.controller.has(Feature::NeedsPolling);
    let attempts = usize::from(can_draw) * if needs_polling { 6 } else { 1 };
    for (idle, attempt) in idle_levels(module).into_iter().flat_map(|idle| (1..=attempts).map(move |at| (idle, at))) {
        let polarity = if idle == 0 { "high" } else { "low" };
        // With the wrong polarity, each chip takes the others' bytes. That shows only if their pictures differ.
        let is_open = module.has_open_polarity() && idle != 0;
        let card = if is_open {
            "check function.picture\n  initialise\n  draw test_card\n  expect picture test_card\nend\n"
        } else {
            ""
        };
        let script = format!("# attempt {attempt}\nlet select_polarity = \"{polarity}\"\ntest_glass\n{card}");
        let made = lab.run(Id::BlindPatterns, "writing test patterns without reading", &script, &lab.blindly())?;
        let is_read =
            made.trouble.is_none() && made.check(&CheckId::DrawnPicture).is_none_or(|it| it.verdict != Verdict::Fail);
        let Some(screen) = made.screen.filter(|_| is_read) else { continue };
        let is_misdrawn = |defect: &Defect| match defect.kind {
            DefectKind::Band => !matches!(defect.symptom, Some(Symptom::StuckOff | Symptom::Faint)),
            _ => defect.kind == DefectKind::Screen,
        };
        if screen.dots.iter().any(|row| row.contains("10101")) && !made.defects.iter().any(is_misdrawn) {
            let evidence = "no read is ever answered, yet written patterns show on the glass";
            let mut suspects = match module.controller.bus {
                Bus::EStrobe => vec![Suspect::new(FloatingBus, evidence)],
                Bus::RdWr => match hears_reads(lab) {
                    Some(true) => vec![Suspect::new(FloatingBus, format!("{evidence}, and reads step the address"))],
                    Some(false) => vec![Suspect::new(ReadOpen, format!("{evidence}, and reads leave the address"))],
                    None => Suspect::any_of([ReadOpen, FloatingBus], evidence),
                },
            };
            let selects_high = module.has_open_polarity().then_some(idle == 0);
            // The stalls of one that hears no read would pass for broken instructions.
            if !(needs_polling && suspects[0].cause.is(ReadOpen)) {
                suspects[0].cure = Some(Workaround { write_only: true, selects_high, ..lab.workaround.clone() });
            }
            return Some(suspects);
        }
        seen = Some("no read is answered, and written patterns do not show on the glass");
    }
    let deaf = if module.controller.selects == Selects::One { SelectDead.at([1]) } else { StrobeOpen.into() };
    let unread = (module.controller.bus == Bus::RdWr).then(|| ReadOpen.into());
    let unseen = [deaf.clone(), FloatingBus.into()].into_iter().chain(unread);
    Some(match (seen, drawn) {
        (Some(evidence), _) if needs_polling => Suspect::any_of([deaf, ReadOpen.into()], evidence),
        // E times the reads too, so its loss looks like the select's.
        (Some(evidence), _) if module.controller.selects == Selects::One && module.controller.bus == Bus::EStrobe => {
            Suspect::any_of([deaf, StrobeOpen.into()], evidence)
        }
        (Some(evidence), _) => vec![Suspect::new(deaf, evidence)],
        (None, Some(_)) => Suspect::any_of(unseen, "the module draws current, and no read is answered"),
        (None, None) => {
            Suspect::any_of([SocketEmpty.into()].into_iter().chain(unseen), "no read is answered, and no glass is seen")
        }
    })
}
