//! The groups of UML metaclasses that the reader treats alike.

pub(super) const MACHINES: &[&str] = &["StateMachine", "ProtocolStateMachine"];
pub(super) const TRANSITIONS: &[&str] = &["Transition", "ProtocolTransition"];
/// `Vertex` is one whose file does not say what it is.
pub(super) const VERTICES: &[&str] =
    &["State", "FinalState", "Pseudostate", "ConnectionPointReference", "Vertex"];
pub(super) const CLASSES: &[&str] = &[
    "Class",
    "Interface",
    "Component",
    "Actor",
    "UseCase",
    "AssociationClass",
    "Node",
    "Device",
    "ExecutionEnvironment",
    "Subsystem",
];
pub(super) const DEPENDENCIES: &[&str] = &["Abstraction", "Dependency", "Realization"];
/// Elements that are read as classes only if they have attributes.
pub(super) const RECORDS: &[&str] = &["DataType", "Collaboration", "InstanceSpecification"];

/// The properties that hold the actions of a state.
pub(super) const ACTIONS: [&str; 3] = ["entry", "exit", "doActivity"];
