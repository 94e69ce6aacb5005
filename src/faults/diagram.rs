//! The tree of behaviour vectors as a decision diagram, and the probabilities that follow from it.
//!
//! Equal subtrees are one vertex, and a use of a switch whose position makes no difference is left out.
//! That changes no probability, since each use is drawn anew. The form depends on the tree alone, so
//! the figures have the same bits however its growth was shared out.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};

use crate::net::hypothesis::Switch;

/// What becomes of a complete vector. As a number, it is the vertex that stands for that.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    /// Every timing ends the transaction without the safe state.
    Reliable,
    /// Some timing does not.
    Unreliable,
    Undecided,
}

pub(super) const FATES: usize = 3;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Subtree {
    pub vertex: u32,
    /// How many complete vectors have each fate. They are exact up to 2^53.
    pub mutants: [f64; FATES],
}

impl Subtree {
    pub(crate) fn leaf(fate: Fate) -> Self {
        Self { vertex: fate as u32, mutants: std::array::from_fn(|at| f64::from(at == fate as usize)) }
    }
}

/// A switch, and the vertex for each of its positions.
pub(crate) type Fork = (usize, Box<[u32]>);

/// Its vertices are the fates, and then the forks, each after all below it.
#[derive(Default)]
pub(crate) struct Diagram {
    pub forks: IndexSet<Fork, FxBuildHasher>,
}

impl Diagram {
    fn vertex(&mut self, switch: usize, children: Box<[u32]>) -> u32 {
        if children.iter().all(|child| *child == children[0]) {
            return children[0];
        }
        (FATES + self.forks.insert_full((switch, children)).0) as u32
    }

    pub(super) fn fork(&mut self, switch: usize, children: impl Iterator<Item = Subtree> + Clone) -> Subtree {
        let count = |fate: usize| children.clone().map(|it| it.mutants[fate]).sum::<f64>().min(f64::MAX);
        let mutants = std::array::from_fn(count);
        Subtree { vertex: self.vertex(switch, children.map(|child| child.vertex).collect()), mutants }
    }

    /// Takes in the `subtrees` of another diagram's `forks`. None if they are no diagram of these switches.
    pub(crate) fn adopt(
        &mut self,
        forks: &[Fork],
        subtrees: &[Subtree],
        switches: &[Switch],
    ) -> Option<Vec<Subtree>> {
        let mut own: Vec<u32> = (0..FATES as u32).collect();
        for (switch, children) in forks {
            switches.get(*switch).filter(|it| it.positions().len() == children.len())?;
            let children =
                children.iter().map(|child| own.get(*child as usize).copied()).collect::<Option<_>>()?;
            own.push(self.vertex(*switch, children));
        }
        subtrees.iter().map(|it| Some(Subtree { vertex: *own.get(it.vertex as usize)?, ..*it })).collect()
    }

    /// The probability of each fate. Each is a sum of positive terms, so none loses digits by being small.
    pub(crate) fn masses(&self, root: u32, switches: &[Switch], values: &[f64]) -> [f64; FATES] {
        let chances: Vec<Vec<f64>> = switches.iter().map(|switch| switch.chances(values).collect()).collect();
        let mut masses: Vec<[f64; FATES]> = [Fate::Reliable, Fate::Unreliable, Fate::Undecided]
            .map(|fate| Subtree::leaf(fate).mutants)
            .into();
        for (switch, children) in &self.forks {
            let weighted = || children.iter().zip(&chances[*switch]);
            let mass =
                |fate: usize| weighted().map(|(child, chance)| chance * masses[*child as usize][fate]).sum();
            masses.push(std::array::from_fn(mass));
        }
        masses[root as usize]
    }

    /// A bound on the probability of not being reliable, for all values on the line between the two `ends`.
    /// It is exact if more faults never help, and else tends to that as the line gets short.
    pub(crate) fn most_failure(&self, root: u32, switches: &[Switch], ends: [&[f64]; 2]) -> f64 {
        let chances: Vec<[Vec<f64>; 2]> =
            switches.iter().map(|switch| ends.map(|values| switch.chances(values).collect())).collect();
        let mut bounds = vec![0.0, 1.0, 1.0];
        for (switch, children) in &self.forks {
            let [one, other] = chances[*switch].each_ref().map(|chances| {
                children
                    .iter()
                    .zip(chances)
                    .map(|(child, chance)| chance * bounds[*child as usize])
                    .sum::<f64>()
            });
            bounds.push(one.max(other));
        }
        bounds[root as usize]
    }
}
