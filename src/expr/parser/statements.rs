//! The grammar of statements.

use super::{Dialect, Operators, Parsed, Parser};
use crate::expr::lexer::Kind;
use crate::expr::syntax::{Argument, Ast, Operator, Statement};

const STEPS: Operators = &[("++", Operator::Add), ("--", Operator::Subtract)];
const UPDATES: Operators = &[
    ("+=", Operator::Add),
    ("-=", Operator::Subtract),
    ("*=", Operator::Multiply),
    ("%=", Operator::Remainder),
];

impl Parser<'_> {
    pub(super) fn statements(&mut self) -> Parsed<Vec<Statement>> {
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
