//! The smallest machine for each point of the semantics that is easy to get wrong.

use tokenrail::{Event, GenerateOptions, LoadOptions, Model, NetFormat};

use crate::semantics::xmi;

fn load(outline: &str) -> Model {
    xmi::load(tempfile::tempdir().unwrap().path(), outline, "").unwrap()
}

/// The reactions to the last step, or to the start, as `outputs / active states`. The one taken comes first.
fn reactions(outline: &str, steps: &[&str]) -> Vec<String> {
    let trace = load(outline).trace(steps).unwrap();
    assert!(trace.diagnostics.is_empty(), "{:?}", trace.diagnostics);
    let step = trace.scenario.steps.last().unwrap_or(&trace.scenario.start);
    let show = |outputs: &[Event], active: &[String]| {
        let words =
            outputs.iter().map(|it| it.signal.as_str()).chain(["/"]).chain(active.iter().map(String::as_str));
        words.collect::<Vec<_>>().join(" ")
    };
    let others = step.alternatives.iter().map(|it| show(&it.expect, &it.active));
    [show(&step.expect, &step.active)].into_iter().chain(others).collect()
}

#[test]
fn a_region_is_entered_whole_even_if_a_choice_leaves_its_first_state() {
    let outline = "
        machine M
          initial i
          state A | entry send a
            initial j
            choice c
          state B | entry send b
          t1: i -> A
          t2: j -> c
          t3: c -> B
          --
          initial k
          state C | entry send c
          t4: k -> C";
    assert_eq!(reactions(outline, &[]), ["a b c / B C"]);
}

#[test]
fn nothing_goes_on_after_terminate() {
    let outline = "
        machine M
          initial i
          state A
          state B
            initial j
            terminate end
            --
            junction n
            state C
          t1: i -> A
          t2: j -> end
          t3: A -> n | on Go | do send before
          t4: n -> C | do send late";
    assert_eq!(reactions(outline, &["Go"]), ["before /"]);
}

#[test]
fn deep_history_starts_an_ended_region_afresh() {
    let outline = "
        machine M
          initial i
          state A
            initial j
            deepHistory h
            state B
              initial k
              state C
              final F
          t1: i -> A
          t2: j -> B
          t3: k -> C
          t4: C -> F | on End
          t5: A -> h | on Back";
    assert_eq!(reactions(outline, &["End", "Back"]), ["/ A B C"]);
}

#[test]
fn a_condition_that_was_false_between_two_change_events_occurs_again() {
    let outline = "
        var x: 0..1 = 0
        machine M
          initial i
          state A
          t1: i -> A
          t2: A -> A internal | on when x == 1 | do x = 0
          t3: A -> A internal | on when x == 0 | do send zero
          t4: A -> A internal | on Go | do x = 1";
    assert_eq!(reactions(outline, &["Go"]), ["zero / A"]);
}

#[test]
fn a_completion_event_does_not_overtake_an_older_one_of_another_machine() {
    let outline = "
        machine M
          initial i
          state A
          state B
          state C
          t1: i -> A
          t2: A -> B | do send first
          t3: B -> C | do send third
        machine N
          initial j
          state X
          state Y
          t4: j -> X
          t5: X -> Y | do send second";
    assert_eq!(reactions(outline, &[]), ["first second third / C Y"]);
}

#[test]
fn an_exit_point_that_joins_runs_the_effects_before_the_exit_action() {
    let outline = "
        machine M
          initial i
          state S | exit send s
            exitPoint x
            initial j
            state A | exit send a
            --
            initial k
            state B | exit send b
          state T
          t1: i -> S
          t2: j -> A
          t3: k -> B
          t4: A -> x | do send one
          t5: B -> x | do send two
          t6: x -> T | do send three";
    assert_eq!(reactions(outline, &[]), ["a b one two s three / T"]);
}

#[test]
fn a_state_is_left_once_by_way_of_its_own_points() {
    let outline = "
        machine M
          initial i
          state S | entry send enter | exit send leave
            entryPoint e
            exitPoint x
            initial j
            state A
          state T
          t1: i -> S
          t2: j -> A
          t3: e -> A
          t4: x -> T
          t5: A -> x | on Out
          t6: S -> x | on Quit
          t7: A -> e | on Again";
    assert_eq!(reactions(outline, &["Again"]), ["leave enter / S A"]);
    assert_eq!(reactions(outline, &["Quit"]), ["leave / T"]);
}

