//! Doubts: while the place of an uncertain state is marked, the net is in one of some other states,
//! and nobody knows which. A quantity then has a least and a greatest value, over all resolutions.

use indexmap::IndexSet;

use super::measure::{Quantity, Reward};
use super::{Delay, Net, PlaceId, Transition};
use crate::expr::{Expr, Number, Operator, Type, real};
use crate::ids::Table;

/// The most terms that resolving the doubts may make of one expression.
const MOST_TERMS: usize = 200_000;

#[derive(Debug, Clone)]
pub(crate) struct Doubt {
    pub name: String,
    pub place: PlaceId,
    /// For each way in which it may resolve, the places that are then marked too. None is while `place` is.
    pub resolutions: Vec<Vec<PlaceId>>,
}

/// An expression is a number of this kind, or else a condition.
type Kind = Option<Number>;

fn sign(constant: &Expr) -> Option<f64> {
    match *constant {
        Expr::Const(Type::Real, bits) => Some(real(bits)),
        _ => constant.constant().map(|value| value as f64),
    }
}

impl Net {
    /// False for the places that no token can reach by arcs whose rates and weights may be positive.
    fn markable(&self) -> Table<PlaceId, bool> {
        let is_zero = |value: &Expr| sign(value) == Some(0.0);
        let is_off = |it: &Transition| {
            it.predicate == Expr::FALSE || it.delay.as_ref().and_then(Delay::rate).is_some_and(is_zero)
        };
        let mut markable = self.places.map(|place| place.initial > 0);
        let mut waiting: Vec<&Transition> = self.transitions.values().filter(|it| !is_off(it)).collect();
        loop {
            let before = waiting.len();
            waiting.retain(|transition| {
                let fires = transition.needs().all(|arc| markable[arc.place]);
                let cases = transition
                    .cases
                    .iter()
                    .filter(|case| !is_zero(&case.weight))
                    .flat_map(|case| &case.outputs);
                transition.outputs.iter().chain(cases).for_each(|arc| markable[arc.place] |= fires);
                !fires
            });
            if waiting.len() == before {
                return markable;
            }
        }
    }

    /// Makes the doubts that cannot arise in this net, which rules have made, bear on nothing.
    pub(crate) fn dismiss(&self, doubts: &mut [Doubt]) {
        let markable = self.markable();
        doubts.iter_mut().filter(|doubt| !markable[doubt.place]).for_each(|doubt| doubt.resolutions.clear());
    }
}

impl Doubt {
    fn concerns(&self, place: PlaceId) -> bool {
        self.resolutions.iter().any(|places| places.contains(&place))
    }

