//! What a run keeps of the screens that its user expected: their results, and their files.

use super::{
    MOST_LABELS, Panel, Picture,
    canvas::{AMBER, BLUE, Colour, RED, VIOLET, WHITE},
    plain, png,
};
use crate::draw_text;
use image::RgbImage;
use lcdrig_record::{Mark, ScreenResult, Verdict};
use lcdrig_screens::{Compared, SeenScreen};
use lcdrig_spec::{Bitmap, Cells, Module};
use std::collections::BTreeSet;

/// The last screen of a run, as it can go in as an expectation.
pub fn last(seen: &SeenScreen) -> Picture {
    let description = "The last screen, at one pixel a dot".into();
    Picture { file: "screen.png".into(), description, bytes: lcdrig_screens::png(&seen.dots, None, Some(&seen.unsure)) }
}

/// The result of each screen, and the files that those name.
pub fn of(module: &Module, screens: &[Compared]) -> (Vec<ScreenResult>, Vec<Picture>) {
    let (mut stems, mut files) = (BTreeSet::new(), Vec::new());
    let results = screens.iter().map(|screen| {
        let safe = |c: char| if c.is_ascii_alphanumeric() || "._".contains(c) { c.to_ascii_lowercase() } else { '-' };
        let name: String = screen.check.chars().take(64).map(safe).collect();
        let numbered = (2..).map(|number| format!("{name}-{number}"));
        let stem = [name.clone()].into_iter().chain(numbered).find(|stem| stems.insert(stem.clone()));
        result(module, screen, &stem.unwrap_or_default(), &mut files)
    });
    (results.collect(), files)
}

fn result(module: &Module, screen: &Compared, stem: &str, files: &mut Vec<Picture>) -> ScreenResult {
    let (Compared { check, expected, seen, .. }, comparison) = (screen, screen.comparison());
    let mut keep = |name: &str, what: &str, bytes| {
        files.push(Picture { file: format!("{stem}-{name}"), description: format!("{check}: {what}"), bytes });
        format!("{stem}-{name}")
    };
    let seen_png = lcdrig_screens::png(&seen.dots, None, Some(&seen.unsure));
    let mut result = ScreenResult {
        check: check.clone(),
        place: screen.place.clone(),
        verdict: comparison.verdict(),
        wrong: comparison.wrong,
        unsure: comparison.unsure,
        at_ns: screen.at_ns,
        file: expected.file().map(|path| path.display().to_string()),
        seen: keep("seen.png", "the screen that was seen, at one pixel a dot", seen_png),
        expected: None,
        difference: None,
        replacement: None,
        unacceptable: None,
        excerpt: screen.excerpt(),
        lacks_background: expected.lacks_background(),
    };
    if result.verdict == Verdict::Pass {
        return result;
    }
    if let Some(dots) = Dots::of(module, screen) {
        let expected_png = lcdrig_screens::png(&dots.expected, Some(&dots.marked(Mark::Unjudged)), None);
        result.expected = Some(keep("expected.png", "the screen that was expected, at one pixel a dot", expected_png));
        let picture = png(&dots.difference(module, seen));
        result.difference = Some(keep("difference.png", "expected, seen, and their difference", picture));
    }
    match (screen.replacement(), expected.file().and_then(|path| path.extension())) {
        (Some(Ok(bytes)), Some(ending)) => {
            let name = format!("new.{}", ending.display());
            result.replacement = Some(keep(&name, "the file that accepts what was seen", bytes));
        }
        (replacement, _) => result.unacceptable = replacement.and_then(Result::err),
    }
    result
}

/// An expected screen as dots, even if it is text.
struct Dots {
    expected: Bitmap,
    marks: Vec<Vec<Mark>>,
    /// The dots that one mark stands for, across and down.
    span: [usize; 2],
}

impl Dots {
    fn of(module: &Module, screen: &Compared) -> Option<Dots> {
        let (expected, span) = match screen.expected_text() {
            Some(lines) => (draw_text(module, &lines), Cells::DOTS),
            None => (screen.expected.dots()?.clone(), [1, 1]),
        };
        Some(Dots { expected, marks: screen.marks(), span })
    }

    fn mark(&self, column: usize, row: usize) -> Mark {
        self.marks[row / self.span[1]][column / self.span[0]]
    }

    fn marked(&self, mark: Mark) -> Bitmap {
        Bitmap::from_fn(self.expected.columns(), self.expected.rows(), |x, y| self.mark(x, y) == mark)
    }

    fn difference(&self, module: &Module, seen: &SeenScreen) -> RgbImage {
        const UNJUDGED: Colour = [214, 196, 232];
        const FAINT: Colour = [168, 172, 168];
        let (mut canvas, panels) = Panel::stack(&module.glass, 3);
        let is_masked = self.marks.iter().flatten().any(|&mark| mark == Mark::Unjudged);
        let legend = [("expected", WHITE), ("not judged", VIOLET)];
        panels[0].caption(&mut canvas, &legend[..1 + usize::from(is_masked)]);
        panels[0].dots(&mut canvas, |x, y| match self.mark(x, y) {
            Mark::Unjudged => UNJUDGED,
            _ => plain(self.expected.get(x, y)),
        });
        panels[1].caption(&mut canvas, &[("seen", WHITE)]);
        panels[1].dots(&mut canvas, |x, y| if seen.unsure.get(x, y) { AMBER } else { plain(seen.dots.get(x, y)) });
        panels[2].caption(&mut canvas, &[("difference", WHITE), ("missing", RED), ("extra", BLUE), ("unsure", AMBER)]);
        panels[2].dots(&mut canvas, |x, y| match (self.mark(x, y), self.expected.get(x, y), seen.dots.get(x, y)) {
            (Mark::Unjudged, ..) => UNJUDGED,
            (Mark::Unsure, ..) => AMBER,
            (Mark::Wrong, true, false) => RED,
            (Mark::Wrong, false, true) => BLUE,
            (_, _, true) => FAINT,
            _ => plain(false),
        });
        // A few lone dots are easily missed.
        let wrong = self.marked(Mark::Wrong);
        let places: Vec<usize> = (0..wrong.dots().len()).filter(|&dot| wrong.dots()[dot]).collect();
        for dot in places.iter().filter(|_| places.len() <= MOST_LABELS / 3) {
            let mm = module.glass.dot_centre_mm(dot % wrong.columns(), dot / wrong.columns());
            panels[2].ring(&mut canvas, mm, module.glass.dot_pitch_mm[1], None);
        }
        canvas.into_image()
    }
}
