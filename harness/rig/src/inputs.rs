//! What a scenario's buttons, encoders and serial lines are wired to.

use lcdrig_spec::Signal;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The pins of the header BUTTONS, which count from 1.
pub const BUTTON_PINS: u8 = 6;

/// The inputs of a team's own firmware, by the names that its scenarios use.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct InputWiring {
    /// Each with its pin of the header.
    pub buttons: BTreeMap<String, u8>,
    pub encoders: BTreeMap<String, Encoder>,
    /// What follows each line on the serial port. `None` if there is no port.
    pub line_ending: Option<String>,
}

/// A rotary encoder, whose two contacts close to ground.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Encoder {
    /// The header's pins for A and B.
    pub pins: [u8; 2],
    /// How many edges of A and B together lie between two detents.
    pub edges: u8,
}

impl Encoder {
    /// The header's pins that are low after one more edge, as bits, if those in `low` are now. A leads clockwise.
    pub fn turned(self, low: u8, clockwise: bool) -> u8 {
        let [a, b] = self.pins.map(|pin| 1 << (pin - 1));
        let are_alike = (low & a == 0) == (low & b == 0);
        low ^ if are_alike == clockwise { a } else { b }
    }
}

/// What one of the module's lines is joined to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Joint {
    Gpio(u8),
    /// Tied high or low.
    Level(bool),
}

/// The wires to the second board of a simulated rig. On a real one a person has made them.
#[derive(Debug, Clone, PartialEq)]
pub struct Cable {
    /// `None` if the lines are on the same GPIOs as on the rig's own board.
    pub lines: Option<Vec<(Signal, Joint)>>,
    /// The GPIO at each pin of the header BUTTONS.
    pub buttons: Vec<u8>,
    /// The GPIO that the serial port sends to, and its rate.
    pub serial: (u8, u32),
}

impl Default for Cable {
    fn default() -> Cable {
        Cable { lines: None, buttons: (17..).take(BUTTON_PINS.into()).collect(), serial: (1, 115_200) }
    }
}

#[test]
fn an_encoder_gives_a_gray_code_in_which_a_leads_clockwise() {
    let edges = |clockwise| {
        let encoder = Encoder { pins: [3, 2], edges: 4 };
        std::iter::successors(Some(0b001), |&low| Some(encoder.turned(low, clockwise))).take(5).collect::<Vec<u8>>()
    };
    assert_eq!(edges(true), [0b001, 0b101, 0b111, 0b011, 0b001]);
    assert_eq!(edges(false), [0b001, 0b011, 0b111, 0b101, 0b001]);
}
