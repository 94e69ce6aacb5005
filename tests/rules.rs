//! The net that each rule module makes from the smallest machine that shows the rule.

use tokenrail::NetFormat;

use crate::support::outline;

fn net(outline: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let net = outline::load(folder.path(), outline, "").unwrap().convert(NetFormat::Yaml).text;
    net.replace(&folder.path().join("model.uml").display().to_string(), "model.uml")
}

/// One test for each module. Its machine starts in `A`, and has the given lines after its initial transition.
macro_rules! rules {
    ($($module:ident: $lines:expr;)+) => {$(
        #[test]
        fn $module() {
            let (variables, lines): (Vec<&str>, Vec<&str>) = $lines.iter().partition(|it| it.starts_with("var ") || it.starts_with("signal "));
            let outline = format!("{}\nmachine M\n  initial i\n  t0: i -> A\n  {}", variables.join("\n"), lines.join("\n  "));
            insta::with_settings!({description => outline.trim(), omit_expression => true}, {
                insta::assert_snapshot!(net(&outline));
            });
        }
    )+};
}

rules! {
    a_initial: ["state A"];
    b1_state: ["state A", "final B"];
    b2_activity: ["var x: 0..1 = 0", "state A | do x = 1"];
    c1_transition: ["state A", "state B", "t1: A -> B | on Go"];
    c2_trigger: ["signal Go(p: 0..2)", "state A", "t1: A -> A internal | on Go"];
    c2_effect: ["state A", "t1: A -> A internal | on Go | do send Ping; send Out", "t2: A -> A internal | on Ping"];
    c3_guard: ["signal Go(p: 0..2)", "state A", "state B", "t1: A -> B | on Go | if p > 1"];
    d_choice: ["var u: 0..1", "choice A", "state B", "state C", "t1: A -> B | if u == 1", "t2: A -> C | if else"];
    entry_exit: ["state A | entry send Hello | exit send Bye", "t1: A -> A | on Go"];
    composite: ["state A", "  initial j", "  state B", "state C", "t1: j -> B", "t2: A -> C | on Go"];
    completion: ["state A", "state B", "t1: A -> B"];
    dispatch: ["state A", "  initial j", "  state B", "t1: j -> B", "t2: B -> B internal | on Go", "t3: A -> A internal | on Go"];
    orthogonal: [
        "state A", "  initial j", "  state B", "  --", "  initial k", "  state C", "state D",
        "t1: j -> B", "t2: k -> C", "t3: B -> D | on Go", "t4: C -> C internal | on Go",
    ];
    fork: [
        "fork A", "state S", "  state B", "  --", "  state C", "join n", "state D",
        "t1: A -> B", "t2: A -> C", "t3: B -> n", "t4: C -> n", "t5: n -> D | on Go",
    ];
    paths: ["signal Go(p: 0..2)", "state A", "junction n", "state B", "t1: A -> n | on Go | if p > 0", "t2: n -> B | if p < 2"];
    history: ["state A", "shallowHistory h", "t1: A -> h | on Go"];
    terminate: ["state A", "terminate end", "t1: A -> end | on Go"];
    timer: ["state A", "state B", "t1: A -> B | on after 5 s"];
    change: ["var x: 0..1 = 0", "state A | entry x = 1", "state B", "t1: A -> B | on when x == 1"];
    cycle: ["var u: 0..1", "state A", "state B", "t1: A -> B | if u == 1"];
    defer: ["state A | defer Go", "state B", "t1: A -> B | on Next", "t2: B -> B internal | on Go"];
}
