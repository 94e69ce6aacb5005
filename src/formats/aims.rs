//! What a spec asks of its suites, beyond the criteria.

use super::fields::{Located, Reader, Record};
use super::yaml::{Node, Value};

#[derive(Debug, Clone, Default)]
pub(crate) struct Aims {
    /// Each goal's id, and its condition.
    pub goals: Vec<(Located, Located)>,
    /// Each pattern of goals, and why they are left out.
    pub exclusions: Vec<(Located, Located)>,
    /// What must hold when a scenario ends.
    pub final_marking: Option<Located>,
    pub max_length: Option<usize>,
}

impl Reader<'_> {
    pub(super) fn aims(&mut self, record: &mut Record) -> Aims {
        let goal = |reader: &mut Self, record: &mut Record| {
            let (id, holds) = (reader.text(record.get("id")), reader.required(record, "holds")?);
            Some((id.unwrap_or(holds.clone()), holds))
        };
        let goal = |node: &Node| match node.value {
            Value::Map(_) => self.record(node, goal),
            _ => self.text(Some(node)).map(|holds| (holds.clone(), holds)),
        };
        let goals = Self::items(record.get("goals")).iter().filter_map(goal).collect();
        let exclusion = |reader: &mut Self, record: &mut Record| {
            reader.required(record, "goal").zip(reader.required(record, "reason"))
        };
        let exclusions = Self::items(record.get("exclude")).iter();
        Aims {
            goals,
            exclusions: exclusions.filter_map(|node| self.record(node, exclusion)).collect(),
            final_marking: self.text(record.get("final")),
            max_length: self.parsed(record.get("max_length"), "a number of steps"),
        }
    }
}
