//! What the camera saw of the glass: the picture as a whole, then places in it, and then the instructions that only it shows.

use crate::{case::Case, glass, lab::Lab, measured, picture, suspect::Suspect, turning};
use lcdrig_record::{Aspect, DefectKind, SizeBound};
use lcdrig_spec::CauseKind::BacklightShadow;

pub fn examine(case: &Case, lab: &mut Lab) -> Vec<Suspect> {
    let spoils_light = |suspect: Suspect| suspect.hiding(&[Aspect::Backlight]);
    if let Some(suspect) = picture::garbled(case, lab) {
        return vec![spoils_light(suspect).hiding(&[Aspect::Glass])];
    }
    let mut suspects = turning::examine(case, lab);
    if suspects.iter().any(|suspect| suspect.hides.contains(&Aspect::Glass)) {
        return suspects;
    }
    // The deepest part of a shadow is too dark to read, and is left out of its measure.
    let has_unread_dots = case.screen.as_ref().is_some_and(|screen| screen.unsure.is_some());
    let bounded = |suspect: Suspect| match has_unread_dots && suspect.cause.is(BacklightShadow) {
        true => suspect.bounded(Some(SizeBound::AtLeast)),
        false => suspect,
    };
    suspects.extend(glass::defects(case, lab.module).into_iter().map(bounded));
    suspects.extend(measured::crosstalk(case, &suspects));
    if case.defects.iter().any(|defect| matches!(defect.kind, DefectKind::Band | DefectKind::Screen)) {
        suspects = suspects.into_iter().map(spoils_light).collect();
    }
    if case.bus_failure().is_some() {
        return suspects;
    }
    suspects.extend(picture::instructions(case, suspects.is_empty(), lab));
    suspects
}
