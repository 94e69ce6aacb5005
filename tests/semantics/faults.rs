//! Suites of the strong criteria on random systems, and faults planted in the interpreter's copy.

use std::cell::Cell;

use fastrand::Rng;
use tokenrail::{GenerateOptions, GoalStatus, Model, MutantStatus, Scenario, Suite};

use crate::semantics::compare;
use crate::semantics::interpreter::{Configuration, Interpreter, Stimulus};
use crate::semantics::machine::*;
use crate::semantics::population;
use crate::semantics::properties::{SMALL_CAPACITY, ensure, load, random_inputs, random_steps};
use crate::semantics::search::search;

/// Larger systems add time, but no kinds of goal or mutant.
const STATES: usize = 30;

/// None for a system that is too large for brute force.
fn generate(model: &Model, interpreter: &Interpreter, cover: &str) -> Result<Option<Suite>, String> {
    let mut options = GenerateOptions::default();
    (options.cover, options.search.max_states) = (cover.split(',').map(str::to_owned).collect(), Some(5000));
    let is_small = || model.explore(&options.search).states <= STATES;
    if !search(interpreter).is_some_and(|reachable| reachable.complete && is_small()) {
        return Ok(None);
    }
    let generation = model.generate(&options).map_err(|error| error.to_string())?;
    let own_fault = generation.diagnostics.iter().find(|it| format!("{it:?}").contains("fault of tokenrail"));
    let lost =
        generation.suite.goals.iter().find(|it| it.limit.as_ref().is_some_and(|it| it.contains("replayed")));
    ensure!(own_fault.is_none() && lost.is_none(), "{own_fault:?} {lost:?}");
    Ok(Some(generation.suite))
}

/// Whether a system that takes the first of its reactions, and shows only outputs, fails the scenario.
fn fails(scenario: &Scenario, interpreter: &Interpreter, rng: &mut Rng) -> bool {
    let steps = scenario.steps.iter().map(|step| (step, compare::stimulus(step), &step.set));
    let mut now = Configuration::default();
    for (step, stimulus, set) in
        [(&scenario.start, Stimulus::Start, &scenario.given)].into_iter().chain(steps)
    {
        let Some(mut results) = interpreter.step(&now, &stimulus, compare::inputs(set, random_inputs(rng)))
        else {
            return false;
        };
        let Ok(reaction) = results.remove(0) else { return !step.open_ended };
        let is = |events: &[tokenrail::Event]| {
            events.iter().map(compare::message).eq(reaction.outputs.iter().cloned())
        };
        if !is(&step.expect) {
            return !step.open_ended && !step.alternatives.iter().any(|other| is(&other.expect));
        }
        now = reaction.after;
    }
    false
}

/// Scenarios of random steps, with the model's own reactions.
fn random_suite(mut suite: Suite, model: &Model, interpreter: &Interpreter, rng: &mut Rng) -> Suite {
    suite.scenarios.clear();
    for _ in 0..25 {
        let texts: Vec<String> = random_steps(interpreter, rng).into_iter().map(|step| step.2).collect();
        let played = model.trace(&texts).ok().filter(|trace| !trace.scenario.start.covers.is_empty());
        suite.scenarios.extend(played.map(|trace| trace.scenario));
    }
    suite
}

/// A copy with one slip in a transition between states.
fn planted(system: &System, rng: &mut Rng) -> Option<System> {
    let mut faulty = system.clone();
    let transition = &mut faulty.transitions[rng.usize(..system.transitions.len())];
    let is_state = |vertex: &VertexId| system.vertices[*vertex].kind == Kind::State;
    let plain =
        is_state(&transition.source) && is_state(&transition.target) && transition.reach == Reach::External;
    (plain && system.user_of_transition(transition).is_none()).then_some(())?;
    match (rng.u32(..3), &mut transition.trigger) {
        (0, Trigger::After(time)) => *time += 1,
        (0 | 1, _) => {
            let siblings = system.regions[system.vertices[transition.target].region].vertices.iter().copied();
            transition.target = rng.choice(siblings.filter(is_state).collect::<Vec<_>>())?;
        }
        _ => {
            _ = transition
                .effect
                .pop()
                .filter(|lost| !matches!(lost, Action::Send(name, _) if SIGNALS.contains(&name.as_str())))?
        }
    }
    Some(faulty)
}

