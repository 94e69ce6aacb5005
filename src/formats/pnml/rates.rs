//! The rates and weights of a PIPE file. A search needs none of them, so what is wrong with them
//! is told only to those who do.

use roxmltree::Node;

use super::labels;
use crate::diagnostic::{Diagnostic, Error};
use crate::expr::Expr;
use crate::net::{Delay, Distribution, Net, Transition, TransitionId};

/// `net` with a rate on each timed transition, and a weight on each other.
pub(super) fn rated(net: &Net, nodes: &[(TransitionId, Node)]) -> Result<Net, Error> {
    let mut rated = net.clone();
    let problems: Vec<Diagnostic> = nodes
        .iter()
        .filter_map(|(id, node)| Some(net.blame(*id, *rate(&mut rated.transitions[*id], *node).err()?)))
        .collect();
    if problems.is_empty() { Ok(rated) } else { Err(Error::new(problems)) }
}

fn rate(transition: &mut Transition, node: Node) -> Result<(), Box<Diagnostic>> {
    let text = labels::text(node, "rate").unwrap_or_default();
    let rate = text.parse().ok().filter(|rate| (0.0..f64::INFINITY).contains(rate)).ok_or_else(|| {
        let message = if text.is_empty() {
            "the transition has no `rate`".to_owned()
        } else {
            format!("the rate `{text}` is no number from 0 up")
        };
        Diagnostic::error(message)
            .hint("write a number such as 0.5; PIPE's rate parameters and expressions are not read")
    })?;
    if transition.priority > 0 {
        transition.weight = Some(Expr::real(rate));
        return Ok(());
    }
    let servers = match labels::text(node, "infiniteServer").map(|text| text.to_lowercase()).as_deref() {
        None | Some("false") => Some(1),
        Some("true") => None,
        Some(other) => {
            return Err(Diagnostic::error(format!("`infiniteServer` is `{other}`"))
                .hint("write `true` or `false`")
                .into());
        }
    };
    let rate = transition.served(Expr::real(rate), servers).ok_or_else(|| {
        Diagnostic::error("the transition has infinitely many servers and no input arc")
            .hint("make it a single server")
    })?;
    transition.delay = Some(Delay::Random(Distribution::exponential(rate)));
    Ok(())
}
