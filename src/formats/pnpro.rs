//! Reads a generalised stochastic Petri net from a project file of the GreatSPN editor.

use std::sync::Arc as Shared;

use indexmap::IndexMap;
use roxmltree::Node;

use super::Located;
use super::study::{self, Experiment, Names, Vocabulary};
use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::expr::{Expr, Type, Typed, real, real_bits};
use crate::net::{Arc, Delay, Distribution, Net, Origin, PlaceId, Transition};
use crate::xml::{self, Xml, attribute, children};

const MOST_TOKENS: f64 = u32::MAX as f64;

/// Attributes that only say how a thing is drawn, beside those that end in `-x`, `-y` or `-k`.
const LAYOUT: [&str; 11] = [
    "x",
    "y",
    "rotation",
    "magnets",
    "head-magnet",
    "tail-magnet",
    "broken",
    "label",
    "superposition-tags",
    "last-binding",
    "nservers-label",
];

/// `chosen` names one of the project's nets, which is needed only if it has several.
pub(crate) fn read(
    file: &str,
    text: &str,
    chosen: &[String],
    settings: &[(Located, Located)],
    diagnostics: &mut Diagnostics,
) -> Option<Experiment> {
    let file: Shared<str> = file.into();
    xml::parse(&file, text, diagnostics, |xml, diagnostics| {
        let mut reader =
            Reader { file: &file, xml, diagnostics, parameters: Names::new(), unset: Vec::new() };
        let page = reader.choose(chosen)?;
        let net = reader.net(page, settings);
        let vocabulary = Vocabulary { names: reader.parameters.clone(), ..Vocabulary::default() };
        Some(Experiment { net, parameters: reader.parameters, vocabulary, ..Experiment::default() })
    })
}

struct Reader<'a> {
    file: &'a Shared<str>,
    xml: &'a Xml<'a>,
    diagnostics: &'a mut Diagnostics,
    parameters: Names,
    /// The templates that were given no value.
    unset: Vec<&'a str>,
}

impl<'a> Reader<'a> {
    fn location(&self, node: Node) -> Location {
        Location::new(self.file.clone(), self.xml.line(node))
    }

    fn refuse<T>(&mut self, node: Node, message: impl Into<String>, hint: impl Into<String>) -> Option<T> {
        let element = attribute(node, "name").map(|name| format!("{} {name}", node.tag_name().name()));
        let error = Diagnostic::error(message).hint(hint).at(&self.location(node));
        self.diagnostics.push(Diagnostic { element, ..error });
        None
    }

    /// Refuses every attribute that is neither `read` nor layout, since it may change what fires.
    fn only(&mut self, node: Node, read: &[&str]) {
        for attribute in node.attributes() {
            let (name, value) = (attribute.name(), attribute.value().trim());
            let layout = LAYOUT.contains(&name) || ["-x", "-y", "-k"].iter().any(|end| name.ends_with(end));
            let neutral =
                value.is_empty() || [("guard", "True"), ("type", "DISCRETE")].contains(&(name, value));
            if !(layout || neutral || read.contains(&name)) {
                let message = format!("the attribute {name}=\"{value}\" is not supported");
                self.refuse::<()>(
                    node,
                    message,
                    "colours, guards and fluid places are not read; write the net as a SAN",
                );
            }
        }
    }

    fn choose(&mut self, chosen: &[String]) -> Option<Node<'a, 'a>> {
        let root = self.xml.document.root_element();
        let pages: Vec<Node> = children(root, "gspn").collect();
        let names: Vec<&str> = pages.iter().filter_map(|page| attribute(*page, "name")).collect();
        let hint = format!("choose one with `--machine`: {}", names.join(", "));
        match (&pages[..], chosen) {
            ([], _) => {
                self.refuse(root, "the project holds no net", "a GreatSPN project needs a `gspn` element")
            }
            ([page], []) => Some(*page),
            (_, [name]) => (pages.iter().copied().find(|page| attribute(*page, "name") == Some(name)))
                .or_else(|| self.refuse(root, format!("the project has no net `{name}`"), hint)),
            _ => self.refuse(
                root,
                format!("one net is read at a time, and the project holds {}", pages.len()),
                hint,
            ),
        }
    }

