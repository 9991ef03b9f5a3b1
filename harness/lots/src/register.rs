//! What lies across lots: their numbers, their list, and each supplier's record under the switching rules.

use crate::{
    Author, Count, Decision, Directive, Entry, Error, Event, Field, Lot, LotHead, Order, Outcome, Series, Switch,
    refuse,
    text::{fold, reason},
};
use jiff::{Timestamp, civil::Date, tz::Offset};
use lcdrig_spec::Module;
use std::collections::HashMap;

/// The id of the lot that `L0007`, `l7` or `7` names.
pub fn lot_id(typed: &str) -> Option<String> {
    number(typed).map(numbered)
}

fn number(id: &str) -> Option<usize> {
    id.trim().trim_start_matches(['L', 'l']).parse().ok()
}

fn numbered(number: usize) -> String {
    format!("L{number:04}")
}

/// The openings and closings of all lots, what arrived after each closing, and the directives, oldest first.
/// Any other entry is passed over.
#[derive(Debug, Clone)]
pub struct Register(pub Vec<Entry>);

impl Register {
    /// Oldest first.
    pub fn lots(self) -> Vec<LotHead> {
        self.heads()
    }

    fn heads(&self) -> Vec<LotHead> {
        let (mut heads, mut indices) = (Vec::new(), HashMap::new());
        for entry in &self.0 {
            if let Event::Opened(opening) = &entry.event {
                indices.insert(&entry.stream, heads.len());
                heads.push(LotHead::new(entry, opening.clone()));
            } else if let Some(&index) = indices.get(&entry.stream) {
                heads[index].take_in(entry);
            }
        }
        heads
    }

    /// The first entries of the next lot. `earlier` is the lot that the order submits again, and `unsettled` has
    /// each lot of its series that [`LotHead::is_unsettled`].
    pub fn open(
        &self,
        module: &Module,
        order: &Order,
        earlier: Option<&LotHead>,
        unsettled: &[Lot],
        by: &Author,
    ) -> Result<[Entry; 2], Error> {
        order.check_resubmission(module, earlier)?;
        let resubmits = earlier.map(|head| head.id.clone());
        let repeats = |head: &LotHead| {
            resubmits.is_some() && head.opening.resubmits == resubmits && head.decision() != Some(Decision::Cancelled)
        };
        if let Some((id, again)) = resubmits.as_ref().zip(self.heads().into_iter().find(repeats)) {
            refuse!("lot {id} has been submitted again already, as lot {}", again.id);
        }
        let (mut opening, criteria) = order.open(module, |series, aql| self.switch(series, aql, unsettled))?;
        opening.resubmits = resubmits;
        let id = numbered(self.0.iter().filter_map(|entry| number(&entry.stream)).max().unwrap_or(0) + 1);
        let mut entries = [Event::Opened(opening), Event::Specified(criteria)].map(|event| Entry::new(&id, by, event));
        if let Some(id) = order.entry_id() {
            entries[0].id = id;
        }
        Ok(entries)
    }

    /// Where each AQL class of a series stands.
    pub fn switching(&self, module: &Module, series: &Series, unsettled: &[Lot]) -> Vec<(f64, Switch)> {
        module.standard.classes().into_iter().map(|aql| (aql, self.switch(series, aql, unsettled))).collect()
    }

    pub fn direct(&self, series: &Series, directive: Directive, why: &str, by: &Author) -> Result<Entry, Error> {
        if !self.0.iter().any(|entry| matches!(&entry.event, Event::Opened(opening) if opening.series() == *series)) {
            refuse!("there is no lot of {} from {}", series.part, series.supplier);
        }
        Ok(Entry::new("switching", by, Event::Directed { series: series.clone(), directive, reason: reason(why)? }))
    }

