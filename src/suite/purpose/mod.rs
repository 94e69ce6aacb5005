//! Plays sequence diagrams on the machines: a search of their graph in step with each diagram's runs.
//!
//! Any steps may lead up to a diagram. From its first message on, the tester sends only what it shows,
//! though time may pass; the machines may send signals that it does not mention.

mod automaton;
mod product;

use indexmap::IndexSet;

use self::automaton::{Automaton, MAX_STAGES};
use self::product::{Parting, Product};
use crate::expr::{Expr, Stmt};
use crate::net::{Expected, Label, Net, Purpose, SignalId};
use crate::reach::{Aim, Gap, Limits, Move, Survey};

/// Most diagrams play within graphs this small, so they are tried before the whole.
const TRIES: [usize; 2] = [50_000, 300_000];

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
