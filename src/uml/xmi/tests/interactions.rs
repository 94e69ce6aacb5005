//! Sequence diagrams in plain UML 2.

use insta::assert_snapshot;

use super::{papyrus, read};

pub(super) const NESTED: &str = r#"
    <packagedElement xmi:type="uml:Actor" xmi:id="driver" name="Driver"/>
    <packagedElement xmi:type="uml:Signal" xmi:id="ack" name="Ack"/>
    <packagedElement xmi:type="uml:Interaction" xmi:id="other" name="Other"/>
    <packagedElement xmi:type="uml:Interaction" name="Run">
      <ownedAttribute xmi:id="part" name="d" type="driver"/>
      <lifeline xmi:id="l1" represents="part"/><lifeline xmi:id="l2" name="unit : Obu" coveredBy="r1"/>
      <formalGate xmi:id="gate"/>
      <fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="r1"/>
      <fragment xmi:type="uml:CombinedFragment" interactionOperator="loop"><operand>
        <guard><minint xmi:type="uml:LiteralInteger" value="1"/><maxint xmi:type="uml:LiteralUnlimitedNatural" value="*"/></guard>
        <fragment xmi:type="uml:CombinedFragment" interactionOperator="alt">
          <operand>
            <guard><specification value="ready"/><maxint xmi:type="uml:LiteralInteger" value="1"/></guard>
            <fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="s2" covered="l1"/>
            <fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="r2" covered="l2"/>
          </operand>
          <operand><guard><specification value="else"/></guard><fragment xmi:type="uml:InteractionUse" refersTo="other"/></operand>
        </fragment>
      </operand></fragment>
      <fragment xmi:type="uml:CombinedFragment"><operand>
        <fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="s3" covered="l2"/>
      </operand></fragment>
      <message name="Lost" messageSort="reply" sendEvent="s3"/>
      <message sendEvent="s2" receiveEvent="r2" signature="ack"><argument xmi:type="uml:LiteralInteger" value="3"/></message>
      <message name="Start" sendEvent="gate" receiveEvent="r1"/>
    </packagedElement>"#;

#[test]
fn messages_follow_the_fragments_into_their_operands() {
    assert_snapshot!(read(&papyrus(NESTED)), @r"
    interaction Other()
    interaction Run(actor d is Driver, unit : Obu is Obu)
      ? -> unit : Obu: Start
      Loop min 1
        Alt [ready]
          d -> unit : Obu: Ack! 3
        -- [else]
          ref Other
      Seq
        unit : Obu --> ?: Lost
    ");
}

#[test]
fn what_a_list_of_messages_cannot_say_is_named() {
    let interaction = r#"<packagedElement xmi:type="uml:Interaction" name="Run">
        <lifeline xmi:id="a" name="A"/><lifeline xmi:id="b"/>
        <fragment xmi:id="s1" covered="a"/><fragment xmi:id="s2" covered="a"/>
        <fragment xmi:id="r2" covered="b"/><fragment xmi:id="r1" covered="b"/>
        <fragment xmi:type="uml:CombinedFragment" interactionOperator="opt"><operand/></fragment>
        <fragment xmi:type="uml:CombinedFragment" interactionOperator="neg"><operand><fragment xmi:id="r3" covered="b"/></operand></fragment>
        <fragment xmi:id="s3" covered="gone"/>
        <fragment xmi:type="uml:InteractionUse" refersTo="absent"/>
        <message name="Slow" sendEvent="s1" receiveEvent="r1"/>
        <message name="Fast" sendEvent="s2" receiveEvent="r2"/>
        <message name="Astride" sendEvent="s3" receiveEvent="r3"/>
        </packagedElement>"#;
    assert_snapshot!(read(&papyrus(interaction)), @r#"
    interaction Run(A, lifeline 2)
      A -> lifeline 2: Slow
      A -> lifeline 2: Fast
      Other("neg")
        ? -> lifeline 2: Astride
      ref ?
    Warning 11: a message has its ends in different operands; it is read as lying in the inner one, or else where it is sent
    Warning 10: messages cross on a lifeline; they are read in the order in which they are sent
    Warning 5: a combined fragment holds no message, and is left out
    Warning 11: the sender refers to `gone`, which is not in the file; the message is read without one
    Warning 8: the `ref` refers to `absent`, which is not in the file; its messages are left out
    "#);
}
