//! Measures what machines come to with their submachines copied in, before any memory goes into that.

use crate::diagnostic::Diagnostic;
use crate::uml::{MachineId, Model, RegionId, VertexKind};

/// Submachines that use each other several times multiply.
const MAX_PARTS: usize = 1_000_000;
/// Bounds the recursion of everything that walks the chart.
const MAX_DEPTH: usize = 200;

pub(super) fn check(
    model: &Model,
    mut machines: impl Iterator<Item = MachineId>,
) -> Result<(), Box<Diagnostic>> {
    let mut size = Size { model, parts: 0, open: Vec::new() };
    machines.try_for_each(|machine| {
        size.machine(machine, 1).map_err(|excess| {
            let error = Diagnostic::error(format!("with their submachines, the {excess}"));
            error
                .at(&model.machines[machine].identity.location)
                .hint("test its parts one at a time with `--machine`")
                .into()
        })
    })
}

struct Size<'a> {
    model: &'a Model,
    parts: usize,
    /// The machines being measured. One that holds itself is not copied again.
    open: Vec<MachineId>,
}

impl Size<'_> {
    fn add(&mut self, parts: usize) -> Result<(), String> {
        self.parts += parts;
        match self.parts > MAX_PARTS {
            true => Err(format!("machines pass the limit of {MAX_PARTS} states and transitions")),
            false => Ok(()),
        }
    }

    fn machine(&mut self, id: MachineId, depth: usize) -> Result<(), String> {
        let machine = &self.model.machines[id];
        self.add(machine.transitions.len() + machine.connection_points.len())?;
        self.open.push(id);
        self.regions(&machine.regions, depth)?;
        self.open.pop();
        Ok(())
    }

    fn regions(&mut self, regions: &[RegionId], depth: usize) -> Result<(), String> {
        let model = self.model;
        for vertex in regions.iter().flat_map(|id| &model.regions[*id].vertices) {
            if depth > MAX_DEPTH {
                return Err(format!("states nest deeper than the limit of {MAX_DEPTH}"));
            }
            self.add(1)?;
            if let VertexKind::State(state) = &model.vertices[*vertex].kind {
                self.add(state.connection_points.len())?;
                self.regions(&state.regions, depth + 1)?;
                let submachine = state.submachine.filter(|it| !self.open.contains(it));
                submachine.map_or(Ok(()), |id| self.machine(id, depth + 1))?;
            }
        }
        Ok(())
    }
}
