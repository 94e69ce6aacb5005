//! Which of a file's state machines to convert.

use super::InstanceId;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::Problem;
use crate::formats::Located;
use crate::formats::spec::Spec;
use crate::ids::Table;
use crate::uml::{MachineId, Model, VertexKind};

/// What users call a machine: its name, else its class's, else its id.
pub(super) fn name_of(model: &Model, id: MachineId) -> &str {
    let machine = &model.machines[id];
    let owner = machine.owner.map(|class| &model.classes[class].identity.name);
    [Some(&machine.identity.name), owner]
        .into_iter()
        .flatten()
        .find(|name| !name.is_empty())
        .unwrap_or(&machine.identity.id)
}

fn has_states(model: &Model, id: MachineId) -> bool {
    let mut vertices = model.machines[id].regions.iter().flat_map(|region| &model.regions[*region].vertices);
    vertices.any(|vertex| matches!(model.vertices[*vertex].kind, VertexKind::State(_) | VertexKind::Final))
}

fn find(model: &Model, wanted: &Located, diagnostics: &mut Diagnostics) -> Option<MachineId> {
    let name = wanted.text.as_str();
    let owner = |id: MachineId| {
        model.machines[id].owner.is_some_and(|class| model.classes[class].identity.name == name)
    };
    let tests: [&dyn Fn(MachineId) -> bool; 3] =
        [&|id| model.machines[id].identity.id == name, &|id| name_of(model, id) == name, &owner];
    let matching =
        |test: &dyn Fn(MachineId) -> bool| model.machines.ids().filter(|id| test(*id)).collect::<Vec<_>>();
    let mut found = tests.into_iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default();
    if found.iter().any(|id| !model.machines[*id].imported) {
        found.retain(|id| !model.machines[*id].imported);
    }
    let problem = match found[..] {
        [only] if has_states(model, only) => return Some(only),
        [_] => Problem::new(format!("state machine `{name}` has no states")),
        [] => Problem::unknown("state machine", name, model.machines.ids().map(|id| name_of(model, id))),
        _ => {
            let ids: Vec<&str> = found.iter().map(|id| model.machines[*id].identity.id.as_str()).collect();
            Problem::new(format!("{} state machines are called `{name}`", ids.len()))
                .hint(format!("give an id: {}", ids.join(", ")))
        }
    };
    diagnostics.push(wanted.error(problem));
    None
}

/// The machines that a spec can name, each by a name that means it alone, and whether `spec` runs it.
pub(crate) fn nameable(model: &Model, spec: &Spec) -> Vec<(String, bool)> {
    let chosen = select(model, spec, &mut Diagnostics::default());
    let named = |id: MachineId| {
        let names = [name_of(model, id), &model.machines[id].identity.id];
        let mut names = names.into_iter().map(|name| Located { text: name.to_owned(), ..Located::default() });
        let name = names.find(|name| find(model, name, &mut Diagnostics::default()) == Some(id))?;
        Some((name.text, chosen.iter().any(|it| it.machine == id)))
    };
    model.machines.ids().filter_map(named).collect()
}

/// One copy of a machine.
pub(super) struct Chosen {
    pub machine: MachineId,
    pub environment: bool,
    pub instance: Option<InstanceId>,
}

/// In document order, and the copies of one machine in the order of their instances.
pub(super) fn select(model: &Model, spec: &Spec, diagnostics: &mut Diagnostics) -> Vec<Chosen> {
    let mut named = |names: &[Located]| {
        names.iter().filter_map(|name| find(model, name, diagnostics)).collect::<Vec<_>>()
    };
    let (mut under_test, environment) = (named(&spec.under_test), named(&spec.environment));
    let instances: Table<InstanceId, _> = spec.instances.iter().map(|it| named(&it.machines)).collect();
    if spec.under_test.is_empty() {
        under_test = top_level(model, diagnostics);
        under_test.retain(|id| !environment.contains(id));
        if under_test.len() > 1 && instances.is_empty() {
            let names: Vec<String> =
                under_test.iter().map(|id| format!("`{}`", name_of(model, *id))).collect();
            let note = Diagnostic::note(format!(
                "{} state machines run together as one system: {}",
                names.len(),
                names.join(", ")
            ));
            diagnostics.push(note.hint("`--machine NAME` takes one alone"));
        }
    }
    under_test.extend(instances.values().flatten().filter(|id| !environment.contains(id)));
    let chosen = model.machines.ids().filter(|id| under_test.contains(id) || environment.contains(id));
    let copies = |machine: MachineId| {
        let mut own: Vec<_> =
            instances.ids().filter(|id| instances[*id].contains(&machine)).map(Some).collect();
        own.extend(own.is_empty().then_some(None));
        let environment = !under_test.contains(&machine);
        own.into_iter().map(move |instance| Chosen { machine, environment, instance })
    };
    chosen.flat_map(copies).filter(|_| !under_test.is_empty()).collect()
}

/// The file's own machines that are not part of another.
fn top_level(model: &Model, diagnostics: &mut Diagnostics) -> Vec<MachineId> {
    let submachine = |vertex: &crate::uml::Vertex| {
        if let VertexKind::State(state) = &vertex.kind { state.submachine } else { None }
    };
    let parts: Vec<MachineId> = model.vertices.values().filter_map(submachine).collect();
    let own: Vec<MachineId> = model.machines.ids().filter(|id| !model.machines[*id].imported).collect();
    let (usable, empty): (Vec<_>, Vec<_>) = own.iter().partition(|id| has_states(model, **id));
    for id in empty {
        let warning = Diagnostic::warning(format!(
            "state machine `{}` has no states, and is left out",
            name_of(model, id)
        ));
        diagnostics.push(warning.at(&model.machines[id].identity.location));
    }
    let outermost: Vec<MachineId> = usable.iter().copied().filter(|id| !parts.contains(id)).collect();
    // Machines that only hold each other have no outermost one.
    if outermost.is_empty() { usable.into_iter().take(1).collect() } else { outermost }
}
