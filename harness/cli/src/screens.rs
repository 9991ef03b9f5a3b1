//! The options that say what a screen should show.

use crate::failure::Failure;
use lcdrig_screens::{ExpectedScreen, Line, ScreenError};
use lcdrig_spec::{Bitmap, Module, Pattern};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Expected screen")]
pub struct ExpectArgs {
    /// all-on, all-off, checker, checker-inverse, a PNG or PBM file with one pixel a dot (black is on, and
    /// transparent is not judged), or a .txt file of lines with wildcards
    #[arg(long, value_name = "PATTERN|FILE", conflicts_with = "text")]
    expect: Vec<PathBuf>,

    /// A line that a character module should show, given once for each line
    #[arg(long, value_name = "LINE", allow_hyphen_values = true)]
    text: Vec<String>,

    /// In --text, let ? stand for any one character, and * for any number of them
    #[arg(long, requires = "text")]
    wildcards: bool,

    /// An area of dots that is not judged; give it once for each area
    #[arg(long, value_name = "COLUMN,ROW,WIDTH,HEIGHT", value_parser = area)]
    except: Vec<[usize; 4]>,
}

fn area(text: &str) -> Result<[usize; 4], &'static str> {
    let numbers: Option<Vec<usize>> =
        text.split(',').map(|word| word.trim().parse::<u16>().ok().map(usize::from)).collect();
    match numbers.as_deref() {
        Some(&[column, row, width, height]) if width > 0 && height > 0 => Ok([column, row, width, height]),
        _ => Err("an area is four whole numbers of dots, such as 90,0,38,8, and is at least 1 wide and high"),
    }
}

fn refusal(option: &str, error: &ScreenError) -> Failure {
    let option = if matches!(error, ScreenError::File { .. }) { String::new() } else { format!("{option}: ") };
    error.remedy().into_iter().fold(Failure::input(format!("{option}{error}")), Failure::help)
}

fn named(name: &Path, module: &Module) -> Result<ExpectedScreen, Failure> {
    if let Some(pattern) = Pattern::from_name(&name.to_string_lossy()) {
        return Ok(ExpectedScreen::picture(pattern.bitmap(module.glass.columns, module.glass.rows)));
    }
    ExpectedScreen::read(name, &module.glass).map_err(|error| match name.exists() || name.extension().is_some() {
        true => refusal("--expect", &error),
        false => {
            let patterns = Pattern::ALL.map(Pattern::name).join(", ");
            let failure = Failure::input(format!("--expect: `{}` is neither a pattern nor a file", name.display()));
            failure.help(format!("give one of {patterns}, or a PBM or PNG file with one pixel a dot"))
        }
    })
}

impl ExpectArgs {
    /// A screen for each `--expect`, or the one of `--text`.
    pub fn all(&self, module: &Module) -> Result<Vec<ExpectedScreen>, Failure> {
        let mut screens = self.expect.iter().map(|name| named(name, module)).collect::<Result<Vec<_>, _>>()?;
        if !self.text.is_empty() {
            screens.push(self.lines(module)?);
        }
        let Some(area) = self.area(module)? else { return Ok(screens) };
        if screens.is_empty() {
            return Err(Failure::input("--except: no screen is expected").help("add --expect or --text"));
        }
        let masked = screens.into_iter().map(|screen| screen.except(&module.glass, &area));
        masked.collect::<Result<_, _>>().map_err(|error| refusal("--except", &error))
    }

    /// For a command that looks once.
    pub fn one(&self, module: &Module) -> Result<Option<ExpectedScreen>, Failure> {
        if self.expect.len() > 1 {
            return Err(Failure::input("--expect is given more than once").help("a scenario expects several screens"));
        }
        Ok(self.all(module)?.pop())
    }

    /// Whether `path` is the file of an expected screen.
    pub fn names(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|path| self.expect.iter().any(|own| own.canonicalize().is_ok_and(|own| own == path)))
    }

    fn lines(&self, module: &Module) -> Result<ExpectedScreen, Failure> {
        let line = |text: &String| if self.wildcards { Line::with_wildcards(text) } else { Ok(Line::literal(text)) };
        let lines = self.text.iter().map(line).collect::<Result<Vec<_>, _>>();
        lines.and_then(|lines| ExpectedScreen::text(&module.glass, lines)).map_err(|error| match error {
            ScreenError::NoText => {
                Failure::input(format!("--text: {} is no character module", module.part)).help("use --expect")
            }
            ScreenError::TooMuchText { lines, columns } => {
                Failure::input(format!("--text: {} shows {lines} lines of {columns} characters", module.part))
            }
            error => refusal("--text", &error),
        })
    }

    fn area(&self, module: &Module) -> Result<Option<Bitmap>, Failure> {
        let (columns, rows) = (module.glass.columns, module.glass.rows);
        if let Some([column, row, ..]) = self.except.iter().find(|[column, row, ..]| *column >= columns || *row >= rows)
        {
            let size = format!("{} has {columns} x {rows} dots", module.part);
            return Err(Failure::input(format!("--except: column {column}, row {row} is off the glass; {size}")));
        }
        let holds = |x, y, &[left, top, width, height]: &[usize; 4]| {
            (left..left + width).contains(&x) && (top..top + height).contains(&y)
        };
        let area = || Bitmap::from_fn(columns, rows, |x, y| self.except.iter().any(|area| holds(x, y, area)));
        Ok((!self.except.is_empty()).then(area))
    }
}
