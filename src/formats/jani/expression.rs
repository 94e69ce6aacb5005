//! JANI's expressions as those of the one language, with functions and transient variables written out.

use std::cell::Cell;

use indexmap::IndexMap;
use serde_json::Value;

use super::json::{Json, Read};
use crate::expr::{Ast, Compiler, Enumerations, Expr, Operator, Type, Typed};
use crate::formats::spec::Constants;
use crate::formats::study::Names;

/// Bound what writing out calls can make of one expression.
const MOST_NODES: usize = 200_000;
const MOST_DEPTH: usize = 200;

const BINARY: [(&str, Operator); 11] = [
    ("+", Operator::Add),
    ("-", Operator::Subtract),
    ("*", Operator::Multiply),
    ("min", Operator::Min),
    ("max", Operator::Max),
    ("=", Operator::Equal),
    ("≠", Operator::Unequal),
    ("<", Operator::Less),
    ("≤", Operator::AtMost),
    (">", Operator::Greater),
    ("≥", Operator::AtLeast),
];

/// Names that stand for whole expressions.
pub(super) type Bindings<'a> = IndexMap<&'a str, Ast>;

#[derive(Default)]
pub(super) struct Expressions<'a> {
    /// Constants that have a value, and the variables of the state.
    pub names: Names,
    /// Constants that have none, each with the one that it waits for.
    pub unset: IndexMap<&'a str, &'a str>,
    pub functions: IndexMap<&'a str, Json<'a>>,
    /// The last unset constant that an expression needed.
    pub missed: Cell<Option<&'a str>>,
    nodes: Cell<usize>,
}

/// `value` without its fraction, moved by one where that went the wrong way.
fn rounded(value: &Ast, wrong: Operator, correction: Operator) -> Ast {
    let fraction = Ast::binary(Operator::Remainder, value.clone(), Ast::Real(1.0));
    let whole = Ast::binary(Operator::Subtract, value.clone(), fraction.clone());
    let moved = Ast::binary(correction, whole.clone(), Ast::Real(1.0));
    Ast::Conditional(Box::new([Ast::binary(wrong, fraction, Ast::Real(0.0)), moved, whole]))
}

impl<'a> Expressions<'a> {
    /// `outer` gives the transient variables.
    pub(super) fn ast(&self, json: &Json<'a>, outer: &Bindings) -> Read<Ast> {
        self.nodes.set(0);
        self.expand(json, outer, outer, 0)
    }

    pub(super) fn compile(&self, json: &Json, ast: &Ast, type_: Option<Type>) -> Read<Typed> {
        let scope = Constants { values: &self.names, enumerations: &Enumerations::default() };
        let typed = match type_ {
            Some(type_) => Compiler(&scope).value(ast, type_).map(|expr| Typed { expr, type_ }),
            None => Compiler(&scope).expression(ast, None),
        };
        typed.map_err(|problem| json.error(problem.message))
    }

    pub(super) fn value(&self, json: &Json<'a>, outer: &Bindings, type_: Type) -> Read<Expr> {
        Ok(self.compile(json, &self.ast(json, outer)?, Some(type_))?.expr)
    }

    pub(super) fn constant(&self, json: &Json<'a>, type_: Type) -> Read<i64> {
        self.value(json, &Bindings::new(), type_)?.constant().ok_or_else(|| json.error("expected a constant"))
    }

    /// Counts so many copies of `ast` against the limit.
    fn spend(&self, json: &Json, ast: &Ast, copies: usize) -> Read<()> {
        ast.walk(&mut |_| self.nodes.set(self.nodes.get() + copies));
        if self.nodes.get() > MOST_NODES {
            return Err(json.error(format!("the expression expands past the limit of {MOST_NODES} terms")));
        }
        Ok(())
    }

