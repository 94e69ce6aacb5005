//! State machines as plain data. Indices point into the tables of a [`System`]; all lists are in document order.

pub type RegionId = usize;
pub type VertexId = usize;
pub type TransitionId = usize;

/// Every variable, input and parameter has the values `0..SIZE`.
pub const SIZE: i64 = 3;
pub const VARIABLES: [&str; 2] = ["x", "y"];
pub const INPUTS: [&str; 2] = ["u", "v"];

/// The signals that machines accept. Actions send only the last two.
pub const SIGNALS: [&str; 5] = ["A", "B", "P", "N", "Q"];

/// Whether a signal has the parameter `p`.
pub fn has_parameter(signal: &str) -> bool {
    matches!(signal, "P" | "Q" | "Value")
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Term {
    Number(i64),
    Variable(usize),
    Input(usize),
    Parameter,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Condition {
    Equal(Term, Term),
    Less(Term, Term),
    In(VertexId),
    Not(Box<Condition>),
    And(Box<Condition>, Box<Condition>),
}

impl Condition {
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Equal(left, right) | Self::Less(left, right) => vec![*left, *right],
            Self::In(_) => Vec::new(),
            Self::Not(inner) => inner.terms(),
            Self::And(left, right) => [left.terms(), right.terms()].concat(),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Guard {
    #[default]
    None,
    If(Condition),
    Else,
}

#[derive(Debug, Clone)]
pub enum Action {
    Send(String, Option<Term>),
    Assign(usize, Term),
    /// Adds one, modulo [`SIZE`].
    Rotate(usize),
    /// Adds one, which may leave the range.
    Increment(usize),
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Trigger {
    #[default]
    None,
    Signal(&'static str),
    /// In milliseconds, so that a search can try every timing.
    After(u64),
    When(Condition),
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Kind {
    #[default]
    State,
    Final,
    Initial,
    Choice,
    Junction,
    Fork,
    Join,
    ShallowHistory,
    DeepHistory,
    Terminate,
    /// On the border of this state, and in the same region as it.
    EntryPoint(VertexId),
    ExitPoint(VertexId),
}

#[derive(Debug, Clone, Default)]
pub struct Vertex {
    /// Unique, except between two copies of a submachine.
    pub name: String,
    pub kind: Kind,
    pub region: RegionId,
    pub regions: Vec<RegionId>,
    pub entry: Vec<Action>,
    pub activity: Vec<Action>,
    pub exit: Vec<Action>,
    pub defers: Option<&'static str>,
    /// Its regions are a copy of the submachine of this name.
    pub submachine: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Region {
    pub machine: usize,
    pub owner: Option<VertexId>,
    pub vertices: Vec<VertexId>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Reach {
    #[default]
    External,
    Local,
    Internal,
}

#[derive(Debug, Clone, Default)]
pub struct Transition {
    pub name: String,
    pub source: VertexId,
    pub target: VertexId,
    pub reach: Reach,
    pub trigger: Trigger,
    pub guard: Guard,
    pub effect: Vec<Action>,
}

#[derive(Debug, Clone, Default)]
pub struct System {
    /// The top regions of each machine.
    pub machines: Vec<Vec<RegionId>>,
    pub regions: Vec<Region>,
    pub vertices: Vec<Vertex>,
    pub transitions: Vec<Transition>,
}

impl System {
    pub fn machine(&self, vertex: VertexId) -> usize {
        self.regions[self.vertices[vertex].region].machine
    }

    pub fn parent(&self, vertex: VertexId) -> Option<VertexId> {
        self.regions[self.vertices[vertex].region].owner
    }

    /// A vertex and the states around it, from the inside out.
    pub fn lineage(&self, vertex: VertexId) -> impl Iterator<Item = VertexId> {
        std::iter::successors(Some(vertex), |inner| self.parent(*inner))
    }

    /// The vertex of `region` that is `vertex` or holds it.
    pub fn child_towards(&self, region: RegionId, vertex: VertexId) -> Option<VertexId> {
        self.lineage(vertex).find(|it| self.vertices[*it].region == region)
    }

    pub fn holds(&self, region: RegionId, vertex: VertexId) -> bool {
        self.child_towards(region, vertex).is_some()
    }

    pub fn is_inside(&self, vertex: VertexId, state: VertexId) -> bool {
        self.lineage(vertex).skip(1).any(|it| it == state)
    }

    pub fn outgoing(&self, vertex: VertexId) -> Vec<TransitionId> {
        (0..self.transitions.len()).filter(|it| self.transitions[*it].source == vertex).collect()
    }

    pub fn incoming(&self, vertex: VertexId) -> Vec<TransitionId> {
        (0..self.transitions.len()).filter(|it| self.transitions[*it].target == vertex).collect()
    }

    /// The innermost submachine state around a vertex.
    pub fn user(&self, vertex: VertexId) -> Option<VertexId> {
        self.lineage(vertex).skip(1).find(|it| self.vertices[*it].submachine.is_some())
    }

    /// The submachine state whose copy a transition belongs to.
    pub fn user_of_transition(&self, transition: &Transition) -> Option<VertexId> {
        self.user(transition.source).or(self.user(transition.target))
    }

    /// Whether a vertex waits for all its incoming transitions.
    pub fn joins(&self, vertex: VertexId) -> bool {
        match self.vertices[vertex].kind {
            Kind::Join => true,
            Kind::ExitPoint(_) => self.incoming(vertex).len() > 1,
            _ => false,
        }
    }

    /// Whether a vertex takes all its outgoing transitions.
    pub fn forks(&self, vertex: VertexId) -> bool {
        match self.vertices[vertex].kind {
            Kind::Fork => true,
            Kind::EntryPoint(_) => self.outgoing(vertex).len() > 1,
            _ => false,
        }
    }

    /// Whether a signal can be the trigger that leads to a transition, which may be a later segment.
    pub fn follows(&self, transition: &Transition, signal: &str) -> bool {
        let mut before = self.transitions.iter().filter(|it| it.target == transition.source);
        matches!(transition.trigger, Trigger::Signal(name) if name == signal)
            || (self.vertices[transition.source].kind != Kind::State
                && before.any(|it| self.follows(it, signal)))
    }

    /// Every action, with its machine and the transition that it is the effect of.
    pub fn actions(&self) -> impl Iterator<Item = (usize, Option<&Transition>, &Action)> {
        let of_states = self.vertices.iter().enumerate().flat_map(move |(id, it)| {
            let actions = it.entry.iter().chain(&it.activity).chain(&it.exit);
            actions.map(move |action| (self.machine(id), None, action))
        });
        of_states.chain(self.transitions.iter().flat_map(move |it| {
            it.effect.iter().map(move |action| (self.machine(it.source), Some(it), action))
        }))
    }
}
