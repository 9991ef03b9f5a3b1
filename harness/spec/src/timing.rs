//! The rows of a bus timing table.

/// A time between two edges of a bus cycle. See [`crate::Controller::reference_edge`] for which.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum TimingRow {
    Cycle,
    StrobeWidth,
    StrobeGap,
    AddressSetup,
    AddressHold,
    DataSetup,
    DataHold,
    ReadDelay,
    ReadHold,
}

/// An edge of the strobe, whichever its polarity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    Start,
    End,
}

/// Which side of the bus has to keep a timing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Promise {
    Host,
    Module,
}

impl TimingRow {
    pub const ALL: [TimingRow; 9] = {
        use TimingRow::*;
        [Cycle, StrobeWidth, StrobeGap, AddressSetup, AddressHold, DataSetup, DataHold, ReadDelay, ReadHold]
    };

    /// The id of the row's limit and of its check.
    pub fn id(self) -> &'static str {
        match self {
            TimingRow::Cycle => "timing.cycle",
            TimingRow::StrobeWidth => "timing.strobe_width",
            TimingRow::StrobeGap => "timing.strobe_gap",
            TimingRow::AddressSetup => "timing.address_setup",
            TimingRow::AddressHold => "timing.address_hold",
            TimingRow::DataSetup => "timing.data_setup",
            TimingRow::DataHold => "timing.data_hold",
            TimingRow::ReadDelay => "timing.read_delay",
            TimingRow::ReadHold => "timing.read_hold",
        }
    }

    /// The id without `timing.`.
    pub fn name(self) -> &'static str {
        &self.id()["timing.".len()..]
    }

    pub fn from_name(name: &str) -> Option<TimingRow> {
        Self::ALL.into_iter().find(|row| row.name() == name || row.id() == name)
    }

    pub fn promise(self) -> Promise {
        match self {
            TimingRow::ReadDelay | TimingRow::ReadHold => Promise::Module,
            _ => Promise::Host,
        }
    }
}
