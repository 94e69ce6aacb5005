//! Random nets and targets with a plain search of their own, which shares no code with the engines.

use std::collections::BTreeSet;

use fastrand::Rng;

const PLACES: usize = 6;
const VARIABLES: usize = 2;
/// Variables lie in `0..MODULUS`.
const MODULUS: i64 = 4;
const MAX_STATES: usize = 1500;

/// The places, and then the variables.
pub(super) type State = [i64; PLACES + VARIABLES];

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Features {
    Arcs,
    Variables,
    Priorities,
}

fn name(slot: usize) -> String {
    format!("{}{slot}", if slot < PLACES { 'p' } else { 'v' })
}

pub(super) enum Formula {
    /// `factor * a + b`, or `a * b` if the factor is 0, compared with a constant.
    Compare {
        factor: i64,
        slots: [usize; 2],
        relation: &'static str,
        constant: i64,
    },
    Not(Box<Formula>),
    Both(Box<[Formula; 2]>),
    Either(Box<[Formula; 2]>),
}

impl Formula {
    pub(super) fn random(rng: &mut Rng, features: Features, depth: u32) -> Self {
        let slots = if features == Features::Arcs { PLACES } else { PLACES + VARIABLES };
        let part = |rng: &mut Rng| Self::random(rng, features, depth - 1);
        match if depth == 0 { 0 } else { rng.u8(..7) } {
            0 | 1 => Self::Compare {
                factor: [1, 1, 1, 2, -1, -2, 3, 0][rng.usize(..8)],
                slots: [rng.usize(..slots), rng.usize(..slots)],
                relation: ["==", "==", ">=", ">", "<=", "<", "!="][rng.usize(..7)],
                constant: rng.i64(0..4),
            },
            2 => Self::Not(Box::new(part(rng))),
            3 => Self::Either(Box::new([part(rng), part(rng)])),
            _ => Self::Both(Box::new([part(rng), part(rng)])),
        }
    }

    pub(super) fn holds(&self, state: &State) -> bool {
        match self {
            Self::Compare { factor, slots, relation, constant } => {
                let [a, b] = slots.map(|slot| state[slot]);
                let sign = ["<", "=", ">"]
                    [(if *factor == 0 { a * b } else { factor * a + b }.cmp(constant) as i8 + 1) as usize];
                if *relation == "!=" { sign != "=" } else { relation.contains(sign) }
            }
            Self::Not(inner) => !inner.holds(state),
            Self::Both(parts) => parts.iter().all(|part| part.holds(state)),
            Self::Either(parts) => parts.iter().any(|part| part.holds(state)),
        }
    }

    pub(super) fn text(&self) -> String {
        match self {
            Self::Compare { factor, slots, relation, constant } => match (factor, slots.map(name)) {
                (0, [a, b]) => format!("{a} * {b} {relation} {constant}"),
                (_, [a, b]) => format!("{factor} * {a} + {b} {relation} {constant}"),
            },
            Self::Not(inner) => format!("!({})", inner.text()),
            Self::Both(parts) => format!("({} && {})", parts[0].text(), parts[1].text()),
            Self::Either(parts) => format!("({} || {})", parts[0].text(), parts[1].text()),
        }
    }
}

enum Operator {
    /// Its transition's predicate keeps it in range.
    Step(usize, i64),
    /// Adds a slot to a variable, and wraps round.
    Mix(usize, usize),
    Set(usize, i64),
}

struct Transition {
    /// The weights of its input, read, inhibitor and output arcs, by place.
    arcs: [[i64; PLACES]; 4],
    predicate: Option<Formula>,
    operator: Option<Operator>,
    priority: u32,
}

pub(super) struct RandomNet {
    start: State,
    transitions: Vec<Transition>,
}

impl RandomNet {
    pub(super) fn new(rng: &mut Rng, features: Features) -> Self {
        let mut start = State::default();
        (0..rng.usize(2..6)).for_each(|_| start[rng.usize(..PLACES)] += 1);
        let count = rng.usize(4..10);
        let transition = |_| {
            let mut arcs = [[0; PLACES]; 4];
            let taken = rng.usize(1..3);
            let counts = [taken, rng.usize(..4) / 3, rng.usize(..4) / 3, taken + rng.usize(..16) / 15];
            for (weights, count) in arcs.iter_mut().zip(counts) {
                (0..count).for_each(|_| weights[rng.usize(..PLACES)] += 1);
            }
            let coded = features > Features::Arcs;
            let variable = PLACES + rng.usize(..VARIABLES);
            let operator = match rng.u8(..8) {
                0..=2 => Some(Operator::Step(variable, [1, 1, -1, 2][rng.usize(..4)])),
                3 => Some(Operator::Mix(variable, rng.usize(..PLACES + VARIABLES))),
                4 => Some(Operator::Set(rng.usize(..PLACES + VARIABLES), rng.i64(0..3))),
                _ => None,
            };
            let mut priority = 0;
            if features == Features::Priorities && rng.u8(..3) == 0 {
                // It only moves tokens to later places, so every step settles.
                let from = rng.usize(..PLACES - 1);
                (arcs[0], arcs[3], priority) = ([0; PLACES], [0; PLACES], rng.u32(1..3));
                (arcs[0][from], arcs[3][rng.usize(from + 1..PLACES)]) = (1, 1);
            }
            let predicate = (coded && rng.u8(..4) == 0).then(|| Formula::random(rng, features, 0));
            let operator = operator.filter(|it| coded && (priority == 0 || !matches!(it, Operator::Set(..))));
            Transition { arcs, predicate, operator, priority }
        };
        Self { start, transitions: (0..count).map(transition).collect() }
    }

