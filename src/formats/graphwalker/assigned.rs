//! Reading a variable before it has a value is an error in GraphWalker. This finds the moves that might.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::moves::{Move, Spot};
use crate::expr::{Expr, Stmt, Target};
use crate::net::VariableId;

pub(super) type Set = BTreeSet<VariableId>;

/// For each move, the variables that it reads and that some path to it leaves without a value.
pub(super) fn early_reads(moves: &[Move]) -> Vec<Set> {
    let mut leaving: FxHashMap<Spot, Vec<usize>> = FxHashMap::default();
    moves.iter().enumerate().for_each(|(at, it)| leaving.entry(it.from).or_default().push(at));
    // What every path to a spot has assigned. These sets only shrink, so a move's last visit is the one that counts.
    let mut assigned = FxHashMap::from_iter([(Spot::Origin, Set::new())]);
    let (mut early, mut pending) = (vec![Set::new(); moves.len()], vec![Spot::Origin]);
    while let Some(spot) = pending.pop() {
        for at in leaving.get(&spot).into_iter().flatten().copied() {
            let mut after = assigned[&spot].clone();
            read(&moves[at].guard, &after, &mut early[at]);
            run(&moves[at].operator, &mut after, &mut early[at]);
            let known = assigned.get(&moves[at].to);
            if known.is_none_or(|known| !known.is_subset(&after)) {
                assigned.insert(moves[at].to, known.map_or_else(|| after.clone(), |known| known & &after));
                pending.push(moves[at].to);
            }
        }
    }
    early
}

fn read(expr: &Expr, assigned: &Set, early: &mut Set) {
    early.extend(expr.variables().into_iter().filter(|variable| !assigned.contains(variable)));
}

fn run(statements: &[Stmt], assigned: &mut Set, early: &mut Set) {
    for statement in statements {
        match statement {
            Stmt::Assign(Target::Variable(target), value) => {
                read(value, assigned, early);
                assigned.insert(*target);
            }
            Stmt::If(condition, then, otherwise) => {
                read(condition, assigned, early);
                let mut other = assigned.clone();
                run(then, assigned, early);
                run(otherwise, &mut other, early);
                assigned.retain(|variable| other.contains(variable));
            }
            _ => {}
        }
    }
}
