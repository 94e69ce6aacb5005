//! Writes a net for Graphviz.

use crate::ids::Id;
use crate::net::{Arc, Net};

/// A quoted label in which every character stands for itself.
fn quoted(lines: &[String]) -> String {
    let escape = |line: &String| {
        line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace(['\n', '\r'], " ")
    };
    format!("\"{}\"", lines.iter().map(escape).collect::<Vec<_>>().join("\\n"))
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
        let caption = [vec![transition.id.clone()], net.inscription(transition)].concat();
        lines.push(format!("  {node} [shape=box, label={}];", quoted(&caption)));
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
            let label = net.case_inscription(case);
            lines.push(format!(
                "  {node}c{number} [shape=diamond, label={}];\n  {node} -> {node}c{number};",
                quoted(&label)
            ));
            lines.extend(outputs(&format!("{node}c{number}"), &case.outputs));
        }
    }
    lines.join("\n") + "\n}\n"
}
