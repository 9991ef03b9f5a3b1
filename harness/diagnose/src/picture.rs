//! Faults of the whole picture: none at all, or dots in the wrong places.

use crate::{
    case::{Case, any_broken, aspect, broken, complaint, pairs},
    lab::Lab,
    place::column_drivers,
    suspect::Suspect,
};
use lcdrig_record::{
    Aspect, Check, DefectKind, Symptom,
    experiments::{ExperimentId as Id, Plain, Workaround},
};
use lcdrig_script::Deviation;
use lcdrig_spec::{CauseKind::*, CheckId, Feature, Group, Ram, Selects};

/// A glass whose scan stands still shows next to no contrast.
const STALLED_CONTRAST: f64 = 1.05;
/// An instruction moves the whole picture, which leaves about half of its dots wrong, and never under this share.
const LEAST_MOVED: f64 = 0.1;
/// No flaw that leaves the test patterns legible makes this share wrong.
const SURELY_MOVED: f64 = 0.25;
/// One broken instruction spoils no more pictures than this.
const MOST_OF_AN_INSTRUCTION: usize = 3;

/// Draws a picture, and gives the rows that the camera reads.
fn look(lab: &mut Lab, id: Id, title: &str, picture: &str) -> Option<Vec<String>> {
    let script = format!("find_module\ntest_glass\ninitialise\ndraw {picture}\nexpect picture {picture}\n");
    Some(lab.run(id, title, &script, &Deviation::default())?.screen?.dots)
}

/// A controller that is strapped for narrow cells shows fewer dots of each byte.
fn font_strap(lab: &mut Lab) -> Option<Suspect> {
    let rows = look(lab, Id::CellWidth, "drawing the last dot of each byte", "tile(art(\".......#\"))")?;
    let lines: Vec<usize> = rows[1].match_indices('1').map(|(column, _)| column).take(4).collect();
    let width = (5..8).find(|width| lines == [1, 2, 3, 4].map(|cell| cell * width - 1))?;
    Some(Suspect::new(FontStrap.at([width]), format!("lines that are drawn 8 dots apart show {width} apart")))
}

pub fn select_swap(lab: &mut Lab) -> Option<Suspect> {
    if lab.module.has_two_enables() && lab.module.glass.cells.is_some() {
        let rows = look(lab, Id::ChipBars, "drawing on the first chip's lines", "box(0, 0, columns, rows / 2)")?;
        let is_on = |row: &String| row.matches('1').count() > row.len() * 3 / 4;
        let evidence = "what is written to chip 1 shows on the lines of chip 2";
        return (is_on(&rows[rows.len() * 3 / 4]) && !is_on(&rows[1]))
            .then(|| Suspect::new(SelectSwap.at([1, 2]), evidence));
    }
    let (Selects::PerChip { columns } | Selects::Enables { columns }) = lab.module.controller.selects else {
        return None;
    };
    let chips = lab.module.chips();
    let bars: Vec<String> =
        (0..chips).map(|chip| format!("box({}, {}, {columns}, 8)", columns * chip, 8 * chip)).collect();
    let rows = look(lab, Id::ChipBars, "drawing a bar of its own on each chip", &bars.join(" | "))?;
    let shows = |band: usize, chip: usize| {
        rows[8 * chip + 4][columns * band..][..columns].matches('1').count() > columns * 3 / 4
    };
    let [one, other] = pairs(chips).find(|&[one, other]| shows(one, other) && shows(other, one))?.map(|chip| chip + 1);
    let evidence =
        format!("what is written to chip {one} shows on the columns of chip {other}, and the other way round");
    let [one, other] = match (lab.module.settings.encoded_selects, [one, other]) {
        (false, lines) => lines,
        // Crossed lines turn the number 1 into 2, and leave 0.
        (true, chips) => (chips == [2, 3]).then_some([1, 2])?,
    };
    let mut lines = [0, 1, 2];
    lines.swap(one - 1, other - 1);
    let cure = Workaround { select_lines: Some(lines), ..lab.workaround.clone() };
    let swap = Suspect::new(SelectSwap.at([one, other]), evidence);
    // The rig can cross only selects that each have a chip of their own.
    Some(if lab.module.has_two_enables() || lab.module.settings.encoded_selects {
        swap
    } else {
        swap.confirmed_if(true).cured_by(cure)
    })
}

fn wrong_share(check: &Check) -> Option<f64> {
    check.value.zip(check.count).map(|(wrong, all)| wrong / all as f64)
}

/// The test patterns were right, and another picture is not.
fn misplaced(check: &Check, lab: &mut Lab) -> Vec<Suspect> {
    let suspects = &lab.module.controller.suspects;
    let instructions = if check.id == CheckId::Text { suspects.misplaced_text } else { suspects.misplaced_picture };
    if let Some(swap) = select_swap(lab) {
        return vec![swap];
    }
    let is_mostly_right =
        check.id == CheckId::DrawnPicture && wrong_share(check).is_some_and(|share| share < LEAST_MOVED);
    let unexplained = is_mostly_right.then(|| "nearly all of the picture is where it belongs".to_string());
    let suspects = Suspect::any_of(any_broken(instructions), &complaint(check)).into_iter();
    suspects.map(|suspect| Suspect { unexplained: unexplained.clone(), ..suspect }).collect()
}

