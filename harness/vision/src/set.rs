//! Finds and reads the glass in a set of frames with one pose, in which most dots are seen both off and on.

use crate::{
    Grid, Options, Shot, Trouble,
    inspect::{Found, Refusal},
    locate::{self, GridBasis},
    movement, quality,
    read::{self, Readout},
};
use lcdrig_spec::Module;

pub(crate) fn locate_and_read(module: &Module, shots: &[Shot], options: &Options) -> Result<Found, Refusal> {
    let frame = &shots[0].frame;
    let (grid, basis) = match (options.corners, &options.grid) {
        (Some(corners), _) => {
            let given = Grid::from_corners(&module.glass, corners, frame.size()).ok_or(Trouble::Corners)?;
            quality::of_grid(&given, frame)?;
            (locate::refine(module, shots, given), GridBasis::Certain)
        }
        (None, Some(known)) => (known.clone(), GridBasis::Certain),
        (None, None) => {
            locate::locate(module, shots).map_err(|trouble| quality::of_exposure(shots).unwrap_or(trouble))?
        }
    };
    read_through(module, shots, options, grid, basis).or_else(|refusal| {
        // The edges of a blank window can pass for a few dots.
        let is_unfounded = basis == GridBasis::Likely && refusal.trouble == Trouble::NotFound;
        let window = is_unfounded.then(|| locate::by_window(module, shots)).flatten();
        let found = window.and_then(|grid| read_through(module, shots, options, grid, GridBasis::Window).ok());
        found.filter(|found| found.seen.polarity.is_none()).ok_or(refusal)
    })
}

fn read_through(
    module: &Module,
    shots: &[Shot],
    options: &Options,
    grid: Grid,
    basis: GridBasis,
) -> Result<Found, Refusal> {
    tracing::debug!(?basis, corners = ?grid.corners(), "found the grid");
    let refusal = |trouble| Refusal { trouble, guess: Some(Box::new(grid.clone())) };
    quality::of_grid(&grid, &shots[0].frame).map_err(refusal)?;
    let seen = read(module, &grid, shots, options, &[]);
    quality::of_readout(&grid, basis, shots, &seen).map_err(refusal)?;
    if let Some(shot) = movement::moved(&grid, shots) {
        return Err(Trouble::Moved(shot.name.clone()).into());
    }
    Ok(Found { grid, basis, seen, flaw: None, rivals: Vec::new() })
}

/// The `covered` dots lie under a blemish.
pub(crate) fn read(module: &Module, grid: &Grid, shots: &[Shot], options: &Options, covered: &[[usize; 2]]) -> Readout {
    let mut seen = read::read(module, grid, &shots.iter().map(|shot| &shot.frame).collect::<Vec<_>>(), covered);
    if let Some(golden) = options.golden.as_ref().filter(|golden| !golden.glyphs().is_empty()) {
        seen.readings.iter_mut().for_each(|reading| reading.read_text_by(module, golden.glyphs()));
    }
    seen
}
