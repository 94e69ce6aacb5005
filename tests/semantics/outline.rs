//! Writes a system as an outline for [`crate::semantics::xmi`]. A failed test prints it, ready to become a named case.

use crate::semantics::machine::*;

fn term(term: Term) -> String {
    match term {
        Term::Number(value) => value.to_string(),
        Term::Variable(index) => VARIABLES[index].to_owned(),
        Term::Input(index) => INPUTS[index].to_owned(),
        Term::Parameter => "p".to_owned(),
    }
}

/// ` | keyword actions`, or nothing.
fn actions(keyword: &str, actions: &[Action]) -> String {
    let action = |action: &Action| match action {
        Action::Send(signal, None) => format!("send {signal}"),
        Action::Send(signal, Some(argument)) => format!("send {signal}({})", term(*argument)),
        Action::Assign(index, value) => format!("{} = {}", VARIABLES[*index], term(*value)),
        Action::Rotate(index) => format!("{0} = ({0} + 1) % {SIZE}", VARIABLES[*index]),
        Action::Increment(index) => format!("{}++", VARIABLES[*index]),
    };
    let texts: Vec<String> = actions.iter().map(action).collect();
    if texts.is_empty() { String::new() } else { format!(" | {keyword} {}", texts.join("; ")) }
}

impl System {
    pub fn outline(&self) -> String {
        let range = format!("0..{}", SIZE - 1);
        let mut lines = Vec::new();
        lines.extend(VARIABLES.map(|name| format!("var {name}: {range} = 0")));
        lines.extend(INPUTS.map(|name| format!("var {name}: {range}")));
        lines.extend(["P", "Q", "Value"].map(|name| format!("signal {name}(p: {range})")));
        for (machine, regions) in self.machines.iter().enumerate() {
            lines.push(format!("machine M{machine}"));
            self.write_regions(regions, 1, &mut lines);
            self.write_transitions(machine, None, &mut lines);
        }
        for (state, vertex) in self.vertices.iter().enumerate() {
            let header = vertex.submachine.as_ref().map(|name| format!("machine {name}"));
            if let Some(header) = header.filter(|header| !lines.contains(header)) {
                lines.push(header);
                self.points(state).for_each(|point| self.write_vertex(point, 1, &mut lines));
                self.write_regions(&vertex.regions, 1, &mut lines);
                self.write_transitions(self.machine(state), Some(state), &mut lines);
            }
        }
        lines.join("\n")
    }

    fn border_of(&self, vertex: VertexId) -> Option<VertexId> {
        match self.vertices[vertex].kind {
            Kind::EntryPoint(state) | Kind::ExitPoint(state) => Some(state),
            _ => None,
        }
    }

    fn points(&self, state: VertexId) -> impl Iterator<Item = VertexId> {
        (0..self.vertices.len()).filter(move |it| self.border_of(*it) == Some(state) && self.is_used(*it))
    }

    /// Shrinking leaves pseudostates behind that no transition touches.
    fn is_used(&self, vertex: VertexId) -> bool {
        matches!(self.vertices[vertex].kind, Kind::State | Kind::Final)
            || self.transitions.iter().any(|it| it.source == vertex || it.target == vertex)
    }

    /// The id of a vertex for a transition in the copy that `user` holds.
    fn id(&self, vertex: VertexId, user: Option<VertexId>) -> String {
        let name = &self.vertices[vertex].name;
        match self.border_of(vertex) {
            Some(state) if self.vertices[state].submachine.is_some() && user != Some(state) => {
                format!("{}_{name}", self.vertices[state].name)
            }
            _ => name.clone(),
        }
    }

    fn write_regions(&self, regions: &[RegionId], depth: usize, lines: &mut Vec<String>) {
        for (at, region) in regions.iter().enumerate() {
            lines.extend((at > 0).then(|| format!("{}--", "  ".repeat(depth))));
            let vertices = self.regions[*region].vertices.iter().copied();
            for vertex in vertices.filter(|it| self.border_of(*it).is_none() && self.is_used(*it)) {
                self.write_vertex(vertex, depth, lines);
            }
        }
    }

    fn write_vertex(&self, id: VertexId, depth: usize, lines: &mut Vec<String>) {
        let vertex = &self.vertices[id];
        let kind = format!("{:?}", vertex.kind);
        let kind = kind[..1].to_lowercase() + kind[1..].split('(').next().unwrap();
        let indent = "  ".repeat(depth);
        let mut line = format!("{indent}{kind} {}", vertex.name);
        line += &actions("entry", &vertex.entry);
        line += &actions("do", &vertex.activity);
        line += &actions("exit", &vertex.exit);
        line.extend(vertex.defers.map(|signal| format!(" | defer {signal}")));
        line.extend(vertex.submachine.as_ref().map(|name| format!(" | submachine {name}")));
        lines.push(line);
        if vertex.submachine.is_some() {
            let reference =
                |point| format!("{indent}  ref {} {}", self.id(point, None), self.id(point, Some(id)));
            lines.extend(self.points(id).map(reference));
        } else {
            self.points(id).for_each(|point| self.write_vertex(point, depth + 1, lines));
            self.write_regions(&vertex.regions, depth + 1, lines);
        }
    }

    fn write_transitions(&self, machine: usize, user: Option<VertexId>, lines: &mut Vec<String>) {
        let own =
            |it: &&Transition| self.machine(it.source) == machine && self.user_of_transition(it) == user;
        for it in self.transitions.iter().filter(own) {
            let mut line =
                format!("  {}: {} -> {}", it.name, self.id(it.source, user), self.id(it.target, user));
            line += match it.reach {
                Reach::External => "",
                Reach::Local => " local",
                Reach::Internal => " internal",
            };
            match &it.trigger {
                Trigger::None => {}
                Trigger::Signal(signal) => line += &format!(" | on {signal}"),
                Trigger::After(time) => line += &format!(" | on after {time} ms"),
                Trigger::When(condition) => line += &format!(" | on when {}", self.condition(condition)),
            }
            match &it.guard {
                Guard::None => {}
                Guard::If(condition) => line += &format!(" | if {}", self.condition(condition)),
                Guard::Else => line += " | if else",
            }
            lines.push(line + &actions("do", &it.effect));
        }
    }

    fn condition(&self, condition: &Condition) -> String {
        match condition {
            Condition::Equal(left, right) => format!("{} == {}", term(*left), term(*right)),
            Condition::Less(left, right) => format!("{} < {}", term(*left), term(*right)),
            Condition::In(state) => format!("in({})", self.vertices[*state].name),
            Condition::Not(inner) => format!("!({})", self.condition(inner)),
            Condition::And(left, right) => format!("{} && {}", self.condition(left), self.condition(right)),
        }
    }
}
