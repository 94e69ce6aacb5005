//! Notes how each piece of text uses the variables, as evidence for their types and roles.

use super::{Declarer, Usage};
use crate::expr::{Ast, Enumerations, Inference, Meaning, Node, Statement, parse_expression};
use crate::rules::data::names::Referent;
use crate::rules::data::{Signals, Site, Text};

impl<'a> Declarer<'a> {
    fn meaning(
        &mut self,
        site: &Site<'a>,
        referent: Referent<'a>,
        signals: &Signals,
        inference: &mut Inference,
        enumerations: &Enumerations,
    ) -> Meaning {
        let (key, attribute) = match referent {
            Referent::Literal => return Meaning::Literal,
            Referent::Parameter(carriers) => {
                let nodes: Vec<Node> = carriers
                    .iter()
                    .filter_map(|(signal, at)| {
                        Some(self.parameters[signals.all.get_index_of(*signal)?][*at].0)
                    })
                    .collect();
                nodes.iter().for_each(|node| inference.link(nodes[0], *node));
                return Meaning::Variable(nodes[0]);
            }
            Referent::Variable(key, attribute) => (key, attribute),
        };
        if !self.usages.contains_key(&key) {
            let entry = self.entry(&key, &self.entries.variables);
            let specified = entry.and_then(|(name, _)| self.specified.get(name.text.as_str()).copied());
            let declared = specified.or_else(|| self.domain_of(attribute?, enumerations));
            let node = inference.node(
                declared.map(|domain| domain.type_).or(self.parameter_value(&key).map(|value| value.type_)),
            );
            let spec = entry.map(|(_, spec)| spec);
            let values = spec
                .iter()
                .flat_map(|it| it.initial.iter().chain(&it.start))
                .map(|it| &it.text)
                .chain(attribute.iter().flat_map(|it| &it.default));
            // A declared integer's default of 0 is no evidence that it is used as a number.
            for value in values
                .filter_map(|text| parse_expression(text).ok())
                .filter(|it| declared.is_none() || matches!(it, Ast::Name(_)))
            {
                inference.assign(node, &value, &mut |_, _| Meaning::Literal);
            }
            let usage = Usage {
                node,
                attribute,
                spec,
                declared,
                first: (site.machine, site.element),
                in_guard: false,
                writers: Vec::new(),
            };
            self.usages.insert(key.clone(), usage);
        }
        let known = self.resolver.is_written(&key) || self.parameter_value(&key).is_some();
        let usage = &mut self.usages[&key];
        usage.in_guard |= matches!(site.text, Text::Condition(_));
        if known || attribute.is_some() || usage.spec.is_some() {
            Meaning::Variable(usage.node)
        } else {
            Meaning::Unknown(usage.node)
        }
    }

    pub(super) fn visit(
        &mut self,
        site: &Site<'a>,
        signals: &Signals,
        inference: &mut Inference,
        enumerations: &Enumerations,
    ) {
        let mut uses: Vec<(Option<Node>, &'a Ast)> = Vec::new();
        let mut number = || Some(inference.expression(&Ast::Int(0), &mut |_, _| Meaning::Literal));
        match site.text {
            Text::Condition(condition) => uses.push((None, &condition.syntax)),
            Text::Delay(it) | Text::Probability(it) => uses.push((number(), &it.syntax)),
            Text::Distribution(it) => uses.extend(it.syntax.arguments.iter().map(|it| (number(), &it.value))),
            Text::Action(_) => {}
        }
        for statement in site.statements() {
            match statement {
                Statement::If(condition, ..) => uses.push((None, condition)),
                Statement::Assign(name, value) => {
                    let referent = self.resolver.resolve(site, signals, name, true);
                    let key =
                        if let Referent::Variable(key, _) = &referent { Some(key.clone()) } else { None };
                    if let Meaning::Variable(node) | Meaning::Unknown(node) =
                        self.meaning(site, referent, signals, inference, enumerations)
                    {
                        uses.push((Some(node), value));
                    }
                    key.into_iter().for_each(|key| self.usages[&key].writers.push(site.machine));
                }
                Statement::Send { signal, arguments, .. } => {
                    let Some((index, _, info)) = signals.all.get_full(signal) else { continue };
                    for (at, argument) in arguments.iter().enumerate() {
                        let at = argument.name.as_ref().map_or(Some(at), |name| {
                            info.parameters.iter().position(|(known, _)| known == name)
                        });
                        uses.extend(
                            at.and_then(|at| self.parameters[index].get(at))
                                .map(|(node, _)| (Some(*node), &argument.value)),
                        );
                    }
                }
                _ => {}
            }
        }
        for (target, ast) in uses {
            ast.walk(&mut |node| {
                self.opaque.extend(if let Ast::Opaque(text) = node { Some(text.as_str()) } else { None })
            });
            let mut resolve = |inference: &mut Inference, name: &str| {
                let referent = self.resolver.resolve(site, signals, name, false);
                self.meaning(site, referent, signals, inference, enumerations)
            };
            match target {
                Some(target) => inference.assign(target, ast, &mut resolve),
                None => inference.condition(ast, &mut resolve),
            }
        }
    }
}
