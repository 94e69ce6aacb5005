//! The parts of the section that name transitions of the model: drawn switches, and intervals.

use super::Context;
use crate::expr::Problem;
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::yaml::Node;
use crate::net::hypothesis::{Drawn, Interval, Site, Switch};
use crate::net::{ElementId, ElementKind, Net, TransitionId};

/// How a fault position is told from the normal one.
enum Way {
    Transition(Located),
    /// From 1.
    Case(usize),
}

/// The transition that has this id, or whose name begins so: `Sending -> Lost`.
fn element(net: &Net, name: &str) -> Result<ElementId, Problem> {
    let transitions = || net.elements.iter().filter(|(_, it)| it.kind == ElementKind::Transition);
    let begins =
        |own: &str| own.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(' '));
    let mut found: Vec<_> = transitions().filter(|(_, it)| it.id == name).collect();
    if found.is_empty() {
        found = transitions().filter(|(_, it)| begins(&it.name)).collect();
    }
    match found[..] {
        [(only, _)] => Ok(only),
        [] => Err(Problem::unknown("transition", name, transitions().map(|(_, it)| it.name.as_str()))),
        _ => {
            let all: Vec<String> = found.iter().map(|(_, it)| it.describe()).collect();
            Err(Problem::new(format!("`{name}` could be {}", all.join(" or "))).hint("give its id"))
        }
    }
}

/// The transitions of the net that decide to take `element`: one for each of its triggers and copies.
fn deciding(net: &Net, element: ElementId) -> Vec<TransitionId> {
    let Some(drawing) = &net.drawing else {
        let decides = |id: &TransitionId| {
            let transition = &net.transitions[*id];
            let is_guard = transition.origin.rule == "C3 true" && transition.origin.element == Some(element);
            is_guard || transition.covers.contains(&element)
        };
        return net.transitions.ids().filter(decides).collect();
    };
    let branches =
        drawing.branches.iter().filter(|it| it.guards.iter().any(|guard| guard.element() == Some(element)));
    branches.map(|branch| branch.transition).collect()
}

/// The transition and the case that lead to `branch`, if a diagram draws it with a probability.
fn drawing_case(net: &Net, branch: TransitionId) -> Option<(TransitionId, usize)> {
    let drawn = net.transitions[branch].inputs.first().filter(|_| net.is_from_diagram())?;
    net.transitions
        .iter()
        .find_map(|(id, it)| Some((id, it.cases.iter().position(|case| case.outputs.contains(drawn))?)))
}

fn sites(net: &Net, normal: &Located, ways: &[Way]) -> Result<Vec<Site>, Problem> {
    let site = |id: TransitionId| {
        let draw = drawing_case(net, id).map(|(draw, _)| draw);
        let (id, own) = (draw.unwrap_or(id), &net.transitions[draw.unwrap_or(id)]);
        let (mut rivals, mut cases) = (vec![id], Vec::new());
        for way in ways {
            match way {
                Way::Case(number) => cases.push(number.wrapping_sub(1)),
                Way::Transition(name) if draw.is_some() => {
                    let mut all = deciding(net, element(net, &name.text)?)
                        .into_iter()
                        .filter_map(|it| drawing_case(net, it));
                    cases.push(all.find(|(draw, _)| *draw == id).map_or(usize::MAX, |(_, case)| case));
                }
                Way::Transition(name) => {
                    let mut found = deciding(net, element(net, &name.text)?);
                    found.retain(|it| {
                        let other = &net.transitions[*it];
                        let shares = !net.is_from_diagram() || other.inputs.first() == own.inputs.first();
                        own.priority > 0 && other.priority == own.priority && shares && !rivals.contains(it)
                    });
                    let hint = "let them leave one choice, or one state on one trigger; in a net, give them one priority";
                    let problem =
                        Problem::new(format!("`{}` does not compete with `{}`", name.text, normal.text));
                    rivals.push(found.pop().filter(|_| found.is_empty()).ok_or(problem.hint(hint))?);
                }
            }
        }
        if cases.is_empty() {
            return Ok(Site::Rivals(rivals));
        }
        let others: Vec<usize> = (0..own.cases.len()).filter(|case| !cases.contains(case)).collect();
        if others.len() != 1 || own.cases.len() != ways.len() + 1 || rivals.len() > 1 {
            let problem =
                Problem::new(format!("the faults must name each case of `{}` but one", normal.text));
            return Err(problem.hint(format!("it has {} cases, which count from 1", own.cases.len())));
        }
        Ok(Site::Cases(id, [others, cases].concat()))
    };
    let found: Vec<Site> =
        deciding(net, element(net, &normal.text)?).into_iter().map(site).collect::<Result<_, _>>()?;
    if found.is_empty() {
        return Err(Problem::new(format!("`{}` is no alternative that the model chooses", normal.text)));
    }
    Ok(found)
}