#[test]
fn a_region_whose_transition_loses_fires_another() {
    let outline = "
        machine M
          initial i
          state S
            initial j
            state A
            --
            initial k
            state B
          state T
          t1: i -> S
          t2: j -> A
          t3: k -> B
          t4: A -> T | on Go | do send out
          t5: A -> A | on Go | do send a
          t6: B -> B | on Go | do send b";
    assert_eq!(reactions(outline, &["Go"]), ["out / T", "a b / S A B"]);
}

#[test]
fn one_transition_against_many_regions_is_one_choice() {
    let region = |n| {
        format!(
            "    --\n    initial i{n}\n    state B{n}\n    a{n}: i{n} -> B{n}\n    b{n}: B{n} -> B{n} | on Go\n"
        )
    };
    let regions: String = (0..9).map(region).collect();
    let outline = format!(
        "machine M\n  initial i\n  state T\n  state S\n    state A\n{regions}  t1: i -> A\n  t2: A -> T | on Go"
    );
    let step = load(&outline).trace(&["Go"]).unwrap().scenario.steps.remove(0);
    assert_eq!((step.alternatives.len(), step.open_ended), (1, false));
}

#[test]
fn a_join_beats_the_states_around_each_of_its_sources() {
    let outline = "
        machine M
          initial i
          state S
            state P
              state A
            --
            state B
          fork f
          join n
          state T
          t1: i -> f
          t2: f -> A
          t3: f -> B
          t4: A -> n
          t5: B -> n
          t6: n -> T | on Go
          t7: P -> P internal | on Go | do send outer";
    assert_eq!(reactions(outline, &["Go"]), ["/ T"]);
}

#[test]
fn a_composite_state_ends_before_a_choice_after_it_reads_an_input() {
    let outline = "
        var u: 0..1
        machine M
          initial i
          state S
            initial j
            state A
            final F
          choice c
          state T
          state U
          t1: i -> S
          t2: j -> A
          t3: A -> F | on End
          t4: S -> c
          t5: c -> T | if u == 1
          t6: c -> U | if else";
    assert_eq!(reactions(outline, &["cycle u=1"]), ["/ S A"]);
    assert_eq!(reactions(outline, &["End u=1"]), ["/ T"]);
}

#[test]
fn a_region_with_no_initial_pseudostate_stays_inactive() {
    let outline = "
        machine M
          initial i
          state S
            state A
          t1: i -> S
          t2: S -> A local | on Go";
    assert_eq!(reactions(outline, &[]), ["/ S"]);
    assert_eq!(reactions(outline, &["Go"]), ["/ S A"]);
}

#[test]
fn an_any_receive_event_takes_the_signals_that_its_state_does_not_name() {
    let outline = "
        machine M
          initial i
          state A
          state B
          t1: i -> A
          t2: A -> A | on * | do send other
          t3: A -> B | on Go
          t4: B -> A | on Back";
    assert_eq!(reactions(outline, &["Go"]), ["/ B"]);
    assert_eq!(reactions(outline, &["Back"]), ["other / A"]);
}

#[test]
fn a_loop_is_recognised_in_a_machine_that_defers_events() {
    let outline = "
        machine M
          initial i
          state A | defer Go
          t1: i -> A
          t2: A -> A";
    let message = |outline: &str| load(outline).trace(&["cycle"]).unwrap().diagnostics[0].message.clone();
    assert_eq!(message(outline), message(&outline.replace(" | defer Go", "")));
}

#[test]
fn a_step_sets_the_inputs_that_only_an_alternative_reads() {
    let outline = "
        var u: 0..1
        signal Value(p: 0..1)
        machine M
          initial i
          state A
          t1: i -> A
          t2: A -> A | on Go
          t3: A -> A | on Go | do send Value(u)";
    let suite = load(outline).generate(&GenerateOptions::default()).unwrap().suite;
    let steps = suite.scenarios.iter().flat_map(|scenario| &scenario.steps);
    assert_eq!(steps.map(|step| step.set.contains_key("u")).collect::<Vec<_>>(), [true, true]);
}

#[test]
fn a_net_that_queues_an_argument_is_read_back() {
    let outline = "
        signal Ask(p: 0..2)
        signal Value(p: 0..2)
        machine M
          initial i
          state A
          t1: i -> A | do send Ask(2)
          t2: A -> A | on Ask | do send Value(p)";
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, load(outline).convert(NetFormat::Yaml).text).unwrap();
    let trace = Model::load(&file, &LoadOptions::default()).unwrap().trace(&[""; 0]).unwrap();
    assert_eq!(trace.scenario.start.expect[0].args["p"], 2);
}
