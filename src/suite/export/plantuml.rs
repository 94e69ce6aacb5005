//! A sequence diagram for each scenario, between the system and its interfaces.

use indexmap::IndexSet;

use super::rows::{Kind, Row};
use super::view::{Scenario, View};
use crate::escape::{plantuml, word};

pub(super) fn write(view: &View) -> String {
    let mut names = IndexSet::new();
    let diagram = |scenario: &Scenario| {
        // PlantUML names the picture after this, so two must not be alike.
        let mut name = word(scenario.id).replace('.', "_");
        while !names.insert(name.to_lowercase()) {
            name.push('_');
        }
        format!("@startuml {name}\n{}\n@enduml\n", lines(view, scenario).join("\n"))
    };
    view.scenarios.iter().map(diagram).collect::<Vec<_>>().join("\n")
}

fn lines(view: &View, scenario: &Scenario) -> Vec<String> {
    let is_message = |row: &&Row| matches!(row.kind, Kind::Set | Kind::Send | Kind::Expect);
    let interfaces: IndexSet<&str> =
        scenario.rows.iter().filter(is_message).map(|row| row.interface).collect();
    let mut lines = vec![format!("title {}", plantuml(&scenario.heading()))];
    for (number, name) in interfaces.iter().enumerate() {
        lines.push(format!(
            "participant \"{}\" as I{number}",
            plantuml(if name.is_empty() { "Tester" } else { name })
        ));
    }
    lines.push(format!("participant \"{}\" as SUT", plantuml(view.model)));
    for (step, rows) in
        scenario.start_and_steps().zip(scenario.rows.chunk_by(|one, next| one.step == next.step))
    {
        for row in rows {
            let (text, peer) =
                (plantuml(&row.description), interfaces.get_index_of(row.interface).unwrap_or(0));
            let number = row.step;
            lines.extend(match row.kind {
                Kind::Given => Some(format!("note over SUT : {text}")),
                Kind::Reset => Some(format!("== {text} ==")),
                Kind::Set => Some(format!("I{peer} --> SUT : {text}")),
                Kind::Send => Some(format!("I{peer} -> SUT : {number}. {text}")),
                Kind::Wait(_) => Some(format!("... {number}. {text} ...")),
                Kind::Cycle => Some(format!("SUT -> SUT : {number}. {text}")),
                Kind::Expect => Some(format!("SUT -> I{peer} : {text}")),
                Kind::Silence => None,
            });
        }
        let comments = rows.iter().filter(|row| !row.comment.is_empty());
        lines.extend(comments.map(|row| format!("note over SUT : {}", plantuml(&row.comment))));
        let changed =
            step.after.iter().filter(|(name, value)| !value.is_empty() && step.before[*name] != **value);
        let mut state: Vec<String> = changed.map(|(name, value)| format!("{name} {value}")).collect();
        if view.columns.is_empty() {
            state = step.active.to_vec();
        }
        lines
            .extend((!state.is_empty()).then(|| format!("hnote over SUT : {}", plantuml(&state.join(", ")))));
    }
    lines
}
