//! Requirements, and the elements that meet them by a link, a tag or a comment.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::uml::xmi::annotations::{self, Annotation, Subject, Tag};
use crate::uml::xmi::graph::{Element, Graph};
use crate::uml::xmi::kinds::{DEPENDENCIES, MACHINES, TRANSITIONS, VERTICES};
use crate::uml::{Identity, Requirement, noted};

/// The tags whose values are requirements.
const LISTS: [&str; 9] = [
    "requirement",
    "requirements",
    "requirementid",
    "requirementids",
    "req",
    "reqid",
    "reqids",
    "satisfies",
    "verifies",
];
/// The tags that hold the text of a requirement.
const TEXTS: &[&str] = &["text", "specification"];
/// Whatever covers a transition or a state runs these too. It need not run an exit action, or all of a machine.
const PARTS: [&str; 5] = ["trigger", "guard", "effect", "entry", "doActivity"];

type Annotations<'a> = IndexMap<Subject<'a>, Annotation<'a>>;

impl Annotation<'_> {
    fn is_requirement(&self) -> bool {
        self.stereotypes.iter().any(|name| name.ends_with("requirement") || name == "designconstraint")
    }

    /// The first value of the first of `names` that has one.
    fn text<'g>(&self, graph: &'g Graph, names: &[&str]) -> Option<&'g str> {
        let tags = names.iter().flat_map(|name| self.tags.iter().filter(move |tag| tag.name == *name));
        tags.filter_map(|tag| graph.text(tag.holder, tag.property)).find_map(without_memo)
    }
}

