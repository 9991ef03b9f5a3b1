//! A wide blur, worked out at a lower resolution so that a frame still costs little.

use image::{ImageBuffer, Luma, imageops};

/// The size of each change in a frame, blurred.
pub(super) struct Softened {
    size: [usize; 2],
    /// So many pixels of the frame lie along one of `coarse`.
    by: usize,
    /// As shares of `range`, since the library holds floating-point pixels to the range 0 to 1.
    coarse: ImageBuffer<Luma<f32>, Vec<f32>>,
    range: f32,
}

impl Softened {
    /// `sigma` is the standard deviation of the blur, in pixels. No change is greater than `range`.
    pub fn new(changes: &[f32], size: [usize; 2], sigma: f64, range: f32) -> Softened {
        let by = (sigma.round() as usize).max(1);
        let [width, height] = size.map(|side| side.div_ceil(by));
        let (mut coarse, share) = (Vec::with_capacity(width * height), 1.0 / (range * (by * by) as f32));
        for rows in changes.chunks(size[0] * by) {
            let mut sums = vec![0.0; size[0]];
            for row in rows.chunks_exact(size[0]) {
                sums.iter_mut().zip(row).for_each(|(sum, change)| *sum += change.abs());
            }
            coarse.extend(sums.chunks(by).map(|block| share * block.iter().sum::<f32>()));
        }
        let coarse = ImageBuffer::from_raw(width as u32, height as u32, coarse).expect("a level a block");
        // The blocks, and the lines drawn between them, blur by half a block themselves.
        let left = ((sigma / by as f64).powi(2) - 0.25).max(0.1).sqrt();
        Softened { size, by, coarse: imageops::blur(&coarse, left as f32), range }
    }

    /// Each row of the frame, moved across and down by so many pixels.
    pub fn rows(&self, shift: [f64; 2]) -> impl Iterator<Item = Vec<f32>> {
        let blocks = [self.coarse.width() as usize, self.coarse.height() as usize];
        let between = move |axis: usize, pixel: usize| {
            let last = blocks[axis] - 1;
            let at = ((pixel as f64 + 0.5 - shift[axis]) / self.by as f64 - 0.5).clamp(0.0, last as f64);
            (at as usize, (at as usize + 1).min(last), at.fract() as f32)
        };
        let columns: Vec<_> = (0..self.size[0]).map(|x| between(0, x)).collect();
        let widened = |row: &[f32]| -> Vec<f32> {
            columns.iter().map(|&(a, b, part)| self.range * (row[a] + part * (row[b] - row[a]))).collect()
        };
        let wide: Vec<Vec<f32>> = self.coarse.as_raw().chunks_exact(blocks[0]).map(widened).collect();
        (0..self.size[1]).map(move |y| {
            let (upper, lower, part) = between(1, y);
            wide[upper].iter().zip(&wide[lower]).map(|(upper, lower)| upper + part * (lower - upper)).collect()
        })
    }
}
