//! The token game: single firings on the kernel, for the engines that pick transitions themselves.

use std::time::{Duration, Instant};

use super::incidence::Incidence;
use crate::expr::Expr;
use crate::ids::Table;
use crate::net::{ElementId, Kernel, Marking, Net, Onlooker, TransitionId};

/// How much of the net's language a net uses. Each class lies within the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    /// Places and arcs alone.
    Plain,
    /// Also variables, predicates and operators. Any enabled transition may fire, and that is all that happens.
    Free,
    /// Also priorities, inputs, timers, cases or a choice of starting values.
    Reactive,
}

impl Class {
    pub(crate) fn of(net: &Net) -> Self {
        let mut transitions = net.transitions.values();
        let free = transitions.clone().all(|it| it.is_fired_by_id() && it.cases.is_empty())
            && net.variables.values().all(|it| it.role.is_in_marking() && it.choices.is_empty())
            && net.queues.values().all(|queue| queue.horizon.is_none())
            && omission(net).is_none()
            && net.constraints.is_empty()
            && net.start.is_none();
        let bare = net.variables.is_empty()
            && transitions.all(|it| it.predicate == Expr::TRUE && it.operator.is_empty());
        match (free, bare) {
            (false, _) => Self::Reactive,
            (true, false) => Self::Free,
            (true, true) => Self::Plain,
        }
    }
}

/// Why the model may do more than its net, so that no reasoning on the net proves a target unreachable.
pub(crate) fn omission(net: &Net) -> Option<String> {
    let left_out = net.elements.values().find(|element| element.left_out.is_some());
    left_out
        .map(|it| format!("{} was left out of the net", it.describe()))
        .or_else(|| net.caveats.first().cloned())
}

/// What one engine made of one target.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Attempt {
    /// These firings are said to lead into it.
    Reached(Vec<TransitionId>),
    /// With the proof.
    Unreachable(String),
    /// The budget ran out.
    Spent,
    /// No budget would help, for this reason.
    Stuck(String),
}

/// What one attempt may spend: so many of the engine's own units of work, and time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Budget {
    pub work: usize,
    pub deadline: Option<Instant>,
}

impl Budget {
    pub(super) fn time_left(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub(super) fn is_late(&self) -> bool {
        self.time_left().is_some_and(|left| left.is_zero())
    }

    /// Takes one unit, if there is one. Units are small, so the clock is read only now and then.
    #[inline]
    pub(super) fn spend(&mut self) -> bool {
        if self.work == 0 || (self.work.is_multiple_of(64) && self.is_late()) {
            self.work = 0;
            return false;
        }
        self.work -= 1;
        true
    }
}

/// A net prepared for the engines. Only one that is not [`Class::Reactive`] may be fired here.
pub(super) struct Game<'a> {
    pub net: &'a Net,
    pub class: Class,
    pub incidence: Incidence,
    /// The transitions that cover each element.
    pub covering: Table<ElementId, Vec<TransitionId>>,
    kernel: Kernel<'a>,
}

impl<'a> Game<'a> {
    pub(super) fn new(net: &'a Net) -> Self {
        let mut covering = net.elements.map(|_| Vec::new());
        for (id, transition) in net.transitions.iter() {
            transition.covers.iter().for_each(|element| covering[*element].push(id));
        }
        Self {
            net,
            class: Class::of(net),
            incidence: Incidence::new(net),
            covering,
            kernel: Kernel::new(net),
        }
    }

    pub(super) fn start(&self) -> Marking {
        Marking::initial(self.net)
    }

    /// A predicate that cannot be evaluated counts as true, so that [`Self::fire`] meets the fault.
    #[inline]
    pub(super) fn is_enabled(&self, transition: TransitionId, marking: &Marking) -> bool {
        self.kernel.has_tokens(transition, marking)
            && (self.class == Class::Plain || self.kernel.predicate_holds(transition, marking) != Ok(false))
    }

    /// Fills `found` with the enabled transitions, sorted.
    pub(super) fn enabled(&self, marking: &Marking, found: &mut Vec<TransitionId>) {
        self.kernel.steps(marking, found);
        if self.class != Class::Plain {
            found.retain(|transition| self.is_enabled(*transition, marking));
        }
    }

    /// Fires an enabled transition. False if that is a fault of the model, which spoils the marking.
    #[inline]
    #[must_use]
    pub(super) fn fire(&self, transition: TransitionId, marking: &mut Marking) -> bool {
        (self.class == Class::Plain || self.kernel.predicate_holds(transition, marking).is_ok())
            && self.kernel.fire(transition, marking, &mut Onlooker::default()).is_ok()
    }

    /// The marking after `firings`, if the net allows them.
    pub(super) fn play(&self, firings: &[TransitionId]) -> Option<Marking> {
        let mut marking = self.start();
        let allowed = firings.iter().all(|it| self.is_enabled(*it, &marking) && self.fire(*it, &mut marking));
        allowed.then_some(marking)
    }
}
