//! Sequence diagrams as the whole model. The tester plays the actors and gates, or else the lifeline
//! that speaks first: their messages are inputs, and all others are expected outputs.
//!
//! The guards of operands read inputs. One fragment is decided in each control cycle, so that the
//! rounds of a loop are steps.

use indexmap::IndexMap;

use super::flow::{Flow, Part, RULE};
use super::guards;
use super::outline::{Item, Message, Operand, Outline, messages, operands};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Domain, Enumeration, Expr, Operator as Comparison, Stmt, Type};
use crate::ids::Id;
use crate::net::{Element, ElementId, ElementKind, Label, Net, Place, PlaceId, Role, SignalId, TransitionId};
use crate::rules::builder::origin;
use crate::uml::{Identity, Model, Operator};

/// When a transition fires, first to last. Within a phase they fire from the top of the diagram down.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Phase {
    Flow,
    /// The decisions of one fragment compete, so they share the number of its first.
    Decide(TransitionId),
    Idle,
    Step,
}

struct Converter<'a> {
    model: &'a Model,
    net: Net,
    guards: IndexMap<String, Expr>,
    diagnostics: &'a mut Diagnostics,
    phases: IndexMap<TransitionId, Phase>,
    elements: IndexMap<&'a str, ElementId>,
    /// Marked for one decision at the end of each step.
    turn: Option<PlaceId>,
}

/// There is no net if no diagram has a message.
pub(in crate::rules) fn convert(model: &Model, strict: bool, diagnostics: &mut Diagnostics) -> Option<Net> {
    let mut outlines = Outline::all(model, diagnostics);
    for empty in outlines.extract_if(.., |outline| messages(&outline.items).is_empty()) {
        diagnostics.push(empty.blame(
            Diagnostic::warning("the sequence diagram has no messages, and is left out"),
            empty.identity,
        ));
    }
    outlines.first()?;
    let mut names: Vec<String> = Vec::new();
    for outline in &outlines {
        let repeated = outlines.iter().filter(|other| other.name() == outline.name()).count() > 1;
        names.push(if repeated {
            format!("{} {}", outline.name(), names.len() + 1)
        } else {
            outline.name().to_owned()
        });
    }
    let name =
        if let [only] = &names[..] { only.clone() } else { format!("{} sequence diagrams", names.len()) };
    let mut net = Net { name, ..Net::default() };
    let operands: Vec<_> = outlines.iter().flat_map(|outline| operands(&outline.items)).collect();
    let guards = guards::compile(&operands, strict, &mut net, diagnostics);
    let mut converter = Converter {
        model,
        net,
        guards,
        diagnostics,
        phases: IndexMap::new(),
        elements: IndexMap::new(),
        turn: None,
    };
    let start = converter.place("start", 1);
    let choices = converter.choose_diagram(names);
    outlines.iter().zip(choices).for_each(|(outline, chosen)| converter.diagram(outline, start, chosen));
    Some(converter.finish())
}

impl<'a> Converter<'a> {
    fn place(&mut self, id: &str, initial: i64) -> PlaceId {
        self.net.places.push(Place {
            id: self.net.unused_name(id),
            initial,
            origin: origin(RULE, None),
            state: None,
        })
    }

    /// For each diagram, the condition that a scenario plays it.
    fn choose_diagram(&mut self, names: Vec<String>) -> Vec<Expr> {
        let count = names.len() as i64;
        if count == 1 {
            return vec![Expr::TRUE];
        }
        let type_ = Type::Enumeration(Enumeration::new("Diagram", names).add_to(&mut self.net.enumerations));
        let diagram = self.net.add_variable(
            self.net.unused_name("diagram"),
            Domain::of(type_, &self.net.enumerations),
            Role::Internal,
        );
        self.net.variables[diagram].choices = (0..count).collect();
        (0..count)
            .map(|number| {
                Expr::compare(Comparison::Equal, Expr::Variable(diagram), Expr::Const(type_, number))
            })
            .collect()
    }

    fn cover(
        &mut self,
        transition: TransitionId,
        kind: ElementKind,
        identity: &'a Identity,
        name: String,
    ) -> ElementId {
        let element = *self.elements.entry(&identity.id).or_insert_with(|| {
            let element = Element::new(kind, identity.id.clone(), name, identity.location.clone());
            self.net.elements.push(Element { requirements: identity.requirements.clone(), ..element })
        });
        self.net.transitions[transition].origin.element = Some(element);
        self.net.transitions[transition].covers.push(element);
        element
    }

