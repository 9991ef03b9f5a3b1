//! Columns and wrapped text.

use console::{Alignment, measure_text_width, pad_str, style};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// Breaks text between words into lines of `width` at most, the first after `first` and the others after `rest`.
pub fn wrap(text: &str, first: &str, rest: &str, width: usize) -> String {
    let (mut wrapped, mut used) = (first.to_string(), measure_text_width(first));
    for (index, word) in text.split_whitespace().enumerate() {
        let length = measure_text_width(word);
        if index > 0 && used + 1 + length > width {
            wrapped += &format!("\n{rest}");
            used = measure_text_width(rest);
        } else if index > 0 {
            wrapped.push(' ');
            used += 1;
        }
        wrapped += word;
        used += length;
    }
    wrapped + "\n"
}

/// A table whose rows may each have notes beneath them.
pub struct Table {
    aligns: Vec<Align>,
    rows: Vec<(Vec<String>, Vec<String>)>,
}

impl Table {
    pub fn new(columns: &[(&str, Align)]) -> Table {
        let heading = columns.iter().map(|(title, _)| style(title).bold().to_string()).collect();
        Table { aligns: columns.iter().map(|&(_, align)| align).collect(), rows: vec![(heading, Vec::new())] }
    }

    pub fn row(&mut self, cells: Vec<String>) {
        self.rows.push((cells, Vec::new()));
    }

    /// Adds a note under the last row.
    pub fn note(&mut self, note: &str) {
        if let Some((_, notes)) = self.rows.last_mut() {
            notes.push(note.into());
        }
    }

    /// Notes are wrapped to `width`; rows never are.
    pub fn render(&self, width: usize) -> String {
        let widest = |column: usize| {
            self.rows.iter().filter_map(|(cells, _)| cells.get(column)).map(|cell| measure_text_width(cell)).max()
        };
        let widths: Vec<usize> = (0..self.aligns.len()).map(|column| widest(column).unwrap_or(0)).collect();
        let mut text = String::new();
        for (cells, notes) in &self.rows {
            let padded = cells.iter().zip(&widths).zip(&self.aligns).map(|((cell, &width), align)| {
                pad_str(cell, width, if *align == Align::Left { Alignment::Left } else { Alignment::Right }, None)
            });
            text += padded.collect::<Vec<_>>().join("  ").trim_end();
            text.push('\n');
            text.extend(notes.iter().map(|note| wrap(note, "  └ ", "    ", width)));
        }
        text
    }
}
