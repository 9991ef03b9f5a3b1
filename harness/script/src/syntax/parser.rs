//! From tokens to statements, by recursive descent.

use super::{
    lexer::{Token, tokens},
    tree::{Call, Definition, Expression, ExpressionKind, Span, Statement, Word},
};
use lcdrig_spec::{Source, SourceError};
use std::rc::Rc;

/// The newest version of the language.
const FORMAT: i64 = 1;
/// Blocks and expressions deeper than this are refused, so that no script can overflow the stack.
const DEEPEST: usize = 64;
/// The statements whose second word says what they are about.
const WITH_SUBJECT: [&str; 10] =
    ["level", "expect", "read", "discard", "poll", "pace", "timing", "measure", "needs", "pulse"];
/// The statements with an option that can follow no argument, and that option.
const BARE_OPTIONS: [(&str, &str); 2] = [("read", "charged"), ("measure", "during")];
/// From the loosest binding to the tightest.
const OPERATORS: [&[&str]; 10] = [
    &["or"],
    &["and"],
    &["==", "!=", "<", "<=", ">", ">="],
    &[".."],
    &["|"],
    &["^"],
    &["&"],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

type Parsed<T> = Result<T, SourceError>;

pub fn parse(source: &Source) -> Parsed<Vec<Statement>> {
    let mut parser = Parser { source, tokens: tokens(source)?, at: 0, depth: 0 };
    parser.format()?;
    let statements = parser.statements()?;
    match parser.peek() {
        Token::EndOfFile => Ok(statements),
        _ => Err(source.error(parser.span(), "there is no block for this to end")),
    }
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
}

impl Parser<'_> {
    fn peek(&self) -> &Token {
        &self.tokens[self.at].0
    }

    fn span(&self) -> Span {
        self.tokens[self.at].1.clone()
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: usize) -> Span {
        start..self.tokens[self.at - 1].1.end
    }

    fn sees(&self, text: &str) -> bool {
        match self.peek() {
            Token::Word(word) => word == text,
            Token::Symbol(symbol) => *symbol == text,
            _ => false,
        }
    }

    fn takes(&mut self, text: &str) -> bool {
        let seen = self.sees(text);
        self.at += usize::from(seen);
        seen
    }

    fn missing(&self, what: &str) -> SourceError {
        let found = match self.peek() {
            Token::Symbol("\n") | Token::EndOfFile => "the end of the line".into(),
            _ => format!("`{}`", &self.source.text()[self.span()]),
        };
        self.source.error(self.span(), format!("expected {what}, found {found}"))
    }

    fn require(&mut self, text: &str) -> Parsed<()> {
        if self.takes(text) { Ok(()) } else { Err(self.missing(&format!("`{text}`"))) }
    }

    fn line_end(&mut self) -> Parsed<()> {
        if self.takes("\n") { Ok(()) } else { Err(self.missing("a comma or the end of the line")) }
    }

    fn word(&mut self, what: &str) -> Parsed<Word> {
        let Token::Word(text) = self.peek() else { return Err(self.missing(what)) };
        let word = Word { text: text.clone(), span: self.span() };
        self.at += 1;
        Ok(word)
    }

    fn deeper(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > DEEPEST { Err(self.source.error(self.span(), "this is nested too deeply")) } else { Ok(()) }
    }

    /// A script that names no format is format 1.
    fn format(&mut self) -> Parsed<()> {
        while self.takes("\n") {}
        if !self.takes("format") {
            return Ok(());
        }
        match *self.peek() {
            Token::Number(1..=FORMAT) => self.at += 1,
            Token::Number(newer) => {
                let message = format!("format {newer} is unknown to this lcdrig, which reads up to {FORMAT}");
                return Err(self.source.error(self.span(), message).with_help("update lcdrig"));
            }
            _ => return Err(self.missing("the format's number")),
        }
        self.line_end()
    }

    /// The statements up to an `end`, an `else` or the end of the file.
    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        self.deeper()?;
        let mut statements = Vec::new();
        loop {
            while self.takes("\n") {}
            if self.sees("end") || self.sees("else") || *self.peek() == Token::EndOfFile {
                self.depth -= 1;
                return Ok(statements);
            }
            statements.push(self.statement()?);
            self.line_end()?;
        }
    }

    fn end(&mut self, opener: &Word) -> Parsed<()> {
        match self.takes("end") {
            true => Ok(()),
            false => Err(self.source.error(opener.span.clone(), format!("this `{}` has no `end`", opener.text))),
        }
    }

    fn block(&mut self, opener: &Word) -> Parsed<Vec<Statement>> {
        self.line_end()?;
        let body = self.statements()?;
        self.end(opener).map(|()| body)
    }

    /// `name in`, or `name =`.
    fn binding(&mut self, joiner: &str) -> Parsed<Word> {
        let name = self.word("a name")?;
        self.require(joiner).map(|()| name)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let first = self.word("a statement")?;
        Ok(match first.text.as_str() {
            "let" => Statement::Let { name: self.binding("=")?, value: self.expression()? },
            "detect" => Statement::Detect { name: self.binding("in")?, values: self.expressions()? },
            "for" => {
                Statement::For { name: self.binding("in")?, values: self.expressions()?, body: self.block(&first)? }
            }
            "sweep" => {
                Statement::Sweep { name: self.binding("in")?, range: self.expression()?, body: self.block(&first)? }
            }
            "repeat" => Statement::Repeat { count: self.expression()?, body: self.block(&first)? },
            "glass" => Statement::Glass { body: self.block(&first)?, span: first.span },
            "define" => self.definition(&first)?,
            "check" | "setup" => {
                let id = self.word("the check's id")?;
                let title = if let Token::Text(title) = self.peek() { Some(title.clone()) } else { None };
                self.at += usize::from(title.is_some());
                let (title, setup) = (title.unwrap_or_default(), first.text == "setup");
                Statement::Check { id, title, setup, body: self.block(&first)? }
            }
            "if" => {
                let condition = self.expression()?;
                self.line_end()?;
                let then = self.statements()?;
                let otherwise =
                    if self.takes("else") { self.block(&first)? } else { self.end(&first).map(|()| Vec::new())? };
                Statement::If { condition, then, otherwise }
            }
            _ => Statement::Call(self.call(first)?),
        })
    }

    fn definition(&mut self, opener: &Word) -> Parsed<Statement> {
        let name = self.word("the instruction's name")?;
        let mut parameters = Vec::new();
        while !self.sees("\n") && (parameters.is_empty() || self.takes(",")) {
            let parameter = self.word("a parameter's name")?;
            parameters.push((parameter, if self.takes("in") { Some(self.expression()?) } else { None }));
        }
        Ok(Statement::Define(Rc::new(Definition { name, parameters, body: self.block(opener)? })))
    }

    fn call(&mut self, mut name: Word) -> Parsed<Call> {
        // With no word after it, `until` is the name of a time.
        let is_until =
            name.text == "wait" && self.sees("until") && matches!(self.tokens[self.at + 1].0, Token::Word(_));
        if is_until {
            self.at += 1;
            name = Word { text: "wait until".into(), span: self.since(name.span.start) };
        }
        let has_subject = is_until || WITH_SUBJECT.contains(&name.text.as_str());
        let subject = if has_subject { Some(self.word(&format!("a word after `{}`", name.text))?) } else { None };
        let has_option_first = BARE_OPTIONS.iter().any(|&(of, option)| name.text == of && self.sees(option));
        let is_bare = self.sees("\n") || has_option_first;
        let arguments = if is_bare { Vec::new() } else { self.expressions()? };
        let mut options = Vec::new();
        while let Token::Word(_) = self.peek() {
            let option = self.word("an option")?;
            if self.sees("\n") {
                let error = self.source.error(option.span, format!("`{}` is out of place", option.text));
                return Err(
                    error.with_help("commas part the arguments, and a unit follows its number with no space: 40ms")
                );
            }
            options.push((option, self.expression()?));
        }
        Ok(Call { span: self.since(name.span.start), name, subject, arguments, options })
    }

    fn expressions(&mut self) -> Parsed<Vec<Expression>> {
        let mut all = vec![self.expression()?];
        while self.takes(",") {
            all.push(self.expression()?);
        }
        Ok(all)
    }

    fn bracketed(&mut self, closer: &str) -> Parsed<Vec<Expression>> {
        let all = if self.sees(closer) { Vec::new() } else { self.expressions()? };
        self.require(closer).map(|()| all)
    }

    fn expression(&mut self) -> Parsed<Expression> {
        self.binary(0)
    }

    /// An expression whose operators are of `level` or bind tighter.
    fn binary(&mut self, level: usize) -> Parsed<Expression> {
        let depth = self.depth;
        let mut left = self.operand()?;
        loop {
            let mut operators = (level..OPERATORS.len()).flat_map(|at| OPERATORS[at].iter().map(move |&op| (at, op)));
            let Some((found, operator)) = operators.find(|(_, operator)| self.sees(operator)) else { break };
            self.at += 1;
            self.deeper()?;
            let right = self.binary(found + 1)?;
            let span = left.span.start..right.span.end;
            left = Expression { kind: ExpressionKind::Binary(operator, Box::new(left), Box::new(right)), span };
        }
        self.depth = depth;
        Ok(left)
    }

    fn operand(&mut self) -> Parsed<Expression> {
        self.deeper()?;
        let (token, span) = self.tokens[self.at].clone();
        let unary = ["-", "~", "not"].into_iter().find(|operator| self.sees(operator));
        let missing = self.at;
        self.at += 1;
        let kind = match (token, unary) {
            (_, Some(operator)) => ExpressionKind::Unary(operator, Box::new(self.operand()?)),
            (Token::Number(number), _) => ExpressionKind::Number(number),
            (Token::Amount(amount), _) => ExpressionKind::Amount(amount),
            (Token::Text(text), _) => ExpressionKind::Text(text),
            (Token::Word(text), _) if self.span().start == span.end && self.takes("(") => {
                ExpressionKind::Function(Word { text, span: span.clone() }, self.bracketed(")")?)
            }
            (Token::Word(name), _) => ExpressionKind::Name(name),
            (Token::Symbol("["), _) => ExpressionKind::List(self.bracketed("]")?),
            (Token::Symbol("("), _) => {
                let inner = self.expression()?;
                self.require(")")?;
                inner.kind
            }
            _ => {
                self.at = missing;
                return Err(self.missing("a value"));
            }
        };
        self.depth -= 1;
        Ok(Expression { kind, span: self.since(span.start) })
    }
}
