//! What the formats with timestamps share: order, batches of changes, and the sample period.

use super::{BATCH, CaptureError, Change, Extent, Resolution, Sink, period::PeriodFinder};
use std::ops::ControlFlow;

/// Times lie within about 50 days of zero, so that the difference of any two fits an `i64` of picoseconds.
pub(super) const LATEST_PS: i64 = i64::MAX / 2;

/// A timestamp earlier than the one before.
pub(super) struct Backwards {
    from_ps: i64,
    to_ps: i64,
}

impl Backwards {
    pub fn at(self, place: impl std::fmt::Display) -> CaptureError {
        let [from, to] = [self.from_ps, self.to_ps].map(|ps| ps as f64 / 1e12);
        CaptureError::Backwards(format!("{place}, from {from} s to {to} s"))
    }
}

pub(super) struct Timeline<'a> {
    /// The lines at the present time, for the reader to set.
    pub levels: u32,
    pub undefined: u32,
    /// The finest step in which the file writes times.
    pub step_ps: i64,
    /// The first time and the present one.
    span_ps: Option<(i64, i64)>,
    sent: Option<(u32, u32)>,
    rate_hz: Option<f64>,
    finder: PeriodFinder,
    batch: Vec<Change>,
    sink: Sink<'a>,
    flow: ControlFlow<()>,
}

impl<'a> Timeline<'a> {
    pub fn new(step_ps: i64, rate_hz: Option<f64>, sink: Sink<'a>) -> Timeline<'a> {
        Timeline {
            levels: 0,
            undefined: 0,
            step_ps,
            span_ps: None,
            sent: None,
            rate_hz,
            finder: PeriodFinder::default(),
            batch: Vec::with_capacity(BATCH),
            sink,
            flow: ControlFlow::Continue(()),
        }
    }

    /// The sink wants no more.
    pub fn stopped(&self) -> bool {
        self.flow.is_break()
    }

    /// Moves on to `time_ps`, and says whether that is later than the present.
    #[inline]
    pub fn advance(&mut self, time_ps: i64) -> Result<bool, Backwards> {
        let Some((first_ps, now_ps)) = self.span_ps else {
            self.span_ps = Some((time_ps, time_ps));
            return Ok(true);
        };
        if time_ps <= now_ps {
            return if time_ps == now_ps { Ok(false) } else { Err(Backwards { from_ps: now_ps, to_ps: time_ps }) };
        }
        // The first and last times are where the user cut the capture, which need not be on a sample.
        if self.rate_hz.is_none() && now_ps != first_ps {
            self.finder.push(now_ps, self.step_ps);
        }
        self.commit(now_ps);
        self.span_ps = Some((first_ps, time_ps));
        Ok(true)
    }

    #[inline]
    fn commit(&mut self, time_ps: i64) {
        let (levels, undefined) = (self.levels & !self.undefined, self.undefined);
        if self.sent.replace((levels, undefined)) != Some((levels, undefined)) {
            self.batch.push(Change { time_ns: time_ps as f64 / 1e3, levels, undefined });
            if self.batch.len() == BATCH {
                self.flush();
            }
        }
    }

    fn flush(&mut self) {
        if !self.stopped() {
            self.flow = (self.sink)(&self.batch);
        }
        self.batch.clear();
    }

    pub fn finish(mut self) -> Result<Extent, CaptureError> {
        let (first_ps, last_ps) = self.span_ps.ok_or(CaptureError::NoSamples)?;
        self.commit(last_ps);
        self.flush();
        self.step_ps = self.finder.true_step_ps(self.step_ps);
        let period_ps = self.rate_hz.map_or_else(|| self.finder.period_ps(self.step_ps), |hz| 1e12 / hz);
        let steps = period_ps / self.step_ps as f64;
        let exact = steps.round() >= 1.0 && (steps - steps.round()).abs() < 1e-6;
        let resolution = Resolution {
            period_ns: period_ps / 1e3,
            inferred: self.rate_hz.is_none(),
            rounding_ns: if exact { 0.0 } else { self.step_ps as f64 / 1e3 },
        };
        Ok(Extent { start_ns: first_ps as f64 / 1e3, end_ns: last_ps as f64 / 1e3, resolution: Some(resolution) })
    }
}
