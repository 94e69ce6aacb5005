//! What a variable is for: a part of the state, an input or a constant; and the names that look like slips.

use rustc_hash::FxHashSet;

use super::{Declarer, Key, Usage};
use crate::diagnostic::{Diagnostic, Diagnostics, nearest};
use crate::expr::{Problem, Typed, constant};
use crate::formats::spec::Constants;
use crate::net::{Net, Role, Variable};

impl Declarer<'_> {
    /// Gives `variable` its role and its starting values, or returns its value if it is a constant.
    pub(super) fn start(
        &self,
        key: &Key,
        usage: &Usage,
        variable: &mut Variable,
        net: &Net,
        diagnostics: &mut Diagnostics,
    ) -> Option<Typed> {
        let scope = Constants { values: &self.constants, enumerations: &net.enumerations };
        let mut has_value = false;
        if let Some((attribute, default)) = usage.attribute.and_then(|it| Some((it, it.default.as_ref()?))) {
            match constant(default, &variable.domain, &scope) {
                Ok(value) => (variable.initial, has_value) = (value, true),
                Err(problem) => {
                    let message = format!("the default value `{default}` is not used: {}", problem.message);
                    let warning = Diagnostic::warning(message)
                        .at(&attribute.identity.location)
                        .element(format!("attribute {}", variable.name));
                    diagnostics.push(warning.hint("correct it, or give `initial` in a spec"));
                }
            }
        }
        usage.spec.into_iter().for_each(|spec| spec.start(variable, &scope, diagnostics));
        let written = !usage.writers.is_empty();
        if let Some(value) = self.parameter_value(key).filter(|_| !written && usage.declared.is_none()) {
            return Some(value.clone());
        }
        let parameter =
            self.entry(key, &self.entries.parameters).filter(|_| self.parameter_value(key).is_some());
        if let Some((_, text)) = parameter {
            let value = text.check(constant(&text.text, &variable.domain, &scope), diagnostics);
            (variable.initial, variable.choices) = (value.unwrap_or(variable.initial), Vec::new());
        }
        let wanted = usage.spec.and_then(|spec| spec.input.or((!spec.start.is_empty()).then_some(false)));
        let read_only = usage.attribute.is_some_and(|attribute| attribute.read_only);
        let element = usage.first.1;
        match (written, wanted) {
            (true, Some(true)) => {
                let error = Diagnostic::error(format!(
                    "`{}` is written by the model, so it cannot be an input",
                    variable.name
                ));
                diagnostics
                    .push(net.elements[element].blame(error.hint("remove `input: true` from the spec")));
            }
            // The tester's own variables are nothing to expect of the system.
            (true, _) if usage.writers.iter().all(|writer| self.chart.machines[*writer].environment) => {
                variable.role = Role::Internal
            }
            (true, _) => {}
            _ if parameter.is_some() || (wanted.is_none() && has_value && (read_only || !usage.in_guard)) => {
                return Some(Typed::constant(variable.domain.type_, variable.initial));
            }
            (_, Some(false)) => {}
            _ => variable.role = Role::Input,
        }
        if variable.role == Role::Input && wanted.is_none() {
            diagnostics.extend(
                self.doubt(key, usage, read_only, diagnostics.is_crowded())
                    .map(|warning| net.elements[element].blame(warning)),
            );
        }
        None
    }

    /// An error if the variable is named outside the instances that write their copies of it.
    pub(super) fn stray(&self, key: &Key, usage: &Usage) -> Option<Diagnostic> {
        if self.chart.instances.is_empty() || key.instance.is_some() {
            return None;
        }
        let mut written = self.usages.iter().filter(|(_, it)| !it.writers.is_empty());
        let (copy, _) = written.find(|(copy, _)| self.resolver.means_a_copy(usage.first.0, key, copy))?;
        let error = Diagnostic::error(format!("each instance has its own `{}`", key.name));
        Some(
            error.hint(format!("write `{}`, or list it under the instance's `shared`", self.qualified(copy))),
        )
    }

    /// A warning if a name that is read as an input was more likely meant as something else.
    fn doubt(&self, key: &Key, usage: &Usage, read_only: bool, crowded: bool) -> Option<Diagnostic> {
        let (name, machine) = (&key.name, usage.first.0);
        let fix = format!("declare it, or give it a value with `--set {name}=VALUE`");
        if read_only {
            return Some(
                Diagnostic::warning(format!(
                    "`{name}` is read-only but has no value; it is read as an input"
                ))
                .hint(fix),
            );
        }
        if usage.attribute.is_some() || usage.spec.is_some() || self.opaque.contains(name.as_str()) {
            return None;
        }
        let suspect = self.resolver.declares_variables(machine) || !name.contains(char::is_lowercase);
        let declared = if suspect && crowded { Vec::new() } else { self.resolver.declared(machine) };
        let slip = nearest(name, declared).map(|meant| format!("did you mean `{meant}`?"));
        (suspect || slip.is_some()).then(|| {
            Diagnostic::warning(format!("`{name}` is not declared; it is read as an input"))
                .hint(slip.unwrap_or(fix))
        })
    }

    /// Reports the variables of the spec, and the settings, that nothing in the model is called.
    pub(super) fn check_spec(&self, diagnostics: &mut Diagnostics) {
        let names: FxHashSet<String> = self
            .usages
            .keys()
            .flat_map(|key| [key.name.clone(), self.qualified(key), self.owned(key)])
            .collect();
        // A spec's parameter may serve its conditions alone; one from the command line has no place.
        let settings =
            self.spec.parameters.iter().map(|(name, _)| name).filter(|name| name.location.file.is_empty());
        for name in self
            .spec
            .variables
            .iter()
            .map(|(name, _)| name)
            .chain(settings)
            .chain(self.chart.instances.values().flat_map(|it| &it.shared))
            .chain(self.spec.instances.iter().flat_map(|it| &it.parameters).map(|(name, _)| name))
            .filter(|name| !names.contains(&name.text))
        {
            let known = self.usages.keys().map(|key| key.name.as_str());
            diagnostics.push(name.error(Problem::unknown("variable in use called", &name.text, known)));
        }
    }
}
