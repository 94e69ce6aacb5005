//! The tests of the whole product. They are one program, so that they are built once and share the cores.

mod api;
mod bad_input;
mod corpus;
mod criteria;
mod diagrams;
mod etcs;
mod examples;
mod faults;
mod generate;
mod graphwalker;
mod habits;
mod hard_input;
mod harness;
mod init;
mod layers;
mod lint;
mod manual;
mod mode_transitions;
mod mutation;
mod nets;
mod pnml;
mod pnml_export;
mod priorities;
mod reach;
mod reports;
mod requirements;
mod rules;
mod schemas;
mod semantics;
mod sequences;
mod shipped;
mod start_of_mission;
mod stocharts;
mod stochastic;
mod stochastic_formats;
mod stored;
mod support;

#[test]
fn no_file_of_tests_is_left_out() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests")).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
        let listed = include_str!("main.rs").contains(&format!("\nmod {name};"));
        assert!(listed || ["main", "snapshots"].contains(&name.as_str()) || name.starts_with('.'), "{name}");
    }
}
