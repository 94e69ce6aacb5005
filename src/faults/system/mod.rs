//! Makes the nets of a model under a fault hypothesis.
//!
//! Every switch becomes a transition with one case for each position, and every interval a uniform
//! delay. So the closed net is one that `simulate` plays as it is.

mod channel;
mod switch;

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::expr::{Enumerations, Expr};
use crate::ids::Id;
use crate::net::hypothesis::{Drawn, Hypothesis, Interval, Switch};
use crate::net::measure::{Measure, Quantity};
use crate::net::{
    Cause, Delay, Fault, Label, Net, Origin, Place, PlaceId, QueueId, Role, SignalId, Transition,
    TransitionId, VariableId,
};

pub(crate) struct System {
    /// The processes with their channels. Nothing is left to a tester.
    pub net: Net,
    /// The processes alone. A tester plays the channels, sets the drawn switches and ends the intervals.
    pub bench: Net,
    /// How many places and variables the two nets have in common. They come first.
    pub(super) common: (usize, usize),
    /// The drawn ones, and then those of the channels.
    pub switches: Vec<Switch>,
    /// The switch of each transition whose cases are positions.
    pub(super) gates: FxHashMap<TransitionId, usize>,
    /// For each drawn switch, the bench's input for each of its first uses.
    pub(super) inputs: Vec<Vec<VariableId>>,
    /// For each timer of a channel, what it delivers.
    pub(super) arrivals: FxHashMap<TransitionId, (SignalId, QueueId)>,
    pub probabilities: IndexMap<String, f64>,
    pub(super) done: Expr,
    pub(super) safe_state: Expr,
    pub(super) until: Expr,
}

impl System {
    /// None if the model cannot be closed, for the reasons that `diagnostics` then has.
    pub(crate) fn new(mut net: Net, hypothesis: Hypothesis, diagnostics: &mut Diagnostics) -> Option<Self> {
        let Hypothesis { location, probabilities, channels, switches, intervals, .. } = hypothesis;
        let values: Vec<f64> = probabilities.values().copied().collect();
        for (timer, interval) in intervals {
            net.transitions[timer].delay = Some(interval.delay());
        }
        let drawn: Vec<_> = switches.iter().map(|it| switch::gates(&mut net, it, &values)).collect();
        let mut gates: FxHashMap<_, _> =
            drawn.iter().enumerate().flat_map(|(at, own)| own.iter().map(move |gate| (*gate, at))).collect();
        channels.iter().for_each(|channel| channel::detach(&mut net, channel, diagnostics));
        diagnostics.extend(open_ends(
            &net,
            |signal| channels.iter().any(|it| it.signal == signal),
            &location,
        ));
        diagnostics.extend(unswitched(&net, &gates));
        let common = (net.places.len(), net.variables.len());

        let mut bench = net.clone();
        let steer = |(drawn, gates): (&Drawn, &Vec<_>)| switch::steer(&mut bench, &drawn.switch, gates);
        let inputs = switches.iter().zip(&drawn).map(steer).collect();
        for transition in bench.transitions.values_mut() {
            transition.delay.take_if(|delay| matches!(delay, Delay::Random(_)));
        }
        let bench = bench.untimed(false).ok().filter(|_| !diagnostics.has_errors())?;

        // The channels act when the processes are at rest, one after the other. Priority 1 stays free.
        let lowest = 2 * channels.len() as u32 + 1;
        for transition in net.transitions.values_mut().filter(|it| it.priority > 0) {
            transition.priority = transition.priority.saturating_add(lowest);
        }
        let mut arrivals = FxHashMap::default();
        for (at, channel) in channels.iter().enumerate() {
            let gate = channel::attach(&mut net, channel, lowest - 1 - 2 * at as u32, &values, &mut arrivals);
            gates.insert(gate, switches.len() + at);
        }
        // What the machines send each other can also be played by hand, and here nobody does.
        let never = add_place(&mut net, "never");
        for step in net.transitions.values_mut().filter(|it| matches!(it.label, Some(Label::Input(_)))) {
            (step.label, step.priority) = (None, 1);
            step.inputs.push(never.into());
        }
        hypothesis.safety.into_iter().for_each(|invariant| _ = net.invariants.push(invariant));
        let switches =
            switches.into_iter().map(|it| it.switch).chain(channels.into_iter().map(|it| it.switch));
        Some(Self {
            net,
            bench,
            common,
            switches: switches.collect(),
            gates,
            inputs,
            arrivals,
            probabilities,
            done: hypothesis.done,
            safe_state: hypothesis.safe_state,
            until: hypothesis.until,
        })
    }

