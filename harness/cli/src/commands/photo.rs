//! `lcdrig photo`

use crate::{
    failure::{Exit, Failure},
    output::{self, Output},
    publish::Publish,
    screens::ExpectArgs,
};
use lcdrig_record::{Input, Record, RunFolder};
use lcdrig_screens::ExpectedScreen;
use lcdrig_vision::{
    Golden, Inspection, Options, Trouble,
    photos::{self, PhotoError},
    pictures,
};
use std::path::PathBuf;

const EXAMPLES: &str = "Give --expect once per image, in order. With neither it nor --text, the screen is only read.

Examples:
  lcdrig photo screen.jpg --module hd44780-16x2
  lcdrig photo on.jpg off.jpg --module wg12864a --expect all-on --expect all-off";

/// Read the screen in photos of a module, and judge it against what it should show
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// JPEG, PNG, BMP, GIF or PNM files of up to 64 megapixels, all taken from one place
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,

    /// A part number, the start of one, or a module file
    #[arg(long)]
    module: String,

    #[command(flatten)]
    settings: crate::module::SettingArgs,

    /// The corners of the dot area in pixels, clockwise from its top left, for when the dots are not found
    #[arg(long, value_name = "X,Y,X,Y,X,Y,X,Y", value_parser = corners, allow_hyphen_values = true)]
    corners: Option<[[f64; 2]; 4]>,

    /// The unit's serial number, for the record
    #[arg(long)]
    serial: Option<String>,

    /// Hold the unit against a golden one, which `lcdrig golden` saw with the same camera
    #[arg(long, value_name = "FILE")]
    golden: Option<PathBuf>,

    /// Save the record and pictures of the defects in a new folder under this one
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    #[command(flatten)]
    output: Output,

    #[command(flatten)]
    publish: Publish,

    #[command(flatten)]
    expected: ExpectArgs,
}

pub fn run(args: Args) -> Result<Exit, Failure> {
    let module = args.settings.named(&args.module)?;
    let (expected, of_text) = (args.expected.all(&module)?, ExpectedScreen::declare(&module, "photo"));
    if !expected.is_empty() && expected.len() != args.images.len() {
        let (expected, images) = (expected.len(), args.images.len());
        let failure =
            Failure::input(format!("the number of expected screens ({expected}) is not that of the images ({images})"));
        return Err(failure.help("give --expect once per image, in the same order, or not at all"));
    }
    let declared = lcdrig_vision::declare(&module);
    args.output.check_waivers(declared.iter().chain([&of_text]).map(|check| check.id.as_str()))?;
    let mut record = Record { serial: args.serial, ..Record::new("photo", &module) };
    record.inputs.extend(expected.iter().filter_map(ExpectedScreen::input));
    args.publish.admit(&record.inputs)?;
    let mut shots = photos::load(&args.images, &mut record.inputs)?;
    let golden = args.golden.map(|path| {
        super::golden::read(&path, |file| {
            record.inputs.push(Input::text("golden", file));
            let golden = Golden::parse(file.text(), &module)?;
            golden.admit(&shots[0].frame).map(|()| golden.into())
        })
    });
    let options = Options { corners: args.corners, golden: golden.transpose()?, ..Options::default() };
    let inspection = photos::inspect(&module, &mut shots, &expected, options);
    if let Some(trouble @ (Trouble::MixedSizes | Trouble::Corners)) = &inspection.trouble {
        return Err(Failure::input(trouble).help(trouble.remedy()));
    }
    photos::enter(&shots, &inspection, &mut record);
    let screens = photos::compare(&shots, &expected, &inspection, of_text, &mut record);
    let (results, mut all) = pictures::screens::of(&module, &screens);
    record.screens = results;
    let folder = args.out.map(|parent| RunFolder::create(&parent, &record)).transpose()?;
    if let Some(folder) = &folder {
        all.extend(inspection.readings.last().map(|reading| pictures::screens::last(&reading.seen())));
        all.extend(pictures::of(&shots, &inspection));
        for picture in &all {
            record.evidence.push(folder.add(&picture.file, &picture.description, &picture.bytes)?);
        }
    }
    let exit = args.publish.finish(&args.output, &mut record, folder.as_ref(), &all)?;
    if !args.output.json {
        point_to_pictures(&record, &inspection, folder.is_some());
    }
    Ok(exit)
}

/// Names the saved files, or says what `--out` would show.
fn point_to_pictures(record: &Record, inspection: &Inspection, is_saved: bool) {
    if is_saved {
        record.evidence.iter().for_each(|it| output::note(&format!("  {}: {}", it.file, it.description)));
    } else if inspection.guess.is_some() {
        output::note("Add --out DIR to save a picture of where the dots seem to be.");
    } else if inspection.readings.iter().any(|reading| reading.unsure.dots().contains(&true)) {
        output::note("Add --out DIR to save a picture of which dots are unsure.");
    }
}

fn corners(text: &str) -> Result<[[f64; 2]; 4], String> {
    let number = |word: &str| match word.trim().parse::<f64>() {
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!("`{word}` is not a number")),
    };
    let numbers = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
    match numbers[..] {
        [a, b, c, d, e, f, g, h] => Ok([[a, b], [c, d], [e, f], [g, h]]),
        _ => Err(format!("four corners take 8 numbers, not {}", numbers.len())),
    }
}

impl From<PhotoError> for Failure {
    fn from(error: PhotoError) -> Failure {
        error.cause.remedy().into_iter().fold(Failure::input(error), Failure::help)
    }
}
