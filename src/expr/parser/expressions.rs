//! The grammar of expressions.

use super::{MAX_DEPTH, Operators, Parsed, Parser, over_limit};
use crate::expr::lexer::Kind;
use crate::expr::syntax::{Ast, Operator};
use crate::expr::types::seconds_per;

/// Bounds the recursion of everything that walks an expression. A chain adds to it without any bracket.
const MAX_HEIGHT: usize = 1000;
/// Bounds the nodes that chained comparisons and `in {..}` copy.
const MAX_COPIED: usize = 100_000;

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

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Ast> {
        let ast = self.nested(|parser| {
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
        })?;
        if ast.height() > MAX_HEIGHT { too_high() } else { Ok(ast) }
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
            if links.is_empty() && !ORDERS.iter().any(|(spelling, _)| self.sees(0, &[spelling])) {
                return Ok(Ast::binary(operator, left, right));
            }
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

    fn sum(&mut self) -> Parsed<Ast> {
        self.fold(SUMS, |parser| parser.fold(PRODUCTS, Self::unary))
    }

    fn fold(&mut self, table: &[(&str, Operator)], part: fn(&mut Self) -> Parsed<Ast>) -> Parsed<Ast> {
        let (first, mut rest) = (part(self)?, Vec::new());
        while let Some(operator) = self.operator(table) {
            if operator == Operator::Divide && self.is_javascript() {
                // It has no integer division.
                rest.push((Operator::Multiply, Ast::Real(1.0)));
            }
            rest.push((operator, part(self)?));
        }
        // Another order of adding rounds reals in another way, so only a long sum gets it.
        if rest.len() >= MAX_DEPTH && table == SUMS && !self.is_javascript() {
            return Ok(balanced(first, rest));
        } else if rest.len() >= MAX_HEIGHT {
            return too_high();
        }
        Ok(rest.into_iter().fold(first, |left, (operator, right)| Ast::binary(operator, left, right)))
    }

    fn unary(&mut self) -> Parsed<Ast> {
        if self.eat(&["!", "¬"]) {
            Ok(Ast::Not(Box::new(self.nested(Self::unary)?)))
        } else if self.eat(&["-"]) {
            // The one integer that is too large without its sign.
            if self.eat(&["9223372036854775808"]) {
                return Ok(Ast::Int(i64::MIN));
            }
            Ok(match self.nested(Self::unary)? {
                Ast::Int(value) if value != i64::MIN => Ast::Int(-value),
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

    fn copy(&mut self, ast: &Ast) -> Parsed<Ast> {
        ast.walk(&mut |_| self.copied += 1);
        if self.copied > MAX_COPIED {
            return over_limit(format!("it expands past the limit of {MAX_COPIED} terms"));
        }
        Ok(ast.clone())
    }
}

fn too_high<T>() -> Parsed<T> {
    over_limit(format!("its operations nest deeper than the limit of {MAX_HEIGHT}"))
}

/// `first` and the terms that are added to it or subtracted, as a tree of the least height.
fn balanced(first: Ast, mut rest: Vec<(Operator, Ast)>) -> Ast {
    let mut later = rest.split_off(rest.len() / 2).into_iter();
    let Some((sign, second)) = later.next() else { return first };
    let relative = |(own, term)| (if own == sign { Operator::Add } else { Operator::Subtract }, term);
    Ast::binary(sign, balanced(first, rest), balanced(second, later.map(relative).collect()))
}
