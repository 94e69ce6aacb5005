//! Inputs for probes. A probe does not steer the run, so it makes no new way through a step: each way
//! gets as few valuations as meet all the probes that it can.

use super::{Request, Stepper};
use crate::expr::Values;
use crate::expr::solver::Answer;
use crate::net::{ElementId, Moment, SignalId};
use crate::reach::queries::Claim;

impl Stepper<'_> {
    /// Notes the probes of the states that are to ignore `signal`.
    pub(super) fn listen(&mut self, signal: SignalId) {
        let probes = self.kernel.net.probes.ignoring.get(&signal).into_iter().flatten();
        self.listening.extend(probes.filter(|(_, place)| self.marking.tokens(*place) > 0));
    }

    /// Whether some probe may be met by the run so far, or by one that goes the same way.
    pub(super) fn is_watched(&self) -> bool {
        !(self.listening.is_empty() && self.driver.met.is_empty() && self.driver.open_probes.is_empty())
    }

    /// Ends a run, and adds the probes that it has met to what it covers.
    pub(super) fn close_probes(&mut self, request: Request) {
        let net = self.kernel.net;
        self.driver.probe(Moment::Rest, &self.marking);
        let (met, covers) = (&mut self.driver.met, &mut self.driver.record.covers);
        for (element, place) in self.listening.drain(..) {
            let entered = net.places[place].state.is_some_and(|state| covers.contains(&state));
            met.extend((self.marking.tokens(place) > 0 && !entered).then_some(element));
        }
        met.extend(request.stimulus.approached(net).filter(|_| request.early));
        for element in met.drain(..) {
            if !covers.contains(&element) {
                covers.push(element);
            }
        }
    }

    /// `claims`, extended in ways that together meet each of `probes` that can be met with them.
    /// Each way also has what it can of `wishes`. Also gives the elements of those probes.
    pub(super) fn with_probes(
        &mut self,
        claims: &[Claim],
        wishes: &[Vec<Claim>],
        probes: &[(ElementId, Claim)],
    ) -> (Vec<Vec<Claim>>, Vec<ElementId>) {
        let wished = self.granting(claims.to_vec(), wishes);
        let (mut ways, mut possible) = (Vec::new(), Vec::new());
        let mut open: Vec<(ElementId, Claim)> = probes.to_vec();
        for base in [&wished[..], claims] {
            let mut unmet = Vec::new();
            while let Some((element, claim)) = open.pop() {
                let mut way: Vec<Claim> = base.iter().copied().chain([claim]).collect();
                let mut answer = self.ask(&way);
                if !matches!(*answer, Answer::Found(_)) {
                    if *answer == Answer::Unknown && !self.undecided.contains(&element) {
                        self.undecided.push(element);
                    }
                    unmet.push((element, claim));
                    continue;
                }
                possible.push(element);
                open.retain(|(other, claim)| {
                    way.push(*claim);
                    let queries = &self.driver.queries;
                    let joins = matches!(&*answer, Answer::Found(values) if queries.is_met(*claim, values))
                        || {
                            let joint = self.ask(&way);
                            let found = matches!(*joint, Answer::Found(_));
                            if found {
                                answer = joint;
                            }
                            found
                        };
                    if joins {
                        possible.push(*other);
                    } else {
                        way.pop();
                    }
                    !joins
                });
                ways.push(if base.len() == wished.len() { way } else { self.granting(way, wishes) });
            }
            open = unmet;
            if wished.len() == claims.len() {
                break;
            }
        }
        ways.extend(ways.is_empty().then_some(wished));
        (ways, possible)
    }

    /// `claims` with each of `wishes` that leaves them solvable.
    fn granting(&mut self, mut claims: Vec<Claim>, wishes: &[Vec<Claim>]) -> Vec<Claim> {
        for wish in wishes {
            let before = claims.len();
            claims.extend(wish);
            if !matches!(*self.ask(&claims), Answer::Found(_)) {
                claims.truncate(before);
            }
        }
        claims
    }
}
