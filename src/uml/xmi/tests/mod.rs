//! Each case is a small file and the outline of the model that it must give.

mod bad_input;
mod corpus;
mod dialects;
mod enterprise_architect;
mod interactions;
mod machines;
mod neighbours;
mod outline;

use std::collections::HashSet;
use std::path::Path;

use crate::diagnostic::Diagnostics;
use crate::uml::{Model, RegionId, VertexId, VertexKind};

/// The outline of the model in `text`, and then its diagnostics, one a line.
fn read_at(path: &Path, text: &str) -> String {
    let mut diagnostics = Diagnostics::default();
    let model = super::read(path, text, &mut diagnostics);
    assert!(model.is_some() || diagnostics.has_errors());
    model.iter().for_each(assert_well_formed);
    let mut lines = model.as_ref().map(outline::outline).unwrap_or_default();
    for diagnostic in diagnostics.into_vec() {
        assert!(diagnostic.file.is_some() && diagnostic.hint.is_some(), "{diagnostic}");
        let (severity, line) = (diagnostic.severity, diagnostic.line.unwrap_or(0));
        lines += &format!("{severity:?} {line}: {}\n", diagnostic.message);
    }
    lines
}

fn read(text: &str) -> String {
    read_at(Path::new("model.uml"), text)
}

/// A Papyrus file. Its content starts on line 1.
fn papyrus(content: &str) -> String {
    format!(
        r#"<uml:Model xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML" name="Model">{content}</uml:Model>"#
    )
}

/// A Papyrus file whose machine `M` has the states `A` and `B`, with `region` beside them and `rest` beside it.
fn machine(region: &str, rest: &str) -> String {
    let states = r#"<subvertex xmi:type="uml:State" xmi:id="a" name="A"/><subvertex xmi:type="uml:State" xmi:id="b" name="B"/>"#;
    papyrus(&format!(
        r#"<packagedElement xmi:type="uml:StateMachine" xmi:id="m" name="M"><region>{states}{region}</region></packagedElement>{rest}"#
    ))
}

/// An XMI 2.1 file that names its exporter.
fn exported(tool: &str, content: &str, after: &str) -> String {
    format!(
        r#"<xmi:XMI xmlns:xmi="http://schema.omg.org/spec/XMI/2.1" xmlns:uml="http://schema.omg.org/spec/UML/2.1"><xmi:Documentation exporter="{tool}"/><uml:Model name="Model">{content}</uml:Model>{after}</xmi:XMI>"#
    )
}

/// An XMI 1.1 file that names its exporter.
fn exported1(tool: &str, content: &str, after: &str) -> String {
    format!(
        r#"<XMI xmi.version="1.1" xmlns:UML="omg.org/UML1.3"><XMI.header><XMI.documentation><XMI.exporter>{tool}</XMI.exporter></XMI.documentation></XMI.header><XMI.content><UML:Model name="Model"><UML:Namespace.ownedElement>{content}</UML:Namespace.ownedElement></UML:Model>{after}</XMI.content></XMI>"#
    )
}

/// Checks what the rules rely on: containment is a tree, transitions stay in their machine, ids are unique.
fn assert_well_formed(model: &Model) {
    let (mut vertices, mut transitions) = (HashSet::new(), HashSet::new());
    for machine in model.machines.values() {
        let members = |points: &[VertexId], regions: &[RegionId]| -> Vec<VertexId> {
            regions
                .iter()
                .flat_map(|&region| &model.regions[region].vertices)
                .chain(points)
                .copied()
                .collect()
        };
        let (mut pending, mut own) = (members(&machine.connection_points, &machine.regions), HashSet::new());
        while let Some(vertex) = pending.pop() {
            assert!(vertices.insert(vertex) && own.insert(vertex), "a vertex is contained twice");
            if let VertexKind::State(state) = &model.vertices[vertex].kind {
                pending.extend(members(&state.connection_points, &state.regions));
            }
        }
        for &id in &machine.transitions {
            let transition = &model.transitions[id];
            assert!(transitions.insert(id), "a transition is in two machines");
            assert!(transition.source.iter().chain(&transition.target).all(|end| own.contains(end)));
        }
    }
    assert_eq!((vertices.len(), transitions.len()), (model.vertices.len(), model.transitions.len()));
    let identities =
        model.vertices.values().map(|v| &v.identity).chain(model.transitions.values().map(|t| &t.identity));
    let ids: HashSet<&str> =
        identities.map(|identity| identity.id.as_str()).filter(|id| !id.is_empty()).collect();
    assert_eq!(ids.len(), vertices.len() + transitions.len());
}
