//! Text to syntax, tolerant of the spellings that modelling tools produce.

mod expressions;
mod statements;

use std::fmt;

use super::lexer::{Kind, Token, tokens};
use super::syntax::{Ast, Operator, Statement};
use crate::text::composed;

/// Bounds the recursion of the parser, and of everything that walks statements.
const MAX_DEPTH: usize = 400;

/// Words that are operators, and so need backquotes as names.
pub(super) const RESERVED: [&str; 10] =
    ["true", "false", "and", "or", "not", "implies", "mod", "in", "if", "else"];

/// Spellings that JavaScript lacks, or gives another meaning. It has `=` for assignments alone.
const NOT_JAVASCRIPT: [&str; 24] = [
    "|",
    "&",
    "or",
    "and",
    "not",
    "implies",
    "=>",
    "mod",
    "<>",
    "/=",
    "≠",
    "≤",
    "≥",
    "¬",
    ":=",
    "::",
    "->",
    "=",
    "in",
    "oclIsInState",
    "isInState",
    "send",
    "^",
    "to",
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    Diagram,
    /// Has statements of its own, whose keywords are ordinary words in a diagram.
    Net,
    /// Refuses whatever JavaScript would read in another way.
    JavaScript,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SyntaxError {
    pub message: String,
    /// The text is code, but past a limit; it must not be taken for prose.
    pub over_limit: bool,
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

type Parsed<T> = Result<T, SyntaxError>;

pub(crate) fn parse_expression(text: &str) -> Parsed<Ast> {
    parse_expression_in(text, Dialect::Diagram)
}

pub(crate) fn parse_expression_in(text: &str, dialect: Dialect) -> Parsed<Ast> {
    let text = composed(text);
    let mut parser = Parser::new(&text, dialect)?;
    let ast = parser.expression()?;
    parser.eat(&[";"]);
    parser.finish(ast, "an operator")
}

pub(crate) fn parse_statements(text: &str, dialect: Dialect) -> Parsed<Vec<Statement>> {
    let text = composed(text);
    let mut parser = Parser::new(&text, dialect)?;
    let statements = parser.statements()?;
    parser.finish(statements, "a statement")
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    copied: usize,
    dialect: Dialect,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, dialect: Dialect) -> Parsed<Self> {
        let parser = Self { text, tokens: tokens(text), at: 0, depth: 0, copied: 0, dialect };
        // Templates, escapes and octal numbers.
        let differs = |token: &Token| match token.kind {
            Kind::QuotedName => true,
            Kind::QuotedText => token.text.contains('\\'),
            Kind::Number => matches!(token.text.as_bytes(), [b'0', b'0'..=b'9', ..]),
            _ => false,
        };
        match parser.tokens.iter().position(differs).filter(|_| parser.is_javascript()) {
            Some(at) => Self { at, ..parser }.expected("a plain number or text"),
            None => Ok(parser),
        }
    }

    fn is_javascript(&self) -> bool {
        self.dialect == Dialect::JavaScript
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn next(&mut self) -> Token<'a> {
        let token = self.peek(0);
        self.at += usize::from(token.kind != Kind::End);
        token
    }

    fn sees(&self, ahead: usize, spellings: &[&str]) -> bool {
        let text = self.peek(ahead).text;
        match self.dialect {
            Dialect::JavaScript => spellings.contains(&text) && !NOT_JAVASCRIPT.contains(&text),
            _ => spellings.iter().any(|spelling| text.eq_ignore_ascii_case(spelling)),
        }
    }

    fn eat(&mut self, spellings: &[&str]) -> bool {
        let seen = self.sees(0, spellings);
        self.at += usize::from(seen);
        seen
    }

    /// Whether a bracket follows on the same line.
    fn opens(&self, brackets: &[&str]) -> bool {
        self.sees(0, brackets) && !self.peek(0).starts_line
    }

    fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(&[symbol]) { Ok(()) } else { self.expected(&format!("`{symbol}`")) }
    }

    fn expected<T>(&self, what: &str) -> Parsed<T> {
        let token = self.peek(0);
        let message = match token.kind {
            Kind::End => format!("expected {what} at the end"),
            _ => {
                let column = self.text[..token.start].chars().count() + 1;
                format!("expected {what} at character {column}, found `{}`", token.text)
            }
        };
        Err(SyntaxError { message, over_limit: false })
    }

    fn finish<T>(&self, result: T, what: &str) -> Parsed<T> {
        if self.peek(0).kind == Kind::End { Ok(result) } else { self.expected(what) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return over_limit(format!(
                "its brackets and branches nest deeper than the limit of {MAX_DEPTH}"
            ));
        }
        self.depth += 1;
        let result = parse(self);
        self.depth -= 1;
        result
    }

    /// The text from token `from` up to here, with its white space folded.
    fn since(&self, from: usize) -> String {
        let text = &self.text[self.tokens[from].start..self.tokens[self.at - 1].end()];
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn operator(&mut self, table: &[(&str, Operator)]) -> Option<Operator> {
        table.iter().find(|(spelling, _)| self.eat(&[spelling])).map(|(_, operator)| *operator)
    }

    fn separated<T>(&mut self, close: &str, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(&[close]) {
            if !items.is_empty() {
                self.expect(",")?;
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn name(&mut self) -> Parsed<String> {
        let mut name = self.name_part()?;
        while self.sees(0, &[".", "::", "->"]) && matches!(self.peek(1).kind, Kind::Word | Kind::QuotedName) {
            self.next();
            name.extend([".", &self.name_part()?]);
        }
        Ok(name)
    }

    fn name_part(&mut self) -> Parsed<String> {
        match self.peek(0).kind {
            Kind::QuotedName => Ok(self.next().unquoted()),
            // `IN` and `Mod` are likelier names than operators.
            Kind::Word
                if !RESERVED.contains(&self.peek(0).text)
                    && !self.sees(0, &["true", "false", "and", "or", "not"]) =>
            {
                Ok(self.next().text.to_owned())
            }
            _ => self.expected("a value or a name"),
        }
    }
}

fn over_limit<T>(message: String) -> Parsed<T> {
    Err(SyntaxError { message, over_limit: true })
}

type Operators = &'static [(&'static str, Operator)];
