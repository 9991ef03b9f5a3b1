//! Faults at one place on the glass.

use crate::{
    case::Case,
    place::{self, column_drivers},
    suspect::{Suspect, size},
};
use lcdrig_record::{Defect, DefectKind as Kind, GlassArea, Look, SizeBound, Symptom, Verdict};
use lcdrig_spec::{Argument, CauseKind::*, CheckId, Module};
use std::{collections::BTreeMap, ops::Range};

/// So many bad dots in one line are that line, when it is just faint enough to be misread here and there.
const LINE_DOTS: usize = 3;
/// A dot is read as faint if it makes a quarter of its swing, but not the half that it takes to read as on.
const FAINT_LOSS: [f64; 2] = [62.0, 13.0];
/// The uncertainty of a loss of swing or light: so many per cent, and this share of it.
const LOSS_UNCERTAINTY: [f64; 2] = [2.0, 0.1];

/// Neighbouring columns (axis 0) or rows that are bad.
struct Run<'a> {
    axis: usize,
    lines: Range<usize>,
    defects: Vec<&'a Defect>,
}

/// The axis and the lines of a defect that takes whole lines, or stretches of them.
fn lines(defect: &Defect) -> Option<(usize, Range<usize>)> {
    let is_of_lines = matches!(defect.kind, Kind::Column | Kind::Row | Kind::Band | Kind::FaintBand);
    let first = defect.column.or(defect.row).filter(|_| is_of_lines)?;
    Some((usize::from(defect.column.is_none()), first..first + defect.lines.unwrap_or(1)))
}

fn runs(defects: &[Defect]) -> Vec<Run<'_>> {
    let mut parts: Vec<Run> = Vec::new();
    let part = |(axis, lines), defect| Run { axis, lines, defects: vec![defect] };
    parts.extend(defects.iter().filter_map(|defect| Some(part(lines(defect)?, defect))));
    // Scattered dots lie along the axis on which they take the smaller share of the lines.
    let dots = || defects.iter().filter(|defect| defect.kind == Kind::Dot);
    let by_line = [0, 1].map(|axis| {
        let mut lines: BTreeMap<usize, Vec<&Defect>> = BTreeMap::new();
        dots().for_each(|dot| lines.entry([dot.column, dot.row][axis].unwrap_or(0)).or_default().push(dot));
        lines
    });
    let axis = usize::from(by_line[1].len() < by_line[0].len());
    let crowded = by_line[axis].iter().filter(|(_, dots)| dots.len() >= LINE_DOTS);
    parts.extend(crowded.map(|(&line, dots)| Run { axis, lines: line..line + 1, defects: dots.clone() }));
    parts.sort_by_key(|part| (part.axis, part.lines.start));
    let mut runs: Vec<Run> = Vec::new();
    for part in parts {
        match runs.last_mut().filter(|run| run.axis == part.axis && part.lines.start <= run.lines.end) {
            Some(run) => {
                run.lines.end = run.lines.end.max(part.lines.end);
                run.defects.extend(part.defects);
            }
            None => runs.push(part),
        }
    }
    // A band that is misread in places also gives short stretches of the lines that cross it.
    let is_faint = |run: &Run| run.symptom() == Some(Symptom::Faint);
    if let Some(axis) = runs.iter().find(|run| run.axis == 0 && run.lines.len() > 1 && is_faint(run)).map(|it| it.axis)
    {
        runs.retain(|run| run.axis == axis || !is_faint(run));
    }
    runs
}

fn with_loss(suspect: Suspect, defect: &Defect) -> Suspect {
    match defect.loss_percent {
        Some(loss) => suspect.sized(loss, LOSS_UNCERTAINTY[0] + LOSS_UNCERTAINTY[1] * loss, "%"),
        None => suspect,
    }
}

