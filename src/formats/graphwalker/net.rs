//! The moves as transitions, and an account of where GraphWalker could do more than they do.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::assigned::{Set, early_reads};
use super::graph::{EdgeId, Graph, Start, VertexId};
use super::moves::{self, Move, Moves, Spot};
use super::scripts::Code;
use super::variables::GLOBAL;
use super::{Names, Reporter};
use crate::diagnostic::Diagnostic;
use crate::expr::{Domain, Enumeration, Expr, Stmt, Target, Type};
use crate::ids::Table;
use crate::net::{ElementId, Label, Net, Origin, Place, PlaceId, Role, SignalId, Transition, VariableId};

/// For some variables, the one that says whether it has a value yet.
type Flags = BTreeMap<VariableId, VariableId>;

struct Builder<'a, 'r> {
    graph: &'a Graph,
    code: &'a Code,
    net: &'a mut Net,
    reporter: &'a mut Reporter<'r>,
    /// Of places and variables, which share one scope.
    names: Names,
    places: FxHashMap<Spot, PlaceId>,
}

fn origin(rule: &'static str, element: Option<ElementId>) -> Origin {
    Origin { element, rule: rule.into() }
}

pub(super) fn build(graph: &Graph, code: &Code, net: &mut Net, reporter: &mut Reporter) {
    let mut names = Names::default();
    net.variables.values().for_each(|variable| drop(names.unique(&variable.name)));
    let mut builder = Builder { graph, code, net, reporter, names, places: FxHashMap::default() };
    for spot in graph.vertices.ids().map(Spot::At) {
        builder.place(spot);
    }
    let moves = moves::find(graph, code);
    builder.transitions(&moves);
    builder.account_for_edges(&moves);
    builder.check_fixed_guards();
    builder.account_for_shared_states(&moves);
    builder.account_for_starts(&moves);
    graph.guess.iter().for_each(|guess| builder.account_for_guess(guess));
}

impl Builder<'_, '_> {
    fn place(&mut self, spot: Spot) -> PlaceId {
        *self.places.entry(spot).or_insert_with(|| {
            let (name, state) = match spot {
                Spot::Origin => ("start".to_owned(), None),
                Spot::Ready(model) => (format!("{}_ready", self.graph.models[model].name), None),
                Spot::At(vertex) => {
                    let element = self.graph.vertices[vertex].element;
                    (self.net.elements[element].name.clone(), Some(element))
                }
            };
            let origin = origin(if state.is_some() { "vertex" } else { "start" }, state);
            let initial = i64::from(spot == Spot::Origin);
            self.net.places.push(Place { id: self.names.unique(&name), initial, origin, state })
        })
    }

    fn transitions(&mut self, moves: &Moves) {
        let (signals, early) = (self.signals(&moves.list), early_reads(&moves.list));
        let flags = self.flags(&moves.list, &early);
        let mut ids = Names::default();
        for (step, early) in moves.list.iter().zip(&early) {
            let (from, to) = (self.place(step.from), self.place(step.to));
            let element = step.edge.map(|edge| self.graph.edges[edge].element);
            let (id, rule) = match element.map(|element| &self.net.elements[element].id) {
                None => ("begin".to_owned(), "start"),
                Some(id) if step.through.is_empty() => (id.clone(), "edge"),
                Some(id) => (format!("{id}_from_{}", self.net.places[from].id), "shared state"),
            };
            let passed = step.through.iter().map(|vertex| self.graph.vertices[*vertex].element);
            let mut covers: Vec<ElementId> = passed.chain(element).collect();
            covers.extend(self.net.places[to].state.filter(|state| !covers.contains(state)));
            let valued = early.iter().map(|variable| Expr::Variable(flags[variable]));
            self.net.transitions.push(Transition {
                inputs: vec![from.into()],
                outputs: vec![to.into()],
                predicate: Expr::all(valued.chain([step.guard.clone()])),
                operator: raising(&flags, &step.operator),
                priority: u32::from(step.edge.is_none()),
                label: step.edge.and_then(|edge| signals[edge]).map(Label::Input),
                covers,
                ..Transition::new(ids.unique(&id), origin(rule, element))
            });
        }
        if moves.starts.len() > 1 {
            self.choose_start(moves);
        }
    }

