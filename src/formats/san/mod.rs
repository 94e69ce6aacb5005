//! Reads a stochastic activity network from YAML, and flattens it into one net.

mod atomic;
mod compose;

use super::fields::{Located, Reader};
use super::net_reader;
use super::study::{self, Experiment, Plan};
use super::yaml::Node;
use crate::diagnostic::Diagnostics;
use crate::net::Net;

/// `settings` replace the values of its parameters.
pub(crate) fn read(
    root: &Node,
    settings: &[(Located, Located)],
    diagnostics: &mut Diagnostics,
) -> (Experiment, Plan) {
    Reader(diagnostics).record(root, |reader, record| {
        record.get("format");
        let mut net =
            Net { name: reader.text(record.get("name")).unwrap_or_default().text, ..Net::default() };
        net_reader::enumerations(reader, record, &mut net);
        let declared = reader.parameters(record);
        let parameters = study::parameters(&declared, settings, &net.enumerations, reader.0);
        let vocabulary = compose::build(reader, record, &root.location, &parameters, &mut net);
        // Without the system's names, each measure would add errors that are not its own.
        let mut unheard = Diagnostics::default();
        let mut quiet = Reader(&mut unheard);
        let node = record.get("measures");
        let measures = match &vocabulary {
            Some(vocabulary) => study::read_measures(reader, node, &net, vocabulary),
            None => study::read_measures(&mut quiet, node, &net, &study::Vocabulary::default()),
        };
        let experiment = Experiment { net, parameters, vocabulary: vocabulary.unwrap_or_default(), measures };
        let plan = reader.plan(record, &experiment);
        (experiment, plan)
    })
}
