//! What must hold of the product on every random system.

use std::collections::BTreeSet;

use fastrand::Rng;
use tokenrail::{GenerateOptions, GoalStatus, LoadOptions, Model, NetFormat, SearchOptions, Suite};

use crate::semantics::compare::{self, Follower};
use crate::semantics::interpreter::{Configuration, Inputs, Interpreter, Stimulus};
use crate::semantics::machine::*;
use crate::semantics::population::{self, FEATURES, Verdict};
use crate::semantics::search::{Reachable, search};
use crate::semantics::xmi;

/// The default length of a queue.
const CAPACITY: usize = 32;
/// A length that some steps exceed.
pub const SMALL_CAPACITY: usize = 2;

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

pub(crate) use ensure;

pub fn load(system: &System, capacity: usize) -> Result<Model, String> {
    let spec = if capacity == CAPACITY { String::new() } else { format!("queue_capacity: {capacity}") };
    xmi::load(tempfile::tempdir().unwrap().path(), &system.outline(), &spec)
        .map_err(|error| error.to_string())
}

pub fn random_inputs(rng: &mut Rng) -> Inputs {
    INPUTS.map(|_| rng.i64(0..SIZE))
}

/// A start and random steps, each with its text for `trace`.
pub fn random_steps(interpreter: &Interpreter, rng: &mut Rng) -> Vec<(Stimulus, Inputs, String)> {
    let (signals, read) = (interpreter.signals(), interpreter.inputs());
    let timed = interpreter.system.transitions.iter().any(|it| matches!(it.trigger, Trigger::After(_)));
    let step = |at| {
        let stimulus = match rng.choice(&signals) {
            _ if at == 0 => Stimulus::Start,
            _ if timed && rng.u32(..3) == 0 => Stimulus::Wait(rng.u64(1..6)),
            Some(message) if rng.u32(..8) > 0 => Stimulus::Signal(message.clone()),
            _ => Stimulus::Cycle,
        };
        let mut text = match &stimulus {
            Stimulus::Start => "given".to_owned(),
            Stimulus::Signal((name, None)) => name.clone(),
            Stimulus::Signal((name, Some(value))) => format!("{name}(p={value})"),
            Stimulus::Wait(time) => format!("wait {time} ms"),
            Stimulus::Cycle => "cycle".to_owned(),
        };
        let inputs = random_inputs(rng);
        text.extend(read.iter().map(|it| format!(" {}={}", INPUTS[*it], inputs[*it])));
        (stimulus, inputs, text)
    };
    let mut steps: Vec<_> = (0..20).map(step).collect();
    // A step with too many ways to list cannot be checked, and takes the product long.
    let mut now = Configuration::default();
    for at in 0..steps.len() {
        let first = interpreter.step(&now, &steps[at].0, steps[at].1).map(|mut results| results.remove(0));
        let Some(Ok(reaction)) = first else {
            steps.truncate(at + usize::from(first.is_some()));
            break;
        };
        now = reaction.after;
    }
    steps
}

fn trace_agrees(model: &Model, interpreter: &Interpreter, rng: &mut Rng) -> Verdict {
    let steps = random_steps(interpreter, rng);
    if steps.is_empty() {
        return Ok(Vec::new());
    }
    let texts: Vec<&String> = steps.iter().map(|step| &step.2).collect();
    let trace = model.trace(&texts).map_err(|error| error.to_string())?;
    // A start that fails is left blank; one that does not has fired an initial transition.
    let start = Some(&trace.scenario.start).filter(|start| !start.covers.is_empty());
    let mut played = start.into_iter().chain(&trace.scenario.steps);
    let mut follower = Follower::new(interpreter, true);
    for (at, (stimulus, inputs, _)) in steps.iter().enumerate() {
        let context = |problem: String| format!("{:?}\n{problem}", &texts[..=at]);
        let Some(step) = played.next() else {
            let faults = |from| {
                interpreter.step(from, stimulus, *inputs).is_none_or(|all| all.iter().any(Result::is_err))
            };
            let agreed = follower.intended.iter().any(faults) && !trace.diagnostics.is_empty();
            ensure!(agreed, "{}", context(format!("{:?}", trace.diagnostics)));
            return Ok(follower.features.into_iter().chain(["fault"]).collect());
        };
        if !follower.follow(step, stimulus, *inputs).map_err(context)? {
            return Ok(follower.features.into_iter().collect());
        }
    }
    ensure!(played.next().is_none() && trace.diagnostics.is_empty(), "more than was asked: {trace:?}");
    Ok(follower.features.into_iter().chain(["played to the end"]).collect())
}

#[test]
fn traces_equal_the_interpreter() {
    population::check(300, &[&FEATURES[..], &["fault", "played to the end"]].concat(), |system, seed| {
        let (model, interpreter) = (load(system, CAPACITY)?, Interpreter::new(system, CAPACITY));
        let (mut rng, mut met) = (Rng::with_seed(seed), BTreeSet::new());
        for _ in 0..4 {
            met.extend(trace_agrees(&model, &interpreter, &mut rng)?);
        }
        Ok(met.into_iter().collect())
    });
}

/// Ample for a system that brute force has exhausted. For any other, a search that stops is worth checking too.
fn limits(reachable: &Reachable) -> SearchOptions {
    let mut options = SearchOptions::default();
    options.max_states = Some(if reachable.complete { 5000 } else { 60 });
    options
}

