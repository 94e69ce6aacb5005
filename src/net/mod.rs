//! The one net type: a predicate-transition net with priorities, labels, delays and cases.
//!
//! Transitions with a priority above 0 are *immediate*: they fire, highest first, until the marking
//! is stable. The others are the steps between stable markings.

mod bounds;
mod closed;
pub(crate) mod dense;
pub(crate) mod diagram;
mod distribution;
pub(crate) mod doubt;
pub(crate) mod drawing;
mod edit;
mod element;
mod fault;
pub(crate) mod hypothesis;
mod inscription;
pub(crate) mod invariants;
mod kernel;
mod marking;
pub(crate) mod measure;
mod onlooker;
pub(crate) mod packed;
mod plain;
mod probe;
mod purpose;
mod reduce;
mod requirement;
mod scope;
pub(crate) mod semiflows;
mod states;
mod stepped;
mod untimed;
pub(crate) mod watch;
mod written;

pub(crate) use bounds::Bounds;
pub(crate) use distribution::{Call, Distribution, Law};
pub(crate) use element::{Element, ElementKind, Origin};
pub(crate) use fault::{Cause, Fault};
pub(crate) use kernel::{Driver, Kernel};
pub(crate) use marking::Marking;
pub(crate) use onlooker::Onlooker;
pub(crate) use plain::{PlainNet, Rule, Tokens};
pub(crate) use probe::{Moment, Probes};
pub(crate) use purpose::{Expected, Purpose};
pub(crate) use requirement::Requirement;
pub(crate) use scope::NetScope;
pub(crate) use states::StateTable;

pub(crate) use crate::expr::{InvariantId, PlaceId, QueueId, SignalId, VariableId};

use crate::diagnostic::{Diagnostic, Location};
use crate::expr::{Domain, Enumerations, Expr, Operator, Stmt, Target, Values};
use crate::ids::{Id, Table, ids};

ids!(TransitionId, ElementId);

/// Time is a whole number of ticks, so that sums are exact.
pub(crate) const TICKS_PER_SECOND: f64 = 1000.0;

