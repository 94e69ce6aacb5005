//! Plays sequence diagrams on the machines: a search of their graph in step with each diagram's runs.
//!
//! Any steps may lead up to a diagram. From its first message on, the tester sends only what it shows,
//! though time may pass; the machines may send signals that it does not mention.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use crate::expr::{Expr, Stmt};
use crate::net::{Expected, Label, Net, Purpose, SignalId};
use crate::reach::{
    Act, Action, Aim, Edge, Gap, Graph, Limits, Move, NodeId, Player, Stimulus, Survey, notation,
};

/// Most diagrams play within graphs this small, so they are tried before the whole.
const TRIES: [usize; 2] = [50_000, 300_000];
/// States of one diagram's automaton.
const MAX_STAGES: usize = 100_000;

/// What became of a purpose.
pub(super) struct Play {
    /// Complete plays that together show every message that any can.
    pub paths: Vec<Vec<Move>>,
    /// The first message that none shows, with the steps that come nearest to it.
    pub parting: Option<Parting>,
    /// Why more might be possible than was found.
    pub doubt: Option<String>,
    pub hit_limit: bool,
}

pub(super) struct Parting {
    /// Indices into the purpose's expected messages.
    pub message: usize,
    pub after: Option<usize>,
    pub trace: Vec<String>,
}

/// The runs of a purpose's net. Stage 0 is the start.
struct Automaton {
    /// From each stage: a message, by index, and the stage after it. Free moves are folded in.
    next: Vec<Vec<(usize, usize)>>,
    complete: Vec<bool>,
}

impl Automaton {
    fn of(purpose: &Purpose) -> Option<Self> {
        let player = Player::new(&purpose.pattern);
        let mut run = player.run();
        let mut stages = IndexSet::from([run.origin()]);
        let mut moves: Vec<Vec<(_, usize)>> = Vec::new();
        while let Some(position) = stages.get_index(moves.len()).cloned() {
            let mut own = Vec::new();
            for transition in player.enabled(&position) {
                let reactions = run
                    .react(&position, &Act { action: Action::Fire(transition), settings: Vec::new() })
                    .list;
                own.extend(
                    reactions
                        .into_iter()
                        .filter_map(|reaction| Some((transition, stages.insert_full(reaction.end.ok()?).0))),
                );
            }
            moves.push(own);
            if stages.len() > MAX_STAGES {
                return None;
            }
        }
        let message: IndexMap<_, usize> =
            purpose.expected.iter().enumerate().map(|(at, (transition, _))| (*transition, at)).collect();
        let mut automaton = Self { next: vec![Vec::new(); moves.len()], complete: vec![false; moves.len()] };
        let mut entered = IndexSet::from([0]);
        let mut at = 0;
        while let Some(&stage) = entered.get_index(at) {
            let mut free = IndexSet::from([stage]);
            let mut seen = 0;
            while let Some(&from) = free.get_index(seen) {
                for (transition, to) in &moves[from] {
                    match message.get(transition) {
                        Some(message) => automaton.next[stage].push((*message, *to)),
                        None if *transition == purpose.end => automaton.complete[stage] = true,
                        None => drop(free.insert(*to)),
                    }
                }
                seen += 1;
            }
            entered.extend(automaton.next[stage].iter().map(|(_, to)| *to));
            at += 1;
        }
        Some(automaton)
    }

    /// Whether some run with a message ends, and uses only messages that the machines have.
    fn is_possible(&self, purpose: &Purpose) -> bool {
        let onward = |stage: usize| {
            self.next[stage]
                .iter()
                .filter(|(message, _)| purpose.expected[*message].1.signal.is_ok())
                .map(|(_, to)| *to)
        };
        let mut reached: IndexSet<usize> = onward(0).collect();
        let mut at = 0;
        while let Some(&stage) = reached.get_index(at) {
            reached.extend(onward(stage));
            at += 1;
        }
        reached.iter().any(|stage| self.complete[*stage])
    }
}

/// How far a run is into the diagram.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Before,
    At(usize),
    Played,
}

/// A signal that occurs in a step, with its arguments and whether it is the stimulus.
type Occurrence = (SignalId, Vec<i64>, bool);