    /// A literal or the name of a parameter, or `default` if the attribute is absent.
    fn number(&mut self, node: Node, name: &str, default: f64) -> Option<f64> {
        let Some(text) = attribute(node, name) else { return Some(default) };
        let named = self.parameters.get(text).and_then(|typed| match typed.expr {
            Expr::Const(Type::Real, bits) => Some(real(bits)),
            _ => typed.expr.constant().map(|value| value as f64),
        });
        match named.or_else(|| text.parse().ok().filter(|number: &f64| number.is_finite())) {
            Some(number) if number < 0.0 && name != "value" => {
                self.refuse(node, format!("`{name}` is negative: {number}"), "check its value")
            }
            Some(number) => Some(number),
            None if self.unset.contains(&text) => {
                let error = Diagnostic::error(format!("the parameter `{text}` has no value"));
                let file = Location::new(self.file.clone(), 0);
                self.diagnostics.push(error.at(&file).hint(format!("give it one with `--set {text}=VALUE`")));
                None
            }
            None => self.refuse(
                node,
                format!("`{name}` is `{text}`, which is neither a number nor a parameter"),
                "GreatSPN's expressions are not read; write the net as a SAN",
            ),
        }
    }

    fn whole(&mut self, node: Node, name: &str, least: f64) -> Option<i64> {
        match self.number(node, name, least)? {
            number if number.fract() == 0.0 && (least..=MOST_TOKENS).contains(&number) => Some(number as i64),
            number => self.refuse(
                node,
                format!("`{name}` is {number}"),
                format!("write a whole number from {least} to {MOST_TOKENS}"),
            ),
        }
    }

    fn parameter(
        &mut self,
        node: Node<'a, 'a>,
        name: &'a str,
        settings: &[(Located, Located)],
    ) -> Option<Typed> {
        self.only(node, &["name", "type", "consttype", "value"]);
        let type_ = match attribute(node, "consttype").or(attribute(node, "type")) {
            Some("INTEGER") => Type::Int,
            Some("REAL") => Type::Real,
            _ => {
                return self.refuse(
                    node,
                    "a parameter must be of type `INTEGER` or `REAL`",
                    "check its type",
                );
            }
        };
        if let Some(text) = study::setting(settings, name) {
            return study::parameter_value(
                text,
                Some(type_),
                &self.parameters,
                &Default::default(),
                self.diagnostics,
            );
        } else if attribute(node, "value").is_none() {
            self.unset.push(name);
            return None;
        }
        Some(match type_ {
            Type::Int => Typed::constant(type_, self.whole(node, "value", -MOST_TOKENS)?),
            _ => Typed::constant(type_, real_bits(self.number(node, "value", 0.0)?)),
        })
    }

