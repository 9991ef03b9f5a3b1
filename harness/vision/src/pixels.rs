//! Compares what the dots show with what they should, and groups the bad ones into rows, columns and bands.

use crate::{Shot, ShotRole, maths::oriented, read::Readout};
use lcdrig_record::{Check, Defect, DefectKind, Symptom};
use lcdrig_spec::{Basis, Bitmap, CheckId, Glass, Measurement, Module, Unit, Verdict, Window};
use std::ops::Range;

/// So many bad dots in a line are a broken track.
const SEGMENT: usize = 8;
/// So many dead lines side by side are one band.
const BAND: usize = 5;
/// The record lists no more single dots than this. The check counts them all.
const LISTED: usize = 200;
// The share of a sound dot's swing from which a bad dot is faint and not stuck, and from which it turns in full.
const FAINT: f32 = 0.25;
const TURNS: f32 = 0.7;
/// With this share of both its rows and its columns dead, the whole screen is.
const WHOLE: f64 = 0.9;
/// The line along each axis.
const LINES: [DefectKind; 2] = [DefectKind::Column, DefectKind::Row];

/// The checks of dots, rows, columns and ghosting.
pub(crate) fn declare(module: &Module) -> [Check; 4] {
    let ghosting = Check::declare(module, CheckId::Ghosting).titled("Ghosting in dots that are off");
    let limit = Window::at_most(module.standard.house.ghosting);
    [
        Check::declare(module, CheckId::Dots).titled("Bad dots").counting("dots"),
        Check::declare(module, CheckId::Rows).titled("Bad rows").counting("rows"),
        Check::declare(module, CheckId::Columns).titled("Bad columns").counting("columns"),
        Check { basis: Some(Basis::House), source: "house limit".into(), ..ghosting.with_window(limit, Unit::PERCENT) },
    ]
}

/// What the tests found of one dot. Pairs are for off, then on.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    asked: [bool; 2],
    failed: [bool; 2],
    unsure: bool,
    /// It turns, but not far enough.
    faint: bool,
    /// It was seen in both states.
    turns: bool,
}

impl Tally {
    fn is_bad(&self) -> bool {
        self.failed[0] || self.failed[1]
    }
}

/// What is wrong with a group of dots.
fn symptom<'a>(dots: impl Iterator<Item = &'a Tally>) -> Symptom {
    let bad: Vec<&Tally> = dots.filter(|dot| dot.is_bad()).collect();
    let most = |test: fn(&Tally) -> bool| 2 * bad.iter().filter(|dot| test(dot)).count() > bad.len();
    // One picture that is wrong both ways shows another pattern, and nothing that is stuck.
    let is_mixed = (0..2).all(|state| 3 * bad.iter().filter(|dot| dot.failed[state]).count() > bad.len());
    match () {
        () if most(|dot| dot.turns) || is_mixed && most(|dot| dot.asked != [true; 2]) => Symptom::WrongState,
        () if most(|dot| dot.faint) => Symptom::Faint,
        () if most(|dot| dot.failed[1]) => Symptom::StuckOff,
        () => Symptom::StuckOn,
    }
}

/// `subject` names the dots in the description.
fn defect(kind: DefectKind, subject: &str, symptom: Symptom) -> Defect {
    let words = match symptom {
        Symptom::StuckOn => "is stuck on",
        Symptom::StuckOff => "is stuck off",
        Symptom::Faint => "is faint",
        Symptom::WrongState => "shows the wrong state",
        Symptom::Blank => "is blank",
    };
    Defect { kind, symptom: Some(symptom), description: format!("{subject} {words}"), ..Defect::default() }
}

pub(crate) struct Judged {
    pub checks: [Check; 4],
    pub defects: Vec<Defect>,
    pub bad_dots: Bitmap,
}

struct Tallies {
    size: [usize; 2],
    dots: Vec<Tally>,
}

