//! The options that choose among the lots of a database.

use jiff::civil::Date;
use lcdrig_lots::{Decision, Field, Selection};

#[derive(Debug, clap::Args)]
pub struct Which {
    /// Only parts whose number starts so
    #[arg(long, value_name = "PART")]
    part: Option<String>,

    /// Only this supplier's lots
    #[arg(long, value_name = "NAME")]
    supplier: Option<String>,

    /// Only lots whose purchase order has this in it
    #[arg(long, value_name = "TEXT")]
    order: Option<String>,

    /// Only lots with this field of your own; may be repeated
    #[arg(long, value_name = "NAME[=VALUE]")]
    field: Vec<Field>,

    /// Only lots opened on or after this day (UTC)
    #[arg(long, value_name = "YYYY-MM-DD")]
    since: Option<Date>,

    /// Only lots opened on or before this day (UTC)
    #[arg(long, value_name = "YYYY-MM-DD")]
    until: Option<Date>,

    /// Only lots that stand so
    #[arg(long, value_enum)]
    decision: Option<Standing>,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Standing {
    Open,
    Accepted,
    Rejected,
    Sorted,
    Cancelled,
}

impl Which {
    pub fn selection(&self) -> Selection {
        let decision = self.decision.map(|standing| match standing {
            Standing::Open => None,
            Standing::Accepted => Some(Decision::Accepted),
            Standing::Rejected => Some(Decision::Rejected),
            Standing::Sorted => Some(Decision::Sorted),
            Standing::Cancelled => Some(Decision::Cancelled),
        });
        let (part, supplier, order) = (self.part.clone(), self.supplier.clone(), self.order.clone());
        let (since, until, fields) = (self.since, self.until, self.field.clone());
        Selection { part, supplier, order, since, until, fields, decision, ..Selection::default() }
    }
}