#[test]
fn strong_suites_raise_no_false_alarm_and_their_bounds_hold() {
    population::check(50, &["covered", "unreachable"], |system, seed| {
        let (model, interpreter) = (load(system, SMALL_CAPACITY)?, Interpreter::new(system, SMALL_CAPACITY));
        let Some(suite) = generate(&model, &interpreter, "states,guards,mcdc,boundaries,pairs,ignored")?
        else {
            return Ok(Vec::new());
        };
        let mut rng = Rng::with_seed(seed);
        let alarm = suite.scenarios.iter().find(|scenario| fails(scenario, &interpreter, &mut rng));
        ensure!(
            alarm.is_none() && suite.summary.lower_bound <= suite.summary.steps,
            "{alarm:?} {:?}",
            suite.summary
        );
        let statuses = [(GoalStatus::Covered, "covered"), (GoalStatus::Unreachable, "unreachable")];
        Ok(statuses
            .into_iter()
            .filter(|(status, _)| suite.goals.iter().any(|it| it.status == *status))
            .map(|it| it.1)
            .collect())
    });
}

#[test]
fn mutation_suites_catch_planted_faults_and_no_equivalent_mutant_can_be_killed() {
    let (visible, caught) = (Cell::new(0), Cell::new(0));
    population::check(24, &["equivalent", "killed at random"], |system, seed| {
        let (model, interpreter) = (load(system, SMALL_CAPACITY)?, Interpreter::new(system, SMALL_CAPACITY));
        let Some(suite) = generate(&model, &interpreter, "transitions,mutants")? else {
            return Ok(Vec::new());
        };
        let mut rng = Rng::with_seed(seed);
        let alarm = suite.scenarios.iter().find(|scenario| fails(scenario, &interpreter, &mut rng));
        ensure!(alarm.is_none(), "false alarm: {alarm:?}");

        let random = random_suite(suite.clone(), &model, &interpreter, &mut rng);
        let mut limits = tokenrail::SearchOptions::default();
        limits.max_states = Some(1);
        let mut met = Vec::new();
        for (tried, is_own) in [(&random, false), (&suite, true)] {
            let score = model.mutate(tried, &limits).map_err(|error| error.to_string())?;
            for result in &score.results {
                let status = suite.goals.iter().find(|goal| goal.id == result.id).unwrap().status;
                let killed = result.status == MutantStatus::Killed;
                ensure!(!(killed && status == GoalStatus::Unreachable), "it is not equivalent: {result:?}");
                ensure!(
                    !is_own || killed || status != GoalStatus::Covered,
                    "the suite does not kill {result:?}"
                );
                met.extend((status == GoalStatus::Unreachable).then_some("equivalent"));
                met.extend((killed && !is_own).then_some("killed at random"));
            }
        }

        // A fault that random steps never show may be no fault at all.
        for faulty in (0..20).filter_map(|_| planted(system, &mut rng)).collect::<Vec<_>>() {
            let faulty = Interpreter::new(&faulty, SMALL_CAPACITY);
            let mut shows = |suite: &Suite| suite.scenarios.iter().any(|it| fails(it, &faulty, &mut rng));
            if suite.goals.iter().all(|goal| !goal.depends_on_choice) && shows(&random) {
                visible.set(visible.get() + 1);
                caught.set(caught.get() + usize::from(shows(&suite)));
            }
        }
        met.sort_unstable();
        met.dedup();
        Ok(met)
    });
    println!("{} of {} planted faults were caught", caught.get(), visible.get());
    assert!(visible.get() > 0 && caught.get() * 100 >= visible.get() * 95, "{caught:?} of {visible:?}");
}