    pub(super) fn yaml(&self) -> String {
        let mut text = String::from("format: tokenrail-net/1\n");
        let weights = |weights: &[i64], least| {
            let listed = weights.iter().enumerate().filter(|(_, weight)| **weight >= least);
            format!(
                "{{{}}}",
                listed.map(|(at, weight)| format!("{}: {weight}", name(at))).collect::<Vec<_>>().join(", ")
            )
        };
        text += &format!("places: {}\ntransitions:\n", weights(&self.start[..PLACES], 0));
        for (number, Transition { arcs, predicate, operator, priority }) in
            self.transitions.iter().enumerate()
        {
            let [input, read, inhibit, output] = arcs.map(|it| weights(&it, 1));
            let mut predicate = predicate.as_ref().map_or("true".to_owned(), Formula::text);
            let operator = match *operator {
                Some(Operator::Step(slot, by)) => {
                    predicate += &format!(" && {0} + {by} >= 0 && {0} + {by} < {MODULUS}", name(slot));
                    format!(", operator: '{0} = {0} + {by}'", name(slot))
                }
                Some(Operator::Mix(slot, other)) => {
                    format!(", operator: '{0} = ({0} + {1} + 1) % {MODULUS}'", name(slot), name(other))
                }
                Some(Operator::Set(slot, value)) => format!(", operator: '{} = {value}'", name(slot)),
                None => String::new(),
            };
            text += &format!(
                "  t{number}: {{in: {input}, read: {read}, inhibit: {inhibit}, out: {output}, priority: {priority}, \
                 predicate: '{predicate}'{operator}}}\n"
            );
        }
        text
    }

    pub(super) fn variables() -> String {
        let declared =
            (PLACES..PLACES + VARIABLES).map(|slot| format!("  {}: 0..{}\n", name(slot), MODULUS - 1));
        format!("variables:\n{}", declared.collect::<String>())
    }

    /// The transitions that may fire next.
    fn enabled(&self, state: &State) -> Vec<usize> {
        let allowed = |it: &Transition| {
            let [input, read, inhibit, _] = it.arcs;
            (0..PLACES).all(|at| {
                state[at] >= input[at].max(read[at]) && (inhibit[at] == 0 || state[at] < inhibit[at])
            }) && it.predicate.as_ref().is_none_or(|predicate| predicate.holds(state))
                && !matches!(it.operator, Some(Operator::Step(slot, by)) if !(0..MODULUS).contains(&(state[slot] + by)))
        };
        let highest = self.transitions.iter().filter(|it| allowed(it)).map(|it| it.priority).max();
        let fires =
            |at: &usize| allowed(&self.transitions[*at]) && Some(self.transitions[*at].priority) == highest;
        (0..self.transitions.len()).filter(fires).collect()
    }

    fn is_stable(&self, state: &State) -> bool {
        self.enabled(state).iter().all(|at| self.transitions[*at].priority == 0)
    }

    fn fire(&self, mut state: State, transition: usize) -> State {
        let Transition { arcs: [input, _, _, output], operator, .. } = &self.transitions[transition];
        (0..PLACES).for_each(|at| state[at] -= input[at]);
        match *operator {
            Some(Operator::Step(slot, by)) => state[slot] += by,
            Some(Operator::Mix(slot, other)) => state[slot] = (state[slot] + state[other] + 1) % MODULUS,
            Some(Operator::Set(slot, value)) => state[slot] = value,
            None => {}
        }
        (0..PLACES).for_each(|at| state[at] += output[at]);
        state
    }

    /// The stable marking that `firings` lead to, if they are allowed and do.
    pub(super) fn play(&self, mut firings: impl Iterator<Item = usize>) -> Option<State> {
        let next = |state, transition| {
            self.enabled(&state).contains(&transition).then(|| self.fire(state, transition))
        };
        firings.try_fold(self.start, next).filter(|end| self.is_stable(end))
    }

    pub(super) fn search(&self) -> Truth {
        let (mut states, mut seen) = (vec![self.start], BTreeSet::from([self.start]));
        let (mut fired, mut next) = (vec![false; self.transitions.len()], 0);
        while let Some(&state) = states.get(next).filter(|_| next < MAX_STATES) {
            for transition in self.enabled(&state) {
                fired[transition] = true;
                states.extend(Some(self.fire(state, transition)).filter(|it| seen.insert(*it)));
            }
            next += 1;
        }
        let complete = next == states.len();
        states.retain(|state| self.is_stable(state));
        Truth { states, fired, complete }
    }
}

pub(super) struct Truth {
    pub states: Vec<State>,
    pub fired: Vec<bool>,
    pub complete: bool,
}
