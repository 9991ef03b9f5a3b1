//! The rails, and the order in which they change.

use crate::{Action, Board, Switches};
use lcdrig_protocol::{BusDrive, Rails, Trip};

/// For the logic supply to rise before any input does.
const VDD_RISE_MS: u32 = 2;
/// For the LCD voltage to drain while the controller still scans the glass.
const LCD_DRAIN_MS: u32 = 5;

pub struct Power {
    rails: Rails,
    switches: Switches,
    pub trip: Option<Trip>,
}

fn pause(board: &mut impl Board, ms: u32) {
    for _ in 0..ms {
        board.sleep_us(1000);
    }
}

impl Power {
    pub const fn new() -> Power {
        let switches = Switches { vdd: false, shifters: false, lcd: false, backlight: false, host: false };
        Power { rails: Rails::OFF, switches, trip: None }
    }

    pub fn rails(&self) -> Rails {
        self.rails
    }

    /// Applies a change, and says whether it was one.
    fn switch(&mut self, board: &mut impl Board, change: impl FnOnce(&mut Switches)) -> bool {
        let before = self.switches;
        change(&mut self.switches);
        if self.switches != before {
            board.switch(self.switches);
        }
        self.switches != before
    }

    /// Switches off what is not in `wanted`, the LCD voltage first, and then switches on, the LCD voltage last.
    ///
    /// `park` puts resting levels on the lanes, when the board is about to become the bus's host.
    pub fn set<B: Board>(&mut self, board: &mut B, wanted: Rails, park: impl FnOnce(&mut B)) {
        let bus_changes = wanted.bus != self.rails.bus;
        if self.switch(board, |s| s.lcd &= wanted.lcd) && self.trip != Some(Trip::OverCurrent) {
            pause(board, LCD_DRAIN_MS);
        }
        self.switch(board, |s| s.backlight &= wanted.backlight);
        self.switch(board, |s| s.shifters &= !bus_changes);
        self.switch(board, |s| s.vdd &= wanted.vdd);

        if self.switch(board, |s| s.vdd = wanted.vdd) {
            pause(board, VDD_RISE_MS);
        }
        if bus_changes {
            let host = matches!(wanted.bus, BusDrive::Host(_));
            self.switch(board, |s| s.host = host);
            if host {
                park(board);
            } else {
                board.queue([(B::prepare(Action::Release), 0)].into_iter());
                board.play(&mut [], None);
            }
            self.switch(board, |s| s.shifters = wanted.bus != BusDrive::Off);
        }
        self.switch(board, |s| s.backlight = wanted.backlight);
        self.switch(board, |s| s.lcd = wanted.lcd);
        self.rails = wanted;
    }

    pub fn off(&mut self, board: &mut impl Board) {
        self.set(board, Rails::OFF, |_| ());
    }

    pub fn drop_lcd(&mut self, board: &mut impl Board) {
        self.set(board, Rails { lcd: false, ..self.rails }, |_| ());
    }

    pub fn cut(&mut self, board: &mut impl Board, trip: Trip) {
        self.trip = Some(trip);
        self.off(board);
    }

    /// Cuts the power if the module draws too much, and says whether it is cut.
    #[inline]
    pub fn guard(&mut self, board: &mut impl Board) -> bool {
        if self.rails.vdd && board.over_current() {
            self.cut(board, Trip::OverCurrent);
        }
        self.trip.is_some()
    }
}
