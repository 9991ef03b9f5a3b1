//! Why a set of frames says nothing about the module, and what to fix.

use lcdrig_record::{Problem, ProblemKind};
use lcdrig_spec::Polarity;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum Trouble {
    #[error("there is no picture")]
    NoFrames,
    #[error("the pictures are not all of one size")]
    MixedSizes,
    #[error("the bitmap expected of {0} is not of the module's size")]
    BitmapSize(String),
    #[error("the picture is too dark")]
    Dark,
    #[error("the picture is burnt out")]
    BurntOut,
    #[error("the picture is too blurred to tell one dot from the next")]
    Blurred,
    #[error("the picture has too few pixels to tell one dot from the next")]
    Coarse,
    #[error("the glass is cropped: part of it lies outside the picture")]
    Cropped,
    #[error("the picture of {0} is stale: it was taken before that pattern was shown")]
    Stale(String),
    #[error("no display of this module's shape and dots is in the picture")]
    NotFound,
    #[error("this module's dots cannot be made out, and the cause is not certain")]
    NoDots,
    /// The picture only hints at the cause.
    #[error("this module's dots cannot be made out, and the cause is not certain; perhaps {0}")]
    Perhaps(Box<Trouble>),
    /// Each size is in characters and lines, or else in dots. `seen` is `None` if it is only known to be larger.
    #[error("the picture is of another module: its glass {}, and the one that was named has {}", has(*.seen), size(*.named))]
    OtherSize { named: [usize; 2], seen: Option<[usize; 2]> },
    /// It holds the polarity that was seen.
    #[error("the picture is of another module: {}", polarities(*.0))]
    OtherPolarity(Polarity),
    #[error("the corners do not run clockwise round the dot area")]
    Corners,
    #[error("the camera or the module moved: the glass lies elsewhere in the picture of {0} than in the first")]
    Moved(String),
}

fn size([across, down]: [usize; 2]) -> String {
    format!("{across}x{down}")
}

fn has(seen: Option<[usize; 2]>) -> String {
    seen.map_or("has more characters".into(), |seen| format!("seems to have {}", size(seen)))
}

fn polarities(seen: Polarity) -> &'static str {
    match seen {
        Polarity::Positive => "its glass is positive (dark dots), and that of the one that was named is negative",
        Polarity::Negative => "its glass is negative (light dots), and that of the one that was named is positive",
    }
}

impl Trouble {
    /// The same cause, as no more than a guess.
    pub(crate) fn perhaps(self) -> Trouble {
        match self {
            Trouble::NoDots | Trouble::Perhaps(_) => self,
            cause => Trouble::Perhaps(Box::new(cause)),
        }
    }

    fn kind(&self) -> ProblemKind {
        use Trouble::*;
        match self {
            Dark => ProblemKind::PictureDark,
            BurntOut => ProblemKind::PictureBurntOut,
            Blurred => ProblemKind::PictureBlurred,
            Cropped => ProblemKind::PictureCropped,
            Stale(_) => ProblemKind::PictureStale,
            NotFound | NoDots | OtherSize { .. } | OtherPolarity(_) => ProblemKind::PictureElsewhere,
            NoFrames | MixedSizes | BitmapSize(_) | Coarse | Corners | Moved(_) => ProblemKind::PictureUnusable,
            Perhaps(cause) => cause.kind(),
        }
    }

    pub fn remedy(&self) -> &'static str {
        match self {
            Trouble::NoFrames => "take at least one picture",
            Trouble::MixedSizes => "take them all with one camera, without moving it or the module",
            Trouble::Moved(_) => "fix both in place and take all the pictures again, or judge each by itself",
            Trouble::BitmapSize(_) => "draw one pixel a dot, without the gaps between character cells",
            Trouble::Dark => "lengthen the exposure or add light, and check the lens cap and the backlight",
            Trouble::BurntOut => "shorten the exposure until the light parts of the glass are no longer pure white",
            Trouble::Blurred => "focus on the dots, and hold the camera still",
            Trouble::Coarse => "move closer or raise the resolution, to 3 or more pixels a dot",
            Trouble::Cropped => "aim the camera or move it back, until the whole window and some bezel show",
            Trouble::Stale(_) => {
                "take a new picture of each pattern; check that the camera is live and buffers no frames"
            }
            Trouble::NotFound => {
                "aim at the whole glass, upright and in focus, and check the module's name; or give the corners"
            }
            Trouble::NoDots => {
                "check the module's name, and take a sharp, close picture of the whole window with more drawn in it; \
                 or give the corners"
            }
            Trouble::Perhaps(cause) => cause.remedy(),
            Trouble::OtherSize { .. } | Trouble::OtherPolarity(_) => {
                "correct --module (`lcdrig modules` lists the names); if it is what was ordered, the unit is a wrong part"
            }
            Trouble::Corners => "give them in pixels, in the order top left, top right, bottom right, bottom left",
        }
    }
}

impl From<&Trouble> for Problem {
    fn from(trouble: &Trouble) -> Problem {
        Problem::error(trouble.kind(), trouble, trouble.remedy())
    }
}
