//! Queues of messages: each row names its signal and holds its arguments.

use super::Signals;
use crate::expr::{Domain, Enumeration, EnumerationId, Expr, Operator, Stmt, Type};
use crate::formats::spec::Spec;
use crate::ids::Id;
use crate::net::{Net, QueueId, SignalId};
use crate::rules::chart::{Chart, MachineId};

const DEFAULT_CAPACITY: usize = 32;

/// A signal, with its receiver where one queue serves several.
pub(in crate::rules) type Letter = (SignalId, Option<MachineId>);

pub(in crate::rules) struct Mailbox {
    pub queue: QueueId,
    /// Field 0 is a literal of this, or 0 in an empty row.
    events: EnumerationId,
    /// Each letter, with the field of its first argument.
    letters: Vec<(Letter, usize)>,
}

impl Mailbox {
    /// None if there are no letters.
    pub(in crate::rules) fn new(
        name: &str,
        letters: &[Letter],
        capacity: usize,
        chart: &Chart,
        net: &mut Net,
    ) -> Option<Self> {
        letters.first()?;
        let name = net.unused_name(name);
        let literal = |(signal, receiver): &Letter| match receiver {
            Some(machine) => format!(
                "{} to {} {}",
                net.signals[*signal].name,
                chart.machines[*machine].name,
                machine.index() + 1
            ),
            None => net.signals[*signal].name.clone(),
        };
        let literals: Vec<String> =
            ["no event".to_owned()].into_iter().chain(letters.iter().map(literal)).collect();
        let events = Enumeration::new(format!("{name}_events"), literals).add_to(&mut net.enumerations);
        let mut fields = vec![("event".to_owned(), Domain::of(Type::Enumeration(events), &net.enumerations))];
        let mut placed: Vec<(Letter, usize)> = Vec::new();
        for letter in letters {
            let known = placed.iter().find(|((signal, _), _)| *signal == letter.0).map(|(_, first)| *first);
            placed.push((*letter, known.unwrap_or(fields.len())));
            let parameters = net.signals[letter.0]
                .parameters
                .iter()
                .filter(|_| known.is_none())
                .map(|(_, it)| &net.variables[*it]);
            fields.extend(parameters.map(|variable| (variable.name.clone(), variable.domain)));
        }
        Some(Self { queue: net.add_queue(&name, fields, capacity), events, letters: placed })
    }

    pub(in crate::rules) fn letters(&self) -> impl Iterator<Item = Letter> {
        self.letters.iter().map(|(letter, _)| *letter)
    }

    /// The letter's literal, and the field of its first argument.
    fn find(&self, letter: Letter) -> (Expr, usize) {
        let at = self.letters.iter().position(|(known, _)| *known == letter);
        let number = at.map_or(0, |at| at as i64 + 1);
        (Expr::Const(Type::Enumeration(self.events), number), at.map_or(0, |at| self.letters[at].1))
    }

    pub(in crate::rules) fn push(&self, letter: Letter, arguments: impl IntoIterator<Item = Expr>) -> Stmt {
        let (event, first) = self.find(letter);
        Stmt::Push(self.queue, [(0, event)].into_iter().chain((first..).zip(arguments)).collect())
    }

    pub(in crate::rules) fn starts_with(&self, letter: Letter, net: &Net) -> Expr {
        Expr::compare(Operator::Equal, Expr::Variable(net.queues[self.queue].cell(0, 0)), self.find(letter).0)
    }

    /// The arguments of the first row, if that is `letter`.
    pub(in crate::rules) fn arguments(&self, letter: Letter, net: &Net) -> Vec<Expr> {
        let fields = (self.find(letter).1..).take(net.signals[letter.0].parameters.len());
        fields.map(|field| Expr::Variable(net.queues[self.queue].cell(0, field))).collect()
    }

    pub(in crate::rules) fn is_empty(&self, net: &Net) -> Expr {
        Expr::compare(Operator::Equal, Expr::Variable(net.queues[self.queue].length), Expr::int(0))
    }
}

/// The queue between machines, and the one from the environment to the system under test.
pub(super) fn declare(
    chart: &Chart,
    signals: &Signals,
    spec: &Spec,
    net: &mut Net,
) -> (Option<Mailbox>, Option<Mailbox>) {
    let capacity = spec.queue_capacity.unwrap_or(DEFAULT_CAPACITY);
    let between: Vec<Letter> = signals
        .iter()
        .flat_map(|(id, _, info)| info.queued_for.iter().map(move |machine| (id, Some(*machine))))
        .collect();
    let inward: Vec<Letter> =
        signals.iter().filter(|(_, _, info)| info.from_environment).map(|(id, ..)| (id, None)).collect();
    (
        Mailbox::new("messages", &between, capacity, chart, net),
        Mailbox::new("outbox", &inward, capacity, chart, net),
    )
}
