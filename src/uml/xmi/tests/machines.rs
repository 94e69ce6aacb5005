//! State machines and classes in plain UML 2.

use insta::assert_snapshot;

use super::{machine, papyrus, read};

pub(super) const SUBMACHINES: &str = r#"
    <packagedElement xmi:type="uml:StateMachine" name="Main"><region>
      <subvertex xmi:type="uml:Pseudostate" xmi:id="i"/>
      <subvertex xmi:type="uml:State" xmi:id="a" name="A" submachine="sub">
        <connection xmi:id="in" entry="entry"/>
      </subvertex>
      <subvertex xmi:type="uml:State" xmi:id="b" name="B">
        <connectionPoint xmi:id="done" name="Done" kind="exitPoint"/>
        <doActivity xmi:type="uml:StateMachine" name="Inner">
          <connectionPoint name="Done" kind="exitPoint"/>
          <region><subvertex xmi:type="uml:FinalState" name="End"/></region>
          <region><subvertex xmi:type="uml:Pseudostate" name="H" kind="deepHistory"/></region>
        </doActivity>
      </subvertex>
      <transition source="i" target="in"/>
      <transition source="exit" target="b"/>
      <transition source="entry" target="c" kind="local"/>
      <transition source="b" kind="internal"/>
    </region></packagedElement>
    <packagedElement xmi:type="uml:StateMachine" xmi:id="sub" name="Sub">
      <connectionPoint xmi:id="entry" name="In" kind="entryPoint"/>
      <region>
        <subvertex xmi:type="uml:State" xmi:id="c" name="C"/>
        <subvertex xmi:type="uml:Pseudostate" xmi:id="exit" name="Out" kind="exitPoint"/>
      </region>
    </packagedElement>"#;

