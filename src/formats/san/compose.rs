//! Join and Rep: walks the tree of models, and makes one instance of an atomic model at each leaf.

use indexmap::{IndexMap, IndexSet};

use super::atomic::{Atomic, Start};
use crate::diagnostic::{Diagnostic, Location};
use crate::expr::{Expr, Problem, Type, Typed};
use crate::formats::code::count;
use crate::formats::fields::{Located, Reader, Record};
use crate::formats::spec::Constants;
use crate::formats::study::{Names, Vocabulary};
use crate::net::{Net, Role, TransitionId};

/// The most instances, places, variables and activities of a system, together.
const MOST_PARTS: usize = 50_000;
const MOST_DEPTH: usize = 50;

enum Model<'a> {
    Atomic(Atomic<'a>),
    /// Without a list, it shares every name that several of its parts have.
    Join {
        parts: Vec<Located>,
        shared: Option<Vec<Located>>,
    },
    Rep {
        part: Located,
        count: i64,
        shared: Vec<Located>,
    },
}

type Models<'a> = IndexMap<String, (Located, Model<'a>)>;

/// Adds the system to `net`, unless its structure is wrong.
pub(super) fn build(
    reader: &mut Reader,
    record: &mut Record,
    location: &Location,
    parameters: &Names,
    net: &mut Net,
) -> Option<Vocabulary> {
    let mut models = Models::new();
    let system = reader.text(record.get("system"));
    if let Some(node) = record.get("models") {
        for (name, node) in reader.entries(Some(node)) {
            let model = reader.record(node, |reader, record| model(reader, record, parameters, net));
            models.insert(name.text.clone(), (name, model));
        }
    } else {
        let name = Located { text: "model".to_owned(), location: location.clone() };
        models
            .insert(name.text.clone(), (name, Model::Atomic(Atomic::read(reader, record, parameters, net))));
    }
    let Some(system) =
        system.or_else(|| models.values().next().filter(|_| models.len() == 1).map(|it| it.0.clone()))
    else {
        let error = Diagnostic::error("the key `system` is missing").at(location);
        reader.0.push(error.hint("name the model that holds all the others, as in `system: Train`"));
        return None;
    };
    let mut tree = Tree { models: &models, offers: IndexMap::new(), path: Vec::new() };
    tree.visit(&system, reader)?;
    for (name, _) in models.values().filter(|(name, _)| !tree.offers.contains_key(&name.text)) {
        let warning = Diagnostic::warning(format!("model `{}` is no part of the system", name.text));
        reader.0.push(warning.at(&name.location).hint("add it to a `join`, or remove it"));
    }
    let mut builder = Builder {
        reader,
        models: &models,
        offers: &tree.offers,
        parameters,
        net,
        slots: IndexMap::new(),
        instances: IndexMap::new(),
        activities: IndexMap::new(),
        visited: 0,
    };
    builder.instantiate(&system, "", &IndexMap::new())?;
    Some(builder.vocabulary())
}

fn model<'a>(reader: &mut Reader, record: &mut Record<'a>, parameters: &Names, net: &mut Net) -> Model<'a> {
    if let Some(parts) = record.get("join") {
        let shared = record.get("shared").map(|node| reader.texts(Some(node)));
        return Model::Join { parts: reader.texts(Some(parts)), shared };
    }
    let Some(part) = reader.text(record.get("rep")) else {
        return Model::Atomic(Atomic::read(reader, record, parameters, net));
    };
    let scope = Constants { values: parameters, enumerations: &net.enumerations };
    let count = reader.required(record, "count").and_then(|_| count(record.get("count"), 1, &scope, reader));
    Model::Rep { part, count: count.unwrap_or(1), shared: reader.texts(record.get("shared")) }
}

/// What a model does with the names of places and variables.
#[derive(Default)]
struct Offer {
    /// Those that are one and the same in its parts.
    shared: IndexSet<String>,
    /// Those that mean one thing in it, and so can be shared further up.
    offered: IndexSet<String>,
}

struct Tree<'a> {
    models: &'a Models<'a>,
    offers: IndexMap<String, Offer>,
    path: Vec<&'a str>,
}

impl<'a> Tree<'a> {
    /// Checks a model and those below it, and finds their offers.
    fn visit(&mut self, name: &'a Located, reader: &mut Reader) -> Option<()> {
        let mut fail = |at: &Located, problem| {
            reader.0.push(at.error(problem));
            None
        };
        let Some((_, model)) = self.models.get(&name.text) else {
            return fail(name, Problem::unknown("model", &name.text, self.models.keys().map(String::as_str)));
        };
        if self.path.contains(&name.text.as_str()) {
            return fail(name, Problem::new(format!("model `{}` is a part of itself", name.text)));
        } else if self.path.len() == MOST_DEPTH {
            return fail(name, Problem::new(format!("models nest deeper than the limit of {MOST_DEPTH}")));
        } else if self.offers.contains_key(&name.text) {
            return Some(());
        }
        let (parts, listed) = match model {
            Model::Atomic(atomic) => {
                let offered = atomic.slots.iter().map(|(name, _)| name.text.clone()).collect();
                self.offers.insert(name.text.clone(), Offer { offered, ..Offer::default() });
                return Some(());
            }
            Model::Join { parts, shared } => (&parts[..], shared.as_ref()),
            Model::Rep { part, shared, .. } => (std::slice::from_ref(part), Some(shared)),
        };
        let mut seen = IndexSet::new();
        if let Some(twice) = parts.iter().find(|part| !seen.insert(&part.text)) {
            return fail(
                twice,
                Problem::new(format!("`{}` is joined twice", twice.text)).hint("make copies with `rep`"),
            );
        }
        self.path.push(&name.text);
        parts.iter().try_for_each(|part| self.visit(part, reader))?;
        self.path.pop();
        let mut owners: IndexMap<&String, usize> = IndexMap::new();
        for offered in parts.iter().flat_map(|part| &self.offers[&part.text].offered) {
            *owners.entry(offered).or_default() += 1;
        }
        for unknown in listed.into_iter().flatten().filter(|name| !owners.contains_key(&name.text)) {
            let known = owners.keys().map(|name| name.as_str());
            reader.0.push(unknown.error(Problem::unknown(
                "place or variable to share called",
                &unknown.text,
                known,
            )));
        }
        let with =
            |test: fn(usize) -> bool| owners.iter().filter(move |it| test(*it.1)).map(|it| (*it.0).clone());
        let shared: IndexSet<String> = match listed {
            Some(listed) => listed.iter().map(|name| name.text.clone()).collect(),
            None => with(|owners| owners > 1).collect(),
        };
        let single = with(|owners| owners == 1).filter(|_| matches!(model, Model::Join { .. }));
        let offered = shared.iter().cloned().chain(single).collect();
        self.offers.insert(name.text.clone(), Offer { shared, offered });
        Some(())
    }
}

