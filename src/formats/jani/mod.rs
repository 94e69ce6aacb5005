//! Reads a continuous-time Markov chain from JANI, in the subset that PRISM models translate to.
//!
//! Its variables become the net's, and each edge, or combination of synchronised edges, a transition.

mod edges;
mod expression;
mod json;
mod properties;

use indexmap::IndexMap;

use self::expression::{Bindings, Expressions};
use self::json::{Json, Read};
use super::Located;
use super::study::{self, Experiment, Names, Vocabulary};
use crate::diagnostic::{Diagnostic, Diagnostics, Location};
use crate::expr::{Ast, Domain, Expr, Type, Typed};
use crate::net::{Net, Role};

/// A transient variable. It is no part of the state.
struct Transient {
    type_: Type,
    initial: Ast,
}

struct Reader<'a> {
    file: Location,
    net: Net,
    expressions: Expressions<'a>,
    transients: IndexMap<&'a str, Transient>,
    /// What the transient variables are in a state.
    in_state: Bindings<'a>,
    /// For each transition, what it assigns to transient variables.
    on_edges: Vec<Bindings<'a>>,
}

/// Whether `text` is meant to be JANI, be it valid or not.
pub(crate) fn is_jani(text: &str) -> bool {
    text.trim_start().starts_with(['{', '/', '`']) && text.contains("\"jani-version\"")
}

pub(crate) fn read(
    file: &str,
    text: &str,
    settings: &[(Located, Located)],
    diagnostics: &mut Diagnostics,
) -> Option<Experiment> {
    let tree = super::json::parse::<serde_json::Value>(file, text);
    let value: serde_json::Value = tree.map_err(|error| diagnostics.push(*error)).ok()?.into();
    let reader = Reader {
        file: Location::new(file, 0),
        net: Net::default(),
        expressions: Expressions::default(),
        transients: IndexMap::new(),
        in_state: Bindings::new(),
        on_edges: Vec::new(),
    };
    let read = reader.model(&Json::root(&value), settings, diagnostics);
    read.map_err(|error| diagnostics.push(error.at(&Location::new(file, 0)))).ok()
}

impl<'a> Reader<'a> {
    fn model(
        mut self,
        root: &Json<'a>,
        settings: &[(Located, Located)],
        diagnostics: &mut Diagnostics,
    ) -> Read<Experiment> {
        if root.get("jani-version")?.value.as_f64() != Some(1.0) {
            return root.unsupported("a `jani-version` other than 1");
        }
        match root.text("type")? {
            "ctmc" => {}
            other => return root.unsupported(&format!("the model type `{other}`; only `ctmc` is read")),
        }
        for feature in root.list("features")? {
            if feature.value != "derived-operators" && feature.value != "functions" {
                return feature.unsupported(&format!("`{}`", feature.value.as_str().unwrap_or_default()));
            }
        }
        root.only(&[
            "jani-version",
            "name",
            "metadata",
            "type",
            "features",
            "actions",
            "constants",
            "variables",
            "functions",
            "restrict-initial",
            "properties",
            "automata",
            "system",
        ])?;
        self.net.name = root.text("name").unwrap_or_default().to_owned();
        for function in root.list("functions")? {
            self.expressions.functions.insert(function.text("name")?, function);
        }
        let parameters = self.constants(root, settings, diagnostics)?;
        root.list("variables")?.iter().try_for_each(|variable| self.variable(variable))?;
        self.unrestricted(root)?;
        self.system(root)?;
        let mut names = self.expressions.names.clone();
        for (name, transient) in &self.transients {
            names.insert(
                (*name).to_owned(),
                self.expressions.compile(root, &self.in_state[name], Some(transient.type_))?,
            );
        }
        let mut measures = IndexMap::new();
        for property in root.list("properties")? {
            let name = property.text("name")?;
            let measure = self.property(&property).map_err(|error| Diagnostic {
                message: format!("property `{name}`: {}", error.message),
                ..error.at(&self.file)
            });
            if measures.insert(name.to_owned(), measure).is_some() {
                return Err(property.error(format!("the name `{name}` is used twice")));
            }
        }
        Ok(Experiment {
            net: self.net,
            parameters,
            vocabulary: Vocabulary { names, ..Vocabulary::default() },
            measures,
        })
    }

    fn unrestricted(&self, json: &Json<'a>) -> Read<()> {
        match json.wrapped("restrict-initial")? {
            Some(condition) if condition.value != true => {
                condition.unsupported("`restrict-initial` other than true")
            }
            _ => Ok(()),
        }
    }

