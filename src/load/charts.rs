//! Keeps a UML model with its spec, so that each experiment can be converted with its own parameters.

use crate::diagnostic::Diagnostics;
use crate::expr::{Type, Typed};
use crate::formats::Located;
use crate::formats::spec::{self, Spec};
use crate::formats::study::{self, Experiment, Plan, Settings};
use crate::{rules, uml};

pub(super) struct Charts {
    pub model: uml::Model,
    /// As its file has it.
    pub spec: Spec,
    pub strict: bool,
}

impl Charts {
    /// The system without a tester. It means nothing if there are errors.
    pub(super) fn read(
        &self,
        settings: &[(Located, Located)],
        diagnostics: &mut Diagnostics,
    ) -> (Experiment, Plan) {
        let mut spec = self.spec.clone();
        spec.instantiate(&self.keeping_types(settings), diagnostics);
        let options = rules::Options { strict: self.strict, closed: true, ..rules::Options::default() };
        let Some(rules::Conversion { mut net, mut vocabulary, .. }) =
            rules::convert(&self.model, &spec, options, diagnostics)
        else {
            return Default::default();
        };
        if diagnostics.has_errors() {
            return Default::default();
        }
        net.close();
        net.dismiss(&mut vocabulary.doubts);
        // Read as those of a SAN are, so that a rate of `1 / 1000` is an error and not 0.
        let parameters = study::parameters(&spec.parameters, &[], &net.enumerations, diagnostics);
        let mut experiment = Experiment { net, parameters, vocabulary, ..Experiment::default() };
        let plan = spec.figures.map(|root| study::read(&root, &mut experiment, diagnostics));
        (experiment, plan.unwrap_or_default())
    }

    /// A whole number that is given for a real or a duration stays a real.
    fn keeping_types(&self, settings: &[(Located, Located)]) -> Settings {
        let own = spec::evaluate(&self.spec.parameters, &Default::default(), &mut Diagnostics::default());
        let typed = |(name, value): &(Located, Located)| {
            let is_real = matches!(own.get(&name.text), Some(Typed { type_: Type::Real, .. }));
            let suffix = if is_real && value.text.parse::<i64>().is_ok() { ".0" } else { "" };
            (name.clone(), Located { text: format!("{}{suffix}", value.text), ..value.clone() })
        };
        settings.iter().map(typed).collect()
    }
}
