//! JANI's properties, as measures. In a Markov chain the least and the greatest value are the same.

use super::Reader;
use super::expression::Bindings;
use super::json::{Json, Read};
use crate::expr::{Expr, Type, Typed};
use crate::net::TransitionId;
use crate::net::measure::{self, Measure, Quantity, Reward};

impl<'a> Reader<'a> {
    pub(super) fn property(&self, property: &Json<'a>) -> Read<Measure> {
        let filter = property.get("expression")?;
        let of_initial = filter.text("op")? == "filter"
            && ["values", "min", "max", "avg", "sum"].contains(&filter.text("fun")?)
            && filter.get("states")?.value.get("op").is_some_and(|op| op == "initial");
        if !of_initial {
            return filter
                .unsupported("a property other than a `filter` of the value in the `initial` state");
        }
        let json = filter.get("values")?;
        let quantity = match json.text("op")? {
            "Pmin" | "Pmax" => json.only(&["op", "exp"]).and_then(|()| self.until(&json.get("exp")?))?,
            "Smin" | "Smax" => {
                json.only(&["op", "exp", "accumulate"])?;
                Quantity::LongRun(self.reward(&json, ["time", "steps"])?)
            }
            "Emin" | "Emax" => self.expectation(&json)?,
            other => return json.unsupported(&format!("the operator `{other}` here")),
        };
        Ok(quantity.into())
    }

    fn condition(&self, json: &Json<'a>) -> Read<Expr> {
        self.expressions.value(json, &self.in_state, Type::Bool)
    }

    fn time(&self, json: &Json<'a>) -> Read<f64> {
        measure::time(&self.expressions.value(json, &Bindings::new(), Type::Real)?)
            .map_err(|it| json.error(it))
    }

    fn until(&self, path: &Json<'a>) -> Read<Quantity> {
        let (hold, target) = match path.text("op")? {
            "U" => (self.condition(&path.get("left")?)?, self.condition(&path.get("right")?)?),
            "F" => (Expr::TRUE, self.condition(&path.get("exp")?)?),
            other => return path.unsupported(&format!("the operator `{other}` here")),
        };
        path.only(&["op", "left", "right", "exp", "time-bounds"])?;
        let Some(bounds) = path.find("time-bounds") else {
            return Ok(Quantity::Reach { hold, target, from: 0.0, to: None });
        };
        bounds.only(&["lower", "lower-exclusive", "upper", "upper-exclusive"])?;
        let end = |key| bounds.find(key).map(|end| self.time(&end)).transpose();
        let (from, to) = (end("lower")?.unwrap_or(0.0), end("upper")?);
        // Elsewhere, leaving out an end changes nothing, since no firing falls on it.
        let open = [bounds.flag("lower-exclusive")?, bounds.flag("upper-exclusive")?];
        if to.is_some_and(|to| to < from || (to == from && open != [false; 2])) || (open[0] && from == 0.0) {
            return bounds.unsupported("`time-bounds` that are empty, or that exclude time 0");
        }
        Ok(Quantity::Reach { hold, target, from, to })
    }

    fn expectation(&self, json: &Json<'a>) -> Read<Quantity> {
        json.only(&["op", "exp", "accumulate", "reach", "time-instant"])?;
        let accumulates = !json.list("accumulate")?.is_empty();
        let reward = self.reward(json, ["time", ""])?;
        match (json.find("time-instant"), json.find("reach"), accumulates) {
            (Some(at), None, false) => Ok(Quantity::Instant { reward, at: self.time(&at)? }),
            (Some(to), None, true) => {
                Ok(Quantity::Interval { reward, from: 0.0, to: self.time(&to)?, averaged: false })
            }
            (None, Some(target), true) => Ok(Quantity::Until { reward, target: self.condition(&target)? }),
            _ => {
                json.unsupported("an expectation without either `time-instant`, or `reach` and `accumulate`")
            }
        }
    }

    /// `usual` is what is accumulated unless the property says.
    fn reward(&self, json: &Json<'a>, usual: [&str; 2]) -> Read<Reward> {
        let (listed, value) = (json.list("accumulate")?, json.get("exp")?);
        if let Some(other) = listed.iter().find(|it| it.value != "time" && it.value != "steps") {
            return other.unsupported(&format!("accumulating {}", other.value));
        }
        let counts = |what| {
            if listed.is_empty() { usual.contains(&what) } else { listed.iter().any(|it| it.value == what) }
        };
        let in_state = self.expressions.ast(&value, &self.in_state)?;
        let rate = match self.expressions.compile(&value, &in_state, None)? {
            Typed { expr, type_: Type::Bool } if counts("time") => return Ok(Reward::indicator(expr)),
            _ if counts("time") => self.expressions.compile(&value, &in_state, Some(Type::Real))?.expr,
            _ => Expr::real(0.0),
        };
        if !counts("steps") {
            return Ok(Reward::rate(rate));
        }
        // During a step, a transient variable has what the edges give it, or else its initial value.
        let initial: Bindings =
            self.transients.iter().map(|(name, it)| (*name, it.initial.clone())).collect();
        let impulse = |assigned: &Bindings| {
            let during = initial.iter().chain(assigned).map(|(name, value)| (*name, value.clone())).collect();
            self.expressions.value(&value, &during, Type::Real)
        };
        let idle = impulse(&Bindings::new())?;
        let mut impulses: Vec<(TransitionId, Expr)> = Vec::new();
        for (id, assigned) in self.net.transitions.ids().zip(&self.on_edges) {
            impulses.push((id, impulse(assigned)?));
        }
        if idle != Expr::real(0.0) {
            // A function of the state alone is meant per second. With edges too, the meaning is open.
            if listed.is_empty() && impulses.iter().all(|(_, impulse)| *impulse == idle) {
                return Ok(Reward::rate(rate));
            } else if listed.is_empty() || !matches!(idle, Expr::Const(..)) {
                return value.unsupported(
                    "a reward for steps that reads the state, other than through an assignment",
                );
            }
        }
        impulses.retain(|(_, impulse)| *impulse != Expr::real(0.0));
        Ok(Reward::rate(rate).with_impulses(impulses))
    }
}
