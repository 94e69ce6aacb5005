//! The piece of net that carries a signal, and lets the threats act on it.
//!
//! Messages travel in *lanes*, one for each latency. A lane is a queue and a pool of timers: each message
//! starts a timer, and whichever ends delivers the oldest message. That keeps their order, and still
//! gives each a time within its own interval.

use rustc_hash::FxHashMap;

use super::add_place;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::expr::{Expr, Operator, Stmt, Target};
use crate::net::hypothesis::{Channel, Forgery, Interval, Threat};
use crate::net::{
    Case, Element, ElementKind, Label, Net, Origin, PlaceId, QueueId, SignalId, Transition, TransitionId,
    VariableId, set,
};

/// Makes the signal an output where it is sent, and an input where it is accepted.
pub(super) fn detach(net: &mut Net, channel: &Channel, diagnostics: &mut Diagnostics) {
    let label = Some(Label::Input(channel.signal));
    let acceptors: Vec<_> = net.transitions.values().filter(|it| it.label == label).cloned().collect();
    let from_diagram = net.is_from_diagram();
    // For each send, the machines that it reached: the rules follow it with a push for each.
    let mut reached: Vec<usize> = Vec::new();
    net.edit_code(&mut |code| {
        let mut follows = false;
        code.retain_mut(|statement| {
            if let (Stmt::Push(..), true, Some(count)) = (&statement, follows, reached.last_mut()) {
                *count += 1;
                return false;
            }
            follows = false;
            if let Stmt::Send { signal, internal, .. } = statement
                && *signal == channel.signal
            {
                (*internal, follows) = (false, from_diagram);
                reached.push(0);
            }
            true
        });
    });
    let name = net.signals[channel.signal].name.clone();
    let problem = match acceptors.first() {
        _ if reached.is_empty() => {
            Some(("nothing sends it", "name a signal that one process sends to another"))
        }
        None => Some(("nothing accepts it", "name a signal that one process sends to another")),
        Some(step) if from_diagram && reached.iter().any(|count| *count != step.outputs.len()) => {
            Some(("it does not always go to all who accept it", "give each direction a signal of its own"))
        }
        Some(_) => None,
    };
    diagnostics.extend(problem.map(|(cause, hint)| {
        Diagnostic::error(format!("channel `{}` cannot carry `{name}`: {cause}", channel.switch.name))
            .at(&channel.switch.location)
            .hint(hint)
    }));
    net.signals[channel.signal].input = true;
    let unheard = Expr::any(acceptors.iter().map(Transition::enabling)).negated();
    if unheard != Expr::FALSE {
        let id = format!("{name} unheard");
        net.transitions.push(Transition {
            label,
            predicate: unheard,
            ..Transition::new(id, Origin::default())
        });
    }
}

struct Builder<'a> {
    net: &'a mut Net,
    channel: &'a Channel,
    origin: Origin,
    /// The variables of the signal's parameters.
    carriers: Vec<VariableId>,
    /// Marked when the carriers hold a message that has arrived.
    arrived: PlaceId,
    /// Each with its latency and the places of its timers.
    lanes: Vec<(Interval, QueueId, Vec<PlaceId>)>,
    arrivals: &'a mut FxHashMap<TransitionId, (SignalId, QueueId)>,
}

/// Adds the channel, at `priority` and the one above. Returns its gate.
pub(super) fn attach(
    net: &mut Net,
    channel: &Channel,
    priority: u32,
    values: &[f64],
    arrivals: &mut FxHashMap<TransitionId, (SignalId, QueueId)>,
) -> TransitionId {
    let name = &channel.switch.name;
    let id = format!("channel {name}");
    let element = Element::new(ElementKind::Transition, id.clone(), id, channel.switch.location.clone());
    let origin = Origin { element: Some(net.elements.push(element)), ..Origin::default() };
    let arrived = add_place(net, &format!("{name}_arrived"));
    for acceptor in net.transitions.values_mut().filter(|it| it.label == Some(Label::Input(channel.signal))) {
        (acceptor.label, acceptor.priority) = (None, priority + 1);
        acceptor.inputs.push(arrived.into());
    }
    let carriers = net.signals[channel.signal].parameters.iter().map(|(_, variable)| *variable).collect();
    let mut builder = Builder { net, channel, origin, carriers, arrived, lanes: Vec::new(), arrivals };
    let sent = builder.queue("sent", channel.capacity);
    builder.net.after_sending(channel.signal, |arguments| vec![push(sent, arguments)]);
    builder.gate(sent, priority, values)
}

fn push(queue: QueueId, message: &[Expr]) -> Stmt {
    Stmt::Push(queue, message.iter().cloned().enumerate().collect())
}

