//! Reference places and transitions, by which pages share their nodes.

use std::mem::discriminant;

use super::{Meaning, Reader, kind};
use crate::diagnostic::Diagnostic;

impl Reader<'_> {
    /// Gives each reference the meaning at the end of its chain. One that has none is reported, and stays.
    pub(super) fn resolve_references(&mut self) {
        let mut visited = vec![false; self.nodes.len()];
        for start in 0..self.nodes.len() {
            let (mut chain, mut at) = (Vec::new(), start);
            while let (Meaning::Reference(target), node) = self.nodes[at] {
                if std::mem::replace(&mut visited[at], true) {
                    if chain.contains(&at) {
                        let error = Diagnostic::error("the reference leads back to itself");
                        self.report(node, error.hint("point its `ref` at a place or a transition"));
                    }
                    break;
                }
                chain.push(at);
                match self.nodes.get_index_of(target) {
                    Some(next) => at = next,
                    None => {
                        self.unknown(node, target);
                        break;
                    }
                }
            }
            let (meaning, end) = self.nodes[at];
            for link in
                chain.into_iter().filter(|_| discriminant(&meaning) != discriminant(&Meaning::Reference("")))
            {
                let node = self.nodes[link].1;
                self.nodes[link].0 = meaning;
                if (kind(node) == "referencePlace") != matches!(meaning, Meaning::Place(_)) {
                    let error = Diagnostic::error(format!("a {} refers to a {}", kind(node), kind(end)));
                    self.report(node, error.hint("point its `ref` at a node of its own kind"));
                }
            }
        }
    }
}
