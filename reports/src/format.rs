//! The files that a report can be.

use crate::{Trend, html, junit, markdown, table::workbook, tables};
use lcdrig_lots::{Dossier, Run};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Html,
    Csv,
    Xlsx,
    Junit,
    Markdown,
}

/// Why a report cannot have the format that was asked for.
#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("an HTML report is of one record, and these are {0}")]
    NotOneRecord(usize),
    #[error("no workbook can hold this: {0}")]
    TooLarge(#[from] rust_xlsxwriter::XlsxError),
    #[error("trends have no verdict, so they have no JUnit form")]
    NoVerdict,
    #[error("a Markdown summary is of single runs")]
    NotRuns,
}

impl Format {
    /// `folders` has the path of each run's folder, or none if they are not on the disk.
    pub fn units(self, runs: &[Run], folders: &[String]) -> Result<Vec<u8>, FormatError> {
        let records = runs.iter().map(|run| &run.record);
        let filed = records.clone().enumerate().map(|(index, record)| (record, folders.get(index).map(String::as_str)));
        Ok(match (self, runs) {
            (Format::Html, [run]) => html::unit(run).into(),
            (Format::Html, _) => return Err(FormatError::NotOneRecord(runs.len())),
            (Format::Csv, _) => tables::checks_table(records).csv(),
            (Format::Xlsx, _) => workbook(&[tables::checks_table(records)])?,
            (Format::Junit, _) => junit(filed).into(),
            (Format::Markdown, _) => markdown(filed).into(),
        })
    }

    pub fn lot(self, dossier: &Dossier) -> Result<Vec<u8>, FormatError> {
        Ok(match self {
            Format::Html => html::lot(dossier).into(),
            Format::Csv => tables::units_table(dossier).csv(),
            Format::Xlsx => workbook(&tables::lot_tables(dossier))?,
            Format::Junit => junit::junit_of_lot(&dossier.lot).into(),
            Format::Markdown => return Err(FormatError::NotRuns),
        })
    }

    pub fn trends(self, trends: &[Trend]) -> Result<Vec<u8>, FormatError> {
        Ok(match self {
            Format::Html => html::trends(trends).into(),
            Format::Csv => tables::trends_table(trends).csv(),
            Format::Xlsx => workbook(&[tables::trends_table(trends)])?,
            Format::Junit => return Err(FormatError::NoVerdict),
            Format::Markdown => return Err(FormatError::NotRuns),
        })
    }
}
