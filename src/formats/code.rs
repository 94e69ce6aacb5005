//! Reads the parts that a net's transition and a SAN's activity have in common.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::fields::{Located, Reader, Record};
use super::yaml::{Node, Value};
use crate::diagnostic::Diagnostics;
use crate::expr::{
    Ast, Compiler, Dialect, Domain, Expr, Problem, Scope, Stmt, Type, constant, parse_expression,
    parse_statements,
};
use crate::net::{Arc, Delay, Origin, PlaceId, Reactivation, Transition};

pub(super) fn find<I: Copy>(
    ids: &FxHashMap<String, I>,
    what: &str,
    name: &Located,
    reader: &mut Reader,
) -> Option<I> {
    let found = ids.get(&name.text).copied();
    if found.is_none() {
        let mut known: Vec<&str> =
            ids.keys().map(String::as_str).take_while(|_| !reader.0.is_crowded()).collect();
        known.sort_unstable();
        reader.0.push(name.error(Problem::unknown(what, &name.text, known)));
    }
    found
}

pub(super) fn find_all<I: Copy>(
    ids: &FxHashMap<String, I>,
    what: &str,
    node: Option<&Node>,
    reader: &mut Reader,
) -> Vec<I> {
    reader.texts(node).iter().filter_map(|name| find(ids, what, name, reader)).collect()
}

/// A number of tokens, which may use parameters.
pub(super) fn count(node: Option<&Node>, least: i64, scope: &dyn Scope, reader: &mut Reader) -> Option<i64> {
    let text = reader.text(node.filter(|node| !matches!(node.value, Value::Null)))?;
    text.check(constant(&text.text, &Domain::between(least, i64::from(u32::MAX)), scope), reader.0)
}

impl Located {
    /// Parses this text as an expression, and reports what is wrong with it or with `compile`'s result.
    pub(crate) fn compile<T>(
        &self,
        diagnostics: &mut Diagnostics,
        compile: impl FnOnce(&Ast) -> Result<T, Problem>,
    ) -> Option<T> {
        let ast = parse_expression(&self.text).map_err(|error| Problem::new(error.message));
        self.check(ast.and_then(|ast| compile(&ast)), diagnostics)
    }
}

/// What the text of a transition refers to.
#[derive(Clone, Copy)]
pub(super) struct Code<'a> {
    pub scope: &'a dyn Scope,
    pub places: &'a FxHashMap<String, PlaceId>,
}

impl Code<'_> {
    /// A transition with its arcs, predicate, operator, priority, weight and reactivation.
    pub(super) fn transition(self, id: String, reader: &mut Reader, record: &mut Record) -> Transition {
        Transition {
            inputs: self.arcs(record.get("in"), reader),
            reads: self.arcs(record.get("read"), reader),
            inhibitors: self.arcs(record.get("inhibit"), reader),
            outputs: self.arcs(record.get("out"), reader),
            predicate: self.condition(record.get("predicate"), reader),
            operator: self.operator(record.get("operator"), reader),
            priority: reader.parsed(record.get("priority"), "a whole number").unwrap_or(0),
            weight: self.weight(record.get("weight"), reader),
            reactivation: record.get("reactivation").map(|node| self.reactivation(node, reader)),
            ..Transition::new(id, Origin::default())
        }
    }

    /// A list of places, where a repeat adds weight, or a mapping from places to weights.
    pub(super) fn arcs(self, node: Option<&Node>, reader: &mut Reader) -> Vec<Arc> {
        let mut weights: IndexMap<PlaceId, i64> = IndexMap::new();
        if matches!(node, Some(Node { value: Value::Map(_), .. })) {
            for (name, weight) in reader.entries(node) {
                let weight = count(Some(weight), 1, self.scope, reader).unwrap_or(1);
                weights.extend(find(self.places, "place", &name, reader).map(|place| (place, weight)));
            }
        } else {
            find_all(self.places, "place", node, reader)
                .into_iter()
                .for_each(|place| *weights.entry(place).or_default() += 1);
        }
        weights.into_iter().map(|(place, weight)| Arc { place, weight }).collect()
    }

    /// True if it is absent.
    pub(super) fn condition(self, node: Option<&Node>, reader: &mut Reader) -> Expr {
        reader.text(node).and_then(|text| text.condition(self.scope, reader.0)).unwrap_or(Expr::TRUE)
    }

    pub(super) fn real(self, node: Option<&Node>, reader: &mut Reader) -> Option<Expr> {
        reader.text(node)?.compile(reader.0, |ast| Compiler(self.scope).value(ast, Type::Real))
    }

    pub(super) fn weight(self, node: Option<&Node>, reader: &mut Reader) -> Option<Expr> {
        reader.text(node)?.compile(reader.0, |ast| match Compiler(self.scope).quantity(ast)? {
            Expr::Const(_, bits) if crate::expr::real(bits) < 0.0 => {
                Err(Problem::new("a weight is negative"))
            }
            weight => Ok(weight),
        })
    }

    pub(super) fn operator(self, node: Option<&Node>, reader: &mut Reader) -> Vec<Stmt> {
        let Some(text) = reader.text(node) else { return Vec::new() };
        let parsed = parse_statements(&text.text, Dialect::Net).map_err(|error| Problem::new(error.message));
        text.check(parsed.and_then(|parsed| Compiler(self.scope).statements(&parsed)), reader.0)
            .unwrap_or_default()
    }

    pub(super) fn delay(self, text: &Located, reader: &mut Reader) -> Option<Delay> {
        let delay = text.check(Delay::parse(&text.text, self.scope), reader.0)?;
        reader.0.extend(delay.truncation(&text.text).map(|warning| warning.at(&text.location)));
        Some(delay)
    }

    fn reactivation(self, node: &Node, reader: &mut Reader) -> Reactivation {
        if !matches!(node.value, Value::Map(_)) {
            return Reactivation { armed: Expr::TRUE, when: self.condition(Some(node), reader) };
        }
        reader.record(node, |reader, record| Reactivation {
            armed: self.condition(record.get("armed"), reader),
            when: reader
                .required(record, "when")
                .and_then(|text| text.condition(self.scope, reader.0))
                .unwrap_or(Expr::TRUE),
        })
    }
}
