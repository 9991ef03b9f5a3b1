//! The whole job: from a set of frames to checks and defects. A run and `lcdrig photo` both come through here.

use crate::{
    Blemish, Grid, Obstruction, Options, Reading, Shot, Trouble,
    locate::{self, GridBasis},
    pixels, quality,
    read::Readout,
    set, single,
    surface::{self, Surface},
};
use lcdrig_record::{Check, Defect};
use lcdrig_spec::{Bitmap, CheckId, Measurement, Module, Verdict};

#[derive(Debug, Clone)]
pub struct Inspection {
    /// Those of [`declare`], in its order.
    pub checks: Vec<Check>,
    pub defects: Vec<Defect>,
    /// The shapes of those defects that are marks on the glass.
    pub blemishes: Vec<Blemish>,
    /// `None` with trouble.
    pub grid: Option<Grid>,
    /// One a shot, or none with trouble.
    pub readings: Vec<Reading>,
    /// The dots that were wrong in any test, or that a blemish hides.
    pub bad_dots: Bitmap,
    /// Why the frames say nothing about the module. `pixel.picture` is then an error, and the other checks are skipped.
    pub trouble: Option<Trouble>,
    /// With trouble, where the dots most likely are.
    pub guess: Option<Grid>,
    /// How many dots the grid could be out, across and down. Whatever that would change is unsure.
    pub leeway: [usize; 2],
    /// What lies over the glass, such as a reflection or a wire.
    pub obstruction: Obstruction,
}

/// The glass in the frames, and what it shows.
pub(crate) struct Found {
    pub grid: Grid,
    pub basis: GridBasis,
    pub seen: Readout,
    /// What keeps frames that could be read from proving that the glass is sound.
    pub flaw: Option<Trouble>,
    /// Other dots, by column and row, that could be the first.
    pub rivals: Vec<[isize; 2]>,
}

pub(crate) struct Refusal {
    pub trouble: Trouble,
    pub guess: Option<Box<Grid>>,
}

impl From<Trouble> for Refusal {
    fn from(trouble: Trouble) -> Refusal {
        Refusal { trouble, guess: None }
    }
}

fn declare_picture(module: &Module) -> Check {
    Check::declare(module, CheckId::Picture).titled("Pictures that cannot be judged").counting("pictures")
}

/// The checks that [`inspect`] reports.
pub fn declare(module: &Module) -> Vec<Check> {
    [declare_picture(module)].into_iter().chain(pixels::declare(module)).chain(surface::declare(module)).collect()
}

/// Finds the grid, reads every shot, and judges the tests among them.
pub fn inspect(module: &Module, shots: &[Shot], options: &Options) -> Inspection {
    let found = quality::of_frames(shots, [module.glass.columns, module.glass.rows]).map_err(Refusal::from);
    let found = found.and_then(|()| match shots {
        [shot] if options.grid.is_none() => single::locate_and_read(module, shot, options),
        _ => set::locate_and_read(module, shots, options),
    });
    found.map_or_else(|refusal| refused(module, refusal), |found| judge(module, shots, options, found))
}

pub(crate) fn refused(module: &Module, Refusal { trouble, guess }: Refusal) -> Inspection {
    let mut inspection = unjudged(module, "the pictures cannot be judged");
    let reason = format!("{trouble}; {}", trouble.remedy());
    inspection.checks[0] = declare_picture(module).settled(Verdict::Error, reason);
    Inspection { trouble: Some(trouble), guess: guess.map(|guess| *guess), ..inspection }
}

fn judge(module: &Module, shots: &[Shot], options: &Options, found: Found) -> Inspection {
    let Found { grid, basis, mut seen, flaw, rivals } = found;
    let grid = seen.polarity.map_or(grid.clone(), |polarity| grid.with_polarity(polarity));
    let leeway = [0, 1].map(|axis| rivals.iter().map(|by| by[axis].unsigned_abs()).max().unwrap_or(0));
    if shots.iter().all(|shot| shot.test().is_none()) {
        let unjudged = unjudged(module, "no picture was expected");
        let obstruction = Obstruction::new(seen.hidden, None);
        return Inspection { grid: Some(grid), readings: seen.readings, leeway, obstruction, ..unjudged };
    }
    let mut judged = pixels::judge(module, shots, &options.masks, &seen, &[]);
    let mut bad_dots = judged.bad_dots.clone();
    let (surface, mut obstruction) = Surface::judge(module, &grid, shots, options, [&bad_dots, &seen.hidden]);
    let doubtful: Vec<_> =
        surface.doubtful.iter().copied().filter(|&[column, row]| bad_dots.get(column, row)).collect();
    doubtful.iter().for_each(|&[column, row]| bad_dots.set(column, row, false));
    surface.covered.iter().for_each(|&[column, row]| bad_dots.set(column, row, true));
    if !surface.covered.is_empty() || !doubtful.is_empty() {
        if shots.len() > 1 && !surface.covered.is_empty() {
            seen = set::read(module, &grid, shots, options, &surface.covered);
        }
        seen.hide(doubtful);
        judged = pixels::judge(module, shots, &options.masks, &seen, &surface.covered);
    }
    let pixels::Judged { checks, mut defects, .. } = judged;
    defects.extend(surface.defects);
    let is_blank = basis == GridBasis::Window || seen.polarity.is_none();
    let doubt = match flaw {
        _ if !defects.is_empty() => None,
        _ if is_blank => Some(
            "no dot is on in any picture, so nothing shows that this is a working glass; add one with dots on".into(),
        ),
        Some(flaw) => Some(format!("{flaw} in places, which could hide a defect; {}", flaw.remedy())),
        None if leeway != [0; 2] => Some("nothing shows which dot is the first; give the corners".into()),
        None => None,
    };
    let picture = match doubt {
        Some(doubt) => declare_picture(module).settled(Verdict::Inconclusive, doubt),
        None => declare_picture(module).judged(Measurement::exact(0.0)).over(shots.len() as u64),
    };
    let checks = [picture].into_iter().chain(checks).chain(surface.checks).collect();
    let (blemishes, readings, grid) = (surface.blemishes, seen.readings, Some(grid));
    obstruction.hidden = seen.hidden;
    Inspection { checks, defects, blemishes, grid, readings, bad_dots, trouble: None, guess: None, leeway, obstruction }
}

/// The grid, if the frames show dots.
pub fn find_grid(module: &Module, shots: &[Shot]) -> Option<Grid> {
    quality::of_frames(shots, [module.glass.columns, module.glass.rows]).ok()?;
    locate::locate(module, shots).ok().filter(|(_, basis)| *basis != GridBasis::Window).map(|(grid, _)| grid)
}

fn unjudged(module: &Module, reason: &str) -> Inspection {
    Inspection {
        checks: declare(module).into_iter().map(|check| check.skipped(reason)).collect(),
        defects: Vec::new(),
        blemishes: Vec::new(),
        grid: None,
        readings: Vec::new(),
        bad_dots: Bitmap::new(module.glass.columns, module.glass.rows),
        trouble: None,
        guess: None,
        leeway: [0; 2],
        obstruction: Obstruction::none(&module.glass),
    }
}
