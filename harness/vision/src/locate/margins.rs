//! The glass between a grid and the bezel. It is measured along many lines, so it tells where the grid belongs even
//! when a wire or glare has spoilt the outline of the window.

use super::lettering::cell_count;
use crate::{
    Frame, Grid,
    colour::Colour,
    grid::Ruler,
    maths::{best, median, oriented, spread},
};
use lcdrig_spec::Glass;

/// What the bezel says of character cells along one axis. Makers centre them in the window.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Centring {
    /// How many cells the middle of the window lies past that of the grid.
    pub cells: f64,
    /// The bezel shows at both ends. Otherwise the margin at one is held against the usual one, which makers differ from.
    pub is_measured: bool,
}

impl Centring {
    /// `swing` is the distance between the colours of off and on.
    pub fn of(grid: &Grid, frame: &Frame, axis: usize, swing: f32) -> Centring {
        /// Two edges that leave less than this share of the usual margins are not both the bezel.
        const NARROWEST: f64 = 0.45;
        let Ruler { margin: usual, cell_pitch, .. } = grid.rulers()[axis];
        let margins = [false, true].map(|far| margin(grid, frame, axis, far, swing));
        tracing::trace!(axis, ?margins, usual, "margins");
        let by_one = [margins[0].map(|start| usual - start), margins[1].map(|end| end - usual)];
        let (dots, is_measured) = match margins {
            [Some(start), Some(end)] if start + end > NARROWEST * 2.0 * usual => ((end - start) / 2.0, true),
            _ => (best(by_one.into_iter().flatten(), |dots| -dots.abs()).unwrap_or(0.0), false),
        };
        Centring { cells: dots / cell_pitch, is_measured }
    }

    /// The whole cells by which the grid seems to be out.
    pub fn whole_cells(self) -> isize {
        self.cells.round() as isize
    }

    /// Whether moving it by those would surely centre it.
    pub fn is_clear(self) -> bool {
        /// In cells. A slanted view or a bezel's shadow may make the margins differ by twice this.
        const CENTRED: f64 = 0.35;
        self.is_measured && (self.cells - self.cells.round()).abs() < CENTRED
    }
}

/// The grid moved by whole cells or dots to the middle of the bezel, if that leaves about the usual margins and so has
/// no room for more dots.
pub(super) fn framed(grid: &Grid, frame: &Frame, swing: f32) -> Option<Grid> {
    /// The two margins together may differ from the usual ones by this share.
    const TOLERANCE: f64 = 0.35;
    let [across, down] = [0, 1].map(|axis| {
        let ([start, end], ruler) =
            ([false, true].map(|far| margin(grid, frame, axis, far, swing)), grid.rulers()[axis]);
        let step = if grid.glass().cells.is_some() { (ruler.cell_pitch, ruler.cell as isize) } else { (1.0, 1) };
        let is_usual = ((start? + end?) / 2.0 / ruler.margin - 1.0).abs() < TOLERANCE;
        is_usual.then_some(((end? - start?) / 2.0 / step.0).round() as isize * step.1)
    });
    Some(grid.shifted([across?, down?]))
}

/// Places across an axis. On a character module no letter lies on them: they run beside the cells, and between them.
fn lanes(glass: &Glass, ruler: Ruler) -> Vec<f64> {
    /// In dots.
    const BESIDE: f64 = 0.6;
    const ON_GRAPHIC: usize = 9;
    if glass.cells.is_none() {
        return spread(0..ruler.dots, ON_GRAPHIC).map(|dot| ruler.centre(dot)).collect();
    }
    let gap = ruler.cell_pitch - ruler.cell as f64;
    let between = (1..cell_count(ruler)).map(|cell| cell as f64 * ruler.cell_pitch - gap / 2.0);
    between.chain([-BESIDE, ruler.length() + BESIDE]).collect()
}

/// In dots from one end of the grid: where most lanes first change their colour for good.
fn margin(grid: &Grid, frame: &Frame, axis: usize, far: bool, swing: f32) -> Option<f64> {
    /// In cells: how far inside the grid the search starts, and how far past the usual margin it ends.
    const REACH: [f64; 2] = [1.5, 2.5];
    /// On a graphic module it starts so many dots outside, clear of what is drawn, and ends at this multiple of the margin.
    const GRAPHIC_REACH: [f64; 2] = [1.5, 2.0];
    /// In dots: from one place that is tried to the next, and the places on each side that are compared.
    const STEP: f64 = 0.5;
    const ASIDE: [f64; 2] = [0.75, 1.75];
    /// The bezel differs from the glass by this share of the swing.
    const LEAST: f32 = 0.5;
    /// A change to or from more than this code may be the edge of glare.
    const GLARE: f32 = 235.0;
    let (ruler, lanes) = (grid.rulers()[axis], lanes(grid.glass(), grid.rulers()[1 - axis]));
    let colour = |out: f64, lane: f64| -> Option<Colour> {
        let pixel = grid.at(oriented(axis, if far { ruler.length() + out } else { -out }, lane));
        frame.contains(pixel).then(|| frame.rgb(pixel)).filter(|colour| colour.luma() < GLARE)
    };
    let change = |out: f64| {
        let of_lane = |&lane: &f64| {
            let across = |aside: f64| Some((colour(out + aside, lane)? - colour(out - aside, lane)?).length());
            ASIDE.map(|aside| across(aside).unwrap_or(0.0)).into_iter().fold(f32::MAX, f32::min)
        };
        median(lanes.iter().map(of_lane))
    };
    let [from, to] = match grid.glass().cells {
        Some(_) => [-REACH[0] * ruler.cell_pitch, ruler.margin + REACH[1] * ruler.cell_pitch],
        None => [GRAPHIC_REACH[0], GRAPHIC_REACH[1] * ruler.margin],
    };
    let mut places = (0..).map(|step| from + STEP * f64::from(step)).take_while(|&out| out < to);
    // The change shows a little before its middle.
    places.find(|&out| change(out) > LEAST * swing).map(|out| out + STEP)
}
