//! The other tools.

use insta::assert_snapshot;

use super::{exported, exported1, read};

#[test]
fn canonical_xmi_has_every_property_as_a_child_and_extensions_are_skipped() {
    let model = r#"<packagedElement xmi:type="uml:StateMachine"><name>M</name><region xmi:type="uml:Region">
        <subvertex xmi:type="uml:Pseudostate" xmi:id="1 c"><name>C</name><kind>choice</kind></subvertex>
        <transition xmi:type="uml:Transition"><source xmi:idref="1 c"/><target xmi:idref="1 c"/><guard xmi:idref="g"/>
          <ownedRule xmi:type="uml:Constraint" xmi:id="g"><specification><body>else</body></specification></ownedRule>
        </transition></region></packagedElement>
        <xmi:Extension><packagedElement xmi:type="uml:StateMachine" name="Library"/></xmi:Extension>"#;
    assert_snapshot!(read(&exported("MagicDraw UML", model, "")), @r"
    machine M
      Choice C
      C -> C [else]
    ");
}

#[test]
fn staruml_names_its_any_receive_events_and_writes_them_twice() {
    let model = r#"<packagedElement xmi:type="uml:StateMachine" name="M"><region xmi:type="uml:Region">
        <subvertex xmi:type="uml:State" xmi:id="a" name="A"/>
        <transition xmi:type="uml:Transition" source="a" target="a">
          <guard xmi:type="uml:Constraint" specification="is ready"/>
          <ownedMember xmi:type="uml:AnyReceiveEvent" xmi:id="e" name="EV"/>
          <trigger xmi:type="uml:Trigger" name="EV" event="e"/><trigger xmi:type="uml:AnyReceiveEvent" xmi:id="e" name="EV"/>
          <effect xmi:type="uml:OpaqueBehavior" name="one"/><effect xmi:type="uml:OpaqueBehavior" name="two"/>
        </transition></region></packagedElement>"#;
    assert_snapshot!(read(&exported("StarUML", model, "")), @r"
    machine M
      A
      A -> A 'EV' [is ready] / one / two
    ");
}

pub(super) fn visual_paradigm() -> String {
    let model = r#"
        <ownedMember xmi:type="uml:Pseudostate" xmi:id="i" kind="initial"/>
        <ownedMember xmi:type="uml:State" xmi:id="a" name="A">
          <region><subvertex xmi:type="uml:Pseudostate" name="In" kind="entryPoint"/></region>
          <submachine xmi:type="uml:StateMachine"><ownedBehavior xmi:type="uml:StateMachine" name="Inner"/></submachine>
        </ownedMember>
        <ownedMember xmi:type="uml:Pseudostate" xmi:id="j" kind="initial"/>
        <ownedMember xmi:type="uml:Pseudostate" xmi:id="f" kind="final"/>
        <ownedMember xmi:type="uml:Pseudostate" name="OfAnActivity" kind="fork"/>
        <ownedMember xmi:type="uml:StateMachine"><region xmi:id="r" xmi:type="uml:Region">
          <transition kind="External" source="i" target="a" guard="g"><guard xmi:id="g"><specification body=""/></guard></transition>
          <transition kind="External" source="j" target="f"/>
        </region></ownedMember>
        <ownedMember xmi:type="uml:Interaction" name="Run"><lifeline xmi:id="l" name="L"/>
          <fragment xmi:type="uml:EventOccurrence" xmi:id="o2" covered="l"/><fragment xmi:type="uml:EventOccurrence" xmi:id="o1" covered="l"/>
          <message xmi:id="m2" sendEvent="o2"><signature xmi:type="uml:ReplyAction" name="Return"/></message>
          <message xmi:id="m1" name="Ask" receiveEvent="o1"/>
        </ownedMember>"#;
    let diagram = r#"<uml:Diagram diagramType="InteractionDiagram">
        <uml:DiagramElement subject="m2" geometry="9,120;70,120;"/><uml:DiagramElement subject="m1" geometry="80,95;9,95;"/></uml:Diagram>"#;
    exported("Visual Paradigm", model, diagram)
}

#[test]
fn visual_paradigm_leaves_states_in_packages_and_order_in_drawings() {
    assert_snapshot!(read(&visual_paradigm()), @r"
    machine Inner
    machine Model
      Initial i
      A: Inner
        border EntryPoint In
      i -> A
    machine Model 2
      Initial j
      Final f
      j -> f
    interaction Run(L)
      ? -> L: Ask
      L --> ?:
    Warning 2: this vertex lies outside any state machine; it is read, with those connected to it, as part of `Model`
    Warning 7: this vertex lies outside any state machine; it is read, with those connected to it, as part of `Model 2`
    Warning 4: this point matches no entry or exit point of its state's submachine
    ");
}

pub(super) fn argouml() -> String {
    let model = r#"
        <UML:TimeEvent xmi.id="t"><UML:TimeEvent.when><UML:TimeExpression body="5 s"/></UML:TimeEvent.when></UML:TimeEvent>
        <UML:SignalEvent xmi.id="e" name="Go"/><UML:Signal xmi.id="ack" name="Ack"/>
        <UML:Class xmi.id="c" name="C"><UML:Classifier.feature><UML:Attribute name="n" changeability="frozen">
          <UML:Attribute.initialValue><UML:Expression body="3"/></UML:Attribute.initialValue></UML:Attribute></UML:Classifier.feature></UML:Class>
        <UML:StateMachine name="M" context="c"><UML:StateMachine.top><UML:CompositeState name="top"><UML:CompositeState.subvertex>
          <UML:Pseudostate xmi.id="p" kind="branch"/>
          <UML:CompositeState xmi.id="both" name="Both" isConcurrent="true" deferrableEvent="e"><UML:CompositeState.subvertex>
            <UML:CompositeState><UML:CompositeState.subvertex><UML:SimpleState name="A"/></UML:CompositeState.subvertex></UML:CompositeState>
            <UML:CompositeState><UML:CompositeState.subvertex><UML:SimpleState name="B">
              <UML:State.internalTransition><UML:Transition trigger="e"/></UML:State.internalTransition>
            </UML:SimpleState></UML:CompositeState.subvertex></UML:CompositeState>
          </UML:CompositeState.subvertex></UML:CompositeState>
        </UML:CompositeState.subvertex></UML:CompositeState></UML:StateMachine.top>
        <UML:StateMachine.transitions><UML:Transition target="p" trigger="t">
          <UML:Transition.source><UML:CompositeState xmi.idref="both"/></UML:Transition.source>
          <UML:Transition.guard><UML:Guard name="g"><UML:Guard.expression><UML:BooleanExpression body="n > 2"/></UML:Guard.expression></UML:Guard></UML:Transition.guard>
          <UML:Transition.effect><UML:ActionSequence><UML:ActionSequence.action>
            <UML:CallAction name="anon"><UML:Action.script><UML:ActionExpression body="x = 1"/></UML:Action.script></UML:CallAction>
            <UML:SendAction signal="ack"/><UML:UninterpretedAction name="beep"/>
          </UML:ActionSequence.action></UML:ActionSequence></UML:Transition.effect>
        </UML:Transition></UML:StateMachine.transitions></UML:StateMachine>
        <UML:Collaboration><UML:Namespace.ownedElement><UML:ClassifierRole xmi.id="r" name="R" base="c"/></UML:Namespace.ownedElement>
        <UML:Collaboration.interaction><UML:Interaction name="Run"><UML:Interaction.message>
          <UML:Message name="2" sender="r" receiver="r" predecessor="m1"/><UML:Message xmi.id="m1" name="1" sender="r" receiver="r"/>
          <UML:Message name="1.1" sender="r" receiver="r" activator="m1"><UML:Message.action><UML:ReturnAction/></UML:Message.action></UML:Message>
        </UML:Interaction.message></UML:Interaction></UML:Collaboration.interaction></UML:Collaboration>"#;
    exported1("ArgoUML", model, "")
}

#[test]
fn uml_1_is_upgraded() {
    assert_snapshot!(read(&argouml()), @r"
    class C(const n: Unspecified = 3)
    machine M of C
      Choice p
      Both defer 'Go'
        A
        --
        B
      B -> B Internal 'Go'
      Both -> p after(5 s) [n > 2] / x = 1 / Ack() / beep
    interaction Run(R is C)
      R -> R: 1
      R --> R: 1.1
      R -> R: 2
    ");
}

#[test]
fn xmi_1_0_has_dotted_tags() {
    let text = r#"<XMI xmi.version="1.0"><XMI.content><B.StateMachine><F.ModelElement.name>M</F.ModelElement.name>
        <B.StateMachine.top><B.CompositeState><B.CompositeState.subvertex>
          <B.Pseudostate xmi.id="h"><B.Pseudostate.kind xmi.value="deepHistory"/></B.Pseudostate>
        </B.CompositeState.subvertex></B.CompositeState></B.StateMachine.top></B.StateMachine></XMI.content></XMI>"#;
    assert_eq!(read(text), "machine M\n  DeepHistory h\n");
}

#[test]
fn astah_encodes_names_and_draws_the_order() {
    let model = r#"<UML:ClassifierRole xmi.id="r" name="On+board"/><UML:Interaction name="Run"><UML:Interaction.message>
        <UML:Message xmi.id="m2" name="x%3E1" sender="r"/><UML:Message xmi.id="m1" name="first" sender="r"/>
        </UML:Interaction.message></UML:Interaction>"#;
    let arrow = |id: &str, y: u32| {
        format!(
            r#"<JUDE:MessagePresentation><JUDE:UPresentation.semanticModel><UML:Message xmi.idref="{id}"/></JUDE:UPresentation.semanticModel>
               <JUDE:PathPresentation.namePresentation><JUDE:LabelPresentation><JUDE:JomtPresentation.location><XMI.field>0</XMI.field>
               <XMI.field>{y}.5</XMI.field></JUDE:JomtPresentation.location></JUDE:LabelPresentation></JUDE:PathPresentation.namePresentation>
               </JUDE:MessagePresentation>"#
        )
    };
    let drawing = format!(
        "<XMI.extension>{}{}<JUDE:CombinedFragmentPresentation/></XMI.extension>",
        arrow("m2", 110),
        arrow("m1", 90)
    );
    assert_snapshot!(read(&exported1("Astah", model, &drawing).replacen("<XMI ", r#"<XMI xmlns:JUDE="jude" "#, 1)), @r"
    interaction Run(On board)
      On board -> ?: first
      On board -> ?: x>1
    Warning 1: Astah's combined fragments and `ref`s are not read: all messages of a diagram form one sequence
    ");
}

#[test]
fn a_file_without_behaviour_says_why() {
    let activity = r#"<UML:ActivityGraph><UML:StateMachine.transitions><UML:Transition/></UML:StateMachine.transitions></UML:ActivityGraph>"#;
    let files =
        [("umbrello uml modeller", ""), ("ArgoUML", activity), ("ArgoUML", "<UML:Class/>"), ("ArgoUML", "")];
    assert_snapshot!(files.map(|(tool, content)| read(&exported1(tool, content, ""))).concat(), @r"
    Warning 0: the file holds no behaviour to import: Umbrello saves state and sequence diagrams as drawings only, with no model behind them
    Warning 0: the file holds no behaviour to import: it has activities, which are not read, and no state machine or sequence diagram
    Warning 0: the file holds no behaviour to import: it has classes or types, but no state machine or sequence diagram
    Warning 0: the file holds no behaviour to import: it has no state machine or sequence diagram
    ");
}
