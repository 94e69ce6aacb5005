//! A sequence diagram with its references copied in, and only the operators that have a rule.

use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::uml::{self, Fragment, Identity, Lifeline, Model, Operator};

/// References that use each other several times multiply.
const MAX_PARTS: usize = 1_000_000;
/// Bounds the recursion of everything that walks an outline.
const MAX_DEPTH: usize = 200;

pub(super) struct Outline<'a> {
    pub identity: &'a Identity,
    /// Its own, and those that only the diagrams that it refers to have.
    pub lifelines: Vec<&'a Lifeline>,
    pub items: Vec<Item<'a>>,
}

pub(super) enum Item<'a> {
    Message(Message<'a>),
    Combined(Operator, Vec<Operand<'a>>),
}

#[derive(Clone, Copy)]
pub(super) struct Message<'a> {
    pub source: &'a uml::Message,
    /// Indices into the outline's lifelines.
    pub sender: Option<usize>,
    pub receiver: Option<usize>,
}

pub(super) struct Operand<'a> {
    pub source: &'a uml::Operand,
    pub items: Vec<Item<'a>>,
}

/// The messages of `items` at any depth, from top to bottom.
pub(super) fn messages<'a>(items: &[Item<'a>]) -> Vec<Message<'a>> {
    let inside = |item: &Item<'a>| match item {
        Item::Message(message) => vec![*message],
        Item::Combined(_, operands) => operands.iter().flat_map(|operand| messages(&operand.items)).collect(),
    };
    items.iter().flat_map(inside).collect()
}

/// The operands of `items` at any depth.
pub(super) fn operands<'a>(items: &[Item<'a>]) -> Vec<&'a uml::Operand> {
    let own = items
        .iter()
        .flat_map(|item| if let Item::Combined(_, operands) = item { &operands[..] } else { &[] });
    own.flat_map(|operand| [operand.source].into_iter().chain(operands(&operand.items))).collect()
}

impl<'a> Message<'a> {
    /// Its name, without the number that some tools put before it.
    pub(super) fn label(&self) -> &'a str {
        let name = self.source.identity.name.as_str();
        let numbered = name
            .split_once(':')
            .filter(|(number, _)| number.trim().chars().all(|c| c.is_ascii_digit() || c == '.'));
        numbered.map_or(name, |(_, name)| name).trim()
    }

    /// The name of its signal.
    pub(super) fn signal(&self, model: &'a Model) -> &'a str {
        let declared = self
            .source
            .signal
            .map(|signal| model.signals[signal].identity.name.as_str())
            .filter(|name| !name.is_empty());
        declared.unwrap_or(self.label()).split('(').next().unwrap_or_default().trim()
    }

    /// Its arguments as text: those of its own, or else those typed into its name.
    pub(super) fn arguments(&self) -> Vec<&'a str> {
        if !self.source.arguments.is_empty() {
            return self.source.arguments.iter().map(String::as_str).collect();
        }
        let typed = self
            .label()
            .split_once('(')
            .and_then(|(_, rest)| rest.rsplit_once(')'))
            .map_or("", |(inside, _)| inside);
        typed.split(',').map(str::trim).filter(|argument| !argument.is_empty()).collect()
    }
}

impl<'a> Outline<'a> {
    /// The outlines of the file's own diagrams. Gives none, and an error, past a limit.
    pub(super) fn all(model: &'a Model, diagnostics: &mut Diagnostics) -> Vec<Self> {
        let own = model.interactions.iter().enumerate().filter(|(_, interaction)| !interaction.imported);
        let (mut outlines, mut parts) = (Vec::new(), 0);
        for (index, interaction) in own {
            let mut copier = Copier {
                model,
                diagnostics,
                lifelines: Vec::new(),
                open: Vec::new(),
                parts,
                too_large: false,
            };
            let items = copier.interaction(index, 0);
            if copier.too_large {
                return Vec::new();
            }
            parts = copier.parts;
            outlines.push(Outline { identity: &interaction.identity, lifelines: copier.lifelines, items });
        }
        outlines
    }

    pub(super) fn name(&self) -> &'a str {
        if self.identity.name.is_empty() { &self.identity.id } else { &self.identity.name }
    }

    pub(super) fn lifeline_name(&self, end: Option<usize>) -> &'a str {
        let Some(lifeline) = end.map(|index| self.lifelines[index]) else { return "outside" };
        [Some(&lifeline.identity.name), lifeline.class_name.as_ref()]
            .into_iter()
            .flatten()
            .find(|name| !name.is_empty())
            .unwrap_or(&lifeline.identity.id)
    }

    /// `Driver -> Unit: Start`.
    pub(super) fn title(&self, message: &Message) -> String {
        let own = (!message.source.arguments.is_empty())
            .then(|| format!("({})", message.source.arguments.join(", ")));
        let (sender, receiver) = (self.lifeline_name(message.sender), self.lifeline_name(message.receiver));
        format!(
            "{sender} -> {receiver}: {}{}",
            message.label(),
            own.filter(|_| !message.label().contains('(')).unwrap_or_default()
        )
    }

    /// Points `diagnostic` at a part of this diagram.
    pub(super) fn blame(&self, diagnostic: Diagnostic, part: &Identity) -> Diagnostic {
        diagnostic.at(&part.location).element(format!("sequence diagram {} ({})", self.name(), part.id))
    }
}