fn occurrences(step: &Move, net: &Net) -> Vec<Occurrence> {
    let stimulus = match step.stimulus {
        Stimulus::Signal(signal) => Some(signal),
        Stimulus::Fire(transition) => net.transitions[transition].decision(),
        _ => None,
    };
    let argument =
        |variable| step.settings.iter().find(|(known, _)| *known == variable).map_or(0, |(_, value)| *value);
    let stimulus = stimulus.map(|signal| {
        (signal, net.signals[signal].parameters.iter().map(|(_, it)| argument(*it)).collect(), true)
    });
    stimulus
        .into_iter()
        .chain(step.messages.iter().map(|message| (message.signal, message.arguments.clone(), false)))
        .collect()
}

struct Link {
    from: usize,
    to: usize,
    edge: Edge,
    /// The messages that it plays.
    played: Vec<usize>,
}

/// The graph in step with the automaton. Node 0 is the root, before the diagram.
struct Product<'a> {
    graph: &'a Graph,
    nodes: IndexSet<(NodeId, Progress), FxBuildHasher>,
    /// In breadth-first order.
    links: Vec<Link>,
    /// The link by which each node was found, and how many links lead there.
    found_by: Vec<(Option<usize>, usize)>,
    /// The furthest that a run has got, also within a step: the stage, the last message, and the node and edge.
    furthest: Option<(usize, usize, usize, Edge)>,
}

impl<'a> Product<'a> {
    fn new(
        graph: &'a Graph,
        net: &Net,
        purpose: &Purpose,
        automaton: &Automaton,
        allowed: impl Fn(&Move) -> bool,
    ) -> Self {
        let nodes = IndexSet::from_iter([(Graph::root(), Progress::Before)]);
        let mut this = Self { graph, nodes, links: Vec::new(), found_by: vec![(None, 0)], furthest: None };
        let is = |expected: &Expected, (signal, _, stimulus): &Occurrence| {
            expected.signal == Ok(*signal) && expected.stimulus == *stimulus
        };
        let mut from = 0;
        while let Some(&(node, progress)) = this.nodes.get_index(from) {
            let edges = graph
                .edges(node)
                .iter()
                .filter(|edge| progress != Progress::Played && allowed(graph.step(edge.by)));
            for edge in edges {
                let step = graph.step(edge.by);
                let mut threads = vec![(progress, Vec::new())];
                for occurrence in occurrences(step, net) {
                    let mentioned = purpose.expected.iter().any(|(_, expected)| is(expected, &occurrence));
                    let sent_by_tester = occurrence.2 && step.is_step(net);
                    let passes = !mentioned && !sent_by_tester;
                    let mut next = Vec::new();
                    for (progress, played) in threads {
                        let stage = if let Progress::At(stage) = progress { stage } else { 0 };
                        for (message, to) in
                            automaton.next[stage].iter().filter(|_| mentioned && progress != Progress::Played)
                        {
                            let expected = &purpose.expected[*message].1;
                            if is(expected, &occurrence)
                                && expected
                                    .arguments
                                    .iter()
                                    .all(|(at, value)| occurrence.1.get(*at) == Some(value))
                            {
                                let played: Vec<usize> = played.iter().copied().chain([*message]).collect();
                                next.extend(
                                    automaton.complete[*to].then(|| (Progress::Played, played.clone())),
                                );
                                next.push((Progress::At(*to), played));
                                if this.furthest.is_none_or(|(_, last, ..)| *message > last) {
                                    this.furthest = Some((*to, *message, from, *edge));
                                }
                            }
                        }
                        next.extend(
                            (passes || !matches!(progress, Progress::At(_))).then_some((progress, played)),
                        );
                    }
                    next.dedup();
                    threads = next;
                }
                threads.into_iter().for_each(|(progress, played)| this.link(from, *edge, progress, played));
            }
            from += 1;
        }
        this
    }

    fn link(&mut self, from: usize, edge: Edge, progress: Progress, played: Vec<usize>) {
        let (to, new) = self.nodes.insert_full((edge.target, progress));
        if new {
            self.found_by.push((Some(self.links.len()), self.found_by[from].1 + 1));
        }
        // Before the diagram only the first way to each node is ever needed.
        if new || progress != Progress::Before {
            self.links.push(Link { from, to, edge, played });
        }
    }