    /// Plays back the first submissions of a series in the order in which they were decided. A lot that has reached
    /// its rejection number counts as rejected, though nobody has closed it, or a late failure took it there.
    fn switch(&self, series: &Series, aql: f64, unsettled: &[Lot]) -> Switch {
        let is_first = |opening: &crate::Opening| opening.resubmits.is_none() && opening.series() == *series;
        let of_class = |counts: &[Count]| counts.iter().copied().find(|count| count.class.aql == aql);
        let rejection =
            |lot: &Lot| of_class(&lot.with_late().counts()).filter(|it| it.outcome == Some(Outcome::Rejected));
        let rejected = unsettled.iter().filter(|lot| is_first(lot.opening()));
        let rejected: Vec<(&Lot, Count)> = rejected.filter_map(|lot| Some((lot, rejection(lot)?))).collect();
        let last_failure = |lot: &Lot| lot.history.iter().rfind(|it| !it.event.failures().is_empty()).map(|it| it.at);
        let open = rejected.iter().filter(|(lot, _)| lot.head.closing.is_none());
        let mut open: Vec<(Timestamp, Count)> = open.filter_map(|(lot, it)| Some((last_failure(lot)?, *it))).collect();
        open.sort_by_key(|(at, _)| *at);

        let (mut switch, mut first_submissions, mut open) =
            (Switch::default(), Vec::new(), open.into_iter().peekable());
        let count = |switch: &mut Switch, count: Count| {
            if let Some((plan, outcome)) = count.class.plan.zip(count.outcome) {
                switch.after_lot(plan.severity, outcome);
            }
        };
        for entry in &self.0 {
            while let Some((_, rejection)) = open.next_if(|(at, _)| *at < entry.at) {
                count(&mut switch, rejection);
            }
            match &entry.event {
                Event::Opened(opening) if is_first(opening) => first_submissions.push(&entry.stream),
                Event::Closed(closing) if first_submissions.contains(&&entry.stream) => {
                    let late = rejected.iter().find(|(lot, _)| lot.id() == entry.stream).map(|(_, count)| *count);
                    let closed_on = of_class(&closing.counts).filter(|_| closing.decision != Decision::Cancelled);
                    late.or(closed_on).into_iter().for_each(|it| count(&mut switch, it));
                }
                Event::Directed { series: theirs, directive, .. } if theirs == series => {
                    switch.after_directive(*directive)
                }
                _ => {}
            }
        }
        open.for_each(|(_, rejection)| count(&mut switch, rejection));
        switch
    }
}

impl Order {
    /// Checks that `earlier` is a rejected lot of the same part and supplier, if the order submits a lot again.
    pub fn check_resubmission(&self, module: &Module, earlier: Option<&LotHead>) -> Result<(), Error> {
        let Some(id) = &self.resubmits else { return Ok(()) };
        let is_rejected = |it: &&LotHead| {
            (&it.opening.part, it.opening.simulated) == (&module.part, self.simulated)
                && it.decision() == Some(Decision::Rejected)
        };
        match earlier.filter(is_rejected).map(|head| head.opening.series()) {
            None => refuse!("lot {id} is not a rejected lot of {}, so it cannot be submitted again", module.part),
            Some(series) if !series.is_from(&self.delivery.supplier) => {
                refuse!("lot {id} came from {}, so {} cannot submit it again", series.supplier, self.delivery.supplier)
            }
            Some(_) => Ok(()),
        }
    }
}

/// Which lots are wanted. What is `None` does not matter.
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// The start of a part number.
    pub part: Option<String>,
    pub supplier: Option<String>,
    /// Some of the purchase order's number.
    pub order: Option<String>,
    /// The first and the last day of opening, in UTC.
    pub since: Option<Date>,
    pub until: Option<Date>,
    /// `Some(None)` is the lots that are open.
    pub decision: Option<Option<Decision>>,
    /// All of these fields of the team's own.
    pub fields: Vec<Field>,
    /// Some of the id, the supplier, the order, the part, the date code or a field's value.
    pub text: Option<String>,
    pub simulated: Option<bool>,
}

impl Selection {
    pub fn holds(&self, head @ LotHead { id, opening, opened, .. }: &LotHead) -> bool {
        let (delivery, day) = (&opening.delivery, Offset::UTC.to_datetime(*opened).date());
        let has = |field: &String, wanted: &String| fold(field).contains(&fold(wanted));
        let texts = [id, &delivery.supplier, &delivery.order, &opening.part, &delivery.date_code];
        let mut texts = texts.into_iter().chain(delivery.fields.values());
        self.part.as_ref().is_none_or(|part| fold(&opening.part).starts_with(&fold(part)))
            && self.supplier.as_ref().is_none_or(|supplier| opening.series().is_from(supplier))
            && self.order.as_ref().is_none_or(|order| has(&delivery.order, order))
            && self.since.is_none_or(|since| day >= since)
            && self.until.is_none_or(|until| day <= until)
            && self.decision.is_none_or(|decision| head.decision() == decision)
            && self.fields.iter().all(|field| field.is_among(&delivery.fields))
            && self.text.as_ref().is_none_or(|wanted| texts.any(|text| has(text, wanted)))
            && self.simulated.is_none_or(|simulated| opening.simulated == simulated)
    }
}