impl Builder<'_> {
    fn name(&self, suffix: &str) -> String {
        format!("{}_{suffix}", self.channel.switch.name)
    }

    fn transition(&self, suffix: &str) -> Transition {
        Transition::new(format!("{} {suffix}", self.channel.switch.name), self.origin.clone())
    }

    fn queue(&mut self, suffix: &str, capacity: usize) -> QueueId {
        let parameters = self.net.parameters_of(self.channel.signal).into_iter();
        let fields = parameters.map(|(name, domain)| (name.to_owned(), domain)).collect();
        self.net.add_queue(&self.net.unused_name(&self.name(suffix)), fields, capacity)
    }

    fn head(&self, queue: QueueId) -> Vec<Expr> {
        (0..self.carriers.len()).map(|field| Expr::Variable(self.net.queues[queue].cell(0, field))).collect()
    }

    fn is_filled(&self, queue: QueueId) -> Expr {
        Expr::compare(Operator::Greater, Expr::Variable(self.net.queues[queue].length), Expr::int(0))
    }

    /// Copies the queue's first message into the carriers.
    fn load(&self, queue: QueueId) -> Vec<Stmt> {
        let assign = |(carrier, value): (&VariableId, Expr)| set(*carrier, value);
        self.carriers.iter().zip(self.head(queue)).map(assign).collect()
    }

    fn add_lane(&mut self, latency: Interval) -> usize {
        let stem = format!("lane{}", self.lanes.len() + 1);
        let capacity = self.channel.capacity;
        let queue = self.queue(&stem, capacity);
        let timer = |number| {
            let (name, running) = (format!("{stem}_{number}"), self.name(&format!("{stem}_{number}")));
            let running = add_place(self.net, &running);
            let timer = self.net.transitions.push(Transition {
                delay: Some(latency.delay()),
                inputs: vec![running.into()],
                operator: [self.load(queue), vec![Stmt::Pop(queue)]].concat(),
                outputs: vec![self.arrived.into()],
                ..self.transition(&name)
            });
            self.arrivals.insert(timer, (self.channel.signal, queue));
            running
        };
        let timers = (1..=capacity).map(timer).collect();
        self.lanes.push((latency, queue, timers));
        self.lanes.len() - 1
    }

    /// Sends a message on its way, which is longer than usual by `extra`.
    fn put(&mut self, message: &[Expr], extra: Interval) -> Vec<Stmt> {
        let Interval { least, most } = self.channel.latency;
        let latency = Interval { least: least + extra.least, most: most + extra.most };
        let lane =
            self.lanes.iter().position(|lane| lane.0 == latency).unwrap_or_else(|| self.add_lane(latency));
        let (_, queue, timers) = &self.lanes[lane];
        let start_one = timers.iter().rev().fold(Vec::new(), |others, timer| {
            vec![Stmt::If(
                Expr::marked(*timer),
                others,
                vec![Stmt::Assign(Target::Tokens(*timer), Expr::int(1))],
            )]
        });
        [vec![push(*queue, message)], start_one].concat()
    }

    fn gate(&mut self, sent: QueueId, priority: u32, values: &[f64]) -> TransitionId {
        let (message, prompt, channel) = (self.head(sent), Interval::default(), self.channel);
        let held = self.queue("held", 1);
        let released = [self.put(&self.head(held), prompt), vec![Stmt::Pop(held)]].concat();
        let release = vec![Stmt::If(self.is_filled(held), released, Vec::new())];
        let normal = [self.put(&message, prompt), release.clone()].concat();
        let ending = |code: Vec<Stmt>| ([code, vec![Stmt::Pop(sent)]].concat(), None);
        let mut endings = vec![ending(normal.clone())];
        for (threat, position) in channel.threats.iter().zip(&channel.switch.faults) {
            endings.push(match threat {
                Threat::Repetition(after) => ending([normal.clone(), self.put(&message, *after)].concat()),
                Threat::Deletion => ending(Vec::new()),
                Threat::Resequencing => ending([release.clone(), vec![push(held, &message)]].concat()),
                Threat::Delay(by) => ending(self.put(&message, *by)),
                Threat::Insertion(ways) | Threat::Corruption(ways) => {
                    let rest = if matches!(threat, Threat::Insertion(_)) { &normal } else { &release };
                    let place = self.forge(&position.name, ways, &ending(rest.clone()).0, priority + 1);
                    (self.load(sent), Some(place))
                }
            });
        }
        let case = |((operator, place), chance): ((Vec<Stmt>, Option<PlaceId>), f64)| Case {
            weight: Expr::real(chance),
            operator,
            outputs: place.into_iter().map(Into::into).collect(),
        };
        self.net.transitions.push(Transition {
            priority,
            predicate: self.is_filled(sent),
            cases: endings.into_iter().zip(channel.switch.chances(values)).map(case).collect(),
            ..self.transition("gate")
        })
    }

    /// Adds what alters the message in the carriers in any of these `ways`, sends it, and does the `rest`.
    /// Returns the place that sets it off.
    fn forge(&mut self, threat: &str, ways: &[Forgery], rest: &[Stmt], priority: u32) -> PlaceId {
        let (name, message): (_, Vec<_>) =
            (self.name(threat), self.carriers.iter().copied().map(Expr::Variable).collect());
        let (place, put) = (add_place(self.net, &name), self.put(&message, Interval::default()));
        let case = |way: &Forgery| Case {
            weight: way.possible.clone().indicator(),
            operator: [&way.operator, &put, rest].concat(),
            outputs: Vec::new(),
        };
        let cases = ways.iter().map(case).collect();
        self.net.transitions.push(Transition {
            priority,
            inputs: vec![place.into()],
            cases,
            ..self.transition(threat)
        });
        place
    }
}
