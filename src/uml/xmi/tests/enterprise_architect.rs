//! Enterprise Architect's XMI 2.1 and 1.1.

use insta::assert_snapshot;

use super::{exported, exported1, read};

const TOOL: &str = "Enterprise Architect";

pub(super) fn state_machine() -> String {
    let model = r#"
        <packagedElement xmi:type="uml:Class" name="Link">
          <ownedAttribute xmi:id="n" name="n"><type xmi:idref="EAC_int"/></ownedAttribute>
          <ownedAttribute name="up"><type xmi:idref="EAJava_boolean"/></ownedAttribute>
          <ownedBehavior xmi:type="uml:StateMachine" name="M"><region xmi:type="uml:Region">
            <subvertex xmi:type="uml:State" xmi:id="a" name="A"><entry xmi:type="uml:Behavior">
              <ownedOperation xmi:id="EAID_1" name="n = n + 1;"/><ownedOperation xmi:id="EAID_2" name="reset"/>
            </entry></subvertex>
            <subvertex xmi:type="uml:State" xmi:id="b" name="B"/>
            <subvertex xmi:type="uml:Pseudostate" xmi:id="bar" kind="fork"/>
            <transition xmi:id="t1" kind="local" source="a" target="bar"><trigger xmi:idref="data"/><trigger xmi:idref="elsewhere"/></transition>
            <transition xmi:id="t2" kind="local" source="b" target="bar"/>
            <transition kind="internal" source="b" target="b"><trigger xmi:idref="tick"/></transition>
          </region></ownedBehavior>
        </packagedElement>
        <packagedElement xmi:type="uml:Trigger" xmi:id="data" name="DATA">
          <event xmi:type="uml:SignalEvent"><signal xmi:idref="sig"/></event></packagedElement>
        <packagedElement xmi:type="uml:Trigger" xmi:id="tick" name="TICK">
          <event xmi:type="uml:SignalEvent"><signal xmi:idref=""/></event></packagedElement>
        <packagedElement xmi:type="uml:Signal" xmi:id="sig" name="sig"><ownedAttribute name="p"/></packagedElement>
        <packagedElement xmi:type="uml:StateMachine" xmi:id="sub" name="Sub"/>
        <transition xmi:type="uml:Transition" source="bar" target="sub"/>"#;
    let extension = r#"<xmi:Extension>
        <attribute xmi:idref="n"><initial body="2"/></attribute>
        <states><model ea_guid="{1}"/><properties position="1"/></states>
        <states><model ea_guid="{2}"/><properties position="0"/><code value="n = 0;"/></states>
        <connector xmi:idref="t1"><documentation value="R7"/><extendedProperties privatedata1="DATA, ERROR"/></connector>
        <connector xmi:idref="t2"><extendedProperties privatedata1="go(a, b)" privatedata2="up" privatedata3="n = 1"/></connector>
        </xmi:Extension>"#;
    exported(TOOL, model, extension)
}

