//! What a user asks of a suite beyond the criteria, compiled against the net.

use indexmap::IndexMap;

use crate::diagnostic::Diagnostics;
use crate::expr::{Expr, Problem, Typed};
use crate::formats::Located;
use crate::formats::aims::Aims;
use crate::net::{Net, NetScope, Role};

#[derive(Debug, Clone, Default)]
pub(crate) struct Brief {
    /// Each goal's id, its text and its condition.
    pub goals: Vec<(String, String, Expr)>,
    exclusions: Vec<(Located, String)>,
    pub final_marking: Option<Expr>,
    pub max_length: Option<usize>,
}

/// Whether `text` fits `pattern`, in which `*` stands for any text.
fn fits(pattern: &str, text: &str) -> bool {
    let mut parts: Vec<&str> = pattern.split('*').collect();
    let Some(rest) = text.strip_prefix(parts.remove(0)) else { return false };
    let Some(last) = parts.pop() else { return rest.is_empty() };
    let rest = parts.iter().try_fold(rest, |rest, part| Some(rest.split_once(part)?.1));
    rest.is_some_and(|rest| rest.ends_with(last))
}

impl Brief {
    /// `constants` are the spec's parameters.
    pub(crate) fn new(
        aims: &Aims,
        net: &Net,
        constants: &IndexMap<String, Typed>,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let scope = NetScope::new(net, constants);
        let mut compile = |text: &Located, allowed: fn(Role) -> bool| {
            let condition = text.condition(&scope, diagnostics)?;
            let mut read = condition.variables().into_iter().map(|variable| &net.variables[variable]);
            if let Some(passing) = read.find(|variable| !allowed(variable.role)) {
                let problem = Problem::new(format!(
                    "`{}` is set by the tester, and is no part of a marking",
                    passing.name
                ));
                diagnostics.push(text.error(problem.hint("name the state or the variable that it leads to")));
            }
            Some(condition)
        };
        let goal = |(id, text): &(Located, Located)| {
            Some((id.text.clone(), text.text.clone(), compile(text, |role| role != Role::Parameter)?))
        };
        let goals = aims.goals.iter().filter_map(goal).collect();
        let final_marking = aims.final_marking.as_ref().and_then(|text| compile(text, Role::is_in_marking));
        for (at, (id, _)) in aims.goals.iter().enumerate() {
            if aims.goals[..at].iter().any(|(earlier, _)| earlier.text == id.text) {
                diagnostics.push(id.error(Problem::new(format!("two goals have the id `{}`", id.text))));
            }
        }
        for (_, reason) in aims.exclusions.iter().filter(|(_, reason)| reason.text.trim().is_empty()) {
            diagnostics
                .push(reason.error(Problem::new("an exclusion needs a reason, which the suite shows")));
        }
        let exclusions =
            aims.exclusions.iter().map(|(goal, reason)| (goal.clone(), reason.text.clone())).collect();
        Self { goals, exclusions, final_marking, max_length: aims.max_length }
    }

    /// The exclusion, by number and with its reason, that names the goal or one of the elements that it is about.
    pub(super) fn exclusions<'a>(&'a self, names: &[&str]) -> impl Iterator<Item = (usize, &'a str)> {
        let naming = self
            .exclusions
            .iter()
            .enumerate()
            .filter(|(_, (it, _))| names.iter().any(|name| fits(&it.text, name)));
        naming.map(|(at, (_, reason))| (at, reason.as_str()))
    }

    pub(super) fn patterns(&self) -> impl Iterator<Item = &Located> {
        self.exclusions.iter().map(|(pattern, _)| pattern)
    }
}

#[cfg(test)]
mod tests {
    use super::fits;

    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, expected) in [
            ("mcdc:t1:2:true", true),
            ("mcdc:t1", false),
            ("mcdc:*", true),
            ("*:t1:*:true", true),
            ("*:t2:*", false),
            ("mcdc:t1:2:true*e", false),
            ("*", true),
        ] {
            assert_eq!(fits(pattern, "mcdc:t1:2:true"), expected, "{pattern}");
        }
    }
}
