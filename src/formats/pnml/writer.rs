//! Writes a net as a place/transition net of ISO/IEC 15909-2.

use rustc_hash::FxHashSet;

use super::unfold::{Unfolded, unfold};
use crate::diagnostic::Diagnostic;
use crate::expr::{Stmt, Target};
use crate::ids::Table;
use crate::net::{Arc, Net, PlaceId, Transition};

const OWN: &str = r#"<toolspecific tool="tokenrail" version="1">"#;

/// The document, with a note for each change of form and a warning for each change of behaviour.
pub(crate) fn write(model: &Net) -> (String, Vec<Diagnostic>) {
    let Unfolded { net, changes, losses } = unfold(model);
    let mut ids =
        Ids::reserving(net.places.values().map(|it| &it.id).chain(net.transitions.values().map(|it| &it.id)));
    let places: Table<PlaceId, String> = net.places.map(|place| ids.claim(&place.id));
    let transitions = net.transitions.map(|transition| ids.claim(&transition.id));
    let mut lines = vec![
        r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned(),
        r#"<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">"#.to_owned(),
        format!(r#"  <net id="{}" type="http://www.pnml.org/version-2009/grammar/ptnet">"#, ids.fresh("net")),
        format!("    {}", label("name", &net.name)),
    ];
    if !losses.is_empty() {
        lines.push(format!("    {OWN}"));
        lines.extend(losses.iter().map(|loss| format!("      <loss>{}</loss>", escaped(loss))));
        lines.push("    </toolspecific>".to_owned());
    }
    lines.push(format!(r#"    <page id="{}">"#, ids.fresh("page")));
    let mut grid = Grid { columns: (places.len() + transitions.len()).isqrt().max(1), used: 0 };
    for (id, place) in net.places.iter() {
        let marking = if place.initial > 0 {
            label("initialMarking", &place.initial.to_string())
        } else {
            String::new()
        };
        let (name, position) = (label("name", &place.id), grid.next_position());
        lines.push(format!(r#"      <place id="{}">{name}{position}{marking}</place>"#, places[id]));
    }
    for (id, transition) in net.transitions.iter() {
        let drawn = transition.origin.element.map(|element| &model.elements[element]);
        let name = drawn.filter(|it| it.id == transition.id).map_or(&transition.id, |it| &it.name);
        let priority = match transition.priority {
            0 => String::new(),
            priority => format!("{OWN}<priority>{priority}</priority></toolspecific>"),
        };
        let (name, position) = (label("name", name), grid.next_position());
        lines.push(format!(
            r#"      <transition id="{}">{name}{position}{priority}</transition>"#,
            transitions[id]
        ));
    }
    let mut number = 0;
    for (id, transition) in net.transitions.iter() {
        for (arc, inward, kind) in arcs(transition) {
            let (place, transition) = (&places[arc.place], &transitions[id]);
            let (source, target) = if inward { (place, transition) } else { (transition, place) };
            let weight =
                if arc.weight > 1 { label("inscription", &arc.weight.to_string()) } else { String::new() };
            // TAPAAL reads the attribute, and ProM and pm4py read the label.
            let (attribute, kind) =
                kind.map(|kind| (format!(r#" type="{kind}""#), label("arctype", kind))).unwrap_or_default();
            number += 1;
            let id = ids.fresh(&format!("a{number}"));
            lines.push(format!(
                r#"      <arc id="{id}" source="{source}" target="{target}"{attribute}>{weight}{kind}</arc>"#
            ));
        }
    }
    lines.push("    </page>\n  </net>\n</pnml>\n".to_owned());
    let lost = |loss| {
        Diagnostic::warning(format!("the PNML differs from the model: {loss}"))
            .hint("`--to yaml` keeps everything")
    };
    let diagnostics =
        changes.into_iter().map(Diagnostic::note).chain(losses.into_iter().map(lost)).chain(extensions(&net));
    (lines.join("\n"), diagnostics.collect())
}

/// Each arc, whether it leads to the transition, and its type unless that is the normal one.
fn arcs(transition: &Transition) -> impl Iterator<Item = (Arc, bool, Option<&'static str>)> {
    let reset = |statement: &Stmt| match statement {
        Stmt::Assign(Target::Tokens(place), _) => Some((Arc::from(*place), true, Some("reset"))),
        _ => None,
    };
    (transition.inputs.iter().map(|arc| (*arc, true, None)))
        .chain(transition.outputs.iter().map(|arc| (*arc, false, None)))
        .chain(transition.inhibitors.iter().map(|arc| (*arc, true, Some("inhibitor"))))
        .chain(transition.operator.iter().filter_map(reset))
}

/// Warns of what is written beyond the standard.
fn extensions(net: &Net) -> impl Iterator<Item = Diagnostic> {
    let any = |test: fn(&Transition) -> bool| net.transitions.values().any(test);
    let used = [
        (any(|it| it.priority > 0), "priorities, so only tokenrail reads them; other tools allow more runs"),
        (
            any(|it| !it.inhibitors.is_empty()),
            "inhibitor arcs, so a tool that does not know their `type` takes them for input arcs",
        ),
        (
            any(|it| !it.operator.is_empty()),
            "reset arcs, so a tool that does not know their `type` takes them for input arcs",
        ),
    ];
    used.into_iter()
        .filter(|it| it.0)
        .map(|(_, what)| Diagnostic::warning(format!("standard PNML has no {what}")))
}

fn label(name: &str, text: &str) -> String {
    format!("<{name}><text>{}</text></{name}>", escaped(text))
}

fn escaped(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(forbidden, " ")
}

/// Editors pile up nodes that have no position.
struct Grid {
    columns: usize,
    used: usize,
}

impl Grid {
    fn next_position(&mut self) -> String {
        let (column, row) = (self.used % self.columns, self.used / self.columns);
        self.used += 1;
        format!(r#"<graphics><position x="{}" y="{}"/></graphics>"#, 60 + 120 * column, 60 + 90 * row)
    }
}

/// Hands out ids that XML allows, each once.
struct Ids {
    taken: FxHashSet<String>,
    /// Those that are kept for the nodes that already have them.
    reserved: FxHashSet<String>,
}

fn xml_name(wanted: &str) -> String {
    let name = wanted.replace(|c: char| !(c.is_ascii_alphanumeric() || "_-.".contains(c)), "_");
    if name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') { name } else { format!("_{name}") }
}

impl Ids {
    fn reserving<'a>(ids: impl Iterator<Item = &'a String>) -> Self {
        let reserved: FxHashSet<String> = ids.filter(|id| xml_name(id) == **id).cloned().collect();
        Self { taken: reserved.clone(), reserved }
    }

    fn claim(&mut self, id: &str) -> String {
        self.reserved.take(id).unwrap_or_else(|| self.fresh(id))
    }

    fn fresh(&mut self, wanted: &str) -> String {
        let name = xml_name(wanted);
        let mut candidates = [name.clone()].into_iter().chain((2..).map(|number| format!("{name}_{number}")));
        candidates.find(|candidate| self.taken.insert(candidate.clone())).unwrap_or_default()
    }
}
