//! The screen as the bus shows it, for holding against an expected one.

use lcdrig_chips::{Font, Observer};
use lcdrig_record::{Check, Observation};
use lcdrig_screens::{Compared, Comparison, SeenScreen};
use lcdrig_spec::{Bitmap, Cells, Module};

/// What the glass shows after the last cycle. It is in doubt as a whole if it rests on a set-up that was not seen.
pub fn seen_screen(module: &Module, observer: &Observer) -> SeenScreen {
    let (picture, [width, height]) = (observer.picture(), Cells::DOTS);
    let (dots, unsure) = (picture.dots(), picture.unknown());
    // The observer's text is what the RAM holds, even while the display is off.
    let shown = |line: usize, column: usize, held: char| {
        let has_any =
            |of: &Bitmap| (0..height).any(|y| of.row(line * height + y)[column * width..][..width].contains(&true));
        let font = Font::of(module);
        let is_undrawn = || font.code(held).is_some_and(|code| font.glyph(code) == [0; 8]) && !observer.is_off();
        if has_any(&dots) || has_any(&unsure) || is_undrawn() { held } else { ' ' }
    };
    let line = |(line, held): (usize, &String)| held.chars().enumerate().map(|(at, it)| shown(line, at, it)).collect();
    let text = observer.text().map(|lines| lines.iter().enumerate().map(line).collect());
    let assumptions: Vec<String> = observer.assumptions().into_iter().map(String::from).collect();
    let doubt = (!assumptions.is_empty() && !observer.is_off()).then_some(Observation::UnknownSetUp { assumptions });
    SeenScreen { dots, unsure, text, faulty: None, doubt }
}

/// Judges a check by screens that [`seen_screen`] gave.
pub fn judge_screens(check: Check, screens: &[Compared]) -> Check {
    let mut all = Comparison::default();
    screens.iter().for_each(|screen| all.add(screen.comparison()));
    all.doubt.get_or_insert(Observation::UnknownScreen { count: all.unsure });
    Check { at_ns: screens.iter().find_map(|screen| screen.at_ns), ..all.judge(check) }
}
