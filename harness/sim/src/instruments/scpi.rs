//! The syntax of SCPI: headers in their long and short forms, and arguments.

/// One message, split at its first blank.
pub struct Message<'a> {
    header: &'a str,
    arguments: Vec<&'a str>,
}

/// An entry of the error queue.
pub type Error = &'static str;
pub const UNDEFINED: Error = "-113,\"Undefined header\"";
pub const ILLEGAL: Error = "-224,\"Illegal parameter value\"";
pub const OUT_OF_RANGE: Error = "-222,\"Data out of range\"";

/// Whether `word` is `keyword` in its long form, or in the short one that its capitals spell. Digits may follow.
fn is_keyword(word: &str, keyword: &str) -> bool {
    let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
    word.eq_ignore_ascii_case(keyword) || word.eq_ignore_ascii_case(&keyword.replace(char::is_lowercase, ""))
}

impl Message<'_> {
    pub fn parse(text: &str) -> Message<'_> {
        let (header, arguments) = text.trim().split_once(' ').unwrap_or((text.trim(), ""));
        Message { header: header.trim_start_matches(':'), arguments: arguments.split(',').map(str::trim).collect() }
    }

    /// `pattern` is written as in a manual, such as `MEASure:VOLTage:AC?`.
    pub fn is(&self, pattern: &str) -> bool {
        let (words, keywords) = (self.header.split(':'), pattern.split(':'));
        words.clone().count() == keywords.clone().count() && words.zip(keywords).all(|(a, b)| is_keyword(a, b))
    }

    pub fn number(&self, position: usize, least: f64, most: f64) -> Result<f64, Error> {
        let number: f64 = self.arguments.get(position).and_then(|text| text.parse().ok()).ok_or(ILLEGAL)?;
        (least..=most).contains(&number).then_some(number).ok_or(OUT_OF_RANGE)
    }

    /// Which of `keywords` an argument is.
    pub fn choice(&self, position: usize, keywords: &[&str]) -> Result<usize, Error> {
        let word = self.arguments.get(position).ok_or(ILLEGAL)?;
        keywords.iter().position(|keyword| is_keyword(word, keyword)).ok_or(ILLEGAL)
    }

    pub fn switch(&self, position: usize) -> Result<bool, Error> {
        self.choice(position, &["OFF", "ON"]).map(|choice| choice == 1)
    }
}
