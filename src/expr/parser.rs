//! Text to syntax, tolerant of the spellings that modelling tools produce.

use std::fmt;

use super::lexer::{Kind, Token, tokens};
use super::syntax::{Argument, Ast, Operator, Statement};
use super::types::seconds_per;

/// Bounds the recursion of everything that walks an expression.
const MAX_DEPTH: usize = 400;
/// Bounds the nodes that chained comparisons and `in {..}` copy.
const MAX_COPIED: usize = 100_000;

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
    let mut parser = Parser::new(text, dialect)?;
    let ast = parser.expression()?;
    parser.eat(&[";"]);
    parser.finish(ast, "an operator")
}

pub(crate) fn parse_statements(text: &str, dialect: Dialect) -> Parsed<Vec<Statement>> {
    let mut parser = Parser::new(text, dialect)?;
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

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            over_limit(format!("it nests more than {MAX_DEPTH} deep"))
        } else {
            Ok(())
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.deepen()?;
        let result = parse(self);
        self.depth = depth;
        result
    }

    fn copy(&mut self, ast: &Ast) -> Parsed<Ast> {
        ast.walk(&mut |_| self.copied += 1);
        if self.copied > MAX_COPIED {
            return over_limit(format!("it expands to more than {MAX_COPIED} terms"));
        }
        Ok(ast.clone())
    }

    /// The text from token `from` up to here, with its white space folded.
    fn since(&self, from: usize) -> String {
        let text = &self.text[self.tokens[from].start..self.tokens[self.at - 1].end()];
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn expression(&mut self) -> Parsed<Ast> {
        self.nested(|parser| {
            let first = parser.list(&["||", "|", "or"], Ast::Any, Self::conjunction)?;
            if parser.eat(&["=>", "implies"]) {
                Ok(Ast::Any(vec![Ast::Not(Box::new(first)), parser.expression()?]))
            } else if parser.eat(&["?"]) {
                let then = parser.expression()?;
                parser.expect(":")?;
                Ok(Ast::Conditional(Box::new([first, then, parser.expression()?])))
            } else {
                Ok(first)
            }
        })
    }

    fn conjunction(&mut self) -> Parsed<Ast> {
        self.list(&["&&", "&", "and"], Ast::All, Self::comparison)
    }

    fn list(
        &mut self,
        by: &[&str],
        join: fn(Vec<Ast>) -> Ast,
        part: fn(&mut Self) -> Parsed<Ast>,
    ) -> Parsed<Ast> {
        let mut parts = vec![part(self)?];
        while self.eat(by) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn comparison(&mut self) -> Parsed<Ast> {
        if self.eat(&["not"]) {
            return Ok(Ast::Not(Box::new(self.nested(Self::comparison)?)));
        }
        let left = self.chain()?;
        let Some(operator) = self.operator(EQUALITIES) else { return Ok(left) };
        Ok(Ast::binary(operator, left, self.chain()?))
    }

    /// `a < b <= c` is `a < b && b <= c`.
    fn chain(&mut self) -> Parsed<Ast> {
        let mut left = self.sum()?;
        if self.sees(0, &["in"]) && self.sees(1, &["{"]) {
            return self.membership(&left);
        }
        let mut links = Vec::new();
        while (links.is_empty() || !self.is_javascript())
            && let Some(operator) = self.operator(ORDERS)
        {
            let right = self.sum()?;
            links.push(Ast::binary(operator, left, self.copy(&right)?));
            left = right;
        }
        Ok(match links.len() {
            0 => left,
            1 => links.remove(0),
            _ => Ast::All(links),
        })
    }

    fn membership(&mut self, member: &Ast) -> Parsed<Ast> {
        self.at += 2;
        let values = self.separated("}", Self::expression)?;
        let tests =
            values.into_iter().map(|value| Ok(Ast::binary(Operator::Equal, self.copy(member)?, value)));
        Ok(Ast::Any(tests.collect::<Parsed<_>>()?))
    }

    fn operator(&mut self, table: &[(&str, Operator)]) -> Option<Operator> {
        table.iter().find(|(spelling, _)| self.eat(&[spelling])).map(|(_, operator)| *operator)
    }

    fn sum(&mut self) -> Parsed<Ast> {
        self.fold(SUMS, |parser| parser.fold(PRODUCTS, Self::unary))
    }

    fn fold(&mut self, table: &[(&str, Operator)], part: fn(&mut Self) -> Parsed<Ast>) -> Parsed<Ast> {
        let depth = self.depth;
        let mut left = part(self)?;
        while let Some(operator) = self.operator(table) {
            self.deepen()?;
            if operator == Operator::Divide && self.is_javascript() {
                // It has no integer division.
                self.deepen()?;
                left = Ast::binary(Operator::Multiply, left, Ast::Real(1.0));
            }
            left = Ast::binary(operator, left, part(self)?);
        }
        self.depth = depth;
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Ast> {
        if self.eat(&["!", "¬"]) {
            Ok(Ast::Not(Box::new(self.nested(Self::unary)?)))
        } else if self.eat(&["-"]) {
            Ok(match self.nested(Self::unary)? {
                Ast::Int(value) => Ast::Int(-value),
                Ast::Real(value) => Ast::Real(-value),
                other => Ast::binary(Operator::Subtract, Ast::Int(0), other),
            })
        } else if self.eat(&["("]) {
            let inner = self.expression()?;
            self.expect(")")?;
            Ok(inner)
        } else {
            self.atom()
        }
    }

    fn atom(&mut self) -> Parsed<Ast> {
        match self.peek(0).kind {
            Kind::Number => self.number(),
            Kind::QuotedText => Ok(Ast::Text(self.next().unquoted())),
            _ if self.eat(&["true"]) => Ok(Ast::Bool(true)),
            _ if self.eat(&["false"]) => Ok(Ast::Bool(false)),
            _ if self.sees(0, &["in", "oclIsInState", "isInState"]) && self.sees(1, &["("]) => self.active(),
            _ => self.name_or_call(),
        }
    }

    fn number(&mut self) -> Parsed<Ast> {
        let text = self.next().text;
        let whole = match text.strip_prefix("0x") {
            Some(digits) => i64::from_str_radix(digits, 16).ok(),
            None => text.parse().ok(),
        };
        let fraction =
            text.parse::<f64>().ok().filter(|value| value.is_finite() && text.contains(['.', 'e', 'E']));
        let Some(value) = whole.map(|value| value as f64).or(fraction) else {
            return over_limit(format!("the number {text} is too large"));
        };
        match seconds_per(self.peek(0).text).filter(|_| !self.peek(0).starts_line && !self.is_javascript()) {
            Some(unit) => {
                self.next();
                Ok(Ast::Duration(value * unit))
            }
            None => Ok(whole.map_or(Ast::Real(value), Ast::Int)),
        }
    }

    fn active(&mut self) -> Parsed<Ast> {
        self.at += 1;
        let inside = self.at + 1;
        self.skip_brackets()?;
        let first = self.tokens[inside];
        if self.at == inside + 2 && matches!(first.kind, Kind::QuotedName | Kind::QuotedText) {
            return Ok(Ast::Active(first.unquoted()));
        }
        let text = self.since(inside - 1);
        Ok(Ast::Active(text[1..text.len() - 1].trim().replace("::", ".")))
    }

    fn skip_brackets(&mut self) -> Parsed<()> {
        let mut open = Vec::new();
        loop {
            match self.peek(0).text {
                "(" => open.push(")"),
                "[" => open.push("]"),
                text if open.last() == Some(&text) => drop(open.pop()),
                "" | ")" | "]" => return self.expected("a closing bracket"),
                _ => {}
            }
            self.next();
            if open.is_empty() {
                return Ok(());
            }
        }
    }

    fn name(&mut self) -> Parsed<String> {
        let mut name = self.name_part()?;
        while self.sees(0, &[".", "::", "->"]) && matches!(self.peek(1).kind, Kind::Word | Kind::QuotedName) {
            self.next();
            name = format!("{name}.{}", self.name_part()?);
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

    fn name_or_call(&mut self) -> Parsed<Ast> {
        let from = self.at;
        let name = self.name()?;
        if !self.opens(&["(", "["]) {
            return Ok(Ast::Name(name));
        }
        let function = if self.is_javascript() { name.strip_prefix("Math.") } else { Some(name.as_str()) };
        if let Some(name @ ("min" | "max" | "abs")) = function
            && self.eat(&["("])
        {
            let mut result = self.expression()?;
            if name == "abs" {
                result = Ast::Abs(Box::new(result));
            } else {
                self.expect(",")?;
                let operator = if name == "min" { Operator::Min } else { Operator::Max };
                result = Ast::binary(operator, result, self.expression()?);
            }
            self.expect(")")?;
            return Ok(result);
        }
        while self.opens(&["(", "["]) {
            self.skip_brackets()?;
            if self.eat(&["."]) {
                self.name()?;
            }
        }
        Ok(Ast::Opaque(self.since(from)))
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

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        loop {
            while self.eat(&[";", ","]) {}
            if self.sees(0, &["}", ""]) {
                return Ok(statements);
            }
            statements.push(self.statement()?);
            let closed = matches!(self.tokens[self.at - 1].text, "}" | ";");
            if !(closed || self.peek(0).starts_line || self.sees(0, &[";", ",", "}", ""])) {
                return self.expected("`;`");
            }
        }
    }

    fn block(&mut self) -> Parsed<Vec<Statement>> {
        self.nested(|parser| {
            if !parser.eat(&["{"]) {
                let mut statements = vec![parser.statement()?];
                // There a comma is an operator, and ends no statement.
                while parser.is_javascript() && parser.eat(&[","]) {
                    statements.push(parser.statement()?);
                }
                parser.eat(&[";"]);
                return Ok(statements);
            }
            let statements = parser.statements()?;
            parser.expect("}")?;
            Ok(statements)
        })
    }

    fn statement(&mut self) -> Parsed<Statement> {
        if self.eat(&["if"]) {
            self.expect("(")?;
            let condition = self.expression()?;
            self.expect(")")?;
            let then = self.block()?;
            let otherwise = if self.eat(&["else"]) { self.block()? } else { Vec::new() };
            return Ok(Statement::If(condition, then, otherwise));
        }
        // A keyword is one only before a name, so that `send = true` stays an assignment.
        let operand = matches!(self.peek(1).kind, Kind::Word | Kind::QuotedName);
        if operand && self.eat(&["send", "^"]) {
            let (signal, arguments) = (self.name()?, self.arguments()?);
            let to =
                if self.opens(&["to"]) { self.eat(&["to"]).then(|| self.name()).transpose()? } else { None };
            return Ok(Statement::Send { signal, arguments, to, bare: None });
        }
        if operand && self.dialect == Dialect::Net {
            return self.net_statement();
        }
        if operand && self.is_javascript() {
            // Inside a block, `let` and `const` would make another variable of the same name.
            self.eat(if self.depth == 0 { &["var", "let", "const"] } else { &["var"] });
        }
        self.assignment_or_call()
    }

    fn net_statement(&mut self) -> Parsed<Statement> {
        if self.eat(&["pass"]) {
            Ok(Statement::Pass(self.name()?, self.arguments()?))
        } else if self.eat(&["push"]) {
            Ok(Statement::Push(self.name()?, self.arguments()?))
        } else if self.eat(&["pop"]) {
            Ok(Statement::Pop(self.name()?))
        } else if self.eat(&["fail"]) {
            Ok(Statement::Fail(self.name()?))
        } else if self.eat(&["assert"]) {
            let invariant = self.name()?;
            self.expect(":")?;
            Ok(Statement::Assert(invariant, self.expression()?))
        } else {
            self.expected("a statement")
        }
    }

    fn assignment_or_call(&mut self) -> Parsed<Statement> {
        let from = self.at;
        let prefix = self.operator(STEPS);
        let name = self.name()?;
        let update = |operator, by| Ast::binary(operator, Ast::Name(name.clone()), by);
        let value = if let Some(operator) = prefix.or_else(|| self.operator(STEPS)) {
            update(operator, Ast::Int(1))
        } else if let Some(operator) = self.operator(UPDATES) {
            update(operator, self.expression()?)
        } else if self.peek(0).text == "=" || self.sees(0, &[":="]) {
            self.next();
            self.expression()?
        } else {
            let arguments = self.arguments()?;
            return Ok(Statement::Send { signal: name, arguments, to: None, bare: Some(self.since(from)) });
        };
        Ok(Statement::Assign(name, value))
    }

    fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        if !self.opens(&["("]) {
            return Ok(Vec::new());
        }
        self.next();
        self.separated(")", |parser| {
            let name = parser.sees(1, &["=", ":", ":="]).then(|| parser.name_part()).transpose()?;
            parser.at += usize::from(name.is_some());
            Ok(Argument { name, value: parser.expression()? })
        })
    }
}

fn over_limit<T>(message: String) -> Parsed<T> {
    Err(SyntaxError { message, over_limit: true })
}

type Operators = &'static [(&'static str, Operator)];

const EQUALITIES: Operators = &[
    ("==", Operator::Equal),
    ("=", Operator::Equal),
    ("===", Operator::Equal),
    ("!==", Operator::Unequal),
    ("!=", Operator::Unequal),
    ("<>", Operator::Unequal),
    ("/=", Operator::Unequal),
    ("≠", Operator::Unequal),
];
const ORDERS: Operators = &[
    ("<", Operator::Less),
    ("<=", Operator::AtMost),
    ("≤", Operator::AtMost),
    (">", Operator::Greater),
    (">=", Operator::AtLeast),
    ("≥", Operator::AtLeast),
];
const SUMS: Operators = &[("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: Operators = &[
    ("*", Operator::Multiply),
    ("/", Operator::Divide),
    ("%", Operator::Remainder),
    ("mod", Operator::Remainder),
];
const STEPS: Operators = &[("++", Operator::Add), ("--", Operator::Subtract)];
const UPDATES: Operators = &[
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("*=", Operator::Multiply),
    ("%=", Operator::Remainder),
];
