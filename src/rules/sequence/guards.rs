//! The guards of operands in diagrams that stand alone. Nothing writes a variable there, so every
//! name in a guard is an input, and so is a guard that is not code.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, Diagnostics, Severity};
use crate::expr::{Ast, Compiler, Domain, Enumerations, Expr, Inference, Meaning, Node, parse_expression};
use crate::net::{Net, NetScope, Role};
use crate::rules::chart::one_line;
use crate::uml::{Operand, Text};

/// The text of an operand's guard, unless it has none or says only `else`.
pub(super) fn text(operand: &Operand) -> Option<String> {
    let text = one_line(operand.guard.as_ref()?.body.trim().trim_matches(['[', ']']));
    Some(text).filter(|text| !["", "else", "true"].contains(&text.to_lowercase().as_str()))
}

/// The Boolean input called `name`.
pub(super) fn input(name: &str, net: &mut Net) -> Expr {
    let known =
        net.variables.find(|it| it.name == name && it.role == Role::Input && it.domain == Domain::BOOL);
    Expr::Variable(
        known.unwrap_or_else(|| net.add_variable(net.unused_name(name), Domain::BOOL, Role::Input)),
    )
}

/// Declares the inputs of all the guards, and gives each guard's condition by its text.
pub(super) fn compile(
    operands: &[&Operand],
    strict: bool,
    net: &mut Net,
    diagnostics: &mut Diagnostics,
) -> IndexMap<String, Expr> {
    let guards: IndexMap<String, &Text> =
        operands.iter().filter_map(|operand| text(operand).zip(operand.guard.as_ref())).collect();
    let parsed: Vec<Option<Ast>> = guards.keys().map(|text| parse_expression(text).ok()).collect();
    let mut inference = Inference::default();
    let mut nodes: IndexMap<String, Node> = IndexMap::new();
    for ast in parsed.iter().flatten() {
        inference.condition(ast, &mut |inference, name| {
            Meaning::Unknown(*nodes.entry(name.to_owned()).or_insert_with(|| inference.node(None)))
        });
    }
    let mut proposals = inference.finish(&Enumerations::default());
    for (name, node) in nodes {
        if let Some(domain) = proposals.domain(node, None, &name, &mut net.enumerations) {
            net.add_variable(net.unused_name(&name), domain, Role::Input);
        }
    }
    let constants = IndexMap::new();
    let scope = NetScope::new(net, &constants);
    let compiled: Vec<Option<Expr>> =
        parsed.iter().map(|ast| Compiler(&scope).condition(ast.as_ref()?).ok()).collect();
    let condition = |((text, guard), compiled): ((String, &Text), Option<Expr>)| {
        let condition = compiled.unwrap_or_else(|| {
            let severity = if strict { Severity::Error } else { Severity::Warning };
            let reading = Diagnostic::new(
                severity,
                format!("the guard `{text}` is not code; it is read as a Boolean input of that name"),
            );
            diagnostics.push(
                reading.at(&guard.location).hint("write it as a condition, if it is to exclude other guards"),
            );
            input(&text, net)
        });
        (text, condition)
    };
    guards.into_iter().zip(compiled).map(condition).collect()
}
