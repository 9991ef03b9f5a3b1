//! Judges the glass as a whole from the all-off and all-on frames: blemishes, contrast, faint bands and shadows.

use crate::{
    Blemish, Frame, Grid, Options, Shot,
    blemish::{self, NEEDS_BOTH},
    flat::{Flat, IDLE},
    photometry::{self, Band, Levels},
};
use lcdrig_record::{Check, Defect, Verdict};
use lcdrig_spec::{Backlight, Basis, Bitmap, Mark, Module, Unit, Window};

/// With more than one dot in this many bad, the pictures are no ground to find marks on.
const TOO_BROKEN: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Surface {
    /// Those of [`declare`].
    pub checks: Vec<Check>,
    pub defects: Vec<Defect>,
    /// Those among the defects.
    pub blemishes: Vec<Blemish>,
    /// The dots whose reading a blemish spoils. They count with the blemish, and not as bad dots.
    pub covered: Vec<[usize; 2]>,
}

fn contrast_check(module: &Module) -> Check {
    Check::declare(module, "optical.contrast")
}

fn house_check(module: &Module, id: &str, title: &str, most: f64) -> Check {
    let check = Check::declare(module, id).titled(title).with_window(Window::at_most(most), Unit::PERCENT);
    Check { source: "lcdrig house limit".into(), basis: Some(Basis::House), ..check }
}

fn band_check(module: &Module) -> Check {
    house_check(module, "optical.faint_band", "Swing lost in a faint band", module.standard.house.faint_band)
}

fn shadow_check(module: &Module) -> Option<Check> {
    let check = house_check(module, "optical.shadow", "Light lost in a shadow", module.standard.house.shadow);
    (module.glass.backlight != Backlight::None && !module.generic).then_some(check)
}

fn optical_checks(module: &Module) -> impl Iterator<Item = Check> {
    [contrast_check(module), band_check(module)].into_iter().chain(shadow_check(module))
}

pub(crate) fn declare(module: &Module) -> Vec<Check> {
    optical_checks(module).chain(blemish::declare(module)).collect()
}

/// The frame of a test in which every dot should be in one state.
pub(crate) fn plain(shots: &[Shot], on: bool) -> Option<&Frame> {
    let is_plain = |shot: &&Shot| shot.test().is_some_and(|bitmap| !bitmap.dots().contains(&!on));
    shots.iter().find(is_plain).map(|shot| &shot.frame)
}

impl Surface {
    /// `bad` holds the dots that did not show what they should.
    pub fn judge(module: &Module, grid: &Grid, shots: &[Shot], options: &Options, bad: &Bitmap) -> Surface {
        let mut surface = Surface::default();
        let mut flat = match (plain(shots, false), plain(shots, true)) {
            (Some(all_off), Some(all_on)) => Flat::new(grid, all_off, all_on),
            (Some(all_off), None) => Flat::lone(grid, all_off, false),
            (None, Some(all_on)) => Flat::lone(grid, all_on, true),
            (None, None) => return Surface { checks: skipped(declare(module), NEEDS_BOTH), ..surface },
        };
        if let Some(golden) = options.golden.as_ref().filter(|_| flat.missing != Some(IDLE)) {
            golden.wipe_dust(grid, &shots[0].frame, &mut flat);
        }
        let levels = flat.missing.is_none().then(|| Levels::new(&flat));
        let least = module.standard.house.faint_band;
        let faint = levels.as_ref().map(|levels| photometry::faint_bands(levels, bad, options.hooded, least));
        let is_broken = TOO_BROKEN * bad.dots().iter().filter(|&&bad| bad).count() > bad.dots().len();
        let cosmetic = match if is_broken { None } else { blemish::find(grid, flat) } {
            Some((mut marks, sight)) => {
                // A band bends the level that marks are held against, which can leave a soft one at its ends, and
                // a hairline at its sides.
                let in_band =
                    |mark: &Blemish| faint.iter().flat_map(|(bands, _)| bands).any(|band| band.holds(mark.dot));
                let hair_mm = 0.2 * grid.glass().dot_pitch_mm[0];
                let is_faint =
                    |mark: &Blemish| mark.mark == Mark::UnclearSpot || mark.is_line() && mark.width.value < hair_mm;
                marks.retain(|mark| !is_faint(mark) || !in_band(mark));
                let (checks, blemishes) = blemish::grade(module, grid, &marks, sight);
                surface.covered = blemishes.iter().flat_map(|blemish| blemish.covers.iter().copied()).collect();
                surface.covered.sort_unstable();
                surface.covered.dedup();
                surface.blemishes = blemishes;
                checks
            }
            None => skipped(blemish::declare(module), "too few dots turn to tell a mark from the picture"),
        };
        let mut bad = bad.clone();
        surface.covered.iter().for_each(|&[column, row]| bad.set(column, row, true));
        match levels.zip(faint) {
            Some((levels, faint)) => surface.add_optics(module, grid, options, &levels, faint, &bad),
            None => surface.skip(optical_checks(module), NEEDS_BOTH),
        }
        surface.checks.extend(cosmetic);
        surface.defects.extend(surface.blemishes.iter().map(Blemish::defect));
        surface
    }