    fn diagram(&mut self, outline: &Outline<'a>, start: PlaceId, chosen: Expr) {
        let all = messages(&outline.items);
        let outside = |message: &Message| message.sender.is_none_or(|sender| outline.lifelines[sender].actor);
        let speaker = all[0].sender.filter(|_| !all.iter().any(outside));
        let is_input = |message: &Message| outside(message) || message.sender == speaker;
        let mut played: Vec<&str> =
            all.iter().filter(|it| is_input(it)).map(|it| outline.lifeline_name(it.sender)).collect();
        played.sort_unstable();
        played.dedup();
        let note = Diagnostic::note(format!(
            "the messages from {} are the inputs, and all others are expected outputs",
            played.join(", ")
        ));
        self.diagnostics.push(outline.blame(
            note.hint("the tester plays the actors, or else the lifeline that speaks first"),
            outline.identity,
        ));

        let mut flow = Flow::new(&mut self.net, true);
        let (first, last) = flow.diagram(&outline.items);
        let parts = flow.parts;
        let begin = Flow::transition(&mut self.net, [start], first.into_values());
        self.net.transitions[begin].predicate = chosen;
        let mut loose = Vec::new();
        unordered(&outline.items, None, &mut loose);
        let mut fragments: IndexMap<PlaceId, Vec<(TransitionId, Option<usize>)>> = IndexMap::new();
        for (transition, part) in &parts {
            match part {
                Part::Message(message) => {
                    let element = self.cover(
                        *transition,
                        ElementKind::Transition,
                        &message.source.identity,
                        outline.title(message),
                    );
                    self.net.elements[element].unordered |=
                        !is_input(message) && loose.contains(&message.source.identity.id.as_str());
                    self.message(*transition, message, is_input(message));
                }
                Part::Decision { taken, .. } => fragments
                    .entry(self.net.transitions[*transition].inputs[0].place)
                    .or_default()
                    .push((*transition, *taken)),
            }
        }
        for decisions in fragments.values() {
            if let Some((_, Part::Decision { operator, operands, .. })) =
                parts.iter().find(|(it, _)| *it == decisions[0].0)
            {
                let testers = operands
                    .iter()
                    .filter_map(|operand| messages(&operand.items).first().copied())
                    .all(|first| is_input(&first));
                let guards = self.conditions(operator, operands, testers);
                self.decide(decisions, &guards, **operator == Operator::Loop);
            }
        }
        let end = Flow::transition(&mut self.net, last.into_values(), []);
        self.cover(end, ElementKind::Sequence, outline.identity, outline.name().to_owned());
    }

    fn signal(&mut self, name: &str) -> SignalId {
        self.net
            .signals
            .find(|signal| signal.name == name)
            .unwrap_or_else(|| self.net.add_signal(name, Vec::new(), true))
    }

    fn message(&mut self, transition: TransitionId, message: &Message<'a>, input: bool) {
        // With no machine to give arguments a type, they stay part of the name.
        let name = match (message.label().trim_end_matches("()"), message.signal(self.model)) {
            ("", "") if message.source.reply => "reply",
            ("", "") => "message",
            ("", signal) => signal,
            (label, _) => label,
        };
        let signal = self.signal(name);
        if input {
            self.net.transitions[transition].label = Some(Label::Input(signal));
            self.phases.insert(transition, Phase::Step);
        } else {
            self.net.transitions[transition].operator.push(Stmt::Send {
                signal,
                arguments: Vec::new(),
                internal: false,
            });
        }
    }

