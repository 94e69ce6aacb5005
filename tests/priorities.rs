//! Priorities among the transitions of one state or choice.

use crate::support::*;

/// Machine `M` with these transitions, and a comment on some of them, by number.
fn noted(transitions: &[&str], comments: &[(u32, &str)]) -> Folder {
    let comment = |(number, body): &(u32, &str)| {
        format!(
            "<ownedComment xmi:type=\"uml:Comment\" annotatedElement=\"M{number}\"><body>{body}</body></ownedComment>"
        )
    };
    model(&[signals("Go"), machine("M", transitions), comments.iter().map(comment).collect()])
}

/// The states that the step may end in.
fn ends(folder: &Folder, step: &str) -> String {
    let scenario = folder.run(&["trace", "m.uml", step, "--json"]).exits(0).json();
    let step = &scenario["steps"][0];
    let reactions = [step].into_iter().chain(step["alternatives"].as_array().into_iter().flatten());
    reactions.map(|it| it["active"][0].as_str().unwrap()).collect()
}

#[test]
fn the_lowest_number_goes_first_and_a_transition_without_one_last() {
    let comments = [(2, "priority: 10"), (3, "Priority: 9.5")];
    let from_state = noted(&["S -> A: Go", "S -> B: Go [b]", "S -> C: Go [c]"], &comments);
    let from_choice = noted(&["S -> ?K: Go", "?K -> B: [b]", "?K -> C: [c]", "?K -> A"], &comments);
    for folder in [from_state, from_choice] {
        assert_eq!(["Go b=true c=true", "Go b=true", "Go"].map(|step| ends(&folder, step)), ["C", "B", "A"]);
        assert!(!folder.run(&["check", "m.uml"]).exits(0).stderr.contains("overlap"));
    }
}

#[test]
fn equal_priorities_still_compete() {
    let folder =
        noted(&["S -> A: Go", "S -> B: Go", "S -> C: Go"], &[(2, "priority: 1"), (3, "priority: 1")]);
    assert_eq!(ends(&folder, "Go"), "BC");
    let suite = folder.run(&["generate", "m.uml", "--json"]).exits(0).json();
    assert_eq!(uncovered(&suite), ["transition:M1 unreachable"]);
}

#[test]
fn a_priority_that_cannot_be_used_is_reported() {
    let check = |number, body| noted(&["S -> A: Go"], &[(number, body)]).run(&["check", "m.uml"]);
    check(1, "priority: high").exits(0).says(&["the priority `high` is no number", "M1"]);
    check(0, "priority: 1").exits(0).says(&["the priority is not used", "M0"]);
    check(1, "priority: 1\npriority: 2").exits(2).says(&["two priorities"]);
}
