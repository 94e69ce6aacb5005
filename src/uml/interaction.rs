//! Sequence diagrams, free of any tool's quirks.

use super::{ClassId, Identity, SignalId, Text};

#[derive(Debug, Default)]
pub(crate) struct Interaction {
    pub identity: Identity,
    pub lifelines: Vec<Lifeline>,
    /// From top to bottom.
    pub fragments: Vec<Fragment>,
    /// It comes from a neighbouring file.
    pub imported: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Lifeline {
    /// An unnamed lifeline takes the name of what it represents.
    pub identity: Identity,
    pub class: Option<ClassId>,
    /// The name of its classifier, also where only the lifeline's own name gives it.
    pub class_name: Option<String>,
    pub actor: bool,
}

#[derive(Debug)]
pub(crate) enum Fragment {
    Message(Message),
    Combined(Combined),
    /// A `ref`, with its index in `Model::interactions` unless it dangles.
    Reference {
        identity: Identity,
        interaction: Option<usize>,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Message {
    /// An unnamed message takes the name of its signature. A name may hold arguments: `Go(3)`.
    pub identity: Identity,
    /// Indices into the lifelines. A gate, or a lost or found message, has none at that end.
    pub sender: Option<usize>,
    pub receiver: Option<usize>,
    pub signal: Option<SignalId>,
    pub arguments: Vec<String>,
    pub reply: bool,
}

#[derive(Debug)]
pub(crate) struct Combined {
    pub identity: Identity,
    pub operator: Operator,
    pub operands: Vec<Operand>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Operator {
    Seq,
    Alt,
    Opt,
    Loop,
    Par,
    Break,
    Strict,
    /// Any other operator, by its name.
    Other(String),
}

#[derive(Debug, Default)]
pub(crate) struct Operand {
    pub guard: Option<Text>,
    /// A loop's least and greatest number of rounds, where given.
    pub min: Option<u32>,
    pub max: Option<u32>,
    pub fragments: Vec<Fragment>,
}
