//! Writes a net for Graphviz.

use crate::expr::{Expr, Printer};
use crate::ids::Id;
use crate::net::{Arc, Delay, Label, Net, Transition};

/// A quoted label in which every character stands for itself.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(['\n', '\r'], " ")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
}

fn caption(transition: &Transition, net: &Net) -> Vec<String> {
    let printer = Printer(net);
    let mut lines = vec![transition.id.clone()];
    lines.extend(transition.label.map(|label| match label {
        Label::Input(signal) | Label::Decision(signal) => format!("?{}", net.signals[signal].name),
        Label::Cycle => "every step".to_owned(),
    }));
    lines.extend(transition.delay.iter().map(|delay| match delay {
        Delay::Fixed(_) => format!("after {} s", delay.text(printer)),
        Delay::Random(_) => format!("after {}", delay.text(printer)),
    }));
    lines.extend(transition.weight.iter().map(|weight| format!("weight {}", printer.expression(weight))));
    lines.extend(
        (transition.predicate != Expr::TRUE)
            .then(|| format!("[{}]", printer.expression(&transition.predicate))),
    );
    lines.extend(
        (!transition.operator.is_empty()).then(|| format!("/ {}", printer.statements(&transition.operator))),
    );
    lines.extend((transition.priority > 0).then(|| format!("priority {}", transition.priority)));
    lines
}

pub(crate) fn write(net: &Net) -> String {
    let mut lines = vec![format!("digraph {} {{", quoted(std::slice::from_ref(&net.name)))];
    for (id, place) in net.places.iter() {
        let label: Vec<String> = [place.id.clone()]
            .into_iter()
            .chain((place.initial > 0).then(|| format!("● {}", place.initial)))
            .collect();
        lines.push(format!("  p{} [shape=ellipse, label={}];", id.index(), quoted(&label)));
    }
    let weight = |arc: &Arc| if arc.weight == 1 { String::new() } else { format!("label={}", arc.weight) };
    for (id, transition) in net.transitions.iter() {
        let node = format!("t{}", id.index());
        lines.push(format!("  {node} [shape=box, label={}];", quoted(&caption(transition, net))));
        for (arcs, style) in [
            (&transition.inputs, ""),
            (&transition.reads, "dir=both "),
            (&transition.inhibitors, "arrowhead=odot "),
        ] {
            lines.extend(
                arcs.iter()
                    .map(|arc| format!("  p{} -> {node} [{style}{}];", arc.place.index(), weight(arc))),
            );
        }
        let outputs = |from: &str, arcs: &[Arc]| -> Vec<String> {
            arcs.iter().map(|arc| format!("  {from} -> p{} [{}];", arc.place.index(), weight(arc))).collect()
        };
        lines.extend(outputs(&node, &transition.outputs));
        for (number, case) in transition.cases.iter().enumerate() {
            let label = [Printer(net).expression(&case.weight), Printer(net).statements(&case.operator)];
            lines.push(format!(
                "  {node}c{number} [shape=diamond, label={}];\n  {node} -> {node}c{number};",
                quoted(&label)
            ));
            lines.extend(outputs(&format!("{node}c{number}"), &case.outputs));
        }
    }
    lines.join("\n") + "\n}\n"
}
