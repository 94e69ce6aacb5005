//! UML to net: one module for each rule, named after it.
//!
//! A run-to-completion step is a run of immediate transitions. The rules say what happens, and the
//! priorities of [`builder::Phase`] say in which order.

mod a_initial;
mod b1_state;
mod b2_activity;
mod builder;
mod c1_transition;
mod c2_effect;
mod c2_trigger;
mod c3_guard;
mod change;
mod chart;
mod completion;
mod composite;
mod cycle;
mod d_choice;
mod data;
mod defer;
mod diagram;
mod dispatch;
mod drawing;
mod entry_exit;
mod fork;
mod fresh;
mod history;
mod lint;
mod orthogonal;
mod paths;
mod probabilistic;
mod sequence;
mod terminate;
mod timer;
mod uncertain;
mod vocabulary;

use builder::Builder;
pub(crate) use chart::nameable as nameable_machines;
use data::Data;
pub(crate) use lint::Lints;

use crate::diagnostic::Diagnostics;
use crate::expr::{Stmt, Typed};
use crate::formats::net_spec;
use crate::formats::spec::Spec;
use crate::formats::study::Vocabulary;
use crate::net::{Net, Purpose, Requirement};
use crate::uml::Model;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Options {
    /// Text that is not code is an error.
    pub strict: bool,
    pub lint: bool,
    /// Leave out the machines that the tester plays.
    pub without_environment: bool,
    /// For figures: there is no tester, so those machines run as the others do.
    pub closed: bool,
}

pub(crate) struct Conversion {
    pub net: Net,
    /// The sequence diagrams, where there are machines to play them on.
    pub purposes: Vec<Purpose>,
    pub lints: Lints,
    /// The parameters and constants, for conditions that are compiled later.
    pub constants: indexmap::IndexMap<String, Typed>,
    /// Empty unless the system is closed.
    pub vocabulary: Vocabulary,
}

/// The net of the machines that `spec` chooses, or else of the sequence diagrams. It means nothing if there are errors.
pub(crate) fn convert(
    model: &Model,
    spec: &Spec,
    options: Options,
    diagnostics: &mut Diagnostics,
) -> Option<Conversion> {
    let mut net = Net::default();
    let chart = chart::build(model, spec, options, &mut net.elements, diagnostics)?;
    if chart.machines.is_empty() {
        let net = sequence::convert_alone(model, options.strict, diagnostics)
            .filter(|_| spec.under_test.is_empty())?;
        return Some(traced(
            model,
            spec,
            Conversion {
                net,
                purposes: Vec::new(),
                lints: Lints::default(),
                constants: Default::default(),
                vocabulary: Vocabulary::default(),
            },
            diagnostics,
        ));
    }
    net.name = chart.machines.values().map(|machine| machine.name.as_str()).collect::<Vec<_>>().join(", ");
    net.diagram = diagram::of(&chart, &net).map(Into::into);
    let active = b1_state::exit_places(&chart, &mut net);
    let data = Data::declare(model, spec, &chart, &mut net, diagnostics);
    let paths = paths::Paths::find(&chart, &data, &active, &net, diagnostics);
    let mut builder = Builder::new(&chart, &data, &paths, active, net);
    apply_spec(&mut builder, spec, diagnostics);
    let mut lints =
        if options.lint { lint::lint(model, &chart, &data, &paths, &builder.net) } else { Lints::default() };
    let purposes =
        sequence::purposes(model, &chart, &data, &builder.net, &mut lints.diagnostics, diagnostics);
    // These add to what entering a state does, so they come before the states.
    timer::apply(&mut builder);
    history::remember(&mut builder);
    completion::apply(&mut builder);
    a_initial::apply(&mut builder);
    b1_state::apply(&mut builder);
    c2_trigger::apply(&mut builder);
    change::apply(&mut builder);
    cycle::apply(&mut builder);
    d_choice::apply(&mut builder);
    fork::apply(&mut builder);
    history::apply(&mut builder);
    probabilistic::apply(&mut builder, diagnostics);
    terminate::apply(&mut builder);
    composite::apply(&mut builder);
    drawing::vertices(&mut builder);
    let vocabulary =
        if options.closed { vocabulary::of(&builder, spec, diagnostics) } else { Vocabulary::default() };
    Some(traced(
        model,
        spec,
        Conversion {
            net: builder.finish(),
            purposes,
            lints,
            constants: data.constants().clone(),
            vocabulary,
        },
        diagnostics,
    ))
}

/// Declares the requirements of the model, and adds those of the spec.
fn traced(
    model: &Model,
    spec: &Spec,
    mut conversion: Conversion,
    diagnostics: &mut Diagnostics,
) -> Conversion {
    let Conversion { net, purposes, .. } = &mut conversion;
    net.declare_requirements(
        model.requirements.iter().map(|it| Requirement { id: it.id.clone(), text: it.text.clone() }),
    );
    net_spec::link_requirements(spec, net, purposes, diagnostics);
    conversion
}

/// Adds the spec's conditions.
fn apply_spec(builder: &mut Builder, spec: &Spec, diagnostics: &mut Diagnostics) {
    let net = &mut builder.net;
    net_spec::add_invariants(net, spec.conditions.invariants.iter().map(|it| (&it.id, None)), diagnostics);
    let conditions = spec.conditions.apply(net, builder.data.constants(), diagnostics);
    for ((id, invariant), holds) in net.invariants.ids().zip(&spec.conditions.invariants).zip(conditions) {
        let Some((state, holds)) = invariant.on_entry.as_ref().zip(holds) else { continue };
        let places = state.check(net.places_of(&state.text), diagnostics).unwrap_or_default();
        for (node, _) in
            builder.active.iter().filter(|(_, place)| place.is_some_and(|place| places.contains(&place)))
        {
            builder.on_entry[node].before.push(Stmt::Assert(id, holds.clone()));
        }
    }
}
