//! Real exports, which are kept outside the repository.

use std::path::Path;

use super::assert_well_formed;
use crate::diagnostic::Diagnostics;
use crate::uml::{Fragment, xmi};

fn messages(fragments: &[Fragment]) -> usize {
    let count = |fragment: &Fragment| match fragment {
        Fragment::Message(_) => 1,
        Fragment::Combined(combined) => {
            combined.operands.iter().map(|operand| messages(&operand.fragments)).sum()
        }
        Fragment::Reference { .. } => 0,
    };
    fragments.iter().map(count).sum()
}

#[test]
fn every_file_is_read_whole_and_counted_as_in_the_manifest() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus/xmi");
    let Ok(manifest) = std::fs::read_to_string(corpus.join("manifest.tsv")) else {
        // Written past the harness, which hides what a passing test prints.
        let notice = b"the reader's corpus test: skipped, as there is no corpus at ../shared\n";
        std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
        return;
    };
    let mut wrong = Vec::new();
    for row in manifest.lines().skip(1) {
        let cells: Vec<&str> = row.split('\t').collect();
        let expected: Vec<usize> = cells[8..14].iter().map(|cell| cell.parse().unwrap()).collect();
        let path = corpus.join(cells[0]);
        let mut diagnostics = Diagnostics::default();
        let model = xmi::read(&path, &crate::text::read(&path).unwrap(), &mut diagnostics).unwrap();
        assert!(!diagnostics.has_errors(), "{}: {diagnostics:#?}", cells[0]);
        assert_well_formed(&model);
        let counts = model.counts;
        let counted = [
            counts.state_machines,
            counts.states,
            counts.transitions,
            counts.interactions,
            counts.lifelines,
            counts.messages,
        ];
        let machines = model.machines.values().filter(|machine| !machine.imported);
        let interactions = model.interactions.iter().filter(|interaction| !interaction.imported);
        let read: [usize; 2] = [
            machines.map(|machine| machine.transitions.len()).sum(),
            interactions.map(|i| messages(&i.fragments)).sum(),
        ];
        if counted != *expected || read != [counts.transitions, counts.messages] {
            wrong.push(format!("{}: expected {expected:?}, counted {counted:?}, read {read:?}", cells[0]));
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
