//! The clock for waits of hours. Shorter ones run on the board.

use std::time::{Duration, SystemTime};

pub trait Clock: Send {
    /// It goes on while the host sleeps or is stopped.
    fn now(&self) -> SystemTime;

    /// Waits for `time`, or for less if that is long, so that the caller can look up.
    fn wait(&self, time: Duration);

    /// Tells a clock that starts afresh with each process how far an earlier one had come, from `start` to `reached`.
    fn resume(&self, _start: SystemTime, _reached: SystemTime) {}
}

pub(crate) struct WallClock;

impl Clock for WallClock {
    fn now(&self) -> SystemTime {
        SystemTime::now()
    }

    fn wait(&self, time: Duration) {
        std::thread::sleep(time.min(Duration::from_millis(200)));
    }
}
