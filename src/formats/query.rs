//! Queries: measures on one line, such as `S=? [up > 0]`, `P=? [F<=8 h failed]` or `T=? [F deadlock]`.

use super::study::{Terms, Vocabulary};
use crate::expr::{Ast, Expr, Problem, parse_expression, seconds_per};
use crate::net::Net;
use crate::net::measure::{Measure, Quantity, Reward};

fn usage(message: &str) -> Problem {
    Problem::new(message).hint(
        "write `S=? [c]`, `P=? [F c]`, `P=? [G<=8h c]`, `P=? [a U b]` or `T=? [F c]`; for a verdict, `P>=0.99 [F<=8h c]`",
    )
}

pub(crate) fn read(text: &str, net: &Net, vocabulary: &Vocabulary) -> Result<Measure, Problem> {
    let (head, body) = (text.trim().strip_suffix(']').and_then(|text| text.split_once('[')))
        .ok_or_else(|| usage("its formula is not between `[` and `]`"))?;
    let mut terms = Terms::new(net, vocabulary);
    let (kind, question) = head.split_at_checked(1).unwrap_or_default();
    let asks = question.replace(char::is_whitespace, "") == "=?";
    let (quantity, complement) = match kind {
        _ if !["S", "P", "T"].contains(&kind) || !(asks || question.trim_start().starts_with(['<', '>'])) => {
            return Err(usage("it does not start with `S=?`, `P=?` or `T=?`"));
        }
        "S" => (Quantity::LongRun(terms.reward(&parse(body)?)?), false),
        _ => path(body, kind == "T", &mut terms)?,
    };
    let requirement = (!asks).then(|| terms.threshold(question)).transpose()?;
    Ok(Measure { complement, requirement, ..terms.measure(quantity) })
}

/// The probability of a path formula, or the time until it holds; and whether the complement is meant.
fn path(body: &str, is_time: bool, terms: &mut Terms) -> Result<(Quantity, bool), Problem> {
    let always = leading(body, 'G').filter(|_| operator(body).is_none());
    let (hold, rest) = (always.map(|rest| (None, rest)).or_else(|| operator(body)))
        .ok_or_else(|| usage("its formula has no `F` or `G` at the start, and no `U`"))?;
    let (from, to, target) =
        bounds(rest).ok_or_else(|| usage("its time bound is not `<=t`, `>=t` or `[t1,t2]`"))?;
    let mut time = |text: &str| terms.time(&parse(text)?);
    let (from, to) = (from.map_or(Ok(0.0), &mut time)?, to.map(time).transpose()?);
    if to.is_some_and(|to| to < from) {
        return Err(usage("its interval ends before it starts"));
    } else if is_time && (hold.or(always).is_some() || to.is_some() || from > 0.0) {
        return Err(usage("`T` takes `F` without a time bound"));
    }
    let mut condition = |text: &str| terms.condition(&parse(text)?);
    let (hold, target) = (hold.map_or(Ok(Expr::TRUE), &mut condition)?, condition(target)?);
    Ok(match always {
        _ if is_time => (Quantity::Until { reward: Reward::rate(Expr::real(1.0)), target }, false),
        Some(_) => (Quantity::Reach { hold, target: target.negated(), from, to }, true),
        None => (Quantity::Reach { hold, target, from, to }, false),
    })
}

fn parse(text: &str) -> Result<Ast, Problem> {
    parse_expression(text).map_err(|error| Problem::new(format!("in `{}`, {}", text.trim(), error.message)))
}

fn is_word_part(c: char) -> bool {
    crate::expr::is_word_part(c) || ".`".contains(c)
}

/// What stands before the `U`, or nothing for an `F`; and what follows it.
fn operator(body: &str) -> Option<(Option<&str>, &str)> {
    let alone = |at: usize| !body[..at].ends_with(is_word_part) && !body[at + 1..].starts_with(is_word_part);
    // In `in(U)`, it is a state.
    let mut depth = 0_i64;
    let until = body.char_indices().find(|&(at, c)| {
        depth += i64::from(c == '(') - i64::from(c == ')');
        c == 'U' && depth == 0 && alone(at)
    });
    match until {
        Some((at, _)) => Some((Some(&body[..at]), &body[at + 1..])),
        None => leading(body, 'F').map(|rest| (None, rest)),
    }
}

fn leading(body: &str, operator: char) -> Option<&str> {
    body.trim_start().strip_prefix(operator).filter(|rest| !rest.starts_with(is_word_part))
}

/// The earliest and the latest time, if they are given, and the target.
fn bounds(text: &str) -> Option<(Option<&str>, Option<&str>, &str)> {
    let text = text.trim_start();
    if let Some(rest) = text.strip_prefix('[') {
        let (ends, target) = rest.split_once(']')?;
        return ends.split_once(',').map(|(from, to)| (Some(from), Some(to), target));
    }
    match (text.strip_prefix("<="), text.strip_prefix(">=")) {
        (Some(rest), _) => bound(rest).map(|(to, target)| (None, Some(to), target)),
        (_, Some(rest)) => bound(rest).map(|(from, target)| (Some(from), None, target)),
        _ => (!text.starts_with(['<', '>', '='])).then_some((None, None, text)),
    }
}

/// Splits off a bound: text in brackets, or up to a space, and then perhaps a unit.
fn bound(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    if text.starts_with('(') {
        let mut depth = 0;
        let close = text.find(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            depth == 0
        })?;
        return Some(text.split_at(close + 1));
    }
    let (first, rest) = text.split_at(text.find(|c: char| c.is_whitespace() || c == '(')?);
    // In `F<=2 s > 0`, `s` is a place: what follows a unit starts an expression.
    let starts = |rest: &str| rest.trim_start().starts_with(|c| is_word_part(c) || c == '(' || c == '!');
    let unit = rest.trim_start().split_once(char::is_whitespace).filter(|(word, rest)| {
        first.parse::<f64>().is_ok()
            && seconds_per(word).is_some()
            && starts(rest)
            && !rest.trim_start().starts_with("!=")
    });
    Some(text.split_at(text.len() - unit.map_or(rest, |(_, rest)| rest).len()))
}