#[test]
fn the_extension_completes_a_state_machine() {
    assert_snapshot!(read(&state_machine()), @r"
    class Link(n: Integer = 2, up: Boolean)
    signal sig(p: Unspecified)
    signal DATA(p: Unspecified)
    machine M of Link
      A entry/ n = 0; entry/ n = n + 1;
      B
      Join bar
      Sub: Sub
      A -> bar DATA 'ERROR' // R7
      B -> bar 'go(a, b)' [up] / n = 1
      B -> B Internal 'TICK'
      bar -> Sub
    machine Sub
    Warning 21: this vertex lies outside any state machine; it is read, with those connected to it, as part of `M`
    ");
}

#[test]
fn the_code_of_executable_machines_is_translated() {
    let cases = [
        (r#"%SEND_EVENT("Ok",CONTEXT_REF(T))%;"#, "send Ok to T;"),
        (r#"%BROADCAST_EVENT("Ok")% n = 1"#, "send Ok; n = 1"),
        (
            r#"%SEND_EVENT("X.sig(Data,-3,"+signal.parameterValues.get("p")+")", CONTEXT_REF(T))%;"#,
            r#"send X("Data", -3, p) to T;"#,
        ),
        (r#"event.signal.parameterValues.get("p").equals("On")"#, r#"p == "On""#),
        (r#"n > 0 && ! event.signal.parameterValues.get("p").equals(this.q)"#, "n > 0 && p != this.q"),
        (r#"!("On".equals(p)) || q.equals(1) == b"#, r#"!("On" == p) || (q == 1) == b"#),
        // What is not understood stays as it is.
        (r#"%SEND_EVENT("X" + n, CONTEXT_REF(T))%;"#, r#"%SEND_EVENT("X" + n, CONTEXT_REF(T))%;"#),
        ("!f(x).y.equals(1)", "!f(x).y.equals(1)"),
    ];
    for (code, expected) in cases {
        let code = code.replace('&', "&amp;");
        let model = format!(
            r#"<packagedElement xmi:type="uml:StateMachine"><region><subvertex xmi:type="uml:State" name="A">
               <entry xmi:type="uml:OpaqueBehavior" body='{code}'/></subvertex></region></packagedElement>"#
        );
        assert_eq!(read(&exported(TOOL, &model, "")), format!("machine\n  A entry/ {expected}\n"));
    }
}

/// Two diagrams in one interaction, and an `alt` that lies in another and does not hold its occurrences.
pub(super) fn sequences() -> String {
    let messages = [
        ("third", "d1", 3, 260, ""),
        ("alone", "d2", 1, 100, "late"),
        ("first", "d1", 1, 100, ""),
        ("last", "d1", 4, 400, ""),
        ("second", "d1", 2, 160, "ok"),
    ];
    let (mut inside, mut connectors) = (String::new(), String::new());
    for (name, diagram, number, y, condition) in messages {
        inside += &format!(
            r#"<fragment xmi:type="uml:OccurrenceSpecification" xmi:id="s{name}" covered="a"/>
               <fragment xmi:type="uml:OccurrenceSpecification" xmi:id="r{name}" covered="b"/>
               <message xmi:id="{name}" name="{name}" sendEvent="s{name}" receiveEvent="r{name}"/>"#
        );
        connectors += &format!(
            r#"<connector xmi:idref="{name}"><appearance seqno="{number}"/><extendedProperties diagram="{diagram}"
               conditional="{condition}" sequence_points="PtStartX=50;PtStartY=-{y};PtEndX=200;PtEndY=-{y};"/></connector>"#
        );
    }
    let model = format!(
        r#"<packagedElement xmi:type="uml:Interaction" name="EA_Interaction1">
             <ownedAttribute xmi:id="part" type="object"/>
             <lifeline xmi:id="a" name="a" represents="part"/><lifeline xmi:id="b" name="b"/>{inside}</packagedElement>
           <packagedElement xmi:type="uml:InstanceSpecification" xmi:id="object" classifier="class"/>
           <packagedElement xmi:type="uml:Class" xmi:id="class" name="Obu"/>
           <packagedElement xmi:type="uml:Interaction" name="EA_Interaction2">
             <fragment xmi:type="uml:CombinedFragment" xmi:id="alt" interactionOperator="alt">
               <operand><guard><specification body="ok"/></guard></operand>
               <operand><guard><specification body="else"/></guard></operand>
             </fragment></packagedElement>"#
    );
    let extension = format!(
        r#"<xmi:Extension>{connectors}
           <element xmi:idref="alt"><xrefs value="$DES=@PAR;Name=else;Size=20;@ENDPAR;@PAR;Name=ok;Size=80;@ENDPAR;"/></element>
           <diagram xmi:id="d1"><properties name="Main"/><element subject="alt" geometry="Left=10;Top=120;Right=300;Bottom=300;"/></diagram>
           <diagram xmi:id="d2"><properties name="Second"/></diagram></xmi:Extension>"#
    );
    exported(TOOL, &model, &extension)
}

#[test]
fn the_drawing_says_which_diagram_and_operand_hold_a_message() {
    assert_snapshot!(read(&sequences()), @r"
    interaction Main(a is Obu, b)
      a -> b: first
      Alt [ok]
        a -> b: second
      -- [else]
        a -> b: third
      a -> b: last
    interaction Second(a is Obu, b)
      Opt [late]
        a -> b: alone
    ");
}

#[test]
fn a_drawing_that_contradicts_the_numbers_is_not_trusted() {
    assert!(read(&sequences().replace("-400", "-90")).contains("the drawing is incomplete or stale"));
}

pub(super) fn xmi1() -> String {
    let element = |kind: &str, attributes: &str, tags: &[(&str, &str)]| {
        let tags: String = tags
            .iter()
            .map(|(tag, value)| format!(r#"<UML:TaggedValue tag="{tag}" value="{value}"/>"#))
            .collect();
        format!(
            "<UML:{kind} {attributes}><UML:ModelElement.taggedValue>{tags}</UML:ModelElement.taggedValue></UML:{kind}>"
        )
    };
    let transitions = [
        element("Transition", r#"source="i" target="b""#, &[("ea_type", "StateFlow")]),
        element(
            "Transition",
            r#"source="b" target="a""#,
            &[("ea_type", "StateFlow"), ("privatedata1", "go,stop"), ("privatedata2", "x")],
        ),
        element("Transition", r#"source="start" target="act""#, &[("ea_type", "ControlFlow")]),
    ];
    let vertices = [
        element(
            "PseudoState",
            r#"xmi.id="i""#,
            &[("ea_stype", "StateNode"), ("ea_ntype", "3"), ("owner", "m")],
        ),
        element("SimpleState", r#"xmi.id="b" name="B""#, &[("ea_stype", "State"), ("owner", "a")]),
        element("SimpleState", r#"xmi.id="a" name="A""#, &[("ea_stype", "State"), ("owner", "m")]),
        element("PseudoState", r#"xmi.id="start""#, &[("ea_stype", "StateNode"), ("ea_ntype", "100")]),
        element("ActionState", r#"xmi.id="act""#, &[("ea_stype", "Activity")]),
    ];
    let roles = [
        element("ClassifierRole", r#"name="Folder""#, &[("ea_stype", "Package")]),
        element("ClassifierRole", r#"xmi.id="r" name="R""#, &[("ea_stype", "Sequence")]),
    ];
    let message = |name: &str, number, y: u32| {
        let points = format!("PtStartX=50;PtStartY=-{y};PtEndX=200;");
        let attributes = format!(r#"name="{name}" sender="user" receiver="r""#);
        element("Message", &attributes, &[("seqno", number), ("diagram", "d"), ("sequence_points", &points)])
    };
    let guard = ("$ea_xref_property", "@PAR;Name=again;Size=40;");
    let model = format!(
        r#"<UML:ActivityModel><UML:StateMachine.transitions>{}</UML:StateMachine.transitions>
           <UML:StateMachine.top><UML:CompositeState><UML:CompositeState.substate>{}</UML:CompositeState.substate>
           </UML:CompositeState></UML:StateMachine.top></UML:ActivityModel>
           <UML:StateMachine xmi.id="m" name="M"/><UML:Actor xmi.id="user" name="User"/>{}
           <UML:Collaboration><UML:Namespace.ownedElement>{}</UML:Namespace.ownedElement><UML:Collaboration.interaction>
           <UML:Interaction><UML:Interaction.message>{}</UML:Interaction.message></UML:Interaction>
           </UML:Collaboration.interaction></UML:Collaboration>"#,
        transitions.concat(),
        vertices.concat(),
        element("Class", r#"xmi.id="f""#, &[("ea_stype", "InteractionFragment"), ("ea_ntype", "4"), guard]),
        roles.concat(),
        message("second", "2", 200) + &message("first", "1", 100),
    );
    let diagram = r#"<UML:Diagram xmi.id="d" name="Talk"><UML:Diagram.element>
        <UML:DiagramElement subject="f" geometry="Left=0;Top=150;Right=300;Bottom=250;"/></UML:Diagram.element></UML:Diagram>"#;
    exported1(TOOL, &model, diagram)
}

#[test]
fn tags_say_what_the_elements_of_xmi_1_are() {
    assert_snapshot!(read(&xmi1()), @r"
    machine M
      Initial i
      A
        B
      i -> B
      B -> A 'go' 'stop' [x]
    interaction Talk(R, actor User is User)
      User -> R: first
      Loop [again]
        User -> R: second
    ");
}