    fn name(&self, json: &Json, name: &str, bound: &Bindings) -> Read<Ast> {
        if let Some(ast) = bound.get(name) {
            return self.spend(json, ast, 1).map(|()| ast.clone());
        } else if let Some(unset) = self.unset.get(name) {
            self.missed.set(Some(unset));
            let error = json.error(format!("the constant `{unset}` has no value"));
            return Err(error.hint(format!("give it one with `--set {unset}=VALUE`")).into());
        } else if !self.names.contains_key(name) {
            let error =
                json.error(format!("there is no constant or variable `{name}` that can be read here"));
            return Err(error.suggest(name, self.names.keys().map(String::as_str)).into());
        }
        Ok(Ast::Name(name.to_owned()))
    }

    fn expand(&self, json: &Json<'a>, bound: &Bindings, outer: &Bindings, depth: usize) -> Read<Ast> {
        self.spend(json, &Ast::Bool(true), 1)?;
        let operator = match json.value {
            Value::Bool(value) => return Ok(Ast::Bool(*value)),
            Value::Number(it) => {
                return Ok(it.as_i64().map_or(Ast::Real(it.as_f64().unwrap_or_default()), Ast::Int));
            }
            Value::String(name) => return self.name(json, name, bound),
            _ if depth > MOST_DEPTH => {
                return json
                    .unsupported(&format!("recursion, or nesting deeper than the limit of {MOST_DEPTH}"));
            }
            _ if json.find("distribution").is_some() => {
                return json.unsupported("sampling from a `distribution`");
            }
            _ if json.find("constant").is_some() => return json.unsupported("a named `constant`"),
            _ => json.text("op")?,
        };
        let part = |key| self.expand(&json.get(key)?, bound, outer, depth + 1);
        Ok(match operator {
            "∧" => Ast::All(vec![part("left")?, part("right")?]),
            "∨" => Ast::Any(vec![part("left")?, part("right")?]),
            "⇒" => Ast::Any(vec![Ast::Not(Box::new(part("left")?)), part("right")?]),
            "¬" => Ast::Not(Box::new(part("exp")?)),
            "abs" => Ast::Abs(Box::new(part("exp")?)),
            "ite" => Ast::Conditional(Box::new([part("if")?, part("then")?, part("else")?])),
            // JANI divides as reals, whatever the operands.
            "/" => Ast::binary(
                Operator::Divide,
                Ast::binary(Operator::Multiply, Ast::Real(1.0), part("left")?),
                part("right")?,
            ),
            "floor" | "ceil" => {
                let value = part("exp")?;
                self.spend(json, &value, 5)?;
                match operator {
                    "floor" => rounded(&value, Operator::Less, Operator::Subtract),
                    _ => rounded(&value, Operator::Greater, Operator::Add),
                }
            }
            "call" => {
                let name = json.text("function")?;
                let function = self
                    .functions
                    .get(name)
                    .ok_or_else(|| json.error(format!("there is no function `{name}`")))?;
                let (parameters, arguments) = (function.list("parameters")?, json.list("args")?);
                if parameters.len() != arguments.len() {
                    return Err(json.error(format!("`{name}` takes {} arguments", parameters.len())));
                }
                let mut inner = outer.clone();
                for (parameter, argument) in parameters.iter().zip(&arguments) {
                    inner.insert(parameter.text("name")?, self.expand(argument, bound, outer, depth + 1)?);
                }
                let body = self.expand(&function.get("body")?, &inner, outer, depth + 1)?;
                // Arguments that are passed on deepen the result without deepening this recursion.
                if body.height() > 2 * MOST_DEPTH {
                    return json.unsupported(&format!(
                        "calls that nest deeper than the limit of {}",
                        2 * MOST_DEPTH
                    ));
                }
                body
            }
            _ => match BINARY.iter().find(|(spelling, _)| *spelling == operator) {
                Some((_, operator)) => Ast::binary(*operator, part("left")?, part("right")?),
                None => return json.unsupported(&format!("the operator `{operator}` here")),
            },
        })
    }
}