    /// An edge's input is its name if that tells it from the others wherever it can be taken, and else its id.
    fn signals(&mut self, moves: &[Move]) -> Table<EdgeId, Option<SignalId>> {
        let graph = self.graph;
        let id = |edge: EdgeId| self.net.elements[graph.edges[edge].element].id.as_str();
        let ids: FxHashSet<&str> = graph.edges.ids().map(id).collect();
        let steps = || moves.iter().filter_map(|it| Some((it.from, it.edge?)));
        let mut namesakes: FxHashMap<_, usize> = FxHashMap::default();
        steps().for_each(|(from, edge)| *namesakes.entry((from, &graph.edges[edge].name)).or_default() += 1);
        let names = graph.edges.values().map(|edge| edge.name.as_deref().filter(|name| !ids.contains(name)));
        let mut names: Table<EdgeId, _> = names.collect();
        for (_, edge) in steps().filter(|(from, edge)| namesakes[&(*from, &graph.edges[*edge].name)] > 1) {
            names[edge] = None;
        }
        let inputs: Vec<_> =
            steps().map(|(_, edge)| (edge, names[edge].unwrap_or(id(edge)).to_owned())).collect();
        let (mut known, mut signals) = (FxHashMap::default(), graph.edges.map(|_| None));
        for (edge, name) in inputs {
            signals[edge] =
                Some(*known.entry(name).or_insert_with_key(|it| self.net.add_signal(it, Vec::new(), true)));
        }
        signals
    }

    fn flags(&mut self, moves: &[Move], early: &[Set]) -> Flags {
        let mut flags = Flags::new();
        for (step, variable) in
            moves.iter().zip(early).flat_map(|(step, set)| set.iter().map(move |it| (step, *it)))
        {
            let name = self.net.variables[variable].name.clone();
            let doubt = format!("`{name}` may be read before it has a value");
            let warning = Diagnostic::warning(format!("{doubt}, so scenarios go here only once it has one"))
                .hint("give it a value in the `actions` of its model");
            match step.edge.map(|edge| &self.net.elements[self.graph.edges[edge].element]) {
                Some(element) => self.reporter.assume(element.blame(warning)),
                None => {
                    let error =
                        Diagnostic::error(format!("`{name}` is read at the start, before it has a value"));
                    let first = self.graph.models.values().find(|model| model.start.is_some());
                    self.reporter.report(error.at(&first.map(|it| it.location.clone()).unwrap_or_default()));
                }
            }
            flags.entry(variable).or_insert_with(|| {
                self.net.caveats.push(doubt);
                self.net.add_variable(
                    self.names.unique(&format!("{name}_assigned")),
                    Domain::BOOL,
                    Role::Internal,
                )
            });
        }
        flags
    }

    /// Each scenario says in `given` which model it starts in. That is forgotten at once, so that walks can meet.
    fn choose_start(&mut self, moves: &Moves) {
        let names = moves.starts.iter().map(|model| self.graph.models[*model].name.clone());
        let type_ = Type::Enumeration(Enumeration::new("Model", names).add_to(&mut self.net.enumerations));
        let domain = Domain::of(type_, &self.net.enumerations);
        let chosen = self.net.add_variable(self.names.unique("model"), domain, Role::Internal);
        for (transition, number) in self.net.transitions.values_mut().zip(0..moves.starts.len() as i64) {
            self.net.variables[chosen].choices.push(number);
            transition.predicate = Expr::equals(type_, Expr::Variable(chosen), Expr::Const(type_, number));
            transition.operator.push(Stmt::Assign(Target::Variable(chosen), Expr::Const(type_, 0)));
        }
    }

    fn leave_out(&mut self, element: ElementId, reason: &str) {
        self.net.elements[element].left_out.get_or_insert_with(|| reason.to_owned());
    }

    fn account_for_edges(&mut self, moves: &Moves) {
        for (id, edge) in self.graph.edges.iter() {
            self.code.guards[id].as_ref().err().into_iter().for_each(|why| self.leave_out(edge.element, why));
            // A search takes a left-out edge for harmless if its source is never entered, but a move may lead there.
            let shared = edge.source.is_some_and(|source| !self.graph.peers(source).is_empty());
            if shared && self.net.elements[edge.element].left_out.is_some() {
                self.net.caveats.push(format!("{} was left out", self.net.elements[edge.element].describe()));
            }
            if edge.guard.is_some() && self.graph.models[edge.model].start == Some(Start::Edge(id)) {
                let warning = Diagnostic::warning("a walk starts with this edge whatever its guard says");
                self.reporter.report(self.net.elements[edge.element].blame(warning));
            }
        }
        for edge in &moves.incomplete {
            self.leave_out(
                self.graph.edges[*edge].element,
                "its guard is too large after a shared state's actions",
            );
        }
    }

