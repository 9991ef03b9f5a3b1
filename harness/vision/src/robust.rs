//! Statistics that a few wild values do not move.

/// The value that `share` of the values lie below; zero if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    let rank = (share * values.len() as f32) as usize;
    match values.len() {
        0 => 0.0,
        len => *values.select_nth_unstable_by(rank.min(len - 1), f32::total_cmp).1,
    }
}

pub(crate) fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    quantile(values, 0.5)
}
/// The item with the highest score.
pub(crate) fn best<T>(items: impl IntoIterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    items.into_iter().map(|item| (score(&item), item)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item)
}

/// At most `most` of the places in `range`, evenly spread.
pub(crate) fn spread(range: std::ops::Range<usize>, most: usize) -> impl Iterator<Item = usize> + Clone {
    let (len, count) = (range.len(), range.len().min(most));
    (0..count).map(move |pick| range.start + (2 * pick + 1) * len / (2 * count))
}

/// `0..len` in pieces of about `size`.
pub(crate) fn pieces(len: usize, size: usize) -> Vec<std::ops::Range<usize>> {
    let count = ((len + size / 2) / size).max(1);
    (0..count).map(|piece| piece * len / count..(piece + 1) * len / count).collect()
}