impl Run<'_> {
    /// What most of its defects show. A loss that was measured is a faint one.
    fn symptom(&self) -> Option<Symptom> {
        let unstated =
            |defect: &Defect| if defect.kind == Kind::FaintBand { Symptom::Faint } else { Symptom::StuckOff };
        let symptoms = || self.defects.iter().map(|defect| defect.symptom.unwrap_or(unstated(defect)));
        symptoms().max_by_key(|symptom| symptoms().filter(|other| other == symptom).count())
    }

    fn holds(&self, defect: &Defect) -> bool {
        let reach = self.lines.start.saturating_sub(1)..=self.lines.end;
        [defect.column, defect.row][self.axis].is_some_and(|line| reach.contains(&line))
    }

    fn suspects(&self, case: &Case, module: &Module) -> Vec<Suspect> {
        let (first, count, glass) = (self.lines.start, self.lines.len(), &module.glass);
        let of_axis = |column, row| if self.axis == 0 { column } else { row };
        let [lines, length] = if self.axis == 0 { [glass.columns, glass.rows] } else { [glass.rows, glass.columns] };
        let evidence = match self.defects[..] {
            [only] => only.description.clone(),
            _ => format!(
                "{} defects lie in {}s {first} to {}",
                self.defects.len(),
                ["column", "row"][self.axis],
                self.lines.end - 1
            ),
        };
        let suspect = |cause| Suspect {
            area: Some(place::band(module, self.axis, self.lines.clone())),
            ..Suspect::new(cause, &evidence)
        };
        // The whole of these lines and no other dot is bad, in the test patterns and in a picture that is unlike them.
        let bad_dots = case.check(&CheckId::Dots).and_then(|check| check.value);
        let is_exact = bad_dots == Some((count * length) as f64) && case.passed(&CheckId::DrawnPicture);
        let per_driver = module.controller.driver_lines;
        let is_a_driver = first % per_driver == 0 && count == per_driver.min(lines - first) && count > 1;
        let measured = self.defects.iter().filter(|it| it.kind == Kind::FaintBand).max_by_key(|it| it.lines);
        let faint = suspect(of_axis(FaintBand, FaintRow).at([first]));
        let contact = (self.axis == 0).then(|| suspect(ZebraContact.at([first])));
        match (self.symptom(), measured) {
            (Some(Symptom::WrongState | Symptom::StuckOn), _) => {
                let unexplained = (count == 1).then(|| "the lines beside it are sound, and a short takes two".into());
                vec![Suspect { unexplained, ..suspect(of_axis(ColumnShort, RowShort).at([first])) }]
            }
            (Some(Symptom::Faint), Some(band)) if self.defects.iter().all(|it| it.kind == Kind::FaintBand) => {
                let is_weak = band.loss_percent > Some(FAINT_LOSS[0] - FAINT_LOSS[1]);
                Suspect::rivals([with_loss(faint, band)].into_iter().chain(contact.filter(|_| is_weak)).collect())
            }
            (Some(Symptom::Faint), _) => {
                Suspect::rivals(contact.into_iter().chain([faint.sized(FAINT_LOSS[0], FAINT_LOSS[1], "%")]).collect())
            }
            _ if count == 1 => vec![suspect(of_axis(ColumnDead, RowDead).at([first])).confirmed_if(is_exact)],
            _ if is_a_driver => {
                let driver = first / per_driver + self.axis * column_drivers(module);
                vec![Suspect::new(DriverDead.at([driver]), &evidence).confirmed_if(is_exact)]
            }
            _ => vec![contact.unwrap_or(faint)],
        }
    }
}

