//! Coverage criteria. Each adds its goals to a copy of the net, as elements that steps cover.

mod conditions;
mod pairs;

use rustc_hash::FxHashMap;

use super::brief::Brief;
use crate::expr::{Expr, Problem};
use crate::net::drawing::Drawing;
use crate::net::{Element, ElementId, ElementKind, Moment, Net};
pub(super) use conditions::{is_number, text};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Criterion {
    States,
    Transitions,
    Guards,
    Mcdc,
    Boundaries,
    Pairs,
    Ignored,
    Requirements,
    Sequences,
    Mutants,
    /// The user's own, which every suite has.
    Goals,
}

impl Criterion {
    /// Each with its name, and with what the ids of its goals begin with.
    const ALL: [(Self, &str, &str); 11] = [
        (Self::States, "states", "state"),
        (Self::Transitions, "transitions", "transition"),
        (Self::Guards, "guards", "guard"),
        (Self::Mcdc, "mcdc", "mcdc"),
        (Self::Boundaries, "boundaries", "boundary"),
        (Self::Pairs, "pairs", "pair"),
        (Self::Ignored, "ignored", "ignored"),
        (Self::Requirements, "requirements", "requirement"),
        (Self::Sequences, "sequences", "sequence"),
        (Self::Mutants, "mutants", "mutant"),
        (Self::Goals, "goals", "goal"),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    pub(crate) fn parse(name: &str) -> Result<Self, Problem> {
        let found = Self::ALL.into_iter().find(|(_, known, _)| *known == name);
        found.map(|it| it.0).ok_or_else(|| Problem::unknown("criterion", name, Self::ALL.map(|it| it.1)))
    }

    /// The criterion that gives goals with ids like this.
    pub(crate) fn of_goal(id: &str) -> Option<Self> {
        let kind = id.split_once(':')?.0;
        Self::ALL.into_iter().find(|(.., known)| *known == kind).map(|it| it.0)
    }

    /// Whether its goals need to know what was drawn, which the file of a diagram's net does not hold.
    pub(crate) fn needs_drawing(self) -> bool {
        matches!(self, Self::Pairs | Self::Ignored | Self::Mutants)
    }

    /// What the user drew that any of `criteria` asks a suite to cover.
    pub(crate) fn drawn(criteria: &[Self], net: &Net) -> Vec<ElementId> {
        let asked = |element: &Element| match element.kind {
            _ if element.environment => false,
            ElementKind::State => criteria.contains(&Self::States),
            ElementKind::Transition => criteria.contains(&Self::Transitions),
            ElementKind::Sequence => criteria.contains(&Self::Sequences),
            ElementKind::Pseudostate | ElementKind::Goal => false,
        };
        net.elements.ids().filter(|id| asked(&net.elements[*id])).collect()
    }
}

pub(super) fn goal_id(element: &Element) -> String {
    match element.kind {
        ElementKind::Goal => element.id.clone(),
        kind => format!("{}:{}", kind.name(), element.id),
    }
}

/// What to say of a goal that a criterion has made.
pub(super) struct Account {
    /// The drawn elements that it is about. It cannot be met unless each of `needs` is.
    pub about: Vec<ElementId>,
    pub needs: Vec<ElementId>,
    /// What a search has shown that never met it.
    pub never: String,
    /// Why no values at all meet it, in case that is so.
    pub impossible: Option<String>,
}

/// A net with its goals.
pub(super) struct Goals {
    pub net: Net,
    pub drawing: Drawing,
    /// What the user has asked for, sorted.
    pub asked: Vec<ElementId>,
    /// What else the tours should meet, because most mutants then show.
    pub helping: Vec<ElementId>,
    /// What the last step of each scenario must cover.
    pub ending: Option<ElementId>,
    pub accounts: FxHashMap<ElementId, Account>,
    by_id: FxHashMap<String, ElementId>,
}

impl Goals {
    pub(super) fn new(net: &Net, criteria: &[Criterion], brief: &Brief) -> Self {
        let mut net = net.clone();
        let drawing = net.drawing.take().unwrap_or_else(|| Drawing::of(&net, !net.is_from_diagram()));
        let (asked, helping, accounts, by_id) =
            (Criterion::drawn(criteria, &net), Vec::new(), Default::default(), Default::default());
        let mut goals = Self { net, drawing, asked, helping, ending: None, accounts, by_id };
        let first = goals.net.elements.next_id();
        for criterion in Criterion::ALL.map(|it| it.0).into_iter().filter(|it| criteria.contains(it)) {
            match criterion {
                Criterion::Guards => conditions::guards(&mut goals),
                Criterion::Mcdc => conditions::mcdc(&mut goals),
                Criterion::Boundaries => {
                    conditions::boundaries(&mut goals);
                    goals.deadlines();
                }
                Criterion::Pairs => pairs::add(&mut goals),
                Criterion::Ignored => goals.ignored(),
                Criterion::Requirements => goals.requirements(),
                _ => {}
            }
        }
        for (id, text, condition) in &brief.goals {
            let account = Account {
                impossible: Some("no values meet it".to_owned()),
                ..Account::new(Vec::new(), Vec::new(), "it never holds at the end of a step")
            };
            let goal = goals.add(format!("goal:{id}"), text.clone(), account);
            goals.net.probes.add(Moment::Rest, goal, condition.clone());
        }
        goals.asked.extend(goals.net.elements.ids().filter(|id| *id >= first));
        if criteria.contains(&Criterion::Mutants) {
            goals.helping = Criterion::drawn(&[Criterion::Transitions], &goals.net);
            let first = goals.net.elements.next_id();
            goals.deadlines();
            goals.helping.extend(goals.net.elements.ids().filter(|id| *id >= first));
        }
        if let Some(condition) = &brief.final_marking {
            let ending =
                goals.add("final".to_owned(), String::new(), Account::new(Vec::new(), Vec::new(), ""));
            goals.net.probes.add(Moment::Rest, ending, condition.clone());
            goals.ending = Some(ending);
        }
        goals
    }

