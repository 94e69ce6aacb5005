//! The one guard and action language: parse, type, compile, evaluate, solve.
//!
//! It knows variables, places, signals and queues only as ids; a [`Scope`] gives names their meaning.

mod code;
mod compile;
mod infer;
mod lexer;
mod parser;
mod print;
mod quantity;
pub(crate) mod solver;
mod syntax;
mod types;

pub(crate) use code::{ArithmeticError, Expr, Number, Stmt, Target, Values};
pub(crate) use compile::{Compiler, Problem, Scope, Typed, constant};
pub(crate) use infer::{Inference, Meaning, Node, Proposals};
pub(crate) use lexer::is_word_part;
pub(crate) use parser::{Dialect, SyntaxError, parse_expression, parse_expression_in, parse_statements};
pub(crate) use print::{Names, Printer, quote_name};
pub(crate) use syntax::{Argument, Ast, Operator, Statement};
pub(crate) use types::{Domain, Enumeration, Enumerations, Type, real, real_bits, seconds_per};

crate::ids::ids!(VariableId, PlaceId, SignalId, QueueId, InvariantId, EnumerationId);

#[cfg(test)]
mod tests;