/// A suite, and whether its search was complete.
fn generate(model: &Model, reachable: &Reachable) -> Result<(Suite, bool), String> {
    let mut options = GenerateOptions::default();
    options.search = limits(reachable);
    let generation = model.generate(&options).map_err(|error| error.to_string())?;
    let own_fault = generation.diagnostics.iter().find(|it| format!("{it:?}").contains("fault of tokenrail"));
    ensure!(own_fault.is_none(), "{own_fault:?}");
    Ok((generation.suite, generation.limit.is_none()))
}

fn suite_replays(suite: &Suite, interpreter: &Interpreter, rng: &mut Rng) -> Verdict {
    let mut met = BTreeSet::new();
    for scenario in &suite.scenarios {
        let mut follower = Follower::new(interpreter, false);
        let steps = scenario.steps.iter().map(|step| (step, compare::stimulus(step), &step.set));
        let mut so_far = Vec::new();
        for (step, stimulus, set) in
            [(&scenario.start, Stimulus::Start, &scenario.given)].into_iter().chain(steps)
        {
            so_far.push(format!("{stimulus:?} {set:?}"));
            let inputs = compare::inputs(set, random_inputs(rng));
            if !follower.follow(step, &stimulus, inputs).map_err(|it| format!("{so_far:?}\n{it}"))? {
                break;
            }
        }
        met.extend(follower.features);
    }
    let steps: usize = suite.scenarios.iter().map(|it| it.steps.len()).sum();
    ensure!(suite.summary.steps == steps && suite.summary.lower_bound <= steps, "{:?}", suite.summary);
    Ok(met.into_iter().collect())
}

#[test]
fn suites_replay_and_their_proofs_hold() {
    let wanted = [&FEATURES[..], &["unreachable goal", "both searches complete", "dead transition"]].concat();
    population::check(110, &wanted, |system, seed| {
        let (model, interpreter) = (load(system, SMALL_CAPACITY)?, Interpreter::new(system, SMALL_CAPACITY));
        let Some(reachable) = search(&interpreter) else { return Ok(Vec::new()) };
        let (suite, complete) = generate(&model, &reachable)?;
        let mut met = suite_replays(&suite, &interpreter, &mut Rng::with_seed(seed))?;
        let explored = model.explore(&limits(&reachable));
        let names: BTreeSet<&String> = system.transitions.iter().map(|it| &it.name).collect();
        ensure!(suite.goals.len() == names.len(), "goals are missing: {:?}", suite.goals);
        for goal in &suite.goals {
            let id = goal.id.trim_start_matches("transition:").to_owned();
            let (fires, covered) = (reachable.fired.contains(&id), goal.status == GoalStatus::Covered);
            let mut steps = suite.scenarios.iter().flat_map(|it| it.steps.iter().chain([&it.start]));
            ensure!(covered == steps.any(|step| step.covers.contains(&goal.id)), "the steps belie {goal:?}");
            ensure!(!(fires && goal.status == GoalStatus::Unreachable), "it can fire: {goal:?}");
            ensure!(covered || !(complete && reachable.safely.contains(&id)), "it can be covered: {goal:?}");
            ensure!(!(complete && goal.status == GoalStatus::Unknown), "the search was complete: {goal:?}");
            let dead = explored.dead_transitions.contains(&id);
            ensure!(!(dead && fires), "`explore` calls {id} dead");
            ensure!(dead || fires || !(explored.complete && reachable.complete), "`explore` fires {id}");
        }
        met.extend(
            suite.goals.iter().any(|it| it.status == GoalStatus::Unreachable).then_some("unreachable goal"),
        );
        met.extend((complete && reachable.complete).then_some("both searches complete"));
        met.extend((!explored.dead_transitions.is_empty()).then_some("dead transition"));
        Ok(met)
    });
}

#[test]
fn a_net_read_back_behaves_the_same() {
    population::check(40, &["same statuses"], |system, seed| {
        let model = load(system, SMALL_CAPACITY)?;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("net.yaml");
        std::fs::write(&path, model.convert(NetFormat::Yaml).text).unwrap();
        let again = Model::load(&path, &LoadOptions::default()).map_err(|error| error.to_string())?;
        let (interpreter, mut rng) = (Interpreter::new(system, SMALL_CAPACITY), Rng::with_seed(seed));
        for _ in 0..3 {
            let texts: Vec<String> =
                random_steps(&interpreter, &mut rng).into_iter().map(|it| it.2).collect();
            if texts.is_empty() {
                continue;
            }
            let play = |model: &Model| model.trace(&texts).map(|it| it.scenario).map_err(|it| it.to_string());
            let (first, second) = (play(&model)?, play(&again)?);
            ensure!(first == second, "{texts:?}\n{first:?}\n{second:?}");
        }
        let Some(reachable) = search(&interpreter) else { return Ok(Vec::new()) };
        let statuses = |model| -> Result<Vec<_>, String> {
            Ok(generate(model, &reachable)?.0.goals.into_iter().map(|goal| (goal.id, goal.status)).collect())
        };
        let (first, second) = (statuses(&model)?, statuses(&again)?);
        ensure!(first == second, "{first:?}\n{second:?}");
        Ok(vec!["same statuses"])
    });
}
