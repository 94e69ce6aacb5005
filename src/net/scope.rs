//! A net's names, in both directions: for compiling text against it, and for printing its code.

use std::sync::OnceLock;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::{Element, InvariantId, Net, PlaceId, QueueId, SignalId, VariableId};
use crate::expr::solver::Unknowns;
use crate::expr::{Domain, Enumerations, Expr, Names, Problem, Scope, Stmt, Type, Typed};

/// Resolves the names of a net's variables, places, signals and queues, and of some constants.
pub(crate) struct NetScope<'a> {
    net: &'a Net,
    names: IndexMap<&'a str, Typed>,
    /// Made when first needed: the signals by name, and the places of states by name and by id.
    signals: OnceLock<FxHashMap<&'a str, SignalId>>,
    states: OnceLock<FxHashMap<&'a str, Vec<PlaceId>>>,
}

impl<'a> NetScope<'a> {
    pub(crate) fn new(net: &'a Net, constants: &'a IndexMap<String, Typed>) -> Self {
        let places =
            net.places.iter().map(|(id, it)| (&it.id, Typed { expr: Expr::Tokens(id), type_: Type::Int }));
        let variables = net
            .variables
            .iter()
            .map(|(id, it)| (&it.name, Typed { expr: Expr::Variable(id), type_: it.domain.type_ }));
        let constants = constants.iter().map(|(name, value)| (name, value.clone()));
        Self {
            net,
            names: places.chain(variables).chain(constants).map(|(name, it)| (name.as_str(), it)).collect(),
            signals: OnceLock::new(),
            states: OnceLock::new(),
        }
    }

    pub(crate) fn signal_named(&self, name: &str) -> Result<SignalId, Problem> {
        let signals = self.signals.get_or_init(|| {
            let all: Vec<_> = self.net.signals.iter().map(|(id, it)| (it.name.as_str(), id)).collect();
            all.into_iter().rev().collect()
        });
        signals.get(name).map_or_else(|| self.net.signal_named(name), |id| Ok(*id))
    }
}

impl Net {
    /// The places of the states called `name`, or with that id. `Outer.Inner` serves if only one state
    /// is `Inner`, and the first words of a name if only one state begins so.
    pub(crate) fn places_of(&self, name: &str) -> Result<Vec<PlaceId>, Problem> {
        let states = self.places.iter().filter_map(|(id, it)| Some((id, &self.elements[it.state?])));
        let called = |name: &str| {
            states
                .clone()
                .filter(|(_, it)| it.name == name || it.id == name)
                .map(|(id, _)| id)
                .collect::<Vec<_>>()
        };
        let inner = name.rsplit_once('.').map(|(_, inner)| called(inner)).filter(|places| places.len() == 1);
        let found = Some(called(name)).filter(|places| !places.is_empty()).or(inner).or_else(|| {
            let begins =
                |element: &Element| element.name.strip_prefix(name).is_some_and(|rest| rest.starts_with(' '));
            Some(states.clone().filter(|(_, it)| begins(it)).map(|(id, _)| id).collect::<Vec<_>>())
                .filter(|places| places.len() == 1)
        });
        found.ok_or_else(|| Problem::unknown("state", name, states.map(|(_, it)| it.name.as_str())))
    }

    pub(crate) fn active(&self, state: &str) -> Result<Expr, Problem> {
        Ok(Expr::any(self.places_of(state)?.into_iter().map(Expr::marked)))
    }

    /// `wanted`, or that with a number, such that no variable, place or queue is called so.
    pub(crate) fn unused_name(&self, wanted: &str) -> String {
        let mut names =
            (1..).map(|number| if number == 1 { wanted.to_owned() } else { format!("{wanted}_{number}") });
        let taken = |name: &str| {
            self.variables.values().any(|it| it.name == name)
                || self.places.values().any(|it| it.id == name)
                || self.queues.values().any(|it| it.name == name)
        };
        names.find(|name| !taken(name)).unwrap_or_default()
    }

