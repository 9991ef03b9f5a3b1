use crate::*;
use lcdrig_record::{Observation, Unacceptable, Verdict};
use lcdrig_spec::{Bitmap, Glass};
use std::path::Path;

/// 8 x 2 characters, or 40 x 16 dots.
fn glass() -> Glass {
    lcdrig_fixtures::module("wh0802a").unwrap().glass.clone()
}

fn dots(dot: impl Fn(usize, usize) -> bool) -> Bitmap {
    Bitmap::from_fn(40, 16, dot)
}

fn showing(dots: Bitmap) -> SeenScreen {
    SeenScreen { dots, unsure: Bitmap::new(40, 16), text: None, faulty: None, doubt: None }
}

/// `~` is a cell that is unsure, and `^` a glyph that is no character.
fn reading(line: &str) -> SeenScreen {
    let unsure = dots(|x, y| y == 0 && line.chars().nth(x / 5) == Some('~'));
    let text = vec![format!("{line:8}").replace(['~', '^'], "\u{fffd}"), " ".repeat(8)];
    SeenScreen { unsure, text: Some(text), ..showing(dots(|_, _| false)) }
}

fn like(lines: &[&str]) -> Result<ExpectedScreen, ScreenError> {
    ExpectedScreen::text(&glass(), lines.iter().map(|line| Line::with_wildcards(line)).collect::<Result<_, _>>()?)
}

fn replacement(expected: ExpectedScreen, seen: SeenScreen) -> Result<Vec<u8>, Unacceptable> {
    Compared { check: String::new(), place: String::new(), expected, seen, at_ns: None }.replacement().unwrap()
}

fn from_file(folder: &Path, name: &str, content: &[u8]) -> Result<ExpectedScreen, ScreenError> {
    std::fs::write(folder.join(name), content).unwrap();
    ExpectedScreen::read(&folder.join(name), &glass())
}

