//! The net of a sequence diagram: a token runs down each lane, and a message is a transition that
//! moves the tokens of its two ends together. So messages that share no lane are not ordered.

use std::collections::BTreeMap;

use super::outline::{Item, Message, Operand, messages};
use crate::expr::{Domain, Expr, Operator as Comparison, Stmt, Target};
use crate::net::{Net, Place, PlaceId, Role, Transition, TransitionId};
use crate::rules::builder::origin;
use crate::uml::Operator;

pub(super) const RULE: &str = "sequence";

/// Where each lane's token is.
pub(super) type Cut = BTreeMap<usize, PlaceId>;

/// What a transition of the flow stands for.
pub(super) enum Part<'o, 'a> {
    Message(Message<'a>),
    /// Of a fragment's operands, this one is taken; or none is.
    Decision {
        operator: &'o Operator,
        operands: &'o [Operand<'a>],
        taken: Option<usize>,
    },
}

pub(super) struct Flow<'n, 'o, 'a> {
    net: &'n mut Net,
    /// One lane for all lifelines keeps the drawn order.
    one_lane: bool,
    /// The transitions not listed here only pass tokens on.
    pub parts: Vec<(TransitionId, Part<'o, 'a>)>,
}

impl<'n, 'o, 'a> Flow<'n, 'o, 'a> {
    pub(super) fn new(net: &'n mut Net, one_lane: bool) -> Self {
        Self { net, one_lane, parts: Vec::new() }
    }

