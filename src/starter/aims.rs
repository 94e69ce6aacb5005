//! The part of a starting spec that says what suites are to show.

use indexmap::IndexMap;

use super::page::{Page, list, text};
use crate::expr::quote_name;
use crate::net::{Element, ElementId, ElementKind, Net, Purpose};
use crate::suite::Criterion;

pub(super) fn write(page: &mut Page, net: &Net, purposes: &[Purpose], has_states: bool) {
    let elements = || net.elements.values().chain(purposes.iter().map(|it| &it.element));
    let states: Vec<String> = if has_states { exclusive_states(net) } else { Vec::new() };
    if has_states {
        page.section(
            "What must hold whenever the model is at rest. `check` and `generate` prove each, or show steps \
             that break it. This is an example.",
            "invariants:",
        );
        let holds = match &states[..] {
            [one, other] => format!("!({one} && {other})"),
            _ => "true".to_owned(),
        };
        page.item(&format!("{{id: example, holds: {}}}", text(&holds)));
    }
    requirements(page, net, &elements().collect::<Vec<_>>());
    criteria(page, net, purposes, has_states);
    if let [first, .., last] | [first @ last] = &states[..] {
        page.section("Conditions that some scenario must reach. This is an example.", "goals:");
        page.item(&format!("{{id: example, holds: {}}}", text(last)));
        page.section(
            "Where every scenario must end. This is an example.",
            &format!("# final: {}", text(first)),
        );
    }
    if let Some(transition) = elements().rfind(|it| it.kind == ElementKind::Transition) {
        let remark =
            format!("Goals to leave out; `*` stands for any text. This example is {}", transition.name);
        page.section(&remark, "exclude:");
        page.item(&format!("{{goal: {}, reason: say why}}", text(&transition.id)));
    }
    page.section("The most steps in one scenario.", "# max_length: 100");
}

/// The conditions that two states of one region are active, or just one if the model has no such pair.
fn exclusive_states(net: &Net) -> Vec<String> {
    let vertices = net.drawing.iter().flat_map(|drawing| drawing.vertices.values());
    let mut regions: IndexMap<usize, Vec<ElementId>> = IndexMap::new();
    for (region, state) in vertices.filter_map(|it| Some((it.region, net.places[it.active?].state?))) {
        regions.entry(region).or_default().push(state);
    }
    let elements = match regions.values().find_map(|states| states.first_chunk::<2>()) {
        Some(pair) => pair.to_vec(),
        None => net.places.values().filter_map(|it| it.state).take(1).collect(),
    };
    let active = |state: &Element| {
        let is_clear = net.places_of(&state.name).is_ok_and(|places| places.len() == 1);
        format!("in({})", quote_name(if is_clear { &state.name } else { &state.id }))
    };
    elements.into_iter().map(|id| active(&net.elements[id])).collect()
}

fn requirements(page: &mut Page, net: &Net, elements: &[&Element]) {
    page.section(
        "Requirement ids such as `R1: [t7, Open]`, each with the transitions, states and sequence diagrams \
         that meet it. These add to the model's own links.",
        "requirements:",
    );
    for requirement in &net.requirements {
        let meeting = elements.iter().filter(|it| it.requirements.contains(&requirement.id));
        // An id that several elements have would be refused.
        let is_clear = |id: &&str| elements.iter().filter(|it| it.id == *id).count() == 1;
        if !requirement.text.is_empty() {
            page.remark(&beginning(&requirement.text));
        }
        page.entry(&requirement.id, &list(meeting.map(|it| it.id.as_str()).filter(is_clear)));
    }
}

/// Enough of a requirement's text to know it by.
fn beginning(text: &str) -> String {
    match text.char_indices().nth(100) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}

fn criteria(page: &mut Page, net: &Net, purposes: &[Purpose], has_states: bool) {
    page.section("What `generate` covers; `--cover` overrides it.", "cover:");
    page.line(&format!("  - {}", Criterion::Transitions.name()));
    let has_drawing = net.drawing.is_some() || !net.is_from_diagram();
    let others = [
        (Criterion::States, "each state is entered", has_states),
        (Criterion::Guards, "each guard is true, and false", true),
        (Criterion::Mcdc, "each condition decides its guard, both ways", true),
        (Criterion::Boundaries, "both sides of each comparison and deadline", true),
        (Criterion::Pairs, "each way into a state, with each way out", true),
        (Criterion::Ignored, "each input that a state must not react to", true),
        (Criterion::Mutants, "each slip in the model shows in the outputs", true),
        (Criterion::Requirements, "each requirement is shown", !net.requirements.is_empty()),
        (Criterion::Sequences, "each sequence diagram is played", !purposes.is_empty()),
    ];
    for (criterion, meaning, applies) in others {
        if applies && (has_drawing || !criterion.needs_drawing()) {
            page.item(&format!("{:<14}## {meaning}", criterion.name()));
        }
    }
    purposes.iter().for_each(|it| page.remark(&format!("A sequence diagram: {}", it.element.name)));
}