    fn affects(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Tokens(place) => self.concerns(*place),
            _ => expr.operands().iter().any(|operand| self.affects(operand)),
        }
    }

    pub(crate) fn bears_on(&self, quantity: &Quantity) -> bool {
        quantity.clone().expressions().iter().any(|expr| self.affects(expr))
    }

    /// The greatest value of `expr` over the resolutions if `high`, and else the least, by trying each.
    fn by_cases(&self, expr: &Expr, kind: Kind, high: bool) -> Expr {
        let resolved = |places: &Vec<PlaceId>| {
            expr.substitute(&|leaf| match leaf {
                Expr::Tokens(place) if self.concerns(*place) => Expr::int(i64::from(places.contains(place))),
                other => other.clone(),
            })
        };
        let cases = self.resolutions.iter().map(resolved).collect::<IndexSet<Expr>>().into_iter();
        let operator = if high { Operator::Max } else { Operator::Min };
        let extreme = match kind {
            None if high => Expr::any(cases),
            None => Expr::all(cases),
            Some(number) => {
                cases.reduce(|one, other| Expr::binary(operator, number, one, other)).unwrap_or(Expr::FALSE)
            }
        };
        Expr::conditional(Expr::marked(self.place), extreme, expr.clone())
    }

    /// The same, with the cases as far inside as they can be. So the terms of a system in series, in
    /// parallel or of k out of n grow with its components, and not with their combinations.
    fn extreme(&self, expr: &Expr, kind: Kind, high: bool) -> Expr {
        if !self.affects(expr) {
            return expr.clone();
        }
        match expr {
            Expr::Not(inner) => self.extreme(inner, None, !high).negated(),
            Expr::Convert(Number::Real, inner) => {
                Expr::Convert(Number::Real, Box::new(self.extreme(inner, Some(Number::Int), high)))
            }
            Expr::All(parts) | Expr::Any(parts) => {
                let is_any = matches!(expr, Expr::Any(_));
                let join = |parts: Vec<Expr>| if is_any { Expr::any(parts) } else { Expr::all(parts) };
                let (affected, mut others): (Vec<_>, Vec<_>) =
                    parts.iter().cloned().partition(|it| self.affects(it));
                if is_any == high || affected.len() == 1 {
                    return join(parts.iter().map(|part| self.extreme(part, None, high)).collect());
                }
                others.push(self.by_cases(&join(affected), None, high));
                join(others)
            }
            Expr::Conditional(parts) => {
                let [condition, then, otherwise] = &**parts;
                match sign(then).zip(sign(otherwise)) {
                    Some((yes, no)) => Expr::conditional(
                        self.extreme(condition, None, high == (yes >= no)),
                        then.clone(),
                        otherwise.clone(),
                    ),
                    None if self.affects(condition) => self.by_cases(expr, kind, high),
                    None => Expr::conditional(
                        condition.clone(),
                        self.extreme(then, kind, high),
                        self.extreme(otherwise, kind, high),
                    ),
                }
            }
            Expr::Binary(operator, number, parts) if !parts.iter().all(|part| self.affects(part)) => {
                let side = usize::from(self.affects(&parts[1]));
                let rises = match operator {
                    Operator::Add | Operator::Min | Operator::Max => Some(true),
                    Operator::Subtract | Operator::Greater | Operator::AtLeast => Some(side == 0),
                    Operator::Less | Operator::AtMost => Some(side == 1),
                    Operator::Multiply => sign(&parts[1 - side]).map(|factor| factor >= 0.0),
                    _ => None,
                };
                // A place alone is resolved with the comparison around it, so that constants fold.
                let Some(rises) = rises.filter(|_| !matches!(parts[side], Expr::Tokens(_))) else {
                    return self.by_cases(expr, kind, high);
                };
                let mut parts = parts.clone();
                parts[side] = self.extreme(&parts[side], Some(*number), high == rises);
                Expr::Binary(*operator, *number, parts)
            }
            _ => self.by_cases(expr, kind, high),
        }
    }

    /// The quantity where this doubt resolves, at each moment, so as to make it greatest if `high`, and else least.
    pub(crate) fn resolve(&self, quantity: &mut Quantity, high: bool) -> Result<(), String> {
        let hastens = match &*quantity {
            Quantity::Conditional { event, given, .. } if self.affects(event) || self.affects(given) => {
                return Err("a conditional probability has no belief interval here".to_owned());
            }
            Quantity::Until { reward, target } if self.affects(target) => {
                if !reward.impulses.is_empty() || sign(&reward.rate).is_none_or(|rate| rate < 0.0) {
                    return Err(
                        "of the rewards until an uncertain state, only the time has a belief interval"
                            .to_owned(),
                    );
                }
                !high
            }
            _ => high,
        };
        let (reward, conditions) = quantity.parts();
        conditions.into_iter().for_each(|(condition, _)| *condition = self.extreme(condition, None, hastens));
        match reward {
            Some(reward @ Reward { condition: Some(_), .. }) => {
                let condition = reward.condition.take().unwrap_or(Expr::FALSE);
                *reward = Reward::indicator(self.extreme(&condition, None, high));
            }
            Some(Reward { rate, impulses, .. }) => {
                for value in impulses.iter_mut().map(|(_, impulse)| impulse).chain([rate]) {
                    *value = self.extreme(value, Some(Number::Real), high);
                }
            }
            None => {}
        }
        let mut terms = 0;
        quantity.expressions().iter().for_each(|expr| expr.walk(&mut |_| terms += 1));
        match terms > MOST_TERMS {
            true => Err("its doubts resolve in too many ways; name each component once, as in `sum(Unit, in(Up)) >= 2`".to_owned()),
            false => Ok(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::{Values, VariableId};
    use crate::ids::Id;

    /// Three components, each in one of its places: three certain ones, and an uncertain one.
    struct System([usize; 3]);

    impl Values for System {
        fn value(&self, _: VariableId) -> i64 {
            0
        }
        fn tokens(&self, place: PlaceId) -> i64 {
            i64::from(self.0[place.index() / 4] == place.index() % 4)
        }
    }

    fn condition(random: &mut fastrand::Rng, depth: u32) -> Expr {
        let mut part = || condition(&mut random.fork(), depth.saturating_sub(1));
        if depth == 0 {
            return Expr::marked(PlaceId::from_index(4 * random.usize(..3) + random.usize(..3)));
        }
        let parts = [part(), part(), part()];
        let [one, two, three] =
            parts.clone().map(|it| Expr::conditional(it, Expr::int(random.i64(-2..3)), Expr::int(0)));
        let arithmetic =
            [Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Min][random.usize(..4)];
        let comparison = [Operator::Less, Operator::AtLeast, Operator::Equal][random.usize(..3)];
        match random.u8(..5) {
            0 => Expr::all(parts.into_iter().take(2)),
            1 => Expr::any(parts.into_iter().take(2)).negated(),
            2 => Expr::Conditional(Box::new(parts)),
            3 => Expr::any(parts),
            _ => Expr::compare(comparison, Expr::binary(arithmetic, Number::Int, one, two), three),
        }
    }

    #[test]
    fn belief_holds_in_every_resolution_and_plausibility_in_some() {
        let doubt = |unit: usize| {
            let place = |at| PlaceId::from_index(4 * unit + at);
            Doubt {
                name: String::new(),
                place: place(3),
                resolutions: (0..3).map(|at| vec![place(at)]).collect(),
            }
        };
        let systems = || (0..64).map(|number| [number / 16, number / 4 % 4, number % 4]);
        let mut wide = 0;
        for seed in 0..300 {
            let plain = condition(&mut fastrand::Rng::with_seed(seed), 1 + seed as u32 % 2);
            let bounds = [false, true]
                .map(|high| (0..3).fold(plain.clone(), |it, unit| doubt(unit).extreme(&it, None, high)));
            for known in systems() {
                let fits =
                    |real: &[usize; 3]| (0..3).all(|at| real[at] < 3 && [3, real[at]].contains(&known[at]));
                let truths: Vec<bool> =
                    systems().filter(fits).map(|it| plain.holds(&System(it)).unwrap()).collect();
                let expected = [!truths.contains(&false), truths.contains(&true)];
                assert_eq!(
                    bounds.each_ref().map(|it| it.holds(&System(known)).unwrap()),
                    expected,
                    "seed {seed}"
                );
                wide += usize::from(expected == [false, true]);
            }
        }
        assert!(wide > 2000, "{wide}");
    }
}
