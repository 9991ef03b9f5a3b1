//! Judges the glass as a whole from the all-off and all-on frames: blemishes, contrast, faint bands and shadows.

use crate::{
    Blemish, Golden, Grid, Obstruction, Options, Shot,
    blemish::{self, NEEDS_BOTH, Resolution},
    maths::{distance, over_one_in, rounded},
    photometry::{self, DotLight, Glare, Patches, Stripes, Worst},
    rectified::{IDLE, Rectified},
    shot::plain,
};
use lcdrig_record::{Check, Defect, DefectKind, Verdict};
use lcdrig_spec::{Backlight, Basis, Bitmap, CheckId, Glass, Mark, Measurement, Module, Unit, Window};

/// With more than one dot in this many bad, the pictures are no ground to find marks on.
const TOO_BROKEN: usize = 8;
/// In dot pitches. A thinner line at the side of a band is the band's own doing.
const HAIRLINE: f64 = 0.2;
/// Under this contrast there is too little swing to take a share of.
const BLANK: f64 = 1.15;
/// The uncertainty of a loss: so many per cent, and this share of it.
const LOSS_UNCERTAINTY: [f64; 2] = [1.0, 0.08];

#[derive(Debug, Default)]
pub(crate) struct Surface {
    /// Those of [`declare`].
    pub checks: Vec<Check>,
    pub defects: Vec<Defect>,
    /// Those among the defects.
    pub blemishes: Vec<Blemish>,
    /// The dots whose reading a blemish spoils. They count with the blemish, and not as bad dots.
    pub covered: Vec<[usize; 2]>,
    /// The dots under marks that may be a wire or a reflection, and so are no defects.
    pub doubtful: Vec<[usize; 2]>,
    hooded: bool,
}

fn contrast_check(module: &Module) -> Check {
    Check::declare(module, CheckId::Contrast)
}

fn house_check(module: &Module, id: CheckId, title: &str, most: f64) -> Check {
    let check = Check::declare(module, id).titled(title).with_window(Window::at_most(most), Unit::PERCENT);
    Check { source: "lcdrig house limit".into(), basis: Some(Basis::House), ..check }
}

fn band_check(module: &Module) -> Check {
    house_check(module, CheckId::FaintBand, "Swing lost in a faint band", module.standard.house.faint_band)
}

fn shadow_check(module: &Module) -> Option<Check> {
    let check = house_check(module, CheckId::Shadow, "Light lost in a shadow", module.standard.house.shadow);
    (module.glass.backlight != Backlight::None && !module.generic).then_some(check)
}

fn optical_checks(module: &Module) -> impl Iterator<Item = Check> {
    [contrast_check(module), band_check(module)].into_iter().chain(shadow_check(module))
}

pub(crate) fn declare(module: &Module) -> Vec<Check> {
    optical_checks(module).chain(blemish::declare(module)).collect()
}

/// What the two pictures show, before it is judged.
struct Measured<'a> {
    module: &'a Module,
    grid: &'a Grid,
    options: &'a Options,
    /// The dots that did not show what they should.
    bad: &'a Bitmap,
    levels: Option<DotLight>,
    marks: Option<(Vec<Blemish>, Resolution)>,
}

