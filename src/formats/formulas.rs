//! Reads the reachability formulas of the Model Checking Contest.

use std::sync::Arc;

use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::expr::{Expr, Number, Operator, Problem};
use crate::net::{Net, TransitionId};
use crate::xml::{self, Xml};

pub(crate) struct Property {
    pub id: String,
    /// It says that the condition holds in every reachable marking, rather than in some.
    pub always: bool,
    pub condition: Expr,
}

/// The condition that a transition can fire next, or why there is no such condition on markings.
pub(crate) type Fireable<'a> = &'a dyn Fn(TransitionId) -> Result<Expr, Problem>;

/// The properties of a file. If it has errors, they are in `diagnostics`, and some are missing.
pub(crate) fn read(
    file: &str,
    text: &str,
    net: &Net,
    fireable: Fireable,
    diagnostics: &mut Diagnostics,
) -> Vec<Property> {
    let file: Arc<str> = file.into();
    let properties = xml::parse(&file, text, diagnostics, |xml, diagnostics| {
        let places = net.places.iter().map(|(id, it)| (it.id.as_str(), id)).collect();
        let transitions = net.transitions.iter().map(|(id, it)| (it.id.as_str(), id)).collect();
        Some(Reader { file: &file, xml, net, places, transitions, fireable }.properties(diagnostics))
    });
    properties.unwrap_or_default()
}

struct Reader<'a> {
    file: &'a Arc<str>,
    xml: &'a Xml<'a>,
    net: &'a Net,
    places: FxHashMap<&'a str, crate::net::PlaceId>,
    transitions: FxHashMap<&'a str, TransitionId>,
    fireable: Fireable<'a>,
}

/// A problem comes with the element that has it.
type Read<'a, T> = Result<T, (Node<'a, 'a>, Problem)>;

fn name<'a>(node: Node<'a, 'a>) -> &'a str {
    node.tag_name().name()
}

fn text(node: Node) -> String {
    xml::content(node).trim().to_owned()
}

fn children<'a>(node: Node<'a, 'a>) -> Vec<Node<'a, 'a>> {
    node.children().filter(Node::is_element).collect()
}

fn operands<'a, const N: usize>(node: Node<'a, 'a>) -> Read<'a, [Node<'a, 'a>; N]> {
    let found = children(node);
    let problem =
        Problem::new(format!("`{}` has {} elements inside it, and needs {N}", name(node), found.len()));
    found.try_into().map_err(|_| (node, problem))
}

fn unsupported<'a>(node: Node<'a, 'a>, expected: &str) -> (Node<'a, 'a>, Problem) {
    (
        node,
        Problem::new(format!("`{}` is not supported here", name(node))).hint(format!("expected {expected}")),
    )
}

impl<'a> Reader<'a> {
    fn properties(&self, diagnostics: &mut Diagnostics) -> Vec<Property> {
        let root = self.xml.document.root_element();
        let at = |node| Location::new(self.file.clone(), self.xml.line(node));
        let nodes: Vec<Node> = children(root).into_iter().filter(|it| name(*it) == "property").collect();
        if name(root) != "property-set" || nodes.is_empty() {
            let hint =
                "give a formula file of the Model Checking Contest, such as ReachabilityCardinality.xml";
            diagnostics.push(
                Diagnostic::error("the file has no `property-set` with a `property`")
                    .at(&at(root))
                    .hint(hint),
            );
            return Vec::new();
        }
        let mut properties = Vec::new();
        for (number, node) in nodes.into_iter().enumerate() {
            let part = |wanted| node.children().find(|it| name(*it) == wanted);
            let id =
                part("id").map(text).filter(|id| !id.is_empty()).unwrap_or_else(|| (number + 1).to_string());
            let formula = part("formula").ok_or_else(|| (node, Problem::new("it has no `formula`")));
            match formula.and_then(|formula| self.formula(formula)) {
                Ok((always, condition)) => properties.push(Property { id, always, condition }),
                Err((node, problem)) => {
                    diagnostics.push(problem.in_(&format!("property {id}")).at(&at(node)))
                }
            }
        }
        properties
    }

