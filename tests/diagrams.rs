//! Sequence diagrams: as links between machines, as test purposes, and as the whole model.

use crate::support::*;
use serde_json::{Value, json};

/// An interaction, from lines such as `A -> B: Go`, `alt guard`, `else guard`, `loop 2..3`, `end` and `ref Other`.
/// The lifeline `User` is an actor.
fn diagram(name: &str, lines: &[&str]) -> String {
    let (mut lifelines, mut fragments, mut messages) = (Vec::new(), String::new(), String::new());
    for (line, number) in lines.iter().zip(1..) {
        let id = format!("{name}{number}");
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        let literal = |tag: &str, type_: &str, value: &str| {
            format!(
                "<{tag} xmi:type=\"uml:Literal{type_}\" xmi:id=\"{id}{tag}\" value=\"{}\"/>",
                escaped(value)
            )
        };
        let guard = match rest.split_once("..") {
            Some((min, max)) => literal("minint", "Integer", min) + &literal("maxint", "Integer", max),
            None => literal("specification", "String", rest),
        };
        let operand = format!("<operand xmi:id=\"{id}o\"><guard xmi:id=\"{id}g\">{guard}</guard>\n");
        fragments += &match (line.split_once(" -> "), word) {
            (Some((sender, rest)), _) => {
                let (receiver, label) = rest.split_once(": ").unwrap();
                for lifeline in [sender, receiver] {
                    lifelines.extend((!lifelines.contains(&lifeline)).then_some(lifeline));
                }
                messages += &format!(
                    "<message xmi:id=\"{id}\" name=\"{label}\" messageSort=\"asynchSignal\" sendEvent=\"{id}s\" receiveEvent=\"{id}r\"/>\n"
                );
                let end = |end, lifeline| {
                    format!(
                        "<fragment xmi:type=\"uml:MessageOccurrenceSpecification\" xmi:id=\"{id}{end}\" covered=\"{name}.{lifeline}\" message=\"{id}\"/>\n"
                    )
                };
                end("s", sender) + &end("r", receiver)
            }
            (_, "end") => "</operand></fragment>\n".to_owned(),
            (_, "else") => format!("</operand>{operand}"),
            (_, "ref") => {
                format!("<fragment xmi:type=\"uml:InteractionUse\" xmi:id=\"{id}\" refersTo=\"{rest}\"/>\n")
            }
            _ => format!(
                "<fragment xmi:type=\"uml:CombinedFragment\" xmi:id=\"{id}\" interactionOperator=\"{word}\">{operand}"
            ),
        };
    }
    let lifeline = |own: &&str| {
        let represents = if *own == "User" { format!(" represents=\"{name}_user\"") } else { String::new() };
        format!("<lifeline xmi:id=\"{name}.{own}\" name=\"{own}\"{represents}/>\n")
    };
    format!(
        "<packagedElement xmi:type=\"uml:Actor\" xmi:id=\"{name}_actor\" name=\"User\"/>\n\
         <packagedElement xmi:type=\"uml:Interaction\" xmi:id=\"{name}\" name=\"{name}\">\n\
         <ownedAttribute xmi:id=\"{name}_user\" type=\"{name}_actor\"/>\n{}{fragments}{messages}</packagedElement>\n",
        lifelines.iter().map(lifeline).collect::<String>()
    )
}

fn gate() -> String {
    machine(
        "Gate",
        &[
            "Off -> Locked: Power()",
            "Locked -> Open: Coin(value) [value >= 2] / send Unlock; send Change(value - 2)",
            "Locked -> Locked: Kick() / send Alarm",
            "Open -> Locked: Push() / send Lock",
            "Open -> Locked: after(5 s) / send Lock",
        ],
    )
}

fn play(lines: &[&str]) -> (Value, String) {
    let output = model(&[gate(), diagram("D", lines)])
        .run(&["generate", "m.uml", "--cover", "sequences", "--json"])
        .exits(0);
    (output.json(), output.stderr)
}

#[track_caller]
fn plays_as(lines: &[&str], expected: &[&str]) {
    let (suite, stderr) = play(lines);
    assert_eq!(uncovered(&suite), [""; 0], "{stderr}");
    assert_eq!(stories(&suite), expected);
}

#[track_caller]
fn parts_at(lines: &[&str], proof: &str) {
    let (suite, _) = play(lines);
    assert_eq!(uncovered(&suite), ["sequence:D unreachable"]);
    let found = goal(&suite, "sequence:D")["proof"].as_str().unwrap();
    assert!(found.contains(proof), "{found}");
}

#[test]
fn a_diagram_is_played_after_the_steps_that_lead_up_to_it() {
    plays_as(
        &["User -> Gate: Coin(5)", "Gate -> User: Unlock", "User -> Gate: Push", "Gate -> User: Lock"],
        &["?Power ?Coin(5) !Unlock !Change(3) ?Push !Lock"],
    );
    plays_as(
        &["User -> Gate: Coin(v)", "Gate -> User: Change(7)", "Gate -> User: Lock"],
        &["?Power ?Coin(9) !Unlock !Change(7) 5000ms !Lock"],
    );
}

#[test]
fn a_diagram_may_show_an_input_that_is_ignored() {
    plays_as(
        &["User -> Gate: Power", "User -> Gate: Push", "User -> Gate: Kick", "Gate -> User: Alarm"],
        &["?Power ?Push ?Kick !Alarm"],
    );
}