/// `covered` are the dots that a blemish hides: they are its defect, and not bad dots as well.
pub(crate) fn judge(
    module: &Module,
    shots: &[Shot],
    masks: &[Bitmap],
    seen: &Readout,
    covered: &[[usize; 2]],
) -> Judged {
    let Glass { columns, rows, .. } = module.glass;
    let tallies = Tallies::new([columns, rows], shots, masks, seen, covered);
    let bad_dots = Bitmap::from_fn(columns, rows, |column, row| tallies.dots[row * columns + column].is_bad());
    let count = |test: fn(&Tally) -> bool| tallies.dots.iter().filter(|dot| test(dot)).count();
    let (bad, unsure) = (count(Tally::is_bad), count(|dot| dot.unsure));
    let (defects, lines) = if bad == 0 { (Vec::new(), [0; 2]) } else { tallies.defects(seen.polarity.is_none()) };

    let [dots, row_check, column_check, ghosting] = declare(module);
    let counted = |check: Check, wrong: usize, of: usize, kind: DefectKind| {
        let check = check.judged(Measurement::exact(wrong as f64)).over(of as u64);
        let mut own = defects.iter().filter(|defect| defect.kind == kind);
        match (own.next().or(defects.first()).filter(|_| wrong > 0), own.count()) {
            (None, _) => check,
            (Some(first), 0) => check.noting(&first.description),
            (Some(first), more) => check.noting(format!("{}, and {more} more", first.description)),
        }
    };
    let mut dots = counted(dots, bad, count(|dot| dot.asked != [false; 2]), DefectKind::Dot);
    if let Some(first) = tallies.dots.iter().position(|dot| dot.unsure).filter(|_| bad == 0) {
        let place = format!("column {}, row {}", first % columns, first / columns);
        let reason = match seen.hidden.dots().contains(&true) {
            true => format!("{unsure} dots are unsure, the first at {place}: a wire, a film or glare covers the glass"),
            false => {
                format!("{unsure} dots are unsure, the first at {place}: check glare and focus, or give the corners")
            }
        };
        dots = dots.judged(Measurement::new(0.0, unsure as f64)).noting(reason);
    }
    let of_lines = |check: Check, axis: usize| {
        let (kind, of) = (&LINES[axis], tallies.size[axis]);
        let check = counted(check, lines[axis], of, kind.clone());
        let unread: Vec<usize> = (0..of).filter(|&line| unsure > 0 && tallies.is_unread(axis, line)).collect();
        let Some(first) = unread.first().filter(|_| lines[axis] == 0) else { return check };
        let reason =
            format!("too many dots are unsure in {} of the {kind}s, the first being {kind} {first}", unread.len());
        check.judged(Measurement::new(0.0, unread.len() as f64)).noting(reason)
    };
    let checks = [dots, of_lines(row_check, 1), of_lines(column_check, 0), judge_ghosting(ghosting, shots, seen)];
    Judged { checks, defects, bad_dots }
}

fn judge_ghosting(check: Check, shots: &[Shot], seen: &Readout) -> Check {
    let settled = seen.ghosts.iter().filter(|ghost| shots[ghost.frame].role != ShotRole::Moving);
    let Some(ghost) = settled.max_by(|a, b| a.level.value.total_cmp(&b.level.value)) else {
        return check.skipped("it needs pictures of a pattern, and of the same dots all on and all off");
    };
    let (check, (axis, line)) = (check.judged(ghost.level), ghost.line);
    match check.verdict {
        Verdict::Pass => check,
        _ => check.noting(format!("off dots of {} {line} show in {}", LINES[axis], shots[ghost.frame].name)),
    }
}

/// The stretches of `0..count` that pass `test`.
fn runs(count: usize, test: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for at in (0..count).filter(|&at| test(at)) {
        match runs.last_mut() {
            Some(run) if run.end == at => run.end += 1,
            _ => runs.push(at..at + 1),
        }
    }
    runs
}

/// The defect of one column (axis 0) or row, or the band of several.
fn along(axis: usize, lines: Range<usize>, symptom: Symptom) -> Defect {
    let (name, first) = (&LINES[axis], lines.start);
    let [column, row] = oriented(axis, Some(first), None);
    let defect = match lines.len() {
        1 => defect(name.clone(), &format!("{name} {first}"), symptom),
        count => {
            let subject = format!("the band of {name}s {first} to {}", lines.end - 1);
            Defect { lines: Some(count), ..defect(DefectKind::Band, &subject, symptom) }
        }
    };
    Defect { column, row, ..defect }
}

impl Tallies {
    fn new(size: [usize; 2], shots: &[Shot], masks: &[Bitmap], seen: &Readout, covered: &[[usize; 2]]) -> Tallies {
        let start = |&travel: &f32| Tally { faint: travel > FAINT, turns: travel > TURNS, ..Tally::default() };
        let mut dots: Vec<Tally> = seen.travel.iter().map(start).collect();
        for (index, (shot, reading)) in shots.iter().zip(&seen.readings).enumerate() {
            let Some(expected) = shot.test() else { continue };
            let read = reading.dots.dots().iter().zip(reading.unsure.dots());
            let all = dots.iter_mut().zip(expected.dots()).zip(read).enumerate();
            let is_judged = |at: usize| masks.get(index).is_none_or(|mask| !mask.dots()[at]);
            for (_, ((dot, &expected), (&on, &unsure))) in all.filter(|(at, _)| is_judged(*at)) {
                dot.asked[usize::from(expected)] = true;
                dot.failed[usize::from(expected)] |= on != expected && !unsure;
                dot.unsure |= unsure;
            }
        }
        covered.iter().for_each(|&[column, row]| dots[row * size[0] + column] = Tally::default());
        Tallies { size, dots }
    }

