//! Questions that are put to whole models.

use super::Model;
use super::dependability::SolveOptions;
use crate::load::LoadOptions;

fn load(text: &str) -> Model {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.yaml"), text).unwrap();
    Model::load(folder.path().join("m.yaml"), &LoadOptions::default()).unwrap()
}

#[test]
fn an_impulse_at_an_instant_is_that_of_a_diagrams_whole_last_step() {
    let model = load(&format!(
        "format: tokenrail-spec/1
model: '{}/uml/belief-component.uml'
parameters:
  {{lambda: 0.03, mu: 0.02, eps_working: 0.0, eps_failed: 0.0, eps_back: 0.0, m_working: 1.0, m_failed: 0.0}}
measures:
  down: {{probability: in(Failed), at: 10 h}}
  state: {{impulses: {{Failed: 1}}, at: 10 h}}
  transition: {{impulses: {{fail: 1}}, at: 10 h}}
  both: {{impulses: {{fail: 0.25, Failed: 0.75}}, at: 10 h}}",
        env!("CARGO_MANIFEST_DIR")
    ));
    for step in [None, Some("1 h".to_owned())] {
        let mut options = SolveOptions::default();
        options.selection.step = step;
        let figures = model.solve(&options).unwrap().results;
        let down = figures[0].value.unwrap();
        assert!(
            down > 0.2 && figures.iter().all(|it| (it.value.unwrap() - down).abs() < 1e-6),
            "{figures:?}"
        );
    }
}

#[test]
fn exploring_a_plain_net_with_a_caveat_proves_nothing_absent() {
    let net = "format: tokenrail-net/1
places: {a: 1, b: 0}
transitions: {there: {in: [a], out: [b]}, back: {in: [b], out: [a]}, both: {in: [a, b]}}
";
    let whole = load(net).explore(&Default::default());
    assert_eq!((whole.complete, whole.deadlock), (true, Some(false)));
    assert_eq!(whole.dead_transitions, ["both"]);
    let part = load(&format!("{net}caveats: [a part is missing]")).explore(&Default::default());
    assert_eq!((part.complete, part.deadlock), (false, None));
    assert_eq!(part.undecided_transitions, ["both"]);
}
