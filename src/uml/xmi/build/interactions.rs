//! Interactions: lifelines, and messages in their order inside combined fragments.
//!
//! A dialect that knows better than the order of occurrences gives a message or a fragment a `position`, and a
//! message its `enclosing` operand.

use rustc_hash::FxHashMap;

use super::{Builder, DEPTH_LIMIT};
use crate::diagnostic::Diagnostic;
use crate::uml::xmi::graph::Element;
use crate::uml::{Combined, Fragment, Interaction, Message, Operand, Operator};

/// What is known across interactions.
#[derive(Default)]
struct Index {
    interactions: FxHashMap<Element, usize>,
    /// Nothing for a name that several have.
    by_name: FxHashMap<String, Option<usize>>,
    /// The lifeline of each occurrence, where only the lifeline says so.
    covering: FxHashMap<Element, Element>,
}

/// The interaction that is being read.
struct Diagram<'a> {
    index: &'a Index,
    interaction: Interaction,
    lifelines: FxHashMap<Element, usize>,
    /// The messages of the interaction itself and of each operand, with the occurrence that places them.
    messages: FxHashMap<Element, Vec<(Element, Element)>>,
    /// The last occurrence that was read on each lifeline, while the order is that of the occurrences.
    last: FxHashMap<usize, Element>,
}

