//! The sequences of a net in which any enabled transition may fire, and that is all that happens.

use super::bound::Bound;
use super::{Ending, Space, State};
use crate::expr::Expr;
use crate::ids::Id;
use crate::net::{Fault, Kernel, Marking, Net, Onlooker, TransitionId};
use crate::reach::Gap;
use crate::reach::condition::Target;
use crate::reach::incidence::Incidence;

/// A state is a packed marking, and a firing is a transition.
pub(super) struct Tokens<'a> {
    kernel: Kernel<'a>,
    guide: Option<(Bound, Incidence)>,
    marking: Marking,
    enabled: Vec<TransitionId>,
    /// The first fault of each transition.
    faults: Vec<Fault>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(net: &'a Net, target: Option<&Expr>) -> Self {
        let guide = target.map(|target| {
            let incidence = Incidence::new(net);
            (Bound::new(&Target::new(target.clone(), net).condition, &incidence), incidence)
        });
        Self {
            kernel: Kernel::new(net),
            guide,
            marking: Marking::initial(net),
            enabled: Vec::new(),
            faults: Vec::new(),
        }
    }

    fn packed(&mut self) -> State {
        let mut state = State::new();
        self.marking.pack(&mut state, |_, value| value);
        state
    }

    fn fire(&mut self, transition: TransitionId, state: &State) -> Result<Option<State>, Fault> {
        self.marking.unpack(state);
        if !self.kernel.predicate_holds(transition, &self.marking)? {
            return Ok(None);
        }
        let fired = self.kernel.fire(transition, &mut self.marking, &mut Onlooker::default());
        fired.map(|()| Some(self.packed())).map_err(|cause| cause.at(transition))
    }
}

impl Space for Tokens<'_> {
    fn starts(&mut self) -> Vec<State> {
        self.marking = Marking::initial(self.kernel.net);
        vec![self.packed()]
    }

    fn successors(&mut self, state: &State) -> Vec<(usize, State)> {
        self.marking.unpack(state);
        self.kernel.steps(&self.marking, &mut self.enabled);
        let mut successors = Vec::with_capacity(self.enabled.len());
        for at in 0..self.enabled.len() {
            let transition = self.enabled[at];
            match self.fire(transition, state) {
                Ok(next) => successors.extend(next.map(|next| (transition.index(), next))),
                Err(_) if self.faults.iter().any(|known| known.transition == transition) => {}
                Err(fault) => self.faults.push(fault),
            }
        }
        successors
    }

    fn unpack(&self, state: &State, marking: &mut Marking) {
        marking.unpack(state);
    }

    fn name(&self, firing: usize) -> &str {
        &self.kernel.net.transitions[TransitionId::from_index(firing)].id
    }

    fn trace(&self, _: &[(usize, State)]) -> Option<Vec<String>> {
        None
    }

    fn distance(&mut self, _: &State, marking: &Marking) -> usize {
        self.guide
            .as_mut()
            .map_or(0, |(bound, incidence)| bound.distance(self.kernel.net, incidence, marking))
    }

    fn ending(self) -> Ending {
        let net = self.kernel.net;
        Ending {
            doubts: self.faults.iter().take(1).map(|_| Gap::Fault.describe(net)).collect(),
            stopped: false,
            faults: self.faults.iter().map(|fault| fault.diagnostic(net)).collect(),
        }
    }
}
