//! Soft patches too wide for the search for marks, which takes them for uneven light: stains, and blots in the backlight.

use super::{
    bands::{self, Band, SOUND, loss, swing},
    levels::DotLight,
};
use crate::{
    frame::BLACK,
    linear::Normal,
    maths::{TINY, best, median, quantile, spread},
    rectified::tiles,
};
use lcdrig_record::{Defect, DefectKind};
use lcdrig_spec::{Bitmap, Glass};
use std::{cell::OnceCell, ops::Range};

/// The patch that has lost the most.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Worst {
    /// The dot in its middle.
    pub dot: [usize; 2],
    /// In per cent.
    pub loss: f64,
}

impl Worst {
    pub fn defect(self, kind: DefectKind) -> Defect {
        let [column, row] = self.dot;
        let place = format!("around column {column}, row {row}");
        Defect { column: Some(column), row: Some(row), ..bands::defect(kind, &place, self.loss) }
    }
}

struct Patch {
    dot: [usize; 2],
    /// From the middle of the dots, in widths of the glass.
    place: [f64; 2],
    /// Idle and driven.
    light: [f32; 2],
}

fn place(glass: &Glass, [column, row]: [usize; 2]) -> [f64; 2] {
    let (mm, area) = (glass.dot_centre_mm(column, row), glass.active_area_mm());
    [0, 1].map(|axis| (mm[axis] - area[axis] / 2.0) / area[0])
}

/// The glass in squares that overlap by half, so that a stain measures the same wherever it lies.
pub(crate) struct Patches {
    all: Vec<Patch>,
    /// Of the difference between the states.
    difference: OnceCell<Trend>,
}

impl Patches {
    pub fn new(levels: &DotLight, bad: &Bitmap, glass: &Glass) -> Patches {
        let middle = |dots: &Range<usize>| (dots.start + dots.end) / 2;
        let [across, down] = [0, 1].map(|axis| {
            let whole = tiles(levels.size[axis], glass.dot_pitch_mm[axis]);
            let between: Vec<_> = whole.windows(2).map(|pair| middle(&pair[0])..middle(&pair[1])).collect();
            [whole, between].concat()
        });
        let patch = |columns: &Range<usize>, rows: &Range<usize>| {
            let dots = spread(rows.clone(), 3).flat_map(|y| spread(columns.clone(), 3).map(move |x| [x, y]));
            let sound = dots.filter(|&[x, y]| !bad.get(x, y)).map(|[x, y]| levels.at(0, x, y));
            let dot = [columns, rows].map(middle);
            (sound.clone().count() > 4).then(|| Patch {
                dot,
                place: place(glass, dot),
                light: [0, 1].map(|state| median(sound.clone().map(|light| light[state])).max(BLACK)),
            })
        };
        let all = down.iter().flat_map(|rows| across.iter().filter_map(|columns| patch(columns, rows))).collect();
        Patches { all, difference: OnceCell::new() }
    }

    /// By its swing. In `even` light that is held against the usual one, and in any other against the light's trend.
    ///
    /// Glare over one of the `shadows` would pass for a stain, so in uneven light they are left out.
    pub fn faintest(&self, even: bool, shadows: &[Band]) -> Worst {
        // A stain darkens idle dots too, which hardly moves a positive glass's swing over its idle light. The ratio
        // of its states does move, and its root is less upset by flare in the dark one.
        let swing = |&Patch { light: [idle, lit], .. }: &Patch| match lit < idle {
            true => [idle - lit, (idle / lit).sqrt() - 1.0],
            false => swing([idle, lit]),
        };
        let usual = [0, 1].map(|figure| quantile(self.all.iter().map(|patch| swing(patch)[figure]), SOUND).max(TINY));
        if even {
            return self.worst(|patch| loss(swing(patch), usual));
        }
        let is_shaded = |patch: &Patch| shadows.iter().any(|shadow| shadow.holds(patch.dot));
        self.worst(
            |patch| if is_shaded(patch) { 0.0 } else { loss(swing(patch), [self.usual_difference(patch), usual[1]]) },
        )
    }

    /// By the light of both states. Their difference must fall too, or glare elsewhere would make a patch look dark.
    pub fn darkest(&self) -> Worst {
        let [idle, lit] = [0, 1].map(|state| Trend::of(&self.all, |patch| patch.light[state]));
        let of_difference = |patch: &Patch| 1.0 - swing(patch.light)[0] / self.usual_difference(patch);
        self.worst(|patch| loss(patch.light, [idle.at(patch), lit.at(patch)]).min(of_difference(patch)))
    }

    /// The difference between the states that the trend of the light gives a dot.
    pub(super) fn usual_swing(&self, glass: &Glass, dot: [usize; 2]) -> f32 {
        self.usual_difference(&Patch { dot, place: place(glass, dot), light: [0.0; 2] })
    }

    fn usual_difference(&self, patch: &Patch) -> f32 {
        self.difference.get_or_init(|| Trend::of(&self.all, |patch| swing(patch.light)[0])).at(patch)
    }

    fn worst(&self, lost: impl Fn(&Patch) -> f32) -> Worst {
        let each = self.all.iter().map(|patch| Worst { dot: patch.dot, loss: 100.0 * f64::from(lost(patch)).max(0.0) });
        best(each, |patch| patch.loss).unwrap_or_default()
    }
}

/// What a figure would be if the light only sloped across the glass, and fell away from one point as a lens's does.
///
/// It is fitted to the brighter patches, and cannot dip, so it does not follow a stain.
struct Trend([f64; 4]);

impl Trend {
    fn of(patches: &[Patch], figure: impl Fn(&Patch) -> f32) -> Trend {
        /// In each round, the share of the patches that lie lowest and are left out.
        const LEFT_OUT: [f32; 4] = [0.0, 0.3, 0.3, 0.3];
        // Weights that hold a term at zero: only where no patch says otherwise, and whatever they say.
        const LOOSE: f64 = 1e-9;
        const FIRM: f64 = 1e12;
        let points: Vec<_> = patches.iter().map(|patch| (patch, f64::from(figure(patch).max(TINY).ln()))).collect();
        LEFT_OUT.into_iter().fold(Trend([0.0; 4]), |trend, left_out| {
            let above = |&(patch, value): &(&Patch, f64)| (value - trend.log_at(patch)) as f32;
            let (least, mut normal) = (quantile(points.iter().map(above), left_out), Normal::new(4));
            (0..4).for_each(|term| normal.matrix[term][term] = LOOSE);
            for &(&Patch { place: [x, y], .. }, value) in points.iter().filter(|point| above(point) >= least) {
                normal.add(&[1.0, x, y, x * x + y * y], value, 1.0);
            }
            let solve = |normal: Normal| normal.matrix.solve(&normal.right)?.try_into().ok();
            let fit: [f64; 4] = solve(normal.clone()).unwrap_or(trend.0);
            normal.matrix[3][3] += FIRM;
            Trend(if fit[3] > 0.0 { solve(normal).unwrap_or(fit) } else { fit })
        })
    }

    fn log_at(&self, &Patch { place: [x, y], .. }: &Patch) -> f64 {
        let [level, across, down, curvature] = self.0;
        (level + down * y) + (across * x + curvature * (x * x + y * y))
    }

    fn at(&self, patch: &Patch) -> f32 {
        self.log_at(patch).exp() as f32
    }
}