    fn way_to(&self, node: usize) -> Vec<&Link> {
        let back =
            std::iter::successors(self.found_by[node].0, |link| self.found_by[self.links[*link].from].0);
        let mut way: Vec<&Link> = back.map(|link| &self.links[link]).collect();
        way.reverse();
        way
    }

    /// Adds the shortest complete play for each message that is not yet `shown`, from the bottom up.
    fn plays(&self, shown: &mut [bool], paths: &mut Vec<Vec<Move>>) {
        let mut into: Vec<Vec<usize>> = vec![Vec::new(); self.nodes.len()];
        self.links.iter().enumerate().for_each(|(at, link)| into[link.to].push(at));
        // For each node that can finish: the next link, and how many are left.
        let mut onward: Vec<Option<(Option<usize>, usize)>> =
            self.nodes.iter().map(|(_, it)| (*it == Progress::Played).then_some((None, 0))).collect();
        let mut queue: VecDeque<(usize, usize)> =
            (0..onward.len()).filter(|node| onward[*node].is_some()).map(|node| (node, 0)).collect();
        while let Some((node, left)) = queue.pop_front() {
            for link in &into[node] {
                let from = self.links[*link].from;
                if onward[from].is_none() {
                    onward[from] = Some((Some(*link), left + 1));
                    queue.push_back((from, left + 1));
                }
            }
        }
        for message in (0..shown.len()).rev() {
            let through = self.links.iter().filter(|link| !shown[message] && link.played.contains(&message));
            let lengths = through.filter_map(|link| {
                Some((
                    self.found_by[link.from].1 + onward[link.to]?.1,
                    std::cmp::Reverse(link.played.len()),
                    link,
                ))
            });
            let Some((.., link)) = lengths.min_by_key(|(length, played, _)| (*length, *played)) else {
                continue;
            };
            let rest = std::iter::successors(Some(link), |link| Some(&self.links[onward[link.to]?.0?]));
            let way: Vec<&Link> = self.way_to(link.from).into_iter().chain(rest).collect();
            way.iter().flat_map(|link| &link.played).for_each(|played| shown[*played] = true);
            paths.push(way.iter().map(|link| self.graph.step(link.edge.by).clone()).collect());
        }
    }

    /// Where the run that gets furthest down the diagram stops.
    fn parting(&self, net: &Net, automaton: &Automaton) -> Option<Parting> {
        let Some((stage, last, node, edge)) = self.furthest else {
            return Some(Parting {
                message: automaton.next[0].iter().map(|(message, _)| *message).min()?,
                after: None,
                trace: Vec::new(),
            });
        };
        let path: Vec<&Move> = self
            .way_to(node)
            .iter()
            .map(|link| link.edge)
            .chain([edge])
            .map(|edge| self.graph.step(edge.by))
            .collect();
        let trace = Act::along(&path).iter().filter_map(|(act, _)| notation::write(act, net)).collect();
        let next = automaton.next[stage].iter().map(|(message, _)| *message);
        Some(Parting {
            message: next.min_by_key(|message| (*message <= last, *message))?,
            after: Some(last),
            trace,
        })
    }
}

fn play_on(survey: &Survey, purpose: &Purpose) -> Play {
    let mut play =
        Play { paths: Vec::new(), parting: None, doubt: survey.doubt(), hit_limit: survey.hit_limit() };
    let Some(automaton) = Automaton::of(purpose) else {
        return Play {
            doubt: Some(format!("the diagram has more than {MAX_STAGES} stages")),
            hit_limit: true,
            ..play
        };
    };
    let mut shown = vec![false; purpose.expected.len()];
    for (contested, graph) in [false, true]
        .into_iter()
        .flat_map(|contested| survey.graphs.iter().map(move |graph| (contested, graph)))
    {
        if shown.contains(&false) {
            let product = Product::new(graph, survey.net, purpose, &automaton, |step| {
                !step.widened && (contested || !step.contested)
            });
            product.plays(&mut shown, &mut play.paths);
            play.parting = match play.paths.is_empty() {
                true => product.parting(survey.net, &automaton),
                false => shown.iter().position(|shown| !shown).map(|message| Parting {
                    message,
                    after: None,
                    trace: Vec::new(),
                }),
            };
        }
    }
    let widest = survey.widest();
    if shown.contains(&false) && play.doubt.is_none() && widest.moves().any(|step| step.widened) {
        let mut more = Vec::new();
        Product::new(widest, survey.net, purpose, &automaton, |_| true).plays(&mut shown, &mut more);
        play.doubt = (!more.is_empty()).then(|| "some timing of the steps may allow one".to_owned());
    }
    if !automaton.is_possible(purpose) {
        play.doubt = None;
    }
    play
}

