//! The unfolding as an integer linear program.
//!
//! It is solved in floating point, so it only ever suggests a run: that it finds none proves nothing.

use std::collections::BTreeMap;

use good_lp::{
    Expression, ProblemVariables, ResolutionError, Solution, SolverModel, WithTimeLimit, microlp, variable,
};

use super::logic::{Logic, Range, intersection, product_range};
use crate::ids::Id;
use crate::net::Rule;

/// Beyond so many unknowns, branch and bound seldom ends in time.
const MAX_UNKNOWNS: usize = 300;
/// Beyond this, the solver's tolerance hides a difference of 1 in a row that a Boolean switches off.
const MAX_MAGNITUDE: i128 = 1 << 24;
/// How often one step may fire one transition.
const MAX_REPEATS: i128 = 1 << 14;
const SECONDS_PER_CALL: f64 = 0.5;

/// A constant plus a weighted sum of unknowns. A truth value is one that is 0 or 1.
#[derive(Clone, PartialEq)]
pub(super) struct Linear {
    terms: BTreeMap<usize, i128>,
    constant: i128,
    range: Range,
}

impl Linear {
    fn of(constant: i128) -> Self {
        Self { terms: BTreeMap::new(), constant, range: (constant, constant) }
    }

    fn fixed(&self) -> Option<i128> {
        (self.range.0 == self.range.1).then_some(self.range.0)
    }

    /// `self + factor * other`. What saturates is far beyond [`MAX_MAGNITUDE`], and is never solved.
    fn plus(&self, factor: i128, other: &Self) -> Self {
        const FAR: i128 = 1 << 100;
        let add = |to: i128, more: i128| to.saturating_add(more).clamp(-FAR, FAR);
        let mut sum = self.clone();
        for (unknown, weight) in &other.terms {
            let known = sum.terms.entry(*unknown).or_default();
            *known = add(*known, factor.saturating_mul(*weight));
        }
        sum.terms.retain(|_, weight| *weight != 0);
        sum.constant = add(sum.constant, factor.saturating_mul(other.constant));
        let (least, most) = product_range(other.range, (factor, factor));
        sum.range = (add(sum.range.0, least), add(sum.range.1, most));
        if sum.terms.is_empty() { Self::of(sum.constant) } else { sum }
    }

    fn shifted(&self, by: i128) -> Self {
        self.plus(by, &Self::of(1))
    }

    pub(super) fn value(&self, point: &[i128]) -> i128 {
        self.terms.iter().map(|(unknown, weight)| weight * point[*unknown]).sum::<i128>() + self.constant
    }
}

pub(super) enum Answer {
    Point(Vec<i128>),
    NoneFound,
    GaveUp,
}

#[derive(Default)]
pub(super) struct Program {
    unknowns: Vec<Range>,
    /// Each is at least 0.
    rows: Vec<Linear>,
    too_wide: bool,
}

impl Program {
    fn unknown(&mut self, range: Range) -> Linear {
        self.unknowns.push(range);
        Linear { terms: BTreeMap::from([(self.unknowns.len() - 1, 1)]), constant: 0, range }
    }

    fn require(&mut self, row: Linear) {
        self.too_wide |= row.terms.values().chain([&row.constant]).any(|it| it.abs() > MAX_MAGNITUDE);
        self.rows.push(row);
    }

    /// That `row` is at least 0 where `condition` holds.
    fn require_if(&mut self, condition: &Linear, row: &Linear) {
        if row.range.0 < 0 {
            self.require(row.plus(-row.range.0, &self.not(condition)));
        }
    }

    /// `number` where `condition` holds, and else 0.
    fn gated(&mut self, condition: &Linear, number: &Linear) -> Linear {
        match (condition.fixed(), number.fixed()) {
            (Some(factor), _) => return Linear::of(0).plus(factor, number),
            (_, Some(factor)) => return Linear::of(0).plus(factor, condition),
            _ => {}
        }
        let result = self.unknown((number.range.0.min(0), number.range.1.max(0)));
        for (condition, value) in [(condition, number), (&self.not(condition), &Linear::of(0))] {
            self.require_if(condition, &result.plus(-1, value));
            self.require_if(condition, &value.plus(-1, &result));
        }
        result
    }

    /// A point where `goal` holds. Any will do: proving one the shortest costs far more than finding it.
    pub(super) fn solve(&self, goal: &Linear) -> Answer {
        let goal = goal.shifted(-1);
        let rows = || self.rows.iter().chain([&goal]);
        if rows().any(|row| row.terms.is_empty() && row.constant < 0) {
            return Answer::NoneFound;
        } else if self.unknowns.is_empty() {
            return Answer::Point(Vec::new());
        }
        let mut problem = ProblemVariables::new();
        let integer = |(least, most): &Range| variable().integer().min(*least as f64).max(*most as f64);
        let unknowns: Vec<_> = self.unknowns.iter().map(|range| problem.add(integer(range))).collect();
        let expression = |linear: &Linear| {
            let mut sum = Expression::from(linear.constant as f64);
            linear.terms.iter().for_each(|(at, weight)| sum.add_mul(*weight as f64, unknowns[*at]));
            sum
        };
        let mut model =
            problem.minimise(Expression::default()).using(microlp).with_time_limit(SECONDS_PER_CALL);
        for row in rows().filter(|row| !row.terms.is_empty()) {
            model.add_constraint(expression(row).geq(0));
        }
        match crate::reach::microlp::solve(model) {
            Ok(found) => Answer::Point(unknowns.iter().map(|it| found.value(*it).round() as i128).collect()),
            Err(ResolutionError::Infeasible) => Answer::NoneFound,
            Err(_) => Answer::GaveUp,
        }
    }
}

