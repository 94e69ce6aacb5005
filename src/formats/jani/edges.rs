//! JANI's automata and their synchronisation, as transitions.

use indexmap::{IndexMap, IndexSet};

use super::Reader;
use super::expression::Bindings;
use super::json::{Json, Read};
use crate::expr::{Expr, Number, Operator, Stmt, Target, Type, VariableId, real};
use crate::net::{Delay, Distribution, Origin, Role, Transition};

const MOST_TRANSITIONS: usize = 50_000;

struct Edge<'a> {
    json: Json<'a>,
    id: String,
    action: Option<&'a str>,
    guard: Expr,
    rate: Expr,
    assignments: Vec<(VariableId, Expr)>,
    transients: Bindings<'a>,
}

impl<'a> Reader<'a> {
    pub(super) fn system(&mut self, root: &Json<'a>) -> Read<()> {
        let (system, declared) = (root.get("system")?, root.list("automata")?);
        system.only(&["elements", "syncs"])?;
        let (mut automata, mut valued) = (IndexMap::new(), IndexSet::new());
        for element in system.list("elements")? {
            element.only(&["automaton"])?;
            let name = element.text("automaton")?;
            let automaton = declared.iter().find(|it| it.text("name").is_ok_and(|own| own == name));
            let automaton =
                automaton.ok_or_else(|| element.error(format!("there is no automaton `{name}`")))?;
            if automata.insert(name, self.automaton(automaton, name, &mut valued)?).is_some() {
                return element.unsupported("an automaton that is an element twice");
            }
        }
        for edge in automata.values().flatten().filter(|edge| edge.action.is_none()) {
            self.transition(&[edge])?;
        }
        let syncs = system.list("syncs")?;
        // Tools differ on whether such an edge fires alone or never.
        if let Some(edge) = automata.values().flatten().find(|edge| edge.action.is_some() && syncs.is_empty())
        {
            return edge.json.unsupported("an `action` in a system without `syncs`");
        }
        for sync in syncs {
            sync.only(&["synchronise", "result"])?;
            let actions = sync.list("synchronise")?;
            if actions.len() != automata.len() || actions.iter().all(|action| action.value.is_null()) {
                return Err(
                    sync.error("`synchronise` needs an entry for each element, and an action among them")
                );
            }
            let mut combinations: Vec<Vec<&Edge>> = vec![Vec::new()];
            for (action, edges) in
                actions.iter().zip(automata.values()).filter(|(action, _)| !action.value.is_null())
            {
                let name = action.value.as_str().ok_or_else(|| action.error("expected an action or null"))?;
                let fitting: Vec<&Edge> = edges.iter().filter(|edge| edge.action == Some(name)).collect();
                if self.net.transitions.len() + combinations.len() * fitting.len() > MOST_TRANSITIONS {
                    return Err(sync
                        .error(format!("the edges combine into more than {MOST_TRANSITIONS} transitions")));
                }
                combinations = combinations
                    .iter()
                    .flat_map(|known| fitting.iter().map(|edge| [&known[..], &[*edge]].concat()))
                    .collect();
            }
            combinations.iter().try_for_each(|edges| self.transition(edges))?;
        }
        Ok(())
    }