/// A mark, a dot or a shadow, and whatever looks the same.
fn suspects(defect: &Defect, case: &Case, module: &Module) -> Option<Vec<Suspect>> {
    // A mark of the polariser is told from one in the glass by how it looks over dots that are well driven.
    let is_weak = case.check(&CheckId::Contrast).is_some_and(|it| !matches!(it.verdict, Verdict::Pass | Verdict::Info));
    let (glass, line) = (&module.glass, defect.column.or(defect.row)?);
    let dot = [line, defect.row.unwrap_or(0)];
    let suspect = |kind: lcdrig_spec::CauseKind| Suspect::new(kind.at(dot), &defect.description);
    let mark = |kind, mm: Option<f64>| {
        let Some(mm) = mm else { return suspect(kind) };
        let (centre, active) = (glass.dot_centre_mm(dot[0], dot[1]), glass.active_area_mm());
        // Only the part that lies over the dots is seen.
        let reach = |axis: usize| mm / 2.0 + glass.dot_pitch_mm[axis];
        let is_cut = (0..2).any(|axis| centre[axis] < reach(axis) || centre[axis] + reach(axis) > active[axis]);
        let [across, down] = [0, 1].map(|axis| {
            let half = (mm / 2.0 / glass.dot_pitch_mm[axis]) as usize;
            dot[axis].saturating_sub(half)..(dot[axis] + half + 1).min([glass.columns, glass.rows][axis])
        });
        let area =
            GlassArea { column: across.start, row: down.start, columns: across.len(), rows: down.len(), driver: None };
        let sized = suspect(kind).sized(mm, defect.size_uncertainty_mm.unwrap_or(0.0), "mm");
        Suspect { area: Some(area), ..sized.bounded(is_cut.then_some(SizeBound::AtLeast)) }
    };
    let spot = |kind| mark(kind, defect.size_mm);
    Some(Suspect::rivals(match (&defect.kind, &defect.look) {
        (Kind::Dot, _) => vec![suspect(if defect.symptom == Some(Symptom::StuckOn) { DotStuck } else { DotDead })],
        (Kind::Shadow, _) => {
            let lines = line..line + defect.lines.unwrap_or(1);
            let shadow = Suspect::new(BacklightShadow.at([line + lines.len() / 2]), &defect.description);
            let area = place::band(module, usize::from(defect.column.is_none()), lines);
            vec![Suspect { area: Some(area), ..with_loss(shadow, defect) }]
        }
        // These two look the same, unless a golden unit has shown where the dust is.
        (Kind::Spot, _) if defect.may_be_dust => vec![spot(LensDust), spot(SpotUnclear)],
        (Kind::Spot, Some(Look::Unclear)) => vec![spot(SpotUnclear), spot(LensDust)],
        (Kind::FaintPatch, _) => {
            let size =
                defect.loss_percent.map(|loss| size(loss, LOSS_UNCERTAINTY[0] + LOSS_UNCERTAINTY[1] * loss, "%"));
            vec![Suspect { size, ..suspect(SpotUnclear) }]
        }
        (Kind::Spot, Some(Look::Lit)) => vec![spot(SpotLit)],
        (Kind::Spot, _) if is_weak => vec![spot(Spot), spot(Bubble)],
        (Kind::Spot, _) => vec![spot(Spot)],
        (Kind::Bubble, _) => vec![spot(Bubble)],
        (Kind::Line, look) => {
            let kinds: &[_] = match look {
                Some(Look::Grey) => &[Scratch],
                Some(Look::Lit) => &[LineLit],
                _ if is_weak => &[Line, Scratch],
                _ => &[Line],
            };
            // A thin line fades in places, and is then seen in pieces.
            let is_a_piece = case.defects.iter().filter(|it| (&it.kind, &it.look) == (&defect.kind, look)).count() > 1;
            let width = Argument::rounded(defect.width_mm?, 2, "mm");
            let line = |&kind| {
                let line = mark(kind, defect.length_mm);
                let line = if is_a_piece { line.bounded(Some(SizeBound::AtLeast)) } else { line };
                Suspect { cause: line.cause.with(width.clone()), ..line }
            };
            kinds.iter().map(line).collect()
        }
        _ => return None,
    }))
}

/// Whether a smaller defect lies on a mark or in a shadow, and so is its doing.
fn lies_on(defect: &Defect, mark: &Defect, module: &Module) -> bool {
    if let (Kind::Shadow, Some(first), Some(lines), Some(column)) = (&mark.kind, mark.column, mark.lines, defect.column)
    {
        return defect.kind != Kind::Shadow && (first.saturating_sub(2)..first + lines + 2).contains(&column);
    }
    let centre = |it: &Defect| Some(module.glass.dot_centre_mm(it.column?, it.row?));
    let Some(((one, other), length)) = centre(defect).zip(centre(mark)).zip(mark.length_mm) else { return false };
    let is_smaller = defect.length_mm.is_none_or(|mm| mm < length);
    is_smaller && (one[0] - other[0]).hypot(one[1] - other[1]) < length / 2.0 + 2.0 * module.glass.dot_pitch_mm[0]
}

pub fn defects(case: &Case, module: &Module) -> Vec<Suspect> {
    let (mut runs, all) = (runs(&case.defects), &case.defects);
    // A long mark hides stretches of the lines that it crosses. Those are far fewer dots than the lines have.
    let bad_dots = case.check(&CheckId::Dots).and_then(|check| check.value).unwrap_or(f64::MAX);
    if all.iter().any(|defect| defect.kind == Kind::Line) {
        let length = |run: &Run| [module.glass.rows, module.glass.columns][run.axis] as f64;
        runs.retain(|run| bad_dots > length(run) / 2.0 || run.defects.iter().any(|it| it.kind == Kind::FaintBand));
    }
    let mut apart: Vec<&Defect> = all.iter().filter(|defect| lines(defect).is_none()).collect();
    apart.retain(|defect| {
        !runs.iter().any(|run| run.holds(defect)) && !all.iter().any(|it| lies_on(defect, it, module))
    });
    // The largest mark first, and single dots last.
    apart.sort_by_key(|defect| std::cmp::Reverse(defect.length_mm.map(|mm| (1e3 * mm) as u64)));
    let of_lines = runs.iter().flat_map(|run| run.suspects(case, module));
    of_lines.chain(apart.into_iter().filter_map(|defect| suspects(defect, case, module)).flatten()).collect()
}
