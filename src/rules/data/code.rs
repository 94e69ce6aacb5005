//! Compiles a chart's guards, triggers and actions against the net's variables.

use rustc_hash::FxHashMap;

use super::names::{Referent, Resolver};
use super::{Data, Site, Slot, Text};
use crate::diagnostic::Diagnostics;
use crate::expr::{Compiler, Domain, Enumerations, Expr, Problem, Scope, Stmt, Type, Typed, real};
use crate::formats::spec::Spec;
use crate::net::{Delay, ElementId, Net, PlaceId, ticks};
use crate::rules::chart::{Chart, EdgeId, MachineId, NodeId};
use crate::uml::Model;

#[derive(Default)]
pub(in crate::rules) struct Code {
    expressions: FxHashMap<Slot, Expr>,
    actions: FxHashMap<Slot, Vec<Stmt>>,
    distributions: FxHashMap<Slot, Delay>,
}

impl Code {
    pub(super) fn compile(
        model: &Model,
        spec: &Spec,
        chart: &Chart,
        sites: &[Site],
        data: &Data,
        net: &Net,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let resolver = Resolver::new(model, spec, chart, sites, data.variables.literals.clone());
        let mut states: FxHashMap<&str, Vec<State>> = FxHashMap::default();
        // So far the net has a place for each state, in their order, and no other.
        for ((id, node), place) in
            chart.nodes.iter().filter(|(_, node)| node.is_state()).zip(net.places.ids())
        {
            let state = State { place, element: node.element, machine: chart.machine_of(id) };
            states.entry(&net.elements[node.element].name).or_default().push(state);
        }
        let mut code = Self::default();
        for site in sites {
            let scope = SiteScope { site, chart, resolver: &resolver, states: &states, data, net };
            let compiler = Compiler(&scope);
            let mut keep = |expr| drop(code.expressions.insert(site.slot, expr));
            let (result, what, text, location) = match site.text {
                Text::Condition(it) => {
                    (compiler.condition(&it.syntax).map(keep), "guard", &it.text, &it.location)
                }
                Text::Delay(it) => (
                    compiler.value(&it.syntax, Type::Real).and_then(delay).map(&mut keep),
                    "time",
                    &it.text,
                    &it.location,
                ),
                Text::Probability(it) => (
                    compiler.quantity(&it.syntax).and_then(probability).map(&mut keep),
                    "branch",
                    &it.text,
                    &it.location,
                ),
                Text::Distribution(it) => {
                    let compiled = it.syntax.delay(compiler).map(|delay| {
                        let warning = delay.truncation(&it.text);
                        diagnostics.extend(warning.map(|warning| net.elements[site.element].blame(warning)));
                        code.distributions.insert(site.slot, delay);
                    });
                    (compiled, "time", &it.text, &it.location)
                }
                Text::Action(it) => {
                    let compiled = compiler
                        .statements(&it.syntax)
                        .map(|statements| code.actions.entry(site.slot).or_default().extend(statements));
                    (compiled, "action", &it.text, &it.location)
                }
            };
            if let Err(problem) = result {
                diagnostics.push(
                    net.elements[site.element].blame(problem.in_(&format!("{what} `{text}`"))).at(location),
                );
            }
        }
        code
    }

    /// True for an edge whose guard is absent or `else`.
    pub(in crate::rules) fn guard(&self, edge: EdgeId) -> Expr {
        self.expressions.get(&Slot::Guard(edge)).cloned().unwrap_or(Expr::TRUE)
    }

    /// The delay or the condition of an edge's trigger.
    pub(in crate::rules) fn trigger(&self, edge: EdgeId, index: usize) -> Option<&Expr> {
        self.expressions.get(&Slot::Trigger(edge, index))
    }

    pub(in crate::rules) fn distribution(&self, edge: EdgeId, index: usize) -> Option<&Delay> {
        self.distributions.get(&Slot::Trigger(edge, index))
    }

    /// None for the branch that takes the rest.
    pub(in crate::rules) fn probability(&self, edge: EdgeId) -> Option<&Expr> {
        self.expressions.get(&Slot::Chance(edge))
    }

    fn action(&self, slot: Slot) -> &[Stmt] {
        self.actions.get(&slot).map_or(&[], Vec::as_slice)
    }

    pub(in crate::rules) fn effect(&self, edge: EdgeId) -> &[Stmt] {
        self.action(Slot::Effect(edge))
    }

    pub(in crate::rules) fn entry(&self, state: NodeId) -> &[Stmt] {
        self.action(Slot::Entry(state))
    }

    pub(in crate::rules) fn activity(&self, state: NodeId) -> &[Stmt] {
        self.action(Slot::Activity(state))
    }

    pub(in crate::rules) fn exit(&self, state: NodeId) -> &[Stmt] {
        self.action(Slot::Exit(state))
    }
}