    /// Adds the diagram, and returns its first and its last cut.
    pub(super) fn diagram(&mut self, items: &'o [Item<'a>]) -> (Cut, Cut) {
        let first = self.fresh(self.lanes(items).into_iter().chain([0]));
        let last = self.block(items, first.clone());
        (first, last)
    }

    fn lanes_of(&self, message: &Message) -> Vec<usize> {
        let mut lanes: Vec<usize> =
            [message.sender, message.receiver].into_iter().flatten().filter(|_| !self.one_lane).collect();
        lanes.dedup();
        if lanes.is_empty() { vec![0] } else { lanes }
    }

    fn lanes(&self, items: &[Item]) -> Vec<usize> {
        messages(items).iter().flat_map(|message| self.lanes_of(message)).collect()
    }

    fn fresh(&mut self, lanes: impl IntoIterator<Item = usize>) -> Cut {
        let mut cut = Cut::new();
        for lane in lanes {
            let id = format!("diagram_place_{}", self.net.places.len() + 1);
            cut.entry(lane).or_insert_with(|| {
                self.net.places.push(Place { id, initial: 0, origin: origin(RULE, None), state: None })
            });
        }
        cut
    }

    pub(super) fn transition(
        net: &mut Net,
        from: impl IntoIterator<Item = PlaceId>,
        to: impl IntoIterator<Item = PlaceId>,
    ) -> TransitionId {
        let origin = origin(RULE, None);
        let (inputs, outputs) =
            (from.into_iter().map(Into::into).collect(), to.into_iter().map(Into::into).collect());
        net.transitions.push(Transition {
            inputs,
            outputs,
            ..Transition::new(format!("t{}", net.transitions.len() + 1), origin)
        })
    }

    /// Moves all lanes of `from` on together.
    fn together(&mut self, from: &Cut) -> (TransitionId, Cut) {
        let to = self.fresh(from.keys().copied());
        (Self::transition(self.net, from.values().copied(), to.values().copied()), to)
    }

    /// Lets each lane of `from` go to its place in `to` when it is ready.
    fn merge(&mut self, from: &Cut, to: &Cut) {
        for (lane, place) in from {
            Self::transition(self.net, [*place], [to[lane]]);
        }
    }

    /// Adds `items`. A break among them leads to the cut that is returned.
    fn block(&mut self, items: &'o [Item<'a>], cut: Cut) -> Cut {
        let end = items
            .iter()
            .any(|item| matches!(item, Item::Combined(Operator::Break, _)))
            .then(|| self.fresh(cut.keys().copied()));
        let last = self.sequence(items, cut, end.as_ref());
        end.iter().for_each(|end| self.merge(&last, end));
        end.unwrap_or(last)
    }

    fn sequence(&mut self, items: &'o [Item<'a>], mut cut: Cut, broken: Option<&Cut>) -> Cut {
        for item in items {
            let lanes = match item {
                Item::Message(message) => self.lanes_of(message),
                Item::Combined(Operator::Break, _) => cut.keys().copied().collect(),
                combined => self.lanes(std::slice::from_ref(combined)),
            };
            let own: Cut = cut
                .iter()
                .filter(|(lane, _)| lanes.contains(lane))
                .map(|(lane, place)| (*lane, *place))
                .collect();
            cut.extend(match item {
                _ if own.is_empty() => own,
                Item::Message(message) => {
                    let (transition, after) = self.together(&own);
                    self.parts.push((transition, Part::Message(*message)));
                    after
                }
                Item::Combined(operator, operands) => self.combined(operator, operands, own, broken),
            });
        }
        cut
    }

    fn combined(
        &mut self,
        operator: &'o Operator,
        operands: &'o [Operand<'a>],
        cut: Cut,
        broken: Option<&Cut>,
    ) -> Cut {
        let decide = |this: &mut Self, from: &Cut, taken: Option<usize>| {
            let (transition, to) = this.together(from);
            this.parts.push((transition, Part::Decision { operator, operands, taken }));
            (transition, to)
        };
        match operator {
            Operator::Seq | Operator::Other(_) => {
                operands.iter().fold(cut, |cut, operand| self.block(&operand.items, cut))
            }
            Operator::Strict => operands.iter().fold(cut, |cut, operand| {
                let last = self.block(&operand.items, cut);
                self.together(&last).1
            }),
            Operator::Par => self.parallel(operands, &cut),
            Operator::Alt | Operator::Opt | Operator::Break => {
                let end = self.fresh(cut.keys().copied());
                for (at, operand) in operands.iter().enumerate() {
                    let (_, first) = decide(self, &cut, Some(at));
                    let last = self.block(&operand.items, first);
                    self.merge(&last, broken.filter(|_| *operator == Operator::Break).unwrap_or(&end));
                }
                // An alternative of several operands is taken to be complete, as its author will have meant.
                if *operator != Operator::Alt || operands.len() == 1 {
                    let (_, skipped) = decide(self, &cut, None);
                    self.merge(&skipped, &end);
                }
                end
            }
            Operator::Loop => {
                let head = self.fresh(cut.keys().copied());
                self.merge(&cut, &head);
                let (again, first) = decide(self, &head, Some(0));
                let (leave, end) = decide(self, &head, None);
                let left = self.fresh(cut.keys().copied());
                let last = operands
                    .iter()
                    .fold(first, |cut, operand| self.sequence(&operand.items, cut, Some(&left)));
                self.merge(&last, &head);
                let broke = Self::transition(self.net, left.values().copied(), end.values().copied());
                self.count_rounds(&operands[0], again, [leave, broke]);
                end
            }
        }
    }

    fn parallel(&mut self, operands: &'o [Operand<'a>], cut: &Cut) -> Cut {
        let firsts: Vec<Cut> = operands.iter().map(|_| self.fresh(cut.keys().copied())).collect();
        for (lane, place) in cut {
            Self::transition(self.net, [*place], firsts.iter().map(|first| first[lane]));
        }
        let lasts: Vec<Cut> =
            operands.iter().zip(firsts).map(|(operand, first)| self.block(&operand.items, first)).collect();
        let end = self.fresh(cut.keys().copied());
        for (lane, place) in &end {
            Self::transition(self.net, lasts.iter().map(|last| last[lane]), [*place]);
        }
        end
    }

    /// Holds a loop to its bounds. With no greatest one, rounds are counted only up to the least.
    fn count_rounds(&mut self, operand: &Operand, again: TransitionId, [leave, broke]: [TransitionId; 2]) {
        let least = i64::from(operand.source.min.unwrap_or(0));
        let greatest = operand.source.max.map(|max| i64::from(max).max(least));
        if least == 0 && greatest.is_none() {
            return;
        }
        let top = greatest.unwrap_or(least);
        let rounds = self.net.add_variable(
            format!("diagram_rounds_{}", self.net.variables.len() + 1),
            Domain::between(0, top),
            Role::Internal,
        );
        let with = |operator, value| Expr::compare(operator, Expr::Variable(rounds), Expr::int(value));
        let set = |value| vec![Stmt::Assign(Target::Variable(rounds), value)];
        let transitions = &mut self.net.transitions;
        transitions[again].predicate =
            greatest.map_or(Expr::TRUE, |greatest| with(Comparison::Less, greatest));
        transitions[again].operator =
            set(Expr::compare(Comparison::Min, with(Comparison::Add, 1), Expr::int(top)));
        transitions[leave].predicate = with(Comparison::AtLeast, least);
        (transitions[leave].operator, transitions[broke].operator) = (set(Expr::int(0)), set(Expr::int(0)));
    }
}