impl Logic for Program {
    type Bit = Linear;
    type Int = Linear;

    fn truth(&self, value: bool) -> Linear {
        Linear::of(value.into())
    }

    fn choice(&mut self) -> Linear {
        self.unknown((0, 1))
    }

    fn not(&self, bit: &Linear) -> Linear {
        Linear::of(1).plus(-1, bit)
    }

    fn all(&mut self, bits: &[Linear]) -> Linear {
        let open: Vec<&Linear> = bits.iter().filter(|bit| bit.fixed() != Some(1)).collect();
        match open[..] {
            [] => return Linear::of(1),
            [only] => return only.clone(),
            _ if open.iter().any(|bit| bit.fixed() == Some(0)) => return Linear::of(0),
            _ => {}
        }
        let result = self.choice();
        open.iter().for_each(|bit| self.require(bit.plus(-1, &result)));
        let clause: Vec<Linear> = open.iter().map(|bit| self.not(bit)).chain([result.clone()]).collect();
        self.require_any(&clause);
        result
    }

    fn require_any(&mut self, bits: &[Linear]) {
        self.require(bits.iter().fold(Linear::of(-1), |sum, bit| sum.plus(1, bit)));
    }

    fn constant(&self, value: i128) -> Linear {
        Linear::of(value)
    }

    fn range(&self, number: &Linear) -> Range {
        number.range
    }

    fn number(&self, bit: &Linear) -> Linear {
        bit.clone()
    }

    fn add(&mut self, left: &Linear, right: &Linear) -> Linear {
        left.plus(1, right)
    }

    fn subtract(&mut self, left: &Linear, right: &Linear) -> Linear {
        left.plus(-1, right)
    }

    fn multiply(&mut self, left: &Linear, right: &Linear) -> Linear {
        if let Some(factor) = left.fixed() {
            return Linear::of(0).plus(factor, right);
        }
        // `right` is its least value plus binary digits, and a product with a digit is linear.
        let (least, most) = right.range;
        let (mut product, mut rest) = (Linear::of(0).plus(least, left), right.shifted(-least));
        for weight in (0..128 - (most - least).leading_zeros()).map(|digit| 1 << digit) {
            let digit = self.choice();
            product = product.plus(weight, &self.gated(&digit, left));
            rest = rest.plus(-weight, &digit);
        }
        self.require(Linear::of(0).plus(-1, &rest));
        self.require(rest);
        self.within(&product, product_range(left.range, right.range))
    }

    fn at_least(&mut self, left: &Linear, right: &Linear) -> Linear {
        let surplus = left.plus(-1, right);
        match surplus.range {
            (0.., _) => return Linear::of(1),
            (_, ..0) => return Linear::of(0),
            (-1, 0) => return surplus.shifted(1),
            _ => {}
        }
        let result = self.choice();
        self.require_if(&result, &surplus);
        self.require_if(&self.not(&result), &Linear::of(-1).plus(-1, &surplus));
        result
    }

    fn select(&mut self, condition: &Linear, then: &Linear, otherwise: &Linear) -> Linear {
        let chosen = otherwise.plus(1, &self.gated(condition, &then.plus(-1, otherwise)));
        self.within(&chosen, (then.range.0.min(otherwise.range.0), then.range.1.max(otherwise.range.1)))
    }

    fn assuming(&mut self, number: &Linear, _: Range) -> Linear {
        number.clone()
    }

    fn within(&mut self, number: &Linear, range: Range) -> Linear {
        match intersection(number.range, range) {
            (least, most) if least == most => Linear::of(least),
            range => Linear { range, ..number.clone() },
        }
    }

    fn repeat(&mut self, rule: &Rule, tokens: &mut [Linear]) -> Option<Linear> {
        let change = |place| rule.changes.iter().find(|it| it.0 == place).map_or(0, |it| i128::from(it.1));
        let takes = rule.changes.iter().filter(|(_, change)| *change < 0);
        let most = takes.map(|(place, change)| tokens[place.index()].range.1 / -i128::from(*change));
        let most = most.fold(MAX_REPEATS, i128::min);
        if most <= 0 || rule.at_least.iter().any(|arc| tokens[arc.place.index()].range.1 < arc.weight.into())
        {
            return Some(Linear::of(0));
        }
        let count = self.unknown((0, most));
        // A place changes by the same amount each time, so only the first and the last firing can fail.
        let (mut conditions, earlier) = (Vec::new(), count.shifted(-1));
        for arc in &rule.at_least {
            let (held, change) = (&tokens[arc.place.index()], change(arc.place));
            let spare = held.plus(change.min(0), &earlier).shifted((-arc.weight).into());
            // If it takes all that it needs, the row says that the place does not go below 0.
            if change == (-arc.weight).into() { self.require(spare) } else { conditions.push(spare) }
        }
        for arc in &rule.fewer_than {
            let fullest = tokens[arc.place.index()].plus(change(arc.place).max(0), &earlier);
            conditions.push(Linear::of(i128::from(arc.weight) - 1).plus(-1, &fullest));
        }
        if !conditions.is_empty() {
            let fires = self.reaches(&count, 1);
            conditions.iter().for_each(|row| self.require_if(&fires, row));
        }
        for (place, change) in &rule.changes {
            tokens[place.index()] = tokens[place.index()].plus((*change).into(), &count);
        }
        Some(count)
    }

    fn is_spent(&self) -> bool {
        self.too_wide || self.unknowns.len() > MAX_UNKNOWNS
    }
}
