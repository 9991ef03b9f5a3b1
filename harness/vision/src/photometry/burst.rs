//! What a burst of frames shows: how fast the dots turn, and how steady the backlight is.

use lcdrig_spec::Measurement;

/// The dots on their way from one settled level to another. Times are in ms.
#[derive(Debug, Clone)]
pub struct Transition {
    levels: [f64; 2],
    /// The time of each frame, and the share of the way that the dots had gone.
    frames: Vec<(f64, f64)>,
}

impl Transition {
    pub fn new(from: f64, to: f64) -> Transition {
        Transition { levels: [from, to], frames: Vec::new() }
    }

    pub fn add(&mut self, ms: f64, level: f64) {
        self.frames.push((ms, (level - self.levels[0]) / (self.levels[1] - self.levels[0])));
    }

    /// The last two frames are past 90 %.
    pub fn is_over(&self) -> bool {
        self.frames.last_chunk::<2>().is_some_and(|last| last.iter().all(|&(_, share)| share >= 0.9))
    }

    /// When the dots last passed `share`, between two frames.
    fn passing(&self, share: f64) -> Option<Measurement> {
        let before = self.frames.iter().rposition(|frame| frame.1 < share)?;
        let ((from, low), (to, high)) = (self.frames[before], *self.frames.get(before + 1)?);
        // A straight line between two frames is the surer the less the dots moved meanwhile.
        let doubt = (to - from) * (0.15 + 1.5 * (high - low)).min(1.0);
        Some(Measurement::new(from + (to - from) * (share - low) / (high - low), doubt))
    }

    /// From 10 % to 90 % of the way. `None` unless the frames hold both.
    pub fn time(&self) -> Option<Measurement> {
        let (start, end) = (self.passing(0.1)?, self.passing(0.9)?);
        let time = end.value - start.value;
        // The tail is so flat that an error of 0.5 % in the level moves its end by 2 % of the time.
        Some(Measurement::new(time, start.uncertainty.hypot(end.uncertainty).hypot(0.025 * time)))
    }

    /// How long dots that have not arrived have been under way, or have stayed put.
    pub fn so_far(&self) -> f64 {
        let time = |frame: Option<&(f64, f64)>| frame.map_or(0.0, |frame| frame.0);
        time(self.frames.last()) - time(self.frames.iter().find(|frame| frame.1 >= 0.1).or(self.frames.first()))
    }
}

/// The loss from the brightest of some levels to the dimmest, in per cent.
pub fn flicker(levels: &[f64]) -> Measurement {
    let (low, high) = levels.iter().fold((f64::INFINITY, 0.0), |(low, high), &at| (at.min(low), at.max(high)));
    let loss = 100.0 * (1.0 - low / high);
    Measurement::new(loss, 0.5 + 0.1 * loss)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decay(ten_to_ninety_ms: f64, period_ms: f64, delay_ms: f64) -> Transition {
        let mut transition = Transition::new(0.6, 0.1);
        for ms in (0..).map(|frame| f64::from(frame) * period_ms).take_while(|&ms| ms < 900.0) {
            transition.add(ms, 0.1 + 0.5 * (-(ms - delay_ms).max(0.0) * 9f64.ln() / ten_to_ninety_ms).exp());
        }
        transition
    }

    #[test]
    fn the_true_time_lies_within_the_uncertainty_at_any_frame_rate() {
        for period in [8.3, 16.7, 33.3, 66.7, 100.0] {
            for delay in 0..100 {
                let time = decay(200.0, period, delay.into()).time().unwrap();
                assert!((time.value - 200.0).abs() <= time.uncertainty, "{period} {delay}: {time:?}");
            }
        }
        assert!(decay(200.0, 16.7, 20.0).time().unwrap().uncertainty < 10.0);
    }

    #[test]
    fn dots_that_never_arrive_give_no_time() {
        let slow = decay(2000.0, 16.7, 0.0);
        assert!(!slow.is_over() && slow.time().is_none() && slow.so_far() > 700.0);
    }

    #[test]
    fn flicker_is_the_loss_from_the_brightest_frame() {
        assert!((flicker(&[0.5, 0.4, 0.45]).value - 20.0).abs() < 1e-9);
    }
}
