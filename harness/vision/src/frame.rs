//! One picture from a camera: a grey plane at full size, and its colours at a small size.

use image::{DynamicImage, GrayImage, RgbImage, metadata::Orientation};
use std::sync::LazyLock;

/// Linear light for each sRGB code (IEC 61966-2-1).
static LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|code| match code as f32 / 255.0 {
        low if low <= 0.04045 => low / 12.92,
        high => ((high + 0.055) / 1.055).powf(2.4),
    })
});

/// A place in a frame is `[x, y]` in pixels from its top left corner, so the first pixel's centre is `[0.5, 0.5]`.
#[derive(Debug, Clone)]
pub struct Frame {
    grey: GrayImage,
    colours: RgbImage,
    /// Pixels of `grey` along one pixel of `colours`.
    reduction: usize,
}

impl Frame {
    /// About the longer side of the colour picture.
    const COLOUR_SIDE: usize = 400;

    pub fn new(image: DynamicImage) -> Frame {
        Frame::oriented(image, Orientation::NoTransforms)
    }

    /// Turns the picture upright once it is grey, which is a third of the work.
    pub(crate) fn oriented(image: DynamicImage, orientation: Orientation) -> Frame {
        let image = if image.width() == 0 || image.height() == 0 { DynamicImage::new_luma8(1, 1) } else { image };
        let (width, height) = (image.width() as usize, image.height() as usize);
        let reduction = (width.max(height) / Self::COLOUR_SIDE).clamp(1, width.min(height));
        let (grey, colours) = if image.color().has_color() {
            let rgb = image.into_rgb8();
            (luma(&rgb), reduce::<3>(&rgb, [width, height], reduction))
        } else {
            let grey = image.into_luma8();
            let colours = reduce::<1>(&grey, [width, height], reduction);
            (grey, colours.into_iter().flat_map(|code| [code; 3]).collect())
        };
        let colours = RgbImage::from_raw((width / reduction) as u32, (height / reduction) as u32, colours)
            .expect("there is a colour for each block");
        let [mut grey, mut colours] = [DynamicImage::from(grey), DynamicImage::from(colours)];
        grey.apply_orientation(orientation);
        colours.apply_orientation(orientation);
        Frame { grey: grey.into_luma8(), colours: colours.into_rgb8(), reduction }
    }

    pub fn width(&self) -> usize {
        self.grey.width() as usize
    }

    pub fn height(&self) -> usize {
        self.grey.height() as usize
    }

    pub fn size(&self) -> [usize; 2] {
        [self.width(), self.height()]
    }

    /// The sRGB code of each pixel's luma.
    pub fn grey(&self) -> &GrayImage {
        &self.grey
    }

    pub fn row(&self, y: usize) -> &[u8] {
        &self.grey.as_raw()[y * self.width()..][..self.width()]
    }

    /// Linear light, from 0 to 1, for each code.
    pub fn linear() -> &'static [f32; 256] {
        &LINEAR
    }

    pub fn contains(&self, [x, y]: [f64; 2]) -> bool {
        (0.0..=self.width() as f64).contains(&x) && (0.0..=self.height() as f64).contains(&y)
    }

    /// Linear light at a place, between the four nearest pixels. Outside the frame it is that of the nearest edge.
    #[inline]
    pub fn light(&self, place: [f64; 2]) -> f32 {
        let linear = Self::linear();
        self.between(place.map(|along| along as f32), |code| linear[usize::from(code)])
    }

    /// As [`Frame::light`], but the code, from 0 to 255.
    #[inline]
    pub fn code(&self, place: [f32; 2]) -> f32 {
        self.between(place, f32::from)
    }

    #[inline]
    fn between(&self, [x, y]: [f32; 2], value: impl Fn(u8) -> f32) -> f32 {
        let (width, height) = (self.width(), self.height());
        let (x, y) = ((x - 0.5).clamp(0.0, (width - 1) as f32), (y - 0.5).clamp(0.0, (height - 1) as f32));
        let (left, top) = (x as u32, y as u32);
        let (across, down) = (x - left as f32, y - top as f32);
        let (left, top) = (left as usize, top as usize);
        let (right, bottom) = ((left + 1).min(width - 1), (top + 1).min(height - 1));
        let codes = self.grey.as_raw();
        let along = |y: usize| {
            let first = value(codes[y * width + left]);
            first + (value(codes[y * width + right]) - first) * across
        };
        let upper = along(top);
        upper + (along(bottom) - upper) * down
    }

    /// The grey picture with each block of `by` pixels square made one.
    pub(crate) fn reduced(&self, by: usize) -> Frame {
        let by = by.min(self.width()).min(self.height());
        let codes = reduce::<1>(&self.grey, self.size(), by);
        let grey = GrayImage::from_raw((self.width() / by) as u32, (self.height() / by) as u32, codes);
        Frame { grey: grey.expect("there is a code for each block"), colours: RgbImage::new(1, 1), reduction: 1 }
    }

    /// The picture in colour, a few hundred pixels wide, and how many pixels of the frame lie along one of it.
    pub fn colours(&self) -> (&RgbImage, usize) {
        (&self.colours, self.reduction)
    }

    /// The sRGB colour around a place.
    pub fn colour(&self, place: [f64; 2]) -> [u8; 3] {
        let [x, y] = place.map(|along| (along / self.reduction as f64) as u32);
        self.colours.get_pixel(x.min(self.colours.width() - 1), y.min(self.colours.height() - 1)).0
    }
}

/// With the weights of JPEG, whose luma plane is the only one stored at full size.
fn luma(rgb: &RgbImage) -> GrayImage {
    let weigh = |&[r, g, b]: &[u8; 3]| ((77 * u16::from(r) + 150 * u16::from(g) + 29 * u16::from(b) + 128) >> 8) as u8;
    let codes = rgb.as_chunks::<3>().0.iter().map(weigh).collect();
    GrayImage::from_raw(rgb.width(), rgb.height(), codes).expect("there is a code for each pixel")
}

/// The mean of each block of `by` pixels square.
fn reduce<const CHANNELS: usize>(codes: &[u8], [width, height]: [usize; 2], by: usize) -> Vec<u8> {
    if by == 1 {
        return codes.to_vec();
    }
    let mut small = Vec::with_capacity((width / by) * (height / by) * CHANNELS);
    let mut sums = vec![0u32; width * CHANNELS];
    let share = 1.0 / (by * by) as f32;
    for rows in codes.chunks_exact(width * CHANNELS * by) {
        sums.fill(0);
        for row in rows.chunks_exact(width * CHANNELS) {
            sums.iter_mut().zip(row).for_each(|(sum, &code)| *sum = sum.wrapping_add(u32::from(code)));
        }
        small.extend(sums.as_chunks::<CHANNELS>().0.chunks_exact(by).flat_map(|block| {
            let total = |channel: usize| block.iter().fold(0u32, |total, sum| total.wrapping_add(sum[channel]));
            std::array::from_fn::<u8, CHANNELS, _>(|channel| (total(channel) as f32 * share + 0.5) as u8)
        }));
    }
    small
}