    /// A guard that no walk can change is as a rule waiting for the test code to set a variable.
    fn check_fixed_guards(&mut self) {
        let mut changed = Set::new();
        for statement in self.code.edges.values().chain(self.code.vertices.values()).flatten() {
            statement.walk(&mut |inner| {
                if let Stmt::Assign(Target::Variable(variable), _) = inner {
                    changed.insert(*variable);
                }
            });
        }
        for (id, edge) in self.graph.edges.iter() {
            let read = self.code.guards[id].as_ref().map(Expr::variables).unwrap_or_default();
            if let Some(first) = read.first().filter(|_| read.iter().all(|it| !changed.contains(it))) {
                let name = &self.net.variables[*first].name;
                let warning =
                    Diagnostic::warning(format!("no edge or vertex changes `{name}`, so the guard is fixed"))
                        .hint("if test code sets it, results do not allow for that; add an edge that does");
                self.reporter.report(self.net.elements[edge.element].blame(warning));
            }
        }
    }

    /// GraphWalker may move to and fro between shared states, or move and then stop.
    fn account_for_shared_states(&mut self, moves: &Moves) {
        let sure = moves.list.iter().filter(|step| step.guard == Expr::TRUE).flat_map(|step| &step.through);
        let entered: FxHashSet<Spot> =
            sure.map(|it| Spot::At(*it)).chain(moves.list.iter().map(|it| it.to)).collect();
        let shared: Vec<VertexId> = self.graph.shared.values().flatten().copied().collect();
        for vertex in shared {
            let element = self.graph.vertices[vertex].element;
            if !entered.contains(&Spot::At(vertex)) {
                self.leave_out(element, "a walk may move to it and find no edge to go on by");
            }
            if !self.code.vertices[vertex].is_empty() {
                let name = &self.net.elements[element].name;
                self.net
                    .caveats
                    .push(format!("moves between shared states may run the actions of `{name}` again"));
            }
        }
    }

    /// That no path leads somewhere from a start that is a guess proves nothing.
    fn account_for_guess(&mut self, guess: &str) {
        let mut leaving = self.net.places.map(|_| Vec::new());
        self.net.transitions.iter().for_each(|(id, it)| leaving[it.inputs[0].place].push(id));
        let (mut reached, mut pending) = (self.net.elements.map(|_| false), vec![self.places[&Spot::Origin]]);
        while let Some(place) = pending.pop() {
            for transition in leaving[place].drain(..).map(|id| &self.net.transitions[id]) {
                transition.covers.iter().for_each(|element| reached[*element] = true);
                pending.push(transition.outputs[0].place);
            }
        }
        reached.ids().filter(|id| !reached[*id]).for_each(|element| self.leave_out(element, guess));
        self.net.caveats.push(guess.to_owned());
    }

    /// GraphWalker goes from one start to the next without a reset, and so may carry values over.
    fn account_for_starts(&mut self, moves: &Moves) {
        let started: Vec<_> = self.graph.models.iter().filter(|(_, model)| model.start.is_some()).collect();
        for (_, model) in started.iter().filter(|(id, _)| !moves.starts.contains(id)) {
            let message =
                format!("no scenario starts in `{}`, as shared states lead to its start", model.name);
            self.reporter.report(Diagnostic::note(message).at(&model.location));
        }
        let mut followed = self.net.variables.values().filter(|variable| variable.role == Role::State);
        if started.len() > 1
            && followed.any(|it| it.name.starts_with(GLOBAL) || !self.graph.shared.is_empty())
        {
            self.net
                .caveats
                .push("GraphWalker may carry values from one start element to the next".to_owned());
        }
    }
}

/// The statements, with each assignment followed by the raising of its variable's flag.
fn raising(flags: &Flags, statements: &[Stmt]) -> Vec<Stmt> {
    let with_flag = |statement: &Stmt| match statement {
        Stmt::If(test, then, otherwise) => {
            vec![Stmt::If(test.clone(), raising(flags, then), raising(flags, otherwise))]
        }
        Stmt::Assign(Target::Variable(variable), _) if flags.contains_key(variable) => {
            vec![statement.clone(), Stmt::Assign(Target::Variable(flags[variable]), Expr::TRUE)]
        }
        _ => vec![statement.clone()],
    };
    statements.iter().flat_map(with_flag).collect()
}