#[test]
fn submachines_are_entered_through_references_and_transitions_follow_their_ends() {
    assert_snapshot!(read(&papyrus(SUBMACHINES)), @r"
    machine Main
      Initial i
      A: Sub
        border in = In
        border Out = Out
      B: Inner
        border Done = Done
      i -> in
      Out -> B
      B -> B Internal
    machine Inner
      border ExitPoint Done
      Final End
      --
      DeepHistory H
    machine Sub
      border EntryPoint In
      border ExitPoint Out
      C
      In -> C Local
    ");
}

#[test]
fn every_kind_of_event_is_a_trigger() {
    let transitions = r#"
        <subvertex xmi:type="uml:State" name="C"><deferrableTrigger event="e1"/></subvertex>
        <transition source="a" target="b"><trigger name="T1" event="e1"/><trigger event="e2"/></transition>
        <transition source="a" target="b"><trigger event="e3"/><trigger event="e4"/><trigger event="e5"/></transition>
        <transition source="a" target="b"><trigger event="e6"/><trigger event="e7"/><trigger name="Typed(x)"/></transition>"#;
    let events = r#"
        <packagedElement xmi:type="uml:Signal" xmi:id="base" name="Base"><ownedAttribute name="id"/></packagedElement>
        <packagedElement xmi:type="uml:Signal" xmi:id="go" name="Go">
          <generalization general="base"/><ownedAttribute name="speed"/>
        </packagedElement>
        <packagedElement xmi:type="uml:Class"><ownedOperation xmi:id="op" name="stop">
          <ownedParameter name="hard"/><ownedParameter name="result" direction="return"/>
        </ownedOperation></packagedElement>
        <packagedElement xmi:type="uml:SignalEvent" xmi:id="e1" name="SignalEvent1" signal="go"/>
        <packagedElement xmi:type="uml:CallEvent" xmi:id="e2" operation="op"/>
        <packagedElement xmi:type="uml:TimeEvent" xmi:id="e3" isRelative="true">
          <when><expr xmi:type="uml:Duration"><expr xmi:type="uml:LiteralString" value="10s"/></expr></when>
        </packagedElement>
        <packagedElement xmi:type="uml:TimeEvent" xmi:id="e4"><when><expr xmi:type="uml:LiteralInteger"/></when></packagedElement>
        <packagedElement xmi:type="uml:TimeEvent" xmi:id="e5" name="after(5 s)"/>
        <packagedElement xmi:type="uml:ChangeEvent" xmi:id="e6">
          <changeExpression xmi:type="uml:OpaqueExpression"><body>x &gt; 1</body></changeExpression>
        </packagedElement>
        <packagedElement xmi:type="uml:AnyReceiveEvent" xmi:id="e7" name="AnyReceiveEvent0"/>"#;
    assert_snapshot!(read(&machine(transitions, events)), @r"
    signal Base(id: Unspecified)
    signal Go(speed: Unspecified, id: Unspecified)
    signal stop(hard: Unspecified)
    machine M
      A
      B
      C defer Go
      A -> B Go stop
      A -> B after(10s) at(0) after(5 s)
      A -> B when(x > 1) * 'Typed(x)'
    ");
}

#[test]
fn a_guard_is_found_wherever_its_text_is() {
    let transitions = r#"
        <transition source="a" target="b" guard="g1"><ownedComment><body>requirements: R1</body></ownedComment>
          <ownedRule xmi:id="g1" name="Ignored"><specification xmi:type="uml:LiteralString" value="x == 1"/></ownedRule>
        </transition>
        <transition source="a" target="b"><ownedRule name="x &lt; 2"/><ownedRule name="y"/></transition>
        <transition source="a" target="b"><guard><specification xmi:type="uml:LiteralBoolean"/></guard></transition>
        <transition source="a" target="b"><guard name="Constraint3"><specification value="undefined"/></guard></transition>
        <transition source="a" target="b" name="[t == 0.0]"><guard><specification xmi:type="uml:LiteralReal"/></guard></transition>
        <transition source="a" target="b"><guard><specification xmi:type="uml:LiteralReal"/></guard></transition>
        <transition source="a" target="b"><guard><specification xmi:type="uml:Expression" symbol="&gt;">
          <operand xmi:type="uml:Expression" symbol="v"/><operand xmi:type="uml:LiteralInteger" value="3"/>
        </specification></guard></transition>"#;
    assert_snapshot!(read(&machine(transitions, "")), @r#"
    machine M
      A
      B
      A -> B [x == 1] // requirements: R1
      A -> B [(x < 2) && (y)]
      A -> B [false]
      A -> B
      A -> B "[t == 0.0]"
      A -> B [unknown guard line_9]
      A -> B [(v > 3)]
    Warning 9: the guard has no text, and is read as an unknown condition
    "#);
}

#[test]
fn a_behaviour_is_its_body_or_its_sends_or_its_name() {
    let state = r#"
        <subvertex xmi:type="uml:State" name="C">
          <entry xmi:type="uml:OpaqueBehavior" name="Entry1"><language>C</language><body>x = 1;&#xD;&#xA;y = 2;</body></entry>
          <exit xmi:type="uml:Activity" name="close()"/>
          <doActivity xmi:type="uml:Activity" name="choose">
            <node xmi:type="uml:DecisionNode"/><node xmi:type="uml:SendSignalAction" signal="go"/>
          </doActivity>
        </subvertex>
        <transition source="a" target="b"><effect xmi:type="uml:Activity" name="notify">
          <node xmi:type="uml:SendSignalAction" xmi:id="n2" signal="go">
            <argument xmi:type="uml:ValuePin"><value xmi:type="uml:LiteralInteger" value="4"/></argument>
          </node>
          <node xmi:type="uml:OpaqueAction" xmi:id="n1"><body>x = 0</body></node>
          <edge xmi:type="uml:ControlFlow" source="n1" target="n2"/>
        </effect></transition>"#;
    assert_snapshot!(read(&machine(state, r#"<packagedElement xmi:type="uml:Signal" xmi:id="go" name="Go on"/>"#)), @r"
    machine M
      A
      B
      C entry/ x = 1;\ny = 2; do/ choose exit/ close()
      A -> B / x = 0 / send `Go on`(4);
    Warning 5: an activity is more than a sequence of sends and code; only its name is read
    ");
}

#[test]
fn attributes_have_types_and_defaults() {
    let classes = r#"
        <packagedElement xmi:type="uml:Enumeration" xmi:id="level" name="Level">
          <ownedLiteral xmi:id="l0" name="L0"><specification xmi:type="uml:LiteralInteger"/></ownedLiteral>
          <ownedLiteral name="L1 = 0x10"/><ownedLiteral name="L2"/>
        </packagedElement>
        <packagedElement xmi:type="uml:PrimitiveType" xmi:id="range" name="0..3"/>
        <packagedElement xmi:type="uml:Class" xmi:id="base" name="Unit"/>
        <packagedElement xmi:type="uml:Class" name="Train">
          <generalization general="base"/>
          <ownedAttribute name="level" type="level"><defaultValue xmi:type="uml:InstanceValue" instance="l0"/></ownedAttribute>
          <ownedAttribute name="on"><type href="pathmap://UML_LIBRARIES/UMLPrimitiveTypes.library.uml#Boolean"/>
            <defaultValue xmi:type="uml:LiteralBoolean"/></ownedAttribute>
          <ownedAttribute name="top" isReadOnly="true"><type href="http://www.eclipse.org/emf/2002/Ecore#//EInt"/>
            <defaultValue xmi:type="uml:LiteralInteger" value="80"/></ownedAttribute>
          <ownedAttribute name="v"><type href="Absent.mdzip#_12_3">
            <xmi:Extension><referenceExtension referentPath="Library::Real"/></xmi:Extension></type></ownedAttribute>
          <ownedAttribute name="n" type="range"/><ownedAttribute name="peer" type="base"/><ownedAttribute name="lost" type="gone"/>
          <ownedBehavior xmi:type="uml:StateMachine" name="M"><ownedAttribute name="own"/></ownedBehavior>
        </packagedElement>"#;
    assert_snapshot!(read(&papyrus(classes)), @r"
    enum Level L0=0 L1=16 L2
    class Train(level: enum Level = L0, on: Boolean = false, const top: Integer = 80, v: Real, n: `0..3`, peer: class Unit, lost: Unspecified) < Unit
    machine M of Train own: Unspecified
    Warning 17: the type refers to `gone`, which is not in the file; it is inferred from use
    ");
}