    fn skip(&mut self, checks: impl IntoIterator<Item = Check>, reason: &str) {
        self.checks.extend(skipped(checks, reason));
    }

    fn add_optics(
        &mut self,
        module: &Module,
        grid: &Grid,
        options: &Options,
        levels: &Levels,
        (bands, mut worst): (Vec<Band>, f64),
        bad: &Bitmap,
    ) {
        /// Under this ratio there is too little swing to take a share of.
        const BLANK: f64 = 1.15;
        let contrast = levels.contrast(Some(bad));
        let check = contrast_limit(module, options).judged(contrast);
        self.checks.push(match check.verdict {
            Verdict::Fail | Verdict::Inconclusive if contrast.value < BLANK => check.noting("the dots do not turn"),
            Verdict::Fail | Verdict::Inconclusive => {
                check.noting("the glass is washed out, unless V0 is set wrong or it reflects a lamp")
            }
            _ => check,
        });
        if contrast.value < BLANK {
            return self.skip(optical_checks(module).skip(1), "the dots do not turn enough to measure against");
        }
        let house = module.standard.house;
        let mut faint: Vec<Defect> = bands.iter().map(|band| band.defect("faint-band", "faint band")).collect();
        if options.hooded && faint.is_empty() {
            let ([column, row], loss) = photometry::faintest_patch(levels, bad, grid.glass());
            let description = format!("faint patch around column {column}, row {row}, {loss:.0} % down");
            let (column, row) = (Some(column), Some(row));
            let patch = Defect {
                kind: "faint-patch".into(),
                column,
                row,
                loss_percent: Some(loss.round()),
                description,
                ..Defect::default()
            };
            faint.extend((loss > house.faint_band).then_some(patch));
            worst = worst.max(loss);
        }
        self.add_losses(band_check(module), faint, worst);
        if let Some(check) = shadow_check(module) {
            let (bands, worst) = photometry::shadows(levels, bad, grid.glass(), house.shadow);
            self.add_losses(
                check,
                bands.iter().map(|band| band.defect("shadow", "shadow in the backlight")).collect(),
                worst,
            );
        }
    }

    fn add_losses(&mut self, check: Check, defects: Vec<Defect>, worst: f64) {
        let check = check.judged(photometry::rounded(worst, 1.0 + 0.08 * worst, 1));
        self.checks.push(match &defects[..] {
            [] => check,
            [only] => check.noting(&only.description),
            [first, more @ ..] => check.noting(format!("{}; and {} more", first.description, more.len())),
        });
        self.defects.extend(defects);
    }
}

fn skipped(checks: impl IntoIterator<Item = Check>, reason: &str) -> Vec<Check> {
    checks.into_iter().map(|check| check.skipped(reason)).collect()
}

/// A golden unit can only raise the least contrast.
fn contrast_limit(module: &Module, options: &Options) -> Check {
    let (check, loss) = (contrast_check(module), module.standard.house.contrast_loss);
    let Some(golden) = &options.golden else { return check };
    let least = (golden.contrast() * (100.0 - loss)).round() / 100.0;
    if check.min.is_some_and(|min| min >= least) {
        return check;
    }
    let source = format!("the golden unit's {:.2}, less {loss} %", golden.contrast());
    Check { min: Some(least), source, basis: Some(Basis::House), ..check }
}
