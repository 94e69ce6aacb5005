//! Queries: measures on one line, such as `S=? [up > 0]`, `P=? [F<=8 h failed]` or `T=? [F deadlock]`.

use super::study::Vocabulary;
use crate::expr::{Ast, Expr, Problem, parse_expression, seconds_per};
use crate::net::Net;
use crate::net::measure::{Measure, Quantity, Reward};

pub(crate) fn read(text: &str, net: &Net, vocabulary: &Vocabulary) -> Result<Measure, Problem> {
    let usage = |message: &str| {
        Problem::new(message)
            .hint("write `S=? [c]`, `P=? [F c]`, `P=? [F<=8h c]`, `P=? [a U b]` or `T=? [F c]`")
    };
    let (head, body) = (text.trim().strip_suffix(']').and_then(|text| text.split_once('[')))
        .ok_or_else(|| usage("its formula is not between `[` and `]`"))?;
    let condition = |text: &str| vocabulary.condition(net, &parse(text)?);
    let time = |text: &str| vocabulary.time(net, &parse(text)?);
    let quantity = match head.replace(char::is_whitespace, "").as_str() {
        "S=?" => Quantity::LongRun(vocabulary.reward(net, &parse(body)?)?),
        kind @ ("P=?" | "T=?") => {
            let (hold, rest) =
                operator(body).ok_or_else(|| usage("its formula has no `F` at the start, and no `U`"))?;
            let (from, to, target) =
                bounds(rest).ok_or_else(|| usage("its time bound is not `<=t`, `>=t` or `[t1,t2]`"))?;
            let (from, to) = (from.map_or(Ok(0.0), time)?, to.map(time).transpose()?);
            match kind {
                _ if to.is_some_and(|to| to < from) => {
                    return Err(usage("its interval ends before it starts"));
                }
                "P=?" => Quantity::Reach {
                    hold: hold.map_or(Ok(Expr::TRUE), condition)?,
                    target: condition(target)?,
                    from,
                    to,
                },
                _ if hold.is_some() || to.is_some() || from > 0.0 => {
                    return Err(usage("`T` takes `F` without a time bound"));
                }
                _ => Quantity::Until { reward: Reward::rate(Expr::real(1.0)), target: condition(target)? },
            }
        }
        _ => return Err(usage("it does not start with `S=?`, `P=?` or `T=?`")),
    };
    Ok(quantity.into())
}

fn parse(text: &str) -> Result<Ast, Problem> {
    parse_expression(text).map_err(|error| Problem::new(format!("in `{}`, {}", text.trim(), error.message)))
}

fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || "_.`".contains(c)
}

/// What stands before the `U`, or nothing for an `F`; and what follows it.
fn operator(body: &str) -> Option<(Option<&str>, &str)> {
    let alone = |at: usize| !body[..at].ends_with(is_word_part) && !body[at + 1..].starts_with(is_word_part);
    match body.match_indices('U').find(|(at, _)| alone(*at)) {
        Some((at, _)) => Some((Some(&body[..at]), &body[at + 1..])),
        None => body
            .trim_start()
            .strip_prefix('F')
            .filter(|rest| !rest.starts_with(is_word_part))
            .map(|rest| (None, rest)),
    }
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
