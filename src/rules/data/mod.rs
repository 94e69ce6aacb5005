//! The data of a chart: its signals and variables, and its guards and actions as code.

mod code;
mod names;
mod queues;
mod signals;
mod variables;

pub(super) use code::Code;
pub(super) use queues::{Letter, Mailbox};
pub(super) use signals::{Info, Signals};

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::chart::{Action, Chart, EdgeId, Guard, MachineId, NodeId, Parsed, Signal, Trigger};
use crate::diagnostic::Diagnostics;
use crate::expr::{Ast, Statement, Typed, is_word_part};
use crate::formats::spec::Spec;
use crate::net::{Call, ElementId, Net};
use crate::uml::Model;

/// What the rules need to know of a chart's data, all of it declared in the net.
pub(super) struct Data {
    pub signals: Signals,
    pub variables: variables::Variables,
    pub code: Code,
    /// For messages between machines, and for those from the environment to the system under test.
    pub messages: Option<Mailbox>,
    pub outbox: Option<Mailbox>,
}

impl Data {
    pub(super) fn declare(
        model: &Model,
        spec: &Spec,
        chart: &Chart,
        net: &mut Net,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let sites = sites(chart);
        let mut signals = Signals::collect(model, spec, chart, &sites, diagnostics);
        let variables = variables::declare(model, spec, chart, &sites, &mut signals, net, diagnostics);
        net.caveats = caveats(&signals, &variables.decisive);
        let (messages, outbox) = queues::declare(chart, &signals, spec, net);
        let mut data = Self { signals, variables, code: Code::default(), messages, outbox };
        data.code = Code::compile(model, spec, chart, &sites, &data, net, diagnostics);
        data
    }

    /// The constants that a spec's conditions may use.
    pub(super) fn constants(&self) -> &IndexMap<String, Typed> {
        &self.variables.constants
    }
}

/// An action in prose is read as an output. If it names a variable it may well write it, and then the
/// net can do less than its author meant.
fn caveats(signals: &Signals, variables: &FxHashSet<String>) -> Vec<String> {
    let prose =
        signals.iter().filter(|(_, name, info)| !info.senders.is_empty() && name.contains([' ', '(']));
    let caveat = |text: &str| {
        let variable = text.split(|c| !is_word_part(c)).find(|word| variables.contains(*word))?;
        Some(format!("the action `{text}` is not code, and may be meant to change `{variable}`"))
    };
    prose.filter_map(|(_, text, _)| caveat(text)).collect()
}

/// What a piece of text belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Slot {
    Guard(EdgeId),
    Chance(EdgeId),
    /// The trigger of an edge, by index.
    Trigger(EdgeId, usize),
    Effect(EdgeId),
    Entry(NodeId),
    Activity(NodeId),
    Exit(NodeId),
}

#[derive(Clone, Copy)]
enum Text<'a> {
    Condition(&'a Parsed<Ast>),
    Delay(&'a Parsed<Ast>),
    Distribution(&'a Parsed<Call>),
    Probability(&'a Parsed<Ast>),
    Action(&'a Action),
}

/// A piece of text, with what gives its names their meaning.
struct Site<'a> {
    slot: Slot,
    text: Text<'a>,
    machine: MachineId,
    element: ElementId,
    /// The signals whose parameters it can read.
    signals: Vec<&'a Signal>,
}

impl<'a> Site<'a> {
    /// Its statements, nested ones included.
    fn statements(&self) -> Vec<&'a Statement> {
        let mut all = Vec::new();
        if let Text::Action(action) = self.text {
            action.syntax.iter().for_each(|statement| statement.walk(&mut |inner| all.push(inner)));
        }
        all
    }

    /// Whether sending `signal` from here repeats the event that is being handled.
    fn echoes(&self, signal: &str) -> bool {
        matches!(self.slot, Slot::Effect(_)) && self.signals.iter().any(|trigger| trigger.name == signal)
    }
}

fn sites(chart: &Chart) -> Vec<Site<'_>> {
    let (mut sites, heads) = (Vec::new(), chart.chain_heads());
    for (id, edge) in chart.edges.iter() {
        let (machine, element) =
            (chart.machine_of(edge.source), edge.element.unwrap_or(chart.nodes[edge.source].element));
        let signals = chart.signals_before(&[heads[id]]);
        let mut add =
            |slot, text| sites.push(Site { slot, text, machine, element, signals: signals.clone() });
        for (at, trigger) in edge.triggers.iter().enumerate() {
            match trigger {
                Trigger::After(delay) => add(Slot::Trigger(id, at), Text::Delay(delay)),
                Trigger::Random(delay) => add(Slot::Trigger(id, at), Text::Distribution(delay)),
                Trigger::Change(condition) => add(Slot::Trigger(id, at), Text::Condition(condition)),
                Trigger::Signal(_) | Trigger::Any => {}
            }
        }
        match &edge.guard {
            Guard::Holds(guard) => add(Slot::Guard(id), Text::Condition(guard)),
            Guard::Chance(Some(probability)) => add(Slot::Chance(id), Text::Probability(probability)),
            _ => {}
        }
        edge.effect.iter().for_each(|action| add(Slot::Effect(id), Text::Action(action)));
    }
    for (id, node) in chart.nodes.iter() {
        let machine = chart.machine_of(id);
        let actions = [
            (Slot::Entry(id), &node.entry, &node.incoming),
            (Slot::Activity(id), &node.activity, &node.incoming),
            (Slot::Exit(id), &node.exit, &node.outgoing),
        ];
        for (slot, actions, edges) in actions {
            let site = |action| Site {
                slot,
                text: Text::Action(action),
                machine,
                element: node.element,
                signals: chart.signals_before(edges),
            };
            sites.extend(actions.iter().map(site));
        }
    }
    sites
}