    fn index(&self, axis: usize, line: usize, along: usize) -> usize {
        if axis == 0 { along * self.size[0] + line } else { line * self.size[0] + along }
    }

    fn line(&self, axis: usize, line: usize) -> impl Iterator<Item = &Tally> {
        (0..self.size[1 - axis]).map(move |along| &self.dots[self.index(axis, line, along)])
    }

    /// Whether nearly all of a line's dots that were asked for some state failed to show it.
    fn is_dead(&self, axis: usize, line: usize) -> bool {
        (0..2).any(|state| {
            let count = |test: &dyn Fn(&Tally) -> bool| self.line(axis, line).filter(|dot| test(dot)).count();
            let (asked, failed) = (count(&|dot| dot.asked[state]), count(&|dot| dot.failed[state]));
            4 * asked > self.size[1 - axis] && 10 * failed >= 9 * asked
        })
    }

    /// Whether most of a line's dots are unsure, or enough in a row to hide a broken track.
    fn is_unread(&self, axis: usize, line: usize) -> bool {
        let dot = |along: usize| &self.dots[self.index(axis, line, along)];
        let could_be_broken = |run: &Range<usize>| run.len() >= SEGMENT && run.clone().any(|along| dot(along).unsure);
        let count = |test: fn(&Tally) -> bool| self.line(axis, line).filter(|dot| test(dot)).count();
        2 * count(|dot| dot.unsure) > count(|dot| dot.asked != [false; 2])
            || runs(self.size[1 - axis], |along| dot(along).unsure || dot(along).is_bad()).iter().any(could_be_broken)
    }

    /// The defects, and how many columns and rows are bad.
    fn defects(&self, blank: bool) -> (Vec<Defect>, [usize; 2]) {
        let dead = [0, 1].map(|axis| runs(self.size[axis], |line| self.is_dead(axis, line)));
        let mut counts = [0, 1].map(|axis| dead[axis].iter().map(Range::len).sum::<usize>());
        // Where most lines of one axis are dead, those that cross them are dead only for that reason.
        let share = |axis: usize| counts[axis] as f64 / self.size[axis] as f64;
        if blank || share(0).min(share(1)) > WHOLE {
            let symptom = if blank { Symptom::Blank } else { symptom(self.dots.iter()) };
            return (vec![defect(DefectKind::Screen, "the whole screen", symptom)], counts);
        }
        let (mut defects, mut left) = (Vec::new(), self.dots.iter().map(Tally::is_bad).collect::<Vec<_>>());
        for (axis, run) in (0..2).flat_map(|axis| dead[axis].iter().map(move |run| (axis, run.clone()))) {
            let together = if run.len() >= BAND { run.len() } else { 1 };
            for lines in run.clone().step_by(together).map(|first| first..first + together) {
                defects.push(along(axis, lines.clone(), symptom(lines.flat_map(|at| self.line(axis, at)))));
            }
            for line in run {
                (0..self.size[1 - axis]).for_each(|along| left[self.index(axis, line, along)] = false);
            }
        }
        let mut segments = self.segments(&left);
        segments.sort_by_key(|(_, _, run)| std::cmp::Reverse(run.len()));
        for (axis, line, run) in segments {
            let dots = || run.clone().map(|along| self.index(axis, line, along));
            if 2 * dots().filter(|&dot| left[dot]).count() > run.len() {
                dots().for_each(|dot| left[dot] = false);
                let mut part = along(axis, line..line + 1, symptom(dots().map(|dot| &self.dots[dot])));
                part.description += &format!(" from {} {} to {}", LINES[1 - axis], run.start, run.end - 1);
                let is_same = |known: &Defect| known.kind == part.kind && [known.column, known.row][axis] == Some(line);
                if !defects.iter().any(is_same) {
                    defects.push(part);
                    counts[axis] += 1;
                }
            }
        }
        defects.extend((0..left.len()).filter(|&dot| left[dot]).take(LISTED).map(|dot| {
            let (column, row, symptom) = (dot % self.size[0], dot / self.size[0], symptom(self.dots[dot..=dot].iter()));
            let subject = format!("the dot at column {column}, row {row}");
            Defect { column: Some(column), row: Some(row), ..defect(DefectKind::Dot, &subject, symptom) }
        }));
        (defects, counts)
    }

    /// The stretches of bad dots that are long enough to be a broken track, each with its axis and line.
    fn segments(&self, bad: &[bool]) -> Vec<(usize, usize, Range<usize>)> {
        let lines = (0..2).flat_map(|axis| (0..self.size[axis]).map(move |line| (axis, line)));
        let of_line = |(axis, line)| {
            let runs = runs(self.size[1 - axis], |along| bad[self.index(axis, line, along)]);
            runs.into_iter().filter(|run| run.len() >= SEGMENT).map(move |run| (axis, line, run))
        };
        lines.flat_map(of_line).collect()
    }
}
