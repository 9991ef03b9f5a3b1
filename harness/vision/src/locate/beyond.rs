//! What lies past the cells of a character module's grid. On a larger module than was named, there are more of them.

use super::{
    lettering::{INKED, LEAST_LETTERS, LETTER, cell_centre, cell_count, cells, letter_contrast, sign},
    letters::Likeness,
    scan::Pyramid,
};
use crate::{Frame, Grid, ink::Ink, maths::oriented};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Beyond {
    /// The bezel, or nothing that can be told.
    Nothing,
    /// Clear glass, with room for more cells.
    Room,
    /// So many letters on the same glass, in step with those inside.
    Letters(usize),
}

impl Beyond {
    pub fn of(grid: &Grid, frame: &Frame) -> Beyond {
        grid.glass().cells.and_then(|_| Beyond::of_text(grid, &Ink::new(frame, grid).frame)).unwrap_or(Beyond::Nothing)
    }

    fn of_text(grid: &Grid, ink: &Frame) -> Option<Beyond> {
        /// So many cells are looked at past each end.
        const REACH: [isize; 2] = [4, 2];
        /// The share of the letters' contrast by which the glass may differ from that of the nearest cell inside.
        const SAME_GLASS: f32 = 0.5;
        /// The share of the cells along a side that must be clear glass, for there to be room.
        const ROOM: f64 = 0.75;
        let (pyramid, rulers) = (Pyramid::new(ink), grid.rulers());
        let (view, counts) = (pyramid.view(grid), rulers.map(cell_count));
        let inside = cells(&view);
        let sign = sign(&inside)?;
        let contrast = letter_contrast(&inside, sign)?;
        let on_glass = |cell: [isize; 2]| {
            let centre = [0, 1].map(|axis| cell_centre(rulers[axis], cell[axis]));
            let [column, line] = [0, 1].map(|axis| cell[axis].clamp(0, counts[axis] - 1));
            let (seen, nearest) =
                (Likeness::new(&view, centre, [1.0; 2]), &inside[(line * counts[0] + column) as usize]);
            (view.sees(centre) && (seen.ground() - nearest.ground()).abs() < SAME_GLASS * contrast).then_some(seen)
        };
        let is_letter =
            |cell: &Likeness| cell.score(sign) > LETTER && (INKED..1.0 / INKED).contains(&(cell.contrast() / contrast));
        let [columns, lines] = [0, 1].map(|axis| -REACH[axis]..counts[axis] + REACH[axis]);
        let all = lines.flat_map(|line| columns.clone().map(move |column| [column, line]));
        let outside = all.filter(|cell| (0..2).any(|axis| !(0..counts[axis]).contains(&cell[axis])));
        let letters = outside.filter_map(on_glass).filter(is_letter).count();
        // A window's margin is about a cell wide, and under half a cell high.
        let sides = [(0, -2), (0, counts[0] + 1), (1, -1), (1, counts[1])];
        let has_room = sides.into_iter().any(|(axis, past)| {
            let cells = (0..counts[1 - axis]).filter_map(|along| on_glass(oriented(axis, past, along)));
            let clear = cells.filter(|cell| cell.contrast() < INKED * contrast || is_letter(cell));
            clear.count() as f64 > ROOM * counts[1 - axis] as f64
        });
        tracing::debug!(letters, has_room, "looked past the cells");
        (letters >= LEAST_LETTERS).then_some(Beyond::Letters(letters)).or(has_room.then_some(Beyond::Room))
    }
}