    fn net(&mut self, page: Node<'a, 'a>, settings: &[(Located, Located)]) -> Net {
        let inside = |list| children(page, list).flat_map(|list| list.children()).filter(Node::is_element);
        let mut nodes: IndexMap<&str, Node> = IndexMap::new();
        for node in inside("nodes").filter(|node| !node.has_tag_name("text-box")) {
            let kind = node.tag_name().name();
            let problem = match attribute(node, "name") {
                _ if !["place", "transition", "constant", "template"].contains(&kind) => {
                    format!("`{kind}` is not supported")
                }
                None => format!("the {kind} has no name"),
                Some(name) if nodes.insert(name, node).is_some() => {
                    format!("the name `{name}` is used twice")
                }
                Some(_) => continue,
            };
            self.refuse::<()>(
                node,
                problem,
                "only places, transitions, constants and templates are read, each with its own name",
            );
        }
        let of_kind = |kind: &'static str| {
            nodes.iter().map(|(name, node)| (*name, *node)).filter(move |it| it.1.has_tag_name(kind))
        };
        let declared = || of_kind("template").chain(of_kind("constant"));
        study::check_settings(settings, declared().map(|(name, _)| name), self.diagnostics);
        for (name, node) in declared() {
            let value = self.parameter(node, name, settings);
            self.parameters.extend(value.map(|value| (name.to_owned(), value)));
        }
        let mut net = Net { name: attribute(page, "name").unwrap_or_default().to_owned(), ..Net::default() };
        let mut places = IndexMap::new();
        for (name, node) in of_kind("place") {
            self.only(node, &["name", "marking"]);
            let tokens = self.whole(node, "marking", 0.0).unwrap_or(0);
            places.insert(name, net.add_own_place(name.to_owned(), tokens, self.location(node)));
        }
        let blank = |(name, _): (&'a str, _)| (name, Transition::new(name.to_owned(), Origin::default()));
        let mut transitions = of_kind("transition").map(blank).collect();
        for arc in inside("edges") {
            self.arc(arc, &places, &mut transitions);
        }
        for (name, mut transition) in transitions {
            self.timing(nodes[name], &mut transition);
            net.add_own_transition(transition, self.location(nodes[name]));
        }
        net
    }

    fn arc(
        &mut self,
        arc: Node,
        places: &IndexMap<&str, PlaceId>,
        transitions: &mut IndexMap<&str, Transition>,
    ) -> Option<()> {
        self.only(arc, &["head", "tail", "kind", "type", "mult"]);
        let kind = attribute(arc, "kind").or(attribute(arc, "type")).unwrap_or_default();
        let [head, tail] = ["head", "tail"].map(|end| attribute(arc, end).unwrap_or_default());
        let (place, transition) = if kind == "OUTPUT" { (head, tail) } else { (tail, head) };
        let Some((&place, transition)) = places.get(place).zip(transitions.get_mut(transition)) else {
            let message = format!(
                "the {kind} arc from `{tail}` to `{head}` does not join a place and a transition that way"
            );
            return self.refuse(arc, message, "check its `kind`, `tail` and `head`");
        };
        let arcs = match kind {
            "INPUT" => &mut transition.inputs,
            "OUTPUT" => &mut transition.outputs,
            "INHIBITOR" => &mut transition.inhibitors,
            _ => {
                let message = format!("arcs of kind `{kind}` are not supported");
                return self.refuse(arc, message, "the kinds are `INPUT`, `OUTPUT` and `INHIBITOR`");
            }
        };
        if arcs.iter().any(|known| known.place == place) {
            return self.refuse(
                arc,
                format!("a second arc leads from `{tail}` to `{head}`"),
                "give one arc a `mult`",
            );
        }
        arcs.push(Arc { place, weight: self.whole(arc, "mult", 1.0)? });
        Some(())
    }

    fn timing(&mut self, node: Node, transition: &mut Transition) -> Option<()> {
        self.only(node, &["name", "type", "delay", "nservers", "weight", "priority"]);
        match attribute(node, "type").unwrap_or_default() {
            "IMM" => {
                transition.priority = self.whole(node, "priority", 1.0)? as u32;
                transition.weight = Some(Expr::real(self.number(node, "weight", 1.0)?));
            }
            "EXP" => {
                let servers = match attribute(node, "nservers") {
                    None | Some("Infinite") => None,
                    Some(_) => Some(self.whole(node, "nservers", 1.0)?),
                };
                let rate = transition.served(Expr::real(self.number(node, "delay", 1.0)?), servers).or_else(
                    || {
                        self.refuse(
                            node,
                            "the transition has infinitely many servers and no input arc",
                            "set `nservers` to 1",
                        )
                    },
                )?;
                transition.delay = Some(Delay::Random(Distribution::exponential(rate)));
            }
            other => {
                let message = format!("transitions of type `{other}` are not supported");
                return self.refuse(
                    node,
                    message,
                    "the types are `EXP` and `IMM`; write other delays in a SAN",
                );
            }
        }
        Some(())
    }
}