impl Measured<'_> {
    /// Leaves out whatever the obstruction spoils.
    fn judge(&self, obstruction: &Obstruction) -> Surface {
        let Measured { module, grid, options, bad, .. } = *self;
        let (mut surface, glass) = (Surface { hooded: options.hooded, ..Surface::default() }, grid.glass());
        let find_bands = |levels| {
            photometry::faint_bands(
                levels,
                &obstruction.spoils_swing(bad, glass),
                options.hooded,
                module.standard.house.faint_band,
            )
        };
        let faint = self.levels.as_ref().map(find_bands);
        let cosmetic = match &self.marks {
            Some((marks, resolution)) => {
                let (doubtful, mut marks): (Vec<Blemish>, Vec<Blemish>) = marks
                    .iter()
                    .cloned()
                    .partition(|mark| !obstruction.is_none() && obstruction.could_make(mark, glass));
                surface.doubtful = doubtful.into_iter().flat_map(|mark| mark.covers).collect();
                // A band bends the level that marks are held against, which can leave a soft one at its ends, and
                // a hairline at its sides.
                let in_band =
                    |mark: &Blemish| faint.iter().flat_map(|faint| &faint.bands).any(|band| band.holds(mark.dot));
                let hair_mm = HAIRLINE * glass.dot_pitch_mm[0];
                let is_faint =
                    |mark: &Blemish| mark.mark == Mark::UnclearSpot || mark.is_line() && mark.width.value < hair_mm;
                marks.retain(|mark| !is_faint(mark) || !in_band(mark));
                let (checks, blemishes) = blemish::grade(module, grid, &marks, *resolution);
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
        match self.levels.as_ref().zip(faint) {
            Some((levels, faint)) => {
                let spoilt = [obstruction.spoils_swing(&bad, glass), obstruction.spoils_light(&bad)];
                let contrast = levels.contrast(Some(&spoilt[1]));
                surface.checks.push(judge_contrast(contrast_limit(module, options.golden.as_deref()), contrast));
                if contrast.value < BLANK {
                    surface.skip(optical_checks(module).skip(1), "the dots do not turn enough to measure against");
                } else {
                    surface.add_evenness(module, glass, levels, faint, &spoilt);
                }
            }
            None => surface.skip(optical_checks(module), NEEDS_BOTH),
        }
        surface.checks.extend(cosmetic);
        surface.defects.extend(surface.blemishes.iter().map(Blemish::defect));
        surface
    }
}

impl Surface {
    /// `bad` holds the dots that did not show what they should, and `hidden` those that could not be read.
    /// Also gives the glare that lies on the glass.
    pub fn judge(
        module: &Module,
        grid: &Grid,
        shots: &[Shot],
        options: &Options,
        [bad, hidden]: [&Bitmap; 2],
    ) -> (Surface, Obstruction) {
        let mut rectified = match (plain(shots, false), plain(shots, true)) {
            (Some(all_off), Some(all_on)) => Rectified::new(grid, all_off, all_on),
            (Some(all_off), None) => Rectified::lone(grid, all_off, false),
            (None, Some(all_on)) => Rectified::lone(grid, all_on, true),
            (None, None) => {
                let surface = Surface { checks: skipped(declare(module), NEEDS_BOTH), ..Surface::default() };
                return (surface, Obstruction::new(hidden.clone(), None));
            }
        };
        if let Some(golden) = options.golden.as_ref().filter(|_| rectified.missing != Some(IDLE)) {
            golden.wipe_dust(grid, &shots[0].frame, &mut rectified);
        }
        let levels = rectified.missing.is_none().then(|| DotLight::new(&rectified));
        let marks = if over_one_in(TOO_BROKEN, bad) { None } else { blemish::find(grid, rectified) };
        let has_faint_mark = marks.iter().flat_map(|(marks, _)| marks).any(|mark| mark.is_faint);
        let least = if has_faint_mark { Glare::FAINT } else { Glare::STRONG };
        let glare = levels.as_ref().and_then(|levels| Glare::find(levels, bad, grid.glass(), options.hooded, least));
        let (measured, obstruction) =
            (Measured { module, grid, options, bad, levels, marks }, Obstruction::new(hidden.clone(), glare));
        let mut surface = measured.judge(&obstruction);
        if !obstruction.is_none() {
            let checks = measured.judge(&Obstruction::none(grid.glass())).checks.into_iter().zip(surface.checks);
            surface.checks = checks.map(|(whole, clear)| obstruction.settle(whole, clear)).collect();
        }
        (surface, obstruction)
    }

    fn skip(&mut self, checks: impl IntoIterator<Item = Check>, reason: &str) {
        self.checks.extend(skipped(checks, reason));
    }

    /// `spoilt` are the dots whose swing cannot be measured, and those whose light cannot.
    fn add_evenness(
        &mut self,
        module: &Module,
        glass: &Glass,
        levels: &DotLight,
        faint: Stripes,
        spoilt: &[Bitmap; 2],
    ) {
        let (patches, shadow_check) = (Patches::new(levels, &spoilt[0], glass), shadow_check(module));
        let find_shadows = |_| photometry::shadows(levels, &spoilt[1], glass, module.standard.house.shadow);
        let shadows = shadow_check.as_ref().map(find_shadows).unwrap_or_default();
        let patch = patches.faintest(self.hooded, &shadows.bands);
        self.add_losses(band_check(module), [DefectKind::FaintBand, DefectKind::FaintPatch], faint, patch, glass);
        if let Some(check) = shadow_check {
            let patches = if spoilt[0] == spoilt[1] { patches } else { Patches::new(levels, &spoilt[1], glass) };
            self.add_losses(check, [const { DefectKind::Shadow }; 2], shadows, patches.darkest(), glass);
        }
    }

    /// Judges where the glass has lost some of its swing or light. `kinds` are those of a stripe and of a patch.
    fn add_losses(&mut self, check: Check, kinds: [DefectKind; 2], stripes: Stripes, patch: Worst, glass: &Glass) {
        let ([of_stripe, of_patch], worst_stripe) = (kinds, stripes.worst);
        let stripes: Vec<Defect> = stripes.bands.iter().map(|band| band.defect(of_stripe.clone())).collect();
        let judge = |least: f64, most: f64| {
            let error = |loss: f64| LOSS_UNCERTAINTY[0] + LOSS_UNCERTAINTY[1] * loss;
            let (low, high) = (least - error(least), most + error(most));
            check.clone().judged(rounded((low + high) / 2.0, (high - low) / 2.0, 1))
        };
        // With no hood, the room's light may have made the patch.
        let most = worst_stripe.max(patch.loss);
        let (check, by_stripes) =
            (judge(if self.hooded { most } else { worst_stripe }, most), judge(worst_stripe, worst_stripe));
        // A stripe is a row of patches too, so the patch is told only if it changes the verdict.
        let patch = (check.verdict > by_stripes.verdict).then(|| {
            let (mut defect, mm) = (patch.defect(of_patch), glass.dot_centre_mm(patch.dot[0], patch.dot[1]));
            defect.description += if self.hooded { "" } else { ", or the room's light: a hood tells which" };
            let is_over = |mark: &Blemish| distance(mm, mark.centre_mm) < mark.length.value;
            (defect, self.blemishes.iter().any(is_over))
        });
        self.checks.push(match (&patch, &stripes[..]) {
            (None, []) => check,
            (Some((only, _)), _) | (None, [only]) => check.noting(&only.description),
            (None, [first, more @ ..]) => check.noting(format!("{}; and {} more", first.description, more.len())),
        });
        self.defects.extend(stripes);
        self.defects.extend(patch.filter(|(_, is_a_blemish)| !is_a_blemish).map(|(defect, _)| defect));
    }
}

fn judge_contrast(check: Check, contrast: Measurement) -> Check {
    let check = check.judged(contrast);
    match check.verdict {
        Verdict::Fail | Verdict::Inconclusive if contrast.value < BLANK => check.noting("the dots do not turn"),
        Verdict::Fail | Verdict::Inconclusive => {
            check.noting("the glass is washed out, unless V0 is set wrong or it reflects a lamp")
        }
        _ => check,
    }
}

fn skipped(checks: impl IntoIterator<Item = Check>, reason: &str) -> Vec<Check> {
    checks.into_iter().map(|check| check.skipped(reason)).collect()
}

/// A golden unit can only raise the least contrast.
fn contrast_limit(module: &Module, golden: Option<&Golden>) -> Check {
    let (check, loss) = (contrast_check(module), module.standard.house.contrast_loss);
    let Some(golden) = golden else { return check };
    let least = (golden.contrast() * (100.0 - loss)).round() / 100.0;
    if check.min.is_some_and(|min| min >= least) {
        return check;
    }
    let source = format!("the golden unit's {:.2}, less {loss} %", golden.contrast());
    Check { min: Some(least), source, basis: Some(Basis::House), ..check }
}
