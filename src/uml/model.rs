//! Classes, signals and state machines, free of any tool's quirks.
//!
//! Every list is in document order, which the semantics depend on. Guards and actions stay text.

use super::Interaction;
use crate::diagnostic::Location;
use crate::ids::{Table, ids};

ids!(ClassId, EnumerationId, SignalId, MachineId, RegionId, VertexId, TransitionId);

/// What one file holds, with what it refers to in its neighbours.
#[derive(Debug, Default)]
pub(crate) struct Model {
    pub classes: Table<ClassId, Class>,
    pub enumerations: Table<EnumerationId, Enumeration>,
    pub signals: Table<SignalId, Signal>,
    pub machines: Table<MachineId, Machine>,
    pub regions: Table<RegionId, Region>,
    pub vertices: Table<VertexId, Vertex>,
    pub transitions: Table<TransitionId, Transition>,
    pub interactions: Vec<Interaction>,
    /// Those that are elements, and those that a tag or a comment only names. No two have one id.
    pub requirements: Vec<Requirement>,
    pub counts: Counts,
}

/// How many elements the file itself holds, usable or not.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Counts {
    pub state_machines: usize,
    pub states: usize,
    pub transitions: usize,
    pub interactions: usize,
    pub lifelines: usize,
    pub messages: usize,
}

/// What identifies an element to its author.
#[derive(Debug, Default, Clone)]
pub(crate) struct Identity {
    /// The `xmi:id`, made unique among the model's vertices, transitions, interactions and messages.
    pub id: String,
    /// Trimmed, with runs of white space made one space. May be empty.
    pub name: String,
    pub location: Location,
    /// The bodies of the comments that it owns or that annotate it.
    pub comments: Vec<String>,
    /// The ids of the requirements that it meets, each once.
    pub requirements: Vec<String>,
}

/// What follows the colon on each line of `comments` that starts with one of `keys`, in any case.
pub(crate) fn noted<'a>(comments: &'a [String], keys: &'a [&str]) -> impl Iterator<Item = &'a str> {
    let lines = comments.iter().flat_map(|comment| comment.lines());
    lines.filter_map(|line| line.split_once(':')).filter_map(|(key, value)| {
        keys.iter().any(|wanted| key.trim().eq_ignore_ascii_case(wanted)).then_some(value.trim())
    })
}

#[derive(Debug, Clone)]
pub(crate) struct Requirement {
    pub id: String,
    /// May be empty.
    pub text: String,
}

/// A class, interface, block, component or actor: anything with attributes or behaviour.
#[derive(Debug, Default)]
pub(crate) struct Class {
    pub identity: Identity,
    pub attributes: Vec<Attribute>,
    pub generals: Vec<ClassId>,
    /// The class that this one is nested in.
    pub owner: Option<ClassId>,
}

/// An attribute of a class, or a parameter of a signal.
#[derive(Debug, Default, Clone)]
pub(crate) struct Attribute {
    pub identity: Identity,
    pub type_: TypeRef,
    /// The default value as text, such as `3`, `true` or a literal's name.
    pub default: Option<String>,
    pub read_only: bool,
}

#[derive(Debug, Default, Clone, PartialEq, Eq)]
pub(crate) enum TypeRef {
    #[default]
    Unspecified,
    Boolean,
    Integer,
    Real,
    Enumeration(EnumerationId),
    Class(ClassId),
    /// Any other type, by its name: `String`, `clock`, `0..3`.
    Named(String),
}

#[derive(Debug, Default)]
pub(crate) struct Enumeration {
    pub identity: Identity,
    /// Each literal's name, and its number where the model gives one.
    pub literals: Vec<(String, Option<i64>)>,
}

/// A signal, or an operation that a call event names.
#[derive(Debug, Default)]
pub(crate) struct Signal {
    pub identity: Identity,
    pub parameters: Vec<Attribute>,
}

#[derive(Debug, Default)]
pub(crate) struct Machine {
    pub identity: Identity,
    /// The class whose behaviour it is.
    pub owner: Option<ClassId>,
    /// Attributes declared on the machine itself.
    pub attributes: Vec<Attribute>,
    pub regions: Vec<RegionId>,
    /// Its entry and exit points.
    pub connection_points: Vec<VertexId>,
    /// Every transition between its vertices, at any depth, whoever owns it in the file.
    pub transitions: Vec<TransitionId>,
    /// It comes from a neighbouring file.
    pub imported: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Region {
    pub identity: Identity,
    pub vertices: Vec<VertexId>,
}

#[derive(Debug)]
pub(crate) struct Vertex {
    pub identity: Identity,
    pub kind: VertexKind,
}

#[derive(Debug)]
pub(crate) enum VertexKind {
    State(Box<State>),
    Final,
    Pseudostate(Pseudostate),
    /// Stands, on a submachine state, for this entry or exit point of the submachine.
    ConnectionPointReference(VertexId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pseudostate {
    Initial,
    Choice,
    Junction,
    Fork,
    Join,
    ShallowHistory,
    DeepHistory,
    EntryPoint,
    ExitPoint,
    Terminate,
}

#[derive(Debug, Default)]
pub(crate) struct State {
    pub regions: Vec<RegionId>,
    /// Its entry points, exit points and connection point references.
    pub connection_points: Vec<VertexId>,
    /// The machine that it stands for, or that is its do-activity.
    pub submachine: Option<MachineId>,
    pub entry: Vec<Text>,
    pub exit: Vec<Text>,
    pub activity: Vec<Text>,
    pub deferred: Vec<Trigger>,
}

/// A guard, an action or a time, as its author typed it. Never blank.
#[derive(Debug, Clone)]
pub(crate) struct Text {
    pub body: String,
    pub location: Location,
}

#[derive(Debug, Clone)]
pub(crate) enum Trigger {
    /// A signal or call event: the signal's name, and its declaration if there is one.
    /// Without one the name is free text, such as `Go(speed)` or `after(5 s)`.
    Event { name: String, signal: Option<SignalId> },
    /// A time event. `relative` is false for `at`, and where the file does not say.
    Time { when: Text, relative: bool },
    /// A change event, with its condition.
    Change(Text),
    /// Any signal that no other transition of the state names.
    Any,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub(crate) enum TransitionKind {
    #[default]
    External,
    Local,
    Internal,
}

#[derive(Debug, Default)]
pub(crate) struct Transition {
    /// The name is as typed: the rules decide whether it is a label.
    pub identity: Identity,
    /// An end is absent where the file lacks it or its reference dangles; the reader has said so.
    pub source: Option<VertexId>,
    pub target: Option<VertexId>,
    pub kind: TransitionKind,
    pub triggers: Vec<Trigger>,
    pub guard: Option<Text>,
    pub effect: Vec<Text>,
}