    /// The condition for each operand, and last that for none. With no guards, the choice is an input
    /// if the `testers` messages open the operands, and else up to the system under test.
    fn conditions(&mut self, operator: &Operator, operands: &[Operand], testers: bool) -> Vec<Expr> {
        let mut conditions: Vec<Option<Expr>> =
            operands.iter().map(|it| Some(self.guards[&guards::text(it.source)?].clone())).collect();
        if conditions.iter().all(Option::is_none) {
            if !testers {
                return vec![Expr::TRUE; operands.len() + 1];
            }
            // The last of several is what is left.
            for (condition, operand) in conditions.iter_mut().zip(operands).take((operands.len() - 1).max(1))
            {
                let first = messages(&operand.items).first().map_or("nothing", |message| message.label());
                *condition = Some(guards::input(
                    &format!("{} {first}", format!("{operator:?}").to_lowercase()),
                    &mut self.net,
                ));
            }
        }
        let otherwise = Expr::any(conditions.iter().flatten().cloned()).negated();
        conditions
            .into_iter()
            .chain([None])
            .map(|condition| condition.unwrap_or_else(|| otherwise.clone()))
            .collect()
    }

    fn decide(&mut self, decisions: &[(TransitionId, Option<usize>)], guards: &[Expr], is_loop: bool) {
        let turn = self.turn.unwrap_or_else(|| self.place("turn", 0));
        self.turn = Some(turn);
        let bounds: Vec<Expr> = decisions
            .iter()
            .map(|(transition, _)| self.net.transitions[*transition].predicate.clone())
            .collect();
        for (at, (id, taken)) in decisions.iter().enumerate() {
            // A loop's bounds overrule its guard: where one way is barred, the other is taken.
            let forced = if is_loop { bounds[1 - at].clone().negated() } else { Expr::FALSE };
            let guard = guards[taken.unwrap_or(guards.len() - 1)].clone();
            let transition = &mut self.net.transitions[*id];
            transition.predicate = Expr::all([bounds[at].clone(), Expr::any([forced, guard])]);
            transition.inputs.push(turn.into());
            self.phases.insert(*id, Phase::Decide(decisions[0].0));
        }
    }

    fn finish(mut self) -> Net {
        if let Some(turn) = self.turn {
            let [cycle, idle] =
                [Flow::transition(&mut self.net, [], [turn]), Flow::transition(&mut self.net, [turn], [])];
            self.net.transitions[cycle].label = Some(Label::Cycle);
            self.phases.extend([(cycle, Phase::Step), (idle, Phase::Idle)]);
        }
        let count = self.net.transitions.len();
        for id in self.net.transitions.ids() {
            self.net.transitions[id].priority = match self.phases.get(&id).copied().unwrap_or(Phase::Flow) {
                Phase::Flow => 2 * count + 2 - id.index(),
                Phase::Decide(first) => count + 1 - first.index(),
                Phase::Idle => 1,
                Phase::Step => 0,
            } as u32;
        }
        self.net
    }
}

/// Collects the ids of the messages that may overtake one drawn above them. `ahead` are the lifelines
/// that come after all so far; none at the start means all. Returns those after `items`.
fn unordered<'a>(
    items: &[Item<'a>],
    mut ahead: Option<Vec<usize>>,
    loose: &mut Vec<&'a str>,
) -> Option<Vec<usize>> {
    for item in items {
        ahead = match item {
            Item::Message(message) => {
                let ends: Vec<usize> = [message.sender, message.receiver].into_iter().flatten().collect();
                if ahead.is_some_and(|ahead| !ends.iter().any(|end| ahead.contains(end))) {
                    loose.push(&message.source.identity.id);
                }
                Some(ends)
            }
            Item::Combined(Operator::Par, operands) if operands.len() > 1 => {
                loose.extend(
                    messages(std::slice::from_ref(item))
                        .iter()
                        .map(|message| message.source.identity.id.as_str()),
                );
                Some(Vec::new())
            }
            Item::Combined(Operator::Strict, operands) => operands.iter().fold(ahead, |ahead, operand| {
                unordered(&operand.items, ahead, loose);
                None
            }),
            Item::Combined(Operator::Seq, operands) => {
                operands.iter().fold(ahead, |ahead, operand| unordered(&operand.items, ahead, loose))
            }
            Item::Combined(operator, operands) => {
                let mut ends: Vec<_> =
                    operands.iter().map(|operand| unordered(&operand.items, ahead.clone(), loose)).collect();
                ends.extend((*operator != Operator::Alt || operands.len() == 1).then_some(ahead));
                ends.into_iter().flatten().reduce(|one, other| {
                    one.into_iter().filter(|lifeline| other.contains(lifeline)).collect()
                })
            }
        };
    }
    ahead
}