fn delay(seconds: Expr) -> Result<Expr, Problem> {
    match seconds.constant() {
        Some(bits) if ticks(real(bits)).is_none() => {
            Err(Problem::new("it is negative, or no whole number of milliseconds").hint("check its unit"))
        }
        _ => Ok(seconds),
    }
}

fn probability(value: Expr) -> Result<Expr, Problem> {
    match value.constant().map(real) {
        Some(outside) if !(0.0..=1.0).contains(&outside) => {
            Err(Problem::new(format!("the probability {outside} does not lie from 0 to 1"))
                .hint("write 5% as 0.05"))
        }
        _ => Ok(value),
    }
}

/// What `in(..)` may mean.
struct State {
    place: PlaceId,
    element: ElementId,
    machine: MachineId,
}

struct SiteScope<'a> {
    site: &'a Site<'a>,
    chart: &'a Chart,
    resolver: &'a Resolver<'a>,
    states: &'a FxHashMap<&'a str, Vec<State>>,
    data: &'a Data,
    net: &'a Net,
}

impl SiteScope<'_> {
    fn meaning(&self, name: &str, assigned: bool) -> Option<Typed> {
        match self.resolver.resolve(self.site, &self.data.signals, name, assigned) {
            Referent::Literal => None,
            Referent::Variable(key, _) => self.data.variables.meanings.get(&key).cloned(),
            Referent::Parameter(carriers) => {
                let kept = |(signal, at): &(&str, usize)| {
                    Some(
                        self.data
                            .variables
                            .received
                            .get(&(self.site.machine, self.data.signals.id(signal)?))?[*at],
                    )
                };
                let variable = kept(carriers.first()?)?;
                // Parameters that differ in type have no one variable, so the name has no one meaning.
                let one = carriers.iter().all(|carrier| kept(carrier) == Some(variable));
                one.then(|| Typed {
                    expr: Expr::Variable(variable),
                    type_: self.net.variables[variable].domain.type_,
                })
            }
        }
    }
}

impl Scope for SiteScope<'_> {
    fn enumerations(&self) -> &Enumerations {
        &self.net.enumerations
    }

    fn lookup(&self, name: &str) -> Option<Typed> {
        self.meaning(name, false)
    }

    fn assigned(&self, name: &str) -> Option<Typed> {
        self.meaning(name, true)
    }

    fn known(&self) -> Vec<&str> {
        self.resolver.declared(self.site.machine)
    }

    fn active(&self, state: &str) -> Result<Expr, Problem> {
        let copy = self.chart.instance_of(self.site.machine).map(|instance| instance.own(state));
        let is_state = |copy: &&str| self.states.contains_key(copy) || self.net.places_of(copy).is_ok();
        let state = copy.as_deref().filter(is_state).unwrap_or(state);
        let named = self.states.get(state).map_or(&[][..], Vec::as_slice);
        let own: Vec<ElementId> =
            named.iter().filter(|it| it.machine == self.site.machine).map(|it| it.element).collect();
        let marked: Vec<Expr> =
            named.iter().filter(|it| own.contains(&it.element)).map(|it| Expr::marked(it.place)).collect();
        if marked.is_empty() { self.net.active(state) } else { Ok(Expr::any(marked)) }
    }

    fn parameters(&self, signal: &str) -> Result<Vec<(&str, Domain)>, Problem> {
        Ok(self
            .net
            .parameters_of(self.data.signals.id(signal).map_or_else(|| self.net.signal_named(signal), Ok)?))
    }

    fn send(&self, name: &str, arguments: Vec<Expr>, to: Option<&str>) -> Result<Vec<Stmt>, Problem> {
        let signal = self.data.signals.id(name).map_or_else(|| self.net.signal_named(name), Ok)?;
        let outside = |machine| self.chart.machines[machine].environment;
        let receivers = self.data.signals.receivers(self.site, name, to);
        let (inward, queued): (Vec<_>, Vec<_>) =
            receivers.iter().partition(|it| outside(self.site.machine) && !outside(**it));
        let output =
            !outside(self.site.machine) && (receivers.is_empty() || receivers.iter().any(|it| outside(*it)));
        let mut code = Vec::new();
        // What the environment sends inward is seen when it becomes the input of a step.
        if inward.is_empty() {
            code.push(Stmt::Send { signal, arguments: arguments.clone(), internal: !output });
        } else {
            code.extend(self.data.outbox.iter().map(|outbox| outbox.push((signal, None), arguments.clone())));
        }
        for receiver in queued {
            code.extend(
                self.data
                    .messages
                    .iter()
                    .map(|messages| messages.push((signal, Some(receiver)), arguments.clone())),
            );
        }
        Ok(code)
    }
}