/// Enterprise Architect keeps a long value in the notes of its tag, and a description there for any other.
fn without_memo(value: &str) -> Option<&str> {
    let (short, notes) = value.split_once("#NOTES#").unwrap_or((value, ""));
    Some(if short == "<memo>" { notes } else { short }.trim()).filter(|text| !text.is_empty())
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn split_ids(list: &str) -> impl Iterator<Item = String> {
    list.split([',', ';', '\n']).map(one_line).filter(|id| !id.is_empty())
}

/// MagicDraw saves text that has any formatting as a page of HTML.
fn without_markup(text: &str) -> String {
    if !text.starts_with("<html>") {
        return one_line(text);
    }
    let body = text.split_once("</head>").map_or(text, |(_, body)| body);
    let words = body.split('<').map(|piece| match piece.split_once('>') {
        Some((tag, rest))
            if ["p", "br", "li", "td", "div"].contains(&tag.split([' ', '/']).next().unwrap_or(tag)) =>
        {
            format!(" {rest}")
        }
        other => other.map_or(piece, |(_, rest)| rest).to_owned(),
    });
    let entities =
        [("&lt;", "<"), ("&gt;", ">"), ("&quot;", "\""), ("&nbsp;", " "), ("&#160;", " "), ("&amp;", "&")];
    one_line(&entities.iter().fold(words.collect::<String>(), |text, (from, to)| text.replace(from, to)))
}

impl<'a> Builder<'a> {
    /// Comes first, as identities hold what it finds.
    pub(super) fn read_requirements(&mut self) {
        let annotations = annotations::read(self.graph);
        let links = self.links(&annotations);
        let marked = annotations.iter().filter(|(_, it)| it.is_requirement()).map(|(subject, _)| *subject);
        let marked = marked.filter(|subject| !self.can_be_goal(*subject));
        let mut subjects: IndexSet<Subject> = marked.chain(links.iter().map(|(_, it)| *it)).collect();
        subjects.sort_by_key(|it| if let Subject::Present(element) = it { Ok(*element) } else { Err(()) });
        let known = self.requirements_of(&subjects, &annotations);

        let elements: FxHashSet<&str> = known.values().map(|it| it.id.as_str()).collect();
        let mut linked: FxHashMap<Element, Vec<String>> = FxHashMap::default();
        for (client, supplier) in links {
            linked.entry(client).or_default().push(known[&supplier].id.clone());
            if let (Subject::Absent(id), false) = (supplier, annotations.contains_key(&supplier)) {
                let warning = Diagnostic::warning(
                    "a requirement that this meets is not in the files, so its `xmi:id` stands for it",
                );
                let hint = format!("export the package or supply the file that has `{id}`");
                self.report_once(client, warning.hint(hint));
            }
        }
        let mut declared: IndexMap<String, String> = IndexMap::new();
        for element in self.graph.elements() {
            let (subject, mut ids) = (Subject::Present(element), linked.remove(&element).unwrap_or_default());
            let own = known.get(&subject);
            declared.extend(own.map(|it| (it.id.clone(), it.text.clone())));
            if own.is_none() || self.can_be_goal(subject) {
                for Requirement { id, text } in self.named_on(element, annotations.get(&subject), &known) {
                    // One that is an element has its place where that stands.
                    if !elements.contains(id.as_str()) {
                        declared.entry(id.clone()).or_insert(text);
                    }
                    ids.push(id);
                }
            }
            self.met.extend((!ids.is_empty()).then_some((element, ids)));
        }
        declared.extend(known.into_values().map(|it| (it.id, it.text)));
        self.model.requirements = declared.into_iter().map(|(id, text)| Requirement { id, text }).collect();
        self.check_lost_links(&annotations);
    }

    fn can_be_goal(&self, subject: Subject) -> bool {
        let kinds = [TRANSITIONS, VERTICES, &["Interaction", "Message"]];
        matches!(subject, Subject::Present(it) if kinds.iter().any(|kinds| kinds.contains(&self.graph.kind(it))))
    }

    /// The requirements that an element's comments and tags name. The stereotype of a requirement on what can be
    /// a goal is one more tag.
    fn named_on(
        &self,
        element: Element,
        annotation: Option<&Annotation>,
        known: &IndexMap<Subject, Requirement>,
    ) -> Vec<Requirement> {
        let comments = self.comments.get(&element).map_or(&[][..], Vec::as_slice);
        let written = noted(comments, &["requirement", "requirements"]).flat_map(split_ids);
        let tags = annotation.iter().flat_map(|it| &it.tags).filter(|it| LISTS.contains(&it.name.as_str()));
        let ids = written.chain(tags.flat_map(|tag| self.listed(tag, known)));
        let own = annotation.filter(|it| it.is_requirement()).into_iter().flat_map(|it| {
            let text = without_markup(it.text(self.graph, TEXTS).unwrap_or_default());
            split_ids(it.text(self.graph, &["id"]).unwrap_or_default())
                .map(move |id| Requirement { id, text: text.clone() })
        });
        own.chain(ids.map(|id| Requirement { id, text: String::new() })).collect()
    }

    /// The ids of the requirements that an element meets, itself or by its parts.
    pub(super) fn met_by(&self, element: Element) -> Vec<String> {
        let has_parts = [TRANSITIONS, VERTICES].iter().any(|kinds| kinds.contains(&self.graph.kind(element)));
        let properties = PARTS.iter().filter(|_| has_parts && !self.met.is_empty());
        let parts = properties.flat_map(|it| self.graph.all(element, it));
        let all = [element].into_iter().chain(parts.filter(|it| !MACHINES.contains(&self.graph.kind(*it))));
        let ids: IndexSet<&String> = all.filter_map(|it| self.met.get(&it)).flatten().collect();
        ids.into_iter().cloned().collect()
    }

    /// Each element that satisfies or verifies a requirement, with that requirement.
    fn links(&self, annotations: &Annotations<'a>) -> Vec<(Element, Subject<'a>)> {
        let graph = self.graph;
        let is_requirement =
            |subject: &Subject| annotations.get(subject).is_some_and(Annotation::is_requirement);
        let mut links = Vec::new();
        for link in self.of_kind(DEPENDENCIES) {
            let says_so = annotations.get(&Subject::Present(link)).is_some_and(Annotation::links_requirement);
            let realises = graph.kind(link) == "Realization";
            let [clients, suppliers] = ["client", "supplier"].map(|end| graph.targets(link, end));
            for pair in clients
                .iter()
                .flat_map(|client| suppliers.iter().map(move |it| [*client, *it].map(Subject::from)))
            {
                let [client, supplier] = match pair.each_ref().map(is_requirement) {
                    // It was drawn the wrong way round, and can mean only one thing.
                    [true, false] if says_so => [pair[1], pair[0]],
                    [_, is_requirement] if says_so || (realises && is_requirement) => pair,
                    _ => continue,
                };
                if let Subject::Present(client) = client {
                    links.push((graph.one(client, "standsFor").unwrap_or(client), supplier));
                }
            }
        }
        links
    }

    /// Two requirements never share an id, or covering one would pass for covering the other.
    fn requirements_of(
        &mut self,
        subjects: &IndexSet<Subject<'a>>,
        annotations: &Annotations,
    ) -> IndexMap<Subject<'a>, Requirement> {
        let (graph, none) = (self.graph, Annotation::default());
        let (mut taken, mut known) = (FxHashSet::default(), IndexMap::new());
        for subject in subjects {
            let annotation = annotations.get(subject).unwrap_or(&none);
            let (element, identity) = match *subject {
                Subject::Present(element) => (Some(element), self.identity(element)),
                Subject::Absent(id) => (None, Identity { id: id.to_owned(), ..Default::default() }),
            };
            let wishes = [annotation.text(graph, &["id", "reqid", "requirementid"]), Some(&identity.name)];
            let wish =
                one_line(wishes.into_iter().flatten().find(|it| !it.is_empty()).unwrap_or(&identity.id));
            let text = (annotation.text(graph, TEXTS))
                .or_else(|| identity.comments.first().map(String::as_str))
                .or_else(|| graph.text(element?, "body"))
                .or(Some(identity.name.as_str()).filter(|name| *name != wish));
            let mut id = wish.clone();
            if !taken.insert(id.clone()) {
                id = format!("{wish} ({})", identity.id);
                let warning = Diagnostic::warning(
                    "an earlier requirement has the same id, so this one's gets its `xmi:id` added",
                );
                let warning = warning.hint("give each requirement an id of its own");
                element
                    .or(annotation.tags.first().map(|it| it.holder))
                    .into_iter()
                    .for_each(|it| self.report_once(it, warning.clone()));
            }
            known.insert(*subject, Requirement { id, text: without_markup(text.unwrap_or_default().trim()) });
        }
        known
    }

    /// The ids in a tag, which refers to requirements or else lists them as text.
    fn listed(&self, tag: &Tag, known: &IndexMap<Subject, Requirement>) -> Vec<String> {
        let targets = self.graph.targets(tag.holder, tag.property);
        let ids = |target: &_| known.get(&Subject::from(*target)).map(|it| it.id.clone());
        targets.iter().map(ids).collect::<Option<_>>().unwrap_or_else(|| {
            let texts =
                self.graph.texts(tag.holder, tag.property).filter_map(without_memo).flat_map(split_ids);
            let elsewhere = targets.iter().filter(|it| it.is_err_and(|missing| missing.href.is_some()));
            let names = elsewhere
                .filter_map(|it| ids(it).or(it.err().map(|it| it.name().unwrap_or(it.id).to_owned())));
            texts.chain(names).collect()
        })
    }

    /// Modelio exports the mark on an element that is linked to a requirement, and neither link nor requirement.
    fn check_lost_links(&mut self, annotations: &Annotations) {
        for (subject, annotation) in annotations {
            if let Subject::Present(element) = *subject
                && annotation.stereotypes.iter().any(|name| name == "requirementrelated")
                && self.model.requirements.is_empty()
            {
                let note =
                    Diagnostic::note("this is marked as related to a requirement, but the export has none");
                self.report_once(
                    element,
                    note.hint("list the ids in a comment, `requirements: R1, R2`, or in a spec"),
                );
            }
        }
    }
}
