//! The code of executable state machines, in the project's own language. What is not understood stays as it is.

/// Translates `%SEND_EVENT(...)%`, the reading of parameters, and `.equals(...)`.
pub(super) fn translate(code: &str) -> String {
    let code = replace_all(code, "%SEND_EVENT(", |_, rest| send(rest));
    let code = replace_all(&code, "%BROADCAST_EVENT(", |_, rest| send(rest));
    let code = replace_all(&code, "signal.parameterValues", parameter);
    replace_all(&code, ".equals(", equals)
}

/// Calls `rewrite` with the output so far and the text after each `marker`. It gives what to append and the
/// text to go on with, and changes the output only if it does.
fn replace_all<'a>(
    code: &'a str,
    marker: &str,
    rewrite: impl Fn(&mut String, &'a str) -> Option<(String, &'a str)>,
) -> String {
    let (mut done, mut rest) = (String::new(), code);
    while let Some((before, after)) = rest.split_once(marker) {
        done.push_str(before);
        let (text, next) = rewrite(&mut done, after).unwrap_or((marker.to_owned(), after));
        done.push_str(&text);
        rest = next;
    }
    done + rest
}

/// Splits `text` at the first of `stops` that is outside quotes and brackets, and drops that character.
fn split_outside<'a>(text: &'a str, stops: &[char]) -> Option<(&'a str, &'a str)> {
    /// Keeps a body of unclosed calls from taking quadratic time.
    const LONGEST_CALL: usize = 4096;
    let (mut depth, mut quoted, mut escaped) = (0_usize, false, false);
    for (index, letter) in text.char_indices().take(LONGEST_CALL) {
        match letter {
            '"' if !escaped => quoted = !quoted,
            _ if quoted => {}
            _ if depth == 0 && stops.contains(&letter) => return Some((&text[..index], &text[index + 1..])),
            '(' => depth += 1,
            ')' => depth = depth.checked_sub(1)?,
            _ => {}
        }
        escaped = letter == '\\' && !escaped;
    }
    None
}

/// The items of a list, whose commas may also stand in quotes and brackets.
pub(super) fn split_list(mut list: &str) -> Vec<&str> {
    let mut items = Vec::new();
    while !list.trim().is_empty() {
        let (item, rest) = split_outside(list, &[',']).unwrap_or((list, ""));
        items.push(item.trim());
        list = rest;
    }
    items
}

fn string_literal(text: &str) -> Option<&str> {
    text.trim().strip_prefix('"')?.strip_suffix('"').filter(|inner| !inner.contains('"'))
}

/// From `"X.sig(a," + p + ")", CONTEXT_REF(T))%` to `send X("a", p) to T`.
fn send(call: &str) -> Option<(String, &str)> {
    /// Marks, in the event's text, where an expression was joined in.
    const HOLE: &str = "\u{1}";
    let (inside, rest) = split_outside(call, &[')'])?;
    let rest = rest.strip_prefix('%')?;
    let (mut pieces, receiver) = match split_outside(inside, &[',']) {
        Some((event, receiver)) => (event, Some(receiver.trim())),
        None => (inside, None),
    };
    let (mut event, mut expressions) = (String::new(), Vec::new());
    while !pieces.is_empty() {
        let (piece, more) = split_outside(pieces, &['+']).unwrap_or((pieces, ""));
        event.push_str(string_literal(piece).unwrap_or_else(|| {
            expressions.push(piece.trim());
            HOLE
        }));
        pieces = more;
    }
    let (name, list) = match event.split_once('(') {
        Some((name, list)) => (name, list.trim_end().strip_suffix(')')?),
        None => (event.as_str(), ""),
    };
    let is_name = |name: &str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let trigger =
        Some(name.split('.').next()?.trim()).filter(|trigger| is_name(trigger) && !name.contains(HOLE))?;
    let mut expressions = expressions.into_iter();
    let arguments =
        list.split(',').map(str::trim).filter(|_| !list.trim().is_empty()).map(|argument| match argument {
            HOLE => expressions.next().map(str::to_owned),
            _ if argument.contains(HOLE) => None,
            "true" | "false" => Some(argument.to_owned()),
            _ if argument.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit())
                && argument.parse::<f64>().is_ok() =>
            {
                Some(argument.to_owned())
            }
            _ => Some(format!("\"{argument}\"")),
        });
    let arguments: Vec<String> = arguments.collect::<Option<_>>()?;
    let mut statement = format!("send {trigger}");
    if !arguments.is_empty() {
        statement += &format!("({})", arguments.join(", "));
    }
    if let Some(receiver) = receiver {
        let inner = receiver.strip_prefix("CONTEXT_REF(").and_then(|inner| inner.strip_suffix(')'));
        statement += &format!(" to {}", Some(inner.unwrap_or(receiver).trim()).filter(|name| is_name(name))?);
    }
    if !rest.trim_start().starts_with(';') {
        statement.push(';');
    }
    Some((statement, rest))
}

/// From `event.signal.parameterValues.get("p")` to `p`.
fn parameter<'a>(done: &mut String, rest: &'a str) -> Option<(String, &'a str)> {
    let (name, rest) = match rest.strip_prefix(".get(") {
        Some(call) => call.split_once(')')?,
        None => rest.strip_prefix('[')?.split_once(']')?,
    };
    let name = string_literal(name)?;
    done.truncate(done.strip_suffix("event.").unwrap_or(done).len());
    Some((name.to_owned(), rest))
}

/// From `a.equals(v)` to `a == v`, and from `!a.equals(v)` to `a != v`.
fn equals<'a>(done: &mut String, call: &'a str) -> Option<(String, &'a str)> {
    let (value, rest) = split_outside(call, &[')'])?;
    let is_simple = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
    let start = match done.strip_suffix('"') {
        Some(open) => open.rfind('"')?,
        None => done.trim_end_matches(is_simple).len(),
    };
    let subject =
        Some(done[start..].to_owned()).filter(|subject| !subject.is_empty() && !subject.starts_with('.'))?;
    done.truncate(start);
    let mut negated = false;
    while let Some(before) = done.trim_end().strip_suffix('!') {
        done.truncate(before.len());
        negated = !negated;
    }
    let value = value.trim();
    let is_atom = string_literal(value).is_some() || value.chars().all(is_simple);
    let value = if is_atom { value.to_owned() } else { format!("({value})") };
    let comparison = format!("{subject} {} {value}", if negated { "!=" } else { "==" });
    // The call binds more tightly than the comparison that replaces it.
    let is_operand = done.trim_end().ends_with("==") || done.trim_end().ends_with("!=");
    let is_operand = is_operand || rest.trim_start().starts_with(['=', '!']);
    Some((if is_operand { format!("({comparison})") } else { comparison }, rest))
}