#[test]
fn a_line_with_no_text_is_said_to_have_to_be_blank() {
    let first = like(&[""]).unwrap().compare(&reading("Hello"), "a.png").first.unwrap();
    assert_eq!(first.to_string(), r#"line 1 reads "Hello   " at a.png, but with no text given it must be blank"#);
}

#[test]
fn wildcards_free_only_their_own_cells() {
    use Verdict::*;
    for (pattern, line, verdict) in [
        ("T ??:??", "T 12:34", Pass),
        ("T ??:??", "T 12.34", Fail),
        ("T ??:??", "T 12:345", Fail),
        ("T ??:??", "T ~^:34", Pass),
        ("T ??:??", "T 12~34", Inconclusive),
        ("T ??:??", "T 12^34", Fail),
        ("T ??:??", "X 12~34", Fail),
        ("T * C", "T 9 C", Pass),
        ("T * C", "T -12 C", Pass),
        ("T * C", "T 9 F", Fail),
        ("T * C", "T 9 Cx", Fail),
        ("T * C", "T 9 ~", Inconclusive),
        ("*OK*", "is OK ok", Pass),
        ("*OK*", "is O K", Fail),
        ("12345678*", "12345678", Pass),
        (r"Go\? \*\\", r"Go? *\", Pass),
        (r"Go\?", "Go!", Fail),
    ] {
        assert_eq!(like(&[pattern]).unwrap().compare(&reading(line), "").verdict(), verdict, "{pattern} on {line}");
    }
    let literal = ExpectedScreen::text(&glass(), vec![Line::literal("Go? *")]).unwrap();
    assert_eq!(["Go? *", "Go! *", "Go? x"].map(|line| literal.compare(&reading(line), "").wrong), [0, 1, 1]);
}

#[test]
fn nothing_that_cannot_fail_is_made() {
    let (folder, glass) = (tempfile::tempdir().unwrap(), glass());
    let half_clear = from_file(folder.path(), "half.png", &png(&dots(|_, _| true), Some(&dots(|x, _| x < 20)), None));
    for refused in [
        like(&["*", "????????"]),
        like(&["?*?", "*"]),
        like(&["A*", "*"]).unwrap().except(&glass, &dots(|x, y| (x, y) == (4, 7))),
        // The letter can hide in the cell that is left out.
        like(&["*A*", "*"]).unwrap().except(&glass, &dots(|x, y| (x, y) == (20, 0))),
        half_clear.unwrap().except(&glass, &dots(|x, _| x >= 20)),
    ] {
        assert!(matches!(refused, Err(ScreenError::NeverFails)), "{refused:?}");
    }
    let all_clear = from_file(folder.path(), "all.png", &png(&dots(|_, _| true), Some(&dots(|_, _| true)), None));
    assert!(matches!(all_clear, Err(ScreenError::File { cause, .. }) if matches!(*cause, ScreenError::NeverFails)));
    let all_faulty = SeenScreen { faulty: Some(dots(|_, _| true)), ..showing(dots(|_, _| false)) };
    assert_eq!(ExpectedScreen::picture(dots(|_, _| false)).compare(&all_faulty, "").verdict(), Verdict::Inconclusive);
}

#[test]
fn a_new_picture_keeps_the_mask_and_takes_no_guess() {
    let (folder, clock) = (tempfile::tempdir().unwrap(), dots(|x, _| x >= 30));
    let old = from_file(folder.path(), "a.png", &png(&dots(|_, _| false), Some(&clock), None)).unwrap();
    let seen = SeenScreen { unsure: dots(|x, _| x == 35), ..showing(dots(|_, y| y == 3)) };
    assert_eq!(old.compare(&seen, "").wrong, 30);
    let new = from_file(folder.path(), "b.png", &replacement(old.clone(), seen.clone()).unwrap()).unwrap();
    let Comparison { compared, wrong, unsure, .. } = new.compare(&seen, "");
    assert_eq!(([compared, wrong, unsure], dots(|x, y| new.masks(x, y))), ([480, 0, 0], clock));
    let one = dots(|x, y| (x, y) == (2, 2));
    for spoilt in [
        SeenScreen { unsure: one.clone(), ..seen.clone() },
        SeenScreen { faulty: Some(one.clone()), ..seen.clone() },
        SeenScreen { doubt: Some(Observation::Other), ..seen.clone() },
    ] {
        assert_eq!(replacement(old.clone(), spoilt), Err(Unacceptable::Unread));
    }
    let guessed = from_file(folder.path(), "c.png", &png(&seen.dots, None, Some(&one)));
    assert!(matches!(guessed, Err(ScreenError::File { cause, .. }) if matches!(*cause, ScreenError::Unsure(1))));
    let missing = ExpectedScreen::read(&folder.path().join("d.pbm"), &glass()).unwrap();
    let made = from_file(folder.path(), "d.pbm", &replacement(missing, showing(one.clone())).unwrap());
    assert_eq!(made.unwrap().dots(), Some(&one));
}

#[test]
fn a_new_text_keeps_its_wildcards_in_their_cells() {
    let folder = tempfile::tempdir().unwrap();
    for (old, line, new) in [
        ("T ??:??\r\n*\r\n", "Z 12:34!", Ok("Z ??:??!\n*\n")),
        ("Up *", "On? 12", Ok("On\\?*\n\n")),
        ("T * C\nx", "T 9 C", Ok("T * C\n\n")),
        ("T * C", "T 9 F", Err(Unacceptable::Wildcard)),
        ("A?", "B~", Ok("B?\n\n")),
        ("A?", "Bx~", Err(Unacceptable::Unread)),
        ("A?", "Bx^", Err(Unacceptable::NoCharacter)),
    ] {
        let expected = from_file(folder.path(), "a.txt", old.as_bytes()).unwrap();
        assert_eq!(replacement(expected, reading(line)), new.map(Vec::from), "{old} to {line}");
    }
}