/// The row that stands out from an otherwise even screen. The bezel can pass for the first or last.
fn strong_line(case: &Case) -> Option<usize> {
    let rows = &case.screen.as_ref()?.dots;
    let share = |row: &String| row.matches('1').count() as f64 / row.len() as f64;
    let usual = rows.iter().map(share).sum::<f64>() / rows.len() as f64;
    let mut odd: Vec<usize> = (0..rows.len()).filter(|&row| (share(&rows[row]) - usual).abs() > 0.6).collect();
    odd.sort_by_key(|&row| row == 0 || row + 1 == rows.len());
    odd.first().copied().filter(|_| odd.len() <= 3)
}

pub fn blank(lab: &Lab, evidence: &str) -> Vec<Suspect> {
    let (module, controller, mut causes) = (lab.module, &lab.module.controller, vec![V0Open.into()]);
    causes.extend((column_drivers(module) == 1).then(|| DriverDead.at([0])));
    let has_one_row_driver = !controller.has(Feature::DrivesRows) && module.glass.rows <= controller.driver_lines;
    causes.extend(has_one_row_driver.then(|| DriverDead.at([column_drivers(module)])));
    match lab.workaround.plain {
        // No instruction was sent, and the glass may need more than the rig may give.
        Some(Plain::ByVoltage { .. }) => causes.push(LcdVoltage.into()),
        _ => causes.extend(any_broken(controller.suspects.blank_glass)),
    }
    Suspect::any_of(causes, evidence)
}

/// A picture that is wrong all over, for a reason that the first run shows.
pub fn garbled(case: &Case, lab: &mut Lab) -> Option<Suspect> {
    if let Some(check) = case.failed(&CheckId::Polarity) {
        let cure = Workaround { other_polarity: true, ..lab.workaround.clone() };
        return Some(Suspect::new(WrongGlass, complaint(check)).cured_by(cure));
    }
    let (controller, defects) = (lab.module.controller, &case.defects);
    let contrast = case.doubted(&CheckId::Contrast);
    let is_flat = contrast.is_some_and(|check| check.value.is_some_and(|ratio| ratio < STALLED_CONTRAST));
    if let Some(row) = strong_line(case).filter(|_| is_flat && controller.ram == Ram::Outside) {
        return Some(Suspect::new(ScanStalled.at([row]), format!("row {row} is all that shows, whatever is drawn")));
    }
    // A chip with an odd number of columns inverts the other's half of a checker.
    if lab.module.has_two_enables()
        && defects.iter().any(|defect| defect.symptom == Some(Symptom::WrongState))
        && let Some(swap) = select_swap(lab)
    {
        return Some(swap);
    }
    let mut wrong = defects.iter().filter(|it| it.symptom == Some(Symptom::WrongState) && it.kind != DefectKind::Dot);
    // Two lines in the wrong state are a short between them.
    let is_misdrawn = wrong.next().is_some() && defects.len() != 2;
    (is_misdrawn && controller.has(Feature::FontStrap) && lab.workaround.plain.is_none()).then(|| font_strap(lab))?
}

/// Checks of single instructions whose picture was wrong.
///
/// Unless the glass `is_sound`, its flaws may have spoilt them. But a flaw neither moves a picture nor changes the
/// letters, and it does not spare most pictures.
pub fn instructions(case: &Case, is_sound: bool, lab: &mut Lab) -> Vec<Suspect> {
    let is_of_a_picture = |check: &&Check| check.id.is(Group::Function) && aspect(check) == Aspect::Glass;
    let failed: Vec<&Check> = case.failures().filter(is_of_a_picture).collect();
    let is_legible = case.shows_its_patterns();
    let mut suspects = Vec::new();
    for &check in &failed {
        let (found, is_beyond_a_flaw) = match &check.id {
            CheckId::Identity if lab.module.controller.has(Feature::RomVariants) => {
                (vec![Suspect::new(WrongRom, complaint(check))], true)
            }
            CheckId::DrawnPicture => (misplaced(check, lab), wrong_share(check) > Some(SURELY_MOVED)),
            CheckId::Text | CheckId::Identity => (misplaced(check, lab), false),
            id => {
                let is_apart = failed.len() <= MOST_OF_AN_INSTRUCTION && case.passed(&CheckId::DrawnPicture);
                (vec![Suspect::new(broken(id.name()), complaint(check))], is_apart)
            }
        };
        let stands = |suspect: &Suspect| is_sound || suspect.cause.is(SelectSwap) || is_legible && is_beyond_a_flaw;
        suspects.extend(found.into_iter().filter(stands));
    }
    suspects
}