struct Builder<'a, 'd> {
    reader: &'a mut Reader<'d>,
    models: &'a Models<'a>,
    offers: &'a IndexMap<String, Offer>,
    parameters: &'a Names,
    net: &'a mut Net,
    /// By id: each place and variable, how it starts, and the model that first declared it.
    slots: IndexMap<String, (Typed, Start, &'a str)>,
    instances: IndexMap<String, Vec<Names>>,
    /// By name and then by model.
    activities: IndexMap<String, IndexMap<&'a str, Vec<TransitionId>>>,
    visited: usize,
}

impl<'a> Builder<'a, '_> {
    /// `bound` gives the id of each name that is shared further up. Ids made here start with `prefix`.
    fn instantiate(&mut self, name: &Located, prefix: &str, bound: &IndexMap<String, String>) -> Option<()> {
        self.visited += 1;
        if self.visited + self.slots.len() + self.net.transitions.len() > MOST_PARTS {
            let message = format!("the system has more than {MOST_PARTS} models, places and activities");
            self.reader
                .0
                .push(name.error(Problem::new(message).hint("count identical units as tokens in one place")));
            return None;
        }
        let ((own, model), offer) = (&self.models[&name.text], &self.offers[&name.text]);
        let mut bound = bound.clone();
        bound.retain(|name, _| offer.offered.contains(name));
        for shared in &offer.shared {
            bound.entry(shared.clone()).or_insert_with(|| format!("{prefix}{shared}"));
        }
        match model {
            Model::Join { parts, .. } => parts
                .iter()
                .try_for_each(|part| self.instantiate(part, &format!("{prefix}{}.", part.text), &bound)),
            Model::Rep { part, count, .. } => (0..*count)
                .try_for_each(|at| self.instantiate(part, &format!("{prefix}{}[{at}].", part.text), &bound)),
            Model::Atomic(atomic) => {
                let mut names = Names::new();
                for (name, start) in &atomic.slots {
                    let id =
                        bound.get(&name.text).cloned().unwrap_or_else(|| format!("{prefix}{}", name.text));
                    names.insert(name.text.clone(), self.slot(id, name, *start, &own.text));
                }
                for (name, id) in atomic.instantiate(self.reader, prefix, &names, self.parameters, self.net) {
                    self.activities.entry(name).or_default().entry(&own.text).or_default().push(id);
                }
                self.instances.entry(own.text.clone()).or_default().push(names);
                Some(())
            }
        }
    }

    fn slot(&mut self, id: String, name: &Located, start: Start, model: &'a str) -> Typed {
        let (typed, first, first_model) = self.slots.entry(id.clone()).or_insert_with(|| {
            let typed = match start {
                Start::Tokens(tokens) => {
                    let place = self.net.add_own_place(id, tokens, name.location.clone());
                    Typed { expr: Expr::Tokens(place), type_: Type::Int }
                }
                Start::Value(domain, value) => {
                    let variable = self.net.add_variable(id, domain, Role::State);
                    self.net.variables[variable].initial = value;
                    Typed { expr: Expr::Variable(variable), type_: domain.type_ }
                }
            };
            (typed, start, model)
        });
        if *first != start {
            let message = format!(
                "`{}` is shared, but `{first_model}` and `{model}` declare it differently",
                name.text
            );
            self.reader
                .0
                .push(name.error(Problem::new(message).hint("give it the same type and start in both")));
        }
        typed.clone()
    }

    /// `name` and `Model.name` serve wherever they can mean only one thing.
    fn vocabulary(self) -> Vocabulary {
        let mut meanings: IndexMap<String, Option<&Typed>> = IndexMap::new();
        for (model, instances) in &self.instances {
            for (name, typed) in instances.iter().flatten() {
                for short in [name.clone(), format!("{model}.{name}")] {
                    let meaning = meanings.entry(short).or_insert(Some(typed));
                    *meaning = meaning.filter(|known| *known == typed);
                }
            }
        }
        let short = meanings.into_iter().filter_map(|(name, typed)| Some((name, typed?.clone())));
        let names = self.parameters.clone().into_iter().chain(short).collect();
        let mut activities = IndexMap::new();
        for (name, by_model) in &self.activities {
            activities.extend(
                by_model.first().filter(|_| by_model.len() == 1).map(|it| (name.clone(), it.1.clone())),
            );
            activities.extend(by_model.iter().map(|(model, ids)| (format!("{model}.{name}"), ids.clone())));
        }
        Vocabulary { names, instances: self.instances, activities, ..Vocabulary::default() }
    }
}
