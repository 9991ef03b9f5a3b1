//! Judges a module from files of photos, with no rig.

use crate::{Frame, Grid, Inspection, LoadError, Options, Shot, ShotRole, Trouble, inspect::refused, read_file, slip};
use lcdrig_record::{Check, Input, Problem, Record};
use lcdrig_screens::{Compared, Comparison, ExpectedScreen};
use lcdrig_spec::{Bitmap, CheckId, Module, Polarity};
use rayon::prelude::*;
use std::path::{Path, PathBuf};

#[derive(Debug, thiserror::Error)]
#[error("cannot read {}: {cause}", path.display())]
pub struct PhotoError {
    pub path: PathBuf,
    pub cause: LoadError,
}

/// A shot for each image, which is only to be read. Every file is added to `inputs`.
pub fn load(images: &[PathBuf], inputs: &mut Vec<Input>) -> Result<Vec<Shot>, PhotoError> {
    let mut shots = Vec::new();
    for loaded in images.par_iter().map(|path| read(path)).collect::<Vec<_>>() {
        let (frame, input) = loaded?;
        shots.push(Shot { name: input.name.clone(), frame, expected: None, role: ShotRole::Read });
        inputs.push(input);
    }
    Ok(shots)
}

fn read(path: &Path) -> Result<(Frame, Input), PhotoError> {
    let read = read_file(path).and_then(|bytes| Ok((Frame::decode(&bytes)?, lcdrig_spec::sha256(&bytes))));
    let (frame, sha256) = read.map_err(|cause| PhotoError { path: path.into(), cause })?;
    Ok((frame, Input { kind: "photo".into(), name: path.display().to_string(), sha256: Some(sha256) }))
}

/// Makes a test of each shot whose `expected` screen is a picture, and inspects them all. Photos of another module than
/// the one that was named are refused.
pub fn inspect(module: &Module, shots: &mut [Shot], expected: &[ExpectedScreen], options: Options) -> Inspection {
    let picture = |dot: &dyn Fn(usize, usize) -> bool| Bitmap::from_fn(module.glass.columns, module.glass.rows, dot);
    let masks: Vec<Bitmap> = expected.iter().map(|screen| picture(&|x, y| screen.masks(x, y))).collect();
    // The expected dots also help to find the grid, so what lies under a mask is first read and filled in.
    let is_masked = expected.iter().zip(&masks).any(|(it, mask)| it.dots().is_some() && mask.dots().contains(&true));
    let readings = if is_masked { crate::inspect(module, shots, &options).readings } else { Vec::new() };
    for (index, (shot, screen)) in shots.iter_mut().zip(expected).enumerate() {
        let Some(dots) = screen.dots() else { continue };
        let under_mask = readings.get(index).map_or(dots, |reading| &reading.dots);
        shot.expected = Some(picture(&|x, y| if screen.masks(x, y) { under_mask.get(x, y) } else { dots.get(x, y) }));
        shot.role = ShotRole::Test;
    }
    let options = Options { masks, ..options };
    let found = crate::inspect(module, shots, &options);
    slip::find(module, shots, &options, &found).map_or(found, |slip| refused(module, slip))
}

/// Enters what was found. Shots that were only read give no checks.
pub fn enter(shots: &[Shot], inspection: &Inspection, record: &mut Record) {
    record.problem = inspection.trouble.as_ref().map(Problem::from);
    record.detected.extend(inspection.grid.iter().flat_map(detected));
    // No corners help with these.
    let is_final =
        matches!(inspection.trouble, Some(Trouble::Cropped | Trouble::OtherSize { .. } | Trouble::OtherPolarity(_)));
    let guess = inspection.guess.iter().filter(|_| !is_final);
    record.detected.extend(guess.map(|guess| ("likeliest_corners".into(), corners(guess))));
    if inspection.leeway != [0; 2] {
        let [across, down] = inspection.leeway;
        record.detected.extend([("grid_leeway".into(), format!("{across} dots across, {down} down"))]);
    }
    record.screen = inspection.readings.last().map(|reading| reading.screen());
    if shots.iter().any(|shot| shot.test().is_some()) {
        (record.checks, record.defects) = (inspection.checks.clone(), inspection.defects.clone());
    }
}

/// Each expected screen with what its shot shows. A picture has been judged with the dots of the glass. Any other
/// counts towards `check`, which is then entered.
pub fn compare(
    shots: &[Shot],
    expected: &[ExpectedScreen],
    inspection: &Inspection,
    check: Check,
    record: &mut Record,
) -> Vec<Compared> {
    let (mut screens, mut others) = (Vec::new(), Comparison::default());
    for ((shot, expected), reading) in shots.iter().zip(expected).zip(&inspection.readings) {
        let label = if shot.test().is_some() { CheckId::Dots.to_string() } else { check.label() };
        let (place, expected) = (shot.name.clone(), expected.clone());
        let screen = Compared { check: label, place, expected, seen: reading.seen(), at_ns: None };
        if shot.test().is_none() {
            others.add(screen.comparison());
        }
        screens.push(screen);
    }
    if expected.iter().any(|screen| screen.dots().is_none()) {
        let is_read = !inspection.readings.is_empty();
        record.checks.push(if is_read { others.judge(check) } else { check.skipped("the pictures cannot be judged") });
    }
    screens
}

/// As `--corners` takes them.
fn corners(grid: &Grid) -> String {
    grid.corners().map(|[x, y]| format!("{x:.1},{y:.1}")).join(",")
}

/// What the pictures told of the glass.
fn detected(grid: &Grid) -> Vec<(String, String)> {
    let polarity = grid.glass().polarity.map(|polarity| match polarity {
        Polarity::Positive => ("polarity".into(), "positive".into()),
        Polarity::Negative => ("polarity".into(), "negative".into()),
    });
    let scale = format!("{:.1}", grid.pixels_per_dot());
    [("corners".into(), corners(grid)), ("pixels_a_dot".into(), scale)].into_iter().chain(polarity).collect()
}