impl Builder<'_> {
    pub(super) fn read_interactions(&mut self) {
        let graph = self.graph;
        let elements = self.of_kind(&["Interaction"]);
        let mut index = Index::default();
        for (number, &element) in elements.iter().enumerate() {
            index.interactions.insert(element, number);
            if let Some(name) = graph.name(element) {
                index.by_name.entry(name).and_modify(|known| *known = None).or_insert(Some(number));
            }
        }
        for lifeline in self.of_kind(&["Lifeline"]) {
            index.covering.extend(graph.all(lifeline, "coveredBy").into_iter().map(|end| (end, lifeline)));
        }
        for element in elements {
            let interaction = self.interaction(element, &index);
            self.model.interactions.push(interaction);
        }
        for message in self.of_kind(&["Message"]) {
            if graph.owner(message).is_none_or(|owner| graph.kind(owner) != "Interaction") {
                let warning = Diagnostic::warning("a message lies outside any interaction, and is left out");
                self.report_once(message, warning.hint("export the package that holds its diagram"));
            }
        }
    }

    fn interaction(&mut self, element: Element, index: &Index) -> Interaction {
        let graph = self.graph;
        let imported = graph.file(element) != self.main;
        let interaction =
            Interaction { identity: self.unique_identity(element), imported, ..Interaction::default() };
        let (lifelines, messages, last) = Default::default();
        let mut diagram = Diagram { index, interaction, lifelines, messages, last };
        for lifeline in
            [graph.children_of_kind(element, &["Lifeline"]), graph.all(element, "lifeline")].concat()
        {
            self.lifeline_in(&mut diagram, lifeline);
        }
        for message in graph.children_of_kind(element, &["Message"]) {
            let (container, anchor) = self.place(element, message);
            diagram.messages.entry(container).or_default().push((anchor, message));
        }
        self.check_features(element);
        diagram.interaction.fragments = self.fragments(&mut diagram, element, 0).0;
        diagram.interaction
    }

    /// How many operands lie between `container` and `interaction`, if it is that or an operand of it.
    fn depth_in(&self, interaction: Element, mut container: Element) -> Option<usize> {
        let graph = self.graph;
        (0..=DEPTH_LIMIT).find_map(|depth| {
            if container == interaction {
                return Some(Some(depth));
            }
            let fragment = graph.owner(container).filter(|&owner| graph.kind(owner) == "CombinedFragment");
            match fragment
                .filter(|_| graph.kind(container) == "InteractionOperand")
                .and_then(|f| graph.owner(f))
            {
                Some(above) => container = above,
                None => return Some(None),
            }
            None
        })?
    }

    /// The operand or interaction that holds a message, and the occurrence that says where in it.
    fn place(&mut self, interaction: Element, message: Element) -> (Element, Element) {
        let graph = self.graph;
        if let Some(container) = graph.one(message, "enclosing") {
            return (self.depth_in(interaction, container).map_or(interaction, |_| container), message);
        }
        let ends = ["receiveEvent", "sendEvent"].into_iter().filter_map(|end| graph.one(message, end));
        let ends = ends.filter(|&end| graph.kind(end) != "Gate").filter_map(|end| {
            let container = graph.owner(end)?;
            Some((self.depth_in(interaction, container)?, container, end))
        });
        let ends: Vec<(usize, Element, Element)> = ends.collect();
        if matches!(ends[..], [receive, send] if receive.1 != send.1) {
            let fault = "a message has its ends in different operands; it is read as lying in the inner one, \
                         or else where it is sent";
            self.report_once(message, Diagnostic::warning(fault).hint("move both ends into one operand"));
        }
        // Of equals this takes the last, which is the sending end.
        let found =
            ends.into_iter().max_by_key(|(depth, ..)| *depth).map(|(_, container, end)| (container, end));
        found.unwrap_or_else(|| {
            if !graph.has(message, "position") {
                let hint = "attach the message to its lifelines again";
                self.warn(
                    message,
                    "the message has no end on a lifeline, so its place in the order is a guess",
                    hint,
                );
            }
            (interaction, message)
        })
    }

    /// What an interaction or an operand holds from top to bottom, and the least position in it.
    fn fragments(
        &mut self,
        diagram: &mut Diagram,
        container: Element,
        depth: usize,
    ) -> (Vec<Fragment>, Option<f64>) {
        let graph = self.graph;
        let mut items = diagram.messages.remove(&container).unwrap_or_default();
        items.extend(
            graph.children(container).into_iter().filter(|&c| graph.kind(c) != "Message").map(|c| (c, c)),
        );
        items.sort_unstable();
        let mut placed: Vec<(Option<f64>, Fragment)> = Vec::new();
        for (_, item) in items {
            let (fragment, inner) = match graph.kind(item) {
                "Message" => (Some(Fragment::Message(self.message(diagram, item))), None),
                "InteractionUse" => (Some(self.interaction_use(diagram.index, item)), None),
                "CombinedFragment" | "ConsiderIgnoreFragment" => self.combined(diagram, item, depth),
                "StateInvariant" | "Continuation" | "GeneralOrdering" => {
                    let note = "state invariants, continuations and general orderings in sequence diagrams are not read";
                    self.report_once(
                        item,
                        Diagnostic::note(note).hint("say it with messages and combined fragments"),
                    );
                    (None, None)
                }
                _ => (None, None),
            };
            let own = graph.text(item, "position").and_then(|position| position.parse().ok());
            // One without a position stays behind its predecessor.
            let position = own.or(inner).or(placed.last().and_then(|(position, _)| *position));
            placed.extend(fragment.map(|fragment| (position, fragment)));
        }
        placed.sort_by(|(a, _), (b, _)| a.unwrap_or(f64::MIN).total_cmp(&b.unwrap_or(f64::MIN)));
        let least = placed.iter().find_map(|(position, _)| *position);
        (placed.into_iter().map(|(_, fragment)| fragment).collect(), least)
    }

    fn combined(
        &mut self,
        diagram: &mut Diagram,
        element: Element,
        depth: usize,
    ) -> (Option<Fragment>, Option<f64>) {
        let graph = self.graph;
        if depth >= DEPTH_LIMIT {
            let error =
                Diagnostic::error(format!("combined fragments nest deeper than the limit of {DEPTH_LIMIT}"));
            self.report(element, error.hint("move the inner ones into an interaction of their own"));
            return (None, None);
        }
        let operator =
            match graph.text(element, "interactionOperator").unwrap_or("seq").to_lowercase().as_str() {
                "seq" => Operator::Seq,
                "alt" => Operator::Alt,
                "opt" => Operator::Opt,
                "loop" => Operator::Loop,
                "par" => Operator::Par,
                "break" => Operator::Break,
                "strict" => Operator::Strict,
                other => Operator::Other(other.to_owned()),
            };
        let (mut operands, mut least) = (Vec::new(), None);
        for operand in graph.children_of_kind(element, &["InteractionOperand"]) {
            let (fragments, position) = self.fragments(diagram, operand, depth + 1);
            least = least.into_iter().chain(position).reduce(f64::min);
            // Papyrus gives the guard of every operator the bounds 0 and 1.
            let constraint = graph.one(operand, "guard").or(graph.one(operand, "ownedRule"));
            let [min, max] = ["minint", "maxint"]
                .map(|bound| self.bound(constraint.filter(|_| operator == Operator::Loop)?, bound));
            operands.push(Operand { guard: self.guard(operand), min, max, fragments });
        }
        // An empty `break` still ends what is around it.
        if operator != Operator::Break && operands.iter().all(|operand| operand.fragments.is_empty()) {
            let warning = Diagnostic::warning("a combined fragment holds no message, and is left out").hint(
                "if messages are drawn in it, move them into its operands; else delete it from the model",
            );
            self.report_once(element, warning);
            return (None, None);
        }
        (Some(Fragment::Combined(Combined { identity: self.identity(element), operator, operands })), least)
    }

    fn bound(&mut self, constraint: Element, property: &str) -> Option<u32> {
        let value = self.graph.one(constraint, property)?;
        let text = self.value(value).filter(|text| !matches!(text.as_str(), "*" | "-1"))?;
        let bound = text.parse().ok();
        if bound.is_none() {
            self.warn(
                constraint,
                format!("the loop bound `{text}` is no whole number, and is left out"),
                "give a number, or `*`",
            );
        }
        bound
    }

    fn interaction_use(&mut self, index: &Index, element: Element) -> Fragment {
        let identity = self.identity(element);
        let target = self.graph.target(element, "refersTo");
        let by_id = target.and_then(|target| index.interactions.get(&target.ok()?).copied());
        let interaction = by_id.or_else(|| *index.by_name.get(&identity.name)?);
        match (interaction, target) {
            (Some(_), _) => {}
            (None, Some(Err(missing))) => {
                self.dangling(element, "`ref`", missing, "its messages are left out")
            }
            (None, _) => self.warn(
                element,
                "this `ref` names no interaction; its messages are left out",
                "choose the interaction that it refers to",
            ),
        }
        Fragment::Reference { identity, interaction }
    }

    fn message(&mut self, diagram: &mut Diagram, element: Element) -> Message {
        let graph = self.graph;
        let sender = self.message_end(diagram, element, "sendEvent", "sender");
        let receiver = self.message_end(diagram, element, "receiveEvent", "receiver");
        // UML 2.1 to 2.3 name the signature only on the events of the ends.
        let events = ["receiveEvent", "sendEvent"].map(|end| graph.one(graph.one(element, end)?, "event"));
        let subject = |event: Element| graph.target(event, "operation").or(graph.target(event, "signal"));
        let signature =
            graph.target(element, "signature").or_else(|| events.into_iter().flatten().find_map(subject));
        let mut identity = self.unique_identity(element);
        if identity.name.is_empty() {
            identity.name = match signature {
                Some(Ok(signature)) => graph.name(signature).unwrap_or_default(),
                Some(Err(missing)) => missing.name().map(str::to_owned).unwrap_or_else(|| {
                    self.dangling(
                        element,
                        "signature of an unnamed message",
                        missing,
                        "the message stays unnamed",
                    );
                    String::new()
                }),
                None => String::new(),
            };
        }
        // `-` is UML's mark for an argument that may be anything.
        let argument =
            |value| self.value(value).or_else(|| graph.name(value)).unwrap_or_else(|| "-".to_owned());
        let mut arguments: Vec<String> = graph.all(element, "argument").into_iter().map(argument).collect();
        if arguments.iter().all(|argument| argument == "-") {
            arguments.clear();
        }
        let signal = signature.and_then(|signature| self.signal(signature.ok()?));
        Message {
            identity,
            sender,
            receiver,
            signal,
            arguments,
            reply: graph.text(element, "messageSort") == Some("reply"),
        }
    }

    /// The lifeline at one end, by its `occurrence` or, in UML 1, `directly`.
    fn message_end(
        &mut self,
        diagram: &mut Diagram,
        message: Element,
        occurrence: &str,
        directly: &str,
    ) -> Option<usize> {
        let graph = self.graph;
        let event = graph.target(message, occurrence);
        let lifeline = match event {
            Some(Ok(gate)) if graph.kind(gate) == "Gate" => return None,
            Some(Ok(event)) => {
                graph.target(event, "covered").or(diagram.index.covering.get(&event).copied().map(Ok))
            }
            Some(missing) => Some(missing),
            None => Some(graph.target(message, directly)?),
        };
        let instead = "the message is read without one";
        match lifeline {
            Some(Ok(lifeline)) => {
                let lifeline = self.lifeline_in(diagram, lifeline);
                if let Some(Ok(event)) = event.filter(|_| !graph.has(message, "position")) {
                    self.check_order(diagram, message, lifeline, event);
                }
                return Some(lifeline);
            }
            Some(Err(missing)) => self.dangling(message, directly, missing, instead),
            None => self.warn(
                message,
                format!("the {directly} is on no lifeline; {instead}"),
                "attach the message to its lifeline again",
            ),
        }
        None
    }

    /// The model has each message arrive as it is sent, so it cannot say that one overtakes another.
    fn check_order(&mut self, diagram: &mut Diagram, message: Element, lifeline: usize, event: Element) {
        let graph = self.graph;
        let is_own = |last| graph.one(message, "sendEvent") == Some(last);
        let last = diagram.last.insert(lifeline, event);
        if last.is_some_and(|last| last > event && graph.owner(last) == graph.owner(event) && !is_own(last)) {
            let warning = Diagnostic::warning(
                "messages cross on a lifeline; they are read in the order in which they are sent",
            )
            .hint("check the order against the drawing; if either order may occur, put them in a `par`");
            self.report_once(message, warning);
        }
    }

    /// A message may end on a lifeline that another interaction owns.
    fn lifeline_in(&mut self, diagram: &mut Diagram, element: Element) -> usize {
        *diagram.lifelines.entry(element).or_insert_with(|| {
            let lifelines = &mut diagram.interaction.lifelines;
            lifelines.push(self.lifeline(element, lifelines.len() + 1));
            lifelines.len() - 1
        })
    }
}
