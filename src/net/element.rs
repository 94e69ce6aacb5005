//! Where the parts of a net come from, so that all output can speak of the user's diagram.

use super::{ElementId, Net, TransitionId};
use crate::diagnostic::{Diagnostic, Location};

#[derive(Debug, Clone, Default)]
pub(crate) struct Origin {
    pub element: Option<ElementId>,
    /// The rule that made it; empty in a net that was written as one.
    pub rule: std::borrow::Cow<'static, str>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ElementKind {
    State,
    Pseudostate,
    /// A transition, or a message of a diagram that stands alone.
    Transition,
    Sequence,
    /// What a criterion asks for beyond these. Its id is the goal's.
    Goal,
}

impl ElementKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::State => "state",
            Self::Pseudostate => "pseudostate",
            Self::Transition => "transition",
            Self::Sequence => "sequence",
            Self::Goal => "goal",
        }
    }
}

impl std::str::FromStr for ElementKind {
    type Err = ();
    fn from_str(name: &str) -> Result<Self, ()> {
        [Self::State, Self::Pseudostate, Self::Transition, Self::Sequence]
            .into_iter()
            .find(|kind| kind.name() == name)
            .ok_or(())
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Element {
    pub kind: ElementKind,
    /// The `xmi:id`, or a net's own id.
    pub id: String,
    /// A state's name, or a transition's ends and label.
    pub name: String,
    pub location: Location,
    /// The tester plays its machine, so it is no goal and is not observed.
    pub environment: bool,
    pub requirements: Vec<String>,
    /// The vertex that a transition leaves.
    pub source: Option<ElementId>,
    /// Why a transition is in the diagram but not in the net.
    pub left_out: Option<String>,
    /// Its output may come earlier than the net gives it, so a test must not insist on the order.
    pub unordered: bool,
}

impl Element {
    pub(crate) fn new(kind: ElementKind, id: String, name: String, location: Location) -> Self {
        Self {
            kind,
            id,
            name,
            location,
            environment: false,
            requirements: Vec::new(),
            source: None,
            left_out: None,
            unordered: false,
        }
    }

    pub(crate) fn describe(&self) -> String {
        let kind = self.kind.name();
        if self.id == self.name {
            format!("{kind} {}", self.id)
        } else {
            format!("{kind} {} ({})", self.name, self.id)
        }
    }

    /// Points `diagnostic` at this element.
    pub(crate) fn blame(&self, diagnostic: Diagnostic) -> Diagnostic {
        diagnostic.at(&self.location).element(self.describe())
    }
}

impl Net {
    /// Points `diagnostic` at what a transition comes from.
    pub(crate) fn blame(&self, transition: TransitionId, diagnostic: Diagnostic) -> Diagnostic {
        let transition = &self.transitions[transition];
        match transition.origin.element {
            Some(element) => self.elements[element].blame(diagnostic),
            None => diagnostic.element(format!("net transition {}", transition.id)),
        }
    }
}