#[derive(Debug, Clone, Default)]
pub(crate) struct Net {
    pub name: String,
    pub places: Table<PlaceId, Place>,
    pub transitions: Table<TransitionId, Transition>,
    pub variables: Table<VariableId, Variable>,
    pub enumerations: Enumerations,
    pub signals: Table<SignalId, Signal>,
    pub queues: Table<QueueId, Queue>,
    /// What the user drew. For a net that was written as one, its own places and transitions.
    pub elements: Table<ElementId, Element>,
    pub invariants: Table<InvariantId, Invariant>,
    /// What the chosen starting values must meet.
    pub start: Option<Expr>,
    /// What inputs and parameters must meet at every step.
    pub constraints: Vec<Expr>,
    /// Why the model may do more than this net, so that a search of the net proves nothing absent.
    pub caveats: Vec<String>,
    /// Every requirement that the model or the spec declares, each once, also those that no element meets.
    pub requirements: Vec<Requirement>,
    /// Only if it has just been made from one. A net's file does not hold it.
    pub drawing: Option<drawing::Drawing>,
    /// The machines that it has just been made from, for pictures. Copies of the net share it.
    pub diagram: Option<std::sync::Arc<diagram::Diagram>>,
    /// Only in the copy that a suite is made from.
    pub probes: Probes,
    /// Only in a copy whose time passes in steps: the transitions that were exponential, each with
    /// the condition that its delay runs.
    pub stepped: Vec<(TransitionId, Expr)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Place {
    pub id: String,
    pub initial: i64,
    pub origin: Origin,
    /// The state that is active while this place is marked.
    pub state: Option<ElementId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Arc {
    pub place: PlaceId,
    pub weight: i64,
}

impl From<PlaceId> for Arc {
    fn from(place: PlaceId) -> Self {
        Self { place, weight: 1 }
    }
}

/// Firing takes the input tokens, runs the operator, puts the output tokens, and then does the
/// same for one case.
#[derive(Debug, Clone)]
pub(crate) struct Transition {
    pub id: String,
    pub origin: Origin,
    pub inputs: Vec<Arc>,
    /// Needs at least so many tokens, and leaves them.
    pub reads: Vec<Arc>,
    /// Needs fewer tokens than the weight.
    pub inhibitors: Vec<Arc>,
    pub outputs: Vec<Arc>,
    pub predicate: Expr,
    pub operator: Vec<Stmt>,
    pub priority: u32,
    /// A real: its share among the immediate transitions that compete with it.
    pub weight: Option<Expr>,
    pub label: Option<Label>,
    pub delay: Option<Delay>,
    pub reactivation: Option<Reactivation>,
    pub cases: Vec<Case>,
    /// Timed transitions that lose the time they have waited, even if they stay enabled.
    pub restarts: Vec<TransitionId>,
    /// The transitions that its firing takes, and the states that it enters.
    pub covers: Vec<ElementId>,
}

impl Transition {
    pub(crate) fn new(id: String, origin: Origin) -> Self {
        Self {
            id,
            origin,
            inputs: Vec::new(),
            reads: Vec::new(),
            inhibitors: Vec::new(),
            outputs: Vec::new(),
            predicate: Expr::TRUE,
            operator: Vec::new(),
            priority: 0,
            weight: None,
            label: None,
            delay: None,
            reactivation: None,
            cases: Vec::new(),
            restarts: Vec::new(),
            covers: Vec::new(),
        }
    }

    /// The signal that stands for it, if it is a decision of the environment.
    pub(crate) fn decision(&self) -> Option<SignalId> {
        if let Some(Label::Decision(signal)) = self.label { Some(signal) } else { None }
    }

    /// The arcs that need tokens.
    pub(crate) fn needs(&self) -> impl Iterator<Item = &Arc> {
        self.inputs.iter().chain(&self.reads)
    }

    /// Its output arcs and those of its cases.
    pub(crate) fn all_outputs(&self) -> impl Iterator<Item = &Arc> {
        self.outputs.iter().chain(self.cases.iter().flat_map(|case| &case.outputs))
    }

    /// Every statement of its operator and its cases, nested ones included.
    pub(crate) fn statements(&self) -> Vec<&Stmt> {
        let mut all = Vec::new();
        for statement in self.operator.iter().chain(self.cases.iter().flat_map(|case| &case.operator)) {
            statement.walk(&mut |inner| all.push(inner));
        }
        all
    }

    /// What its input, read and inhibitor arcs ask of the marking.
    pub(crate) fn arc_conditions(&self) -> impl Iterator<Item = Expr> {
        let test =
            |operator, arc: &Arc| Expr::compare(operator, Expr::Tokens(arc.place), Expr::int(arc.weight));
        let needs = self.needs().map(move |arc| test(Operator::AtLeast, arc));
        needs.chain(self.inhibitors.iter().map(move |arc| test(Operator::Less, arc)))
    }

    /// That its arcs allow it to fire, and its predicate holds.
    pub(crate) fn enabling(&self) -> Expr {
        Expr::all(self.arc_conditions().chain([self.predicate.clone()]))
    }

    /// Whether it is a step that the tester fires by its id.
    pub(crate) fn is_fired_by_id(&self) -> bool {
        self.priority == 0 && self.label.is_none() && self.delay.is_none()
    }

    /// The places whose tokens its operators set, so that its arcs do not tell all that it does.
    pub(crate) fn assigned_places(&self) -> impl Iterator<Item = PlaceId> {
        self.statements().into_iter().filter_map(|statement| match statement {
            Stmt::Assign(Target::Tokens(place), _) => Some(*place),
            _ => None,
        })
    }
}

/// What makes a transition of priority 0 fire. With neither label nor delay, the tester fires it by its id.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Label {
    Input(SignalId),
    /// The control cycle, which ends every step.
    Cycle,
    /// A decision of the environment, which takes no step.
    Decision(SignalId),
}

/// How long a transition must stay enabled, from stable marking to stable marking, before it fires.
#[derive(Debug, Clone)]
pub(crate) enum Delay {
    /// A real number of seconds, read when the transition becomes enabled.
    Fixed(Expr),
    /// Drawn when the transition becomes enabled. An exponential rate follows the marking from then on.
    Random(Distribution),
}

/// When a timed transition that stays enabled starts its delay anew.
#[derive(Debug, Clone)]
pub(crate) struct Reactivation {
    /// What must have held when the delay started.
    pub armed: Expr,
    /// What must hold in a later stable marking.
    pub when: Expr,
}

/// One of the ways in which a firing may end. A test takes each with a positive weight as possible.
#[derive(Debug, Clone)]
pub(crate) struct Case {
    /// A real, read before the transition fires.
    pub weight: Expr,
    pub operator: Vec<Stmt>,
    pub outputs: Vec<Arc>,
}

#[derive(Debug, Clone)]
pub(crate) struct Variable {
    pub name: String,
    pub domain: Domain,
    /// For an input, the value that it has until it is set.
    pub initial: i64,
    pub role: Role,
    /// Starting values that a scenario chooses from, in place of `initial`.
    pub choices: Vec<i64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// Part of the marking, and shown to users.
    State,
    /// Part of the marking, and made by a rule.
    Internal,
    /// Part of a queue.
    Cell,
    /// Set by the tester at each step.
    Input,
    /// Carries a signal's argument during one step.
    Parameter,
}

impl Role {
    pub(crate) fn is_in_marking(self) -> bool {
        !matches!(self, Self::Input | Self::Parameter)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Signal {
    pub name: String,
    pub parameters: Vec<(String, VariableId)>,
    /// A search may send it. One that only machines send can still be played by hand.
    pub input: bool,
}

/// A bounded FIFO queue of rows, laid out in consecutive variables so that code can read its head.
#[derive(Debug, Clone)]
pub(crate) struct Queue {
    pub name: String,
    pub capacity: usize,
    pub fields: Vec<String>,
    pub length: VariableId,
    /// The tester alone can fill it, so a search stops at this length, and a full one is no fault.
    pub horizon: Option<usize>,
}

impl Queue {
    pub(crate) fn cell(&self, row: usize, field: usize) -> VariableId {
        VariableId::from_index(self.length.index() + 1 + row * self.fields.len() + field)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Invariant {
    pub id: String,
    pub location: Location,
    /// What every stable marking must meet. Without it, operators assert the invariant.
    pub holds: Option<Expr>,
}

impl Invariant {
    pub(crate) fn broken(&self) -> Diagnostic {
        Diagnostic::error(format!("invariant `{}` is broken", self.id)).at(&self.location)
    }

    /// Whether a stable marking breaks it. A condition without a value never counts in the model's favour.
    pub(crate) fn is_broken_in(&self, marking: &impl Values) -> bool {
        self.holds.as_ref().is_some_and(|holds| holds.holds(marking) != Ok(true))
    }
}

impl Net {
    pub(crate) fn add_variable(&mut self, name: String, domain: Domain, role: Role) -> VariableId {
        let initial = if role == Role::Cell { 0 } else { domain.default_value(&self.enumerations) };
        self.variables.push(Variable { name, domain, initial, role, choices: Vec::new() })
    }

    /// Adds a signal, and a variable `Signal.parameter` for each parameter.
    pub(crate) fn add_signal(
        &mut self,
        name: &str,
        parameters: Vec<(String, Domain)>,
        input: bool,
    ) -> SignalId {
        let variable = |(parameter, domain): (String, Domain)| {
            let variable = self.add_variable(format!("{name}.{parameter}"), domain, Role::Parameter);
            (parameter, variable)
        };
        let parameters = parameters.into_iter().map(variable).collect();
        self.signals.push(Signal { name: name.to_owned(), parameters, input })
    }

    /// Adds a queue. Code reads `queue.length`, and the first row as `queue.field`.
    pub(crate) fn add_queue(
        &mut self,
        name: &str,
        fields: Vec<(String, Domain)>,
        capacity: usize,
    ) -> QueueId {
        let length =
            self.add_variable(format!("{name}.length"), Domain::between(0, capacity as i64), Role::Cell);
        for row in 0..capacity {
            for (field, domain) in &fields {
                let name =
                    if row == 0 { format!("{name}.{field}") } else { format!("{name}[{row}].{field}") };
                self.add_variable(name, *domain, Role::Cell);
            }
        }
        let fields = fields.into_iter().map(|(field, _)| field).collect();
        self.queues.push(Queue { name: name.to_owned(), capacity, fields, length, horizon: None })
    }

    /// A variable's value as users see it.
    pub(crate) fn show(&self, variable: VariableId, value: i64) -> serde_json::Value {
        self.variables[variable].domain.show(value, &self.enumerations)
    }

    /// Whether the tester can send a signal of this name.
    pub(crate) fn accepts(&self, name: &str) -> bool {
        self.transitions
            .values()
            .any(|it| matches!(it.label, Some(Label::Input(signal)) if self.signals[signal].name == name))
    }

    pub(crate) fn accepts_signal(&self, signal: SignalId) -> bool {
        self.transitions.values().any(|it| it.label == Some(Label::Input(signal)))
    }

    pub(crate) fn constrains_parameters(&self) -> bool {
        self.constraints
            .iter()
            .any(|it| it.reads(&|variable| self.variables[variable].role == Role::Parameter))
    }

    /// Whether rules made it from a diagram. If not, its elements are its own places and transitions.
    pub(crate) fn is_from_diagram(&self) -> bool {
        self.transitions.values().any(|transition| !transition.origin.rule.is_empty())
    }

    /// Whether the tester plays the machine that this transition belongs to.
    pub(crate) fn is_environment(&self, transition: TransitionId) -> bool {
        self.transitions[transition].origin.element.is_some_and(|element| self.elements[element].environment)
    }

    /// The slots that `expr` reads, sorted. The places are the first slots, and the variables follow.
    pub(crate) fn slots_read(&self, expr: &Expr) -> Vec<usize> {
        let mut slots = Vec::new();
        expr.walk(&mut |node| match node {
            Expr::Tokens(place) => slots.push(place.index()),
            Expr::Variable(variable) => slots.push(self.places.len() + variable.index()),
            _ => {}
        });
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Whether the starting values that `marking` has been given may go together.
    pub(crate) fn allows_start(&self, marking: &impl Values) -> bool {
        self.start.as_ref().is_none_or(|allowed| allowed.holds(marking) == Ok(true))
    }
}

/// The statement `variable = value`.
pub(crate) fn set(variable: VariableId, value: Expr) -> Stmt {
    Stmt::Assign(Target::Variable(variable), value)
}

/// The ticks in a delay, unless it is negative, too long or no whole number of them.
pub(crate) fn ticks(seconds: f64) -> Option<i64> {
    let (exact, whole) = (seconds * TICKS_PER_SECOND, (seconds * TICKS_PER_SECOND).round());
    ((0.0..1e15).contains(&whole) && (exact - whole).abs() <= 1e-6 + whole * 1e-15).then_some(whole as i64)
}