    /// The net for `simulate`, with the measures `reliability` and `unreliability`.
    pub(crate) fn simulated(&self) -> (Net, [(&'static str, Measure); 2]) {
        let mut net = self.net.clone();
        // `done` counts only at rest, and the safe state at any moment. Whichever comes first is kept in a place.
        let [done, stopped] =
            ["transaction_done", "transaction_stopped"].map(|name| add_place(&mut net, name));
        let highest =
            net.transitions.values().map(|it| it.priority).max().unwrap_or(0).max(1).saturating_add(1);
        for (name, place, priority, predicate) in
            [("transaction ends", done, 1, &self.done), ("service stops", stopped, highest, &self.safe_state)]
        {
            net.transitions.push(Transition {
                priority,
                predicate: predicate.clone(),
                inhibitors: vec![done.into(), stopped.into()],
                outputs: vec![place.into()],
                ..Transition::new(name.to_owned(), Origin::default())
            });
        }
        let (done, stopped) = (Expr::marked(done), Expr::marked(stopped));
        let failed = Expr::any([stopped.clone(), net.deadlock()]);
        let first = |event: &Expr, other: &Expr| {
            let hold = other.clone().negated();
            Quantity::Reach { target: Expr::all([event.clone(), hold.clone()]), hold, from: 0.0, to: None }
                .into()
        };
        let measures = [("reliability", first(&done, &stopped)), ("unreliability", first(&failed, &done))];
        (net, measures)
    }

    /// Why the model may do more than its net, so that nothing is proved of it.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let left_out = self
            .net
            .elements
            .values()
            .filter_map(|it| Some(format!("{} is left out: {}", it.describe(), it.left_out.as_ref()?)));
        let all = self.net.caveats.iter().cloned().chain(left_out);
        all.map(|doubt| format!("the figures are of the model as it was read, and {doubt}")).collect()
    }

    /// A fault of the model, with a hint that fits if it is in a part that was added here.
    pub(crate) fn explain(&self, fault: &Fault) -> Diagnostic {
        let diagnostic = fault.diagnostic(&self.net);
        match fault.cause {
            Cause::QueueFull(queue) if queue.index() >= self.bench.queues.len() => {
                diagnostic.hint("raise the channel's `capacity`")
            }
            Cause::Failed(ref message) if message.starts_with(switch::ONE_SIDED) => {
                diagnostic.hint("give the normal position no guard that its faults lack")
            }
            _ => diagnostic,
        }
    }

    /// Where the sorted `timers` have those that share a lane with the one `at` that index, or just that one.
    pub(super) fn lane(&self, timers: &[TransitionId], at: usize) -> Range<usize> {
        let lane = self.arrivals.get(&timers[at]);
        let is_alike = |timer: &&TransitionId| lane.is_some() && self.arrivals.get(timer) == lane;
        at - timers[..at].iter().rev().take_while(is_alike).count()
            ..at + 1 + timers[at + 1..].iter().take_while(is_alike).count()
    }

    /// Whether a timer may fire before or after any other that is due with it.
    pub(super) fn is_loose(&self, timer: TransitionId) -> bool {
        matches!(self.net.transitions[timer].delay, Some(Delay::Random(_)))
            || self.arrivals.contains_key(&timer)
    }
}

impl Interval {
    fn delay(self) -> Delay {
        let Self { least, most } = self;
        let text =
            if least == most { format!("{least} ms") } else { format!("uniform({least} ms, {most} ms)") };
        // Both forms always parse. If one did not, the delay would be a fault of the model.
        Delay::parse(&text, &Enumerations::default()).unwrap_or(Delay::Fixed(Expr::real(-1.0)))
    }
}

fn add_place(net: &mut Net, name: &str) -> PlaceId {
    net.places.push(Place { id: net.unused_name(name), initial: 0, origin: Origin::default(), state: None })
}

/// What the model leaves to a tester or to chance, so that its timings are not known.
fn open_ends(net: &Net, is_carried: impl Fn(SignalId) -> bool, location: &Location) -> Vec<Diagnostic> {
    let transitions = net.transitions.iter().filter_map(|(id, it)| {
        let (message, hint) = match (it.label, &it.delay) {
            (Some(Label::Input(signal)), _) if net.signals[signal].input && !is_carried(signal) => (
                format!("only a tester sends `{}`, so nothing says when it comes", net.signals[signal].name),
                "let a process or a channel send it, or give it `input: false` under `signals`",
            ),
            (None | Some(Label::Decision(_)), None) if it.priority == 0 => (
                format!("nothing says when `{}` fires", it.id),
                "give it a `priority`, or a `delay` that is fixed or `uniform(least, most)`",
            ),
            (_, Some(delay)) if !["deterministic", "uniform", "triangular"].contains(&delay.kind()) => (
                format!("the delay of `{}` is {}, which is no interval", it.id, delay.kind()),
                "write `uniform(least, most)`",
            ),
            _ if it.reactivation.is_some() => {
                (format!("`faults` cannot follow the reactivation of `{}`", it.id), "use `restarts`")
            }
            _ => return None,
        };
        Some(net.blame(id, Diagnostic::error(message).at(location).hint(hint)))
    });
    let variables =
        net.variables.values().filter(|it| it.role == Role::Input || it.choices.len() > 1).map(|it| {
            Diagnostic::error(format!(
                "a tester chooses the value of `{}`, and `faults` has no tester",
                it.name
            ))
            .at(location)
            .hint("give it one value under `parameters`, or let a process write it")
        });
    transitions.chain(variables).collect()
}

/// A warning for each choice that has weights, and is no switch.
fn unswitched(net: &Net, gates: &FxHashMap<TransitionId, usize>) -> Vec<Diagnostic> {
    let weighted = net
        .transitions
        .iter()
        .filter(|(id, it)| (it.cases.len() > 1 || it.weight.is_some()) && !gates.contains_key(id));
    let warning = |(id, it): (TransitionId, &Transition)| {
        let message =
            format!("`{}` is no switch, so `faults` ignores its weights and takes its worst outcome", it.id);
        net.blame(id, Diagnostic::warning(message).hint("name it under `switches` to give it probabilities"))
    };
    weighted.map(warning).collect()
}
