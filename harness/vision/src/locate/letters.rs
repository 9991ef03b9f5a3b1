//! How like a letter or a digit the picture is at some place, whatever its brightness and contrast there.

use super::scan::View;
use lcdrig_chips::Font;
use lcdrig_spec::Cells;
use std::sync::LazyLock;

/// A cell is sampled at its dots, and in the gap all round them.
const WIDTH: usize = Cells::DOTS[0] + 2;
const HEIGHT: usize = Cells::DOTS[1] + 2;
const SAMPLES: usize = WIDTH * HEIGHT;
/// Every ROM has these. Dots and dashes are left out, since any speck or edge looks like one.
const LETTERS: &[u8; 64] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz%?";
/// The share of a dot that the usual blur shows in each dot beside it.
const BLUR: f32 = 0.15;
/// Noise and clutter correlate so well with the best of so many letters.
const CHANCE: f32 = 0.55;
/// In codes. A cell that varies less is blank, however its noise is shaped.
const FAINTEST: f32 = 4.0;

/// For each sample, its weight in each letter. A letter's weights add up to 0, and their squares to 1.
static TEMPLATES: LazyLock<[[f32; LETTERS.len()]; SAMPLES]> = LazyLock::new(|| {
    let templates = LETTERS.map(|letter| {
        let glyph = Font::plain().glyph(letter);
        let on = |x: usize, y: usize| {
            let inside = (1..WIDTH - 1).contains(&x) && (1..HEIGHT - 1).contains(&y);
            f32::from(u8::from(inside && glyph[y - 1] >> (WIDTH - 2 - x) & 1 == 1))
        };
        let mut blurred: [f32; SAMPLES] = std::array::from_fn(|at| {
            let (x, y) = (at % WIDTH, at / WIDTH);
            let beside = on(x.wrapping_sub(1), y) + on(x + 1, y) + on(x, y.wrapping_sub(1)) + on(x, y + 1);
            on(x, y).max(BLUR * beside)
        });
        let length = centre(&mut blurred);
        blurred.map(|value| value / length)
    });
    std::array::from_fn(|at| std::array::from_fn(|letter| templates[letter][at]))
});

/// Takes the mean off, and gives the length of what is left.
fn centre(values: &mut [f32; SAMPLES]) -> f32 {
    let mean = values.iter().sum::<f32>() / SAMPLES as f32;
    values.iter_mut().for_each(|value| *value -= mean);
    values.iter().map(|value| value * value).sum::<f32>().sqrt()
}

/// The picture of one cell.
pub(super) struct Likeness {
    /// Less their mean.
    codes: [f32; SAMPLES],
    mean: f32,
    length: f32,
    products: [f32; LETTERS.len()],
}

impl Likeness {
    /// Of a cell with this centre, whose dots are `size` times those of the view's grid.
    pub fn new(view: &View, at: [f64; 2], size: [f64; 2]) -> Likeness {
        fn places<const N: usize>(gap: f64, size: f64) -> [f32; N] {
            let (middle, edge) = ((N - 1) as f64 / 2.0, (N - 2) as f64 / 2.0 + (gap / 2.0).clamp(0.25, 0.5));
            std::array::from_fn(|at| ((at as f64 - middle).clamp(-edge, edge) * size) as f32)
        }
        let gaps = view.grid.rulers().map(|ruler| ruler.cell_pitch - ruler.cell as f64);
        let mut codes = [0.0; SAMPLES];
        view.patch(at, &places::<WIDTH>(gaps[0], size[0]), &places::<HEIGHT>(gaps[1], size[1]), &mut codes);
        let mean = codes.iter().sum::<f32>() / SAMPLES as f32;
        let (length, mut products) = (centre(&mut codes), [0.0; LETTERS.len()]);
        for (code, weights) in codes.iter().zip(TEMPLATES.iter()) {
            products.iter_mut().zip(weights).for_each(|(product, weight)| *product += code * weight);
        }
        Likeness { codes, mean, length, products }
    }

    /// About the step from the glass to a dot, in codes, if the cell holds a letter.
    pub fn contrast(&self) -> f32 {
        /// The length of a usual letter whose dots are 1.
        const USUAL_LENGTH: f32 = 3.2;
        self.length / USUAL_LENGTH
    }

    /// From 0 to 1, for dots that are lighter (`sign` 1) or darker (-1) than the glass.
    pub fn score(&self, sign: f32) -> f64 {
        let correlation = self.products.iter().fold(0.0f32, |most, product| most.max(sign * product)) / self.length;
        let score = ((correlation - CHANCE) / (1.0 - CHANCE)).max(0.0).powi(2);
        f64::from(score * (self.contrast() / FAINTEST - 1.0).clamp(0.0, 1.0))
    }

    /// The rows of the likeliest letter.
    pub fn glyph(&self, sign: f32) -> [u8; 8] {
        let letter = crate::maths::best(0..LETTERS.len(), |&letter| f64::from(sign * self.products[letter]));
        Font::plain().glyph(LETTERS[letter.unwrap_or(0)])
    }

    /// Row by row, how many codes each dot lies from the gap round the cell.
    pub fn dots(&self, sign: f32) -> impl Iterator<Item = f32> {
        let gap = self.ground() - self.mean;
        (0..SAMPLES).filter(move |at| !is_gap(at)).map(move |at| sign * (self.codes[at] - gap))
    }

    /// The code of the gap round the cell.
    pub fn ground(&self) -> f32 {
        self.mean + crate::maths::median((0..SAMPLES).filter(is_gap).map(|at| self.codes[at]))
    }
}

fn is_gap(at: &usize) -> bool {
    [0, WIDTH - 1].contains(&(at % WIDTH)) || [0, HEIGHT - 1].contains(&(at / WIDTH))
}