    /// The name that `json` declares, which must be new.
    fn fresh(&self, json: &Json<'a>) -> Read<&'a str> {
        let name = json.text("name")?;
        let Expressions { names, unset, .. } = &self.expressions;
        if names.contains_key(name) || unset.contains_key(name) || self.transients.contains_key(name) {
            return Err(json.error(format!("the name `{name}` is used twice")));
        }
        Ok(name)
    }

    fn domain(&self, json: &Json<'a>) -> Read<Domain> {
        let kind = json.value.as_str().map_or_else(|| json.text("kind"), Ok)?;
        match kind {
            "bool" => Ok(Domain::BOOL),
            "int" => Ok(Domain::INT),
            "real" => Ok(Domain::REAL),
            "bounded" if json.text("base")? == "int" => {
                json.only(&["kind", "base", "lower-bound", "upper-bound"])?;
                let bound = |key, none| {
                    json.find(key).map_or(Ok(none), |it| self.expressions.constant(&it, Type::Int))
                };
                let (least, most) = (bound("lower-bound", i64::MIN)?, bound("upper-bound", i64::MAX)?);
                if least > most {
                    Err(json.error(format!("the range {least}..{most} is empty")))
                } else {
                    Ok(Domain::between(least, most))
                }
            }
            "bounded" => json.unsupported("a `bounded` type whose base is not `int`"),
            other => json.unsupported(&format!("the type `{other}`")),
        }
    }

    /// A constant may lack a value for as long as nothing that is asked for needs it.
    fn constants(
        &mut self,
        root: &Json<'a>,
        settings: &[(Located, Located)],
        diagnostics: &mut Diagnostics,
    ) -> Read<Names> {
        let constants = root.list("constants")?;
        study::check_settings(settings, constants.iter().filter_map(|it| it.text("name").ok()), diagnostics);
        for constant in &constants {
            constant.only(&["name", "type", "value"])?;
            let (name, domain) = (self.fresh(constant)?, self.domain(&constant.get("type")?)?);
            let value = match (study::setting(settings, name), constant.find("value")) {
                // Translators write such a constant's value out wherever it is used, so a new one would not take.
                (Some(_), Some(_)) => {
                    let error = constant.error(format!("the file gives the constant `{name}` its value"));
                    return Err(error.hint("only a constant without a value can be set").into());
                }
                (Some(text), None) => {
                    let names = &self.expressions.names;
                    let typed = study::parameter_value(
                        text,
                        Some(domain.type_),
                        names,
                        &Default::default(),
                        diagnostics,
                    );
                    typed.and_then(|typed| typed.expr.constant()).ok_or(name)
                }
                (None, Some(value)) => match self.expressions.constant(&value, domain.type_) {
                    Ok(value) => Ok(value),
                    Err(error) => Err(self.expressions.missed.take().ok_or(error)?),
                },
                (None, None) => Err(name),
            };
            match value {
                Ok(value) if !domain.contains(value) => {
                    return Err(constant.error(format!("`{name}` is outside its range")));
                }
                Ok(value) => {
                    drop(self.expressions.names.insert(name.to_owned(), Typed::constant(domain.type_, value)))
                }
                Err(missing) => drop(self.expressions.unset.insert(name, missing)),
            }
        }
        let mut open = self.expressions.names.clone();
        open.retain(|name, _| study::setting(settings, name).is_some());
        Ok(open)
    }

    fn variable(&mut self, json: &Json<'a>) -> Read<()> {
        json.only(&["name", "type", "transient", "initial-value"])?;
        let (name, domain) = (self.fresh(json)?, self.domain(&json.get("type")?)?);
        let Some(start) = json.find("initial-value") else {
            return json.unsupported("a variable without `initial-value`");
        };
        let initial = self.expressions.constant(&start, domain.type_)?;
        if !domain.contains(initial) {
            return Err(start.error(format!("`{name}` starts outside its range")));
        }
        if json.flag("transient")? {
            let initial = self.expressions.ast(&start, &Bindings::new())?;
            self.in_state.insert(name, initial.clone());
            self.transients.insert(name, Transient { type_: domain.type_, initial });
        } else {
            let id = self.net.add_variable(name.to_owned(), domain, Role::State);
            self.net.variables[id].initial = initial;
            self.expressions
                .names
                .insert(name.to_owned(), Typed { expr: Expr::Variable(id), type_: domain.type_ });
        }
        Ok(())
    }
}