    pub(crate) fn signal_named(&self, name: &str) -> Result<SignalId, Problem> {
        let names = self.signals.values().map(|signal| signal.name.as_str());
        self.signals.find(|signal| signal.name == name).ok_or_else(|| Problem::unknown("signal", name, names))
    }

    pub(crate) fn parameters_of(&self, signal: SignalId) -> Vec<(&str, Domain)> {
        let parameters = self.signals[signal].parameters.iter();
        parameters.map(|(name, variable)| (name.as_str(), self.variables[*variable].domain)).collect()
    }
}

impl Scope for NetScope<'_> {
    fn enumerations(&self) -> &Enumerations {
        &self.net.enumerations
    }

    fn lookup(&self, name: &str) -> Option<Typed> {
        self.names.get(name).cloned()
    }

    fn known(&self) -> Vec<&str> {
        self.names.keys().copied().collect()
    }

    fn active(&self, state: &str) -> Result<Expr, Problem> {
        let states = self.states.get_or_init(|| {
            let mut states: FxHashMap<&str, Vec<PlaceId>> = FxHashMap::default();
            for (id, place) in self.net.places.iter() {
                let Some(Element { name, id: own, .. }) = place.state.map(|it| &self.net.elements[it]) else {
                    continue;
                };
                for name in [name].into_iter().chain((own != name).then_some(own)) {
                    states.entry(name).or_default().push(id);
                }
            }
            states
        });
        match states.get(state) {
            Some(places) => Ok(Expr::any(places.iter().copied().map(Expr::marked))),
            None => self.net.active(state),
        }
    }

    fn parameters(&self, signal: &str) -> Result<Vec<(&str, Domain)>, Problem> {
        Ok(self.net.parameters_of(self.signal_named(signal)?))
    }

    fn send(&self, signal: &str, arguments: Vec<Expr>, _: Option<&str>) -> Result<Vec<Stmt>, Problem> {
        Ok(vec![Stmt::Send { signal: self.signal_named(signal)?, arguments, internal: false }])
    }

    fn queue(&self, name: &str) -> Result<(QueueId, Vec<(&str, Domain)>), Problem> {
        let names = self.net.queues.values().map(|queue| queue.name.as_str());
        let id = self
            .net
            .queues
            .find(|queue| queue.name == name)
            .ok_or_else(|| Problem::unknown("queue", name, names))?;
        let queue = &self.net.queues[id];
        let fields = queue.fields.iter().enumerate();
        Ok((
            id,
            fields
                .map(|(at, field)| (field.as_str(), self.net.variables[queue.cell(0, at)].domain))
                .collect(),
        ))
    }

    fn invariant(&self, name: &str) -> Result<InvariantId, Problem> {
        let names = self.net.invariants.values().map(|invariant| invariant.id.as_str());
        self.net
            .invariants
            .find(|invariant| invariant.id == name)
            .ok_or_else(|| Problem::unknown("invariant", name, names))
    }
}

impl Names for Net {
    fn enumerations(&self) -> &Enumerations {
        &self.enumerations
    }
    fn variable(&self, variable: VariableId) -> &str {
        &self.variables[variable].name
    }
    fn place(&self, place: PlaceId) -> &str {
        &self.places[place].id
    }
    fn signal(&self, signal: SignalId) -> &str {
        &self.signals[signal].name
    }
    fn queue(&self, queue: QueueId) -> &str {
        &self.queues[queue].name
    }
    fn field(&self, queue: QueueId, field: usize) -> &str {
        &self.queues[queue].fields[field]
    }
    fn invariant(&self, invariant: InvariantId) -> &str {
        &self.invariants[invariant].id
    }
}

impl Unknowns for Net {
    fn enumerations(&self) -> &Enumerations {
        &self.enumerations
    }
    fn unknown(&self, variable: VariableId) -> (Domain, i64) {
        (self.variables[variable].domain, self.variables[variable].initial)
    }
}
