//! The controllers that lcdrig knows, as far as their bus is concerned.

use crate::{Edge, Register, Signal, TimingRow};
use serde::Deserialize;
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Controller {
    #[serde(alias = "ST7066U")]
    St7066u,
    #[serde(alias = "HD44780")]
    Hd44780,
    #[serde(alias = "KS0108B", alias = "ks0108", alias = "KS0108")]
    Ks0108b,
    #[serde(alias = "NT7108C")]
    Nt7108c,
    #[serde(alias = "T6963C")]
    T6963c,
    #[serde(alias = "RA8835")]
    Ra8835,
}

/// Controllers that share an instruction set.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Family {
    Hd44780,
    Ks0108,
    T6963c,
    Ra8835,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Bus {
    /// R/W gives the direction, and E is high for the strobe.
    EStrobe,
    /// /RD or /WR is low for the strobe, while the select is low too.
    RdWr,
}

/// The character ROM of an HD44780-family controller.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rom {
    /// ASCII and katakana, Hitachi's A00.
    #[default]
    Japanese,
    /// ASCII and Cyrillic, Winstar's CT.
    Cyrillic,
}

impl Controller {
    pub fn family(self) -> Family {
        match self {
            Controller::St7066u | Controller::Hd44780 => Family::Hd44780,
            Controller::Ks0108b | Controller::Nt7108c => Family::Ks0108,
            Controller::T6963c => Family::T6963c,
            Controller::Ra8835 => Family::Ra8835,
        }
    }

    pub fn bus(self) -> Bus {
        match self.family() {
            Family::Hd44780 | Family::Ks0108 => Bus::EStrobe,
            Family::T6963c | Family::Ra8835 => Bus::RdWr,
        }
    }

    /// The register that a cycle addresses with RS at the level `rs`.
    pub fn register(self, read: bool, rs: bool) -> Register {
        let data = match self.family() {
            Family::Hd44780 | Family::Ks0108 => rs,
            Family::T6963c => !rs,
            // RA8835 specification 3.0: A0 high writes a command but reads data. The module's sheet has reads reversed.
            Family::Ra8835 => rs == read,
        };
        if data { Register::Data } else { Register::Control }
    }

    /// The edge of the strobe that the datasheet's timing figure measures a row to or from.
    pub fn reference_edge(self, row: TimingRow) -> Edge {
        use TimingRow::*;
        match row {
            Cycle if self.family() == Family::Ks0108 => Edge::End,
            AddressSetup if self == Controller::T6963c => Edge::End,
            DataSetup if self == Controller::Nt7108c => Edge::Start,
            Cycle | StrobeWidth | AddressSetup | ReadDelay => Edge::Start,
            StrobeGap | AddressHold | DataSetup | DataHold | ReadHold => Edge::End,
        }
    }

    /// The lines that address set-up and hold apply to.
    pub fn address_lines(self) -> u32 {
        use Signal::*;
        match self.family() {
            Family::Hd44780 => Rs.bit() | Rw.bit(),
            Family::Ks0108 => Rs.bit() | Rw.bit() | Cs1.bit() | Cs2.bit() | Cs3.bit(),
            // /CE is part of the strobe: the datasheet gives it a width and no set-up time.
            Family::T6963c => Rs.bit(),
            Family::Ra8835 => Rs.bit() | Cs1.bit(),
        }
    }
}

impl Family {
    pub fn name(self) -> &'static str {
        match self {
            Family::Hd44780 => "hd44780",
            Family::Ks0108 => "ks0108",
            Family::T6963c => "t6963c",
            Family::Ra8835 => "ra8835",
        }
    }
}

impl fmt::Display for Controller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_uppercase())
    }
}