    /// The goal with this id, which is made if it is new.
    fn add(&mut self, id: String, name: String, account: Account) -> ElementId {
        *self.by_id.entry(id).or_insert_with_key(|id| {
            let subjects = || account.about.iter().map(|subject| &self.net.elements[*subject]);
            let location = subjects().next().map(|subject| subject.location.clone()).unwrap_or_default();
            let requirements: indexmap::IndexSet<String> =
                subjects().flat_map(|it| it.requirements.clone()).collect();
            let element = Element::new(ElementKind::Goal, id.clone(), name, location);
            let goal =
                self.net.elements.push(Element { requirements: Vec::from_iter(requirements), ..element });
            self.accounts.insert(goal, account);
            goal
        })
    }

    /// For each timer, that nothing happens one tick before it is due.
    fn deadlines(&mut self) {
        let timers = self
            .net
            .transitions
            .iter()
            .filter(|(id, it)| it.delay.is_some() && !self.net.is_environment(*id));
        let timers: Vec<_> = timers.filter_map(|(id, it)| Some((id, it.origin.element?))).collect();
        for (timer, subject) in timers {
            let Element { id, name, .. } = &self.net.elements[subject];
            let account = Account::new(
                vec![subject],
                Vec::new(),
                "its timer never expires after a wait in which nothing happens",
            );
            let goal = self.add(
                format!("boundary:{id}:deadline"),
                format!("{name}: nothing 1 ms before the deadline"),
                account,
            );
            self.net.probes.add(Moment::Deadline(timer), goal, Expr::TRUE);
        }
    }

    fn ignored(&mut self) {
        for vertex in self.drawing.vertices.clone().values() {
            let Some((state, place)) = vertex.element.zip(vertex.active) else { continue };
            for signal in
                vertex.ignores.iter().filter(|_| !self.net.elements[state].environment).collect::<Vec<_>>()
            {
                let (id, event) = (&self.net.elements[state].id, &self.net.signals[*signal].name);
                let never = format!(
                    "`{}` is never active both before and after a step that sends `{event}`",
                    vertex.name
                );
                let account = Account::new(vec![state], vec![state], never);
                let goal = self.add(
                    format!("ignored:{id}:{event}"),
                    format!("{} ignores {event}", vertex.name),
                    account,
                );
                self.net.probes.ignoring.entry(*signal).or_default().push((goal, place));
            }
        }
    }

    /// A requirement is met with any element that carries it.
    fn requirements(&mut self) {
        let mut met_with = self.net.elements.map(|_| Vec::new());
        for (id, text, carriers) in super::matrix::requirements(&self.net) {
            let never = match carriers.is_empty() {
                true => "no state or transition under test is linked to it",
                false => "none of the states and transitions that are linked to it is ever reached",
            };
            let name = if text.is_empty() { id.clone() } else { format!("{id}: {text}") };
            let impossible = carriers.is_empty().then(|| never.to_owned());
            let account = Account { impossible, ..Account::new(Vec::new(), Vec::new(), never) };
            let goal = self.add(format!("requirement:{id}"), name, account);
            self.net.elements[goal].requirements = vec![id];
            carriers.into_iter().for_each(|carrier| met_with[carrier].push(goal));
        }
        for transition in self.net.transitions.values_mut() {
            let met: Vec<ElementId> =
                transition.covers.iter().flat_map(|it| &met_with[*it]).copied().collect();
            transition.covers.extend(met);
        }
        // No transition enters a place that is marked from the start.
        for (id, place) in self.net.places.iter().filter(|(_, place)| place.initial > 0) {
            for goal in place.state.iter().flat_map(|state| &met_with[*state]) {
                self.net.probes.add(Moment::Rest, *goal, Expr::marked(id));
            }
        }
    }
}

impl Account {
    fn new(about: Vec<ElementId>, needs: Vec<ElementId>, never: impl Into<String>) -> Self {
        Self { about, needs, never: never.into(), impossible: None }
    }
}
