//! Broken files, broken models and the limits.

use insta::assert_snapshot;

use super::{dialects, enterprise_architect, interactions, machine, machines, papyrus, read};

#[test]
fn what_is_not_xmi_is_refused_with_its_line() {
    let whole = machine("\n\n", "");
    let cases =
        ["a: 1", "<pnml>\n</pnml>", &whole[..whole.len() - 30], "<a>\n<b c='x < 1'/></a>", "<a>\n\n</b>"];
    assert_snapshot!(cases.map(read).concat(), @r"
    Error 1: the file is not XML
    Error 1: the file is XML but not XMI: its root is <pnml>
    Error 3: the XML ends before its elements are closed
    Error 2: malformed XML: expected ''' not '<' at 2:9
    Error 3: malformed XML: expected 'a' tag, not 'b' at 3:1
    ");
}

#[test]
fn harmless_faults_of_xml_are_tolerated() {
    let prolog = "\n<?xml version='1.0'?><?com.tool <a b='c'/>?><!DOCTYPE XMI SYSTEM 'absent.dtd' [<!ENTITY n 'N'>]>\n";
    let model = papyrus(r#"<packagedElement xmi:type="uml:StateMachine" name="&n;"/><Profile:State/>"#);
    assert_snapshot!(read(&format!("{prolog}{model}")), @r"
    machine N
    Warning 3: the XML prefix `Profile` is not declared
    ");
}

#[test]
fn every_fault_of_a_model_is_listed_and_no_transition_gets_easier_to_fire() {
    let region = r#"
        <subvertex xmi:type="uml:Pseudostate" xmi:id="p" kind="choise"/>
        <subvertex xmi:type="uml:Sate"/>
        <transition xmi:id="t" source="a"/>
        <transition xmi:id="t" source="gone" target="p"/>
        <transition source="a" target="b" guard="g" kind="inner"/>
        <transition source="a" target="b"><trigger name="Go" event="e1"/><trigger event="e2"/></transition>
        <transition source="a" target="b" name="Stop [x]"><trigger/></transition>
        <transition source="a" target="b"><trigger xmi:id="empty"/></transition>
        <transition source="a" target="c"/>"#;
    let other = r#"<packagedElement xmi:type="uml:StateMachine" name="N"><region><subvertex xmi:type="uml:State" xmi:id="c" name="C"/></region></packagedElement>"#;
    assert_snapshot!(read(&machine(region, other)), @r#"
    machine M
      A
      B
      A -> ?
      ? -> ?
      A -> B [unknown guard g]
      A -> B 'Go' 'e2'
      A -> B "Stop [x]" 'Stop'
      A -> B 'empty'
      A -> ?
    machine N
      C
    Warning 5: duplicate id `t`, first used on line 4; a reference means the nearer element
    Error 2: unknown pseudostate kind `choise`
    Error 3: this vertex is of no known kind
    Warning 4: the transition has no target, and is left out
    Warning 5: the target could not be read; the transition is left out
    Error 6: unknown transition kind `inner`
    Warning 8: the trigger names no event; it is read as an event called `Stop`
    Warning 9: the trigger names no event; it is read as an event named by its id
    Warning 10: the transition leads into another state machine, and is left out
    Warning 5: the source refers to `gone`, which is not in the file; the transition is left out
    Warning 6: the guard refers to `g`, which is not in the file; it is read as an unknown condition
    Warning 7: the trigger's event refers to `e1`, which is not in the file; it is read as an event called `Go`
    Warning 7: the trigger's event refers to `e2`, which is not in the file; it is read as an event called `e2`
    "#);
}

#[test]
fn a_duplicate_id_means_the_nearer_element() {
    let copy = r#"<packagedElement xmi:type="uml:StateMachine" name="Copy"><region><transition source="a" target="a"/>
        <subvertex xmi:type="uml:State" xmi:id="a" name="A2"/></region></packagedElement>"#;
    assert_snapshot!(read(&machine(r#"<transition source="a" target="b"/>"#, copy)), @r"
    machine M
      A
      B
      A -> B
    machine Copy
      A2
      A2 -> A2
    Warning 2: duplicate id `a`, first used on line 1; a reference means the nearer element
    ");
}

#[test]
fn nesting_is_limited() {
    let states = |depth: usize| {
        let open = r#"<subvertex xmi:type="uml:State"><region>"#.repeat(depth);
        read(&machine(&(open + &"</region></subvertex>".repeat(depth)), ""))
    };
    assert!(!states(199).contains("Error"));
    assert!(states(240).contains("Error 1: states nest deeper than the limit of 200"));
    assert_eq!(states(100_000), "Error 1: elements nest deeper than the limit of 500\n");
}

#[test]
fn entity_expansion_is_limited() {
    let doctype =
        format!("<!DOCTYPE a [<!ENTITY a '{}'><!ENTITY b '{}'>]>", "x".repeat(10_000), "&a;".repeat(200));
    let refusal = "Error 1: the entities may expand past the limit of 64 MiB\n";
    assert_eq!(read(&(doctype + &papyrus(&"&b;".repeat(1000)))), refusal);
}

/// Gives attributes the values of others, which makes references dangle, cross and form cycles.
#[test]
fn scrambled_files_give_a_well_formed_model() {
    let files = [
        papyrus(machines::SUBMACHINES),
        papyrus(interactions::NESTED),
        enterprise_architect::state_machine(),
        enterprise_architect::sequences(),
        enterprise_architect::xmi1(),
        dialects::visual_paradigm(),
        dialects::argouml(),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for file in files {
        let original: Vec<&str> = file.split('"').collect();
        for _ in 0..300 {
            let mut parts = original.clone();
            for _ in 0..random.usize(1..12) {
                let [to, from] = [(); 2].map(|()| random.usize(..original.len() / 2) * 2 + 1);
                parts[to] = original[from];
            }
            read(&parts.join("\""));
        }
    }
}
