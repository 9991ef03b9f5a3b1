//! A team's own lines on a delivery note, such as a work order.

use crate::{
    Error, refuse,
    text::{fold, optional, required},
};
use serde::Serialize;
use std::{collections::BTreeMap, str::FromStr};

const MOST: usize = 20;

/// As it is typed: `NAME=VALUE`, or the name alone.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Field {
    pub name: String,
    pub value: String,
}

impl FromStr for Field {
    type Err = Error;

    fn from_str(text: &str) -> Result<Field, Error> {
        let (name, value) = text.split_once('=').unwrap_or((text, ""));
        Field::new(name, value)
    }
}

impl Field {
    pub fn new(name: &str, value: &str) -> Result<Field, Error> {
        let name = required("a field's name", name, 40)?;
        Ok(Field { value: optional(&format!("the field `{name}`"), value, 200)?, name })
    }

    /// Names that differ only in spaces and letter case are one name.
    pub fn ensure_distinct(fields: &[Field]) -> Result<(), Error> {
        if fields.len() > MOST {
            refuse!("a lot may have {MOST} fields, and this has {}", fields.len());
        }
        match fields.iter().enumerate().find(|(at, field)| fields[..*at].iter().any(|it| field.is_named(&it.name))) {
            Some((_, field)) => refuse!("the field `{}` is given twice", field.name),
            None => Ok(()),
        }
    }

    /// The values by their names, as a [`Delivery`](crate::Delivery) holds them.
    pub fn by_name(fields: Vec<Field>) -> Result<BTreeMap<String, String>, Error> {
        Field::ensure_distinct(&fields)?;
        match fields.iter().find(|field| field.value.is_empty()) {
            Some(field) => refuse!("the field `{}` needs a value", field.name),
            None => Ok(fields.into_iter().map(|field| (field.name, field.value)).collect()),
        }
    }

    /// With no value, any field of that name will do.
    pub(crate) fn is_among(&self, fields: &BTreeMap<String, String>) -> bool {
        let has_value = |value: &str| self.value.is_empty() || fold(value) == fold(&self.value);
        fields.iter().any(|(name, value)| self.is_named(name) && has_value(value))
    }

    fn is_named(&self, name: &str) -> bool {
        fold(&self.name) == fold(name)
    }
}