    /// `valued` are the transient variables that some location gives a value.
    fn automaton(
        &mut self,
        json: &Json<'a>,
        name: &str,
        valued: &mut IndexSet<&'a str>,
    ) -> Read<Vec<Edge<'a>>> {
        if !json.list("variables")?.is_empty() {
            return json.unsupported("`variables` that are local to an automaton");
        }
        json.only(&["name", "locations", "initial-locations", "edges", "restrict-initial"])?;
        self.unrestricted(json)?;
        let location = json.single("locations")?;
        location.only(&["name", "transient-values"])?;
        for value in location.list("transient-values")? {
            let name = value.text("ref")?;
            if !self.transients.contains_key(name) || !valued.insert(name) {
                return Err(value.error(format!("`{name}` is not transient, or has a value in two places")));
            }
            self.in_state.insert(name, self.expressions.ast(&value.get("value")?, &Bindings::new())?);
        }
        let edge = |(at, edge)| self.edge(edge, format!("{name}_{at}"), location.text("name")?);
        json.list("edges")?.into_iter().enumerate().map(edge).collect()
    }

    fn edge(&self, json: Json<'a>, id: String, location: &str) -> Read<Edge<'a>> {
        json.only(&["location", "action", "rate", "guard", "destinations"])?;
        let destination = json.single("destinations")?;
        destination.only(&["location", "probability", "assignments"])?;
        if json.text("location")? != location || destination.text("location")? != location {
            return Err(json.error(format!("the edge names another location than `{location}`")));
        }
        let none = Bindings::new();
        let value = |json: &Json<'a>, type_| self.expressions.value(json, &none, type_);
        if let Some(probability) = destination.wrapped("probability")? {
            // Translators write the probability of an only destination as the rate over itself.
            let part = |key| probability.value.get(key);
            let is_ratio = part("op").is_some_and(|op| op == "/") && part("left") == part("right");
            if !is_ratio && value(&probability, Type::Real)?.constant().map(real) != Some(1.0) {
                return Err(probability.error("the probability of an only destination must be 1"));
            }
        }
        let rate = json.wrapped("rate")?.ok_or_else(|| json.error("the edge has no `rate`"))?;
        let (mut assignments, mut transients) = (Vec::new(), Bindings::new());
        for assignment in destination.list("assignments")? {
            assignment.only(&["ref", "value", "index"])?;
            if assignment.find("index").is_some_and(|index| index.value != 0) {
                return assignment.unsupported("an assignment with an `index`");
            }
            let (name, assigned) = (assignment.text("ref")?, assignment.get("value")?);
            match self.expressions.names.get(name).map(|typed| (&typed.expr, typed.type_)) {
                Some((Expr::Variable(variable), type_)) => {
                    assignments.push((*variable, value(&assigned, type_)?))
                }
                _ if self.transients.contains_key(name) && !transients.contains_key(name) => {
                    transients.insert(name, self.expressions.ast(&assigned, &none)?);
                }
                _ => return Err(assignment.error(format!("`{name}` is no variable, or is assigned twice"))),
            }
        }
        Ok(Edge {
            id,
            action: json.find("action").map(|_| json.text("action")).transpose()?,
            guard: json.wrapped("guard")?.map_or(Ok(Expr::TRUE), |guard| value(&guard, Type::Bool))?,
            rate: value(&rate, Type::Real)?,
            assignments,
            transients,
            json,
        })
    }

    /// Adds the transition in which `edges` fire together, at the product of their rates.
    fn transition(&mut self, edges: &[&Edge<'a>]) -> Read<()> {
        let (mut assignments, mut transients, mut rate) = (IndexMap::new(), Bindings::new(), None);
        for edge in edges {
            let twice = edge
                .assignments
                .iter()
                .any(|(variable, value)| assignments.insert(*variable, value.clone()).is_some())
                || edge
                    .transients
                    .iter()
                    .any(|(name, value)| transients.insert(name, value.clone()).is_some());
            if twice {
                return Err(edge.json.error("a variable is assigned twice in one step"));
            } else if edge.rate.constant().is_some_and(|rate| real(rate) < 0.0) {
                return Err(edge.json.error("the rate is negative"));
            }
            let times = |known| Expr::binary(Operator::Multiply, Number::Real, known, edge.rate.clone());
            rate = Some(rate.map_or_else(|| edge.rate.clone(), times));
        }
        let mut id = edges.iter().map(|edge| edge.id.as_str()).collect::<Vec<_>>().join(".");
        // Two vectors may combine the same edges.
        while edges.iter().any(|edge| edge.action.is_some())
            && self.net.transitions.values().any(|it| it.id == id)
        {
            id.push('_');
        }
        let transition = Transition {
            predicate: Expr::all(edges.iter().map(|edge| edge.guard.clone())),
            operator: self.at_once(assignments),
            delay: rate.map(|rate| Delay::Random(Distribution::exponential(rate))),
            ..Transition::new(id, Origin::default())
        };
        self.net.add_own_transition(transition, self.file.clone());
        self.on_edges.push(transients);
        Ok(())
    }

    /// Statements in sequence that do what simultaneous assignments do.
    fn at_once(&mut self, mut waiting: IndexMap<VariableId, Expr>) -> Vec<Stmt> {
        let assign = |variable, value| Stmt::Assign(Target::Variable(variable), value);
        let (mut first, mut last) = (Vec::new(), Vec::new());
        loop {
            let unread = |own: &VariableId| {
                waiting.iter().all(|(other, value)| other == own || !value.reads(&|it| it == *own))
            };
            let free = waiting.keys().position(unread);
            let Some((variable, value)) = waiting.shift_remove_index(free.unwrap_or(0)) else { break };
            if free.is_some() {
                first.push(assign(variable, value));
                continue;
            }
            // They read each other, so one new value waits in a spare variable, which is then cleared.
            let (name, domain) =
                (format!("{}'", self.net.variables[variable].name), self.net.variables[variable].domain);
            let known = self.net.variables.find(|it| it.name == name && it.role == Role::Internal);
            let spare = known.unwrap_or_else(|| {
                self.net.add_variable(self.net.unused_name(&name), domain, Role::Internal)
            });
            first.push(assign(spare, value));
            last.push(assign(variable, Expr::Variable(spare)));
            last.push(assign(spare, Expr::Const(domain.type_, self.net.variables[spare].initial)));
        }
        [first, last].concat()
    }
}
