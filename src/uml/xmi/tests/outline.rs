//! A model as a few lines of text.

use std::fmt::Write;

use crate::uml::{
    Attribute, Fragment, Interaction, Model, RegionId, Text, TransitionKind, Trigger, TypeRef, VertexId,
    VertexKind,
};

pub(super) fn outline(model: &Model) -> String {
    let mut outline = Outline { model, text: String::new() };
    outline.types();
    outline.machines();
    model.interactions.iter().for_each(|interaction| outline.interaction(interaction));
    outline.text
}

struct Outline<'a> {
    model: &'a Model,
    text: String,
}

fn bodies(label: &str, texts: &[Text]) -> String {
    texts.iter().map(|text| format!(" {label}/ {}", text.body.replace('\n', "\\n"))).collect()
}

fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

impl Outline<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        writeln!(self.text, "{}{}", "  ".repeat(depth), line.trim_end()).unwrap();
    }

    fn attributes(&self, attributes: &[Attribute]) -> String {
        let attributes = attributes.iter().map(|attribute| {
            let type_ = match &attribute.type_ {
                TypeRef::Enumeration(id) => format!("enum {}", self.model.enumerations[*id].identity.name),
                TypeRef::Class(id) => format!("class {}", self.model.classes[*id].identity.name),
                TypeRef::Named(name) => format!("`{name}`"),
                other => format!("{other:?}"),
            };
            let default = attribute.default.as_ref().map(|value| format!(" = {value}")).unwrap_or_default();
            format!("{}{}: {type_}{default}", when(attribute.read_only, "const "), attribute.identity.name)
        });
        attributes.collect::<Vec<_>>().join(", ")
    }

    fn types(&mut self) {
        let model = self.model;
        for enumeration in model.enumerations.values() {
            let literals = enumeration.literals.iter().map(|(name, number)| match number {
                Some(number) => format!("{name}={number}"),
                None => name.clone(),
            });
            self.line(
                0,
                &format!("enum {} {}", enumeration.identity.name, literals.collect::<Vec<_>>().join(" ")),
            );
        }
        for class in model.classes.values().filter(|class| class.attributes.len() + class.generals.len() > 0)
        {
            let generals: String =
                class.generals.iter().map(|&id| format!(" < {}", model.classes[id].identity.name)).collect();
            self.line(
                0,
                &format!("class {}({}){generals}", class.identity.name, self.attributes(&class.attributes)),
            );
        }
        for signal in model.signals.values().filter(|signal| !signal.parameters.is_empty()) {
            self.line(
                0,
                &format!("signal {}({})", signal.identity.name, self.attributes(&signal.parameters)),
            );
        }
    }

    fn name(&self, vertex: Option<VertexId>) -> &str {
        let Some(identity) = vertex.map(|vertex| &self.model.vertices[vertex].identity) else { return "?" };
        if identity.name.is_empty() { &identity.id } else { &identity.name }
    }

    fn triggers(triggers: &[Trigger]) -> String {
        let trigger = |trigger: &Trigger| match trigger {
            Trigger::Event { name, signal: Some(_) } => format!(" {name}"),
            Trigger::Event { name, signal: None } => format!(" '{name}'"),
            Trigger::Time { when, relative } => {
                format!(" {}({})", if *relative { "after" } else { "at" }, when.body)
            }
            Trigger::Change(condition) => format!(" when({})", condition.body),
            Trigger::Any => " *".to_owned(),
        };
        triggers.iter().map(trigger).collect()
    }

    fn machines(&mut self) {
        let model = self.model;
        for machine in model.machines.values() {
            let owner = machine
                .owner
                .map(|id| format!(" of {}", model.classes[id].identity.name))
                .unwrap_or_default();
            let (imported, attributes) =
                (when(machine.imported, "imported "), self.attributes(&machine.attributes));
            self.line(0, &format!("{imported}machine {}{owner} {attributes}", machine.identity.name));
            self.inside(1, &machine.connection_points, &machine.regions);
            for transition in machine.transitions.iter().map(|&id| &model.transitions[id]) {
                let mut line =
                    format!("{} -> {}", self.name(transition.source), self.name(transition.target));
                if transition.kind != TransitionKind::External {
                    write!(line, " {:?}", transition.kind).unwrap();
                }
                if !transition.identity.name.is_empty() {
                    write!(line, " \"{}\"", transition.identity.name).unwrap();
                }
                line += &Self::triggers(&transition.triggers);
                line.extend(
                    transition.guard.iter().map(|guard| format!(" [{}]", guard.body.replace('\n', "\\n"))),
                );
                line += &bodies("", &transition.effect);
                line.extend(transition.identity.comments.iter().map(|comment| format!(" // {comment}")));
                self.line(1, &line);
            }
        }
    }

    fn inside(&mut self, depth: usize, points: &[VertexId], regions: &[RegionId]) {
        points.iter().for_each(|&point| self.vertex(depth, "border ", point));
        for (index, &region) in regions.iter().enumerate() {
            if index > 0 {
                self.line(depth, "--");
            }
            self.model.regions[region].vertices.iter().for_each(|&vertex| self.vertex(depth, "", vertex));
        }
    }

    fn vertex(&mut self, depth: usize, place: &str, id: VertexId) {
        let model = self.model;
        let name = self.name(Some(id));
        let line = match &model.vertices[id].kind {
            VertexKind::Final => format!("Final {name}"),
            VertexKind::Pseudostate(kind) => format!("{kind:?} {name}"),
            VertexKind::ConnectionPointReference(point) => format!("{name} = {}", self.name(Some(*point))),
            VertexKind::State(state) => [
                name.to_owned(),
                state
                    .submachine
                    .map(|id| format!(": {}", model.machines[id].identity.name))
                    .unwrap_or_default(),
                bodies("entry", &state.entry),
                bodies("do", &state.activity),
                bodies("exit", &state.exit),
                when(!state.deferred.is_empty(), " defer").to_owned() + &Self::triggers(&state.deferred),
            ]
            .concat(),
        };
        self.line(depth, &format!("{place}{line}"));
        if let VertexKind::State(state) = &model.vertices[id].kind {
            self.inside(depth + 1, &state.connection_points, &state.regions);
        }
    }

    fn interaction(&mut self, interaction: &Interaction) {
        let lifelines = interaction.lifelines.iter().map(|lifeline| {
            let class = lifeline.class_name.as_ref().map(|name| format!(" is {name}")).unwrap_or_default();
            format!("{}{}{class}", when(lifeline.actor, "actor "), lifeline.identity.name)
        });
        let (imported, lifelines) =
            (when(interaction.imported, "imported "), lifelines.collect::<Vec<_>>().join(", "));
        self.line(0, &format!("{imported}interaction {}({lifelines})", interaction.identity.name));
        self.fragments(1, interaction, &interaction.fragments);
    }

    fn fragments(&mut self, depth: usize, interaction: &Interaction, fragments: &[Fragment]) {
        for fragment in fragments {
            match fragment {
                Fragment::Message(message) => {
                    let [from, to] = [message.sender, message.receiver]
                        .map(|end| end.map_or("?", |end| &interaction.lifelines[end].identity.name));
                    let arrow = if message.reply { "-->" } else { "->" };
                    let (name, declared) = (&message.identity.name, when(message.signal.is_some(), "!"));
                    self.line(
                        depth,
                        &format!("{from} {arrow} {to}: {name}{declared} {}", message.arguments.join(", ")),
                    );
                }
                Fragment::Reference { interaction, .. } => {
                    let name = interaction.map_or("?", |index| &self.model.interactions[index].identity.name);
                    self.line(depth, &format!("ref {name}"));
                }
                Fragment::Combined(combined) => {
                    for (index, operand) in combined.operands.iter().enumerate() {
                        let mut line =
                            if index == 0 { format!("{:?}", combined.operator) } else { "--".to_owned() };
                        line.extend(operand.min.map(|min| format!(" min {min}")));
                        line.extend(operand.max.map(|max| format!(" max {max}")));
                        line.extend(operand.guard.iter().map(|guard| format!(" [{}]", guard.body)));
                        self.line(depth, &line);
                        self.fragments(depth + 1, interaction, &operand.fragments);
                    }
                }
            }
        }
    }
}