struct Copier<'a, 'd> {
    model: &'a Model,
    diagnostics: &'d mut Diagnostics,
    lifelines: Vec<&'a Lifeline>,
    /// The diagrams being copied, outermost first.
    open: Vec<usize>,
    /// Of all diagrams so far.
    parts: usize,
    too_large: bool,
}

impl<'a> Copier<'a, '_> {
    fn report(&mut self, diagnostic: Diagnostic, part: &Identity) {
        let diagram = &self.model.interactions[self.open[self.open.len() - 1]].identity.name;
        self.diagnostics
            .push(diagnostic.at(&part.location).element(format!("sequence diagram {diagram} ({})", part.id)));
    }

    fn interaction(&mut self, index: usize, depth: usize) -> Vec<Item<'a>> {
        let interaction = &self.model.interactions[index];
        let outer = self.lifelines.len();
        let mut place = |lifeline: &'a Lifeline| {
            let known = &self.lifelines[..outer];
            let by_name = known
                .iter()
                .position(|it| !it.identity.name.is_empty() && it.identity.name == lifeline.identity.name);
            by_name
                .or_else(|| {
                    known
                        .iter()
                        .position(|it| it.class_name.is_some() && it.class_name == lifeline.class_name)
                })
                .unwrap_or_else(|| {
                    self.lifelines.push(lifeline);
                    self.lifelines.len() - 1
                })
        };
        let places: Vec<usize> = interaction.lifelines.iter().map(&mut place).collect();
        self.open.push(index);
        let items = self.fragments(&interaction.fragments, &places, depth);
        self.open.pop();
        items
    }

    fn fragments(&mut self, fragments: &'a [Fragment], places: &[usize], depth: usize) -> Vec<Item<'a>> {
        let mut items = Vec::new();
        for fragment in fragments {
            self.parts += 1;
            if self.too_large {
                break;
            } else if depth > MAX_DEPTH || self.parts > MAX_PARTS {
                self.too_large = true;
                let message = match depth > MAX_DEPTH {
                    true => {
                        format!("with its references, the diagram nests deeper than the limit of {MAX_DEPTH}")
                    }
                    false => format!(
                        "with their references, the diagrams pass the limit of {MAX_PARTS} messages and fragments"
                    ),
                };
                let outermost = &self.model.interactions[self.open[0]].identity.location;
                self.diagnostics.push(Diagnostic::error(message).at(outermost).hint("split it"));
                break;
            }
            match fragment {
                Fragment::Message(source) => {
                    let [sender, receiver] =
                        [source.sender, source.receiver].map(|end| places.get(end?).copied());
                    items.push(Item::Message(Message { source, sender, receiver }));
                }
                Fragment::Combined(combined) => items.extend(self.combined(combined, places, depth + 1)),
                Fragment::Reference { interaction: Some(index), .. } if !self.open.contains(index) => {
                    items.extend(self.interaction(*index, depth + 1))
                }
                Fragment::Reference { identity, interaction: Some(_) } => {
                    self.report(
                        Diagnostic::warning(
                            "this `ref` leads back to a diagram that holds it, and is left out",
                        )
                        .hint("use a `loop`"),
                        identity,
                    );
                }
                // The reader has said that it dangles.
                Fragment::Reference { interaction: None, .. } => {}
            }
        }
        items
    }

    fn combined(&mut self, combined: &'a uml::Combined, places: &[usize], depth: usize) -> Option<Item<'a>> {
        let mut operator = combined.operator.clone();
        if let Operator::Other(name) = &combined.operator {
            let reading = if name == "neg" {
                "its messages are left out"
            } else {
                "its messages are read in plain sequence"
            };
            let warning = Diagnostic::warning(format!("the operator `{name}` is not supported; {reading}"));
            self.report(
                warning.hint("supported are alt, opt, loop, par, break, strict, seq and ref"),
                &combined.identity,
            );
            operator = (name != "neg").then_some(Operator::Seq)?;
        }
        let operands: Vec<Operand> = combined
            .operands
            .iter()
            .map(|source| Operand { source, items: self.fragments(&source.fragments, places, depth) })
            .collect();
        let empty = operator != Operator::Break && operands.iter().all(|operand| operand.items.is_empty());
        (!empty && !operands.is_empty()).then_some(Item::Combined(operator, operands))
    }
}
