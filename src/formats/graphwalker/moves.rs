//! Every way to go on from a place. A move between shared states is no step, so it is made a part of the
//! edge that follows it.

use super::graph::{EdgeId, Graph, ModelId, Start, VertexId};
use super::scripts::Code;
use crate::expr::{Expr, Stmt, Target};
use crate::ids::Table;

/// Bounds a guard into which the actions before it are substituted, as that can double it at each one.
const MAX_TERMS: usize = 2000;

/// Where a walk can be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Spot {
    /// Before the models' own actions have run.
    Origin,
    /// Before this model's start edge.
    Ready(ModelId),
    At(VertexId),
}

pub(super) struct Move {
    pub from: Spot,
    pub to: Spot,
    /// The shared vertices that it enters before the edge.
    pub through: Vec<VertexId>,
    /// None for a move from the origin.
    pub edge: Option<EdgeId>,
    /// The edge's guard, in terms of the values before the move.
    pub guard: Expr,
    pub operator: Vec<Stmt>,
}

pub(super) struct Moves {
    /// Those from the origin first, one for each of `starts`.
    pub list: Vec<Move>,
    pub starts: Vec<ModelId>,
    /// The edges that lack a move, as its guard would be too large.
    pub incomplete: Vec<EdgeId>,
}

/// The edges that leave each vertex and can be walked.
fn outgoing(graph: &Graph, code: &Code) -> Table<VertexId, Vec<EdgeId>> {
    let mut outgoing = graph.vertices.map(|_| Vec::new());
    for (id, edge) in graph.edges.iter().filter(|(id, it)| it.target.is_some() && code.guards[*id].is_ok()) {
        edge.source.into_iter().for_each(|source| outgoing[source].push(id));
    }
    outgoing
}

pub(super) fn find(graph: &Graph, code: &Code) -> Moves {
    let outgoing = outgoing(graph, code);
    let starts = starts(graph, code, &outgoing);
    let mut moves =
        Moves { list: Vec::new(), starts: starts.iter().map(|it| it.0).collect(), incomplete: Vec::new() };
    for (model, start) in &starts {
        let (to, entry) = match start {
            Start::Vertex(vertex) => (Spot::At(*vertex), &code.vertices[*vertex][..]),
            Start::Edge(_) => (Spot::Ready(*model), &[][..]),
        };
        let operator = [&code.setup[..], entry].concat();
        moves.list.push(Move {
            from: Spot::Origin,
            to,
            through: Vec::new(),
            edge: None,
            guard: Expr::TRUE,
            operator,
        });
    }
    let mut add = |from, through: Vec<VertexId>, edge: EdgeId, guard: &Expr| {
        let Some(target) = graph.edges[edge].target else { return };
        let before: Vec<Stmt> = through.iter().flat_map(|vertex| &code.vertices[*vertex]).cloned().collect();
        let Some(guard) = precondition(&before, guard.clone()) else { return moves.incomplete.push(edge) };
        let operator = [&before[..], &code.edges[edge], &code.vertices[target]].concat();
        moves.list.push(Move { from, to: Spot::At(target), through, edge: Some(edge), guard, operator });
    };
    for (model, start) in starts {
        // GraphWalker takes a start edge without a look at its guard.
        if let Start::Edge(edge) = start {
            add(Spot::Ready(model), Vec::new(), edge, &Expr::TRUE);
        }
    }
    for vertex in graph.vertices.ids() {
        let peers = graph.peers(vertex).iter().copied().filter(|peer| *peer != vertex);
        let is_foreign = |peer: &VertexId| graph.vertices[*peer].model != graph.vertices[vertex].model;
        let detour = peers.clone().find(is_foreign);
        // A peer in the same model is reached by way of another model.
        let routes =
            peers.map(|peer| detour.filter(|_| !is_foreign(&peer)).into_iter().chain([peer]).collect());
        for route in [Vec::new()].into_iter().chain(routes) {
            for edge in &outgoing[route.last().copied().unwrap_or(vertex)] {
                code.guards[*edge]
                    .iter()
                    .for_each(|guard| add(Spot::At(vertex), route.clone(), *edge, guard));
            }
        }
    }
    moves
}

/// The start elements that scenarios begin with. GraphWalker begins with the first, and comes to a later one
/// only if the walk has not entered its model. So a vertex that is open to any walk from an earlier start is none.
fn starts(graph: &Graph, code: &Code, outgoing: &Table<VertexId, Vec<EdgeId>>) -> Vec<(ModelId, Start)> {
    let mut open = graph.vertices.map(|_| false);
    let mut starts = Vec::new();
    for (model, start) in graph.models.iter().filter_map(|(id, model)| Some((id, model.start?))) {
        let mut pending = match start {
            Start::Vertex(vertex) if open[vertex] => continue,
            Start::Vertex(vertex) => vec![vertex],
            Start::Edge(edge) => graph.edges[edge].target.into_iter().collect(),
        };
        starts.push((model, start));
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut open[vertex], true) {
                let free = outgoing[vertex].iter().filter(|edge| code.guards[**edge] == Ok(Expr::TRUE));
                pending.extend(free.filter_map(|edge| graph.edges[*edge].target));
                pending.extend(graph.peers(vertex));
            }
        }
    }
    starts
}

/// What must hold before `statements` for `condition` to hold after them.
fn precondition(statements: &[Stmt], condition: Expr) -> Option<Expr> {
    statements.iter().rev().try_fold(condition, |after, statement| {
        let before = match statement {
            Stmt::Assign(Target::Variable(target), value) => {
                after.substitute(&|leaf| if *leaf == Expr::Variable(*target) { value } else { leaf }.clone())
            }
            Stmt::If(test, then, otherwise) => {
                match [precondition(then, after.clone())?, precondition(otherwise, after)?] {
                    [then, otherwise] if then == otherwise => then,
                    [then, otherwise] => Expr::Conditional(Box::new([test.clone(), then, otherwise])),
                }
            }
            _ => after,
        };
        let mut terms = 0;
        before.walk(&mut |_| terms += 1);
        (terms <= MAX_TERMS).then_some(before)
    })
}
