//! Requirements in XMI and in specs, as they reach the net.

use crate::support::*;
use serde_json::{Value, json};

/// Machine `M`, whose transitions `M1` and `M2` lead from `M.A` to `M.B` and back, with `beside` in its model
/// and `after` behind that.
fn export(beside: &str, after: &str) -> String {
    let model = xmi(&[signals("Go"), machine("M", &["A -> B: Go", "B -> A: Go"]), beside.to_owned()]);
    let namespaces =
        r#"xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:p="http://example.org/profile""#;
    format!("<xmi:XMI {namespaces}>{}{after}</xmi:XMI>", model.split_once("?>").unwrap().1)
}

fn element(kind: &str, id: &str, rest: &str) -> String {
    format!(r#"<packagedElement xmi:type="uml:{kind}" xmi:id="{id}" {rest}/>"#)
}

fn link(kind: &str, id: &str, client: &str, supplier: &str) -> String {
    element(kind, id, &format!(r#"client="{client}" supplier="{supplier}""#))
}

/// The requirements of a net with their texts, and then the elements that meet some.
fn outline(net: &Value) -> Vec<String> {
    let entries = |key: &str| net[key].as_object().into_iter().flatten();
    let declared = entries("requirements").map(|(id, text)| format!("{id}: {}", text.as_str().unwrap()));
    let met = entries("elements").filter_map(|(id, it)| Some(format!("{id} {}", it.get("requirements")?)));
    declared.chain(met).map(|line| line.trim().replace('"', "")).collect()
}

fn converted(folder: &Folder, file: &str) -> Vec<String> {
    outline(&folder.run(&["convert", file, "--json"]).exits(0).json())
}

fn read(beside: &[String], after: &str) -> Vec<String> {
    converted(&Folder::new().with("m.uml", export(&beside.concat(), after)), "m.uml")
}

#[test]
fn satisfy_and_verify_count_and_other_links_do_not() {
    let parts = [
        element("Class", "r1", r#"name="Opens""#),
        element("Class", "r2", r#"name="Shuts""#),
        element("Class", "r3", r#"name="Lasts""#),
        link("Abstraction", "l1", "M1 M.B", "r1"),
        link("Dependency", "l2", "r2", "M2"),
        link("Abstraction", "l3", "M1", "r3"),
        link("Dependency", "l4", "M2", "r3"),
        link("Abstraction", "l5", "class_M", "r3"),
    ];
    let applied = r#"<p:Requirement base_Class="r2" id=""/>
        <p:functionalRequirement base_Class="r3" Id="R3"/>
        <p:Requirement base_Class="r1" Id="R1" Text="&lt;html>&lt;head>p {}&lt;/head>&lt;p>It &lt;b>opens&lt;/b>.&lt;/p>&lt;p>a &amp;lt; b"/>
        <p:Satisfy base_Abstraction="l1"/><p:verify base_Dependency="l2"/><p:Trace base_Abstraction="l3"/>
        <p:Satisfy base_Abstraction="l5"/><p:Satisfy/>"#;
    assert_eq!(
        read(&parts, applied),
        ["R1: It opens. a < b", "Shuts:", "R3: Lasts", "M.B [R1]", "M1 [R1]", "M2 [Shuts]"]
    );
}

#[test]
fn tags_list_ids_or_refer_to_requirements() {
    let applied = r#"<p:Requirement base_Class="r" id="R 9"/>
        <p:Traced base_Transition="M1" Req_ID="A.1; A.2" owner="A.3"/>
        <p:Traced base_Transition="M2" satisfies="r"/>
        <p:Traced base_State="M.A"><requirements>A.2</requirements><requirements>M2</requirements></p:Traced>
        <p:Requirement base_State="M.B" id="Own" text="It rests."/>"#;
    let found = read(&[element("Class", "r", "")], applied);
    assert_eq!(found[..5], ["A.2:", "M2:", "Own: It rests.", "A.1:", "R 9:"]);
    assert_eq!(found[5..], ["M.A [A.2,M2]", "M.B [Own]", "M1 [A.1,A.2]", "M2 [R 9]"]);
}

#[test]
fn a_guard_speaks_for_its_transition_but_an_exit_action_not_for_its_state() {
    let behaviour =
        |role: &str| format!(r#"<{role} xmi:type="uml:OpaqueBehavior" xmi:id="{role}" body="send Out"/>"#);
    let guard = r#"<guard xmi:id="guard"><specification xmi:type="uml:LiteralString" value="ok"/></guard>"#;
    let applied = ["entry", "exit", "guard"].map(|id| format!(r#"<p:T base_Element="{id}" req="R-{id}"/>"#));
    let text = export("", &applied.concat())
        .replace(
            r#"name="A"/>"#,
            &format!(r#"name="A">{}{}</subvertex>"#, behaviour("entry"), behaviour("exit")),
        )
        .replace(
            r#"source="M.A" target="M.B"/>"#,
            &format!(r#"source="M.A" target="M.B">{guard}</transition>"#),
        );
    let found = converted(&Folder::new().with("m.uml", text), "m.uml");
    assert_eq!(found, ["R-entry:", "R-exit:", "R-guard:", "M.A [R-entry]", "M1 [R-guard]"]);
}

#[test]
fn two_requirements_with_one_id_stay_two() {
    let parts =
        [element("Class", "r1", ""), element("Class", "r2", ""), link("Realization", "l", "M1", "r2")];
    let applied = r#"<p:Requirement base_Class="r1" id="R"/><p:Requirement base_Class="r2" id="R"/>"#;
    let folder = Folder::new().with("m.uml", export(&parts.concat(), applied));
    assert_eq!(converted(&folder, "m.uml"), ["R:", "R (r2):", "M1 [R (r2)]"]);
    folder.run(&["check", "m.uml"]).says(&["an earlier requirement has the same id"]);
}

#[test]
fn a_requirement_may_be_in_another_file() {
    let link = r#"<packagedElement xmi:type="uml:Abstraction" xmi:id="l" client="M1"><supplier href="r.uml#r1"/></packagedElement>"#;
    let folder = Folder::new().with("m.uml", export(link, r#"<p:Satisfy base_Abstraction="l"/>"#));
    assert_eq!(converted(&folder, "m.uml"), ["r1:", "M1 [r1]"]);
    folder.run(&["check", "m.uml"]).says(&["is not in the files"]);
    let back = r#"<packagedElement xmi:type="uml:Realization" supplier="r2"><client href="m.uml#M2"/></packagedElement>"#;
    let parts = [element("Class", "r1", ""), element("Class", "r2", ""), back.to_owned()];
    let applied =
        r#"<p:Requirement base_Class="r1" id="R1" text="One"/><p:Requirement base_Class="r2" id="R2"/>"#;
    let folder = folder.with("r.uml", export(&parts.concat(), applied));
    assert_eq!(converted(&folder, "m.uml"), ["R1: One", "R2:", "M1 [R1]", "M2 [R2]"]);
}

#[test]
fn enterprise_architect_keeps_them_in_its_extension() {
    let parts = [
        element("Class", "r", r#"name="Opens""#),
        element("Class", "proxy", ""),
        link("Dependency", "l", "proxy", "r"),
    ];
    let extension = r#"<xmi:Extension extender="Enterprise Architect"><elements>
        <element xmi:idref="r" xmi:type="uml:Requirement"><tags><tag name="id" value="R1#NOTES#The id"/>
          <tag name="text" value="&lt;memo>#NOTES#It opens."/></tags></element>
        <element xmi:idref="proxy" xmi:type="uml:ProxyConnector" classifier="M1"/></elements><connectors>
        <connector xmi:idref="l"><properties stereotype="satisfy"/></connector>
        <connector xmi:idref="M2"><tags><tag name="Requirement" value="R2"/></tags></connector>
        </connectors></xmi:Extension>"#;
    assert_eq!(read(&parts, extension), ["R2:", "R1: It opens.", "M1 [R1]", "M2 [R2]"]);
}

#[test]
fn uml_1_has_tagged_values_and_stereotypes_of_its_own() {
    let text = r#"<XMI xmi.version="1.2" xmlns:UML="org.omg.xmi.namespace.UML"><XMI.content><UML:Model><UML:Namespace.ownedElement>
        <UML:TagDefinition xmi.id="d" name="requirement"/><UML:Stereotype xmi.id="s" name="satisfy"/>
        <UML:Class xmi.id="r" name="R1"/><UML:Dependency xmi.id="l" stereotype="s" client="a" supplier="r"/>
        <UML:StateMachine xmi.id="m" name="M"><UML:StateMachine.top><UML:CompositeState xmi.id="top"><UML:CompositeState.subvertex>
          <UML:Pseudostate xmi.id="i" kind="initial"/><UML:SimpleState xmi.id="a" name="A"/>
        </UML:CompositeState.subvertex></UML:CompositeState></UML:StateMachine.top><UML:StateMachine.transitions>
          <UML:Transition xmi.id="t" source="i" target="a"><UML:ModelElement.taggedValue><UML:TaggedValue type="d">
            <UML:TaggedValue.dataValue>R2</UML:TaggedValue.dataValue></UML:TaggedValue></UML:ModelElement.taggedValue></UML:Transition>
        </UML:StateMachine.transitions></UML:StateMachine></UML:Namespace.ownedElement></UML:Model></XMI.content></XMI>"#;
    assert_eq!(converted(&Folder::new().with("m.xmi", text), "m.xmi"), ["R1:", "R2:", "a [R1]", "t [R2]"]);
}

#[test]
fn a_spec_adds_to_them_and_the_net_keeps_them() {
    let text =
        export(&element("Class", "r", ""), r#"<p:Requirement base_Class="r" id="5.10" text="It: #1."/>"#);
    let folder =
        Folder::new().with("m.uml", text).with_spec("requirements:\n  Idle: []\n  Bare:\n  5.10: [M1, B]");
    let expected = ["5.10: It: #1.", "Idle:", "Bare:", "M.B [5.10]", "M1 [5.10]"];
    assert_eq!(converted(&folder, "m.yaml"), expected);
    let net = folder.run(&["convert", "m.yaml", "--to", "yaml"]).exits(0).stdout;
    assert_eq!(converted(&folder.with("net.yaml", net), "net.yaml"), expected);
}

#[test]
fn a_written_net_keeps_those_of_its_places() {
    let net = "format: tokenrail-net/1\nplaces: {a: 1, b: 0}\ntransitions: {t: {in: [a], out: [b], requirements: [R1]}}";
    let folder = Folder::new().with("m.uml", net).with_spec("requirements: {R2: [a]}");
    let stored = folder.run(&["convert", "m.yaml", "--to", "yaml"]).exits(0).stdout;
    let net = folder.with("net.yaml", stored).run(&["convert", "net.yaml", "--json"]).exits(0).json();
    assert_eq!(outline(&net), ["R1:", "R2:"]);
    assert_eq!(net["places"], json!({"a": {"tokens": 1, "requirements": ["R2"]}, "b": 0}));
}

#[test]
fn a_sequence_diagram_verifies_one() {
    let diagram = r#"<packagedElement xmi:type="uml:Interaction" xmi:id="d" name="Once">
        <lifeline xmi:id="user" name="User"/><lifeline xmi:id="unit" name="M"/>
        <fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="sent" covered="user" message="go"/>
        <fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="got" covered="unit" message="go"/>
        <message xmi:id="go" name="Go" sendEvent="sent" receiveEvent="got"/></packagedElement>"#;
    let parts =
        [diagram.to_owned(), element("Class", "r", r#"name="R1""#), link("Abstraction", "l", "d", "r")];
    let folder = Folder::new()
        .with("m.uml", export(&parts.concat(), r#"<p:Verify base_Abstraction="l"/>"#))
        .with_spec("cover: [sequences]\nrequirements: {R2: [Once]}");
    let suite = folder.run(&["generate", "m.yaml", "--json"]).exits(0).json();
    assert_eq!(goal(&suite, "sequence:d")["requirements"], json!(["R1", "R2"]));
}

#[test]
fn real_exports_give_their_requirements() {
    let Some(folder) = corpus("xmi") else { return };
    // The counts of requirements, and of links from states, entry actions and transitions, are those of the XML.
    for (file, declared, links) in [
        ("papyrus/openetcs-on-sight-mode.uml", 3, 2),
        ("papyrus/openetcs-speed-distance-monitoring.uml", 36, 18),
        ("ea/openetcs-radio-and-modes.xml", 434, 2),
    ] {
        let net = run_in(&folder, &["convert", file, "--json"]).exits(0).json();
        let met =
            net["elements"].as_object().unwrap().values().filter_map(|it| it["requirements"].as_array());
        let found = (net["requirements"].as_object().unwrap().len(), met.flatten().count());
        assert_eq!(found, (declared, links), "{file}");
    }
    run_in(&folder, &["convert", "modelio/turn-indicator.xmi"]).says(&["related to a requirement"]);
}