    fn formula(&self, parent: Node<'a, 'a>) -> Read<'a, (bool, Expr)> {
        const EXPECTED: &str =
            "a reachability formula: `exists-path` with `finally`, or `all-paths` with `globally`";
        let [node] = operands(parent)?;
        let (always, modality) = match name(node) {
            "negation" => {
                return self.formula(node).map(|(always, condition)| (!always, condition.negated()));
            }
            "exists-path" => (false, "finally"),
            "all-paths" => (true, "globally"),
            _ => return Err(unsupported(node, EXPECTED)),
        };
        let [inner] = operands(node)?;
        if name(inner) != modality {
            return Err(unsupported(inner, EXPECTED));
        }
        let [condition] = operands(inner)?;
        Ok((always, self.condition(condition)?))
    }

    fn each(&self, node: Node<'a, 'a>, read: impl Fn(Node<'a, 'a>) -> Read<'a, Expr>) -> Read<'a, Vec<Expr>> {
        let parts = children(node);
        if parts.is_empty() {
            return Err((node, Problem::new(format!("`{}` is empty", name(node)))));
        }
        parts.into_iter().map(read).collect()
    }

    fn condition(&self, node: Node<'a, 'a>) -> Read<'a, Expr> {
        let fireable = |id| (self.fireable)(id).map_err(|problem| (node, problem));
        let operator = match name(node) {
            "true" => return Ok(Expr::TRUE),
            "false" => return Ok(Expr::FALSE),
            "negation" => return Ok(self.condition(operands::<1>(node)?[0])?.negated()),
            "conjunction" => return self.each(node, |part| self.condition(part)).map(Expr::all),
            "disjunction" => return self.each(node, |part| self.condition(part)).map(Expr::any),
            "is-fireable" => {
                return self
                    .each(node, |it| fireable(find(it, "transition", &self.transitions)?))
                    .map(Expr::any);
            }
            "deadlock" => {
                return Ok(
                    Expr::any(self.net.transitions.ids().map(fireable).collect::<Read<Vec<_>>>()?).negated()
                );
            }
            "integer-le" => Operator::AtMost,
            "integer-lt" => Operator::Less,
            "integer-ge" => Operator::AtLeast,
            "integer-gt" => Operator::Greater,
            "integer-eq" => Operator::Equal,
            "integer-ne" => Operator::Unequal,
            _ => {
                return Err(unsupported(
                    node,
                    "a condition on one marking, such as `integer-le` or `is-fireable`",
                ));
            }
        };
        let [left, right] = operands(node)?;
        Ok(Expr::compare(operator, self.number(left)?, self.number(right)?))
    }

    fn number(&self, node: Node<'a, 'a>) -> Read<'a, Expr> {
        match name(node) {
            "integer-constant" => (text(node).parse().map(Expr::int))
                .map_err(|_| (node, Problem::new(format!("`{}` is no integer of 64 bits", text(node))))),
            "tokens-count" => Ok(Expr::sum(
                Number::Int,
                &self.each(node, |it| find(it, "place", &self.places).map(Expr::Tokens))?,
            )),
            "integer-sum" => Ok(Expr::sum(Number::Int, &self.each(node, |it| self.number(it))?)),
            "integer-difference" => {
                let [left, right] = operands(node)?;
                Ok(Expr::binary(Operator::Subtract, Number::Int, self.number(left)?, self.number(right)?))
            }
            _ => Err(unsupported(node, "a number: `integer-constant` or `tokens-count`")),
        }
    }
}

fn find<'a, I: Copy>(node: Node<'a, 'a>, kind: &str, ids: &FxHashMap<&str, I>) -> Read<'a, I> {
    if name(node) != kind {
        return Err(unsupported(node, &format!("`{kind}`")));
    }
    let id = text(node);
    ids.get(id.as_str()).copied().ok_or_else(|| {
        let mut known: Vec<&str> = ids.keys().copied().collect();
        known.sort_unstable();
        (node, Problem::unknown(kind, &id, known))
    })
}