#[test]
fn shows_at_which_message_a_diagram_and_the_machines_part() {
    // Another input in between would give the alarm, but the diagram shows none.
    parts_at(
        &["User -> Gate: Power", "User -> Gate: Push", "Gate -> User: Alarm"],
        "after `User -> Gate: Push`, at message `Gate -> User: Alarm`",
    );
    parts_at(
        &["User -> Gate: Coin(2)", "Gate -> User: Change(0)", "Gate -> User: Unlock"],
        "at message `Gate -> User: Change(0)`",
    );
    parts_at(&["User -> Gate: Coin(1)", "Gate -> User: Unlock"], "at message `Gate -> User: Unlock`");
    parts_at(&["User -> Gate: Kick", "Gate -> User: Siren"], "`Gate` never sends `Siren`");
}

#[test]
fn every_operand_is_played() {
    let alt =
        ["User -> Gate: Power", "alt paid", "User -> Gate: Coin(2)", "else", "User -> Gate: Kick", "end"];
    plays_as(&alt, &["?Power ?Coin(2) !Unlock !Change(0)", "?Power ?Kick !Alarm"]);
    let broken = ["User -> Gate: Power", "break", "User -> Gate: Kick", "end", "User -> Gate: Push"];
    plays_as(&broken, &["?Power ?Kick !Alarm", "?Power ?Push"]);
    plays_as(
        &["loop 2..3", "User -> Gate: Kick", "Gate -> User: Alarm", "end"],
        &["?Power ?Kick !Alarm ?Kick !Alarm"],
    );
    let (suite, stderr) =
        play(&["User -> Gate: Kick", "opt", "Gate -> User: Unlock", "end", "Gate -> User: Alarm"]);
    assert_eq!(stories(&suite), ["?Power ?Kick !Alarm"]);
    assert!(stderr.contains("part in one of its operands, at message `Gate -> User: Unlock`"), "{stderr}");
}

#[test]
fn par_frees_the_order() {
    let lines = |operator| {
        ["User -> Gate: Coin(2)", operator, "Gate -> User: Change", "else", "Gate -> User: Unlock", "end"]
    };
    plays_as(&lines("par"), &["?Power ?Coin(2) !Unlock !Change(0)"]);
    parts_at(&lines("seq"), "at message `Gate -> User: Change`");
}

#[test]
fn only_strict_orders_messages_that_share_no_lifeline() {
    let machines =
        [machine("P", &["S -> S: Go() / send First"]), machine("Q", &["T -> T: Go() / send Second"])];
    for (operator, missed) in [("seq", 0), ("strict", 1)] {
        let lines = [operator, "User -> P: Go", "else", "Q -> Y: Second", "else", "P -> X: First", "end"];
        let folder = model(&[machines.concat(), diagram("D", &lines)]);
        assert_eq!(
            uncovered(&folder.run(&["generate", "m.uml", "--cover", "sequences", "--json"]).json()).len(),
            missed,
            "{operator}"
        );
    }
}

#[test]
fn messages_route_a_signal_to_the_machine_that_they_show() {
    let machines = [
        machine("Boss", &["S -> S: Go() / send Work"]),
        machine("Left", &["L -> L: Work() / send LeftDone"]),
        machine("Right", &["R -> R: Work() / send RightDone"]),
    ];
    let told =
        |parts: &[String]| story(&model(parts).run(&["trace", "m.uml", "Go", "--json"]).exits(0).json());
    assert_eq!(told(&machines), "?Go !LeftDone !RightDone");
    assert_eq!(told(&[machines.concat(), diagram("D", &["Boss -> Right: Work"])]), "?Go !RightDone");
}

#[test]
fn check_reports_what_the_machines_do_not_have() {
    let lines = ["User -> Gate: Pish", "Gate -> Office: Alarm", "critical", "Gate -> User: Lock", "end"];
    model(&[gate(), diagram("D", &lines)]).run(&["check", "m.uml"]).exits(0).says(&[
        "`Gate` has no trigger for `Pish`",
        "did you mean `Push`?",
        "no state machine stands behind lifeline `Office`",
        "the operator `critical` is not supported",
    ]);
}

fn alone(diagrams: &[String]) -> Value {
    let suite = model(diagrams).run(&["generate", "m.uml", "--json"]).exits(0).json();
    assert_eq!(uncovered(&suite), [""; 0]);
    suite
}

#[test]
fn diagrams_alone_give_a_whole_scenario_for_each_operand() {
    let lines = [
        "User -> A: Ask",
        "A -> B: Look",
        "alt stock > 0",
        "B -> A: Yes",
        "else",
        "B -> A: No",
        "end",
        "User -> A: Bye",
    ];
    let suite = alone(&[diagram("D", &lines)]);
    assert_eq!(stories(&suite), ["?Ask !Look !No ?Bye", "?Ask !Look !Yes ?Bye"]);
    for scenario in suite["scenarios"].as_array().unwrap() {
        assert_eq!(scenario["steps"][0]["set"], json!({"stock": i32::from(story(scenario).contains("Yes"))}));
    }
}

#[test]
fn a_ref_is_played_in_place_and_a_loop_keeps_its_bounds() {
    let outer = diagram("Outer", &["User -> A: Start", "loop 2..2", "ref Inner", "end", "A -> User: Done"]);
    let suite = alone(&[outer, diagram("Inner", &["A -> B: Tick"])]);
    assert_eq!(stories(&suite), ["?Start !Tick !Tick !Done"]);
    assert_eq!(suite["scenarios"][0]["given"], json!({"diagram": "Outer"}));
}

#[test]
fn outputs_in_parallel_are_not_demanded_in_one_order() {
    let lines = |operator| ["User -> A: Go", operator, "A -> B: One", "else", "A -> C: Two", "end"];
    let open = |operator| {
        alone(&[diagram("D", &lines(operator))])["scenarios"][0]["steps"][0].get("open_ended").is_some()
    };
    assert!(open("par") && !open("seq"));
}
