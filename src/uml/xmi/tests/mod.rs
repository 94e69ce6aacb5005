//! Each case is a small file and the outline of the model that it must give.

mod corpus;
mod outline;

use std::collections::HashSet;

use crate::uml::{Model, RegionId, VertexId, VertexKind};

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