pub(super) fn play(net: &Net, purposes: &[Purpose], limits: Limits) -> Vec<Play> {
    let net = &watching(net, purposes);
    let aim = Aim { exact: true, ..Aim::default() };
    let plays = |survey: &Survey| purposes.iter().map(|purpose| play_on(survey, purpose)).collect::<Vec<_>>();
    let is_open = |(play, purpose): (&Play, &Purpose)| {
        play.doubt.is_some()
            && play.parting.as_ref().is_some_and(|it| purpose.expected[it.message].1.signal.is_ok())
    };
    for states in TRIES.map(|states| limits.states.min(states)) {
        let survey = Survey::by_deadlines(net, aim, Limits { states, ..limits });
        let found = plays(&survey);
        if limits.is_over() || !found.iter().zip(purposes).any(is_open) {
            return found;
        }
        if states == limits.states || !survey.widest().gaps.contains(&Gap::States(states)) {
            break;
        }
    }
    plays(&Survey::new(net, aim, limits))
}

/// The net with operators that change nothing, but make a search keep apart what diagrams do: it
/// tries one value for each way through the tests, and keeps no step in which nothing happens.
fn watching(net: &Net, purposes: &[Purpose]) -> Net {
    let expected: Vec<&Expected> =
        purposes.iter().flat_map(|purpose| &purpose.expected).map(|(_, expected)| expected).collect();
    let shown = |signal: SignalId, stimulus: bool| {
        expected.iter().filter(move |it| it.signal == Ok(signal) && it.stimulus == stimulus)
    };
    let tests = |signal: SignalId, stimulus: bool, arguments: &[Expr]| -> Vec<Stmt> {
        let fixed: IndexSet<(usize, i64)> =
            shown(signal, stimulus).flat_map(|it| it.arguments.iter().copied()).collect();
        let test = |(at, value): (usize, i64)| {
            let type_ = net.variables[net.signals[signal].parameters[at].1].domain.type_;
            Stmt::If(
                Expr::equals(type_, arguments[at].clone(), Expr::Const(type_, value)),
                Vec::new(),
                Vec::new(),
            )
        };
        fixed.into_iter().map(test).collect()
    };
    fn watch(operator: &[Stmt], tests: &impl Fn(SignalId, bool, &[Expr]) -> Vec<Stmt>) -> Vec<Stmt> {
        let watched = |statement: &Stmt| match statement {
            Stmt::Send { signal, arguments, .. } => {
                [tests(*signal, false, arguments), vec![statement.clone()]].concat()
            }
            Stmt::If(condition, then, otherwise) => {
                vec![Stmt::If(condition.clone(), watch(then, tests), watch(otherwise, tests))]
            }
            other => vec![other.clone()],
        };
        operator.iter().flat_map(watched).collect()
    }
    let mut watched = net.clone();
    let noticed = watched.add_signal("noticed", Vec::new(), false);
    for transition in watched.transitions.values_mut() {
        transition.operator = watch(&transition.operator, &tests);
        if let Some(Label::Input(signal) | Label::Decision(signal)) = transition.label
            && shown(signal, true).next().is_some()
        {
            let arguments: Vec<Expr> =
                net.signals[signal].parameters.iter().map(|(_, it)| Expr::Variable(*it)).collect();
            transition.operator.extend(tests(signal, true, &arguments));
            transition.operator.push(Stmt::Send { signal: noticed, arguments: Vec::new(), internal: true });
        }
    }
    watched
}