impl Context<'_> {
    pub(super) fn switches(&mut self, node: Option<&Node>, reader: &mut Reader) -> Vec<Drawn> {
        let (mut all, mut taken) = (Vec::new(), Vec::new());
        for (name, node) in reader.entries(node) {
            let Some(drawn) = reader.record(node, |reader, record| self.switch(&name, reader, record)) else {
                continue;
            };
            for transition in drawn.sites.iter().flat_map(Site::transitions) {
                if taken.contains(transition) {
                    let problem =
                        Problem::new(format!("`{}` shares a transition with another switch", name.text));
                    reader.0.push(name.error(problem.hint("make them one switch with more faults")));
                }
                taken.push(*transition);
            }
            all.push(drawn);
        }
        all
    }

    fn switch(&mut self, name: &Located, reader: &mut Reader, record: &mut Record) -> Option<Drawn> {
        let normal = reader.required(record, "normal");
        let (mut faults, mut ways) = (Vec::new(), Vec::new());
        for (fault, node) in reader.entries(record.get("faults")) {
            let (position, way) = self.position((name, &fault.text), node, reader, |_, reader, record| {
                let transition = reader.text(record.get("transition")).map(Way::Transition);
                transition.xor(reader.parsed(record.get("case"), "a whole number").map(Way::Case))
            });
            if way.is_none() || fault.text == "normal" {
                let problem =
                    Problem::new("a fault has either a `transition` or a `case`, and is not called `normal`");
                reader.0.push(fault.error(problem.hint("write `lost: {transition: drop, probability: p}`")));
            }
            faults.push(position);
            ways.push(way);
        }
        if faults.is_empty() {
            reader.0.push(name.error(Problem::new(format!("switch `{}` has no `faults`", name.text))));
        }
        let sites = sites(self.net, &normal?, &ways.into_iter().collect::<Option<Vec<_>>>()?);
        let sites = sites
            .map_err(|it| reader.0.push(it.in_(&format!("switch `{}`", name.text)).at(&name.location)))
            .ok()?;
        Some(Drawn {
            switch: Switch { name: name.text.clone(), location: name.location.clone(), faults },
            sites,
        })
    }

    pub(super) fn intervals(
        &self,
        node: Option<&Node>,
        reader: &mut Reader,
    ) -> Vec<(TransitionId, Interval)> {
        let (net, mut all) = (self.net, Vec::new());
        for (name, node) in reader.entries(node) {
            let timers = element(net, &name.text).and_then(|element| {
                // Transitions of one state with the same `after` share a timer, which any of them may name.
                let offers: Vec<_> = deciding(net, element)
                    .iter()
                    .flat_map(|it| net.transitions[*it].inputs.first())
                    .collect();
                let timers = net.transitions.iter().filter(|(_, it)| {
                    let offers_it =
                        net.is_from_diagram() && it.outputs.iter().any(|arc| offers.contains(&arc));
                    it.delay.is_some() && (it.origin.element == Some(element) || offers_it)
                });
                let problem = Problem::new(format!("`{}` has no delay to replace", name.text));
                Some(timers.map(|(id, _)| id).collect::<Vec<_>>()).filter(|it| !it.is_empty()).ok_or(problem)
            });
            let timers = timers.map_err(|problem| reader.0.push(name.error(problem))).unwrap_or_default();
            let interval = self.interval(Some(node), reader).unwrap_or_default();
            all.extend(timers.into_iter().map(|timer| (timer, interval)));
        }
        all
    }
}
