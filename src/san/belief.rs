//! Belief and plausibility: the least and the greatest value of a measure, over all the ways in which
//! uncertain states resolve, and over the intervals of parameters.

use super::Answer;
use crate::net::doubt::Doubt;
use crate::net::measure::{Measure, Quantity};

/// The model with one value of each interval.
pub(crate) struct Corner<'a> {
    pub measure: &'a Measure,
    pub doubts: &'a [Doubt],
    /// For each interval, whether the value is its upper end. None for a point inside.
    pub ends: Option<&'a [bool]>,
}

/// The width that is left once one uncertainty is gone, however it turns out.
#[derive(Debug, Clone)]
pub(crate) struct Influence {
    pub source: String,
    pub remaining: Answer,
}

#[derive(Debug, Clone)]
pub(crate) enum Finding {
    Precise(Answer),
    /// Belief and plausibility; and, if asked for, the influences, with the greatest first.
    Belief(Box<[Answer; 2]>, Vec<Influence>),
}

impl Finding {
    /// The answers for its least and its greatest value.
    pub(crate) fn ends(&self) -> [&Answer; 2] {
        match self {
            Self::Precise(answer) => [answer; 2],
            Self::Belief(ends, _) => ends.each_ref(),
        }
    }

    pub(crate) fn limit(&self) -> Option<&String> {
        let influences = if let Self::Belief(_, influences) = self { &influences[..] } else { &[] };
        self.ends()
            .into_iter()
            .chain(influences.iter().map(|it| &it.remaining))
            .find_map(|it| it.limit.as_ref())
    }
}

/// Gives the figure for a quantity in the corner of that number. The last argument is how many answers must hold together.
pub(crate) type Engine<'a> = dyn FnMut(usize, Quantity, usize) -> Answer + 'a;

impl Corner<'_> {
    /// The quantity that gives the measure's least value, or its greatest if `high`. The doubt that is
    /// `settled` first resolves the other way.
    pub(crate) fn bound(&self, high: bool, settled: Option<usize>) -> Result<Quantity, String> {
        let (mut quantity, high) = (self.measure.quantity.clone(), high != self.measure.complement);
        settled
            .and_then(|at| self.doubts.get(at))
            .map_or(Ok(()), |doubt| doubt.resolve(&mut quantity, !high))?;
        let mut others = self.doubts.iter().enumerate().filter(|(at, _)| Some(*at) != settled);
        others.try_for_each(|(_, doubt)| doubt.resolve(&mut quantity, high)).map(|()| quantity)
    }

    fn is_in_doubt(&self) -> bool {
        self.doubts.iter().any(|doubt| doubt.bears_on(&self.measure.quantity))
    }
}

/// The least of some figures, or the greatest if `high`.
fn extreme<'a>(answers: impl Iterator<Item = &'a Answer>, high: bool) -> Answer {
    let pick = |one: Option<f64>, other: Option<f64>| {
        one.zip(other).map(|(one, other)| if high { one.max(other) } else { one.min(other) })
    };
    let join = |one: Answer, other: Answer| {
        let (value, low, high) =
            (pick(one.value, other.value), pick(one.low, other.low), pick(one.high, other.high));
        let limit = one.limit.clone().or(other.limit.clone());
        Answer { value, low, high, limit, ..if value == one.value { one } else { other } }
    };
    answers.cloned().reduce(join).unwrap_or_default()
}

fn width([least, greatest]: [&Answer; 2]) -> Answer {
    let less = |one: Option<f64>, other: Option<f64>| {
        Some(one? - other?).filter(|it| it.is_finite()).map(|it| it.max(0.0))
    };
    Answer {
        value: less(greatest.value, least.value),
        low: less(greatest.low, least.high),
        high: less(greatest.high, least.low),
        limit: least.limit.clone().or(greatest.limit.clone()),
        ..least.clone()
    }
}

/// `intervals` are the names of the parameters that the corners differ in. `ranks` asks for influences.
pub(crate) fn assess(corners: &[Corner], intervals: &[String], ranks: bool, engine: &mut Engine) -> Finding {
    let (first, in_doubt) = (&corners[0], corners.iter().any(Corner::is_in_doubt));
    if intervals.is_empty() && !in_doubt {
        return Finding::Precise(engine(0, first.measure.quantity.clone(), 1));
    }
    let mut ask = |at: usize, high: bool, settled: Option<usize>| {
        corners[at]
            .bound(high, settled)
            .map_or_else(Answer::unknown, |quantity| engine(at, quantity, corners.len()))
    };
    let both = |at: usize| {
        let least = ask(at, false, None);
        [least.clone(), if in_doubt { ask(at, true, None) } else { least }]
    };
    let answers: Vec<[Answer; 2]> = (0..corners.len()).map(both).collect();
    let those = |test: &dyn Fn(Option<&[bool]>) -> bool| {
        let chosen =
            || corners.iter().zip(&answers).filter(|(corner, _)| test(corner.ends)).map(|(_, it)| it);
        [false, true].map(|high| extreme(chosen().map(|it| &it[usize::from(high)]), high))
    };
    let ([mut least, mut greatest], inside) = (those(&|ends| ends.is_some()), those(&|ends| ends.is_none()));
    // The ends give the extremes only if the measure is monotone, which a point inside can disprove.
    let exceeds =
        |one: Option<f64>, other: Option<f64>| one.zip(other).is_some_and(|(one, other)| one > other);
    let not_monotone = Answer::unknown(
        "it has an extreme inside the intervals of the parameters, so their ends do not bound it",
    );
    if exceeds(least.low, inside[0].high) {
        least = not_monotone.clone();
    }
    if exceeds(inside[1].low, greatest.high) {
        greatest = not_monotone;
    }
    let mut influences = Vec::new();
    let mut note = |source: &str, widths: [Answer; 2]| {
        influences.push(Influence { source: source.to_owned(), remaining: extreme(widths.iter(), true) })
    };
    let ranks = ranks && least.value.and(greatest.value).is_some();
    for (at, name) in intervals.iter().enumerate().filter(|_| ranks) {
        note(
            name,
            [false, true].map(|end| width(those(&|ends| ends.is_some_and(|it| it[at] == end)).each_ref())),
        );
    }
    let matters = |at: usize| {
        corners.iter().any(|it| it.doubts.get(at).is_some_and(|doubt| doubt.bears_on(&it.measure.quantity)))
    };
    for (at, doubt) in first.doubts.iter().enumerate().filter(|(at, _)| ranks && matters(*at)) {
        let [raised, lowered] = [false, true].map(|high| {
            let outer = (0..corners.len()).filter(|corner| corners[*corner].ends.is_some());
            extreme(outer.map(|corner| ask(corner, high, Some(at))).collect::<Vec<_>>().iter(), high)
        });
        note(&doubt.name, [width([&raised, &greatest]), width([&least, &lowered])]);
    }
    let remaining = |it: &Influence| it.remaining.value.unwrap_or(f64::INFINITY);
    influences.sort_by(|one, other| remaining(one).total_cmp(&remaining(other)));
    Finding::Belief(Box::new([least, greatest]), influences)
}
