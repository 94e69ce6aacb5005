//! Files of any size, in which everything that a real one has many of grows together.

use std::io::{Result, Write};

const HEAD: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<uml:Model xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML" xmi:id="model">"#;
const INTEGER: &str = r#"<type href="pathmap://UML_LIBRARIES/UMLPrimitiveTypes.library.uml#Integer"/>"#;

fn xmi(out: &mut dyn Write, content: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    writeln!(out, "{HEAD}")?;
    content(out)?;
    writeln!(out, "</uml:Model>")
}

/// A class with a machine of `groups` composite states, each with nine inside, two variables and two signals.
fn class(out: &mut dyn Write, name: &str, groups: usize) -> Result<()> {
    for own in (0..groups).map(|group| format!("{name}_{group}")) {
        writeln!(
            out,
            r#"<packagedElement xmi:type="uml:Signal" xmi:id="{own}.go" name="Go{own}"><ownedAttribute name="n{own}">{INTEGER}</ownedAttribute></packagedElement>
<packagedElement xmi:type="uml:SignalEvent" xmi:id="{own}.event" signal="{own}.go"/>"#
        )?;
    }
    writeln!(out, r#"<packagedElement xmi:type="uml:Class" xmi:id="{name}.class" name="{name}">"#)?;
    for group in 0..groups {
        writeln!(out, r#"<ownedAttribute name="x{name}_{group}">{INTEGER}</ownedAttribute>"#)?;
    }
    let start = |own: &str, first: &str| {
        format!(
            r#"<region><subvertex xmi:type="uml:Pseudostate" xmi:id="{own}.i"/><transition source="{own}.i" target="{first}"/>"#
        )
    };
    writeln!(out, r#"<ownedBehavior xmi:type="uml:StateMachine" xmi:id="{name}" name="{name}">"#)?;
    writeln!(out, "{}", start(name, &format!("{name}_0")))?;
    for group in 0..groups {
        let (own, next) = (format!("{name}_{group}"), format!("{name}_{}", (group + 1) % groups));
        writeln!(out, r#"<subvertex xmi:type="uml:State" xmi:id="{own}" name="{own}">"#)?;
        writeln!(out, "{}", start(&own, &format!("{own}_0")))?;
        for (at, after) in (0..9).map(|at| (at, (at + 1) % 9)) {
            writeln!(
                out,
                r#"<subvertex xmi:type="uml:State" xmi:id="{own}_{at}" name="{own}_{at}"/>
<transition xmi:id="{own}_{at}.on" source="{own}_{at}" target="{own}_{after}" name="[n{own} > x{own} and ready{own}] / x{own} = {at}; send Done{own}"><trigger event="{own}.event"/></transition>
<transition xmi:id="{own}_{at}.back" source="{own}_{at}" target="{own}_0" name="Reset()"/>"#
            )?;
        }
        writeln!(
            out,
            r#"</region></subvertex><transition xmi:id="{own}.out" source="{own}" target="{next}" name="Next() [x{own} > 3]"/>"#
        )?;
    }
    writeln!(out, "</region></ownedBehavior></packagedElement>")
}

/// One machine with so many states, and twice as many transitions.
pub fn machine(out: &mut dyn Write, states: usize) -> Result<()> {
    xmi(out, |out| class(out, "M", states / 10))
}

/// So many machines of ten states.
pub fn machines(out: &mut dyn Write, count: usize) -> Result<()> {
    xmi(out, |out| (0..count).try_for_each(|number| class(out, &format!("M{number}"), 1)))
}

/// What makes real exports large: a small machine among many classes and their pictures.
pub fn classes(out: &mut dyn Write, count: usize) -> Result<()> {
    xmi(out, |out| {
        for number in 0..count {
            writeln!(
                out,
                r#"<packagedElement xmi:type="uml:Class" xmi:id="class{number}" name="Class{number}">"#
            )?;
            for at in 0..6 {
                writeln!(
                    out,
                    r#"  <ownedAttribute xmi:type="uml:Property" xmi:id="class{number}.{at}" name="größe{at}" visibility="private">{INTEGER}</ownedAttribute>"#
                )?;
            }
            writeln!(
                out,
                r#"  <ownedComment xmi:id="class{number}.note"><body>{}</body></ownedComment>"#,
                "A note. ".repeat(20)
            )?;
            writeln!(
                out,
                r#"  <xmi:Extension>{}</xmi:Extension></packagedElement>"#,
                r#"<shape left="10" top="20" style="plain"/>"#.repeat(4)
            )?;
        }
        class(out, "M", 1)
    })
}

/// Sequence diagrams of 100 messages each.
pub fn diagrams(out: &mut dyn Write, messages: usize) -> Result<()> {
    xmi(out, |out| {
        for own in (0..messages / 100).map(|number| format!("D{number}")) {
            writeln!(out, r#"<packagedElement xmi:type="uml:Interaction" xmi:id="{own}" name="{own}">"#)?;
            writeln!(
                out,
                r#"<lifeline xmi:id="{own}.0" name="Driver"/><lifeline xmi:id="{own}.1" name="Unit"/>"#
            )?;
            for at in 0..100 {
                for (end, lifeline) in [("sent", at % 2), ("received", 1 - at % 2)] {
                    writeln!(
                        out,
                        r#"<fragment xmi:type="uml:MessageOccurrenceSpecification" xmi:id="{own}_{at}.{end}" covered="{own}.{lifeline}" message="{own}_{at}"/>"#
                    )?;
                }
                writeln!(
                    out,
                    r#"<message xmi:id="{own}_{at}" name="Say{own}_{at}" messageSort="asynchSignal" sendEvent="{own}_{at}.sent" receiveEvent="{own}_{at}.received"/>"#
                )?;
            }
            writeln!(out, "</packagedElement>")?;
        }
        Ok(())
    })
}

/// For [`machine`]: a range for each variable, an invariant for each composite state, and a requirement for each state.
pub fn spec(out: &mut dyn Write, states: usize) -> Result<()> {
    writeln!(out, "format: tokenrail-spec/1\nmodel: m.uml\nvariables:")?;
    (0..states / 10).try_for_each(|group| writeln!(out, "  xM_{group}: {{type: 0..9, initial: 0}}"))?;
    writeln!(out, "invariants:")?;
    (0..states / 10).try_for_each(|group| {
        writeln!(out, "  - {{id: i{group}, holds: in(M_{group}_1) => xM_{group} == 0}}")
    })?;
    writeln!(out, "requirements:")?;
    (0..states).try_for_each(|number| writeln!(out, "  R{number}: [M_{}_{}.on]", number / 10, number % 9))
}

/// A ring with one token.
pub fn pnml(out: &mut dyn Write, places: usize) -> Result<()> {
    writeln!(
        out,
        r#"<pnml><net id="ring" type="http://www.pnml.org/version-2009/grammar/ptnet"><page id="page">"#
    )?;
    for (at, next) in (0..places).map(|at| (at, (at + 1) % places)) {
        let tokens = u8::from(at == 0);
        writeln!(
            out,
            r#"<place id="p{at}"><name><text>p{at}</text></name><initialMarking><text>{tokens}</text></initialMarking></place>
<transition id="t{at}"><name><text>t{at}</text></name></transition>
<arc id="in{at}" source="p{at}" target="t{at}"/><arc id="out{at}" source="t{at}" target="p{next}"/>"#
        )?;
    }
    writeln!(out, "</page></net></pnml>")
}

fn places(out: &mut dyn Write, count: usize) -> Result<()> {
    writeln!(out, "places:")?;
    (0..count).try_for_each(|at| writeln!(out, "  p{at}: {}", u8::from(at == 0)))
}

/// The ring with a variable and two signals for every ten places.
pub fn net(out: &mut dyn Write, count: usize) -> Result<()> {
    writeln!(out, "format: tokenrail-net/1\nvariables:")?;
    (0..count / 10).try_for_each(|group| writeln!(out, "  x{group}: 0..9"))?;
    places(out, count)?;
    writeln!(out, "transitions:")?;
    (0..count).try_for_each(|at| {
        let (group, next) = (at / 10, (at + 1) % count);
        writeln!(out, "  t{at}: {{input: Go{group}, in: [p{at}], out: [p{next}], operator: x{group} = {}; send Done{group}}}", at % 10)
    })
}

pub fn san(out: &mut dyn Write, count: usize) -> Result<()> {
    writeln!(out, "format: tokenrail-san/1")?;
    places(out, count)?;
    writeln!(out, "activities:")?;
    (0..count).try_for_each(|at| {
        writeln!(
            out,
            "  t{at}: {{delay: exponential(rate = 0.5), in: [p{at}], out: [p{}]}}",
            (at + 1) % count
        )
    })
}

fn step(number: usize) -> String {
    format!(
        r#"{{"input": {{"signal": "Go{}", "args": {{"n": {number}}}}}, "set": {{"ready": true}}, "expect": [{{"signal": "Done", "args": {{}}}}], "active": ["S{number}"], "covers": ["transition:t{number}"]}}"#,
        number / 100
    )
}

/// Scenarios of 20 steps, and a goal for each step.
pub fn json_suite(out: &mut dyn Write, steps: usize) -> Result<()> {
    let comma = |number: usize| if number == 0 { "" } else { "," };
    writeln!(out, r#"{{"format": "tokenrail-suite/1", "goals": ["#)?;
    (0..steps).try_for_each(|at| {
        writeln!(out, r#"{}{{"id": "transition:t{at}", "status": "covered"}}"#, comma(at))
    })?;
    writeln!(out, r#"], "scenarios": ["#)?;
    for scenario in 0..steps / 20 {
        writeln!(out, r#"{}{{"id": "s{scenario}", "steps": ["#, comma(scenario))?;
        (0..20).try_for_each(|at| writeln!(out, "{}{}", comma(at), step(20 * scenario + at)))?;
        writeln!(out, "]}}")?;
    }
    writeln!(out, "]}}")
}

pub fn yaml_suite(out: &mut dyn Write, steps: usize) -> Result<()> {
    writeln!(out, "format: tokenrail-suite/1\ngoals:")?;
    (0..steps).try_for_each(|at| writeln!(out, "- id: transition:t{at}\n  status: covered"))?;
    writeln!(out, "scenarios:")?;
    for scenario in 0..steps / 20 {
        writeln!(out, "- id: s{scenario}\n  steps:")?;
        (0..20).try_for_each(|at| writeln!(out, "  - {}", step(20 * scenario + at)))?;
    }
    Ok(())
}
